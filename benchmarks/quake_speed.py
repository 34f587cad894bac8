"""Time a million trials of `planner quake line`. The target is a few seconds."""

import time

from planner.analyses.quake_line import derailed_trains

began, cpu = time.perf_counter(), time.process_time()
result = derailed_trains(length_km=300, magnitude=8, depth_km=30, distance_km=30, trials=1_000_000)
seconds = f"{time.perf_counter() - began:.1f} s ({time.process_time() - cpu:.1f} s of CPU)"
print(f"{result.trials:,} trials of {result.trains:.1f} trains: {seconds}")

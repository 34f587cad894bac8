"""How well yearly updates estimate growth and place a run, on synthetic lines whose truth is known.

python -m benchmarks.updating [--seeds N]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import planner
from instances.synthetic.railway import Law, SyntheticLine, synthetic_line, synthetic_table
from instances.synthetic.samples import write_line

# The runs that are imported, and those of each update. Three are made a year, from April 2024.
SCHEDULES = {
    "6 runs, then 1 a year for 2 years": ([0, 1, 2, 3, 4, 5], [[7], [10]]),
    "3 runs, then 3 a year for 3 years": ([0, 1, 2], [[3, 4, 5], [6, 7, 8], [9, 10, 11]]),
    "1 run, then 1 a year for 3 years": ([1], [[4], [7], [10]]),
}
LAWS = {"steady": Law(growth_cv=0, noise_mm=0.3), "varying by 30%": Law(noise_mm=0.3)}


def growth_errors(line: SyntheticLine, first: list[int], later: list[list[int]], folder: Path) -> dict[str, float]:
    """The median error of a lot's growth of level, as a share."""
    *runs, register, history = write_line(line, folder, force=True)
    files = {"register": register, "history": history}

    def imported(numbers: list[int]) -> planner.Instance:
        return planner.import_files([runs[at] for at in numbers], start_year=2025 + numbers[-1] // 3, **files).instance

    updated = imported(first)
    for numbers in later:
        year = 2025 + numbers[-1] // 3
        updated = planner.update(updated, [runs[at] for at in numbers], start_year=year, **files).instance
    every = first + [at for numbers in later for at in numbers]
    found = {
        "first": imported(first),
        "last two runs": imported(every[-2:]),
        "updated": updated,
        "all": imported(every),
    }
    true = line.growth["level"].to_numpy()
    return {name: np.median(np.abs(one.arrays["level_growth_mm"] / true - 1)) for name, one in found.items()}


def shift_error_m(seed: int, folder: Path) -> float:
    """The median shift that is found for a run a year later, less the true one."""
    line = synthetic_line(4, 5, spacing_m=1, growth_cv=0.3, seed=seed)
    *runs, _, _ = write_line(line, folder, force=True)
    instance = planner.import_files(runs[0], start_year=2025).instance
    found = planner.update(instance, runs[3], start_year=2026).runs["shift_m"].iloc[0]
    return float(abs(found - np.median(line.errors[3] - line.errors[0])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    with tempfile.TemporaryDirectory() as name:
        for title, schedule in SCHEDULES.items():
            for kind, law in LAWS.items():
                found = [growth_errors(synthetic_table(4, 12, law, seed=at), *schedule, Path(name)) for at in seeds]
                told = ", ".join(f"{key} {error:.1%}" for key, error in pd.DataFrame(found).mean().items())
                print(f"{title}, {kind}: {told}", flush=True)
        errors = [shift_error_m(at, Path(name)) for at in seeds]
        print(f"Error of a run's shift: {np.median(errors):.1f} m usually, and {max(errors):.1f} m at most")


if __name__ == "__main__":
    main()

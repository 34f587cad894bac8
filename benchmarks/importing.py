"""Time, memory and accuracy of `planner import` on ten synthetic runs of 40 km at 0.25 m.

    python -m benchmarks.importing [--one-file]

The targets are 30 s and 1 GB, a median error of growth under 10%, and shifts within 0.5 m. The command that is timed
has the work history. The accuracy is that of a second import without it, which must detect the tampings.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import planner
from benchmarks import running
from instances.synthetic.railway import synthetic_line
from instances.synthetic.samples import write_line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--one-file", action="store_true", help="all ten runs in one CSV file")
    one_file = parser.parse_args().one_file
    line = synthetic_line(40, 10, spacing_m=0.25)
    with tempfile.TemporaryDirectory() as name:
        *runs, register, history = write_line(line, folder := Path(name))
        if one_file:
            pd.concat(line.runs).to_csv((runs := [folder / "runs.csv"])[0], index=False)
        done = running.run("import", *runs, "--register", register, "--history", history, "-o", folder / "line.json")
        imported = planner.import_files(runs, register=register)
    print(f"{sum(map(len, line.runs)):,} rows: {done.seconds:.1f} s, {done.gigabytes:.2f} GB")
    lots = imported.lots.assign(gauge_growth_mm=imported.lots["gauge_shape"] * imported.lots["gauge_scale_mm"])
    errors = {
        name: np.median(np.abs(lots[f"{name}_growth_mm"] / line.growth[name].to_numpy() - 1)) for name in line.growth
    }
    print("Median error of a lot's growth:", ", ".join(f"{name} {error:.1%}" for name, error in errors.items()))
    worst_m = 0.0
    for run, error in zip(line.runs[:-1], line.errors, strict=False):
        shifts = imported.shifts[imported.shifts["date"] == run["date"].iloc[0]]
        worst_m = max(worst_m, np.abs(np.interp(run["km"], shifts["km"], shifts["shift_m"]) - error).max())
    print(f"Worst error of the shift at any row: {worst_m:.2f} m")
    if done.seconds > 30 or done.gigabytes > 1 or max(errors.values()) > 0.1 or worst_m > 0.5:
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()

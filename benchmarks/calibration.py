"""How well the import recovers the memory of tamping, and what the backtest says, on synthetic lines of known laws.

python -m benchmarks.calibration [--seeds N] [--only memory|signals|backtest]
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import planner
from instances.importing.calibrating.memory import Memory
from instances.synthetic.railway import Law, SyntheticLine, synthetic_line, synthetic_table
from instances.synthetic.samples import write_line

ROUGH = Law(own_new_cv=0.2, new_with_growth=0.5, tamping_cv=0.08, noise_mm=0.4)
# The law, the length in km, and whether the table holds standard deviations.
MEMORY_CASES = {
    "the model's law": (Law(), 8, False),
    "rough for good": (ROUGH, 8, False),
    "rough for good, SDs": (ROUGH, 20, True),
    "rough for good, 2 km": (ROUGH, 2, False),
    "rough for good, tamped by condition": (replace(ROUGH, by_condition=True), 8, False),
}
BACKTEST_CASES = {
    "the model's law": (Law(), 8, False),
    "with memory 0.5": (Law(memory=0.5), 8, False),
    "with memory 0.5, SDs": (Law(memory=0.5), 20, True),
    "accelerating growth": (Law(acceleration=1), 8, False),
    "growth in bursts": (Law(burst_cv=3), 8, False),
    "rough for good": (ROUGH, 8, False),
}


def written(line: SyntheticLine, folder: Path) -> dict[str, Path | list[Path]]:
    *runs, register, history = write_line(line, folder, force=True)
    return {"recordings": runs, "register": register, "history": history}


def estimated(line: SyntheticLine, folder: Path) -> Memory:
    memory = planner.import_files(**written(line, folder)).tamping_memory
    assert memory is not None
    return memory


def print_memory(title: str, true: float, found: list[Memory]) -> None:
    table = pd.DataFrame(map(vars, found))
    used, table = table["doubt"].isna().mean(), table.dropna(subset="estimate")
    covered = ((table["low"] <= true) & (true <= table["high"])).mean()
    print(
        f"{title}, true {true}: {table['estimate'].mean():.2f} (SD {table['estimate'].std():.2f}); the interval is "
        f"{(table['high'] - table['low']).median():.2f} wide and covers in {covered:.0%}; used in {used:.0%}",
        flush=True,
    )


def print_backtest(title: str, lines: list[SyntheticLine], folder: Path) -> None:
    found = [planner.backtest(**written(line, folder)) for line in lines]
    mean = pd.concat([one.channels for one in found]).drop(columns="name").astype(float).mean()
    print(
        f"{title}: error {mean['mean_error_mm']:.2f} mm (no change {mean['no_change_error_mm']:.2f}), bias "
        f"{mean['bias_mm']:+.2f}, coverage {mean['coverage']:.0%}; fits in {np.mean([one.fits for one in found]):.0%}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=60, help="for the memory from tables; a fifth for the rest")
    parser.add_argument("--only", choices=("memory", "signals", "backtest"))
    arguments = parser.parse_args()
    seeds, fewer = range(arguments.seeds), range(max(arguments.seeds // 5, 2))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for title, (law, km, deviations) in MEMORY_CASES.items() if arguments.only in (None, "memory") else ():
            for true in (0.0, 0.5):
                tables = (
                    synthetic_table(km, 12, replace(law, memory=true), deviations=deviations, seed=at) for at in seeds
                )
                print_memory(title, true, [estimated(table, folder) for table in tables])
        for true in (0.0, 0.5) if arguments.only in (None, "signals") else ():
            lines = (
                synthetic_line(4, 10, spacing_m=1, growth_cv=0.3, memory=true, uneven=True, seed=at) for at in fewer
            )
            print_memory("raw signals", true, [estimated(line, folder) for line in lines])
        for title, (law, km, deviations) in BACKTEST_CASES.items() if arguments.only in (None, "backtest") else ():
            print_backtest(
                title, [synthetic_table(km, 12, law, deviations=deviations, seed=at) for at in fewer], folder
            )


if __name__ == "__main__":
    main()

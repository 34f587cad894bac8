"""The figures of docs/studies.md: the saving against each heuristic, and five scenarios against one solve.

    python benchmarks/studies.py [--gap 0.02] [--only savings|scenarios|minimum|network]

Run it on idle cores. Without --only it measures the first two, in about four minutes.
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

sys.path.insert(0, str(Path(__file__).parents[1]))

import planner
from planner.studies.budgets import DEFAULT_SCALES, budget_study
from planner.studies.comparing import compare
from planner.studies.minimum import minimum_budget
from solvers.methods import HEURISTICS
from solvers.threads import available_cores

INSTANCES = Path(__file__).parent / "instances"
SECONDS_A_SOLVE = 120  # a ceiling, so that a gap out of reach cannot hold the run up
TARGET_RATIO = 3

Result = TypeVar("Result")


def timed(job: Callable[[], Result]) -> tuple[Result, float]:
    began = time.monotonic()
    return job(), time.monotonic() - began


def savings(instance: planner.Instance) -> None:
    comparison = compare(instance)
    print("| plan | cost, million JPY | the optimiser saves | km overdue, worst year | seconds |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for row in comparison.table.to_dict("records"):
        name, saving = f"`{row['method']}`", f"{row['saving_share']:.1%}"
        if row["method"] not in HEURISTICS:
            name, saving = f"optimiser (gap {row['gap']:.2%})", ""
        print(f"| {name} | {row['total'] / 1e6:,.0f} | {saving} | {row['overdue_km']:g} | {row['seconds']:.0f} |")


def scenarios(instance: planner.Instance, gap: float) -> None:
    plan, one = timed(lambda: planner.solve(instance, gap=gap, time_limit=SECONDS_A_SOLVE))
    study, five = timed(lambda: budget_study(instance, gap=gap, time_limit=SECONDS_A_SOLVE * len(DEFAULT_SCALES)))
    print("| budget | cost, million JPY | gap | seconds |\n| --- | ---: | ---: | ---: |")
    for row in study.table.to_dict("records"):
        print(f"| {row['scenario']} | {row['total'] / 1e6:,.0f} | {row['gap']:.2%} | {row['seconds']:.1f} |")
    print(
        f"\nAt a gap of {gap:.1%}, one solve takes {one:.1f} s and five scenarios {five:.1f} s: {five / one:.1f} times."
    )
    if (reached := max(plan.gap, study.table["gap"].max())) > gap:
        print(f"The ratio does not count: a solve ran out of time at a gap of {reached:.2%}.")
    else:
        print(f"The target of {TARGET_RATIO} times is {'met' if five <= TARGET_RATIO * one else 'MISSED'}.")


def minimum(instance: planner.Instance) -> None:
    least, seconds = timed(lambda: minimum_budget(instance))
    print(f"Least budget {least.budget / 1e6:,.1f} million, bound {least.lower_bound / 1e6:,.1f}, in {seconds:.0f} s.")


def network() -> None:
    instance = planner.load(INSTANCES / "network-1000km" / "instance.json")
    for method in HEURISTICS:
        plan = planner.solve(instance, method=method)
        print(f"{method} on {len(instance.lots):,} lots: {plan.cost.total / 1e6:,.0f} million in {plan.seconds:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--gap", type=float, default=0.02, help="at which the scenarios and the one solve stop")
    parser.add_argument("--only", choices=["savings", "scenarios", "minimum", "network"])
    arguments = parser.parse_args()
    line = planner.load(INSTANCES / "line-40km.json")
    planner.solve(line, iterations=1)  # compiling and loading the kernels is no part of any figure
    parts = {
        "savings": lambda: savings(line),
        "scenarios": lambda: scenarios(line, arguments.gap),
        "minimum": lambda: minimum(line),
        "network": network,
    }
    print(f"track-planner {planner.__version__} on {available_cores()} cores")
    for name in [arguments.only] if arguments.only else ["savings", "scenarios"]:
        print(flush=True)
        parts[name]()


if __name__ == "__main__":
    main()

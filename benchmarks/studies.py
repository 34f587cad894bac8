"""The figures of docs/studies.md: the saving against each heuristic. Run it on idle cores, for about two minutes.

python benchmarks/studies.py [--only savings|network]
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import planner
from planner.studies.comparing import compare
from solvers.methods import HEURISTICS
from solvers.threads import available_cores

INSTANCES = Path(__file__).parent / "instances"


def savings(instance: planner.Instance) -> None:
    comparison = compare(instance)
    print("| plan | cost, million JPY | the optimiser saves | km overdue, worst year | seconds |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for row in comparison.table.to_dict("records"):
        name, saving = f"`{row['method']}`", f"{row['saving_share']:.1%}"
        if row["method"] not in HEURISTICS:
            name, saving = f"optimiser (gap {row['gap']:.2%})", ""
        print(f"| {name} | {row['total'] / 1e6:,.0f} | {saving} | {row['overdue_km']:g} | {row['seconds']:.0f} |")


def network() -> None:
    instance = planner.load(INSTANCES / "network-1000km" / "instance.json")
    for method in HEURISTICS:
        plan = planner.solve(instance, method=method)
        print(f"{method} on {len(instance.lots):,} lots: {plan.cost.total / 1e6:,.0f} million in {plan.seconds:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=["savings", "network"], default="savings")
    arguments = parser.parse_args()
    line = planner.load(INSTANCES / "line-40km.json")
    planner.solve(line, iterations=1)  # compiling and loading the kernels is no part of any figure
    print(f"track-planner {planner.__version__} on {available_cores()} cores\n", flush=True)
    savings(line) if arguments.only == "savings" else network()


if __name__ == "__main__":
    main()

"""The figures of docs/studies.md: the saving against each heuristic. Run it on idle cores, for about two minutes.

python -m benchmarks.studies [--only savings|network]
"""

import argparse

import planner
from benchmarks.running import LINE, NETWORK
from solvers.methods import HEURISTICS
from solvers.threads import available_cores


def savings(instance: planner.Instance) -> None:
    comparison = planner.compare(instance)
    print("| plan | cost, million JPY | the optimiser saves | km overdue, worst year | seconds |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for row in comparison.table.to_dict("records"):
        name, saving = f"`{row['method']}`", f"{row['saving_share']:.1%}"
        if row["method"] not in HEURISTICS:
            name, saving = f"optimiser (gap {row['gap']:.2%})", ""
        print(f"| {name} | {row['total'] / 1e6:,.0f} | {saving} | {row['overdue_km']:g} | {row['seconds']:.0f} |")


def network() -> None:
    instance = planner.load(NETWORK)
    for method in HEURISTICS:
        plan = planner.solve(instance, method=method)
        print(f"{method} on {len(instance.lots):,} lots: {plan.cost.total / 1e6:,.0f} million in {plan.seconds:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=["savings", "network"], default="savings")
    arguments = parser.parse_args()
    line = planner.load(LINE)
    planner.solve(line, iterations=1)  # compiling and loading the kernels is no part of any figure
    print(f"track-planner {planner.__version__} on {available_cores()} cores\n", flush=True)
    savings(line) if arguments.only == "savings" else network()


if __name__ == "__main__":
    main()

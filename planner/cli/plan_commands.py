"""Making a plan, and asking about it: `solve`, `evaluate`, `report`, `explain`, `diff` and `simulate`."""

import threading
from pathlib import Path
from typing import Annotated

import typer

import planner
from instances.faults import refusal
from planner.arguments import PLAN, REPORT, WORKS
from planner.cli import options
from planner.cli.delivery import (
    analyse,
    check_outputs,
    check_shapes,
    command,
    finish,
    open_instance,
    search,
    write_report,
)
from planner.cli.options import ExitStatus, flag, output_flag
from planner.cli.output import warn
from solvers.methods import DECOMPOSING, METHODS

app = typer.Typer()


@command(app, options.Search)
def solve(
    instance_path: options.InstancePath,
    output: Annotated[Path | None, output_flag("Write the plan (.json) or its works (.csv, .geojson).")] = None,
    method: Annotated[str, flag("NAME", f"One of: {', '.join(METHODS)}.")] = "auto",
    solver: Annotated[str, flag("NAME", "The Pyomo solver of the whole MIP.")] = "highs",
    start: Annotated[Path | None, flag("PLAN", "Go on from this plan, which may be last year's.")] = None,
    lock_until: Annotated[int | None, flag("YEAR", "Keep the start's works up to the end of this year.")] = None,
    change_cost: Annotated[
        float | None, flag("MONEY", "The price of 100 m of work that is added to the start, or dropped from it.")
    ] = None,
    change_years: Annotated[int | None, flag("N", "The years in which changes have that price. Default: 3.")] = None,
    repair: Annotated[bool, typer.Option("--repair", help="First try to reach the gap with few changes.")] = False,
    scheduler: Annotated[str | None, flag("ADDRESS", "Solve on this Dask cluster, not on local cores.")] = None,
    divisions: Annotated[
        int | None, flag("N", "Divide the network into so many parts. Default: as memory requires.")
    ] = None,
    checkpoint: Annotated[
        Path | None, flag("FILE", "Where a long search saves its state, and resumes. Default: NAME.checkpoint.")
    ] = None,
    no_save: Annotated[bool, typer.Option("--no-save", help="Neither save the search's state nor resume.")] = False,
    full: Annotated[bool, typer.Option("--full", help="Print every year, and the first year's work.")] = False,
) -> None:
    """Find the plan of least life-cycle cost, and prove how good it is."""
    from planner.cli.summary import print_short_summary, print_summary

    if no_save and checkpoint:
        raise refusal("--checkpoint", "contradicts --no-save", "Keep one of them")
    instance = open_instance(instance_path)
    check_outputs(instance.files, (output, PLAN), (checkpoint, None))
    check_shapes(instance, output)
    check_outputs([start])  # the plan may replace it, but the report may not
    own = None if checkpoint or no_save or method not in DECOMPOSING else Path(f"{instance_path.stem}.checkpoint")
    plan = search(planner.solve, instance, checkpoint=checkpoint or own, stop=(stop := threading.Event()))
    spent = None if stop.is_set() else own  # a search that was cut short may be resumed
    finish(plan, print_summary if full else print_short_summary, {output: plan.save}, obsolete=spent)


@command(app)
def evaluate(
    instance_path: options.InstancePath,
    plan_path: options.PlanPath,
    output: Annotated[Path | None, output_flag("Write its priced works (.csv, .geojson).")] = None,
) -> None:
    """Price a plan, and list every rule that it breaks."""
    from planner.cli.summary import print_summary

    instance = open_instance(instance_path)
    check_outputs([plan_path, *instance.files], (output, WORKS))
    check_shapes(instance, output)
    plan = planner.load_plan(instance, plan_path)
    finish(plan.evaluation, lambda _: print_summary(plan), {output: plan.save}, status=_status(plan))


@command(app)
def report(
    instance_path: options.InstancePath,
    plan_path: options.PlanPath,
    output: Annotated[Path, output_flag("A page (.html) or a workbook (.xlsx).")] = Path("report.html"),
    lang: options.Language = "en",
    baseline: Annotated[
        Path | None, flag("PLAN", "Measure the saving against this plan, not current practice.")
    ] = None,
    no_baseline: Annotated[bool, typer.Option("--no-baseline", help="Leave the saving out, which is quicker.")] = False,
) -> None:
    """Write a plan's report for the budget meeting: one offline page, or a workbook."""
    from instances.files.access import saved_as
    from planner.distance import length_unit

    if baseline and no_baseline:
        raise refusal("--baseline", "contradicts --no-baseline", "Keep one of them")
    instance = open_instance(instance_path)
    check_outputs([plan_path, baseline, *instance.files], (output, REPORT))
    plan = planner.load_plan(instance, plan_path)
    write_report(plan, output, baseline or not no_baseline)
    if violations := plan.evaluation.violations:
        first = length_unit(instance).violation(violations[0])
        warn(f"The plan breaks a rule, and the report says so. The first of {len(violations):,}: {first}")
    written = {"file": saved_as(output), "valid": plan.evaluation.valid, "cost": plan.cost}
    finish(written, f"Wrote {saved_as(output)}", status=_status(plan))


@command(app)
def explain(
    instance_path: options.InstancePath,
    plan: options.PlanPath,
    line: Annotated[str | None, flag("ID", "Needed if there are several.")] = None,
    km: Annotated[float | None, flag("KM", "A place on the lot.", "--km")] = None,
    mile: Annotated[float | None, flag("MP", "Its milepost, in place of --km.", "--mile")] = None,
    lot: Annotated[int | None, flag("N", "The lot's number from 0, in place of --km.")] = None,
    year: Annotated[int | None, flag("YEAR", "Question the works from this year on.", "--year")] = None,
    output: Annotated[Path | None, output_flag("Write the alternatives as CSV.")] = None,
) -> None:
    """Show one lot's forecast and works, what the alternatives would cost, and why it is ever overdue."""
    from planner.cli.lot_tables import print_explanation

    analyse(planner.explain, print_explanation)


@command(app)
def diff(
    instance_path: options.InstancePath,
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="A plan or a work list.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="Another, for the same lots.")],
    move_years: Annotated[int | None, flag("N", "Maintenance that shifts further is new work. Default: 3.")] = None,
    output: Annotated[Path | None, output_flag("Write every change as CSV.")] = None,
) -> None:
    """Show which works moved, came and went between two plans."""
    from planner.cli.study_tables import print_difference

    analyse(planner.diff, print_difference)


@command(app)
def simulate(
    instance_path: options.InstancePath,
    plan: options.PlanPath,
    runs: Annotated[int | None, flag("N", "Monte Carlo trials. Default: 1,000.")] = None,
    lot_correlation: Annotated[float | None, flag("R", "Of growth between a line's lots. Default: 0.3.")] = None,
    reset_correlation: Annotated[float | None, flag("R", "Of a lot's growth across resets. Default: 0.5.")] = None,
    seed: options.Seed = 0,
    output: Annotated[Path | None, output_flag("Write the table of years as CSV.")] = None,
) -> None:
    """Draw many futures of the track under a plan, and show the spread of its cost."""
    from planner.cli.study_tables import print_simulation

    analyse(planner.simulate, print_simulation)


def _status(plan: "planner.Plan") -> int:
    return 0 if plan.evaluation.valid else ExitStatus.BROKEN_RULE

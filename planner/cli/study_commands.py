"""Studies of an instance: `compare`, `budget` and `replay`."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import planner
from instances.faults import InputError, refusal, shown
from instances.files.json_types import Json
from planner.arguments import PLAN, TABLE
from planner.cli import options
from planner.cli.delivery import call, check_outputs, check_shapes, command, finish, open_instance, search
from planner.cli.options import ExitStatus, flag, numbers, output_flag, parsed
from planner.cli.output import warn

app = typer.Typer()
Table = Annotated[Path | None, output_flag("Write the table as CSV.")]


@command(app, options.Search)
def compare(
    instance_path: options.InstancePath,
    plans: Annotated[
        list[Path] | None, typer.Argument(metavar="[PLAN]...", help="Plans or work lists of your own to set beside.")
    ] = None,
    output: Table = None,
    save_plan: Annotated[Path | None, flag("FILE", "Write the plan (.json) or its works (.csv, .geojson).")] = None,
) -> None:
    """Measure the optimiser's saving against today's ways of planning, and against your own plans."""
    from planner.cli.study_tables import print_comparison

    instance = open_instance(instance_path)
    check_outputs([*instance.files, *(plans or ())], (output, TABLE), (save_plan, PLAN))
    check_shapes(instance, save_plan)
    result = search(planner.compare, instance)
    finish(result, print_comparison, {output: result.to_csv, save_plan: result.optimised.save})


@command(app, options.Search)
def budget(
    instance_path: options.InstancePath,
    scale: Annotated[str | None, flag("A,B,...", "Multiply the budgets. Default: 0.8,0.9,1,1.1,1.2.")] = None,
    amounts: Annotated[str | None, flag("A,B,...", "Set the yearly budget, such as 90e6,110e6.")] = None,
    heading: Annotated[str | None, flag("NAME", "Only total, improvement, maintenance or whole_horizon.")] = None,
    years: Annotated[str | None, flag("FIRST-LAST", "Only in these years, or in one.")] = None,
    vary: Annotated[str | None, flag("KEY=A,B,...", "Set any value, such as discount_rate=0.02,0.04.")] = None,
    minimum: Annotated[bool, typer.Option("--minimum", help="Find the least budget with nothing overdue.")] = False,
    output: Table = None,
    prices: Annotated[Path | None, flag("FILE", "Write what more money and capacity are worth, as CSV.")] = None,
    save_plan: Annotated[Path | None, flag("FILE", "Write the plan of --minimum (.json, .csv, .geojson).")] = None,
    folder: Annotated[
        Path | None, flag("DIR", "Where scenarios are saved and resumed from. Default: NAME-scenarios, here.")
    ] = None,
    no_save: Annotated[bool, typer.Option("--no-save", help="Neither save scenarios nor resume.")] = False,
    scheduler: Annotated[str | None, flag("ADDRESS", "Solve on this Dask cluster, not on local cores.")] = None,
    method: Annotated[str | None, flag("NAME", "How scenarios are solved, as in solve. Default: auto.")] = None,
) -> None:
    """See what more or less money would do, or find the least that keeps every target."""
    from instances.tables.table import write_csv
    from planner.cli.study_tables import print_minimum, print_study

    for name in ("scale", "amounts", "vary", "heading", "years", "method", "scheduler", "folder", "prices"):
        if minimum and locals()[name] is not None:
            raise refusal(f"--{name}", "does not go with --minimum", "Keep one of them")
    if save_plan and not minimum:
        raise refusal("--save-plan", "goes with --minimum alone", "Take a scenario's plan from its --folder")
    if no_save and folder:
        raise refusal("--folder", "contradicts --no-save", "Keep one of them")
    lists = {"scale": numbers("--scale", scale), "amounts": numbers("--amounts", amounts)}
    instance = open_instance(instance_path)
    check_outputs(instance.files, (output, TABLE), (prices, TABLE), (save_plan, PLAN))
    check_shapes(instance, save_plan)
    if minimum:
        least = search(planner.minimum_budget, instance)
        finish(least, print_minimum, {output: least.to_csv, save_plan: least.plan.save})
    folder = None if no_save else folder or _default_folder(instance_path)
    result = search(planner.budget_study, instance, vary=_varied(vary), years=_span(years), folder=folder, **lists)
    proved = all(scenario.status == "infeasible" for scenario in result.scenarios)
    status = 0 if result.base else ExitStatus.INFEASIBLE if proved else ExitStatus.NO_PLAN
    finish(result, print_study, {output: result.to_csv, prices: partial(write_csv, frame=result.prices)}, status)


@command(app)
def replay(
    instance_path: options.InstancePath,
    years: Annotated[int | None, flag("N", "Years to live through. Default: 20, or the horizon.")] = None,
    runs: Annotated[int | None, flag("N", "Futures to draw. Default: 6.")] = None,
    methods: Annotated[str | None, flag("A,B,...", "The policies. Default: auto,threshold,greedy,fixed.")] = None,
    growth: Annotated[float | None, flag("FACTOR", "True growth, against the instance's. Default: 1.")] = None,
    memory: Annotated[float | None, flag("SHARE", "The true tamping_memory. Default: the instance's.")] = None,
    lot_correlation: Annotated[float | None, flag("R", "Of growth between a line's lots. Default: 0.3.")] = None,
    reset_correlation: Annotated[float | None, flag("R", "At 1, a fast lot stays fast. Default: 0.5.")] = None,
    noise_mm: Annotated[float | None, flag("MM", "Of a reading of a peak. Default: 0.3.", "--noise")] = None,
    iterations: Annotated[int | None, flag("N", "The optimiser's effort in each year. Default: 100.")] = None,
    seed: options.Seed = 0,
    threads: Annotated[int | None, flag("N", "Default: all cores.")] = None,
    scheduler: Annotated[str | None, flag("ADDRESS", "Run on this Dask cluster, not on local cores.")] = None,
    output: Table = None,
) -> None:
    """Live through the years, planning again from noisy readings, and see what the optimiser really saves."""
    from planner.cli.progress import live_progress
    from planner.cli.replay_tables import print_replay

    instance = open_instance(instance_path)
    check_outputs(instance.files, (output, TABLE))
    policies = None if methods is None else [name.strip() for name in methods.split(",")]
    with live_progress(instance.settings.currency) as progress:
        result = call(planner.replay, instance=instance, methods=policies, progress=progress)
    if (done := result.history["run"].nunique()) < result.runs_asked:
        warn(f"The replay was stopped after {done} of {result.runs_asked} runs.")
    finish(result, print_replay, {output: result.to_csv})


def _default_folder(instance_path: Path) -> Path | None:
    """A study that names no folder still runs where nothing can be written."""
    from instances.files.access import check_writable

    folder = Path(f"{instance_path.stem}-scenarios")
    try:
        check_writable(folder / "scenario.json" if folder.exists() else folder)
    except InputError:
        warn(f"{folder} cannot be written, so scenarios are not saved. Name another with --folder.")
        return None
    return folder


def _span(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?", text)):
        raise refusal("--years", f"is {shown(text)}", "Write a year, or a span such as 2027-2031")
    return int(found[1]), int(found[2] or found[1])


def _varied(text: str | None) -> dict[str, list[Json]] | None:
    if text is None:
        return None
    key, _, values = (side.strip() for side in text.partition("="))
    if not key or not values:
        raise refusal("--vary", f"is {shown(text)}", "Write KEY=A,B,C, such as discount_rate=0.02,0.04")
    return {key: [parsed(value) for value in options.listed("--vary", values)]}

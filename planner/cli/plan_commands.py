"""Making and pricing plans: `solve` and `evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli import options
from planner.cli.delivery import deliver
from planner.cli.instance_commands import open_instance
from planner.cli.report_commands import Language, ReportPath, check_report_output, write_report
from solvers.methods import METHODS


def solve(
    instance_path: options.InstancePath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the plan (.json) or its works (.csv).")
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(METHODS)}.")] = "auto",
    time_limit: options.TimeLimit = None,
    gap: options.Gap = options.DEFAULT_GAP,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    threads: options.Threads = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="The Pyomo solver of the whole MIP.")] = "highs",
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="Go on from this plan.")] = None,
    report: ReportPath = None,
    lang: Language = "en",
    as_json: options.AsJson = False,
) -> None:
    """Find the plan of least life-cycle cost, and prove how good it is."""
    import planner
    from planner.cli.output import check_output
    from planner.cli.progress import live_progress
    from planner.cli.summary import print_summary
    from planner.plan import plan_suffix

    if output:
        plan_suffix(output)
    instance = open_instance(instance_path)
    check_output(output, *instance.files)
    check_report_output(report, lang, start, *instance.files)
    with live_progress(instance.settings.currency) as progress:
        plan = planner.solve(
            instance,
            method=method,
            time_limit=options.seconds_left(time_limit),
            gap=gap,
            seed=seed,
            iterations=iterations,
            threads=threads,
            solver=solver,
            start=start,
            progress=progress,
        )
    deliver(plan, print_summary, as_json, {output: plan.save, report: lambda path: write_report(plan, path, lang)})


def evaluate(instance_path: options.InstancePath, plan_path: options.PlanPath, as_json: options.AsJson = False) -> None:
    """Price a plan, and list every rule that it breaks."""
    import planner
    from planner.cli.output import print_json
    from planner.cli.summary import print_summary

    plan = planner.load_plan(open_instance(instance_path), plan_path)
    print_json(plan.evaluation.to_dict()) if as_json else print_summary(plan)
    if not plan.evaluation.valid:
        raise typer.Exit(options.ExitStatus.BROKEN_RULE)


def register(app: typer.Typer) -> None:
    for command in (solve, evaluate):
        app.command()(command)

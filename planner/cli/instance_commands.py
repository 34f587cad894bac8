"""Writing, checking and exporting instances: `new`, `check`, `export` and `schema`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli import options

if TYPE_CHECKING:
    from instances.instance import Instance


def open_instance(path: Path) -> "Instance":
    """Load an instance, and show its warnings."""
    from instances.loading import load
    from planner.cli.output import warn

    instance = load(path)
    for warning in instance.warnings:
        warn(warning)
    return instance


def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("instance.json"),
    line_class: Annotated[str, typer.Option("--class", metavar="CLASS", help="low, mid or high.")] = "mid",
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a starter instance: a synthetic line, and its lots in a CSV file beside it."""
    from instances.files import write_text
    from instances.starter import starter_files
    from planner.cli.output import check_output, print_json, say

    files = starter_files(line_class, path)
    for file in files:
        check_output(file, overwrite=force)
    for file, text in files.items():
        write_text(file, text)
    if as_json:
        print_json({"files": [str(file) for file in files]})
    else:
        say(f"Wrote {' and '.join(map(str, files))}, a synthetic line to edit. Next: planner solve {path}")


def check(
    instance_path: options.InstancePath,
    expand: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the instance with every value spelled out.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Check an instance, and report all its faults at once."""
    from instances.files import write_json
    from planner.cli.output import check_output, print_json, say

    instance = open_instance(instance_path)
    check_output(expand, *instance.files)
    if expand:
        write_json(expand, instance.expanded())
    facts = {
        "lots": len(instance.lots),
        "lines": len(instance.line_rows),
        "stretches": int(instance.lots["stretch"].iloc[-1]) + 1,
        "km": round(len(instance.lots) * instance.lot_km, 6),
        "periods": instance.periods,
        "limits": len(instance.limits),
        "commitments": len(instance.commitments),
        "fingerprint": instance.fingerprint,
    }
    if as_json:
        print_json(facts | {"warnings": instance.warnings})
    else:
        say(f"{instance.summary}. No faults.")
        say(", ".join(f"{key}: {facts[key]}" for key in ("stretches", "limits", "commitments", "fingerprint")))


def export(
    instance_path: options.InstancePath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Ends in .mps or .lp.")],
    as_json: options.AsJson = False,
) -> None:
    """Write the whole mixed-integer program for another solver."""
    import planner
    from planner.cli.output import print_json, say

    instance = open_instance(instance_path)
    unit = planner.export(instance, output)
    if as_json:
        print_json({"file": str(output), "objective_unit": unit})
    else:
        say(f"Wrote {output}. One unit of its objective is {unit:,.10g} {instance.settings.currency}.")


def schema(
    plan: Annotated[bool, typer.Option("--plan", help="The plan file's schema instead.")] = False,
    as_json: Annotated[bool, typer.Option("--json", hidden=True)] = True,
) -> None:
    """Print the JSON Schema of the instance file."""
    from instances.plan_file import PlanFile
    from instances.schema import InstanceFile, json_schema
    from planner.cli.output import print_json

    print_json(json_schema(PlanFile if plan else InstanceFile))


def register(app: typer.Typer) -> None:
    for command in (new, check, export, schema):
        app.command()(command)

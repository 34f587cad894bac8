"""Writing, checking and exporting instances: `new`, `generate`, `convert`, `check`, `export` and `schema`."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

import planner
from instances.faults import refusal
from instances.files.json_types import JsonObject
from planner.arguments import INSTANCE
from planner.cli import options
from planner.cli.delivery import call, check_outputs, command, finish, open_instance, unused_flags
from planner.cli.options import flag, output_flag

app = typer.Typer()
_STARTER = Path("instance.json")
LineClass = Annotated[str, flag("CLASS", "low, mid or high.", "--class")]


@command(app)
def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = _STARTER,
    line_class: LineClass = "mid",
    presets: Annotated[int, flag("EDITION", "The edition of the presets: 1 or 2.")] = 2,
    region: options.Region = "japan",
    force: options.Force = False,
    output: Annotated[Path | None, output_flag("Another way to give FILE.")] = None,
    lang: options.WorkbookLanguage = "en",
) -> None:
    """Write a starter instance, a synthetic line: a workbook (.xlsx), or JSON with its lots in a CSV file beside it."""
    from instances.files.access import saved_as, write_text
    from instances.files.backups import keep_copy
    from instances.resolving.updating import names_workbook
    from instances.synthetic.starter import starter_files, starter_instance

    if output and path not in (output, _STARTER):
        raise refusal("--output", f"is {output}, but FILE is {path}", "Give one of them")
    path = output or path
    _, lots_path = planned = starter_files(line_class, presets, region, path)
    written = [path] if names_workbook(path) else [path, lots_path]
    check_outputs([], *((file, None) for file in written), overwrite=force)
    keep_copy(path, written)
    if names_workbook(path):
        planner.save_instance(starter_instance(planned), path, lang=lang)
    else:
        write_text(lots_path, planned[lots_path])
        write_text(path, starter_files(line_class, presets, region, path, saved_as(lots_path))[path])
    files = [str(saved_as(file)) for file in written]
    text = f"Wrote {' and '.join(files)}, a synthetic line to edit. Next: planner solve {files[0]}"
    finish({"files": files}, text)


@command(app)
def generate(
    output: Annotated[Path, output_flag("The instance to write.")],
    km: Annotated[float, flag("KM", "The length of each line.", "--km")] = 40,
    lines: Annotated[int, flag("N", "How many lines.")] = 1,
    line_class: LineClass = "mid",
    years: Annotated[int, flag("N", "The horizon.")] = 30,
    periods_per_year: Annotated[int, flag("N", "Chances to work in a year.")] = 1,
    budget: Annotated[float | None, flag("FACTOR", "Yearly budget, over a mean year's need.")] = None,
    capacity: Annotated[float | None, flag("FACTOR", "Tamping capacity, likewise.")] = None,
    setup: Annotated[float, flag("FACTOR", "Multiplies the set-up costs.")] = 1,
    euros: Annotated[bool, typer.Option("--euros", help="All amounts in euros, at 150 yen each.")] = False,
    seed: options.Seed = 0,
    presets: Annotated[int | None, flag("EDITION", "1 or 2. Default: 1 in Japan, and 2 elsewhere.")] = None,
    region: options.Region = "japan",
    force: options.Force = False,
    lang: options.WorkbookLanguage = "en",
    like: Annotated[Path | None, flag("INSTANCE", "Take its lines, and make only their condition synthetic.")] = None,
) -> None:
    """Write a seeded synthetic instance of any size, for trials and benchmarks."""
    from instances.files.access import saved_as
    from instances.synthetic.generator import synthetic_document

    if like:
        _generate_like(like, output, lang, force)
    check_outputs([], (output, None), overwrite=force)
    _write(output, document := call(synthetic_document), lang)
    lots = sum(len(line["lots"]) for line in document["lines"])
    finish({"files": [saved_as(output)], "lots": lots}, f"Wrote {saved_as(output)}: {lots:,} synthetic lots.")


@command(app)
def convert(
    instance_path: options.InstancePath,
    output: Annotated[Path, output_flag("Ends in .xlsx or .json.")],
    lang: options.WorkbookLanguage = "en",
    force: options.Force = False,
) -> None:
    """Write an instance as one workbook, or as one JSON file. Every value is kept, and presets stay presets."""
    from instances.files.access import saved_as
    from instances.resolving.updating import given_document

    instance = open_instance(instance_path)
    check_outputs(instance.files, (output, INSTANCE), overwrite=force)
    _write(output, given_document(instance), lang, instance)
    facts = {"files": [saved_as(output)], "lots": len(instance.lots), "fingerprint": instance.fingerprint}
    finish(facts, f"Wrote {saved_as(output)}: {len(instance.lots):,} lots.")


@command(app)
def check(
    instance_path: options.InstancePath,
    expand: Annotated[Path | None, flag("FILE", "Write the instance with every value spelled out.")] = None,
) -> None:
    """Check an instance, and report all its faults at once."""
    from instances.resolving.updating import write_instance

    instance = open_instance(instance_path)
    check_outputs(instance.files, (expand, None))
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
    listed = ", ".join(f"{key}: {facts[key]}" for key in ("stretches", "limits", "commitments", "fingerprint"))
    finish(
        facts | {"warnings": instance.warnings},
        f"{instance.summary}. No faults.\n{listed}",
        {expand: lambda path: write_instance(path, instance.expanded())},
    )


@command(app)
def export(
    instance_path: options.InstancePath,
    output: Annotated[Path, output_flag("Ends in .mps or .lp.")],
) -> None:
    """Write the whole mixed-integer program for another solver."""
    from instances.files.access import saved_as

    instance = open_instance(instance_path)
    unit = planner.export(instance, output)
    text = f"Wrote {saved_as(output)}. One unit of its objective is {unit:,.10g} {instance.settings.currency}."
    if instance.yearly_upkeep.any():
        text += " The objective leaves out the upkeep of improvements that are built already."
    finish({"file": saved_as(output), "objective_unit": unit}, text)


@command(app)
def schema(
    plan: Annotated[bool, typer.Option("--plan", help="The plan file's schema instead.")] = False,
    as_json: Annotated[bool, typer.Option("--json", hidden=True)] = True,
) -> None:
    """Print the JSON Schema of the instance file."""
    from instances.resolving.plan_file import PlanFile
    from instances.schema.instance_file import InstanceFile, json_schema

    finish(json_schema(PlanFile if plan else InstanceFile), "")


def _generate_like(path: Path, output: Path, lang: str, force: bool) -> NoReturn:
    import pandas as pd

    from instances.importing.result import save_with_notes
    from instances.synthetic.generator import synthetic_document, with_synthetic_condition

    if unused := unused_flags(synthetic_document, with_synthetic_condition):
        flags = " and ".join("--" + name.removeprefix("line_").replace("_", "-") for name in unused)
        raise refusal(flags, f"cannot be given with --like, as {path} decides that", "Edit that instance instead")
    given = open_instance(path)
    check_outputs(given.files, (output, None), overwrite=force)
    instance = call(with_synthetic_condition, instance=given)
    note = f"The lines are those of {path.name}. Their wear, irregularities, growth, gauge and roughness are synthetic."
    notes = pd.DataFrame({"kind": ["assumed"], "text": [note]})
    files = save_with_notes(output, instance, notes, given.files, force, lang, lots_files=True)
    text = f"Wrote {files[0]}: {len(instance.lots):,} lots with synthetic condition."
    finish({"files": files, "lots": len(instance.lots)}, text)


def _write(path: Path, document: JsonObject, lang: str, instance: "planner.Instance | None" = None) -> None:
    from instances.files.backups import keep_copy
    from instances.resolving.updating import write_instance

    keep_copy(path)
    write_instance(path, document, lang, instance)

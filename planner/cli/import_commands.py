"""From a railway's own files to an instance, and how well it forecasts them: `import`, `update` and `backtest`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import planner
from instances.faults import refusal
from planner.arguments import INSTANCE, TABLE
from planner.cli import options
from planner.cli.delivery import call, check_outputs, command, finish, open_instance
from planner.cli.options import flag, output_flag
from planner.cli.output import Columns, print_list, print_table, say, warn

if TYPE_CHECKING:
    from planner.analyses.backtesting import Backtest

app = typer.Typer()
_NOTES_SHOWN = 15  # of each kind; the summary file has them all

# How files are read, which these commands share.
Register = Annotated[
    list[Path] | None, flag("FILE", "Values by km range, in CSV, xlsx, GeoJSON or LandXML. May be repeated.")
]
History = Annotated[list[Path] | None, flag("FILE", "Past works by km range and date. May be repeated.")]
MappingFile = Annotated[Path | None, flag("FILE", "The railway's columns, units, words and chainage form.")]
Chainage = Annotated[str | None, flag("FORM", "How chainage is written: m, km+m, miles.yards, stations, ...")]
Column = Annotated[list[str] | None, flag("NAME=HEADER", "A header that is not recognised: level=Z1, or level(in)=Z1.")]
Dates = Annotated[list[str] | None, flag("DATE", "For recordings without one: once, or once a file.", "--date")]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2026.", show_default=False)
]
Line = Annotated[str | None, flag("ID", "The one line to import, or its name.")]
LineClass = Annotated[str, flag("CLASS", "Presets: low, mid or high.", "--class")]
LotLength = Annotated[float, flag("METRES", "The length of a lot.", "--lot-length")]
NominalGauge = Annotated[float | None, flag("MM", "Default: the nearest usual one.", "--nominal-gauge")]
Presets = Annotated[int, flag("EDITION", "The edition of the presets: 1 or 2.")]
Region = Annotated[str | None, flag("REGION", "Whose limits, prices and money are preset: japan, europe or us.")]


@command(app)
def import_(
    recordings: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[RUN]...", help="Recording runs, or tables by section or lists of defects, in CSV or xlsx."
        ),
    ] = None,
    output: Annotated[Path, output_flag("The instance to write: JSON, or a workbook (.xlsx).")] = Path("instance.json"),
    register: Register = None,
    history: History = None,
    demand: Annotated[Path | None, flag("FILE", "Passengers a day between stations.")] = None,
    mapping: MappingFile = None,
    chainage: Chainage = None,
    column: Column = None,
    date: Dates = None,
    day_first: DayFirst = None,
    line: Line = None,
    line_class: LineClass = "mid",
    lot_length_m: LotLength = 25.0,
    nominal_gauge_mm: NominalGauge = None,
    name: Annotated[str, flag("TEXT", "The instance's name.")] = "",
    start_year: Annotated[int | None, flag("YEAR", "Default: next year.")] = None,
    presets: Presets = 2,
    curve_blocks: Annotated[bool, typer.Option("--curve-blocks", help="Work on each curve as a whole.")] = False,
    region: Region = None,
    ageing: Annotated[bool, typer.Option(help="Age the condition from the last run to the plan's start.")] = True,
    samples: Annotated[Path | None, flag("FOLDER", "Import nothing, but write synthetic files to try it on.")] = None,
    force: options.Force = False,
    lang: options.WorkbookLanguage = "en",
) -> None:
    """Make an instance from recording runs, an asset register and a work history."""
    from instances.importing.notes import Notes
    from instances.importing.result import check_destination

    inputs = [*(recordings or ()), *(register or ()), *(history or ()), *filter(None, [demand, mapping])]
    if samples:
        if inputs:
            raise refusal("--samples", "imports nothing", "Give it alone, then import the files that it writes")
        files = planner.write_samples(samples, force=force)
        text = f"Wrote {len(files) - 2} synthetic recording runs, a register and a history to {samples}. Next:\n"
        text += f"planner import {samples / 'run-*.csv'} --register {files[-2]} --history {files[-1]}"
        finish({"files": files}, text)
    check_outputs([])
    check_destination(output, inputs, force=force)
    with _drafting(output):
        imported = call(planner.import_files, columns=_columns(column or []), dates=date)
    files, notes = imported.save(output, force=force, lang=lang), imported.notes
    lots, lines = len(imported.lots), len(imported.document["lines"])
    km = round(lots * imported.document["lot_length_m"] / 1000, 6)
    told = {kind: notes.loc[notes["kind"] == kind, "text"].tolist() for kind in vars(Notes())}
    facts = {"lots": lots, "lines": lines, "km": km, "files": files, "runs": imported.runs}
    facts["tamping_memory"] = imported.tamping_memory
    finish(facts | told, lambda _: _print_import(told, files, km, lots, lines))


@command(app)
def update(
    instance_path: options.InstancePath,
    output: Annotated[Path, output_flag("The instance to write: .json or .xlsx. It may be INSTANCE; a copy is kept.")],
    start_year: Annotated[int, flag("YEAR", "The new first year.")],
    recordings: Annotated[
        list[Path] | None, typer.Argument(metavar="[RUN]...", help="New recordings with their dates, as for import.")
    ] = None,
    register: Register = None,
    history: History = None,
    done: Annotated[Path | None, flag("PLAN", "A plan or work list whose past years were carried out.")] = None,
    replace: Annotated[
        list[str] | None, flag("KEY", "Let the files overrule your own values of it. May hold *.")
    ] = None,
    mapping: MappingFile = None,
    chainage: Chainage = None,
    column: Column = None,
    date: Dates = None,
    day_first: DayFirst = None,
    line: Annotated[str | None, flag("ID", "The one line that the files are read for.")] = None,
    nominal_gauge_mm: NominalGauge = None,
    force: options.Force = False,
    lang: Annotated[str | None, flag("LANG", "A workbook's language: en or ja. Default: that of INSTANCE.")] = None,
) -> None:
    """Carry an instance to a later year with new runs, works and register rows, and keep your own values."""
    from instances.files.access import is_same_file
    from instances.importing.result import check_destination
    from planner.cli.update_summary import print_update

    instance, in_place = open_instance(instance_path), is_same_file(output, instance_path)
    inputs = [*(recordings or ()), *(register or ()), *(history or ()), *filter(None, [done, mapping])]
    check_outputs(inputs, (output, INSTANCE))
    check_destination(output, inputs if in_place else inputs + instance.files, force=force or in_place)
    with _drafting(output):
        result = call(planner.update, instance=instance, columns=_columns(column or []), dates=date)
    files = result.save(output, force=force, lang=lang)
    finish(result.to_dict() | {"files": files}, lambda _: print_update(result, files, done))


@command(app, options.Plot)
def backtest(
    recordings: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Dated recording runs or tables by section, as for import.")
    ],
    hide: Annotated[int | None, flag("N", "How many of the latest runs to hide. Default: a third of them.")] = None,
    output: Annotated[Path | None, output_flag("Write every lot's forecast and reading as CSV.")] = None,
    register: Register = None,
    history: History = None,
    mapping: MappingFile = None,
    chainage: Chainage = None,
    column: Column = None,
    date: Dates = None,
    day_first: DayFirst = None,
    line: Line = None,
    line_class: LineClass = "mid",
    lot_length_m: LotLength = 25.0,
    nominal_gauge_mm: NominalGauge = None,
    presets: Presets = 2,
    region: Region = None,
) -> None:
    """Forecast your latest runs from the earlier ones, to see how far to trust a plan."""
    from instances.importing.inputs import file_list

    check_outputs(
        file_list([*recordings, *(register or ()), *(history or ()), *filter(None, [mapping])]), (output, TABLE)
    )
    with _drafting(output or Path("backtest.csv")):
        result = call(planner.backtest, columns=_columns(column or []), dates=date)
    finish(result, _print_backtest, {output: result.to_csv})


@contextmanager
def _drafting(output: Path) -> Iterator[None]:
    """Where a mapping file would settle the faults of the files, leave a draft of one beside the output."""
    from instances.importing.mapping.draft import UnsettledError

    try:
        yield
    except UnsettledError as error:
        draft = error.save_draft(output)
        error.add_note(f"{draft} is a draft of a mapping file for these. Check it, and add --mapping {draft}.")
        raise


def _columns(items: list[str]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for item in items:
        name, _, header = item.partition("=")
        if not name or not header:
            raise refusal("--column", f"is '{item}'", "Write NAME=HEADER, such as level=Z1")
        columns.setdefault(name, []).append(header)
    return columns


def _print_import(told: dict[str, list[str]], files: list[Path], km: float, lots: int, lines: int) -> None:
    from instances.importing.notes import counted

    for kind, texts in told.items():
        print_list(kind.capitalize(), texts, _NOTES_SHOWN, f" in {files[-1]}")
    say()
    beside = f"in {files[-1].parent}" if len(files) > 2 else f"with these notes in {files[-1]}"
    say(f"Wrote {files[0]}: {km:,g} km in {counted(lots, 'lot')} on {counted(lines, 'line')}, {beside}.")
    if told["warnings"]:
        say(f"Read the {counted(len(told['warnings']), 'warning')} at the top before you trust it.", "yellow")
    say(f"Next: planner solve {files[0]}")


def _print_backtest(result: "Backtest") -> None:
    for warning in result.warnings:
        warn(warning)
    say("\n".join(result.notes))
    errors: Columns = {
        "name": ("Channel", ""),
        "lots": ("Lots", ","),
        "mean_error_mm": ("Forecast", ".3f"),
        "no_change_error_mm": ("No change", ".3f"),
        "unworked_error_mm": ("Forecast, unworked", ".3f"),
        "unworked_no_change_error_mm": ("No change, unworked", ".3f"),
        "bias_mm": ("Bias", "+.3f"),
    }
    print_table("Mean error in mm, on all lots and on those that had no work", result.channels, errors)
    bands: Columns = {
        "name": ("Channel", ""),
        "coverage": ("In the band", ".0%"),
        "passed": ("Passed a target", ","),
        "foreseen": ("Foreseen", ","),
        "false_alarms": ("False alarms", ","),
    }
    print_table("Readings in the 10 to 90% band (80% should be), and lots past a target", result.channels, bands)
    say()
    for finding in result.findings:
        say(finding)
    say(result.verdict, "bold" if result.fits else "bold yellow")

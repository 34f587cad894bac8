"""What `update` prints. The summary file and `--json` have all of it."""

from pathlib import Path

import pandas as pd

from instances.importing.notes import counted
from planner.cli.output import Columns, print_list, print_table, say
from planner.distance import LengthUnit, length_unit
from planner.yearly import works
from planner.yearly.result import Update

_SHOWN = 5  # places of each kind
_STATUSES = {
    works.RECORDED: "Done",
    works.AS_PLANNED: "As planned",
    works.UNPLANNED: "Not planned",
    works.COUNTED_BEFORE: "Counted before",
    works.ASSUMED: "Taken as done",
    works.NOT_DONE: "Not done",
    works.DETECTED: "Seen in the runs",
}


def print_update(result: Update, files: list[Path], done: Path | None) -> None:
    unit, notes = length_unit(result.instance), result.notes
    for kind in ("warnings", "shifted"):
        _print_list(kind.capitalize(), notes.loc[notes["kind"] == kind, "text"].tolist(), 3 * _SHOWN)
    left_out = notes.loc[(notes["kind"] == "dropped") & notes["text"].str.contains("outside its lots|the readings of")]
    _print_list("Left out", left_out["text"].tolist())
    if len(result.measures):
        errors: Columns = {
            "name": ("Measure", ""),
            "lots": ("Lots", ","),
            "bias_mm": ("Bias", "+.2f"),
            "mean_error_mm": ("Error", ".2f"),
            "no_change_error_mm": ("Error of no change", ".2f"),
            "worse_lots": ("Lots much worse", ","),
        }
        title = "The forecast against the new readings, in mm. A bias below 0 means that the forecast was too low"
        print_table(title, result.measures, errors)
    worst = result.worse.sort_values("read_mm", key=lambda read: result.worse["forecast_mm"] / read)
    told = "{name} read {read_mm:.3g} mm, against a forecast of {forecast_mm:.3g}"
    _print_list("Much worse than forecast", _by_place(worst, unit, told))
    if len(result.works):
        km = result.works.pivot_table("km", "work", "status", "sum", fill_value=0).reset_index()
        lengths: Columns = {key: (title, unit.cell) for key, title in _STATUSES.items()}
        print_table(f"Work, in {unit.label}", km, {"work": ("Work", ""), **lengths})
    for title, statuses in (("Planned, but not done", [works.NOT_DONE]), ("Done, but not planned", [works.UNPLANNED])):
        rows = result.works[result.works["status"].isin(statuses)].sort_values("km", ascending=False, kind="stable")
        _print_list(title, _by_place(rows, unit, "{work} in {year}"))
    _print_list("Values", _changes(result.changes, unit), 3 * _SHOWN)
    _print_list("New track", _by_place(result.added, unit, "from the register"))
    _print_end(result, files, done)


def _print_end(result: Update, files: list[Path], done: Path | None) -> None:
    horizon, read = result.instance.horizon, int(result.measures["lots"].max()) if len(result.measures) else 0
    beside = f"Its lots and all notes are in {files[-1].parent}" if len(files) > 2 else f"All notes are in {files[-1]}"
    say()
    say(f"Wrote {files[0]}: {counted(result.lots, 'lot')}, {read:,} of them newly read, {horizon[0]} to {horizon[-1]}.")
    say(f"{beside}.")
    if result.warnings:
        say(f"Read the {counted(len(result.warnings), 'warning')} at the top before you trust it.", "yellow")
    say(f"Next: planner solve {files[0]}" + (f" --start {done}" if done else ""))


def _changes(changes: pd.DataFrame, unit: LengthUnit) -> list[str]:
    """A sentence for each key, with the user's own values first."""
    texts = []
    changes = changes.assign(km=changes["to_km"] - changes["from_km"]).sort_values(["kept", "yours"], ascending=False)
    for (key, source, yours, kept), rows in changes.groupby(["key", "source", "yours", "kept"], sort=False):
        first, what = rows.iloc[0], f"your {key}" if yours else key
        did = f"Kept {what} against the {source}" if kept else f"Changed {what} by the {source}"
        where = f"line {first['line']}, {unit.span(first['from_km'], first['to_km'])}"
        more = f" and {counted(len(rows) - 1, 'more place')} ({unit.text(rows['km'].sum())})" if len(rows) > 1 else ""
        texts.append(f"{did}: {where}{more}")
    return texts


def _by_place(rows: pd.DataFrame, unit: LengthUnit, text: str) -> list[str]:
    records = ({str(key): value for key, value in row.items()} for row in rows.to_dict("records"))
    return [f"Line {row['line']}, {unit.span(row['from_km'], row['to_km'])}: {text.format(**row)}" for row in records]


def _print_list(title: str, texts: list[str], most: int = _SHOWN) -> None:
    print_list(title, texts, most, ", which --json lists")

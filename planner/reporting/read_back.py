"""The work list of a report's workbook, read back after a planner has edited it."""

import warnings
from dataclasses import replace
from pathlib import Path

from instances.faults import refusal
from instances.files.access import StrPath
from instances.resolving.instance import Instance
from instances.resolving.plan_file import PlanFile, PlannedWork, by_km_if_they_differ, plan_from_table
from instances.tables.sources import content
from instances.tables.table import Table, find_tables
from instances.tables.text import name_key
from planner.distance import LENGTH_UNITS
from planner.reporting.language import LANGUAGES, Words, load_words

_READ = ("year", "period", "line", "from_km", "to_km", "work", "first_lot", "last_lot", "locked")
_DERIVED = ("columns.order", "columns.length_m", "columns.cost", "columns.hours", "script.structures")
_MILEPOST_ROUNDING_KM = 0.0004  # with the usual tolerance, half of the last digit that a milepost shows
_LISTED_ROWS = 10


def read_work_list(instance: Instance, path: StrPath) -> tuple[PlanFile, str] | None:
    """The plan and its name for messages, or None if the file is no report's workbook, in any language."""
    if Path(path).suffix.lower() != ".xlsx":
        return None
    dialects = [
        load_words(lang, instance.settings.currency, distance=unit) for lang in LANGUAGES for unit in LENGTH_UNITS
    ]
    known = {say(f"columns.{key}") for say in dialects for key in _READ}
    sheets = {one.sheet: one for one in find_tables(Path(path), content(Path(path)), known.__contains__)}
    for say in dialects:
        sheet = sheets.get(name := say("sheets.works"))
        if sheet and {say("columns.from_km"), say("columns.to_km")} & set(sheet.head.names):
            if f"{name} 2" in sheets:
                raise refusal(path, "has a work list that fills several sheets", "Edit the plan's CSV file")
            file = plan_from_table(table := _under_keys(sheet.read(), say, instance))
            works = [_within_its_lots(entry) for entry in file.works] if say.distance.km != 1 else file.works
            return file.model_copy(update={"works": _by_km(instance, works, table)}), table.source
    return None


def _under_keys(table: Table, say: Words, instance: Instance) -> Table:
    """Without the columns that follow from the others, and with the works' keys for their names."""
    derived = tuple(map(say, _DERIVED))
    cells = table.cells[[header for header in map(str, table.cells) if not header.startswith(derived)]]
    unit = "" if say.distance.km == 1 else " (mi)"
    cells = cells.rename(columns={say(f"columns.{key}"): key + unit * key.endswith("_km") for key in _READ})
    if "work" in cells:
        names = instance.catalogue.names
        labels = [name_key(say.work(name)) for name in names]
        keys = {label: name for label, name in zip(labels, names, strict=True) if labels.count(label) == 1}
        cells = cells.assign(work=[keys.get(name_key(cell), cell) for cell in cells["work"]])
    return replace(table, cells=cells)


def _within_its_lots(entry: PlannedWork) -> PlannedWork:
    """A milepost that is typed as it is shown may reach just into the next lot."""
    if entry.from_km is None or entry.to_km is None or abs(entry.to_km - entry.from_km) < 3 * _MILEPOST_ROUNDING_KM:
        return entry
    low, high = sorted((entry.from_km, entry.to_km))
    return entry.model_copy(update={"from_km": low + _MILEPOST_ROUNDING_KM, "to_km": high - _MILEPOST_ROUNDING_KM})


def _by_km(instance: Instance, works: list[PlannedWork], table: Table) -> list[PlannedWork]:
    """Planners edit the km, and leave the lots' numbers as they were."""
    placed = [by_km_if_they_differ(instance, entry, entry.line) for entry in works]
    if rows := [str(row) for row, old, new in zip(table.cells.index, works, placed, strict=True) if new is not old]:
        listed = ", ".join(rows[:_LISTED_ROWS]) + f" and {len(rows) - _LISTED_ROWS:,} more" * (len(rows) > _LISTED_ROWS)
        warnings.warn(
            f"{table.source}, row {listed}: the ends differ from the lots' numbers, so the ends count. "
            "To move a run by its lots, clear its ends.",
            stacklevel=4,
        )
    return placed

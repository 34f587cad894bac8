"""Guesses at what unread columns hold, from their headers and their cells. A guess is only ever put as a question."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from instances.faults import Question, shown
from instances.importing.mapping import cell_words
from instances.importing.mapping.cell_words import mostly
from instances.importing.mapping.vocabulary import channels_mentioned
from instances.tables import chainage
from instances.tables.dates import parse_date
from instances.tables.layout import numbered
from instances.tables.matching import SKIP
from instances.tables.numbers import Unreadable, is_number
from instances.tables.table import Table
from instances.tables.text import folded
from models.arrays import Floats

_HINTS = {
    "km": r"km|pos|chain|mile|\bmp\b|dist|キロ",
    "from_km": r"from|start|beg|anf|von|d[ée]but|始|起|自",
    "to_km": r"\bto\b|end|bis|fin|終|至",
    "date": r"dat|time|日",
    "work": r"work|job|task|arbeit|作業|工",
}
_ROWS = 200
_MOST_CHOICES = 8
_LEAST_OVERLAP = 0.03  # rows are looked into if this share of their length overlaps...
_LEFT_BY_LINES = 0.1  # ...and a column tells them apart if it leaves no more than this share of a large overlap...
_LEFT_BY_TRACKS = 0.4  # ...or this share of a small one
_MOST_TRACKS = 4


def missing_column(table: Table, name: str, before: int = 0) -> Question:
    """The question for a column that is needed. So many missing columns of its kind stand `before` it."""
    likely = _likely(table, name)
    header = next(iter(hinted(likely, name) or likely[before:]), None)
    if all(written == numbered(at) for at, written in enumerate(table.written, 1)):
        problem, remedy = f"has no header, so its column '{name}' is not known", f"Say --column {name}=NUMBER"
    else:
        problem = f"has no column '{name}' among {', '.join(map(shown, table.written[:20]))}"
        remedy = f"Name it with --column {name}=HEADER"
    if header:
        remedy += f"; it may be {shown(header)}, which holds {shown(dict(_unread(table))[header][0])}"
    return Question(table.source, problem, remedy, ("columns", header or f"HEADER OF {name}"), (name,), bool(header))


def missing_position(table: Table) -> list[Question]:
    """The questions for a recording, whose rows have one position or two."""
    if all(hinted(_likely(table, name), name) for name in ("from_km", "to_km")):
        return [missing_column(table, "from_km"), missing_column(table, "to_km")]
    return [missing_column(table, "km")]


def unread_measures(table: Table) -> dict[str, list[str]]:
    """The unread columns of numbers, each with the channels that its header mentions."""
    return {header: channels_mentioned(header) for header, cells in _unread(table) if mostly(is_number, cells)}


def unread_dates(table: Table) -> list[str]:
    """The unread columns that hold more than one date."""
    cells = dict(_unread(table))
    days = {header: {_as_date(cell) for cell in cells[header]} - {None} for header in _likely(table, "date")}
    return [header for header, found in days.items() if len(found) > 1]


def unread_speeds(table: Table) -> Iterator[Question]:
    for header, cells in _unread(table):
        if "speed_kmh" not in table and mostly(lambda cell: "km/h" in folded(cell), cells):
            problem = f"{shown(header)} holds speeds, such as {shown(cells[0])}"
            remedy = "Say --column speed_kmh=HEADER to read it"
            yield Question(table.source, problem, remedy, ("columns", header), ("speed_kmh", SKIP), guessed=True)


def last_number(cell: str) -> list[float]:
    """The upper end of a band such as `50 to 100 km/h`."""
    numbers = [float(found.replace(",", ".")) for found in re.findall(r"\d{1,9}(?:[.,]\d{1,2})?", cell)[-1:]]
    return [int(number) if number.is_integer() else number for number in numbers]


def dividing_column(table: Table, rows: pd.DataFrame, keys: list[str]) -> tuple[str, float] | None:
    """An unread column that tells overlapping `rows` apart as lines or tracks do, and how often they cover each km."""
    rows = rows[~pd.concat([rows[[*keys, "from_km", "to_km"]], table.unread], axis=1, join="inner").duplicated()]
    if len(rows) < 4 or table.unread.empty or (depth := overlap_depth(rows, keys)) < 1 + _LEAST_OVERLAP:
        return None
    found = {}
    for header in table.unread:
        divided = rows.assign(divider=table.unread[header])
        groups = divided["divider"].nunique()
        most, left = (len(rows) / 2, _LEFT_BY_LINES) if depth > 1.5 else (_MOST_TRACKS, _LEFT_BY_TRACKS)
        if groups <= most and overlap_depth(divided, [*keys, "divider"]) - 1 < (depth - 1) * left:
            found[str(header)] = groups
    return (min(found, key=found.__getitem__), depth) if found else None


def overlap_depth(rows: pd.DataFrame, keys: list[str]) -> float:
    """How many rows cover each km of a group, on average."""
    rows = rows[[*keys, "from_km", "to_km"]].sort_values("from_km")
    reached = rows.assign(top=rows.groupby(keys)["to_km"].cummax()).groupby(keys)["top"].shift()
    new: Floats = (rows["to_km"] - np.fmax(rows["from_km"], reached)).clip(lower=0).to_numpy()
    return float((rows["to_km"] - rows["from_km"]).sum() / max(new.sum(), 1e-9))


def hinted(headers: list[str], name: str) -> list[str]:
    return [header for header in headers if re.search(_HINTS.get(name, "$^"), folded(header).replace("_", " "))]


def _likely(table: Table, name: str) -> list[str]:
    def holding(test: Callable[[str], object]) -> list[str]:
        return [header for header, cells in _unread(table) if mostly(test, cells)]

    if name == "date":
        return holding(_as_date)
    if name == "work":
        return holding(cell_words.WORKS.mentioned)
    return (holding(_is_post) or holding(lambda cell: is_number(cell) and not _as_date(cell)))[:_MOST_CHOICES]


def _unread(table: Table) -> Iterator[tuple[str, list[str]]]:
    for header in table.unread:
        if cells := [cell for cell in table.unread[header].iloc[:: len(table) // _ROWS + 1] if cell]:
            yield str(header), cells


def _as_date(cell: str) -> date | None:
    """A number alone is no evidence of a date, though a spreadsheet may write one so."""
    with suppress(Unreadable):
        return None if re.fullmatch(r"\d+([.,]\d+)?", cell) else parse_date(cell, day_first=True)
    return None


def _is_post(cell: str) -> bool:
    """Whether a cell is chainage in two parts."""
    with suppress(Unreadable):
        return not np.isnan(chainage.parser(None, lambda _: np.nan)(cell))
    return False

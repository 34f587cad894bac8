"""Rows that each cover a kilometre range of a line, and the lots that they touch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from instances.ceilings import require_memory
from instances.faults import Fault, raise_if_any
from instances.importing.notes import Notes, counted, some
from instances.reading.numbers import Unreadable
from instances.tabular import Table
from models.arrays import Floats, Ints

MAX_KM = 1e5
LONGEST_LINE_KM = 10_000
TRACK_MARK = "#"  # joins a line's id and its track's
_TOUCH_KM = 0.0005  # a range that reaches less far into a lot only abuts it


@dataclass(frozen=True)
class Ranges:
    """`rows` has `line`, `from_km`, `to_km` (the higher) and the file's values, indexed by the file's rows."""

    source: str
    rows: pd.DataFrame

    @cached_property
    def by_line(self) -> dict[str, pd.DataFrame]:
        return {str(line): rows for line, rows in self.rows.groupby("line", sort=False)}

    def on(self, line: str) -> pd.DataFrame:
        """The rows of a line or, for a track, its own and its line's."""
        found = [self.by_line[key] for key in dict.fromkeys((line_of(line), line)) if key in self.by_line]
        return pd.concat(found) if len(found) > 1 else found[0] if found else self.rows.iloc[:0]


def line_of(track: str) -> str:
    return track.rpartition(TRACK_MARK)[0] if TRACK_MARK in track else track


def line_ids(table: Table) -> "pd.Series[str]":
    """Each row's line, with its track where there is one; "" if the table does not say."""

    def named(cell: str) -> str:
        if not 0 < len(cell) < 100:
            raise Unreadable("a name of up to 99 characters in every row")
        return cell

    ids = pd.Series(table.parsed("line", named) if "line" in table else "", index=table.cells.index, dtype=object)
    if "track" in table:
        ids += table.parsed("track", lambda cell: TRACK_MARK + named(cell) if cell else "")
    return ids


def kilometres(table: Table, column: str) -> Floats:
    return table.numbers(column, low=-MAX_KM, high=MAX_KM)


def read_ranges(table: Table, values: pd.DataFrame, notes: Notes) -> Ranges:
    """`values` has a row for each of the table's."""
    start = kilometres(table, "from_km")
    if "to_km" not in table and "length_m" in table:
        end: Floats = start + table.numbers("length_m", low=0, high=1000 * LONGEST_LINE_KM) / 1000
    else:
        end = kilometres(table, "to_km")
    remedy = "Check it; if the file is in metres, end its headers with (m)"
    raise_if_any(
        [
            Fault(table.place(table.cells.index[at]), f"km {start[at]:g} to {end[at]:g} is too long", remedy)
            for at in np.flatnonzero(np.abs(end - start) > LONGEST_LINE_KM).tolist()
        ]
    )
    rows = values.set_axis(table.cells.index).assign(
        line=line_ids(table), from_km=np.minimum(start, end), to_km=np.maximum(start, end)
    )
    if (empty := start == end).any():
        listed = some([str(row) for row in rows.index[empty]])
        notes.dropped.append(f"{table.path}: {counted(empty.sum(), 'row')} of no length ({listed})")
    return Ranges(str(table.path), rows[~empty])


def touched(rows: pd.DataFrame, km: Floats, lot_km: float) -> tuple[Ints, Ints, Floats]:
    """Every (position in `rows`, lot) that overlap, and the share of the lot that the row covers."""
    start, end = rows["from_km"].to_numpy(), rows["to_km"].to_numpy()
    order = np.argsort(km, kind="stable")  # chainage may overlap
    first = np.searchsorted(km[order] + lot_km, start + _TOUCH_KM)
    row, at = _spread(first, np.searchsorted(km[order], end - _TOUCH_KM))
    lot = order[at]
    share = (np.minimum(end[row], km[lot] + lot_km) - np.maximum(start[row], km[lot])) / lot_km
    return row, lot, share.round(6)


def numbers_within(first: Ints, stop: Ints) -> Ints:
    """The whole numbers in any of the ranges, ascending, each once."""
    order = np.argsort(first)
    reached = np.maximum.accumulate(np.r_[first[order][:1], stop[order]])[:-1]
    return _spread(np.maximum(first[order], reached), stop[order])[1]


def _spread(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """For each pair, its position and every whole number from `first` up to `stop`."""
    counts = np.maximum(stop - first, 0)
    if (total := int(counts.sum())) > 1_000_000:
        require_memory(100 * total, "the ranges", "laying them onto lots", "Check their km, or import fewer lines")
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(total) - (np.cumsum(counts) - counts - first)[owner]

"""Defect lists: the places where a measurement passed a threshold, with nothing about the track between them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from instances.faults import raise_if_any
from instances.importing.line_values import LineValues
from instances.importing.mapping.guessing import missing_column
from instances.importing.mapping.vocabulary import CHANNELS, GEOMETRY, MEASURES, channels_mentioned, measure_named
from instances.importing.measuring.surveys import least_slack, section_values
from instances.importing.notes import Notes, counted, some
from instances.importing.ranges import Ranges, touched
from instances.importing.recordings.runs import UNDATED
from instances.importing.register.curves import Slack
from instances.tables.matching import SKIP
from instances.tables.table import Table
from models.arrays import Floats

_LONGEST_LOTS = 4  # the usual defect is shorter
_REGULAR = 0.1  # sections differ from their usual length by no more than this share


def as_measures(table: Table, notes: Notes) -> Table:
    """A table of `defect` and `size_mm`, with a column for each kind of defect in their place."""
    if "size_mm" not in table:
        raise_if_any([missing_column(table, "size_mm")])
    kinds, cells = table.cells["defect"], table.cells.drop(columns=["defect", "size_mm"])
    names = {cell: cell if cell in MEASURES else measure_named(cell) for cell in kinds.unique()}
    doubtful = {cell: own for cell, name in names.items() if name is None and (own := channels_mentioned(cell))}
    remedy = f"Make it one of {', '.join(CHANNELS)}"
    raise_if_any(
        [table.word_question("defect", cell, remedy, [*own[::-1], SKIP], True) for cell, own in doubtful.items()]
    )
    if others := [cell for cell, name in names.items() if name is None]:
        count = counted(kinds.isin(others).sum(), "row")
        notes.dropped.append(f"{table.source}: {count} of defects that are not planned for ({some(others)})")
    found = [name for name in dict.fromkeys(names.values()) if name]
    sizes = {name: table.cells["size_mm"].where(kinds.map(names) == name, "") for name in found}
    unit = dict.fromkeys(found, table.units["size_mm"]) if "size_mm" in table.units else {}
    headers = dict.fromkeys(found, table.header("size_mm"))
    return replace(
        table, cells=cells.assign(**sizes), units={**table.units, **unit}, headers={**table.headers, **headers}
    )


def are_scattered(start: Floats, end: Floats, groups: pd.DataFrame, lot_km: float) -> bool:
    """Whether ranges are defects: short or of uneven length, and covering under half the track that they span."""
    rows = groups.assign(low=np.minimum(start, end), high=np.maximum(start, end))
    length, by_group = (rows["high"] - rows["low"]).to_numpy(), rows.groupby(list(groups))
    span = (by_group["high"].max() - by_group["low"].min()).clip(lower=lot_km).sum()
    return bool(
        2 * length.sum() < span and np.median(length) < lot_km * (1 - _REGULAR if is_regular(length) else _LONGEST_LOTS)
    )


def is_regular(lengths: Floats) -> bool:
    """Whether most lengths are the same."""
    usual = np.quantile(lengths, 0.5, method="lower")
    return bool(2 * (np.abs(lengths - usual) <= _REGULAR * usual).sum() > len(lengths))


def add_defects(
    line: LineValues, tables: list[Ranges], km: Floats, lot_km: float, last_run: int, slack: Slack | None
) -> None:
    """A lot takes its latest defect, if that is worse than its reading and not older than a run or a work."""
    given = [(table.source, rows) for table in tables if len(rows := table.on(line.id))]
    for name in (*GEOMETRY, "gauge", "cross_level") if given else ():
        found = pd.concat([_defects_by_lot(line, source, rows, name, km, lot_km) for source, rows in given])
        if found.empty:
            continue
        latest = found.sort_values(["day", "size"]).groupby("lot").last().reindex(range(len(km)))
        day, size = latest["day"].to_numpy(float), latest["size"].to_numpy(float)
        worked = line.last_reset(name)
        stale = (day != UNDATED) & ((day < last_run) | (day < worked))
        key = f"x_{name}_mm" if name == "cross_level" else f"{name}_mm"
        size = np.where(stale, np.nan, size - (least_slack(slack, km, lot_km) if name == "gauge" else 0))
        worse = size > line.get(key, -np.inf)
        line.put(key, np.where(worse, np.maximum(size, -100), np.nan))
        if name != "cross_level":
            line.read_on[name] = np.where(worse, day, line.read_on.get(name, np.nan))
            line.readings[name] = np.where(worse, np.nan, line.readings.get(name, np.nan))
        if not np.isnan(size).all():
            line.with_defects.add(name)
        line.notes.measured.append(f"Line {line.id}: {name} defects on {counted((~np.isnan(size)).sum(), 'lot')}")
        if stale.any():
            line.notes.dropped.append(
                f"Line {line.id}: {name} defects on {counted(stale.sum(), 'lot')}, which a later run or work outdates"
            )
    for source, _ in given:
        line.notes.assumed.append(f"{source} is a list of defects: it says nothing of other lots, nor of growth")


def _defects_by_lot(
    line: LineValues, source: str, rows: pd.DataFrame, name: str, km: Floats, lot_km: float
) -> pd.DataFrame:
    size, _, _ = section_values(rows, name, source, Notes())  # most rows are of another kind, which is no gap
    row, lot, _ = touched(rows, km, lot_km)
    if (missed := len(rows) - len(np.unique(row))) > 0:
        line.notes.warnings.append(f"{source}, line {line.id}: {counted(missed, 'defect')} outside its lots")
    return pd.DataFrame({"lot": lot, "day": rows["day"].to_numpy()[row], "size": size[row]}).dropna()

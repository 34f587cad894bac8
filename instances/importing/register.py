"""The asset register: values by kilometre range, laid onto lots."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from instances.catalogue import GUARD, IMPROVEMENTS, MAINTENANCE
from instances.faults import Fault, suggest
from instances.importing.inputs import Reader
from instances.importing.notes import Notes, counted, places
from instances.importing.ranges import Ranges, numbers_within, read_ranges, touched
from instances.importing.vocabulary import REGISTER, STATIONS, WORDS
from instances.lot_tables import table_values
from instances.lot_values import LIST_KEYS, LOT_FIELDS, USER_PREFIX
from instances.reading.headers import folded, name_key
from instances.reading.numbers import NO_VALUE
from instances.tabular import Table
from models.arrays import Floats, Ints

CURVE_KEYS = ("radius_m", "cant_mm", "slack_mm")

_STRAIGHT = dict.fromkeys(("inf", "-inf", "infinity", "-infinity", "∞", "straight", "tangent", "直線"), 0.0)
_RAIL = re.compile(r"(?:uic|jis)? ?(\d\d) ?(?:kg ?n?|n|t|e\d)?(?:レール)?")  # 50N, 60kg, UIC 60, 60E1
_PLACE_KEYS = ["line", "from_km", "to_km", *STATIONS]
_WORK_NAMES = (*MAINTENANCE, GUARD, *IMPROVEMENTS)


def read_register(path: Path, reader: Reader) -> Ranges:
    table = reader.table(path, REGISTER, required=["from_km"])
    return read_ranges(table, asset_values(table, list(map(str, table.cells))), reader.notes)


def asset_values(table: Table, keys: list[str]) -> pd.DataFrame:
    """Those of `keys` that are lot values, checked. Radius and cant lose their sign."""
    cells = pd.DataFrame({key: _in_our_words(key, table.cells[key]) for key in keys}, dtype=object)
    table = replace(table, cells=cells)
    faults = [
        Fault(table.place(row), f"{key} has the unknown '{name}'", suggest(name, _WORK_NAMES))
        for key in LIST_KEYS
        if key in table
        for row, cell in zip(cells.index, cells[key], strict=True)
        for name in map(str.strip, cell.split("|"))
        if name not in (*_WORK_NAMES, "", "none")
    ]
    plain = [key for key in keys if (key in LOT_FIELDS and key not in CURVE_KEYS) or key.startswith(USER_PREFIX)]
    values = table_values(table, plain, lambda at: table.place(cells.index[at]), faults)
    for key, most in zip(CURVE_KEYS, (1e7, 1000, 100), strict=True):
        if key in table:
            words = _STRAIGHT if key == "radius_m" else None
            values[key] = np.abs(table.numbers(key, default=np.nan, low=-most, high=most, words=words))
    return values.assign(**{key: cells[key].to_numpy() for key in STATIONS if key in table})


def _in_our_words(key: str, cells: "pd.Series[str]") -> "pd.Series[str]":
    words = {name_key(alias): word for word, aliases in WORDS.get(key, {}).items() for alias in (word, *aliases)}

    def translated(cell: str) -> str:
        if folded(cell) in NO_VALUE:
            return ""
        if key == "rail_kg" and (rail := _RAIL.fullmatch(folded(cell))):
            return rail[1]
        return folded(cell) if key in LIST_KEYS else words.get(name_key(cell), cell)

    return cells.map({cell: translated(cell) for cell in cells.unique()}) if key in LOT_FIELDS else cells


def register_lots(registers: list[Ranges], line: str, lot_km: float, notes: Notes) -> Floats:
    """The lots of a line without recordings: those whose middle the register covers."""
    spans = []
    for register in registers:
        rows = register.on(line)
        if len(rows) > 1 and "radius_m" in rows and (rows["radius_m"] > 0).all():
            notes.assumed.append(f"{register.source} lists curves only: the track between them is straight")
            spans.append(np.array([[rows["from_km"].min(), rows["to_km"].max()]]))
        else:
            spans.append(rows[["from_km", "to_km"]].to_numpy())
    first, stop = np.ceil((np.concatenate(spans) / lot_km - 0.5).round(6)).astype(np.int64).T
    lots = numbers_within(first, stop)
    if len(gaps := lots[:-1][np.diff(lots) > 1] + 1):
        notes.dropped.append(
            f"Line {line}: no lots in {counted(len(gaps), 'gap')} of the register, from {places(gaps * lot_km)}"
        )
    return (lots * lot_km).round(9)


def lay_register(registers: list[Ranges], line: str, km: Floats, lot_km: float, notes: Notes) -> pd.DataFrame:
    """A row for each lot. Where files give the same value, the later file wins."""
    laid: dict[str, Any] = {}
    for register in registers:
        if (rows := register.on(line)).empty:
            continue
        row, lot, share = touched(rows, km, lot_km)
        if unused := len(rows) - len(np.unique(row)):
            notes.dropped.append(f"{register.source}, line {line}: {counted(unused, 'row')} outside its lots")
        length = (rows["to_km"] - rows["from_km"]).to_numpy()
        ranks = [rows["from_km"].to_numpy()[row], -length[row], share]
        for key in rows.columns.difference(_PLACE_KEYS, sort=False):
            values = rows[key].to_numpy()
            sharpness = [_curvature(rows)[row]] if key in CURVE_KEYS and "radius_m" in rows else []
            given = pd.notna(values)[row]
            best = _best(lot[given], [rank[given] for rank in ranks + sharpness])
            column = laid.setdefault(key, np.full(len(km), np.nan, dtype=values.dtype))
            column[lot[given][best]] = values[row[given][best]]
            whole = given & (share == 1)
            if len(disputed := np.unique(lot[whole][values[row[whole]] != column[lot[whole]]])):
                rule = "sharper curve" if sharpness else "shorter range"
                notes.assumed.append(
                    f"{register.source}, line {line}: rows disagree on {key} for {counted(len(disputed), 'lot')} "
                    f"from km {km[disputed[0]]:.3f}; the {rule} holds"
                )
    return pd.DataFrame(laid, index=pd.RangeIndex(len(km)))


def end_stations(registers: list[Ranges], line: str) -> dict[str, str]:
    """The first station named along the line, and the last."""
    ends = {}
    for rows in (register.on(line) for register in registers):
        for key, at in zip(STATIONS, (0, -1), strict=True):
            if key in rows and (names := [name for name in rows.sort_values("from_km")[key] if name]):
                ends[key] = names[at]
    return ends


def _curvature(rows: pd.DataFrame) -> Floats:
    radius = rows["radius_m"].to_numpy()
    return np.asarray(1 / np.where(radius > 0, radius, np.inf))


def _best(lot: Ints, ranks: list[Any]) -> Ints:
    """For each lot, the entry that ranks highest. The last rank matters most."""
    order = np.lexsort([*ranks, lot])
    return np.asarray(order[np.diff(lot[order], append=-1) != 0])

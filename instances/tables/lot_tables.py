"""A line's lots, inline or in a file, checked column by column against the schema.

The result holds only what was given. A missing value is NaN, a `null` limit is infinite, and a list
is a tuple.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args

import numpy as np
import pandas as pd
from pydantic import ConfigDict, TypeAdapter, ValidationError

from instances.faults import Fault, collecting, raise_if_any, shown
from instances.files.json_types import Json
from instances.files.size_limits import MAX_LOTS
from instances.schema.lot_values import (
    LIST_KEYS,
    LOT_FIELDS,
    MAP_KEYS,
    TEXT_KEYS,
    USER_PREFIX,
    Lot,
    as_columns,
    is_number,
    map_of,
)
from instances.schema.validation import bad_value, unknown_key
from instances.tables.numbers import Unreadable
from instances.tables.table import MOST_FAULTS, Table, read_table
from instances.tables.text import folded

Columns = dict[str, tuple[list[int], list[Json]]]  # for each key, the lots that give it and their values
NONE_WORD = "none"
LOT_COLUMNS = list(LOT_FIELDS)


def inline_lots(records: list[Json], place: str) -> pd.DataFrame:
    """Lots written in the instance file itself."""
    columns: Columns = {}
    faults = []
    for lot, record in enumerate(records):
        if not isinstance(record, dict):
            faults.append(Fault(f"{place}, lot {lot}", f"the lot is {shown(record)}", "Make it an object"))
            continue
        has_map = not MAP_KEYS.keys().isdisjoint(record)
        for key, value in (as_columns(record) if has_map else record).items():
            if key in MAP_KEYS:
                faults.append(Fault(f"{place}, lot {lot}", f"{key} is {shown(value)}", f"Make {key} an object"))
                continue
            lots, values = columns.setdefault(str(key), ([], []))
            lots.append(lot)
            values.append(value)
    faults += [
        unknown_key(f"{place}, lot {lots[0]}", key, [*LOT_FIELDS, *MAP_KEYS])
        for key, (lots, _) in columns.items()
        if not _is_known(key)
    ]
    return _checked(columns, len(records), lambda lot: f"{place}, lot {lot}", faults)


def file_lots(path: Path, notes: list[str]) -> pd.DataFrame:
    """Lots in a CSV or xlsx file. What the file held besides is told in `notes`."""
    table = read_table(path, known=LOT_COLUMNS, max_rows=MAX_LOTS)
    with collecting(faults := list[Fault]()):  # the other columns are still checked
        table = table.match([*LOT_COLUMNS, *MAP_KEYS, *entry_columns(map(str, table.cells))])
    for key in (key for key in MAP_KEYS if key in table):
        remedy = f"Name it like {key}.{'tamping' if key == 'effort' else 'rail'}"
        faults.append(Fault(table.source, f"{key} needs a column for each entry", remedy))
    notes += [*table.notes, *table.conversions]
    rows = table.cells.index
    if "km" not in table and len(rows) and rows[-1] - rows[0] >= len(rows):
        notes.append(f"{path}: empty rows are not lots. To place lots that give no values, add a km column.")
    keys = [str(key) for key in table.cells if _is_known(str(key))]
    return table_values(table, keys, lambda lot: f"{table.place(rows[lot])} (lot {lot})", faults)


def entry_columns(headers: Iterable[str]) -> list[str]:
    """The entries of maps that these headers give: effort.tamping for `Effort.Tamping (-)` too."""
    bare = (header.partition("(")[0].partition("[")[0].strip() for header in headers)
    return [name for text in bare if map_of(name := text if map_of(text) else "_".join(folded(text).split()))]


def table_values(table: Table, keys: Iterable[str], place: Callable[[int], str], faults: list[Fault]) -> pd.DataFrame:
    """The lot values in a table's columns. Each distinct cell is parsed and checked once."""
    frame = {}
    for key in keys:
        codes, cells = pd.factorize(table.cells[key].where(table.cells[key] != ""))
        values, wrong = _cell_values(table, key, cells.tolist())
        for at in np.flatnonzero(np.isin(codes, list(wrong)))[:MOST_FAULTS]:
            faults.append(replace(wrong[codes[at]], place=place(int(at))))
        if not wrong:
            dtype = float if is_number(key) else object
            distinct = pd.Series([*(stored(key, value) for value in values), np.nan], dtype=dtype)
            frame[key] = pd.Series(distinct.to_numpy()[codes], dtype=dtype)  # an empty cell's code is -1
    raise_if_any(faults)
    return pd.DataFrame(frame, index=pd.RangeIndex(len(table)))


def stored(key: str, value: Json) -> Json:
    """A valid value as the lots table holds it."""
    if key in LIST_KEYS:
        return tuple(dict.fromkeys(value))
    if value is None and key in TEXT_KEYS:
        return ""
    return np.inf if value is None and is_number(key) else value


def is_lot_value(key: str) -> bool:
    return key in LOT_FIELDS or map_of(key) is not None


def _is_known(key: str) -> bool:
    return is_lot_value(key) or key.startswith(USER_PREFIX)


def _cell_values(table: Table, key: str, cells: list[str]) -> tuple[list[Json], dict[int, Fault]]:
    """The JSON value that each cell stands for, and the faults, still without a place, of those that are wrong."""
    if not is_lot_value(key):
        return cells, {}
    if key in TEXT_KEYS:
        return [None if folded(cell) == NONE_WORD else cell for cell in cells], {}
    parse = table.number_parser(key) if is_number(key) else _names if key in LIST_KEYS else folded
    values: list[Json] = []
    wrong = {}
    for code, cell in enumerate(cells):
        try:
            values.append(None if is_number(key) and folded(cell) == NONE_WORD else parse(cell))
        except Unreadable as error:
            values.append(cell)
            wrong[code] = Fault("", f"{key} is {shown(cell)}", f"Make {key} {error}")
    try:
        return _column_adapter(key).validate_python(values), wrong
    except ValidationError as error:
        return values, {int(found["loc"][0]): bad_value("", key, found) for found in error.errors()} | wrong


def _names(cell: str) -> list[str]:
    return [] if folded(cell) == NONE_WORD else [name.strip() for name in cell.split("|")]


@cache
def _column_adapter(key: str) -> TypeAdapter[Any]:
    field = Lot.model_fields[whole] if (whole := map_of(key)) else LOT_FIELDS[key]
    item: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    item = get_args(item)[1] if whole else item
    return TypeAdapter(list[item], config=ConfigDict(strict=True, allow_inf_nan=False))


def _checked(columns: Columns, count: int, place: Callable[[int], str], faults: list[Fault]) -> pd.DataFrame:
    frame = {}
    for key, (lots, values) in columns.items():
        try:
            valid = _column_adapter(key).validate_python(values) if is_lot_value(key) else values
        except ValidationError as error:
            faults += [bad_value(place(lots[int(found["loc"][0])]), key, found) for found in error.errors()]
            continue
        dtype = float if is_number(key) else object
        frame[key] = pd.Series([stored(key, value) for value in valid], index=lots, dtype=dtype)
    raise_if_any(faults)
    return pd.DataFrame(frame, index=pd.RangeIndex(count))

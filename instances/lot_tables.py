"""A line's lots, inline or in a file, checked column by column against the schema.

The result holds only what was given. A missing value is NaN, a `null` limit is infinite, and a list
is a tuple.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import ConfigDict, TypeAdapter, ValidationError

from instances.faults import Fault, raise_if_any, shown
from instances.lot_values import LIST_KEYS, LOT_FIELDS, NUMBER_KEYS, USER_PREFIX
from instances.tabular import read_table
from instances.validation import bad_value, unknown_key

Columns = dict[str, tuple[list[int], list[Any]]]  # for each key, the lots that give it and their values
NONE_WORD = "none"


def inline_lots(records: list[Any], place: str) -> pd.DataFrame:
    """Lots written in the instance file itself."""
    columns: Columns = {}
    faults = []
    for lot, record in enumerate(records):
        if not isinstance(record, dict):
            faults.append(Fault(f"{place}, lot {lot}", f"the lot is {shown(record)}", "Make it an object"))
            continue
        for key, value in record.items():
            lots, values = columns.setdefault(str(key), ([], []))
            lots.append(lot)
            values.append(value)
    faults += [
        unknown_key(f"{place}, lot {lots[0]}", key, LOT_FIELDS)
        for key, (lots, _) in columns.items()
        if not _is_known(key)
    ]
    return _checked(columns, len(records), lambda lot: f"{place}, lot {lot}", faults)


def file_lots(path: Path) -> pd.DataFrame:
    """Lots in a CSV or xlsx file."""
    table = read_table(path)
    columns: Columns = {}
    for key in table.cells:
        cells = table.cells[key].to_numpy()
        lots = np.flatnonzero(cells != "")
        columns[str(key)] = (lots.tolist(), [_parsed(str(key), cell) for cell in cells[lots]])
    faults = [unknown_key(str(path), key, LOT_FIELDS, "column") for key in columns if not _is_known(key)]
    rows = table.cells.index
    return _checked(columns, len(rows), lambda lot: f"{table.place(rows[lot])} (lot {lot})", faults)


def stored(key: str, value: Any) -> Any:
    """A valid value as the lots table holds it."""
    if key in LIST_KEYS:
        return tuple(dict.fromkeys(value))
    return np.inf if value is None and key in NUMBER_KEYS else value


def _is_known(key: str) -> bool:
    return key in LOT_FIELDS or key.startswith(USER_PREFIX)


def _parsed(key: str, cell: str) -> Any:
    """A cell as the JSON value that it stands for. What does not parse is left for the schema to refuse."""
    if key in NUMBER_KEYS:
        try:
            return float(cell)
        except ValueError:
            return None if cell.lower() == NONE_WORD else cell
    if key in LIST_KEYS:
        return [] if cell.lower() == NONE_WORD else [name.strip() for name in cell.split("|")]
    return cell.lower() if key in LOT_FIELDS else cell


@cache
def _column_adapter(key: str) -> TypeAdapter[Any]:
    field = LOT_FIELDS[key]
    item: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(list[item], config=ConfigDict(strict=True, allow_inf_nan=False))


def _checked(columns: Columns, count: int, place: Callable[[int], str], faults: list[Fault]) -> pd.DataFrame:
    frame = {}
    for key, (lots, values) in columns.items():
        try:
            valid = _column_adapter(key).validate_python(values) if key in LOT_FIELDS else values
        except ValidationError as error:
            faults += [bad_value(place(lots[int(found["loc"][0])]), key, found) for found in error.errors()]
            continue
        dtype = float if key in NUMBER_KEYS else object
        frame[key] = pd.Series([stored(key, value) for value in valid], index=lots, dtype=dtype)
    raise_if_any(faults)
    return pd.DataFrame(frame, index=pd.RangeIndex(count))

"""Finding the table among a sheet's rows: past titles, units, empty rows and columns, and a total."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np
import pandas as pd

from instances.faults import Fault, raise_if_any, refusal, shown
from instances.files.size_limits import MAX_COLUMNS
from instances.tables.headers import is_unit
from instances.tables.numbers import is_number
from instances.tables.text import INVISIBLE, name_key, unmarked
from models.arrays import Texts

_HEAD_ROWS = 60  # the header is among so many filled rows
_CHUNK_CELLS = 200_000
_FIGURE = re.compile(r"(?!(?:0\.0*1|10*)(?![\d.]))\d")  # a unit's multiple is a power of ten, as in 0.1 mm
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "合計", "総計", "計"}

Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Head:
    """A sheet's header, and the rows on either side of it."""

    names: list[str]
    recognised: int  # how many of the names the caller knows
    titles: list[Row]
    body: Iterator[Row]
    has_header: bool = True  # if not, the names are `numbered`


def numbered(column: int | str) -> str:
    """The name of a column in a table without a header, counted from 1."""
    return f"column {column}"


def find_head(rows: Iterator[list[str]], is_known: Callable[[str], bool], place: str) -> Head | None:
    """The header is the first row with the most known names or, failing those, with the most words."""
    filled = ((number, row) for number, row in enumerate(rows, 1) if any(row))
    raw = dict(islice(filled, _HEAD_ROWS))
    first = [(number, cells) for number, row in raw.items() if (cells := _trimmed(row, f"{place}, row {number}"))]
    if not first:
        return None

    def body(start: list[Row]) -> Iterator[Row]:
        return chain(((number, raw[number]) for number, _ in start), filled)

    figures = [{at for at, cell in enumerate(row) if is_number(cell)} for _, row in first]
    words = [
        [cell for at, cell in enumerate(row) if cell and at not in own]
        for (_, row), own in zip(first, figures, strict=True)
    ]
    known = [sum(map(is_known, row)) for row in words]
    # A row of data may hold a known word by chance, but it has its figures where its neighbour has them.
    is_data = [
        bool(own) and (not known[at] or own in figures[max(at - 1, 0) : at] + figures[at + 1 : at + 2])
        for at, own in enumerate(figures)
    ]
    at = max(range(len(first)), key=lambda at: (not is_data[at], known[at], len(words[at])))
    widest = min(max(len(row) for row in raw.values()), MAX_COLUMNS)
    if any(is_data) and (is_data[at] or (not known[at] and 2 * len(words[at]) < len(first[-1][1]))):
        at = is_data.index(True)
        names = [numbered(column + 1) for column in range(widest)]
        return Head(names, 0, first[:at], body(first[at:]), has_header=False)
    names, below, recognised = first[at][1], first[at + 1 :], known[at]
    width = min(len(raw[first[at][0]]), MAX_COLUMNS)  # with any last columns that have no header
    if below and len(below[0][1]) > 1 and _is_second_tier(names, below[0][1]):
        names = _joined(names, below.pop(0)[1])
    elif at and _repeated(names) and _is_second_tier(first[at - 1][1], names):
        at -= 1
        names = _joined(first[at][1], names)
    if below and _is_units(below[0][1]):
        units = [cell.strip("()[] ") for cell in below.pop(0)[1]]
        names = [f"{name} ({unit})" if name and unit else name or "" for name, unit in zip_longest(names, units)]
    return Head(names + [""] * (width - len(names)), recognised, first[:at], body(below))


def read_cells(head: Head, place: str, notes: list[str]) -> pd.DataFrame:
    """The body as trimmed text. What is left out is told in `notes`."""
    names = head.names
    raise_if_any([Fault(place, f"column {shown(name)} appears twice", "Keep one of them") for name in _repeated(names)])
    numbers: list[int] = []
    blocks = [np.empty((0, len(names)), dtype=object)]
    while len(blocks) == 1 or len(blocks[-1]):
        blocks.append(_block(islice(head.body, _CHUNK_CELLS // len(names)), len(names), place, numbers))
    cells = pd.DataFrame(np.concatenate(blocks), index=numbers, columns=names, dtype=object, copy=False)
    if head.titles:
        notes.append(f"{place}: rows up to {head.titles[-1][0]} stand above the header, and are not part of the table")
    return _without_unnamed(_data_rows(cells, place, notes), place, notes)


def _clean(cell: str) -> str:
    if cell[:1].isdigit() and cell[-1].isdigit() and cell.isascii():  # most cells of most files
        return cell
    text = cell.strip(INVISIBLE)
    if (plain := unmarked(text)) != text:
        return plain.strip(INVISIBLE)
    if text.startswith('="') and text.endswith('"'):  # how exports keep leading zeros from Excel
        return text[2:-1]
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _trimmed(row: list[str], place: str) -> list[str]:
    width = next((len(row) - at for at, cell in enumerate(reversed(row)) if cell.strip(INVISIBLE)), 0)
    if width > MAX_COLUMNS:
        raise refusal(place, f"has {width:,} columns, over the limit of {MAX_COLUMNS:,}", "Remove those not needed")
    return [_clean(cell) for cell in row[:width]]


def _is_units(row: list[str]) -> bool:
    """A row without figures, in which at least half the cells are units. An unknown unit among them is kept."""
    cells = [cell for cell in row if cell and cell != "-"]
    if not cells:
        return row.count("-") > 1
    if any(map(_FIGURE.match, cells)) or all(cell[0].isdigit() for cell in cells):
        return False
    others = [cell for cell in cells if not is_unit(cell) and not (cell[0] in "([" and cell[-1] in ")]")]
    return 2 * len(others) <= len(cells) and not any(map(is_number, others))


def _is_second_tier(upper: list[str], lower: list[str]) -> bool:
    """Headers merged across `left` and `right`, say, leave holes above words that repeat."""
    holes = len(lower) > len(upper) or "" in upper
    sides = {name_key(cell) for cell in lower if cell} <= {"left", "right", "l", "r", "左", "右"}
    return holes and (sides or (bool(_repeated(lower)) and all(lower) and not any(map(is_number, lower))))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    names, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        names.append(f"{group} {below}".strip())
    return names


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if name and count > 1]


def _block(rows: Iterator[Row], width: int, place: str, numbers: list[int]) -> Texts:
    """Some rows as an array; their numbers go to `numbers`. Equal cells share one string, to save memory."""
    cells: list[str] = []
    faults = []
    for number, row in rows:
        numbers.append(number)
        cells += row if len(row) == width else (row + [""] * width)[:width]
        if len(row) > width and any(map(_clean, row[width:])):
            remedy = "Give each a header, and quote a cell that holds the separator"
            faults.append(Fault(f"{place}, row {number}", f"{len(row)} cells under {width} headers", remedy))
    raise_if_any(faults)
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    return np.array([_clean(cell) for cell in distinct], dtype=object)[codes].reshape(-1, width)


def _data_rows(cells: pd.DataFrame, place: str, notes: list[str]) -> pd.DataFrame:
    """Drop blank rows, the header repeated where files were joined, and a last row of totals."""
    values, first = cells.to_numpy(), next((at for at, name in enumerate(cells.columns) if name), 0)
    keep = np.ones(len(cells), dtype=bool)
    for filler in ([""] * cells.shape[1], list(cells.columns)):
        suspects = np.flatnonzero(values[:, first] == filler[first])
        keep[suspects] &= (values[suspects] != np.array(filler, dtype=object)).any(axis=1)
    for last in np.flatnonzero(keep)[-1:]:
        if name_key(next(filter(None, values[last]))) in _TOTALS:
            keep[last] = False
            notes.append(f"{place}: row {cells.index[last]} holds totals, and was not read")
    return cells if keep.all() else cells[keep]


def _without_unnamed(cells: pd.DataFrame, place: str, notes: list[str]) -> pd.DataFrame:
    """A column without a header may be empty, count the rows as a data frame's index does, or hold remarks last."""
    last_named = max((at for at, name in enumerate(cells.columns) if name), default=0)
    for at in np.flatnonzero(cells.columns == "").tolist():
        column = cells.iloc[:, at]
        if any(column.tolist() == [str(row + start) for row in range(len(column))] for start in (0, 1)):
            notes.append(f"{place}: column {at + 1} numbers the rows, and was not read")
        elif not len(filled := column[column != ""]):
            continue
        elif at > last_named and not any(map(is_number, filled.unique())):
            notes.append(f"{place}: column {at + 1} has no header, and was not read. It holds {shown(filled.iloc[0])}")
        else:
            problem = f"column {at + 1} has no header, but holds {shown(filled.iloc[0])}"
            raise refusal(f"{place}, row {filled.index[0]}", problem, "Give it a header, or remove it")
    return cells.loc[:, cells.columns != ""] if "" in cells.columns else cells

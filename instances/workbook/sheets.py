"""A workbook's sheets as rows of cells under their keys, wherever the user has moved them."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import repeat
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter, range_boundaries

from instances.faults import Fault, InputError, refusal, shown, suggest
from instances.files.json_types import Json
from instances.tables.sources import open_workbook, unless_damaged
from instances.tables.text import INVISIBLE, folded, name_key
from instances.workbook.cells import Cell, from_cell, keys_of
from instances.workbook.language import LANGUAGES, label
from instances.workbook.layout import PRESET, UNREAD, Keys, Node

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NO_RESULT = "the formula has no saved result", "Open the workbook in Excel or LibreOffice, recalculate it and save it"
_NEAR = 0.8  # a heading this like a key is taken for a slip, and not for a column of the user's own


@dataclass(frozen=True)
class Row:
    """The cells of a row that are not empty."""

    sheet: str  # as a message names it, with its file
    number: int
    columns: dict[Keys, int]
    cells: dict[Keys, Cell]

    def place(self, keys: Keys | None = None) -> str:
        if keys is None or keys not in self.columns:
            return f"{self.sheet}, row {self.number}"
        return _cell_place(self.sheet, self.columns[keys], self.number)


@dataclass
class Book:
    """An open workbook, with the faults and the warnings found in it so far."""

    path: Path
    data: bytes
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._results, self._formulas, self._no_result = open_workbook(self.path, self.data)
        self.titles: list[str] = [sheet.title for sheet in self._results.worksheets]

    def title_of(self, name: str) -> str | None:
        """The sheet of this name, or else the only one that differs from it in case, width or punctuation."""
        if name in self.titles:
            return name
        alike = [title for title in self.titles if name_key(title) == name_key(name) != "" and title[0] != UNREAD]
        return alike[0] if len(alike) == 1 else None

    def value(self, row: Row, column: Keys, node: Node, keys: Keys | None = None) -> Json:
        """The value of a cell. None if it is empty, or has a fault."""
        try:
            return from_cell(row.cells[column], keys or column, node) if column in row.cells else None
        except InputError as error:
            self.faults += [replace(fault, place=row.place(column)) for fault in error.faults]
            return None

    def rows(
        self, title: str, record: Node, needed: Collection[str], more: Callable[[str], object] | None = None
    ) -> list[Row]:
        """The rows under the heading, which has the `needed` keys. A key that `more` accepts is a column too."""
        sheet, lines = f"{self.path}, sheet '{title}'", self._cells(title)
        above: dict[int, dict[int, Cell]] = {}
        for top, heading in lines:
            texts = {at: _last_line(cell) for at, cell in heading.items()}
            if set(needed) <= set(map(folded, texts.values())):
                break
            above[top] = heading
        else:
            remedy = "Restore the heading: each column's key is the last line of its cell"
            raise refusal(sheet, f"has no row of headings with {' and '.join(needed)}", remedy)
        columns = self._columns(sheet, top, texts, record, more)
        self._check_above(sheet, above, columns.values())
        presets = [at for at, text in texts.items() if text == PRESET]
        rows, filled = [], set[int]()
        for number, cells in lines:
            filled.update(cells)
            for at in (at for at in presets if at in cells and not str(cells[at].value).startswith("[")):
                problem = f"{shown(cells[at].value)} is in a column of presets, which is not read"
                self.faults.append(Fault(_cell_place(sheet, at, number), problem, "Move it to the cell on its left"))
            if read := {keys: cells[at] for keys, at in columns.items() if at in cells}:
                rows.append(Row(sheet, number, columns, read))
        for at in sorted(filled - set(columns.values())):
            if not texts.get(at, "").startswith(UNREAD):
                self._pass_over(_cell_place(sheet, at, top), texts.get(at, ""), record)
        self._check_merged(title, sheet, top, columns.values())
        return rows

    def _columns(
        self, sheet: str, top: int, texts: dict[int, str], record: Node, more: Callable[[str], object] | None
    ) -> dict[Keys, int]:
        columns: dict[Keys, int] = {}
        for at, text in texts.items():
            keys = (folded(text),) if more and more(folded(text)) else keys_of(text, record)
            if keys and columns.setdefault(keys, at) != at:
                problem = f"{text} is also the heading of column {get_column_letter(columns[keys])}"
                self.faults.append(Fault(_cell_place(sheet, at, top), problem, "Keep one of them"))
        return columns

    def _pass_over(self, place: str, text: str, record: Node) -> None:
        """A column that has values and no key."""
        known = {".".join(keys): keys for keys, _ in record.declared()}
        spelled = {folded(label(keys, lang)): key for key, keys in known.items() for lang in LANGUAGES}
        spelled |= {key: key for key in known}
        own = f"start the heading with 'x_' to keep the column, or with '{UNREAD}' to leave it unread"
        bare = re.split(r"[(\[]", folded(text))[0].strip()
        if nearest := difflib.get_close_matches(bare[:100], spelled, n=1, cutoff=_NEAR):
            key = spelled[nearest[0]]
            self.faults.append(Fault(place, f"the heading {shown(text)} is not a key", suggest(key, [key], own)))
        else:
            self.notes.append(f"{place}: the column {shown(text)} is not read. Give it a key, or {own}.")

    def _check_above(self, sheet: str, rows: dict[int, dict[int, Cell]], columns: Collection[int]) -> None:
        """A sort that takes in the headings leaves records above them. A title has only one cell."""
        for number, cells in rows.items():
            if len(cells.keys() & columns) > 1 and not str(cells[min(cells)].value).startswith(UNREAD):
                remedy = f"Move it below them, or start it with '{UNREAD}' to leave it unread"
                self.faults.append(Fault(f"{sheet}, row {number}", "the row is above the headings", remedy))

    def _check_merged(self, title: str, sheet: str, top: int, columns: Collection[int]) -> None:
        """Merged cells show one value for several rows or years, but only the first cell holds it."""
        with unless_damaged(self.path), self._results[title]._get_source() as source:
            spans = [span.decode() for span in _MERGED.findall(source.read())]
        for span in spans:
            left, _, right, bottom = (edge or 0 for edge in range_boundaries(span))
            if bottom > top and any(left <= at <= right for at in columns):
                remedy = "Unmerge them, and give each its own value"
                self.faults.append(Fault(f"{sheet}, cells {span}", "the cells are merged", remedy))

    def _cells(self, title: str) -> Iterator[tuple[int, dict[int, Cell]]]:
        """Hidden and filtered rows are read like any other."""
        with unless_damaged(self.path):
            sheets = [book[title] for book in (self._results, self._formulas) if book]
            for sheet in sheets:
                sheet.reset_dimensions()  # some writers state too few rows
            written = sheets[1].iter_rows() if self._formulas else repeat(())
            for number, (row, formulas) in enumerate(zip(sheets[0].iter_rows(), written, strict=False), 1):
                cells = {at: cell for at, one in enumerate(row, 1) if (cell := _cell(one))}
                for at, formula in enumerate(formulas, 1):
                    result = row[at - 1]
                    if formula.data_type == "f" and result.value in self._no_result and result.data_type != "str":
                        cells[at] = Cell("=", fault=_NO_RESULT)
                yield number, cells


def _cell(cell: Any) -> Cell | None:
    if (value := cell.value) is None:
        return None
    if cell.data_type == "e":
        return Cell(value, fault=(f"the cell holds the error {value}", "Correct its formula, or type a value"))
    if isinstance(value, str):
        return Cell(text) if (text := value.strip(INVISIBLE)) else None
    return Cell(value, cell.number_format or "General")


def _last_line(cell: Cell) -> str:
    return str(cell.value).rpartition("\n")[2].strip(INVISIBLE)


def _cell_place(sheet: str, column: int, row: int) -> str:
    return f"{sheet}, cell {get_column_letter(column)}{row}"

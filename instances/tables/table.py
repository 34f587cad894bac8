"""The one reader of users' tables, and the one writer of CSV.

    table = read_table(path, {"km": ["chainage"], "radius_m": [], "date": []}, required=["km"])
    table.numbers("radius_m", default=0, low=0), table.dates("date"), table.cells["km"]

Every refusal is an `InputError` that names the row, the value and the remedy.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from instances.faults import Fault, InputError, Question, raise_if_any, refusal, shown
from instances.files.access import StrPath, write_text
from instances.files.size_limits import MAX_ROWS
from instances.tables import chainage
from instances.tables.dates import days_come_first, parse_date
from instances.tables.layout import Head, find_head, read_cells
from instances.tables.matching import Columns, known_keys, look_up, match_headers
from instances.tables.numbers import NO_VALUE, Unreadable, decimal_mark, parse_number
from instances.tables.sources import content, sheets
from instances.tables.text import folded, marked_as_text
from instances.tables.units import Converter, as_unit, converter, converts, unit_of
from models.arrays import Floats, Ints, Texts

Others = Literal["refuse", "ignore"]
Value = TypeVar("Value")

MOST_FAULTS = 1000  # of one column
_EVIDENCE_CELLS = 2000


@dataclass(frozen=True)
class Table:
    """A file's cells as trimmed text ("" where empty), indexed by their row number in the file."""

    source: str  # the file, and its sheet if it has several
    cells: pd.DataFrame
    notes: tuple[str, ...] = ()  # what was in the file and is not in `cells`
    units: Mapping[str, str] = field(default_factory=dict)  # of the columns whose header states one
    headers: Mapping[str, str] = field(default_factory=dict)  # of the matched columns, as the file has them
    written: tuple[str, ...] = ()  # all the file's headers
    unread: pd.DataFrame = field(default_factory=pd.DataFrame)  # the columns that matched nothing
    separator: str | None = None  # None in a workbook
    decimal_mark: str | None = None  # if the user has declared it

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def conversions(self) -> list[str]:
        """The columns that are in another unit than their own, for telling the user."""
        return [
            f"{self.source}: {name} is converted from {unit}"
            for name, unit in self.units.items()
            if unit_of(name) and converts(unit, name)
        ]

    def place(self, row: int) -> str:
        return f"{self.source}, row {row}"

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def word_question(
        self, column: str, cell: str, remedy: str, choices: Iterable[str | float], guessed: bool
    ) -> Question:
        """For a cell that is not understood, at the first row that holds it."""
        place, setting = self.place(int(self.cells.index[self.cells[column] == cell][0])), ("words", column, cell)
        remedy += f", or give its meaning under [words.{column}] in the mapping file"
        return Question(place, f"{column} is {shown(cell)}", remedy, setting, tuple(dict.fromkeys(choices)), guessed)

    def sample(self) -> "Table":
        """Rows from all along the table, enough to judge it by."""
        return replace(self, cells=self.cells.iloc[:: len(self) // _EVIDENCE_CELLS + 1])

    def match(
        self,
        columns: Columns,
        *,
        required: Iterable[str] = (),
        others: Others = "refuse",
        renames: Mapping[str, str] | None = None,
    ) -> "Table":
        """The table under the caller's names, whatever the case, spaces and units of its headers.

        `renames` takes headers to names before any alias does. Columns that start with `x_` are kept. Any
        other is refused, or ignored with a note; one that looks like a slip for a missing column is always refused.
        """
        headers = list(map(str, self.cells.columns))
        found = match_headers(headers, columns, renames or {}, self.source, strict=others == "refuse")
        listed = ", ".join(map(shown, headers[:20]))
        missing = [
            Fault(self.source, f"has no column '{name}' among {listed}", f"Add {name}, or rename the one meant")
            for name in required
            if name not in found.headers
        ]
        raise_if_any(found.faults + missing)
        left_out = {"not read": found.unknown, "set aside": found.skipped}
        notes = [f"{self.source}: columns {why}: {', '.join(map(shown, own))}" for why, own in left_out.items() if own]
        return replace(
            self,
            cells=self.cells[list(found.headers.values())].set_axis(list(found.headers), axis="columns"),
            notes=(*self.notes, *notes),
            units=found.units,
            headers=found.headers,
            written=tuple(headers),
            unread=self.cells[found.unknown],
        )

    def numbers(
        self,
        column: str,
        *,
        default: float | None = None,
        low: float = -math.inf,
        high: float = math.inf,
        words: Mapping[str, float] | None = None,
        unit: str | None = None,
    ) -> Floats:
        """A column as finite numbers from `low` to `high`, in `unit`: by default the one that ends its name.

        An empty cell, or the whole column if it is absent, takes `default` (NaN will do) and is refused without
        one. `words` gives the value of cells such as `none`. Kilometres may be written in any form of chainage.
        """
        if column not in self and default is not None:
            return np.full(len(self), default, dtype=float)
        codes, cells = pd.factorize(self._column(column))
        parse, values = self.number_parser(column, unit), self._plain_numbers(column, cells, unit)
        if values is None or not ((values >= low) & (values <= high)).all():

            def checked(cell: str) -> float:
                if words and (word := folded(cell)) in words:
                    return words[word]
                if not cell and default is not None:
                    return default
                if not low <= (value := parse(cell)) <= high:
                    raise Unreadable(f"at least {low:,.10g}" if value < low else f"at most {high:,.10g}")
                return value

            values = np.array(self._each(column, codes, cells, checked), dtype=float)
        return values[codes]

    def measurements(self, column: str, *, unit: str | None = None) -> Floats:
        """A column of numbers in which an empty cell, `NA`, `-` and the like are gaps: NaN."""
        return self.numbers(column, default=math.nan, words=dict.fromkeys(NO_VALUE, math.nan), unit=unit)

    def dates(self, column: str, *, day_first: bool | None = None, partial: bool = False) -> NDArray[np.datetime64]:
        """A column as days. With `partial`, a year or a month alone stands for its middle."""
        codes, cells = pd.factorize(self._column(column))
        seen = days_come_first(cells)

        def read(order: bool | None) -> list[date]:
            return self._each(column, codes, cells, lambda cell: parse_date(cell, order, partial=partial))

        days = read(seen if day_first is None else day_first)
        if None not in (seen, day_first) and seen != day_first and days != read(seen):
            problem = f"{column} has the {'day' if seen else 'month'} first, but the other order is declared"
            remedy = "Leave out --day-first and --month-first, or give day_first for each file in the mapping file"
            raise refusal(self.source, problem, remedy)
        return np.array(days, dtype="datetime64[D]")[codes]

    def parsed(self, column: str, parse: Callable[[str], Value]) -> list[Value]:
        """A column through `parse`, which raises `Unreadable("what the cell should be")` to refuse a cell."""
        codes, cells = pd.factorize(self._column(column))
        values = self._each(column, codes, cells, parse)
        return [values[code] for code in codes]

    def number_parser(self, column: str, unit: str | None = None) -> Callable[[str], float]:
        """What reads one cell of this column, knowing its decimal mark and its unit."""
        mark, convert = self._decimal_mark(column), self._converter(column, unit)

        def plain(cell: str) -> float:
            return parse_number(cell, mark, convert, column, unit)

        if (unit or unit_of(column)) != "km":
            return plain
        raise_if_any(self._chainage_questions)
        return chainage.parser(self.units.get(column), plain)

    def _column(self, column: str) -> Texts:
        if column not in self:
            raise refusal(self.source, f"has no column '{column}'", f"Add {column}, or rename the one meant")
        return self.cells[column].to_numpy()

    @cached_property
    def _chainage_questions(self) -> list[Fault]:
        """The columns in one unit are judged together, as both ends of a range are in the same form."""
        groups: dict[str | None, list[str]] = {}
        for column in (column for column in map(str, self.cells) if column in chainage.COLUMNS):
            said = "km" if chainage.says_km(self.header(column)) else None
            groups.setdefault(self.units.get(column, said), []).append(column)
        for unit, columns in groups.items():
            cells = pd.unique(self.sample().cells[columns].to_numpy().ravel())
            if forms := chainage.possible_forms(cells, unit):
                example = max(cells, key=lambda cell: (len(cell), cell))
                problem = f"chainage such as {shown(example)} may be {' or '.join(forms)}"
                remedy = "Say which: with --chainage FORM in an import, or else in brackets after the header"
                return [Question(self.source, problem, remedy, ("chainage",), tuple(forms))]
            if cell := chainage.bare_miles(cells):
                problem = f"chainage {shown(cell)} may be miles or metres"
                return [Fault(self.source, problem, f"If it is miles, write {cell} 0ch")]
        return []

    def _converter(self, column: str, unit: str | None) -> Converter:
        given, unit = self.units.get(column), unit or unit_of(column)
        if convert := converter(None if unit == "km" and given in chainage.FORMS else given, column, unit):
            return convert
        if as_unit(given or ""):
            problem = f"column {column} is in {given}"
        else:
            problem = f"column {shown(self.header(column))} has the unknown unit {shown(given)}"
        remedy = f"Give it {f'in {unit}' if unit else 'as a plain number'}, or in another unit that is known"
        raise InputError([Question(self.source, problem, remedy, ("units", self.header(column)), (unit or "-",))])

    def _plain_numbers(self, column: str, cells: Texts, unit: str | None) -> Floats | None:
        """The quick way, for a column that needs no interpreting."""
        if self.units.get(column) in chainage.FORMS:
            return None
        with suppress(ValueError), np.errstate(over="ignore", invalid="ignore"):
            values: Floats = self._converter(column, unit)(written := cells.astype(float))
            finite = np.isfinite(values).all() and np.isfinite(written).all()
            if finite and "_" not in "".join(cells) and self._decimal_mark(column) == ".":
                return values
        return None

    def _decimal_mark(self, column: str) -> str | None:
        """From the user, else the column, else the table, else the separator."""
        if self.decimal_mark and self.separator:  # a workbook's numbers are not text
            return self.decimal_mark
        own = pd.unique(self._column(column))
        sample = pd.unique(self.cells.iloc[:: self.cells.size // _EVIDENCE_CELLS + 1].to_numpy().ravel())
        commas = "," in "".join(own)
        if self.separator != ";" and not commas and "," not in "".join(sample):
            return "."
        if mark := decimal_mark(own[:: len(own) // _EVIDENCE_CELLS + 1]):
            return mark
        if not commas and self.separator in (",", None):
            # Points are at home here, so decimal commas elsewhere raise a doubt and settle nothing.
            return None if decimal_mark(cell for cell in sample if "," in cell) == "," else "."
        if self.separator == ";":
            return decimal_mark(sample) or ("," if commas else None)
        return decimal_mark(sample) or (None if commas else ".")

    def _each(self, column: str, codes: Ints, cells: Texts, parse: Callable[[str], Value]) -> list[Value]:
        values, errors = [], {}
        for code, cell in enumerate(cells):
            try:
                values.append(parse(cell))
            except Unreadable as error:
                errors[code] = error
        faults: list[Fault] = []
        for at in np.flatnonzero(np.isin(codes, list(errors)))[:MOST_FAULTS]:
            cell, why = cells[codes[at]], errors[codes[at]]
            told = self.place(self.cells.index[at]), f"{column} is {shown(cell) if cell else 'empty'}"
            remedy = f"Make {column} {why}"
            faults.append(Question(*told, remedy, why.setting, why.choices) if why.setting else Fault(*told, remedy))
        raise_if_any(faults)
        return values


@dataclass(frozen=True)
class Found:
    """A table whose header has been found, and whose rows can be read once."""

    source: str
    sheet: str | None
    separator: str | None
    head: Head

    def read(self) -> Table:
        notes: list[str] = []
        cells = read_cells(self.head, self.source, notes)
        return Table(self.source, cells, tuple(notes), separator=self.separator)


def find_tables(path: Path, data: bytes, is_known: Callable[[str], bool], max_rows: int = MAX_ROWS) -> list[Found]:
    """The table on each sheet of a file's `data`. `is_known` says whether a cell is a header that the caller wants."""
    found, all_sheets = [], sheets(path, data, max_rows)
    for sheet in all_sheets:
        source = f"{path}, sheet {shown(sheet.name)}" if len(all_sheets) > 1 else str(path)
        if head := find_head(sheet.rows, is_known, source):
            found.append(Found(source, sheet.name, sheet.separator, head))
    if not found:
        raise refusal(path, "the table is empty", "Give it a header row and data")
    return found


def likeliest(found: list[Found]) -> Found:
    """The first sheet that has the most known columns."""
    return max(found, key=lambda one: (one.head.recognised, len(one.head.names) > 1))


def read_table(
    path: StrPath,
    columns: Columns | None = None,
    *,
    required: Iterable[str] = (),
    others: Others = "refuse",
    known: Columns = (),
    max_rows: int = MAX_ROWS,
) -> Table:
    """A CSV or xlsx file, as people save them. With `columns`, it is matched to them as `Table.match` does.

    Knowing the columns also finds the header more surely, and the right sheet: the first that has most of them.
    `known` gives that help without the matching.
    """
    path, columns = Path(path), columns if columns is None or isinstance(columns, Mapping) else list(columns)
    keys = known_keys(columns or known)
    found = find_tables(path, content(path), lambda cell: look_up(cell, keys) is not None, max_rows)
    if not (chosen := likeliest(found)).head.has_header:
        raise refusal(chosen.source, "has no header row", "Add a first row that names the columns")
    table = chosen.read()
    table = replace(table, notes=(*(f"{one.source} was not read" for one in found if one is not chosen), *table.notes))
    return table if columns is None else table.match(columns, required=required, others=others)


def write_csv(path: StrPath, frame: pd.DataFrame) -> None:
    """CSV that Excel opens in any locale, and in which a user's text is never a formula."""
    inert = frame.copy()
    for at, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "fiub":
            inert.isetitem(at, frame.iloc[:, at].map(_inert).to_numpy())
    write_text(path, inert.rename(columns=_inert).to_csv(index=False), encoding="utf-8-sig")


def _inert(value: object) -> object:
    return marked_as_text(value) if isinstance(value, str) else value

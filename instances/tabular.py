"""The one reader of users' tables, and the one writer of CSV.

    table = read_table(path, {"km": ["chainage"], "radius_m": [], "date": []}, required=["km"])
    table.numbers("radius_m", default=0, low=0), table.dates("date"), table.cells["km"]

Every refusal is an `InputError` that names the row, the value and the remedy.
"""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from instances.ceilings import MAX_ROWS
from instances.faults import Fault, raise_if_any, refusal, shown
from instances.files import StrPath, write_text
from instances.lot_values import USER_PREFIX
from instances.reading import headers
from instances.reading.dates import days_come_first, parse_date
from instances.reading.layout import FORMULA_STARTS, find_head, read_cells
from instances.reading.numbers import NO_VALUE, Unreadable, decimal_mark, parse_number
from instances.reading.sources import sheets
from models.arrays import Floats

# The columns that a caller wants: their names, or each name with its aliases.
Columns = Mapping[str, Iterable[str]] | Iterable[str]
Others = Literal["refuse", "ignore"]
Value = TypeVar("Value")

MOST_FAULTS = 1000  # of one column
_EVIDENCE_CELLS = 2000
_MISSPELT = 0.8  # an unknown header so like a missing one is taken for a slip


@dataclass(frozen=True)
class Table:
    """A file's cells as trimmed text ("" where empty), indexed by their row number in the file."""

    path: Path
    cells: pd.DataFrame
    notes: tuple[str, ...] = ()  # what was in the file and is not in `cells`
    units: Mapping[str, str] = field(default_factory=dict)  # those that matched headers named
    separator: str | None = None  # None in a workbook

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def conversions(self) -> list[str]:
        """The columns whose header names another unit than their own, for telling the user."""
        return [
            f"{self.path}: {name} is converted from {unit}, as its header says"
            for name, unit in self.units.items()
            if headers.conversion(unit, headers.unit_of(name)) != 1
        ]

    def place(self, row: int) -> str:
        return f"{self.path}, row {row}"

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
        known, found, units, unknown, faults = _spellings(columns), dict[str, str](), {}, [], []
        chosen = {headers.name_key(header): name for header, name in (renames or {}).items()}
        taken = {chosen[key] for header in self.cells for key, _ in headers.readings(str(header)) if key in chosen}
        known = {key: name for key, name in known.items() if name not in taken} | chosen
        for header in map(str, self.cells.columns):
            readings = headers.readings(header)
            name = next((known[key] for key, _ in readings if key in known), None)
            own = (USER_PREFIX,) if name else (USER_PREFIX, "x ")
            if readings[0][0] not in chosen and headers.folded(header).startswith(own):
                name = USER_PREFIX + header[2:]
            if name is None:
                unknown.append(header)
            elif found.setdefault(name, header) != header:
                problem = f"columns {shown(found[name])} and {shown(header)} both give {name}"
                faults.append(Fault(str(self.path), problem, f"Remove one, or start it with '{USER_PREFIX}'"))
            elif unit := next((unit for key, unit in readings if unit and known.get(key) == name), None):
                units[name] = unit
        faults += self._unknown_faults(unknown, known, found.keys(), others)
        listed = ", ".join(map(shown, self.cells.columns[:20]))
        faults += [
            Fault(str(self.path), f"has no column '{name}' among {listed}", f"Add {name}, or rename the one meant")
            for name in required
            if name not in found
        ]
        raise_if_any(faults)
        cells = self.cells[list(found.values())].set_axis(list(found), axis="columns")
        ignored = [f"{self.path}: columns not read: {', '.join(map(shown, unknown))}"] if unknown else []
        return replace(self, cells=cells, units=units, notes=(*self.notes, *ignored))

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
        one. `words` gives the value of cells such as `none`. Kilometres may be written 12k345m or 12+345.
        """
        if column not in self and default is not None:
            return np.full(len(self), default, dtype=float)
        codes, cells = pd.factorize(self._column(column))
        values = self._plain_numbers(column, cells, unit)
        if values is None or not ((values >= low) & (values <= high)).all():
            parse = self.number_parser(column, unit)

            def checked(cell: str) -> float:
                if words and (word := headers.folded(cell)) in words:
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
        order = days_come_first(cells) if day_first is None else day_first
        days = self._each(column, codes, cells, lambda cell: parse_date(cell, order, partial=partial))
        return np.array(days, dtype="datetime64[D]")[codes]

    def parsed(self, column: str, parse: Callable[[str], Value]) -> list[Value]:
        """A column through `parse`, which raises `Unreadable("what the cell should be")` to refuse a cell."""
        codes, cells = pd.factorize(self._column(column))
        values = self._each(column, codes, cells, parse)
        return [values[code] for code in codes]

    def number_parser(self, column: str, unit: str | None = None) -> Callable[[str], float]:
        """What reads one cell of this column, knowing its decimal mark and its unit."""
        unit, mark = unit or headers.unit_of(column), self._decimal_mark(column)
        scale = self._scale(column, unit)
        return lambda cell: parse_number(cell, mark, unit, scale)

    def _column(self, column: str) -> NDArray[Any]:
        if column not in self:
            raise refusal(self.path, f"has no column '{column}'", f"Add {column}, or rename the one meant")
        return self.cells[column].to_numpy()

    def _scale(self, column: str, unit: str | None) -> float:
        if (scale := headers.conversion(self.units.get(column), unit)) is None:
            remedy = f"Give it {f'in {unit}' if unit else 'as a plain number'}"
            raise refusal(self.path, f"column {column} is in {self.units[column]}", remedy)
        return scale

    def _plain_numbers(self, column: str, cells: NDArray[Any], unit: str | None) -> Floats | None:
        """The quick way, for a column that needs no interpreting."""
        with suppress(ValueError), np.errstate(over="ignore"):
            values: Floats = cells.astype(float) * self._scale(column, unit or headers.unit_of(column))
            if np.isfinite(values).all() and "_" not in "".join(cells) and self._decimal_mark(column) == ".":
                return values
        return None

    def _decimal_mark(self, column: str) -> str | None:
        """What the column proves, else what the table does, else what the separator suggests."""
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

    def _each(self, column: str, codes: NDArray[Any], cells: NDArray[Any], parse: Callable[[str], Any]) -> list[Any]:
        values, remedies = [], {}
        for code, cell in enumerate(cells):
            try:
                values.append(parse(cell))
            except Unreadable as error:
                remedies[code] = f"Make {column} {error}"
        faults = []
        for at in np.flatnonzero(np.isin(codes, list(remedies)))[:MOST_FAULTS]:
            problem = f"{column} is {shown(cells[codes[at]]) if cells[codes[at]] else 'empty'}"
            faults.append(Fault(self.place(self.cells.index[at]), problem, remedies[codes[at]]))
        raise_if_any(faults)
        return values

    def _unknown_faults(
        self, unknown: list[str], known: dict[str, str], found: Set[str], others: Others
    ) -> list[Fault]:
        faults, own = [], f"start your own columns with '{USER_PREFIX}'"
        for header in unknown:
            cutoff = _MISSPELT if others == "ignore" else 0.6
            nearest = difflib.get_close_matches(headers.readings(header)[-1][0], known, n=1, cutoff=cutoff)
            near = [known[key] for key in nearest if known[key] not in found]
            if near or others == "refuse":
                remedy = f"Write '{near[0]}' if that is what you mean, or {own}" if near else own.capitalize()
                faults.append(Fault(str(self.path), f"unknown column {shown(header)}", remedy))
        return faults


def read_table(
    path: StrPath,
    columns: Columns | None = None,
    *,
    required: Iterable[str] = (),
    others: Others = "refuse",
    renames: Mapping[str, str] | None = None,
    known: Columns = (),
    max_rows: int = MAX_ROWS,
) -> Table:
    """A CSV or xlsx file, as people save them. With `columns`, it is matched to them as `Table.match` does.

    Knowing the columns also finds the header more surely, and the right sheet: the first that has most of them.
    `known` gives that help without the matching.
    """
    path, columns = Path(path), columns if columns is None or isinstance(columns, Mapping) else list(columns)
    keys = _spellings(columns or known).keys() | {headers.name_key(header) for header in renames or ()}
    heads = [(sheet, head) for sheet in sheets(path, max_rows) if (head := find_head(sheet.rows, keys, str(path)))]
    if not heads:
        raise refusal(path, "the table is empty", "Give it a header row and data")
    sheet, head = max(heads, key=lambda pair: (pair[1].recognised, len(pair[1].names) > 1))
    notes = [f"{path}: sheet {shown(other.name)} was not read" for other, _ in heads if other is not sheet]
    cells = read_cells(head, str(path), notes)
    table = Table(path, cells, tuple(notes), separator=sheet.separator)
    return table if columns is None else table.match(columns, required=required, others=others, renames=renames)


def write_csv(path: StrPath, frame: pd.DataFrame) -> None:
    """CSV that Excel opens in any locale, and in which a user's text is never a formula."""
    inert = frame.copy()
    for at, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "fiub":
            inert.isetitem(at, frame.iloc[:, at].map(_inert).to_numpy())
    write_text(path, inert.rename(columns=_inert).to_csv(index=False), encoding="utf-8-sig")


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def _spellings(columns: Columns) -> dict[str, str]:
    """Each recognised key and its column. A column's own name wins over another's alias."""
    aliases = columns if isinstance(columns, Mapping) else dict.fromkeys(columns, ())
    known = {key: name for name in aliases for key in headers.spellings(name, aliases[name])}
    return known | {headers.name_key(name): name for name in aliases}

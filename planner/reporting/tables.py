"""A table of real values, which the page writes as text and the workbook as cells."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from instances.files.json_types import is_json_number
from planner.distance import LengthUnit
from planner.money import MoneyUnit
from planner.reporting.language import Words

Kind = Literal[
    "text", "year", "count", "number", "tenths", "hundredths", "km", "chainage", "metres", "share", "gap", "money"
]
Cell = str | float | None
# Of each kind: Python's format specification, and Excel's number format.
FORMATS: dict[Kind, tuple[str, str]] = {
    "text": ("", "General"),
    "year": (".0f", "0"),
    "count": (",.0f", "#,##0"),
    "number": (".4g", "General"),
    "tenths": (",.1f", "#,##0.0"),
    "hundredths": (",.2f", "#,##0.00"),
    "km": (",.3f", "#,##0.000"),
    "chainage": (".3f", "0.000"),
    "metres": (",.0f", "#,##0"),
    "share": ("z.1%", "0.0%"),
    "gap": (".2%", "0.00%"),
    "money": (",.0f", "#,##0"),
}
PLACE: dict[str, Kind] = {"line": "text", "from_km": "chainage", "to_km": "chainage"}


@dataclass(frozen=True)
class Column:
    header: str
    kind: Kind
    values: list[Cell]  # None where there is none
    colour: str | None = None  # of the work that it is about
    alert: bool = False  # any value but 0 needs attention
    choices: tuple[str, ...] = ()  # a workbook offers these in a drop-down list


def column(header: str, kind: Kind, values: Iterable[object], colour: str | None = None, alert: bool = False) -> Column:
    cells = pd.Series(values if isinstance(values, pd.Series) else list(values), dtype=object)
    return Column(header, kind, cells.where(cells.notna(), None).tolist(), colour, alert)


def columns_of(say: Words, rows: pd.DataFrame, **kinds: Kind) -> list[Column]:
    """These columns of a frame, each under the phrase `columns.KEY`."""
    return [column(say(f"columns.{key}"), kind, rows[key]) for key, kind in kinds.items()]


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: list[Column]
    note: str = ""
    strong_rows: tuple[int, ...] = ()
    unit: MoneyUnit | None = None

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def in_distance(self, unit: LengthUnit) -> "Table":
        """As it is shown. Until then, its lengths and places are in km and metres."""
        sizes = {"km": unit.km, "chainage": unit.km, "metres": unit.short_m}

        def converted(one: Column) -> Column:
            size = sizes.get(one.kind, 1)
            return one if size == 1 else replace(one, values=[v / size if is_json_number(v) else v for v in one.values])

        return replace(self, columns=[converted(one) for one in self.columns])

    def money_unit(self, words: Words) -> MoneyUnit | None:
        """The table's own `unit`, or else one in which its smaller amounts still show."""
        columns = [column for column in self.columns if column.kind == "money"]
        if self.unit or not columns:
            return self.unit
        amounts = sorted(abs(value) for column in columns for value in column.values if value and is_json_number(value))
        return words.unit(amounts[len(amounts) // 3] if amounts else 0)


def cell_text(value: Cell, kind: Kind, unit: MoneyUnit | None) -> str:
    if value is None or (value == 0 and kind in ("money", "km")):
        return "" if kind == "text" else "–"
    if isinstance(value, str) or kind == "text":
        return str(value)
    if kind == "money" and unit:
        return unit.figure(value)
    return format(value, FORMATS["count" if kind == "number" and abs(value) >= 1000 else kind][0])

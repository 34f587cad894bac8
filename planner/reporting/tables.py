"""A table of real values, which the page writes as text and the workbook as cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from planner.money import MoneyUnit
from planner.reporting.language import Words

Kind = Literal["text", "year", "count", "number", "tenths", "hundredths", "km", "chainage", "share", "gap", "money"]
_FORMATS = {
    "year": ".0f",
    "count": ",.0f",
    "tenths": ",.1f",
    "hundredths": ",.2f",
    "km": ",.3f",
    "chainage": ".3f",
    "share": "z.1%",
    "gap": ".2%",
}


@dataclass(frozen=True)
class Column:
    header: str
    kind: Kind
    values: list[Any]  # None where there is none
    colour: str | None = None  # of the work that it is about
    alert: bool = False  # any value but 0 needs attention


def column(header: str, kind: Kind, values: Iterable[Any], colour: str | None = None, alert: bool = False) -> Column:
    cells = pd.Series(values if isinstance(values, pd.Series) else list(values), dtype=object)
    return Column(header, kind, cells.where(cells.notna(), None).tolist(), colour, alert)


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: list[Column]
    note: str = ""
    strong_rows: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def money_unit(self, words: Words) -> MoneyUnit | None:
        amounts = [abs(value) for column in self.columns if column.kind == "money" for value in column.values if value]
        # The median, as one vast amount must not round all the others to nothing.
        has_money = any(column.kind == "money" for column in self.columns)
        return words.unit(sorted(amounts)[len(amounts) // 2] if amounts else 0) if has_money else None


def cell_text(value: Any, kind: Kind, unit: MoneyUnit | None) -> str:
    if value is None or (value == 0 and kind in ("money", "km")):
        return "" if kind == "text" else "–"
    if isinstance(value, str) or kind == "text":
        return str(value)
    if kind == "money" and unit:
        return unit.figure(value)
    return number_text(value) if kind == "number" else format(value, _FORMATS[kind])


def number_text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

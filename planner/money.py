"""Amounts of money in readable units."""

from dataclasses import dataclass

_UNITS = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


@dataclass(frozen=True)
class MoneyUnit:
    """One unit for a whole table, so that its figures can be compared by eye."""

    size: float
    label: str  # such as "million JPY"

    def figure(self, amount: float) -> str:
        return "-" if amount != amount else f"{amount / self.size:,.1f}"

    def text(self, amount: float) -> str:
        return f"{self.figure(amount)} {self.label}"


def money_unit(typical: float, currency: str) -> MoneyUnit:
    """The largest unit in which `typical` still has two digits before the point."""
    for size, word in _UNITS:
        if abs(typical) >= 10 * size:
            return MoneyUnit(size, f"{word} {currency}")
    return MoneyUnit(1.0, currency)


def money(amount: float, currency: str) -> str:
    return money_unit(amount, currency).text(amount)

"""Limits on resources: budgets of cash, capacities in km, and the hours of possessions and machines."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from instances.presets.catalogue import Catalogue
from instances.schema.instance_file import Budget, InstanceFile

LIMIT_TOLERANCE = 1e-9  # relative
BUDGET_HEADINGS = ("total", "improvement", "maintenance")
FIRST_KEYS = ("budget.", "capacity_km.")  # how the keys of the first release's limits begin
CASH = "cash"  # the unit of a budget
HOURS = "hours"
_CASH_DIGITS = 6


class Use(NamedTuple):
    """What one work takes of a resource."""

    work: str
    per_100m: float = 0.0  # times each lot's `cost_factor` and `effort`
    per_km: float = 0.0
    per_run: float = 0.0
    upkeep_per_100m: float = 0.0  # in each year of an improvement's upkeep; times `cost_factor` alone
    per_hour: float = 0.0
    possession: float = 0.0  # times what its hours cost on the line
    per_visit: float = 0.0  # for a resource of some lines, only where such a line is a district by itself


@dataclass(frozen=True)
class Resource:
    """Something that works use up, on some lines or on all."""

    unit: str
    uses: tuple[Use, ...]
    lines: tuple[str, ...] = ()  # none: all

    def text(self, amount: float) -> str:
        return cash_text(amount) if self.unit == CASH else f"{amount:g} {self.unit}"


@dataclass(frozen=True)
class Limit:
    """At most `amount` of a resource, in the years `first_year` to `last_year`."""

    key: str  # as in the file, such as budget.total or capacity_km.tamping
    measure: str  # what it counts, for reports: a budget heading, a work, a machine, or possession_hours
    first_year: int
    last_year: int
    amount: float
    resource: Resource = field(repr=False)

    @property
    def line(self) -> str | None:
        """The line whose own limit it is."""
        return self.resource.lines[0] if len(self.resource.lines) == 1 else None

    @property
    def is_cash(self) -> bool:
        return self.resource.unit == CASH

    def record(self) -> dict[str, str | float | None]:
        return {key: getattr(self, key) for key in LIMIT_COLUMNS}

    def __str__(self) -> str:
        return self.described(self.resource.text(self.amount))

    def described(self, amount: str) -> str:
        """With its amount written as given."""
        years = f"{self.first_year}" + (f" to {self.last_year}" if self.last_year > self.first_year else "")
        lines = f" on line {', '.join(self.resource.lines)}" if self.resource.lines else ""
        return f"{self.key} of {amount}{lines} in {years}"


WHOLE_HORIZON_KEY = "budget.whole_horizon"
LIMIT_COLUMNS = ["key", "measure", "line", "first_year", "last_year", "amount"]


def cash_step(amount: float) -> float:
    """The last digit that is shown: a whole unit of money, or less where the currency is thousands or millions."""
    return 10.0 ** min(math.floor(math.log10(amount)) + 1 - _CASH_DIGITS, 0) if amount > 1e-100 else 1.0


def cash_text(amount: float) -> str:
    decimals = round(-math.log10(cash_step(amount)))
    return f"{amount:,.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{amount:,.0f}"


def by_year(yearly: float | list[float | None] | None, years: int) -> list[float | None]:
    """One entry for each year: the last one given repeats."""
    entries = yearly if isinstance(yearly, list) else [yearly]
    return [entries[min(year, len(entries) - 1)] for year in range(years)]


def shortest_yearly(yearly: float | list[float | None] | None) -> float | list[float | None] | None:
    """The same amounts, without the repeats at the end that `by_year` would add."""
    entries = list(yearly) if isinstance(yearly, list) else [yearly]
    while len(entries) > 1 and entries[-1] == entries[-2]:
        entries.pop()
    return entries if len(entries) > 1 else entries[0]


def cash(catalogue: Catalogue, heading: str = "total", lines: tuple[str, ...] = ()) -> Resource:
    """The money that is booked to a heading. Upkeep is maintenance."""
    uses = []
    for name in catalogue.names:
        work, improvement = catalogue[name], catalogue.improvements.get(name)
        upkeep = improvement.upkeep_cost_per_100m if improvement and heading != "improvement" else 0.0
        booked = heading in ("total", work.heading)
        price, setup, visit = (booked * one for one in (work.cost_per_100m, work.setup_cost, work.mobilisation_cost))
        uses.append(Use(name, price, 0.0, setup, upkeep, possession=float(booked), per_visit=visit))
    return Resource(CASH, tuple(uses), lines)


def yearly_limits(
    file: InstanceFile,
    key: str,
    resource: Resource,
    yearly: float | list[float | None] | None,
    carry_over: bool = False,
) -> Iterator[Limit]:
    """With carry-over, a limit covers all years so far. A year without a limit carries nothing over."""
    since, granted = file.start_year, 0.0
    for year, amount in enumerate(by_year(yearly, file.planned_years), since):
        if amount is not None:
            granted += amount
            yield Limit(key, key.partition(".")[2] or key, since, year, granted, resource)
        if amount is None or not carry_over:
            since, granted = year + 1, 0.0


def _budgets(file: InstanceFile, catalogue: Catalogue) -> Iterator[Limit]:
    own = [((line.id,), line.budget) for line in file.lines if line.budget != Budget()]
    for lines, budget in [((), file.budget), *own]:
        for heading in BUDGET_HEADINGS:
            resource = cash(catalogue, heading, lines)
            yield from yearly_limits(file, f"budget.{heading}", resource, getattr(budget, heading), budget.carry_over)
        if budget.whole_horizon is not None:
            years = file.start_year, file.start_year + file.planned_years - 1
            yield Limit(WHOLE_HORIZON_KEY, "total", *years, budget.whole_horizon, cash(catalogue, lines=lines))


def _capacities(file: InstanceFile, catalogue: Catalogue) -> Iterator[Limit]:
    for work, yearly in file.capacity_km.items():
        yield from yearly_limits(file, f"capacity_km.{work}", Resource("km", (Use(work, per_km=1.0),)), yearly)


def _hours(works: Iterable[str], lines: Iterable[str]) -> Resource:
    return Resource(HOURS, tuple(Use(work, per_hour=1.0) for work in dict.fromkeys(works)), tuple(dict.fromkeys(lines)))


def _possessions(file: InstanceFile, catalogue: Catalogue) -> Iterator[Limit]:
    for line in (line for line in file.lines if line.possession_hours is not None):
        yield from yearly_limits(file, "possession_hours", _hours(catalogue.names, [line.id]), line.possession_hours)


def _machines(file: InstanceFile, catalogue: Catalogue) -> Iterator[Limit]:
    for name, machine in file.machines.items():
        yield from yearly_limits(file, f"machines.{name}", _hours(machine.works, machine.lines or ()), machine.hours)


# Each kind of limit that an instance can set. The evaluator and every solver honour whatever these yield.
FAMILIES: list[Callable[[InstanceFile, Catalogue], Iterator[Limit]]] = [_budgets, _capacities, _possessions, _machines]


def list_limits(file: InstanceFile, catalogue: Catalogue) -> list[Limit]:
    return [limit for family in FAMILIES for limit in family(file, catalogue)]

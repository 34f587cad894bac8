"""A plan that stays near the one before it: locked years and runs, and a price on each change."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from instances.resolving.commitments import Committed
from instances.resolving.instance import Instance, Programme
from models.arrays import Bools, Ints
from planner.distance import length_unit
from planner.evaluation.pricing import Evaluation, evaluate_programme
from planner.evaluation.rules import Violation
from planner.evaluation.runs import periods_of, spans
from solvers.interface import InfeasibleError

CHANGE_YEARS = 3
_KEPT_BY_MORE_WORK = ("overdue", "commitment")


@dataclass(frozen=True)
class Stability:
    """How a plan was held near its start.

    Its bound and gap are then among the plans that keep the locks, and whose `charge` is no higher.
    """

    locked_until: int | None  # up to this year it has exactly the start's works
    change_cost: float  # for 100 m of a work that is added to a period, or dropped from it. A move is both
    priced_until: int | None  # the last year in which changes have that price
    locked_runs: int = 0  # that were locked one by one
    changed_km: float = 0.0  # added and dropped in the priced years
    charge: float = 0.0  # their price. It steered the search, and is no part of the plan's cost


@dataclass(frozen=True)
class Anchor:
    """The plan to stay near, and the terms on which to do so."""

    instance: Instance
    programme: Programme
    runs: Programme  # those of its runs that are locked
    excluded: Programme  # runs that it lacks, and that must stay out
    terms: Stability

    @property
    def lot_price(self) -> float:
        return self.terms.change_cost * self.instance.settings.lot_length_m / 100

    @property
    def locked_periods(self) -> range:
        return range(self._periods_until(self.terms.locked_until))

    @property
    def priced_periods(self) -> range:
        return range(len(self.locked_periods), self._periods_until(self.terms.priced_until))

    @cached_property
    def locked(self) -> Instance:
        """The instance, with commitments that keep the locks. A locked run may not grow either."""
        everywhere, name = np.arange(len(self.instance.lots)), f"the lock until {self.terms.locked_until}"
        locks = []
        for period, work in product(self.locked_periods, self.instance.catalogue.names):
            taken = self.programme.get((period, work), everywhere[:0])
            for must, lots in ((True, taken), (False, np.setdiff1d(everywhere, taken))):
                locks += [Committed(name, must, work, lots, range(period, period + 1))] if len(lots) else []
        for (period, work), taken in self.runs.items():
            for must, lots in ((True, taken), (False, _beside(self.instance, taken))):
                locks += [Committed("a locked run", must, work, lots, range(period, period + 1))] if len(lots) else []
        for (period, work), lots in self.excluded.items():
            locks.append(Committed("an excluded run", False, work, lots, range(period, period + 1)))
        return replace(self.instance, commitments=[*self.instance.commitments, *locks])

    def measure(self, programme: Programme) -> Stability:
        keys = {key for key in (*programme, *self.programme) if key[0] in self.priced_periods}
        lots = sum(len(np.setxor1d(programme.get(key, []), self.programme.get(key, []))) for key in keys)
        return replace(self.terms, changed_km=round(lots * self.instance.lot_km, 6), charge=lots * self.lot_price)

    def _periods_until(self, year: int | None) -> int:
        return 0 if year is None else self.instance.first_period(year + 1)


def anchor_to(
    instance: Instance, start: Evaluation, runs: Programme, excluded: Programme, last_year: int,
    lock_until: int | None, change_cost: float, change_years: int,
) -> Anchor:  # fmt: skip
    """`last_year` is the last that the start covers. Changes are priced in the years that follow the locked ones."""
    if broken := broken_by_locks(instance, start, runs, lock_until):
        first = length_unit(instance).violation(broken[0])
        raise InfeasibleError(
            f"The locked part of the starting plan breaks a rule ({first}). Lock less, "
            "or correct the plan or the instance: 'planner evaluate' lists every broken rule."
        )
    before = instance.years[0] - 1 if lock_until is None else lock_until
    priced_until = min(before + change_years, last_year) if change_cost and before < last_year else None
    count = sum(len(spans(instance, lots)[0]) for lots in runs.values())
    return Anchor(
        instance, start.programme, runs, excluded, Stability(lock_until, float(change_cost), priced_until, count)
    )


def broken_by_locks(instance: Instance, start: Evaluation, runs: Programme, lock_until: int | None) -> list[Violation]:
    """What no plan that keeps these locks can repair."""
    broken = [one for one in start.violations if lock_until is not None and one.year <= lock_until]
    if runs:  # other runs may still keep the targets and the commitments
        broken += [one for one in evaluate_programme(instance, runs).violations if one.rule not in _KEPT_BY_MORE_WORK]
    return broken


def whole_runs(instance: Instance, programme: Programme, parts: Programme) -> Programme:
    """The programme's runs that hold any of these lots. Rows of a work list that touch are one run."""
    found = {}
    for key in parts.keys() & programme.keys():
        first, last = spans(instance, programme[key])
        held = np.unique(np.searchsorted(last, parts[key]))
        found[key] = np.concatenate([np.arange(first[run], last[run] + 1) for run in held])
    return dict(sorted(found.items()))


def without(programme: Programme, taken: Programme) -> Programme:
    left = {key: np.setdiff1d(rows, taken[key], True) if key in taken else rows for key, rows in programme.items()}
    return {key: rows for key, rows in left.items() if len(rows)}


def are_locked(instance: Instance, works: pd.DataFrame, locked: Programme) -> Bools:
    """For each row of a table of runs."""
    cells = {(period, work, int(lot)) for (period, work), lots in locked.items() for lot in lots}
    periods = periods_of(instance, works)
    firsts = works["line"].map({line: rows.start for line, rows in instance.line_rows.items()}) + works["first_lot"]
    return np.array([cell in cells for cell in zip(periods, works["work"], firsts, strict=True)], dtype=bool)


def _beside(instance: Instance, lots: Ints) -> Ints:
    """The neighbours at both ends of each run."""
    stretch, (first, last) = np.append(instance.lots["stretch"].to_numpy(), -1), spans(instance, lots)
    return np.union1d(first[stretch[first - 1] == stretch[first]] - 1, last[stretch[last + 1] == stretch[last]] + 1)

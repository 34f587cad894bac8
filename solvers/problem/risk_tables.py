"""The risk of one period by a component's age, precomputed from the stochastic models.

Entries are undiscounted, in the problem's money unit, and infinite where a hard target is missed.
They never fall with age. They are stored in single precision rounded down, so a lower bound on the
tables is one on the true cost.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance
from models.arrays import Bools, Floats, Ints, LotArrays
from models.track.component import Component, State, yearly_risk
from models.track.geometry import after_reset
from solvers.problem.cells import padded
from solvers.problem.works import GEOMETRY
from solvers.threads import ThreadPool

_ENTRIES_AT_ONCE = 50_000  # keeps NumPy's temporaries in the cache
_NEGLIGIBLE = 1e-20  # denormal numbers are slow
_ROUND_DOWN = 1 - 2.0**-23

_StateOf = Callable[[Component, LotArrays], State]


class RiskTables(NamedTuple):
    """Ages count the periods since a reset, from 0."""

    initial: Floats  # [lot, component, period]: until the component's first reset
    restored: Floats  # [lot, component, age]: after a reset, except for geometry
    geometry: Floats  # [kind, regime, age, tamping count]: after a reset; a count past the cap repeats the cap
    kind: Ints  # [lot]: lots that age alike have the same geometry table
    tampings: Ints  # [lot]: at the start
    life: Ints  # [lot]: of the ballast, in tampings
    tamping_cost: Floats  # [lot]: the discounted ballast used by each tamping left on it at the end
    used: Floats  # [lot, component, period of the last reset + 1]: its discounted charge at the end; at 0, with none
    valued: Bools  # [component]: whether any lot has such a charge
    ages: Bools  # [lot, component]: whether it can cost anything
    discount: Floats  # [period]


def build_risk_tables(
    instance: Instance,
    components: Sequence[Component],
    growth_ratios: Sequence[float],
    kinds: tuple[Ints, Ints],
    unit: float,
    pool: ThreadPool,
) -> RiskTables:
    """`growth_ratios` has an entry for each regime, and `kinds` are the `find_kinds` of the geometry."""
    lots, periods, per_year = instance.arrays, instance.periods, instance.settings.periods_per_year
    ages, life = np.arange(1, periods + 1) / per_year, lots["ballast_life"]
    counts = np.arange(padded(int(life.max()) + 2))

    def table(component: Component, rows: Ints, shape: tuple[int, ...], state_of: _StateOf) -> Floats:
        risks, step = np.empty((len(rows), *shape), np.float32), max(1, _ENTRIES_AT_ONCE // int(np.prod(shape)))

        def job(thread: int) -> None:
            for at in range(thread * step, len(rows), pool.size * step):
                some = _Rows(lots, rows[at : at + step], risks.ndim)
                exposure = component.active_exposure(some, state_of(component, some))
                risk = yearly_risk(some, exposure) * (_ROUND_DOWN / (unit * per_year))
                risk[risk < _NEGLIGIBLE] = 0
                hard = not instance.settings.allow_overdue
                risks[at : at + step] = np.where(exposure.overdue > 0, np.inf, risk) if hard else risk

        pool.run(job)
        return risks

    def by_kind(component: Component, keys: Sequence[str], state_of: _StateOf) -> Floats:
        rows, kind_of = find_kinds(instance, keys)
        return table(component, rows, (periods,), state_of)[kind_of]

    def as_it_is(component: Component, some: LotArrays) -> State:
        return component.initial(some)._replace(age_years=ages)

    def reset(component: Component, some: LotArrays) -> State:
        return State(component.restored(some), ages, component.present(some))

    def tamped(component: Component, some: LotArrays) -> State:
        ratios = np.array(growth_ratios)[:, None, None]
        return State(after_reset(some, counts), ages[:, None], component.present(some), ratios)

    initial, restored = np.zeros((2, len(life), len(components), periods), np.float32)
    initial[:, GEOMETRY] = table(components[GEOMETRY], np.arange(len(life)), (periods,), as_it_is)
    for at, component in enumerate(components[GEOMETRY + 1 :], GEOMETRY + 1):
        initial[:, at] = by_kind(component, [*(value.key for value in component.values), *component.reads], as_it_is)
        restored[:, at] = by_kind(component, component.keys_after_reset, reset)
    used = _value_used(instance, components, unit)
    return RiskTables(
        initial=initial,
        restored=restored,
        geometry=table(components[GEOMETRY], kinds[0], (len(growth_ratios), periods, len(counts)), tamped),
        kind=kinds[1],
        tampings=np.minimum(lots["tampings"], life + 1),
        life=life.copy(),
        tamping_cost=instance.catalogue.ballast_price * instance.priced_100m / life * instance.discounts[-1] / unit,
        used=used,
        valued=np.asarray(used[:, :, 0].any(axis=0)),
        ages=initial.any(axis=2) | restored.any(axis=2) | (used[:, :, 0] > 0),
        discount=instance.discounts[np.arange(periods) // per_year],
    )


def _value_used(instance: Instance, components: Sequence[Component], unit: float) -> Floats:
    periods, lots = instance.periods, _Rows(instance.arrays, np.arange(len(instance.lots)), 2)
    ages = np.arange(periods, 0, -1) / instance.settings.periods_per_year
    used = np.zeros((len(instance.lots), len(components), periods + 1), np.float32)
    factor = instance.priced_100m[:, None] * (instance.discounts[-1] * _ROUND_DOWN / unit)
    for at, one in enumerate(components):
        if np.any(untouched := one.value_used(lots, one.initial(lots)._replace(age_years=ages[0]))):
            used[:, at, :1] = factor * untouched
            used[:, at, 1:] = factor * one.value_used(lots, State(one.restored(lots), ages, one.present(lots)))
    return used


class _Rows(dict[str, Floats]):
    """Some lots' values along the first of `axes` axes, fetched when first read."""

    def __init__(self, lots: LotArrays, rows: Ints, axes: int) -> None:
        self._lots, self._index = lots, rows.reshape(-1, *[1] * (axes - 1))

    def __missing__(self, key: str) -> Floats:
        self[key] = self._lots[key][self._index]
        return self[key]


def find_kinds(instance: Instance, keys: Sequence[str]) -> tuple[Ints, Ints]:
    """One lot for each distinct set of these values, and each lot's number among them."""
    values = pd.DataFrame({key: instance.arrays[key] for key in keys})
    kind = values.groupby(list(values), sort=False).ngroup().to_numpy(dtype=np.int64, copy=True)
    return np.unique(kind, return_index=True)[1], kind

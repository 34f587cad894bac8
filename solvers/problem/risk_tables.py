"""The risk of one period by a component's age, precomputed from the stochastic models.

Entries are undiscounted, in the problem's money unit, and infinite where a hard target is missed.
They never fall with age, nor with the level of memory. They are stored in single precision rounded down, so a lower
bound on the tables is one on the true cost.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from instances.resolving.instance import Instance
from models.arrays import Bools, Floats, Ints, LotArrays
from models.track.component import Component, State, yearly_risk
from models.track.geometry import TAMPINGS, after_reset
from solvers.problem.cells import padded
from solvers.problem.kinds import Rows, find_kinds
from solvers.problem.levels import Levels, build_levels, level_numbers
from solvers.problem.works import GEOMETRY, Whole
from solvers.threads import ThreadPool

_ENTRIES_AT_ONCE = 50_000  # keeps NumPy's temporaries in the cache
_NEGLIGIBLE = 1e-20  # denormal numbers are slow
ROUND_DOWN = 1 - 2.0**-23

_StateOf = Callable[[Component, LotArrays, slice], State]  # of some rows of a table


class RiskTables(NamedTuple):
    """Ages count the periods since a reset, from 0."""

    initial: Floats  # [lot, component, period]: until the component's first reset
    restored: Floats  # [lot, component, age]: after a reset, except for geometry
    geometry: Floats  # [row, regime, age, column]: after a reset; see `column_of`
    row: Ints  # [lot]: of its level 0, which its other levels follow; lots that age alike have the same rows
    alike: Ints  # [lot]: the tamping counts up to this one have the same risk
    levels: Levels
    tampings: Ints  # [lot]: at the start
    life: Ints  # [lot]: of the ballast, in tampings
    tamping_cost: Floats  # [lot]: the discounted ballast used by each tamping left on it at the end
    used: Floats  # [lot, component, period of the last reset + 1]: its discounted charge at the end; at 0, with none
    valued: Bools  # [component]: whether any lot has such a charge
    ages: Bools  # [lot, component]: whether it can cost anything
    discount: Floats  # [period]


def column_of(risk: RiskTables, lot: Whole, tampings: Whole) -> Ints:
    """A tamping count's column of the geometry's table."""
    return np.maximum(np.minimum(tampings, risk.life[lot] + 1) - risk.alike[lot], 0)


def geometry_size(lots: LotArrays, examples: Ints) -> tuple[int, int]:
    """The rows and columns of the geometry's table. `examples` has one lot of each kind."""
    columns = padded(int(lots["ballast_life"].max()) + 2) if _tampings_roughen(lots) else 2
    return int(level_numbers(lots)[examples].sum()), columns


def _tampings_roughen(lots: LotArrays) -> bool:
    """If not, two columns are enough: for ballast within its life, and past it."""
    return bool((lots["worn_factor"] != 1).any())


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
    levels, (examples, kind), roughens = build_levels(instance, growth_ratios), kinds, _tampings_roughen(lots)
    columns, numbers = np.arange(geometry_size(lots, examples)[1]), levels.number[examples]
    first_row, row_lot = np.cumsum(numbers) - numbers, np.repeat(examples, numbers)
    row_level = np.arange(len(row_lot)) - np.repeat(first_row, numbers)

    def table(component: Component, rows: Ints, shape: tuple[int, ...], state_of: _StateOf) -> Floats:
        risks, step = np.empty((len(rows), *shape), np.float32), max(1, _ENTRIES_AT_ONCE // int(np.prod(shape)))

        def job(thread: int) -> None:
            for at in range(thread * step, len(rows), pool.size * step):
                some = Rows(lots, rows[at : at + step], risks.ndim)
                exposure = component.active_exposure(some, state_of(component, some, slice(at, at + step)))
                risk = yearly_risk(some, exposure) * (ROUND_DOWN / (unit * per_year))
                risk[risk < _NEGLIGIBLE] = 0
                hard = not instance.settings.allow_overdue
                risks[at : at + step] = np.where(exposure.overdue > 0, np.inf, risk) if hard else risk

        pool.run(job)
        return risks

    def by_kind(component: Component, keys: Sequence[str], state_of: _StateOf) -> Floats:
        rows, kind_of = find_kinds(instance, keys)
        return table(component, rows, (periods,), state_of)[kind_of]

    def as_it_is(component: Component, some: LotArrays, _: slice) -> State:
        return component.initial(some)._replace(age_years=ages)

    def reset(component: Component, some: LotArrays, _: slice) -> State:
        return State(component.restored(some), ages, component.present(some))

    def tamped(component: Component, some: LotArrays, rows: slice) -> State:
        start = after_reset(some, columns if roughens else 0, row_level[rows, None, None, None])
        start |= {} if roughens else {TAMPINGS: some["ballast_life"] + columns}
        return State(start, ages[:, None], component.present(some), np.array(growth_ratios)[:, None, None])

    initial, restored = np.zeros((2, len(life), len(components), periods), np.float32)
    initial[:, GEOMETRY] = table(components[GEOMETRY], np.arange(len(life)), (periods,), as_it_is)
    for at, component in enumerate(components[GEOMETRY + 1 :], GEOMETRY + 1):
        initial[:, at] = by_kind(component, [*(value.key for value in component.values), *component.reads], as_it_is)
        restored[:, at] = by_kind(component, component.keys_after_reset, reset)
    used = _value_used(instance, components, unit)
    return RiskTables(
        initial=initial,
        restored=restored,
        geometry=table(components[GEOMETRY], row_lot, (len(growth_ratios), periods, len(columns)), tamped),
        row=first_row[kind],
        alike=life * (not roughens),
        levels=levels,
        tampings=np.minimum(lots["tampings"], life + 1),
        life=life.copy(),
        tamping_cost=instance.catalogue.ballast_price * instance.priced_100m / life * instance.discounts[-1] / unit,
        used=used,
        valued=np.asarray(used[:, :, 0].any(axis=0)),
        ages=initial.any(axis=2) | restored.any(axis=2) | (used[:, :, 0] > 0),
        discount=instance.discounts[np.arange(periods) // per_year],
    )


def _value_used(instance: Instance, components: Sequence[Component], unit: float) -> Floats:
    periods, lots = instance.periods, Rows(instance.arrays, np.arange(len(instance.lots)), 2)
    ages = np.arange(periods, 0, -1) / instance.settings.periods_per_year
    used = np.zeros((len(instance.lots), len(components), periods + 1), np.float32)
    factor = instance.priced_100m[:, None] * (instance.discounts[-1] * ROUND_DOWN / unit)
    for at, one in enumerate(components):
        if np.any(untouched := one.value_used(lots, one.initial(lots)._replace(age_years=ages[0]))):
            used[:, at, :1] = factor * untouched
            used[:, at, 1:] = factor * one.value_used(lots, State(one.restored(lots), ages, one.present(lots)))
    return used

"""The risk of one period by a part's age, precomputed from the stochastic models.

Entries are undiscounted, in the problem's money unit, and infinite where a hard target is missed.
They never fall with age. They are stored in single precision rounded down, so a lower bound on the
tables is one on the true cost.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from instances.catalogue import BALLAST_RENEWAL
from instances.instance import Instance
from models import deterioration
from models.arrays import Floats, Ints, LotArrays
from models.deterioration import Exposure
from solvers.cells import padded
from solvers.threads import Team

GEOMETRY, GAUGE, RAIL = range(3)
_ENTRIES_AT_ONCE = 50_000  # keeps NumPy's temporaries in the cache
_NEGLIGIBLE = 1e-20  # denormal numbers are slow
_ROUND_DOWN = 1 - 2.0**-23


class RiskTables(NamedTuple):
    """Ages count the periods since a reset, from 0."""

    initial: Floats  # [lot, part, period]: until the part's first reset
    surface: Floats  # [lot, part, age]: gauge and rail after a reset
    geometry: Floats  # [kind, regime, age, wear]: after a reset; wear past the cap repeats the cap
    kind: Ints  # [lot]: lots that age alike share a geometry table
    wear: Ints  # [lot]: at the start
    life: Ints  # [lot]
    wear_cost: Floats  # [lot]: the discounted ballast used by each tamping left on it at the end
    seismic: Floats  # [lot]: a period's loss without a guard
    seismic_ratio: float
    discount: Floats  # [period]


def build_risk_tables(
    instance: Instance, growth_ratios: Sequence[float], kinds: tuple[Ints, Ints], unit: float, team: Team
) -> RiskTables:
    """`growth_ratios` has an entry for each regime, and `kinds` are the `find_kinds` of the geometry."""
    lots, periods, per_year = instance.arrays, instance.periods, instance.settings.periods_per_year
    ages = np.arange(1, periods + 1) / per_year
    life, everyone = lots["ballast_life"], np.arange(len(instance.lots))
    lanes = padded(int(life.max()) + 2)
    examples, kind = kinds

    def fill(table: Floats, rows: Ints, exposure_of: Callable[[LotArrays], Exposure]) -> Floats:
        step = max(1, _ENTRIES_AT_ONCE // table[0].size)

        def job(member: int) -> None:
            for at in range(member * step, len(rows), team.size * step):
                some = _Rows(lots, rows[at : at + step], table.ndim)
                exposure = exposure_of(some)
                risk = deterioration.yearly_risk(some, exposure) * (_ROUND_DOWN / (unit * per_year))
                risk[risk < _NEGLIGIBLE] = 0
                hard = not instance.settings.allow_overdue
                table[at : at + step] = np.where(exposure.overdue > 0, np.inf, risk) if hard else risk

        team.run(job)
        return table

    def shared(keys: Sequence[str], exposure_of: Callable[[LotArrays], Exposure]) -> Floats:
        rows, kind_of = find_kinds(instance, keys)
        return fill(np.empty((len(rows), periods), np.float32), rows, exposure_of)[kind_of]

    def measured(some: LotArrays) -> Exposure:
        start, growth = deterioration.measured_geometry(some), deterioration.geometry_growth(some, 1.0, ages)
        return deterioration.geometry_exposure(some, start, growth, some["tampings"])

    def after_reset(some: LotArrays) -> Exposure:
        wear = np.minimum(np.arange(lanes), some["ballast_life"] + 1)
        growth = deterioration.geometry_growth(some, np.array(growth_ratios)[:, None, None], ages[:, None])
        return deterioration.geometry_exposure(some, deterioration.reset_geometry(some, wear), growth, wear)

    initial, surface = np.zeros((2, len(everyone), 3, periods), np.float32)
    gauge_keys, rail_keys = deterioration.GAUGE_KEYS, deterioration.RAIL_KEYS
    gauge, rail = deterioration.gauge_exposure, deterioration.rail_exposure
    fill(initial[:, GEOMETRY], everyone, measured)
    initial[:, GAUGE] = shared((*gauge_keys, "gauge_mm"), lambda some: gauge(some, some["gauge_mm"], ages))
    surface[:, GAUGE] = shared(gauge_keys, lambda some: gauge(some, some["gauge_new_mm"], ages))
    initial[:, RAIL] = shared((*rail_keys, "roughness"), lambda some: rail(some, some["roughness"], ages))
    surface[:, RAIL] = shared(rail_keys, lambda some: rail(some, 0.0, ages))
    concrete = (instance.lots["sleeper"] != "timber").to_numpy()
    initial[concrete, GAUGE] = surface[concrete, GAUGE] = 0
    geometry = np.empty((len(examples), len(growth_ratios), periods, lanes), np.float32)
    renewal = instance.catalogue[BALLAST_RENEWAL].cost_per_100m * instance.priced_100m
    return RiskTables(
        initial=initial,
        surface=surface,
        geometry=fill(geometry, examples, after_reset),
        kind=kind,
        wear=np.minimum(lots["tampings"], life + 1),
        life=life.copy(),
        wear_cost=renewal / life * instance.discounts[-1] / unit,
        seismic=lots["seismic_loss"] / (unit * per_year),
        seismic_ratio=float(instance.catalogue.seismic_ratio),
        discount=instance.discounts[np.arange(periods) // per_year],
    )


class _Rows(dict[str, Floats]):
    """Some lots' values along the first of `axes` axes, fetched when first read."""

    def __init__(self, lots: LotArrays, rows: Ints, axes: int) -> None:
        self._lots, self._index = lots, rows.reshape(-1, *[1] * (axes - 1))

    def __missing__(self, key: str) -> Floats:
        self[key] = self._lots[key][self._index]
        return self[key]


def find_kinds(instance: Instance, keys: Sequence[str]) -> tuple[Ints, Ints]:
    """One lot for each distinct set of these values, and each lot's number among them."""
    kind = instance.lots.groupby(list(keys), sort=False).ngroup().to_numpy(dtype=np.int64, copy=True)
    return np.unique(kind, return_index=True)[1], kind

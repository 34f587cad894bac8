"""Every lot's forecast as arrays of periods by lots, taken from the evaluator in one pass."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtri

from instances.ceilings import require_memory
from instances.instance import Instance
from models import deterioration
from models.arrays import Floats, Ints
from models.exceedance import lognormal_sigma
from planner.evaluation.condition import PARTS, Condition, conditions
from planner.plan import Plan

BAND = {"low": 0.1, "high": 0.9}  # the quantiles at the edges of the uncertainty band
_BYTES_PER_LOT_PERIOD = 150


@dataclass(frozen=True)
class Measure:
    """One side of a lot's condition. A target or limit that is not set is infinite."""

    name: str
    part: str  # which of `PARTS` it makes overdue
    decimals: int
    now: Floats
    target: Floats
    limit: Floats

    @property
    def overdue_bit(self) -> int:
        return 1 << PARTS.index(self.part)


@dataclass(frozen=True, eq=False)
class Histories:
    """`values` has each measure's mean at the period's end under its name, and these beside it.

    `NAME_start` is its value at the last reset, `NAME_fresh` is 1 if that opened this period, and `NAME_low` and
    `NAME_high` are the band, where growth is random. Gauge is NaN where it does not widen.
    """

    measures: list[Measure]
    values: dict[str, Floats]
    risk: Floats  # undiscounted, of the period
    overdue: Ints  # a bit for each of `PARTS`

    def share_of_target(self, measure: Measure, per_year: int) -> Floats:
        """For each year, the mean of value / target over the lots that have both."""
        shares = self.values[measure.name] / np.where(np.isfinite(measure.target), measure.target, np.nan)
        return np.asarray(pd.DataFrame(shares.reshape(len(shares) // per_year, -1).T).mean())


def list_measures(instance: Instance) -> list[Measure]:
    """Alignment and twist count only where they have a target or a limit, and gauge only on timber."""
    lots, none = instance.arrays, np.full(len(instance.lots), np.inf)

    def in_mm(name: str, part: str) -> Measure:
        return Measure(name, part, 1, lots[f"{name}_mm"], lots[f"{name}_target_mm"], lots[f"{name}_limit_mm"])

    level, *others = (in_mm(name, "geometry") for name in deterioration.IRREGULARITIES)
    return [
        level,
        *(other for other in others if np.isfinite(np.minimum(other.target, other.limit)).any()),
        *([in_mm("gauge", "gauge")] if (instance.lots["sleeper"] == "timber").any() else []),
        Measure("roughness", "rail", 2, lots["roughness"], np.ones_like(none), none),
        Measure("wear", "ballast", 0, lots["tampings"], lots["ballast_life"], none),
    ]


def follow(plan: Plan) -> Histories:
    instance = plan.instance
    shape = (instance.periods, len(instance.lots))
    require_memory(_BYTES_PER_LOT_PERIOD * shape[0] * shape[1], instance.source, "its report", "Report on fewer lines")
    measures, per_year = list_measures(instance), instance.settings.periods_per_year
    values: dict[str, Floats] = {}
    risk, overdue = np.zeros(shape), np.zeros(shape, dtype=np.uint8)
    for now in conditions(instance, plan.evaluation.programme):
        exposures = now.exposures()
        risk[now.period] = sum(now.yearly_risk(exposures).values()) / per_year
        late = now.overdue(exposures)
        overdue[now.period] = sum(late[part] << bit for bit, part in enumerate(PARTS))
        for measure in measures:
            for suffix, row in _readings(now, measure.name, per_year):
                if now.period == 0:
                    values[measure.name + suffix] = np.empty(shape)
                values[measure.name + suffix][now.period] = row
    return Histories(measures, values, risk, overdue)


def _readings(now: Condition, name: str, per_year: int) -> Iterator[tuple[str, Floats]]:
    if name == "wear":
        yield "", now.wear.astype(float)
        return
    if name == "roughness":
        start, age = now.roughness_start, now.rail_age_years
        yield "", deterioration.roughness(now.lots, start, age)
    elif name == "gauge":
        start, age = now.gauge_start_mm, now.gauge_age_years
        yield "", np.where(now.gauge_widens, deterioration.mean_gauge(now.lots, start, age), np.nan)
        for edge, share in BAND.items():
            yield f"_{edge}", start + now.lots["gauge_scale_mm"] * _gamma_quantile(now.lots["gauge_shape"] * age, share)
    else:
        start, age, sigma = now.start_mm[name], now.geometry_age_years, lognormal_sigma(now.lots["growth_cv"])
        yield "", start + now.growth_mm[name]
        for edge, share in BAND.items():
            yield f"_{edge}", start + now.growth_mm[name] * np.exp(sigma * ndtri(share) - sigma**2 / 2)
    yield "_start", start
    yield "_fresh", (np.rint(age * per_year) == 1).astype(float)


def _gamma_quantile(shape: Floats, share: float) -> Floats:
    """For scale 1. The inverse is slow, and few shapes differ."""
    shapes, kinds = np.unique(shape, return_inverse=True)
    return np.asarray(np.where(shapes > 0, gammaincinv(shapes, share), 0.0)[kinds])

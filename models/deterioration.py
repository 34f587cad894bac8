"""How a lot's geometry, gauge and rail age, and what a year in that state costs."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, LotArrays, Numbers
from models.exceedance import gamma_exceedance, lognormal_exceedance
from models.flange_climb import curve_margin, margin_used

IRREGULARITIES = ("level", "alignment", "twist")
OVERDUE_TOLERANCE = 1e-9

# The lot values that each part reads. Lots that agree on them can share a table.
_OVERDUE_KEYS = ("overdue_cost", "overdue_slope")
_LOSS_KEYS = ("disruption_loss", "derailment_loss", "radius_m", *_OVERDUE_KEYS)
GEOMETRY_KEYS = (
    *(f"{p}_{value}_mm" for p in IRREGULARITIES for value in ("new", "growth", "target", "limit")),
    *("worn_factor", "ballast_life", "growth_cv", "cant_mm", "wheel_load_ratio", "spring_kn_per_mm"),
    *_LOSS_KEYS,
)
GAUGE_KEYS = (
    *("gauge_new_mm", "gauge_shape", "gauge_scale_mm", "gauge_target_mm", "gauge_limit_mm"),
    *("gauge_derail_mm", "sharp_curve_m", *_LOSS_KEYS),
)
RAIL_KEYS = ("roughness_growth", *_OVERDUE_KEYS)


class Exposure(NamedTuple):
    """A part's expected events a year, and its overdue weight (0 when within its target)."""

    disruptions: Numbers
    derailments: Numbers
    overdue: Floats


def yearly_risk(lots: LotArrays, exposure: Exposure) -> Floats:
    """The expected loss of a year, with the price of being overdue."""
    risk = lots["overdue_cost"] * exposure.overdue
    if np.any(exposure.disruptions):
        risk = risk + lots["disruption_loss"] * exposure.disruptions
    if np.any(exposure.derailments):
        risk = risk + lots["derailment_loss"] * exposure.derailments
    return np.asarray(risk)


def used_life(lots: LotArrays, wear: Numbers) -> Floats:
    """The share of the ballast's life that is gone."""
    return np.asarray(np.minimum(wear, lots["ballast_life"]) / lots["ballast_life"])


def measured_geometry(lots: LotArrays) -> dict[str, Floats]:
    """Each irregularity at the start of the horizon."""
    return {p: lots[f"{p}_mm"] for p in IRREGULARITIES}


def reset_geometry(lots: LotArrays, wear: Numbers) -> dict[str, Floats]:
    """Each irregularity just after a reset. Tamping does less on worn ballast."""
    factor = 1 + (lots["worn_factor"] - 1) * used_life(lots, wear)
    return {p: lots[f"{p}_new_mm"] * factor for p in IRREGULARITIES}


def geometry_growth(lots: LotArrays, growth_ratio: Numbers, age_years: Numbers) -> dict[str, Floats]:
    """The mean growth of each irregularity since the last reset."""
    return {p: lots[f"{p}_growth_mm"] * growth_ratio * age_years for p in IRREGULARITIES}


def geometry_exposure(
    lots: LotArrays, start_mm: dict[str, Floats], growth_mm: dict[str, Floats], wear: Numbers
) -> Exposure:
    """Geometry and ballast, from the values at the last reset and the mean growth since."""
    disruptions: Numbers = 0.0
    for p in IRREGULARITIES:
        if np.isfinite(limit := lots[f"{p}_limit_mm"]).any():
            disruptions = disruptions + lognormal_exceedance(limit - start_mm[p], growth_mm[p], lots["growth_cv"])
    overdue = _geometry_overdue(lots, start_mm, growth_mm) + (wear > lots["ballast_life"])
    return Exposure(disruptions, _flange_climb(lots, start_mm, growth_mm), overdue)


def gauge_exposure(lots: LotArrays, start_mm: Numbers, age_years: Numbers) -> Exposure:
    """Gauge on timber sleepers, `age_years` after it stood at `start_mm`."""
    shape, scale = lots["gauge_shape"] * age_years, lots["gauge_scale_mm"]
    sharp = (lots["radius_m"] > 0) & (lots["radius_m"] <= lots["sharp_curve_m"])
    derail_margin = np.where(sharp, lots["gauge_derail_mm"] - start_mm, np.inf)
    return Exposure(
        gamma_exceedance(lots["gauge_limit_mm"] - start_mm, shape, scale),
        gamma_exceedance(derail_margin, shape, scale),
        _overdue_weight(lots, mean_gauge(lots, start_mm, age_years), lots["gauge_target_mm"]),
    )


def mean_gauge(lots: LotArrays, start_mm: Numbers, age_years: Numbers) -> Floats:
    """The expected gauge widening."""
    return np.asarray(start_mm + lots["gauge_shape"] * age_years * lots["gauge_scale_mm"])


def roughness(lots: LotArrays, start: Numbers, age_years: Numbers) -> Floats:
    """The rail's roughness index: 0 when ground, 1 at its limit."""
    return np.asarray(start + lots["roughness_growth"] * age_years)


def rail_exposure(lots: LotArrays, start: Numbers, age_years: Numbers) -> Exposure:
    """Rough rail causes no event; it is only overdue."""
    return Exposure(0.0, 0.0, _overdue_weight(lots, roughness(lots, start, age_years), 1.0))


def _flange_climb(lots: LotArrays, start_mm: dict[str, Floats], growth_mm: dict[str, Floats]) -> Numbers:
    curved = lots["radius_m"] > 0
    if not curved.any():
        return 0.0
    spring = lots["spring_kn_per_mm"]
    margin = curve_margin(lots["wheel_load_ratio"], lots["cant_mm"], lots["radius_m"])
    margin = margin - margin_used(start_mm["alignment"], start_mm["twist"], spring)
    growth = margin_used(growth_mm["alignment"], growth_mm["twist"], spring)
    return lognormal_exceedance(np.where(curved, margin, np.inf), growth, lots["growth_cv"])


def _geometry_overdue(lots: LotArrays, start_mm: dict[str, Floats], growth_mm: dict[str, Floats]) -> Floats:
    weight = np.zeros(np.broadcast_shapes(start_mm["level"].shape, growth_mm["level"].shape))
    for p in IRREGULARITIES:
        if np.isfinite(target := lots[f"{p}_target_mm"]).any():
            weight = np.maximum(weight, _overdue_weight(lots, start_mm[p] + growth_mm[p], target))
    return weight


def _overdue_weight(lots: LotArrays, value: Floats, target: Numbers) -> Floats:
    slope = lots["overdue_slope"]
    return np.where(value > target + OVERDUE_TOLERANCE, (1 - slope) + value * (slope / target), 0.0)

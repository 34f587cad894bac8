"""The values of a lot that its instance does not give: the rules of edition 1, which later editions build on.

Traffic, speed, structure and passengers of the three classes are Table 5 of Matsumoto, Ishikawa and
Miwa (2020). Every other number here is an assumption; docs/validation.md gives the reasons.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pandas as pd

from instances.presets import irregularities
from instances.presets.catalogue import IMPROVEMENTS, Catalogue
from instances.presets.edition import Cant, Edition
from instances.presets.editions import YOUNG_BALLAST_CYCLE_YEARS
from instances.presets.service_lives import fill_lives, in_bands, year_new
from instances.schema.lot_values import NO_EFFECT, YEAR_BUILT
from models import assumptions
from models.arrays import Floats, Numbers
from models.track import losses
from models.track.gauge import curvature, gamma_parameters
from models.track.geometry import BALLAST, DEVIATIONS

DEFAULT_CLASS = "mid"
_Column: TypeAlias = "pd.Series[float] | Floats"

CLASSES = pd.DataFrame(
    {
        "tonnage_mgt": (2.0, 6.0, 20.0),
        "speed_kmh": (60.0, 100.0, 120.0),
        "passengers": (30.0, 300.0, 1500.0),
        "affected_passengers": (200.0, 3000.0, 10_000.0),
        "joints": ("jointed", "jointed", "welded"),
        "sleeper": ("timber", "timber", "concrete"),
        "overdue_cost": (1e6, 2e6, 5e6),
    },
    index=["low", "mid", "high"],
)
# On straight track with the class's own traffic and joints.
LEVEL_GROWTH_MM = {"low": 1.8, "mid": 2.4, "high": 3.2}

COMMON: dict[str, float] = {
    "rail_kg": 50,
    "radius_m": 0,
    "growth_cv": 0.3,
    "level_new_mm": 4,
    "alignment_new_mm": 3,
    "twist_new_mm": 3,
    "twist_target_mm": np.inf,
    "twist_limit_mm": np.inf,
    "ballast_life": 14,
    "worn_factor": 2,
    "gauge_mm": 6,
    "gauge_new_mm": 3,
    "gauge_target_mm": 14,
    "gauge_limit_mm": 20,
    "gauge_derail_mm": 34,
    "sharp_curve_m": 400,
    "roughness": 0.5,
    "wheel_load_ratio": 1,
    "spring_kn_per_mm": 0.6,
    "seismic_loss": 0,
    "overdue_slope": 1,
    "cost_factor": 1,
}

# Level and alignment by speed: (from km/h, target mm, limit mm).
SPEED_BANDS = ((0, 19, 30), (86, 17, 27), (96, 15, 25), (120, 13, 23))
TONNAGE_EXPONENT = 0.5  # growth goes with this power of traffic
CURVE_GROWTH_M = 100.0  # growth on a curve is (1 + this / radius) times that on straight track...
MAX_CURVE_FACTOR = 1.4  # ...up to this
GROWTH_SHARES = {"alignment": 0.75, "twist": 0.4}  # of the growth of level
UNMEASURED_AGE_YEARS = 1.0  # an unmeasured lot was tamped this long ago...
UNMEASURED_LIFE_USED = 0.5  # ...and has used this share of its ballast's life
GRINDING_INTERVAL_MGT = 50.0
NO_GRINDING_UP_TO_MGT = 2.0  # the paper grinds no rail on its low class
CANT_COEFFICIENT = 8.4  # equilibrium cant on 1,067 mm gauge is this x speed^2 / radius
MAX_CANT_MM = 105.0
HEAVIEST_RAIL_KG = 60.0
WELDINGS = ("welded_rail", "low_cost_welded_rail")
WELDABLE_RADIUS_M = 300.0  # welded rail buckles on sharper curves

MONEY_KEYS = ("disruption_loss", "derailment_loss", "overdue_cost")


def class_values(edition: Edition) -> pd.DataFrame:
    """`CLASSES` as an edition has them."""
    values = CLASSES.assign(**{key: pd.Series(own, CLASSES.index) for key, own in edition.classes.items()})
    return values.astype(dict.fromkeys(values.select_dtypes("number").columns, float))


def common_values(edition: Edition) -> dict[str, float]:
    """The values that depend on no other, as an edition has them."""
    return NO_EFFECT | COMMON | dict(edition.common)


def fill_presets(
    lots: pd.DataFrame, edition: Edition, catalogue: Catalogue, start_year: int, lot_length_m: float
) -> None:
    """Fill every missing value in place. Each rule may use the values filled before it."""
    preset_amounts = lots[list(MONEY_KEYS)].isna()
    own_targets = pd.DataFrame({name: lots[f"{name}_target_mm"].notna() for name in DEVIATIONS})
    lots["class"] = lots["class"].fillna(DEFAULT_CLASS)
    for key, values in class_values(edition).items():
        lots[key] = lots[key].fillna(lots["class"].map(values))
    for key, bands in edition.by_speed.items():
        lots[key] = lots[key].fillna(pd.Series(in_bands(lots["speed_kmh"].to_numpy(), bands)))
    growth = _level_growth(lots, edition, catalogue)
    if edition.new_deviations:
        irregularities.plan_by_deviations(lots, edition, own_targets, growth)
    irregularities.fill_missing(lots, "level_growth_mm", growth)
    _fill_common(lots, edition, but=irregularities.DERIVED_KEYS)
    if edition.structures:
        lots["tampings"] = lots["tampings"].mask(lots["structure"] == "ballastless", 0)
    if edition.lives:
        fill_lives(lots, edition, catalogue.lives, start_year)
        tampings = unmeasured_tampings(lots["ballast_life"].to_numpy(), start_year - year_new(lots, BALLAST))
        lots["tampings"] = lots["tampings"].fillna(pd.Series(tampings))
    for key, rule in _DERIVED.items():
        irregularities.fill_missing(lots, key, rule(lots, edition))
    irregularities.fill_deviations(lots, edition)
    irregularities.fill_condition(lots, edition, UNMEASURED_AGE_YEARS)
    _fill_common(lots, edition)
    overdue = _by_structure(lots, edition, "overdue") * (lot_length_m / (edition.overdue_length_m or lot_length_m))
    for key in MONEY_KEYS:
        factor = edition.exchange_rate * (overdue if key == "overdue_cost" else 1)
        lots[key] = lots[key].mask(preset_amounts[key], lots[key] * factor)
    for key, lists in (("allowed_improvements", _applicable(lots, catalogue)), ("forbidden_works", None)):
        fallback = pd.Series([()] * len(lots) if lists is None else lists, dtype=object)
        irregularities.fill_missing(lots, key, fallback)


def unmeasured_tampings(ballast_life: Floats, age_years: Numbers = np.nan) -> Floats:
    """Ballast that is known to be young has had fewer."""
    most = np.maximum(age_years, 0) / YOUNG_BALLAST_CYCLE_YEARS
    return np.asarray(np.floor(np.fmin(ballast_life * UNMEASURED_LIFE_USED, most)))


def roughness_growth(tonnage_mgt: Floats, edition: Edition) -> Floats:
    return tonnage_mgt / (edition.grinding_mgt or GRINDING_INTERVAL_MGT) * (tonnage_mgt > NO_GRINDING_UP_TO_MGT)


def _fill_common(lots: pd.DataFrame, edition: Edition, but: tuple[str, ...] = ()) -> None:
    for key, value in common_values(edition).items():
        if key not in but:
            lots[key] = lots[key].fillna(value)


def _by_structure(lots: pd.DataFrame, edition: Edition, factor: str) -> Floats:
    factors = {kind: getattr(rule, factor) for kind, rule in edition.structures.items()}
    return np.asarray(lots["structure"].map(factors).astype(float).fillna(1.0))


def _level_growth(lots: pd.DataFrame, edition: Edition, catalogue: Catalogue) -> Floats:
    preset = class_values(edition).loc[lots["class"]].set_index(lots.index)
    traffic = (lots["tonnage_mgt"] / preset["tonnage_mgt"]) ** TONNAGE_EXPONENT
    welding = IMPROVEMENTS["welded_rail"].growth_ratio
    built = {name: lots[key].notna() for name in catalogue.improvements if (key := f"{YEAR_BUILT}.{name}") in lots}
    welded = lots["joints"] == "welded"
    for name in built.keys() & WELDINGS:  # a built welding counts once: by its own ratio, from jointed track
        welded &= ~built[name]
    joints = welding ** (welded.astype(float) - (preset["joints"] == "welded"))
    for name, is_built in built.items():
        joints = joints.mask(is_built, joints * catalogue.improvements[name].growth_ratio)
    curve = np.minimum(1 + CURVE_GROWTH_M * curvature(lots["radius_m"].to_numpy()), MAX_CURVE_FACTOR)
    by_class = LEVEL_GROWTH_MM | dict(zip(CLASSES.index, edition.growth_mm, strict=False))
    plain = lots["class"].map(by_class).astype(float) * traffic * joints * curve
    return np.asarray(_by_structure(lots, edition, "growth") * plain)


def _other_growth(lots: pd.DataFrame, edition: Edition, peak: str) -> _Column:
    return lots["level_growth_mm"] * (edition.growth_shares or GROWTH_SHARES)[peak]


def _by_speed(lots: pd.DataFrame, column: int) -> _Column:
    bands = np.array(SPEED_BANDS, dtype=float)
    return np.asarray(bands[np.searchsorted(bands[:, 0], lots["speed_kmh"], side="right") - 1, column])


def _cant(lots: pd.DataFrame, edition: Edition) -> _Column:
    rule, bend = edition.cant or Cant(CANT_COEFFICIENT, MAX_CANT_MM), curvature(lots["radius_m"].to_numpy())
    most = np.minimum(rule.most_mm, rule.most_per_radius * lots["radius_m"].clip(lower=1))
    return np.minimum(rule.coefficient * lots["speed_kmh"] ** 2 * bend, most).round()


def _disruption_loss(lots: pd.DataFrame, edition: Edition) -> Floats:
    minute = edition.losses.passenger_minute if edition.losses else losses.YEN_PER_PASSENGER_MINUTE
    return losses.disruption_loss(lots["affected_passengers"].to_numpy(), time_value=minute)


def _derailment_loss(lots: pd.DataFrame, edition: Edition) -> Floats:
    """A region has the same accident, and its own value for each of the consequences."""
    people = _columns(lots, "passengers", "affected_passengers", "speed_kmh")
    if (values := edition.losses) is None:
        return losses.derailment_loss(*people)
    accident = assumptions.ACCIDENTS[assumptions.PRESET_ACCIDENT]
    loss = losses.accident_loss(accident, *people, time_value=values.passenger_minute)
    return loss.deaths * values.death + loss.injuries * values.injury + values.repair + loss.time_loss


def _columns(lots: pd.DataFrame, *keys: str) -> list[Floats]:
    return [lots[key].to_numpy() for key in keys]


_DERIVED: dict[str, Callable[[pd.DataFrame, Edition], _Column]] = {
    "cant_mm": _cant,
    "alignment_growth_mm": lambda lots, edition: _other_growth(lots, edition, "alignment"),
    "twist_growth_mm": lambda lots, edition: _other_growth(lots, edition, "twist"),
    "level_target_mm": lambda lots, _: _by_speed(lots, 1),
    "alignment_target_mm": lambda lots, _: _by_speed(lots, 1),
    "level_limit_mm": lambda lots, _: _by_speed(lots, 2),
    "alignment_limit_mm": lambda lots, _: _by_speed(lots, 2),
    "tampings": lambda lots, _: unmeasured_tampings(lots["ballast_life"].to_numpy()),
    "gauge_shape": lambda lots, _: gamma_parameters(*_columns(lots, "radius_m", "rail_kg"))[0],
    "gauge_scale_mm": lambda lots, _: gamma_parameters(*_columns(lots, "radius_m", "rail_kg"))[1],
    "roughness_growth": lambda lots, edition: roughness_growth(lots["tonnage_mgt"].to_numpy(), edition),
    "disruption_loss": _disruption_loss,
    "derailment_loss": _derailment_loss,
}


def _applicable(lots: pd.DataFrame, catalogue: Catalogue) -> list[tuple[str, ...]]:
    """Where each improvement applies, after the paper's Table 1 and section 6. A new one applies anywhere."""
    jointed, timber = lots["joints"] == "jointed", lots["sleeper"] == "timber"
    weldable = jointed & ((lots["radius_m"] == 0) | (lots["radius_m"] >= WELDABLE_RADIUS_M))
    light_rail = lots["rail_kg"] < HEAVIEST_RAIL_KG
    applies = pd.DataFrame(
        {
            "ballast_granulation": jointed,  # priced for the joints alone
            "polymer_stabilisation": jointed,
            "welded_rail": weldable,
            "low_cost_welded_rail": weldable & (lots["class"] == "low"),
            "heavier_rail": light_rail & timber,
            "heavier_rail_on_concrete": light_rail & ~timber,
            "concrete_sleepers": timber,
        }
    )
    codes = applies.to_numpy() @ (1 << np.arange(applies.shape[1]))
    _, examples, kinds = np.unique(codes, return_index=True, return_inverse=True)
    lists = [
        tuple(name for name in catalogue.improvements if applies.iloc[example].get(name, True)) for example in examples
    ]
    return [lists[kind] for kind in kinds]

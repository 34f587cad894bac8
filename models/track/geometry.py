"""Longitudinal level, alignment and twist, which grow lognormally; and the ballast, which every tamping wears.

Level and alignment are measured as peaks and as standard deviations. A tamping may leave a share of the growth behind:
that is its *memory*, which is counted in years of growth and rounded to one of a few levels.
"""

import numpy as np

from models.arrays import Bools, Floats, Ints, LotArrays, Numbers
from models.track.component import (
    CONFIDENCE,
    LOSS_KEYS,
    Component,
    Effect,
    Exposure,
    Label,
    Levels,
    Measure,
    Part,
    State,
    Value,
    at_confidence,
    overdue_weight,
    threshold,
    where,
)
from models.track.exceedance import lognormal_exceedance, lognormal_quantile
from models.track.flange_climb import curve_margin, margin_used

BALLAST = "ballast"  # in a work's `resets`: it sets the tamping count to 0
TAMPINGS = "wear"  # the released name of the tamping count in forecasts
MEMORY = "growth_years"  # the growth that the last tamping left behind, in years
MEMORY_LEVELS = 32
MOST_GROWTH_YEARS, MOST_STEP_YEARS = 1000, 100
PEAKS = ("level", "alignment", "twist")
DEVIATIONS = ("level_sd", "alignment_sd")
IRREGULARITIES = (*PEAKS, *DEVIATIONS)
_ROUNDING_TOLERANCE = 1e-9


class Geometry(Component):
    """Besides its age, its state is the tamping count, the memory and the improvement's growth ratio."""

    @property
    def keys_after_reset(self) -> list[str]:
        return [key for key in super().keys_after_reset if key != MEMORY]

    def at_risk(self, lots: LotArrays) -> Bools:
        return self.present(lots)

    def initial(self, lots: LotArrays) -> State:
        state = super().initial(lots)
        count = np.minimum(lots["tampings"], lots["ballast_life"] + 1)
        return state._replace(start=state.start | {TAMPINGS: count, MEMORY: lots[MEMORY]})

    def worked(self, lots: LotArrays, state: State, effect: Effect, taking: Bools) -> State:
        if self.name not in effect.resets:
            return state
        count = state.start[TAMPINGS] * (BALLAST not in effect.resets) + effect.tampings
        level = memory_level(lots, state.start[MEMORY] + state.growth_ratio * state.age_years) if effect.tampings else 0
        if effect.growth_ratio is not None:
            state = state._replace(growth_ratio=np.where(taking, effect.growth_ratio, state.growth_ratio))
        return state._replace(start=where(taking, after_reset(lots, count, level), state.start))

    def mean(self, lots: LotArrays, state: State) -> Levels:
        return state.start | {name: state.start[name] + grown for name, grown in growth(lots, state).items()}

    def quantile(self, lots: LotArrays, state: State, share: Numbers) -> Levels:
        factor = lognormal_quantile(share, lots["growth_cv"])
        return {name: state.start[name] + grown * factor for name, grown in growth(lots, state).items()}

    def past_target(self, lots: LotArrays, state: State) -> Numbers:
        """One draw scales the growth of all irregularities, so the largest chance is the chance of any."""
        chance: Numbers = 0.0
        for name, grown in growth(lots, state).items():
            if np.isfinite(target := lots[f"{name}_target_mm"]).any():
                chance = np.maximum(chance, lognormal_exceedance(target - state.start[name], grown, lots["growth_cv"]))
        return chance

    def exposure(self, lots: LotArrays, state: State) -> Exposure:
        """The overdue weight includes the ballast's."""
        start, grown = state.start, growth(lots, state)
        disruptions: Numbers = 0.0
        overdue = np.zeros(np.broadcast_shapes(start["level"].shape, grown["level"].shape))
        factor = at_confidence(lots, 1.0, lambda share: lognormal_quantile(share, lots["growth_cv"]))
        for name in IRREGULARITIES:
            if np.isfinite(limit := lots[f"{name}_limit_mm"]).any():
                disruptions = disruptions + lognormal_exceedance(limit - start[name], grown[name], lots["growth_cv"])
            if np.isfinite(target := lots[f"{name}_target_mm"]).any():
                overdue = np.maximum(overdue, overdue_weight(lots, start[name] + grown[name] * factor, target))
        curved = (lots["radius_m"] > 0).any()
        climbs = lognormal_exceedance(*climb_margin(lots, start, grown), lots["growth_cv"]) if curved else 0.0
        return Exposure(disruptions, climbs, overdue + (start[TAMPINGS] > lots["ballast_life"]))

    def overdue(self, lots: LotArrays, state: State, exposure: Exposure) -> dict[str, Bools]:
        worn_out = state.start[TAMPINGS] > lots["ballast_life"]
        return {self.name: exposure.overdue > worn_out, BALLAST: worn_out}


def used_life(tampings: Numbers, ballast_life: Numbers) -> Floats:
    """The share of the ballast's life that is gone."""
    return np.asarray(np.minimum(tampings, ballast_life) / ballast_life)


def worn_ratio(tampings: Numbers, ballast_life: Numbers, worn_factor: Numbers) -> Floats:
    """How many times rougher a tamping leaves this ballast than new ballast."""
    return np.asarray(1 + (worn_factor - 1) * used_life(tampings, ballast_life))


def memory_level(lots: LotArrays, growth_years: Numbers) -> Ints:
    """The memory after a tamping, in steps. `growth_years` is the memory before it and the growth since then."""
    steps = lots["tamping_memory"] * growth_years / lots["memory_step_years"]
    return np.asarray(np.minimum(np.floor(steps + 0.5 + _ROUNDING_TOLERANCE), MEMORY_LEVELS - 1), dtype=np.int64)


def after_reset(lots: LotArrays, tampings: Numbers, level: Numbers = 0) -> Levels:
    """Each irregularity just after a reset, the memory, and the count, which stops one past the ballast's life."""
    ratio, memory = worn_ratio(tampings, lots["ballast_life"], lots["worn_factor"]), lots["memory_step_years"] * level
    after = {name: lots[f"{name}_new_mm"] * ratio + lots[f"{name}_growth_mm"] * memory for name in IRREGULARITIES}
    return after | {TAMPINGS: np.minimum(tampings, lots["ballast_life"] + 1), MEMORY: memory}


def growth(lots: LotArrays, state: State) -> Levels:
    """The mean growth of each irregularity since the last reset."""
    return {name: lots[f"{name}_growth_mm"] * state.growth_ratio * state.age_years for name in IRREGULARITIES}


def climb_margin(lots: LotArrays, start: Levels, grown: Levels) -> tuple[Floats, Floats]:
    """The margin against flange climb at the last reset (infinite on straight track), and its mean loss since."""
    spring = lots["spring_kn_per_mm"]
    margin = curve_margin(lots["wheel_load_ratio"], lots["cant_mm"], lots["radius_m"])
    margin = margin - margin_used(start["alignment"], start["twist"], spring)
    return np.where(lots["radius_m"] > 0, margin, np.inf), margin_used(grown["alignment"], grown["twist"], spring)


def _measure(name: str, japanese: str) -> Measure:
    title, axis = Label(name.title(), japanese), Label(f"{name.title()} (mm)", f"{japanese}変位（mm）")
    return Measure(name, "geometry", title, axis, "mm", optional=name != "level")


def _deviation(peak: str, japanese: str) -> Measure:
    title = Label(f"{peak.title()} SD", f"{japanese}σ")
    axis = Label(f"{peak.title()}, standard deviation (mm)", f"{japanese}変位の標準偏差（mm）")
    return Measure(f"{peak}_sd", "geometry", title, axis, "mm", optional=True, fine=True)


def _listed(name: str, english: str, japanese: str) -> tuple[tuple[str, Label], ...]:
    return (
        (f"{name}_mm", Label(f"{english} now (mm)", f"現在の{japanese}（mm）")),
        (f"{name}_growth_mm", Label(f"{english} growth (mm a year)", f"{japanese}進み（mm/年）")),
        (f"{name}_new_mm", Label(f"{english} after tamping (mm)", f"つき固め後の{japanese}（mm）")),
        (f"{name}_target_mm", Label(f"{english} target (mm)", f"{japanese}の目標値（mm）")),
        (f"{name}_limit_mm", Label(f"{english} limit (mm)", f"{japanese}の限度値（mm）")),
    )


def _deviation_values(peak: str) -> tuple[Value, ...]:
    name, words = f"{peak}_sd", f"Standard deviation of {peak}"
    return (
        Value(f"{name}_mm", f"{words} now", no_effect=0),
        Value(f"{name}_growth_mm", f"Mean growth of the {words.lower()} a year", no_effect=0),
        Value(f"{name}_new_mm", f"{words} after tamping new ballast", no_effect=0),
        threshold(f"{name}_target_mm", f"{words} above which the lot is overdue", no_effect=np.inf),
        threshold(f"{name}_limit_mm", f"{words} at which trains stop", no_effect=np.inf),
    )


_COUNT = Label("Ballast wear", "道床劣化"), Label("Ballast wear (tampings)", "道床劣化（つき固め回数）")
GEOMETRY = Geometry(
    "geometry",
    values=(
        *(Value(f"{name}_mm", f"Peak {name} now") for name in PEAKS),
        *(Value(f"{name}_growth_mm", f"Mean growth of {name} a year") for name in PEAKS),
        Value("growth_cv", "Coefficient of variation of the lognormal growth", high=10),
        *(Value(f"{name}_new_mm", f"{name.title()} after tamping new ballast") for name in PEAKS),
        *(threshold(f"{name}_target_mm", f"{name.title()} above which the lot is overdue") for name in PEAKS),
        *(threshold(f"{name}_limit_mm", f"{name.title()} at which trains stop") for name in PEAKS),
        Value("tampings", "Tampings since the last renewal", high=10_000, whole=True),
        Value("ballast_life", "Tampings that ballast can take", low=1, high=250, whole=True),
        Value("worn_factor", "How many times worse tamping leaves worn-out ballast", high=100, above_low=True),
        *_deviation_values("level"),
        *_deviation_values("alignment"),
        Value("tamping_memory", "The share of the growth that a tamping leaves behind", high=1, no_effect=0),
        Value(
            "memory_step_years",
            "What is left behind is rounded to these years",
            low=0.01,
            high=MOST_STEP_YEARS,
            no_effect=0.5,
        ),
        Value(
            MEMORY,
            "Years of growth that the irregularities hold now, above those of new track",
            high=MOST_GROWTH_YEARS,
            no_effect=0,
        ),
        Value(
            CONFIDENCE,
            "The probability with which geometry and gauge must stay within their targets; `null`: their mean must",
            low=0.01,
            high=0.9999,
            nullable=True,
            no_effect=np.inf,
        ),
    ),
    measures=(
        *map(_measure, PEAKS, ("高低", "通り", "平面性")),
        *map(_deviation, PEAKS, ("高低", "通り")),
        Measure(TAMPINGS, BALLAST, *_COUNT, target="ballast_life", counts="tampings"),
    ),
    parts=(
        Part("geometry", "geometry", Label("Geometry", "軌道変位")),
        Part(BALLAST, BALLAST, Label("Ballast", "道床")),
    ),
    listed=(
        *_listed("level", "Level", "高低変位"),
        *_listed("alignment", "Alignment", "通り変位"),
        *_listed("twist", "Twist", "平面性変位"),
        *_listed("level_sd", "Level SD", "高低σ"),
        *_listed("alignment_sd", "Alignment SD", "通りσ"),
        ("growth_cv", Label("Variation of growth", "変位進みの変動係数")),
        (CONFIDENCE, Label("Confidence of keeping a target", "目標値を守る信頼水準")),
        ("tamping_memory", Label("Share of growth that tamping leaves", "つき固め後に残る変位進みの割合")),
        (MEMORY, Label("Growth that the track holds now (years)", "現在までの変位進み（年数換算）")),
        ("tampings", Label("Tampings so far", "累積つき固め回数")),
        ("ballast_life", Label("Ballast life (tampings)", "道床寿命（回）")),
    ),
    reads=("cant_mm", "wheel_load_ratio", "spring_kn_per_mm", *LOSS_KEYS),
)

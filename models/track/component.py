"""What a component of the track declares, and how one behaves unless it says otherwise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, LotArrays, Numbers

MOST_VALUE = 1000  # of a measure or its growth in an instance file
OVERDUE_TOLERANCE = 1e-9
OVERDUE_KEYS = ("overdue_cost", "overdue_slope")
CONFIDENCE = "target_confidence"  # infinite where the mean is judged
LOSS_KEYS = ("disruption_loss", "derailment_loss", "radius_m", *OVERDUE_KEYS)

Levels = dict[str, Floats]  # a value for each of a component's measures, by its name


class Label(NamedTuple):
    """Words for a report, in each of its languages."""

    en: str
    ja: str


class Value(NamedTuple):
    """A number that each lot has: a key of the instance file."""

    key: str
    description: str
    low: float = 0
    high: float = MOST_VALUE
    above_low: bool = False  # whether `low` itself is excluded
    whole: bool = False
    nullable: bool = False  # `null` is no limit
    no_effect: float | None = None  # the default of a key that the first presets lack; fingerprints skip it


class Part(NamedTuple):
    """Something that can be overdue."""

    name: str
    reset: str  # the entry of a work's `resets` that restores it
    label: Label


class Measure(NamedTuple):
    """A figure of condition, as forecasts and reports show it."""

    name: str
    part: str  # that it makes overdue
    title: Label
    axis: Label
    unit: str = ""  # with one, the lots' keys are NAME_UNIT, NAME_target_UNIT and NAME_limit_UNIT
    target: str | float = 1.0  # without a unit: a number, or a key
    counts: str | None = None  # the key of its start, if it is a count and does not grow with age
    optional: bool = False  # the table of lots has it only where it has a target or a limit, as the charts do
    fine: bool = False  # a standard deviation: it has one more decimal, and an instance may lack it altogether

    @property
    def column(self) -> str:
        return f"{self.name}_{self.unit}" if self.unit else self.name

    @property
    def now(self) -> str:
        """The key of its value at the start."""
        return self.counts or self.column

    @property
    def decimals(self) -> int:
        return 0 if self.counts else 1 if self.unit and not self.fine else 2

    def is_known(self, lots: LotArrays) -> bool:
        """False for a standard deviation that no lot has a value, a target or a limit for."""
        return not self.fine or bool(lots[self.now].any() or self.is_judged(lots))

    def is_judged(self, lots: LotArrays) -> bool:
        """Whether any lot has a target or a limit for it."""
        return bool(np.isfinite(self.targets(lots)).any() or np.isfinite(self.limits(lots)).any())

    def targets(self, lots: LotArrays) -> Floats:
        target = f"{self.name}_target_{self.unit}" if self.unit else self.target
        return lots[target] if isinstance(target, str) else np.full(lots[self.now].shape, target)

    def limits(self, lots: LotArrays) -> Floats:
        return lots[f"{self.name}_limit_{self.unit}"] if self.unit else np.full(lots[self.now].shape, np.inf)


class Effect(NamedTuple):
    """What a work does to a lot."""

    resets: frozenset[str]  # the names of components, and `ballast`
    holds: frozenset[str] = frozenset()  # the components that never age again
    tampings: int = 0  # that it adds to the ballast's count
    growth_ratio: float | None = None  # of geometry from then on


class State(NamedTuple):
    """One component of some lots. Its arrays may have further axes, such as age."""

    start: Levels  # at the last reset, or as the horizon begins
    age_years: Numbers  # since then
    active: Bools  # false where the lot lacks the component, or an improvement holds it
    growth_ratio: Numbers = 1.0

    def is_fresh(self, periods_per_year: int) -> Bools:
        """Whether this is the first period since its reset, or since the start."""
        return np.asarray(np.rint(self.age_years * periods_per_year) == 1)


class Exposure(NamedTuple):
    """A year's expected events, the overdue weight (0 within the target), and any loss of the component's own."""

    disruptions: Numbers = 0.0
    derailments: Numbers = 0.0
    overdue: Numbers = 0.0
    loss: Numbers = 0.0


@dataclass(frozen=True)
class Component:
    """Something about a lot that ages by itself, until a work resets it.

    As it stands, its one measure grows by the lot value `NAME_growth` a year, returns to 0 at a reset, and is
    overdue above its target. A subclass gives another law. Risk must never fall with age.
    """

    name: str
    values: tuple[Value, ...]
    measures: tuple[Measure, ...] = ()
    parts: tuple[Part, ...] = ()
    listed: tuple[tuple[str, Label], ...] = ()  # the values that a report lists among its assumptions
    reads: tuple[str, ...] = OVERDUE_KEYS  # the other lot values on which its risk depends
    reset_by: str | None = None  # the flag of the improvements that reset it
    held_by: str | None = None  # the flag of those that stop its ageing
    once: bool = False  # a lot takes at most one of its works
    loss_label: Label | None = None  # if it has a loss of its own, which is then a heading of risk

    @property
    def keys_after_reset(self) -> list[str]:
        """Lots that agree on these values age alike after a reset, and can share a table."""
        starts = [measure.now for measure in self.measures]
        return [*(value.key for value in self.values if value.key not in starts), *self.reads]

    def present(self, lots: LotArrays) -> Bools:
        """The lots that have it."""
        return np.ones(lots[self.values[0].key].shape, dtype=bool)

    def at_risk(self, lots: LotArrays) -> Bools:
        """The lots on which it can ever cost anything."""
        (measure,) = self.measures
        return np.asarray((lots[f"{self.name}_growth"] > 0) | (lots[measure.now] > measure.targets(lots)))

    def initial(self, lots: LotArrays) -> State:
        return State({measure.name: lots[measure.now] for measure in self.measures}, 0.0, self.present(lots))

    def restored(self, lots: LotArrays) -> Levels:
        """Its measures just after a reset."""
        return {measure.name: np.zeros(lots[measure.now].shape) for measure in self.measures}

    def worked(self, lots: LotArrays, state: State, effect: Effect, taking: Bools) -> State:
        """The state after some lots take a work at the age that `state` has. The caller restarts the age."""
        if self.name in effect.holds:
            state = state._replace(active=state.active & ~taking)
        if self.name in effect.resets:
            state = state._replace(start=where(taking, self.restored(lots), state.start))
        return state

    def mean(self, lots: LotArrays, state: State) -> Levels:
        return {name: start + lots[f"{self.name}_growth"] * state.age_years for name, start in state.start.items()}

    def quantile(self, lots: LotArrays, state: State, share: Numbers) -> Levels:
        """For the measures whose growth is random, the value that this share of all futures stay under."""
        return {}

    def past_target(self, lots: LotArrays, state: State) -> Numbers:
        """The chance that a measure whose growth is random is past its target."""
        return 0.0

    def exposure(self, lots: LotArrays, state: State) -> Exposure:
        """As if it were active on every lot."""
        (measure,) = self.measures
        return Exposure(overdue=overdue_weight(lots, self.mean(lots, state)[measure.name], measure.targets(lots)))

    def overdue(self, lots: LotArrays, state: State, exposure: Exposure) -> dict[str, Bools]:
        """For each of its parts, the lots on which that is overdue."""
        return {part.name: np.asarray(exposure.overdue > 0) for part in self.parts}

    def value_used(self, lots: LotArrays, state: State) -> Numbers:
        """What a plan that ends in this state is charged, for 100 m. It must never fall with age."""
        return 0.0

    def active_exposure(self, lots: LotArrays, state: State) -> Exposure:
        exposure = self.exposure(lots, state)
        return exposure if state.active.all() else Exposure._make(np.where(state.active, one, 0.0) for one in exposure)


def yearly_risk(lots: LotArrays, exposure: Exposure) -> Floats:
    """The expected loss of a year, with the price of being overdue."""
    risk = lots["overdue_cost"] * exposure.overdue
    for key, events in (("disruption_loss", exposure.disruptions), ("derailment_loss", exposure.derailments)):
        if np.any(events):
            risk = risk + lots[key] * events
    return np.asarray(risk + exposure.loss if np.any(exposure.loss) else risk)


def overdue_weight(lots: LotArrays, value: Numbers, target: Numbers) -> Floats:
    slope = lots["overdue_slope"]
    return np.where(value > target + OVERDUE_TOLERANCE, (1 - slope) + value * (slope / target), 0.0)


def at_confidence(lots: LotArrays, mean: Numbers, quantile: Callable[[Floats], Floats]) -> Numbers:
    """What is held against a target: the quantile at a lot's `target_confidence`, or the mean if it has none."""
    given = np.isfinite(lots[CONFIDENCE])
    return np.where(given, quantile(np.where(given, lots[CONFIDENCE], 0.5)), mean) if given.any() else mean


def threshold(key: str, description: str, no_effect: float | None = None) -> Value:
    """A target or a limit in mm."""
    return Value(key, f"{description}; `null`: none", low=0.001, nullable=True, no_effect=no_effect)


def where(taking: Bools, new: Levels, old: Levels) -> Levels:
    return {name: np.where(taking, new[name], old[name]) for name in old}

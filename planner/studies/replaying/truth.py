"""The true track of one replayed future, which no policy can see.

It ages by the model's own components, with drawn growth in place of the mean. A draw belongs to a lot and to the number
of its resets, or to a lot and a period, so every policy meets the same ones.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance, Programme
from models.arrays import Floats
from models.track.component import CONFIDENCE
from models.track.exceedance import lognormal_factor, mixed_scores
from models.track.gauge import GAUGE
from models.track.geometry import GEOMETRY
from models.track.readings import READ_MEASURES, growth_key
from planner.evaluation.condition import Condition


@dataclass(frozen=True)
class World:
    """How the truth differs from the instance, and how well it is measured."""

    growth: float  # a factor on the growth of geometry and gauge
    memory: float | None  # the true `tamping_memory`. None: that of the instance
    lot_correlation: float
    reset_correlation: float
    noise_mm: float  # the standard deviation of a reading of a peak or of the gauge


class TrueTrack:
    def __init__(self, instance: Instance, world: World, random: np.random.Generator) -> None:
        lots, count = dict(instance.arrays), len(instance.lots)
        for key in map(growth_key, READ_MEASURES):
            lots[key] = lots[key] * world.growth
        if world.memory is not None:
            lots["tamping_memory"] = np.full(count, world.memory)
        line = pd.factorize(instance.lots["line"])[0]

        def scores(rows: int) -> Floats:
            shared = random.standard_normal((rows, line.max() + 1))[:, line]
            return mixed_scores(shared, random.standard_normal((rows, count)), world.lot_correlation)

        self._per_year = instance.settings.periods_per_year
        mixed = mixed_scores(scores(1), scores(instance.periods + 1), world.reset_correlation)
        self._factors = lognormal_factor(mixed, lots["growth_cv"])  # [resets so far, lot]
        steps = random.standard_gamma(lots["gauge_shape"] / self._per_year, (instance.periods, count))
        self._widening = steps * lots["gauge_scale_mm"]  # [period, lot]
        # With nothing left to chance, the model's probabilities are 0 or 1: they count what has happened.
        certain = {"growth_cv": 0.0, "gauge_shape": 0.0, CONFIDENCE: np.inf}
        self._lots = lots | {key: np.full(count, value) for key, value in certain.items()}
        self._instance, self._components = instance, instance.components
        self._states = {one.name: one.initial(lots) for one in self._components}
        self._resets, self._ratio, self._period = np.zeros(count, dtype=np.int64), np.ones(count), 0

    def live_a_period(self, programme: Programme) -> Condition:
        """Carry out the next period's works. Returns the condition at its end."""
        states, count = self._states, len(self._ratio)
        for work in (work for work in self._instance.catalogue.names if (self._period, work) in programme):
            effect = self._instance.catalogue[work].effect
            taking = np.isin(np.arange(count), programme[self._period, work])
            for one in self._components:
                state = one.worked(self._lots, states[one.name], effect, taking)
                is_reset = taking & (one.name in effect.resets)
                states[one.name] = state._replace(age_years=np.where(is_reset, 0.0, state.age_years))
            self._resets += taking & (GEOMETRY.name in effect.resets)
            if effect.growth_ratio is not None:
                self._ratio = np.where(taking, effect.growth_ratio, self._ratio)
        states = {name: one._replace(age_years=one.age_years + 1 / self._per_year) for name, one in states.items()}
        drawn = self._ratio * self._factors[self._resets, np.arange(count)]
        states[GEOMETRY.name] = states[GEOMETRY.name]._replace(growth_ratio=drawn)
        widened = states[GAUGE.name].start["gauge"] + self._widening[self._period]
        states[GAUGE.name] = states[GAUGE.name]._replace(start={"gauge": widened})
        self._states, self._period = states, self._period + 1
        return Condition(self._components, self._lots, self._period - 1, dict(states))

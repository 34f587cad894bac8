"""Carrying a condition forward in time, through the works that were done meanwhile, by the model's own arithmetic."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from instances.importing.history import jobs
from instances.importing.measuring.growth import DAYS_A_YEAR
from instances.presets.editions import EDITIONS, NEWEST_EDITION
from models.arrays import Bools, Floats, LotArrays, Numbers
from models.track.component import Component, Effect, State
from models.track.gauge import GAUGE
from models.track.geometry import GEOMETRY

_CATALOGUE = EDITIONS[NEWEST_EDITION].catalogue  # it knows every work that a history can hold
EFFECTS = {name: _CATALOGUE[name].effect for name in _CATALOGUE.names}


def component_of(measure: str) -> Component:
    return GAUGE if measure == "gauge" else GEOMETRY


def aged(
    component: Component,
    lots: LotArrays,
    works: pd.DataFrame,
    since: Floats,
    until: Numbers,
    effects: Mapping[str, Effect] = EFFECTS,
) -> tuple[State, Bools]:
    """The state on the day `until` of lots whose values hold on the days `since`, and which lots were reset between.

    Days count from 1970. `works` has `lot`, `day`, `work` and `whole`, as `lay_history` gives them. A work on the day
    `since` is taken to be in the values already. Ask `component.mean` or `component.quantile` for the measures.
    """
    state, since, reset = component.initial(lots), np.array(since, dtype=float), np.zeros(len(since), dtype=bool)
    works = works_between(works, since, until)
    for _, turn in works.groupby([works.groupby("lot").cumcount(), "work"]):
        effect = effects[turn["work"].iloc[0]]
        effect = effect._replace(resets=effect.resets | effect.holds)  # sleepers that hold the gauge are laid to gauge
        if component.name in effect.resets:
            day = since.copy()
            day[turn["lot"]] = turn["day"]
            taking = np.isin(np.arange(len(since)), turn["lot"])
            state = component.worked(lots, _at(state, day - since), effect, taking)
            since, reset = day, reset | taking
    return _at(state, np.maximum(until - since, 0)), reset


def tampings_on(
    since: Floats, count: Floats, works: pd.DataFrame, until: Numbers, effects: Mapping[str, Effect] = EFFECTS
) -> Floats:
    """Each lot's count on its day `since`, from that on the day `until`. After a renewal it does not matter."""
    later = works_between(works, since, until)
    added = [effects[name].tampings for name in later["work"]]
    return np.asarray(np.maximum(count - np.bincount(later["lot"], added, len(since)), 0))


def works_between(works: pd.DataFrame, since: Floats, until: Numbers) -> pd.DataFrame:
    """The jobs after each lot's day `since`, up to its day `until`, in order of time."""
    works = jobs(works)
    lot, day = works["lot"].to_numpy(), works["day"].to_numpy()
    return works[(day > since[lot]) & (day <= np.broadcast_to(until, len(since))[lot])]


def _at(state: State, days: Floats) -> State:
    return state._replace(age_years=np.where(state.active, days / DAYS_A_YEAR, 0.0))

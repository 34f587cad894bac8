"""A line's condition at the new start: the new readings, or else the old values, aged through the works since."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from instances.importing.calibrating.after_tamping import held_years
from instances.importing.calibrating.ageing import component_of, tampings_on
from instances.importing.line_values import LineValues
from instances.importing.measuring.condition import add_condition
from instances.importing.measuring.surveys import Surveys
from instances.importing.notes import counted
from instances.importing.ranges import Ranges
from instances.importing.recordings.defects import add_defects
from instances.importing.recordings.runs import UNDATED, as_date
from instances.importing.register.curves import Slack
from instances.schema.lot_values import USER_PREFIX
from models.arrays import Bools, Floats, LotArrays
from models.track.geometry import BALLAST, MEMORY, MOST_GROWTH_YEARS
from models.track.readings import READ_MEASURES, within_range
from planner.yearly.forecasts import carried
from planner.yearly.growth import RUNS
from planner.yearly.track import Track


def read_values(
    track: Track, surveys: Surveys | None, defects: list[Ranges], slack: Slack | None, works: pd.DataFrame, day: int
) -> LineValues:
    """Each lot's latest reading, as an import takes it."""
    instance, empty = track.instance, pd.DataFrame(index=range(len(track.km)))
    line = LineValues(track.id, track.km, empty, works, track.notes, instance.edition, instance.years[0], day, day)
    if surveys:
        for name, readings in surveys.channels.items():
            add_condition(line, name, readings, surveys.days)
        line.from_deviation.update(name for name in surveys.channels if surveys.is_derived(name))
    add_defects(line, defects, track.km, track.lot_km, int(surveys.days[-1]) if surveys else UNDATED, slack)
    for name, days in line.read_on.items():  # a list of defects may repeat those of earlier years
        line.read_on[name] = np.where(days > track.known_until(name), days, np.nan)
    return line


def aged_values(
    track: Track, line: LineValues, works: pd.DataFrame, later: LotArrays, as_planned: Bools
) -> dict[str, Floats]:
    """The values on `line.start_day`. `later` has the forecast, which stands on unread lots that are `as_planned`."""
    # The growth in `later` is that after any improvement, which must not count again.
    effects = {name: effect._replace(growth_ratio=None) for name, effect in track.effects.items()}
    values = {str(key): line.get(str(key), np.nan) for key in line.lots if str(key).startswith(USER_PREFIX)}
    read = {
        f"{name}_mm": np.where(np.isnan(days), np.nan, line.get(f"{name}_mm", np.nan))
        for name, days in line.read_on.items()
    }
    names = [name for name in READ_MEASURES if track.lots[f"{name}_mm"].any() or name in line.read_on]
    start = {f"{name}_mm": _or(read.get(f"{name}_mm", np.nan), track.lots[f"{name}_mm"]) for name in names}
    for name in names:
        key, days, component = f"{name}_mm", line.read_on.get(name, np.full(len(track.km), np.nan)), component_of(name)
        since = _or(days, track.known_until(name))
        then = {**later, **start, "tampings": tampings_on(since, later["tampings"], works, line.start_day, effects)}
        then[MEMORY] = _or(held_years(line, then), track.lots[MEMORY])
        state, _ = carried(track, name, then, works, line.start_day, days, effects)
        value = within_range(name, component.mean(then, state)[name]).round(3)
        values[key] = np.where(np.isnan(days) & as_planned, np.nan, value)
        if name == "level":
            held = np.minimum(state.start[MEMORY] + state.age_years, MOST_GROWTH_YEARS).round(3)
            values[MEMORY] = np.where(as_planned | (later["tamping_memory"] == 0), np.nan, held)
        if key in read and name not in line.from_deviation:
            values[f"x_{name}_read_mm"] = read[key]
        track.tell(key, value, ~np.isnan(days) & track.is_own(key), RUNS)
    now = {**later, **{key: _or(values[key], later[key]) for key in start}}
    values[MEMORY] = _or(held := held_years(line, now).round(3), values.get(MEMORY, np.nan))
    track.tell(MEMORY, held, ~np.isnan(held) & track.is_own(MEMORY), RUNS)
    _note(track, line, names)
    return values


def _or(values: Floats | float, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def tamping_count(track: Track, works: pd.DataFrame) -> Floats:
    """NaN on lots without work. A programme cannot hold two tampings in one period, but a history can."""
    count = np.full(len(track.km), np.nan)
    works = works[works["work"].isin(track.resetting(component_of("level").name))]
    for _, turn in works.groupby([works.groupby("lot").cumcount(), "work"]):
        lot, effect = turn["lot"].to_numpy(), track.effects[turn["work"].iloc[0]]
        count[lot] = _or(count[lot], track.lots["tampings"][lot]) * (BALLAST not in effect.resets) + effect.tampings
    return count.clip(max=10_000)


def _note(track: Track, line: LineValues, names: Collection[str]) -> None:
    read = np.any([~np.isnan(line.read_on.get(name, track.km * np.nan)) for name in names], axis=0)
    if unread := int(len(track.km) - np.sum(read)):
        track.notes.assumed.append(
            f"Line {track.id}: {counted(unread, 'lot')} without a new reading, aged by the forecast to "
            f"{as_date(line.start_day)}"
        )

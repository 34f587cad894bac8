"""What the instance forecast for the days of the new runs, and how the readings differ from it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from instances.importing.assumptions import AFTER_WORK_ERROR, SURPRISE_SIGMAS, UNKNOWN_GROWTH_ERROR
from instances.importing.calibrating.ageing import aged, component_of
from instances.importing.measuring.growth import DAYS_A_YEAR, assumed_noise_mm
from instances.importing.measuring.surveys import Surveys
from models.arrays import Bools, Floats, LotArrays, Numbers
from models.track.component import Effect, State
from planner.yearly.track import PLACE, Track

MEASURE_COLUMNS = ["name", "lots", "bias_mm", "mean_error_mm", "no_change_error_mm", "worse_lots"]
WORSE_COLUMNS = [*PLACE, "name", "date", "forecast_mm", "read_mm", "target_mm"]


def noise_mm(track: Track, name: str) -> float:
    return track.record.facts.noise_mm.get(name, assumed_noise_mm(name))


def carried(
    track: Track,
    name: str,
    lots: LotArrays,
    works: pd.DataFrame,
    until: Numbers,
    read_on: Floats | None = None,
    effects: Mapping[str, Effect] | None = None,
) -> tuple[State, Bools]:
    """As `aged`, from the instance's start or from the day of a lot's new reading.

    A work that was booked late counts too, if it came after the lot's last reading.
    """
    component = component_of(name)
    works = works[works["work"].isin(track.resetting(component.name)) & works["whole"]]
    works = works[works["day"] > track.known_until(name)[works["lot"]]]
    first = works.groupby("lot")["day"].min().reindex(range(len(track.km))).to_numpy(float)
    since = np.where((first <= track.day) & (first <= until), first - 0.5, track.day)
    since = since if read_on is None else np.where(np.isnan(read_on), since, read_on)
    state, reset = aged(component, lots, works, since, until, effects or track.effects)
    back = np.where(state.active, np.minimum(until - since, 0) / DAYS_A_YEAR, 0)  # a run from before the start
    return state._replace(age_years=state.age_years + back), reset


def forecast_mm(track: Track, name: str, works: pd.DataFrame, day: Numbers) -> Floats:
    return component_of(name).mean(track.lots, carried(track, name, track.lots, works, day)[0])[name]


def against_forecast(track: Track, surveys: Surveys, works: pd.DataFrame) -> pd.DataFrame | None:
    """A row for each measure and lot, at its latest reading. The forecast goes through the works that were done."""
    tables = [_compared(track, name, surveys, works) for name in surveys.channels if name != "cross_level"]
    return pd.concat(tables) if tables else None


def _compared(track: Track, name: str, surveys: Surveys, works: pd.DataFrame) -> pd.DataFrame:
    readings, lots, component = surveys.channels[name], track.lots, component_of(name)
    peak = readings.peak
    latest, numbers = len(peak) - 1 - (~np.isnan(peak))[::-1].argmax(axis=0), np.arange(len(track.km))
    day, read = surveys.days[latest], peak[latest, numbers]
    state, worked = carried(track, name, lots, works, day)
    forecast, start = component.mean(lots, state)[name], state.start[name]
    # Chance has four sources: two readings, this interval's growth, the estimate of its mean, and what a work left.
    forward = state._replace(age_years=np.abs(state.age_years))
    spread = component.quantile(lots, forward, 0.84)[name] - component.quantile(lots, forward, 0.5)[name]
    error = np.nan_to_num(track.record.numbers(f"{name}.error") * forward.age_years, nan=0)
    error = np.where(error > 0, error, UNKNOWN_GROWTH_ERROR * np.abs(forecast - start))
    variance = 2 * noise_mm(track, name) ** 2 + np.nan_to_num(spread) ** 2 + error**2
    variance += (AFTER_WORK_ERROR * start * worked) ** 2
    last = track.record.numbers(f"{name}.read")
    table = pd.DataFrame({"name": name, "lot": numbers, "day": day, "read_mm": read, "forecast_mm": forecast}).assign(
        last_mm=np.where(np.isnan(last), lots[f"{name}_mm"], last),
        target_mm=lots[f"{name}_target_mm"],
        worked=worked,
        derived=surveys.is_derived(name),
        worse=read - forecast > SURPRISE_SIGMAS * np.sqrt(variance),
    )
    mixed = readings.in_part(worked)  # such a section reads as neither
    return table.iloc[np.flatnonzero(~np.isnan(read) & ~mixed)]


def with_derived_peaks(track: Track, surveys: Surveys) -> Surveys:
    """A peak that was not measured keeps the ratio to its standard deviation that the instance has."""
    channels = dict(surveys.channels)
    for name in (name for name in channels if surveys.is_derived(name)):
        sigma, known = channels[f"{name}_sd"].peak, track.lots[f"{name}_sd_mm"]
        peak = sigma * track.lots[f"{name}_mm"] / np.where(known > 0, known, np.nan)
        channels[name] = replace(channels[name], peak=np.where(np.isnan(peak), channels[name].peak, peak))
    return replace(surveys, channels=channels)


def by_measure(compared: list[pd.DataFrame]) -> pd.DataFrame:
    """`MEASURE_COLUMNS`. The bias is the forecast less the reading."""
    rows = []
    for name, own in pd.concat(compared).query("not derived").groupby("name", sort=False) if compared else ():
        error, change = own["forecast_mm"] - own["read_mm"], own["last_mm"] - own["read_mm"]
        rows.append((name, len(own), error.mean(), error.abs().mean(), change.abs().mean(), own["worse"].sum()))
    return pd.DataFrame(rows, columns=MEASURE_COLUMNS).round(4)


def worse_places(track: Track, compared: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """`WORSE_COLUMNS` for each row of neighbours, with the figures of its worst lot."""
    for name, own in compared[compared["worse"] & ~compared["derived"]].groupby("name", sort=False):
        own = own.set_index("lot")
        for place in track.places(np.isin(np.arange(len(track.km)), own.index)).to_dict("records"):
            inside = own.loc[place["first_lot"] : place["last_lot"]]
            worst = inside.iloc[int((inside["read_mm"] - inside["forecast_mm"]).argmax())]
            figures = (round(worst[key], 3) for key in WORSE_COLUMNS[-3:])
            yield *(place[key] for key in PLACE), name, str(np.datetime64(int(worst["day"]), "D")), *figures

"""One line's forecasts of its hidden runs, beside what they read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from instances.importing.calibrating.ageing import aged, component_of
from instances.importing.hiding import Outcome
from instances.importing.history import GAUGE_WORKS, GEOMETRY_WORKS
from instances.importing.line_values import LineValues
from instances.importing.measuring.condition import unrecorded_tampings
from instances.importing.measuring.growth import DAYS_A_YEAR, assumed_noise_mm, falls, on_record, previous
from instances.importing.measuring.surveys import Readings
from instances.importing.recordings.runs import as_date
from models.arrays import Bools, Floats, Ints, LotArrays
from models.track.component import at_confidence

BAND = (0.1, 0.9)


def line_forecasts(line: LineValues, lots: LotArrays, outcome: Outcome) -> Iterator[pd.DataFrame]:
    """A table for each channel and hidden day. `lots` are the line's values on the day of its last run that is shown.

    A lot is `unexplained` from the run on which it shows work that the history lacks, or lies in a section of which
    only a part was worked.
    """
    days, numbers = outcome.surveys.days, outcome.lots
    first = int(np.searchsorted(days, line.start_day, "right"))
    for name, readings in outcome.surveys.channels.items():
        if name not in line.read_on or name in line.from_deviation:
            continue
        last = previous(readings.comparable)[min(first, len(days) - 1)]  # without a later day, it is not used
        base = np.where(last >= 0, readings.peak[last, np.arange(len(numbers))], np.nan)
        recorded, unrecorded = _works_by_run(name, readings, outcome)
        # For each lot, the runs in a row that had no work before them, up to the last that is shown.
        unworked_runs = np.cumprod(~(recorded | unrecorded)[:first][::-1], axis=0).sum(axis=0)
        for at in range(first, len(days)):
            table = _forecast(line, lots, name, outcome.works, int(days[at])).iloc[numbers]
            worked = table["worked"].to_numpy()
            mixed = readings.in_part(worked)
            table = table.assign(section=readings.sections, last_mm=base, read_mm=readings.peak[at])
            table["unworked_runs"] = unworked_runs
            table["unexplained"] = mixed | readings.in_section(np.asarray(unrecorded[first : at + 1].any(axis=0)))
            yield table[readings.comparable[at] & (last >= 0) & table.pop("ages")]


def _forecast(line: LineValues, lots: LotArrays, name: str, works: pd.DataFrame, day: int) -> pd.DataFrame:
    component, since = component_of(name), np.full(len(line.km), float(line.start_day))
    state, worked = aged(component, lots, works, since, day)
    mean = component.mean(lots, state)[name]

    def quantile(share: float | Floats) -> Floats:
        return component.quantile(lots, state, share)[name]

    # A forecast starts from one reading, unless work came after it, and is held against another.
    noise = line.noise_mm.get(name, assumed_noise_mm(name))
    margin = ndtri(BAND[1]) * noise * np.where(worked, 1, np.sqrt(2))
    low, middle, high = map(quantile, (BAND[0], 0.5, BAND[1]))
    table = {"channel": name, "line": line.id, "lot": np.arange(len(since)), "km": line.km, "date": str(as_date(day))}
    return pd.DataFrame(table).assign(
        years=round((day - line.start_day) / DAYS_A_YEAR, 3),
        worked=worked,
        forecast_mm=mean,
        growth_mm=component.mean(lots, state._replace(age_years=state.age_years + 1))[name] - mean,
        low_mm=middle - np.hypot(middle - low, margin),
        high_mm=middle + np.hypot(high - middle, margin),
        model_low_mm=low,
        model_high_mm=high,
        noise_mm=noise,
        target_mm=lots[f"{name}_target_mm"],
        forecast_past=at_confidence(lots, mean, quantile) > lots[f"{name}_target_mm"],
        ages=component.present(lots),
    )


def _works_by_run(name: str, readings: Readings, outcome: Outcome) -> tuple[Bools, Bools]:
    """By day and lot, where the history has work, and where only the readings show it, by the import's own rule."""
    surveys, works = outcome.surveys, outcome.works
    works = works[works["work"].isin(GAUGE_WORKS if name == "gauge" else GEOMETRY_WORKS)]
    lots: Ints = pd.Index(outcome.lots).get_indexer(pd.Index(works["lot"]))
    recorded = on_record(works.assign(lot=lots)[lots >= 0], surveys.days, len(outcome.lots))
    if name == "gauge":
        return recorded, falls(readings, surveys.days, gauge=True) & ~recorded
    return recorded, unrecorded_tampings(surveys, recorded)

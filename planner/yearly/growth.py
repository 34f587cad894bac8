"""A lot's growth and a line's after-tamping values: what the instance knew, weighed against the new readings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from instances.importing import assumptions
from instances.importing.calibrating.ageing import component_of
from instances.importing.measuring.growth import MAD_TO_SIGMA, Growth, falls, fit_growth, on_record
from instances.importing.measuring.surveys import Surveys
from instances.importing.notes import counted
from instances.importing.record import Record
from instances.presets.catalogue import TAMPING
from models.arrays import Bools, Floats, LotArrays
from models.track.component import MOST_VALUE
from models.track.geometry import IRREGULARITIES, worn_ratio
from models.track.readings import READ_MEASURES, growth_key, rate_of
from planner.yearly.track import Track
from planner.yearly.works import ASSUMED, DETECTED, counted_works

RUNS = "runs"  # as the source of a change


def combined(rate: Floats, error: Floats, slope: Floats, slope_error: Floats) -> tuple[Floats, Floats]:
    """Each rate and its new slope, weighted by their precision, and the standard error of the result.

    If the slopes scatter more widely than both errors explain, the rest is taken for their noise. A slope that is
    still too far off counts as if it were at that limit, and a fall that large is taken for work.
    """
    surprise, variance = slope - rate, error**2 + slope_error**2
    if (known := ~np.isnan(surprise + variance)).sum() >= assumptions.FEWEST_LOTS:
        scores = surprise[known] / np.sqrt(variance[known])
        variance = variance * max(MAD_TO_SIGMA * np.median(np.abs(scores - np.median(scores))), 1) ** 2
    most = assumptions.SURPRISE_SIGMAS * np.sqrt(variance)
    weight = np.where(known & ~((slope < 0) & (surprise < -most)), error**2 / variance, 0)
    moved = rate + weight * np.nan_to_num(np.clip(surprise, -most, most))
    return np.clip(moved, assumptions.LEAST_GROWTH_SHARE * rate, MOST_VALUE), error * np.sqrt(1 - weight)


def new_growth(
    track: Track, surveys: Surveys | None, works: pd.DataFrame, later: LotArrays, years: float, record: Record
) -> dict[str, Floats]:
    """The lot values that change; NaN leaves one alone. `later` has the growth after any improvement."""
    values = {}
    for name in READ_MEASURES:
        key = growth_key(name)
        own = track.is_own(key) | (track.is_own("gauge_shape") & (name == "gauge"))
        rate, kept = rate_of(later, name), own & (not track.is_overruled(key))
        known, error = _known_growth(track, name, key, rate, own, years)
        new, unit = known, later["gauge_shape"] if name == "gauge" else np.ones(len(rate))
        if surveys and (growth := _fitted(track, name, surveys, works)):
            read_twice = surveys.channels[name].comparable.sum(axis=0) > 1
            new, error = _with_slopes(known, error, growth, later["growth_cv"], read_twice)
            record.facts.noise_mm.setdefault(name, round(growth.noise_mm, 4))
        differs, value = ~np.isclose(new, rate) & (unit > 0), _as_value(new / np.maximum(unit, 1e-9))
        values[key] = np.where(differs & ~kept, value, np.nan)
        track.tell(key, value, differs & kept & (new != known), RUNS, kept=True)
        track.tell(key, value, differs & own & ~kept, RUNS)
        _note(track, name, differs & ~kept, rate, new)
        record.put(key, value, differs & kept)  # the estimate goes on behind the user's value
        record.put(f"{name}.error", error.round(4), ~own | differs)
    for name in (name for name in surveys.channels if surveys.is_derived(name)) if surveys else ():
        key, of_deviation = f"{name}_growth_mm", later[f"{name}_sd_growth_mm"]
        factor = values[f"{name}_sd_growth_mm"] / np.where(of_deviation > 0, of_deviation, np.nan)
        follows = track.values(key).notna() & ~track.is_protected(key)  # a preset follows by itself
        values[key] = np.where(follows, _as_value(later[key] * factor), values[key])
    return values


def _as_value(growth: Floats) -> Floats:
    return growth.round(4).clip(0, MOST_VALUE)


def _known_growth(track: Track, name: str, key: str, rate: Floats, own: Bools, years: float) -> tuple[Floats, Floats]:
    """The estimate so far and its standard error, after any improvement and so many years. A preset has no error."""
    old = rate_of(track.lots, name)
    ratio = np.divide(rate, old, out=np.ones(len(old)), where=old > 0)
    error, estimate = ratio * track.record.numbers(f"{name}.error"), ratio * track.record.numbers(key)
    estimate = np.where(np.isnan(error), np.nan, estimate * (track.lots["gauge_shape"] if name == "gauge" else 1))
    known = np.where(own & ~np.isnan(estimate), estimate, rate)
    error = np.hypot(error, assumptions.GROWTH_DRIFT * known * np.sqrt(years))
    error = np.where(own & np.isnan(estimate), assumptions.UNKNOWN_GROWTH_ERROR * rate, error)
    return known, np.where(track.values(key).isna() & ~own, np.nan, error)


def _with_slopes(rate: Floats, error: Floats, growth: Growth, cv: Floats, read_twice: Bools) -> tuple[Floats, Floats]:
    """A growth that was never measured is estimated as in an import."""
    # One interval's rate differs from the lot's mean by `cv`. The fit has counted that if it could estimate it.
    slope_error = np.hypot(growth.slope_errors, cv * rate * (growth.cv is None))
    first = np.isnan(error) & ~np.isnan(growth.rates) & read_twice
    new, error = combined(rate, error, growth.slopes, slope_error)
    return np.where(first, growth.rates, new), np.where(first, growth.errors, error)


def _fitted(track: Track, name: str, surveys: Surveys, works: pd.DataFrame) -> Growth | None:
    """From the intervals without work. Those before an improvement are left out: they had another rate."""
    if name not in surveys.channels or surveys.is_derived(name):
        return None
    readings, days, works = surveys.channels[name], surveys.days, counted_works(works)
    resets = works[works["work"].isin(track.resetting(component_of(name).name))]
    maintained = on_record(resets, days, len(track.km)) | falls(readings, days, gauge=name == "gauge")
    improved = resets[resets["work"].isin(track.instance.catalogue.improvements)].groupby("lot")["day"].max()
    maintained |= days[:, None] <= improved.reindex(range(len(track.km))).to_numpy(float)
    return fit_growth(name, readings, days, readings.in_section(maintained), track.record.facts.noise_mm.get(name))


def _note(track: Track, name: str, lots: Bools, old: Floats, new: Floats) -> None:
    if lots.any():
        rates = f"{old[lots].mean():.3f} to {new[lots].mean():.3f} mm a year on average"
        track.notes.measured.append(f"Line {track.id}: growth of {name} on {counted(lots.sum(), 'lot')}, from {rates}")


def new_defaults(
    track: Track, compared: pd.DataFrame, works: pd.DataFrame, later: LotArrays, record: Record
) -> Iterator[tuple[str, float]]:
    """The after-tamping values, from lots whose one work since the start was a tamping on a known day."""
    works = counted_works(works)
    works = works[works["work"].isin(track.resetting(component_of("level").name)) & works["whole"]]
    works = works.drop_duplicates("lot", keep=False).set_index("lot")
    tamped = works.loc[(works["work"] == TAMPING) & ~works["status"].isin([ASSUMED, DETECTED]), "day"]
    rows = compared[compared["worked"] & compared["name"].isin(IRREGULARITIES) & ~compared["derived"]]
    rows = rows[(rows["day"] - rows["lot"].map(tamped)).between(1, assumptions.NEAREST_RUN_DAYS)]
    ratio = worn_ratio(later["tampings"], later["ballast_life"], later["worn_factor"])
    for name, own in rows.groupby("name", sort=False):
        key, name = f"{name}_new_mm", str(name)
        own = own[_takes_default(track, key)[own["lot"]]]
        if len(own) < assumptions.FEWEST_LOTS:
            continue
        lot, count = own["lot"].to_numpy(), record.facts.tamped_lots.get(name, 0)
        old = float(np.median(track.lots[key][lot]))
        found = float(np.median(track.lots[key][lot] + (own["read_mm"] - own["forecast_mm"]) / ratio[lot]))
        value = float(
            np.clip((count * old + len(own) * found) / (count + len(own)), assumptions.LEAST_NEW_MM, MOST_VALUE)
        )
        changes = {key: round(value, 2)}
        peak = name.removesuffix("_sd")
        if f"{peak}_new_mm" in record.facts.defaults and compared.loc[compared["name"] == peak, "derived"].any():
            changes[f"{peak}_new_mm"] = round(float(np.median(track.lots[f"{peak}_new_mm"][lot])) * value / old, 2)
        for one, new in changes.items():
            lots = _takes_default(track, one)
            if track.is_protected(one)[lots].any():
                track.tell(one, np.full(len(lots), new), lots, RUNS, kept=True)
                continue
            track.tell(one, np.full(len(lots), new), lots & track.is_own(one), RUNS)
            record.facts.defaults[one], record.facts.tamped_lots[name] = new, count + len(own)
            told = f"{one} from {np.median(track.lots[one][lot]):g} to {new:g}, with {len(own):,} more lot tampings"
            track.notes.measured.append(f"Line {track.id}: {told}")
            yield one, new


def _takes_default(track: Track, key: str) -> Bools:
    given = track.instance.given
    return given[key].isna().to_numpy()[track.rows] if key in given else np.ones(len(track.km), dtype=bool)

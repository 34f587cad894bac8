"""A line's lot values from its surveys: condition, growth and after-tamping values."""

import numpy as np
import pandas as pd

from instances.importing.assumptions import FEWEST_LOTS, PEAK_PER_SIGMA
from instances.importing.history import GAUGE_WORKS, GEOMETRY_WORKS
from instances.importing.line_values import LineValues
from instances.importing.mapping.vocabulary import GEOMETRY
from instances.importing.measuring.growth import DAYS_A_YEAR, Growth, beside, falls, fit_growth, on_record
from instances.importing.measuring.surveys import Readings, Surveys
from instances.importing.notes import counted
from instances.importing.past_works import add_tampings
from instances.importing.recordings.runs import UNDATED, as_date
from instances.presets.catalogue import TAMPING
from instances.presets.lot_presets import COMMON
from models.arrays import Bools, Ints
from models.track.gauge import gamma_parameters
from models.track.geometry import worn_ratio


def add_measurements(line: LineValues, surveys: Surveys) -> None:
    days, channels = surveys.days, surveys.channels
    recorded = on_record(line.works_of(GEOMETRY_WORKS), days, len(line.lots))
    fell = {name: falls(channels[name], days) for name in GEOMETRY if name in channels}
    detected = next(iter(fell.values()), np.zeros_like(recorded))  # level, if there is any, shows tamping best
    detected = detected & (beside(detected) | recorded)  # a lone fall is a spot repair
    unrecorded = detected & ~recorded & ~beside(recorded)
    if unrecorded.any():
        beyond = " beyond the history's" * (not line.works.empty)
        line.notes.measured.append(f"Line {line.id}: {counted(unrecorded.sum(), 'lot tamping')} detected{beyond}")
    day, lot = np.nonzero(unrecorded)
    guessed = pd.DataFrame({"lot": lot, "day": (days[day] + days[day - 1]) // 2, "work": TAMPING, "whole": True})
    add_tampings(line, guessed)
    for name, readings in channels.items():
        _add_condition(line, name, readings, days)
        if name == "gauge":
            corrected = on_record(line.works_of(GAUGE_WORKS), days, len(line.lots)) | falls(readings, days, gauge=True)
            _add_gauge_growth(line, _growth(line, name, readings, days, corrected))
        elif name in GEOMETRY and (growth := _growth(line, name, readings, days, recorded | detected | fell[name])):
            line.put(f"{name}_growth_mm", growth.rates)
            _add_after_tamping(line, name, readings, days, growth, pd.concat([line.works_of((TAMPING,)), guessed]))
            if growth.cv is not None and "growth_cv" not in line.defaults:
                line.defaults["growth_cv"] = round(growth.cv, 2)
                line.notes.measured.append(f"Line {line.id}: growth_cv {growth.cv:.2f}, from {name}")


def _add_condition(line: LineValues, name: str, readings: Readings, days: Ints) -> None:
    """From each lot's latest reading, unless it has been worked on since."""
    seen = ~np.isnan(readings.peak)
    latest, lots = len(days) - 1 - seen[::-1].argmax(axis=0), np.arange(len(line.lots))
    last_work = line.last_reset(name)
    stale = (last_work > days[latest]) & (days[latest] != UNDATED) & seen.any(axis=0)
    peak = np.where(stale, np.nan, readings.peak[latest, lots])
    if name == "gauge":
        peak = np.maximum(peak, -100)
    line.put(f"x_{name}_mm" if name == "cross_level" else f"{name}_mm", peak)
    for key, table in ((f"x_{name}_sd_mm", readings.sigma), (f"x_{name}_p_index", readings.p_index)):
        if not np.isnan(table).all():
            line.put(key, table[latest, lots])
    if name == "cross_level":
        return
    newest = "the one run" if days[0] == UNDATED else as_date(days[latest[seen.any(axis=0)].max()])
    older = (seen.any(axis=0) & (days[latest] < days[latest[seen.any(axis=0)].max()])).sum()
    what = f"the {readings.stand_in} of {name} on" if readings.stand_in else f"{name} of"
    text = f"Line {line.id}: {what} {counted((~np.isnan(peak)).sum(), 'lot')}, as of {newest}"
    line.notes.measured.append(text + (f" ({older:,} from earlier runs)" if older else ""))
    if stale.any():
        line.notes.dropped.append(
            f"Line {line.id}: {name} of {counted(stale.sum(), 'lot')} worked on since their last run"
        )


def _growth(line: LineValues, name: str, readings: Readings, days: Ints, maintained: Bools) -> Growth | None:
    if (growth := fit_growth(readings, days, maintained, gauge=name == "gauge")) is None:
        reason = "one run alone shows none" if len(days) == 1 else "no lot has a month between runs without work"
        line.notes.assumed.append(f"Line {line.id}: growth is the preset's or the register's, as {reason}")
        return None
    if not growth.shown:
        own = growth.fitted.sum()
        others = f", except on {counted(own, 'lot')}. Elsewhere" if own else ", so"
        # Gauge is expected to hold where most sleepers are concrete.
        holds = name == "gauge" and "sleeper" in line.lots and (line.lots["sleeper"] == "concrete").mean() > 0.5
        (line.notes.assumed if holds else line.notes.warnings).append(
            f"Line {line.id}: the runs show no growth of {name} beyond their noise{others} it is the preset's or the "
            "register's. Runs that are further apart may show it"
        )
        return growth if own else None
    rate = growth.rates[growth.fitted].mean() if growth.fitted.any() else growth.rates.mean()
    text = f"Line {line.id}: {name} grows {rate:.2f} mm a year on average"
    if readings.stand_in == "standard deviation":
        text = (
            f"Line {line.id}: the standard deviation of {name} grows {rate / PEAK_PER_SIGMA:.3f} mm a year on average"
        )
    line.notes.measured.append(text)
    if thin := (~growth.fitted).sum():
        line.notes.assumed.append(
            f"Line {line.id}: the line's mean growth of {name} stands for {counted(thin, 'lot')} whose runs show none"
        )
    return growth


def _add_gauge_growth(line: LineValues, growth: Growth | None) -> None:
    """The measured rate sets the scale. A few years of runs cannot tell the shape from the noise."""
    if growth:
        preset, _ = gamma_parameters(line.get("radius_m", 0), line.get("rail_kg", COMMON["rail_kg"]))
        shape = np.maximum(line.get("gauge_shape", preset).round(3), 0.001)
        line.put("gauge_shape", np.where(np.isnan(growth.rates), np.nan, shape))
        line.put("gauge_scale_mm", np.minimum(growth.rates / shape, 1000))
        line.notes.assumed.append("gauge_shape is Konno and Miwa's for the lot; gauge_scale_mm gives the measured rate")


def _add_after_tamping(
    line: LineValues, name: str, readings: Readings, days: Ints, growth: Growth, tampings: pd.DataFrame
) -> None:
    """The first reading after each tamping, taken back to the day of the work and to new ballast."""
    tampings = tampings[tampings["whole"]].sort_values("day")
    later = tampings.groupby("lot").cumcount(ascending=False).to_numpy()
    lot, day = tampings["lot"].to_numpy(), tampings["day"].to_numpy()
    after = np.minimum(np.searchsorted(days, day, "right"), len(days) - 1)
    life = line.get("ballast_life", COMMON["ballast_life"])
    count = line.tampings()[lot] - later
    worn = worn_ratio(np.maximum(count, 0), life[lot], line.get("worn_factor", COMMON["worn_factor"])[lot])
    years = (days[after] - day) / DAYS_A_YEAR
    new = (readings.peak[after, lot] - growth.rates[lot] * years) / worn
    last_before_run = ~pd.DataFrame({"lot": lot, "after": after}).duplicated(keep="last").to_numpy()
    usable = readings.comparable[after, lot] & (years > 0) & (years <= 1) & last_before_run & (count > 0)
    usable &= ~np.isnan(new)
    if usable.sum() >= FEWEST_LOTS and (value := round(float(np.median(new[usable])), 2)) > 0:
        line.defaults[f"{name}_new_mm"] = value
        told = line.notes.assumed if readings.stand_in else line.notes.measured
        told.append(f"Line {line.id}: {name}_new_mm {value:g}, from {usable.sum():,} lot tampings")

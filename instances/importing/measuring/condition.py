"""A line's lot values from its surveys: the latest condition and its growth."""

import numpy as np
import pandas as pd

from instances.importing.history import GAUGE_WORKS, GEOMETRY_WORKS
from instances.importing.line_values import LineValues
from instances.importing.mapping.vocabulary import GEOMETRY
from instances.importing.measuring.growth import Growth, beside, falls, fit_growth, on_record
from instances.importing.measuring.noise import reading_noise_mm
from instances.importing.measuring.surveys import DEVIATION, Readings, Surveys
from instances.importing.measuring.tampings import around_tampings
from instances.importing.notes import counted
from instances.importing.past_works import add_tampings
from instances.importing.recordings.runs import UNDATED, as_date
from instances.presets.catalogue import TAMPING
from instances.presets.lot_presets import COMMON
from models.arrays import Bools, Ints
from models.track.component import MOST_VALUE
from models.track.gauge import gamma_parameters
from models.track.geometry import DEVIATIONS, IRREGULARITIES


def add_measurements(line: LineValues, surveys: Surveys) -> None:
    days, channels = surveys.days, surveys.channels
    recorded = on_record(line.works_of(GEOMETRY_WORKS), days, len(line.lots))
    unrecorded = unrecorded_tampings(surveys, recorded)
    if unrecorded.any():
        beyond = " beyond the history's" * (not line.works.empty)
        line.notes.measured.append(f"Line {line.id}: {counted(unrecorded.sum(), 'lot tamping')} detected{beyond}")
    day, lot = np.nonzero(unrecorded)
    guessed = pd.DataFrame({"lot": lot, "day": (days[day] + days[day - 1]) // 2, "work": TAMPING, "whole": True})
    add_tampings(line, guessed)
    resets, worked = line.works_of(GEOMETRY_WORKS), recorded | _detected(surveys, recorded)
    if recorded.sum() < unrecorded.sum():  # beside a full history, many detected tampings are noise
        resets = pd.concat([resets, guessed])
    for name in sorted(channels, key=lambda name: not name.startswith("level")):
        add_condition(line, name, readings := channels[name], days)
        if surveys.is_derived(name):
            line.from_deviation.add(name)
        elif name == "gauge":
            corrected = on_record(line.works_of(GAUGE_WORKS), days, len(line.lots)) | falls(readings, days, gauge=True)
            _add_gauge_growth(line, _growth(line, name, readings, days, readings.in_section(corrected)))
        elif name in IRREGULARITIES:
            maintained = readings.in_section(worked | falls(readings, days))
            if growth := _growth(line, name, readings, days, maintained):
                line.put(f"{name}_growth_mm", growth.rates)
                line.tamped[name] = around_tampings(resets, readings, days, maintained, growth)
                if growth.cv is not None and "growth_cv" not in line.defaults:
                    line.defaults["growth_cv"] = round(growth.cv, 2)
                    line.notes.measured.append(f"Line {line.id}: growth_cv {growth.cv:.2f}, from {name}")


def unrecorded_tampings(surveys: Surveys, recorded: Bools) -> Bools:
    """By day and lot, where the readings show a tamping since the lot's previous run, and the history has none."""
    return _detected(surveys, recorded) & ~recorded & ~beside(recorded)


def _detected(surveys: Surveys, recorded: Bools) -> Bools:
    """Level, if there is any, shows tamping best. A lone fall is a spot repair."""
    name = next((name for name in GEOMETRY if name in surveys.channels), None)
    fell = falls(surveys.channels[name], surveys.days) if name else np.zeros_like(recorded)
    return fell & (beside(fell) | recorded)


def add_condition(line: LineValues, name: str, readings: Readings, days: Ints) -> None:
    """From each lot's latest reading."""
    seen = ~np.isnan(readings.peak)
    latest, lots = len(days) - 1 - seen[::-1].argmax(axis=0), np.arange(len(line.lots))
    peak, read = readings.peak[latest, lots], seen.any(axis=0)
    line.put(f"x_{name}_mm" if name == "cross_level" else f"{name}_mm", np.maximum(peak, -100))
    for key, table in ((f"x_{name}_sd_mm", readings.sigma), (f"x_{name}_p_index", readings.p_index)):
        if name not in DEVIATIONS and not np.isnan(table).all():
            line.put(key, table[latest, lots])
    if name == "cross_level":
        return
    line.read_on[name] = np.where(read, days[latest], np.nan)
    line.readings[name] = np.where(readings.comparable[latest, lots], peak, np.nan)
    if readings.stand_in == DEVIATION and f"{name}_sd" in DEVIATIONS:
        return
    newest = "the one run" if days[0] == UNDATED else as_date(days[latest[read].max()])
    older = (read & (days[latest] < days[latest[read].max()])).sum()
    what = f"the {readings.stand_in} of {name} on" if readings.stand_in else f"{name} of"
    text = f"Line {line.id}: {what} {counted(read.sum(), 'lot')}, as of {newest}"
    line.notes.measured.append(text + (f" ({older:,} from earlier runs)" if older else ""))


def _growth(line: LineValues, name: str, readings: Readings, days: Ints, maintained: Bools) -> Growth | None:
    if (growth := fit_growth(name, readings, days, maintained)) is None:
        reason = "one run alone shows none" if len(days) == 1 else "no lot has a month between runs without work"
        what = "growth" if len(days) == 1 else f"growth of {name}"
        line.notes.assumed.append(f"Line {line.id}: {what} is the preset's or the register's, as {reason}")
        return None
    line.growth_errors[name] = growth.errors
    line.noise_mm[name] = reading_noise_mm(readings, days, maintained, growth)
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
    line.grown.add(name)
    rate = growth.rates[growth.fitted].mean() if growth.fitted.any() else growth.rates.mean()
    line.notes.measured.append(f"Line {line.id}: {name} grows {rate:.{2 + (name in DEVIATIONS)}f} mm a year on average")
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
        line.put("gauge_scale_mm", np.minimum(growth.rates / shape, MOST_VALUE))
        line.notes.assumed.append("gauge_shape is Konno and Miwa's for the lot; gauge_scale_mm gives the measured rate")

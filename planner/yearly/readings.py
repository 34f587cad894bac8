"""New recordings, laid on the lots that a line has."""

from dataclasses import replace

import numpy as np
import pandas as pd

from instances.faults import refusal
from instances.importing.files import Files
from instances.importing.mapping.vocabulary import CHANNELS, GEOMETRY
from instances.importing.measuring.anchoring import PEAK, SIGMA, Profile
from instances.importing.measuring.steps import RecordingLog, survey_line
from instances.importing.measuring.surveys import Readings, Surveys, lot_positions
from instances.importing.notes import counted, places, some
from instances.importing.ranges import Ranges
from instances.importing.recordings.runs import UNDATED, Recordings, as_date
from instances.importing.register.curves import Slack
from models.arrays import Floats, Ints
from models.track.geometry import DEVIATIONS
from planner.yearly.track import Track


def require_dates(files: Files) -> None:
    recorded = files.recorded
    undated = [run.source for run in recorded.runs if run.day == UNDATED]
    undated += [table.source for table in recorded.sections + recorded.defects if (table.rows["day"] == UNDATED).any()]
    if undated:
        raise refusal(undated[0], "has no date", "Add a date column, put the date in its name, or give --date")


def new_surveys(track: Track, files: Files, slack: Slack | None, added_km: Floats, log: RecordingLog) -> Surveys | None:
    """By day and by the line's own lots, the readings that it does not know yet. `added_km` is its new track."""
    # Surveys count lots from km 0. A line whose lots begin between those is moved onto them.
    lot_km, notes = track.lot_km, track.notes
    offset = float(pd.Series((track.km / lot_km).round(4) % 1).round(4).mode()[0]) * lot_km
    km = ((track.km - offset) / lot_km).round() * lot_km
    moved = (lambda at: slack(at + offset)) if slack else None
    profile = Profile(km.round(9), _figures(track))
    found = survey_line(_moved(files.recorded, -offset), track.id, 1000 * lot_km, moved, log, notes, profile=profile)
    if found is None:
        return None
    positions = lot_positions(found.km, km)
    outside = np.delete(found.km, positions[positions >= 0]) + offset
    if len(outside := outside[~np.isin((outside / lot_km).round(), (added_km / lot_km).round())]):
        text = f"Line {track.id}: readings of {counted(len(outside), 'lot')} outside its lots, at {places(outside)}"
        (notes.warnings if len(outside) > (positions >= 0).sum() else notes.dropped).append(text)
    laid = {name: _laid(readings, positions) for name, readings in found.channels.items() if _is_used(track, name)}
    channels = {name: _since(readings, found.days, track.known_until(name)) for name, readings in laid.items()}
    channels = {name: readings for name, readings in channels.items() if not np.isnan(readings.peak).all()}
    if old := sorted(set(_days_read(laid, found)) - set(_days_read(channels, found))):
        notes.dropped.append(f"Line {track.id}: the readings of {some(old)}, as the instance has these or later ones")
    if "gauge" in channels and not slack and (_numbers(track, "x_slack_mm") > 0).any():
        notes.warnings.append(f"Line {track.id}: the slack of its curves is read as widening. Give the --register too")
    return Surveys(found.days, track.km, channels) if channels else None


def with_last_reading(track: Track, surveys: Surveys) -> Surveys:
    """The same surveys, led by each lot's last reading from before the update, where no work has followed it."""
    lots = np.arange(len(track.km))
    last = {name: track.last_reading(name) for name in surveys.channels}
    days = np.unique(np.concatenate([surveys.days, *(day[~np.isnan(read)] for day, read in last.values())]))
    channels = {}
    for name, readings in surveys.channels.items():
        day, read = last[name]
        sigma = read if name in DEVIATIONS else _numbers(track, f"x_{name}_sd_mm")
        earlier = {"peak": read, "sigma": sigma, "coverage": np.ones(len(lots)), "section": readings.sections}
        tables, known = {}, ~np.isnan(read)
        for key, values in readings.tables().items():
            tables[key] = np.full((len(days), len(lots)), np.nan)
            tables[key][np.searchsorted(days, surveys.days)] = values
            if key in earlier:
                tables[key][np.searchsorted(days, day[known]), lots[known]] = earlier[key][known]
        channels[name] = Readings(**tables, stand_in=readings.stand_in)
    return Surveys(days.astype(np.int64), surveys.km, channels)


def _is_used(track: Track, name: str) -> bool:
    """A standard deviation needs a growth and a new value, which only an instance that plans with it has."""
    return name not in DEVIATIONS or bool(track.lots[f"{name}_mm"].any())


def _numbers(track: Track, key: str) -> Floats:
    return np.array(pd.to_numeric(track.values(key), errors="coerce"), dtype=float)


def _figures(track: Track) -> dict[tuple[str, str], Floats]:
    """The peak of gauge is left out, as it depends on where the slack lies."""
    figures = {(name, SIGMA): _numbers(track, f"x_{name}_sd_mm") for name in CHANNELS}
    for name in GEOMETRY:
        read = track.record.numbers(f"{name}.read")
        figures[name, PEAK] = np.where(np.isnan(read), _numbers(track, f"{name}_mm"), read)
    return {key: values for key, values in figures.items() if len(np.unique(values)) > 2}


def _moved(recorded: Recordings, by_km: float) -> Recordings:
    if not by_km:
        return recorded
    runs = [replace(run, metres=run.metres + 1000 * by_km) for run in recorded.runs]
    ends = ["from_km", "to_km"]
    sections = [Ranges(one.source, one.rows.assign(**(one.rows[ends] + by_km))) for one in recorded.sections]
    return Recordings(runs, sections)


def _laid(readings: Readings, positions: Ints) -> Readings:
    tables = {key: np.where(positions >= 0, values[:, positions], np.nan) for key, values in readings.tables().items()}
    return Readings(**tables, stand_in=readings.stand_in)


def _since(readings: Readings, days: Ints, known: Floats) -> Readings:
    tables = {key: np.where(days[:, None] > known, values, np.nan) for key, values in readings.tables().items()}
    return Readings(**tables, stand_in=readings.stand_in)


def _days_read(channels: dict[str, Readings], surveys: Surveys) -> list[str]:
    return [str(as_date(day)) for one in channels.values() for day in surveys.days[~np.isnan(one.peak).all(axis=1)]]

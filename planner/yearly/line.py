"""The steps of an update on one line."""

from copy import deepcopy

import numpy as np
import pandas as pd

from instances.files.json_types import JsonObject
from instances.importing.files import Files
from instances.importing.measuring.growth import DAYS_A_YEAR
from instances.importing.measuring.steps import RecordingLog
from instances.importing.past_works import CONVERSIONS
from instances.importing.record import LAST_WORK, RECORD, SLACK, put_readings, put_resets, recorded_slack
from instances.importing.recordings.runs import as_date
from instances.resolving.instance import Programme
from instances.resolving.updating import merged_values
from instances.tables.lot_tables import is_lot_value
from models.arrays import LotArrays
from models.track.gauge import GAUGE
from models.track.geometry import GEOMETRY
from planner.yearly import new_track, works
from planner.yearly.assumed import remember_assumed
from planner.yearly.condition import aged_values, read_values, tamping_count
from planner.yearly.forecasts import against_forecast, with_derived_peaks
from planner.yearly.growth import new_defaults, new_growth
from planner.yearly.readings import new_surveys, with_last_reading
from planner.yearly.register import laid_register, merge_features, merge_values
from planner.yearly.track import Track, new_year


class LineUpdate:
    """It reads the line's part of the files. Once the instance is carried forward, `revised` and `finished` follow."""

    def __init__(self, track: Track, files: Files, past: Programme | None, year: int, log: RecordingLog) -> None:
        self.track, self.files, self.year, self.record = track, files, year, deepcopy(track.record)
        self.registers, histories = (files.registers, files.histories) if track.id in files.ids else ([], [])
        self.register = laid_register(track, self.registers, self.record)
        self.added_km = new_track.new_lots(track, self.registers, self.record)
        slack = recorded_slack(self.record.values(SLACK), track.km, track.lot_km)
        runs = new_surveys(track, files, slack, self.added_km, log) if track.id in files.ids else None
        runs = runs and with_derived_peaks(track, runs)
        self.surveys = runs and with_last_reading(track, runs)
        self.until = max(new_year(year), track.until, int(runs.days[-1]) + 1 if runs else track.until)
        self.day = max(new_year(year), self.until - 1)
        if as_date(self.day).year > year:
            told = f"Line {track.id} starts in {year} from the condition of {as_date(self.day)}. Check --start-year"
            track.notes.warnings.append(told)

        self.works = works.new_history(track, histories, self.until, self.record)
        if past is not None:
            self.works = works.with_planned(track, self.works, past, year - track.instance.years[0], runs)
        if self.surveys:
            self.works = works.with_detected(track, self.works, self.surveys)
        self.jobs = works.done_jobs(track, self.works)
        self.new_jobs = self.jobs[self.jobs["status"] != works.COUNTED_BEFORE]
        self.compared = against_forecast(track, runs, self.jobs) if runs else None
        defects = files.recorded.defects if track.id in files.ids else []
        self.read = read_values(track, runs, defects, slack, self.jobs, self.day)

    def revised(self, entry: JsonObject, given: pd.DataFrame, later: LotArrays) -> pd.DataFrame:
        """The lots with the register's values and the new growth. The line's `entry` is changed in place."""
        track, record = self.track, self.record
        values = new_growth(track, self.surveys, self.works, later, (self.day - track.day) / DAYS_A_YEAR, record)
        values["tampings"] = tamping_count(track, self.new_jobs)
        given = merged_values(given.drop(columns=["line", "lot"]).reset_index(drop=True), pd.DataFrame(values))
        for (key, word), names in CONVERSIONS.items():
            lots = np.isin(given.index, self.jobs.loc[self.jobs["work"].isin(names), "lot"])
            if (lots := lots & (track.instance.lots[key].to_numpy()[track.rows] != word)).any():
                track.tell(key, new := pd.Series(word, given.index, object), lots, "works")
                given[key] = new.where(lots, given.get(key, np.nan))
        merge_values(track, self.register, given, record)
        merge_features(track, self.registers, entry, record)
        if self.compared is not None:
            for key, value in new_defaults(track, self.compared, self.works, later, record):
                entry.setdefault("defaults", {})[key] = value
        return given

    def finished(self, entry: JsonObject, given: pd.DataFrame, later: LotArrays) -> pd.DataFrame:
        """The lots with their condition, their record and any new track. `later` has the `revised` values."""
        track, record = self.track, self.record
        dated = self.jobs.loc[self.jobs["status"] != works.ASSUMED, "lot"]
        whole_years = (track.day, self.day) == (new_year(track.instance.years[0]), new_year(self.year))
        as_planned = ~np.isin(given.index, dated) & whole_years & (self.surveys is None)
        given = merged_values(given, pd.DataFrame(aged_values(track, self.read, self.jobs, later, as_planned)))
        self._remember(given)
        if len(self.added_km):
            given, record = new_track.with_new_lots(track, self.files, self.added_km, self.year, given, record)
        entry[RECORD], cells = record.packed()
        return given.assign(**{RECORD: cells})

    def _remember(self, given: pd.DataFrame) -> None:
        track, record = self.track, self.record
        record.facts.until = self.until
        for key in (key for key in map(str, given) if is_lot_value(key) and key != "km"):
            # A value that the update has aged stays the user's. One that it has replaced is the files'.
            record.put_derived(key, given[key], ~track.is_own(key) | track.replaced.get(key, False))
        for key in (LAST_WORK, f"{GEOMETRY.name}.reset", f"{GAUGE.name}.reset"):
            record.put(key, track.day - 1, ~record.present)
        for name, days in self.read.read_on.items():
            put_readings(record, name, days, self.read.readings.get(name))
        done = works.counted_works(self.works)
        put_resets(record, done, track.resetting(GEOMETRY.name), track.resetting(GAUGE.name))
        undated = done[done["status"].isin([works.ASSUMED, works.DETECTED])]
        # Next year's history may date a planned work on any day of its year.
        year_end = (works.year_of(undated["day"]) + 1).map(new_year) - 1
        remember_assumed(record, undated.assign(end=year_end.where(undated["status"] == works.ASSUMED, undated["day"])))

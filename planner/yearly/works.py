"""The works that were done since the instance was made: by the history, by the plan, and by the readings alone.

A table of works has a row for each lot: `lot`, `day`, `work` and `whole`, as `lay_history` gives them, and a `status`.
"""

from collections.abc import Iterator
from os import PathLike
from typing import cast

import numpy as np
import pandas as pd

from instances.importing.assumptions import LATE_ENTRY_DAYS
from instances.importing.history import ONE_JOB_DAYS, jobs, lay_history
from instances.importing.mapping.vocabulary import GEOMETRY as IRREGULAR
from instances.importing.measuring.condition import unrecorded_tampings
from instances.importing.measuring.growth import on_record, previous
from instances.importing.measuring.surveys import Surveys
from instances.importing.notes import counted
from instances.importing.ranges import Ranges
from instances.importing.record import LAST_WORK, Record, put_last_day
from instances.importing.recordings.runs import as_date
from instances.presets import catalogue as named
from instances.resolving.instance import Instance, Programme
from instances.resolving.plan_file import lay_works, read_plan
from instances.schema.lot_values import YEAR_BUILT
from models.arrays import Floats
from models.track.gauge import GAUGE
from models.track.geometry import GEOMETRY
from planner.plan import Plan, PlanLike
from planner.reporting.read_back import read_work_list
from planner.yearly.assumed import match_assumed
from planner.yearly.forecasts import forecast_mm, noise_mm
from planner.yearly.track import PLACE, Track, new_year

RECORDED, AS_PLANNED, UNPLANNED = "recorded", "as_planned", "unplanned"  # in the history
ASSUMED, NOT_DONE, DETECTED = "assumed", "not_done", "detected"  # not in it
COUNTED_BEFORE = "counted_before"  # in the history, and assumed by an earlier update
WORK_COLUMNS = [*PLACE, "km", "year", "work", "status"]
_COLUMNS = ["lot", "day", "work", "whole", "status"]
_CLEAR_SIGMAS = 2.0  # a run shows whether a work was done if that makes this much of a difference
# What stands for a work of the history in an instance whose presets lack it.
_SUBSTITUTES = {
    named.RAIL_RENEWAL: [named.GRINDING],
    named.SLEEPER_RENEWAL: [named.GAUGE_CORRECTION],
    named.TRACK_RENEWAL: [named.BALLAST_RENEWAL, named.GAUGE_CORRECTION, named.GRINDING],
    named.FASTENING_ADJUSTMENT: [named.TAMPING],
}


def past_programme(instance: Instance, plan: PlanLike, start_year: int) -> Programme:
    """The plan's works from the instance's first year to the year before `start_year`."""
    edited = read_work_list(instance, plan) if isinstance(plan, str | PathLike) else None
    file, source = edited or read_plan(plan.to_dict() if isinstance(plan, Plan) else plan)
    past = [at for at, run in enumerate(file.works) if run.year < start_year]
    earlier = any(file.works[at].year < instance.years[0] for at in past)
    rows = None if file.rows is None else [file.rows[at] for at in past]
    return lay_works(instance, [file.works[at] for at in past], source, rows, earlier)


def year_of(days: "pd.Series[int]") -> "pd.Series[int]":
    return pd.Series(days.to_numpy(np.int64).astype("M8[D]").astype("M8[Y]").astype(int) + 1970, days.index)


def period_edges(instance: Instance, years: int) -> Floats:
    """The day on which each period of so many years begins, and the day after the last."""
    firsts, per_year = [new_year(instance.years[0] + at) for at in range(years + 1)], instance.settings.periods_per_year
    return np.interp(np.arange(years * per_year + 1) / per_year, range(years + 1), firsts).round()


def new_history(track: Track, histories: list[Ranges], until: int, record: Record) -> pd.DataFrame:
    """The works that the instance does not know: those since its start, and those that were booked late."""
    works = lay_history(histories, track.id, track.km, track.lot_km, until, track.notes)
    names = [[name] if name in track.effects else _SUBSTITUTES[name] for name in works["work"]]
    works = works.assign(booked=works["work"], work=pd.Series(names, works.index, object))
    works = works.explode("work", ignore_index=True)
    lot, day, assumed = works["lot"].to_numpy(), works["day"].to_numpy(), match_assumed(track, record, works)
    unseen = record.present[lot] & ~assumed & ~(day <= record.numbers(LAST_WORK)[lot] + ONE_JOB_DAYS)
    tampings = [name for name, effect in track.effects.items() if effect.tampings]
    shown = works["work"].isin(tampings) & (day <= track.known_until("level")[lot])  # by the runs since
    is_new = (day >= track.until) | (unseen & ~shown & (day >= track.until - LATE_ENTRY_DAYS))
    for known, told, why in (
        (~is_new & ~(unseen & ~shown), track.notes.dropped, "which are taken to be counted already"),
        (~is_new & unseen & ~shown, track.notes.warnings, "which are new but too old to count. Enter them by hand"),
    ):
        if count := len(works.loc[known, ["day", "booked"]].drop_duplicates()):
            last = as_date(day[known].max())
            told.append(f"Line {track.id}: {counted(count, 'work')} of the history up to {last}, {why}")
    put_last_day(record, LAST_WORK, works)
    works = works.assign(status=np.where(assumed, COUNTED_BEFORE, RECORDED))
    return works.loc[is_new, _COLUMNS].reset_index(drop=True)


def with_planned(
    track: Track, history: pd.DataFrame, past: Programme, years: int, runs: Surveys | None
) -> pd.DataFrame:
    """The history with the plan's works. One that both have counts once, on the history's day."""
    edges = period_edges(track.instance, years)
    rows = [
        (lot - track.rows[0], int(edges[period]), int(edges[period + 1]), work)
        for (period, work), lots in past.items()
        for lot in np.intersect1d(lots, track.rows)
    ]
    planned = pd.DataFrame(rows, columns=["lot", "day", "end", "work"]).astype({"lot": int, "day": int, "end": int})
    planned = planned[planned["end"] > track.until]
    earlier = history["status"] == COUNTED_BEFORE
    pairs = list(_pairs(track, planned, history[history["whole"] & ~earlier]))
    status = np.where(history.index.isin([at for _, at in pairs]), AS_PLANNED, UNPLANNED)
    history = history.assign(status=np.where(earlier, COUNTED_BEFORE, status))
    rest = planned.drop(index=[at for at, _ in pairs]).assign(whole=True, status=ASSUMED)
    rest["day"] = np.maximum(rest["day"], track.until)
    return pd.concat([history, (_judged(track, rest, history, runs) if runs else rest)[_COLUMNS]], ignore_index=True)


def _pairs(track: Track, planned: pd.DataFrame, history: pd.DataFrame) -> Iterator[tuple[int, int]]:
    """Each planned work with the nearest in the history that does the same or more, up to a year from its period."""
    pairs = planned.reset_index(names="at").merge(history.reset_index(names="at"), on="lot", suffixes=("", "_done"))
    pairs["days"] = (pairs["day_done"] - pairs["day_done"].clip(pairs["day"], pairs["end"])).abs()
    pairs = pairs[pairs["days"] <= LATE_ENTRY_DAYS].assign(other=pairs["work"] != pairs["work_done"])
    met, used = set[int](), set[tuple[str, int]]()
    for at, work, done, other in pairs.sort_values(["days", "other"])[
        ["at", "work", "at_done", "work_done"]
    ].to_numpy():
        if track.stands_for(other, work) and at not in met and (work, done) not in used:
            met.add(at)
            used.add((work, done))
            yield at, done


def _judged(track: Track, planned: pd.DataFrame, history: pd.DataFrame, runs: Surveys) -> pd.DataFrame:
    """The planned works that no history dates, each dated by the runs around it, or found not to have been done."""
    planned = planned.sort_values(["day", "work", "lot"])
    apart = (planned["lot"].diff() != 1) | (planned["day"].diff() != 0) | (planned["work"] != planned["work"].shift())
    geometry = [
        name for name in ("level", "level_sd", *IRREGULAR) if name in runs.channels and not runs.is_derived(name)
    ]
    measures = {GEOMETRY.name: geometry[:1], GAUGE.name: ["gauge"] * ("gauge" in runs.channels)}
    both = pd.concat([history, planned[_COLUMNS]], ignore_index=True)
    forecasts = {
        name: [np.array([forecast_mm(track, name, works, day) for day in runs.days]) for works in (history, both)]
        for names in measures.values()
        for name in names
    }
    for _, job in planned.groupby(apart.cumsum()):
        (first, end, work), lots = job[["day", "end", "work"]].to_numpy()[0], job["lot"].to_numpy()
        seen, unseen = np.zeros((2, len(runs.days)), dtype=bool)
        for name in (name for part, names in measures.items() if work in track.resetting(part) for name in names):
            readings = runs.channels[name]
            whole = ~readings.in_section(~np.isin(np.arange(len(track.km)), lots))  # a section shows only its own
            read, without, worked = (one[:, whole] for one in (readings.peak, *forecasts[name]))
            gain, left = (
                pd.DataFrame(side - worked).mask(np.isnan(read)).mean(axis=1).to_numpy(float)
                for side in (without, read)
            )
            clear = (gain > _CLEAR_SIGMAS * noise_mm(track, name)) & (runs.days > first)
            seen, unseen = seen | (clear & (left <= gain / 2)), unseen | (clear & (left > gain / 2))
        before = runs.days[unseen & ~np.logical_or.accumulate(seen)]
        if len(before) and not seen.any() and before[-1] >= (first + end) / 2:
            planned.loc[job.index, "status"] = NOT_DONE
        elif len(before):
            planned.loc[job.index, "day"] = before[-1] + 1
    return planned


def with_detected(track: Track, works: pd.DataFrame, surveys: Surveys) -> pd.DataFrame:
    """With the tampings that only the readings show, each midway between two. `surveys` has the last known reading."""
    days, done = surveys.days, counted_works(works)
    recorded = on_record(done[done["work"].isin(track.resetting(GEOMETRY.name))], days, len(track.km))
    if (name := next((name for name in IRREGULAR if name in surveys.channels), None)) is None:
        return works
    before, count = previous(surveys.channels[name].comparable), np.cumsum(recorded, axis=0)
    recorded |= (before >= 0) & (count > np.take_along_axis(count, before, axis=0))  # a lot may have missed a run
    day, lot = np.nonzero(unrecorded_tampings(surveys, recorded))
    found = {"lot": lot, "day": (days[day] + days[before[day, lot]]) // 2, "work": named.TAMPING, "whole": True}
    return pd.concat([works, pd.DataFrame(found).assign(status=DETECTED)], ignore_index=True)


def counted_works(works: pd.DataFrame) -> pd.DataFrame:
    return works[works["status"] != NOT_DONE]


def done_jobs(track: Track, works: pd.DataFrame) -> pd.DataFrame:
    """Each work once. An improvement that a lot has already is not built again."""
    done = jobs(counted_works(works))
    done = done[~(done.groupby(["lot", "work"])["day"].diff() <= ONE_JOB_DAYS)]
    for name in (name for name in done["work"].unique() if track.instance.catalogue[name].once):
        built = track.values(f"{YEAR_BUILT}.{name}").notna().to_numpy()[done["lot"]]
        done = done[~((done["work"] == name) & (built | done.duplicated(["lot", "work"])))]
    return done


def listed_works(track: Track, works: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """`WORK_COLUMNS`, for each row of neighbours."""
    works = pd.concat([done_jobs(track, works), works[works["status"] == NOT_DONE]], ignore_index=True)
    for (year, work, status), own in works.groupby([year_of(works["day"]), "work", "status"]):
        places = track.places(np.isin(np.arange(len(track.km)), own["lot"]))
        km = ((places["last_lot"] - places["first_lot"] + 1) * track.lot_km).round(6)
        yield places.assign(km=km, year=cast(int, year), work=str(work), status=str(status))[WORK_COLUMNS]

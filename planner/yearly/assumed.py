"""Works that were counted without a date: from the plan, or from the readings. A later history may date them."""

import numpy as np
import pandas as pd

from instances.importing.assumptions import LATE_ENTRY_DAYS
from instances.importing.calibrating.ageing import component_of
from instances.importing.history import ONE_JOB_DAYS
from instances.importing.record import Record
from models.arrays import Bools, Floats
from models.track.readings import READ_MEASURES
from planner.yearly.track import Track


def remember_assumed(record: Record, works: pd.DataFrame) -> None:
    """Up to a work's `end`, any row of the same work on its lot will be taken for it."""
    for name, own in works.groupby("work"):
        ends = own.groupby("lot")["end"].max().reindex(record.lots.index).to_numpy(float)
        record.put(f"assumed.{name}", ends, ~np.isnan(ends))


def match_assumed(track: Track, record: Record, history: pd.DataFrame) -> Bools:
    """The rows that are counted already. The lot's first that does the same or more dates the work, which is forgotten.

    A larger work is still to be counted. A smaller one before it is not, as the assumed work has replaced its effect.
    """
    lot, day, found = history["lot"].to_numpy(), history["day"], np.zeros(len(history), dtype=bool)
    for name in (name for name in track.effects if f"assumed.{name}" in record.lots):
        ends = record.numbers(key := f"assumed.{name}")
        end, followed = ends[lot], _followed_on(track, name, ends)[lot]
        no_less = history["work"].isin([other for other in track.effects if track.stands_for(other, name)])
        no_more = history["work"].isin([other for other in track.effects if track.stands_for(name, other)])
        in_time = ((day - end).abs() <= LATE_ENTRY_DAYS) & (day <= np.fmax(end, followed))
        near = no_less & history["whole"] & in_time
        dated = day.where(near).groupby(lot).transform("min")
        found |= (no_more & ((day <= dated + ONE_JOB_DAYS) | (no_less & (day <= end + ONE_JOB_DAYS)))).to_numpy()
        record.put(key, np.nan, np.isin(record.lots.index, lot[near.to_numpy()]))
    return found


def _followed_on(track: Track, work: str, ends: Floats) -> Floats:
    """The day of a reading that came after each lot's assumed work. The work cannot have been later than that."""
    days = np.full(len(track.km), np.inf)
    for measure in (measure for measure in READ_MEASURES if work in track.resetting(component_of(measure).name)):
        read = track.record.numbers(f"{measure}.day")
        days = np.where(read >= np.fmin(ends, track.known_until(measure)), np.minimum(days, read), days)
    return days

"""Planned works that were counted without a date. A later history may date them, even in the next year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from instances.importing.assumptions import LATE_ENTRY_DAYS
from instances.importing.calibrating.ageing import component_of
from instances.importing.history import ONE_JOB_DAYS
from instances.importing.record import Record
from models.arrays import Bools, Floats
from planner.yearly.track import Track


def remember_assumed(track: Track, record: Record, works: pd.DataFrame, read_on: Mapping[str, Floats]) -> None:
    """`works` has the `end` of each one's year. A work that a run has followed cannot have come later."""
    for name, own in works.groupby("work"):
        for measure, days in read_on.items():
            if name in track.resetting(component_of(measure).name):
                own = own[~(days[own["lot"]] >= own["day"])]
        ends = own.groupby("lot")["end"].max().reindex(record.lots.index).to_numpy(float)
        record.put(f"assumed.{name}", ends, ~np.isnan(ends))


def match_assumed(track: Track, record: Record, history: pd.DataFrame) -> Bools:
    """The rows that date an assumed work: the lot's first with the same effect. The record then forgets that work."""
    lot, day, found = history["lot"].to_numpy(), history["day"], np.zeros(len(history), dtype=bool)
    for name, effect in track.effects.items():
        if (key := f"assumed.{name}") in record.lots:
            alike = history["work"].isin([other for other, its in track.effects.items() if its == effect])
            near = alike & history["whole"] & ~found & ((day - record.numbers(key)[lot]).abs() <= LATE_ENTRY_DAYS)
            found |= (near & (day <= day.where(near).groupby(lot).transform("min") + ONE_JOB_DAYS)).to_numpy()
            record.put(key, np.nan, np.isin(record.lots.index, lot[near.to_numpy()]))
    return found

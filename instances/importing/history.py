"""The work history: which lots were worked on when, and so how worn their ballast is."""

import difflib
from pathlib import Path

import numpy as np
import pandas as pd

from instances.catalogue import BALLAST_RENEWAL, GAUGE_CORRECTION, IMPROVEMENTS, TAMPING
from instances.importing.inputs import Reader
from instances.importing.notes import Notes, counted, some
from instances.importing.ranges import Ranges, read_ranges, touched
from instances.importing.vocabulary import HISTORY, WORKS
from instances.reading.headers import name_key
from instances.reading.numbers import Unreadable
from models.arrays import Floats

RENEWALS = (BALLAST_RENEWAL, *(name for name, work in IMPROVEMENTS.items() if work.resets_ballast))
GEOMETRY_WORKS = (TAMPING, BALLAST_RENEWAL, *IMPROVEMENTS)
GAUGE_WORKS = (GAUGE_CORRECTION, *(name for name, work in IMPROVEMENTS.items() if work.holds_gauge))

_NAMES = {name_key(alias): work for work in (*WORKS, *IMPROVEMENTS) for alias in (work, *WORKS.get(work, ()))}
_ONE_JOB_DAYS = 7  # entries so close together are one tamping, booked shift by shift


def read_history(path: Path, reader: Reader) -> Ranges:
    """Rows with `day` (since 1970) and `work`."""
    table, notes = reader.table(path, HISTORY, required=["from_km", "date", "work"]), reader.notes
    days = table.dates("date", day_first=reader.day_first, partial=True).astype(np.int64)
    history = read_ranges(table, pd.DataFrame({"day": days, "work": table.parsed("work", _work)}), notes)
    used = history.rows["work"].isin(GEOMETRY_WORKS + GAUGE_WORKS)
    if len(others := history.rows.loc[~used, "work"]):
        listed = some(others.unique().tolist())
        notes.dropped.append(f"{path}: {counted(len(others), 'row')} of work on neither geometry nor gauge ({listed})")
    return Ranges(history.source, history.rows[used])


def _work(cell: str) -> str:
    if (key := name_key(cell)) in _NAMES:
        return _NAMES[key]
    near = difflib.get_close_matches(key[:100], _NAMES, n=1, cutoff=0.8)
    if not key or (near and not cell.startswith("x_")):
        raise Unreadable(f"'{_NAMES[near[0]]}' if that is meant, or start it with 'x_'" if near else "a work's name")
    return cell


def lay_history(histories: list[Ranges], line: str, km: Floats, lot_km: float, now: int, notes: Notes) -> pd.DataFrame:
    """A row for each work before the day `now` on each lot: `lot`, `day`, `work`, and `whole` if it took half of it."""
    parts = [pd.DataFrame({"lot": [0], "day": 0, "work": "", "share": 0.0}).iloc[:0]]
    for history in histories:
        rows = history.on(line)
        if planned := (rows["day"] >= now).sum():
            notes.dropped.append(
                f"{history.source}, line {line}: {counted(planned, 'row')} dated after the plan starts"
            )
        row, lot, share = touched(rows := rows[rows["day"] < now], km, lot_km)
        if unused := len(rows) - len(np.unique(row)):
            notes.dropped.append(f"{history.source}, line {line}: {counted(unused, 'row')} outside its lots")
        parts.append(rows[["day", "work"]].iloc[row].assign(lot=lot, share=share))
    works = pd.concat(parts).groupby(["lot", "work", "day"], as_index=False)[["share"]].sum()
    return works.assign(whole=works.pop("share") >= 0.5)


def tampings_since_renewal(works: pd.DataFrame, lots: int) -> tuple[Floats, Floats]:
    """Each lot's count, NaN where `works` has neither tamping nor renewal, and the day of its last renewal."""
    works = works[works["whole"]]
    renewed = works[works["work"].isin(RENEWALS)].groupby("lot")["day"].max().reindex(range(lots)).to_numpy(float)
    tampings = works[works["work"] == TAMPING].sort_values(["lot", "day"])
    lot, day = tampings["lot"].to_numpy(), tampings["day"].to_numpy()
    again = (tampings.groupby("lot")["day"].diff() <= _ONE_JOB_DAYS).to_numpy()
    counts = np.bincount(lot[~again & ~(day <= renewed[lot] + _ONE_JOB_DAYS)], minlength=lots)
    return np.where((counts > 0) | ~np.isnan(renewed), counts, np.nan), renewed

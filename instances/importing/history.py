"""The work history: which lots were worked on when, and so their tamping count."""

import difflib
from collections.abc import Collection, Set
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from instances.faults import Fault, collecting, raise_if_any
from instances.importing.mapping.cell_words import WORKS
from instances.importing.mapping.guessing import missing_column
from instances.importing.mapping.reader import Kind, Reader, Source
from instances.importing.mapping.vocabulary import HISTORY
from instances.importing.notes import Notes, counted, some
from instances.importing.ranges import Ranges, note_unused, read_ends, read_ranges, touched
from instances.presets.catalogue import (
    BALLAST_RENEWAL,
    FASTENING_ADJUSTMENT,
    GAUGE_CORRECTION,
    GRINDING,
    IMPROVEMENTS,
    RAIL_RENEWAL,
    SLEEPER_RENEWAL,
    TAMPING,
    TRACK_RENEWAL,
)
from instances.schema.lot_values import USER_PREFIX
from instances.tables.matching import SKIP
from instances.tables.sources import content
from instances.tables.table import Table
from instances.tables.text import name_key
from models.arrays import Floats


def _improvements(effect: str) -> tuple[str, ...]:
    return tuple(name for name, work in IMPROVEMENTS.items() if getattr(work, effect))


RENEWALS = (BALLAST_RENEWAL, TRACK_RENEWAL, *_improvements("resets_ballast"))
GEOMETRY_WORKS = (TAMPING, FASTENING_ADJUSTMENT, BALLAST_RENEWAL, TRACK_RENEWAL, *IMPROVEMENTS)
GAUGE_WORKS = (GAUGE_CORRECTION, SLEEPER_RENEWAL, TRACK_RENEWAL, *_improvements("holds_gauge"))
RAIL_WORKS = (GRINDING, RAIL_RENEWAL, TRACK_RENEWAL, *_improvements("renews_rail"))

ONE_JOB_DAYS = 7  # entries so close together are one tamping, booked shift by shift


def read_history(path: Path, reader: Reader, works: Collection[str] = ()) -> list[Ranges]:
    """Each sheet's rows, with `day` (since 1970) and `work`. `works` are an instance's own, by their names."""
    return reader.read_file(path, content(path), Kind("a work history", HISTORY, _fits, partial(_read, names=works)))


def _fits(names: Set[str]) -> bool:
    return names >= {"from_km", "date", "work"}


def _read(source: Source, names: Collection[str]) -> Ranges:
    table, notes = source.table, source.notes
    faults: list[Fault] = [missing_column(table, name) for name in ("date", "work") if name not in table]
    with collecting(faults):
        ends = read_ends(table, notes)
    raise_if_any(faults)
    days = table.dates("date", day_first=source.settings.day_first, partial=True).astype(np.int64)
    history = read_ranges(table, pd.DataFrame({"day": days, "work": _works(table, names, notes)}), ends, notes)
    return Ranges(history.source, history.rows[history.rows["work"].notna()])


def _works(table: Table, names: Collection[str], notes: Notes) -> list[str | None]:
    """Each row's work; None for one that is not planned for."""
    cells, named = table.cells["work"], {name_key(name): name for name in names}
    works = {
        cell: None if cell.startswith(USER_PREFIX) else named.get(name_key(cell)) or WORKS.get(cell)
        for cell in cells.unique()
    }
    unknown = [cell for cell, work in works.items() if work is None and not cell.startswith(USER_PREFIX)]
    raise_if_any([fault for cell in unknown if (fault := _slip(table, cell))])
    if unknown:
        notes.warnings.append(
            f"{table.source}: {counted(cells.isin(unknown).sum(), 'row')} of unknown work, left out ({some(unknown)}). "
            f'Under [words.work] in the mapping file, say what each is, such as "tamping", or "{SKIP}"'
        )
    if own := cells.str.startswith(USER_PREFIX).sum():
        notes.dropped.append(f"{table.source}: {counted(own, 'row')} of work that is set aside")
    return [works[cell] for cell in cells]


def _slip(table: Table, cell: str) -> Fault | None:
    near = [WORKS.keys[key] for key in difflib.get_close_matches(name_key(cell)[:100], WORKS.keys, n=1, cutoff=0.8)]
    remedy = f"Make work '{near[0]}' if that is meant" if near else "Make work a work's name"
    return table.word_question("work", cell, remedy, [*near, SKIP], bool(near)) if near or not name_key(cell) else None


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
        note_unused(history.source, line, len(rows), len(np.unique(row)), notes)
        parts.append(rows[["day", "work"]].iloc[row].assign(lot=lot, share=share))
    works = pd.concat(parts).groupby(["lot", "work", "day"], as_index=False)[["share"]].sum()
    return works.assign(whole=works.pop("share") >= 0.5)


def jobs(works: pd.DataFrame) -> pd.DataFrame:
    """The works that took half a lot, by lot and day. A tamping just after another reset of geometry is part of it."""
    works = works.assign(last=works["work"] == TAMPING)[works["whole"]].reset_index(drop=True)
    works = works.sort_values(["lot", "day", "last"])
    resets = works["day"].where(works["work"].isin(GEOMETRY_WORKS))
    earlier = resets.groupby(works["lot"]).ffill().groupby(works["lot"]).shift()
    return works[~(works.pop("last") & (works["day"] - earlier <= ONE_JOB_DAYS))]


def tampings_since_renewal(works: pd.DataFrame, lots: int) -> tuple[Floats, Floats]:
    """Each lot's count, NaN where `works` has neither tamping nor renewal, and the day of its last renewal."""
    works = works[works["whole"]]
    renewed = works[works["work"].isin(RENEWALS)].groupby("lot")["day"].max().reindex(range(lots)).to_numpy(float)
    tampings = jobs(works[works["work"] == TAMPING])
    lot, day = tampings["lot"].to_numpy(), tampings["day"].to_numpy()
    counts = np.bincount(lot[~(day <= renewed[lot] + ONE_JOB_DAYS)], minlength=lots)
    return np.where((counts > 0) | ~np.isnan(renewed), counts, np.nan), renewed

"""Rows that each cover a kilometre range of a line, and the lots that they touch."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from instances.faults import Fault, InputError, Question, raise_if_any, refusal, shown
from instances.files.size_limits import require_memory
from instances.importing.assumptions import LENGTH_TOLERANCE, LONGEST_ROW_KM
from instances.importing.mapping.guessing import dividing_column, missing_column, overlap_depth
from instances.importing.notes import Notes, counted, some
from instances.importing.positions import has_position, kilometres
from instances.resolving.km_ranges import KM_TOLERANCE
from instances.tables import chainage
from instances.tables.matching import SKIP
from instances.tables.numbers import Unreadable
from instances.tables.plausibility import long_curves
from instances.tables.table import Table
from instances.tables.units import FOOT_M, MILE_M
from models.arrays import Floats, Ints

LONGEST_LINE_KM = 10_000
TRACK_MARK = "#"  # joins a line's id and its track's
POINT_KM = 0.002  # the length given to a structure or a defect that has none, so that it touches a lot
_LIKELY_FORMS = {"m": 1e-3, "feet": FOOT_M / 1000, "miles": MILE_M / 1000}  # each in km
_NO_NAME = re.compile(r"#.*[!?]|#?n/a|nan|null", re.IGNORECASE)  # what a spreadsheet or a database leaves in a gap


@dataclass(frozen=True)
class Ranges:
    """`rows` has `line`, `from_km`, `to_km` (the higher) and the file's values, indexed by the file's rows."""

    source: str
    rows: pd.DataFrame

    @cached_property
    def by_line(self) -> dict[str, pd.DataFrame]:
        return {str(line): rows for line, rows in self.rows.groupby("line", sort=False)}

    def on(self, line: str) -> pd.DataFrame:
        """The rows of a line or, for a track, its own and its line's."""
        found = [self.by_line[key] for key in dict.fromkeys((line_of(line), line)) if key in self.by_line]
        return pd.concat(found) if len(found) > 1 else found[0] if found else self.rows.iloc[:0]

    def overlaps(self, other: "Ranges", keys: tuple[str, ...] = ("line",)) -> bool:
        """Whether most rows of `other` have their middle inside a row of this table with the same `keys`."""
        rows = self.rows[[*keys, "from_km", "to_km"]].astype({"line": object}).sort_values("from_km")
        middles = other.rows[list(keys)].assign(km=(other.rows["from_km"] + other.rows["to_km"]) / 2)
        middles = middles.astype({"line": object}).sort_values("km")
        met = pd.merge_asof(middles, rows, left_on="km", right_on="from_km", by=list(keys))
        return bool(2 * (met["km"] < met["to_km"]).sum() > len(met))


def line_of(track: str) -> str:
    return track.rpartition(TRACK_MARK)[0] if TRACK_MARK in track else track


def line_ids(table: Table) -> "pd.Series[str]":
    """Each row's line, with its track where there is one; "" if the table does not say."""

    def named(cell: str) -> str:
        if not 0 < len(cell) < 100 or _NO_NAME.fullmatch(cell):
            raise Unreadable("a name of up to 99 characters in every row")
        return cell

    ids = pd.Series(table.parsed("line", named) if "line" in table else "", index=table.cells.index, dtype=object)
    if "track" in table:
        ids += table.parsed("track", lambda cell: TRACK_MARK + named(cell) if cell else "")
    return ids


def read_ends(table: Table, notes: Notes, *, points: bool = False) -> tuple[Floats, Floats]:
    """Each row's two ends, in the file's order. With `points`, a table may give one position alone."""
    missing = [] if has_position(table, "from_km") else [missing_column(table, "from_km")]
    if not (has_position(table, "to_km") or "length_m" in table or points):
        missing.append(missing_column(table, "to_km", len(missing)))
    raise_if_any(list(missing))
    start = kilometres(table, "from_km", notes)
    if has_position(table, "to_km"):
        return start, kilometres(table, "to_km", notes)
    length_m = table.numbers("length_m", default=0 if points else None, low=0, high=1000 * LONGEST_LINE_KM)
    _refuse_doubtful_length(table, length_m)
    return start, start + length_m / 1000


def read_ranges(
    table: Table, values: pd.DataFrame, ends: tuple[Floats, Floats], notes: Notes, longest_km: float = LONGEST_ROW_KM
) -> Ranges:
    """`values` has a row for each of the table's. Rows that are usually longer than `longest_km` are in doubt."""
    rows = values.set_axis(table.cells.index).assign(
        line=line_ids(table), from_km=np.minimum(*ends), to_km=np.maximum(*ends)
    )
    if "length_m" in table and has_position(table, "to_km"):
        try:
            _refuse_doubtful_length(table, stated := np.abs(table.measurements("length_m")))
            rows["stated_m"] = stated
        except InputError as error:
            fault = error.faults[0]
            notes.warn(Fault(fault.place, f"{fault.problem}, so the chainage is not checked against it", fault.remedy))
    _warn_of_yards(table, notes)
    _check_scale(table, rows, longest_km, notes)
    if (empty := ends[0] == ends[1]).any():
        listed = some([str(row) for row in rows.index[empty]])
        notes.dropped.append(f"{table.source}: {counted(empty.sum(), 'row')} of no length ({listed})")
    return Ranges(table.source, rows[~empty])


def as_long_as_a_point(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    low = np.minimum(start, end)
    return low, np.maximum(np.maximum(start, end), (low + POINT_KM).round(9))


def check_lines_apart(table: Table, ranges: Ranges, notes: Notes) -> None:
    """Rows of several lines or tracks must not be laid onto one, because the column that tells them apart is unread."""
    keys = ["line", "day"] if "day" in ranges.rows else ["line"]
    if "track" not in table and (found := dividing_column(table, ranges.rows, keys)):
        (header, depth), name = found, "track" if "line" in table else "line"
        problem = f"its rows cover each km {depth:.3g} times on average, and {shown(header)} tells them apart"
        remedy = f"If that is the {name}, say --column {name}=HEADER; if not, say --column {SKIP}=HEADER"
        question = Question(table.source, problem, remedy, ("columns", header), (name, SKIP), guessed=True)
        if depth >= 3:  # a register may well describe the same track twice, but hardly more often
            raise InputError([question])
        notes.warn(question)
    elif "line" not in table and len(ranges.rows) > 20 and (depth := overlap_depth(ranges.rows, keys)) >= 3:
        problem = f"its rows cover each km {depth:.3g} times on average, and all are taken to be of one line"
        notes.warn(Fault(table.source, problem, "If they are of several, say --column line=HEADER"))


def compare_lengths(tables: list[Ranges], lines: list[str], notes: Notes) -> None:
    """A length that a file states, or draws, is a check on how its chainage was read."""
    for table in (table for table in tables if "stated_m" in table.rows):
        rows = table.rows[table.rows["line"].isin([*lines, *map(line_of, lines)]) & (table.rows["stated_m"] > 0)]
        rows = rows.drop_duplicates(["line", "from_km", "to_km", "stated_m"])
        read, stated = 1000 * (rows["to_km"] - rows["from_km"]), rows["stated_m"]
        totals = f"{read.sum() / 1000:,.3f} km by chainage and {stated.sum() / 1000:,.3f} km by their own lengths"
        if len(off := rows.index[(read - stated).abs() > np.maximum(25, LENGTH_TOLERANCE * stated)]):
            notes.warnings.append(
                f"{table.source}: {len(off):,} of {counted(len(rows), 'row')} differ from their own length by over "
                f"{LENGTH_TOLERANCE:.0%} ({some(list(map(str, off)))}). The rows are {totals}. Lots follow the chainage"
            )
        elif len(rows):
            notes.measured.append(f"{table.source}: its rows are {totals}")


def _refuse_doubtful_length(table: Table, length_m: Floats) -> None:
    """1.500 may be 1,500 m, unless another cell shows that the point is a decimal point."""
    if table.decimal_mark or not table.separator or "length_m" not in table:
        return
    cells = table.cells["length_m"]
    grouped = cells.str.fullmatch(r"[1-9]\d?\.\d{3}").to_numpy(bool)
    doubtful = cells[grouped & (length_m < 10)]
    if len(doubtful) and not cells[~grouped].str.contains(".", regex=False).any():
        problem = f"{shown(table.header('length_m'))} is {shown(doubtful.iloc[0])}, which can be read in two ways"
        remedy = "Leave out a thousands separator, end the header with (km), or set decimal_mark in the mapping file"
        raise refusal(table.place(doubtful.index[0]), problem, remedy)


def _warn_of_yards(table: Table, notes: Notes) -> None:
    """A long table in miles.yards is refused when it is read. A short one gives too little evidence for that."""
    bare = [key for key in chainage.COLUMNS if key in table and key not in table.units]
    bare = [key for key in bare if not chainage.says_km(table.header(key)) and "キロ" not in table.header(key)]
    if example := chainage.like_yards(table.sample().cells[bare].to_numpy().ravel()):
        problem = f"chainage such as {shown(example)} is read as km, but may be miles.yards"
        notes.warn(Fault(table.source, problem, "Say which, with --chainage km or --chainage miles.yards"))


def _check_scale(table: Table, rows: pd.DataFrame, longest_km: float, notes: Notes) -> None:
    """Chainage in metres that is taken for km makes everything a thousand times too long."""
    length = (rows["to_km"] - rows["from_km"]).to_numpy()
    radius = rows["radius_m"].to_numpy() if "radius_m" in rows else np.zeros(len(rows))
    unstated, curves = "from_km" not in table.units, long_curves(length, radius)
    form, certain, problem = "m", unstated, ""
    ratios = (rows.get("stated_m", np.nan) / 1000 / pd.Series(length, rows.index).where(length > 0)).dropna()
    forms = _LIKELY_FORMS if np.median(length) > 20 else {"miles": MILE_M / 1000}  # or else the lengths are in km
    if length[at := int(length.argmax())] > LONGEST_LINE_KM:
        certain, problem = True, f"km {rows['from_km'].iloc[at]:g} to {rows['to_km'].iloc[at]:g} is too long"
    elif 2 * curves.sum() > (radius > 0).sum():
        at = int(curves.argmax())
        problem = f"a curve of radius {radius[at]:g} m cannot be {length[at]:,g} km long"
    elif len(ratios) and (fits := [key for key, km in forms.items() if abs(np.median(ratios) / km - 1) < 0.05]):
        form, problem = fits[0], f"the rows' own lengths fit chainage in {fits[0]}"
    elif np.median(length) > longest_km:
        certain = unstated and longest_km < LONGEST_ROW_KM
        problem = f"its rows are about {np.median(length):,g} km long"
    if problem:
        remedy = (
            f"If the file is in {form}, end its headers with ({form}), or give --chainage {form}; if not, --chainage km"
        )
        question = Question(table.place(rows.index[at]), problem, remedy, ("chainage",), (form, "km"), guessed=True)
        if certain:
            raise InputError([question])
        notes.warn(question)


def touched(rows: pd.DataFrame, km: Floats, lot_km: float) -> tuple[Ints, Ints, Floats]:
    """Every (position in `rows`, lot) that overlap, and the share of the lot that the row covers."""
    start, end = rows["from_km"].to_numpy(), rows["to_km"].to_numpy()
    order = np.argsort(km, kind="stable")  # chainage may overlap
    first = np.searchsorted(km[order] + lot_km, start + KM_TOLERANCE)
    row, at = _spread(first, np.searchsorted(km[order], end - KM_TOLERANCE))
    lot = order[at]
    share = (np.minimum(end[row], km[lot] + lot_km) - np.maximum(start[row], km[lot])) / lot_km
    return row, lot, share.round(6)


def note_unused(source: str, line: str, rows: int, used: int, notes: Notes) -> None:
    """Rows that miss the line's lots. If all do, their chainage is probably in another unit."""
    text = f"{source}, line {line}: {counted(rows - used, 'row')} outside its lots"
    if rows > used > 0:
        notes.dropped.append(text)
    elif rows > used:
        notes.warnings.append(f"{text}, and none inside. Check that all files give their chainage in the same unit")


def numbers_within(first: Ints, stop: Ints) -> Ints:
    """The whole numbers in any of the ranges, ascending, each once."""
    order = np.argsort(first)
    reached = np.maximum.accumulate(np.r_[first[order][:1], stop[order]])[:-1]
    return _spread(np.maximum(first[order], reached), stop[order])[1]


def _spread(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """For each pair, its position and every whole number from `first` up to `stop`."""
    counts = np.maximum(stop - first, 0)
    if (total := int(counts.sum())) > 1_000_000:
        require_memory(100 * total, "the ranges", "laying them onto lots", "Check their km, or import fewer lines")
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(total) - (np.cumsum(counts) - counts - first)[owner]

"""Curves with their transitions, along which curvature, cant and slack change evenly."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from instances.faults import Fault, raise_if_any
from instances.importing.assumptions import UNKNOWN_TRANSITION_M
from instances.importing.notes import Notes, counted
from instances.importing.positions import has_position, kilometres
from instances.importing.ranges import Ranges
from instances.tables.numbers import NO_VALUE
from instances.tables.table import Table
from instances.tables.text import folded
from models.arrays import Floats, Ints

SLACK_POINTS = 26  # along a lot, at which its slack is taken
# Each value of a curve. A row that has the second key too is a transition, and that is its value at `to_km`.
ENDS = {"radius_m": "radius_end_m", "cant_mm": "cant_end_mm", "slack_mm": "slack_end_mm"}

Slack = Callable[[Floats], Floats]  # the designed widening in mm, at each km

_POINTS = ("from_km", "circle_from_km", "circle_to_km", "to_km")


def has_transitions(table: Table) -> bool:
    return any(key in table for key in ("circle_from_km", "circle_to_km", "transition_m"))


def curve_points(table: Table, notes: Notes) -> Floats:
    """BTC, BCC, ECC and ETC of each row, ascending. A curve without transitions may give only two of them."""
    given = [
        kilometres(table, key, notes, gaps=True) if has_position(table, key) else np.full(len(table), np.nan)
        for key in _POINTS
    ]
    start, circle_start, circle_end, end = given
    sign = np.sign(np.where(np.isnan(end), circle_end, end) - np.where(np.isnan(start), circle_start, start))
    length_km = sign * np.nan_to_num(table.numbers("transition_m", default=0, low=0, high=1e4)) / 1000
    otherwise = (circle_start - length_km, start + length_km, end - length_km, circle_end + length_km)
    points = np.where(np.isnan(given), otherwise, given).T.round(9)
    wrong = ~(np.diff(points) * sign[:, None] >= 0).all(axis=1)
    problem, remedy = "the curve's ends are missing or out of order", "Give BTC, BCC, ECC and ETC in that order"
    raise_if_any([Fault(table.place(row), problem, remedy) for row in table.cells.index[wrong]])
    if "radius_m" in table and len(gaps := table.cells.index[table.cells["radius_m"].map(folded).isin(NO_VALUE)]):
        notes.warn(Fault(table.place(gaps[0]), "this curve has no radius, and is taken as straight", "Give its radius"))
    return np.sort(points, axis=1)


def with_transitions(ranges: Ranges, points: pd.DataFrame) -> Ranges:
    """Each curve as up to three rows: a transition, the circular part and a transition."""
    rows, keys = ranges.rows, [key for key in ENDS if key in ranges.rows]
    start, circle_start, circle_end, end = points.loc[rows.index].to_numpy().T
    full = {ENDS[key]: rows[key] for key in keys}
    straight = {key: rows[key] * 0 for key in keys}  # still NaN where the row gives none
    parts = (
        rows.assign(from_km=start, to_km=circle_start, **straight, **full),
        rows.assign(from_km=circle_start, to_km=circle_end),
        rows.assign(from_km=circle_end, to_km=end, **{ENDS[key]: straight[key] for key in keys}),
    )
    joined = pd.concat(parts).sort_index(kind="stable").assign(stated_m=np.nan, shape=None)
    return Ranges(ranges.source, joined[joined["to_km"] > joined["from_km"]])


def is_transition(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows["radius_end_m"].notna() if "radius_end_m" in rows else pd.Series(False, index=rows.index)


def assumed_transitions(tables: list[pd.DataFrame]) -> list[tuple[float, float]]:
    """For a line whose register gives none: one inside each end of a curve. Neighbours of one radius are one curve."""
    curves = set[tuple[float, float, float]]()
    for rows in (rows.round({"from_km": 4, "to_km": 4}) for rows in tables if "radius_m" in rows):
        circles = rows[rows["radius_m"] > 0]
        curves |= set(zip(circles["from_km"], circles["to_km"], circles["radius_m"], strict=True))
    starts, stops = ({(curve[end], curve[2]) for curve in curves} for end in (0, 1))
    spans, reach = set(), UNKNOWN_TRANSITION_M / 1000
    for low, high, radius in curves:
        if (low, radius) not in stops:
            spans.add((low, round(min(low + reach, high), 6)))
        if (high, radius) not in starts:
            spans.add((round(max(high - reach, low), 6), high))
    return sorted(spans)


def lists_curves_only(rows: pd.DataFrame) -> bool:
    return len(rows) > 1 and "radius_m" in rows and bool(((rows["radius_m"] > 0) | is_transition(rows)).all())


def at_sharpest(rows: pd.DataFrame, row: Ints, km: Floats, lot_km: float) -> tuple[dict[str, Floats], Floats | None]:
    """The values of each `row` where it is sharpest in the lot that starts at `km`, and how sharp it is there."""
    keys = [key for key in ENDS if key in rows]
    if not keys:
        return {}, None
    start, length = rows["from_km"].to_numpy()[row], (rows["to_km"] - rows["from_km"]).to_numpy()[row]
    ends = {key: [values[row] for values in _ends(rows, key)] for key in keys}
    rising = ends[keys[0]][1] > ends[keys[0]][0]
    share = ((np.where(rising, km + lot_km, km) - start) / length).clip(0, 1)
    values = {key: first + share * (last - first) for key, (first, last) in ends.items()}
    sharpness = np.nan_to_num(values[keys[0]]) if keys[0] == "radius_m" or ENDS[keys[0]] in rows else None
    if "radius_m" in values:
        steady = ends["radius_m"][0] == ends["radius_m"][1]
        values["radius_m"] = np.where(steady, rows["radius_m"].to_numpy()[row], _inverse(values["radius_m"]).round(1))
    return {key: column if key == "radius_m" else column.round(3) for key, column in values.items()}, sharpness


def slack_along(tables: list[Ranges], line: str, notes: Notes) -> Slack | None:
    """None if the line has no slack. Where transitions are not given, it errs toward too little slack."""
    given = [rows[rows["slack_mm"].notna()] for table in tables if "slack_mm" in (rows := table.on(line))]
    if not given or not (np.fmax(*_ends(rows := pd.concat(given), "slack_mm")) > 0).any():
        return None
    metres = np.arange(np.floor(1000 * rows["from_km"].min()) - 1, 1000 * rows["to_km"].max() + 2)
    slack, abrupt = np.zeros(len(metres)), np.zeros(len(metres), dtype=bool)
    ramped = rows["slack_end_mm"].notna() if "slack_end_mm" in rows else np.zeros(len(rows), dtype=bool)
    spans = (1000 * rows[["from_km", "to_km"]].to_numpy()).round(6)
    for span, first, last, known in zip(spans, *_ends(rows, "slack_mm"), ramped, strict=True):
        inside = slice(np.searchsorted(metres, span[0]), np.searchsorted(metres, span[1], "right"))
        slack[inside], abrupt[inside] = np.interp(metres[inside], span, (first, last)), not known
    edges, guessed = np.flatnonzero(np.diff(slack > 0)).reshape(-1, 2) + 1, 0
    for first, stop in edges:
        along = np.arange(stop - first)
        reach = max(min(UNKNOWN_TRANSITION_M, (stop - first - 1) / 2), 1)
        distance = np.minimum(along if abrupt[first] else reach, along[::-1] if abrupt[stop - 1] else reach)
        slack[first:stop] *= np.minimum(distance / reach, 1)
        guessed += abrupt[first] or abrupt[stop - 1]
    if guessed:
        notes.warnings.append(
            f"Line {line}: the transitions of {counted(guessed, 'curve')} with slack are not given. Slack is taken to "
            f"build up over {UNKNOWN_TRANSITION_M:g} m inside each end, so gauge may be overstated there. "
            "Give BTC, BCC, ECC and ETC to be exact"
        )
    return lambda km: np.interp(1000 * km, metres, slack, left=0, right=0)


def _ends(rows: pd.DataFrame, key: str) -> tuple[Floats, Floats]:
    """A value at each row's two ends. Radius is given as curvature, which is what changes evenly."""
    first = rows[key].to_numpy(float)
    last = rows[ENDS[key]].to_numpy(float) if ENDS[key] in rows else first
    last = np.where(np.isnan(last), first, last)
    return (_inverse(first), _inverse(last)) if key == "radius_m" else (first, last)


def _inverse(values: Floats) -> Floats:
    """Straight track has both radius 0 and curvature 0."""
    return np.divide(1, values, out=values * 0, where=values > 1e-7)

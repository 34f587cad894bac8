"""Stations, structures and transitions along a line, where the report draws them."""

from dataclasses import dataclass

import numpy as np

from instances.resolving.instance import Instance
from instances.resolving.km_ranges import KM_TOLERANCE, has_overlap
from instances.schema.instance_file import Line
from instances.schema.lot_values import PLAIN
from models.arrays import Floats, Ints
from planner.evaluation.runs import spans
from planner.reporting.language import Words

TRANSITION = "transition"


@dataclass(frozen=True)
class Landmark:
    kind: str  # of a structure, or `TRANSITION`
    name: str
    left: float  # on the line's axis
    right: float
    first: int  # the lots that it touches, counted on the line
    last: int


def axis_of(instance: Instance, line: Line) -> tuple[Floats, bool]:
    """Where each lot begins, and whether the chainage overlaps. Then the axis is the distance along the line."""
    rows = instance.line_rows[line.id]
    km = instance.arrays["km"][rows.start : rows.stop]
    overlaps = has_overlap(km, instance.lot_km)
    return (np.arange(len(km)) * instance.lot_km if overlaps else km), overlaps


def landmarks(instance: Instance, line: Line) -> list[Landmark]:
    """Those that the line lists, and any further ones that only its lots' `structure` tells of."""
    rows, lot_km, (x, overlaps) = instance.line_rows[line.id], instance.lot_km, axis_of(instance, line)
    km, found = instance.arrays["km"][rows.start : rows.stop], []

    def add(kind: str, name: str, lots: Ints, low: float = -np.inf, high: float = np.inf) -> None:
        for first, last in np.column_stack(spans(instance, lots + rows.start)) - rows.start:
            left, right = min(x[first], x[last]), max(x[first], x[last]) + lot_km
            if not overlaps:
                left, right = np.clip([low, high], left, right)
            found.append(Landmark(kind, name, round(float(left), 6), round(float(right), 6), int(first), int(last)))

    listed = [(one.kind, one.name, one.from_km, one.to_km) for one in line.structures]
    for kind, name, *ends in [*listed, *((TRANSITION, "", one.from_km, one.to_km) for one in line.transitions)]:
        low, high = sorted(ends)
        reach = max(high - KM_TOLERANCE, low + 2 * KM_TOLERANCE)  # a point is on the lot that starts there
        add(kind, name, np.flatnonzero((km < reach) & (km + lot_km > low + KM_TOLERANCE)), low, high)
    kinds = instance.lots["structure"].iloc[rows.start : rows.stop].to_numpy()
    for kind in sorted(set(kinds) - {PLAIN}):
        # A short ballastless bridge makes its lots a plain bridge.
        known = [one for one in found if one.kind == kind or (one.kind, kind) == ("ballastless", "bridge")]
        for first, last in np.column_stack(spans(instance, np.flatnonzero(kinds == kind) + rows.start)) - rows.start:
            if not any(one.first <= last and first <= one.last for one in known):
                add(kind, "", np.arange(first, last + 1))
    return found


def stations(instance: Instance, line: Line, marks: list[Landmark]) -> list[tuple[str, float]]:
    """Names and places on the axis: the named platforms, and the line's ends, with `from_station` at its first lot."""
    places: dict[str, float] = {}
    for one in (one for one in marks if one.kind == "platform" and one.name):
        places.setdefault(one.name, (one.left + one.right) / 2)
    x, _ = axis_of(instance, line)
    rising = x[0] <= x[-1]
    for name, place in (
        (line.from_station, x[0] + instance.lot_km * (not rising)),
        (line.to_station, x[-1] + instance.lot_km * rising),
    ):
        if name:
            places.setdefault(name, float(place))
    return sorted(places.items(), key=lambda station: station[1])


def label(say: Words, mark: Landmark) -> str:
    kind = say.name("structures", mark.kind)
    if kind.casefold() in mark.name.casefold():
        return mark.name
    return say("columns.with_unit", name=kind, unit=mark.name) if mark.name else kind


def labels_by_lot(say: Words, instance: Instance) -> dict[int, list[str]]:
    """For each row of `instance.lots` that has structures, what they are called."""
    labels: dict[int, list[str]] = {}
    for line in instance.settings.lines:
        start = instance.line_rows[line.id].start
        for mark in (mark for mark in landmarks(instance, line) if mark.kind != TRANSITION):
            for row in range(start + mark.first, start + mark.last + 1):
                labels.setdefault(row, []).append(label(say, mark))
    return labels

"""Where each lot lies: a line's shape cut by chainage, and its coordinates as longitude and latitude."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance
from instances.schema.instance_file import LONGITUDE_LATITUDE, Line, Shape
from models.arrays import Bools, Floats, Ints

_EPSG_CODE = re.compile(r"EPSG(?::[\d.]*:|:|/[\d.]+/)(\d{4,6})$", re.IGNORECASE)
_KM_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Route:
    """A line's shape, with a point added at each end of each lot. A lot runs from its `first` point to its `last`."""

    km: Floats
    points: Floats  # east and north
    in_degrees: bool  # WGS 84, with longitudes that do not jump at 180. Otherwise they are as the instance has them
    is_given: Bools  # for each point, whether the shape itself has it
    piece: Ints  # for each lot, the unbroken piece that it is on. This, `first` and `last` are -1 if it is on none
    first: Ints
    last: Ints

    def parts(self, first_lot: int, last_lot: int) -> list[Floats]:
        """The points of each unbroken part of these lots, in the direction of rising km."""
        lots = slice(first_lot, last_lot + 1)
        piece, parts = self.piece[lots], []
        for number in np.unique(piece[piece >= 0]):
            start, end = self.first[lots][piece == number].min(), self.last[lots][piece == number].max()
            inner = start + 1 + np.flatnonzero(self.is_given[start + 1 : end])
            parts.append(self.points[[start, *inner, end]])
        return parts


def routes(instance: Instance) -> dict[str, Route]:
    """Those of the lines whose shape reaches any of their lots."""
    found = {line.id: _route(instance, line, line.shape) for line in instance.settings.lines if line.shape}
    return {line: route for line, route in found.items() if route}


def _route(instance: Instance, line: Line, shape: Shape) -> Route | None:
    rows, pieces = instance.line_rows[line.id], list(_pieces(shape))
    low = instance.arrays["km"][rows.start : rows.stop].round(_KM_DECIMALS)
    ends = np.c_[low, (low + instance.lot_km).round(_KM_DECIMALS)]
    piece = _piece_of_lots(ends.mean(axis=1), instance.lot_km, pieces)
    if (piece < 0).all():
        return None
    degrees = _in_degrees(shape.crs, [one[:, 1:] for one in pieces])
    spans, cut, count = np.full((len(low), 2), -1), [], 0
    for number in np.unique(piece[piece >= 0]):
        given, lots = pieces[number][:, 0], piece == number
        own = ends[lots].clip(given[0], given[-1])
        km = np.union1d(own, given[(given > own.min()) & (given < own.max())])
        east, north = (degrees[number] if degrees else pieces[number][:, 1:]).T
        cut.append(np.c_[km, np.interp(km, given, east), np.interp(km, given, north), np.isin(km, given)])
        spans[lots], count = count + np.searchsorted(km, own), count + len(km)
    table = np.concatenate(cut)
    return Route(table[:, 0], table[:, 1:3], bool(degrees), table[:, 3] > 0, piece, spans[:, 0], spans[:, 1])


def _pieces(shape: Shape) -> Iterator[Floats]:
    """Each with rising km. A path is cut where its km turns back, as it does where chainage overlaps."""
    for path in (np.array(path) for path in shape.paths if len(path) > 1):
        path = path[np.r_[True, np.diff(path[:, 0]) != 0]]
        turns = np.flatnonzero(np.diff(np.sign(np.diff(path[:, 0])))) + 1
        for start, end in pairwise([0, *turns, len(path) - 1]):
            piece = path[start : end + 1]
            if np.ptp(piece[:, 1:], axis=0).any():
                yield piece if piece[0, 0] < piece[-1, 0] else piece[::-1]


def _piece_of_lots(middles: Floats, lot_km: float, pieces: list[Floats]) -> Ints:
    """Where chainage overlaps, the second lot at a km is on the second piece that has this km, if there is one."""
    chosen, met = np.full(len(middles), -1), np.zeros(len(middles), dtype=int)
    repeat = _times_passed(middles, lot_km)
    for number, piece in enumerate(pieces):
        covered = (piece[0, 0] <= middles) & (middles < piece[-1, 0])
        chosen[covered & (met <= repeat)] = number
        met += covered
    return chosen


def _times_passed(middles: Floats, lot_km: float) -> Ints:
    """For each lot, how many earlier passes of the line had its km. A pass ends where the km turns back."""
    steps = np.sign(np.diff(middles))
    passes = np.r_[0, np.cumsum(steps != (1 if steps.sum() >= 0 else -1))]
    times = np.zeros(len(middles), dtype=int)
    for number, (low, high) in enumerate(pd.Series(middles).groupby(passes).agg(["min", "max"]).to_numpy()):
        times += (passes > number) & (low - lot_km / 2 < middles) & (middles < high + lot_km / 2)
    return times


def _in_degrees(crs: str, pieces: list[Floats]) -> list[Floats] | None:
    """None if the system is not known, or the points are no place on earth in it.

    A name is not looked up without its EPSG code, since PROJ would take the nearest name that it has.
    """
    if crs != LONGITUDE_LATITUDE:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        if not (code := _EPSG_CODE.search(crs.strip())):
            return None
        try:
            transformer = Transformer.from_crs(f"EPSG:{code[1]}", LONGITUDE_LATITUDE, always_xy=True)
        except ProjError:
            return None
        if not ((source := transformer.source_crs) and (source.is_projected or source.is_geographic)):
            return None
        pieces = [np.column_stack(transformer.transform(piece[:, 0], piece[:, 1])) for piece in pieces]
    if not all((np.abs(piece) <= (360, 90)).all() for piece in pieces):
        return None
    return [np.c_[np.unwrap(piece[:, 0], period=360), piece[:, 1]] for piece in pieces]

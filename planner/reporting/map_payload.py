"""The lines' shapes as the map's script reads them: flat, in metres, and packed."""

from collections.abc import Callable

import numpy as np

from instances.files.json_types import JsonObject
from instances.resolving.instance import Instance
from models.arrays import Floats
from planner.distance import length_unit
from planner.reporting.landmarks import axis_of, landmarks, stations
from planner.reporting.payload import pack
from planner.reporting.shapes import Route, routes

_EARTH = "earth"


def packed_shapes(instance: Instance) -> JsonObject | None:
    """None if no line has a shape. Lines are drawn together if they share a `frame`."""
    if not (found := routes(instance)):
        return None
    size, packed = length_unit(instance).km, []
    frames = {
        line.id: _EARTH if found[line.id].in_degrees else f"plane {line.shape.crs}"
        for line in instance.settings.lines
        if line.shape and line.id in found
    }
    flatten = {
        frame: (_projection if frame == _EARTH else _scaling)([found[line] for line in found if frames[line] == frame])
        for frame in set(frames.values())
    }
    for index, line in enumerate(instance.settings.lines):
        if route := found.get(line.id):
            east, north = flatten[frames[line.id]](route.points).T
            x, _ = axis_of(instance, line)
            places = stations(instance, line, landmarks(instance, line))
            named = [{"name": name, "lot": int(np.abs(x + instance.lot_km / 2 - at).argmin())} for name, at in places]
            arrays = {"east": (east, 1), "north": (north, 1), "post": (route.km / size, 6)}
            lots = {"piece": (route.piece, 0), "first": (route.first, 0), "last": (route.last, 0)}
            packed.append(pack(arrays | lots) | {"index": index, "frame": frames[line.id], "stations": named})
    return {"lines": packed, "longMetres": 1000 * size, "lotCount": len(instance.lots)}


def _projection(lines: list[Route]) -> Callable[[Floats], Floats]:
    """Azimuthal equidistant, about the middle of the lines: within 1,500 km of it, lengths are right to 1%."""
    from pyproj import Proj

    longitude, latitude = np.concatenate([route.points for route in lines]).T
    middle = np.angle(np.exp(1j * np.radians(longitude)).mean(), deg=True)
    project = Proj(proj="aeqd", lon_0=float(middle), lat_0=float(latitude.mean()), ellps="WGS84")
    return lambda points: np.column_stack(project(points[:, 0], points[:, 1]))


def _scaling(lines: list[Route]) -> Callable[[Floats], Floats]:
    """The unit of an unknown system is found from the chainage."""
    drawn = np.concatenate([np.hypot(*np.diff(route.points, axis=0).T) for route in lines])
    metres = np.concatenate([1000 * np.diff(route.km) for route in lines])
    ratios = metres[(drawn > 0) & (metres > 0)] / drawn[(drawn > 0) & (metres > 0)]
    unit_m = float(np.median(ratios)) if ratios.size else 1.0
    return lambda points: (points - lines[0].points[0]) * unit_m

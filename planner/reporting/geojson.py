"""A work list as GeoJSON (RFC 7946), for a geographic information system."""

import warnings

import numpy as np
import pandas as pd

from instances.faults import refusal, shown
from instances.files.json_types import Json, JsonObject
from instances.resolving.instance import Instance
from models.arrays import Floats
from planner.reporting.shapes import Route, routes
from planner.results import records

_DECIMALS = 6  # of a degree: about 0.1 m


def routes_in_degrees(instance: Instance) -> dict[str, Route]:
    """The lines that GeoJSON can place. It is an error if there is none."""
    found = routes(instance)
    if placed := {line: route for line, route in found.items() if route.in_degrees}:
        return placed
    if found:
        line = next(line for line in instance.settings.lines if line.id in found)
        crs = shown(line.shape and line.shape.crs)
        problem = f"the shape of line {shown(line.id)} cannot be turned from {crs} into longitude and latitude"
        raise refusal(instance.source, problem, "Set its crs to the EPSG code of its points, such as EPSG:6677")
    remedy = "Import a register in GeoJSON or LandXML, give a line its shape, or write the works as .csv"
    raise refusal(instance.source, "has no line with a shape over its lots, which GeoJSON needs", remedy)


def feature_collection(instance: Instance, works: pd.DataFrame) -> JsonObject:
    """A feature for each run, with the work list's columns. One that lies on no shape has no geometry."""
    placed, features, incomplete = routes_in_degrees(instance), [], []
    for run in records(works):
        route, first, last = placed.get(run["line"]), run["first_lot"], run["last_lot"]
        if route is None or (route.piece[first : last + 1] < 0).any():
            incomplete.append(run)
        geometry = _geometry(route.parts(first, last) if route else [])
        properties = run | {"currency": instance.settings.currency}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    if incomplete:
        run = incomplete[0]
        warnings.warn(
            f"{len(incomplete):,} of {len(features):,} runs lie wholly or partly where their line has no shape in a "
            f"known coordinate system, first on line {shown(run['line'])} at km {run['from_km']:g}. The GeoJSON lists "
            "them all, but draws only what lies on a shape.",
            stacklevel=3,
        )
    return {"type": "FeatureCollection", "features": features}


def _geometry(parts: list[Floats]) -> Json:
    lines = [np.c_[(part[:, 0] + 180) % 360 - 180, part[:, 1]].round(_DECIMALS).tolist() for part in parts]
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines} if lines else None

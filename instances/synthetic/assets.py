"""Structures, transitions, years laid and a shape for a synthetic line, all chosen to look like those of a real one."""

import numpy as np
import pandas as pd

from instances.files.json_types import JsonObject
from instances.resolving.loading import load
from models.arrays import Floats, Ints
from models.track.gauge import curvature
from models.track.geometry import BALLAST

LOT_KM = 0.025
_TRANSITION_KM = 0.04
_STATION_EVERY_KM = 4.0
_STATION = (("turnout", 0.0, 0.03), ("platform", 0.08, 0.2), ("turnout", 0.25, 0.28))  # km from its start
# For each other kind, the mean km between two, and the least and the most km that one is long.
_SCATTERED = {
    "crossing": (1.5, 0.006, 0.015),
    "bridge": (4.0, 0.02, 0.1),
    "ballastless": (5.0, 0.03, 0.12),
    "tunnel": (10.0, 0.1, 0.5),
}
_LAID_LOTS = 30  # the mean length of track that was renewed together
_MOST_USED = 0.95
_DEGREE_KM = (111.319, 110.574)  # east and north, at the equator


def with_assets(
    lots: pd.DataFrame, document: JsonObject, seed: int | tuple[int, ...]
) -> tuple[pd.DataFrame, JsonObject]:
    """The lots with their years of renewal, and their line's `structures` and `transitions`."""
    random, count = np.random.default_rng(seed), len(lots)
    km = lots["km"].to_numpy() if "km" in lots else np.arange(count) * LOT_KM
    preset = load(document | {"lines": [{"id": "synthetic", "lots": lots.to_dict("records")}]})
    years = {}
    for life in preset.catalogue.lives:
        section = sections(random, count, _LAID_LOTS)
        used = _MOST_USED * random.random(count)[section]
        if life == BALLAST:  # as old as its tampings say
            used = preset.arrays["tampings"] / preset.arrays["ballast_life"]
            section = np.cumsum(np.diff(used, prepend=0) != 0)
        shortest = pd.Series(preset.arrays[f"life_years.{life}"]).groupby(section).transform("min").to_numpy()
        years[f"year_renewed.{life}"] = preset.years[0] - 1 - (used * (shortest - 1)).astype(int)
    features = {
        "transitions": _transitions(km, lots["radius_m"].to_numpy()),
        "structures": _structures(random, km[0], km[-1] + LOT_KM),
    }
    return lots.assign(**years), features


def synthetic_shape(lots: pd.DataFrame) -> JsonObject:
    """It has the lots' curves, and lies at sea (0° north, 0° east), so that no one takes it for a real line."""
    radius, turns, heading = lots["radius_m"].to_numpy(), np.zeros(len(lots)), 0.0
    for curve in np.split(np.arange(len(lots)), np.flatnonzero(np.diff(radius)) + 1):
        if radius[curve[0]]:  # each curve turns back towards the first heading
            turns[curve] = (-1 if heading > 0 else 1) * 1000 * LOT_KM / radius[curve]
            heading += turns[curve].sum()
    places = np.r_[0, np.cumsum(LOT_KM * np.exp(1j * (turns.cumsum() - turns / 2)))]
    places *= np.exp(-1j * np.angle(places[-1]))  # so that it ends due east, and fills a wide map
    km = np.r_[lots["km"], lots["km"].iloc[-1] + LOT_KM]
    points = np.c_[km, places.real / _DEGREE_KM[0], places.imag / _DEGREE_KM[1]].round(6)
    return {"paths": [points[np.r_[True, (turns[:-1] != 0) | (turns[1:] != 0), True]].tolist()]}


def sections(random: np.random.Generator, count: int, mean_lots: int) -> Ints:
    """For each lot, the number of its section. Sections have random lengths."""
    return np.cumsum(np.r_[False, random.random(count - 1) < 1 / mean_lots])


def _span(low: float, high: float) -> JsonObject:
    return {"from_km": round(float(low), 3), "to_km": round(float(high), 3)}


def _transitions(km: Floats, radius: Floats) -> list[JsonObject]:
    """One wherever the radius changes, on the side of the sharper curve."""
    starts = [km[at + 1] - _TRANSITION_KM * (step < 0) for at, step in enumerate(np.diff(curvature(radius))) if step]
    return [_span(start, start + _TRANSITION_KM) for start in starts]


def _structures(random: np.random.Generator, start: float, end: float) -> list[JsonObject]:
    stations = np.arange(start + 0.1, end, _STATION_EVERY_KM)
    placed = [(at + low, at + high, kind) for at in stations for kind, low, high in _STATION]
    for kind, (apart_km, shortest, longest) in _SCATTERED.items():
        for low in random.uniform(start, end, int((end - start) / apart_km + random.random())):
            placed.append((low, low + random.uniform(shortest, longest), kind))
    structures, reached = [], -np.inf
    for low, high, kind in sorted(placed):
        if reached < low and high <= end:
            structures.append({"kind": kind} | _span(low, high))
            reached = high
    return structures

"""Instances of edition 2 that the tests of the presets share."""

import planner
from models.track.geometry import GEOMETRY

SPEEDS = (15, 40, 64, 80, 96, 120, 145, 160, 200, 250)


def line(lots=8, settings=(), **keys):
    lots = [{}] * lots if isinstance(lots, int) else lots
    document = {"presets": 2, "start_year": 2027, "horizon_years": 5, "defaults": {"year_laid": 2020}}
    return planner.load(document | dict(settings) | {"lines": [{"id": "A", "lots": lots, **keys}]})


def spans(*ends, **keys):
    return [{"from_km": low, "to_km": high, **keys} for low, high in ends]


def track(lots=1, **settings):
    """A `line` without a look-ahead. Its year laid stands on the line, so `settings` may give other defaults."""
    laid = {} if settings.get("presets") == 1 else {"year_laid": 2020}
    return line(lots, {"look_ahead_years": 0, "defaults": {}} | settings, defaults=laid)


def values(lot, keys, **settings):
    return track([lot], **settings).lots[keys.split()].iloc[0].tolist()


def geometry_overdue(instance):
    return GEOMETRY.exposure(instance.arrays, GEOMETRY.initial(instance.arrays)).overdue > 0

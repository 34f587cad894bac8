"""Gamma parameters of yearly gauge widening on timber sleepers, by radius and rail.

The table is Table 2 of Konno and Miwa (2019). The rule between and beyond its entries is ours:
linear in curvature and in rail weight inside it, and the nearer rail outside 40 to 50 kg. On curves
sharper than 200 m the scale grows in proportion to curvature. On curves wider than 400 m it falls
linearly in curvature to `STRAIGHT_SCALE_SHARE` of its value at 400 m.
"""

import numpy as np

from models.arrays import Floats, Numbers
from models.assumptions import STRAIGHT_SCALE_SHARE

_CURVATURES = (1 / 400, 1 / 300, 1 / 200)
_SHAPE = {40: (1.42, 1.49, 1.56), 50: (1.26, 1.52, 1.82)}
_SCALE_MM = {40: (0.96, 0.99, 1.24), 50: (0.78, 0.84, 0.78)}


def curvature(radius_m: Numbers) -> Floats:
    """1 / radius, and 0 on straight track (radius 0)."""
    return np.asarray(1 / np.where(np.greater(radius_m, 0), radius_m, np.inf))


def gamma_parameters(radius_m: Numbers, rail_kg: Numbers) -> tuple[Floats, Floats]:
    """The shape and the scale (mm) of one year's widening."""
    bend = curvature(radius_m)
    heavy = np.clip((np.asarray(rail_kg) - 40) / 10, 0, 1)

    def look_up(table: dict[int, tuple[float, float, float]]) -> Floats:
        light_rail, heavy_rail = (np.interp(bend, _CURVATURES, table[kg]) for kg in (40, 50))
        return np.asarray((1 - heavy) * light_rail + heavy * heavy_rail)

    wider = np.interp(bend, (0, _CURVATURES[0]), (STRAIGHT_SCALE_SHARE, 1))
    sharper = np.maximum(bend / _CURVATURES[-1], 1)
    return look_up(_SHAPE), look_up(_SCALE_MM) * wider * sharper

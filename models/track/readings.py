"""The measures that a recording car reads, and the lot values that hold their growth."""

import numpy as np

from models.arrays import Floats, LotArrays
from models.track.component import MOST_VALUE
from models.track.geometry import IRREGULARITIES

READ_MEASURES = (*IRREGULARITIES, "gauge")


def growth_key(name: str) -> str:
    """The lot value to which the measure's growth is proportional."""
    return "gauge_scale_mm" if name == "gauge" else f"{name}_growth_mm"


def rate_of(lots: LotArrays, name: str) -> Floats:
    """The mean growth a year."""
    return lots["gauge_shape"] * lots[growth_key(name)] if name == "gauge" else lots[growth_key(name)]


def within_range(name: str, values_mm: Floats) -> Floats:
    """As an instance file can hold them. Only the gauge may be below 0."""
    return np.clip(values_mm, -100 * (name == "gauge"), MOST_VALUE)

"""Seeded synthetic lines: curves, ballast of several ages, and growth that varies smoothly with bad spots.

Every number here is an assumption, chosen to look like a real line.
"""

from typing import Any

import numpy as np
import pandas as pd

from instances.loading import load
from instances.presets import DEFAULT_CLASS
from models.arrays import Floats, Ints
from models.deterioration import IRREGULARITIES, reset_geometry

_RADII_M = {"low": (200, 300, 400, 600), "mid": (300, 400, 600, 800, 1200), "high": (600, 800, 1200, 2000)}
_CURVE_SHARE = 0.35
_CURVE_LOTS, _BALLAST_LOTS, _SURFACE_LOTS = 14, 60, 40  # mean lengths of like sections
_GROWTH_SPREAD, _GROWTH_CORRELATION = 0.25, 0.9  # of log growth, and between neighbours
_BAD_SPOT_ODDS, _BAD_SPOT_FACTOR = 0.01, 1.8  # mud pumping or a dipped joint, three lots long
_FASTEST_GROWTH = 0.95  # of what still meets the target for a year on half-worn ballast


def synthetic_lots(count: int, line_class: str = DEFAULT_CLASS, seed: int = 0) -> pd.DataFrame:
    """The measured columns of one synthetic line. Everything else is left to the class's preset."""
    random = np.random.default_rng(seed)
    curve = _sections(random, count, _CURVE_LOTS)
    radius = (random.choice(_RADII_M[line_class], count) * (random.random(count) < _CURVE_SHARE))[curve]
    lines = [{"id": "synthetic", "lots": [{"radius_m": float(value)} for value in radius]}]
    preset = load({"defaults": {"class": line_class}, "lines": lines}).arrays
    wear = (random.random(count) * (preset["ballast_life"] - 1)).astype(int)[_sections(random, count, _BALLAST_LOTS)]
    lots: dict[str, Any] = {"radius_m": radius, "tampings": wear}
    room = preset["level_target_mm"] - reset_geometry(preset, preset["ballast_life"] / 2)["level"]
    factor = np.minimum(_growth_factor(random, count), _FASTEST_GROWTH * room / preset["level_growth_mm"])
    cycle_years = room / (preset["level_growth_mm"] * factor)
    age_years = np.minimum(_by_section(random, count) * np.median(cycle_years), 0.9 * cycle_years)
    for p, tamped_mm in reset_geometry(preset, wear).items():
        own = 1 if p == IRREGULARITIES[0] else random.lognormal(0, 0.1, count)
        lots[f"{p}_growth_mm"] = preset[f"{p}_growth_mm"] * factor * own
        lots[f"{p}_mm"] = tamped_mm + lots[f"{p}_growth_mm"] * age_years
    lots["gauge_mm"] = 3 + 6 * _by_section(random, count) + 2 * random.random(count)
    lots["roughness"] = 0.7 * _by_section(random, count) + 0.1 * random.random(count)
    return pd.DataFrame(lots).round(2)


def _sections(random: np.random.Generator, count: int, mean_lots: int) -> Ints:
    return np.cumsum(np.r_[False, random.random(count - 1) < 1 / mean_lots])


def _by_section(random: np.random.Generator, count: int) -> Floats:
    return random.random(count)[_sections(random, count, _SURFACE_LOTS)]


def _growth_factor(random: np.random.Generator, count: int) -> Floats:
    memory = _GROWTH_CORRELATION ** np.arange(60)
    smooth = np.convolve(random.standard_normal(count + len(memory) - 1), memory, "valid") / np.linalg.norm(memory)
    bad = np.convolve(random.random(count + 2) < _BAD_SPOT_ODDS, np.ones(3), "valid") > 0
    return np.asarray(np.exp(_GROWTH_SPREAD * smooth - _GROWTH_SPREAD**2 / 2) * np.where(bad, _BAD_SPOT_FACTOR, 1.0))

"""The seeded synthetic condition of a line: ballast of several ages, and growth that varies smoothly with bad spots.

Every number here is an assumption, chosen to look like a real line.
"""

import numpy as np
import pandas as pd

from instances.files.json_types import JsonObject
from instances.synthetic.assets import sections
from models.arrays import Floats, LotArrays
from models.track.component import at_confidence
from models.track.exceedance import lognormal_quantile
from models.track.geometry import DEVIATIONS, PEAKS, after_reset

_BALLAST_LOTS, _CONDITION_LOTS = 60, 40  # mean lengths of like sections
_GROWTH_SPREAD, _GROWTH_CORRELATION = 0.25, 0.9  # of log growth, and between neighbours
_BAD_SPOT_ODDS, _BAD_SPOT_FACTOR = 0.01, 1.8  # mud pumping or a dipped joint, three lots long
_FASTEST_GROWTH = 0.95  # of what still meets the target for a year on half-worn ballast
_SECTION_LOTS, _SECTION_SPREAD = 8, 1.5  # standard deviations are for 200 m; the power on their growth factors


def synthetic_condition(preset: LotArrays, random: np.random.Generator) -> pd.DataFrame:
    """What would be measured on a line whose growth scatters around that of `preset`."""
    names, memory, count = _leading(preset), preset["tamping_memory"], len(preset["km"])
    most_tampings = preset["ballast_life"] / (2 if memory.any() else 1)  # with memory, ballast ends by its age
    tamped = (random.random(count) * (most_tampings - 1)).astype(int)[sections(random, count, _BALLAST_LOTS)]
    lots: JsonObject = {"tampings": tamped}
    room, growth, factor = _room_mm(preset), preset[f"{names[0]}_growth_mm"], _growth_factor(random, count)
    # The lot whose values each lot takes.
    like = np.arange(count) // _SECTION_LOTS * _SECTION_LOTS if names == DEVIATIONS else np.arange(count)
    factor = np.minimum(factor**_SECTION_SPREAD if names == DEVIATIONS else factor, _FASTEST_GROWTH * room / growth)
    cycle_years = room / (growth * factor)
    age_years = np.minimum(_by_section(random, count) * np.median(cycle_years), 0.9 * cycle_years)
    held_years, after = age_years + cycle_years * memory / (1 - memory), after_reset(preset, tamped)
    for name in names:
        own = 1 if name == names[0] else random.lognormal(0, 0.1, count)
        rate = preset[f"{name}_growth_mm"] * factor * own
        lots |= {f"{name}_growth_mm": rate[like], f"{name}_mm": (after[name] + rate * held_years)[like]}
    lots["gauge_mm"] = 3 + 6 * _by_section(random, count) + 2 * random.random(count)
    lots["roughness"] = 0.7 * _by_section(random, count) + 0.1 * random.random(count)
    return pd.DataFrame(lots).round({key: 3 if "_sd_" in key else 2 for key in lots})


def _leading(lots: LotArrays) -> tuple[str, ...]:
    """The irregularities by which the track is planned, level first."""
    return DEVIATIONS if np.isfinite(lots["level_sd_target_mm"]).all() else PEAKS


def _room_mm(lots: LotArrays) -> Floats:
    """How far level may grow after tamping half-worn ballast, in a steady cycle that ends at its target."""
    level, memory = _leading(lots)[0], lots["tamping_memory"]
    to_target = lots[f"{level}_target_mm"] - after_reset(lots, lots["ballast_life"] / 2)[level]
    judged = at_confidence(lots, 1.0, lambda share: lognormal_quantile(share, lots["growth_cv"]))
    return np.asarray(to_target / (judged + memory / (1 - memory)))


def tampings_a_year(lots: LotArrays) -> Floats:
    return lots[f"{_leading(lots)[0]}_growth_mm"] / _room_mm(lots)


def _by_section(random: np.random.Generator, count: int) -> Floats:
    return random.random(count)[sections(random, count, _CONDITION_LOTS)]


def _growth_factor(random: np.random.Generator, count: int) -> Floats:
    memory = _GROWTH_CORRELATION ** np.arange(60)
    smooth = np.convolve(random.standard_normal(count + len(memory) - 1), memory, "valid") / np.linalg.norm(memory)
    bad = np.convolve(random.random(count + 2) < _BAD_SPOT_ODDS, np.ones(3), "valid") > 0
    return np.asarray(np.exp(_GROWTH_SPREAD * smooth - _GROWTH_SPREAD**2 / 2) * np.where(bad, _BAD_SPOT_FACTOR, 1.0))

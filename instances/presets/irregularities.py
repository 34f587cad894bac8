"""The values that a lot's irregularities take from each other: peaks, standard deviations, and the memory of tamping.

Every function fills only what is missing, in place. docs/presets.md states the rules.
"""

from typing import Any

import numpy as np
import pandas as pd

from instances.presets.edition import Edition
from instances.presets.service_lives import in_bands
from models.arrays import Bools, Floats
from models.track.geometry import (
    DEVIATIONS,
    IRREGULARITIES,
    MEMORY,
    MEMORY_LEVELS,
    MOST_GROWTH_YEARS,
    PEAKS,
    worn_ratio,
)

PEAK_PER_DEVIATION = 4.0  # as in Trafikverket's alert limits
MEMORY_STEPS_YEARS = (0.5, 1.0, 2.0)  # a lot takes the first with which its memory can reach its target

MEMORY_STEP = "memory_step_years"
_SUFFIXES = ("growth_mm", "new_mm", "mm")
# These are derived here, and only where no rule applies do they stand at the value that has no effect.
DERIVED_KEYS = (*(f"{name}_{suffix}" for name in DEVIATIONS for suffix in _SUFFIXES), MEMORY, MEMORY_STEP)


def plan_by_deviations(lots: pd.DataFrame, edition: Edition, own_targets: pd.DataFrame, level_growth: Floats) -> None:
    """Standard deviations come from given peaks, else from the presets, and the peaks follow them.

    Neither of the two falls due first merely because it is derived from the other. `own_targets` says which lots give
    the target of each standard deviation themselves.
    """
    for peak, name in zip(PEAKS, DEVIATIONS, strict=False):
        target = lots[f"{name}_target_mm"]
        at_targets = (lots[f"{peak}_target_mm"] / target).where(np.isfinite(target))
        divisor = at_targets.where(np.isfinite(at_targets) & ~own_targets[name], 0).clip(lower=PEAK_PER_DEVIATION)
        factor = np.fmin(at_targets, PEAK_PER_DEVIATION)
        growth = level_growth if peak == "level" else lots["level_sd_growth_mm"] * edition.growth_shares[peak]
        presets = (growth, in_bands(lots["speed_kmh"].to_numpy(), edition.new_deviations[name]), np.nan)
        for suffix, preset in zip(_SUFFIXES, presets, strict=True):
            fill_missing(lots, f"{name}_{suffix}", lots[f"{peak}_{suffix}"] / divisor)
            fill_missing(lots, f"{name}_{suffix}", preset)
            fill_missing(lots, f"{peak}_{suffix}", lots[f"{name}_{suffix}"] * factor)


def fill_deviations(lots: pd.DataFrame, edition: Edition) -> None:
    """From the peaks, where a standard deviation has a target or a limit. Elsewhere it is 0."""
    for peak, name in zip(PEAKS, DEVIATIONS, strict=False):
        wanted = judged(lots, name) | bool(edition.new_deviations)
        for suffix in _SUFFIXES:
            fill_missing(lots, f"{name}_{suffix}", np.where(wanted, lots[f"{peak}_{suffix}"] / PEAK_PER_DEVIATION, 0.0))


def fill_condition(lots: pd.DataFrame, edition: Edition, age_years: float) -> None:
    """The memory, and each irregularity that is not measured. Such a lot was last tamped `age_years` ago."""
    worn = worn_ratio(*(lots[key].to_numpy() for key in ("tampings", "ballast_life", "worn_factor")))
    remembers = lots["tamping_memory"].to_numpy() > 0
    if edition.derives_memory and remembers.any():
        _fill_memory(lots, worn, remembers, age_years)
    years = np.where(remembers & lots[MEMORY].notna(), lots[MEMORY], age_years)
    for name in IRREGULARITIES:
        fill_missing(lots, f"{name}_mm", lots[f"{name}_new_mm"] * worn + lots[f"{name}_growth_mm"] * years)


def judged(lots: pd.DataFrame, name: str) -> Bools:
    """The lots on which an irregularity has a target or a limit."""
    return np.asarray(np.isfinite(lots[f"{name}_target_mm"]) | np.isfinite(lots[f"{name}_limit_mm"]))


def _fill_memory(lots: pd.DataFrame, worn: Floats, remembers: Bools, age_years: float) -> None:
    def years_to(key: str) -> dict[str, Floats]:
        """How long each irregularity takes to grow from new to a value. NaN where it does not grow, or has none."""
        rates = {name: lots[f"{name}_growth_mm"].where(lambda rate: rate > 0) for name in IRREGULARITIES}
        above = {name: lots[f"{name}_{key}"] - lots[f"{name}_new_mm"] * worn for name in IRREGULARITIES}
        return {name: (above[name] / rates[name]).clip(lower=0).to_numpy() for name in IRREGULARITIES}

    memory = np.where(remembers, lots["tamping_memory"], np.nan)
    due = np.fmin.reduce(list(years_to("target_mm").values()))
    left = np.where(np.isfinite(due), memory * due, 0)  # by a tamping at the target
    steps = np.array(MEMORY_STEPS_YEARS)
    step = steps[np.searchsorted(steps[:-1] * (MEMORY_LEVELS - 1), left)]
    fill_missing(lots, MEMORY_STEP, np.where(remembers, step, np.nan))

    held = years_to("mm")
    shown = pd.Series(np.nan, index=lots.index)
    for name in (DEVIATIONS[0], *PEAKS, *DEVIATIONS[1:]):  # level shows a tamping best
        shown = shown.fillna(pd.Series(held[name]))
    # All irregularities share one memory. With more than this, a tamping now would make one of them worse.
    most = np.fmin.reduce(list(held.values())) / memory
    usual = np.minimum(np.minimum(left, step * (MEMORY_LEVELS - 1)) + age_years, np.nan_to_num(due, nan=np.inf))
    years = np.where(shown.notna(), np.minimum(shown, most), usual)
    fill_missing(lots, MEMORY, np.where(remembers, np.minimum(years, MOST_GROWTH_YEARS), np.nan))


def fill_missing(lots: pd.DataFrame, key: str, values: "pd.Series[Any] | Floats | float") -> None:
    lots[key] = lots[key].where(lots[key].notna(), values)

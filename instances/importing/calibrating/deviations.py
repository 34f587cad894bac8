"""Standard deviations and peaks: each gives the other what the recordings and the presets leave open."""

import numpy as np

from instances.importing.line_values import LineValues
from instances.presets.irregularities import PEAK_PER_DEVIATION
from models.arrays import LotArrays
from models.track.component import MOST_VALUE
from models.track.geometry import DEVIATIONS


def tie_deviations(line: LineValues, lots: LotArrays) -> None:
    """A standard deviation that lacks a value follows its peak. A peak that was not measured follows the other."""
    for name in (name for name in DEVIATIONS if name in line.read_on):
        peak, read = name.removesuffix("_sd"), ~np.isnan(line.read_on[name])
        share = 1 / PEAK_PER_DEVIATION
        if peak not in line.from_deviation and (total := lots[f"{peak}_mm"][read].sum()) > 0:
            share = min(lots[f"{name}_mm"][read].sum() / total, 1)
        for ending in ("_growth_mm", "_new_mm", "_mm"):
            lacking = (lots[name + ending] == 0) & np.isnan(line.get(name + ending, np.nan))
            values = np.where(lacking, share * lots[peak + ending], lots[name + ending])
            line.put_shared(name + ending, np.where(lacking, values, np.nan))
            if peak in line.from_deviation and ending != "_mm":
                own = ~np.isnan(line.get(peak + ending, np.nan))
                line.put_shared(peak + ending, np.where(lacking | own, np.nan, np.minimum(values / share, MOST_VALUE)))
        if peak in line.from_deviation:
            _judge(line, peak, lots)


def _judge(line: LineValues, peak: str, lots: LotArrays) -> None:
    """Where the standard deviation has a target, a peak that was only derived from it has none."""
    if np.isfinite(lots[f"{peak}_sd_target_mm"]).all():
        if peak not in line.with_defects:
            line.defaults[f"{peak}_target_mm"] = np.inf
            line.notes.assumed.append(f"The standard deviation of {peak} has a target, so its unmeasured peak has none")
    else:
        line.notes.warnings.append(
            f"Only the standard deviation of {peak} was measured, and the presets have no target for it. So it is "
            f"judged by the peak's target, as a peak of {PEAK_PER_DEVIATION:g} standard deviations. "
            f"Give --region europe, or your own {peak}_sd_target_mm in the register"
        )

"""What a tamping leaves on a line's lots: the memory, the new values, and the growth that the lots hold now."""

import numpy as np

from instances.importing.assumptions import FEWEST_LOTS, LEAST_NEW_MM
from instances.importing.calibrating.memory import Memory
from instances.importing.line_values import LineValues
from instances.importing.notes import Notes
from models.arrays import Floats, LotArrays
from models.track.component import MOST_VALUE
from models.track.geometry import IRREGULARITIES, MOST_GROWTH_YEARS, worn_ratio


def memory_defaults(memory: Memory, preset: float, notes: Notes) -> dict[str, float]:
    """The instance's defaults that follow from an estimate."""
    if memory.doubt:
        found = f": {memory}" if np.isfinite(memory.estimate) else ""
        notes.assumed.insert(0, f"tamping_memory is the preset's {preset:g}, as {memory.doubt}{found}")
        return {}
    value = 0.0 if preset == 0 and memory.low <= 0 else max(round(memory.estimate, 2), 0.0)
    text = f"tamping_memory {memory}"
    # The memory and a worn factor would both make tamping worse with each round, and count that twice.
    notes.measured.insert(0, f"{text}. So worn_factor is 1" if value else f"{text}. So it is taken as 0")
    return {"tamping_memory": value} | ({"worn_factor": 1.0} if value else {})


def add_new_values(line: LineValues, lots: LotArrays) -> None:
    """The median of `new` in after = (1 - m) x new + m x before, taken back to new ballast."""
    for name, tamped in line.tamped.items():
        lot = tamped["lot"].to_numpy()
        memory, count = lots["tamping_memory"][lot], lots["tampings"][lot] - tamped["later"].to_numpy()
        left = tamped["after"].to_numpy() - np.where(memory > 0, memory * tamped["before"], 0)
        usable = ~np.isnan(left) & (count > 0) & (memory < 1)
        share = (1 - memory) * worn_ratio(np.maximum(count, 0), lots["ballast_life"][lot], lots["worn_factor"][lot])
        if usable.sum() >= FEWEST_LOTS:
            value = max(round(float(np.median(left[usable] / share[usable])), 2), LEAST_NEW_MM)
            line.defaults[f"{name}_new_mm"] = min(value, MOST_VALUE)
            line.tamped_lots[name] = int(usable.sum())
            line.notes.measured.append(f"Line {line.id}: {name}_new_mm {value:g}, from {usable.sum():,} lot tampings")


def held_years(line: LineValues, lots: LotArrays) -> Floats:
    """`growth_years`: how long the lot takes to grow from new to its present values. NaN where they are not measured.

    The first measure of level that has a target gives it, or else the first that was measured. No measure may hold
    more growth than its whole value.
    """
    names = [name for name in IRREGULARITIES if name in line.read_on and name not in line.from_deviation]
    judged_first = [name for name in ("level_sd", "level") if name in names and _is_judged(lots, name)]
    ratio = worn_ratio(lots["tampings"], lots["ballast_life"], lots["worn_factor"])
    years, most = np.full(len(ratio), np.nan), np.full(len(ratio), MOST_GROWTH_YEARS, dtype=float)
    for name in (*judged_first, *names):
        now, rate = lots[f"{name}_mm"], lots[f"{name}_growth_mm"]
        rate = np.where(np.isnan(line.read_on[name]) | (rate <= 0), np.nan, rate)
        years = np.where(np.isnan(years), (now - ratio * lots[f"{name}_new_mm"]) / rate, years)
        most = np.fmin(most, now / rate)
    return np.where(lots["tamping_memory"] > 0, np.clip(years, 0, most), np.nan)


def _is_judged(lots: LotArrays, name: str) -> bool:
    return bool(np.isfinite(lots[f"{name}_target_mm"]).any())

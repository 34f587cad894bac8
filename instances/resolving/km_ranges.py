"""A line, or a range of kilometres on it, as lots."""

import numpy as np
import pandas as pd

from instances.faults import refusal
from models.arrays import Floats, Ints

# Places this near are the same: such lots are neighbours, and a range that reaches no further into a lot only abuts it.
KM_TOLERANCE = 0.0005 + 1e-9


def rows_by_line(lots: pd.DataFrame) -> dict[str, range]:
    """Each line's rows in a table of lots."""
    starts = np.flatnonzero(lots["lot"].to_numpy() == 0).tolist()
    return dict(zip(lots["line"].iloc[starts], map(range, starts, [*starts[1:], len(lots)]), strict=True))


def touched_lots(km: Floats, lot_km: float, ends: tuple[float | None, float | None], place: str, line: str) -> Ints:
    """Every lot that the range touches, as positions in the line's `km`. A missing end is the line's own."""
    lowest, highest = km.min(), km.max() + lot_km
    low, high = sorted((lowest if ends[0] is None else ends[0], highest if ends[1] is None else ends[1]))
    touched = np.flatnonzero((km + lot_km > low + KM_TOLERANCE) & (km < high - KM_TOLERANCE))
    if not touched.size or low < lowest - KM_TOLERANCE or high > highest + KM_TOLERANCE:
        problem = f"km {low:g} to {high:g} is not a stretch of line {line}"
        raise refusal(place, problem, f"Give a range of its lots, inside km {lowest:g} to {highest:g}")
    return touched


def has_overlap(km: Floats, lot_km: float) -> bool:
    """Whether a line's chainage passes some km twice."""
    return bool((np.diff(np.sort(km)) < lot_km - KM_TOLERANCE).any())

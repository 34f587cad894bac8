"""Moving a run onto the chainage of an instance, which holds no signal, but only a few figures for each lot.

The run is cut into lots at every shift. The shift is the one at which its peaks and standard deviations change from lot
to lot most like the instance's. It is found in windows, so that drift is followed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from instances.importing.assumptions import FEWEST_LOTS, MATCH_CORRELATION, MAX_SHIFT_M, PROFILE_WINDOW_LOTS
from instances.importing.measuring.aligning import STEP_M, Shift, smoothest_path
from instances.importing.measuring.cleaning import resampled
from instances.importing.recordings.runs import Recording, channel_of
from models.arrays import Floats

PEAK, SIGMA = "peak", "sigma"
_BEST_FIGURES = 3  # work may have changed the others
_FEWEST_MATCHES = 0.5  # as a share of the windows
_LEAST_MM = 0.05


@dataclass(frozen=True)
class Profile:
    """An instance's lots on one line."""

    km: Floats
    figures: dict[tuple[str, str], Floats]  # by channel, and `PEAK` or `SIGMA`; NaN where unknown


def anchored(run: Recording, starts_m: Floats, figures: dict[tuple[str, str], Floats], lot_m: float) -> Shift:
    """`starts_m` are the lower ends of the lots that have these `figures`, ascending along the run's axis."""
    grid = np.arange(run.metres[0] - 2 * MAX_SHIFT_M, run.metres[-1] + 2 * MAX_SHIFT_M + lot_m, STEP_M)
    own = _figures(run, grid, max(round(lot_m / STEP_M), 2))
    keys = [key for key in figures if key in own]
    lots = np.flatnonzero((starts_m >= run.metres[0] - lot_m) & (starts_m < run.metres[-1]))
    if not keys or len(lots) < FEWEST_LOTS:
        return Shift(np.empty(0), np.empty(0), 0)
    shifts = np.arange(-MAX_SHIFT_M, MAX_SHIFT_M + STEP_M / 2, STEP_M)
    firsts = np.linspace(0, max(len(lots) - PROFILE_WINDOW_LOTS, 0), max(2 * len(lots) // PROFILE_WINDOW_LOTS - 1, 1))
    windows = [lots[first : first + PROFILE_WINDOW_LOTS] for first in firsts.astype(int)]
    found = np.empty((len(windows), len(keys), len(shifts)))
    for at, window in enumerate(windows):
        middles = np.rint((starts_m[window] + lot_m / 2 - shifts[:, None] - grid[0]) / STEP_M).astype(int)
        found[at] = [_correlations(own[key][middles], figures[key][window]) for key in keys]
    path = smoothest_path((np.maximum(found, 0) ** 2).sum(axis=1))
    best = np.sort(found[np.arange(len(windows)), :, path])[:, -_BEST_FIGURES:].mean(axis=1)
    matched = (best >= MATCH_CORRELATION) & (np.mean(best >= MATCH_CORRELATION) >= _FEWEST_MATCHES)
    at_m = np.array([starts_m[window].mean() for window in windows])
    return Shift(at_m[matched], shifts[path][matched], len(windows))


def _figures(run: Recording, grid: Floats, size: int) -> dict[tuple[str, str], Floats]:
    """Those of a lot that is centred on each point of the grid. Of two rails, the worse counts."""
    figures: dict[tuple[str, str], Floats] = {}
    for name, signal in run.signals.items():
        values = resampled(run.metres, signal, grid)
        whole, values = uniform_filter1d(np.isnan(values) * 1.0, size) < 0.1, np.nan_to_num(values)
        sigma = np.sqrt(np.maximum(uniform_filter1d(values**2, size) - uniform_filter1d(values, size) ** 2, 0))
        for kind, found in ((PEAK, maximum_filter1d(np.abs(values), size)), (SIGMA, sigma)):
            key = channel_of(name), kind
            figures[key] = np.fmax(figures.get(key, np.nan), np.where(whole, found, np.nan))
    return figures


def _correlations(shifted: Floats, known: Floats) -> Floats:
    """For each shift. Ratios between neighbours hardly change when a whole stretch grows or is tamped."""
    one, other = (np.diff(np.log(np.maximum(side, _LEAST_MM))) for side in (shifted, known))
    both = ~np.isnan(one + other)
    one, other = np.where(both, one, 0), np.where(both, other, 0)
    scale = np.sqrt((one**2).sum(axis=1) * (other**2).sum(axis=1)) + 1e-9
    return np.where(both.sum(axis=1) >= FEWEST_LOTS - 1, (one * other).sum(axis=1) / scale, 0)

"""Moving runs onto the latest run's chainage, by cross-correlation in windows, so that drift is followed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from instances.files.size_limits import require_memory
from instances.importing.assumptions import MATCH_CORRELATION, MATCH_WINDOW_M, MAX_SHIFT_M
from instances.importing.measuring.cleaning import piecewise, resampled
from instances.importing.recordings.runs import Recording, channel_of
from models.arrays import Floats, Ints

STEP_M = 0.5
_WINDOW, _REACH = round(MATCH_WINDOW_M / STEP_M), round(MAX_SHIFT_M / STEP_M)
_FFT_SIZE = 1 << (_WINDOW + 2 * _REACH).bit_length()
_LONGEST_WAVE_M = 30.0
_CHANGE_COST = 0.02  # of moving the shift by a step between windows, in squared correlation
_SHIFT_COST = 1e-4  # of each step of shift: between the equal peaks of regular joints, the nearest wins
_FEWEST_MATCHES = 0.2  # as a share of the windows; fewer may be chance
_OUTLIER_M = 0.5


@dataclass(frozen=True)
class Shift:
    """What was added to a run's chainage, at the middles of the windows that matched."""

    at_m: Floats
    by_m: Floats
    windows: int  # that shared track with a later run


Anchor = Callable[[Recording], Shift]


def aligned(
    runs: list[Recording], last_day: float = np.inf, anchor: Anchor | None = None
) -> list[tuple[Recording, Shift]]:
    """Latest first. Each run is matched with the next later one at each place, which is most like it.

    Runs after `last_day` have no say in where the others lie. They follow, each matched with the one before it.
    A run that matches no other keeps its chainage, unless an `anchor` places it.
    """
    low = min(run.metres[0] for run in runs) - MATCH_WINDOW_M - MAX_SHIFT_M
    high = max(run.metres[-1] for run in runs) + MATCH_WINDOW_M + MAX_SHIFT_M
    require_memory((high - low) / STEP_M * 150, runs[0].source, "aligning the runs", "Check the runs' km")
    grid = np.arange(low, high, STEP_M)
    runs = sorted(runs, key=lambda run: (-run.day, -len(run.metres), run.source))
    result = _in_turn([run for run in runs if run.day <= last_day], {}, grid, anchor)
    if following := [run for run in reversed(runs) if run.day > last_day]:
        reference: dict[str, Floats] = {}
        for run, shift in reversed(result):
            _refer_to(run, shift, reference, grid)
        result += _in_turn(following, reference, grid)
    return result


def _in_turn(
    runs: list[Recording], reference: dict[str, Floats], grid: Floats, anchor: Anchor | None = None
) -> list[tuple[Recording, Shift]]:
    result = []
    for run in runs:
        shift = _shift(_waves(run, grid), reference, grid) if reference else Shift(np.empty(0), np.empty(0), 0)
        if anchor and not len(shift.at_m):
            shift = anchor(run)
        if len(shift.at_m):
            run = replace(run, metres=np.maximum.accumulate(run.metres + np.interp(run.metres, shift.at_m, shift.by_m)))
        _refer_to(run, shift, reference, grid)
        result.append((run, shift))
    return result


def _refer_to(run: Recording, shift: Shift, reference: dict[str, Floats], grid: Floats) -> None:
    if len(shift.at_m) or not shift.windows or not reference:  # a run that matches nothing must not lead others astray
        for channel, wave in _waves(run, grid).items():
            reference[channel] = np.where(np.isnan(wave), reference.get(channel, wave), wave)


def _waves(run: Recording, grid: Floats) -> dict[str, Floats]:
    """Each channel's short waves on the grid, the two rails averaged: a reversed car swaps them."""
    rails: dict[str, list[Floats]] = {}
    for name, values in run.signals.items():
        rails.setdefault(channel_of(name), []).append(resampled(run.metres, values, grid))
    waves = {channel: np.mean(signals, axis=0) for channel, signals in rails.items()}
    size = round(_LONGEST_WAVE_M / STEP_M)
    return {key: wave - piecewise(grid, wave, lambda part: uniform_filter1d(part, size)) for key, wave in waves.items()}


def _shift(waves: dict[str, Floats], later: dict[str, Floats], grid: Floats) -> Shift:
    shared = [channel for channel in waves if channel in later]
    own, other = (np.array([side[key] for key in shared]).reshape(-1, len(grid)) for side in (waves, later))
    both = (~np.isnan(own) & ~np.isnan(other)).any(axis=0)
    starts = [
        start
        for start in range(_REACH, len(grid) - _WINDOW - _REACH, _WINDOW // 2)
        if both[start : start + _WINDOW].mean() >= 0.4
    ]
    if not starts:
        return Shift(np.empty(0), np.empty(0), 0)
    own, other = np.nan_to_num(own), np.nan_to_num(other)
    scores, best = np.empty((2, len(starts), 2 * _REACH + 1), dtype=np.float32)
    for at, start in enumerate(starts):
        squares = (
            _correlations(own[:, start : start + _WINDOW], other[:, start - _REACH : start + _WINDOW + _REACH]) ** 2
        )
        scores[at], best[at] = squares.sum(axis=0), squares.max(axis=0)
    at_m, by_m = [], []
    for start, score, peak, lag in zip(starts, scores, best, smoothest_path(scores), strict=True):
        if peak[lag] >= MATCH_CORRELATION**2 and (summit := _summit(score, lag)) is not None:
            window = slice(start, start + _WINDOW)
            at_m.append(grid[window][both[window]].mean())
            by_m.append(round((summit - _REACH) * STEP_M, 1))  # finer would be noise
    if len(at_m) < _FEWEST_MATCHES * len(starts):
        return Shift(np.empty(0), np.empty(0), len(starts))
    steady = np.abs(by_m - median_filter(by_m, 5, mode="nearest")) <= _OUTLIER_M
    return Shift(np.array(at_m)[steady], np.array(by_m)[steady], len(starts))


def _correlations(window: Floats, around: Floats) -> Floats:
    """For each channel, the correlation of `window` with `around` at every lag."""
    spectrum = np.fft.rfft(around, _FFT_SIZE) * np.fft.rfft(window, _FFT_SIZE).conj()
    products = np.fft.irfft(spectrum, _FFT_SIZE)[:, : 2 * _REACH + 1]
    energy = np.fft.irfft(np.fft.rfft(around**2, _FFT_SIZE) * np.fft.rfft(window != 0, _FFT_SIZE).conj(), _FFT_SIZE)
    scale = np.maximum(energy[:, : 2 * _REACH + 1], 0) * (window**2).sum(axis=1, keepdims=True)
    return np.asarray(products / np.sqrt(scale + 1e-6))


def smoothest_path(scores: Floats) -> Ints:
    """A lag for each window, with the highest total score less the cost of its changes (Viterbi)."""
    lags = np.arange(scores.shape[1])
    ramp, totals = _CHANGE_COST * lags, scores - _SHIFT_COST * np.abs(lags - _REACH)
    for before, now in pairwise(totals):
        from_below = np.maximum.accumulate(before + ramp) - ramp
        from_above = np.maximum.accumulate((before - ramp)[::-1])[::-1] + ramp
        now += np.maximum(from_below, from_above)
    path = [int(totals[-1].argmax())]
    for total in totals[-2::-1]:
        path.append(int((total - _CHANGE_COST * np.abs(lags - path[-1])).argmax()))
    return np.array(path[::-1])


def _summit(score: Floats, lag: int) -> float | None:
    """The top of the peak at `lag`, between the steps, from a parabola through its three highest points."""
    first = max(lag - 2, 0)
    top = first + int(score[first : lag + 3].argmax())
    if not 0 < top < len(score) - 1:
        return None
    before, here, after = score[top - 1 : top + 2].tolist()
    if here < max(before, after) or before + after >= 2 * here:
        return None
    return float(top + (after - before) / (2 * (2 * here - before - after)))

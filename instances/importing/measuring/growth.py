"""Growth of each lot's peak, from the intervals between maintenance.

A lot's readings are cut into intervals wherever work is on record or shows as a fall. One slope is
fitted to all its intervals. It is steadied by the trend of the lot's standard deviation, which is far less
noisy than a peak, and then shrunk toward the line's mean by how little the data says (empirical Bayes).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from instances.importing import assumptions
from instances.importing.measuring.surveys import Readings
from instances.presets.irregularities import PEAK_PER_DEVIATION
from models.arrays import Bools, Floats, Ints
from models.track.component import MOST_VALUE
from models.track.geometry import DEVIATIONS

DAYS_A_YEAR = 365.25
MAD_TO_SIGMA = 1.4826
_SIGMAS = 3.0  # a fall within this many times the noise is not maintenance
_SHOWN_SIGMAS = 2.0  # a mean rate within this many standard errors of 0 is not a rate
_ALONE_SIGMAS = 4.0  # the same for one lot among many
_MOST_CV_ERROR = 0.1


@dataclass(frozen=True)
class Growth:
    rates: Floats  # mm a year; unless `shown`, NaN on the lots that are not `fitted`
    fitted: Bools  # the lots whose own data gives their rate; the others have the line's mean
    shown: bool  # whether the line's mean rate stands clear of the noise
    cv: float | None  # between the intervals of one lot, if the data shows it
    noise_mm: float  # the standard deviation of one reading about its trend
    errors: Floats  # the standard error of each rate
    slopes: Floats  # what each lot's own readings give, before shrinking; NaN without an interval
    slope_errors: Floats


def previous(seen: Bools) -> Ints:
    """For each day and lot, the last earlier day on which it was seen; -1 if none."""
    latest = np.maximum.accumulate(np.where(seen, np.arange(len(seen))[:, None], -1), axis=0)
    return np.vstack([np.full((1, seen.shape[1]), -1), latest[:-1]])


def falls(readings: Readings, days: Ints, *, gauge: bool = False) -> Bools:
    """Where a reading shows maintenance since the lot's previous one."""
    seen = readings.comparable
    before = previous(seen)
    paired = seen & (before >= 0)
    years = np.where(paired, (days[:, None] - days[before]) / DAYS_A_YEAR, np.nan)

    def change(values: Floats, least_mm: float, share: float) -> tuple[Bools, Bools]:
        """Where it fell, and where it grew by less than half of what is usual for the lot."""
        earlier = np.take_along_axis(values, before, axis=0)
        step = np.where(paired, values - earlier, np.nan)
        usual = pd.DataFrame(step / years).median().to_numpy() * years
        surprises = np.abs(step - usual)[:, (~np.isnan(step)).sum(axis=0) >= 3]
        surprises = surprises[surprises > 1e-9]  # the median's own interval has none
        noise = MAD_TO_SIGMA * np.median(surprises) if len(surprises) else 0.0
        least = np.maximum(max(least_mm, _SIGMAS * noise), share * np.abs(earlier))
        return (step < -least) | ((step < 0) & (step - usual < -least)), step < np.maximum(usual, 0) / 2

    fell, slow = change(readings.peak, assumptions.FALL_PEAK_MM, assumptions.FALL_SHARE)
    if gauge:  # Konno and Miwa's rule
        return fell | change(readings.mean, assumptions.FALL_GAUGE_MM, 0)[0]
    fell |= change(readings.sigma, assumptions.FALL_SIGMA_MM, assumptions.FALL_SHARE)[0]
    slow &= np.bincount(readings.sections)[readings.sections] == 1  # a section shows its own tamping
    for _ in range(2):  # machines work in runs: a lot beside one that hardly grew was in it too
        fell |= slow & beside(fell)
    return fell


def beside(flags: Bools) -> Bools:
    padded = np.pad(flags, ((0, 0), (1, 1)))
    return padded[:, :-2] | padded[:, 2:]


def on_record(works: pd.DataFrame, days: Ints, lots: int) -> Bools:
    """Where work precedes a day's reading. Work on the day itself may have come before or after it."""
    worked = np.zeros((len(days) + 1, lots), dtype=bool)
    for side in ("left", "right"):
        worked[np.searchsorted(days, works["day"].to_numpy(), side), works["lot"].to_numpy()] = True
    worked[0] = False
    return worked[:-1]


def fit_growth(
    name: str, readings: Readings, days: Ints, maintained: Bools, noise_mm: float | None = None
) -> Growth | None:
    """None if no lot was seen twice, long enough apart, without maintenance between. A section is fitted once.

    `noise_mm` is that of earlier runs. It serves if these are too few to show theirs.
    """
    gauge, sections = name == "gauge", readings.sections
    readings, maintained = readings.of(readings.firsts), maintained[:, readings.firsts]
    guide = readings.mean if gauge else _peak_from_sigma(readings)
    if name in DEVIATIONS or readings.stand_in:
        guide = np.full_like(guide, np.nan)  # it would be the readings themselves
    intervals = _intervals(readings, guide, days, maintained)
    if intervals.empty:
        return None
    freedom = (intervals["readings"] - 2).sum()
    residual = (intervals["syy"] - intervals["sxy"] ** 2 / intervals["sxx"]).sum()
    noise = (
        max(residual / freedom, 1e-6)
        if freedom >= assumptions.FEWEST_LOTS
        else (noise_mm or assumed_noise_mm(name)) ** 2
    )
    cv = _interval_cv(intervals, noise)
    lots = intervals.assign(sxx2=intervals["sxx"] ** 2).groupby("lot")[["sxx", "sxy", "sxz", "sxx2"]].sum(skipna=False)
    sxx, sxy, sxz, sxx2 = lots.to_numpy().T
    slopes, errors = _steadied(sxy / sxx, noise / sxx, sxz / sxx)
    errors += ((cv or 0) * np.average(slopes, weights=sxx)) ** 2 * sxx2 / sxx**2
    shrunk, trust, mean = _shrunk(slopes, errors)
    shown = mean > _SHOWN_SIGMAS * (of_mean := _error_of_mean(name, sxx, noise))
    # Gauge may well hold, but no ballasted track stays as it is for ever. And on a line that shows no rate, a few
    # lots may still grow beyond all doubt.
    own = ((shrunk > 0) | gauge) & (shown | (sxy / sxx > _ALONE_SIGMAS * np.sqrt(noise / sxx)))
    rates, fitted = np.full(maintained.shape[1], mean if shown else np.nan), np.zeros(maintained.shape[1], dtype=bool)
    rates[lots.index[own]], fitted[lots.index[own]] = shrunk[own], True
    by_lot = np.full((3, len(rates)), np.nan)
    by_lot[:, lots.index] = np.sqrt(trust * errors + of_mean**2), slopes, np.sqrt(errors)
    spread = np.sqrt(shrunk.var() + np.mean(trust * errors) + of_mean**2)  # of the lots about the line's mean
    by_lot[0] = np.where(np.isnan(rates), np.nan, np.where(fitted, by_lot[0], spread))
    rates, cv = np.clip(rates, 0, MOST_VALUE), cv if shown else None
    return Growth(rates[sections], fitted[sections], shown, cv, noise**0.5, *by_lot[:, sections])


def assumed_noise_mm(name: str) -> float:
    """Of one reading, where too few runs show it."""
    return assumptions.PEAK_NOISE_MM * _scale(name)


def run_offset_mm(name: str) -> float:
    """By how much all the readings of one run may be off together."""
    return assumptions.RUN_OFFSET_MM * _scale(name)


def _scale(name: str) -> float:
    return 1 / PEAK_PER_DEVIATION if name in DEVIATIONS else 1.0


def trends(readings: Readings, days: Ints, maintained: Bools, growth: Growth) -> tuple[Floats, Floats]:
    """At each reading, the value and the rate of the line through its interval. Both are less noisy than a reading.

    The rate lies between the interval's own slope and the lot's, by how far `cv` lets intervals differ.
    """
    day, lot = np.nonzero(readings.comparable)
    points = pd.DataFrame({"x": (days[day] - days[0]) / DAYS_A_YEAR, "y": readings.peak[day, lot]})
    keys = [lot, np.cumsum(maintained, axis=0)[day, lot]]
    x, y = (points - points.groupby(keys).transform("mean")).to_numpy().T
    sxx, sxy = pd.DataFrame({"sxx": x * x, "sxy": x * y}).groupby(keys).transform("sum").to_numpy().T
    usual = growth.rates[lot]
    spread = ((growth.cv or 0) * usual) ** 2
    values, rates = np.full((2, *readings.peak.shape), np.nan)
    rates[day, lot] = usual + spread * (sxy - usual * sxx) / (spread * sxx + growth.noise_mm**2)
    values[day, lot] = readings.peak[day, lot] - y + rates[day, lot] * x
    return values, rates


def _error_of_mean(name: str, sxx: Floats, noise: float) -> float:
    """The standard error of the line's mean rate."""
    return float(np.sqrt(noise / sxx.sum() + run_offset_mm(name) ** 2 / sxx.mean()))


def _peak_from_sigma(readings: Readings) -> Floats:
    """The standard deviations, scaled by each lot's own ratio of peak to them."""
    peaks, sigmas = (
        np.nansum(np.where(readings.comparable, one, 0), axis=0) for one in (readings.peak, readings.sigma)
    )
    return np.asarray(readings.sigma * peaks / np.maximum(sigmas, 1e-9))


def _intervals(readings: Readings, guide: Floats, days: Ints, maintained: Bools) -> pd.DataFrame:
    """The sums of squares and products of time (x, in years), peak (y) and guide (z) in each interval."""
    day, lot = np.nonzero(readings.comparable)
    points = pd.DataFrame(
        {"x": (days[day] - days[0]) / DAYS_A_YEAR, "y": readings.peak[day, lot], "z": guide[day, lot]}
    )
    keys = [lot, np.cumsum(maintained, axis=0)[day, lot]]
    x, y, z = (points - points.groupby(keys).transform("mean")).to_numpy().T
    products = pd.DataFrame({"sxx": x * x, "sxy": x * y, "syy": y * y, "sxz": x * z, "readings": 1})
    sums = products.groupby(keys).sum(skipna=False)
    long_enough = sums["sxx"] >= (assumptions.SHORTEST_SPAN_DAYS / DAYS_A_YEAR) ** 2 / 2 - 1e-12
    return sums[long_enough].rename_axis(["lot", "interval"]).reset_index()


def _steadied(slopes: Floats, errors: Floats, guides: Floats) -> tuple[Floats, Floats]:
    """The slopes drawn toward their regression on the guides, as far as the line bears it out, and their errors."""
    slopes, errors, guided = slopes.copy(), errors.copy(), ~np.isnan(guides)
    if guided.sum() >= assumptions.FEWEST_LOTS:
        design, weights = np.c_[np.ones(guided.sum()), guides[guided]], errors[guided] ** -0.5
        expected = design @ np.linalg.lstsq(design * weights[:, None], slopes[guided] * weights)[0]
        departures, trust, _ = _shrunk(slopes[guided] - expected, errors[guided])
        slopes[guided] = expected + departures
        errors[guided] *= np.maximum(trust, assumptions.GUIDE_ERROR_SHARE)
    return slopes, errors


def _shrunk(values: Floats, errors: Floats) -> tuple[Floats, Floats, float]:
    """Noisy values drawn toward their mean, the weight that each keeps, and the mean. `errors` are variances.

    None moves by more than two standard errors, so that a lot that is truly exceptional stays so.
    """
    spread = float(values.var())
    for _ in range(10):
        weights = 1 / (spread + errors)
        mean = float(np.average(values, weights=weights))
        spread = max(float(np.average((values - mean) ** 2 - errors, weights=weights**2)), 0.0)
    trust, most = spread / (spread + errors), 2 * np.sqrt(errors)
    return values + np.clip((1 - trust) * (mean - values), -most, most), trust, mean


def _interval_cv(intervals: pd.DataFrame, noise: float) -> float | None:
    """How much one lot's rate differs between intervals, beyond what noise explains: the model's `growth_cv`."""
    slope, error = (intervals["sxy"] / intervals["sxx"]).to_numpy(), noise / intervals["sxx"].to_numpy()
    first = np.flatnonzero(np.diff(intervals["lot"].to_numpy()) == 0)
    if len(first) < assumptions.FEWEST_LOTS:
        return None
    errors, products = error[first] + error[first + 1], slope[first] * slope[first + 1]
    excess = ((slope[first] - slope[first + 1]) ** 2 - errors) / 2
    weights = 1 / (errors + np.median(errors)) ** 2
    if (squared_rate := float(weights @ products)) <= 0:
        return None
    square = float(weights @ excess) / squared_rate
    doubt = float(np.linalg.norm(weights * (excess - square * products))) / squared_rate
    cv = max(square, 0) ** 0.5
    return cv if (cv**2 + doubt) ** 0.5 - cv <= _MOST_CV_ERROR and cv <= 10 else None

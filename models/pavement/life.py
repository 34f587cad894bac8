"""The life and reliability of a container platform's pavement (Kamiura 2016).

A platform's `values` are its asphalt, base and subgrade moduli in MPa and its base thickness in cm,
along the last axis.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats, Numbers
from models.track.exceedance import lognormal_factor

FLATNESS_LIMIT_MM = 4.5  # beyond it a surface worsens quickly
STANDARD_WHEEL_KN = 100.0  # the forklift for 12 ft containers, in whose passes traffic is counted
HEAVIER_WHEELS_KN = (200.0, 400.0)  # the machines for 20 ft and 40 ft containers


class Regression(NamedTuple):
    """Thousands of passes = `constant` x each value to its power."""

    constant: float
    asphalt: float
    base: float
    subgrade: float
    thickness: float

    @property
    def powers(self) -> Floats:
        return np.array(self[1:])

    def passes(self, values: Floats) -> Floats:
        return np.asarray(1000 * self.constant * np.exp(np.log(values) @ self.powers))

    def deviation(self, values: Floats, cv: Floats) -> Floats:
        """Eq. (9). For a product of powers, each term is the passes x the power x the value's CV."""
        return np.asarray(self.passes(values) * np.linalg.norm(self.powers * cv, axis=-1))


PRINTED_REGRESSION = Regression(2.24e7, -1.46, -0.44, -1.01, 0.99)  # eq. (2)


def allowable_passes(subgrade_strain: Numbers) -> Floats:
    """Eq. (1), the Asphalt Institute's criterion."""
    return np.asarray(1.37e-9 * np.power(subgrade_strain, -4.48))


def reliability_index(mean: Numbers, deviation: Numbers, reference_mean: float, reference_deviation: float) -> Floats:
    """Eq. (8). With no spread at all it is infinite, or 0 between equals."""
    with np.errstate(divide="ignore", invalid="ignore"):
        beta = np.subtract(mean, reference_mean) / np.hypot(deviation, reference_deviation)
    return np.where(np.isclose(mean, reference_mean, rtol=1e-12, atol=0), 0.0, beta)


def failure_probability(beta: Numbers) -> Floats:
    """Eq. (7): the probability of fewer predicted passes than the reference's."""
    return np.asarray(ndtr(-beta))


def sample_passes(
    regression: Regression, values: Floats, cv: Floats, trials: int, random: np.random.Generator
) -> Floats:
    """Eq. (2) on random values. They are lognormal: at the paper's CVs, normal moduli would often be negative."""
    return regression.passes(values * lognormal_factor(random.standard_normal((trials, len(values))), cv))


def fit_regression(values: Floats, passes: Floats) -> tuple[Regression, float] | None:
    """Least squares on logarithms, and its R^2. None if the rows cannot tell the five coefficients apart."""
    design, observed = np.c_[np.ones(len(values)), np.log(values)], np.log(passes / 1000)
    if len(values) <= design.shape[1] or np.linalg.matrix_rank(design) < design.shape[1] or np.ptp(observed) == 0:
        return None
    found = np.linalg.lstsq(design, observed)[0]
    r_squared = 1 - np.var(observed - design @ found) / np.var(observed)
    return Regression(float(np.exp(found[0])), *found[1:].tolist()), float(r_squared)


def trend(years: Floats, measured: Floats, at_years: Numbers) -> Floats:
    """The least-squares line through each column of `measured`, with a row for each of `at_years`."""
    offset = years - years.mean()
    slope = offset @ measured / (offset @ offset)
    return np.asarray(measured.mean(axis=0) + np.multiply.outer(at_years - years.mean(), slope))


def year_reaching(years: Floats, measured: Floats, level: float) -> float:
    """When the least-squares line reaches a level. NaN unless it rises."""
    now, next_year = trend(years, measured, years.mean() + np.array([0.0, 1.0]))
    return float(years.mean() + (level - now) / (next_year - now)) if next_year > now * (1 + 1e-9) else np.nan

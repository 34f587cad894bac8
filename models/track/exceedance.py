"""The probability that random growth uses up a margin."""

import numpy as np
from scipy.special import gammaincc, gammaincinv, gdtrib, ndtr, ndtri

from models.arrays import Floats, Numbers

_TINY = 1e-300  # stands in for 0 under a logarithm


def lognormal_sigma(cv: Numbers) -> Floats:
    """Standard deviation of log Z, for a lognormal Z with this coefficient of variation."""
    return np.asarray(np.sqrt(np.log1p(np.square(cv))))


def lognormal_quantile(share: Numbers, cv: Numbers) -> Floats:
    """The value under which Z stays with this probability, for Z lognormal of mean 1."""
    return lognormal_factor(ndtri(share), cv)


def lognormal_factor(score: Numbers, cv: Numbers) -> Floats:
    """The Z of mean 1 that has this standard normal score."""
    sigma = lognormal_sigma(cv)
    return np.asarray(np.exp(sigma * score - sigma**2 / 2))


def mixed_scores(shared: Floats, own: Floats, correlation: float) -> Floats:
    """Standard normal scores, of which any two with the same shared part have this correlation."""
    return np.asarray(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own)


def lognormal_exceedance(margin: Numbers, mean_growth: Numbers, cv: Numbers) -> Floats:
    """P(mean_growth * Z > margin), Z lognormal of mean 1 (Matsumoto et al. 2020, section 5)."""
    sigma = lognormal_sigma(cv)
    spread = np.maximum(sigma, 1e-100)
    # The logarithms are taken before broadcasting, which is most of the cost of a large table.
    with np.errstate(divide="ignore"):
        log_growth = np.log(np.maximum(mean_growth, 0.0)) - sigma**2 / 2
    log_margin = np.log(np.maximum(margin, _TINY))
    probability = np.asarray(ndtr(log_growth / spread - log_margin / spread))
    if np.any(sigma == 0):
        probability = np.where(sigma == 0, np.greater(mean_growth, margin), probability)
    return np.where(np.less(margin, 0), 1.0, probability)


def gamma_exceedance(margin: Numbers, shape: Numbers, scale: Numbers) -> Floats:
    """P(G > margin) for a gamma-distributed G (Konno and Miwa 2019, section 4.2)."""
    grows = np.greater(shape, 0) & np.greater(scale, 0)
    tail = gammaincc(np.where(grows, shape, 1.0), np.maximum(margin, 0) / np.where(grows, scale, 1.0))
    return np.where(np.less(margin, 0), 1.0, np.where(grows, tail, 0.0))


def gamma_quantile(share: Numbers, shape: Numbers) -> Floats:
    """For a scale of 1. The inverse is slow, so it is taken once for each distinct pair."""
    both = np.asarray(shape + 1j * np.asarray(share))
    pairs, kinds = np.unique(both, return_inverse=True)
    return np.asarray(np.where(pairs.real > 0, gammaincinv(pairs.real, pairs.imag), 0.0)[kinds].reshape(both.shape))


def gamma_years_until(probability: float, margin: float, shape: float, scale: float) -> float:
    """When gamma growth, of this shape a year, has passed the margin with this probability."""
    if margin <= 0:
        return 0.0
    return float(gdtrib(1 / scale, 1 - probability, margin)) / shape

import numpy as np
import pytest
from scipy import stats

from models.distribution_fits import DISTRIBUTIONS, can_fit, class_edges, rank_fits

TRUE = {
    "normal": stats.norm(10, 1),
    "logistic": stats.logistic(20, 1),
    "pareto": stats.pareto(3, 0, 2),
    "lognormal": stats.lognorm(0.8, 0, 2),
    "loglogistic": stats.fisk(3, 0, 2),
    "inverse_gaussian": stats.invgauss(0.7, 0, 2),
    "gamma": stats.gamma(1.56, 0, 1.24),
    "weibull": stats.weibull_min(1.4, 0, 2),
    "gumbel": stats.gumbel_r(5, 1),
    "exponential": stats.expon(0, 2),
    "beta": stats.beta(2, 3, 0, 6),
    "uniform": stats.uniform(1, 4),
    "triangular": stats.triang(0.3, 1, 5),
}


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_each_fit_is_at_least_as_likely_as_the_truth_and_near_it(name):
    sample = TRUE[name].rvs(1500, random_state=1)
    (fit,) = rank_fits(sample, [name])
    assert fit.distribution.logpdf(sample).sum() >= TRUE[name].logpdf(sample).sum()
    assert fit.distribution.ppf([0.1, 0.5, 0.9]) == pytest.approx(TRUE[name].ppf([0.1, 0.5, 0.9]), rel=0.1)
    assert fit.p_value > 0.001


def test_chi_squared_agrees_with_scipy():
    sample = TRUE["gamma"].rvs(300, random_state=2)
    (fit,) = rank_fits(sample, ["gamma"])
    edges = np.r_[0, class_edges(sample), np.inf]
    expected = stats.chisquare(np.histogram(sample, edges)[0], 300 * np.diff(fit.distribution.cdf(edges)), ddof=2)
    assert (fit.chi_squared, fit.p_value) == pytest.approx(tuple(expected))


def test_rounding_does_not_spoil_the_test():
    sample = stats.gamma(6, 0, 1).rvs(1000, random_state=3).round()
    fits = {fit.name: fit for fit in rank_fits(sample[sample > 0])}
    assert fits["gamma"].p_value > 0.01 > fits["normal"].p_value


@pytest.mark.parametrize("sample", [[1, 2, 3] + [4] * 30, [1e-6] * 30 + [1, 5, 900], np.linspace(100, 101, 20)])
def test_awkward_samples_still_rank(sample):
    sample = np.array(sample, dtype=float)
    assert can_fit(sample)
    fits = rank_fits(sample)
    assert {fit.name for fit in fits} == TRUE.keys()
    statistics = [fit.chi_squared for fit in fits]
    assert np.isfinite(statistics).all()
    assert statistics == sorted(statistics)

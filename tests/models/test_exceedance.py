import numpy as np
import pytest
from scipy import stats

from models.track.exceedance import gamma_exceedance, lognormal_exceedance
from models.track.gauge import gamma_parameters


def test_lognormal_growth_has_the_stated_mean_and_spread():
    sigma = np.sqrt(np.log(1.25))
    growth = stats.lognorm(sigma, scale=3 * np.exp(-(sigma**2) / 2))
    assert (growth.mean(), growth.std()) == pytest.approx((3, 1.5))
    assert lognormal_exceedance(7.0, 3.0, 0.5) == pytest.approx(growth.sf(7))


@pytest.mark.parametrize(
    ("margin", "growth", "cv", "expected"),
    [(-1, 0, 0.5, 1), (0, 0, 0.5, 0), (0, 1, 0.5, 1), (np.inf, 9, 0.5, 0), (2, 2, 0, 0), (2, 2.1, 0, 1)],
)
def test_lognormal_edges(margin, growth, cv, expected):
    assert lognormal_exceedance(margin, growth, cv) == expected


@pytest.mark.parametrize(
    ("radius", "rail", "now", "years", "expected"),
    [(200, 40, 35, 1, 0.049061), (200, 40, 35, 3, 0.562719), (400, 50, 30, 5, 0.015914)],
)
def test_gauge_widening_follows_konno_and_miwa(radius, rail, now, years, expected):
    shape, scale = gamma_parameters(radius, rail)
    assert gamma_exceedance(40 - now, shape * years, scale) == pytest.approx(expected, abs=1e-6)


def test_mean_widening_falls_as_curves_open():
    shape, scale = gamma_parameters(np.array([100, 200, 250, 300, 400, 800, 0]), 45)
    assert (np.diff(shape * scale) < 0).all()

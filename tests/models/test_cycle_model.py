import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from models.track import cycle


@pytest.mark.parametrize("inputs", [(500, 9025, 25, 44.2), (8e4, 2e3, 40, 5), (1, 1, 10, 1)])
def test_the_closed_form_is_the_numerical_minimum(inputs):
    setup, effort, limit, growth = inputs
    found = minimize_scalar(lambda p: cycle.yearly_cost(p, *inputs).total, bounds=(1e-3, limit - 1e-3))
    assert cycle.optimal_target(setup, effort, limit) == pytest.approx(found.x, abs=1e-4)
    assert found.fun == pytest.approx(growth * (setup**0.5 + effort**0.5) ** 2 / limit)


def test_the_papers_41_days_come_from_rounding_its_target_to_20():
    assert cycle.optimal_target(500, 9025, 25) == pytest.approx(20.2368, abs=1e-4)
    assert np.round([cycle.cycle_days(20.0, 25, 44.2), cycle.unit_cost(20.0, 9025)]).tolist() == [41, 451]


def test_growth_keeps_noise_and_drops_work():
    days, p = np.array([0, 73, 146, 219, 292.0]), np.array([10, 14, 13.5, 8, 9])
    assert cycle.fit_growth(days, p, np.array([False, False, False, True]), noise=1) == (pytest.approx(8.75), 2)

"""How the prices of the limits move in one step of the ascent."""

import numpy as np
import pytest

from solvers.decomposition.bound.limit_steps import PriceSteps
from solvers.decomposition.context import Context
from solvers.problem.problem import build_problem
from solvers.threads import ThreadPool
from tests.cases import tiny


def price_moves(budget, excess, price=1.0):
    problem = build_problem(tiny([{}] * 4, horizon_years=len(excess), budget=budget))
    context, rows = Context(problem, ThreadPool(1)), len(problem.limits.amount)
    prices = np.broadcast_to(price, rows) * context.worth
    stepped = PriceSteps(context).step(prices, np.array(excess[:rows]), between=0.01, together=0.25, most=1.0)
    return (stepped - prices) / (context.worth + prices)


def test_an_excess_in_all_years_moves_prices_far_more_than_one_that_alternates():
    together = price_moves({"total": 1e6}, [0.01] * 30)
    alternating = price_moves({"total": 1e6}, [0.01, -0.01] * 15)
    assert together[:10] == pytest.approx(0.0025, rel=0.05)
    assert np.abs(alternating).max() < together.max() / 10
    assert (np.diff(alternating) * np.tile([-1, 1], 15)[:-1] > 0).all()


def test_a_limit_with_room_and_no_price_is_left_out_of_the_step():
    moves = price_moves({"total": 1e6}, [0.1, -0.9, 0.1], price=np.array([1.0, 0.0, 1.0]))
    assert moves[1] == 0
    assert moves[[0, 2]] == pytest.approx([0.1 / 104, 0.1 / 204])


def test_a_limit_on_the_whole_horizon_moves_as_all_years_together():
    assert price_moves({"whole_horizon": 1e7}, [0.1] * 5) == pytest.approx([0.025])


def test_the_price_of_a_limit_that_cannot_be_kept_stops_rising():
    assert price_moves({"total": 1e6}, [5.0] * 3, price=1e7) == pytest.approx([0, 0, 0])


def test_only_one_limits_adjoining_years_are_chained():
    budget = {"total": [1e6, 1e6, None, 1e6], "maintenance": [None, None, None, None, 1e6]}
    limits = build_problem(tiny([{}] * 4, horizon_years=5, budget=budget)).limits
    assert limits.follows.tolist() == [False, True, False, True, False]
    carried = build_problem(tiny([{}] * 4, horizon_years=3, budget={"total": 1e6, "carry_over": True})).limits
    assert not carried.follows.any()

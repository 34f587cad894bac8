"""Both exact methods against proven optima and against brute force."""

import math

import pytest

import planner
from solvers.mip.request import Request
from solvers.mip.worker import solve_whole
from solvers.problem import build_problem
from tests.brute_force import optimum
from tests.cases import SMALL, random_document, small


@pytest.mark.parametrize("name", SMALL)
def test_mip_reaches_the_reference_optimum(name):
    instance, reference = small(name)
    plan = planner.solve(instance, method="mip", gap=1e-6, time_limit=600)
    assert plan.cost.total == pytest.approx(reference["cost"]["total"], rel=1e-6)
    assert plan.status == "optimal"


@pytest.mark.parametrize("name", SMALL)
def test_decomposition_brackets_the_reference_optimum(name):
    instance, reference = small(name)
    plan, best = planner.solve(instance, method="decomposition", iterations=3000), reference["cost"]["total"]
    assert plan.lower_bound <= best * (1 + 1e-8)
    assert best * (1 - 1e-8) <= plan.cost.total <= best * 1.005


def mip_optimum(instance):
    """In this process, which saves starting Python for each tiny case."""
    problem, reports = build_problem(instance), {}
    try:
        solve_whole(problem, Request("highs", math.inf, 0.0), None, reports.__setitem__)
    except planner.InfeasibleError:
        return math.inf
    return reports["plan"][1] * problem.unit


def check_decomposition(instance, best):
    if best == math.inf:
        with pytest.raises((planner.InfeasibleError, planner.NoPlanError)):
            planner.solve(instance, method="decomposition", iterations=400)
    else:
        plan = planner.solve(instance, method="decomposition", iterations=1000)
        assert plan.lower_bound <= best * (1 + 1e-6)
        assert best <= plan.cost.total * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(36))
def test_bound_optimum_and_plan_are_in_order_by_brute_force(seed):
    lots, periods = (3, 2) if seed % 3 else (2, 2)
    instance = planner.load(random_document(seed, lots, periods))
    best = optimum(instance)
    assert mip_optimum(instance) == pytest.approx(best, rel=1e-6)
    check_decomposition(instance, best)


@pytest.mark.parametrize("seed", range(100, 116))
def test_the_two_methods_agree_on_longer_random_instances(seed):
    instance = planner.load(random_document(seed, lots=5, periods=4))
    check_decomposition(instance, mip_optimum(instance))

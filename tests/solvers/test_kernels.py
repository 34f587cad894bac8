"""The compiled kernels against plain twins: the evaluator, enumeration, and each other."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import planner
from planner.evaluation.pricing import evaluate_programme
from solvers.decomposition.bound import exact as bound
from solvers.decomposition.bound.cycle_cuts import LEFT, LONGEST, RIGHT
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.context import Context
from solvers.decomposition.search.improver import Improver
from solvers.decomposition.search.solution import Solution
from solvers.problem.cells import LANES
from solvers.problem.problem import build_problem
from solvers.problem.rates import PER_RUN
from solvers.threads import ThreadPool
from tests.cases import random_document, tiny


def soft_problem(seed):
    document = random_document(seed, lots=9, periods=18) | {"allow_overdue": True, "commitments": []}
    instance = planner.load(document)
    return instance, build_problem(instance)


def assert_account_is_the_evaluators(instance, problem, current):
    evaluation = evaluate_programme(instance, problem.cells.programme(current.schedules))
    assert {violation.rule for violation in evaluation.violations} <= {"budget", "capacity"}
    assert current.cost * problem.unit == pytest.approx(evaluation.cost.total, rel=1e-6)
    used = (current.excess + problem.limits.amount) * problem.limits.unit
    assert used == pytest.approx(evaluation.limits["used"].to_numpy(), abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_any_bits_become_a_solution_whose_account_stays_exact_through_moves(seed):
    instance, problem = soft_problem(seed)
    flags = np.random.default_rng(seed).random((3, problem.cells.count)) < 0.05
    improver = Improver(Context(problem, ThreadPool(1), seed=seed))
    improver.start(problem.cells.pack(flags.repeat(3, axis=0)), np.zeros(len(instance.limits)))
    assert_account_is_the_evaluators(instance, problem, improver.current)
    before = improver.current.schedules.copy()
    improver.balance(0.5)
    improver.fit()
    assert (improver.current.schedules != before).any()
    assert_account_is_the_evaluators(instance, problem, improver.current)


@pytest.mark.parametrize("seed", range(8))
def test_the_quick_path_finds_what_the_exact_one_does(seed):
    """With no set-ups, minimum lengths or multipliers, the lots' own choices are the optimum, and the bound."""
    document = random_document(seed, lots=9, periods=40)
    document |= {
        "allow_overdue": True,
        "one_work_per_period": False,
        "commitments": [],
        "budget": {},
        "capacity_km": {},
    }
    document["defaults"]["ballast_life"] = 3 + 4 * seed  # up to three blocks of tamping counts
    for entry in (*document["works"].values(), *document["improvements"].values()):
        entry.update(setup_cost=0, min_length_m=0)
    problem = build_problem(planner.load(document))
    prices, current = Prices(Context(problem, ThreadPool(1))), Solution(problem)
    exact = prices.bound().value
    prices.ascend(1e-9, 0.0)
    current.reset(prices.dual.schedules)
    assert current.cost == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("min_lots", [1, 3, 9])
def test_the_bounds_runs_are_the_cheapest_by_enumeration(min_lots):
    lots = [{"forbidden_works": ["grinding"] * (lot == 2 and min_lots < 9)} for lot in range(8)]
    problem = build_problem(tiny(lots, horizon_years=1, works={"grinding": {"min_length_m": 25 * min_lots}}))
    prices, cell = Prices(Context(problem, ThreadPool(1))), problem.cells.index("grinding", 0)
    setup = problem.cost[PER_RUN, 0, cell]
    linking = np.random.default_rng(min_lots).normal(0.5, 0.5, 8).astype(np.float32)
    prices.dual.mean_linking[cell // LANES, :, 0] = linking
    costs = []
    for taken in itertools.product([False, True], repeat=8):
        runs = [len(list(row)) for on, row in itertools.groupby(taken) if on]
        if all(length >= min(min_lots, 8) for length in runs) and not (taken[2] and min_lots < 9):
            costs.append(setup * len(runs) - linking[list(taken)].sum(dtype=float))
    found = prices.bound()
    assert min(costs) < 0
    assert found.value - found.by_lot.sum() == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(6))
def test_cycle_cuts_never_charge_a_real_pair_of_schedules(seed, monkeypatch):
    """For every two patterns of resets, the cut costs come to no more than the credits for working alone."""
    periods, random = LONGEST + 2, np.random.default_rng(seed)
    cycle = np.zeros((3, 2, LONGEST, LANES))
    cycle[1] = random.random(cycle.shape[1:]) * (random.random(cycle.shape[1:]) < 0.4 / (1 + seed))
    works, at = SimpleNamespace(periods=periods, improvements=[]), SimpleNamespace(cycle=cycle)
    monkeypatch.setattr(bound, "_cut_credit", bound._cut_credit.py_func)
    patterns = np.array(list(itertools.product([0, 1], repeat=periods)))
    cut_costs = []
    for lot in (0, 1):
        scratch = SimpleNamespace(cut_cost=np.zeros((periods, periods + 1)))
        bound._set_cut_costs.py_func(works, at, lot, scratch)
        cut_costs.append(
            [sum(scratch.cut_cost[span] for span in itertools.pairwise(np.flatnonzero(p))) for p in patterns]
        )
    left, right = ([bound._cut_credit(works, at, 1, side, t) for t in range(periods)] for side in (LEFT, RIGHT))
    cut_credits = (patterns * left) @ (1 - patterns).T + (1 - patterns) @ (patterns * right).T
    assert np.abs(cut_costs).max() > 0
    assert (np.add.outer(*cut_costs) - cut_credits).max() <= 1e-12

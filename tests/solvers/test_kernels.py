"""The compiled kernels against the evaluator, enumeration, and each other."""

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
from tests.brute_force import run_lengths
from tests.cases import random_built_document, random_document, small, still, tiny, with_condition


def soft_problem(seed, rules):
    document = random_document(seed, 9, 18) if rules == "plain" else random_built_document(seed, 9, 18, works=12)
    document = with_condition(document, seed) if rules == "condition" else document
    document |= {"allow_overdue": True, "commitments": []}
    instance = planner.load(document)
    return instance, build_problem(instance)


def independent_lots(seed):
    """A document in which no rule ties one lot, or one component, to another."""
    document = random_document(seed, lots=9, periods=40)
    document |= {
        "allow_overdue": True,
        "one_work_per_period": False,
        "commitments": [],
        "budget": {},
        "capacity_km": {},
    }
    for entry in (*document["works"].values(), *document["improvements"].values()):
        entry.update(setup_cost=0, min_length_m=0)
    return document


def assert_account_is_the_evaluators(instance, problem, current):
    evaluation = evaluate_programme(instance, problem.cells.programme(current.schedules))
    assert {violation.rule for violation in evaluation.violations} <= {"budget", "capacity", "hours"}
    assert current.cost * problem.unit == pytest.approx(evaluation.cost.total, rel=1e-6)
    used = (current.excess + problem.limits.amount) * problem.limits.unit
    assert used == pytest.approx(evaluation.limits["used"].to_numpy(), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["plain", "built", "condition"])
@pytest.mark.parametrize("seed", range(8))
def test_any_bits_become_a_solution_whose_account_stays_exact_through_moves(seed, rules):
    instance, problem = soft_problem(seed, rules)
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
    document = independent_lots(seed)
    document["defaults"]["ballast_life"] = 3 + 4 * seed  # up to three blocks of tamping counts
    problem = build_problem(planner.load(document))
    prices, current = Prices(Context(problem, ThreadPool(1))), Solution(problem)
    exact = prices.bound().value
    prices.ascend(1e-9, 0.0)
    current.reset(prices.dual.schedules)
    assert current.cost == pytest.approx(exact, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(9))
def test_the_quick_path_finds_what_the_exact_one_does_with_memory(seed):
    """Also when it begins with too few levels."""
    document = with_condition(independent_lots(seed), seed)
    document["defaults"]["ballast_life"] = 3 + 4 * seed
    problem = build_problem(instance := planner.load(document))
    prices = Prices(Context(problem, ThreadPool(1)))
    exact = prices.bound().value * problem.unit
    for levels in (problem.risk.levels.number, 1):
        prices._paths[0].solved[:] = levels
        prices.ascend(1e-12, 0.0)
        evaluation = evaluate_programme(instance, problem.cells.programme(prices.dual.schedules))
        assert evaluation.cost.total == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_quick_path_finds_what_the_exact_one_does_with_lives(seed):
    """Each life has a work of its own, and the improvement resets one life and ends the other."""
    document = independent_lots(seed)
    document["lives"] = {"rail": {"value_per_100m": 3e5}, "deck": {"value_per_100m": 1e5}}
    document["works"] |= {life: {"cost_per_100m": 4e5, "resets": [life]} for life in document["lives"]}
    document["improvements"]["better"] |= {"resets": ["rail"], "ends_lives": ["deck"], "cost_per_100m": 6e5}
    for lot, record in enumerate(document["lines"][0]["lots"]):
        record |= {"life_years": {"rail": 3 + 5 * lot, "deck": 30 - 3 * lot}, "life_used": {"rail": 0.7, "deck": 0.2}}
    problem = build_problem(instance := planner.load(document))
    prices = Prices(Context(problem, ThreadPool(1)))
    exact = prices.bound().value * problem.unit
    prices.ascend(1e-9, 0.0)
    evaluation = evaluate_programme(instance, problem.cells.programme(prices.dual.schedules))
    assert evaluation.cost.total == pytest.approx(exact, rel=1e-5)


def test_saved_multipliers_give_the_same_bound_at_once():
    problem = build_problem(small("built-lives")[0])
    first, second = (Prices(Context(problem, ThreadPool(1))) for _ in range(2))
    for iteration in range(1, 61):
        first.ascend(0.1, min(1.0, 10 / iteration))
    assert len(problem.works.borrowers) and second.bound().value < 0.99 * first.bound().value
    assert second.start_from(first.warm())
    assert second.bound().value == pytest.approx(first.bound().value, rel=1e-9)


@pytest.mark.parametrize("visit", [0, 1e5, 1e7])
@pytest.mark.parametrize("seed", range(4))
def test_both_passes_along_a_district_keep_blocks_and_pay_for_a_visit(seed, visit):
    """Two lines share a visit. The exact pass gives the least cost by enumeration, and the quick one those runs."""
    blocks = [None, "a", "a", None, "b", "b", "b", None]
    lines = [{"id": line, "district": "one", "lots": [{"block": block} for block in blocks]} for line in "AB"]
    grinding = {"min_length_m": 50, "whole_blocks": True, "mobilisation_cost": visit}
    problem = build_problem(tiny(lines=lines, horizon_years=1, works={"grinding": grinding}))
    prices, cell = Prices(Context(problem, ThreadPool(1))), problem.cells.index("grinding", 0)
    linking = np.random.default_rng(seed).normal(0.2, 0.5, (2, 8)).astype(np.float32)
    prices.dual.mean_linking[cell // LANES, :, 0], prices.dual.live[:] = linking.ravel(), True
    choices = []
    for taken in itertools.product([False, True], repeat=8):
        runs = run_lengths(taken)
        if min(runs, default=2) >= 2 and taken[1] == taken[2] and taken[4] == taken[5] == taken[6]:
            choices.append((taken, problem.cost[PER_RUN, 0, cell] * len(runs)))
    best = [min((setups - line[list(taken)].sum(dtype=float), taken) for taken, setups in choices) for line in linking]
    total = best[0][0] + best[1][0] + visit / problem.unit
    found = prices.bound()
    assert found.value - found.by_lot.sum() == pytest.approx(min(total, 0), abs=1e-9)
    prices.return_to_means()
    prices.ascend(1e-9, 0.0)
    assert (prices.dual.covered[cell // LANES] & 1).tolist() == [on and total < 0 for on in best[0][1] + best[1][1]]


def test_a_trial_closes_a_needless_visit():
    """Two distant spots are ground in each of two years, and once is enough."""
    lots = [{"roughness": 0.9, "roughness_growth": 0.15} if lot % 8 < 2 else {} for lot in range(10)]
    grinding = {"cost_per_100m": 0, "setup_cost": 0, "min_length_m": 0, "mobilisation_cost": 1e6}
    problem = build_problem(still(lots, horizon_years=2, works={"grinding": grinding}, defaults={"overdue_cost": 1e7}))
    spots, improver = np.array([0, 1, 8, 9]), Improver(Context(problem, ThreadPool(1)))
    improver.start(problem.cells.schedules({(0, "grinding"): spots, (1, "grinding"): spots}, 10), np.zeros(0))
    assert improver.best_cost * problem.unit == pytest.approx(1e6 + 1e6 / 1.04)
    for _ in range(8):
        improver._try_visits()
    assert improver.best_cost * problem.unit == pytest.approx(1e6)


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
        runs = run_lengths(taken)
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
    monkeypatch.setattr(bound, "cut_credit", bound.cut_credit.py_func)
    patterns = np.array(list(itertools.product([0, 1], repeat=periods)))
    cut_costs = []
    for lot in (0, 1):
        scratch = SimpleNamespace(cut_cost=np.zeros((periods, periods + 1)))
        bound._set_cut_costs.py_func(works, at, lot, scratch)
        cut_costs.append(
            [sum(scratch.cut_cost[span] for span in itertools.pairwise(np.flatnonzero(p))) for p in patterns]
        )
    left, right = ([bound.cut_credit(works, at, 1, side, t) for t in range(periods)] for side in (LEFT, RIGHT))
    cut_credits = (patterns * left) @ (1 - patterns).T + (1 - patterns) @ (patterns * right).T
    assert np.abs(cut_costs).max() > 0
    assert (np.add.outer(*cut_costs) - cut_credits).max() <= 1e-12

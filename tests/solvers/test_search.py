"""The steps of the plan's search, and what they achieve together on tight limits."""

import numpy as np
import pytest

import planner
from instances.synthetic.generator import synthetic_document
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import DEFAULTS, EditParameters
from solvers.decomposition.search.augmented_lagrangian import AugmentedLagrangian, charge
from solvers.decomposition.search.elite_pool import PLANS, ElitePool
from solvers.decomposition.search.proposals import Proposer
from solvers.decomposition.search.segment_rounds import SegmentSearch
from solvers.decomposition.search.solution import Solution
from solvers.decomposition.solve import solve_by_decomposition
from solvers.interface import Options
from solvers.problem.problem import build_problem
from solvers.threads import ThreadPool

pytestmark = pytest.mark.slow


def solution_of(instance, problem, method):
    current = Solution(problem)
    current.reset(problem.cells.schedules(planner.solve(instance, method=method).evaluation.programme, problem.size))
    return current


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_segment_search_at_zero_temperature_only_lowers_the_cost_with_its_charges(carry_over):
    document = synthetic_document(km=1.5, years=10, budget=1.5, capacity=1.2)
    document["budget"]["carry_over"] = carry_over
    instance = planner.load(document)
    context = Context(problem := build_problem(instance), ThreadPool(1))
    current = solution_of(instance, problem, "worst-first")
    elite, segments = ElitePool(context), SegmentSearch(context)
    terms = AugmentedLagrangian(context.worth, 5 * context.worth / context.size, context.worth)
    totals, everywhere = [], np.ones(problem.size, dtype=bool)
    for _ in range(12):
        totals.append(current.cost + sum(charge.py_func(terms, *row) for row in enumerate(current.excess)))
        segments.run(current, elite.sources(current.schedules, 0, 0.5), terms, context.penalty, 0.0, everywhere)
    assert np.diff(totals).max() < 1e-8
    assert totals[-1] < 0.95 * totals[0]


def test_a_recombination_takes_the_better_half_of_each_plan(monkeypatch):
    instance = planner.load(synthetic_document(km=1, lines=2, years=10))
    context = Context(problem := build_problem(instance), ThreadPool(1))
    good = solution_of(instance, problem, "greedy")
    left, right = good.schedules.copy(), good.schedules.copy()
    left[40:] = right[:40] = 0
    current, elite = Solution(problem), ElitePool(context)
    for plan in (left, right):
        elite.add(PLANS, plan)
    sources = elite.sources(current.schedules, 0, 0.0)._replace(scopes=~problem.cells.empty(1))
    proposer = Proposer(context)
    monkeypatch.setattr(proposer, "windows", lambda *_: np.array([[0, 40, 0, 40, 0], [40, 80, 40, 80, 40]]))
    proposal, _ = proposer.propose(sources, [problem.prices(np.zeros(0))], 1e6, False, np.ones(80, dtype=bool))
    current.reset(proposal)
    assert current.cost <= good.cost * (1 + 1e-9)


def search(problem, parameters, **options):
    outcome = solve_by_decomposition(problem, Options(**options), parameters)
    return problem.cells.schedules(outcome.programme, problem.size).tobytes(), outcome.lower_bound


@pytest.mark.parametrize(("lines", "presets"), [(1, 1), (4, 1), (2, 2)])
def test_the_same_seed_gives_the_same_plan_on_any_number_of_threads(lines, presets):
    document = synthetic_document(km=4 / lines, lines=lines, years=12, budget=1.5, presets=presets)
    problem = build_problem(planner.load(document))
    one, three = (search(problem, DEFAULTS._replace(part_lots=40), iterations=150, threads=n) for n in (1, 3))
    assert one == three


@pytest.mark.parametrize(
    ("change", "moves_bound"),
    [
        ({"damping": 1}, True),
        ({"awake_iterations": 2}, True),
        ({"rho": (0.1, 1.0)}, False),
        ({"weight": (1.0, 50.0)}, False),
        ({"edits": EditParameters(tries=1)}, False),
    ],
)
def test_a_changed_parameter_reaches_its_step_of_the_search(change, moves_bound):
    """In a single epoch, the bound comes before the plan."""
    problem = build_problem(planner.load(synthetic_document(km=2, years=15, budget=1.5, seed=1)))
    usual, changed = (search(problem, DEFAULTS._replace(**changes), iterations=60) for changes in ({}, change))
    assert changed[0] != usual[0]
    assert (changed[1] != usual[1]) == moves_bound


def test_a_short_search_beats_the_best_heuristic_on_a_budget_that_barely_keeps_the_targets():
    """Any waste here leaves lots overdue for years. Seeds 0 and 1 save about 13%, with gaps of about 4%."""
    instance = planner.load(synthetic_document(km=5, budget=1.5, seed=1))
    plan, greedy = planner.solve(instance, iterations=600), planner.solve(instance, method="greedy")
    assert plan.cost.total < 0.92 * greedy.cost.total
    assert plan.gap < 0.08

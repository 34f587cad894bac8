"""A knapsack for each year: against enumeration, against proved optima, and on a short line without enough money."""

import itertools

import numpy as np
import pytest

import planner
from instances.synthetic.generator import synthetic_document
from solvers.decomposition.bound.knapsacks import RUN, new_knapsacks, tightest_rows
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import DEFAULTS, geometric
from solvers.decomposition.solve import solve_by_decomposition
from solvers.interface import Options
from solvers.problem.cells import LANES
from solvers.problem.problem import build_problem
from solvers.threads import ThreadPool
from tests.brute_force import optimum, run_lengths
from tests.cases import random_built_document, random_document, tiny

pytestmark = pytest.mark.slow


def ascended(prices, iterations=150):
    prices.return_to_means()
    for count in range(iterations):
        prices.ascend(geometric((0.3, 0.003), count / iterations), min(1, 10 / (count + 1)))
    return prices.bound().value


@pytest.mark.parametrize("budget", [2e5, 5e5, 9e5])
@pytest.mark.parametrize("seed", range(4))
def test_both_passes_find_the_best_runs_of_two_works_that_fit_a_year(seed, budget):
    lots = [{"block": block} for block in (None, "a", "a", None, None, None)]
    grinding = {"cost_per_100m": 2e5, "setup_cost": 5e4, "min_length_m": 50, "whole_blocks": True}
    works = {"grinding": grinding | {"mobilisation_cost": 1e5}}
    works["tamping"] = {"cost_per_100m": 4e5, "setup_cost": 2.5e4, "min_length_m": 25}
    problem = build_problem(
        tiny(lines=[{"id": "A", "lots": lots}], horizon_years=1, works=works, budget={"total": budget})
    )
    prices, cells = Prices(Context(problem, ThreadPool(1))), [problem.cells.index(name, 0) for name in works]
    linking = np.random.default_rng(seed).normal(3e5, 3e5, (2, 6)).astype(np.float32) / np.float32(problem.unit)
    prices.dual.mean_linking[[cell // LANES for cell in cells], :, 0] = linking
    prices.pack(np.array([0]))
    choices = []
    for ground, tamped in itertools.product(itertools.product([False, True], repeat=6), repeat=2):
        fixed = 5e4 * len(run_lengths(ground)) + 1e5 * any(ground) + 2.5e4 * len(run_lengths(tamped))
        fits = fixed + 5e4 * sum(ground) + 1e5 * sum(tamped) <= budget
        if fits and min(run_lengths(ground), default=2) >= 2 and ground[1] == ground[2]:
            earned = linking[np.array([ground, tamped])].sum(dtype=float)
            choices.append((fixed / problem.unit - earned, [list(ground), list(tamped)]))
    least, best = min(choices)
    found = prices.bound()
    assert found.value - found.by_lot.sum() == pytest.approx(least, abs=1e-9)
    prices.return_to_means()
    prices.dual.run_mean[:] = 1  # so that every cell is tried
    prices.ascend(1e-9, 0.0)
    assert [(prices.dual.covered[cell // LANES] & 1 > 0).tolist() for cell in cells] == best


@pytest.mark.parametrize("setup", [0, 1e3, 4e5])
def test_no_run_takes_more_steps_than_its_use_and_few_take_much_less(setup):
    lots = [{"cost_factor": factor} for factor in np.random.default_rng(0).uniform(0.5, 3, 30).round(3).tolist()]
    changes = {"works": {"tamping": {"setup_cost": setup}}, "budget": {"total": 3.3e7}}
    problem = build_problem(tiny(lines=[{"id": "A", "lots": lots}], horizon_years=1, **changes))
    sacks, cell = new_knapsacks(problem, np.array([0])), problem.cells.index("tamping", 0)
    first, stop = np.triu_indices(31, 1)
    so_far, sums = sacks.steps_so_far[cell], np.r_[0, sacks.lot_use[cell].cumsum()]
    steps = sacks.steps[RUN, 0, cell] + so_far[stop] - so_far[first]
    lost = (sacks.use[RUN, 0, cell] + sums[stop] - sums[first]) / sacks.step[0] - steps
    assert lost.min() > -1e-6 and steps.min() >= 0
    assert lost.max() < (3 if setup == 4e5 else 31)
    assert sacks.room[0] + 1 > problem.limits.amount[0] / sacks.step[0]


def test_the_bound_never_passes_the_optimum_and_often_rises():
    """The cases have upkeep, visits, capacities, carry-over and commitments."""
    raised = 0
    for (make, lots), seed in itertools.product([(random_document, 2), (random_built_document, 3)], range(24)):
        instance = planner.load(make(seed, lots, periods=2) | {"allow_overdue": True})
        problem = build_problem(instance)
        rows, best = tightest_rows(problem, problem.limits.amount), optimum(instance)
        if (rows < 0).all() or np.isinf(best):
            continue
        prices = Prices(Context(problem, ThreadPool(1)))
        plain = ascended(prices)
        prices.pack(rows)
        packed = ascended(prices)
        assert packed * problem.unit <= best * (1 + 1e-6)
        raised += packed > 1.01 * plain
    assert raised >= 2


def test_upkeep_is_not_charged_for_money_that_no_run_could_use():
    """Improving all four lots is best, and its upkeep fits. Later years have slack at any price of their budget."""
    better = {"cost_per_100m": 1e5, "setup_cost": 0, "min_length_m": 0, "growth_ratio": 0.01}
    better |= {"upkeep_cost_per_100m": 5e4, "upkeep_years": 1}
    changes = {"improvements": {"better": better}, "defaults": {"allowed_improvements": ["better"]}}
    instance = tiny(lots=4, horizon_years=4, budget={"total": 1e5}, **changes)
    problem = build_problem(instance)
    prices = Prices(Context(problem, ThreadPool(1)))
    prices.mean_limit[:] = 5.0
    prices.pack(np.arange(4))
    best = planner.solve(instance, method="mip", gap=0)
    assert {work for _, work in best.evaluation.programme} == {"better"}
    assert ascended(prices) * problem.unit == pytest.approx(best.cost.total, rel=0.02)
    assert prices.bound().value * problem.unit <= best.cost.total * (1 + 1e-6)


def test_knapsacks_narrow_the_gap_of_a_short_line_from_both_sides_on_any_number_of_threads():
    problem = build_problem(planner.load(synthetic_document(km=2, line_class="high", budget=1, seed=1)))
    one, two = (
        solve_by_decomposition(problem, Options(iterations=700, threads=n), DEFAULTS._replace(lots_per_thread=8))
        for n in (1, 2)
    )
    plain = solve_by_decomposition(problem, Options(iterations=700), DEFAULTS._replace(packed_after=10_000))
    assert (one.cost, one.lower_bound) == (two.cost, two.lower_bound)
    assert one.lower_bound > 1.05 * plain.lower_bound and one.cost < 0.97 * plain.cost
    assert one.priced_bound < 1.01 * plain.lower_bound


def test_a_block_that_no_year_can_pay_for_is_forbidden_and_its_neighbours_are_not():
    lots = [{}, {}, {"block": "a", "cost_factor": 3}, {"block": "a", "cost_factor": 3}, {}]
    tamping = {"cost_per_100m": 4e5, "setup_cost": 5e4, "min_length_m": 50, "whole_blocks": True}
    for budget, forbidden in ((6.5e5, [0, 0, 0, 0, 0]), (6.4e5, [0, 0, 1, 1, 0]), (2.4e5, [1, 1, 1, 1, 1])):
        instance = tiny(lines=[{"id": "A", "lots": lots}], works={"tamping": tamping}, budget={"total": budget})
        problem = build_problem(instance).tightened()
        assert problem.cells.unpack(problem.lots.forbidden)[:, problem.cells.index("tamping", 0)].tolist() == forbidden

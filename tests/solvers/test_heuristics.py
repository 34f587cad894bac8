"""The heuristics' own costs against the evaluator's, the quality of their plans, and their steps."""

import time
from functools import partial

import numpy as np
import pytest

import planner
from planner.solving import solve_problem
from solvers.heuristics import tuning
from solvers.heuristics.runs import NetBenefit, find_runs
from solvers.interface import Options
from solvers.methods import HEURISTICS, find_method
from solvers.problem.problem import build_problem
from tests.cases import EXTENDED, random_built_document, random_condition_document, random_document, small, still, tiny
from tests.haste import little_tuning  # noqa: F401

every_heuristic = pytest.mark.parametrize("method", HEURISTICS)


@pytest.mark.slow
@every_heuristic
@pytest.mark.parametrize(
    "make",
    [random_document, partial(random_built_document, works=8), partial(random_condition_document, works=8)],
    ids=["plain", "built", "condition"],
)
def test_random_rules_are_kept_and_costs_match_the_evaluators(method, make):
    solved = 0
    for seed in range(10):
        instance = planner.load(make(seed, lots=7, periods=4))
        try:
            plan, outcome = solve_problem(instance, build_problem(instance, 1), method, Options())
        except planner.NoPlanError:
            assert instance.commitments or not instance.settings.allow_overdue
        else:
            solved += 1
            assert outcome.cost == pytest.approx(plan.cost.total, rel=1e-5)
            assert plan.lower_bound is None
    assert solved >= 6


@pytest.mark.slow
@every_heuristic
@pytest.mark.parametrize("name", EXTENDED)
def test_the_extended_instances_are_planned_and_costs_match_the_evaluators(method, name):
    instance, _ = small(name)
    plan, outcome = solve_problem(instance, build_problem(instance, 1), method, Options())
    assert outcome.cost == pytest.approx(plan.cost.total, rel=1e-5)


@pytest.mark.slow
@every_heuristic
def test_tuning_comes_close_to_a_proven_optimum(method, monkeypatch):
    instance, reference = small("plain")
    monkeypatch.setattr(tuning, "MOST_ROLLOUTS", 1)  # the starting values alone
    untuned = planner.solve(instance, method=method).cost.total
    monkeypatch.setattr(tuning, "MOST_ROLLOUTS", 16)
    tuned = planner.solve(instance, method=method).cost.total
    assert tuned < 1.001 * reference["cost"]["total"] < untuned


def test_only_greedy_improves_for_the_saving():
    instance = tiny(horizon_years=12, defaults={"level_growth_mm": 9, "allowed_improvements": ["grouted_ballast"]})
    costs = {method: planner.solve(instance, method=method).cost for method in ("greedy", "threshold")}
    assert costs["greedy"].improvement > 0 == costs["threshold"].improvement
    assert costs["greedy"].total < costs["threshold"].total


@every_heuristic
def test_a_hard_target_that_only_an_improvement_keeps(method):
    defaults = {"level_growth_mm": 40, "allowed_improvements": ["grouted_ballast"]}
    plan = planner.solve(tiny(allow_overdue=False, defaults=defaults), method=method)
    assert plan.years["grouted_ballast_km"][0] == 0.2


RENEWALS = {
    "lives": {"rail": {"value_per_100m": 3e6}, "sleepers": {"value_per_100m": 2.5e6}},
    "works": {
        "rail_renewal": {"cost_per_100m": 3e6, "resets": ["rail", "roughness"]},
        "sleeper_renewal": {"cost_per_100m": 2.5e6, "resets": ["sleepers", "gauge"]},
        "track_renewal": {"cost_per_100m": 12e6, "min_length_m": 100, "resets": ["ballast", "rail", "sleepers"]},
    },
}
WORN = {"life_years": {"rail": 40, "sleepers": 30}, "life_used": {"rail": 1, "sleepers": 1}}


@every_heuristic
@pytest.mark.parametrize(
    ("ballast", "expected"),
    [({}, ["rail_renewal", "sleeper_renewal"]), ({"tampings": 15, "ballast_life": 14}, ["track_renewal"])],
)
def test_the_cheaper_way_to_renew_is_taken_and_nothing_is_bought_twice(method, ballast, expected):
    plan = planner.solve(still(defaults=WORN | {"roughness": 1.2} | ballast, **RENEWALS), method=method)
    assert sorted(plan.works["work"]) == sorted(expected + ["grinding"] * bool(ballast))


@every_heuristic
def test_a_short_bad_spot_is_tamped_by_hand_and_a_long_one_by_machine(method):
    works = {"hand_tamping": {"cost_per_100m": 9e5, "resets": ["geometry"]}}
    bad = {"level_mm": 20}
    plan = planner.solve(still([bad] + [{}] * 10 + [bad] * 5, works=works), method=method)
    taken = {run.work: (run.first_lot, run.last_lot) for run in plan.works.itertuples()}
    assert taken == {"hand_tamping": (0, 0), "tamping": (11, 15)}


def test_renewals_are_spread_ahead_of_a_limit():
    defaults = {"life_years": {"rail": 40}, "life_used": {"rail": 0.94}}
    instance = still(6, defaults=defaults, capacity_km={"rail_renewal": 0.05}, **RENEWALS)
    assert planner.solve(instance, method="threshold").years["rail_renewal_km"][:3].tolist() == [0.05] * 3


def test_worst_first_takes_the_worst_and_threshold_the_most_for_the_money():
    lines = [
        {"id": "worst", "length_km": 0.1, "defaults": {"level_mm": 16, "cost_factor": 3}},
        {"id": "cheap", "length_km": 0.1, "defaults": {"level_mm": 15}},
    ]
    instance = tiny(lines=lines, horizon_years=1, capacity_km={"tamping": 0.1}, budget={"total": 4e5})
    assert planner.solve(instance, method="worst-first").works["line"].tolist() == ["worst"]
    assert planner.solve(instance, method="threshold").works["line"].tolist() == ["cheap"]


def test_a_run_that_is_cut_to_the_budget_leaves_one_piece():
    instance = tiny(20, horizon_years=1, budget={"total": 3e5}, defaults={"level_mm": 15})
    (run,) = planner.solve(instance, method="threshold").works.itertuples()
    assert (run.first_lot, run.last_lot) in ((0, 9), (10, 19))


def test_a_commitment_that_ordinary_work_has_met_is_not_made_again():
    slow = {"defaults": {"level_mm": 14, "level_growth_mm": 1.5}, "horizon_years": 4}
    free = planner.solve(tiny(**slow), method="threshold")
    assert free.years["tamping_km"].iloc[-1] == 0
    bound = planner.solve(tiny(**slow, commitments=[{"work": "tamping", "line": "A"}]), method="threshold")
    assert bound.works.equals(free.works)


@every_heuristic
def test_a_stop_keeps_the_best_plan_and_a_past_deadline_gives_none(method):
    problem, reports = build_problem(tiny()), []
    options = Options(progress=lambda now: (reports.append(now), options.stop.set()))
    assert find_method(method)(problem, options).cost == reports[0].cost
    assert len(reports) == 1
    with pytest.raises(planner.NoPlanError, match="more time"):
        find_method(method)(problem, Options(deadline=time.monotonic()))


@pytest.mark.parametrize(
    ("gain", "closed", "breaks", "expected"),
    [
        ([9, 9, 9, -1, 9, 9, 9, -5], [], [], [(0, 7)]),  # a gap cheaper than a set-up
        ([9, 9, 9, -3, 9, 9, 9, -5], [], [], [(0, 3), (4, 7)]),
        ([9, 9, 9, -1, 9, 9, 9, -5], [], [4], [(0, 3), (4, 7)]),  # never across a break
        ([-5, -5, -1, 9, -2, -5, -5, -5], [], [], [(2, 5)]),  # lengthened where it loses least
        ([-5, -5, -1, 19, -2, -5, -5, -5], [2], [], [(3, 6)]),
        ([-5, -5, -5, 9, -5, -5, -5, -5], [], [], []),  # not worth its length
        ([9, 9, -5, -5, -5, -5, -5, -5], [], [2], [(0, 2)]),  # a whole short stretch
        ([9, 9, -5, -5, -5, -5, -5, -5], [2], [], []),  # no room
    ],
)
def test_runs_are_joined_and_lengthened(gain, closed, breaks, expected):
    is_open = ~np.isin(np.arange(8), closed)
    runs = find_runs(0, NetBenefit(np.array(gain, float), np.full(8, 2.0)), is_open, np.array([0, *breaks, 8]), 3)
    assert list(zip(runs.first, runs.stop, strict=True)) == expected

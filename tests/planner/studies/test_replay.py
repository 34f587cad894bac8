"""Replay: each policy plans year by year on simulated track, whose true condition it does not know."""

import signal
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import planner
from planner.evaluation.condition import conditions
from planner.rolling import advance
from planner.studies.replaying.estimates import Estimates
from planner.studies.replaying.future import decide
from planner.studies.replaying.summary import mean_interval
from planner.studies.replaying.truth import TrueTrack, World
from planner.studies.worker import call_in_process
from solvers.interface import Options
from tests.cases import STILL, random_condition_document, still, tiny, tiny_document

QUICK = {"iterations": 10, "threads": 1}
CERTAIN = {"growth_cv": 0, "sleeper": "concrete"}
AS_BELIEVED = World(growth=1, memory=None, lot_correlation=0, reset_correlation=0, noise_mm=0)


def true_conditions(instance, programme, seed=0, **world):
    track = TrueTrack(instance, replace(AS_BELIEVED, **world), np.random.default_rng(seed))
    return [track.live_a_period(programme) for _ in range(instance.periods)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 4, 6])
def test_with_nothing_left_to_chance_a_fixed_plan_costs_what_the_evaluator_says(seed):
    document = random_condition_document(seed, lots=4, periods=4) | {"allow_overdue": True, "commitments": []}
    document["defaults"] |= {"growth_cv": 0, "gauge_shape": 0}
    instance = planner.load(document)
    plan = planner.solve(instance, iterations=40)
    (run,) = planner.replay(instance, years=len(instance.years), runs=1, methods="fixed", **QUICK).runs.itertuples()
    assert (run.cash, run.risk, run.total) == pytest.approx((plan.cost.cash, plan.cost.risk, plan.cost.total))
    assert run.past_target_km == pytest.approx(plan.years["past_target_km"].mean())


def test_the_truth_passes_its_targets_as_often_as_the_evaluator_expects():
    instance = tiny(8000, defaults={"level_mm": 8, "level_growth_mm": 3, "gauge_mm": 10, "radius_m": 300})
    programme = {(2, "tamping"): np.arange(8000), (3, "gauge_correction"): np.arange(8000)}
    drawn = [now.past_target().mean() for now in true_conditions(instance, programme)]
    expected = [now.past_target().mean() for now in conditions(instance, programme)]
    assert drawn == pytest.approx(expected, abs=0.02) and min(expected) < 0.1 < 0.4 < max(expected)


def test_every_policy_meets_the_same_growth_after_its_first_tamping():
    instance, everywhere = tiny(), np.arange(8)
    early, late = (true_conditions(instance, {(period, "tamping"): everywhere}) for period in (1, 3))
    assert early[1].means()["level"] == pytest.approx(late[3].means()["level"])
    assert early[4].means()["gauge"] == pytest.approx(late[4].means()["gauge"])
    assert np.ptp(early[1].means()["level"]) > 1


def test_the_truth_follows_its_growth_factor_memory_and_reset_correlation():
    instance, tamped = tiny(defaults=CERTAIN | {"worn_factor": 1}), {(2, "tamping"): np.arange(8)}
    assert true_conditions(instance, {}, growth=1.5)[1].means()["level"] == pytest.approx(9 + 2 * 6)
    assert true_conditions(instance, tamped)[2].means()["level"] == pytest.approx(4 + 4)
    assert true_conditions(instance, tamped, memory=0.5)[2].means()["level"] == pytest.approx(4 + 8 / 2 + 4)
    for correlation, same in ((1, True), (0, False)):
        years = true_conditions(tiny(defaults={"worn_factor": 1}), tamped, reset_correlation=correlation)
        assert np.allclose(years[0].means()["level"] - 9, years[2].means()["level"] - 4) == same


def test_a_policy_learns_the_level_and_part_of_the_rate_from_noisy_readings():
    known = tiny(2000, defaults={"level_mm": 4, "level_growth_mm": 2}, horizon_years=4)
    estimates = Estimates(0.3, np.random.default_rng(0))
    years = true_conditions(known, {}, growth=1.5, reset_correlation=1)
    for now in years:
        known = estimates.corrected(advance(known, {}, 1), now.means())
    assert 0.2 < np.sqrt(np.mean((known.arrays["level_mm"] - years[-1].means()["level"]) ** 2)) < 0.4
    assert known.arrays["level_growth_mm"].mean() == pytest.approx(2.5, abs=0.05)  # four years at 3, after four at 2


@pytest.mark.slow
def test_planning_again_keeps_faster_track_in_better_order_than_the_first_plan():
    instance = tiny(defaults={"level_growth_mm": 2, "level_mm": 5, "growth_cv": 0.1}, horizon_years=8)
    replay = planner.replay(instance, runs=1, growth=2, methods=["auto", "fixed"], **QUICK)
    again, fixed = replay.policies.to_dict("records")
    assert again["past_target_km"] < fixed["past_target_km"] / 2 and again["cash"] > fixed["cash"]
    assert fixed["cash_saving"] == pytest.approx(fixed["cash"] - again["cash"])


def test_each_year_keeps_its_own_budget_and_a_hard_target_gives_way_when_it_must():
    budget = [1e6, 1e6, 0, 0]
    defaults = CERTAIN | {"level_growth_mm": 2, "level_mm": 6, "roughness_growth": 0, "growth_cv": 0.01}
    instance = tiny(defaults=defaults, horizon_years=4, allow_overdue=False, budget={"total": budget})
    replay = planner.replay(instance, runs=1, growth=3, noise_mm=0, methods=["threshold"], **QUICK)
    assert replay.history["spent"].gt(0).tolist() == [False, True, False, False]
    assert replay.history["relaxed"].tolist()[2:] == [True, True]


def test_a_heuristic_goes_on_with_its_rule_and_with_what_a_refused_visit_lost():
    """The machine pays only after several years without it, so a rule that forgot them would never call it."""
    defaults = STILL | {"level_mm": 16, "overdue_cost": 1e5, "overdue_slope": 0, "growth_cv": 0}
    known = still(defaults=defaults, horizon_years=12, works={"tamping": {"mobilisation_cost": 1.4e6}})
    rule = decide(known, "threshold", Options()).rule
    rule = rule._replace(settings=rule.settings | {"visit_worth": 1, "trigger 0": 1}, lost={})
    planned = []
    for year in range(3):
        decision = decide(known, "threshold", Options(rule=rule))
        planned.append(year + min(period for period, _ in decision.programme))
        known, rule = advance(known, decision.programme, 1), decision.rule
    assert planned == [3, 3, 3]


@pytest.mark.slow
def test_processes_give_the_same_runs_as_one_core():
    arguments = {"years": 3, "runs": 2, "methods": ["threshold"]}
    one, two = (planner.replay(tiny(), threads=threads, **arguments).runs for threads in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    assert one["risk"].nunique() == 2


@pytest.mark.slow
def test_a_process_hands_back_an_input_error_and_says_when_it_failed():
    with pytest.raises(planner.InputError, match="lines"):
        call_in_process(partial(planner.load, {}), threading.Event())
    with pytest.raises(planner.NoPlanError, match=r"worker process stopped \(ValueError"):
        call_in_process(partial(int, "x"), threading.Event())


def test_an_interrupt_keeps_the_runs_that_are_complete():
    def interrupt(state):
        if state.stage.startswith("1 of"):
            signal.raise_signal(signal.SIGINT)

    replay = planner.replay(tiny(), runs=50, methods=["threshold"], progress=interrupt, threads=1)
    assert 1 <= len(replay.runs) <= 2 and replay.runs_asked == 50


def test_the_confidence_interval_uses_students_t():
    assert mean_interval(pd.Series([1.0, 2, 3])) == pytest.approx({"": 2, "_low": -0.484, "_high": 4.484}, abs=1e-3)


@pytest.mark.slow
def test_the_command_shows_cash_apart_from_risk(cli, write):
    path, quick = write("line.json", tiny_document(horizon_years=3)), ["--runs", 2, "--iterations", 5, "--threads", 1]
    policies = cli("replay", path, *quick, "--json").json["policies"]
    assert [one["method"] for one in policies] == ["auto", "threshold", "greedy", "fixed"]
    for one in policies:
        assert one["total"] == pytest.approx(one["cash"] + one["assets_used"] + one["risk"])
        assert one["past_target_km_low"] <= one["past_target_km"] <= one["past_target_km_high"]
    shown = cli("replay", path, *quick, "--methods", "auto, fixed", "-o", "policies.csv").out
    assert "Against first plan, fixed, the optimiser spends" in shown and "risk (assumed)" in shown
    assert pd.read_csv("policies.csv")["cash"].tolist() == pytest.approx([policies[0]["cash"], policies[3]["cash"]])


def test_wrong_arguments_are_named_together(cli, write):
    result = cli("replay", write("line.json", tiny_document()), "--years", 9, "--methods", "treshold", "--noise", -1)
    assert result.status == 2
    assert all(text in result.err for text in ("is 9, but 5 are planned", "Write 'threshold'", "noise: is -1"))


@pytest.mark.slow
def test_a_heuristic_goes_on_after_the_limit_of_one_line_ends():
    document = tiny_document(horizon_years=3)
    document["lines"].append({"id": "B", "length_km": 0.2, "budget": {"total": [1e6, None]}})
    result = planner.replay(planner.load(document), years=2, runs=1, methods="threshold", **QUICK)
    assert result.runs["cash"].iloc[0] > 0

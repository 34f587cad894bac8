"""How a search begins and ends: starts, signals, the time limit and a wide gap."""

import re
import signal
import threading
from pathlib import Path

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from tests.cases import DATA, tiny, tiny_document, work

QUICK = ("--method", "decomposition", "--iterations", "60")


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("method", ["auto", "decomposition", "mip", "greedy", "threshold", "worst-first"])
def test_a_signal_ends_the_search_with_the_best_plan_so_far(method, number):
    instance, seen = planner.load(DATA / "small" / "two-lines-one-machine.json"), []

    def interrupt_at_the_first_plan(now):
        if now.cost is not None and not seen:
            seen.append(now.cost)
            signal.raise_signal(number)

    def own_handler(*_):
        passed_on.append(number)

    passed_on, usual = [], signal.signal(number, own_handler)
    try:
        plan = planner.solve(instance, method=method, time_limit=3600, progress=interrupt_at_the_first_plan)
    finally:
        assert signal.signal(number, usual) is own_handler
    assert plan.status == "feasible"
    assert plan.cost.total <= seen[0] * (1 + 1e-6)
    assert passed_on == [signal.SIGTERM] * (number == signal.SIGTERM)


@pytest.mark.parametrize("method", ["auto", "decomposition", "mip", "threshold"])
def test_a_search_without_time_says_so(cli, write, monkeypatch, method):
    # The time that is kept for pricing the plan exceeds the limit, so none is left on any machine.
    monkeypatch.setattr("planner.solving._PRICING_SECONDS_PER_LOT_PERIOD", 1)
    path = write("i.json", tiny_document(horizon_years=50))
    result = cli("solve", path, "--method", method, "--time-limit", 1, "-o", "plan.json")
    assert (result.status, result.out, Path("plan.json").exists()) == (4, "", False)
    assert re.search("Raise the time limit|Allow more time", result.err)


def test_a_wide_gap_says_what_to_do(cli, write):
    path = write("i.json", tiny_document(12, budget={"total": 160_000}, horizon_years=6, defaults={"level_mm": 12}))
    wide = cli("solve", path, "--iterations", 60).out
    assert "This gap is wide" in wide
    assert "--start PLAN" in wide
    assert "planner budget" in wide
    assert "is wide" not in cli("solve", write("j.json", tiny_document()), *QUICK).out


def test_an_interrupt_before_any_search_gives_no_plan():
    def interrupt(now):
        if now.stage == "computing the risk tables":
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(planner.NoPlanError, match="stopped"):
        planner.solve(tiny(), progress=interrupt)


def test_solving_works_outside_the_main_thread():
    plans = []
    thread = threading.Thread(target=lambda: plans.append(planner.solve(tiny(), iterations=60)))
    thread.start()
    thread.join()
    assert plans[0].evaluation.valid


@pytest.mark.slow
@pytest.mark.parametrize("method", ["decomposition", "mip", "threshold"])
def test_a_start_is_never_made_worse(method):
    instance = planner.load(synthetic_document(km=0.3, years=8, budget=1))
    good = planner.solve(instance, iterations=300)
    assert planner.solve(instance, method=method, start=good, time_limit=0.01).cost.total <= good.cost.total


def test_a_start_that_breaks_rules_is_only_a_hint():
    start = {"works": [work("tamping", 2027, 0, 0), work("ballast_renewal", 2027), work("grouted_ballast", 2028)]}
    with pytest.warns(UserWarning, match="only a hint"):
        assert planner.solve(tiny(), start=start, iterations=60).evaluation.valid

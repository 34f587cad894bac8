"""Odd instances get the right answer, and absurd ones a clear error."""

import math

import pytest

import planner
from solvers.methods import METHODS
from tests.cases import tiny, tiny_document
from tests.haste import little_tuning  # noqa: F401

pytestmark = pytest.mark.slow

every_method = pytest.mark.parametrize("method", [method for method in METHODS if method != "auto"])
NO_GROWTH = {"level_growth_mm": 0, "gauge_shape": 0, "roughness_growth": 0, "tampings": 0}


def solve(instance, method):
    return planner.solve(instance, method=method, iterations=60)


@every_method
def test_one_lot_for_one_year_is_a_whole_stretch(method):
    plan = solve(tiny(1, horizon_years=1, defaults={"level_mm": 20}), method)
    assert plan.works[["work", "cost"]].to_numpy().tolist() == [["tamping", 75_000]]


@every_method
def test_track_that_never_ages_costs_nothing(method):
    plan = solve(tiny(defaults=NO_GROWTH), method)
    assert plan.works.empty
    assert plan.cost.total == 0
    assert plan.gap in (0, None)


@every_method
def test_free_work_leaves_nothing_overdue(method):
    works = {
        name: {"cost_per_100m": 0, "setup_cost": 0}
        for name in ("tamping", "gauge_correction", "grinding", "ballast_renewal")
    }
    plan = solve(tiny(works=works, budget={"total": 0}), method)
    assert plan.years[["spent", "overdue_km"]].to_numpy().sum() == 0


@pytest.mark.parametrize("method", ["mip", "decomposition"])
def test_huge_losses_beside_small_prices(method):
    instance = tiny(4, defaults={"overdue_cost": 1e18, "disruption_loss": 0, "derailment_loss": 0})
    modest = tiny(4, defaults={"overdue_cost": 1e9, "disruption_loss": 0, "derailment_loss": 0})
    assert solve(instance, method).cost.total == pytest.approx(solve(modest, method).cost.total, rel=1e-3)


def test_the_longest_horizon_with_the_most_periods():
    plan = solve(tiny(2, horizon_years=100, periods_per_year=12), "decomposition")
    assert 0 < plan.lower_bound <= plan.cost.total
    assert plan.works["year"].max() > 2120


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"horizon_years": 101}, "Make horizon_years at most 100"),
        ({"horizon_years": 0}, "Make horizon_years at least 1"),
        ({"periods_per_year": 13}, "Make periods_per_year at most 12"),
        ({"discount_rate": 4}, "Make discount_rate at most 0.5"),
        ({"budget": {"total": -1}}, "Make total at least 0"),
        ({"budget": {"total": math.inf}}, "total is inf"),
        ({"lots": [{"level_mm": math.nan}]}, "lot 0: level_mm is nan"),
        ({"defaults": {"level_mm": 1e9}}, "Make level_mm at most 1,000"),
        ({"lines": [{"id": "A", "length_km": 60_000}]}, "over the limit of 2,000,000"),
    ],
)
def test_absurd_values_are_refused(changes, message):
    with pytest.raises(planner.InputError, match=message):
        planner.load(tiny_document(**changes))


def test_a_problem_too_large_for_memory_is_refused_before_its_tables_are_built(monkeypatch):
    monkeypatch.setattr("instances.files.size_limits.free_memory", lambda: 10_000)
    monkeypatch.setattr("solvers.problem.problem.build_risk_tables", pytest.fail)
    with pytest.raises(planner.InputError, match="Reduce the lots, horizon_years"):
        planner.solve(tiny())

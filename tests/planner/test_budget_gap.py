"""The gap as a share of the budget."""

import pytest

import planner
from planner.plan import cut_plan
from planner.studies.variants import scaled
from tests.cases import STILL, tiny, tiny_document
from tests.exact import mip_optimum

LOTS = [{"level_mm": 16 + 0.3 * (7 * at % 12), "cost_factor": 1 + at / 20, "overdue_cost": 2e5} for at in range(12)]
SHORT = {"horizon_years": 2, "defaults": STILL, "works": {"tamping": {"setup_cost": 0, "min_length_m": 25}}}
QUICK = {"method": "decomposition", "iterations": 200}


@pytest.mark.parametrize(
    "budget", [{"total": 120_000}, {"maintenance": [110_000, 140_000]}, {"total": 130_000, "carry_over": True}]
)
def test_no_plan_on_the_smaller_budgets_is_cheaper(budget):
    instance = tiny(LOTS, budget=budget, **SHORT)
    plan = planner.solve(instance, **QUICK)
    assert 0 < plan.budget_gap < 0.5
    (smaller,) = scaled(instance, [1 - plan.budget_gap], None, None)
    assert mip_optimum(smaller.instance) >= plan.cost.total * (1 - 1e-6)


def test_it_follows_from_the_plans_own_prices():
    plan = planner.solve(tiny(LOTS, budget={"total": 120_000}, **SHORT), **QUICK)
    bound_then = plan.lower_bound + plan.budget_gap * 120_000 * plan.prices["saving"].sum()
    assert bound_then == pytest.approx(plan.cost.total)


def test_it_is_saved_and_stated_but_does_not_outlast_an_edit_or_a_lock(cli, write):
    path = write("line.json", tiny_document(LOTS, budget={"total": 120_000}, **SHORT))
    shown = cli("solve", path, "--iterations", 200, "-o", "plan.json").out
    instance = planner.load(path)
    plan = planner.load_plan(instance, "plan.json")
    assert "less in every budget, which is ¥" in shown and plan.budget_gap > 0
    assert planner.load_plan(instance, plan.to_dict() | {"works": []}).budget_gap is None
    assert cut_plan(plan, 2027).budget_gap is None
    assert planner.solve(instance, start=plan, lock_until=2027, **QUICK).budget_gap is None
    assert planner.solve(tiny(LOTS, **SHORT), **QUICK).budget_gap is None

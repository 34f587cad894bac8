"""The smallest level yearly budget that leaves no track overdue."""

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from planner.studies.minimum import minimum_budget
from tests.cases import tiny, tiny_document


@pytest.mark.slow
@pytest.mark.parametrize(("carry_over", "least"), [(False, 150_000), (True, 125_000)])
def test_the_minimum_budget_of_a_line_that_is_tamped_once(carry_over, least):
    """200 m fall due in the second year: two runs of 150,000, or one of 250,000 with two years' money."""
    defaults = {"level_mm": 9, "level_growth_mm": 4, "level_target_mm": 16, "sleeper": "concrete", "roughness": 0}
    instance = tiny(horizon_years=2, budget={"total": 1, "carry_over": carry_over}, defaults=defaults)
    minimum = minimum_budget(instance, iterations=150)
    assert minimum.budget == least
    assert 0.8 * least <= minimum.lower_bound <= least * (1 + 1e-6)
    assert minimum.plan.evaluation.valid
    assert minimum.plan.years["overdue_km"].sum() == 0


@pytest.mark.slow
def test_probes_that_find_no_plan_still_narrow_the_least_budget_from_both_sides():
    instance = planner.load(synthetic_document(km=5, years=15, seed=1))
    minimum = minimum_budget(instance, iterations=200)
    assert minimum.plan.years["spent"].max() <= minimum.budget < 1.3 * minimum.lower_bound
    assert minimum.plan.years["overdue_km"].sum() == 0
    assert minimum.lower_bound < minimum.budget


def test_the_minimum_command_saves_its_plan_or_says_that_no_budget_is_enough(cli, write):
    path = write("i.json", tiny_document(4, horizon_years=1, defaults={"level_mm": 15}))
    assert (
        cli("budget", path, "--minimum", "--iterations", 60, "--save-plan", "p.json", "--json").json["budget"] == 15e4
    )
    assert cli("evaluate", path, "p.json").status == 0
    hopeless = write("j.json", tiny_document(defaults={"level_growth_mm": 40}))
    result = cli("budget", hopeless, "--minimum", "--iterations", 60)
    assert result.status == 3
    assert "No budget is enough" in result.err


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "text"), [(1, "150,000"), (1e6, "0.15"), (1e9, "0.00015")])
def test_the_least_budget_is_the_same_in_any_unit_of_money(cli, write, unit, text):
    prices = {"tamping": 1e5, "gauge_correction": 3e5, "grinding": 1e5, "ballast_renewal": 1e7}
    works = {name: {"cost_per_100m": price / unit, "setup_cost": price / unit / 2} for name, price in prices.items()}
    losses = dict.fromkeys(("overdue_cost", "disruption_loss", "derailment_loss"), 10000000.0 / unit)
    defaults = {"level_mm": 13, "roughness": 0, "allowed_improvements": []} | losses
    document = {"horizon_years": 4, "works": works, "defaults": defaults, "lines": [{"id": "A", "length_km": 0.1}]}
    arguments = ("budget", write("i.json", document), "--minimum", "--iterations", 100)
    assert cli(*arguments, "--json").json["budget"] == float(text.replace(",", ""))
    assert f"A level budget of ¥{text} a year" in cli(*arguments).out

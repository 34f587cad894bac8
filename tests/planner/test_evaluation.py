import json

import pytest

import planner
from tests.cases import DATA, EXTENDED, SMALL, tiny, work

REFERENCES = [f"small/{name}.plan" for name in SMALL] + [f"extended/{name}.plan" for name in EXTENDED]


@pytest.mark.slow
@pytest.mark.parametrize("name", [*REFERENCES, "extended/both.poor-plan", "every-rule.plan"])
def test_reference_plans_are_priced_heading_by_heading(name):
    reference = json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))
    evaluation = planner.evaluate(planner.load(DATA / f"{name.partition('.')[0]}.json"), reference)
    # The references are rounded to hundredths.
    assert evaluation.cost.to_dict() == pytest.approx({"assets_used": 0} | reference["cost"], rel=1e-6, abs=0.005)
    assert evaluation.valid
    if name.startswith("extended"):
        expected = [year["past_target_km"] for year in reference["years"]]
        assert evaluation.years["past_target_km"].tolist() == pytest.approx(expected, rel=1e-9)


GROUTABLE = {"defaults": {"allowed_improvements": ["grouted_ballast", "concrete_sleepers"]}}
MUST = {"commitments": [{"work": "grinding", "line": "A", "from_year": 2027, "to_year": 2028}]}
NEVER = {"commitments": [{"rule": "never", "work": "grinding", "line": "A", "year": 2028}]}


@pytest.mark.parametrize(
    ("changes", "works", "rule"),
    [
        ({}, [work("tamping", 2028, 0, 2)], "min_length"),
        ({}, [work("grouted_ballast", 2028)], "not_allowed"),
        ({"defaults": {"forbidden_works": ["tamping"]}}, [work("tamping", 2028)], "not_allowed"),
        ({}, [work("tamping", 2028), work("ballast_renewal", 2028)], "one_work"),
        ({"one_work_per_period": True}, [work("tamping", 2028), work("grinding", 2028)], "one_work"),
        (GROUTABLE, [work("concrete_sleepers", 2027), work("grouted_ballast", 2028)], "improved_twice"),
        ({}, [work("derailment_guard", 2027), work("derailment_guard", 2028)], "guarded_twice"),
        (GROUTABLE, [work("grouted_ballast", 2027), work("tamping", 2028)], "ballast_work_ended"),
        ({"budget": {"maintenance": 249_999}}, [work("tamping", 2028)], "budget"),
        ({"capacity_km": {"tamping": 0.175}}, [work("tamping", 2028)], "capacity"),
        (MUST, [work("grinding", 2029)], "commitment"),
        (NEVER, [work("grinding", 2028)], "commitment"),
        ({"allow_overdue": False, "horizon_years": 2}, [], "overdue"),
    ],
)
def test_each_broken_rule_is_listed_with_its_place(changes, works, rule):
    (violation,) = planner.evaluate(tiny(**changes), {"works": works}).violations
    assert (violation.rule, violation.year) == (rule, 2028)
    assert rule in ("budget", "capacity") or (violation.line, violation.from_km) == ("A", 0)


def test_a_budget_may_be_spent_to_the_last_yen():
    assert planner.evaluate(tiny(budget={"total": 250_000}), {"works": [work("tamping", 2028)]}).valid


def test_touching_and_overlapping_entries_are_one_run():
    works = [work("tamping", 2027, 0, 3), work("tamping", 2027, 2, 5), work("tamping", 2027, 6, 7)]
    assert planner.evaluate(tiny(), {"works": works}).works["cost"].tolist() == [250_000]


def test_upkeep_is_maintenance_in_its_own_years():
    instance = tiny(horizon_years=7, defaults={"allowed_improvements": ["polymer_stabilisation"]})
    years = planner.evaluate(instance, {"works": [work("polymer_stabilisation", 2027)]}).years
    assert years["improvement"].tolist() == [21e6, 0, 0, 0, 0, 0, 0]
    assert years["maintenance"].tolist() == [0, 0, 0, 8e5, 0, 0, 8e5]


def test_kilometres_stand_for_lots_unless_the_chainage_overlaps():
    entry = {"line": "A", "from_km": 0.1, "to_km": 0.2, "year": 2027, "work": "tamping"}
    run = planner.evaluate(tiny(), {"works": [entry]}).works.iloc[0]
    assert (run["first_lot"], run["last_lot"]) == (4, 7)
    with pytest.raises(planner.InputError, match="ambiguous"):
        planner.evaluate(tiny([{"km": km} for km in (0.1, 0.125, 0.15, 0.175, 0.15, 0.175)]), {"works": [entry]})


def test_all_faults_of_a_plan_file_are_reported_at_once():
    works = [work("tampin", 2027), work("tamping", 2026), work("tamping", 2027, 0, 8)]
    with pytest.raises(planner.InputError) as error:
        planner.evaluate(tiny(), {"works": works})
    assert len(error.value.faults) == 3
    assert "Write 'tamping'" in str(error.value)


def test_forecast_is_a_saw_tooth_whose_risk_is_the_evaluators():
    instance, plan = tiny(), {"works": [work("tamping", 2029)]}
    table = planner.forecast(instance, plan)
    tamped_mm = 4 * (1 + 8 / 14)
    assert table[table["lot"] == 0]["level_mm"].tolist() == pytest.approx(
        [13, 17, *(tamped_mm + 4 * n for n in (1, 2, 3))]
    )
    assert table.groupby("year")["risk"].sum().tolist() == pytest.approx(
        planner.evaluate(instance, plan).years["risk"].tolist()
    )

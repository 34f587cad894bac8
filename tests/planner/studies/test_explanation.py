import pandas as pd
import pytest

import planner
from planner.studies.explanation import explain
from tests.cases import tiny, tiny_document, work


def row(table, name, alternative):
    return table[(table["work"] == name) & (table["alternative"] == alternative)].iloc[0]


def test_each_alternative_costs_what_the_whole_changed_plan_does():
    instance = tiny(90, budget={"total": [1e7, 3e6, 0, 1e7]}, defaults={"seismic_loss": 2e6})
    others = [work("tamping", 2027, 0, 39), work("tamping", 2030, 0, 89)]
    plan = {"works": [*others, work("tamping", 2028, 40, 49)]}
    table = explain(instance, plan, line="A", km=1.11).alternatives
    changed = {
        ("tamping", "a year earlier"): [work("tamping", 2027, 40, 49)],
        ("tamping", "a year later"): [work("tamping", 2029, 40, 49)],
        ("tamping", "none"): [],
        ("tamping", "not on this lot"): [work("tamping", 2028, 40, 43), work("tamping", 2028, 45, 49)],
        ("derailment_guard", "added"): [plan["works"][-1], work("derailment_guard", 2027, 42, 45)],
    }
    for key, works in changed.items():
        whole = planner.evaluate(instance, {"works": others + works})
        change = whole.cost.total - planner.evaluate(instance, plan).cost.total
        assert row(table, *key)["total"] == pytest.approx(change, rel=1e-6)
        assert pd.isna(row(table, *key)["breaks"]) == whole.valid
    assert row(table, "tamping", "a year later")["breaks"] == "budget.total of 0 in 2029 is exceeded by 300,000"


def test_an_improvement_is_credited_with_the_work_that_it_spares():
    defaults = {"level_growth_mm": 7, "allowed_improvements": ["grouted_ballast", "concrete_sleepers"]}
    instance = tiny(4, horizon_years=12, improvements={"grouted_ballast": {"cost_per_100m": 1e6}}, defaults=defaults)
    tamped = explain(instance, {"works": [work("tamping", year, last=3) for year in instance.years]}, lot=1)
    added = row(tamped.alternatives, "grouted_ballast", "added")
    assert (added["improvement"], added["estimated"]) == (2e6, True)
    assert added["maintenance"] < 0 and added["total"] < 0
    grouted = explain(instance, {"works": [work("grouted_ballast", 2027, last=3)]}, lot=1).alternatives
    assert row(grouted, "grouted_ballast", "none")["total"] == pytest.approx(-added["total"])
    assert row(grouted, "concrete_sleepers", "instead")["total"] > 0


@pytest.mark.parametrize(
    ("changes", "cause", "named"),
    [
        ({"budget": {"total": 1e5}}, "limit", "budget.total of 100,000 in 2027"),
        ({"capacity_km": {"tamping": 0, "ballast_renewal": 0}}, "limit", "capacity_km.tamping of 0 km in 2027"),
        ({"defaults": {"forbidden_works": ["tamping", "ballast_renewal"]}}, "rule", "forbidden"),
        ({"defaults": {"overdue_cost": 0, "disruption_loss": 0}}, "cost", "cheaper left overdue"),
        ({"defaults": {"level_growth_mm": 40}}, "no remedy", "even tamping"),
        ({}, "none", "can be improved"),
    ],
)
def test_what_kept_a_lot_overdue(changes, cause, named):
    defaults = {"level_mm": 15, "allowed_improvements": []} | changes.get("defaults", {})
    spell = explain(tiny(4, horizon_years=2, **changes | {"defaults": defaults}), {"works": []}, lot=0).overdue.iloc[0]
    assert spell[["part", "first_year", "last_year", "cause"]].tolist() == ["geometry", 2027, 2028, cause]
    assert named in spell["reason"]


def test_the_command(cli, write, tmp_path):
    files = write("i.json", tiny_document()), write("p.json", {"works": [work("tamping", 2029)]})
    document = cli("explain", *files, "--line", "A", "--km", 0.075, "--json", "-o", "a.csv").json
    assert (document["lot"], document["forecast"][2]["works"], len(document["works"])) == (3, "tamping", 1)
    assert len(pd.read_csv(tmp_path / "a.csv")) == len(document["alternatives"]) == 5
    assert "OVERDUE geometry, 2028: " in cli("explain", *files, "--km", 0.2).out


@pytest.mark.parametrize(
    ("place", "named"),
    [
        ({"km": 0.03}, "Give the lot: 1 or 3"),
        ({"km": 9}, "no lot at km 9"),
        ({"km": float("nan")}, "no lot at km nan"),
        ({"lot": -1}, "from 0 to 3"),
        ({}, "not named"),
        ({"lot": 0, "line": "B"}, "no line 'B'"),
        ({"lot": 0, "year": 1999}, "from 2027"),
    ],
)
def test_a_place_that_is_not_one_lot_is_refused(place, named):
    with pytest.raises(planner.InputError, match=named):
        explain(tiny([{"km": km} for km in (0, 0.025, 0.05, 0.01)]), {"works": []}, **place)

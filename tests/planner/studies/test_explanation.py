import pandas as pd
import pytest

import planner
from planner.evaluation.pricing import evaluate_programme
from planner.studies.alternatives import Alternatives
from planner.studies.explanation import explain
from tests.cases import BUILT, small, tiny, tiny_document, work

EXPENSIVE_RENEWAL = {"ballast_renewal": {"setup_cost": 1e10}}
TIMED = {"works": EXPENSIVE_RENEWAL | {"tamping": {"setup_hours": 2}}}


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


def exact_alternatives(plan, lot):
    choices = Alternatives(plan, lot)
    found = [one for since in (0, 3) for one in choices.nearest(since) if one.changes]
    return found + [choices.addition(name, period) for name in plan.instance.catalogue.maintenance for period in (0, 2)]


def shared_district():
    """Runs far from the lot, and on the other line, keep a visit alive. Line A's own budget does not pay for it."""
    tamping = {"mobilisation_cost": 7e5, "setup_hours": 0.5, "hours_per_100m": 1, "whole_blocks": True}
    lots = [{"block": "curve" if 44 <= lot < 70 else None, "effort": {"tamping": 1 + lot % 3}} for lot in range(120)]
    own = {"budget": {"total": 2.7e6}, "possession_hours": 20, "possession_cost_per_hour": 3e4}
    lines = [{"id": "A", "district": "D", "lots": lots} | own, {"id": "B", "district": "D", "length_km": 0.1}]
    document = tiny_document(horizon_years=7, works={"tamping": tamping}, budget={"total": 3.4e6}, lines=lines)
    runs = [work("tamping", 2027, 0, 3, line="B"), work("tamping", 2028, 40, 72), work("tamping", 2031, 115, 119)]
    return planner.load(document), {"works": [*runs, work("tamping", 2033, 38, 69), work("tamping", 2033, 0, 3)]}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*BUILT, "shared district"])
def test_alternatives_are_exact_under_the_rules_of_plans_that_can_be_built(name):
    instance, works = small(name) if name in BUILT else shared_district()
    plan = planner.load_plan(instance, works)
    before = plan.evaluation
    assert before.valid
    for one in exact_alternatives(plan, 5 if name in BUILT else 50):
        after = evaluate_programme(instance, before.programme | one.changes)
        changes = {heading: cost - before.cost.to_dict()[heading] for heading, cost in after.cost.to_dict().items()}
        assert one.effect.cost == pytest.approx(changes, abs=1e-3)
        assert one.effect.hours == pytest.approx(
            after.payments["hours"].sum() - before.payments["hours"].sum(), abs=1e-5
        )
        over = (after.limits["used"] - after.limits["amount"]).tolist()
        exceeded = {limit: excess for limit, excess in zip(instance.limits, over, strict=True) if excess > 1e-6}
        assert dict(one.effect.limits) == pytest.approx(exceeded)
        assert set(one.effect.rules) == {broken.message for broken in after.violations if broken.to_km is not None}
        assert "block" not in one.effect.rules.values()


def test_a_run_is_tried_in_the_other_visits_and_without_the_lots_block():
    table = explain(*shared_district(), line="A", lot=50).alternatives
    visit = 7e5 / 1.04
    assert row(table, "tamping", "a year earlier")["mobilisation"] == pytest.approx(-visit)
    assert row(table, "tamping", "a year later")["mobilisation"] == pytest.approx(visit / 1.04 - visit)
    assert row(table, "tamping", "at the next visit")[["to_year", "mobilisation"]].tolist() == pytest.approx(
        [2031, -visit]
    )
    assert row(table, "tamping", "not on this block")[["from_km", "to_km"]].tolist() == [1.1, 1.75]


def test_a_renewal_replaces_the_works_that_it_makes_needless():
    instance, _ = small("built-lives")
    runs = [work(name, 2027, 1, 4, line="L1") for name in ("tamping", "grinding")]
    runs.append(work("rail_renewal", 2027, line="L1"))  # it reaches further, and stays
    added = Alternatives(planner.load_plan(instance, {"works": runs}), 3).addition("track_renewal", 0)
    assert not added.effect.rules
    assert {
        name: len(lots) for (_, name), lots in added.changes.items() if name in ("tamping", "grinding", "rail_renewal")
    } == {"tamping": 0, "grinding": 0}


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "cause", "named"),
    [
        ({"budget": {"total": 1e5}}, "limit", "budget.total of 100,000 in 2027"),
        ({"capacity_km": {"tamping": 0, "ballast_renewal": 0}}, "limit", "capacity_km.tamping of 0 km in 2027"),
        ({"defaults": {"forbidden_works": ["tamping", "ballast_renewal"]}}, "rule", "forbidden"),
        ({"defaults": {"overdue_cost": 0, "disruption_loss": 0}}, "cost", "cheaper left overdue"),
        ({"defaults": {"level_growth_mm": 40}}, "no remedy", "even tamping"),
        ({}, "none", "can be improved"),
        (TIMED | {"line": {"possession_hours": 1}}, "hours", "possession_hours of 1 hours on line A in 2027"),
        (TIMED | {"machines": {"tamper": {"works": ["tamping"], "hours": 1}}}, "hours", "machines.tamper of 1 hours"),
        (TIMED | {"line": {"possession_cost_per_hour": 1e9}}, "cost", "cheaper left overdue"),
        (
            {"works": EXPENSIVE_RENEWAL | {"tamping": {"mobilisation_cost": 1e9}}},
            "visit",
            "a visit of its own, for ¥1,000M",
        ),
    ],
)
def test_what_kept_a_lot_overdue(changes, cause, named):
    defaults = {"level_mm": 15, "allowed_improvements": []} | changes.get("defaults", {})
    instance = tiny(4, horizon_years=2, **changes | {"defaults": defaults})
    interval = explain(instance, {"works": []}, lot=0).overdue.iloc[0]
    assert interval[["part", "first_year", "last_year", "cause"]].tolist() == ["geometry", 2027, 2028, cause]
    assert named in interval["reason"]


@pytest.mark.parametrize(
    ("far_end", "named"),
    [({"effort": {"tamping": 1000}}, "would add"), ({"forbidden_works": ["tamping"]}, "forbidden")],
)
def test_a_block_can_keep_a_lot_overdue(far_end, named):
    lots = [{"level_mm": 15}, *[{}] * 8, far_end]
    works = EXPENSIVE_RENEWAL | {"tamping": {"whole_blocks": True, "cost_per_100m": 3e5}}
    instance = tiny(lots, horizon_years=1, works=works, defaults={"block": "turnout"})
    interval = explain(instance, {"works": []}, lot=0).overdue.iloc[0]
    assert interval[["remedy", "cause"]].tolist() == ["tamping", "block"]
    assert "On km 0.000 to 0.250" in interval["reason"] and named in interval["reason"]


def test_a_life_that_is_used_up_has_its_remedy_or_none(cli, write):
    lives = {"lives": {"rail": {}, "fence": {}}, "works": {"relaying": {"cost_per_100m": 1, "resets": ["rail"]}}}
    used = {"life_years": {"rail": 10, "fence": 10}, "life_used": {"rail": 0.95, "fence": 0.85}, "level_growth_mm": 0}
    files = write("i.json", tiny_document(**lives, defaults=used)), write("p.json", {"works": []})
    found = cli("explain", *files, "--lot", 0, "--json").json
    assert found["forecast"][0]["life_used.rail"] == pytest.approx(1.05)
    assert [(one["part"], one["first_year"], one["remedy"], one["cause"]) for one in found["overdue"][:2]] == [
        ("rail_life", 2027, "relaying", "none"),
        ("fence_life", 2028, None, "no remedy"),
    ]
    assert "lives as the share used" in cli("explain", *files, "--lot", 0).out


@pytest.mark.slow
def test_the_command_explains_the_lot_at_a_km(cli, write, tmp_path):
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

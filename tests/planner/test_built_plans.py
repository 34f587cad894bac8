"""Hours, visits and service lives in the summary, the plan file, the studies and the analyses."""

import json

import pytest

import planner
from planner.analyses.seismic_loss import _break_even
from planner.studies.variants import varied
from tests.cases import DATA, tiny
from tests.haste import little_tuning  # noqa: F401
from tests.planner.reporting.cases import built_document, built_plan


def test_the_summary_tells_of_lives_visits_and_hours(cli, write):
    out = cli("evaluate", write("i.json", built_document()), write("p.json", built_plan().to_dict())).out
    assert "assets used" in out
    assert "Visits for tamping: 2, the first in 2028. The average one does 0.35 km in 1.5 runs." in out
    assert "machines.tamper: 1.6 of 5.0 hours are used in an average year, and the limit is reached in 1 of 4" in out
    assert "about ¥20k on average, and most in 2028 (¥60k)" in out
    assert "possession_hours on line A: 2.6 of 10.0 hours" in out and "is an estimate" in out


def test_the_worth_of_an_hour_is_kept_with_the_plan_as_long_as_its_bound(tmp_path):
    path = DATA / "extended" / "built-machines.json"
    plan = planner.solve(instance := planner.load(path), method="decomposition", iterations=200)
    assert plan.prices.query("limit.str.startswith('machines.')")["saving"].max() > 0
    plan.save(tmp_path / "p.json")
    assert planner.load_plan(instance, tmp_path / "p.json").prices.equals(plan.prices)
    changed = planner.load(json.loads(path.read_text(encoding="utf-8")) | {"discount_rate": 0.1})
    with pytest.warns(UserWarning, match="another instance"):
        assert "prices" not in planner.load_plan(changed, tmp_path / "p.json").to_dict()


def limits(instance, key):
    return {(limit.line, limit.amount) for limit in instance.limits if limit.key == key}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "read", "expected"),
    [
        ("effort.tamping", lambda one: set(one.effort("tamping")), {3}),
        ("defaults.effort.tamping", lambda one: set(one.effort("tamping")), {3, 30}),
        ("life_years.rail", lambda one: set(one.lots["life_years.rail"]), {3}),
        ("life_years.rail", lambda one: set(one.lots["life_years.{odd}"]), {50}),
        ("possession_hours", lambda one: limits(one, "possession_hours"), {("A", 3), ("B", 3)}),
        ("possession_cost_per_hour", lambda one: {line.possession_cost_per_hour for line in one.settings.lines}, {3}),
        ("machines.tamper.hours", lambda one: limits(one, "machines.tamper"), {(None, 3)}),
        ("works.rail_renewal.mobilisation_cost", lambda one: one.catalogue["rail_renewal"].mobilisation_cost, 3),
        ("lives.rail.value_per_100m", lambda one: one.catalogue.lives["rail"], 3),
        ("look_ahead_years", lambda one: (len(one.horizon), len(one.years)), (4, 7)),
    ],
)
def test_each_key_can_be_varied(key, read, expected):
    document = built_document()
    document["lines"][0]["lots"][10]["effort"] = {"tamping": 30}
    (variant,) = varied(planner.load(document), key, [3])
    assert read(variant.instance) == expected


@pytest.mark.parametrize(
    ("key", "meant"),
    [("effort.tampin", "effort.tamping"), ("effort", "effort."), ("machines.tampr.hours", "machines.tamper.hours")],
)
def test_a_mistyped_key_is_refused(key, meant):
    with pytest.raises(planner.InputError, match=f"unknown key.*{meant}"):
        varied(built_plan().instance, key, [3])


def test_more_hours_never_cost_more(cli):
    path = DATA / "extended" / "built-hours.json"
    found = cli("budget", path, "--vary", "possession_hours=0,1,50", "--iterations", 60, "--no-save", "--json").json
    none, few, many = (scenario["cost"]["total"] for scenario in found["scenarios"])
    assert none > few > many


def test_the_simulation_keeps_the_lives_and_the_visits():
    plan = built_plan()
    drawn = planner.simulate(plan.instance, plan, runs=4000)
    assert drawn.totals.min() >= plan.cost.total - plan.cost.risk > plan.cost.assets_used > 0
    assert drawn.mean_total == pytest.approx(plan.cost.total, abs=max(4 * drawn.standard_error, 1e3))


@pytest.mark.slow
def test_lcc_counts_lives_and_sets_limits_visits_and_the_look_ahead_aside():
    def options(**changes):
        document = built_document(**changes)
        result = planner.life_cycle_cost(planner.load(document), line="A", values={"life_used.rail": 0.5})
        assert result.cumulative["year"].max() == 4
        return result.options.set_index(result.options["improvement"].fillna("plain"))

    usual, works = options(), built_document()["works"]
    assert usual.loc["plain", "assets_used"] == pytest.approx(4 * 1e6 * 0.7)
    headings = ["improvement_cost", "maintenance", "risk", "ballast_used", "assets_used"]
    assert usual[headings].sum(axis=1).tolist() == pytest.approx(usual["total"].tolist())
    works["tamping"]["mobilisation_cost"] = 1e9
    assert options(works=works, machines={"none": {"works": ["tamping"], "hours": 0}}, look_ahead_years=0).equals(usual)


def test_a_guard_breaks_even_later_with_effort_and_possessions():
    lots, works = [{}, {"effort": {"derailment_guard": 3}}], {"derailment_guard": {"hours_per_100m": 5}}
    plain = _break_even(tiny(1))[0]
    assert _break_even(tiny(lots, works=works, line={"possession_cost_per_hour": 1e6})) / plain == pytest.approx([2, 6])


@pytest.mark.slow
def test_solve_explain_simulate_and_lcc_take_an_instance_of_edition_2(cli, write):
    structures = [
        {"kind": "turnout", "from_km": 0.05, "to_km": 0.1},
        {"kind": "ballastless", "from_km": 0.35, "to_km": 0.4},
    ]
    line = {"id": "A", "length_km": 0.4, "structures": structures, "transitions": [{"from_km": 0.2, "to_km": 0.27}]}
    settings = {"presets": 2, "start_year": 2027, "horizon_years": 4, "look_ahead_years": 2}
    path = write("i.json", settings | {"defaults": {"year_laid": 2000}, "lines": [line]})
    assert cli("solve", path, "--method", "threshold", "-o", "p.json", "--report", "r.xlsx").status == 0
    explained = cli("explain", path, "p.json", "--km", 0.22, "--json").json
    assert explained["alternatives"] and not any("a part of" in str(one["breaks"]) for one in explained["alternatives"])
    assert cli("simulate", path, "p.json", "--runs", 10, "--json").json["years"][-1]["year"] == 2030
    options = cli("lcc", path, "--set", "effort.tamping=2", "--shift", 0, "--json").json["options"]
    assert min(option["assets_used"] for option in options) > 0

"""What docs/architecture.md promises: a component, a work or a limit is added without touching the solvers."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import planner
from instances.presets import catalogue
from instances.presets.editions import EDITIONS
from instances.resolving import limits
from instances.resolving.limits import Resource, Use, yearly_limits
from models.track import COMPONENTS
from models.track.component import Component, Exposure, Value
from solvers.methods import HEURISTICS
from tests.cases import DATA, STILL
from tests.haste import little_tuning  # noqa: F401
from tests.processes import run_python

pytestmark = pytest.mark.slow

METHODS = ("mip", "decomposition", *HEURISTICS)


def document(lines, years=4, **defaults):
    settings = {"start_year": 2027, "horizon_years": years, "discount_rate": 0}
    return settings | {"defaults": STILL | defaults, "lines": lines}


def solve(instance, method):
    return planner.solve(instance, method=method, **({"iterations": 200} if method == "decomposition" else {}))


def test_a_further_component_is_planned_bounded_forecast_explained_and_reported(tmp_path):
    dry = {"dryness": 0.3, "dryness_growth": 0.3}
    lines = [{"id": "A", "lots": [dry] * 4 + [{}] * 8 + [dry]}]
    documents = {"dry": document(lines), "plain": document([{"id": "A", "lots": [{}] * 13}])}
    solve(plain := planner.load(documents["plain"]), "decomposition")  # compiles the kernels once for both processes
    done = run_python(Path(__file__).with_name("lubrication.py"), tmp_path, json.dumps(documents))
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    # By hand: each dry lot needs one greasing. The four share a run of 70,000, and the lone one is done for 50,000.
    for method in METHODS:
        plan = found["plans"][method]
        assert not any(year["overdue_km"] for year in plan["years"]), method
        assert plan["cost"]["total"] == 120_000, method
    assert 119_000 < found["plans"]["decomposition"]["lower_bound"] <= 120_000
    assert {work["work"] for work in found["plans"]["mip"]["works"]} == {"greasing", "hand_greasing"}
    assert found["forecast"] in [pytest.approx(values) for values in ([0.6, 0.3, 0.6, 0.9], [0.6, 0.9, 0.3, 0.6])]
    assert [(why["part"], why["first_year"], "greasing" in why["remedy"]) for why in found["why"]] == [
        ("grease", 2029, True)
    ]
    assert "塗油" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert plain.fingerprint == found["fingerprint"] != found["dry_fingerprint"]


def test_a_simulation_counts_the_events_of_a_further_component():
    class Breaks(Component):
        def exposure(self, lots, state):
            return Exposure(disruptions=0.25)

    instance = planner.load(document([{"id": "A", "lots": [{}] * 2}], disruption_loss=1000))
    COMPONENTS.append(Breaks("breaks", values=(Value("roughness", ""),)))
    try:
        simulated = planner.simulate(instance, {"works": []}, runs=2)
    finally:
        COMPONENTS.pop()
    assert simulated.years[["disruptions", "expected_risk", "mean_risk"]].to_numpy().tolist() == [[0.5, 500, 500]] * 4


@pytest.mark.parametrize("method", METHODS)
def test_a_further_work_for_geometry_is_used_where_it_is_cheaper(method, monkeypatch):
    monkeypatch.setitem(catalogue.WORKS, "hand_tamping", catalogue.Work(3e5, setup_cost=0, min_length_m=25))
    lots = [{"level_mm": 20}] + [{"forbidden_works": ["tamping", "ballast_renewal"]}] * 3
    plan = solve(planner.load(document([{"id": "A", "lots": lots}])), method)
    assert plan.works[["work", "last_lot", "year", "cost"]].to_numpy().tolist() == [["hand_tamping", 0, 2027, 75_000]]


@pytest.mark.parametrize("method", METHODS)
def test_the_cost_does_not_depend_on_the_order_of_the_works(method, monkeypatch):
    usual = solve(planner.load(DATA / "small" / "plain.json"), method)
    backwards = replace(EDITIONS[1].catalogue, works=dict(reversed(catalogue.WORKS.items())))
    monkeypatch.setitem(EDITIONS, 1, replace(EDITIONS[1], catalogue=backwards))
    instance = planner.load(DATA / "small" / "plain.json")
    assert instance.catalogue.names[0] == "derailment_guard"
    assert solve(instance, method).cost.total == pytest.approx(usual.cost.total, rel=1e-4)


RESOURCES = {
    "km": (Resource("km", (Use("tamping", per_km=1), Use("grinding", per_km=1)), ("A", "B")), 0.2),
    "hours": (
        Resource("hours", (Use("tamping", per_km=5, per_run=1), Use("grinding", per_km=2, per_run=1)), ("A", "B")),
        3,
    ),
}


@pytest.mark.parametrize("unit", RESOURCES)
@pytest.mark.parametrize("method", METHODS)
def test_a_further_limit_is_kept_by_every_method_and_reported(method, unit, monkeypatch, tmp_path):
    """One machine for two works on two of three lines has room for two of their four runs a year."""
    resource, amount = RESOURCES[unit]
    given = document([{"id": line, "length_km": 0.1} for line in "ABC"], years=2, level_mm=16, roughness=1.2)
    free = solve(planner.load(given), method)
    families = [*limits.FAMILIES, lambda file, _: yearly_limits(file, "machines.train", resource, amount)]
    monkeypatch.setattr(limits, "FAMILIES", families)
    instance = planner.load(given)
    plan = solve(instance, method)
    runs = plan.works.groupby([plan.works["line"] == "C", "year"]).size().to_dict()
    assert runs == {(False, 2027): 2, (False, 2028): 2, (True, 2027): 2}
    assert instance.fingerprint != free.instance.fingerprint
    (broken,) = planner.evaluate(instance, free.works).violations
    assert broken.message.endswith(f"is over machines.train of {amount:g} {unit} on line A, B in 2027")
    assert broken.message.startswith({"km": "0.4 km", "hours": "5.4 hours"}[unit])
    if method == "mip":
        planner.report(plan, tmp_path / "report.html", baseline=False)
        assert "Machine: train" in (tmp_path / "report.html").read_text(encoding="utf-8")

"""Each rule, on every method. `solve` itself raises if the evaluator finds a broken one."""

import pytest

import planner
from solvers.methods import HEURISTICS, METHODS
from tests.cases import tiny
from tests.haste import little_tuning  # noqa: F401

PROVING = ("mip", "decomposition")
every_method = pytest.mark.parametrize("method", [method for method in METHODS if method != "auto"])


def solve(instance, method):
    return planner.solve(instance, method=method, iterations=600)


def cells(plan, work=None):
    runs = plan.works if work is None else plan.works[plan.works["work"] == work]
    return [(lot, r.year, r.period) for r in runs.itertuples() for lot in range(r.first_lot, r.last_lot + 1)]


@every_method
def test_yearly_budget_with_a_year_of_nothing(method):
    plan = solve(tiny(budget={"total": [2e5, 0, 2e5]}), method)
    assert plan.years["spent"][1] == 0
    assert 0 < plan.years["spent"].max() <= 2e5


@every_method
def test_whole_horizon_budget(method):
    assert 0 < solve(tiny(budget={"whole_horizon": 3e5}), method).years["spent"].sum() <= 3e5


@every_method
def test_carry_over_saves_up_for_a_run(method):
    assert solve(tiny(budget={"total": 1e5}, defaults={"sleeper": "concrete"}), method).works.empty
    spent = solve(tiny(budget={"total": 1e5, "carry_over": True}), method).years["spent"]
    assert spent.max() > 1e5
    assert (spent.cumsum() <= 1e5 * (spent.index + 1)).all()


@every_method
def test_a_lines_own_budget_binds_that_line_alone(method):
    lines = [{"id": "A", "length_km": 0.1, "budget": {"total": 0}}, {"id": "B", "length_km": 0.1}]
    assert set(solve(tiny(lines=lines), method).works["line"]) == {"B"}


@every_method
def test_capacity(method):
    assert solve(tiny(capacity_km={"tamping": 0.1}), method).years["tamping_km"].max() == 0.1


@every_method
def test_one_work_per_period(method):
    defaults = {"level_mm": 13, "roughness": 0.95, "gauge_mm": 13.9}
    taken = cells(solve(tiny(4, one_work_per_period=True, defaults=defaults), method))
    assert len(taken) == len(set(taken)) > 0


@every_method
def test_hard_targets_hold_though_neglect_is_free(method):
    defaults = {"overdue_cost": 0, "disruption_loss": 0}
    plan = solve(tiny(4, allow_overdue=False, periods_per_year=2, horizon_years=3, defaults=defaults), method)
    assert plan.years["overdue_km"].sum() == 0


@every_method
def test_a_run_ends_at_a_break(method):
    plan = solve(tiny([{"km": km} for km in (0, 0.025, 5.05, 5.025, 5.0)]), method)
    tamped = plan.works[plan.works["work"] == "tamping"]
    assert set(zip(tamped["from_km"], tamped["to_km"], strict=True)) == {(0, 0.05), (5, 5.075)}


@every_method
def test_commitments(method):
    must = {"work": "ballast_renewal", "line": "A", "from_km": 0.05, "to_km": 0.075}
    never = {"rule": "never", "work": "tamping", "line": "A", "year": 2028}
    plan = solve(tiny(commitments=[must | {"from_year": 2029, "to_year": 2030}, never]), method)
    assert {(2, 2029, 1), (2, 2030, 1)} & set(cells(plan, "ballast_renewal"))
    assert all(year != 2028 for _, year, _ in cells(plan, "tamping"))


@every_method
def test_a_budget_for_each_heading(method):
    defaults = {"seismic_loss": 2e6}
    plan = solve(tiny(budget={"improvement": 6e6, "maintenance": 2e5}, defaults=defaults), method)
    assert plan.years["improvement"].max() == 6e6
    assert 0 < plan.years["maintenance"].max() <= 2e5


@every_method
def test_minimum_length_and_forbidden_works(method):
    sound = {"level_mm": 4, "level_growth_mm": 0.1}
    lots = [sound] * 4 + [{}, sound | {"forbidden_works": ["tamping"]}, sound, sound]
    plan = solve(tiny(lots, horizon_years=3, defaults={"allowed_improvements": []}), method)
    assert {lot for lot, _, _ in cells(plan, "tamping")} == {1, 2, 3, 4}


@every_method
def test_a_committed_grouting_ends_ballast_work_and_its_upkeep_is_budgeted(method):
    plan = solve(
        tiny(
            commitments=[{"work": "grouted_ballast", "line": "A", "to_km": 0.1, "year": 2028}],
            improvements={"grouted_ballast": {"upkeep_years": 2, "upkeep_cost_per_100m": 2e5}},
            budget={"maintenance": 2.5e5},
            defaults={"allowed_improvements": ["grouted_ballast"]},
        ),
        method,
    )
    assert {(lot, 2028, 1) for lot in range(4)} <= set(cells(plan, "grouted_ballast"))
    assert all(lot >= 4 or year < 2028 for lot, year, _ in cells(plan, "tamping"))
    assert 2e5 <= plan.years["maintenance"][3] <= 2.5e5


@every_method
def test_a_commitment_too_big_for_one_year_is_spread(method):
    must = {"work": "ballast_renewal", "line": "A", "from_year": 2028, "to_year": 2029}
    plan = solve(tiny(commitments=[must], capacity_km={"ballast_renewal": 0.1}), method)
    assert plan.years["ballast_renewal_km"][1:3].tolist() == [0.1, 0.1]


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize(
    "changes",
    [{"allow_overdue": False}, {"commitments": [{"work": "grinding", "line": "A"}]}],
    ids=["hard targets", "commitment"],
)
def test_a_heuristic_says_when_it_finds_no_plan(method, changes):
    with pytest.raises(planner.NoPlanError, match="hard targets and commitments"):
        solve(tiny(budget={"total": 0}, **changes), method)


@every_method
def test_a_guard_goes_where_it_pays(method):
    plan = solve(tiny([{"seismic_loss": 2e6}] * 4 + [{"seismic_loss": 1e3}] * 4), method)
    assert cells(plan, "derailment_guard") == [(lot, 2027, 1) for lot in range(4)]


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"budget": {"total": [0, 1e9]}}, "budget.total of 0 in 2027"),
        ({"budget": {"total": [2e5, 1e9]}}, "budget.total of 200,000 in 2027"),
        ({"defaults": {"level_growth_mm": 40}}, "line A, km 0.000, the geometry or ballast is overdue in 2027"),
    ],
)
def test_infeasibility_names_its_cause(method, changes, named):
    instance = tiny(allow_overdue=False, **{"defaults": {"level_mm": 14}} | changes)
    with pytest.raises(planner.InfeasibleError, match=named):
        solve(instance, method)

"""Each rule, on every method. `solve` itself raises if the evaluator finds a broken one."""

import pytest

import planner
from solvers.methods import HEURISTICS, METHODS
from tests.cases import still, tiny
from tests.haste import little_tuning  # noqa: F401

pytestmark = pytest.mark.slow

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
    concrete = {"sleeper": "concrete"}
    assert solve(tiny(budget={"total": 1e5}, defaults=concrete), method).works.empty
    spent = solve(tiny(budget={"total": 1e5, "carry_over": True}, defaults=concrete), method).years["spent"]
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
    must |= {"from_year": 2029, "to_year": 2030}
    assert 2028 in {year for _, year, _ in cells(solve(tiny(commitments=[must]), method), "tamping")}
    plan = solve(tiny(commitments=[must, never]), method)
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


BAD = {"level_mm": 20}
BY_HAND = {"hand_tamping": {"cost_per_100m": 9e5, "resets": ["geometry"]}}
RAIL = {
    "lives": {"rail": {"value_per_100m": 3e6}},
    "works": {"rail_renewal": {"cost_per_100m": 3e6, "resets": ["rail", "roughness"]}},
}
OLD_RAIL = {"life_years": {"rail": 40}, "life_used": {"rail": 0.94}}  # overdue in the third year


def runs(plan, *columns):
    return sorted(map(tuple, plan.works[list(columns)].to_numpy().tolist()))


@every_method
def test_an_own_work_resets_all_that_it_names(method):
    works = {"fettling": {"cost_per_100m": 1e4, "resets": ["geometry", "roughness"]}}
    plan = solve(still(works=works, defaults=BAD | {"roughness": 1.2}), method)
    assert runs(plan, "work", "year", "cost") == [("fettling", 2027, 1e4)]
    assert plan.years["overdue_km"].sum() == 0


@every_method
def test_a_lot_takes_one_work_for_geometry_in_a_period(method):
    """Each work is the only one for something that is overdue, so both would be made at once."""
    works = {f"for_{one}": {"cost_per_100m": 1e4, "resets": ["geometry", one]} for one in ("gauge", "roughness")}
    overdue = {"sleeper": "timber", "gauge_mm": 15, "roughness": 1.2}
    plan = solve(still(works=works, defaults=overdue | {"forbidden_works": ["gauge_correction", "grinding"]}), method)
    assert sorted(plan.works["work"]) == ["for_gauge", "for_roughness"]
    assert sorted(plan.works["year"]) == [2027, 2028]


@every_method
def test_a_life_is_renewed_as_it_ends_and_only_on_lots_that_have_it(method):
    plan = solve(still([OLD_RAIL] * 2 + [{}] * 2, **RAIL), method)
    assert runs(plan, "work", "first_lot", "last_lot", "year") == [("rail_renewal", 0, 1, 2029)]
    assert plan.cost.assets_used == pytest.approx(3e6 * 0.5 * 3 / 40 * plan.instance.discounts[5])


@every_method
def test_the_end_charge_pays_for_a_renewal_in_the_last_year(method):
    """A year overdue costs less than the rail, and more than the rail less what its life is then worth."""
    plan = solve(still(horizon_years=3, defaults=OLD_RAIL | {"overdue_cost": 2e5}, **RAIL), method)
    assert runs(plan, "work", "year") == [("rail_renewal", 2029)]
    assert plan.cost.total == pytest.approx(3e6 * plan.instance.discounts[2] + 3e6 / 40 * plan.instance.discounts[3])


@every_method
def test_a_hard_target_on_a_life_that_has_no_work_of_its_own(method):
    defaults = {"life_years": {"ballast": 40}, "life_used": {"ballast": 0.94}, "overdue_cost": 0}
    plan = solve(still(lives={"ballast": {"value_per_100m": 0}}, allow_overdue=False, defaults=defaults), method)
    assert runs(plan, "work", "year") in [[("ballast_renewal", year)] for year in (2027, 2028, 2029)]


@every_method
def test_effort_raises_the_price_of_one_work_on_one_lot(method):
    works = BY_HAND | {"tamping": {"min_length_m": 25, "setup_cost": 0}}
    plan = solve(still([BAD, BAD | {"effort": {"tamping": 30}}], works=works), method)
    assert runs(plan, "work", "first_lot", "cost") == [("hand_tamping", 1, 225_000), ("tamping", 0, 25_000)]


@every_method
def test_a_block_is_worked_whole_by_the_works_that_say_so(method):
    lots = [{}, {"block": "curve"}, {"block": "curve", "roughness": 1.2} | BAD, {"block": "curve"}, {}]
    works = {"tamping": {"min_length_m": 25, "whole_blocks": True}, "grinding": {"min_length_m": 25}}
    plan = solve(still(lots, works=works), method)
    assert runs(plan, "work", "first_lot", "last_lot") == [("grinding", 2, 2), ("tamping", 1, 3)]


@every_method
def test_a_budget_cuts_a_run_between_blocks(method):
    lots = [{"block": name} for name in "aaabbb"]
    works = {"tamping": {"min_length_m": 25, "whole_blocks": True}}
    plan = solve(still(lots, works=works, budget={"total": 1.8e5}, defaults=BAD), method)
    assert plan.years["tamping_km"][:2].tolist() == [0.075, 0.075]


@every_method
def test_the_cost_of_possession_favours_the_quicker_work_on_its_line(method):
    works = {
        "tamping": {"setup_hours": 1, "hours_per_100m": 1},
        "quick": {"cost_per_100m": 4e5, "resets": ["geometry"]},
    }
    lines = [{"id": "busy", "length_km": 0.1, "possession_cost_per_hour": 2e5}]
    lines += [{"id": "quiet", "length_km": 0.1, "possession_cost_per_hour": 1e4}]
    plan = solve(still(lines=lines, works=works, defaults=BAD), method)
    assert runs(plan, "line", "work", "cost") == [("busy", "quick", 4e5), ("quiet", "tamping", 1.7e5)]


@every_method
def test_possession_hours_bind_all_works_on_their_line(method):
    works = {name: {"setup_hours": 1, "hours_per_100m": 1} for name in ("tamping", "grinding", "ballast_renewal")}
    lines = [{"id": "A", "length_km": 0.1, "possession_hours": [0, 3]}, {"id": "B", "length_km": 0.1}]
    plan = solve(still(lines=lines, works=works, defaults=BAD | {"roughness": 1.2}), method)
    assert runs(plan, "line", "year", "hours") == [("A", 2028, 2), ("A", 2029, 2), ("B", 2027, 2), ("B", 2027, 2)]


@every_method
def test_a_machines_hours_are_shared_by_its_lines(method):
    lines = [{"id": line, "length_km": 0.1} for line in "ABC"]
    machines = {"tamper": {"works": ["tamping"], "hours": 3, "lines": ["A", "B"]}}
    works = {"tamping": {"setup_hours": 1, "hours_per_100m": 1}}
    defaults = BAD | {"forbidden_works": ["ballast_renewal"]}
    plan = solve(still(lines=lines, works=works, machines=machines, defaults=defaults), method)
    assert plan.years["tamping_km"][:2].tolist() == [0.2, 0.1]
    assert ("C", 2027) in runs(plan, "line", "year")


@every_method
def test_a_visit_takes_along_what_would_need_another(method):
    lots = [{"roughness": 0.95}] * 4 + [{"roughness": 0}] * 12 + [{"roughness": 0.85}] * 4
    plan = solve(
        still(lots, works={"grinding": {"mobilisation_cost": 2e6}}, defaults={"roughness_growth": 0.1}), method
    )
    assert runs(plan, "first_lot", "year") == [(0, 2027), (16, 2027)]


@every_method
def test_a_visit_is_worth_making_only_for_lines_that_share_it(method):
    """By hand, a line costs 750,000 more than by machine."""
    lines = [{"id": line, "length_km": 0.1, "district": "pair"} for line in "AB"] + [{"id": "C", "length_km": 0.1}]
    plan = solve(still(lines=lines, works=BY_HAND | {"tamping": {"mobilisation_cost": 1e6}}, defaults=BAD), method)
    assert runs(plan, "line", "work") == [("A", "tamping"), ("B", "tamping"), ("C", "hand_tamping")]
    assert plan.years["spent"].sum() == 1e6 + 2 * 1.5e5 + 9e5


@every_method
def test_a_visit_counts_in_a_lines_budget_only_if_the_district_is_that_line(method):
    line = {"length_km": 0.1, "budget": {"total": [2e5, 2e6]}}
    lines = [line | {"id": "A", "district": "pair"}, line | {"id": "B", "district": "pair"}, line | {"id": "C"}]
    plan = solve(still(lines=lines, works={"tamping": {"mobilisation_cost": 1e6}}, defaults=BAD), method)
    assert runs(plan, "line", "year") == [("A", 2027), ("B", 2027), ("C", 2028)]


@every_method
def test_the_look_ahead_brings_work_into_the_horizon(method):
    """A guard does not pay back in two years, and does in twelve."""
    risky = {"horizon_years": 2, "defaults": {"seismic_loss": 5e5}}
    assert solve(still(**risky), method).works.empty
    assert runs(solve(still(look_ahead_years=10, **risky), method), "work", "year") == [("derailment_guard", 2027)]


@every_method
def test_a_standard_deviation_is_kept_within_its_target_with_confidence_and_memory(method):
    """The 0.9 mm up to the target last for four years of mean growth, and for three at the 90% quantile (1.4 times).

    With a memory of 0.5, the first tamping leaves two of its four years behind, and so does each later one.
    """
    defaults = {"level_sd_mm": 0.5, "level_sd_new_mm": 0.5, "level_sd_growth_mm": 0.2, "level_sd_target_mm": 1.4}
    defaults |= {"worn_factor": 1, "growth_cv": 0.3, "growth_years": 0, "forbidden_works": ["ballast_renewal"]}
    lots = {"mean": {}, "sure": {"target_confidence": 0.9}, "memory": {"tamping_memory": 0.5}}
    lines = [{"id": line, "lots": [lot]} for line, lot in lots.items()]
    plan = solve(still(lines=lines, horizon_years=12, allow_overdue=False, defaults=defaults), method)
    years = plan.works.groupby("line")["year"].agg(list).to_dict()
    assert years == {"mean": [2031, 2035], "sure": [2030, 2033, 2036], "memory": [2031, 2033, 2035, 2037]}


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

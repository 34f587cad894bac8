"""Editing a plan by hand, and planning the rest again."""

import threading

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from tests.cases import tiny, work

RUNS = [work("tamping", 2027), work("tamping", 2029, 0, 3, locked=True), work("grinding", 2030)]


def listed(plan):
    works = plan.works.assign(locked=plan.works.get("locked", False))
    return list(works[["work", "year", "first_lot", "last_lot", "locked"]].itertuples(index=False, name=None))


def edited(**changes):
    return planner.edit_plan(tiny(), {"works": RUNS}, **changes)


def test_a_moved_run_costs_what_the_same_plan_from_a_file_does():
    moved = work("tamping", 2028, 2, 7)
    plan = edited(remove=RUNS[:1], add=[moved])
    assert plan.cost == planner.evaluate(tiny(), {"works": [moved, *RUNS[1:]]}).cost != edited().cost
    assert listed(plan) == [
        ("tamping", 2028, 2, 7, False),
        ("tamping", 2029, 0, 3, True),
        ("grinding", 2030, 0, 7, False),
    ]


@pytest.mark.parametrize(
    ("remove", "add", "expected"),
    [
        ([], [work("tamping", 2029, 4, 5)], [(0, 5, True)]),
        ([], [work("tamping", 2029, 5, 7)], [(0, 3, True), (5, 7, False)]),
        ([work("tamping", 2029, 1, 1)], [], [(0, 0, True), (2, 3, True)]),
        ([work("tamping", 2029, 0, 3)], [work("tamping", 2029, 0, 3)], [(0, 3, False)]),
        ([work("tamping", 2029, 0, 3)], [work("tamping", 2029, 4, 7, locked=True)], [(4, 7, True)]),
        ([work("tamping", 2029, 0, 3)], [], []),
    ],
)
def test_runs_join_and_split_with_their_locks(remove, add, expected):
    assert [run[2:] for run in listed(edited(remove=remove, add=add)) if run[1] == 2029] == expected


def test_a_broken_rule_is_listed_and_not_refused():
    assert [one.rule for one in edited(remove=[work("tamping", 2027, 1, 7)]).evaluation.violations] == ["min_length"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"remove": [work("tamping", 2029, 2, 5)]}, "no tamping on lots 4 to 5 of line A in 2029"),
        ({"add": [work("tamping", 2040)]}, "Use a year from 2027 to 2031"),
        ({"add": [work("tamping", 2028, 0, 8)]}, "Use lots from 0 to 7"),
    ],
)
def test_a_wrong_run_is_refused(changes, message):
    with pytest.raises(planner.InputError, match=message):
        edited(**changes)


@pytest.fixture(scope="module")
def solved():
    return planner.solve(tiny(), method="decomposition", iterations=60, threads=1)


def test_a_bound_outlasts_an_edit_only_where_it_still_holds(solved):
    instance, extra = solved.instance, work("grinding", 2028, locked=True)
    more = planner.edit_plan(instance, solved, add=[extra])
    assert (more.lower_bound, more.method) == (solved.lower_bound, "given")
    around = planner.solve(instance, start=more, method="decomposition", iterations=60, threads=1)
    assert around.lower_bound > solved.cost.total
    assert planner.edit_plan(instance, around, remove=[extra]).lower_bound is None
    assert planner.edit_plan(instance, around, remove=[extra], add=[extra | {"locked": False}]).lower_bound is None
    another = around.works.to_dict("records")[0] | {"locked": True}
    assert planner.edit_plan(instance, around, add=[another]).lower_bound == around.lower_bound


def test_an_event_stops_the_search_and_the_start_is_kept(solved):
    (stop := threading.Event()).set()
    plan = planner.solve(solved.instance, start=solved, stop=stop)
    assert (plan.cost, plan.lower_bound) == (solved.cost, None)


def test_an_excluded_run_stays_out_through_a_file_until_it_is_allowed(solved, tmp_path):
    instance, run = solved.instance, solved.works.to_dict("records")[0]
    key, effort = (run["year"] - 2027, run["work"]), {"method": "decomposition", "iterations": 60, "threads": 1}
    planner.edit_plan(instance, solved, exclude=[run]).save(tmp_path / "plan.json")
    again = planner.solve(instance, start=tmp_path / "plan.json", **effort)
    assert key not in again.evaluation.programme
    assert again.excluded_works.to_dict("records") == [{name: run[name] for name in run if name != "cost"}]
    assert not planner.edit_plan(instance, again, add=[run]).excluded
    freed = planner.edit_plan(instance, again, allow=[run])
    assert freed.lower_bound is None
    assert key in planner.solve(instance, start=freed, **effort).evaluation.programme


@pytest.fixture(scope="module")
def first():
    instance = planner.load(synthetic_document(km=3, years=10, budget=2))
    return planner.solve(instance, method="decomposition", iterations=300, threads=1)


@pytest.mark.slow
@pytest.mark.parametrize("keeps_prices", [True, False])
def test_a_repair_keeps_the_locks_and_the_budget_and_changes_little(first, keeps_prices):
    instance, effort = first.instance, {"method": "decomposition", "iterations": 300, "threads": 1}
    run = first.works.query("work == 'tamping' and year == 2030").to_dict("records")[0]
    moved = planner.edit_plan(instance, first, remove=[run], add=[run | {"year": 2032, "locked": True}])
    assert moved.warm is first.warm is not None
    gap = first.gap + 0.02
    plan = planner.solve(instance, start=moved if keeps_prices else moved.to_dict(), repair=True, gap=gap, **effort)
    assert plan.evaluation.valid and plan.gap <= gap and plan.cost.total < moved.cost.total
    assert plan.locked.keys() == moved.locked.keys() == {(5, "tamping")}
    assert 0 < planner.diff(instance, moved, plan).changes["km"].sum() < 0.1 * first.evaluation.payments["km"].sum()


def test_a_repair_needs_a_start():
    with pytest.raises(planner.InputError, match="repair: has no plan"):
        planner.solve(tiny(), repair=True)

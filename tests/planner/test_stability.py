"""Locked years, the price of changes, and last year's plan."""

import json

import pytest

import planner
from solvers.methods import HEURISTICS
from tests.cases import still, tiny, tiny_document, work
from tests.haste import little_tuning  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore:.*is a plan from")
# It tamps too early, and grinds without need.
START = {"works": [work("tamping", 2027), work("grinding", 2028, 2, 5), work("tamping", 2029)]}


def runs(plan, until=9999):
    works = plan.works[plan.works["year"] <= until]
    return sorted(works[["year", "work", "first_lot", "last_lot"]].itertuples(index=False, name=None))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["decomposition", "mip", *HEURISTICS])
def test_locked_years_have_the_starts_works_and_no_others(method):
    plan = planner.solve(instance := tiny(), method=method, iterations=400, start=START, lock_until=2028)
    assert runs(plan, 2028) == [(2027, "tamping", 0, 7), (2028, "grinding", 2, 5)]
    assert plan.cost.total < planner.evaluate(instance, START).cost.total
    assert plan.instance is instance and plan.stability.locked_until == 2028
    assert method in HEURISTICS or plan.gap < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("method", ["decomposition", "mip", "greedy"])
def test_a_locked_run_neither_moves_nor_grows_and_keeps_its_mark(method):
    """All eight lots need tamping in 2028, so a free plan would lengthen the run."""
    start = {"works": [work("tamping", 2028, 2, 3, locked=True), work("tamping", 2028, 4, 5), work("grinding", 2027)]}
    plan = planner.solve(tiny(), method=method, iterations=400, start=start)
    (locked,) = plan.works[plan.works["locked"]].itertuples()
    assert (locked.year, locked.work, locked.first_lot, locked.last_lot) == (2028, "tamping", 2, 5)
    assert (2027, "grinding", 0, 7) not in runs(plan) and plan.stability.locked_runs == 1
    assert planner.load_plan(tiny(), plan.to_dict()).works.equals(plan.works)


def test_a_locked_run_that_is_too_short_is_named():
    with pytest.raises(planner.InfeasibleError, match=r"locked part .*line A"):
        planner.solve(tiny(), start={"works": [work("tamping", 2028, 2, 3, locked=True)]})


def guard_case():
    """One lot and one work that comes once: every plan can be listed. The start guards it two years late."""
    forbidden = ["tamping", "ballast_renewal", "gauge_correction", "grinding"]
    guard = {"derailment_guard": {"cost_per_100m": 4e5, "setup_cost": 0, "min_length_m": 0}}
    instance = still(1, works=guard, defaults={"seismic_loss": 1e5, "forbidden_works": forbidden})
    return instance, {"works": [work("derailment_guard", 2029, 0, 0)]}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["decomposition", "mip"])
@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_work_moves_only_if_it_saves_more_than_the_price_of_dropping_and_adding_it(method, share):
    instance, start = guard_case()
    late, early = (planner.evaluate(instance, {"works": [work("derailment_guard", y, 0, 0)]}) for y in (2029, 2027))
    saving = late.cost.total - early.cost.total
    plan = planner.solve(instance, method=method, iterations=400, start=start, change_cost=share * saving * 2)
    moves = share < 1
    assert plan.cost == (early if moves else late).cost
    assert (plan.stability.changed_km, plan.stability.charge) == pytest.approx((0.05 * moves, share * saving * moves))
    assert plan.lower_bound == pytest.approx(plan.cost.total, rel=1e-3)


def test_changes_are_free_after_their_years():
    instance, start = guard_case()
    plan = planner.solve(instance, iterations=400, start=start, change_cost=1e9, change_years=1)
    assert (runs(plan)[0][0], plan.stability.priced_until, plan.stability.charge) == (2028, 2027, 0)


def test_the_terms_are_saved_and_shown_and_their_bound_does_not_outlast_an_edit(cli, write, tmp_path):
    instance, start, out = write("i.json", tiny_document()), write("s.json", START), tmp_path / "p.json"
    flags = ["--lock-until", 2027, "--change-cost", 1000, "--iterations", 200, "-o", out]
    shown = " ".join(cli("solve", instance, "--start", start, *flags).out.split())
    assert "up to 2027 are locked" in shown and "In 2028 to 2030" in shown and "as near to the start" in shown
    saved = json.loads(out.read_text(encoding="utf-8"))
    assert saved["stability"]["charge"] == pytest.approx(saved["stability"]["changed_km"] * 10 * 1000)
    assert saved["stability"]["charge"] > 0
    loaded = planner.load_plan(tiny(), saved)
    assert (loaded.to_dict()["stability"], loaded.lower_bound) == (saved["stability"], saved["lower_bound"])
    edited = planner.load_plan(tiny(), saved | {"works": [*saved["works"], work("ballast_renewal", 2028, 0, 1)][1:]})
    assert (edited.stability, edited.lower_bound) == (None, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lock_until": 2028}, "lock until: has no plan to stay near"),
        ({"change_cost": 1}, "change cost: has no plan to stay near"),
        ({"change_cost": 1, "start": START, "method": "greedy"}, "cannot be used with greedy"),
        ({"lock_until": 2026, "start": START}, "from 2027 to 2031"),
    ],
)
def test_terms_that_cannot_be_kept_are_refused(arguments, message):
    with pytest.raises(planner.InputError, match=message):
        planner.solve(tiny(), **arguments)


def test_a_lock_on_work_that_this_years_budget_cannot_pay_names_the_budget():
    with pytest.raises(planner.InfeasibleError, match=r"locked part .*budget"):
        planner.solve(tiny(budget={"total": 1e5}), start=START, lock_until=2027)


@pytest.fixture
def last_years():
    return planner.load_plan(tiny(), START)


@pytest.mark.parametrize("name", ["plan.json", "works.csv"])
def test_last_years_plan_is_priced_over_the_years_that_it_still_covers(last_years, tmp_path, name):
    last_years.save(tmp_path / name)
    with pytest.warns(UserWarning, match=r"from 2027. .* before 2028 is left out \(1 of 3 runs\).* over 2028 to 2031"):
        plan = planner.load_plan(tiny(start_year=2028), tmp_path / name)
    assert plan.cost == planner.evaluate(tiny(start_year=2028, horizon_years=4), {"works": START["works"][1:]}).cost


def test_last_years_plan_serves_as_a_start_and_in_a_diff(last_years):
    instance = tiny(start_year=2028)
    plan = planner.solve(instance, start=last_years, lock_until=2029, iterations=200)
    assert runs(plan, 2029) == runs(last_years)[1:] and plan.years["year"].tolist()[-1] == 2032
    changes = planner.diff(instance, last_years, plan).changes
    assert set(changes["change"]) == {"added"} and changes["year_after"].between(2030, 2031).all()
    with pytest.raises(planner.InputError, match="from 2028 to 2031"):
        planner.solve(instance, start=last_years, lock_until=2032)


def test_last_years_works_stay_at_their_km_when_the_line_has_grown(last_years):
    longer = tiny(12, start_year=2028, line={"start_km": -0.1})
    assert runs(planner.load_plan(longer, last_years)) == [(2028, "grinding", 6, 9), (2029, "tamping", 4, 11)]


def test_a_year_long_ago_and_a_plan_that_is_over_are_refused(last_years, tmp_path):
    (tmp_path / "w.csv").write_text("line,year,work,first_lot,last_lot\nA,2017,tamping,0,7\n", encoding="utf-8")
    with pytest.raises(planner.InputError, match="year is 2017"):
        planner.load_plan(tiny(), tmp_path / "w.csv")
    with pytest.raises(planner.InputError, match="ends in 2031"):
        planner.load_plan(tiny(start_year=2032), last_years)

"""All years are planned and priced. What is listed stops at the horizon."""

import re

import pandas as pd
import pytest

import planner
from planner.money import money_unit
from tests.cases import tiny, tiny_document, work
from tests.haste import little_tuning  # noqa: F401

AHEAD = {"horizon_years": 4, "look_ahead_years": 4}
QUIET = {"roughness": 0, "roughness_growth": 0, "gauge_shape": 0}
SHOWN = [work("tamping", year) for year in (2028, 2030)]
PLAN = {"works": [*SHOWN, work("tamping", 2032)]}


@pytest.fixture
def files(write):
    return write("i.json", tiny_document(**AHEAD, defaults=QUIET)), write("p.json", PLAN)


@pytest.fixture
def plan(files):
    return planner.load_plan(planner.load(files[0]), PLAN)


@pytest.fixture
def work_list(plan, tmp_path):
    plan.save(tmp_path / "w.csv")
    return tmp_path / "w.csv"


def horizon_cost():
    return planner.evaluate(tiny(horizon_years=4, defaults=QUIET), {"works": SHOWN}).cost


def test_the_summary_stops_at_the_horizon_and_prices_the_rest(cli, files, plan):
    rest = plan.cost.total - horizon_cost().total
    assert plan.evaluation.look_ahead_cost == pytest.approx(rest)
    out = cli("evaluate", *files).out
    assert f"{money_unit(plan.cost.total, 'JPY').text(rest)} for the look-ahead, 2031 to 2034" in out
    assert "and up to 0.2 km is overdue" in out and "Nothing is left overdue up to 2030," in out
    assert [line[:4] for line in out.splitlines() if line[:2] == "20"] == ["2027", "2028", "2029", "2030"]
    assert "assets used" not in out
    assert [len(plan.to_dict()[key]) for key in ("years", "works")] == [8, 3]


def test_a_work_list_is_written_and_priced_up_to_the_horizon(cli, write, work_list):
    assert pd.read_csv(work_list)["year"].tolist() == [2028, 2030]
    hard = write("hard.json", tiny_document(**AHEAD, defaults=QUIET, allow_overdue=False))
    result = cli("evaluate", hard, work_list, "--json")
    assert (result.status, result.json["cost"]) == (0, horizon_cost().to_dict())
    assert "priced over 2027 to 2030 alone" in result.err


@pytest.mark.filterwarnings("error")
def test_a_work_list_with_later_work_is_priced_in_all_years(plan, tmp_path):
    plan.works.to_csv(tmp_path / "all.csv", index=False)
    assert planner.evaluate(plan.instance, tmp_path / "all.csv").cost == plan.cost


def test_a_plan_file_is_priced_in_all_years_and_warns_of_idle_ones(plan):
    with pytest.warns(UserWarning, match="no work in the look-ahead"):
        cost = planner.evaluate(plan.instance, {"works": SHOWN}).cost
    assert cost == planner.evaluate(tiny(horizon_years=8, defaults=QUIET), {"works": SHOWN}).cost


@pytest.mark.filterwarnings("ignore:.*is a work list")
def test_a_plan_does_not_differ_from_its_own_work_list(plan, work_list):
    listed = planner.load_plan(plan.instance, work_list)
    for pair in ((plan, listed), (work_list, plan)):
        difference = planner.diff(plan.instance, *pair)
        assert difference.changes.empty and not difference.costs["change"].any()
    assert planner.simulate(plan.instance, listed, runs=10).to_dict()["expected_total"] == horizon_cost().total
    assert planner.forecast(plan.instance, listed)["year"].max() == 2030
    table = planner.explain(plan.instance, listed, lot=0, year=2030).alternatives
    assert {"a year earlier", "a year later"} & set(table["alternative"]) == {"a year earlier"}


def test_a_work_list_is_compared_over_the_horizon(cli, write, files, work_list):
    given = write("given.json", {"works": SHOWN})
    plans = cli("compare", files[0], work_list, given, "--iterations", 60, "--save-plan", "best.csv", "--json").json[
        "plans"
    ]
    best = cli("evaluate", files[0], "best.csv", "--json").json["cost"]["total"]
    assert plans[0]["cost"]["total"] - plans[0]["look_ahead_cost"] == pytest.approx(best)
    assert [one["last_year"] for one in plans] == [2034] * 4 + [2030] * 2
    assert [one["saving"] for one in plans[4:]] == pytest.approx([horizon_cost().total - best] * 2)
    assert cli("solve", files[0], "--start", work_list, "--iterations", 60, "--json").json["years"][-1]["year"] == 2034


@pytest.mark.parametrize("order", [1, -1])
def test_a_report_sets_a_work_list_beside_the_same_years(cli, files, work_list, order):
    plan, baseline = [files[1], work_list][::order]
    assert cli("report", files[0], plan, "--baseline", baseline).status == 0
    assert re.search(r"\b0\.0% less than", (work_list.parent / "report.html").read_text(encoding="utf-8"))


def test_diff_lists_the_moves_across_the_horizons_end_and_none_beyond(plan):
    other = {"works": [work("tamping", 2028), work("tamping", 2031), work("tamping", 2032), work("grinding", 2033)]}
    for pair, change, km in (((plan, other), "later", [0.4, 0.2]), ((other, plan), "earlier", [0.2, 0.4])):
        difference = planner.diff(plan.instance, *pair)
        assert difference.changes["change"].tolist() == [change]
        assert difference.works[["before_km", "after_km", "same_km"]].values.tolist() == [[*km, 0.2]]
        assert difference.years["year"].max() == 2030


def test_explain_and_simulate_list_the_horizon_and_price_all_years(plan):
    found = planner.explain(plan.instance, plan, lot=0, year=2030)
    assert (found.forecast["year"].max(), len(found.works), len(found.overdue)) == (2030, 2, 0)
    dropped = found.alternatives.query("alternative == 'none' and work == 'tamping'")["total"].item()
    assert dropped == pytest.approx(planner.evaluate(plan.instance, plan.works.drop(1)).cost.total - plan.cost.total)
    with pytest.raises(planner.InputError, match="from 2027 to 2030"):
        planner.explain(plan.instance, plan, lot=0, year=2031)
    drawn = planner.simulate(plan.instance, plan, runs=50)
    assert drawn.years["year"].max() == 2030
    assert (drawn.totals == planner.simulate(tiny(horizon_years=8, defaults=QUIET), PLAN, runs=50).totals).all()


def test_a_budget_study_counts_the_horizons_cash_and_km(tmp_path):
    instance = tiny(**AHEAD, defaults=QUIET, budget={"total": [1e6] * 4 + [0]})
    for resumed in (False, True):
        study = planner.budget_study(instance, scale=[1], method="decomposition", iterations=60, folder=tmp_path)
        (scenario,), row = study.scenarios, study.table.iloc[0]
        shown, later = scenario.plan.years[:4], scenario.plan.years[4:]
        assert (scenario.resumed, later["overdue_km"].any(), row["overdue_km_years"]) == (resumed, True, 0)
        assert [row["spent"], row["tamping_km"]] == pytest.approx([shown["spent"].sum(), shown["tamping_km"].sum()])
        assert row["look_ahead_cost"] == scenario.plan.evaluation.look_ahead_cost > 0
        assert scenario.prices["year"].tolist() == [2027, 2028, 2029, 2030]


def test_the_least_budget_holds_in_the_look_ahead_too(cli, write, tmp_path):
    path = write("i.json", tiny_document(4, horizon_years=1, look_ahead_years=2, defaults=QUIET))
    out = cli("budget", path, "--minimum", "--iterations", 30, "-o", "years.csv").out
    assert "¥150,000 a year leaves nothing overdue, in the look-ahead too" in out
    assert pd.read_csv(tmp_path / "years.csv")[["year", "spent"]].values.tolist() == [[2027, 0]]


def test_a_work_list_must_keep_the_budget_for_all_years(write):
    instance = tiny(**AHEAD, defaults=QUIET, budget={"whole_horizon": 1})
    work_list = write("w.csv", "line,first_lot,last_lot,year,work\nA,0,7,2028,tamping\n")
    with pytest.warns(UserWarning, match="horizon"):
        assert "whole_horizon" in str(planner.evaluate(instance, work_list).violations)


def test_a_run_that_is_added_after_the_end_of_last_years_plan_is_priced():
    earlier = planner.load_plan(tiny(horizon_years=4, defaults=QUIET), {"works": SHOWN}).to_dict()
    earlier["works"].append(work("tamping", 2031))
    with pytest.warns(UserWarning, match="priced afresh over 2028 to 2031"):
        plan = planner.load_plan(tiny(start_year=2028, horizon_years=4, defaults=QUIET), earlier)
    assert plan.years["spent"].iloc[-1] > 0

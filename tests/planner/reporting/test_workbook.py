import openpyxl
import pandas as pd
import pytest

import planner
from planner.reporting import workbook
from planner.reporting.writing import report
from planner.studies.results import MinimumBudget
from tests.cases import tiny, work
from tests.planner.reporting.cases import (
    FORMULA,
    MARKUP,
    budget_study,
    built_document,
    built_plan,
    comparison,
    network_plan,
)


@pytest.fixture
def written(tmp_path):
    def call(result, **options):
        report(result, tmp_path / "report.xlsx", **({"baseline": False} | options))
        return openpyxl.load_workbook(tmp_path / "report.xlsx")

    return call


def frame(sheet):
    header, *rows = sheet.values
    return pd.DataFrame(rows, columns=header)


def summary(book):
    return {row[0]: row[1:] for row in book.worksheets[0].values}


def test_the_figures_are_the_evaluators_as_numbers(written):
    plan = network_plan()
    book = written(plan)
    assert book.sheetnames == ["Summary", "Work list", "Years", "Lots", "Overdue", "Assumptions", "Choices"]
    assert summary(book)["Total"][0] == pytest.approx(plan.cost.total)
    assert summary(book)["This plan"][:3] == pytest.approx((1.2e8, plan.cost.total - 1.2e8, plan.gap))
    works, years, lots = (frame(book[name]) for name in ("Work list", "Years", "Lots"))
    assert works["Cost (JPY)"].tolist() == pytest.approx(plan.works["cost"].tolist())
    assert years["Spent (JPY)"].tolist() == pytest.approx(plan.years["spent"].tolist())
    assert years["Tamping (km)"].tolist() == plan.years["tamping_km"].tolist()
    assert years["Budget (JPY)"].isna().tolist() == [False, False, True, False, False, False]
    assert lots["Discounted risk (JPY)"].sum() == pytest.approx(plan.cost.risk)
    assert lots["Years overdue"].sum() * 0.025 == pytest.approx(plan.years["overdue_km"].sum())
    assert lots["Tamping (times)"].tolist()[6:14] == [2, 2, 1, 1, 1, 1, 0, 0]
    assert lots.loc[8, ["Year of first work", "Year improved"]].tolist() == [2027, 2028]


def test_lists_have_formats_filters_and_frozen_headers(written):
    book = written(network_plan())
    assert [book[name].freeze_panes for name in ("Work list", "Years", "Lots")] == ["A2", "B2", "D2"]
    assert book["Work list"].auto_filter.ref == "A1:K8"
    assert [book["Work list"][cell].number_format for cell in ("A2", "D2", "H2")] == ["0", "0.000", '"¥"#,##0']


def test_overdue_track_is_listed_by_place(written):
    assert frame(written(network_plan())["Overdue"]).values.tolist() == [
        [FORMULA, "Geometry, Rail", 2, 2.1, 2029, 4],
        [FORMULA, "Geometry, Rail", 2.025, 2.075, 2029, 4],
        [MARKUP, "Geometry, Rail", 10.4, 10.5, 2031, 2],
        [MARKUP, "Geometry", 10, 10.2, 2032, 1],
    ]


def test_lists_stop_at_the_horizon_and_the_summary_prices_the_rest(written):
    plan = built_plan()
    book, alone = written(plan), planner.load(built_document(look_ahead_years=0))
    rest = plan.cost.total - planner.evaluate(alone, plan.works[plan.works["year"] <= 2030]).cost.total
    assert summary(book)["　of which look-ahead"][0] == pytest.approx(rest)
    assert summary(book)["Service lives used"][0] == pytest.approx(plan.cost.assets_used)
    assert "look-ahead, 2031 to 2032" in summary(book)["Life-cycle cost"][1]
    assert [frame(book[name])["Year"].max() for name in ("Work list", "Visits", "Years")] == [2030] * 3
    lots = frame(book["Lots"])
    assert lots["Tamping (times)"].tolist()[7:9] == [1, 2]
    assert lots["Life of rail (share used), end of 2030"].tolist()[11:13] == pytest.approx([0.1, 1.08])
    assert lots["Life of rail (share used), now"].isna().tolist() == [False] * 16 + [True] * 8
    assert "Life of rail" in frame(book["Overdue"])["Part"][0]


def test_a_shared_visit_is_listed_and_paid_once(written):
    book = written(built_plan())
    assert frame(book["Visits"]).values.tolist() == [
        [2028, "D", "Tamping", 0, 0.4, 0.6, 2, 5, 4e5, 7.3e5],
        [2030, "D", "Tamping", 0.2, 0.3, 0.1, 1, 1.5, 4e5, 1.65e5],
    ]
    years = frame(book["Years"])
    assert years[["Spent (JPY)", "Hours", "Visits"]].values.tolist()[1] == [1.13e6, 5, 1]
    assert summary(book)["Machine: tamper"][1:] == (5, 1.625, 5, 1, 2e4, 6e4, 2028)
    assert summary(book)["Possessions"][:6] == ("A", 10, 2.625, 6, 0, None)


def test_runs_and_lots_name_their_structures(written):
    book = written(built_plan(), lang="ja")
    assert frame(book["作業一覧"])["構造物"].tolist()[-1] == "分岐器（21）"
    names = frame(book["ロット"])["構造物"].dropna().to_dict()
    assert names == dict.fromkeys(range(4, 8), f"ホーム（{MARKUP}）") | {
        10: "分岐器（21）",
        11: "分岐器（21）",
        14: "踏切",
    }


def test_the_summary_has_lives_look_ahead_and_hours_only_if_the_instance_has_them(written):
    labels = {"Service lives used", "　of which look-ahead", "Hours against their limits"}
    assert labels <= summary(written(built_plan())).keys()
    assert labels.isdisjoint(summary(written(network_plan())))


@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
def test_each_life_has_its_overdue_bit_or_the_instance_is_refused(written):
    def plan(count):
        lives = {f"l{at}": {} for at in range(count)}
        last = {f"l{count - 1}": 0.5}
        return planner.load_plan(tiny(1, horizon_years=1, lives=lives, defaults={"life_years": last}), {"works": []})

    assert frame(written(plan(27))["Overdue"])["Part"].tolist() == ["Life of l26"]
    with pytest.raises(planner.InputError, match=r"has 28 service lives.*at most 27"):
        written(plan(28))


def test_users_text_is_never_a_formula_or_a_link(written):
    book = written(comparison())
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {FORMULA, MARKUP, "<r>&</r> "} <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_a_users_own_columns_may_hold_anything(written):
    instance = tiny(1, name="a\x1b\ud800", defaults={"x_size": 2.5, "x_id": 10**20 + 1, "x_tags": ["a"]})
    lots = frame(written(planner.load_plan(instance, {"works": []}))["Lots"])
    assert lots.loc[0, ["x_size", "x_id", "x_tags"]].tolist() == [2.5, "100000000000000000001", '["a"]']


def test_sheets_works_and_headings_are_in_japanese(written):
    book = written(network_plan(), lang="ja")
    assert book.sheetnames[:4] == ["概要", "作業一覧", "年度別", "ロット"]
    assert {"つき固め", "軌間整正", "レール削正", "道床交換"} <= set(frame(book["作業一覧"])["作業"])
    assert "支出（円）" in frame(book["年度別"])


def test_a_list_too_long_for_a_sheet_goes_on_in_the_next(written, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 15)
    book = written(network_plan())
    assert [len(frame(book[name])) for name in ("Lots", "Lots 2")] == [15, 7]


def test_broken_rules_are_said_first_and_listed(written):
    book = written(planner.load_plan(tiny(), {"works": [work("tamping", 2027, 0, 0)]}))
    assert "breaks the rules" in book["Summary"]["A3"].value
    assert frame(book["Broken rules"])["Rule"].tolist() == ["Run too short"]


def test_each_study_has_its_figures_in_the_workbook(written):
    compared = written(comparison(), baseline=True)
    assert frame(compared["Study"])["Total (JPY)"].tolist() == pytest.approx(comparison().table["total"].tolist())
    assert {"Saving on current practice", "Greedy ranking: it found no plan"} <= summary(compared).keys()
    budgets = written(budget_study())
    assert frame(budgets["Study"])["Result"].tolist() == ["No plan exists", *["Valid plan"] * 3]
    assert summary(budgets)["Total"][0] == pytest.approx(network_plan().cost.total)
    least = summary(written(MinimumBudget(12e6, 11e6, network_plan())))["Smallest yearly budget"]
    assert (least[0], "¥11M" in least[1]) == ("¥12M", True)


@pytest.mark.filterwarnings("error")
def test_lots_with_over_a_hundred_columns_give_no_warning(written):
    instance = tiny(1, presets=2, defaults={f"x_{at}": at for at in range(40)})
    assert frame(written(planner.load_plan(instance, {"works": []}))["Lots"])["x_24"].tolist() == [24]

import openpyxl
import pandas as pd
import pytest

import planner
from planner.reporting import workbook
from planner.reporting.writing import report
from planner.studies.results import MinimumBudget
from tests.cases import tiny, work
from tests.planner.reporting.cases import FORMULA, MARKUP, budget_study, comparison, network_plan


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
    assert book.sheetnames == ["Summary", "Work list", "Years", "Lots", "Overdue", "Assumptions"]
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
    assert book["Work list"].auto_filter.ref == "A1:J8"
    assert [book["Work list"][cell].number_format for cell in ("A2", "D2", "H2")] == ["0", "0.000", "#,##0"]


def test_overdue_track_is_listed_by_place(written):
    late = frame(written(network_plan())["Overdue"]).values.tolist()
    assert late[2:] == [[MARKUP, "Geometry, Rail", 10.4, 10.5, 2031, 2], [MARKUP, "Geometry", 10, 10.2, 2032, 1]]


def test_users_text_is_never_a_formula_or_a_link(written):
    book = written(comparison())
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {FORMULA, MARKUP, "<r>&</r> "} <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_a_users_own_columns_may_hold_anything(written):
    instance = tiny(1, name="a\x1b\ud800", defaults={"x_size": 2.5, "x_id": 10**20 + 1, "x_tags": ["a"]})
    lots = frame(written(planner.load_plan(instance, {"works": []}))["Lots"])
    assert lots.loc[0, ["x_size", "x_id", "x_tags"]].tolist() == [2.5, "100000000000000000001", '["a"]']


def test_japanese(written):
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


def test_studies(written):
    compared = written(comparison(), baseline=True)
    assert frame(compared["Study"])["Total (JPY)"].tolist() == pytest.approx(comparison().table["total"].tolist())
    assert {"Saving on current practice", "Greedy ranking: it found no plan"} <= summary(compared).keys()
    budgets = written(budget_study())
    assert frame(budgets["Study"])["Result"].tolist() == ["No plan exists", *["Valid plan"] * 3]
    assert summary(budgets)["Total"][0] == pytest.approx(network_plan().cost.total)
    least = summary(written(MinimumBudget(12e6, 11e6, network_plan())))["Smallest yearly budget"]
    assert (least[0], "11.0 million JPY" in least[1]) == ("12.0 million JPY", True)

"""A plan that covers only some of the years is compared over those years."""

import warnings

import pytest

import planner
from planner.reporting.answer import findings
from planner.reporting.contents import Contents
from planner.reporting.language import load_words
from planner.reporting.writing import _baseline
from tests.cases import tiny, tiny_document, work
from tests.haste import little_tuning  # noqa: F401


@pytest.fixture(scope="module")
def twenty_years():
    return planner.solve(tiny(horizon_years=20), iterations=100)


def until(plan, year):
    return plan.works[plan.works["year"] <= year]


def saving(plan, baseline):
    contents = Contents(plan, load_words("en", "JPY"), _baseline(plan, plan, baseline))
    return contents, next(finding for finding in findings(contents) if finding.key == "saving")


def test_a_short_baseline_is_compared_over_its_own_years(twenty_years):
    given = {"works": [work("tamping", year) for year in (2027, 2029, 2031)]}
    with pytest.warns(UserWarning, match="covers 5 of the 20 years"):
        contents, finding = saving(twenty_years, given)
    five_years = tiny(horizon_years=5)
    assert contents.other.cost == planner.evaluate(five_years, given).cost
    assert contents.compared.cost == planner.evaluate(five_years, until(twenty_years, 2031)).cost
    assert finding.label.endswith("2027 to 2031")


def test_a_plans_own_first_years_show_no_saving(twenty_years):
    with pytest.warns(UserWarning, match="of the 20 years"):
        table = planner.compare(twenty_years.instance, plans=[until(twenty_years, 2031)], iterations=100).table
        assert saving(twenty_years, until(twenty_years, 2031))[1].headline == "¥0"
    assert table["last_year"].tolist()[:-1] == [2046] * 4
    assert table["last_year"].iloc[-1] <= 2031
    assert table["saving"].iloc[-1] == pytest.approx(0, abs=1)
    assert table["total"].iloc[-1] > 10 * table["total"].iloc[0]  # over all years, as nothing is done after 2031


def test_whole_plans_are_compared_over_the_horizon(twenty_years):
    alternate = {"works": [work("tamping", year) for year in range(2027, 2047, 2)]}
    with warnings.catch_warnings(action="error"):
        for given in (twenty_years.works, twenty_years.to_dict(), alternate, {"works": []}):
            assert saving(twenty_years, given)[0].compared is twenty_years


def test_a_plan_file_whose_later_works_were_deleted_is_short(twenty_years):
    document = twenty_years.to_dict()
    document["works"] = [run for run in document["works"] if run["year"] <= 2031]
    with pytest.warns(UserWarning, match="of the 20 years"):
        saving(twenty_years, document)


@pytest.mark.slow
@pytest.mark.parametrize("report", ["r.html", "r.xlsx"])
def test_the_commands_name_the_years_compared(cli, write, report):
    path = write("i.json", tiny_document(horizon_years=20, allow_overdue=False, defaults={"roughness": 0}))
    given = write("mine.json", {"works": [work("tamping", year) for year in (2027, 2029, 2031)]})
    compared = cli("compare", path, given, "--iterations", 60, "--save-plan", "p.json", "--report", report)
    assert "mine.json (to 2031)" in compared.out
    assert "breaks a rule" not in compared.out
    reported = cli("report", path, "p.json", "--baseline", given, "-o", report, "--lang", "ja")
    assert (compared.status, reported.status, "covers 5 of the 20 years" in reported.err) == (0, 0, True)

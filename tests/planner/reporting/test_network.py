"""The report of a network: its table of lines, and what bounds its memory."""

import re

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from planner.reporting.contents import Contents
from planner.reporting.language import words_for
from planner.reporting.plan_tables import lines_table


@pytest.fixture(scope="module")
def plan():
    instance = planner.load(synthetic_document(km=1, lines=3, years=6, budget=0.5, seed=2))
    return planner.solve(instance, method="worst-first")


@pytest.mark.slow
def test_the_lines_add_up_to_the_network(plan):
    table = lines_table(Contents(plan, words_for(plan.instance)))
    names, km, first_year, cash, risk, overdue = (column.values for column in table.columns)
    assert sorted(names) == ["L1", "L2", "L3"] and km == [1, 1, 1] and cash == sorted(cash, reverse=True)
    assert cash[0] == pytest.approx(plan.works.groupby("line")["cost"].sum()[names[0]])
    assert (sum(first_year), sum(risk)) == pytest.approx((plan.years["spent"][0], plan.cost.risk))
    assert sum(overdue) >= plan.years["overdue_km"].max() >= max(overdue) > 0


def test_the_page_is_the_same_if_the_lines_are_followed_one_at_a_time(plan, tmp_path, monkeypatch):
    planner.report(plan, tmp_path / "whole.html", baseline=False)
    monkeypatch.setattr("planner.reporting.overview.LOTS_AT_ONCE", 1)
    planner.report(plan, tmp_path / "parts.html", baseline=False)
    whole, parts = ((tmp_path / name).read_text(encoding="utf-8") for name in ("whole.html", "parts.html"))
    assert whole[whole.index('id="data-general"') :] == parts[parts.index('id="data-general"') :]
    number = re.compile(r"\d+\.\d+")  # a sum in another order may differ in its last digits
    assert number.split(whole) == number.split(parts)
    assert list(map(float, number.findall(parts))) == pytest.approx(list(map(float, number.findall(whole))), rel=1e-12)


def test_a_network_too_large_for_current_practice_gets_its_report_without_a_saving(plan, tmp_path, monkeypatch):
    monkeypatch.setattr("solvers.hosts.local.free_memory", lambda: 1)
    with pytest.warns(UserWarning, match="the report gives no saving"):
        planner.report(plan, tmp_path / "report.html")
    assert 'id="table-lines"' in (tmp_path / "report.html").read_text(encoding="utf-8")

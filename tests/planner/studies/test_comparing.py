import time
from types import SimpleNamespace

import pandas as pd
import pytest

from planner.studies.comparing import compare
from solvers import auto
from solvers.interface import Outcome
from tests.cases import tiny, tiny_document, work
from tests.haste import little_tuning  # noqa: F401


def test_the_command_prices_every_plan_and_writes_its_files(cli, write, tmp_path):
    instance = write("i.json", tiny_document())
    own = write("own.json", {"works": [work("tamping", 2028), work("grinding", 2031)]})
    broken = write("broken.json", {"works": [work("tamping", 2028, last=1)]})
    files = ("-o", "c.csv", "--save-plan", "best.json", "--report", "c.xlsx")
    plans = cli("compare", instance, own, broken, "--iterations", 60, "--json", *files).json["plans"]
    assert [plan["method"] for plan in plans] == ["auto", "threshold", "worst-first", "greedy", own.name, broken.name]
    assert plans[4]["cost"] == cli("evaluate", instance, own, "--json").json["cost"]
    assert plans[0]["cost"] == cli("evaluate", instance, "best.json", "--json").json["cost"]
    assert plans[4]["saving"] == pytest.approx(plans[4]["cost"]["total"] - plans[0]["cost"]["total"])
    cash = [plan["cost"]["improvement"] + plan["cost"]["maintenance"] for plan in plans]
    assert plans[4]["cash_saving"] == pytest.approx(cash[4] - cash[0]) and cash[4] < cash[0]
    assert plans[4]["overdue_km"] == 0.2
    assert plans[5]["status"] == "invalid"
    assert pd.read_csv(tmp_path / "c.csv")["total"].tolist() == pytest.approx([p["cost"]["total"] for p in plans])
    reported = pd.read_excel(tmp_path / "c.xlsx", "Study")
    assert reported["The optimiser saves (JPY)"].tolist() == pytest.approx([plan["saving"] for plan in plans])
    assert reported["Method"].tolist()[4:] == ["own.json", "broken.json, 2027 to 2028"]


def test_the_optimiser_is_never_worse_even_if_it_finds_nothing_itself(monkeypatch):
    monkeypatch.setattr(auto, "solve_auto", lambda *_: Outcome({}))
    comparison = compare(tiny(), plans={"greedy": {"works": []}})
    assert list(comparison.plans)[-1] == "greedy (2)"
    assert comparison.table["saving"].min() == 0
    assert comparison.table["saving"].iloc[-1] > 0


@pytest.fixture
def no_time(monkeypatch):
    """The comparison's clock is an hour late, so each deadline has passed when it is set."""
    monkeypatch.setattr("planner.studies.comparing.time", SimpleNamespace(monotonic=lambda: time.monotonic() - 3600))


def test_without_time_there_is_nothing_to_compare(cli, write, no_time):
    result = cli("compare", write("i.json", tiny_document()), "--time-limit", 60, "--iterations", 1)
    assert (result.status, "had no time" in result.err) == (4, True)


def test_a_heuristic_without_a_plan_is_listed_with_its_reason(cli, write, no_time):
    own = write("own.json", {"works": [work("tamping", 2028)]})
    result = cli("compare", write("i.json", tiny_document()), own, "--time-limit", 60, "--iterations", 1)
    assert result.status == 0
    assert "greedy: The search was stopped before its first plan" in result.out

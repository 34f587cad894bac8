import json
import signal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import planner
from instances.resolving.limits import CASH, Limit, Resource
from planner.prices import price_table
from planner.studies import budgets, clock, scenario, variants
from planner.studies.archive import _price_key
from planner.studies.budgets import budget_study
from solvers import auto
from solvers.interface import COMPILING, Outcome, Progress
from tests.cases import tiny, tiny_document

QUICK = {"iterations": 60}


def limits(variant):
    return {(limit.key, limit.line, limit.last_year): limit.amount for limit in variant.instance.limits}


@pytest.fixture
def tasks(monkeypatch):
    """Every task that is solved."""
    seen = []
    solve = scenario.solve_scenario
    monkeypatch.setattr(
        budgets, "solve_scenario", lambda task, *more, **named: seen.append(task) or solve(task, *more, **named)
    )
    return seen


def test_scale_reaches_every_budget_or_one_heading_and_span():
    budget = {"total": [100, None], "improvement": 10, "whole_horizon": 1000}
    instance = tiny(horizon_years=2, budget=budget, line={"budget": {"total": 50}}, capacity_km={"tamping": 1})
    before = {
        ("budget.total", None, 2027): 100,
        ("budget.improvement", None, 2027): 10,
        ("budget.improvement", None, 2028): 10,
        ("budget.whole_horizon", None, 2028): 1000,
        ("budget.total", "A", 2027): 50,
        ("budget.total", "A", 2028): 50,
        ("capacity_km.tamping", None, 2027): 1,
        ("capacity_km.tamping", None, 2028): 1,
    }
    doubled = limits(variants.scaled(instance, [2], None, None)[0])
    assert doubled == {key: amount * (2 if key[0].startswith("budget") else 1) for key, amount in before.items()}
    narrow = limits(variants.scaled(instance, [2], "improvement", (2028, 2028))[0])
    assert narrow == before | {("budget.improvement", None, 2028): 20}
    zero = limits(variants.with_amounts(instance, [0], None, (2028, 2028))[0])
    assert zero == before | {("budget.total", None, 2028): 0}


def test_scenarios_start_from_neighbours_and_come_within_a_tenth_of_a_lone_solve(tasks):
    study = budget_study(tiny(budget={"total": 2e5}), scale=[2, 0, 1], threads=1, **QUICK)
    assert study.table["value"].tolist() == [0, 1, 2]
    assert [task.start is not None and task.warm is not None for task in tasks] == [False, True, True]
    assert study.table["spent"][0] == 0 < study.table["overdue_km"][0]
    alone = planner.solve(tiny(budget={"total": 4e5}), **QUICK)
    assert study.scenarios[2].instance.fingerprint == alone.instance.fingerprint
    assert study.table["lower_bound"][2] <= alone.cost.total * (1 + 1e-9)
    assert study.table["total"][2] <= 1.1 * alone.cost.total


def test_compiling_is_not_charged_to_a_studys_time(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: now[0]))
    study_clock = clock.Clock(10)
    for stage, seconds in (("risk tables", 1), (COMPILING, 25), ("raising the bound", 2)):
        study_clock.observe(Progress(stage))
        now[0] += seconds
    assert study_clock.seconds_left == 7


def test_more_money_never_costs_more_even_if_the_solver_fails_there(monkeypatch, tmp_path):
    solve = auto.solve_auto

    def poor_when_rich(problem, options):
        return solve(problem, options) if problem.limits.amount[0] * problem.unit < 3e5 else Outcome({}, None, 1e3)

    monkeypatch.setattr(auto, "solve_auto", poor_when_rich)
    table = budget_study(tiny(), amounts=[2e5, 4e5, 8e5], threads=1, folder=tmp_path, **QUICK).table
    assert table["total"].nunique() == 1
    assert table["spent"].min() > 0
    saved = json.loads(next(tmp_path.glob("800000-*.json")).read_text(encoding="utf-8"))
    assert saved["cost"]["total"] == table["total"][2]
    assert table["lower_bound"].is_monotonic_decreasing


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "changes", "more"),
    [
        ("budget.total", lambda x: {"budget": {"total": x * 1e5}}, 1e5),
        ("capacity_km.tamping", lambda x: {"capacity_km": {"tamping": x / 10}}, 0.1),
    ],
)
def test_a_price_is_the_slope_of_the_cost(key, changes, more):
    free_start = {"tamping": {"setup_cost": 0, "min_length_m": 25}}
    same = {"horizon_years": 1, "works": free_start, "defaults": {"level_mm": 15}}
    less, richer = (budget_study(tiny(24, **same, **changes(x)), vary={"name": ["a"]}, iterations=600) for x in (2, 3))
    slope = (less.table["total"][0] - richer.table["total"][0]) / more
    assert less.prices[["limit", "year"]].to_numpy().tolist() == [[key, 2027]]
    assert less.prices["saving"][0] == pytest.approx(slope, rel=0.1)


def test_with_carry_over_a_years_price_adds_those_of_later_limits():
    instance = tiny(horizon_years=3, budget={"total": 1, "carry_over": True, "whole_horizon": 9})
    prices = price_table(instance, np.array([1.0, 2.0, 4.0, 8.0]))
    assert prices["saving"].tolist() == [7, 6, 4, 8]


def test_vary_sets_a_price_or_a_lot_value_over_the_lots_own(cli, write):
    path = write("i.json", tiny_document([{"level_growth_mm": 3}] * 8))
    for key, values in (("works.tamping.cost_per_100m", "2e5,.5e5"), ("level_growth_mm", "5,1")):
        scenarios = cli("budget", path, "--vary", f"{key}={values}", "--iterations", 60, "--json").json["scenarios"]
        assert scenarios[0]["value"] < scenarios[1]["value"]
        assert scenarios[0]["cost"]["total"] < scenarios[1]["cost"]["total"]
    assert len(budget_study(tiny(), vary={"horizon_years": [2, 3]}, **QUICK).scenarios[1].plan.years) == 3


def test_a_scenario_without_a_plan_leaves_the_others(cli, write, tmp_path):
    path = write("i.json", tiny_document(allow_overdue=False, budget={"total": 2e6}))
    files = ("-o", "s.csv", "--prices", "p.csv", "--report", "s.xlsx")
    first, second = cli("budget", path, "--scale", "0,1", "--iterations", 60, "--json", *files).json["scenarios"]
    assert (first["scale"], first["status"], first["cost"]) == (0, "infeasible", None)
    assert second["lower_bound"] <= second["cost"]["total"]
    assert pd.read_csv(tmp_path / "s.csv")["scenario"].tolist() == ["0%", "100%"]
    assert len(pd.read_csv(tmp_path / "p.csv")) == 5
    assert "0%: infeasible" in cli("budget", path, "--scale", "0,1", "--iterations", 60).out
    assert cli("budget", path, "--scale", "0", "--iterations", 60).status == 3


@pytest.mark.slow
def test_a_rerun_resumes_what_was_finished_and_solves_the_rest(tasks, tmp_path):
    def study(instance, **more):
        tasks.clear()
        return budget_study(instance, amounts=[2e5, 3e5, 4e5], folder=tmp_path, threads=1, **(QUICK | more))

    def interrupt(now):
        if now.stage.startswith("1 of 3 scenarios done; solved"):
            signal.raise_signal(signal.SIGINT)

    assert study(tiny(), progress=interrupt).table["status"].tolist().count("no plan") == 2
    whole = study(tiny())
    assert [one.resumed for one in whole.scenarios] == [True, False, False]
    again = study(tiny())
    assert not tasks
    assert again.table.equals(whole.table)
    assert again.prices.equals(whole.prices)
    study(tiny(), iterations=70, gap=0)
    assert tasks and all(task.start for task in tasks)
    damaged = next(tmp_path.glob("*.json"))
    damaged.write_text(damaged.read_text(encoding="utf-8")[:99], encoding="utf-8")
    with pytest.warns(UserWarning, match="damaged"):
        study(tiny())
    assert len(tasks) == 1
    assert json.loads(damaged.read_text(encoding="utf-8"))["works"]
    assert not any(one.resumed for one in study(tiny(discount_rate=0.05)).scenarios)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--scale 1,nan", "has nan"),
        ("--scale -1", "from 0 to 1,000"),
        ("--scale x", "Give numbers"),
        ("--amounts inf", "has inf"),
        ("--scale 1 --amounts 1", "together"),
        ("--heading improvement", "has no budget.improvement to scale"),
        ("--heading totl", "'total'"),
        ("--years 2020-2028", "from 2027 to 2031"),
        ("--years soon", "such as 2027-2031"),
        ("--vary discount_rat=0.1", "'discount_rate'"),
        ("--vary discount_rate=7", "at most 0.5"),
        ("--vary discount_rate=NaN", "discount_rate is nan"),
        ("--vary works.tampin.setup_cost=1", "'tamping'"),
        ("--vary budget.total.x=1", "no keys"),
        ("--vary lines=1", "cannot be varied"),
        ("--vary discount_rate", "KEY=A,B,C"),
        ("--minimum --scale 1", "does not go with"),
        ("--scheduler=", "is not an address"),
        ("--folder i.json", "cannot be made a folder"),
        ("-o a.csv --prices a.csv", "two outputs"),
        ("-o a.txt", "with .csv"),
    ],
)
def test_bad_flags_are_refused_by_name(cli, write, flags, named):
    result = cli("budget", write("i.json", tiny_document(budget={"total": 1e6})), *flags.split())
    assert result.status == 2
    assert named in result.err


def test_saved_prices_keep_the_keys_of_the_first_release():
    assert (
        _price_key(Limit("budget.total", "total", 2027, 2027, 0.75, Resource(CASH, ()))) == "budget.total of 1 in 2027"
    )


@pytest.mark.parametrize("flag", ["--amounts=110,000,000", "--vary=budget.total=90,000,000"])
def test_thousands_separators_are_not_read_as_a_list(cli, write, flag):
    result = cli("budget", write("i.json", tiny_document()), flag)
    assert (result.status, "without thousands separators" in result.err) == (2, True)

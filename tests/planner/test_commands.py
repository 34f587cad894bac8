import os
import subprocess
import sys

import highspy
import pytest

import planner
from tests.cases import tiny_document, work
from tests.processes import ROOT

QUICK = ("--method", "decomposition", "--iterations", "100")


@pytest.mark.slow
@pytest.mark.parametrize("line_class", ["low", "mid", "high"])
def test_a_starter_instance_is_solved_and_its_plan_read_back(cli, line_class):
    assert cli("new", "line.json", "--class", line_class).status == 0
    solved = cli("solve", "line.json", "-o", "plan.json", "--json", *QUICK)
    assert (solved.status, solved.json["status"]) == (0, "feasible")
    assert cli("evaluate", "line.json", "plan.json", "--json").json["cost"] == solved.json["cost"]


def test_new_overwrites_only_when_forced(cli):
    assert [cli("new").status, cli("new").status, cli("new", "--force").status] == [0, 2, 0]


def test_the_summary_and_the_csv_work_list(cli, write):
    path = write("i.json", tiny_document(line={"id": "=1+1"}, name="[red]\x1b[2J"))
    solved = cli("solve", path, "-o", "works.csv", *QUICK)
    assert all(words in solved.out for words in ("[red]?[2J", "ballast used", "no plan is more than", "overdue"))
    assert "\n'=1+1," in path.with_name("works.csv").read_text(encoding="utf-8-sig")
    assert (
        cli("evaluate", path, "works.csv", "--json").json["cost"] == cli("solve", path, "--json", *QUICK).json["cost"]
    )


@pytest.mark.slow
def test_the_exit_statuses_of_a_broken_rule_bad_input_and_an_infeasible_instance(cli, write):
    path = write("i.json", tiny_document())
    broken = cli("evaluate", path, write("p.json", {"works": [work("tamping", 2027, 0, 0)]}))
    assert (broken.status, "line A, km 0.000-0.025, 2027" in broken.out) == (1, True)
    for message, arguments in {
        "missing.json: cannot be read": ("check", "missing.json"),
        "time limit: is 0": ("solve", path, "--time-limit", 0),
        "is also an input": ("solve", path, "-o", path),
        "cannot find this solver": ("solve", path, "--method", "mip", "--solver", "nonesuch"),
    }.items():
        refused = cli(*arguments)
        assert refused.status == 2 and message in refused.err
    assert cli("solve", write("hard.json", tiny_document(allow_overdue=False, budget={"total": 0}))).status == 3


def test_an_expanded_instance_is_the_same_instance(cli, write):
    path = write("i.json", tiny_document([{"x_asset": "007"}, {"radius_m": 300}], x_note="mine"))
    checked = cli("check", path, "--expand", "full.json", "--json").json
    assert checked["lots"] == 2
    assert cli("check", "full.json", "--json").json == checked
    assert all(text in path.with_name("full.json").read_text(encoding="utf-8") for text in ('"007"', '"mine"'))


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_an_exported_model_has_the_same_optimum(cli, write, name):
    path = write("i.json", tiny_document(4, budget={"total": 3e5}))
    unit = cli("export", path, "-o", name, "--json").json["objective_unit"]
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    best = cli("solve", path, "--json").json["cost"]["total"]
    assert highs.getObjectiveValue() * unit == pytest.approx(best, rel=1e-4)


@pytest.mark.slow
def test_another_pyomo_solver(cli, write):
    path = write("i.json", tiny_document(4))
    costs = [
        cli("solve", path, "--method", "mip", "--solver", name, "--json").json["cost"]
        for name in ("highs", "appsi_highs")
    ]
    assert costs[0] == pytest.approx(costs[1])


def test_a_mip_too_large_for_memory_is_refused(cli, write):
    refused = cli("solve", write("i.json", {"lines": [{"id": "A", "length_km": 400}]}), "--method", "mip")
    assert (refused.status, "--method decomposition" in refused.err) == (2, True)


def test_schema(cli):
    assert cli("schema").json["required"] == ["lines"]
    assert cli("schema", "--plan").json["required"] == ["works"]


def test_a_plan_knows_its_origin_and_warns_on_another_instance(cli, write):
    path = write("i.json", tiny_document())
    plan = cli("solve", path, "-o", "plan.json", "--seed", 7, "--json", *QUICK).json
    assert (plan["format"], plan["version"], plan["seed"]) == (1, planner.__version__, 7)
    assert cli("evaluate", write("renamed.json", tiny_document(name="Other")), "plan.json").err == ""
    other = cli("evaluate", write("other.json", tiny_document(defaults={"level_mm": 9.1})), "plan.json")
    assert "made for another instance" in other.err
    assert "no proof" in other.out


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp932"])
def test_a_narrow_console_shows_the_summary(write, encoding):
    path = write("線区 one.json", tiny_document(name="東海道 Zürich"))
    command = [sys.executable, "-m", "planner", "evaluate", path, write("p.json", {"works": []})]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert "keeps every rule" in done.stdout.decode(encoding)

"""Solves and scenarios, through the server."""

import json
import threading

import pytest

import planner
from tests.cases import work
from tests.planner.workbench.cases import write_project

LOCKED = work("grinding", 2029, locked=True)


def solved(client, path, **request):
    assert client.post(path, json={"time_limit": 600, **request}).status_code == 200
    client.session.search.wait()
    return client.state["search"]


def listed(client):
    return {one["number"]: one for one in client.get("scenarios").json()["scenarios"]}


def test_a_solve_keeps_the_locks_unless_it_starts_afresh(tmp_path, serve):
    with serve(write_project(tmp_path, [LOCKED]), "line.json") as client:
        search = solved(client, "solve")
        plan = client.project.plan
        assert (search["status"], search["gap"], plan.works["locked"].sum()) == ("done", plan.gap, 1)
        assert client.get("solve").json()["findings"][0]["headline"] == search["costText"]
        solved(client, "solve", afresh=True)
        assert not client.project.plan.locked
        assert client.project.plan.cost.total < plan.cost.total


def test_stop_keeps_the_best_plan_and_nothing_changes_meanwhile(tmp_path, serve, monkeypatch):
    has_plan, solve = threading.Event(), planner.solve

    def held(instance, *, progress, stop, **options):
        def wait_at_the_first_plan(now):
            progress(now)
            if now.stage == "improving the plan":
                has_plan.set()
                stop.wait()

        return solve(instance, progress=wait_at_the_first_plan, stop=stop, **options | {"method": "decomposition"})

    monkeypatch.setattr(planner, "solve", held, raising=False)
    with serve(write_project(tmp_path, None, lots=40, horizon_years=12), "line.json") as client:
        client.post("solve", json={"time_limit": 3600, "gap": 0})
        assert has_plan.wait(600)
        assert [client.post(path, json={}).json()["key"] for path in ("undo", "solve")] == ["refused.solving"] * 2
        live = client.session.search.points[-1]
        assert client.get("solve/progress").json()["cost"][-1] > 0
        client.post("stop")
        client.session.search.wait()
        assert client.project.plan.evaluation.valid
        assert client.project.plan.cost.total <= live.cost * (1 + 1e-6)


def test_a_solve_without_a_plan_says_why_and_changes_nothing(tmp_path, serve):
    with serve(write_project(tmp_path, allow_overdue=False, budget={"total": 0}), "line.json") as client:
        search = solved(client, "solve")
        assert (search["status"], "budget" in search["error"], client.project.previous) == ("infeasible", True, None)


def test_scenarios_are_kept_compared_and_taken(folder, serve):
    with serve(folder, "line.json") as client:
        present = client.project.plan
        solved(client, "scenarios", name="None in 2028", kind="scale", value=0, first_year=2028, last_year=2028)
        assert client.project.plan is present
    with serve(folder, "line.json") as client:
        assert listed(client)[1]["plan"]["budget"] == "¥0 – ¥5M"
        found = client.get("scenarios/compare", params={"first": 0, "second": 1}).json()
        client.post("scenarios/1/take")
        plan = client.project.plan
        assert client.project.saved.changes_to(plan.instance) == [(("budget", "total"), [5e6, 0, 5e6], False)]
        assert found["cost"]["sign"] == pytest.approx(plan.cost.total - present.cost.total)
        assert [side["spent"][1] > 0 for side in found["sides"]] == [True, False]
        assert (plan.evaluation.valid, plan.lower_bound is not None, found["otherKeys"]) == (True, True, [])
        client.post("scenarios/1/delete")
        assert list(listed(client)) == [0]


def test_a_comparison_says_what_else_differs_and_refuses_other_years(client):
    client.post("scenarios/keep", json={"name": "Before"})
    client.post("settings", json=[{"keys": ["discount_rate"], "text": "0"}])
    pair = {"first": 1, "second": 0}
    found = client.get("scenarios/compare", params=pair).json()
    assert (found["otherKeys"], found["cash"]["sign"], found["cost"]["sign"] > 0) == (["discount_rate"], 0, True)
    client.post("settings", json=[{"keys": ["horizon_years"], "text": "6"}])
    assert client.get("scenarios/compare", params=pair).json()["key"] == "compare.unlike"


def test_a_scenario_of_other_lots_has_no_figures(client, folder):
    client.post("scenarios/keep", json={"name": "Before"})
    document = json.loads((folder / "line.json").read_text(encoding="utf-8"))
    document["lines"][0]["lots"][0] = {"level_mm": 12}
    (folder / "line.json").write_text(json.dumps(document), encoding="utf-8")
    client.post("reload")
    assert listed(client)[1] == {"number": 1, "name": "Before", "plan": None}
    assert client.post("scenarios/1/take").json()["key"] == "list.stale_note"

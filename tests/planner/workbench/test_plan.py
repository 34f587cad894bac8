"""The Plan screen's requests."""

from dataclasses import replace

import pytest

import planner
from instances.files.access import write_json
from tests.cases import tiny_document, work
from tests.planner.workbench.cases import WORKS, write_project

FIRST = WORKS[0]


def edit(client, before=None, after=None, **query):
    answer = client.post("plan/edit", json={"before": before, "after": after}, params=query)
    assert answer.status_code == 200, answer.text
    return answer.json()


def runs(client):
    return list(client.project.plan.works[["year", "first_lot", "last_lot"]].itertuples(index=False, name=None))


def replan(client, **request):
    assert client.post("plan/replan", json=request).status_code == 200
    client.session.search.wait()
    assert client.session.search.error == ""
    return client.get("plan").json()


def test_an_edit_tells_its_cost_its_limits_and_the_rules_that_it_breaks(serve, tmp_path):
    folder = write_project(tmp_path / "project", None)
    changes = {"works": {"tamping": {"hours_per_100m": 2}}, "budget": {"total": [5e6, 5e6, 1e5, None]}}
    write_json(folder / "line.json", tiny_document(**changes))
    write_json(folder / "line-plan.json", {"works": WORKS})
    with serve(folder, "line.json") as client:
        instance, moved = client.project.instance, FIRST | {"year": 2029}
        view = edit(client, FIRST, moved)
        old, new = (planner.evaluate(instance, {"works": [run, WORKS[1]]}).cost for run in (FIRST, moved))
        effect = view["effect"]
        assert (effect["kind"], effect["total"]) == ("move", pytest.approx(new.total - old.total))
        assert (effect["cash"], effect["risk"]) == pytest.approx((new.cash - old.cash, new.risk - old.risk))
        assert effect["cash"] < 0 < effect["risk"]
        assert [(one["rule"], one["year"]) for one in effect["broken"]["listed"]] == [("budget", 2029)]
        changes = {(one["unit"], one["lastYear"]): one["change"] for one in view["limits"] if one["change"]}
        assert changes == {("cash", 2028): -250e3, ("cash", 2029): 250e3, ("hours", 2028): -4, ("hours", 2029): 4}
        assert [one["lastYear"] for one in view["limits"] if one.get("isOver")] == [2029]
        shorter = edit(client, moved, moved | {"last_lot": 5})["effect"]
        assert (shorter["kind"], shorter["broken"]["count"], shorter["corrected"]) == ("change", 0, 0)
        assert edit(client, moved | {"last_lot": 5}, FIRST)["effect"]["corrected"] == 1


def test_a_job_moved_in_steps_leaves_alone_the_one_that_it_passes(client):
    assert client.post("plan/edit", json={"before": FIRST}, params={"amends": True}).status_code == 409
    edit(client, FIRST, FIRST | {"year": 2030})
    assert runs(client) == [(2030, 0, 7)]
    edit(client, FIRST, FIRST | {"year": 2031}, amends=True)
    assert runs(client) == [(2030, 0, 7), (2031, 0, 7)]
    client.post("undo")
    assert (runs(client), client.project.previous) == ([(2028, 0, 7), (2030, 0, 7)], None)


@pytest.mark.parametrize("body", [{}, {"before": FIRST | {"year": 2029}}, {"after": FIRST | {"last_lot": 8}}])
def test_a_wrong_edit_changes_nothing(client, body):
    assert client.post("plan/edit", json=body).status_code == 422
    assert client.project.previous is None


def test_locks_and_deletions_outlast_new_settings_and_a_restart(serve, folder):
    with serve(folder, "line.json") as client:
        edit(client, FIRST)
        edit(client, WORKS[1], WORKS[1] | {"locked": True})
        client.project.set_settings(client.project.instance.settings.given() | {"discount_rate": 0.05})
    with serve(folder, "line.json") as client:
        plan = client.project.plan
        assert (list(plan.excluded), list(plan.locked)) == ([(1, "tamping")], [(3, "tamping")])


def test_planning_again_keeps_what_the_user_did_and_lists_what_moved(client):
    edit(client, FIRST)
    edit(client, None, work("grinding", 2031, locked=True))
    before = client.project.plan
    view, plan = replan(client), client.project.plan
    assert (1, "tamping") not in plan.evaluation.programme and (4, "grinding") in plan.locked
    assert plan.gap <= 0.01 and view["effect"]["total"] == pytest.approx(plan.cost.total - before.cost.total)
    changes = planner.diff(plan.instance, before, plan).changes
    assert view["moved"]["change"] == changes["change"].tolist() != []
    assert edit(client, FIRST | {"excluded": True})["moved"] == view["moved"]
    assert not client.project.plan.excluded


def test_planning_again_keeps_a_better_bound_that_was_proved_without_locks(client, monkeypatch):
    proved = planner.solve(client.project.instance, iterations=60)
    client.project.set_plan(proved, "solve")
    monkeypatch.setattr(planner, "solve", lambda *_, start, **__: replace(start, lower_bound=1.0))
    replan(client)
    assert client.project.plan.lower_bound == proved.lower_bound > 1


def test_locks_that_break_a_rule_are_refused_before_the_search(client):
    edit(client, FIRST, FIRST | {"last_lot": 0, "locked": True})
    refusal = client.post("plan/replan", json={}, params={"lang": "ja"}).json()
    assert (refusal["key"], refusal["values"]["rule"]) == ("replan.locks_break", "最小施工延長未満")
    assert refusal["values"]["place"].split() == ["2028年度", "·", "線区", "A", "0.000～0.025", "km"]
    assert client.session.search is None


def test_the_reasons_are_those_of_explain(client):
    plan = client.project.plan
    whole = planner.explain(plan.instance, plan, lot=1).to_dict()["alternatives"]
    quick = client.get("plan/reasons", params={"line": "A", "lot": 1}).json()["alternatives"]
    assert quick == [one for one in whole if not one["estimated"]] != whole
    assert {one["alternative"]: one["rule"] for one in quick}["not on this lot"] == "min_length"

"""Undoing, saving, and what becomes of unsaved work."""

import json
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

import planner
from instances.workbook.contents import language_of
from planner.workbench.messages import ConfirmFirstError, noting
from planner.workbench.session import Session
from tests.cases import work
from tests.planner.workbench.cases import WORKS, write_project
from tests.processes import start_python

LOCKED = work("tamping", 2031, locked=True)


def opened(folder, name="line.json"):
    return Session(folder).open(Path(name))


def add_job(project, job=LOCKED):
    project.set_plan(planner.edit_plan(project.instance, project.plan, add=[job]), "edit")


def change(project, **settings):
    project.set_settings(project.instance.settings.given() | settings)


def rewrite(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")) | keys), encoding="utf-8")


def years(plan):
    return plan.works["year"].tolist()


def test_edits_and_settings_are_undone_in_turn(folder):
    project = opened(folder)
    add_job(project)
    with noting() as notes:
        change(project, horizon_years=3)
    assert (years(project.plan), notes) == (
        [2028],
        ["Jobs whose year, line or work is gone are left out of the plan: 2."],
    )
    project.undo()
    assert (years(project.plan), len(project.instance.horizon)) == ([2028, 2030, 2031], 5)
    project.undo()
    assert not (project.has_unsaved_plan or project.has_unsaved_settings or project.previous)
    project.redo()
    add_job(project, work("grinding", 2027))
    assert project.following is None


def test_new_settings_price_the_same_jobs_in_the_same_years(folder):
    add_job(project := opened(folder))
    project.set_plan(planner.edit_plan(project.instance, project.plan, exclude=[work("grinding", 2029)]), "edit")
    change(project, start_year=2028, periods_per_year=2, works={"tamping": {"cost_per_100m": 7}})
    expected = planner.load_plan(project.instance, {"works": [*WORKS, LOCKED]})
    assert project.plan.works.equals(expected.works)
    assert (project.plan.cost, project.plan.lower_bound) == (expected.cost, None)
    assert project.plan.excluded_works["year"].tolist() == [2029]


def test_save_writes_what_the_commands_read_and_leaves_the_rest_of_the_file(tmp_path, cli):
    (tmp_path / "lots.csv").write_text("km,x_asset\n" + "".join(f"{at / 40},a\n" for at in range(8)), encoding="utf-8")
    project = opened(write_project(tmp_path, line={"lots": "lots.csv"}, x_note="mine"))
    before = json.loads((tmp_path / "line.json").read_text(encoding="utf-8"))
    add_job(project)
    change(project, budget={"total": 9e6})
    assert project.save() == ["line.json", "line-plan.json"]
    assert json.loads((tmp_path / "line.json").read_text(encoding="utf-8")) == before | {"budget": {"total": 9e6}}
    result = cli("evaluate", "line.json", "line-plan.json", "--json")
    assert (result.json["cost"]["total"], result.err) == (project.plan.cost.total, "")
    assert (project.save(), project.changed_on_disk, opened(tmp_path).notices) == ([], False, [])


def test_a_workbook_is_written_anew_only_on_a_yes_and_keeps_its_language(folder):
    planner.save_instance(planner.load(folder / "line.json"), path := folder / "line.xlsx", lang="ja")
    original, project = path.read_bytes(), opened(folder, "line.xlsx")
    change(project, discount_rate=0.02)
    with pytest.raises(ConfirmFirstError, match="workbook"):
        project.save()
    with noting():
        project.save(confirmed=True)
    change(project, discount_rate=0.03)
    project.save()
    assert (planner.load(path).fingerprint, language_of(path)) == (project.instance.fingerprint, "ja")
    assert [copy.read_bytes() for copy in folder.glob("*backup*/*")] == [original]


def test_an_instance_changed_on_disk_is_not_overwritten_unasked(folder):
    change(project := opened(folder), discount_rate=0.02)
    rewrite(path := folder / "line.json", name="Theirs")
    theirs = path.read_bytes()
    assert project.changed_on_disk
    with pytest.raises(ConfirmFirstError, match="instance_changed"):
        project.save()
    assert path.read_bytes() == theirs
    with noting():
        project.save(confirmed=True)
    settings = planner.load(path).settings
    assert (settings.name, settings.discount_rate, project.changed_on_disk) == ("Theirs", 0.02, False)
    assert (folder / "line-backup-1" / "line.json").read_bytes() == theirs


@pytest.mark.parametrize("is_restarted", [False, True])
def test_a_plan_changed_on_disk_is_not_overwritten_unasked(is_restarted, folder):
    add_job(project := opened(folder))
    rewrite(path := folder / "line-plan.json", works=WORKS[:1])
    theirs, project = path.read_bytes(), opened(folder) if is_restarted else project
    with pytest.raises(ConfirmFirstError, match="plan_changed"):
        project.save()
    assert (path.read_bytes(), project.plan_changed_on_disk) == (theirs, True)
    project.reload_plan()
    assert (years(project.plan), project.has_unsaved_plan) == ([2028], False)
    project.undo()
    project.save()
    assert years(planner.load_plan(project.instance, path)) == [2028, 2030, 2031]


def test_unsaved_jobs_keep_their_km_when_the_lots_get_new_numbers(folder):
    add_job(opened(folder))
    rewrite(folder / "line.json", lines=[{"id": "A", "start_km": -0.05, "length_km": 0.3}])
    project = opened(folder)
    assert project.notices[0][0] == "notice.restored_on_changed"
    found = project.plan.works[["first_lot", "from_km", "to_km", "locked"]].to_numpy().tolist()
    assert found == [[2, 0.0, 0.2, False], [2, 0.0, 0.2, False], [2, 0.0, 0.2, True]]


def test_unsaved_work_that_cannot_be_restored_is_kept(folder):
    add_job(project := opened(folder))
    damaged = project.autosave.file("autosave").read_bytes()[:-20]
    project.autosave.file("autosave").write_bytes(damaged)
    add_job(project := opened(folder))
    (key, values), *_ = project.notices
    assert (key, (folder / values["name"]).read_bytes()) == ("notice.not_restored", damaged)


def test_a_change_that_cannot_be_kept_on_disk_is_refused(folder):
    project = opened(folder)
    project.autosave.file("autosave").mkdir()
    with pytest.raises(planner.InputError, match="cannot be written"):
        add_job(project)
    assert years(project.plan) == [2028, 2030]


@contextmanager
def running(folder):
    with start_python("-m", "planner", "open", "line.json", "--no-browser", cwd=folder) as server:
        try:
            root, token = server.stdout.readline().strip().split("?token=")
            with httpx.Client(base_url=f"{root}{token}/api/", trust_env=False, timeout=120) as client:
                yield server, client
        finally:
            server.kill()


@pytest.mark.slow
def test_a_killed_server_loses_no_edit_and_keeps_a_second_one_out_until_then(folder, cli):
    add_job(project := opened(folder))
    project.close()
    with running(folder) as (server, client):
        assert client.post("settings", json=[{"keys": ["discount_rate"], "text": "2%"}]).json() == [None]
        cost = client.get("state").json()["project"]["plan"]["cost"]
        second = cli("open", folder / "line.json", "--no-browser")
        assert (second.status, f"open in another workbench (process {server.pid})" in second.err) == (2, True)
        server.kill()
    project = opened(folder)
    assert (project.instance.settings.discount_rate, project.plan.cost.total) == (0.02, cost)
    assert project.plan.works["locked"].tolist() == [False, False, True]
    assert planner.load(folder / "line.json").settings.discount_rate == 0.04
    project.undo()
    assert not (project.has_unsaved_plan or project.has_unsaved_settings)


def test_open_refuses_a_missing_file_and_a_port_in_use(client, cli):
    for arguments, text in [(["none.json"], "cannot be read"), (["--port", client.server.port], "cannot be used")]:
        result = cli("open", *arguments, "--no-browser")
        assert (result.status, result.out, text in result.err) == (2, "", True)

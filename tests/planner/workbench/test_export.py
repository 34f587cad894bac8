import openpyxl
import pytest

import planner
from tests.cases import work
from tests.planner.workbench.cases import write_project


def export(client, kind, name, confirmed=False, lang="en", **more):
    request = {"kind": kind, "name": name, "baseline": False, **more}
    return client.post("export", json=request, params={"confirmed": confirmed, "lang": lang}).json()


def test_exports_hold_the_unsaved_work_and_open_again(client, folder):
    project = client.project
    project.set_plan(planner.edit_plan(project.instance, project.plan, add=[work("grinding", 2029)]), "edit")
    client.post("settings", json=[{"keys": ["discount_rate"], "text": "0.01"}])
    names, cost = client.get("export").json()["names"], project.plan.cost
    for kind in ("report", "workbook", "works", "instance"):
        assert export(client, kind, names[kind]) == {"name": names[kind]}
    copy = planner.load(folder / names["instance"])
    assert [planner.evaluate(copy, folder / names[kind]).cost for kind in ("workbook", "works")] == [cost, cost]
    page = client.get("export/file", params={"name": names["report"]})
    assert page.headers["Content-Disposition"].startswith("attachment")
    assert client.state["project"]["plan"]["costText"] in page.text
    client.post("export/open", json={"name": "line-plan.json"})
    assert len(project.plan.works) == 2


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_work_orders_are_one_years_jobs_and_read_back_as_a_work_list(lang, tmp_path, serve):
    first = [work("grinding", 2027), work("tamping", 2027, 12, 19), work("tamping", 2027)]
    with serve(write_project(tmp_path, [*first, work("tamping", 2029)], lots=20), "line.json") as client:
        export(client, "orders", "orders.xlsx", lang=lang)
        _, *rows = openpyxl.load_workbook(tmp_path / "orders.xlsx").active.values
        assert [row[:5] for row in rows] == [
            ("2027-001", 2027, "A", 0, 0.2), ("2027-002", 2027, "A", 0.3, 0.5), ("2027-003", 2027, "A", 0, 0.2),
        ]  # fmt: skip
        read = planner.load_plan(client.project.instance, tmp_path / "orders.xlsx")
        assert read.works.equals(client.project.plan.works[:3])


def test_an_export_asks_before_it_replaces_and_never_replaces_the_project(client, folder):
    (path := folder / "list.csv").write_text("theirs", encoding="utf-8")
    assert (export(client, "works", "list.csv")["confirm"], path.read_text(encoding="utf-8")) == (True, "theirs")
    export(client, "works", "list.csv", confirmed=True)
    assert "tamping" in path.read_text(encoding="utf-8")
    for name in ("line.json", "line-plan.json"):
        assert export(client, "instance", name, confirmed=True)["key"] == "export.own_file"
    assert ".csv" in export(client, "works", "list.json")["faults"][0]["remedy"]

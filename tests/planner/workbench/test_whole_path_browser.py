"""From a railway's own files to an edited, solved and exported plan, with nothing but the page."""

import re

import openpyxl
import pytest

import planner
from planner.money import money
from tests.cases import DATA

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
FILES = sorted(path for path in (DATA / "railways" / "japan").iterdir() if path.is_file())
PATIENCE_MS = 600_000  # the first solve may have to compile


def turn_to(page, screen):
    page.click(f"nav a[href$='/{screen}']")
    page.wait_for_selector(f"body[data-screen={screen}][data-ready]")


def enter(page, key, text):
    page.fill(f"[data-key='{key}']", text)
    page.keyboard.press("Tab")


def test_from_the_japanese_railways_files_to_work_orders(serve, visit, tmp_path, cli):
    with serve(tmp_path) as client:
        page = visit(client, lang="ja")
        page.set_default_timeout(PATIENCE_MS)
        page.set_input_files("#file-picker", FILES)
        page.select_option("#region", "japan")
        page.select_option("#line-class", "low")
        expect(page.locator("#result-size")).to_contain_text("240", timeout=PATIENCE_MS)
        page.click("#import")
        page.wait_for_selector("body[data-screen=settings][data-ready]")

        enter(page, "horizon_years", "４")
        enter(page, "look_ahead_years", "0")
        page.click("a[href='#budgets']")
        enter(page, "budget.total.0", "80,000,000")
        turn_to(page, "solve")
        page.select_option("#gap", "0.02")
        page.click("#solve")
        page.click("#to-plan")
        page.wait_for_selector("body[data-screen=plan][data-ready]")
        project, solved = client.project, client.project.plan

        page.focus("#diagram")
        page.keyboard.press("ArrowRight")
        page.keyboard.press("Shift+ArrowDown")
        expect(page.locator("#undo")).to_have_attribute("title", re.compile("^編集"))
        (job,) = project.plan.works.query("locked")[["work", "year", "first_lot", "last_lot"]].to_dict("records")
        assert job not in solved.works[list(job)].to_dict("records")
        page.click("#replan")
        expect(page.locator("#undo")).to_have_attribute("title", re.compile("^残りの再計画"), timeout=PATIENCE_MS)

        turn_to(page, "export")
        page.select_option("#export-orders select", str(job["year"]))
        page.click("#export-orders button")
        with page.expect_download() as download:
            page.click("#export-orders a")
        download.value.save_as(orders := tmp_path / "downloaded.xlsx")
        page.click("#save")
        expect(page.locator("#save")).to_have_text("保存済み")
        shown = page.inner_text("#project-figures")

    result = cli("evaluate", project.name, project.plan_name, "--json")
    assert (result.status, [year["total_budget"] for year in result.json["years"]]) == (0, [8e7] * 4)
    saved = planner.load_plan(planner.load(project.name), project.plan_name)
    assert saved.works.query("locked")[list(job)].to_dict("records") == [job]
    assert money(saved.cost.total, "JPY", "ja") in shown
    assert f"{saved.gap:.2%}" in shown
    heading, *rows = openpyxl.load_workbook(orders).active.values
    assert (heading[0], len(rows)) == ("指示番号", (saved.works["year"] == job["year"]).sum())

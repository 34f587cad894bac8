"""Editing on the chart, by mouse and by keyboard."""

import re

import pytest

import planner
from instances.files.access import write_json
from tests.browser import pixel
from tests.cases import work
from tests.planner.reporting.cases import FORMULA, MARKUP, OWN_WORK, WORKS, built_document, network_document
from tests.planner.workbench.cases import write_project

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
LOT = 0.025


def settle(page):
    page.wait_for_selector("#editor:not([aria-busy])")


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    settle(page)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        settle(page)


def runs(client):
    works = client.project.plan.works
    works = works.assign(locked=works.get("locked", False))[["work", "year", "first_lot", "last_lot", "locked"]]
    return list(works.itertuples(index=False, name=None))


def project_of(folder, document, works):
    write_json(folder / "line.json", document)
    write_json(folder / "line-plan.json", {"works": works})
    return folder


def test_the_mouse_moves_stretches_adds_and_deletes(serve, visit, tmp_path):
    start = [work("tamping", 2028, 2, 9), work("tamping", 2030, 0, 15)]
    with serve(write_project(tmp_path / "p", start, lots=16, budget={"total": 5e5}), "line.json") as client:
        page, before = visit(client, "plan"), client.project.plan.cost
        drag(page, pixel(page, 5 * LOT, 2028.25), pixel(page, 7 * LOT, 2029.6))
        assert runs(client)[0] == ("tamping", 2029, 2, 9, True)
        expect(page.locator("#effect h2")).to_have_text("Tamping moved from 2028 to 2029")
        saved = before.cash - client.project.plan.cost.cash
        expect(page.locator("[data-part=cash]")).to_have_text(f"−¥{saved:,.0f}")
        expect(page.locator("#effect .limit").last).to_contain_text("¥250k left")

        x, y = pixel(page, 10 * LOT, 2029.29)
        drag(page, (x + 7, y), (pixel(page, 4 * LOT, 2029)[0] + 7, y))
        assert runs(client)[0] == ("tamping", 2029, 2, 3, True)
        expect(page.locator("#effect .verdict")).to_have_text("Run too short 2029 · km 0.050–0.100")
        page.click("#undo")
        expect(page.locator("#job-to")).to_have_value("0.250")

        page.click("#add")
        page.select_option("#job-work", label="Rail grinding")
        drag(page, pixel(page, 12.5 * LOT, 2030.5), pixel(page, 1.5 * LOT, 2031.5))
        assert ("grinding", 2030, 1, 12, True) in runs(client)
        expect(page.locator("#effect .verdict")).to_contain_text("Over budget 2030")
        expect(page.locator("#diagram .ytick", has_text="▲")).to_have_text("▲ 2030")

        page.mouse.click(*pixel(page, 14 * LOT, 2030.25))
        expect(page.locator("#chosen")).to_have_text("Tamping · 2030 · km 0.000–0.400")
        page.click("#job-delete")
        expect(page.locator("#panel-job .badge")).to_have_text("Kept out")
        assert list(client.project.plan.excluded) == [(3, "tamping")]

        page.click("#replan")
        expect(page.locator("#effect h2")).to_contain_text("Planned again")
        expect(page.locator("#diagram-legend")).to_contain_text("Newly planned")
        assert page.locator("#panel-moved li").count() == len(client.project.step.detail.moved) > 0
        assert {("tamping", 2029, 2, 9, True), ("grinding", 2030, 1, 12, True)} < set(runs(client))


def test_the_keyboard_moves_stretches_locks_deletes_and_adds(client, visit):
    page = visit(client, "plan", "ja")
    page.focus("#diagram")
    press(page, "ArrowRight", *["Shift+ArrowDown"] * 3, "Shift+ArrowLeft", "Control+Shift+ArrowRight")
    assert runs(client) == [("tamping", 2030, 0, 7, False), ("tamping", 2031, 1, 6, True)]
    press(page, "l", "ArrowUp", "l")
    assert [run[-1] for run in runs(client)] == [True, False]
    press(page, "Shift+ArrowUp", "Shift+ArrowDown", "Delete")
    expect(page.locator("#effect h2")).to_have_text("2030年度のつき固めを削除")
    press(page, "a", "Tab", "ArrowUp", "Tab", "Control+a")
    page.keyboard.type("９")
    press(page, "Enter")
    expect(page.locator(".field-error:visible")).to_have_text("この位置に軌道はありません。")
    page.fill("#job-from", "0")
    page.fill("#job-to", "0.11")
    press(page, "Enter")
    assert runs(client) == [("tamping", 2029, 0, 4, True), ("tamping", 2031, 1, 6, False)]
    expect(page.locator("#diagram")).to_be_focused()


def test_a_lot_gives_its_forecast_and_reasons_on_any_line(serve, visit, tmp_path):
    with serve(project_of(tmp_path, network_document(), WORKS), "line.json") as client:
        page, plan = visit(client, "plan"), client.project.plan
        page.mouse.click(*pixel(page, 10.21, 2031.3))
        expect(page.locator("#lot-title")).to_have_text(f"Line {MARKUP}, km 10.200–10.225")
        expect(page.locator("#lot-works")).to_contain_text(OWN_WORK)
        page.select_option("#line", "1")
        expect(page.locator("#lot-title")).to_contain_text(FORMULA)
        page.mouse.click(*pixel(page, 1.5 * LOT, 2027.3))
        expect(page.locator("#reasons td").first).to_have_text("Tamping 2030, period 2: a year earlier")
        level = page.evaluate("document.getElementById('lot-plot').data[4].y")[2::2]
        forecast = planner.forecast(plan.instance, plan, line=FORMULA)
        assert level == pytest.approx(forecast[forecast["lot"] == 1]["level_mm"].tolist(), abs=0.051)
        assert page.locator("main img, main b:text-is('x')").count() == 0
        assert not re.search(r"\b(NaN|undefined|null)\b", page.inner_text("main"))


def test_a_job_keeps_to_whole_blocks_and_shows_its_hours(serve, visit, tmp_path):
    with serve(project_of(tmp_path, built_document(), [work("tamping", 2028, 4, 9)]), "line.json") as client:
        page = visit(client, "plan")
        page.evaluate("document.getElementById('band-legend').style.height = '90px'")  # as when a legend wraps
        page.wait_for_function("() => diagram.querySelector('svg').clientHeight === diagram.parentNode.clientHeight")
        page.focus("#diagram")
        press(page, "ArrowRight", "Shift+ArrowRight")
        assert runs(client) == [("tamping", 2028, 4, 11, True)]
        expect(page.locator("#effect .limit", has_text="Machine: tamper")).to_contain_text("3 h left")
        press(page, "Shift+ArrowLeft")
        expect(page.locator("#job-to")).to_have_value("0.250")
        assert client.project.previous is None


def test_the_map_follows_an_edit(serve, visit, tmp_path):
    line = {"shape": {"paths": [[[0, 0, 0], [0.2, 0.0018, 0]]]}}
    with serve(write_project(tmp_path / "p", line=line), "line.json") as client:
        page = visit(client, "plan")
        page.click("#tab-map")
        page.focus("#diagram")
        press(page, "ArrowRight", "Shift+ArrowDown", "Shift+ArrowLeft")
        expect(page.locator(".map-heading")).to_contain_text(re.compile("2029.*Runs: 1. Length: 0.175 km"))


def test_without_a_plan_it_leads_to_solve(serve, visit, tmp_path):
    with serve(write_project(tmp_path / "p", None), "line.json") as client:
        page = visit(client, "plan")
        page.click("text=Go to Solve")
        page.wait_for_selector("body[data-screen=solve][data-ready]")

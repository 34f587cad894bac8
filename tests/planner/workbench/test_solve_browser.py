import pytest

from tests.planner.workbench.cases import write_project

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect


def test_a_solve_can_be_undone_and_saved(tmp_path, serve, visit):
    with serve(write_project(tmp_path, works=None), "line.json") as client:
        page = visit(client)
        page.fill("#time-limit", "1,5")
        page.click("#solve")
        expect(page.locator(".field-error:visible")).to_contain_text("Give a number above 0")
        page.fill("#time-limit", "３００")
        page.click("#solve")
        expect(page.locator("#to-plan")).to_be_visible(timeout=300_000)
        expect(page.locator("#figures")).to_contain_text(client.state["project"]["plan"]["costText"])
        page.click("#undo")
        expect(page.locator("#project-figures")).to_have_text("No plan yet")
        page.keyboard.press("Control+y")
        page.click("#save")
        expect(page.locator("#save")).to_have_text("Saved")
        assert (tmp_path / "line-plan.json").exists()

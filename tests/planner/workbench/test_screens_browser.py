import pytest

import planner
from planner.workbench.screens import SCREENS
from tests.cases import work
from tests.planner.workbench.cases import write_project

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
MARKUP = "</script></title><u>線</u>{file}"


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


def test_an_error_stays_at_its_field_while_other_fields_change(client, visit):
    page = visit(client, "settings", "ja")
    rate, horizon = (page.locator(f"[data-key={key}]") for key in ("discount_rate", "horizon_years"))
    assert (rate.input_value(), rate.get_attribute("placeholder")) == ("", "0.04")
    rate.fill("4")
    horizon.fill("6")
    horizon.press("Enter")
    expect(page.locator("#project-title")).to_contain_text("2032")
    expect(page.locator(".setting:has([data-key=discount_rate]) .field-error")).to_have_text("0.5 以下にしてください。")
    rate.fill("3%")
    rate.press("Control+s")
    expect(page.locator(".toast")).to_contain_text("line.json")
    assert planner.load(client.session.folder.root / "line.json").settings.discount_rate == 0.03
    page.click("#undo")
    expect(rate).to_have_value("")


def test_what_is_typed_is_kept_on_leaving_for_another_screen(client, visit):
    page = visit(client, "settings#budgets")
    page.fill("[data-key='budget.total.1']", "1000")
    page.click("nav >> text=Export")
    expect(page.locator(".notice.alert")).to_contain_text("breaks 2 rules")


def test_a_file_changed_on_disk_is_announced_and_replaced_only_on_a_yes(client, visit, folder):
    page = visit(client, "export")
    (path := folder / "line-plan.json").write_text("theirs", encoding="utf-8")
    expect(page.locator("#notices")).to_contain_text("line-plan.json has changed on disk")
    page.click("#save")
    page.locator("dialog :focus").press("Enter")
    expect(page.locator("#save")).not_to_have_attribute("aria-busy", "true")
    assert path.read_text(encoding="utf-8") == "theirs"
    page.click("#save")
    page.click("dialog .primary")
    expect(page.locator("#notices")).to_be_empty()
    assert planner.evaluate(client.project.instance, path).valid


def test_users_text_is_text_on_every_screen(tmp_path, serve, visit):
    own = {"cost_per_100m": 1, "growth_ratio": 0.5, "hours_per_100m": 1}
    jobs = [work(MARKUP, 2028, line=MARKUP)]
    changes = {"name": MARKUP, "line": {"id": MARKUP}, "improvements": {MARKUP: own}}
    write_project(tmp_path, jobs, **changes, machines={MARKUP: {"works": [MARKUP], "hours": 9}})
    with serve(tmp_path, "line.json") as client:
        client.post("scenarios/keep", json={"name": MARKUP})
        for screen in (*SCREENS, "settings#hours", "settings#prices"):
            page = visit(client, screen)
            expect(page.locator("#project-title strong")).to_have_text(MARKUP)
            assert page.locator("u").count() == 0, screen
            page.close()


def test_a_new_scenario_is_compared_at_once_and_can_be_used(client, visit):
    page = visit(client, "scenarios")
    page.select_option("#kind", "amount")
    page.fill("#value", "500.000")
    page.click("#solve")
    expect(page.get_by_text("500.000 can be read in two ways")).to_be_visible()
    page.select_option("#kind", "scale")
    page.fill("#value", "10")
    page.select_option("#first-year", "2029")
    page.click("#solve")
    title = "B: Budget 10% from 2029, against A: The present plan"
    expect(page.locator("#comparison > h2")).to_have_text(title, timeout=300_000)
    budgets = page.wait_for_function("document.querySelector('.years').data?.[3].y").json_value()
    assert budgets[1:3] == pytest.approx([10 * budgets[-1], budgets[-1]])
    page.click("#scenarios button:text-is('Use')")
    expect(page.locator("#comparison .stat strong").first).to_have_text("±0")
    assert client.project.instance.settings.budget.total == [5e6, 5e6, 5e5]

"""The page as a reader meets it. Opening one is slow, so most tests share it, and each sets what it needs."""

import re

import numpy as np
import pytest

import planner
from planner.reporting.colours import WORK_COLOURS
from tests.browser import pixel
from tests.cases import tiny, work
from tests.planner.reporting.cases import FORMULA, MARKUP, OWN_WORK, budget_study, built_plan, comparison, network_plan

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def shared(opened):
    with opened(comparison()) as page:
        yield page


@pytest.fixture
def page(shared):
    choose_line(shared, 0)
    shared.evaluate("for (const id of ['#whole_line', '[data-view=works]']) document.querySelector(id).click()")
    yield shared
    assert shared.errors == []


def choose_line(page, index):
    page.select_option("#line", str(index))
    expect(page.locator("#lot-title")).to_contain_text((MARKUP, FORMULA)[index])


def test_the_network_comes_before_the_plan_and_leads_to_a_line(page):
    assert page.locator("#network").bounding_box()["y"] < page.locator("#plan").bounding_box()["y"]
    page.locator("#table-lines button", has_text=FORMULA).click()
    expect(page.locator("#lot-title")).to_contain_text(FORMULA)


def plotted(page, selector, part="data"):
    return page.eval_on_selector(selector, f"plot => JSON.parse(JSON.stringify(plot.{part}))")


def rows(page, selector):
    return page.eval_on_selector_all(f"{selector} tbody tr", "all => all.map(r => [...r.cells].map(c => c.innerText))")


def forecast(line, lot=None):
    table = planner.forecast(network_plan().instance, network_plan(), line=line)
    return table if lot is None else table[table["lot"] == lot]


def test_the_totals_are_the_evaluators(page):
    plan, practice = network_plan(), comparison().plans["threshold"]
    costs = {row[0]: row[1:] for row in rows(page, "#table-cost")}
    for name, key in (("Total", "total"), ("Risk", "risk"), ("Maintenance", "maintenance")):
        own, other = getattr(plan.cost, key) / 1e6, getattr(practice.cost, key) / 1e6
        assert costs[name] == [f"{own:.1f}", f"{other:.1f}", f"{other - own:.1f}"]
    assert f"¥{(plan.cost.total - plan.lower_bound) / 1e6:.3g}M at most" in page.inner_text("#finding-gap")
    assert f"{plan.years['overdue_km'].max():g} km" in page.inner_text("#finding-overdue")
    for chart, key in (("spending-total", "spent"), ("risk", "risk")):
        bars = [trace["y"] for trace in plotted(page, f"#chart-{chart} .plot") if trace["type"] == "bar"]
        assert np.nansum(np.array(bars, dtype=float), axis=0) * 1e6 == pytest.approx(plan.years[key].to_numpy())
    assert plotted(page, "#chart-spending-total .plot")[-1]["y"] == [9, 4, None, 3, 3, 3]
    assert plotted(page, "#chart-machine-0 .plot")[-1]["y"] == [0.6] * 6


def test_a_click_shows_that_lots_saw_tooth(page):
    page.mouse.click(*pixel(page, 10.135, 2029.2))
    expect(page.locator("#lot-title")).to_have_text(f"Line {MARKUP}, km 10.125–10.150")
    expect(page.locator("#lot-works")).to_contain_text("Tamping: 2027, 2029")
    assert "Radius 300 m" in page.inner_text("#lot-facts")
    data, expected = plotted(page, "#lot-plot"), forecast(MARKUP, 5)
    for axis, key, step in (
        ("y", "level_mm", 0.1),
        ("y3", "gauge_mm", 0.1),
        ("y4", "roughness", 0.01),
        ("y5", "wear", 0),
    ):
        *_, target, _, mean, _, _ = (trace for trace in data if trace["yaxis"] == axis)
        assert mean["y"][2::2] == pytest.approx(expected[key].tolist(), abs=step / 2 + 1e-9)
        assert target["y"][0] == {"level_mm": 15, "gauge_mm": 14, "roughness": 1, "wear": 14}[key]
    low, high, _, limit, mean = (trace["y"] for trace in data[:5])
    after_tamping = round(4 * (1 + 4 / 14), 1)
    assert (mean[0], limit[0], low[9], mean[9], high[9]) == (9, 25, *[after_tamping] * 3)
    assert low[-1] < mean[-1] < high[-1]


def test_hover_tells_the_work_and_the_condition(page):
    page.mouse.move(*pixel(page, 10.21, 2028.7))
    expect(page.locator("#tip")).to_contain_text("2028, period 2")
    tip = page.inner_text("#tip")
    assert f"{OWN_WORK} km 10.200–10.300, ¥3M" in tip
    assert f"Level (mm): {forecast(MARKUP, 8)['level_mm'].iloc[3]:.1f}" in tip
    page.mouse.move(*pixel(page, 10.35, 2028.7))  # in the gap
    expect(page.locator("#tip")).to_be_hidden()


def test_a_drag_zooms_and_a_double_click_goes_back(page):
    start, end = pixel(page, 10.1, 2028), pixel(page, 10.2, 2031)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    assert plotted(page, "#diagram", "layout.xaxis.range") == pytest.approx([10.1, 10.2], abs=0.002)
    page.mouse.move(*pixel(page, 10.16, 2030.2))
    expect(page.locator("#tip")).to_contain_text(re.compile(r"10\.150–10\.175.*2030, period 1"))
    page.mouse.dblclick(*pixel(page, 10.16, 2030.2))
    page.wait_for_function("() => document.getElementById('diagram').layout.xaxis.range[1] > 10.49")


def test_the_views_of_a_line_whose_chainage_overlaps(page):
    choose_line(page, 1)
    tamping = next(t for t in plotted(page, "#diagram") if t.get("fillcolor") == WORK_COLOURS["tamping"])
    assert tamping["x"][:2] == pytest.approx([0, 0.1])
    assert 2030.5 < tamping["y"][0] < tamping["y"][2] < 2031
    assert "does not widen" in page.inner_text("#lot-plot")

    def grid(key):
        return forecast(FORMULA).pivot(index=["year", "period"], columns="lot", values=key).to_numpy()

    def layers(view):
        page.click(f"[data-view={view}]")
        return [np.array(t["z"], dtype=float) for t in plotted(page, "#diagram") if t["type"] == "heatmap"]

    level, overdue = layers("level")
    assert level == pytest.approx(grid("level_mm"), abs=0.051)
    assert ((overdue == 1) == grid("geometry_overdue")).all()
    (risk,) = layers("risk")
    floor = 1e3  # the lower end of the colour scale, whose upper end is 1e7
    assert 10**risk == pytest.approx(np.maximum(grid("risk"), floor), rel=0.05)


def test_the_work_list_filters_sorts_and_leads_to_the_lot(page):
    works = network_plan().works
    assert [row[2] for row in rows(page, "#work-list")] == ["Tamping"]
    page.select_option("#filter-year", "")
    assert page.inner_text("#work-total") == f"Runs: 7. Length: 1.200 km. Cost: ¥{works['cost'].sum() / 1e6:.3g}M."
    for _ in range(2):
        page.click("#work-list th[data-key=cost]")
    costs = [float(row[-1].replace(",", "")) * 1e3 for row in rows(page, "#work-list")]
    assert costs == sorted(works["cost"], reverse=True)
    page.select_option("#filter-work", label="Tamping")
    page.fill("#filter-to", "5")
    assert rows(page, "#work-list") == [["2030, period 2", FORMULA, "Tamping", "2.000", "2.100", "100", "150"]]
    page.click("#work-list tbody tr")
    expect(page.locator("#lot-title")).to_have_text(f"Line {FORMULA}, km 2.025–2.050")


def test_users_text_stays_text(page):
    assert page.inner_text("h1") == MARKUP
    assert [row[0] for row in rows(page, "#table-study")] == ["Optimiser", "Current practice (threshold)", MARKUP]
    assert page.locator("#chart-methods .ytick").last.text_content() == MARKUP
    page.locator("#chart-spending-total .plot").hover(position={"x": 320, "y": 150})
    expect(page.locator("#chart-spending-total .hoverlayer")).to_contain_text('<img src="x.png">')
    assert page.locator("img, b:text-is('x')").count() == 0


def test_it_prints_on_a_few_pages(page):
    assert 3 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 7


def test_a_budget_study_in_japanese(opened):
    study = budget_study()
    with opened(study, lang="ja", baseline=False) as page:
        assert all(
            term in page.inner_text("#diagram-legend") for term in ("つき固め", "軌間整正", "レール削正", "道床交換")
        )
        assert page.inner_text("#finding-cost strong") == f"{network_plan().cost.total / 1e8:.3g}億円"
        cost, bound = plotted(page, "#chart-study-total .plot")
        assert cost["x"] == [0.1, 1, 2, 3]
        assert np.array(cost["y"], dtype=float) * 1e4 == pytest.approx(study.table["total"].to_numpy(), nan_ok=True)
        assert bound["y"] == [None, 12_000, 1000, 1000]
        assert rows(page, "#table-study")[0][1] == "実行不可能"


def test_stations_structures_lives_hours_and_visits(opened):
    with opened(built_plan(), baseline=False) as page:
        assert page.locator("#diagram .annotation").all_text_contents() == ["West", MARKUP, "East", "21"]
        assert all(name in page.inner_text("#band-legend") for name in ("Turnout", "Level crossing", "Transition"))
        assert plotted(page, "#diagram", "layout.yaxis.range") == [2031, 2027]
        assert plotted(page, "#chart-spending-total .plot")[0]["x"] == [2027, 2028, 2029, 2030]
        page.mouse.move(*pixel(page, 0.26, 2029.5))
        expect(page.locator("#tip")).to_contain_text(
            re.compile(r"Turnout \(21\) · Block km 0.250–0.300.*2029.*Rail renewal")
        )
        page.mouse.move(*pixel(page, 0.39, 2029.5))
        expect(page.locator("#tip .alert")).to_have_text("Life of rail (share used): 1.03 Overdue")
        assert [trace["y"] for trace in plotted(page, "#chart-hours-0 .plot")] == [[None, 5, None, 1.5], [5] * 4]
        assert plotted(page, "#chart-hours-worth .plot")[0]["y"] == [0, 60, 0, 20]
        assert plotted(page, "#chart-lives .plot")[0]["y"] == pytest.approx([93, 98, 29.5, 34.5])
        assert [row[-1] for row in rows(page, "#work-list")] == ["3.0", "2.0"]
        assert "Life of rail" in page.inner_text("#lot-plot")
        page.select_option("#line", "1")
        expect(page.locator("#lot-title")).to_contain_text("Line B")
        expect(page.locator("#lot-plot")).not_to_contain_text("Life of rail")
        assert not re.search(r"\b(NaN|undefined|None|nan)\b", page.inner_text("main"))


def test_one_lot_one_year_and_no_work(opened):
    plan = planner.load_plan(tiny(1, horizon_years=1, defaults={"disruption_loss": 0}), {"works": []})
    with opened(plan, baseline=False) as page:
        assert page.inner_text("#work-total").startswith("Runs: 0.")
        assert page.inner_text("#lot-works") == "No work"
        page.click("[data-view=risk]")
        assert not re.search(r"\b(NaN|undefined|None|nan)\b", page.inner_text("main"))


def test_a_quantile_decides_overdue_on_a_line_in_miles(opened):
    values = {"level_sd_mm": 0.5, "level_sd_growth_mm": 0.1, "level_sd_target_mm": 1.02, "target_confidence": 0.9}
    values |= {"growth_cv": 0.5, "level_growth_mm": 0, "radius_m": 304.8}
    values |= {f"level_{key}_mm": None for key in ("target", "limit")} | {"twist_target_mm": None}
    instance = tiny(presets=2, region="us", look_ahead_years=0, defaults=values, line={"start_km": 16.09344})
    plan = planner.load_plan(instance, {"works": [work("grinding", 2027)]})
    with opened(plan, baseline=False) as page:
        views = page.locator("#views button").all_text_contents()
        assert ("Level" in views, views[1:3], views[-2]) == (False, ["Alignment", "Level SD"], "Twist")
        *_, quantile, _, _, mean, marks, _ = (trace for trace in plotted(page, "#lot-plot") if trace["yaxis"] == "y2")
        assert (mean["y"][-1], quantile["y"][-1], marks["marker"]["opacity"]) == (1, 1.32, [0, 0, 0, 1, 1])
        assert "at 90% confidence" in page.inner_text("#lot-legend")
        assert "Radius 1,000 ft" in page.inner_text("#lot-facts")
        assert plotted(page, "#diagram", "layout.xaxis.range") == pytest.approx([10, 10 + 0.2 / 1.609344], abs=1e-5)
        assert rows(page, "#work-list")[0][3:6] == ["10.000", "10.124", "656"]
        (past,) = plotted(page, "#chart-past_target .plot")
        assert past["y"][-1] * 1.609344 == pytest.approx(plan.years["past_target_km"].iloc[-1])
        text = page.inner_text("main")
        for warning in instance.warnings:  # these point into the instance file, which is in km
            text = text.replace(warning, "")
        assert not re.search(r"\bkm\b|\d m\b|<\w+>", text)

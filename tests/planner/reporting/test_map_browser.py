"""The report's map in a browser. Line A runs 1 km due east, and line B lies 111 m north of it. Line C has no shape."""

import pytest

import planner
from planner.reporting.colours import WORK_COLOURS
from tests.cases import work

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
pytestmark = pytest.mark.slow
KM_IN_DEGREES, PADDING = 1 / 111.319, 44


@pytest.fixture
def page(opened):
    lines = [
        {"id": name, "length_km": 1, "shape": {"paths": [[[0, 0, north], [1, KM_IN_DEGREES, north]]]}}
        for name, north in (("A", 0), ("B", 0.001))
    ]
    lines[1]["defaults"] = {"level_mm": 30}
    instance = planner.load({"start_year": 2027, "horizon_years": 3, "lines": [*lines, {"id": "C", "length_km": 0.5}]})
    plan = planner.load_plan(instance, {"works": [work("tamping", 2028, 8, 15), work("ballast_renewal", 2029, 24, 31)]})
    with opened(plan, baseline=False) as page:
        yield page


def place(page, km, line="A"):
    """Where this is on the canvas while the whole network is shown."""
    page.wait_for_selector("#map[aria-busy=false]")
    box = page.locator("#map canvas").bounding_box()
    scale = box["width"] - 2 * PADDING
    return {"x": PADDING + km * scale, "y": box["height"] / 2 + (1 if line == "A" else -1) * 0.0553 * scale}


def colour(page, km, line="A"):
    """The pixel is read from a copy, because Chromium warns if one canvas is read several times."""
    script = """(canvas, {x, y}) => {
      const copy = new OffscreenCanvas(1, 1).getContext("2d");
      copy.drawImage(canvas, -Math.floor(x), -Math.floor(y + 2));
      return [...copy.getImageData(0, 0, 1, 1).data.slice(0, 3)];
    }"""
    return "#" + bytes(page.eval_on_selector("#map canvas", script, place(page, km, line))).hex().upper()


def test_the_map_and_the_chart_follow_each_other(page):
    expect(page.locator("#map output")).to_have_text("2028")  # the first year with work
    assert [colour(page, km) == WORK_COLOURS["tamping"] for km in (0.19, 0.21, 0.39, 0.41)] == [0, 1, 1, 0]
    assert page.inner_text(".map-scale") == "100 m"
    metres = 1000 * page.locator(".map-scale").bounding_box()["width"] / (place(page, 1)["x"] - PADDING)
    assert metres == pytest.approx(100, rel=0.01)
    assert page.inner_text("#map .note").startswith("0.500 km of track are not on this map")

    rows = page.locator("#diagram .nsewdrag").first
    rows.scroll_into_view_if_needed()
    box = rows.bounding_box()
    page.mouse.click(box["x"] + box["width"] * 0.51, box["y"] + box["height"] * 0.8)
    expect(page.locator("#map output")).to_have_text("2029")
    assert colour(page, 0.71) == WORK_COLOURS["ballast_renewal"]
    assert "Tamping" not in page.inner_text("#map .legend")

    page.locator("#map input").fill("0")
    page.wait_for_function("document.querySelector('#diagram').layout.shapes[1].y0 === 2027")
    page.locator("#views button").nth(1).click()
    expect(page.locator("#map .legend")).to_contain_text("Level")
    assert colour(page, 0.31, "B") != colour(page, 0.31)
    assert colour(page, 0.31, "B") == page.evaluate(
        "JSON.parse(document.querySelector('#data-general').text).colours.overdueBright"
    )

    page.locator("#map canvas").click(position=place(page, 0.61, "B"))
    expect(page.locator("#lot-title")).to_have_text("Line B, km 0.600–0.625")
    page.click("#zoom_in")
    expect(page.locator(".map-scale")).to_have_text("50 m")
    page.select_option("#line", "2")
    expect(page.locator(".map-empty")).to_have_text("Line C has no shape, so it is not on the map.")

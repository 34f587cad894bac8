"""The report's size, and how long it takes to write and to open, at 40 km and 1,000 km.

    python -m benchmarks.report [--method NAME] [--screenshot docs/report.png]

Targets: at 40 km, under 10 MB and open in about 2 s; at 1,000 km, still usable. It needs Chromium on the PATH.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import planner
from benchmarks.running import LINE, NETWORK
from tests.browser import CHROMIUM, WINDOW, chromium

CASES = {"40 km": LINE, "1,000 km": NETWORK}
OPENINGS = 3

# Seconds from the start of loading to the first frame after the body gets each mark.
_WATCH = """
window.marks = {};
new MutationObserver(([{ attributeName }]) =>
  requestAnimationFrame(() => setTimeout(() => (marks[attributeName] ??= performance.now() / 1000)))
).observe(document, { subtree: true, attributeFilter: ["data-opened", "data-ready"] });
"""
# Seconds from an action until the lot's title has changed, where it will, and the next frame is drawn.
_ACT = """async ([selector, value, movesLot]) => {
  const [control, title] = [document.querySelector(selector), document.getElementById("lot-title")];
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const [before, began] = [title.textContent, performance.now()];
  if (value === null) control.click();
  else {
    control.value = value;
    for (const name of ["input", "change"]) control.dispatchEvent(new Event(name, { bubbles: true }));
  }
  do await frame();
  while (movesLot && title.textContent === before);
  return (performance.now() - began) / 1000;
}"""
_ACTIONS = {
    "choose a lot": ("#lot-km", "20.01", True),
    "switch to level": ("[data-view=level]", None, False),
    "choose a line": ("#line", "1", True),
    "list all years": ("#filter-year", "", False),
    "sort them by cost": ("th[data-key=cost]", None, False),
}


def time_writing(plan, path):
    began = time.perf_counter()
    planner.report(plan, path, baseline=False)
    return {
        f"{path.suffix}: write (s)": time.perf_counter() - began,
        f"{path.suffix}: size (MB)": path.stat().st_size / 1e6,
    }


def open_page(browser, path):
    page = browser.new_page(viewport=WINDOW)
    page.add_init_script(_WATCH)
    page.goto(path.as_uri())
    page.wait_for_function("() => marks['data-ready']", polling=200, timeout=120_000)
    return page


def time_reading(browser, path, lines):
    """Each opening is in a fresh context, with nothing cached."""
    page = open_page(browser, path)
    marks = page.evaluate("marks")
    times = {"summary and plan shown (s)": marks["data-opened"], "every chart drawn (s)": marks["data-ready"]}
    for name, action in _ACTIONS.items():
        if action[0] != "#line" or lines > 1:
            times[f"{name} (s)"] = page.evaluate(_ACT, action)
    page.close()
    return times


def screenshot(plan, folder, target):
    """The top of the report, in few colours so that the file is small."""
    from PIL import Image

    planner.report(plan, folder / "shown.html")
    with chromium() as browser:
        page = open_page(browser, folder / "shown.html")
        area = {"x": 0, "y": 0, "width": WINDOW["width"], "height": page.locator("#lot").bounding_box()["y"] - 4}
        page.screenshot(path=folder / "shown.png", clip=area, full_page=True)
    Image.open(folder / "shown.png").convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(target, optimize=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--method", default="threshold", help="makes the plans; the default is quick")
    parser.add_argument("--screenshot", type=Path, help="only write a picture of the optimised 40 km report here")
    arguments = parser.parse_args()
    if CHROMIUM is None:
        parser.error("there is no Chromium on the PATH")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.screenshot:
            return screenshot(planner.solve(planner.load(LINE)), folder, arguments.screenshot)
        for case, path in CASES.items():
            plan = planner.solve(planner.load(path), method=arguments.method)
            figures = time_writing(plan, folder / "report.html") | time_writing(plan, folder / "report.xlsx")
            with chromium() as browser:
                lines = len(plan.instance.line_rows)
                readings = [time_reading(browser, folder / "report.html", lines) for _ in range(OPENINGS)]
            figures |= {key: statistics.median(each[key] for each in readings) for key in readings[0]}
            print(f"{case}, {len(plan.works):,} runs")
            print("\n".join(f"  {key:<28}{value:7.2f}" for key, value in figures.items()), flush=True)


if __name__ == "__main__":
    main()

"""The workbench's Plan screen: pricing an edit, planning the rest again, and panning 1,000 km.

    python -m benchmarks.workbench [edit] [replan] [pan]

Targets: on 40 km, an edit is answered in 0.3 s, and a new plan within a proven 1% comes in 5 s; 1,000 km pans smoothly.
Requests go to a real server, and include its autosave. `pan` needs Chromium on the PATH.
"""

import argparse
import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import planner
from benchmarks.running import LINE, NETWORK
from instances.files.access import write_json
from instances.synthetic.generator import synthetic_document
from tests.browser import chromium
from tests.planner.workbench.conftest import serving

SEEDS = (0, 1, 2)
NEAR_YEARS = 10  # edits fall in the first so many
PAN_STEPS, PAN_PIXELS = 60, 5
JOB_KEYS = ["line", "work", "year", "period", "first_lot", "last_lot"]

# The time between frames while the pointer is down, and from its release to the end of the next frame.
_WATCH_FRAMES = """() => {
  Object.assign(window, { gaps: [], release: null });
  let last = performance.now(), isDown = true;
  addEventListener("pointerup", () => {
    const began = performance.now();
    isDown = false;
    setTimeout(() => requestAnimationFrame(() => setTimeout(() => (release = performance.now() - began))));
  }, { once: true, capture: true });
  const frame = () => {
    if (!isDown) return;
    gaps.push(-last + (last = performance.now()));
    requestAnimationFrame(frame);
  };
  requestAnimationFrame(frame);
}"""


@contextmanager
def project(source):
    """A server on a copy of this instance: a file, a folder with instance.json, or a document."""
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "instance.json"
        if isinstance(source, dict):
            write_json(path, source)
        elif source.is_dir():
            shutil.copytree(source, name, dirs_exist_ok=True)
        else:
            shutil.copy(source, path)
        with serving(name, path.name) as client:
            yield client


def edits(plan, seed):
    """One of each kind, on jobs drawn at random."""
    years = plan.instance.years
    near = plan.works[plan.works["year"].between(years[2], years[NEAR_YEARS - 1])]

    def job(work):
        return near[near["work"] == work].sample(1, random_state=seed)[JOB_KEYS].to_dict("records")[0]

    def placed(run, **changes):
        return run | changes | {"locked": True}

    tamping, renewal, grinding, gauge = map(job, ("tamping", "ballast_renewal", "grinding", "gauge_correction"))
    last = min(gauge["last_lot"] + 8, len(plan.instance.lots) - 1)
    return {
        "a tamping a year later": {"before": tamping, "after": placed(tamping, year=tamping["year"] + 1)},
        "a renewal two years earlier": {"before": renewal, "after": placed(renewal, year=renewal["year"] - 2)},
        "a grinding a year earlier": {"before": grinding, "after": placed(grinding, year=grinding["year"] - 1)},
        "a gauge correction 200 m longer": {"before": gauge, "after": placed(gauge, last_lot=last)},
        "a tamping deleted": {"before": tamping},
        "a gauge correction added": {"after": placed(tamping, work="gauge_correction")},
    }


def timed_post(client, path, body):
    """Until the answer has come, and any search that it starts has ended."""
    began = time.perf_counter()
    client.post(path, json=body).raise_for_status()
    if search := client.session.search:
        search.wait()
    return time.perf_counter() - began


def spread(values, digits=2):
    return f"median {np.median(values):.{digits}f}, worst {np.max(values):.{digits}f} of {len(values)}"


def time_edits():
    for name, source in (("40 km", LINE), ("1,000 km", NETWORK.parent)):
        with project(source) as client:
            plan = planner.solve(client.project.instance, method="threshold", iterations=1)
            client.project.set_plan(plan, "solve")
            seconds = []
            for edit in (edit for seed in SEEDS for edit in edits(plan, seed).values()):
                seconds.append(timed_post(client, "plan/edit", edit))
                client.post("undo").raise_for_status()
            print(f"an edit on {name}, {len(plan.works):,} runs (s): {spread(seconds)}", flush=True)


def time_replanning(seeds):
    """The first solve stops at 1%, as the Solve screen's does, which leaves an edit the least room.

    Its `iterations` are never used up. They only make it independent of the clock.
    """
    rows = []
    with project(LINE) as client:
        for seed in seeds:
            first = planner.solve(client.project.instance, gap=0.01, seed=seed, iterations=100_000)
            print(f"seed {seed}: the first solve took {first.seconds} s to a gap of {first.gap:.2%}")
            for name, edit in edits(first, seed).items():
                client.project.set_plan(first, "solve")
                timed_post(client, "plan/edit", edit)
                seconds = timed_post(client, "plan/replan", {"seed": seed})
                step = client.project.step
                assert step.action == "replan", client.session.search.error
                rows.append((seconds, 100 * step.plan.gap, len(step.detail.moved)))
                print(f"  {name:<34}{seconds:5.1f} s{step.plan.gap:8.2%}{rows[-1][2]:6} changes", flush=True)
    seconds, gaps, changes = np.transpose(rows)
    print(f"seconds: {spread(seconds, 1)}; over 5 s: {(seconds > 5).sum()}")
    print(f"gap (%): {spread(gaps)}\nchanges: {spread(changes, 0)}")


def pan(page):
    """A drag from the band above the jobs, a step in each frame."""
    box = page.locator("#diagram").bounding_box()
    x, y = box["x"] + box["width"] * 0.7, box["y"] + 40
    page.mouse.move(x, y)
    page.mouse.down()
    page.evaluate(_WATCH_FRAMES)
    page.mouse.move(x - PAN_STEPS * PAN_PIXELS, y, steps=PAN_STEPS)
    page.mouse.up()
    page.wait_for_function("() => release")
    return page.evaluate("[gaps.slice(1), release]")


def time_panning():
    cases = {"25 lines of 40 km": NETWORK.parent, "one line": synthetic_document(km=1000)}
    for name, source in cases.items():
        with project(source) as client, chromium() as browser:
            client.project.set_plan(planner.solve(client.project.instance, method="threshold", iterations=1), "solve")
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(client.root + "plan")
            page.wait_for_selector("body[data-ready]", timeout=120_000)
            page.click("[data-years='30']")
            page.evaluate("diagram.chart.select(diagram.chart.line.x.length >> 1)")  # zooming goes towards it
            for zooms in (1, 2):
                for _ in range(zooms):
                    page.click("#zoom_in")
                before = page.evaluate("diagram.layout.xaxis.range")
                gaps, release = pan(page)
                assert page.evaluate("diagram.layout.xaxis.range") != before
                frames = f"median {np.median(gaps):.0f}, 95% {np.quantile(gaps, 0.95):.0f}"
                print(f"{name}, {before[1] - before[0]:.1f} km in view (ms): frames {frames}; release {release:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="edit, replan or pan; default: all")
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS, help="of replan")
    arguments = parser.parse_args()
    parts = {"edit": time_edits, "replan": lambda: time_replanning(arguments.seeds), "pan": time_panning}
    for name in arguments.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()

"""The machine's own Chromium, headless and off the network, for tests and benchmarks."""

import shutil
from contextlib import contextmanager

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
WINDOW = {"width": 1200, "height": 1000}


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@contextmanager
def chromium_or_skip():
    import pytest

    expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
    if CHROMIUM is None:
        pytest.skip("there is no Chromium on the PATH")
    expect.set_options(timeout=30_000)
    with chromium() as browser:
        yield browser


def record_errors(page, errors, own_address, ignored=()):
    """Add script errors, requests to other addresses, and console messages that do not begin as one of `ignored`."""
    own = (own_address, "data:", "blob:")
    page.on("console", lambda message: message.text.startswith(ignored) or errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("request", lambda request: request.url.startswith(own) or errors.append(request.url))


def pixel(page, km, year):
    """Where Plotly has put this place of the diagram, which is scrolled into view first."""
    page.locator("#diagram").scroll_into_view_if_needed()
    box = page.locator("#diagram .nsewdrag").first.bounding_box()
    (left, right), (bottom, top) = page.evaluate("[diagram.layout.xaxis.range, diagram.layout.yaxis.range]")
    across, down = (km - left) / (right - left), (year - top) / (bottom - top)
    return box["x"] + box["width"] * across, box["y"] + box["height"] * down

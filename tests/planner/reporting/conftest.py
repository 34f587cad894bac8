from contextlib import contextmanager

import pytest

import planner
from tests.browser import WINDOW, chromium_or_skip, record_errors


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Opens a result's report in a browser. Any console message, script error or request fails the test."""

    @contextmanager
    def call(result, **options):
        path = tmp_path_factory.mktemp("report") / "report.html"
        planner.report(result, path, **options)
        page = context.new_page()
        page.errors = []
        record_errors(page, page.errors, path.as_uri())
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready], #failed:visible", timeout=120_000)
        assert page.errors == []
        yield page
        assert page.errors == []
        page.close()

    with chromium_or_skip() as browser:
        context = browser.new_context(viewport=WINDOW, offline=True)
        yield call

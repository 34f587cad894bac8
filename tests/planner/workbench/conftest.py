"""A real server on a free port, with a client and a browser for it."""

import threading
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from planner.workbench.server import Server
from planner.workbench.session import Session
from tests.browser import chromium_or_skip, record_errors
from tests.planner.workbench.cases import write_project


class Client(httpx.Client):
    """Its paths are those of the page's script: `client.post("undo")`."""

    def __init__(self, server):
        self.server, self.session, self.root = server, server.session, f"http://127.0.0.1:{server.port}/{server.token}/"
        super().__init__(base_url=f"{self.root}api/", trust_env=False, timeout=300)

    @property
    def project(self):
        return self.session.project

    @property
    def state(self):
        return self.get("state").json()


@contextmanager
def serving(folder, name=None):
    session = Session(folder)
    if name:
        session.open(Path(name))
    thread = threading.Thread(target=(server := Server(session)).run)
    thread.start()
    try:
        with Client(server) as client:
            yield client
    finally:
        server.stop()
        thread.join()


@pytest.fixture
def serve():
    """`with serve(folder, "line.json") as client`. Without a name, no instance is open."""
    return serving


@pytest.fixture
def folder(tmp_path):
    """It holds line.json, a tiny line, and line-plan.json."""
    return write_project(tmp_path / "project")


@pytest.fixture
def client(folder):
    with serving(folder, "line.json") as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    with chromium_or_skip() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """`visit(client, "plan")` gives the drawn page. A script error, or a request to elsewhere, fails the test."""
    context, errors = browser.new_context(viewport={"width": 1280, "height": 720}), []

    def call(client, screen="", lang="en"):
        page, own = context.new_page(), f"http://127.0.0.1:{client.server.port}/"
        context.add_cookies([{"name": "planner_lang", "value": lang, "url": own}])
        # The browser logs every refusal of the server, which the page then shows.
        record_errors(page, errors, own, ignored="Failed to load resource")
        page.on("response", lambda answer: answer.status in (404, 500) and errors.append((answer.status, answer.url)))
        page.goto(client.root + screen if screen else client.server.address)
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        assert errors == []
        return page

    yield call
    context.close()
    assert errors == []

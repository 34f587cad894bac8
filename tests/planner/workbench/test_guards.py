"""Each request goes to a server that the test has started itself."""

import json
import re

import psutil
import pytest

from planner.workbench import guards
from planner.workbench.folder import Folder
from planner.workbench.messages import RefusedError
from planner.workbench.words import HOME
from tests.cases import tiny_document

PATHS = ["", "solve", "api/state", "assets/frame/frame.js", "assets/report/page.css", "assets/plotly.js"]


def origin(client):
    return f"http://127.0.0.1:{client.server.port}"


def test_it_listens_on_this_machine_alone(client):
    listening = [one.laddr for one in psutil.Process().net_connections() if one.status == psutil.CONN_LISTEN]
    assert [address.ip for address in listening if address.port == client.server.port] == ["127.0.0.1"]


def test_every_request_needs_the_token(client):
    assert client.get(client.server.address).status_code == 200
    wrong = client.server.token[:-1]
    for path in PATHS:
        assert client.get(client.root + path).status_code == 200
        for url in (f"/{path}", f"/{wrong}/{path}", f"/{path}?token={wrong}", f"/{path}?token=", f"/線/{path}"):
            answer = client.get(origin(client) + url)
            assert (answer.status_code, client.server.token in answer.text) == (403, False), url
    assert client.post(origin(client) + "/api/undo").status_code == 403
    assert not client.cookies


def test_another_host_or_origin_is_refused(client):
    port = client.server.port
    for headers, status in [
        ({"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}, 200),
        ({"Origin": origin(client)}, 200),
        ({"Host": f"other.invalid:{port}"}, 403),
        ({"Host": f"127.0.0.1:{port + 1}"}, 403),
        ({"Origin": "http://other.invalid"}, 403),
        ({"Origin": f"http://127.0.0.1:{port + 1}"}, 403),
        ({"Origin": "null"}, 403),
    ]:
        assert client.get("state", headers=headers).status_code == status, headers
        assert client.post("undo", headers=headers).status_code == status, headers


def test_pages_run_no_inline_script_and_pass_on_no_address(client):
    headers = client.get(client.server.address).headers
    assert "default-src 'none'; script-src 'self';" in headers["Content-Security-Policy"]
    assert headers["Referrer-Policy"] == "no-referrer"


def test_only_scripts_and_styles_are_served_as_assets(client):
    for name in ("solve/routes.py", "frame/en.toml", "frame/..%2Fserver.py", "..%2F..%2Fcli/app.py"):
        assert client.get(f"{client.root}assets/{name}").status_code == 404


def test_files_outside_the_folder_are_neither_read_nor_written(client, folder, tmp_path):
    (outside := tmp_path / "outside").mkdir()
    (kept := outside / "list.csv").write_text(
        "line,year,work,first_lot,last_lot\nA,2029,tamping,0,7\n", encoding="utf-8"
    )
    before = kept.read_bytes()
    (folder / "link.csv").symlink_to(kept)
    (folder / "linked").symlink_to(outside)
    (folder / "dangling.csv").symlink_to(outside / "new.csv")
    for name in (
        "../outside/list.csv",
        "..\\outside\\list.csv",
        str(kept),
        "link.csv",
        "linked/list.csv",
        "dangling.csv",
    ):
        answers = [
            client.get("export/file", params={"name": name}),
            client.post("export/open", json={"name": name}),
            client.post("export", json={"kind": "works", "name": name}, params={"confirmed": True}),
        ]
        assert [answer.json()["key"] for answer in answers] == ["refused.outside"] * 3, name
    assert (list(outside.iterdir()), kept.read_bytes()) == ([kept], before)
    assert client.get("export").json()["plans"] == ["line-plan.json"]


@pytest.mark.parametrize("name", ["", ".workbench/x.csv", "a\0.csv", "a:b.csv", "NUL.csv", "x" * 300, "a\n.csv"])
def test_odd_names_are_refused(name, tmp_path):
    with pytest.raises(RefusedError):
        Folder(tmp_path).file(name)


@pytest.mark.parametrize("lots", ["../lots.csv", "link.csv"])
def test_an_instance_may_not_name_lots_outside_its_folder(lots, folder, tmp_path, cli):
    (tmp_path / "lots.csv").write_text("km\n0\n0.025\n", encoding="utf-8")
    (folder / "link.csv").symlink_to(tmp_path / "lots.csv")
    (folder / "other.json").write_text(json.dumps(tiny_document(line={"lots": lots})), encoding="utf-8")
    result = cli("open", folder / "other.json", "--no-browser")
    assert (result.status, result.out) == (2, "")
    assert "outside the project's folder" in result.err


def test_bodies_are_limited_whether_or_not_they_state_their_length(client, monkeypatch):
    monkeypatch.setattr(guards, "MAX_BODY_BYTES", 1000)
    body, headers = json.dumps({"name": "x" * 2000}).encode(), {"Content-Type": "application/json"}
    for content in (body, iter([body[:900], body[900:]])):
        answer = client.post("export/open", content=content, headers=headers)
        assert (answer.status_code, answer.json()["key"]) == (413, "refused.too_large")


def test_an_upload_over_the_limit_leaves_nothing(client, folder, monkeypatch):
    monkeypatch.setattr(guards, "MAX_UPLOAD_BYTES", 1000)
    before = set(folder.iterdir())
    for content in (b"x" * 1001, iter([b"x" * 600] * 2)):
        assert client.put("start/upload", params={"name": "a.csv"}, content=content).status_code == 413
    assert set(folder.iterdir()) == before
    assert client.put("start/upload", params={"name": "a.csv"}, content=b"x" * 1000).json() == {"name": "a.csv"}


def test_a_change_from_a_page_that_is_out_of_date_is_refused(client):
    seen = {"X-Revision": client.state["revision"]}
    entries = [{"keys": ["name"], "text": "New"}]
    assert client.post("settings", json=entries, headers=seen).json() == [None]
    assert client.post("undo", headers=seen).json()["key"] == "refused.out_of_date"
    assert client.project.instance.name == "New"


def test_no_script_writes_markup():
    writers = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write")
    scripts = list(HOME.rglob("*.js"))
    assert HOME / "assets" / "frame.js" in scripts
    assert [path for path in scripts if writers.search(path.read_text(encoding="utf-8"))] == []

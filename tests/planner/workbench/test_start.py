"""The Start screen's requests. What it imports must be what `import_files` makes of the same files and mapping."""

import tomllib
from pathlib import Path

import pytest

import planner
from instances.importing.mapping.cell_words import mostly
from planner.workbench.screens.start.view import plain
from tests.cases import DATA

RAILWAYS = DATA / "railways"
OPTIONS = {"region": "europe", "line_class": "low", "name": "支線", "start_year": 2027}
ASSETS = "Begins,Ends,Permitted,Ties,Job\n10.0880,11.0000,60,Steel,a\n11.0000,11.0440,45,Hardwood,b\n"
JOBS = "When,Begins,Ends,Job\n01/02/2024,10.0880,11.0000,Stoneblowing\n03/04/2023,11.0000,11.0440,Tamping\n"


class Start:
    def __init__(self, client):
        self.client, self.root = client, client.session.folder.root

    def post(self, path, **body):
        response = self.client.post(f"start/{path}", json=body)
        assert response.status_code == 200, response.text
        return response.json()

    def drop(self, files):
        for name, data in files.items():
            assert self.client.put("start/upload", params={"name": name}, content=data).json() == {"name": name}
        return self.post("add", names=list(files))

    def file(self, name):
        return next(file for file in self.client.get("start/draft").json()["files"] if file["name"] == name)

    def column(self, name, header):
        return next(one for one in self.file(name)["sheets"][0]["columns"] if one["header"] == header)

    def questions(self, name):
        return {tuple(one["setting"]): one["choices"] for one in self.file(name)["sheets"][0]["questions"]}

    def answer(self, name, *setting, value, sheet=None):
        kind = self.file(name)["role"]
        self.post("answer", answers=[{"file": name, "kind": kind, "sheet": sheet, "setting": setting, "value": value}])


@pytest.fixture
def start(serve, tmp_path):
    with serve(tmp_path) as client:
        yield Start(client)


def test_the_roles_of_both_railways_files_are_guessed_and_nothing_is_asked(start):
    roles = {
        "japan/軌道検測_R8年度.csv": "recording",
        "japan/線路台帳.xlsx": "register",
        "japan/保守実績.xlsx": "history",
    }
    roles |= {"europe/tqi_200m.csv": "recording", "europe/assets.csv": "register", "europe/work_orders.csv": "history"}
    files = start.drop({Path(name).name: (RAILWAYS / name).read_bytes() for name in roles})["files"]
    assert [file["role"] for file in files] == list(roles.values())
    assert not any(file["faults"] or any(sheet["questions"] for sheet in file["sheets"]) for file in files)
    assert start.column("軌道検測_R8年度.csv", "高低(左)")["name"] == "level_left_mm"
    assert start.column("assets.csv", "Km to")["values"][:2] == [43.24, 43.3]
    assert start.column("assets.csv", "CWR")["values"][0] == "welded"
    assert start.column("work_orders.csv", "Date")["values"][0] == "2004-08-15"
    start.answer("線路台帳.xlsx", "skip", value=True, sheet="曲線表")
    assert [sheet["is_read"] for sheet in start.file("線路台帳.xlsx")["sheets"]] == [False, True, True]


@pytest.mark.slow
def test_answers_become_a_mapping_file_that_gives_the_same_instance(start):
    assert [file["role"] for file in start.drop({"assets.csv": ASSETS, "jobs.csv": JOBS})["files"]] == [
        "register",
        "history",
    ]
    assert start.questions("assets.csv")[("words", "sleeper", "Steel")] == ["timber", "concrete"]
    for name in ("assets.csv", "jobs.csv"):
        start.answer(name, "columns", "Begins", value="from_km")
        start.answer(name, "columns", "Ends", value="to_km")
    start.answer("assets.csv", "chainage", value="miles.yards")
    assert start.questions("jobs.csv")[("chainage",)] == ["miles.yards", "km"]
    start.answer("jobs.csv", "chainage", value="miles.yards")
    start.answer("assets.csv", "words", "sleeper", "Steel", value="concrete")
    start.answer("assets.csv", "columns", "Permitted", value="speed_kmh")
    start.answer("assets.csv", "units", "Permitted", value="mph")
    start.answer("jobs.csv", "columns", "When", value="date")
    start.answer("jobs.csv", "columns", "Job", value="work")
    start.answer("assets.csv", "columns", "Job", value="x_skip")  # the same header means something else there
    assert list(start.questions("jobs.csv")) == [("day_first",)]
    start.answer("jobs.csv", "day_first", value=True)
    assert [word["meaning"] for word in start.column("jobs.csv", "Job")["words"]] == [None, "tamping"]
    assert start.file("jobs.csv")["warnings"] == ["jobs.csv: 1 row of unknown work, left out (Stoneblowing)."]
    start.answer("jobs.csv", "words", "work", "Stoneblowing", value="tamping")
    assert start.column("assets.csv", "Begins")["values"] == pytest.approx([10.5 * 1.609344, 11 * 1.609344])
    assert start.column("assets.csv", "Permitted")["values"] == pytest.approx([96.56064, 72.42048])
    assert start.column("jobs.csv", "When")["values"] == ["2024-02-01", "2023-04-03"]

    assert start.client.post("start/import").json()["key"] == "import.choose_first"
    start.post("options", **OPTIONS)
    assert start.post("import")["files"][-1] == "支線-mapping.toml"
    paths = {"register": "assets.csv", "history": "jobs.csv", "mapping": "支線-mapping.toml"}
    again = planner.import_files(**{key: start.root / name for key, name in paths.items()}, **OPTIONS).instance
    assert start.client.project.instance.fingerprint == again.fingerprint
    assert (set(again.lots["sleeper"]), again.settings.currency) == ({"concrete", "timber"}, "EUR")
    assert str(start.root) not in (start.root / "支線-lots" / "summary.csv").read_text(encoding="utf-8")
    saved = tomllib.loads((start.root / "支線-mapping.toml").read_text(encoding="utf-8"))
    assert saved["units"] == {"Permitted": "mph"}  # for any file, and so for next year's

    assert len(start.post("add", names=["jobs.csv", "支線-mapping.toml"], afresh=True)["files"]) == 1
    assert (start.questions("jobs.csv"), start.file("jobs.csv")["warnings"]) == ({}, [])


def test_an_answer_can_be_changed_and_taken_back_and_a_bad_one_is_refused(start):
    mapping = '[[files]]\nname = "*.csv"\n[files.units]\n"speed" = "mph"'
    start.drop({"a.csv": "from,to,Speed\n1,2,10\n", "old.toml": mapping})
    start.answer("a.csv", "units", "Speed", value="m/s")
    assert start.column("a.csv", "Speed")["values"] == pytest.approx([36])
    bad = {"file": "a.csv", "kind": "register", "setting": ["units", "Speed"], "value": "knots"}
    assert "unknown unit 'knots'" in start.client.post("start/answer", json={"answers": [bad]}).text
    start.answer("a.csv", "units", "Speed", value=None)
    assert start.column("a.csv", "Speed")["values"] == pytest.approx([16.09344])


def test_nothing_is_replaced_unasked_or_written_outside(start):
    start.drop({"台帳.csv": "from,to\n1,2\n"})
    again = start.client.put("start/upload", params={"name": "台帳.csv"}, content="other")
    assert (again.json()["confirm"], (start.root / "台帳.csv").read_bytes()) == (True, b"from,to\n1,2\n")
    assert start.client.put("start/upload", params={"name": "../a.csv"}, content="a").status_code == 403
    assert start.client.post("start/add", json={"names": ["../a.csv"]}).status_code == 403
    start.post("options", **OPTIONS | {"name": "../line"})
    assert start.client.post("start/import").status_code == 403

    start.post("options", **OPTIONS)
    (start.root / "支線.json").write_text("mine", encoding="utf-8")
    assert start.client.post("start/import").json()["values"] == {"names": "支線.json"}
    assert (start.root / "支線.json").read_bytes() == b"mine"
    start.client.post("start/import", params={"confirmed": True})
    assert (start.root / "支線-backup-1" / "支線.json").read_bytes() == b"mine"
    assert len(start.client.project.instance.lots) == 40


@pytest.mark.parametrize(
    ("data", "told"),
    [
        (b"", "a.csv: the table is empty"),
        (b"\x89PNG\0\0", "a.csv, line 1: holds a NUL byte"),
        (b"from,to\n1,2\n2,x\n", "a.csv, row 3: to_km is 'x'"),
        (b"{", "a.csv: has a header but no rows"),
    ],
)
def test_a_file_that_cannot_be_read_has_its_fault_and_can_be_left_out(start, data, told):
    (file,) = start.drop({"a.csv": data})["files"]
    assert told in file["faults"][0] and str(start.root) not in file["faults"][0]
    (start.root / "a.csv").unlink()
    assert "cannot be read" in start.file("a.csv")["faults"][0]
    assert start.post("use", name="a.csv", role=None)["files"] == []


def test_a_corrected_file_is_guessed_again_unless_the_user_has_said_what_it_holds(start):
    assert start.drop({"a.csv": b""})["files"][0]["role"] == "register"
    (start.root / "a.csv").write_text(JOBS, encoding="utf-8")
    assert start.post("add", names=["a.csv"])["files"][0]["role"] == "history"
    start.post("use", name="a.csv", role="recording")
    assert start.post("add", names=["a.csv"])["files"][0]["role"] == "recording"


def test_a_sample_takes_a_free_name_and_is_listed(start):
    (start.root / "sample-plan.json").write_text('{"works": []}', encoding="utf-8")
    start.post("sample", region="us", line_class="high")
    assert (start.client.project.name, start.client.project.instance.settings.currency) == ("sample-2.json", "USD")
    assert [one["name"] for one in start.client.get("start").json()["instances"]] == ["sample-2.json"]
    assert start.post("add", names=["sample-2.json"])["instances"] == ["sample-2.json"]


def test_a_table_of_plain_numbers_is_asked_once_another_is_in_miles(start):
    start.drop({"a.csv": "from,to,radius\n1,2,0\n", "b.csv": "from,to\n1,2\n", "c.csv": "km from,km to\n1,2\n"})
    assert start.questions("b.csv") == {}
    start.answer("a.csv", "chainage", value="miles")
    assert (start.questions("b.csv"), start.questions("c.csv")) == ({("chainage",): ["miles", "km"]}, {})
    assert start.client.post("start/clear").json()["confirm"]


def test_a_message_loses_its_advice_on_flags_and_nothing_else(start):
    text = "a--b.csv: level was not read. Check its unit. If it is among 'Z1.5', say --column level=HEADER"
    assert plain(start.client.session.folder, text) == "a--b.csv: level was not read. Check its unit."


def test_an_instance_that_an_upload_replaces_is_kept(start):
    (start.root / "line.json").write_text(mine := '{"lines": []}', encoding="utf-8")
    start.client.put("start/upload", params={"name": "line.json", "confirmed": True}, content="{}")
    assert (start.root / "line-backup-1" / "line.json").read_text(encoding="utf-8") == mine


def test_empty_cells_count_when_the_kind_of_a_column_is_guessed():
    assert not mostly(str.isdigit, ["2026", "", ""])
    assert mostly(str.isdigit, ["2026", "2027", ""])

"""A workbook holds all that a JSON file does, and commands take it and write it."""

import json
from pathlib import Path

import openpyxl
import pytest

import planner
from instances.resolving.updating import given_document
from instances.schema.instance_file import json_schema
from instances.workbook import layout
from instances.workbook.language import LANGUAGES, words
from instances.workbook.reading import read_workbook
from instances.workbook.writing import write_workbook
from tests.cases import DATA, random_condition_document, tiny, tiny_document

SAMPLE, RAILWAYS = DATA / "workbook-1", DATA / "railways"
INSTANCES = [
    path for path in sorted(DATA.rglob("*.json")) if isinstance(json.loads(path.read_bytes()).get("lines"), list)
]
AWKWARD = [
    "007",
    "1-2",
    "=A1",
    "none",
    "なし",
    "null",
    " a ",
    "a\r\nb",
    "a|b",
    "a.b",
    "#a",
    "json:1",
    "_x000D_",
    "<r>a</r>",
    "１",
    "#N/A",
    "x_a",
]


@pytest.fixture
def without_lot_presets(monkeypatch):
    """They are only shown, and take most of the time that writing a small workbook does."""
    monkeypatch.setattr("instances.workbook.tables.lot_presets", lambda instance: {})


def read(path):
    return read_workbook(path, path.read_bytes())[0]


def assert_kept(instance, path, lang="en"):
    planner.save_instance(instance, path, lang=lang)
    back = planner.load(path)
    assert given_document(back) == given_document(instance)
    assert back.fingerprint == instance.fingerprint
    assert [note for note in back.warnings if "not read" in note] == []


@pytest.mark.slow
@pytest.mark.parametrize("at", range(len(INSTANCES)), ids=[path.stem for path in INSTANCES])
def test_every_recorded_instance_is_kept(at, tmp_path, without_lot_presets):
    assert len(INSTANCES) > 25
    assert_kept(planner.load(INSTANCES[at]), tmp_path / "a.xlsx", LANGUAGES[at % 2])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_random_instance_is_kept(seed, tmp_path):
    assert_kept(planner.load(random_condition_document(seed)), tmp_path / "a.xlsx", LANGUAGES[seed % 2])


@pytest.mark.parametrize("name", ["en", "ja", "libreoffice"])
def test_the_first_version_opens(name):
    assert read(SAMPLE / f"{name}.xlsx") == json.loads((SAMPLE / "instance.json").read_bytes())


@pytest.mark.parametrize("lang", LANGUAGES)
def test_awkward_names_and_values_are_kept(lang, tmp_path):
    values = [*AWKWARD, "", None, True, 0.1 + 0.2, 2**70, [], {}, [1, "a"], {"a.b": None}]
    own = {f"x_{at}": value for at, value in enumerate(values)} | {f"x_{name}": 1 for name in AWKWARD}
    lines = [{"id": name, "lots": [{"block": name}], "budget": {"total": [1]}} for name in AWKWARD]
    lines[0] |= {"lots": [own], "defaults": {}, "transitions": [], "shape": {"paths": [[]]}} | own
    lines[1] |= {"lots": None, "length_km": 0.05, "shape": None, "district": None}
    machines = {name: {"works": ["tamping"], "hours": [None, 2], "lines": [name]} | own for name in AWKWARD}
    machines["all.hours"] = {"works": ["tamping"], "hours": None, "lines": None}
    document = own | {"name": "", "lines": lines, "machines": machines, "commitments": [], "budget": own}
    document |= {"works": own | {"tamping": {}}, "lives": {name: {} for name in AWKWARD}, "improvements": {}}
    planner.save_instance(planner.load(document | {"defaults": {"effort": {}} | own}), tmp_path / "a.xlsx", lang=lang)
    assert read(tmp_path / "a.xlsx") == document | {"defaults": {"effort": {}} | own}


def test_a_preset_is_shown_and_stays_a_preset(cli, write):
    document = {"presets": 2, "defaults": {"speed_kmh": 45}, "lines": [{"id": "A", "length_km": 0.1}]}
    assert cli("convert", write("a.json", document), "-o", "a.xlsx", "--json").json["lots"] == 4
    assert cli("convert", "a.xlsx", "-o", "b.json").status == 0
    assert json.loads(Path("b.json").read_bytes()) == document
    book, preset = openpyxl.load_workbook("a.xlsx"), planner.load(document | {"defaults": {}})
    rows = {row[1]: row[2:5] for name in ("Settings", "Defaults", "Works and prices") for row in book[name].values}
    assert rows["look_ahead_years"] == (None, "[10]", "years")
    assert rows["speed_kmh"] == (45, f"[{preset.lots['speed_kmh'][0]:g}]", "km/h")
    assert rows["tamping"][:2] == (None, f"[{preset.catalogue['tamping'].cost_per_100m:,.0f}]")
    assert '"japan,europe,us"' in [rule.formula1 for rule in book["Settings"].data_validations.dataValidation]


def test_a_new_key_of_the_schema_needs_no_code(monkeypatch, tmp_path):
    schema, number = json_schema(), {"type": "number"}
    depots = {"type": "array", "items": {"type": "object", "properties": {"size_m": number}, "required": ["size_m"]}}
    yearly = schema["$defs"]["Budget"]["properties"]["total"]
    schema["properties"] |= {"mood": {"type": "string", "enum": ["calm"]}, "depots": depots, "carbon": yearly}
    schema["$defs"]["Line"]["properties"] |= {"signals": depots, "width_m": number}
    schema["$defs"]["Lot"]["properties"]["depth_mm"] = number
    monkeypatch.setattr(layout, "root", lambda: layout._node(schema, schema["$defs"]))
    line = {"id": "A", "width_m": 4, "signals": [{"size_m": 2}], "lots": [{"depth_mm": 3}]}
    document = {"mood": "calm", "depots": [{"size_m": 1}], "carbon": [5, 6], "lines": [line]}
    write_workbook(tmp_path / "a.xlsx", document, tiny(), "en")
    assert read(tmp_path / "a.xlsx") == document
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    assert {"depots", "signals"} < set(book.sheetnames)
    assert "Depth (mm)\ndepth_mm" in cells
    assert not any(str(cell).startswith("json:") for cell in cells)


def test_both_languages_have_the_same_sheets_and_hints():
    assert words("en")["sheets"].keys() == words("ja")["sheets"].keys()
    assert words("en")["hints"].keys() == words("ja")["hints"].keys()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lang", "runs", "register", "history"),
    [
        ("ja", "japan/軌道検測_R8年度.csv", "japan/線路台帳.xlsx", "japan/保守実績.xlsx"),
        ("en", "europe/tqi_200m.csv", "europe/assets.csv", "europe/work_orders.csv"),
    ],
)
def test_an_import_is_the_same_in_both_forms(lang, runs, register, history, tmp_path):
    files = {"register": RAILWAYS / register, "history": RAILWAYS / history}
    imported = planner.import_files(RAILWAYS / runs, **files, start_year=2027)
    assert [file.name for file in imported.save(tmp_path / "a.xlsx", lang=lang)] == ["a.xlsx", "a-summary.csv"]
    back = planner.load(tmp_path / "a.xlsx")
    assert back.fingerprint == planner.load(imported.save(tmp_path / "a.json")[0]).fingerprint
    assert given_document(back) | {"name": ""} == given_document(imported.instance)


@pytest.mark.slow
def test_new_writes_the_same_line_in_both_forms(cli):
    assert cli("new", "-o", "a.xlsx", "--lang", "ja", "--json").json["files"] == ["a.xlsx"]
    assert cli("new", "a.json").status == 0
    assert given_document(planner.load("a.xlsx")) == given_document(planner.load("a.json"))
    assert "Give one of them" in cli("new", "b.xlsx", "-o", "c.xlsx").err
    assert "'fr'" in cli("new", "b.xlsx", "--lang", "fr").err


@pytest.mark.slow
@pytest.mark.parametrize("name", ["line.json", "line.xlsx"])
@pytest.mark.parametrize(
    "command",
    [
        ["new", "--force", "--presets", "1", "-o"],
        ["generate", "--km", "0.1", "--force", "-o"],
        ["convert", SAMPLE / "instance.json", "--force", "-o"],
        ["import", RAILWAYS / "europe" / "tqi_200m.csv", "--force", "-o"],
        ["check", SAMPLE / "instance.json", "--expand"],
    ],
    ids=lambda command: command[0],
)
def test_a_replaced_instance_is_kept_whole(command, name, cli, write, without_lot_presets):
    write("line-lots.csv", "km,level_mm\n0,7\n")
    write("line.json", tiny_document(budget={"total": 12345}, line={"lots": "line-lots.csv"}))
    before = planner.load("line.json")
    planner.save_instance(before, "line.xlsx")
    Path("line-backup-1").mkdir()
    result = cli(*command, name)
    assert (result.status, "is kept in line-backup-2" in result.err) == (0, True)
    assert planner.load(f"line-backup-2/{name}").fingerprint == before.fingerprint != planner.load(name).fingerprint


@pytest.mark.slow
@pytest.mark.parametrize(("flag", "name"), [("-o", "b.json"), ("--report", "b.xlsx")])
def test_a_plan_or_a_report_does_not_destroy_an_instance(flag, name, cli, write):
    planner.save_instance(tiny(4), name)
    for _ in range(2):  # the second time it replaces no instance
        assert cli("solve", write("a.json", tiny_document()), "--method", "threshold", flag, name).status == 0
    assert [planner.load(path).fingerprint for path in Path().glob("*backup*/*")] == [tiny(4).fingerprint]


def test_convert_replaces_nothing_unasked(cli, write):
    source = write("a.json", tiny_document())
    assert "add --force" in cli("convert", source, "-o", write("b.xlsx", "mine")).err
    assert "also an input" in cli("convert", source, "-o", source, "--force").err
    assert ".json or .xlsx" in cli("convert", source, "-o", "b.csv").err
    assert "cannot hold" in cli("convert", write("c.json", tiny_document(x_a="a" * 40_000)), "-o", "c.xlsx").err


def test_a_refused_workbook_leaves_no_temporary_file(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    instance = planner.load({"lines": [{"id": "A", "lots": [{"x_note": "a" * 40_000}]}]})
    with pytest.raises(planner.InputError, match="a cell cannot hold"):
        planner.save_instance(instance, tmp_path / "line.xlsx")
    assert not list(tmp_path.iterdir())

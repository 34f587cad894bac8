"""Whatever a file holds, a reader gives a result or an `InputError`: never a traceback, nor a warning."""

import io
import json
from contextlib import suppress
from copy import deepcopy
from datetime import datetime

import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import planner
from instances.files import access as files
from instances.importing.importer import import_files
from instances.resolving.plan_file import lay_works, read_plan
from instances.tables.table import read_table
from tests.cases import tiny, tiny_document

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(
    max_examples=25, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

AWKWARD = [
    *("", " ", "0", "-1", "1e308", "1e-320", "nan", "inf", "none", "1,234", "12k345m", "99999", "２", "٣", "²", "-"),
    *('"', "\n", ";", "a|b", "Total", "km", "x_", "mm", "2024-02-30", "01/02/2024", "1900-01-01", "R0.0.0", "9" * 400),
]
cells = st.sampled_from(AWKWARD) | st.text(max_size=4)
values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from([10**400, "\ud800", "\0"]) | cells,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(cells, inner, max_size=2),
    max_leaves=3,
)

TABLES = {
    "lots": "km,level_mm,tampings,sleeper,forbidden_works,x_id\n0,5,3,timber,none,a\n0.025,6,4,concrete,tamping,b",
    "works": "line,first_lot,last_lot,from_km,to_km,year,work\nA,0,1,,,2027,tamping\nA,,,0,0.05,2028,grinding",
    "register": "line,from,to,radius,rail,speed,to_station\nA,0,0.1,-300,50N,80,\nA,0.1,0.2,0,60,90,",
    "history": "date,from,to,work\n2020-01-01,0,0.05,tamping\n2021-01-01,0,0.1,renewal",
    "sections": "date,km,level,level_sd,gauge\n"
    + "\n".join(f"202{year}-01-01,{km},{5 + year},2,1070" for year in (0, 1) for km in (0, 0.1)),
    "run": "date,km,level,cross_level,gauge\n"
    + "\n".join(f"202{year}-01-01,{at * 0.004:g},{at % 3},1,1070" for year in (0, 1) for at in range(7)),
}
DOCUMENTS = {
    "instance": {
        "format": 1,
        "horizon_years": 2,
        "budget": {"total": [1]},
        "improvements": {"mine": {"cost_per_100m": 1, "growth_ratio": 1}},
        "commitments": [{"work": "tamping", "line": "A", "from_km": 0}],
        "demand": [{"from_station": "X", "to_station": "Y", "passengers_per_day": 1}],
        "defaults": {"speed_kmh": 50, "forbidden_works": ["grinding"]},
        "lines": [
            {"id": "A", "from_station": "X", "to_station": "Y", "lots": [{"km": 0, "level_mm": 5, "x_id": 1}]},
            {"id": "B", "length_km": 0.1},
        ],
    },
    "plan": {
        "cost": {"total": 1},
        "works": [{"line": "A", "first_lot": 0, "last_lot": 1, "year": 2027, "work": "tamping"}],
    },
}


def read(kind, path):
    """The number of lots that the file gives, or that take a work."""
    if kind in ("lots", "instance"):
        instance = planner.load(tiny_document(str(path)) if kind == "lots" else path)
        assert json.loads(files.json_text(instance.expanded()).encode())["lines"]
        return len(instance.lots)
    if kind in ("works", "plan"):
        counts = [len(lots) for lots in lay_works(tiny(), read_plan(path)[0].works, "plan").values()]
        assert 0 not in counts
        return sum(counts)
    register = path.with_name("register.csv")
    register.write_text(TABLES["register"], encoding="utf-8")
    given = {"register": {"register": path}, "history": {"register": register, "history": path}}
    return len(import_files(**given.get(kind, {"recordings": path}), start_year=2027).lots)


@pytest.mark.parametrize(
    ("kind", "lots"),
    [
        ("lots", 2),
        ("works", 4),
        ("register", 8),
        ("history", 8),
        ("sections", 8),
        ("run", 1),
        ("instance", 5),
        ("plan", 2),
    ],
)
def test_the_unchanged_files_are_read(write, kind, lots):
    """If one were refused as it is, its changed copies would test only that refusal."""
    assert read(kind, write("t.csv", TABLES[kind]) if kind in TABLES else write("d.json", DOCUMENTS[kind])) == lots


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
@quick
@given(data=st.data())
def test_a_table_with_awkward_cells(tmp_path, kind, data):
    rows = [row.split(",") for row in TABLES[kind].split("\n")]
    for _ in range(data.draw(st.integers(1, 2))):
        column, cell = data.draw(st.integers(0, len(rows[0]) - 1)), data.draw(cells)
        for row in data.draw(st.sampled_from([rows[1:], *([row] for row in rows)])):
            row[column] = cell
    kept = rows[: data.draw(st.sampled_from([None, None, 1, 2]))]
    (tmp_path / "t.csv").write_bytes("\n".join(map(",".join, kept)).encode(errors="replace"))
    with suppress(planner.InputError):
        assert read(kind, tmp_path / "t.csv") > 0 or kind == "works"  # a work list may be empty


def workbook():
    """It has a fixed date, so that every run damages the same bytes."""
    with xlsxwriter.Workbook(saved := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2026, 1, 1)})
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["km", "level_mm"])
        sheet.write_row(1, 0, [0, 5])
    return saved.getvalue()


@pytest.mark.parametrize(
    "sound", [b"", b"\xff\xfe", TABLES["lots"].encode(), workbook()], ids=["empty", "utf-16", "csv", "xlsx"]
)
@quick
@given(junk=st.binary(max_size=30), place=st.floats(0, 1))
def test_a_damaged_file(tmp_path, sound, junk, place):
    at = int(place * len(sound))
    (tmp_path / "t").write_bytes(sound[:at] + junk + sound[at + len(junk) :])
    for reader in (read_table, planner.load, read_plan):
        with suppress(planner.InputError):
            assert reader(tmp_path / "t") is not None


def places_in(document):
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        yield document, key
        if isinstance(value, dict | list):
            yield from places_in(value)


@pytest.mark.slow
@settings(quick, max_examples=60)
@given(data=st.data(), value=values, kind=st.sampled_from(list(DOCUMENTS)))
def test_json_with_any_value_anywhere(write, data, value, kind):
    document = deepcopy(DOCUMENTS[kind])
    holder, key = data.draw(st.sampled_from(list(places_in(document))))
    holder[key] = value
    with suppress(planner.InputError):
        assert read(kind, write("d.json", document)) > 0 or kind == "plan"  # a plan may be empty

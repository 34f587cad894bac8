"""Works cut from their lines' shapes. The shapes are straight, so that every place can be worked out by hand."""

import json

import numpy as np
import pytest
from pyproj import Geod

import planner
from planner.reporting.shapes import routes
from tests.cases import work

CORNER = [[1.0, 10.0, 50.0], [1.11, 10.0011, 50.0], [1.2, 10.0011, 50.0009]]


def line(*paths, km=None, id="A", **shape):
    lots = [{"km": one} for one in km or (1 + 0.025 * np.arange(8)).round(3).tolist()]
    return {"id": id, "lots": lots, "shape": {"paths": list(paths), **shape} if paths else None}


def document(*lines):
    return {"start_year": 2027, "horizon_years": 2, "look_ahead_years": 1, "lines": list(lines)}


@pytest.fixture
def exported(tmp_path):
    def call(lines, *works):
        planner.load_plan(planner.load(document(*lines)), {"works": [*works, LATER]}).save(tmp_path / "works.geojson")
        return json.loads((tmp_path / "works.geojson").read_text(encoding="utf-8"))["features"]

    return call


LATER = work("grinding", 2029, 0, 3)  # in the look-ahead, and so in no work list


@pytest.mark.parametrize("path", [CORNER, CORNER[::-1], [CORNER[0], *CORNER]])
def test_a_run_is_cut_by_chainage_and_keeps_the_corners(exported, path):
    (run,) = exported([line(path)], work("tamping", 2028, 2, 5))
    points = [[10.0005, 50.0], [10.0011, 50.0], [10.0011, 50.0004]]
    assert run["geometry"] == {"type": "LineString", "coordinates": points}
    expected = {"line": "A", "from_km": 1.05, "to_km": 1.15, "year": 2028, "work": "tamping", "currency": "JPY"}
    assert run["properties"].items() >= expected.items()


def test_a_line_that_counts_down_is_cut_by_its_km(exported):
    (run,) = exported([line(CORNER, km=[1.075, 1.05, 1.025, 1.0])], work("tamping", 2027, 0, 1))
    assert run["geometry"]["coordinates"] == [[10.0005, 50.0], [10.001, 50.0]]


@pytest.mark.parametrize("joined", [False, True])
def test_overlapping_chainage_takes_the_path_of_its_own_pass(exported, joined):
    first, second = [[1.0, 10.0, 50.0], [1.1, 10.001, 50.0]], [[1.06, 10.001, 50.0], [1.16, 10.002, 50.0]]
    paths = [first + second] if joined else [first, second]
    km = [1.0, 1.025, 1.05, 1.075, 1.06, 1.085, 1.11, 1.135]
    runs = exported([line(*paths, km=km)], work("tamping", 2027, 2, 3), work("tamping", 2028, 4, 7))
    easts = [[east for east, _ in run["geometry"]["coordinates"]] for run in runs]
    assert easts == [[10.0005, 10.001], [10.001, 10.002]]


def test_what_has_no_shape_is_listed_with_a_warning_and_not_drawn(exported):
    broken = line([[1.0, 10, 50], [1.05, 10.0005, 50]], [[1.1, 10.001, 50], [1.3, 10.003, 50]], [], [[1.0, 0, 0]])
    with pytest.warns(UserWarning, match="2 of 2 runs .* first on line 'A' at km 1\\."):
        gap, none = exported([broken, line(id="B")], work("tamping", 2027, 0, 7), work("tamping", 2027, 0, 7, line="B"))
    parts = [[[10, 50], [10.0005, 50]], [[10.001, 50], [10.002, 50]]]
    assert (gap["geometry"], none["geometry"]) == ({"type": "MultiLineString", "coordinates": parts}, None)


@pytest.mark.parametrize("crs", ["EPSG:6677", "urn:ogc:def:crs:EPSG::6677"])
def test_a_national_grid_becomes_longitude_and_latitude(exported, crs):
    """Japan's zone IX has its origin at 36° north, 139° 50' east. A degree of latitude there is 110,959 m."""
    (run,) = exported([line([[1.0, 0, 0], [1.2, 0, 200]], crs=crs)], work("tamping", 2027, 0, 7))
    assert run["geometry"]["coordinates"] == [[139.833333, 36], [139.833333, round(36 + 200 / 0.9999 / 110_959, 6)]]


@pytest.mark.parametrize(
    ("track", "message"),
    [
        (line(), "has no line with a shape"),
        (line([[5, 10, 50], [6, 10.01, 50]]), "has no line with a shape over its lots"),
        (line(CORNER, crs="unknown"), "cannot be turned from 'unknown'"),
        (line(CORNER, crs="EPSG:99999"), "cannot be turned from 'EPSG:99999'"),
        (line([[1, 4e5, 6e6], [1.2, 4e5 + 200, 6e6]]), "cannot be turned from 'OGC:CRS84'"),
    ],
)
def test_without_a_place_on_earth_no_search_is_begun(cli, monkeypatch, tmp_path, track, message):
    (tmp_path / "line.json").write_text(json.dumps(document(track)), encoding="utf-8")
    monkeypatch.setattr(planner, "solve", None)
    result = cli("solve", "line.json", "-o", "works.geojson")
    assert (result.status, message in " ".join(result.err.split())) == (2, True)


def test_the_starters_works_are_as_long_on_the_ground_as_by_chainage(cli, tmp_path):
    cli("new", "line.json", "--class", "low")
    instance = planner.load(tmp_path / "line.json")
    assert (routes(instance)["A"].piece == 0).all()
    works = [work("tamping", 2027, 0, 199), work("grinding", 2028, 3, 30), work("grinding", 2060, 3, 30)]
    planner.load_plan(instance, {"works": works}).save("plan.json")
    cli("evaluate", "line.json", "plan.json", "-o", "works.geojson")
    runs = json.loads((tmp_path / "works.geojson").read_text(encoding="utf-8"))["features"]
    metres = [Geod(ellps="WGS84").line_length(*np.transpose(run["geometry"]["coordinates"])) for run in runs]
    assert metres == pytest.approx([5000, 700], abs=1)

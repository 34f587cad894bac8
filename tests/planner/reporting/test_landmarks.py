import pytest

import planner
from planner.reporting.contents import Contents
from planner.reporting.landmarks import landmarks, stations
from planner.reporting.language import load_words
from planner.reporting.payload import pack, packed_line
from tests.cases import tiny


def found(instance):
    return [
        (one.kind, one.left, one.right, one.first, one.last) for one in landmarks(instance, instance.settings.lines[0])
    ]


def structure(kind, from_km, to_km, name=""):
    return {"kind": kind, "from_km": from_km, "to_km": to_km, "name": name}


def test_the_lots_own_structures_are_shown_and_listed_ones_only_once():
    lots = [{"structure": "tunnel"}] * 2 + [{}] * 10
    listed = [structure("turnout", 0.11, 0.14), structure("ballastless", 0.2, 0.205), structure("bridge", 5, 6)]
    instance = tiny(lots, presets=2, line={"structures": listed})
    assert instance.lots["structure"].tolist()[4:9:4] == ["turnout", "bridge"]
    assert found(instance) == [
        ("turnout", 0.11, 0.14, 4, 5),
        ("ballastless", 0.2, 0.205, 8, 8),
        ("tunnel", 0, 0.05, 0, 1),
    ]


def test_where_the_chainage_overlaps_a_structure_is_drawn_at_its_lots():
    lots = [{"km": km} for km in (7, 7.025, 7.05, 7.025, 7.05, 7.075)]
    assert found(tiny(lots, line={"structures": [structure("bridge", 7.08, 7.09)]})) == [("bridge", 0.125, 0.15, 5, 5)]


@pytest.mark.parametrize(("order", "names"), [(1, ["First", "Halt", "Last"]), (-1, ["Last", "Halt", "First"])])
def test_the_first_station_is_at_the_first_lot(order, names):
    line = {"from_station": "First", "to_station": "Last", "structures": [structure("platform", 0.05, 0.15, "Halt")]}
    instance = tiny([{"km": 0.025 * lot} for lot in range(8)][::order], line=line)
    (line,) = instance.settings.lines
    assert dict(stations(instance, line, landmarks(instance, line))) == pytest.approx(
        dict(zip(names, (0, 0.1, 0.2), strict=True))
    )


def test_plain_track_of_edition_2_is_not_marked_as_restricted(monkeypatch):
    packed = {}
    monkeypatch.setattr("planner.reporting.payload.pack", lambda arrays: packed.update(arrays) or pack(arrays))
    instance = tiny([{}, {"structure": "ballastless"}, {"forbidden_works": ["grinding"]}], presets=2)
    plan = planner.load_plan(instance, {"works": []})
    packed_line(Contents(plan, load_words("en", "JPY")), instance.settings.lines[0])
    assert packed["restricted"][0].tolist() == [False, True, True]

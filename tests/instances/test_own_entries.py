"""Own works, service lives, the lots' maps, blocks, hours and visits, as an instance file gives them."""

import json
import math

import pytest

import planner
from instances.importing.mapping.settings import merged

RAIL = {
    "lives": {"rail": {"value_per_100m": 3e6}},
    "works": {"rail_renewal": {"cost_per_100m": 3e6, "resets": ["rail", "roughness"]}},
    "defaults": {"life_years": {"rail": 40}},
}
HOURS = {"works": {"tamping": {"hours_per_100m": 0.5}}}
BLOCKS = {"works": {"tamping": {"whole_blocks": True}}}
VISITS = {"works": {"tamping": {"mobilisation_cost": 1e6}}}


def document(*parts, lots=None, **line):
    lines = [{"id": name, "lots": lots or [{}] * 3, **line} for name in "AB"]
    return merged({"start_year": 2027, "horizon_years": 5, "lines": lines}, *parts)


def load(*parts, **line):
    return planner.load(document(*parts, **line))


def own(**entry):
    return {"works": {"packing": entry}}


def assert_inherited(instance):
    lots = instance.lots.iloc[:3]
    assert lots["effort.tamping"].tolist() == [30, 3, 3]
    assert lots["effort.grinding"].tolist() == [2, 0, 2]
    assert lots["life_years.rail"].tolist() == [40, math.inf, 25]
    assert lots["life_used.rail"].tolist() == [0, 0, 0.5]
    assert lots["block"].tolist() == ["007", "", "yard"]
    assert instance.effort("ballast_renewal").tolist() == [1] * 6


@pytest.fixture(params=["inline", "table"])
def inheriting(request, write):
    lots = [
        {"effort": {"tamping": 30}, "block": "007"},
        {"effort": {"grinding": 0}, "life_years": {"rail": None}, "block": None},
        {"life_years": {"rail": 25}, "life_used": {"rail": 0.5}},
    ]
    if request.param == "table":
        rows = "30,,,,007\n,0,none,,none\n,,25,0.5,\n"
        lots = write("a.csv", "effort.tamping,effort.grinding,life_years.rail,life_used.rail,block\n" + rows).name
    general = {"defaults": {"effort": {"tamping": 9, "grinding": 2}}}
    whole = document(RAIL, BLOCKS, general, lots=lots, defaults={"effort": {"tamping": 3}, "block": "yard"})
    return planner.load(write("i.json", whole))


def test_maps_are_inherited_entry_by_entry_and_survive_saving(inheriting, tmp_path):
    planner.save_instance(inheriting, tmp_path / "saved.json")
    expanded = json.loads(json.dumps(inheriting.expanded(), allow_nan=False))
    for instance in (inheriting, planner.load(tmp_path / "saved.json"), planner.load(expanded)):
        assert_inherited(instance)
        assert instance.fingerprint == inheriting.fingerprint
    saved = json.loads((tmp_path / "saved.json").read_text(encoding="utf-8"))
    assert saved["lines"][0]["lots"][0] == {"effort": {"tamping": 30}, "block": "007"}


def test_a_line_s_null_removes_the_instance_s_life():
    assert load(RAIL, defaults={"life_years": {"rail": None}}).lots["life_years.rail"].eq(math.inf).all()


@pytest.mark.parametrize(
    "header", ["Effort.Tamping", " effort.tamping ", "effort.tamping (-)", "ｅｆｆｏｒｔ．ｔａｍｐｉｎｇ"]
)
def test_a_map_s_column_may_be_typed_in_any_case(write, header):
    write("a.csv", f"km,{header}\n0,30\n0.025,\n")
    assert planner.load(write("i.json", document(lots="a.csv"))).effort("tamping").tolist() == [30, 1] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("effort.tamping\nmuch", "row 2 (lot 0): effort.tamping is 'much'. Make effort.tamping a number"),
        ("effort.tamping\nnone", "effort.tamping is null. Make effort.tamping a number"),
        ("effort.tampng\n2", "effort has the unknown 'tampng'. Write 'tamping' if that is what you mean"),
        ("effort\n2", "effort needs a column for each entry. Name it like effort.tamping"),
        ("year_laid\n96", "Make year_laid at least 1,800"),
    ],
)
def test_a_table_s_bad_entry_is_refused(write, text, message):
    write("a.csv", text)
    with pytest.raises(planner.InputError) as error:
        planner.load(write("i.json", document(lots="a.csv")))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (own(cost_per_100m=1), "works.packing: 'packing' is not in the catalogue. "),
        (own(cost_per_100m=1, resets=[]), "give the new work resets"),
        (own(), "give the new work cost_per_100m and resets"),
        ({"works": {"tampin": {"setup_cost": 1}}}, "Write 'tamping' if that is what you mean"),
        (own(cost_per_100m=1, resets=["geometri"]), "resets has the unknown 'geometri'. Write 'geometry'"),
        (own(cost_per_100m=1, resets=["seismic"]), "resets has the unknown 'seismic'. Add it under lives"),
        (own(cost_per_100m=1, resets=["gauge"], hours=2), "works.packing: unknown key 'hours'"),
        ({"works": {"overdue": {"cost_per_100m": 1, "resets": ["gauge"]}}}, "already have a column overdue_km"),
        ({"works": {"a|b": {"cost_per_100m": 1, "resets": ["gauge"]}}}, "Give it a name without '|'"),
        ({"works": {"tamping": {"resets": ["gauge"]}}}, "resets has 'gauge', but a built-in work or an improvement"),
        ({"works": {"tamping": {"resets": ["rail"]}}}, "resets has the unknown 'rail'. Add it under lives"),
        ({"works": {"welded_rail": {"setup_cost": 1}}}, "welded_rail is a structural improvement"),
        ({"improvements": {"tamping": {"setup_cost": 1}}}, "tamping is not a structural improvement. Move it"),
        ({"improvements": {"slab": {"cost_per_100m": 1}}}, "give the new improvement growth_ratio"),
        (
            {"improvements": {"welded_rail": {"ends_lives": ["deck"]}}},
            "ends_lives has the unknown 'deck'. Add it under",
        ),
        ({"lives": {"gauge": {}}}, "lives: 'gauge' has a meaning of its own in resets. Rename the life"),
        ({"defaults": {"effort": {"tampng": 2}}}, "instance, defaults: effort has the unknown 'tampng'"),
        ({"defaults": {"life_years": {"rail": 9}}}, "life_years has the unknown 'rail'. Add it under lives"),
        ({"defaults": {"effort": 2}}, "effort is 2. Make effort an object"),
        ({"machines": {"m": {"works": ["tampng"], "hours": 1}}}, "machines.m: unknown work 'tampng'. Write 'tamping'"),
        ({"machines": {"m": {"works": ["tamping"], "hours": 1, "lines": ["C"]}}}, "unknown line 'C'. Use one of: A, B"),
        ({"capacity_km": {"packing": 1}}, "capacity_km: unknown work 'packing'"),
        ({"horizon_years": 95, "look_ahead_years": 6}, "add up to 101. Make their sum at most 100"),
        (document(lots=[{}, {"effort": 2}]), "line A, lot 1: effort is 2. Make effort an object"),
        (
            document(lots=[{}, {"effort": {"tamping": -1}}]),
            "lot 1: effort.tamping is -1. Make effort.tamping at least 0",
        ),
        (document(lots=[{}, {"life_used": {"deck": 1}}]), "line A, lot 1: life_used has the unknown 'deck'"),
        (document(defaults={"year_renewed": {"deck": 2000}}), "line A, defaults: year_renewed has the unknown 'deck'"),
    ],
)
def test_a_fault_names_its_place_and_its_remedy(given, message):
    with pytest.raises(planner.InputError) as error:
        load(given)
    assert message.lower() in str(error.value).lower()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            merged(RAIL, {"lives": {"rail": {"value_per_100m": 4e6}}}),
            "costs 3,000,000 for 100 m, but restores rail worth 4,000,000",
        ),
        (own(cost_per_100m=1, resets=["ballast"]), "packing resets the ballast for less than a renewal costs"),
        ({"lives": {"rail": {}}, "defaults": RAIL["defaults"]}, "No work renews the life 'rail'"),
        ({"lives": {"rail": {}}}, "No lot has life_years for 'rail'"),
        ({"machines": {"m": {"works": ["tamping"], "hours": 9}}}, "machines.m has no effect"),
        (document(possession_hours=9), "possession_hours and possession_cost_per_hour have no effect"),
        (document(lots=[{"block": "a"}]), "blocks have no effect, as no work has whole_blocks"),
        (
            merged(HOURS, {"machines": {"m": {"works": ["tamping"], "hours": [9] * 6}}}),
            "lists 6 years, but only 5 are planned",
        ),
    ],
)
def test_what_is_valid_but_doubtful_gets_one_warning(given, message):
    (warning,) = load(given).warnings
    assert message in warning


def test_what_is_sound_gets_no_warning():
    machines = {"machines": {"m": {"works": ["tamping"], "hours": [9] * 6}}, "look_ahead_years": 1}
    assert load(RAIL, HOURS, BLOCKS, machines, lots=[{"block": "a"}], possession_hours=9).warnings == []


def test_whatever_renews_the_ballast_renews_its_life():
    catalogue = load({"lives": {"ballast": {}}}).catalogue
    renewing = [name for name in catalogue.names if catalogue[name].lives]
    assert renewing == ["ballast_renewal", "wide_sleepers", "elastic_sleepers", "grouted_ballast"]


IDLE = {"resets": [], "setup_hours": 0, "hours_per_100m": 0, "whole_blocks": False, "mobilisation_cost": 0}


@pytest.mark.parametrize(
    "given",
    [
        {"look_ahead_years": 0, "lives": {}, "machines": {}, "curve_blocks": False, "presets": 1},
        {"works": {"tamping": IDLE}, "improvements": {"welded_rail": IDLE}},
        {"works": {"tamping": {"resets": ["geometry"]}}},
        {"defaults": {"effort": {"tamping": 1}, "block": None, "structure": "plain"}},
        {"lives": RAIL["lives"], "defaults": {"life_years": {"rail": None}, "life_used": {"rail": 0}}},
        {"horizon_years": 3, "look_ahead_years": 2},
        document(possession_cost_per_hour=0, possession_hours=None, district=None),
        document(possession_cost_per_hour=5, district="north", lots=[{"block": "a"}] * 3),  # no work heeds them
    ],
)
def test_a_key_without_effect_leaves_the_fingerprint(given):
    assert load(given).fingerprint == load().fingerprint


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "change"),
    [
        ({}, {"look_ahead_years": 1}),
        ({}, {"presets": 2}),
        ({}, RAIL),
        ({}, HOURS),
        ({}, BLOCKS),
        ({}, VISITS),
        ({}, {"works": {"tamping": {"setup_hours": 0.5}}}),
        ({}, {"defaults": {"effort": {"tamping": 2}}}),
        ({}, own(cost_per_100m=1, resets=["gauge"])),
        (own(cost_per_100m=1, resets=["gauge"]), own(resets=["roughness"])),
        (HOURS, {"works": {"tamping": {"hours_per_100m": 0, "setup_hours": 0.5}}}),
        (HOURS, document(possession_hours=9)),
        (HOURS, document(possession_cost_per_hour=9)),
        (HOURS, {"machines": {"m": {"works": ["tamping"], "hours": 9}}}),
        (merged(HOURS, {"machines": {"m": {"works": ["tamping"], "hours": 9}}}), {"machines": {"m": {"lines": ["A"]}}}),
        (BLOCKS, {"defaults": {"block": "a"}}),
        (VISITS, document(district="north")),
        (RAIL, {"lives": {"rail": {"value_per_100m": 1}}}),
        (RAIL, {"defaults": {"life_years": {"rail": 41}}}),
        (RAIL, {"defaults": {"life_used": {"rail": 0.1}}}),
        (RAIL, {"improvements": {"welded_rail": {"resets": ["rail"]}}}),
        (RAIL, {"improvements": {"welded_rail": {"ends_lives": ["rail"]}}}),
        ({"presets": 2}, {"defaults": {"year_laid": 2000}}),
        ({"presets": 2}, {"defaults": {"structure": "tunnel"}}),
        ({"presets": 2, "defaults": {"radius_m": 400}}, {"curve_blocks": True}),
    ],
)
def test_a_key_with_an_effect_changes_the_fingerprint(base, change):
    changed = load(base, change)
    assert load(base).fingerprint != changed.fingerprint == planner.load(changed.expanded()).fingerprint

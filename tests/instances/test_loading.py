import json
import math

import pytest

import planner
from tests.cases import tiny, tiny_document


def faults_of(source):
    with pytest.raises(planner.InputError) as error:
        planner.load(source)
    return str(error.value)


def test_a_value_comes_from_the_lot_then_the_line_then_the_instance_then_the_preset():
    document = {
        "defaults": {"gauge_mm": 1, "roughness": 0.1, "cant_mm": 10, "class": "high"},
        "lines": [{"id": "A", "defaults": {"gauge_mm": 2, "roughness": 0.2}, "lots": [{"gauge_mm": 0}]}],
    }
    lot = planner.load(document).lots.iloc[0]
    assert lot[["gauge_mm", "roughness", "cant_mm", "speed_kmh"]].tolist() == [0, 0.2, 10, 120]


def test_a_given_value_wins_over_a_derived_one():
    lots = tiny([{"affected_passengers": 100}, {"affected_passengers": 100, "disruption_loss": 0}, {}]).lots
    assert lots["disruption_loss"][0] == pytest.approx(lots["disruption_loss"][2] / 30)
    assert lots["disruption_loss"][1] == 0


def test_improvements_apply_by_structure():
    lots = [{"class": "high"}, {"class": "mid"}, {"class": "low"}]
    high, mid, low = map(set, planner.load({"lines": [{"id": "A", "lots": lots}]}).lots["allowed_improvements"])
    assert high == {
        "wide_sleepers",
        "elastic_sleepers",
        "heavier_rail_on_concrete",
        "thicker_ballast",
        "grouted_ballast",
    }
    assert (len(low), low - mid) == (10, {"low_cost_welded_rail"})


def test_a_table_has_lists_nones_and_empty_cells(write):
    write("a.csv", "level_mm,level_limit_mm,forbidden_works,x_id\n5,none,tamping|grinding,007\n,21,none,\n")
    lots = planner.load(write("i.json", tiny_document("a.csv"))).lots
    assert lots["level_mm"].tolist() == [5, 9]
    assert lots["level_limit_mm"].tolist() == [math.inf, 21]
    assert lots["forbidden_works"].tolist() == [("tamping", "grinding"), ()]
    assert lots["x_id"][0] == "007"


def test_a_lots_file_as_saved_by_a_person_is_read_and_its_oddities_are_warned_of(write):
    write("a.csv", "Survey\nLevel (cm);Sleeper\n0,5;TIMBER\n;\n1,25;Concrete\n")
    instance = planner.load(write("i.json", tiny_document("a.csv")))
    assert instance.lots[["level_mm", "sleeper"]].to_numpy().tolist() == [[5, "timber"], [12.5, "concrete"]]
    for told in ("above the header", "converted from cm", "empty rows are not lots"):
        assert told in " ".join(instance.warnings)


def test_faults_in_settings_lots_and_tables_come_together(write):
    write("b.csv", "levl_mm,radius_m\n5,300\n5,wide\n")
    lines = [{"id": "A", "lots": [{}, {"level_mm": -1}]}, {"id": "B", "lots": "b.csv"}]
    text = faults_of(write("i.json", {"horizon_year": 5, "budget": {"total": [1, "2"]}, "lines": lines}))
    assert "unknown key 'horizon_year'. Write 'horizon_years'" in text
    assert "budget: total[1] is '2'. Make total a number" in text
    assert "line A, lot 1: level_mm is -1. Make level_mm at least 0" in text
    assert "unknown column 'levl_mm'. Write 'level_mm'" in text
    assert "b.csv, row 3 (lot 1): radius_m is 'wide'" in text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lines": [{"id": "A", "length_km": 1}] * 2}, "2 lines have the id 'A'"),
        ({"lots": []}, "has no lots"),
        ({"lots": [{"km": 1}, {}]}, "lot 1: km is missing"),
        ({"defaults": {"level_mm": None}}, "level_mm is null"),
        ({"defaults": {"forbidden_works": ["tamp"]}}, "Write 'tamping'"),
        ({"capacity_km": {"grind": 1}}, "Write 'grinding'"),
        ({"improvements": {"grouted": {}}}, "Write 'grouted_ballast'"),
        ({"format": 2}, "Upgrade"),
    ],
)
def test_bad_input_names_its_remedy(changes, message):
    assert message in faults_of(tiny_document(**changes))


def test_a_key_given_twice_is_refused(write):
    assert "'name' is given as 'a' and as 'b'" in faults_of(write("i.json", '{"name": "a", "name": "b"}'))


def test_carry_over_adds_up_until_a_year_without_a_limit():
    limits = tiny(budget={"total": [1, 2, None, 4], "carry_over": True}).limits
    spans = [(limit.first_year, limit.last_year, limit.amount) for limit in limits]
    assert spans == [(2027, 2027, 1), (2027, 2028, 3), (2030, 2030, 4), (2030, 2031, 8)]


def test_a_cheap_reset_of_the_ballast_is_warned_of():
    assert not tiny().warnings
    (warning,) = tiny(improvements={"concrete_sleepers": {"resets_ballast": True}}).warnings
    assert "less than a renewal" in warning


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp932"])
def test_an_instance_in_any_encoding(tmp_path, encoding):
    text = json.dumps(tiny_document(name="山手線"), ensure_ascii=False)
    (tmp_path / "i.json").write_bytes(text.encode(encoding))
    assert planner.load(tmp_path / "i.json").name == "山手線"

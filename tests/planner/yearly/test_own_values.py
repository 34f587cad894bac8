"""What the user gave is kept, and what the files gave follows them."""

from pathlib import Path

import pytest

import planner
from instances.resolving.updating import given_document
from tests.planner.yearly.cases import REGISTER, edited, table

CHANGE = ["from_km", "to_km", "key", "old", "new", "kept"]


@pytest.mark.slow
def test_an_edit_outlasts_the_files_until_it_is_overruled(line, update):
    own = edited(line, {0: {"speed_kmh": 45}, 30: {"speed_kmh": 45}, 1: {"level_growth_mm": 5}, 2: {"level_mm": 15}})
    register = REGISTER.replace("80", "95")
    first = update(own, table("2027-10-01", [11] * 40), register=register)
    lots = first.instance.lots
    assert lots["speed_kmh"][[0, 1, 29, 30]].tolist() == [45, 70, 95, 45]
    assert (lots["level_growth_mm"][1], lots["level_mm"][2]) == (5, pytest.approx(11.5, abs=0.02))
    changes = first.changes[CHANGE].to_numpy().tolist()
    assert [0.75, 0.775, "speed_kmh", 45, 95, True] in changes
    assert [0.5, 0.75, "speed_kmh", 80, 95, False] in changes
    assert sorted(first.changes.loc[first.changes["yours"], "key"]) == ["level_growth_mm", "level_mm", "speed_kmh"]

    files = {"run": table("2028-10-01", [13] * 40), "start_year": 2029, "register": register}
    second = update(first.instance, **files)
    assert (second.instance.lots["speed_kmh"][30], second.instance.lots["level_growth_mm"][1]) == (45, 5)
    assert second.changes["key"].tolist() == ["level_growth_mm"]
    overruled = update(first.instance, **files, replace=["speed_kmh", "*_growth_mm"]).instance.lots
    assert overruled["speed_kmh"][[0, 30]].tolist() == [70, 95]
    assert overruled["level_growth_mm"][1] == pytest.approx(2, abs=0.3)


def test_a_default_is_an_edit_too(write, update):
    first = planner.import_files(write("a.csv", table("2026-10-01", [9] * 40)), start_year=2027).instance
    history = "date,from,to,work\n2027-06-01,0.5,1,tamping\n"
    files = {"run": table("2027-10-01", [10] * 20 + [3] * 20), "history": history}
    own = edited(first, defaults={"level_growth_mm": 3, "level_new_mm": 5})
    kept, free = (update(one, **files).instance.lots for one in (own, first))
    assert kept.loc[0, ["level_growth_mm", "level_new_mm"]].tolist() == [3, 5]
    assert free.loc[0, "level_growth_mm"] == pytest.approx(1, abs=0.01)
    assert free.loc[0, "level_new_mm"] < 2


@pytest.mark.slow
def test_only_track_that_the_register_brings_anew_is_added(line, update):
    document = given_document(line)
    del document["lines"][0]["lots"][:4]
    register = "line,from_km,to_km,speed\nA,0,1.1,70\nB,5,5.05,60\n"
    run = "line," + table("A,2027-10-01", [11] * 40 + [7] * 2)
    result = update(planner.load(document), run, register=register)
    lots = result.instance.lots
    assert result.added.to_numpy().tolist() == [["A", 1, 1.1], ["B", 5, 5.05]]
    assert (lots["km"][0], len(lots)) == (0.1, 42)
    assert lots["level_mm"][36] == pytest.approx(7 + 2.4 * 92 / 365.25, abs=0.01)
    document = given_document(result.instance)
    del document["lines"][1]
    assert update(planner.load(document), start_year=2029, register=register).added.empty


@pytest.mark.slow
def test_structures_and_curves_follow_a_whole_register_but_not_a_few_rows(write):
    def files(curves, structures):
        rows = "".join(f"{km},{km + 0.03:.2f},turnout\n" for km in structures)
        bends = "".join(f"{km},{km + 0.2:.1f},{radius}\n" for km, radius in curves.items())
        return [write("s.csv", "from,to,structure\n" + rows), write("c.csv", "from,to,radius\n" + bends)]

    curves = {0: 300, 0.4: 400, 0.8: 500, 1.2: 600, 1.6: 700}
    first = planner.import_files(register=files(curves, [0.1, 0.3, 0.5, 0.7]), start_year=2027).instance
    document = given_document(first)
    document["lines"][0]["structures"][0]["to_km"] = 0.15
    result = planner.update(planner.load(document), register=files(curves, [0.1, 0.3, 0.5, 0.9]), start_year=2028)
    ends = [(one.from_km, one.to_km) for one in result.instance.settings.lines[0].structures]
    assert ends == [(0.1, 0.15), (0.3, 0.33), (0.5, 0.53), (0.9, 0.93)]
    few = planner.update(first, register=files({0: 350, 0.4: 400}, [0.9]), start_year=2028).instance
    assert few.lots["radius_m"][[0, 10, 16, 32]].tolist() == [350, 0, 400, 500]
    assert len(few.settings.lines[0].structures) == 5
    assert few.settings.lines[0].transitions == first.settings.lines[0].transitions


def test_a_year_laid_in_a_new_register_replaces_the_assumed_age(line, update):
    aged = update(line).instance
    later = update(aged, start_year=2029, register="from,to,year_laid\n0,0.5,2029\n").instance
    assert later.lots["life_used.rail"][0] == 0 < aged.lots["life_used.rail"][0]


def test_the_command_keeps_the_form_of_the_instance_and_a_copy(cli, write):
    write("a.csv", table("2026-10-01", [9] * 8))
    write("b.csv", table("2027-10-01", [11] * 8).replace("level", "Z1"))
    cli("import", "a.csv", "--start-year", 2027, "-o", "i.json")
    flags = "b.csv", "--column", "level=Z1", "--start-year", 2028
    before = Path("i-lots/line-A.csv").read_bytes()
    result = cli("update", "i.json", *flags, "-o", "i.json", "--json").json
    assert (result["lots"], result["files"][1]) == (8, str(Path("i-lots/line-A.csv")))
    assert Path("i-backup-1/i-lots/line-A.csv").read_bytes() == before
    assert planner.load("i.json").lots["level_mm"][0] == pytest.approx(11.5, abs=0.01)
    write("other.json", "{}")
    assert "--force" in cli("update", "i.json", "--start-year", 2029, "-o", "other.json").err

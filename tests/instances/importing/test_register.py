"""The register, laid onto lots."""

import pytest

import planner
from tests.instances.importing.cases import told


def test_a_register_alone_gives_many_lines_from_unsorted_rows(imported_text, tmp_path):
    text = "code_ligne,pkd,pkf,v_max\n002000,5.05,5.0,80\n001000,0.05,0.1,\n001000,0.2,0.25,60\n001000,0,0.05,160\n"
    imported = imported_text(register=text + "003000,1,1,30\n")
    imported.save(tmp_path / "i.json")
    lots = planner.load(tmp_path / "i.json").lots
    assert lots["line"].tolist() == ["001000"] * 6 + ["002000"] * 2
    assert lots["km"].tolist() == [0, 0.025, 0.05, 0.075, 0.2, 0.225, 5, 5.025]
    assert lots["speed_kmh"].tolist() == [160, 160, 100, 100, 60, 60, 80, 80]
    for words in ("1 row of no length (6)", "speed_kmh on 2 lots", "1 gap of the register, from km 0.100"):
        assert words in told(imported)


def test_a_list_of_curves_has_straights_between_and_the_sharpest_curve_counts(imported_text):
    text = "from_km,to_km,radius,cant\n0,0.045,900,20\n0.045,0.06,-300,-90\n0.125,0.15,500,50\n"
    lots = imported_text(register=text).instance.lots
    assert lots["radius_m"].tolist() == [900, 300, 300, 0, 0, 500]
    assert lots["cant_mm"].tolist() == [20, 90, 90, 0, 0, 50]


def test_the_shorter_of_two_ranges_wins_in_any_order_and_is_told(imported_text):
    rows = ["0,0.1,100", "0.025,0.05,40"]
    for order in (rows, rows[::-1]):
        imported = imported_text(register="\n".join(["from,to,speed", *order]))
        assert imported.lots["speed_kmh"].tolist() == [100, 40, 100, 100]
        assert "disagree on speed_kmh for 1 lot" in told(imported)


def test_every_kind_of_value_survives_saving(imported_text, tmp_path):
    header = "線名,起点,終点,まくらぎ,レール,forbidden_works,level_limit_mm,x_asset"
    text = f"{header}\na/b:c,0k000m,0k025m,PC,60kg,tamping|grinding,none,=007\na/b:c,0k025m,0k050m,木,50N,none,20,\n"
    imported = imported_text(register=text)
    imported.save(tmp_path / "i.json")
    saved = planner.load(tmp_path / "i.json")
    assert saved.fingerprint == imported.instance.fingerprint
    assert saved.lots[["sleeper", "rail_kg"]].to_numpy().tolist() == [["concrete", 60], ["timber", 50]]
    assert (saved.given["forbidden_works"][0], saved.lots["x_asset"][0]) == (("tamping", "grinding"), "=007")


def test_a_track_takes_its_own_rows_and_its_line_s(imported_text):
    text = "line,track,from,to,speed,rail\nA,,0,0.025,80,\nA,up,0,0.025,,60\nA,down,0,0.025,,40\n"
    lots = imported_text(register=text).lots
    assert lots[["line", "speed_kmh", "rail_kg"]].to_numpy().tolist() == [["A#down", 80, 40], ["A#up", 80, 60]]


def test_stations_and_demand_make_a_network(imported_text, write):
    register = "line,from_km,to_km,from_station,to_station\nN,1,2,Y,Z\nN,0,1,X,Y\n"
    imported = imported_text(register=register, demand=write("d.csv", "origin,destination,passengers\nZ,X,900\n"))
    assert set(imported.instance.lots["affected_passengers"]) == {100}


@pytest.mark.parametrize(
    ("register", "history", "message"),
    [
        ("from,to,speed\n0,1,-5", None, "row 2: speed_kmh is -5"),
        ("from,to,sleeper\n0,1,steel", None, "row 2: sleeper is 'steel'. Make sleeper 'timber' or 'concrete'"),
        ("from,to,sped\n0,1,5", None, "Write 'speed_kmh'"),
        ("from,to,forbidden_works\n0,1,tamp", None, "Write 'tamping'"),
        ("from,to\n0,40000", None, r"end its headers with \(m\)"),
        ("line,from,to\n" + "\n".join(f"{line},0,9000" for line in "abcdef"), None, "more than 2,000,000 lots"),
        ("line,from,to\n01,0,1", "line,from,to,date,work\n1,0,1,2020,tamping", "both '01' and '1'"),
        ("line,from,to\n1720,0,1", "line,from,to,date,work\n1720.0,0,1,2020,tamping", "both '1720' and '1720.0'"),
        ("line,from,to\nA,0,1\n#REF!,1,2", None, "row 3: line is '#REF!'"),
        ("line,from,to\nA,0,1\nB,0,1", "from,to,date,work\n0,1,2020,tamping", "which line it is of"),
        ("from,to\n0,1", "from,to,date,work\n0,1,2020,tampnig", "Make work 'tamping' if that is meant"),
    ],
)
def test_faults_name_their_remedy(imported_text, register, history, message):
    with pytest.raises(planner.InputError, match=message):
        imported_text(register=register, history=history)

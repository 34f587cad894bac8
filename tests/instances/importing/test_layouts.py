"""Ledgers, titles, curve tables, defect lists and a railway's own words."""

import os
import subprocess
import sys

import numpy as np
import pytest

import planner
from tests.cases import DATA
from tests.instances.importing.cases import told


def samples(header, value, metres=range(50)):
    return f"km,{header}\n" + "".join(f"{at / 1000},{value(at)}\n" for at in metres)


def test_the_japanese_railway_imports_as_it_is(tmp_path):
    folder = DATA / "railways" / "japan"
    imported = planner.import_files(
        folder / "*.csv", register=folder / "線路台帳.xlsx", history=folder / "保守実績.xlsx", start_year=2027
    )
    imported.save(tmp_path / "i.json")
    instance = planner.load(tmp_path / "i.json")
    (line,), lots = instance.settings.lines, instance.lots.set_index("km")
    assert (line.id, len(lots), imported.warnings) == ("山里線", 240, [])
    assert imported.runs["date"].tolist() == ["2024-10-15", "2025-10-14", "2026-10-13"]
    keys = ["radius_m", "cant_mm", "rail_kg", "sleeper", "speed_kmh", "tonnage_mgt"]
    assert lots.loc[2.1, keys].tolist() == [160, 95, 40, "timber", 70, 1.5]
    assert lots["gauge_mm"].between(0, 16).all()
    assert (len(line.transitions), line.transitions[0].from_km, line.transitions[0].to_km) == (12, 0.42, 0.46)
    assert [one.kind for one in line.structures[:3]] == ["turnout", "crossing", "ballastless"]


def test_the_european_railway_imports_as_it_is():
    folder = DATA / "railways" / "europe"
    imported = planner.import_files(
        folder / "tqi_200m.csv",
        register=folder / "assets.csv",
        history=folder / "work_orders.csv",
        start_year=2027,
        region="europe",
    )
    lots = imported.instance.lots.set_index(["line", "km"])
    assert (len(lots), imported.warnings) == (400, [])
    keys = ["radius_m", "cant_mm", "rail_kg", "sleeper", "joints", "speed_kmh", "tonnage_mgt"]
    assert lots.loc[("1720#2", 44.5), keys].tolist() == [1800, 100, 54, "concrete", "welded", 160, 18]
    assert lots.loc[[("1720#1", 42), ("1720#1", 43), ("1720#2", 42)], "tampings"].tolist() == [3, 4, 0]
    assert lots.loc[("1720#1", 42), ["x_level_sd_read_mm", "level_sd_target_mm"]].tolist() == [1.41, 1.4]
    assert (imported.instance.settings.currency, set(lots["level_target_mm"])) == ("EUR", {np.inf})
    assert "level_sd of 200 lots" in told(imported, "measured")
    assert "level of" not in told(imported, "measured")


def test_every_sheet_is_read_in_its_role(imported_text, workbook):
    book = workbook(
        {
            "Cover": "Ledger of 2026",
            "Track": "from,to,speed\n0,0.1,80",
            "Curves": "from,to,radius\n0.05,0.1,300",
            "2025": "date,from,to,work\n2025-05-01,0,0.1,renewal",
            "2026": "date,from,to,work\n2026-05-01,0,0.05,tamping",
        }
    )
    imported = imported_text(register=book, history=book)
    assert imported.instance.lots[["speed_kmh", "radius_m", "tampings"]].to_numpy()[1:3].tolist() == [
        [80, 0, 1],
        [80, 300, 0],
    ]
    assert (imported.warnings, told(imported, "dropped").count("was not read")) == ([], 1)
    assert "sheet '2025' was not read" in imported_text(register=book).warnings[0]


def test_sheets_take_their_date_or_track_from_their_names(imported_text, workbook):
    level = "from,to,level\n0,0.1,{}".format
    dated = imported_text(workbook({"2024-04-01": level(5), "2026-04-01": level(9)})).lots
    assert dated[["level_mm", "level_growth_mm"]].iloc[0].tolist() == pytest.approx([9, 2], abs=0.01)
    tracks = imported_text(workbook({"Up": level(5), "Down": level(9)}), dates="2026-04-01").lots
    assert tracks.groupby("line")["level_mm"].max().to_dict() == {"A#Down": 9, "A#Up": 5}


def test_sheets_of_different_lines_are_not_laid_onto_one(imported_text, workbook):
    book = workbook({"North": "from,to,speed,level\n0,0.1,80,5", "South": "from,to,speed,level\n0,0.1,40,9"})
    for role in ({"register": book}, {"recording": book, "dates": "2026-04-01"}):
        with pytest.raises(planner.InputError, match=r"sheet 'South'.*same km.*sheet 'North'"):
            imported_text(**role)
    mapping = {"files": [{"sheet": name, "line": name} for name in ("North", "South")]}
    lots = imported_text(register=book, mapping=mapping).lots
    assert lots.groupby("line")["speed_kmh"].max().to_dict() == {"North": 80, "South": 40}


@pytest.mark.parametrize("title", ["Line,Main\nDate,30.04.2026\n", "Line: Main,Recording date: 2026-04-30\n"])
def test_a_line_and_a_date_above_the_header(imported_text, title):
    run = title + samples("level", lambda at: at % 5)
    assert imported_text(run).runs[["line", "date"]].to_numpy().tolist() == [["Main", "2026-04-30"]]
    assert imported_text(run, line="M1").runs["line"].tolist() == ["M1"]
    assert imported_text(run, "line,from,to,speed\nM1,0,0.05,80\n").lots["speed_kmh"].tolist() == [80, 80]


def test_a_row_of_data_is_not_taken_for_the_header(imported_text):
    with pytest.raises(planner.InputError, match="no column 'km' among 'mp', 'kind', 'size'"):
        imported_text("mp,kind,size\n10.0,XLEVEL,0.9\n10.1,SURFACE,1.1\n")


def test_a_table_without_a_header_is_read_by_position(imported_text):
    text = "Sections\nx,N1,0.0,0.1,80\nx,N2,0.0,0.05,60\n"
    lots = imported_text(register=text, columns={"line": "2", "from_km": "3", "to_km": "4", "speed": "5"}).lots
    assert lots["speed_kmh"].tolist() == [80] * 4 + [60] * 2


def test_remarks_are_kept_or_told_and_several_columns_can_be_set_aside(imported_text, workbook):
    assert imported_text(register="from,to,備考\n0,0.05,wet\n").lots["x_remarks"].tolist() == ["wet", "wet"]
    assert "It holds 'wet'" in told(imported_text(register=workbook({"a": "from,to\n0,0.05,wet"})), "dropped")
    aside = imported_text(register="from,to,laenge,Meters\n0,0.1,100,5\n", columns={"x_skip": ["laenge", "Meters"]})
    assert (list(aside.lots), len(aside.lots)) == (["line", "km", "x_imported"], 4)


@pytest.mark.parametrize(
    "curve",
    [
        "BTC,BCC,ECC,ETC,R,cant,slack\n0k070m,0k110m,0k200m,0k240m,160,80,20",
        "ETC,ECC,BCC,BTC,R,cant,slack\n0k070m,0k110m,0k200m,0k240m,160,80,20",
        "TS,ST,transition length,R,cant,slack\n0.07,0.24,40,160,80,20",
        "BC,EC,TCL,R,cant,slack\n0.11,0.2,40,160,80,20",
    ],
)
def test_curvature_cant_and_slack_are_ramped_through_transitions(imported_text, curve):
    run = samples("gauge", lambda at: 1083 + np.interp(at, (70, 110, 200, 240), (0, 20, 20, 0)), range(300))
    imported = imported_text(run, curve)
    assert imported.lots["gauge_mm"].tolist() == pytest.approx([16] * 12, abs=0.01)
    assert imported.lots["radius_m"][1:5].tolist() == [0, 1280, 213.3, 160]
    assert imported.lots["cant_mm"][2:5].tolist() == [10, 60, 80]
    assert imported.document["lines"][0]["transitions"][1] == {"from_km": 0.2, "to_km": 0.24}
    assert imported.warnings == []


def test_without_transitions_slack_errs_on_the_wide_side_and_says_so(imported_text):
    run = samples("gauge", lambda at: 1083 + np.interp(at, (70, 110, 200, 240), (0, 20, 20, 0)), range(300))
    imported = imported_text(run, "from_km,to_km,radius_m,slack_mm\n0.070,0.240,160,20\n")
    assert imported.lots["gauge_mm"].between(16, 23).all()
    assert "may be overstated" in imported.warnings[0]


def test_a_curve_out_of_order_is_refused(imported_text):
    with pytest.raises(planner.InputError, match="row 3: the curve's ends"):
        imported_text(register="BTC,BCC,ECC,ETC,R\n,0.1,0.2,,300\n0.3,0.5,0.4,0.6,300\n")


@pytest.mark.parametrize(
    "defects",
    [
        "from_km,to_km,level\n0.100,0.120,12\n0.500,0.503,30\n",
        "km,level\n0.103,12\n0.110,-8\n0.507,-30\n",
        "km,type,value (cm)\n0.103,Top left,1.2\n0.507,SURFACE,3\n0.8,Rail wear,1\n",
    ],
)
def test_a_defect_list_marks_its_lots_and_leaves_the_others(imported_text, defects):
    lots = imported_text(defects, "from_km,to_km,speed_kmh\n0,1,100\n").lots.set_index("km")
    assert (len(lots), lots["level_mm"].dropna().to_dict()) == (40, {0.1: 12, 0.5: 30})


def test_a_defect_raises_a_reading_unless_a_run_or_work_came_after_it(imported_text, write):
    run = write("run.csv", "date,from,to,level\n2026-01-01,0,0.1,5\n")
    defects = "date,km,defect,size\n2026-03-01,0.01,level,20\n2025-03-01,0.03,level,20\n2026-03-01,0.06,level,20\n"
    history = "date,from,to,work\n2026-04-01,0.05,0.075,tamping\n"
    lots = imported_text([run, write("defects.csv", defects)], history=history, ageing=True).lots
    assert lots["x_level_read_mm"].tolist() == [20, 5, 5, 5]
    # Each grows 2.4 mm a year from its own day: the third from the 6 mm that a tamping leaves on half-worn ballast.
    assert lots["level_mm"].tolist() == pytest.approx([22, 7.4, 7.8, 7.4], abs=0.02)


def test_a_table_of_sections_gives_its_speed_and_its_cant(imported_text):
    lots = imported_text("from_km,to_km,level,speed_kmh,radius_m,cant\n0,0.1,5,40,300,60\n").lots
    assert lots[["speed_kmh", "radius_m", "cant_mm"]].to_numpy().tolist() == [[40, 300, 60]] * 4


def test_lots_of_the_register_that_were_not_recorded_are_told(imported_text):
    assert "36 unrecorded lots" in imported_text("from,to,level\n0,0.1,5\n", "from,to\n0,1\n").warnings[0]


def test_runs_are_told_apart_by_their_date_or_refused(imported_text):
    rows = "{},from_km,to_km,level\n2023-04-01,0,0.1,8\n2024-04-01,0,0.1,12\n2025-04-01,0,0.1,4\n".format
    lots = imported_text(rows("inspection_date")).lots
    assert lots[["level_mm", "level_growth_mm"]].iloc[0].tolist() == pytest.approx([4, 4], abs=0.01)
    with pytest.raises(planner.InputError, match="'when' holds several dates"):
        imported_text(rows("when"))
    with pytest.raises(planner.InputError, match="more than once, with no date"):
        imported_text("from,to,level\n0,0.1,8\n0,0.1,12\n")


def test_lines_in_an_unread_column_are_not_laid_onto_one(imported_text):
    rows = "".join(
        f"{line},{km},{km + 1},{speed}\n" for line, speed in zip("PQRS", (40, 60, 80, 90), strict=True) for km in (0, 1)
    )
    with pytest.raises(planner.InputError, match="4 times on average, and 'branch' tells them apart"):
        imported_text(register="branch,from,to,speed\n" + rows)


@pytest.mark.parametrize("change", [0.96, 1.04])
def test_runs_that_show_no_rate_keep_the_preset_and_warn(imported_text, change):
    days = {"2026-01-10": 1, "2026-02-13": change}
    rows = [
        f"{day},{at / 10},{at / 10 + 0.1:g},{(5 + at / 99) * by:.2f}" for day, by in days.items() for at in range(9)
    ]
    imported = imported_text("\n".join(["date,from,to,level", *rows]))
    assert set(imported.instance.lots["level_growth_mm"]) == {2.4}
    assert "grows" not in told(imported, "measured")
    assert "show no growth of level" in imported.warnings[0]


def test_a_lot_that_clearly_grows_keeps_its_rate_on_a_line_that_shows_none(imported_text):
    rows = [f"{2024 + year}-01-01,{at * 0.025:g},{3 + 5 * year * (at == 7)}" for year in (0, 1) for at in range(200)]
    lots = imported_text("\n".join(["date,km,gauge", *rows])).lots.dropna()
    assert lots["km"].tolist() == [0.175]
    assert 4 < (lots["gauge_shape"] * lots["gauge_scale_mm"]).item() <= 5  # drawn a little toward the line's mean


def test_an_unread_measurement_stops_the_import_or_leads_its_summary(imported_text):
    with pytest.raises(planner.InputError, match="unless 'Level D2' is level"):
        imported_text(samples("Level D2", lambda at: at % 5))
    imported = imported_text(samples("gauge,Level D2", lambda at: f"2,{at % 5}"))
    assert "'Level D2' looks like level, but was not read" in imported.notes["text"][0]


@pytest.mark.parametrize(("width", "nominal"), [(1524, 1524), (1522, 1520), (1674, 1668), (1433, 1435)])
def test_the_nominal_gauge_is_the_usual_one_below_the_width(imported_text, width, nominal):
    imported = imported_text(samples("gauge", lambda _: width), region="europe")
    assert (imported.lots["gauge_mm"][0], len(imported.warnings)) == (width - nominal, nominal != 1435)


def test_all_runs_get_one_nominal_gauge(imported_text, write):
    runs = [write(f"{year}-01-01.csv", samples("gauge", lambda _, at=year: at - 503)) for year in (2025, 2026, 2027)]
    assert imported_text(runs, start_year=2028).lots["gauge_mm"].tolist() == [4, 4]


@pytest.mark.parametrize(
    ("header", "cell", "key", "word"),
    [
        *(("sleeper", cell, "sleeper", "concrete") for cell in ("B70", "PC3号", "Concrete ties", "Betonschwellen")),
        *(("sleeper", cell, "sleeper", "timber") for cell in ("Hardwood", "並まくらぎ", "Wooden sleepers")),
        *(("joints", cell, "joints", "welded") for cell in ("Continuous welded rail", "ロングレール")),
        ("CWR", "yes", "joints", "welded"),
        ("CWR", "no", "joints", "jointed"),
        ("Jointed", "yes", "joints", "jointed"),
    ],
)
def test_the_usual_words_of_a_register(imported_text, header, cell, key, word):
    assert imported_text(register=f"from,to,{header}\n0,0.025,{cell}\n").lots[key].tolist() == [word]


def test_a_line_s_name_need_not_fit_the_file_system_s_encoding(write, tmp_path):
    write("r.csv", "line,from,to\nTuë Bävä,0,0.1\n")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONPATH": str(DATA.parents[1])}
    command = [sys.executable, "-m", "planner", "import", "--register", "r.csv"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | ascii_only, check=True, capture_output=True)
    assert list(planner.load(tmp_path / "instance.json").line_rows) == ["Tuë Bävä"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("line name", "Main"),
        ("rail profile", "54E1"),
        ("curvature", "0.002"),
        ("welded", "2004"),
        ("ST", "Hill"),
        ("length", "0.1"),
    ],
)
def test_a_second_column_for_the_same_thing_changes_nothing(imported_text, header, cell):
    plain = "line,from,to,radius,rail,joints{}\nA,0,0.1,500,60,cwr{}\n".format
    assert imported_text(register=plain(f",{header}", f",{cell}")).lots.equals(
        imported_text(register=plain("", "")).lots
    )


def test_a_recording_car_s_own_curvature_is_not_read_and_that_is_told(imported_text):
    imported = imported_text(samples("level,curvature", lambda at: f"{at % 5},0.002"))
    assert imported.instance.lots[["level_mm", "radius_m"]].to_numpy().tolist() == [[2, 0]] * 2
    assert "columns not read from samples: radius_m" in told(imported)


def test_sections_may_differ_in_length_and_leave_a_gap(imported_text):
    lots = imported_text("from,to,level\n0,0.3,5\n0.3,0.4,6\n5,5.7,7\n").lots
    assert lots["level_mm"].tolist() == [5] * 12 + [6] * 4 + [7] * 28
    assert lots["km"][15:17].tolist() == [0.375, 5]


@pytest.mark.parametrize(
    ("rows", "km"), [("100m,200m,60km/h\n200m,300m,80km/h", 0.1), ("12.5km,13km,60km/h\n13km,14km,80km/h", 12.5)]
)
def test_a_first_row_with_units_in_its_cells_is_not_a_row_of_units(imported_text, rows, km):
    lots = imported_text(register=f"from,to,speed\n{rows}\n").instance.lots
    assert (lots["km"].iloc[0], lots["speed_kmh"].iloc[0]) == (km, 60)


def test_a_declared_order_of_dates_is_refused_where_the_column_shows_the_other(imported_text):
    register, history = "from,to,speed\n0,1,80\n", "date,from,to,work\n04/13/2026,0,1,ballast_renewal\n"
    assert set(imported_text(None, register, history, day_first=True).lots["tampings"]) == {0}
    with pytest.raises(planner.InputError, match="has the month first, but the other order is declared"):
        imported_text(None, register, history + "04/05/2026,0,1,grinding\n", day_first=True)


def test_a_track_must_be_written_in_one_way(imported_text):
    with pytest.raises(planner.InputError, match="both 'A#Up' and 'A#up'"):
        imported_text("line,track,from,to,level\nA,up,0,0.2,5\n", "line,track,from,to,speed\nA,Up,0,1,80\n")


def test_a_length_that_a_recording_does_not_use_is_named(imported_text):
    imported = imported_text("km,length,level\n0,60,5\n0.1,60,6\n0.2,60,7\n")
    assert any("'length' was not read" in text for text in imported.warnings)

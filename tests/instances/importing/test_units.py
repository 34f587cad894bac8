"""A unit is converted wherever it stands, an unknown one is refused, and an unlikely value names the likely one."""

import pytest

import planner

LEVEL = "from_km,to_km,{}\n0,0.1,{}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("level (in)", 0.5, "level_mm", 12.7),
        ('"level [""]"', 0.5, "level_mm", 12.7),
        ("level″", 0.5, "level_mm", 12.7),
        ("level in inches", 0.5, "level_mm", 12.7),
        ("level_cm", 0.5, "level_mm", 5),
        ("level", '"0.5"""', "level_mm", 12.7),
        ("level (in)", "5 mm", "level_mm", 5),
        ("高低(左)(cm)", 0.5, "level_mm", 5),
        ("Level_left_D1", 5, "level_mm", 5),
        ("SD LL D1 right [mm]", 2, "level_sd_mm", 2),
        ("twist [‰]", 3, "twist_mm", 15),
        ("twist [mm/m]", 4.5, "twist_mm", 22.5),
        ("twist (%)", 0.3, "twist_mm", 15),
        ("Twist 3m max [mm/m]", 1.4, "twist_mm", 7),
        ("Twist 3 m [mm]", 6, "twist_mm", 10),
        ("twist (mm/3m)", 6, "twist_mm", 10),
        ("twist 5m", 6, "twist_mm", 6),
        ("Mean gauge", 1437, "gauge_mm", 2),
        ("gauge (in)", 56.75, "gauge_mm", 6.45),
    ],
)
def test_a_measurement_s_unit(imported_text, header, cell, key, value):
    assert imported_text(LEVEL.format(header, cell)).lots[key].tolist() == pytest.approx([value] * 4)


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("radius (°)", 6, "radius_m", 291.2),
        ("radius", "1°30'", "radius_m", 1164.3),
        ("degree of curve", 6, "radius_m", 291.2),
        ("curvature (1/km)", 2, "radius_m", 500),
        ("radius (chains)", 20, "radius_m", 402.336),
        ("speed", "60 mph", "speed_kmh", 96.56064),
        ("speed (m/s)", 25, "speed_kmh", 90),
        ("年間通過トン数(万トン)", 150, "tonnage_mgt", 1.5),
        ("tonnage (t/day)", 10000, "tonnage_mgt", 3.6525),
        ("tonnage (million gross tonnes per year)", 7, "tonnage_mgt", 7),
        ("level_growth (mm/100 days)", 1, "level_growth_mm", 3.6525),
        ("rail (lb/yd)", 136, "rail_kg", 67.46),
        ("rail", "136RE", "rail_kg", 67.46),
        ("Rail profile", "60E1", "rail_kg", 60),
    ],
)
def test_a_register_s_unit(imported_text, header, cell, key, value):
    assert imported_text(register=LEVEL.format(header, cell)).lots[key][0] == pytest.approx(value, rel=1e-4)


def test_a_named_column_keeps_its_unit_and_the_conversion_is_told(imported_text):
    register = "Bend begins (m),Bend ends (m),Permitted (mph)\n100,200,60\n"
    columns = {"from_km": "Bend begins (m)", "to_km": "Bend ends (m)", "speed_kmh": "Permitted (mph)", "level": "Z"}
    imported = imported_text("from_km,to_km,Z (in)\n0.1,0.2,1.0\n", register, columns=columns)
    assert imported.lots[["km", "speed_kmh", "level_mm"]].iloc[0].tolist() == pytest.approx([0.1, 96.56064, 25.4])
    assert sum("is converted from" in text for text in imported.notes["text"]) == 4


def test_the_user_can_state_a_unit_with_the_name_or_in_the_mapping(imported_text):
    table = LEVEL.format("Z (thou)", 2)
    assert imported_text(table, columns={"level (cm)": "Z (thou)"}).lots["level_mm"][0] == 20
    mapping = {"columns": {"Z (thou)": "level"}, "units": {"Z (thou)": "in"}}
    assert imported_text(table, mapping=mapping).lots["level_mm"][0] == 50.8
    assert imported_text(LEVEL.format("Z (left)", 2), columns={"level": "Z (left)"}).lots["level_mm"][0] == 2


def test_a_row_of_units_may_hold_symbols(imported_text):
    lots = imported_text('from,to,level,twist\nm,m,"""",‰\n0,100,0.5,3\n').lots
    assert lots[["level_mm", "twist_mm"]].iloc[3].tolist() == [12.7, 15]


@pytest.mark.parametrize(
    ("table", "columns", "message"),
    [
        (LEVEL.format("level (thou)", 5), {}, "unknown unit 'thou'"),
        (LEVEL.format("level [§]", 5), {}, "unknown unit '§'"),
        (LEVEL.format("Z (thou)", 5), {"level": "Z (thou)"}, "unknown unit 'thou'"),
        ("from,to,level\nkm,km,thou\n0,0.1,5\n", {}, "unknown unit 'thou'"),
        ("from,to,level (in)\nkm,km,cm\n0,0.1,5\n", {}, "unknown unit 'in and cm'"),
        (LEVEL.format("level (mm/year)", 5), {}, "level_mm is in mm/year"),
        (LEVEL.format("level", "5 kg"), {}, "row 2: level_mm is '5 kg'"),
        ("from,to,level,roughness (mm)\n0,0.1,5,1\n", {}, "roughness is in mm"),
    ],
)
def test_a_unit_is_never_ignored(imported_text, table, columns, message):
    with pytest.raises(planner.InputError, match=message):
        imported_text(table, columns=columns)


def test_a_unit_in_a_title_is_warned_of(imported_text):
    assert "'inches'" in imported_text("Units: inches\n" + LEVEL.format("level", 2)).warnings[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"register": "Start,End,Radius\n100,200,400\n300,350,800\n"}, r"400 m cannot be 100 km long.*\(m\)"),
        ({"register": "from,to,length\n100,200,100\n"}, "own lengths fit chainage in m"),
        ({"register": "from,to,length\n1.5,2.5,1609\n"}, "own lengths fit chainage in miles"),
        ({"register": "from,to,radius,cant\n0,0.025,300,0.12\n"}, "cant_mm is 0.12, so it is probably in metres"),
        ({"register": "from,to,radius\n0,0.1,6\n"}, "probably in degrees"),
        ({"recording": "from,to,level\n0,200,5\n200,400,6\n"}, "about 200 km long"),
        ({"recording": "from,to,level,radius,cant\n0,0.1,5,300,0.12\n"}, "cant_mm is 0.12"),
        (
            {"recording": LEVEL.format("gauge", 56.75)},
            "steady at 56.75, like the full width, so it is probably in inch",
        ),
    ],
)
def test_what_no_track_has_is_refused_with_the_likely_unit(imported_text, files, message):
    with pytest.raises(planner.InputError, match=message):
        imported_text(**files)


def test_a_stated_unit_turns_the_refusal_into_a_warning(imported_text):
    imported = imported_text(register="from,to,radius,cant (mm)\n0,0.025,300,0.12\n")
    assert (imported.lots["cant_mm"][0], len(imported.warnings)) == (0.12, 1)


def test_heavy_traffic_on_jointed_track_leads_the_summary(imported_text):
    assert "万トン" in imported_text(register=LEVEL.format("tonnage", 150)).notes["text"][0]
    assert imported_text(register="from,to,tonnage,joints\n0,0.1,150,cwr\n").warnings == []


@pytest.mark.parametrize(
    ("values", "length_km", "likely"),
    [
        ({"tonnage_mgt": 150}, 0.1, "万トン"),
        ({"radius_m": 400}, 100, "100 km long, so km is probably in metres"),
        ({"radius_m": 300, "cant_mm": 0.12}, 0.1, "metres"),
        ({"radius_m": 300, "cant_mm": 4}, 0.1, "inches"),
        ({"gauge_mm": 56.75}, 0.1, "inches"),
        ({"gauge_mm": 765}, 0.1, "full width"),
        ({"level_mm": 0.4}, 0.1, "inches"),
        ({"rail_kg": 90}, 0.1, "lb/yd"),
    ],
)
def test_check_names_the_likely_unit(values, length_km, likely):
    lines = [{"id": "A", "length_km": 1}, {"id": "B", "length_km": length_km, "defaults": values}]
    (warning,) = [text for text in planner.load({"lines": lines}).warnings if "unit" in text]
    assert warning.startswith("On line B")
    assert likely in warning


def test_the_analyses_tables_are_judged_too(write):
    rows = [f"{lot},{year},{3 + lot * (year - 2019) / 9:.1f},6,50" for lot in range(1, 30) for year in (2020, 2021)]
    with pytest.warns(UserWarning, match="radius_m is 6, so it is probably in degrees"):
        planner.fit_gauge(write("g.csv", "\n".join(["lot,year,gauge_mm,radius_m,rail_kg", *rows])))

"""Chainage as railways write it."""

import pytest

import planner

MILE = 1.609344


def ends(imported_text, header, cells, **options):
    """The two ends as they were read, which a structure keeps exactly."""
    (line,) = imported_text(register=f"{header};structure\n{cells};tunnel\n", **options).document["lines"]
    return [line["structures"][0][key] for key in ("from_km", "to_km")]


@pytest.mark.parametrize(
    ("header", "cells", "form", "km"),
    [
        ("from;to", "12k345m;12km620", None, (12.345, 12.62)),
        ("from;to", "12+345;PK 12+620,5", None, (12.345, 12.6205)),
        ("from;to", "130+0100;130+0200", None, (130.1, 130.2)),
        ("from;to", "12,3 + 45;12.6 +    20", None, (12.345, 12.62)),
        ("from;to", "-0,2 + -18;0,3 + 25", None, (-0.218, 0.325)),
        ("from;to", "-0,0 + -80;4,0 + 1600", None, (-0.08, 5.6)),
        ("from;to", "km 12,5;km 13", None, (12.5, 13)),
        ("from_km;to_km", "12+50;12+90", None, (12.05, 12.09)),
        ("from (ft);to (ft)", "10+00;20+00", None, (0.3048, 0.6096)),
        ("from;to", "10+00;20+50", "stations", (0.3048, 0.62484)),
        ("from;to", "10m 40ch;11 mi 440 yd", None, (10.5 * MILE, 11.25 * MILE)),
        ("from (miles);to (miles)", "10.0880;11.1320", "miles.yards", (10.5 * MILE, 11.75 * MILE)),
        ("from (miles.yards);to (miles.yards)", "10.088;11.132", None, (10.5 * MILE, 11.75 * MILE)),
        ("from;to", "-0.0880;1", "miles.yards", (-0.5 * MILE, MILE)),
        ("from;to", "10.40;11.6", "miles.chains", (10.5 * MILE, 11.75 * MILE)),
        ("from (miles);to (miles)", "10.0880;11.1320", "miles", (10.088 * MILE, 11.132 * MILE)),
        ("from (miles);to (miles)", "10.5;11.875", None, (10.5 * MILE, 11.875 * MILE)),
        ("from (miles);to (miles)", "10+440;10+880", "miles+yards", (10.25 * MILE, 10.5 * MILE)),
        ("from;to", "10+20;10+40", "miles+chains", (10.25 * MILE, 10.5 * MILE)),
        ("from;to", "10+1320;10+2640", "miles+feet", (10.25 * MILE, 10.5 * MILE)),
        ("from;to", "100;350", "m", (0.1, 0.35)),
        ("from km;from m;to km;to m", "20;975;21;25", None, (20.975, 21.025)),
        ("start miles;start yards;end miles;end chains", "10;440;10;40", None, (10.25 * MILE, 10.5 * MILE)),
        ("L_M_FROM;L_M_TO", "0.08800000;1.04400000", "miles.yards", (0.5 * MILE, 1.25 * MILE)),
        ("from;to", "0.0880;1.0440", "km.metres", (0.88, 1.44)),
    ],
)
def test_a_form_of_chainage(imported_text, header, cells, form, km):
    assert ends(imported_text, header, cells, chainage=form) == pytest.approx(km, abs=1e-6)


@pytest.mark.parametrize(
    ("header", "cells", "form", "message"),
    [
        ("from (miles);to (miles)", "10.0880;11.1320", None, "may be miles.yards or miles. .*--chainage"),
        ("from;to", "10.0880;11.1320", None, "may be miles.yards or km"),
        ("from (miles);to (miles)", "10.40;11.60", None, "may be miles.chains or miles"),
        ("from (miles);to (miles)", "10+440;10+880", None, r"may be miles\+yards or miles\+feet"),
        ("from;to", "10+00;20+00", None, r"may be stations or km\+m"),
        ("from;to", "10.5;11.0", "miles.yards", "row 2: from_km is '10.5'.*at most 1,999"),
        ("from;to", "10.08805;11", "miles.yards", "4 digits after the point"),
        ("from;to", "1000;2000", "stations", "plus sign"),
        ("from;to", "1;2", "furlongs", "unknown chainage form 'furlongs'.*miles.yards"),
    ],
)
def test_an_ambiguous_or_wrong_form_is_refused_with_the_choices(imported_text, header, cells, form, message):
    with pytest.raises(planner.InputError, match=message):
        ends(imported_text, header, cells, chainage=form)


def test_a_header_in_another_unit_wins_over_the_declared_form_and_says_so(imported_text):
    imported = imported_text(register="from (m),to (m)\n0,100\n", chainage="miles.yards")
    assert len(imported.lots) == 4
    assert "is read in m, and not as miles.yards" in imported.warnings[0]


def run(posts, metres):
    return f"{posts},{metres},level\n" + "".join(f"{at // 1000},{at % 1000},{at % 5}\n" for at in range(20975, 21025))


@pytest.mark.parametrize(
    ("posts", "metres", "columns"), [("Post", "Meters", {}), ("km", "m", {}), ("K", "Meters", {"km": "K"})]
)
def test_a_run_with_km_and_metres_in_two_columns(imported_text, posts, metres, columns):
    assert imported_text(run(posts, metres), columns=columns).lots["km"].tolist() == [20.975, 21]


def test_metres_that_start_again_are_not_read_without_their_km(imported_text):
    with pytest.raises(planner.InputError, match="'Meters' seems to count from the posts in 'K'"):
        imported_text(run("K", "Meters"))
    one_mile = "MP,Feet,level\n" + "".join(f"12,{feet},{feet % 5}\n" for feet in range(300))
    with pytest.raises(planner.InputError, match="'Feet' seems to count from the posts in 'MP'"):
        imported_text(one_mile)
    assert imported_text(one_mile, columns={"km": "MP"}).lots["km"][0] == 19.3


def test_the_same_position_in_two_units_is_not_added_up(imported_text):
    rows = "".join(f"{at / 1000:.3f},{at},{at % 5}\n" for at in range(1000, 1050))
    assert imported_text("km,metres,level\n" + rows).lots["km"].tolist() == [1, 1.025]


def test_a_row_s_own_length_checks_its_chainage(imported_text):
    rows = "line,from,to,length\nA,0,1,1002\nA,1,2,1000\nB,0,1,1400\n"
    assert imported_text(register=rows, line="A").warnings == []
    assert "1 of 3 rows differ from their own length" in imported_text(register=rows).warnings[0]


@pytest.mark.parametrize("cells", ["10.0880,11.0000", "10.0880,10.1320", "10.088,11.132"])
def test_a_short_table_that_may_be_in_miles_and_yards_gets_a_warning(imported_text, cells):
    def warns(header, **options):
        found = imported_text(register=f"{header},speed\n{cells},80\n", **options).warnings
        return any("may be miles.yards" in text for text in found)

    assert warns("from,to")
    assert not warns("from km,to km")
    assert not warns("from,to", chainage="km")


def test_round_kilometres_are_not_taken_for_miles_and_yards(imported_text):
    assert not any("yards" in text for text in imported_text(register="from,to,speed\n10.025,11.15,80\n").warnings)


def test_a_plus_sign_in_declared_miles_is_not_read_as_kilometres(imported_text):
    with pytest.raises(planner.InputError, match=r"may be miles\+yards or miles\+feet"):
        ends(imported_text, "from;to", "10+440;10+880", chainage="miles")


def test_whole_miles_among_miles_and_chains_are_not_read_as_metres(imported_text):
    with pytest.raises(planner.InputError, match=r"'11m' may be miles or metres\. If it is miles, write 11m 0ch"):
        ends(imported_text, "from;to", "10m 40ch;11m")
    assert ends(imported_text, "from;to", "10m 40ch;11m 0ch") == pytest.approx([10.5 * MILE, 11 * MILE])


def test_the_same_position_in_two_columns_is_not_added_up(imported_text):
    assert ends(imported_text, "from km;from m;to km;to m", "1;1250;2;2100") == pytest.approx([1.25, 2.1])
    assert ends(imported_text, "from km;from m;to km;to m", "1;250;2;100") == pytest.approx([1.25, 2.1])


def test_a_length_with_two_readings_is_not_used(imported_text):
    with pytest.raises(planner.InputError, match=r"row 2: 'length' is '1\.500', which can be read in two ways"):
        imported_text(register="from,length,speed\n0,1.500,80\n1.5,500,60\n")
    checked = imported_text(register="from,to,length,speed\n0,1.5,1.500,80\n1.5,2,500,60\n")
    assert [text for text in checked.warnings if "length" in text and "is not checked against it" not in text] == []
    assert any("is not checked against it" in text for text in checked.warnings)
    assert len(imported_text(register="from,length (km),speed\n0,1.500,80\n").lots) == 60

"""New runs on an instance's lots: the condition, the growth, and the account against the forecast."""

import numpy as np
import pytest

import planner
from instances.synthetic.railway import synthetic_line
from planner.yearly.growth import combined
from tests.planner.yearly.cases import HISTORY, edited, table

QUARTER = 92 / 365.25  # from the runs to the new year


def test_one_new_run_is_aged_and_weighed_against_the_known_growth(line, update):
    levels = [11.0] * 30
    levels[3], levels[5] = 11.6, 19
    history = HISTORY + "2027-06-01,0.5,0.75,tamping\n2027-11-15,0.25,0.3,tamping\n"
    levels[20:30] = [5] * 10
    result = update(line, table("2027-10-01", levels) + "2027-10-01,3,3.025,5\n", history=history)
    lots = result.instance.lots
    growth, level = lots["level_growth_mm"], lots["level_mm"]
    assert (len(lots), result.start_year) == (40, 2028)
    assert level[0] == pytest.approx(11 + 2 * QUARTER, abs=0.02)
    assert level[35] == pytest.approx(line.lots["level_mm"][35] + 2, abs=0.01)  # it was not read
    assert level[20] == pytest.approx(5 + 2 * QUARTER, abs=0.01)
    assert level[10] == pytest.approx(4 * (1 + 2 / 14) + 2 * 47 / 365.25, abs=0.02)  # tamped after the run
    assert 2.02 < growth[3] < 2.3  # its last year alone says 2.7
    assert 2.1 < growth[5] < 2.6  # and this one's says 10
    assert growth[20] == line.lots["level_growth_mm"][20]  # a tamping hides the growth
    assert lots["tampings"][[0, 10, 20]].tolist() == [1, 2, 2]
    assert result.worse[["from_km", "to_km", "read_mm"]].to_numpy().tolist() == [[0.125, 0.15, 19]]
    assert result.worse["forecast_mm"][0] == pytest.approx(10.9, abs=0.02)
    assert result.measures[["name", "lots", "worse_lots"]].to_numpy().tolist() == [["level", 30, 1]]
    assert result.measures["bias_mm"][0] == pytest.approx((-8.6 + 10 * (4.571 + 0.668 - 5)) / 30, abs=0.01)
    assert any("1 lot outside its lots, at km 3.000" in text for text in result.notes["text"])


def test_a_precise_rate_moves_less_than_a_doubtful_one_and_a_fall_is_no_growth():
    rate, error = combined(np.full(3, 2.0), np.array([0.1, 0.4, 0.1]), np.array([2.5, 2.5, -3]), np.full(3, 0.4))
    assert rate == pytest.approx([2 + 0.5 / 17, 2.25, 2])
    assert error == pytest.approx([0.1 * (16 / 17) ** 0.5, 0.4 / 2**0.5, 0.1])


def test_the_same_files_again_change_nothing(line, update):
    files = {"run": table("2027-10-01", [11.5] * 20 + [5] * 20), "history": HISTORY + "2027-06-01,0.5,1,tamping\n"}
    once = update(line, **files).instance
    again = update(once, **files)
    assert again.instance.fingerprint == once.fingerprint
    assert "no new reading" in again.warnings[0]
    assert again.works.empty


def test_a_second_run_gives_the_first_growth_and_a_later_one_in_the_same_year_counts(write, update):
    first = planner.import_files(write("a.csv", table("2026-03-01", [5] * 40)), start_year=2027).instance
    second = update(first, table("2026-09-01", [5.5] * 40), start_year=2027).instance
    assert first.lots["level_growth_mm"][0] == 2.4
    assert second.lots["level_growth_mm"][0] == pytest.approx(1, abs=0.01)
    assert second.lots["level_mm"][0] == pytest.approx(5.5 + 1 / 3, abs=0.01)


def test_a_run_is_moved_onto_the_lots(tmp_path):
    line, files = synthetic_line(1.5, 4, spacing_m=1, seed=1), [tmp_path / "old.csv", tmp_path / "new.csv"]
    line.runs[3].assign(date="2024-12-01").to_csv(files[0], index=False)  # this one's chainage is true
    line.runs[2].assign(date="2025-01-01").to_csv(files[1], index=False)
    result = planner.update(planner.import_files(files[0], start_year=2025).instance, files[1], start_year=2026)
    assert abs(np.median(line.errors[2])) > 5
    assert result.runs["shift_m"][0] == pytest.approx(np.median(line.errors[2]), abs=1)


def test_slack_is_remembered(write, update):
    def run(date):
        return "date,km,gauge\n" + "".join(f"{date},{metres / 1000},12\n" for metres in range(400))

    curve = "BTC,BCC,ECC,ETC,radius,slack,sleeper\n0.06,0.11,0.21,0.26,250,10,concrete\n"
    register = write("curves.csv", curve)
    first = planner.import_files(write("a.csv", run("2026-10-01")), register=register, start_year=2027, ageing=False)
    read = update(first.instance, run("2027-10-01")).instance.given["x_gauge_read_mm"]
    assert read.tolist() == pytest.approx(first.lots["gauge_mm"].tolist(), abs=0.01)
    assert read[[0, 3, 5]].tolist() == pytest.approx([12, 9, 2], abs=0.01)
    changed = update(first.instance, run("2027-10-01"), register=curve.replace(",10,", ",5,")).instance.given
    assert changed.loc[5, ["x_slack_mm", "x_gauge_read_mm"]].tolist() == [5, 7]


def test_lots_that_descend_and_begin_between_the_usual_ones(update):
    lots = [{"km": round(0.085 - 0.025 * lot, 3), "level_growth_mm": 0} for lot in range(4)]
    instance = planner.load({"start_year": 2027, "lines": [{"id": "up", "lots": lots}]})
    later = update(instance, table("2027-10-01", [6, 7, 8, 9], from_km=0.01)).instance
    assert later.lots["level_mm"].tolist() == [9, 8, 7, 6]
    assert later.lots["km"].tolist() == instance.lots["km"].tolist()


def test_a_defect_counts_once(line, update):
    defects = "date,km,defect,size\n2026-03-01,0.11,level,25\n2027-10-01,0.51,level,20\n2027-10-01,0.91,level,18\n"
    level = update(line, defects).instance.lots["level_mm"]
    assert level[[4, 20]].tolist() == pytest.approx([line.lots["level_mm"][4] + 2, 20 + 2 * QUARTER], abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"run": "from_km,to_km,level\n0,0.025,5\n0.025,0.05,5\n"}, "has no date"),
        ({"run": "line,date,from_km,to_km,level\nB,2027-10-01,0,0.025,5\nB,2027-10-01,0.025,0.05,5\n"}, "no line B"),
        ({"start_year": 2026}, "Use a year from 2027 to 2087"),
        ({"replace": "level_grwth_mm"}, "level_growth_mm"),
    ],
)
def test_refusals(line, update, options, message):
    with pytest.raises(planner.InputError, match=message):
        update(line, **options)


def test_a_damaged_record_counts_as_none(line, update):
    result = update(edited(line, {0: {"x_imported": "[1,"}}), table("2027-10-01", [12] * 40))
    assert result.instance.lots["level_growth_mm"][0] == line.lots["level_growth_mm"][0]
    assert result.instance.lots["level_growth_mm"][1] > 2.02
    assert "no record of an import (x_imported) on 1 lot" in result.warnings[-1]

"""Standard deviations, ageing and the memory of tamping: from the files to the values that a plan starts with."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import planner
from instances.synthetic.railway import Law, synthetic_line, synthetic_table
from tests.instances.importing.cases import told

ROUGH = Law(own_new_cv=0.2, new_with_growth=0.5, tamping_cv=0.08, noise_mm=0.4)
DEVIATIONS = "date,from,to,level_sd,speed\n2024-01-01,0,0.2,0.8,160\n2026-01-01,0,0.2,1.2,160\n"
PEAKS = "date,from,to,level,gauge\n2025-07-02,0,0.1,8,5\n2026-07-02,0,0.1,12,7\n"


@pytest.fixture
def imported_line(imported_text):
    def call(line, **options):
        return imported_text(
            pd.concat(line.runs).to_csv(index=False), None, line.history.to_csv(index=False), **options
        )

    return call


def test_a_signal_gives_the_standard_deviation_of_each_200_m_on_its_worse_rail(imported_text):
    metres = np.arange(0, 400, 0.5)
    wave = np.sin(2 * np.pi * metres / 5)
    left, right = wave * np.select([metres < 100, metres < 200], [1, 3], 1), wave * np.where(metres < 100, 2.5, 1.5)
    table = pd.DataFrame({"km": metres / 1000, "level_left": left, "level_right": right})
    lots = imported_text(table.to_csv(index=False)).instance.lots
    assert lots["level_sd_mm"].tolist() == pytest.approx([2.5**0.5] * 8 + [1.5 / 2**0.5] * 8, abs=0.01)
    assert lots["x_level_sd_mm"][0] == pytest.approx(2.5 / 2**0.5, abs=0.01)
    assert (lots[["level_sd_growth_mm", "level_sd_new_mm"]] > 0).all(axis=None)


def test_a_standard_deviation_with_a_target_is_judged_by_that_alone(imported_text):
    imported = imported_text(DEVIATIONS, region="europe")
    lot = imported.instance.lots.iloc[0]
    assert lot[["level_sd_mm", "level_sd_target_mm", "level_target_mm"]].tolist() == [1.2, 1.4, np.inf]
    assert lot["level_sd_growth_mm"] == pytest.approx(0.2, abs=0.001)
    assert (imported.document["region"], imported.document["currency"], imported.warnings) == ("europe", "EUR", [])
    own = imported_text(DEVIATIONS, "from,to,level_sd_target_mm\n0,0.2,2\n", region="japan")
    assert own.instance.lots.loc[0, ["level_sd_target_mm", "level_target_mm"]].tolist() == [2, np.inf]
    assert own.warnings == []


def test_listed_defects_keep_the_peak_s_target(imported_text, write):
    files = [write("sd.csv", DEVIATIONS), write("defects.csv", "date,km,defect,size\n2026-02-01,0.01,level,9\n")]
    lots = imported_text(files, region="europe").instance.lots
    assert lots.loc[:1, ["level_mm", "level_target_mm"]].to_numpy().tolist() == [[9, 6], [4.8, 6]]
    assert lots["level_growth_mm"][0] == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"presets": 1}, {"region": "us"}])
def test_a_standard_deviation_without_a_target_still_falls_due(imported_text, options):
    imported = imported_text("from,to,level_sd,speed\n0,0.2,12,160\n", **options)
    lot = imported.instance.lots.iloc[0]
    assert lot["level_mm"] == 48 > lot["level_target_mm"]
    assert lot["level_sd_growth_mm"] == pytest.approx(lot["level_growth_mm"] / 4, abs=0.001)
    assert "as a peak of 4 standard deviations" in imported.warnings[-1]


@pytest.mark.parametrize(
    ("text", "sign"), [(DEVIATIONS, "standard deviations"), ("from,to,level,gauge\n0,0.1,5,1437\n", "1,435 mm")]
)
def test_files_that_are_not_japanese_ask_for_a_region(imported_text, text, sign):
    assert sign in (warning := imported_text(text).warnings[0])
    assert "--region europe" in warning
    assert "No region" not in told(imported_text(text, region="japan"), "warnings")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": "eu"}, "'eu' is unknown. Use one of: japan, europe, us"),
        ({"region": ""}, "'' is unknown"),
        ({"region": "us", "presets": 1}, "has no region 'us'. Set presets to 2"),
    ],
)
def test_a_region_that_does_not_exist_is_refused(imported_text, options, message):
    with pytest.raises(planner.InputError, match=message):
        imported_text(PEAKS, **options)


def test_the_condition_is_aged_to_new_year_except_gauge_on_concrete(imported_text):
    imported = imported_text(PEAKS, "from,to,sleeper\n0,0.05,timber\n0.05,0.1,concrete\n", ageing=True)
    assert imported.lots["level_mm"].tolist() == pytest.approx([14] * 4, abs=0.01)
    assert imported.lots["gauge_mm"].tolist() == pytest.approx([8, 8, 7, 7], abs=0.01)
    assert imported.lots["x_level_read_mm"].tolist() == [12] * 4
    assert "aged by 6.0 months to 2027-01-01" in told(imported, "assumed")


def test_nothing_is_aged_backwards_or_without_a_date_and_old_readings_get_a_warning(imported_text):
    assert imported_text(PEAKS, ageing=True, start_year=2026).lots["level_mm"][0] == 12
    assert imported_text("from,to,level\n0,0.1,12\n", ageing=True).lots["level_mm"][0] == 12
    assert "3.5 years old" in imported_text(PEAKS, ageing=True, start_year=2030).warnings[0]


def test_works_after_the_last_run_act_as_in_a_plan(imported_text):
    register = "from,to,tamping_memory,worn_factor,level_new_mm,memory_step_years\n0,0.1,0.5,1,4,0.125\n"
    history = """date,from,to,work
2026-10-01,0,0.05,tamping
2026-10-02,0.025,0.05,tamping
2026-10-01,0.05,0.075,ballast_renewal
2026-10-01,0.075,0.1,gauge_correction
"""
    lots = imported_text(PEAKS, register, history, ageing=True).lots
    # Level grows 1 mm in each quarter of a year. The tamping, booked once or twice, leaves (4 + 13) / 2.
    assert lots["level_mm"].tolist() == pytest.approx([9.5, 9.5, 5, 14], abs=0.03)
    assert lots["growth_years"].tolist() == pytest.approx((lots["level_mm"] - 4) / 4, abs=0.01)
    assert lots["gauge_mm"].tolist() == pytest.approx([8, 8, 8, 3.5], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("memory", [0, 0.5])
def test_the_memory_is_recovered_through_noise_and_lots_that_are_rough_for_good(imported_line, memory):
    law = replace(ROUGH, memory=memory)
    found = [imported_line(synthetic_table(8, 10, law, seed=seed)).tamping_memory for seed in range(6)]
    assert np.mean([one.estimate for one in found]) == pytest.approx(memory, abs=0.08)
    assert sum(one.low <= memory <= one.high for one in found) >= 5
    assert np.median([one.high - one.low for one in found]) < 0.5


def test_the_memory_is_recovered_from_raw_signals(imported_line):
    line = synthetic_line(2, 9, spacing_m=1, memory=0.5, uneven=True)
    assert imported_line(line).tamping_memory.estimate == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(("name", "new"), [("level", 5), ("level_sd", 1.25)])
def test_the_imported_values_follow_the_linear_law(imported_line, name, new):
    line = synthetic_table(8, 10, Law(memory=0.5), deviations=name == "level_sd")
    lots = imported_line(line, ageing=True, start_year=2028).instance.lots
    assert (lots["tamping_memory"][0], set(lots["worn_factor"])) == (pytest.approx(0.5, abs=0.04), {1})
    assert lots[f"{name}_new_mm"][0] == pytest.approx(new, rel=0.1)
    held = lots[f"{name}_new_mm"] + lots[f"{name}_growth_mm"] * lots["growth_years"]
    assert held.tolist() == pytest.approx(lots[f"{name}_mm"].tolist(), abs=0.01)


def test_no_memory_replaces_europe_s_preset_and_leaves_japan_s_worn_ballast(imported_line):
    line = synthetic_table(4, 10)
    assert imported_line(line, region="europe").instance.lots["tamping_memory"][0] < 0.03
    assert imported_line(line).instance.lots.loc[0, ["tamping_memory", "worn_factor"]].tolist() == [0, 2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (lambda: synthetic_table(0.4, 8), "it takes 4"),
        (lambda: synthetic_table(2, 8, replace(ROUGH, tamping_cv=0.3)), "too uncertain"),
        (lambda: synthetic_line(2, 7, spacing_m=1), "much the same time"),
    ],
)
def test_tampings_that_say_too_little_leave_the_preset(imported_line, line, reason):
    imported = imported_line(line(), region="europe")
    assert "tamping_memory" not in imported.document["defaults"]
    assert reason in imported.tamping_memory.doubt
    assert imported.tamping_memory.doubt in told(imported, "assumed")

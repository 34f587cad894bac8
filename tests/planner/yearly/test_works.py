"""Each work counts once, whether the history, the plan or the readings tell of it."""

import pytest

import planner
from planner.rolling import advance
from tests.cases import work
from tests.planner.yearly.cases import HISTORY, table


def listed(result):
    return sorted(map(tuple, result.works[["from_km", "to_km", "work", "status"]].to_numpy().tolist()))


def test_a_plan_alone_gives_its_forecast(line, update):
    works = [work("tamping", 2027, 0, 9), work("polymer_stabilisation", 2028, 8, 15), work("tamping", 2029, 20, 29)]
    plan = planner.load_plan(line, {"works": [*works, work("tamping", 2080, 0, 9)]})
    later = update(line, start_year=2029, done=plan).instance
    assert later.fingerprint == advance(line, plan.evaluation.programme, 2).fingerprint
    assert later.lots["tampings"][[0, 20]].tolist() == [2, 1]


@pytest.mark.parametrize("booked", ["tamping", "hand_tamping"])
def test_the_history_the_plan_and_the_run_are_reconciled(line, update, booked):
    planned = [work("tamping", 2027, first, first + 3) for first in (0, 8, 16)] + [work("grinding", 2027, 0, 39)]
    history = HISTORY + "2027-06-01,0,0.1,tamping\n2027-06-01,0.6,0.7,tamping\n"
    levels = [5, 11, 5, 11, 11, 11, 5, 11, 5, 11]  # for each 100 m
    run = table("2027-10-01", [level for level in levels for _ in range(4)])
    result = update(line, run, history=history, done={"works": planned})
    assert listed(result) == [
        (0, 0.1, "tamping", "as_planned"),
        (0, 1, "grinding", "assumed"),
        (0.2, 0.3, "tamping", "assumed"),
        (0.4, 0.5, "tamping", "not_done"),
        (0.6, 0.7, "tamping", "unplanned"),
        (0.8, 0.9, "tamping", "detected"),
    ]
    assert result.instance.lots["tampings"][::4].tolist() == [2, 1, 2, 1, 1, 1, 2, 1, 2, 1]
    # Next year's history dates the work that was assumed and the one that was detected.
    history += f"2027-08-01,0.2,0.3,tamping\n2027-05-01,0.8,0.9,{booked}\n"
    later = update(result.instance, start_year=2029, history=history)
    assert later.works.empty
    assert later.instance.lots["tampings"].equals(result.instance.lots["tampings"])


def test_planned_work_may_come_after_a_run_in_spring(line, update):
    result = update(line, table("2027-03-01", [9.8] * 40), done={"works": [work("tamping", 2027, 0, 9)]})
    assert listed(result) == [(0, 0.25, "tamping", "assumed")]
    assert result.instance.lots["level_mm"][[0, 10]].tolist() == pytest.approx([4.571 + 1.67, 9.8 + 1.67], abs=0.1)


def test_works_that_are_booked_late_or_twice_in_a_year(line, update):
    rows = [
        "2026-12-01,0,0.1,tamping",  # after the import's last run
        "2026-08-01,0.1,0.2,rail_renewal",
        "2027-03-01,0.2,0.3,tamping",
        "2027-09-01,0.2,0.3,tamping",
        "2024-01-01,0.3,0.4,ballast_renewal",
    ]
    result = update(line, history=HISTORY + "\n".join(rows))
    lots = result.instance.lots
    assert lots["tampings"][[0, 4, 8, 12]].tolist() == [2, 1, 3, 1]
    assert lots["level_mm"][0] == pytest.approx(4 * (1 + 2 / 14) + 2 * 396 / 365.25, abs=0.01)
    assert lots["year_renewed.rail"][4] == 2026
    assert "1 work of the history up to 2024-01-01, which are new but too old" in result.warnings[0]


def test_an_improvement_in_the_history_keeps_its_effect_and_its_upkeep(line, update):
    history = HISTORY + "2027-07-01,0,0.1,polymer_stabilisation\n2027-07-01,0.5,0.6,concrete_sleepers\n"
    done = {"works": [work("polymer_stabilisation", 2027, 0, 3), work("gauge_correction", 2027, 20, 23)]}
    first = update(line, table("2027-10-01", [4.5] * 4), history=history, done=done)
    assert first.works["status"].tolist() == ["as_planned"] * 2
    later = update(first.instance, start_year=2029, history=history).instance
    assert later.lots["level_growth_mm"][[0, 20, 30]].tolist() == pytest.approx([0.4, 1.8, 2], abs=0.01)
    assert later.lots["level_mm"][0] == pytest.approx(4.5 + 0.4 * 1.25, abs=0.01)
    assert (later.lots["year_built.polymer_stabilisation"][0], later.lots["sleeper"][20]) == (2027, "concrete")
    assert later.built_upkeep[["year", "cost"]].to_numpy().tolist()[0] == [2030, 4e5]
    assert not later.permitted("thicker_ballast")[[0, 20]].any()


def test_an_import_remembers_the_improvements_that_no_renewal_has_removed(write):
    rows = "2020-05-01,0,0.1,polymer_stabilisation\n2022-05-01,0,0.05,track_renewal\n"
    files = {"register": write("r.csv", "from,to\n0,0.1\n"), "history": write("h.csv", "date,from,to,work\n" + rows)}
    built = planner.import_files(**files).lots["year_built.polymer_stabilisation"]
    assert built.fillna(0).tolist() == [0, 0, 2020, 2020]


def test_a_history_may_name_your_own_work_or_one_that_the_presets_lack(update):
    works = {"stone blowing": {"cost_per_100m": 1, "resets": ["geometry"]}}
    instance = planner.load({"start_year": 2027, "works": works, "lines": [{"id": "A", "length_km": 0.1}]})
    history = "date,from,to,work\n2027-05-01,0,0.05,Stone blowing\n2027-05-01,0.05,0.075,track_renewal\n"
    assert update(instance, history=history).instance.lots["tampings"].tolist() == [8, 8, 0, 7]


def test_a_work_after_the_new_start_counts_if_a_run_follows_it(line, update):
    history = HISTORY + "2028-01-20,0,0.1,ballast_renewal\n2028-06-01,0.2,0.3,tamping\n"
    first = update(line, table("2028-02-01", [4] * 4 + [11.7] * 36), history=history).instance
    assert first.lots.loc[0, ["level_mm", "tampings", "year_renewed.ballast"]].tolist() == [4, 0, 2028]
    assert first.lots.loc[8, ["level_mm", "tampings"]].tolist() == [11.7, 1]
    later = update(first, start_year=2029, history=history)
    assert listed(later) == [(0.2, 0.3, "tamping", "recorded")]
    assert later.instance.lots["level_mm"][20] == pytest.approx(11.7 + 2 * 11 / 12, abs=0.05)


def test_planned_work_that_the_history_dates_after_new_year_counts_once(line, update):
    first = update(line, done={"works": [work("tamping", 2027, 0, 7)]}).instance
    history = HISTORY + "2027-06-01,0.1,0.2,tamping\n2028-02-15,0,0.2,tamping\n"
    later = update(first, start_year=2029, history=history)
    assert listed(later) == [(0, 0.1, "tamping", "counted_before"), (0.1, 0.2, "tamping", "recorded")]
    assert later.instance.lots["tampings"][[0, 4]].tolist() == [2, 3]
    assert any("not counted again" in text for text in later.warnings)
    third = update(later.instance, start_year=2030, history=history + "2029-03-01,0,0.1,tamping\n")
    assert third.instance.lots["tampings"][0] == 3


def test_a_later_history_adds_other_work_to_a_lot_with_assumed_work(line, update):
    planned = [work("tamping", 2027, 0, 11), work("ballast_renewal", 2027, 12, 19)]
    first = update(line, done={"works": planned}).instance
    rows = [
        "2027-06-01,0,0.2,tamping",
        "2027-08-01,0.1,0.2,rail_renewal",
        "2027-08-01,0.2,0.3,ballast_renewal",  # in place of the tamping
        "2028-05-01,0.2,0.3,tamping",
        "2027-03-01,0.3,0.4,tamping",  # before the renewal
        "2027-05-01,0.3,0.5,ballast_renewal",
        "2027-09-01,0.4,0.5,tamping",  # after it
    ]
    later = update(first, start_year=2029, history=HISTORY + "\n".join(rows))
    assert listed(later) == [
        (0.1, 0.2, "rail_renewal", "recorded"),
        (0.2, 0.3, "ballast_renewal", "recorded"),
        (0.2, 0.3, "tamping", "recorded"),
        (0.4, 0.5, "tamping", "recorded"),
    ]
    lots = later.instance.lots
    assert lots["tampings"][:20:4].tolist() == [2, 2, 1, 0, 1]
    assert (lots["year_renewed.rail"][4], lots["year_renewed.ballast"][8]) == (2027, 2027)
    assert update(later.instance, start_year=2030, history=HISTORY + "\n".join(rows)).works.empty


def test_a_later_history_shows_that_a_detected_tamping_was_a_renewal(line, update):
    first = update(line, table("2027-10-01", [4] * 8 + [11] * 32))
    assert listed(first) == [(0, 0.2, "tamping", "detected")]
    rows = "2027-02-01,0,0.1,ballast_renewal\n2027-02-01,0.1,0.2,tamping\n2027-11-01,0.1,0.2,tamping\n"
    lots = update(first.instance, start_year=2029, history=HISTORY + rows).instance.lots
    assert (lots["tampings"][0], lots["year_renewed.ballast"][0], lots["tampings"][4]) == (0, 2027, 3)


def test_work_after_the_run_that_showed_a_tamping_is_never_taken_for_it(line, update):
    header = "date,from_km,to_km,work\n"
    run, history = table("2027-10-01", [4] * 4 + [11] * 36), header + "2027-11-15,0,0.1,tamping\n"
    first = update(line, run, history=history)
    assert listed(first) == [(0, 0.1, "tamping", "detected"), (0, 0.1, "tamping", "recorded")]
    later = update(first.instance, start_year=2029, history=header + "2028-03-15,0,0.1,tamping\n")
    assert later.instance.lots["tampings"][0] == 4

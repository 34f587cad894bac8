"""The history of past works, and what it changes on the lots."""

import pytest

from tests.instances.importing.cases import told

REGISTER = "from_km,to_km,sleeper\n0,0.1,timber\n"


def test_the_tamping_count_is_the_tampings_since_the_last_renewal(imported_text):
    history = """date,from_km,to_km,work
    2015,0,0.05,Tamping
    2018-05-01,0,0.025,道床交換
    2018-05-02,0,0.025,tamping
    2020-05-01,0,0.035,MTT
    2020-05-02,0.035,0.05,tamping
    2022-05-01,0,0.05,weeding
    2199-05-01,0,0.05,renewal
    """
    imported = imported_text(register="from,to,tampings\n0,0.05,0\n0.05,0.075,\n", history=history)
    assert imported.instance.lots["tampings"].tolist() == [1, 2, 7]
    assert "1 lot with no renewal on record" in told(imported)
    assert "(weeding)" in told(imported)


def test_recorded_work_cuts_an_interval_that_shows_no_fall_and_resets_a_reading(imported_text):
    levels = {2020: 5, 2021: 7, 2022: 7.5, 2023: 9.5}
    rows = [f"{year}-01-01,{km},{level}" for year, level in levels.items() for km in (0, 0.025)]
    table = "\n".join(["date,km,level", *rows])
    history = "date,from,to,work\n2021-03-01,0,0.05,tamping\n2023-06-01,0.025,0.05,tamping\n"
    lots = imported_text(table, history=history, start_year=2024, ageing=True).lots
    assert lots["level_growth_mm"].tolist() == pytest.approx([2, 2], abs=0.01)
    assert lots["level_mm"].tolist() == pytest.approx([9.5 + 2, 6 + 2 * 7 / 12], abs=0.02)


@pytest.mark.parametrize("work", ["Plain line tamping", "S&C tamping", "タイタンパーつき固め", "通り直し", "マルタイ"])
def test_the_usual_words_for_tamping(imported_text, work):
    history = f"date,from,to,work\n2020,0,0.1,Track renewal\n2024,0,0.05,{work}\n"
    assert imported_text(register=REGISTER, history=history).lots["tampings"].tolist() == [1, 1, 0, 0]


def test_new_sleepers_and_grinding_change_the_lots(imported_text):
    history = "date,from,to,work\n2026-06-10,0,0.05,PCまくらぎ化\n2025-01-01,0,0.1,Rail grinding\n"
    lots = imported_text(register=REGISTER, history=history).lots
    assert lots["sleeper"].tolist() == ["concrete", "concrete", "timber", "timber"]
    assert lots["roughness"].tolist() == pytest.approx([2 * 6 / 50] * 4, abs=0.001)


def test_an_unknown_work_leads_the_summary_and_can_be_mapped(imported_text):
    history = "date,from,to,work\n2020,0,0.1,renewal\n2024,0,0.1,Job 7\n2025,0,0.1,Tamping cancelled\n"
    assert "(Job 7, Tamping cancelled)" in imported_text(register=REGISTER, history=history).warnings[0]
    mapping = {"words": {"work": {"job 7": "tamping", "Tamping cancelled": "x_skip"}}}
    imported = imported_text(register=REGISTER, history=history, mapping=mapping)
    assert (set(imported.lots["tampings"]), imported.warnings) == ({1}, [])


@pytest.mark.parametrize(("years", "tampings"), [(2, 7), (9, 9)])
def test_a_short_history_gives_no_lot_fewer_tampings_than_one_that_it_never_mentions(imported_text, years, tampings):
    history = "date,from,to,work\n" + "".join(f"{2026 - year},0,0.05,tamping\n" for year in range(years))
    imported = imported_text(register=REGISTER, history=history)
    assert imported.instance.lots["tampings"].tolist() == [tampings, tampings, 7, 7]
    assert "tampings" not in told(imported, "measured")

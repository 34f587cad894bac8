"""The two sample railways through their yearly rounds."""

from pathlib import Path

import openpyxl
import pytest

import planner
from tests.cases import DATA
from tests.haste import little_tuning  # noqa: F401

JAPAN, EUROPE = DATA / "railways" / "japan", DATA / "railways" / "europe"


def cell(sheet, row, key):
    """`row` counts from the heading, or is a text that the row holds. A new key gets a new column."""
    heading = next(cells for cells in sheet.rows if any("\n" in str(one.value) for one in cells))
    keys, top = [str(one.value).split("\n")[-1] for one in heading], heading[0].row
    if key not in keys:
        sheet.cell(top, len(keys) + 1, key)
        keys.append(key)
    number = top + row if isinstance(row, int) else next(at for at, own in enumerate(sheet.values, 1) if row in own)
    return sheet.cell(number, keys.index(key) + 1)


@pytest.mark.slow
def test_japan_goes_through_two_years_in_workbooks_and_loses_nothing(cli):
    def run(*arguments):
        result = cli(*arguments)
        assert result.status == 0, result.err
        return result

    register, following = ("--register", JAPAN / "線路台帳.xlsx"), JAPAN / "next-year"
    files = *sorted(JAPAN.glob("*.csv")), *register, "--history", JAPAN / "保守実績.xlsx"
    run("import", *files, "--class", "low", "--start-year", 2027, "--lang", "ja", "-o", "line.xlsx")
    book, budgets = openpyxl.load_workbook("line.xlsx"), {2027: 40e6, 2028: 55e6, 2029: 50e6, 2030: 45e6}
    commitment = {"name": "駅", "work": "grinding", "line": "山里線", "from_km": 2.5, "to_km": 2.7, "year": 2029}
    for sheet, row, key, value in [
        ("設定", "horizon_years", "value", 5),
        ("設定", "look_ahead_years", "value", 0),
        *(("年度別予算", "budget.total", str(year), amount) for year, amount in budgets.items()),
        ("作業と単価", "tamping", "cost_per_100m", 150_000),
        ("共通値", "level_target_mm", "value", 15),
        ("線区", 1, "x_担当", "工務課"),
        ("ロット", 11, "level_growth_mm", 3.5),
        ("ロット", 12, "speed_kmh", 45),
        ("ロット", 12, "x_メモ", "徐行"),
        *(("既定計画", 1, key, value) for key, value in commitment.items()),
    ]:
        cell(book[sheet], row, key).value = value
    book.create_sheet("見積")["A1"] = "=1+1"
    book.save("line.xlsx")
    first = planner.load("line.xlsx")
    run("solve", "line.xlsx", "--iterations", 20, "--threads", 1, "--report", "2027.xlsx", "--lang", "ja")

    files = *sorted(following.glob("*.csv")), *register, "--history", following / "保守実績.xlsx", "--done", "2027.xlsx"
    told = run("update", "line.xlsx", *files, "--start-year", 2028, "-o", "line.xlsx", "--json").json
    second = planner.load("line.xlsx")
    assert planner.load("line-backup-1/line.xlsx").fingerprint == first.fingerprint
    assert "ロット" in openpyxl.load_workbook("line.xlsx", read_only=True).sheetnames

    # Every setting is as it was, but for the year, the budget's first year, and what the new run measured.
    before, after = (one.settings.given() for one in (first, second))
    measured = [
        {key: document["lines"][0].pop(key) for key in ("defaults", "x_imported")} for document in (before, after)
    ]
    assert after == before | {"start_year": 2028, "budget": {"total": [55e6, 50e6, 45e6]}}
    assert measured[1]["defaults"] == pytest.approx(measured[0]["defaults"], rel=0.1)
    assert (after["commitments"], after["lines"][0]["x_担当"]) == ([commitment], "工務課")
    assert (second.catalogue["tamping"].cost_per_100m, set(second.lots["level_target_mm"])) == (150_000, {15})
    lots = second.lots
    assert (lots["level_growth_mm"][10], lots["speed_kmh"][11], second.given["x_メモ"][11]) == (3.5, 45, "徐行")
    assert told["lots"] == 240
    assert told["warnings"][-1].endswith("the sheet '見積'; formulas (their results are kept)")
    assert lots["km"].equals(first.lots["km"])
    assert [(one["key"], one["kept"]) for one in told["changes"]] == [("level_growth_mm", True), ("sleeper", False)]

    # The history repeats three years. Only its new rows count, and once, although the plan has some of them.
    added = (lots["tampings"] - first.lots["tampings"]).set_axis(lots["km"].round(3))
    assert (added[[1.7, 2.15, 2.325, 3.45, 3.725, 5.9]].tolist(), added.max()) == ([1] * 6, 1)
    assert added[0.1:1.0].sum() + added[3.9:5.1].sum() < 10
    assert {"unplanned", "not_done"} <= {one["status"] for one in told["works"]}
    built = lots["year_built.concrete_sleepers"].set_axis(added.index)
    assert built[[1.2, 3.0]].tolist() == [2027, 2026]
    level = told["measures"][0]
    assert (level["name"], level["mean_error_mm"] < level["no_change_error_mm"] / 2) == ("level", True)
    assert told["runs"][0]["shift_m"] == pytest.approx(-1, abs=0.6)

    start = "--start", "2027.xlsx", "--lock-until", 2028
    run("solve", "line.xlsx", *start, "--iterations", 20, "--threads", 1, "--report", "2028.xlsx", "--lang", "ja")
    with pytest.warns(UserWarning, match="is a plan from 2027"):
        old, new = (planner.load_plan(second, name).works for name in ("2027.xlsx", "2028.xlsx"))
    assert len(locked := old[old["year"] == 2028])
    assert new[new["year"] == 2028].equals(locked)
    assert run("diff", "line.xlsx", "2027.xlsx", "2028.xlsx").out
    assert run("evaluate", "line.xlsx", "2028.xlsx", "--json").json["valid"]
    assert not list(Path().glob("*.json"))


@pytest.mark.slow
def test_europe_year_by_year_comes_near_to_one_import_of_all_its_runs(write):
    header, *rows = (EUROPE / "tqi_200m.csv").read_text(encoding="utf-8").splitlines()
    files = {"register": EUROPE / "assets.csv", "history": EUROPE / "work_orders.csv"}

    def runs(*years):
        return write("runs.csv", "\n".join([header, *(row for row in rows if int(row.split(";")[2][-4:]) in years)]))

    instance = planner.import_files(runs(2022, 2023, 2024), start_year=2025, region="europe", **files).instance
    for year in (2025, 2026):
        result = planner.update(instance, runs(year), start_year=year + 1, **files)
        instance = result.instance
        assert (result.warnings, len(result.changes), len(result.added)) == ([], 0, 0)
    lots = instance.lots
    whole = planner.import_files(EUROPE / "tqi_200m.csv", start_year=2027, region="europe", **files).instance.lots
    assert lots["tampings"].equals(whole["tampings"])
    assert lots["life_used.rail"].tolist() == pytest.approx(whole["life_used.rail"].tolist())
    for key in ("level_sd_mm", "level_mm"):
        assert lots[key].tolist() == pytest.approx(whole[key].tolist(), rel=0.02)
    assert (lots["level_sd_growth_mm"] / whole["level_sd_growth_mm"] - 1).abs().median() < 0.1
    assert lots["level_growth_mm"].tolist() == pytest.approx((4 * lots["level_sd_growth_mm"]).tolist(), rel=0.01)

"""Miles where the region reads them."""

import re

import pandas as pd
import pytest

import planner
from tests.cases import tiny_document, work
from tests.haste import little_tuning  # noqa: F401

pytestmark = pytest.mark.slow

MILE = 1.609344
# From milepost 10, with a run of 200 m in each of two years.
US = tiny_document(16, presets=2, region="us", look_ahead_years=0, line={"start_km": 10 * MILE})
RUNS = {"works": [work("tamping", 2027, 0, 7), work("tamping", 2029, 8, 15)]}


@pytest.mark.parametrize(
    "command",
    [
        "evaluate i.json p.json",
        "evaluate i.json short.json",
        "explain i.json p.json --mile 10.05",
        "diff i.json p.json short.json",
        "simulate i.json p.json --runs 10",
        "budget i.json --amounts 1e3 --method threshold",
        "lcc i.json",
    ],
)
def test_the_terminal_has_no_km_or_metres(cli, write, command):
    write("i.json", US), write("p.json", RUNS), write("short.json", {"works": [work("tamping", 2027, 0, 0)]})
    out = cli(*command.split()).out
    assert re.search(r"\b(mi|MP)\b", out)
    assert not re.search(r"\bkm\b|\d m\b", out)


def test_a_start_that_breaks_a_rule_is_told_of_in_miles(cli, write):
    write("i.json", US), write("short.json", {"works": [work("tamping", 2027, 0, 0)]})
    for flags in ((), ("--lock-until", 2027)):
        told = cli("solve", "i.json", "--start", "short.json", "--method", "threshold", *flags).err
        assert "breaks a rule (line A, MP 10.000-10.016, 2027" in told


def test_people_read_miles_and_files_keep_km(cli, write, tmp_path):
    paths = write("i.json", US), write("p.json", RUNS)
    assert re.search(r"tamping +10\.000 +10\.124", cli("evaluate", *paths).out)
    assert "lot 3: MP 10.047 to 10.062" in cli("explain", *paths, "--mile", 10.05).out
    assert "no lot at MP 11" in cli("explain", *paths, "--mile", 11).err
    plan = planner.load_plan(planner.load(US), RUNS)
    plan.save(tmp_path / "works.csv")
    listed = pd.read_csv(tmp_path / "works.csv")
    assert listed["to_km"].tolist() == pytest.approx([10 * MILE + 0.2, 10 * MILE + 0.4])
    for works in (tmp_path / "works.csv", listed.drop(columns=["first_lot", "last_lot"])):
        assert planner.load_plan(plan.instance, works).works.equals(plan.works)


def test_the_workbook_is_in_miles_and_feet(tmp_path):
    plan = planner.load_plan(planner.load(US), RUNS)
    planner.report(plan, tmp_path / "r.xlsx", baseline=False)
    sheets = pd.read_excel(tmp_path / "r.xlsx", sheet_name=None)
    run = sheets["Work list"].iloc[0]
    assert run[["From MP", "To MP", "Length (ft)"]].tolist() == pytest.approx([10, 10 + 0.2 / MILE, 200 / 0.3048])
    past = sheets["Years"]["Expected past a target (mi)"]
    assert past.to_numpy() * MILE == pytest.approx(plan.years["past_target_km"])
    prices = sheets["Assumptions"].set_index(sheets["Assumptions"].columns[0]).iloc[:, 0]
    assert (prices["Lot length"], prices["Work"]) == ("82 ft", "Per 100 ft (USD)")
    assert prices["Tamping"] == pytest.approx(plan.instance.catalogue["tamping"].cost_per_100m * 0.3048)

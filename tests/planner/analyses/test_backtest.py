"""The backtest: it tests the import's own estimates, sees nothing of the hidden runs, and tells a fit from a misfit."""

from pathlib import Path

import pandas as pd
import pytest

import planner
from instances.synthetic.railway import Law, synthetic_line, synthetic_table
from tests.cases import DATA

LEVELS = {"2023-01-01": (5, 5, 8, 5), "2024-01-01": (7, 7, 11, 9), "2025-01-01": (9, 13, 12, 5)}


@pytest.fixture
def files(write):
    def call(line, runs=None):
        tables = {"recordings": pd.concat(runs or line.runs), "register": line.register, "history": line.history}
        return {role: write(f"{role}.csv", table.to_csv(index=False)) for role, table in tables.items()}

    return call


@pytest.fixture
def four_lots(write):
    rows = [f"{day},{at * 0.025:g},{level}" for day, levels in LEVELS.items() for at, level in enumerate(levels)]
    return write("run.csv", "\n".join(["date,km,level", *rows]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("memory", [0, 0.5])
def test_on_the_model_s_own_law_it_shows_a_fit(files, memory, seed):
    result = planner.backtest(**files(synthetic_table(law=Law(memory=memory), seed=seed)))
    level = result.channels.iloc[0]
    assert (result.fits, result.findings) == (True, ["level fits."])
    assert level["coverage"] == pytest.approx(0.8, abs=0.14)
    assert level["unworked_error_mm"] < level["unworked_no_change_error_mm"] / 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("law", "words"),
    [
        (Law(acceleration=1), "speeds up"),
        (Law(burst_cv=3), "on unworked lots"),
        (Law(own_new_cv=0.3), "after work"),
    ],
)
def test_on_another_law_it_shows_the_misfit(files, law, words, seed):
    result = planner.backtest(**files(synthetic_table(law=law, seed=seed)))
    assert result.fits is False
    assert words in result.findings[0]
    assert "do not fit" in result.verdict


def test_growth_that_changes_in_the_hidden_runs_shows_as_a_bias(files):
    line = synthetic_table(4, 9)
    runs = [run.assign(level=run["level"] + max(at - 5, 0)) for at, run in enumerate(line.runs)]
    result = planner.backtest(**files(line, runs))
    assert result.channels["bias_mm"][0] == pytest.approx(-2, abs=0.3)
    assert "grew faster than forecast" in result.findings[0]


@pytest.mark.slow
def test_it_tests_the_import_of_the_earlier_runs_whatever_the_hidden_ones_read(files):
    line = synthetic_line(1, 5, spacing_m=1)
    result = planner.backtest(**files(line), hide=2)
    earlier = planner.import_files(**files(line, line.runs[:3]), start_year=2024)
    pd.testing.assert_frame_equal(result.imported.lots, earlier.lots)
    assert result.imported.document == earlier.document
    other = [run.assign(level=1.5 * run["level"], km=run["km"] + 0.01) for run in line.runs[3:]]
    changed = planner.backtest(**files(line, line.runs[:3] + other), hide=2)
    both = result.forecasts.merge(changed.forecasts, on=["channel", "lot", "date"])
    assert len(both) > 0.8 * len(result.forecasts)
    assert (both["forecast_mm_x"] == both["forecast_mm_y"]).all()
    errors, changed_errors = (one.channels.set_index("name")["unworked_error_mm"] for one in (result, changed))
    assert changed_errors["level"] > 4 * errors["level"]
    # The hidden runs are moved onto the last one that is shown, so another 10 m of odometer error hardly matters.
    assert changed_errors["twist"] == pytest.approx(errors["twist"], rel=0.15)


def test_the_figures_of_four_lots(four_lots, write):
    register = write("register.csv", "from,to,level_target_mm,level_new_mm,worn_factor\n0,0.1,12.5,3,1\n")
    history = write("history.csv", "date,from,to,work\n2024-07-02,0.075,0.1,tamping\n")
    result = planner.backtest(four_lots, register=register, history=history)
    rates = result.imported.lots["level_growth_mm"]
    assert rates.tolist() == pytest.approx([2, 2, 3, 4], abs=0.4)  # drawn a little toward their mean
    forecasts = pd.Series([7, 7, 11, 3]) + rates * [1, 1, 1, 0.5]
    assert result.forecasts["forecast_mm"].tolist() == pytest.approx(forecasts.tolist(), abs=0.01)
    level = result.to_dict()["channels"][0]
    assert level["mean_error_mm"] == pytest.approx((forecasts - [9, 13, 12, 5]).abs().mean(), abs=0.01)
    assert (level["no_change_error_mm"], level["unworked_no_change_error_mm"], level["coverage"]) == (3.25, 3, 0.5)
    assert [level[key] for key in ("passed", "foreseen", "false_alarms", "fits")] == [1, 0, 1, None]
    assert "too little track" in result.verdict


def test_lots_that_were_tamped_off_the_record_are_left_out_and_told(files):
    line = synthetic_table(4, 9)
    result = planner.backtest(files(line)["recordings"])
    assert result.channels["mean_error_mm"][0] < 0.7
    assert "work that is not in the history" in result.notes[-1]
    complete = planner.backtest(**files(synthetic_table(20, 9, deviations=True)))
    assert "left out" not in complete.notes[-1]


def test_too_few_runs_are_refused(four_lots, write):
    with pytest.raises(planner.InputError, match="Hide at most 2"):
        planner.backtest(four_lots, hide=3)
    with pytest.raises(planner.InputError, match="at least two runs"):
        planner.backtest(write("one.csv", "from,to,level\n0,0.1,5\n"))
    with pytest.raises(planner.InputError, match="same track"):
        planner.backtest(write("apart.csv", "date,from,to,level\n2024-01-01,0,0.1,5\n2025-01-01,1,1.1,5\n"))


@pytest.mark.slow
def test_the_command_on_the_european_railway(cli):
    folder = DATA / "railways" / "europe"
    given = [folder / "tqi_200m.csv", "--history", folder / "work_orders.csv", "--region", "europe"]
    channels = {one["name"]: one for one in cli("backtest", *given, "--json").json["channels"]}
    assert list(channels) == ["level_sd", "alignment_sd", "twist"]
    assert channels["level_sd"]["mean_error_mm"] < channels["level_sd"]["no_change_error_mm"] / 3
    assert "level_sd fits." in cli("backtest", *given, "--hide", "2", "--plot", "b.svg", "-o", "b.csv").out
    assert "level_sd: fits" in Path("b.svg").read_text(encoding="utf-8")
    assert pd.read_csv("b.csv")["date"].nunique() == 2
    assert cli("backtest", *given, "--hide", "0").status == 2

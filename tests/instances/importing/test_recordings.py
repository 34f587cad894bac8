"""Recordings: what is recovered from synthetic runs whose truth is known."""

import re

import numpy as np
import pandas as pd
import pytest

from instances.faults import InputError
from instances.importing.importer import import_files
from instances.synthetic.railway import AFTER_TAMPING_MM, synthetic_line
from instances.synthetic.samples import write_line
from models.track.p_index import p_index
from tests.instances.importing.cases import told

GEOMETRY = ("level", "alignment", "twist")


def median_error(found, true):
    return np.median(np.abs(np.asarray(found) / np.asarray(true) - 1))


@pytest.fixture(scope="module")
def line():
    return synthetic_line(2, 7, seed=3)


@pytest.fixture(scope="module")
def files(line, tmp_path_factory):
    return write_line(line, tmp_path_factory.mktemp("line"))


@pytest.fixture(scope="module")
def imported(files):
    """Without the history, so that the tampings must be detected."""
    return import_files(files[:-2], start_year=2027)


@pytest.fixture
def load(tmp_path):
    def call(*tables, **options):
        paths = [tmp_path / f"{at}.csv" for at in range(len(tables))]
        for path, table in zip(paths, tables, strict=True):
            pd.DataFrame(table).to_csv(path, index=False)
        return import_files(paths, start_year=2027, ageing=False, **options)

    return call


@pytest.fixture
def run(line):
    return line.runs[-1].iloc[:1200].copy()


def test_growth_rates_are_recovered(line, imported):
    lots = imported.lots
    assert lots["km"].tolist() == pytest.approx(12 + 0.025 * np.arange(80))
    for name in GEOMETRY:
        assert median_error(lots[f"{name}_growth_mm"], line.growth[name]) < 0.1
    assert median_error(lots["gauge_shape"] * lots["gauge_scale_mm"], line.growth["gauge"]) < 0.1
    detected = re.search(r"(\d+) lot tampings detected", told(imported, "measured"))
    assert int(detected[1]) == pytest.approx(80, abs=4)


def test_shifts_are_recovered_at_every_row(line, imported):
    for run, error in zip(line.runs[:-1], line.errors, strict=False):
        shifts = imported.shifts[imported.shifts["date"] == run["date"][0]]
        assert np.abs(error).min() > 1
        assert np.abs(np.interp(run["km"], shifts["km"], shifts["shift_m"]) - error).max() < 0.5


@pytest.mark.slow
def test_growth_cv_and_after_tamping_values_are_recovered(tmp_path):
    files = write_line(synthetic_line(3, 9, spacing_m=1, growth_cv=0.35, seed=1), tmp_path)
    lots = import_files(files[:-2], history=files[-1], start_year=2027).instance.lots
    assert lots["growth_cv"][0] == pytest.approx(0.35, abs=0.08)
    on_worn_ballast = lots["level_new_mm"] * (1 + lots["tampings"] / lots["ballast_life"])
    assert on_worn_ballast.median() == pytest.approx(AFTER_TAMPING_MM["level"], rel=0.1)


def test_a_lot_has_the_peak_sigma_and_p_index_of_its_wave_whatever_the_offset_and_curve(load):
    metres = np.arange(0, 500, 0.25)
    wave, curve = 4 * np.sin(2 * np.pi * metres / 5), np.interp(metres, (100, 180, 320, 400), (0, 40, 40, 0))
    table = {"km": metres / 1000, "level": wave + 7, "alignment": wave + curve, "gauge": 1435 + 3 + wave}
    lots = load(table).lots
    assert lots["level_mm"].tolist() == pytest.approx([4] * 20, abs=0.01)
    assert lots["x_level_sd_mm"].tolist() == pytest.approx([4 / 2**0.5] * 20, abs=0.01)
    assert lots["x_level_p_index"].tolist() == pytest.approx([float(p_index(0, 4 / 2**0.5))] * 20, abs=0.1)
    assert lots["alignment_mm"].tolist() == pytest.approx([4] * 20, abs=1)
    assert lots["gauge_mm"].tolist() == pytest.approx([7] * 20)


def test_one_run_falls_back_on_the_preset_and_says_so(load, run):
    imported = load(run)
    assert "level_growth_mm" not in imported.lots
    assert "one run alone" in told(imported, "assumed")
    assert set(imported.instance.lots["level_growth_mm"]) == {2.4}


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        lambda run: run.iloc[::-1],
        lambda run: run.sample(frac=1, random_state=0),
        lambda run: pd.concat([run, run]),
        lambda run: pd.concat([run, run.iloc[::-1]]),
        lambda run: run.assign(gauge=run["gauge"] - 1067),
        lambda run: run.assign(km=[f"{int(km)}k{km % 1 * 1000:05.1f}m" for km in run["km"]]),
        lambda run: run.assign(km=[f"{int(km)}+{km % 1 * 1000:05.1f}" for km in run["km"]]),
        lambda run: run.assign(km=run["km"] * 1000).rename(columns={"km": "Position (m)"}),
        lambda run: run.set_axis(["検測日", "キロ程", "高低", "通り", "平面性", "軌間"], axis="columns"),
        lambda run: run.assign(高低右=run["level"] / 2).rename(columns={"level": "Left level [mm]"}),
    ],
)
def test_other_forms_of_a_run_give_the_same_lots(load, run, change):
    pd.testing.assert_frame_equal(load(change(run)).lots, load(run).lots, atol=0.02)


def test_spikes_and_codes_go_and_are_told_but_a_deep_defect_stays(load, run):
    clean = load(run).lots["level_mm"]
    run.loc[100, "level"], run.loc[300:305, "level"], run.loc[500, "km"] = 60, -999, 122.5
    run["level"] += 30 * np.exp(-(((run.index - 825) / 2.5) ** 2))
    imported = load(run)
    assert imported.lots["level_mm"].drop(16).tolist() == pytest.approx(clean.drop(16).tolist(), abs=0.3)
    assert imported.lots["level_mm"][16] == pytest.approx(run["level"][800:850].max() - run["level"].median(), abs=0.2)
    for text in ("spike in level, at km 12.050", "impossible in 6 rows", "1 row out of sequence"):
        assert text in told(imported, "dropped")


@pytest.mark.slow
@pytest.mark.parametrize("jump_km", [0.3, -0.15])
def test_a_jump_or_an_overlap_of_chainage_ends_a_stretch(load, line, jump_km):
    runs = [run.assign(km=run["km"] + jump_km * (run["km"] >= 13)) for run in line.runs]
    imported = load(*runs)
    lots = imported.instance.lots
    assert lots["km"][39:41].tolist() == pytest.approx([12.975, 13 + jump_km])
    assert lots["stretch"].tolist() == [0] * 40 + [1] * 40
    assert median_error(lots["level_growth_mm"], line.growth["level"]) < 0.1


def test_km_rounded_to_the_metre_still_gives_the_growth(load, line):
    imported = load(*(run.assign(km=(run["km"] - 1e-6).round(3)) for run in line.runs))
    assert median_error(imported.lots["level_growth_mm"], line.growth["level"]) < 0.1


def test_a_gap_in_the_latest_run_is_filled_from_an_earlier_one(load, line):
    latest = line.runs[-1]
    imported = load(line.runs[-2], latest[~latest["km"].between(12.5, 12.6999)])
    assert imported.lots["level_mm"].notna().sum() == 80
    assert "(8 from earlier runs)" in told(imported, "measured")


def test_regular_joints_do_not_pull_a_run_a_rail_length_off(load):
    metres, random = np.arange(0, 1000, 0.5), np.random.default_rng(0)
    rough = np.convolve(random.normal(size=2200), np.hanning(12), "same") / 3

    def recorded(date, shift_m):
        place = metres + shift_m
        joints = -8 * np.exp(-(((place % 25 - 12.5) / 1.5) ** 2))
        return {"date": date, "km": metres / 1000, "level": joints + np.interp(place, np.arange(2200) / 2, rough)}

    assert load(recorded("2025-01-01", 18), recorded("2026-01-01", 0)).runs["shift_m"][0] == pytest.approx(18, abs=0.1)


def test_a_run_of_other_track_is_not_shifted_and_is_told(load, line):
    imported = load(synthetic_line(2, 1, seed=9).runs[0], line.runs[-1])
    assert imported.runs["shift_m"].tolist() == [0, 0]
    assert "matches no later run" in told(imported, "assumed")


def test_twist_comes_from_cross_level_where_it_is_not_recorded(load):
    metres = np.arange(0, 200, 0.5)
    lots = load({"km": metres / 1000, "水準": 2 * np.sin(2 * np.pi * metres / 10)}).lots
    assert lots["twist_mm"].tolist() == pytest.approx([4] * 8, abs=0.01)


def test_dates_come_from_a_flag_or_the_name_and_columns_can_be_named(run, tmp_path):
    table = run.drop(columns="date").rename(columns={"level": "Z_10"})
    for name in ("a.csv", "b_20250301.csv"):
        table.to_csv(tmp_path / name, index=False)
    with pytest.raises(InputError, match=r"a\.csv: has no date"):
        import_files(tmp_path / "*.csv")
    named = import_files(tmp_path / "b_20250301.csv", columns={"level": "Z_10"})
    assert named.runs["date"].tolist() == ["2025-03-01"]
    assert "level_mm" in named.lots
    with pytest.raises(InputError, match=r"no file has the header 'Z_11'\. Write 'Z_10'"):
        import_files(tmp_path / "a.csv", columns={"level": "Z_11"})
    flagged = import_files(tmp_path / "*.csv", dates=["2024-01-01", "R7.2.3"], start_year=2027)
    assert flagged.runs["date"].tolist() == ["2024-01-01", "2025-02-03"]
    assert "level, which decides most tamping, was not read. If it is among 'Z_10'" in flagged.warnings[0]


def test_tables_by_section_give_each_lot_its_section_s_values(load):
    def survey(year, sigmas):
        return {"date": f"{year}-01-01", "from": [0, 0.2], "to": [0.2, 0.4], "Level SD": sigmas, "radius": [-500, 0]}

    lots = load(survey(2020, [1, 1]), survey(2024, [2.6, 4.2])).lots
    assert lots["level_sd_mm"].tolist() == [2.6] * 8 + [4.2] * 8
    assert lots["level_sd_growth_mm"].tolist() == pytest.approx([0.4] * 8 + [0.8] * 8, abs=0.01)
    assert lots["level_mm"].tolist() == [10.4] * 8 + [16.8] * 8
    assert lots["level_growth_mm"].tolist() == pytest.approx([1.6] * 8 + [3.2] * 8, abs=0.04)
    assert lots["radius_m"].tolist() == [500] * 8 + [0] * 8


def test_a_table_by_lot_keeps_its_values_and_its_overlap(load):
    km = np.r_[np.arange(20), np.arange(16, 36)] * 0.025
    lots = load({"km": km, "level_mm": np.arange(40.0)}).lots
    assert lots["km"].tolist() == pytest.approx(km)
    assert lots["level_mm"].tolist() == list(range(40))


def test_thin_data_is_shrunk_toward_the_line_s_mean(load):
    random, days = np.random.default_rng(0), pd.date_range("2020-01-01", periods=8, freq="91D")
    rates = random.normal(2, 0.3, 100)
    levels = 5 + np.outer(np.arange(8) * 91 / 365.25, rates) + random.normal(0, 0.3, (8, 100))
    levels[2:, :50], levels[1, 0] = np.nan, np.nan
    table = {"date": days.repeat(100), "km": np.tile(np.arange(100) * 0.025, 8), "level": levels.ravel()}
    found = load(table).lots["level_growth_mm"]
    unshrunk = (levels[1] - levels[0])[1:50] * 365.25 / 91
    assert found[0] == pytest.approx(2, abs=0.15)
    assert np.abs(found - rates)[1:50].mean() < np.abs(unshrunk - rates[1:50]).mean() / 3
    assert np.corrcoef(found[50:], rates[50:])[0, 1] > 0.7


def test_up_and_down_tracks_become_lines_of_their_own(load, run):
    imported = load(pd.concat([run.assign(track="up"), run.assign(track="down")]), line="Main")
    assert list(imported.instance.line_rows) == ["Main#down", "Main#up"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda run: run.rename(columns={"level": "levle"}), "unknown column 'levle'. Write 'level_mm'"),
        (lambda run: run.assign(km=run["km"] * 1000), "If km is in metres"),
        (lambda run: run.assign(gauge=run["gauge"] + 130), "--nominal-gauge"),
        (lambda run: run[["date", "km"]], "has no readings"),
        (lambda run: run.drop(columns="km"), "has no column 'km'"),
        (lambda run: run.iloc[:10], "covers no half of a 25 m lot"),
        (lambda run: run.assign(date="03/04/2025"), "either way round"),
    ],
)
def test_a_run_that_cannot_be_used_is_refused_with_its_remedy(load, run, change, message):
    with pytest.raises(InputError, match=message):
        load(change(run))

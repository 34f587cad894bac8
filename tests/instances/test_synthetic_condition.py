"""`planner generate --like`: given lines with a synthetic condition."""

import json

import pandas as pd
import pytest

import planner
from instances.synthetic.generator import with_synthetic_condition, yearly_need
from tests.cases import tiny_document

DRAWN = ["tampings", "gauge_mm", "roughness"]
DRAWN += [f"{name}{part}_mm" for name in ("level", "alignment", "twist") for part in ("", "_growth")]


def network(**changes):
    lines = [{"id": name, "length_km": 10, "defaults": {"class": name}} for name in ("low", "high")]
    return {"name": "Coast", "start_year": 2027, "horizon_years": 3, "lines": lines} | changes


def test_only_the_condition_changes_and_growth_scatters_around_each_lines_own():
    given = planner.load(network())
    varied = with_synthetic_condition(given, seed=3)
    pd.testing.assert_frame_equal(varied.lots.drop(columns=DRAWN), given.lots.drop(columns=DRAWN))
    assert (varied.lots[DRAWN].nunique() > 3).all()
    before, after = (one.lots.groupby("line")["level_growth_mm"].mean() for one in (given, varied))
    assert after.tolist() == pytest.approx(before.tolist(), rel=0.2)
    sound = varied.lots[varied.lots["tampings"] <= varied.lots["ballast_life"] / 2]
    assert len(sound) > 200 and (sound["level_mm"] < sound["level_target_mm"]).all()


def test_a_seed_repeats_the_draw():
    given = planner.load(network())
    first, again, other = (with_synthetic_condition(given, seed=seed).fingerprint for seed in (1, 1, 2))
    assert first == again != other


def test_a_lot_without_a_cycle_keeps_its_own_values():
    given = planner.load(tiny_document([{}, {"level_growth_mm": 0}, {"level_new_mm": 40}, {}]))
    varied = with_synthetic_condition(given)
    assert (varied.lots[DRAWN] == given.lots[DRAWN]).all(axis=1).tolist() == [False, True, True, False]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["trial.json", "trial.xlsx"])
def test_the_file_says_that_it_is_synthetic_and_has_the_budget_asked_for(cli, write, name):
    done = cli("generate", "--like", write("given.json", network()), "-o", name, "--budget", 2, "--seed", 5, "--json")
    assert done.status == 0 and done.json["lots"] == 800
    trial = planner.load(name)
    assert trial.name == "Coast, with synthetic condition, seed 5"
    assert trial.settings.budget.total == pytest.approx(2 * yearly_need(trial)[0], rel=0.005)
    assert trial.fingerprint == with_synthetic_condition(planner.load(network()), budget=2, seed=5).fingerprint


def test_an_imports_record_does_not_call_the_drawn_values_measured(write):
    document = tiny_document([{"x_imported": [1]}] * 4, line={"x_imported": {"keys": ["level.day"]}}, x_imported={})
    planner.save_instance(with_synthetic_condition(planner.load(document)), path := write("trial.json", ""))
    assert "x_imported" not in path.read_text(encoding="utf-8")


def test_flags_that_describe_the_track_and_writing_over_the_given_instance_are_refused(cli, write):
    path = write("given.json", network())
    done = cli("generate", "--like", path, "-o", "trial.json", "--class", "high", "--years", 9)
    assert done.status == 2 and "--class and --years: cannot be given with --like" in done.err
    done = cli("generate", "--like", path, "-o", path, "--force")
    assert done.status == 2 and "also an input" in done.err
    assert json.loads(path.read_text(encoding="utf-8")) == network()

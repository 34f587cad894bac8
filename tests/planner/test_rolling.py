"""An instance some years later."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.evaluation.pricing import evaluate_programme
from planner.rolling import advance, later_programme
from tests.cases import random_condition_document, still

# A lot's chance of passing a target is lower once its first years are known, so risk differs.
SAME = ["year", "spent", "improvement", "maintenance", "seismic_risk"]


def random_programme(instance, seed):
    """It may break rules, but none on how often a lot takes a work."""
    random, programme = np.random.default_rng(seed), {}
    reset = np.zeros((instance.periods, len(instance.lots)), dtype=bool)
    for name in reversed(instance.catalogue.names):
        periods = random.permutation(instance.periods)[: 1 if instance.catalogue[name].once else 2]
        for period in periods.tolist() if name == "better" or name not in instance.catalogue.improvements else ():
            taking = random.random(len(instance.lots)) < 0.4
            if "geometry" in instance.catalogue[name].effect.resets:
                taking &= ~reset[period]
                reset[period] |= taking
            programme[period, name] = np.flatnonzero(taking)
    return programme


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_rest_of_a_plan_has_the_same_forecast_and_cash_later(seed, tmp_path):
    document = random_condition_document(seed, lots=5, periods=6)
    document["improvements"]["better"]["ends_ballast_work"] = False
    instance = planner.load(document | {"commitments": [], "presets": 1 + seed % 2, "look_ahead_years": 0})
    programme, years = random_programme(instance, seed), 1 + seed % 3 // 2
    planner.save_instance(advance(instance, programme, years), path := tmp_path / "later.json")
    later = planner.load(path)
    rest = later_programme(instance, programme, years)
    before, after = (
        planner.Plan(one, evaluate_programme(one, works)) for one, works in [(instance, programme), (later, rest)]
    )
    pd.testing.assert_frame_equal(before.years[SAME][years:].reset_index(drop=True), after.years[SAME][:-years])
    first, second = (
        planner.forecast(plan.instance, plan).query(f"{later.years[0]} <= year <= {instance.years[-1]}")
        for plan in (before, after)
    )
    means = first.select_dtypes("number").columns.drop("risk")
    np.testing.assert_allclose(first[means], second[means], atol=1e-6)


def test_every_yearly_amount_stays_with_its_calendar_year():
    line = {"budget": {"maintenance": [1, 2]}, "possession_hours": [5, None, 7]}
    machines = {"tamper": {"works": ["tamping"], "hours": [1, 2, 3]}}
    instance = still(
        line=line,
        budget={"total": [10, 20, 30], "improvement": 4},
        capacity_km={"tamping": [1, 2, 3]},
        machines=machines,
    )
    later = advance(instance, {}, 2)
    assert later.years == range(2029, 2034)
    kept = [one for one in later.limits if one.last_year <= 2031]
    assert kept == [one for one in instance.limits if one.last_year >= 2029]
    assert sorted(one.amount for one in kept if one.last_year == 2029) == [2, 3, 3, 4, 7, 30]


def test_unspent_money_is_carried_over_only_where_the_budget_says_so():
    programme = {(0, "tamping"): np.arange(4)}  # 150,000
    for carries, asked, total in [(True, True, [250_000, 200_000]), (True, False, 200_000), (False, True, 200_000)]:
        instance = still(budget={"total": 200_000, "carry_over": carries})
        assert advance(instance, programme, 1, carry_over=asked).settings.budget.total == total


def test_commitments_go_on_where_they_are_still_open():
    common = {"line": "A", "work": "grinding"}
    commitments = [
        common | {"name": "half done", "from_year": 2027, "to_year": 2029, "x_order": 7},
        common | {"name": "done", "year": 2027, "to_km": 0.1},
        common | {"name": "missed", "year": 2027, "work": "gauge_correction"},
        common | {"name": "ban", "rule": "never", "work": "tamping", "from_year": 2027},
    ]
    with pytest.warns(UserWarning, match="commitment 'missed' needed gauge_correction by 2027, and 8 of its lots"):
        later = advance(still(8, commitments=commitments), {(0, "grinding"): np.arange(4)}, 1)
    assert later.settings.given()["commitments"] == [
        commitments[0] | {"from_year": 2028, "from_km": 0.1, "to_km": 0.2},
        commitments[3] | {"from_year": 2028},
    ]


def test_a_dated_life_stays_dated_and_an_undated_one_ages():
    lots = [{"year_laid": 2010}] * 4 + [{}]
    instance = planner.load({"presets": 2, "start_year": 2027, "lines": [{"id": "A", "lots": lots}]})
    later = advance(instance, {(0, "rail_renewal"): np.arange(2)}, 1)
    assert later.given["year_renewed.rail"].fillna(0).tolist() == [2027, 2027, 0, 0, 0]
    assert later.given["life_used.rail"].notna().tolist() == [False] * 4 + [True]
    ages = (later.lots["life_used.rail"] - instance.lots["life_used.rail"]) * later.lots["life_years.rail"]
    assert ages.tolist() == pytest.approx([-16, -16, 1, 1, 1])


def test_a_year_beyond_the_plan_is_refused():
    with pytest.raises(planner.InputError, match="Use a year from 2028 to 2032"):
        advance(still(), {}, 6)


def test_with_the_same_end_the_horizon_and_its_budget_shrink():
    instance = still(horizon_years=2, look_ahead_years=3, budget={"whole_horizon": 1e6})
    later = advance(instance, {(0, "tamping"): np.arange(4), (3, "tamping"): np.arange(4)}, 3, same_end=True)
    assert (later.horizon, later.years) == (range(2030, 2031), range(2030, 2032))
    assert later.settings.budget.whole_horizon == 850_000

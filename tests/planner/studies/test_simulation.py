import numpy as np
import pandas as pd
import pytest

import planner
from planner.studies.simulation import simulate
from tests.cases import tiny, tiny_document, work

QUIET = {"level_limit_mm": None, "alignment_limit_mm": None, "twist_limit_mm": None, "gauge_limit_mm": None}
CURVE = {"radius_m": 200, "gauge_derail_mm": None}
SOURCES = {
    "geometry": {"level_limit_mm": 18, "alignment_limit_mm": 9, "twist_limit_mm": 8},
    "flange climb": CURVE | {"cant_mm": 100, "wheel_load_ratio": 0.85, "twist_growth_mm": 4},
    "gauge": {"gauge_limit_mm": 9, "gauge_mm": 6},
    "wheel drop": {"radius_m": 400, "cant_mm": 0, "gauge_derail_mm": 9, "gauge_mm": 6},
}
PLAN = {
    "works": [
        work("tamping", 2028, last=3),
        work("ballast_renewal", 2029, first=4),
        work("gauge_correction", 2029, last=5),
        work("concrete_sleepers", 2030, first=2, last=5),
        work("derailment_guard", 2028),
    ]
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(("periods", "correlation"), [(1, 0), (2, 0.6)])
def test_the_mean_agrees_with_the_evaluator_within_four_standard_errors(source, periods, correlation):
    lots = [{"gauge_shape": 1 + lot / 4, "growth_cv": 0.2 + lot / 10} for lot in range(8)]
    instance = tiny(lots, periods_per_year=periods, defaults=QUIET | SOURCES[source] | {"seismic_loss": 1e6})
    result = simulate(instance, PLAN, runs=8000, lot_correlation=correlation, reset_correlation=correlation)
    years = result.plan.years
    at_stake = (years["disruption_risk"] + years["derailment_risk"]) @ instance.discounts[:-1]
    assert abs(result.mean_total - result.plan.cost.total) <= 4 * result.standard_error < 0.1 * at_stake
    events = result.years["disruptions"] * instance.arrays["disruption_loss"][0]
    events += result.years["derailments"] * instance.arrays["derailment_loss"][0]
    assert events.to_numpy() == pytest.approx(result.years["mean_risk"] - years["overdue_risk"] - years["seismic_risk"])


@pytest.mark.parametrize(
    ("source", "setting"),
    [("geometry", "lot_correlation"), ("geometry", "reset_correlation"), ("gauge", "lot_correlation")],
)
def test_correlation_widens_the_spread(source, setting):
    instance = tiny(defaults=QUIET | SOURCES[source])
    plan, none = {"works": [work("tamping", 2029)]}, {"lot_correlation": 0, "reset_correlation": 0}
    apart, together = (simulate(instance, plan, runs=2000, **none | {setting: value}) for value in (0, 1))
    assert together.totals.std() > 1.15 * apart.totals.std()


def test_without_random_events_every_run_costs_what_the_evaluator_says():
    instance = tiny(defaults=QUIET | {"seismic_loss": 1e6})
    assert np.allclose(simulate(instance, PLAN, runs=5).totals, planner.evaluate(instance, PLAN).cost.total)


def test_the_command_is_seeded(cli, write, tmp_path):
    files = write("i.json", tiny_document()), write("p.json", PLAN)
    first, again, other = (cli("simulate", *files, "--runs", 200, "--seed", n, "--json").json for n in (1, 1, 2))
    assert first == again
    assert first["mean_total"] != other["mean_total"]
    assert first["p10"] < first["mean_total"] < first["p90"]
    assert "P90" in cli("simulate", *files, "-o", "y.csv").out
    assert len(pd.read_csv(tmp_path / "y.csv")) == 5


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--runs", 1, "runs: is 1. Make it a whole number from 2 to 1,000,000"),
        ("--runs", 10**12, "runs: is 1000000000000"),
        ("--lot-correlation", "nan", "lot correlation: is nan"),
        ("--reset-correlation", 2, "reset correlation: is 2.0. Make it from 0 to 1"),
    ],
)
def test_bad_flags_are_refused_by_name(cli, write, flag, value, message):
    refused = cli("simulate", write("i.json", tiny_document()), write("p.json", PLAN), flag, value)
    assert (refused.status, message in refused.err) == (2, True)

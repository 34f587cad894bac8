import numpy as np
import pandas as pd
import pytest

import planner
from planner.analyses.risk import lot_risk

WORN = {"radius_m": 200, "wheel_load_ratio": 0.9, "twist_mm": 15, "level_mm": 23, "gauge_mm": 26}


def test_the_risk_is_what_the_evaluator_charges():
    lines = [{"id": "A", "lots": [WORN | {"overdue_cost": 0}]}]
    instance = planner.load({"horizon_years": 1, "lines": lines})
    result = lot_risk(values=WORN)
    assert result.total == pytest.approx(planner.evaluate(instance, {"works": []}).cost.risk)
    assert result.derailment_loss == instance.lots["derailment_loss"].item()
    assert len(result.causes) == 5 and (result.causes["risk"] > 0).all()


def test_curves_rise_and_a_collision_with_a_train_is_worst():
    result = lot_risk(values=WORN)
    curves = result.curves.groupby(["cause", "irregularity"])["risk"]
    assert curves.is_monotonic_increasing.all()
    assert (curves.first() < curves.last()).tolist() == [True] * 6
    assert result.accidents.set_index("accident")["loss"].idxmax() == "train"


def test_the_papers_margin_and_its_curve_fit(cli):
    values = {"wheel_load_ratio": 0.9, "cant_mm": 105, "radius_m": 200, "alignment_mm": 10, "twist_mm": 10}
    flags = [f"--set={key}={value}" for key, value in (values | {"spring_kn_per_mm": 1}).items()]
    found = cli("risk", *flags, "--flange-climb", "fit", "--json").json
    climb = next(row for row in found["causes"] if row["cause"] == "flange_climb")
    assert found["climb_margin"] == pytest.approx(0.235)
    assert climb["probability"] == pytest.approx(0.0044 + 1.0194 * np.exp(-4.925 * 0.235))


def test_incidents_set_the_length_of_a_disruption(cli, write):
    minutes = np.random.default_rng(0).lognormal(4, 0.9, 400)
    incidents = write("i.csv", pd.DataFrame({"minutes": minutes}).to_csv(index=False))
    found = cli("risk", "--incidents", incidents, "--json", "--plot", "r.svg").json
    mean = np.exp(np.log(minutes).mean() + np.log(minutes).var() / 2)
    assert found["disruption_loss"] == pytest.approx(3000 * mean * 40)
    assert len(found["duration_fits"]) == 4 and found["duration_fits"][0]["distribution"] == "lognormal"


def test_own_figures_replace_the_assumed():
    own = {"casualty_coefficients": (0, 0, 0.5), "death_rate": 0, "repair_cost": 0, "closure_minutes": 0}
    assert lot_risk(accident="train", **own).derailment_loss == pytest.approx(300 * 1_769e3)
    assert lot_risk(values={"derailment_loss": 0}).derailment_loss == 0


def test_straight_concrete_track_cannot_derail(cli):
    out = cli("risk", "--class", "high", "--set", "radius_m=0").out
    assert "level disruption" in out and "flange climb" not in out and "gauge derailment" not in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--set", "radius=3"), "--set: unknown key 'radius'"),
        (("--set", "x"), "Write KEY=VALUE"),
        (("--years", -1), "years: is -1"),
        (("--accident", "fire"), "accident: 'fire' is unknown"),
    ],
)
def test_bad_arguments(cli, flags, message):
    result = cli("risk", *flags)
    assert result.status == 2 and message in result.err

import numpy as np
import pandas as pd
import pytest

import planner
from planner.analyses.gauge import gauge_exceedance
from planner.analyses.gauge_fit import fit_gauge
from tests.cases import tiny_document


def lots(radius, shape, scale, count=150):
    rows = pd.MultiIndex.from_product([range(count), range(2015, 2026)], names=["lot", "year"]).to_frame(index=False)
    peaks = np.random.default_rng(radius).gamma(shape, scale, (count, 11)).cumsum(axis=1).ravel()
    return rows.assign(line=f"L{radius}", gauge_mm=peaks, radius_m=radius, rail_kg=50)


def test_exceedance_command(cli):
    arguments = ("gauge", "exceedance", "--radius", 200, "--rail", 40, "--now", 35, "--limit", 40, "--years", 3)
    assert cli(*arguments, "--json", "--plot", "g.svg").json["probability"] == pytest.approx(0.562719, abs=1e-6)
    assert "0.049061" in cli(*arguments).out


@pytest.mark.parametrize(("radius", "basis"), [(300, "table"), (250, "interpolated"), (0, "extrapolated")])
@pytest.mark.parametrize("probability", [1e-6, 0.05, 0.99])
def test_years_until_inverts_the_probability(radius, basis, probability):
    first = gauge_exceedance(now_mm=30, radius_m=radius, probability=probability)
    assert first.basis == basis
    again = gauge_exceedance(now_mm=30, radius_m=radius, years=first.years_until)
    assert again.probability == pytest.approx(probability, rel=1e-5)


def test_past_the_limit_already():
    result = gauge_exceedance(now_mm=41, shape=1, scale_mm=1)
    assert (result.probability, result.years_until) == (1, 0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "growth: is not known"),
        (("--shape", 1), "growth: is not known"),
        (("--radius", -200), "radius: is -200"),
        (("--radius", "nan"), "radius: is nan"),
        (("--radius", 200, "--years", "inf"), "years: is inf"),
    ],
)
def test_bad_arguments(cli, flags, message):
    result = cli("gauge", "exceedance", "--now", 30, *flags)
    assert result.status == 2 and message in result.err


def test_a_fit_recovers_the_parameters_and_reaches_the_instance(cli, write):
    values = write("v.csv", pd.concat([lots(210, 1.8, 1.2), lots(390, 1.3, 0.7)]).to_csv(index=False))
    old = write("old.json", tiny_document([{"radius_m": 190, "x_id": "k", "level_limit_mm": None}, {"gauge_shape": 9}]))
    flags = ("--radii", "200,400", "--instance", old, "-o", "new.json", "--plot", "f.svg")
    found = cli("gauge", "fit", values, *flags, "--json").json
    fitted = [group[key] for group in found["groups"] for key in ("gauge_shape", "gauge_scale_mm")]
    assert fitted == pytest.approx([1.8, 1.2, 1.3, 0.7], rel=0.08)
    assert len(found["fits"]) == 26 and all(group["gamma_rank"] <= 3 for group in found["groups"])
    before, after = planner.load(old).lots, planner.load("new.json").lots
    assert after["gauge_shape"].tolist() == [fitted[0], 9]
    changed = ["gauge_shape", "gauge_scale_mm"]
    pd.testing.assert_frame_equal(before.drop(columns=changed), after.drop(columns=changed))


def test_intervals_are_left_out_for_their_reasons():
    odd = pd.DataFrame(
        {"year": [1, 2, 3, 5, 6, 7], "gauge_mm": [5, 6, 6, 8, 9, 10], "gauge_mean_mm": [3, 2, 2, 4, 5, 6]}
    ).assign(line="odd", lot=0, radius_m=500, rail_kg=[40, 40, 40, 40, 50, 50])
    result = fit_gauge(pd.concat([lots(200, 1.5, 1, count=5), odd]))
    assert result.left_out == dict.fromkeys(
        ["not_a_year", "track_changed", "mean_fell", "no_increase", "small_group"], 1
    )
    assert result.groups["count"].tolist() == [50]


def test_too_little_data(cli, write):
    result = cli("gauge", "fit", write("v.csv", lots(200, 1, 1, count=1).to_csv(index=False)))
    assert result.status == 2 and "20 yearly increases" in result.err

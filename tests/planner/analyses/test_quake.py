import numpy as np
import pandas as pd
import pytest
from scipy import stats

import planner
from instances.faults import InputError
from planner.analyses.quake import fragility_curves
from planner.analyses.quake_line import derailed_trains
from planner.analyses.seismic_loss import seismic_loss
from tests.cases import tiny, tiny_document, work

SCENARIO = pd.DataFrame({"rate": [0.01], "magnitude": 7, "depth_km": 3, "distance_km": 3})  # 637 gal


def flat_limits(**gal):
    return pd.DataFrame({"structure": list(gal), "limit_gal": list(gal.values())})


def ranges(*rows):
    return pd.DataFrame(rows, columns=["from_km", "to_km", "structure", "ground"])


def test_pga_command(cli):
    arguments = ("quake", "pga", "--magnitude", 8, "--depth", 30, "--distance", 60)
    assert cli(*arguments, "--json", "--plot", "p.svg").json["pga_gal"] == pytest.approx(314.99, abs=0.005)
    assert "314.99 gal" in cli(*arguments).out


@pytest.mark.parametrize("spectrum", ["I", "II"])
def test_the_shipped_limits_keep_the_papers_orderings(spectrum):
    result = fragility_curves(spectrum=spectrum)
    bridge, bank, tunnel = (rows.set_index("ground")["median_gal"] for _, rows in result.medians.groupby("structure"))
    assert 1.3 <= bank["G2"] / bridge["G2"] <= 1.7 and 1.2 <= tunnel["G2"] / bridge["G2"] <= 1.6
    assert all(1.5 <= on["G2"] / on["G5"] <= 2 and on.is_monotonic_decreasing for on in (bridge, bank))
    assert (bank["G2"] > tunnel["G2"]) == (spectrum == "I")
    assert result.limits.query("structure == 'embankment'")["limit_gal"].min() >= 700
    assert result.limits_assumed and "assumption" in result.notes[0]


def test_written_limits_read_back_as_the_users_own(cli):
    shipped = cli("quake", "fragility", "--write-limits", "l.csv", "--json").json
    own = cli("quake", "fragility", "--limits", "l.csv", "--json", "--plot", "f.svg").json
    assert own["medians"] == shipped["medians"] and not own["limits_assumed"]


def test_the_count_is_binomial():
    """Only bridges derail, so each train does with their share. A fraction of a train mixes two binomials."""
    shares, limits = {"bridge": 0.3, "tunnel": 0.7}, flat_limits(bridge=100, tunnel=5000)
    result = derailed_trains(length_km=250, structures=shares, limits=limits, pga_gal=[200], uniform=True)
    whole, part = divmod(result.trains, 1)
    found = result.distribution
    assert found["probability"].sum() == pytest.approx(1)
    exact = (1 - part) * stats.binom.pmf(found["derailed"], whole, 0.3)
    exact += part * stats.binom.pmf(found["derailed"], whole + 1, 0.3)
    assert (abs(found["probability"] - exact) < 4 * found["standard_error"]).all()
    variance = result.trains * 0.21 + 0.09 * part * (1 - part)
    assert result.levels["standard_error"].item() == pytest.approx(np.sqrt(variance / result.trials), rel=0.02)


def test_monte_carlo_agrees_with_the_fragility_curve():
    """Below 130 km/h the rotation limit is the same at every speed."""
    line = {"sections": ranges((5, 305, "bridge", "G4")), "speed_kmh": 120, "uniform": True}
    result = derailed_trains(**line, pga_gal=[300, 500], trials=10_000)
    curve = fragility_curves(speed_kmh=120).curves.query("structure == 'bridge' and ground == 'G4'")
    exact = result.trains * curve.set_index("pga_gal")["probability"][[300, 500]].to_numpy()
    assert result.levels["mean"].to_numpy() == pytest.approx(exact, abs=4 * result.levels["standard_error"].max())


def test_trains_are_found_on_a_range_for_the_time_that_they_spend_there():
    sections = ranges((0, 40, "tunnel", ""), (40, 60, "bridge", ""), (60, 100, "tunnel", ""))
    line = {"sections": sections, "stations_km": [0, 100], "speed_kmh": 180, "limits": flat_limits(bridge=1)}
    result = derailed_trains(**line, pga_gal=[10], trials=50_000)
    level = result.levels.iloc[0]
    assert level["mean"] == pytest.approx(result.trains * 400 / 2072, abs=4 * level["standard_error"])


def test_the_papers_orderings_of_lines():
    def mean(**changes):
        return derailed_trains(**{"length_km": 200, "pga_gal": [600], "trials": 5000} | changes).levels["mean"].item()

    usual = mean()
    assert mean(spectrum="II") < usual / 2 and mean(structures={"bridge": 10, "tunnel": 90}) < usual / 2
    assert mean(rotation=False) < mean(speed_kmh=130, headway_minutes=26) < usual < mean(grounds={"G5": 1})
    assert mean() == usual != mean(seed=1)


def test_line_command(cli):
    arguments = ("quake", "line", "--length", 100, "--trials", 1000)
    scenario = cli(*arguments, "--magnitude", 7, "--depth", 3, "--distance", 3, "--json").json
    assert scenario["spectrum"] == "II" and scenario["levels"][0]["pga_gal"] == pytest.approx(637.42, abs=0.005)
    assert "limits are an assumption" in cli(*arguments, "--grounds", "g2=1", "--plot", "l.svg").out


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length_km": None}, "has no length"),
        ({"magnitude": 7}, "given in part"),
        ({"structures": {"bridge": 0.5}}, "add up to 0.5"),
        ({"structures": {"brige": 1}}, "Write 'bridge'"),
        ({"sections": ranges((0, 5, "bridge", ""), (4, 6, "tunnel", ""))}, "row 1: the range overlaps"),
        ({"sections": ranges((500, 600, "bridge", ""))}, "none lies on the line"),
        ({"limits": flat_limits(bridge=0)}, "limit_gal is 0"),
        ({"trials": 10**8, "length_km": 5000}, "many minutes"),
    ],
)
def test_bad_lines(changes, message):
    with pytest.raises(InputError, match=message):
        derailed_trains(**{"length_km": 100} | changes)


def test_seismic_loss_by_hand_reaches_the_plan(cli, write):
    instance = write("i.json", tiny_document(defaults={"derailment_loss": 1e10, "speed_kmh": 100}))
    sections = ranges((0, 0.1, "bridge", "G2"), (0.1, 0.2, "tunnel", "G2"))
    tables = {"s.csv": SCENARIO, "r.csv": sections, "l.csv": flat_limits(bridge=600)}
    scenarios, sections, limits = (write(name, table.to_csv(index=False)) for name, table in tables.items())
    flags = ("--sections", sections, "--limits", limits, "--headway", 6, "-o", "new.json", "--plot", "l.svg")
    assert "By scenario" in cli("quake", "loss", instance, scenarios, *flags).out
    shaken, each = planner.load("new.json"), 0.01 * 0.025 / (0.25 + 10) * 1e10
    assert shaken.lots["seismic_loss"].tolist() == pytest.approx([each] * 4 + [0] * 4)
    guarded = planner.evaluate(shaken, {"works": [work("derailment_guard", 2028, last=3)]})
    assert guarded.years["seismic_risk"].tolist()[:2] == pytest.approx([4 * each, 0.3 * 4 * each])


def test_a_guard_breaks_even_where_the_evaluator_says():
    even = seismic_loss(tiny(), SCENARIO).lots["break_even"].iloc[0]
    instance = tiny(defaults={"seismic_loss": float(even)}, works={"derailment_guard": {"setup_cost": 0}})
    plain, guarded = (
        planner.evaluate(instance, {"works": w}).cost.total for w in ([], [work("derailment_guard", 2027)])
    )
    assert guarded == pytest.approx(plain)


def test_scenarios_add_up_fade_and_keep_to_their_line():
    lines = [{"id": name, "lots": [{"km": 0}, {"km": 30}, {"km": 0.5, "tonnage_mgt": 0}]} for name in "AB"]
    instance, placed = planner.load({"lines": lines}), SCENARIO.assign(line="B", nearest_km=0)
    loss = seismic_loss(instance, placed).lots["seismic_loss"]
    assert loss[3] > loss[4] and not loss[[0, 1, 2, 5]].any()
    assert seismic_loss(instance, pd.concat([placed, placed])).total == pytest.approx(2 * loss.sum(), abs=0.05)
    with pytest.raises(InputError, match="without a line"):
        seismic_loss(instance, placed.drop(columns="line"))
    with pytest.raises(InputError, match="none lies on line A"):
        seismic_loss(instance, placed, sections=ranges((40, 50, "bridge", "")).assign(line="A"))

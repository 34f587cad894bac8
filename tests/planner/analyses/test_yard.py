import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from instances.faults import InputError
from planner.analyses.yard import yard_reliability
from planner.analyses.yard_data import CVS, EXAMPLES, VALUES, example_text

PLATFORMS, SURVEYS = (pd.read_csv(io.StringIO(example_text(name))) for name in EXAMPLES)
REFERENCE = "Hiroshima (A)"


def judged(table=PLATFORMS, **options):
    return yard_reliability(table, **{"reference": REFERENCE, "trials": 100} | options)


def test_the_papers_example(cli):
    assert "Kamiura" in cli("yard", "--example").out
    assert "exists already" in cli("yard", "--example").err
    found = cli("yard", EXAMPLES[0], "--reference", REFERENCE, "--json").json
    expected = [0.588, 0.710, 0.703, 0.696, 0.222, 0.671, 0.500, 0.595]
    assert [row["failure_probability"] for row in found["platforms"]] == pytest.approx(expected, abs=5e-4)
    assert "does not fit" in found["notes"][0]
    # With lognormal values, the logarithm of the passes is normal.
    powers, variance = np.array([-1.46, -0.44, -1.01, 0.99]), np.log1p(PLATFORMS[CVS].to_numpy() ** 2)
    mean, spread = (np.log(PLATFORMS[VALUES].to_numpy()) - variance / 2) @ powers, variance @ powers**2
    exact = stats.norm.cdf((mean[6] - mean) / np.sqrt(spread + spread[6]))
    assert [row["monte_carlo_probability"] for row in found["platforms"]] == pytest.approx(exact, abs=0.006)


def test_surveys_fitted_and_drawn(cli):
    cli("yard", "--example")
    flags = ("--reference", REFERENCE, "--fit", "--asphalt-cm", 27, "--trials", 100, "--plot", "y.svg", "-o", "y.csv")
    out = cli("yard", EXAMPLES[1], *flags).out
    assert "R^2 is 0.27" in out and "does not fit" not in out and "assumed floor: Niiza" in out
    assert "less worn" in out  # the fitted power of the subgrade is positive
    table = pd.read_csv("y.csv")
    assert table["worn_probability"].tolist() == pytest.approx(1 - table["failure_probability"])
    assert table.query("uneven")["name"].tolist() == ["Higashi-Muroran (B)", "Kumagaya"]


@pytest.mark.parametrize("coefficients", [None, (1, 1, 0.5, 0.5, 1)])
def test_the_softest_is_repaired_first_whichever_way_the_regression_runs(coefficients):
    table = PLATFORMS.iloc[[6] * 3].assign(name=["stiff", REFERENCE, "soft"], asphalt_mpa=[9000, 5000, 2000])
    assert judged(table, coefficients=coefficients).platforms["repair_order"].tolist() == [3, 2, 1]


def test_flatness_and_spent_passes_come_first():
    table = PLATFORMS.iloc[:3].assign(flatness_mm=[4.5, 4.6, None], subgrade_microstrain=[500, None, 1000])
    rows = judged(table, reference="Obihiro (A)").platforms
    assert rows["repair_order"].tolist() == [3, 1, 2]
    assert rows["remaining_passes"][2] == pytest.approx(1.37e-9 * 1e-3**-4.48 - 88_200)


def test_surveys_are_carried_to_the_design_traffic():
    def surveys(name, asphalt_mpa):
        rows = SURVEYS.iloc[[0] * 2].assign(name=name, year=[2010, 2020], asphalt_mpa=asphalt_mpa)
        return rows.assign(design_passes=[None, 150], cumulative_passes=[0, 100])

    table = pd.concat([surveys(REFERENCE, [8000, 6000]), surveys("slow", [7000, 6000]), surveys("sound", 6000)])
    rows = judged(table[::-1], reference="hiroshima  (a)").platforms.set_index("name").loc[[REFERENCE, "slow", "sound"]]
    assert rows["design_year"].tolist() == pytest.approx([2025] * 3)
    assert rows["asphalt_mpa"].tolist() == pytest.approx([5000, 5500, 6000])
    assert rows["repair_year"].tolist() == pytest.approx([2025, 2030, np.nan], abs=0.11, nan_ok=True)


def test_heavier_machines_do_less_harm_than_their_load_alone_would_say():
    worth = judged(asphalt_cm=27).machines.set_index("wheel_kn")["equivalent_passes"]
    assert worth[100] == 1 and 2 < worth[200] < 2**4.48 and worth[200] < worth[400] < 4**4.48


def test_no_scatter_gives_certainty_and_valid_json():
    result = judged(PLATFORMS.assign(**dict.fromkeys(CVS, 0)))
    assert set(result.platforms["failure_probability"]) == {0, 0.5, 1}
    assert result.to_dict()["platforms"][0]["beta"] is None


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (PLATFORMS, {"reference": "Hiroshima A"}, "Write 'Hiroshima"),
        (PLATFORMS.assign(base_mpa=0), {}, "Make base_mpa at least 1"),
        (PLATFORMS.assign(base_cv=None), {}, "base_cv is empty"),
        (SURVEYS.drop(columns="year"), {}, "row 1: this platform has a row already"),
        (PLATFORMS[3:], {"fit": True}, "5 rows with passes"),
        (PLATFORMS, {"coefficients": (1, 2)}, "four powers"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(InputError, match=message):
        judged(table, **options)


def test_the_example_has_no_plot_to_write(cli, tmp_path):
    assert cli("yard", "--example", "--plot", "a.png").status == 0
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".csv", ".csv"]

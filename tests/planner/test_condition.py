"""Standard deviations, memory and confidence in the summaries, the studies and the analyses."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

import planner
from planner.analyses.lcc_track import threshold_programme
from tests.cases import DATA, STILL, small, still, tiny_document, work
from tests.haste import little_tuning  # noqa: F401

CASES = ["condition-memory", "condition-memory-and-wear", "condition-confidence", "both"]
# Only the standard deviation of level ages. On mean growth, it passes its target in the sixth year.
SD = {"level_sd_mm": 0.5, "level_sd_new_mm": 0.5, "level_sd_growth_mm": 0.1, "level_sd_target_mm": 1.02}
SD |= {"worn_factor": 1, "growth_cv": 0.5, "ballast_life": 50}
GROWTH = lognorm(np.sqrt(np.log(1.25)), scale=1.25**-0.5)  # of mean 1, for that `growth_cv`
PAST_KM = 0.1 * GROWTH.sf(0.52 / (0.1 * np.arange(1, 6)))  # of 100 m that get no work
IDLE = {"works": []}


def files(write, **values):
    return write("i.json", tiny_document(4, defaults=STILL | SD | values)), write("p.json", IDLE)


def test_nothing_overdue_comes_with_the_length_past_a_target(cli, write):
    out = cli("evaluate", *(paths := files(write))).out
    assert "Nothing is left overdue, judged on mean growth.\nAllowing for track that deteriorates faster" in out
    assert f"about {PAST_KM[-1]:.3f} km (37% of the track) past a geometry or gauge target at the end of 2031" in out
    assert [year["past_target_km"] for year in cli("evaluate", *paths, "--json").json["years"]] == pytest.approx(
        PAST_KM
    )


def test_the_summary_names_the_confidence_and_what_is_overdue(cli, write):
    lots, values = [{}, {}, {}, {"roughness_growth": 0.3}], STILL | SD | {"target_confidence": 0.9, "roughness": 0}
    out = cli("evaluate", write("i.json", tiny_document(lots, defaults=values)), write("p.json", IDLE)).out
    assert "at 90% confidence, in 2 of 5 years: first in 2030, and most in 2030 (0.1 km: geometry on 0.1 km, " in out
    assert "rail on 0.025 km)." in out


@pytest.mark.parametrize("name", CASES)
def test_simulation_agrees_with_the_evaluator_within_four_standard_errors(name):
    result = planner.simulate(*small(name), runs=6000)
    drawn, years = result.past_target_km_years, result.years
    expected = result.plan.years["past_target_km"][: len(years)]
    assert abs(drawn.mean() - expected.sum()) <= 4 * drawn.std() / np.sqrt(6000) < 0.1 * expected.sum()
    assert years["mean_past_target_km"].to_numpy() == pytest.approx(expected, abs=0.002)
    assert abs(result.mean_total - result.plan.cost.total) <= 4 * result.standard_error
    spread = result.to_dict()["past_target_km_years"]
    assert spread["p10"] < spread["expected"] < spread["p90"]


def test_explain_shows_the_quantile_that_makes_a_lot_overdue(cli, write):
    paths = files(write, target_confidence=0.9, overdue_cost=1)
    found = cli("explain", *paths, "--lot", 1, "--json").json
    forecast, (late,) = pd.DataFrame(found["forecast"]), found["overdue"]
    assert forecast["level_sd_quantile_mm"].to_numpy() == pytest.approx(0.5 + 0.1 * np.arange(1, 6) * GROWTH.ppf(0.9))
    assert forecast["past_target_chance"].to_numpy() == pytest.approx(PAST_KM / 0.1)
    assert (late["first_year"], late["remedy"], late["cause"]) == (2030, "tamping", "cost")
    assert "In 2030, level_sd is 1.16 mm against a target of 1.02, at 90%" in cli("explain", *paths, "--lot", 1).out


def test_explain_knows_when_tamping_remembers_too_much_to_help():
    def remedy(memory):
        values = SD | {"level_sd_mm": 1.1, "growth_years": 6, "tamping_memory": memory}
        return planner.explain(still(defaults=values), IDLE, lot=0).overdue["remedy"].tolist()

    assert (remedy(0), remedy(0.9)) == (["tamping"], ["ballast_renewal"])


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES[:3])
def test_an_alternative_is_priced_as_the_whole_plan_would_be(name):
    instance, document = small(name)
    plan = planner.load_plan(instance, document)
    run = plan.works[plan.works["work"] == "tamping"].iloc[0]
    table = planner.explain(instance, plan, lot=int(run["first_lot"])).alternatives
    (none,) = table.query("work == 'tamping' and alternative == 'none'").itertuples()
    without = planner.evaluate(instance, plan.works.drop(run.name))
    assert none.total == pytest.approx(without.cost.total - plan.cost.total)
    more = (without.years["past_target_km"] - plan.years["past_target_km"]).sum()
    assert none.past_target_km_years == pytest.approx(more, abs=1e-8)
    assert more > 0


def test_diff_and_compare_add_the_length_past_a_target(cli, write):
    (instance, idle), tamped = files(write), write("q.json", {"works": [work("tamping", 2029, last=3)]})
    years = pd.DataFrame(cli("diff", instance, idle, tamped, "--json").json["years"])
    assert years["past_target_km_before"].to_numpy() == pytest.approx(PAST_KM)
    assert years["past_target_km_after"].to_numpy() == pytest.approx(PAST_KM[[0, 1, 0, 1, 2]])
    assert re.search(r"past a target +0.04 +0.01\n", cli("diff", instance, idle, tamped).out)
    given = cli("compare", instance, idle, "--iterations", 20, "--json").json["plans"][-1]
    assert (given["past_target_km"], given["past_target_km_years"]) == pytest.approx((PAST_KM[-1], PAST_KM.sum()))


def test_a_plan_that_ends_early_is_cut_with_its_memory():
    instance, document = small("condition-memory")
    plan = planner.load_plan(instance, document)
    first = plan.works[plan.works["year"] <= 2030]
    with pytest.warns(UserWarning, match="of the 8 years"):
        table = planner.compare(instance, plans=[first], iterations=20).covered_table
    years = plan.years[plan.years["year"] <= table["last_year"].iloc[-1]]
    assert table["past_target_km_years"].iloc[-1] == pytest.approx(years["past_target_km"].sum())


@pytest.mark.slow
@pytest.mark.parametrize(
    "vary", ["target_confidence=null,0.95", "tamping_memory=0,0.8", "level_sd_growth_mm=0.05,0.15", "growth_years=0,4"]
)
def test_confidence_memory_and_growth_can_be_varied(cli, write, vary):
    document = json.loads((DATA / "extended" / "condition-memory.json").read_text(encoding="utf-8"))
    document["defaults"]["target_confidence"] = 0.7
    flags = "budget", write("i.json", document), "--vary", vary, "--method", "threshold"
    easy, hard = cli(*flags, "--json").json["scenarios"]
    assert easy["cost"]["total"] < hard["cost"]["total"]
    assert easy["past_target_km"] != hard["past_target_km"]
    out = cli(*flags).out
    assert "2 of 2 scenarios are from an earlier study" in out
    assert "past_target" not in out  # it is no work
    assert ("at 95% confidence or on mean growth" if "null" in vary else "at 70% confidence") in out


@pytest.mark.parametrize(
    ("values", "periods"),
    [({}, [5, 10]), ({"tamping_memory": 0.5}, [5, 7, 9, 11]), ({"target_confidence": 0.9}, [3, 6, 9])],
)
def test_lcc_tamps_in_the_last_year_before_the_target(values, periods):
    programme = threshold_programme(still(horizon_years=12, defaults=SD | values), None)
    assert sorted(programme) == [(period, "tamping") for period in periods]


def test_lcc_shifts_the_growth_of_standard_deviations():
    def plain(growth, shift):
        values = SD | {"tamping_memory": 0.5, "level_sd_growth_mm": growth}
        return planner.life_cycle_cost(still(horizon_years=12, defaults=values), shift=shift).options.iloc[0]

    usual, slower = plain(0.1, 0.3), plain(0.07, 0)
    assert usual["shifted_total"] == pytest.approx(slower["total"])
    assert (slower["total"] < usual["total"], usual["overdue_km"]) == (True, 0)
    assert usual["past_target_km"] == pytest.approx(PAST_KM[-1])


def test_risk_counts_the_limit_of_a_standard_deviation():
    risk = planner.lot_risk(values=SD | {"level_sd_limit_mm": 0.8}, years=2)
    assert risk.causes.set_index("cause").at["level_sd_disruption", "probability"] == pytest.approx(GROWTH.sf(1.5))
    assert "level_sd" in set(risk.curves["irregularity"])
    assert "level_sd_disruption" not in set(planner.lot_risk().causes["cause"])

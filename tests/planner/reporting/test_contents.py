import re
from dataclasses import replace
from string import Formatter

import numpy as np
import pytest

import planner
from models.track.exceedance import gamma_exceedance, lognormal_exceedance
from planner.reporting import colours
from planner.reporting.answer import cash_sentence, findings
from planner.reporting.assumptions import assumption_tables
from planner.reporting.contents import Baseline, Contents
from planner.reporting.histories import follow
from planner.reporting.language import LANGUAGES, load_words, words_for
from planner.reporting.map_payload import packed_shapes
from planner.reporting.overview import overview_of
from planner.reporting.payload import risk_codes
from solvers.methods import METHODS
from tests.cases import small, tiny, work
from tests.planner.reporting.cases import comparison, network_plan


def test_every_language_has_every_phrase_with_the_same_blanks():
    def blanks(lang):
        return {
            (section, key): {name for _, name, _, _ in Formatter().parse(phrase) if name}
            for section, phrases in load_words(lang, "JPY").sections.items()
            for key, phrase in phrases.items()
        }

    assert all(blanks(lang) == blanks("en") for lang in LANGUAGES)
    sections = load_words("en", "JPY").sections
    assert set(sections["works"]) == set(colours.WORK_COLOURS)
    assert set(METHODS) <= set(sections["methods"])


@pytest.mark.parametrize(
    "name", ["half-years", "breaks-and-bridges", "improvements-pay", "neglect", "built-lives", "both"]
)
def test_histories_are_the_forecast(name):
    instance, works = small(name)
    histories, table = follow(planner.load_plan(instance, works)), planner.forecast(instance, works)
    assert {"level", "alignment", "gauge", "roughness", "wear"} <= {one.name for one in histories.measures}
    for measure in histories.measures:
        expected = table[measure.name if measure.name in table else f"{measure.name}_mm"]
        np.testing.assert_array_equal(histories.values[measure.name].T.ravel(), expected)
        np.testing.assert_array_equal(
            (histories.overdue.T.ravel() & measure.overdue_bit) > 0, table[f"{measure.part}_overdue"]
        )
    np.testing.assert_array_equal(histories.risk.T.ravel(), table["risk"])


@pytest.mark.parametrize(("edge", "beyond"), [("low", 0.9), ("high", 0.1)])
def test_the_band_is_passed_as_often_as_it_says(edge, beyond):
    instance = tiny(1, defaults={"gauge_shape": 1.5, "gauge_scale_mm": 0.4})
    values, years = follow(planner.load_plan(instance, {"works": []})).values, np.arange(1.0, 6)
    assert lognormal_exceedance(values[f"level_{edge}"][:, 0] - 9, 4 * years, 0.3) == pytest.approx(beyond)
    assert gamma_exceedance(values[f"gauge_{edge}"][:, 0] - 6, 1.5 * years, 0.4) == pytest.approx(beyond)


def test_mean_condition_is_by_year_over_lots_with_a_target():
    lots = [{"level_target_mm": 20}, {"level_target_mm": None}]
    overview = overview_of(planner.load_plan(tiny(lots, periods_per_year=2, horizon_years=2), {"works": []}))
    assert overview.share_of_target["level"] == pytest.approx([12 / 20, 16 / 20])


def test_risk_codes_keep_two_digits():
    assert risk_codes(np.array([0, 0.001, 0.00114, 0.00996, 0.01, 123456.0])).tolist() == [0, 1, 2, 91, 91, 723]


def test_lines_without_shapes_have_no_map():
    assert packed_shapes(network_plan().instance) is None


def said(plan, baseline=None):
    return {each.key: each for each in findings(Contents(plan, load_words("en", "JPY"), baseline))}


def test_a_difference_from_the_baseline_is_a_saving_or_an_extra_cost():
    cheap, expensive = network_plan(), comparison().plans["threshold"]
    difference = f"¥{(expensive.cost.total - cheap.cost.total) / 1e6:.3g}M"
    saved, lost = said(cheap, Baseline(expensive, True))["saving"], said(expensive, Baseline(cheap, False))["saving"]
    assert (saved.label, saved.headline) == ("Saving on current practice", difference)
    assert f"{1 - cheap.cost.total / expensive.cost.total:.1%} less" in saved.detail
    assert "charges for overdue track" in saved.detail
    assert (lost.label, lost.headline) == ("Extra cost over the baseline plan", difference)
    assert said(cheap, Baseline(None, True))["saving"].headline == "Not known"
    assert "saving" not in said(cheap)


def test_the_gap_is_shown_as_no_proof_a_percentage_or_optimal():
    plan = network_plan()
    headlines = [
        said(replace(plan, lower_bound=bound))["gap"].headline
        for bound in (None, 0.9 * plan.cost.total, plan.cost.total)
    ]
    assert headlines == ["No proof", "10.00%", "Optimal"]


def test_nothing_overdue_stands_beside_the_length_past_a_target():
    plan = planner.load_plan(*small("condition-confidence"))
    overdue, past = list(said(plan).values())[-2:]
    assert (overdue.label, overdue.headline) == ("Left overdue, judged at 90% confidence", "Nothing")
    assert past.headline == f"{plan.years['past_target_km'].max():.3f} km in the worst year"


def test_the_cards_share_one_unit():
    plan = network_plan()
    cards = said(plan, Baseline(comparison().plans["threshold"], True)).values()
    assert plan.years["spent"].iloc[0] < 1e6
    assert {unit for card in cards for unit in re.findall(r"¥[\d.,]+(\w*)", f"{card.headline} {card.detail}")} == {"M"}


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ({}, ["level", "alignment"]),
        ({"level_sd_mm": 1, "twist_target_mm": 9}, ["level", "alignment", "twist"]),
        ({"level_target_mm": None, "alignment_target_mm": None, "alignment_limit_mm": None}, ["level"]),
        ({"level_target_mm": None, "level_limit_mm": None, "level_sd_target_mm": 2}, ["alignment", "level_sd"]),
    ],
)
def test_an_irregularity_is_shown_if_it_has_a_target_or_a_limit(values, shown):
    histories = follow(planner.load_plan(tiny(defaults=values), {"works": []}))
    assert [one.name for one in histories.measures if one.part == "geometry"] == shown
    assert histories.tabulated[0].name == "level"  # a released column of the workbook


@pytest.mark.parametrize(
    ("name", "listed"),
    [("plain", []), ("condition-confidence", ["Confidence"]), ("condition-memory", ["Level SD", "tamping leaves"])],
)
def test_the_assumptions_list_only_what_is_in_use(name, listed):
    table = assumption_tables(Contents(planner.load_plan(*small(name)), load_words("en", "JPY")))[1]
    names = " ".join(table.columns[0].values)
    assert [word for word in ("Confidence", "Level SD", "Alignment SD", "tamping leaves") if word in names] == listed


def test_a_saving_says_whether_it_is_cash():
    works = ([work("tamping", 2027), work("tamping", 2029)], [work("tamping", 2027)])
    twice, once = (planner.load_plan(tiny(discount_rate=0), {"works": one}) for one in works)
    say = words_for(twice.instance)
    assert cash_sentence(say, twice, once).startswith("It spends ¥250k more cash")
    assert cash_sentence(say, once, twice).startswith("It spends ¥250k less cash")

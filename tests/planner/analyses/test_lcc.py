import numpy as np
import pytest

import planner
from planner.analyses.lcc import life_cycle_cost, payback_year
from planner.analyses.lcc_track import threshold_programme
from planner.evaluation.pricing import evaluate_programme
from tests.cases import SMALL, small, tiny, tiny_document


@pytest.mark.slow
def test_the_papers_high_class(cli):
    options = cli("lcc", "--class", "high", "--paper", "--json").json["options"]
    order = ["grouted_ballast", "heavier_rail_on_concrete", "thicker_ballast", None]
    assert [option["improvement"] for option in options[:4]] == order
    assert (options[0]["payback_years"], options[0]["shifted_payback_years"]) == (34, 37)
    assert options[3]["payback_years"] is None and not any(option["overdue_km"] for option in options)


@pytest.mark.parametrize(
    ("cash", "year"), [([0, 0, 0, 0], 1), ([2, 1, 4, 3], 4), ([2, 2, 2, 2], 3), ([0, 0, 0, 4], None)]
)
def test_payback_must_last(cash, year):
    assert payback_year(np.array(cash), np.array([1, 2, 3, 4])) == year


def test_threshold_maintenance_by_hand():
    """From 9 mm, 4 mm a year passes 15 in year 2; from 4 mm it does in year 3. Two tampings wear the ballast out."""
    values = {"ballast_life": 2, "tampings": 0, "worn_factor": 1, "sleeper": "concrete", "roughness_growth": 0.2}
    programme = threshold_programme(tiny(horizon_years=8, defaults=values | {"alignment_growth_mm": 0}), None)
    works = [(1, "tamping"), (2, "grinding"), (3, "tamping"), (5, "ballast_renewal"), (7, "grinding"), (7, "tamping")]
    assert sorted(programme) == works


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_every_option_is_a_valid_plan_on_awkward_track(name):
    """An option that broke a rule would raise."""
    options = life_cycle_cost(small(name)[0], shift=0).options
    assert options["total"].is_monotonic_increasing and options["improvement"].isna().sum() == 1


def test_nothing_is_overdue_on_the_starter_lines_of_edition_1(cli):
    for line_class in ("low", "mid", "high"):
        cli("new", f"{line_class}.json", "--class", line_class, "--presets", 1)
        instance = planner.load(f"{line_class}.json")
        assert not evaluate_programme(instance, threshold_programme(instance, None)).years["overdue_km"].any()


def test_a_stretch_is_priced_as_its_own_instance(cli, write):
    lots = [{"level_growth_mm": 1}] * 4 + [{}] * 8
    whole = write("i.json", tiny_document(lots, budget={"total": 0}, line={"start_km": 3}))
    flags = ("--from-km", 3.1, "--set", "cost_factor=2", "--discount-rate", 0.04, "--plot", "l.svg", "--json")
    found = cli("lcc", whole, *flags).json
    alone = tiny(defaults={"cost_factor": 2})
    assert found["km"] == 0.2 and len(found["options"]) == 2
    for option in found["options"]:
        cost = evaluate_programme(alone, threshold_programme(alone, option["improvement"])).cost
        last = [row for row in found["cumulative"] if row["improvement"] == option["improvement"]][-1]
        assert (option["total"], last["cash"]) == pytest.approx((cost.total, cost.improvement + cost.maintenance))
    assert "plain track" in cli("lcc", whole).out


def test_an_improvement_goes_only_where_a_run_fits():
    forbidden = {"allowed_improvements": []}
    options = life_cycle_cost(tiny([{}, forbidden, {}, {}, {}, forbidden]), shift=0).options
    assert sorted(options["improved_km"]) == [0, 0.075]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--class", "top"), "class: 'top' is unknown"),
        (("--line", "A"), "track: is a range without an instance"),
        (("--years", 0), "years: is 0"),
        (("--shift", "nan"), "shift: is nan"),
        (("i.json", "--class", "low"), "track: is given in two ways"),
        (("i.json", "--line", "B"), "line: 'B' is unknown"),
        (("i.json", "--from-km", 9), "has no lot in this range"),
        (("i.json", "--set", "level=3"), "--set: unknown key 'level'"),
        (("--set", "level=3"), "--set: unknown key 'level'"),
    ],
)
def test_bad_arguments(cli, write, flags, message):
    write("i.json", tiny_document())
    result = cli("lcc", *flags)
    assert result.status == 2 and message in result.err


@pytest.mark.parametrize(
    ("ends", "km"),
    [((0.025, 0.075), 0.05), ((0.02, 0.08), 0.05), ((-5, 0.05), 0.05), ((0.15, 99), 0.05), ((None, 99), 0.2)],
)
def test_a_range_takes_the_lots_whose_middles_it_holds(ends, km):
    assert life_cycle_cost(tiny(8), from_km=ends[0], to_km=ends[1], years=1, shift=0).km == km

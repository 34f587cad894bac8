"""The service lives of edition 2: how long they are, how much is used, and what renews them."""

import numpy as np
import pytest

import planner
from tests.instances.cases import line


@pytest.mark.parametrize(
    ("lot", "years"),
    [
        ({"tonnage_mgt": 20, "rail_kg": 60, "sleeper": "concrete"}, [40, 35, 25]),
        ({"tonnage_mgt": 25, "rail_kg": 55, "sleeper": "timber"}, [26, 18, 20]),
        ({"tonnage_mgt": 0, "sleeper": "timber"}, [50, 30, 60]),
        ({"tonnage_mgt": 1.5, "sleeper": "timber", "radius_m": 300}, [30, 24, 54]),
        ({"tonnage_mgt": 1.5, "sleeper": "concrete", "radius_m": 600}, [40, 45, 60]),
    ],
)
def test_a_life_ends_with_its_tonnage_or_its_years(lot, years):
    lots = line([lot]).lots
    assert [lots[f"life_years.{life}"][0] for life in ("rail", "sleepers", "ballast")] == years


def test_the_later_year_dates_a_life_unless_its_share_is_given():
    lots = [{}, {"year_renewed": {"rail": 2017}}, {"year_laid": 2022, "year_renewed": {"rail": 2017}}]
    lots += [{"life_used": {"rail": 0.9}}, {"life_years": {"rail": 10}}]
    instance = line(lots, defaults={"year_laid": 1997})
    assert instance.lots["life_used.rail"].tolist() == pytest.approx([0.6, 0.2, 0.1, 0.9, 3])
    assert instance.lots["life_used.sleepers"].tolist() == pytest.approx([1, 1, 1 / 6, 1, 1])
    assert instance.lots["tampings"].tolist() == [7, 7, 2, 7, 7]


def test_the_year_laid_dates_a_life_of_your_own():
    settings = {"lives": {"deck": {}}, "works": {"decking": {"cost_per_100m": 1e6, "resets": ["deck"]}}}
    assert line([{"life_years": {"deck": 14}}, {}], settings).lots["life_used.deck"].tolist() == [0.5, 0]


def test_a_year_after_the_start_is_new_track_with_a_warning():
    instance = line([{}, {"year_laid": 2030}])
    assert instance.lots[["life_used.rail", "tampings"]].iloc[1].tolist() == [0, 0]
    assert "line A at km 0.025 is laid or renewed after the plan starts in 2027" in instance.warnings[0]


def test_undated_track_does_not_fall_due_in_one_year():
    lots = line(400, {"defaults": {}}).lots
    due = np.floor((1 - lots["life_used.rail"]) * lots["life_years.rail"])
    assert due.value_counts().max() <= 40
    assert due.min() >= 5 and due.max() >= 45
    assert np.diff(np.unique(due)).max() <= 5


@pytest.mark.slow
def test_old_rail_on_a_lightly_used_line_is_renewed():
    defaults = {"class": "low", "year_laid": 2026, "allowed_improvements": [], "life_used": {"rail": 0.9}}
    instance = line(4, {"defaults": defaults, "horizon_years": 8, "look_ahead_years": 0})
    works = planner.solve(instance, method="mip", threads=1).works
    assert works.loc[works["work"] == "rail_renewal", "year"].tolist() == [2032]


def test_improvements_renew_what_they_replace_and_cost_more_than_it_is_worth():
    instance = line([{"class": "low"}, {"class": "high"}], {"defaults": {"year_laid": 2020, "rail_kg": 50}})
    catalogue = instance.catalogue
    assert all(instance.permitted(name).any() for name in catalogue.improvements)
    assert instance.warnings == []
    assert catalogue["welded_rail"].lives == ("rail", "sleepers")
    assert catalogue["heavier_rail_on_concrete"].lives == ("rail",)
    assert catalogue["elastic_sleepers"].lives == ("sleepers", "ballast")
    assert catalogue["polymer_stabilisation"].lives == ()
    assert catalogue.lives["ballast"] == 0

"""Structures and transitions in edition 2: the effort of work on them, and the blocks that they form."""

import math

import numpy as np
import pytest

import planner
from tests.cases import work
from tests.instances.cases import line, spans


def blocks(instance):
    """The lots of each block that has more than one."""
    groups = np.split(np.arange(len(instance.lots)), np.flatnonzero(~instance.joined)[1:])
    return [group.tolist() for group in groups if len(group) > 1]


@pytest.mark.parametrize("lot_length_m", [10, 25, 200])
@pytest.mark.parametrize("start", [0.05, 0.061])
def test_a_turnout_costs_the_same_wherever_the_lots_begin(lot_length_m, start):
    structures = spans((start, start + 0.03), kind="turnout") * 2  # listed twice
    instance = line(400 // lot_length_m, {"lot_length_m": lot_length_m}, structures=structures)
    assert instance.effort("tamping").sum() * lot_length_m == pytest.approx(370 + 30 * 30, abs=0.2)


def test_a_structure_given_as_a_point_or_backwards_still_has_its_length():
    structures = spans((0.05, 0.05), kind="turnout") + spans((0.15, 0.125), kind="tunnel")
    instance = line(structures=structures + spans((0, 0.2), kind="other"))
    assert instance.lots["structure"].tolist() == [
        "plain",
        "turnout",
        "turnout",
        "plain",
        "plain",
        "tunnel",
        *["plain"] * 2,
    ]
    assert instance.effort("tamping").tolist() == [1, 12.6, 12.6, 1, 1, 1.5, 1, 1]


def test_a_lot_s_own_values_win_over_the_list_and_the_list_adds_to_the_defaults():
    lots = [{"structure": "plain"}, {"effort": {"tamping": 7}}, {}, {}, {"structure": "crossing"}]
    instance = line(lots, defaults={"structure": "tunnel"}, structures=spans((0, 0.075), kind="turnout"))
    assert instance.lots["structure"].tolist() == ["plain", "turnout", "turnout", "tunnel", "crossing"]
    assert instance.effort("tamping").tolist() == [1, 7, 30.5, 1.5, 10]
    assert blocks(instance) == [[1, 2]]


def test_ballastless_track_takes_no_ballast_work_whatever_else_is_given():
    given = {"forbidden_works": ["grinding"], "allowed_improvements": ["polymer_stabilisation"], "tampings": 9}
    defaults = given | {"life_years": {"ballast": 30}}
    instance = line(3, defaults=defaults, structures=spans((0.0, 0.035), kind="ballastless"))
    assert instance.lots["structure"].tolist() == ["ballastless", "bridge", "plain"]
    for name in ("tamping", "hand_tamping", "ballast_renewal", "track_renewal", "polymer_stabilisation"):
        assert instance.permitted(name).tolist() == [False, True, True]
    assert instance.permitted("fastening_adjustment").tolist() == [True, False, False]
    assert not instance.permitted("grinding").any()
    assert instance.lots[["tampings", "life_years.ballast"]].to_numpy().tolist() == [[0, math.inf], [9, 30], [9, 30]]
    assert instance.warnings == []


def test_ballastless_geometry_can_be_kept_for_ever_and_uses_no_ballast():
    lot = {"structure": "ballastless", "level_growth_mm": 8, "level_mm": 4, "ballast_life": 2, "roughness_growth": 0}
    instance = line([lot | {"sleeper": "concrete"}])
    assert planner.evaluate(instance, {"works": []}).years["overdue_km"].sum() > 0
    plan = planner.evaluate(instance, {"works": [work("fastening_adjustment", year, 0, 0) for year in instance.years]})
    assert (plan.valid, plan.years["overdue_km"].sum(), plan.cost.ballast_used) == (True, 0, 0)


@pytest.mark.parametrize(
    ("transitions", "turnouts", "expected"),
    [
        ([(0.02, 0.06)], [], [[0, 1, 2]]),
        ([(0.025, 0.075)], [], [[1, 2]]),
        ([(0.0, 0.05), (0.05, 0.1)], [], [[0, 1, 2, 3]]),  # they touch, as in a reverse curve
        ([(0.0, 0.045), (0.055, 0.1)], [], [[0, 1], [2, 3]]),  # their lots are neighbours, but they are apart
        ([(0.0, 0.03), (0.045, 0.07)], [], [[0, 1, 2]]),  # they share a lot
        ([(0.11, 0.01), (0.03, 0.04), (0.09, 0.14)], [], [[0, 1, 2, 3, 4, 5]]),
        ([(0.01, 0.06)], [(0.07, 0.11)], [[0, 1, 2, 3, 4]]),
        ([(0.0, 0.05)], [(0.05, 0.1)], [[0, 1, 2, 3]]),
        ([(0.0, 0.04)], [(0.05, 0.1)], [[0, 1], [2, 3]]),
    ],
)
@pytest.mark.parametrize("descending", [False, True])
def test_transitions_and_turnouts_merge_into_blocks(transitions, turnouts, expected, descending):
    lots = [{"km": at * 0.025} for at in range(8)][:: -1 if descending else 1]
    instance = line(lots, transitions=spans(*transitions), structures=spans(*turnouts, kind="turnout"))
    assert blocks(instance) == (sorted(sorted(7 - at for at in one) for one in expected) if descending else expected)


@pytest.mark.parametrize("seed", range(5))
def test_no_border_between_blocks_lies_inside_a_transition(seed):
    starts = np.random.default_rng(seed).integers(0, 950, 12)
    ends = [(start / 1000, (start + 10 + start % 50) / 1000) for start in starts.tolist()]
    instance = line(41, transitions=spans(*ends))
    inside = [any(low + 1e-4 < km < high - 1e-4 for low, high in ends) for km in instance.lots["km"]]
    touching = instance.lots["km"].isin({low for low, _ in ends} & {high for _, high in ends})
    assert instance.joined.tolist() == np.logical_or(inside, touching).tolist()


def test_a_work_that_ends_in_a_transition_breaks_a_rule():
    instance = line(12, transitions=spans((0.19, 0.23)))
    (broken,) = planner.evaluate(instance, {"works": [work("tamping", 2027, 0, 7)]}).violations
    assert "only a part of the block 'transition at km 0.175'" in str(broken)
    assert planner.evaluate(instance, {"works": [work("tamping", 2027, 0, 9)]}).valid


def test_whole_curves_are_blocks_by_a_flag_and_a_block_ends_with_the_ballast():
    lots = [{"radius_m": radius} for radius in (0, 0, 400, 400, 400, 400, 0, 600, 600)]
    keys = {"transitions": spans((0.04, 0.06)), "structures": spans((0.1, 0.15), kind="ballastless")}
    assert blocks(line(lots, **keys)) == [[1, 2]]
    assert blocks(line(lots, {"curve_blocks": True}, **keys)) == [[1, 2, 3], [4, 5], [7, 8]]
    assert blocks(line(lots, {"curve_blocks": True}, defaults={"block": None}, **keys)) == []


def test_structures_that_miss_the_line_get_a_warning():
    (warning,) = line(structures=spans((1600, 1700), kind="bridge")).warnings
    assert "No structure or transition of line A lies on its lots, which run from km 0 to 0.2" in warning

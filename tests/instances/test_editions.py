"""Edition 2 of the presets: structures, blocks and service lives. Edition 1 ignores them, and says so."""

import json
import math

import numpy as np
import pytest

import planner
from instances.synthetic.generator import synthetic_document, yearly_need
from tests.cases import DATA


def line(lots=8, settings=(), **keys):
    lots = [{}] * lots if isinstance(lots, int) else lots
    document = {"presets": 2, "start_year": 2027, "horizon_years": 5, "defaults": {"year_laid": 2020}}
    return planner.load(document | dict(settings) | {"lines": [{"id": "A", "lots": lots, **keys}]})


def spans(*ends, **keys):
    return [{"from_km": low, "to_km": high, **keys} for low, high in ends]


def blocks(instance):
    """The lots of each block that has more than one."""
    groups = np.split(np.arange(len(instance.lots)), np.flatnonzero(~instance.joined)[1:])
    return [group.tolist() for group in groups if len(group) > 1]


def run(work, first, last, year=2027):
    return {"line": "A", "first_lot": first, "last_lot": last, "year": year, "work": work}


def test_two_lines_are_enough_and_warn_only_of_the_unknown_years():
    instance = planner.load({"presets": 2, "lines": [{"id": "A", "length_km": 3}]})
    assert (len(instance.horizon), len(instance.years)) == (50, 60)
    assert list(instance.catalogue.lives) == ["rail", "sleepers", "ballast"]
    assert instance.catalogue.has_hours
    assert instance.catalogue.has_visits
    (warning,) = instance.warnings
    assert warning.startswith("No year is known for rail on 120 of 120 lots")


@pytest.mark.parametrize(
    ("settings", "years"),
    [({}, 15), ({"look_ahead_years": 0}, 5), ({"horizon_years": 96}, 100), ({"presets": 1}, 5)],
)
def test_the_look_ahead_yields_to_the_file_and_to_the_longest_plan(settings, years):
    instance = line(settings=settings)
    assert len(instance.years) == len(planner.load(instance.expanded()).years) == years


def test_a_later_edition_asks_for_an_upgrade():
    with pytest.raises(planner.InputError, match=r"presets is 3\. Upgrade"):
        line(settings={"presets": 3})


@pytest.mark.parametrize(("speed", "target"), [(40, 15), (41, 13.3), (120, 11.7), (160, 10), (320, 6.7)])
def test_the_twist_target_follows_the_speed(speed, target):
    assert line([{"speed_kmh": speed}, {"twist_target_mm": None}]).lots["twist_target_mm"].tolist() == [
        target,
        math.inf,
    ]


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
    for work in ("tamping", "hand_tamping", "ballast_renewal", "track_renewal", "polymer_stabilisation"):
        assert instance.permitted(work).tolist() == [False, True, True]
    assert instance.permitted("fastening_adjustment").tolist() == [True, False, False]
    assert not instance.permitted("grinding").any()
    assert instance.lots[["tampings", "life_years.ballast"]].to_numpy().tolist() == [[0, math.inf], [9, 30], [9, 30]]
    assert instance.warnings == []


def test_ballastless_geometry_can_be_kept_for_ever_and_uses_no_ballast():
    lot = {"structure": "ballastless", "level_growth_mm": 8, "level_mm": 4, "ballast_life": 2, "roughness_growth": 0}
    instance = line([lot | {"sleeper": "concrete"}])
    assert planner.evaluate(instance, {"works": []}).years["overdue_km"].sum() > 0
    plan = planner.evaluate(instance, {"works": [run("fastening_adjustment", 0, 0, year) for year in instance.years]})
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
    touching = [{km} <= {low for low, _ in ends} & {high for _, high in ends} for km in instance.lots["km"]]
    assert instance.joined.tolist() == np.logical_or(inside, touching).tolist()


def test_a_run_that_ends_in_a_transition_breaks_a_rule():
    instance = line(12, transitions=spans((0.19, 0.23)))
    (broken,) = planner.evaluate(instance, {"works": [run("tamping", 0, 7)]}).violations
    assert "only a part of the block 'transition at km 0.175'" in str(broken)
    assert planner.evaluate(instance, {"works": [run("tamping", 0, 9)]}).valid


def test_whole_curves_are_blocks_by_a_flag_and_a_block_ends_with_the_ballast():
    lots = [{"radius_m": radius} for radius in (0, 0, 400, 400, 400, 400, 0, 600, 600)]
    keys = {"transitions": spans((0.04, 0.06)), "structures": spans((0.1, 0.15), kind="ballastless")}
    assert blocks(line(lots, **keys)) == [[1, 2]]
    assert blocks(line(lots, {"curve_blocks": True}, **keys)) == [[1, 2, 3], [4, 5], [7, 8]]
    assert blocks(line(lots, {"curve_blocks": True}, defaults={"block": None}, **keys)) == []


def test_structures_that_miss_the_line_get_a_warning():
    (warning,) = line(structures=spans((1600, 1700), kind="bridge")).warnings
    assert "No structure or transition of line A lies on its lots, which run from km 0 to 0.2" in warning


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
    assert (due.min() >= 5, np.diff(np.unique(due)).max() <= 5, due.max() >= 45) == (True, True, True)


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


def test_another_currency_warns_of_visits_and_lives_in_yen():
    works = {
        "tamping": {"cost_per_100m": 700, "setup_cost": 900},
        "rail_renewal": {"cost_per_100m": 1e7, "setup_cost": 1},
    }
    warning = line(settings={"currency": "EUR", "works": works, "lives": {"rail": {"value_per_100m": 1}}}).warnings[0]
    named = warning.split(": ")[1].split(". ")[0].split(", ")
    assert {"tamping", "lives.sleepers"} <= set(named)
    assert not {"rail_renewal", "lives.rail", "lives.ballast", "fastening_adjustment"} & set(named)


def test_edition_1_ignores_the_keys_of_edition_2_and_says_so():
    lots = [{"structure": "ballastless", "year_renewed": {"rail": 2000}}, {}]
    keys = {"structures": spans((0, 0.05), kind="turnout"), "transitions": spans((0, 0.05))}
    instance, plain = line(lots, {"presets": 1, "curve_blocks": True}, **keys), line(2, {"presets": 1, "defaults": {}})
    assert instance.fingerprint == plain.fingerprint
    (warning,) = instance.warnings
    assert "structures, transitions, curve_blocks, structure, year_laid, year_renewed.rail. Set presets to 2" in warning
    assert planner.load(plain.expanded()).warnings == []


def test_an_instance_survives_expanding_and_saving(tmp_path):
    instance = planner.load(DATA / "edition-2" / "instance.json")
    planner.save_instance(instance, tmp_path / "saved.json")
    for again in (
        planner.load(json.loads(json.dumps(instance.expanded(), allow_nan=False))),
        planner.load(tmp_path / "saved.json"),
    ):
        assert again.fingerprint == instance.fingerprint
        assert again.lots["structure"].tolist() == instance.lots["structure"].tolist()


@pytest.mark.filterwarnings("error")
def test_the_sample_of_edition_2_keeps_its_fingerprint_and_its_plan_s_cost():
    folder = DATA / "edition-2"
    instance, saved = planner.load(folder / "instance.json"), json.loads((folder / "plan.json").read_text("utf-8"))
    plan = planner.load_plan(instance, folder / "plan.json").to_dict()
    assert instance.fingerprint == saved["fingerprint"]
    assert plan["cost"] == pytest.approx(saved["cost"], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("line_class", ["low", "mid", "high"])
def test_new_writes_edition_2_unless_asked(cli, line_class):
    assert cli("new", "two.json", "--class", line_class).status == 0
    assert cli("new", "one.json", "--class", line_class, "--presets", 1).status == 0
    one, two = planner.load("one.json"), planner.load("two.json")
    assert (
        one.fingerprint == planner.load(DATA.parents[1] / "instances" / "examples" / f"{line_class}.json").fingerprint
    )
    assert (two.settings.presets, two.warnings, two.joined.any()) == (2, [], True)
    assert two.settings.budget.total > yearly_need(two)[0] > yearly_need(one)[0]


@pytest.mark.parametrize("command", [("new",), ("generate", "-o", "a.json")])
def test_an_unknown_edition_is_refused(cli, command):
    result = cli(*command, "--presets", 0)
    assert (result.status, "presets: is 0. Make it 1 or 2" in result.err) == (2, True)


def test_a_synthetic_line_of_edition_2_has_structures_and_track_of_many_ages():
    instance = planner.load(synthetic_document(km=20, presets=2, budget=1))
    assert instance.warnings == []
    assert set(instance.lots["structure"]) == {
        "plain",
        "turnout",
        "crossing",
        "bridge",
        "ballastless",
        "tunnel",
        "platform",
    }
    assert instance.lots["year_renewed.rail"].nunique() > 10
    assert instance.lots.filter(like="life_used").to_numpy().max() < 1
    euros = planner.load(synthetic_document(km=20, presets=2, budget=1, euros=True))
    assert euros.warnings == []
    assert 150 * planner.evaluate(euros, {"works": []}).cost.assets_used == pytest.approx(
        planner.evaluate(instance, {"works": []}).cost.assets_used
    )
    assert 150 * yearly_need(euros)[0] == pytest.approx(yearly_need(instance)[0])

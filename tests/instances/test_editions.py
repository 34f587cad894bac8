"""The editions of the presets. Edition 1 ignores the keys of edition 2, and says so."""

import json
import math

import pytest

import planner
from instances.synthetic.generator import synthetic_document, yearly_need
from tests.cases import DATA
from tests.instances.cases import line, spans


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
    lots = line([{"speed_kmh": speed}, {"twist_target_mm": None}]).lots
    assert lots["twist_target_mm"].tolist() == [target, math.inf]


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
    in_euros, in_yen = (planner.evaluate(one, {"works": []}).cost.assets_used for one in (euros, instance))
    assert in_yen > 0
    assert 150 * in_euros == pytest.approx(in_yen)
    assert 150 * yearly_need(euros)[0] == pytest.approx(yearly_need(instance)[0])

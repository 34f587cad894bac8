"""The regions of edition 2: their targets, their limits and their money."""

import json
import math

import numpy as np
import pytest

import planner
from instances.presets.catalogue import AMOUNTS
from instances.presets.lot_presets import MONEY_KEYS
from instances.synthetic.generator import synthetic_document
from models.track.geometry import PEAKS, climb_margin
from tests.cases import DATA
from tests.instances.cases import SPEEDS, geometry_overdue, track, values

REGIONS = ("japan", "europe", "us")
CLASSES = [{"class": name} for name in ("low", "mid", "high")]


def amounts(instance):
    works = [getattr(instance.catalogue[name], key, 0) for name in instance.catalogue.names for key in AMOUNTS]
    return np.r_[works, list(instance.catalogue.lives.values()), instance.lots[list(MONEY_KEYS)].to_numpy().ravel()]


@pytest.mark.parametrize(
    ("region", "currency", "unit"), [("japan", "JPY", "km"), ("europe", "EUR", "km"), ("us", "USD", "mi")]
)
def test_a_region_has_its_money_and_needs_no_other_key(region, currency, unit):
    instance = track(CLASSES, region=region, defaults={"rail_kg": 50})
    assert (instance.settings.currency, instance.distance_unit, instance.warnings) == (currency, unit, [])
    assert "currency" not in instance.settings.given()
    assert {instance.permitted(name).any() for name in instance.catalogue.improvements} == {True}


@pytest.mark.parametrize(("presets", "factor"), [(1, 1), (2, 8)])
def test_from_edition_2_a_longer_lot_costs_more_to_leave_overdue(presets, factor):
    short, long = (values({}, "overdue_cost", presets=presets, lot_length_m=metres)[0] for metres in (25, 200))
    assert long == factor * short


def test_edition_1_has_one_region():
    with pytest.raises(planner.InputError, match=r"edition 1 of the presets has no region 'us'\. Set presets to 2"):
        track(presets=1, region="us")
    assert track(presets=1, region="japan").fingerprint == track(presets=1).fingerprint


@pytest.mark.parametrize(
    ("region", "speed", "keys", "expected"),
    [
        ("europe", 160, "level_sd_target_mm alignment_sd_target_mm level_sd_limit_mm", [1.4, 0.75, math.inf]),
        ("europe", 161, "level_sd_target_mm level_target_mm level_limit_mm gauge_limit_mm", [1.15, 5, 20, 28]),
        ("europe", 120, "twist_target_mm twist_limit_mm gauge_target_mm", [11.7, 30, 12]),
        ("us", 40 * 1.609344, "level_limit_mm level_target_mm gauge_limit_mm", [57.15, 34.29, 31.75]),
        ("us", 41 * 1.609344, "level_limit_mm alignment_limit_mm twist_limit_mm", [50.8, 38.1, 44.45]),
    ],
)
def test_targets_and_limits_follow_the_speed(region, speed, keys, expected):
    assert values({"speed_kmh": speed}, keys, region=region) == expected


def test_a_speed_beyond_the_region_s_limits_gets_a_warning():
    (warning,) = track([{}, {"speed_kmh": 177}], region="us").warnings
    assert "end at 145 km/h, but 1 lots are faster, the first on line A at km 0.025" in warning
    assert track([{"speed_kmh": 177, "level_limit_mm": 25}], region="us").warnings == []


@pytest.mark.parametrize("region", ["europe", "us"])
def test_unmeasured_track_is_within_its_targets_at_every_speed(region):
    lots = [one | {"speed_kmh": speed} for one in CLASSES for speed in SPEEDS]
    assert not geometry_overdue(track(lots, region=region)).any()


@pytest.mark.parametrize("region", ["europe", "us"])
def test_no_wheel_climbs_on_standard_gauge_at_the_targets(region):
    lots = [{"speed_kmh": speed, "radius_m": radius} for speed in SPEEDS for radius in (150, 200, 300, 600, 2000)]
    arrays = track(lots, region=region).arrays
    at_targets = {name: arrays[f"{name}_target_mm"] for name in PEAKS}
    assert climb_margin(arrays, at_targets, at_targets)[0].min() > 0
    assert arrays["cant_mm"].max() == {"europe": 150, "us": 100}[region]


@pytest.mark.parametrize("region", ["europe", "us"])
def test_a_derailment_is_priced_in_millions(region):
    low, mid, high = track(CLASSES, region=region).lots["derailment_loss"]
    assert 1e6 < low < mid < high < 1e8


@pytest.mark.parametrize(("presets", "region"), [(1, "japan"), *((2, region) for region in REGIONS)])
def test_one_rate_converts_every_preset_amount(presets, region):
    lots = [*CLASSES, *[{"structure": "turnout"}] * (presets == 2)]
    own = track(lots, presets=presets, region=region)
    other = track(lots, presets=presets, region=region, currency="crowns", exchange_rate=11)
    assert amounts(other) == pytest.approx(11 * amounts(own))
    assert other.warnings == []
    priced = [planner.evaluate(one, {"works": []}).cost.total for one in (own, other)]
    assert priced[0] > 0
    assert priced[1] == pytest.approx(11 * priced[0])


def test_a_rate_converts_no_amount_that_the_file_gives():
    given = {
        "works": {"tamping": {"cost_per_100m": 5000}},
        "improvements": {"slab": {"cost_per_100m": 9e6, "growth_ratio": 0.1}},
        "lives": {"rail": {"value_per_100m": 1000}},
        "defaults": {"disruption_loss": 7},
        "budget": {"total": 123},
    }
    lots = [{"overdue_cost": 5, "structure": "turnout"}, {}]
    instance = track(lots, region="europe", currency="SEK", exchange_rate=10, **given)
    catalogue = instance.catalogue
    assert (catalogue["tamping"].cost_per_100m, catalogue["tamping"].setup_cost) == (5000, 8000)
    assert (catalogue["slab"].cost_per_100m, catalogue["slab"].setup_cost) == (9e6, 1e5)
    assert (catalogue.lives["rail"], catalogue.lives["sleepers"], instance.limits[0].amount) == (1000, 250_000, 123)
    assert instance.lots[["overdue_cost", "disruption_loss"]].to_numpy().tolist() == [[5, 7], [60_000, 7]]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"presets": 1, "currency": "EUR"}, ["in yen: disruption_loss", "set region to europe and presets to 2"]),
        ({"region": "europe", "currency": "SEK"}, ["in euros:", "tamping", "exchange_rate to the SEK that 1 EUR buys"]),
        ({"region": "us", "currency": "JPY"}, ["in US dollars:", "lives.rail", "set region to japan,"]),
        ({"currency": "EUR", "exchange_rate": 160}, ["exchange_rate is 160, but 1 JPY buys roughly 0.006"]),
        ({"region": "europe", "currency": "SEK", "exchange_rate": 0.09}, ["1 EUR buys roughly 11 SEK"]),
    ],
)
def test_amounts_in_the_wrong_money_are_the_first_warning(settings, words):
    instance = track([{"year_laid": 2030}], **settings)
    (warning,) = instance.money_warnings
    assert (instance.warnings[0], len(instance.warnings)) == (warning, 2)
    assert [text for text in words if text not in warning] == []


@pytest.mark.parametrize(("region", "currency"), [("japan", "円"), ("europe", "€"), ("europe", "eur"), ("us", "$")])
def test_a_region_s_money_may_be_spelled_otherwise(region, currency):
    assert track(region=region, currency=currency).warnings == []


def test_a_rate_without_another_currency_is_refused():
    with pytest.raises(planner.InputError, match=r"exchange_rate is 11, but the currency is EUR.*Give the currency"):
        track(region="europe", exchange_rate=11)


def test_a_guard_in_yen_is_named_only_where_it_may_be_laid():
    named = ["derailment_guard" in track([{"seismic_loss": loss}], currency="CHF").warnings[0] for loss in (0, 1)]
    assert named == [False, True]


def test_traffic_that_outruns_grinding_gets_a_warning():
    (warning,) = track([{"tonnage_mgt": 55}], region="us").warnings
    assert "1 lots need grinding more than once a period" in warning
    assert track([{"tonnage_mgt": 55}], region="us", periods_per_year=2).warnings == []


@pytest.mark.parametrize(("region", "confidence"), [("japan", 0.8), ("europe", math.inf), ("us", 0.8)])
def test_the_preset_confidence_yields_to_the_file(region, confidence):
    lots = track([{}, {"target_confidence": None}, {"target_confidence": 0.95}], region=region).lots
    assert lots["target_confidence"].tolist() == [confidence, math.inf, 0.95]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("region", ["europe", "us"])
def test_the_sample_of_a_region_keeps_its_fingerprint_and_its_plan_s_cost(region, tmp_path):
    instance, path = planner.load(DATA / "edition-2" / f"{region}.json"), DATA / "edition-2" / f"{region}.plan.json"
    saved = json.loads(path.read_text("utf-8"))
    assert planner.load_plan(instance, path).to_dict()["cost"] == pytest.approx(saved["cost"], rel=1e-9)
    planner.save_instance(instance, tmp_path / "saved.json")
    again = [
        planner.load(json.loads(json.dumps(instance.expanded(), allow_nan=False))),
        planner.load(tmp_path / "saved.json"),
    ]
    assert {one.fingerprint for one in (instance, *again)} == {saved["fingerprint"]}


@pytest.mark.slow
@pytest.mark.parametrize("region", ["europe", "us"])
@pytest.mark.parametrize("line_class", ["low", "mid", "high"])
def test_new_and_generate_take_a_region(cli, region, line_class):
    assert cli("new", "new.json", "--region", region, "--class", line_class).status == 0
    assert cli("generate", "-o", "made.json", "--km", 3, "--region", region, "--class", line_class).status == 0
    for instance in map(planner.load, ("new.json", "made.json")):
        assert (instance.settings.region, instance.warnings, geometry_overdue(instance).any()) == (region, [], False)
        assert ("level_sd_mm" in instance.given, instance.lots["growth_years"].any()) == (region == "europe",) * 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--region", "europa"), "'europa' is unknown"),
        (("--region", "us", "--presets", 1), "Set presets to 2"),
    ],
)
@pytest.mark.parametrize("command", [("new",), ("generate", "-o", "a.json")])
def test_a_wrong_region_is_refused(cli, command, flags, words):
    result = cli(*command, *flags)
    assert (result.status, words in result.err) == (2, True)


def test_only_yen_are_generated_as_euros():
    with pytest.raises(planner.InputError, match="the region 'us' has none"):
        synthetic_document(km=1, region="us", euros=True)


@pytest.mark.slow
def test_the_european_railway_needs_only_its_region_and_a_budget(tmp_path):
    files = DATA / "railways" / "europe"
    imported = planner.import_files(
        files / "tqi_200m.csv", register=files / "assets.csv", history=files / "work_orders.csv",
        region="europe", start_year=2027, lot_length_m=100,
    )  # fmt: skip
    imported.save(path := tmp_path / "line.json")
    document = json.loads(path.read_text("utf-8")) | {"budget": {"total": 1.5e6}, "horizon_years": 20}
    path.write_text(json.dumps(document), "utf-8")
    plan = planner.solve(planner.load(path), iterations=400, threads=1)
    assert plan.gap < 0.05
    years, km_years = plan.years.iloc[:20], 10 * 20
    assert years["tamping_km"].iloc[0] > 0
    assert 3 <= km_years / years["tamping_km"].sum() <= 6
    assert 20e3 < years["spent"].sum() / km_years < 80e3
    assert years["track_renewal_km"].sum() > 5

"""Improvements and guards that were built before the plan starts."""

import pytest

import planner
from tests.cases import still, tiny, work

POLYMER = {"year_built": {"polymer_stabilisation": 2025}}  # 400,000 for 100 m, every third year


def test_upkeep_falls_due_in_its_own_years_and_is_maintenance():
    years = planner.evaluate(still([POLYMER, POLYMER | {"cost_factor": 2}, {}]), {"works": []}).years
    assert years["maintenance"].tolist() == [0, 300_000, 0, 0, 300_000]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mip", "decomposition"])
def test_the_bound_includes_the_upkeep(method):
    plan = planner.solve(still([POLYMER] * 4), method=method, iterations=5)
    assert plan.cost.total == pytest.approx(400_000 * (1.04**-1 + 1.04**-4))
    assert plan.lower_bound == pytest.approx(plan.cost.total)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mip", "decomposition", "threshold", "greedy"])
def test_upkeep_takes_its_share_of_the_budget(method):
    lots, defaults = [POLYMER | {"level_growth_mm": 0}] * 4 + [{}] * 4, {"level_mm": 7, "level_growth_mm": 6}
    defaults["allowed_improvements"] = []
    free = planner.solve(tiny(lots, defaults=defaults, horizon_years=2), method=method, iterations=20)
    assert free.years["spent"][1] > 450_000
    short = tiny(lots, defaults=defaults, horizon_years=2, budget={"maintenance": [0, 450_000]})
    assert planner.solve(short, method=method, iterations=20).years["spent"].tolist() == [0, 400_000]
    with pytest.raises(planner.InfeasibleError, match=r"built already is over budget.total of 399,000 in 2028"):
        planner.solve(tiny(lots, budget={"total": 399_000}), method=method, iterations=20)


def test_the_least_budget_pays_the_upkeep():
    least = planner.minimum_budget(still([POLYMER] * 4), iterations=5)
    assert least.budget == 400_000
    assert 0.99 * 400_000 < least.lower_bound <= 400_000


def test_a_built_work_brings_its_rules():
    built = [{"year_built": {name: 2020}} for name in ("grouted_ballast", "concrete_sleepers", "derailment_guard")]
    instance = tiny([*built, {}])
    assert instance.permitted("tamping").tolist() == [False, True, True, True]
    assert instance.permitted("concrete_sleepers").tolist() == [False, False, True, True]
    assert instance.permitted("derailment_guard").tolist() == [True, True, False, True]
    assert planner.forecast(instance, {"works": []}).groupby("lot")["gauge_mm"].count().tolist() == [5, 0, 5, 5]
    assert not planner.evaluate(instance, {"works": [work("tamping", 2027, 0, 3)]}).valid
    assert planner.load(instance.expanded()).fingerprint == instance.fingerprint


@pytest.mark.parametrize("region", ["japan", "europe"])
def test_only_a_preset_growth_takes_the_ratio_and_a_welding_counts_once(region):
    welded, grouted = ({"year_built": {name: 2020}} for name in ("welded_rail", "slab"))
    lots = [{}, welded, welded | {"joints": "welded"}, grouted, welded | {"level_growth_mm": 3}]
    document = {"presets": 2, "region": region, "defaults": {"class": "low"}, "lines": [{"id": "A", "lots": lots}]}
    slab = {"cost_per_100m": 1, "growth_ratio": 0, "ends_lives": ["ballast"]}
    instance = planner.load(document | {"improvements": {"slab": slab}})
    plain, *others = instance.lots["level_growth_mm"]
    assert others == pytest.approx([plain / 2, plain / 2, 0, 3])
    assert instance.lots["life_years.ballast"].isin([float("inf")]).tolist() == [False, False, False, True, False]


def test_the_year_changes_the_fingerprint_through_the_upkeep():
    assert len({still([{"year_built": {"polymer_stabilisation": year}}]).fingerprint for year in (2024, 2025)}) == 2


@pytest.mark.parametrize(
    ("built", "message"),
    [({"tamping": 2020}, "year_built has the unknown 'tamping'"), ({"welded_rail": 2030}, "after the plan starts")],
)
def test_a_wrong_entry_is_refused_at_its_lot(built, message):
    with pytest.raises(planner.InputError, match=f"lot 1.*{message}"):
        tiny([{}, {"year_built": built}])


def test_a_built_welding_does_not_count_again_in_a_class_that_is_welded():
    lots = [{}, {"year_built": {"welded_rail": 2020}}, {"joints": "jointed"}]
    instance = planner.load({"presets": 2, "defaults": {"class": "high"}, "lines": [{"id": "A", "lots": lots}]})
    plain, built, jointed = instance.lots["level_growth_mm"]
    assert (built, jointed) == pytest.approx((plain, 2 * plain))

"""The values that peaks, standard deviations and the memory of tamping take from each other."""

import numpy as np
import pytest

from models.track.geometry import DEVIATIONS, GEOMETRY
from tests.instances.cases import SPEEDS, geometry_overdue, track, values


@pytest.mark.parametrize("name", DEVIATIONS)
@pytest.mark.parametrize("given", ["deviation", "peak"])
def test_a_derived_irregularity_does_not_fall_due_before_the_measured_one(name, given):
    measured = name if given == "deviation" else name.removesuffix("_sd")
    targets = track([{"speed_kmh": speed} for speed in SPEEDS], region="europe").lots[f"{measured}_target_mm"]
    for factor in (1, 1.01):
        lots = [{"speed_kmh": v, f"{measured}_mm": factor * at} for v, at in zip(SPEEDS, targets, strict=True)]
        instance = track(lots, region="europe", defaults={"growth_years": 0})
        assert geometry_overdue(instance).tolist() == [factor > 1] * len(SPEEDS)


def test_peaks_follow_standard_deviations_in_europe_alone():
    lot, keys = {"level_sd_mm": 1.0, "level_sd_growth_mm": 0.15}, "level_mm level_growth_mm alignment_sd_growth_mm"
    assert values(lot, keys, region="europe") == pytest.approx([4, 0.6, 0.05])
    assert values(lot, keys) == values({}, keys)


def test_a_looser_target_for_the_standard_deviation_holds_for_its_derived_peak():
    assert not geometry_overdue(track([{"level_sd_target_mm": 1.85, "level_sd_mm": 1.8}], region="europe")).any()


@pytest.mark.parametrize("presets", [1, 2])
@pytest.mark.parametrize("key", ["level_sd_target_mm", "level_sd_limit_mm"])
def test_a_standard_deviation_with_a_target_or_a_limit_is_derived_from_the_peak(presets, key):
    lots = [{key: 4, "level_mm": 10}, {key: 4, "level_sd_new_mm": 0.5, "tampings": 0}, {"level_mm": 10}]
    instance = track(lots, presets=presets)
    found = instance.lots[["level_sd_mm", "level_sd_growth_mm", "level_sd_new_mm"]].to_numpy()
    assert found == pytest.approx(np.array([[2.5, 0.6, 1], [1.1, 0.6, 0.5], [0, 0, 0]]))
    assert not instance.lots["alignment_sd_mm"].any()
    (warning,) = instance.warnings
    assert "not every lot gives level_sd_growth_mm and level_sd_new_mm" in warning


def test_a_standard_deviation_that_decides_nothing_gets_a_warning():
    (warning,) = track([{"level_sd_mm": 2, "level_mm": 8}, {"level_sd_mm": 2}]).warnings
    assert "1 lots give level_sd_mm, but it has no target there" in warning


def test_memory_with_the_preset_worn_factor_gets_a_warning():
    (warning,) = track([{"tamping_memory": 0.5}]).warnings
    assert "Set worn_factor to 1" in warning
    assert track([{"tamping_memory": 0.5, "worn_factor": 2}]).warnings == []


def test_a_european_tamping_follows_the_linear_law_from_the_measured_condition():
    lot = {"level_sd_mm": 1.4, "level_sd_new_mm": 0.4, "level_sd_growth_mm": 0.1, "memory_step_years": 0.53}
    instance = track([lot], region="europe")
    tamping = instance.catalogue["tamping"].effect
    after = GEOMETRY.worked(instance.arrays, GEOMETRY.initial(instance.arrays), tamping, np.array([True]))
    assert instance.lots["growth_years"][0] == pytest.approx(10)
    assert after.start["level_sd"][0] == pytest.approx(0.47 * 0.4 + 0.53 * 1.4)


@pytest.mark.parametrize(
    ("lot", "years"),
    [
        ({}, 0.53 * 10 + 1),  # a year after a tamping at the target
        ({"level_sd_mm": 0.3}, 0),
        ({"level_sd_mm": 1.4, "twist_mm": 4.06, "twist_new_mm": 3, "twist_growth_mm": 1}, 2),  # twist must not rise
        ({"level_sd_mm": 1.4, "level_sd_growth_mm": 0}, 1),
        ({"level_sd_mm": 1.4, "tamping_memory": 0}, 0),
        ({"level_sd_mm": 1.4, "growth_years": 3}, 3),
    ],
)
def test_growth_years_follow_from_the_condition(lot, years):
    lot = {"level_sd_new_mm": 0.4, "level_sd_growth_mm": 0.1} | lot
    assert values(lot, "growth_years", region="europe") == pytest.approx([years])


def test_edition_1_derives_no_memory():
    lot = {"tamping_memory": 0.5, "level_mm": 12, "level_growth_mm": 0.1}
    assert values(lot, "growth_years memory_step_years", presets=1) == [0, 0.5]


def test_slow_growth_takes_a_longer_step_of_memory():
    lots = track([{"level_sd_growth_mm": growth} for growth in (0.123, 0.03, 0.01)], region="europe").lots
    assert lots["memory_step_years"].tolist() == [0.5, 1, 2]

import pytest

from models.track.flange_climb import curve_margin, fitted_climb_probability, margin_used


def test_flange_climb_margin():
    assert curve_margin(0.9, 105, 200) - margin_used(10, 10, 1) == pytest.approx(0.235)


def test_the_fitted_climb_probability_is_clipped_and_has_a_floor():
    found = [fitted_climb_probability(margin) for margin in (-1e4, 0, 1, 50)]
    assert found == pytest.approx([1, 1, 0.011804, 0.0044], abs=1e-6)

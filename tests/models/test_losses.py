import pytest

from models.assumptions import ACCIDENTS, Accident
from models.track import losses


def test_a_derailment_by_hand():
    accident = Accident(0.002, 0.1, 0.05, trains=2, repair_yen=1e8, closure_minutes=600)
    loss = losses.accident_loss(accident, 100, 1000, 75, long_seats=True, death_rate=0.1)
    assert (loss.deaths, loss.injuries) == pytest.approx((6, 54))
    assert loss.total == pytest.approx(6 * 259_165e3 + 54 * 1_769e3 + 1e8 + 1000 * 600 * 40)


def test_no_more_are_hurt_than_ride():
    assert losses.casualty_rate(ACCIDENTS["fall"], 600) == 1


def test_the_first_edition_of_the_presets_keeps_its_losses():
    assert losses.disruption_loss(3000) == 14.4e6
    assert losses.derailment_loss(300, 3000, 100) == pytest.approx(1_690_292_000)

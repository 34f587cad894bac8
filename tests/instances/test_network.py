import pytest

import planner
from models.assumptions import DISRUPTION_MINUTES, DIVERSION_MINUTES, SERVICE_MINUTES

FULL = 900 * DISRUPTION_MINUTES / SERVICE_MINUTES


def network(lines, demand=(("A", "B", 900),), **defaults):
    """Lines are (id, minutes): the id's first two letters are its stations, and a km takes a minute."""
    return planner.load(
        {
            "lot_length_m": 1000,
            "defaults": {"speed_kmh": 60} | defaults,
            "lines": [{"id": id, "from_station": id[0], "to_station": id[1], "length_km": km} for id, km in lines],
            "demand": [{"from_station": a, "to_station": b, "passengers_per_day": n} for a, b, n in demand],
        }
    )


def affected(*arguments, **defaults):
    return network(*arguments, **defaults).lots.groupby("line")["affected_passengers"].first().to_dict()


def test_the_only_way_bears_the_full_loss():
    lots = network([("AX", 5), ("XB", 5)], [("A", "B", 400), ("B", "A", 500)]).lots
    assert lots["affected_passengers"].tolist() == pytest.approx([FULL] * 10)
    assert lots["disruption_loss"][0] == pytest.approx(FULL * DISRUPTION_MINUTES * 40)  # yen a passenger-minute


def test_a_detour_lowers_the_loss_to_the_time_that_it_takes():
    lost = (20 + 15 - 10 + DIVERSION_MINUTES) / DISRUPTION_MINUTES
    assert affected([("AB", 10), ("AC", 20), ("CB", 15)]) == pytest.approx({"AB": FULL * lost, "AC": 0, "CB": 0})


def test_a_detour_longer_than_the_wait_is_no_help():
    assert affected([("AB", 10), ("AC", 100), ("CB", 100)])["AB"] == pytest.approx(FULL)


@pytest.mark.parametrize("lines", [[("AB", 10), ("BA", 10)], [("AC", 5), ("CB", 5), ("AD", 4), ("DB", 6)]])
def test_equal_routes_share_the_passengers_and_are_each_other_s_detour(lines):
    half = FULL / 2 * DIVERSION_MINUTES / DISRUPTION_MINUTES
    assert list(affected(lines).values()) == pytest.approx([half] * len(lines))


def test_a_given_value_wins_and_an_unused_line_is_warned_of():
    assert affected([("AB", 10)], affected_passengers=7) == {"AB": 7}
    assert "No demand uses 1 of the lines (BC)" in network([("AB", 1), ("BC", 1)]).warnings[-1]


def test_the_expanded_instance_is_the_same_instance():
    instance = network([("AB", 2), ("AC", 2), ("CB", 3)])
    assert planner.load(instance.expanded()).fingerprint == instance.fingerprint


@pytest.mark.parametrize(("end", "message"), [("Z", "no line ends at 'Z'"), ("C", "no route joins 'A' and 'C'")])
def test_demand_that_cannot_be_routed_is_refused(end, message):
    with pytest.raises(planner.InputError, match=message):
        network([("AB", 1), ("CD", 1)], [("A", end, 1)])

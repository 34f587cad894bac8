"""Commitments that cannot be kept are refused when the instance is loaded."""

import pytest

import planner
from instances.resolving import commitments
from tests.cases import tiny


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"work": "tamping", "year": 2026}, "'second': the years 2026 to 2026 are not a span inside the horizon"),
        ({"work": "tamping", "rule": "never"}, "'first': contradicts commitment 'second'"),
        ({"work": "ballast_renewal", "year": 2028}, "'second': contradicts commitment 'first'"),
        ({"work": "grouted_ballast"}, "may not take grouted_ballast"),
        ({"work": "tamping", "to_km": 9}, "not a stretch of line A"),
    ],
)
def test_commitments_that_cannot_be_kept_are_refused_by_name(other, message):
    first = {"name": "first", "work": "tamping", "line": "A", "year": 2028}
    with pytest.raises(planner.InputError, match=message):
        tiny(commitments=[first, {"name": "second", "line": "A"} | other])


def test_commitments_are_not_compared_pair_by_pair(monkeypatch):
    compared, shared = [], commitments._shared
    monkeypatch.setattr(commitments, "_shared", lambda *pair: compared.append(pair) or shared(*pair))
    listed = [
        {"rule": rule, "work": "tamping", "line": "A", "from_km": at / 10, "to_km": (at + 1) / 10, "year": year}
        for at in range(300)
        for rule, year in (("must", 2027), ("never", 2028))
    ]
    with pytest.raises(planner.InputError, match=r"commitments\[14\]: contradicts commitments\[600\]"):
        tiny(1200, commitments=[*listed, listed[14] | {"rule": "never"}])
    assert 0 < len(compared) < 10

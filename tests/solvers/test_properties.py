"""What must hold for the optimum of any instance."""

import copy
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.schema.lot_values import LOT_FIELDS
from tests.cases import random_built_document, random_condition_document, random_document
from tests.exact import mip_optimum

pytestmark = pytest.mark.slow

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=20)
makers = st.sampled_from([random_condition_document, random_built_document, random_document])
documents = st.builds(lambda make, seed: make(seed, lots=3, periods=3), makers, st.integers(0, 10_000))
MONEY = {"cost_per_100m", "setup_cost", "upkeep_cost_per_100m", "total", "improvement", "maintenance", "whole_horizon"}
MONEY |= {"mobilisation_cost", "possession_cost_per_hour", "value_per_100m"}
MONEY |= {key for key in LOT_FIELDS if key.endswith(("_loss", "_cost"))}


def scaled(value, factor, key=None):
    if isinstance(value, dict):
        return {name: scaled(item, factor, name) for name, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor, key) for item in value]
    return value * factor if key in MONEY and value is not None else value


def optimum(document):
    return mip_optimum(planner.load(document))


@seeded
@given(documents, st.sampled_from([1e-6, 1 / 150, 7.0, 1e6]))
def test_scaling_all_money_scales_the_cost(document, factor):
    full = planner.load(document).expanded()
    assert optimum(scaled(full, factor)) == pytest.approx(factor * optimum(full), rel=1e-6)


@seeded
@given(documents)
def test_reversing_a_line_changes_nothing(document):
    reverse = copy.deepcopy(document)
    reverse["lines"].reverse()
    for line in reverse["lines"]:
        line["lots"].reverse()
    assert optimum(reverse) == pytest.approx(optimum(document), rel=1e-6)


@seeded
@given(documents, st.floats(0, 1e6), st.floats(1, 1e6))
def test_more_budget_never_raises_the_optimum(document, budget, more):
    less, more = (optimum(document | {"budget": {"total": amount}}) for amount in (budget, budget + more))
    assert less == math.inf or more <= less * (1 + 1e-6)


@seeded
@given(st.integers(0, 10_000), st.floats(0, 3), st.floats(0.1, 3))
def test_more_hours_never_raise_the_optimum(seed, hours, more):
    document = random_built_document(seed, lots=3, periods=3)
    lines = ([line | {"possession_hours": limit} for line in document["lines"]] for limit in (hours, hours + more))
    less, more = (optimum(document | {"lines": limited}) for limited in lines)
    assert less == math.inf or more <= less * (1 + 1e-6)


@settings(seeded, max_examples=15)
@given(st.integers(0, 10_000), st.sampled_from(["tamping_memory", "target_confidence", "growth_years"]))
def test_more_memory_or_confidence_never_lowers_the_optimum(seed, key):
    document, optima = random_condition_document(seed, lots=3, periods=4), []
    for value in (0.4, 0.9):
        for line in document["lines"]:
            line["lots"] = [lot | {key: value} for lot in line["lots"]]
        optima.append(optimum(document))
    assert optima[0] <= optima[1] * (1 + 1e-6)


@pytest.mark.parametrize("make", [random_document, random_condition_document])
def test_the_search_takes_the_same_steps_in_any_currency(make):
    full = planner.load(make(1, lots=12, periods=12) | {"allow_overdue": True}).expanded()
    one, other = (planner.solve(planner.load(scaled(full, factor)), iterations=200) for factor in (1, 1 / 128))
    assert other.cost.total * 128 == pytest.approx(one.cost.total)
    assert other.lower_bound * 128 == pytest.approx(one.lower_bound)

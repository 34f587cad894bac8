"""A small network that uses every part of the report, with awkward text wherever a user can write."""

from functools import cache

import pandas as pd

import planner
from planner.studies.results import BudgetStudy, Comparison, Scenario
from tests.cases import work

MARKUP = "</script><b>x</b>"
FORMULA = "=1+1"
OWN_WORK = '<img src="x.png">%{x}'


def network_document(**changes):
    """Line one counts up, with a curve and a gap. Line two counts down, and its chainage overlaps."""
    up = [{"km": 10 + 0.025 * lot + 0.1 * (lot >= 12), "radius_m": 300 * (4 <= lot < 8)} for lot in range(16)]
    down = [{"km": km, "sleeper": "concrete", "x_asset": "<r>&</r>"} for km in (2.075, 2.05, 2.025, 2.0, 2.05, 2.025)]
    return {
        "name": MARKUP,
        "start_year": 2027,
        "horizon_years": 6,
        "periods_per_year": 2,
        "budget": {"total": [9e6, 4e6, None, 3e6], "improvement": 8e6, "carry_over": True},
        "capacity_km": {"tamping": 0.6},
        "improvements": {
            OWN_WORK: {"cost_per_100m": 2e6, "growth_ratio": 0.5, "upkeep_cost_per_100m": 1e5, "upkeep_years": 2}
        },
        "defaults": {"level_growth_mm": 3, "level_mm": 9, "tampings": 2},
        "lines": [{"id": MARKUP, "lots": up}, {"id": FORMULA, "lots": down}],
    } | changes


WORKS = [
    work("tamping", 2027, 0, 11, line=MARKUP),
    work("grinding", 2028, 0, 11, line=MARKUP),
    work("gauge_correction", 2028, 4, 7, line=MARKUP),
    work(OWN_WORK, 2028, 8, 11, line=MARKUP, period=2),
    work("tamping", 2029, 0, 7, line=MARKUP),
    work("ballast_renewal", 2029, 12, 15, line=MARKUP),
    work("tamping", 2030, 0, 3, line=FORMULA, period=2),
]


@cache
def network_plan():
    return plan_of(planner.load(network_document()), WORKS, "auto", lower_bound=1.2e8)


def plan_of(instance, works, method, **more):
    return planner.load_plan(instance, {"works": works, "method": method, "fingerprint": instance.fingerprint} | more)


def built_document(**changes):
    """Two tracks that share their visits, with stations, structures, lives, hours, and two years of look-ahead."""
    structures = [
        {"kind": "platform", "name": MARKUP, "from_km": 0.1, "to_km": 0.2},
        {"kind": "turnout", "name": "21", "from_km": 0.26, "to_km": 0.29},
        {"kind": "crossing", "from_km": 0.35, "to_km": 0.35},
    ]
    lots = [{"block": "points" if lot in (10, 11) else None} for lot in range(16)]
    up = {"id": "A", "lots": lots, "from_station": "West", "to_station": "East", "structures": structures}
    up |= {"transitions": [{"from_km": 0.01, "to_km": 0.06}], "possession_hours": 10, "possession_cost_per_hour": 1e4}
    down = {"id": "B", "length_km": 0.2, "defaults": {"life_years": {"rail": None}}}
    lives = {"life_years": {"rail": 20, "{odd}": 50}, "life_used": {"rail": 0.88}}
    return {
        "start_year": 2027,
        "horizon_years": 4,
        "look_ahead_years": 2,
        "lives": {"rail": {"value_per_100m": 1e6}, "{odd}": {}},
        "works": {
            "tamping": {"setup_hours": 1, "hours_per_100m": 0.5, "mobilisation_cost": 4e5, "whole_blocks": True},
            "rail_renewal": {"cost_per_100m": 2e6, "resets": ["rail", "roughness"], "hours_per_100m": 2},
        },
        "machines": {"tamper": {"works": ["tamping"], "hours": 5}},
        "defaults": {"level_growth_mm": 2, "level_mm": 9, "roughness": 0} | lives,
        "lines": [line | {"district": "D"} for line in (up, down)],
    } | changes


@cache
def built_plan():
    runs = [work("tamping", 2028, 0, 15), work("tamping", 2028, line="B"), work("rail_renewal", 2029, 0, 11)]
    runs += [work("tamping", 2030, 8, 11), work("tamping", 2031, 0, 15), work("grinding", 2032)]
    worth = {2027: 0.0, 2028: 6e4, 2029: 0.0, 2030: 2e4, 2031: 9e5}
    prices = [{"limit": "machines.tamper", "year": year, "saving": saving} for year, saving in worth.items()]
    return plan_of(planner.load(built_document()), runs, "auto", lower_bound=1e7, prices=prices)


def comparison():
    best = network_plan()
    others = {"threshold": WORKS[:3], MARKUP: WORKS[:1]}
    plans = {name: plan_of(best.instance, works, name) for name, works in others.items()}
    return Comparison({"auto": best} | plans, {"greedy": "it found no plan"})


def budget_study():
    """The second scenario has the instance's own budget, and the first has no plan."""
    own = network_plan()
    prices = pd.DataFrame({"limit": "budget.total", "line": None, "year": [2027, 2028], "saving": [0.5, 0.25]})
    scenarios = [
        Scenario("0.1", 0.1, own.instance, None, "infeasible", prices[:0], "too little"),
        Scenario("1", 1.0, own.instance, own, "feasible", prices),
    ]
    for scale in (2.0, 3.0):
        richer = planner.load(network_document(budget={"total": scale * 9e6}))
        works = [*WORKS, work("tamping", 2031, 0, 7, line=MARKUP)]
        plan = plan_of(richer, works, "auto", lower_bound=1e7)
        scenarios.append(Scenario(f"{scale:g}", scale, richer, plan, "feasible", prices[:0]))
    return BudgetStudy(own.instance, "scale", scenarios)

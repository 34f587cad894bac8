"""Instances that the tests share."""

import json
from pathlib import Path

import numpy as np

import planner

DATA = Path(__file__).parent / "data"
SMALL = sorted(path.name.removesuffix(".plan.json") for path in (DATA / "small").glob("*.plan.json"))
EXTENDED = sorted(path.name.removesuffix(".plan.json") for path in (DATA / "extended").glob("*.plan.json"))
BUILT = [name for name in EXTENDED if name.startswith("built-")]


def small(name):
    """A reference instance, and its proven optimal plan as a dictionary."""
    folder = DATA / ("extended" if name in EXTENDED else "small")
    plan = json.loads((folder / f"{name}.plan.json").read_text(encoding="utf-8"))
    return planner.load(folder / f"{name}.json"), plan


def tiny_document(lots=8, **changes):
    """A short mid-class line that needs tamping every other year. `defaults` and `line` merge in."""
    defaults = {"level_growth_mm": 4, "level_mm": 9, "allowed_improvements": ["concrete_sleepers"]}
    line = {"id": "A", "lots": [{} for _ in range(lots)] if isinstance(lots, int) else lots}
    return {
        "start_year": 2027,
        "horizon_years": 5,
        "defaults": defaults | changes.pop("defaults", {}),
        "lines": [line | changes.pop("line", {})],
    } | changes


def tiny(lots=8, **changes):
    return planner.load(tiny_document(lots, **changes))


# Track on which nothing ages, unless a test says so.
STILL = {"level_growth_mm": 0, "sleeper": "concrete", "roughness_growth": 0, "tampings": 0, "allowed_improvements": []}


def still(lots=4, **changes):
    return tiny(lots, **changes | {"defaults": STILL | changes.get("defaults", {})})


def work(name, year, first=0, last=7, **more):
    return {"line": "A", "first_lot": first, "last_lot": last, "year": year, "work": name} | more


def draws(random):
    """Two functions of this generator: a number within a range, and True with a probability."""

    def between(low, high):
        return round(float(random.uniform(low, high)), 2)

    def chance(probability):
        return bool(random.random() < probability)

    return between, chance


def random_document(seed, lots=3, periods=3):
    """An instance small enough for brute force, on a random mix of every rule."""
    random = np.random.default_rng(seed)
    between, chance = draws(random)

    def prices(highest):
        length = 25 * int(random.integers(1, 4))
        return {"cost_per_100m": between(0, highest), "setup_cost": between(0, highest / 2), "min_length_m": length}

    per_year = 2 if periods % 2 == 0 and chance(0.5) else 1
    flags = ("resets_ballast", "ends_ballast_work", "holds_gauge", "renews_rail")
    improvement = prices(2e6) | {flag: chance(0.5) for flag in flags}
    improvement |= {"growth_ratio": between(0, 0.8), "upkeep_cost_per_100m": between(0, 2e5), "upkeep_years": 1}
    records = [
        {
            "km": 0.025 * lot + (1.0 if lot == lots - 1 and seed % 5 == 0 else 0.0),
            "level_mm": between(4, 13),
            "level_growth_mm": between(1, 6) * per_year,
            "tampings": int(random.integers(0, 4)),
            "gauge_mm": between(1, 14),
            "roughness": between(0.3, 1),
            "radius_m": 300 * chance(0.4),
            "cost_factor": between(0.7, 1.5),
            "sleeper": "timber" if chance(0.8) else "concrete",
            "forbidden_works": ["tamping"] * chance(0.1),
            "seismic_loss": between(0, 3e5) * (seed % 3 == 0),
        }
        for lot in range(lots)
    ]
    document = {
        "start_year": 2027,
        "horizon_years": periods // per_year,
        "periods_per_year": per_year,
        "one_work_per_period": chance(0.3),
        "allow_overdue": chance(0.75),
        "works": {name: prices(3e5) for name in ("tamping", "gauge_correction", "grinding", "derailment_guard")}
        | {"ballast_renewal": prices(1e6)},
        "improvements": {"better": improvement},
        "defaults": {"ballast_life": 3, "allowed_improvements": ["better"], "overdue_cost": between(1e5, 1e6)},
        "lines": [{"id": "A", "lots": records}],
    }
    if chance(0.6):
        heading = str(random.choice(["total", "total", "maintenance", "improvement", "whole_horizon"]))
        document["budget"] = {heading: between(1e5, 1.2e6), "carry_over": chance(0.3)}
    if chance(0.3):
        document["capacity_km"] = {"tamping": 0.05}
    if chance(0.3):
        rule = {"rule": "must" if chance(0.6) else "never", "work": str(random.choice(["grinding", "better"]))}
        document["commitments"] = [rule | {"line": "A", "from_km": 0.0, "to_km": 0.025, "year": 2027}]
    return document


def in_two_lines(document):
    """A random document's line twice, the second time backwards and with its own budget."""
    first = document["lines"][0]
    lots = [{key: value for key, value in lot.items() if key != "km"} for lot in reversed(first["lots"])]
    second = {"id": "Z", "lots": lots, "budget": {"maintenance": 9e5}}
    return document | {"lines": [*document["lines"], second]}


OWN_RESETS = {
    "hand_tamping": ["geometry"],
    "rail_renewal": ["rail", "roughness"],
    "sleeper_renewal": ["sleepers", "gauge"],
    "track_renewal": ["ballast", "gauge", "roughness", "rail", "sleepers"],
    "fettling": ["gauge", "roughness"],
    "relaying": ["rail", "sleepers"],
}


def random_built_document(seed, lots=3, periods=2, works=4):
    """A `random_document` with own works, lives, blocks, hours, visits and a look-ahead. It permits `works` works."""
    document, random = random_document(seed, lots, periods), np.random.default_rng([seed, 1])
    between, chance = draws(random)

    def some(names, count):
        return random.permutation(list(names))[:count].tolist()

    records, lives = document["lines"][0]["lots"], ("rail", "sleepers", "ballast")
    document["lives"] = {life: {"value_per_100m": between(0, 4e5) * chance(0.8)} for life in lives}
    for name, resets in OWN_RESETS.items():
        prices = {"cost_per_100m": between(0, 3e5 * len(resets)), "setup_cost": between(0, 1e5)}
        document["works"][name] = prices | {"min_length_m": 25 * int(random.integers(1, 3)), "resets": resets}
    entries = document["works"] | document["improvements"]
    committed = [rule["work"] for rule in document.get("commitments", [])]
    first = [*committed, *some(["tamping", "tamping", "hand_tamping", "track_renewal"], 1)]
    permitted = list(dict.fromkeys([*first, *some(entries, works)]))[:works]
    for name, entry in entries.items():
        entry |= {"setup_hours": between(0, 1), "hours_per_100m": between(0, 4), "whole_blocks": chance(0.6)}
        entry["mobilisation_cost"] = between(0, 4e5) * chance(0.5)
        if name not in OWN_RESETS and chance(0.3):
            entry["resets"] = some(lives[:2], int(random.integers(1, 3)))
    document["improvements"]["better"]["ends_lives"] = [[], ["ballast"], [], ["sleepers"]][seed % 4]
    for record in records:
        record["forbidden_works"] += [name for name in entries if name not in permitted]
        record["forbidden_works"] += some(permitted[len(committed) :], int(chance(0.15)))
        record["forbidden_works"] = sorted(set(record["forbidden_works"]))
        record["effort"] = {name: between(0.3, 4) for name in permitted if chance(0.4)}
        record["life_years"] = {life: between(1.2, 12) for life in lives if chance(0.6)}
        record["life_used"] = {
            life: between(0, 1.1 if document["allow_overdue"] else 0.6) for life in record["life_years"]
        }
        record["overdue_slope"] = between(0, 3) * chance(0.5)
        if chance(0.6):
            record["block"] = "curve"
    if chance(0.6):
        cut = int(random.integers(1, lots))
        document["lines"] = [{"id": "A", "lots": records[:cut]}, {"id": "B", "lots": records[cut:]}]
    shared = chance(0.5)
    for line in document["lines"]:
        line |= {"district": "both"} if shared else {}
        line |= {"possession_cost_per_hour": between(0, 1e5)} if chance(0.5) else {}
        line |= {"possession_hours": [between(0.5, 4), between(1, 6)]} if chance(0.3) else {}
        line |= {"budget": {some(["total", "maintenance"], 1)[0]: between(1e5, 1e6)}} if chance(0.3) else {}
    if chance(0.35):
        where = {"lines": [document["lines"][-1]["id"]]} if chance(0.5) else {}
        document["machines"] = {"train": {"works": some(permitted, 2), "hours": between(0.5, 3)} | where}
    if chance(0.2) and not committed:
        years = {"from_year": 2027, "to_year": 2026 + document["horizon_years"]}
        must = {"work": permitted[-1], "line": "A", "from_km": 0.0, "to_km": 0.025} | years
        document["commitments"] = [must] * (permitted[-1] not in records[0]["forbidden_works"])
    if document["horizon_years"] > 1 and chance(0.3):
        document |= {"horizon_years": document["horizon_years"] - 1, "look_ahead_years": 1}
    return document


def with_condition(document, seed):
    """A random document with standard deviations, memory and confidence too. Some lots have none of them."""
    random, per_year = np.random.default_rng([seed, 2]), document["periods_per_year"]
    between, chance = draws(random)

    document["defaults"]["worn_factor"] = (1, 1, 1.6)[seed % 3]
    for record in (record for line in document["lines"] for record in line["lots"]):
        if chance(0.8):
            record["tamping_memory"] = float(random.choice([0.3, 0.53, 0.53, 0.8, 1]))
            record |= {"memory_step_years": float(random.choice([0.05, 0.25, 0.5])), "growth_years": between(0, 1.5)}
        if chance(0.6):
            record["target_confidence"] = between(0.3, 0.95)
        if chance(0.7):
            name = str(random.choice(["level_sd", "alignment_sd"]))
            values = {"": between(0.5, 1.3), "_growth": between(0.1, 0.45) * per_year, "_new": 0.5}
            record |= {f"{name}{key}_mm": mm for key, mm in (values | {"_target": 1.5, "_limit": 2.1}).items()}
    return document


def random_condition_document(seed, lots=3, periods=2, works=4):
    return with_condition(random_built_document(seed, lots, periods, works), seed)

"""A digest of all that a plan's cost and validity depend on, however the instance's file spelled it.

Saved plans hold it, so that of a released instance never changes. Whatever was added after the first release
counts only where it has an effect.
"""

import hashlib
import json
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from instances.files.json_types import Json, JsonObject
from instances.presets.catalogue import FIRST_WORKS, LATER_TERMS, Catalogue
from instances.resolving.built import gauge_held
from instances.resolving.limits import FIRST_KEYS, Limit
from instances.schema.lot_values import (
    LIST_KEYS,
    MAP_KEYS,
    NO_EFFECT,
    NUMBER_KEYS,
    WORD_KEYS,
    feeds_presets_only,
    is_number,
    map_of,
)
from models.track.life import life_component

if TYPE_CHECKING:
    from instances.resolving.instance import Instance

_FIRST_SETTINGS = {
    *("format", "presets", "currency", "start_year", "horizon_years", "periods_per_year", "discount_rate"),
    *("lot_length_m", "one_work_per_period", "allow_overdue"),
}
# These count through the years, the lots, the catalogue, the limits and the commitments that they resolve to.
_RESOLVED = {
    *("name", "lines", "defaults", "works", "improvements", "budget", "capacity_km", "commitments", "demand"),
    *("look_ahead_years", "lives", "machines", "curve_blocks", "region", "exchange_rate"),
}


def fingerprint(instance: "Instance") -> str:
    settings, catalogue, arrays = instance.settings, instance.catalogue, instance.arrays
    rules = settings.model_dump(include=_FIRST_SETTINGS) | settings.model_dump(exclude=_RESOLVED, exclude_defaults=True)
    rules["horizon_years"] = settings.planned_years
    rules["lines"] = [(line, len(rows)) for line, rows in instance.line_rows.items()]
    rules["limits"] = sorted(map(_limit_text, instance.limits))
    rules["commitments"] = [(c.must, c.work, c.lots.tolist(), list(c.periods)) for c in instance.commitments]
    idle = {key for key, value in NO_EFFECT.items() if (arrays[key] == value).all()}
    idle |= {key for key in arrays if (whole := map_of(key)) and (arrays[key] == MAP_KEYS[whole]).all()}
    ageing = {one.name for one in instance.components if any(value.key not in idle for value in one.values)}
    for name in catalogue.names:
        if name in FIRST_WORKS or name in catalogue.improvements or catalogue[name].effect.resets & ageing:
            rules[f"work {name}"] = _work_terms(name, catalogue, ageing)
    rules |= {key: value for key, value in _later_rules(instance, ageing).items() if value}
    digest = hashlib.sha256(json.dumps(rules, sort_keys=True).encode())
    for key in sorted(set(filter(is_number, arrays)) - idle):
        named = key in NO_EFFECT or key not in NUMBER_KEYS
        # Single precision hides the last digits, in which derived values differ between machines.
        digest.update(key.encode() * named + (arrays[key] + 0.0).astype("<f4").tobytes())
    for key in (key for key in WORD_KEYS + LIST_KEYS if not feeds_presets_only(key)):
        kinds, values = pd.factorize(instance.lots[key])
        digest.update(kinds.astype("<i4").tobytes() + json.dumps(values.tolist()).encode())
    return digest.hexdigest()[:16]


def _work_terms(name: str, catalogue: Catalogue, ageing: set[str]) -> list[Json]:
    work = catalogue[name]
    terms = {key: float(value or 0) for key, value in work.terms().items() if not isinstance(value, list)}
    is_first = name in FIRST_WORKS or name in catalogue.improvements
    resets = ageing.intersection(map(life_component, work.lives)) if is_first else work.effect.resets
    ended = [("ends", life) for life in sorted(ageing & work.effect.holds & set(map(life_component, catalogue.lives)))]
    return [*((key, value) if key in LATER_TERMS else value for key, value in terms.items()), *sorted(resets), *ended]


def _later_rules(instance: "Instance", ageing: set[str]) -> JsonObject:
    """Each is empty where it has no effect."""
    catalogue, lines = instance.catalogue, instance.settings.lines
    possessions = {line.id: line.possession_cost_per_hour for line in lines if line.possession_cost_per_hour}
    has_blocks = any(catalogue[name].whole_blocks for name in catalogue.names)
    return {
        "lives": {life: float(value) for life, value in catalogue.lives.items() if life_component(life) in ageing},
        "possessions": catalogue.has_hours and possessions,
        "districts": catalogue.has_visits and sorted(one for one in instance.districts.values() if len(one) > 1),
        "blocks": has_blocks and np.flatnonzero(instance.joined).tolist(),
        "held gauge": np.flatnonzero(gauge_held(instance.lots, catalogue)).tolist(),
        "upkeep": sorted(instance.built_upkeep.round(3).to_numpy().tolist()),
    }


def _limit_text(limit: Limit) -> str:
    """The use of a budget or a capacity follows from the catalogue. Any other resource is spelled out."""
    fields = ", ".join(f"{key}={value!r}" for key, value in limit.record().items())
    return f"Limit({fields})" + ("" if limit.key.startswith(FIRST_KEYS) else repr(limit.resource))

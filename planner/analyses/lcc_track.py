"""The track whose options are compared: a kilometre of a class, or a stretch of an instance; and its maintenance."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from instances.faults import raise_if_any, refusal, renaming
from instances.files.json_types import Json
from instances.presets import lot_presets as presets
from instances.resolving.instance import Instance, Programme, resolve
from instances.resolving.loading import load
from instances.schema.instance_file import Budget
from instances.schema.lot_values import LOT_FIELDS, as_maps, map_of
from models.arrays import Bools
from planner.arguments import OneOf
from planner.evaluation.runs import spans
from planner.studies.trials import without_visits
from solvers.heuristics.triggers import threshold_at_targets
from solvers.problem.problem import build_problem

CLASS_KM = 1.0
CLASS_PERIODS = 4
_CATALOGUE_KEYS = ("presets", "region", "lives", "works", "improvements")  # what a lot's values can refer to
# The paper's thresholds look at the targets alone, and keep them at any cost.
_TARGETS_ALONE = {
    "disruption_loss": 0.0,
    "derailment_loss": 0.0,
    "seismic_loss": 0.0,
    "overdue_cost": 1e18,
    "overdue_slope": 1.0,
}

# The paper's comparison starts from new track. Its growth, ballast life and horizons are not given: three
# values are fitted to its results, as docs/validation.md tells.
PAPER_START = {"tampings": 0, "roughness": 0} | {
    f"{name}_mm": presets.COMMON[f"{name}_new_mm"] for name in ("level", "alignment", "twist", "gauge")
}
FITTED_BALLAST_LIFE = 7
FITTED_JOINTED_GROWTH_MM = 4.2
FITTED_LOW_CLASS_YEARS = 65


def paper_settings(line_class: str) -> dict[str, float]:
    return {"horizon_years": FITTED_LOW_CLASS_YEARS} if line_class == "low" else {}


def paper_values(line_class: str) -> dict[str, float]:
    fitted: dict[str, float] = {**PAPER_START, "ballast_life": FITTED_BALLAST_LIFE}
    return fitted if line_class == "high" else fitted | {"level_growth_mm": FITTED_JOINTED_GROWTH_MM}


def class_track(line_class: str, values: Mapping[str, Json], settings: Mapping[str, Json]) -> Instance:
    lines = [{"id": line_class, "length_km": CLASS_KM}]
    document = {"name": f"The {line_class} class", "periods_per_year": CLASS_PERIODS, **settings}
    with renaming("instance, defaults", "--set"):
        return load(document | {"defaults": {"class": line_class, **as_maps(dict(values))}, "lines": lines})


def instance_track(
    instance: Instance,
    line: str | None,
    from_km: float | None,
    to_km: float | None,
    values: Mapping[str, Json],
    settings: Mapping[str, Json],
) -> Instance:
    """The lots whose middles lie in the range, with these values, and free of limits, commitments and visits."""
    raise_if_any([] if line is None else OneOf(instance.line_rows).faults("line", line))
    if line is None and len(instance.line_rows) > 1 and (from_km, to_km) != (None, None):
        raise refusal(instance.source, "has several lines", "Say which with --line")
    lots, ends = instance.lots, (-math.inf if from_km is None else from_km, math.inf if to_km is None else to_km)
    chosen = (lots["km"] + instance.lot_km / 2).between(*ends) & (line is None or lots["line"] == line)
    if not chosen.any():
        raise refusal(instance.source, "has no lot in this range", "Correct --from-km and --to-km")
    given = instance.given.assign(km=lots["km"])[chosen].reset_index(drop=True)
    given["lot"] = given.groupby("line").cumcount()
    named = {key: value for key, value in instance.settings.given().items() if key in _CATALOGUE_KEYS}
    with renaming("instance, line A, lot 0", "--set"):
        checked = load(named | {"lines": [{"id": "A", "lots": [as_maps(dict(values))]}]}).given
    if "km" in values:
        raise refusal("--set", "cannot change km", "Choose the stretch with --from-km and --to-km")
    for key in (key for key in checked.columns if key in LOT_FIELDS or map_of(key)):
        given[key] = checked[key].repeat(len(given)).to_numpy()
    kept = set(given["line"])
    unlimited = {"budget": Budget(), "possession_hours": None}
    lines = [own.model_copy(update=unlimited) for own in instance.settings.lines if own.id in kept]
    free = {"budget": Budget(), "capacity_km": {}, "machines": {}, "commitments": [], "allow_overdue": True}
    # Thresholds do not let work die away at the end, so they need no look-ahead.
    changes = {**free, "lines": lines, "look_ahead_years": 0, **settings}
    return without_visits(resolve(instance.settings.model_copy(update=changes), given, instance.source))


def improvable(track: Instance, improvement: str | None) -> Bools:
    """The lots that may take it, in rows long enough for a run."""
    lots, stretch = np.zeros(len(track.lots), dtype=bool), track.lots["stretch"].to_numpy()
    if improvement:
        least = np.minimum(track.min_lots(improvement), np.bincount(stretch))
        may = track.permitted(improvement)
        if track.catalogue[improvement].whole_blocks:
            block = np.cumsum(~track.joined)
            may &= ~np.isin(block, block[~may])
        for first, last in zip(*spans(track, np.flatnonzero(may)), strict=True):
            lots[first : last + 1] = last - first + 1 >= least[stretch[first]]
    return lots


def threshold_programme(track: Instance, improvement: str | None) -> Programme:
    """Make the improvement at once wherever it can be made, and maintain by thresholds from then on."""
    made: Programme = {(0, improvement): np.flatnonzero(improvable(track, improvement))} if improvement else {}
    offered = pd.Series([tuple(work for _, work in made)] * len(track.lots))
    lots = track.lots.assign(allowed_improvements=offered, **_TARGETS_ALONE)
    return threshold_at_targets(build_problem(replace(track, lots=lots, limits=[]), method="threshold"), made)

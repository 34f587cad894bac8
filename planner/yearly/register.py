"""A new register against the last one. What it says anew replaces what the files gave, but not what the user gave."""

import numpy as np
import pandas as pd

from instances.files.json_types import Json, JsonObject
from instances.importing.notes import Notes
from instances.importing.ranges import Ranges
from instances.importing.record import REGISTER, SLACK, Record, digests, is_among, same, slack_knots
from instances.importing.register.curves import lists_curves_only, slack_along
from instances.importing.register.features import line_features
from instances.importing.register.tables import lay_register
from instances.schema.lot_values import is_year, map_of
from models.arrays import Bools
from planner.yearly.track import Track

SOURCE = "register"


def laid_register(track: Track, registers: list[Ranges], record: Record) -> pd.DataFrame:
    """A row for each lot. The record takes the slack, which the runs need."""
    laid = lay_register(registers, track.id, track.km, track.lot_km, track.notes)
    curved = track.lots["radius_m"] > 0
    if any(lists_curves_only(register.on(track.id)) for register in registers):
        straight = (laid["radius_m"] == 0).to_numpy()
        if 2 * (curved & straight).sum() >= curved.sum() > 0:
            laid["radius_m"] = laid["radius_m"].mask(straight)
            track.notes.assumed[:] = [text for text in track.notes.assumed if "lists curves only" not in text]
            track.notes.assumed.append(f"Line {track.id}: the register lists only a few curves, so the others stay")
    if "slack_mm" in laid:
        knots = slack_knots(slack_along(registers, track.id, track.notes), track.km, track.lot_km)
        given = laid["slack_mm"].notna() | (laid.get("radius_m", np.nan) == 0)
        record.put(SLACK, knots, given.to_numpy())
    years = [key for key in laid.columns if is_year(key) and not track.instance.edition.lives]
    return laid.drop(columns=years).rename(columns={"slack_mm": "x_slack_mm"})


def merge_values(track: Track, laid: pd.DataFrame, given: pd.DataFrame, record: Record) -> None:
    """Change `given`, the line's lots at the new start, in place."""
    for key in map(str, laid):
        new = laid[key]
        anew = new.notna().to_numpy() & ~same(new, record.values(REGISTER + key))
        differs = anew & ~same(new, track.values(key)) & ~_is_better_known(track, key, new, given)
        if track.is_overruled(key):
            differs |= new.notna().to_numpy() & track.is_own(key) & ~same(new, track.values(key))
        kept = differs & track.is_protected(key)
        track.tell(key, new, kept, SOURCE, kept=True)
        track.tell(key, new, taken := differs & ~kept, SOURCE)
        record.put(REGISTER + key, new, anew)
        if taken.any():
            given[key] = new.where(taken, given.get(key, np.nan))
        for life in track.instance.catalogue.lives if is_year(key) else ():
            if (used := f"life_used.{life}") in given and key in ("year_laid", f"year_renewed.{life}"):
                given[used] = given[used].mask(taken & ~track.is_protected(used))  # it now follows from the year


def _is_better_known(track: Track, key: str, new: "pd.Series[Json]", given: pd.DataFrame) -> Bools:
    """As in an import, a measured growth and a later renewal win over the register."""
    if map_of(key) == "year_renewed" and key in given:
        return (given[key] > new).to_numpy() & ~same(given[key], track.record.values(REGISTER + key))
    measure = "gauge" if key in ("gauge_shape", "gauge_scale_mm") else key.removesuffix("_growth_mm")
    return track.record.values(f"{measure}.error").notna().to_numpy()


def merge_features(track: Track, registers: list[Ranges], entry: JsonObject, record: Record) -> None:
    """Change the structures, transitions, stations and shape in the line's `entry`, in place."""
    for key, offered in line_features(registers, track.id, track.instance.edition, Notes()).items():
        known = record.facts.features.get(key, "")
        if isinstance(offered, list):
            entry[key], record.facts.features[key] = _merged_list(track, key, entry.get(key, []), offered, known)
        elif not is_among([offered], known)[0]:
            is_own = entry.get(key) not in (None, offered) and not is_among([entry[key]], known)[0]
            if kept := is_own and not track.is_overruled(key):
                track.notes.warnings.append(f"Line {track.id}: your {key} is kept, but the register gives another")
            elif entry.get(key) != offered:
                track.notes.measured.append(f"Line {track.id}: {key}, from the register")
            entry[key], record.facts.features[key] = entry[key] if kept else offered, digests([offered])


def _merged_list(
    track: Track, key: str, present: list[JsonObject], offered: list[JsonObject], known: str
) -> tuple[list[JsonObject], str]:
    """The entries, and the digests of all that a register has given. A register of a few rows removes none."""
    repeated, listed = is_among(offered, known), is_among(present, digests(offered))
    have = is_among(offered, digests(present))
    new = [one for one, old, there in zip(offered, repeated, have, strict=True) if not old and not there]
    imported = is_among(present, known)
    is_whole = 2 * sum(np.logical_and(imported, listed)) > sum(imported)
    entries = []
    for one, from_files, again in zip(present, imported, listed, strict=True):
        rivals = [other for other in new if _overlap(one, other) and not again]
        if not from_files and not track.is_overruled(key):
            new = [other for other in new if other not in rivals]
            for other in rivals:
                _tell(track, key, one, other, kept=True)
        elif rivals or (from_files and is_whole and not again):
            _tell(track, key, one, None)
            continue
        entries.append(one)
    for one in new:
        _tell(track, key, None, one)
    unknown = [one for one, old in zip(offered, repeated, strict=True) if not old]
    return entries + new, known + digests(unknown)


def _overlap(one: JsonObject, other: JsonObject) -> bool:
    same_kind = one.get("kind") == other.get("kind")
    return same_kind and bool(one["from_km"] < other["to_km"] and other["from_km"] < one["to_km"])


def _tell(track: Track, key: str, old: JsonObject | None, new: JsonObject | None, *, kept: bool = False) -> None:
    place = old or new or {}
    told = {"line": track.id, "from_km": place["from_km"], "to_km": place["to_km"], "key": key, "old": old, "new": new}
    track.changes.append(told | {"source": SOURCE, "yours": kept, "kept": kept})

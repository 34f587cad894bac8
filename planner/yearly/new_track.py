"""Track that a register covers for the first time. It is imported as usual, and joins the instance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from instances.files.json_types import JsonObject
from instances.importing.building import build, first_settings
from instances.importing.extents import register_lots
from instances.importing.files import Files
from instances.importing.notes import Notes
from instances.importing.ranges import Ranges, numbers_within
from instances.importing.record import RECORD, Record, as_spans, is_among, unpacked
from instances.importing.recordings.runs import Recordings
from instances.importing.result import Imported
from instances.resolving.instance import Instance
from models.arrays import Floats
from planner.yearly.track import Track


def registered_lines(document: JsonObject) -> str:
    """The `digests` of the lines that earlier registers had."""
    return str(known.get("lines", "")) if isinstance(known := document.get(RECORD), dict) else ""


def new_lines(instance: Instance, files: Files) -> list[str]:
    """A line that an earlier register had was left out or removed on purpose, and stays out."""
    known = registered_lines(instance.settings.x_)
    seen = {line for line, old in zip(files.registered, is_among(files.registered, known), strict=True) if old}
    others = (line for line in files.ids if line not in instance.line_rows)
    return [
        line
        for line in others
        if any(len(rows := one.on(line)) and not seen.issuperset(rows["line"]) for one in files.registers)
    ]


def new_lots(track: Track, registers: list[Ranges], record: Record) -> Floats:
    """The km of the lots that the line lacks, and that no earlier register covered."""
    numbers, spans = register_lots(registers, track.id, track.lot_km), np.array(record.facts.registered, dtype=int)
    known = numbers_within(*spans.reshape(-1, 2).T)
    record.facts.registered = as_spans(np.union1d(numbers, known))
    own = (track.km / track.lot_km).round(2)
    return (np.setdiff1d(numbers, np.r_[known, np.floor(own), np.ceil(own)]) * track.lot_km).round(9)


def imported_line(instance: Instance, files: Files, line: str, year: int) -> Imported:
    settings = instance.settings
    line_class = settings.defaults.line_class or "mid"
    region = settings.region if "region" in settings.model_fields_set else None
    document = first_settings("", year, settings.lot_length_m, line_class, line, settings.presets, region, False)
    return build(document, replace(files, ids=[line], notes=Notes()))[0]


def whole_line(instance: Instance, files: Files, line: str, year: int) -> tuple[JsonObject, pd.DataFrame]:
    """Its entry and its lots."""
    imported = imported_line(instance, files, line, year)
    for kind, text in imported.notes.to_numpy():
        if text.startswith(f"Line {line}"):
            getattr(files.notes, kind).append(text)
    return imported.document["lines"][0], imported.lots.drop(columns="line")


def with_new_lots(
    track: Track, files: Files, km: Floats, year: int, given: pd.DataFrame, record: Record
) -> tuple[pd.DataFrame, Record]:
    """The line's lots and its record, with the new lots in their places. Those that no run covers have the presets."""
    parts, rows = [given.assign(km=track.km)], [record.lots]
    for source in (files, replace(files, recorded=Recordings())):
        if len(km):
            imported = imported_line(track.instance, source, track.id, year)
            lots = imported.lots[imported.lots["km"].round(6).isin(km.round(6))].drop_duplicates("km")
            rows.append(
                unpacked(imported.document["lines"][0][RECORD], lots[RECORD]).lots if len(lots) else rows[0][:0]
            )
            parts.append(lots.drop(columns=["line", RECORD]))
            km = km[~np.isin(km.round(6), lots["km"].round(6))]
    lots, sign = pd.concat(parts, ignore_index=True), -1 if track.km[-1] < track.km[0] else 1
    along = sign * lots["km"].to_numpy()
    along[: len(given)] = np.maximum.accumulate(along[: len(given)])  # the chainage may step back
    order = np.argsort(along, kind="stable")
    entries = pd.concat([one.astype(object) for one in rows], ignore_index=True).iloc[order].reset_index(drop=True)
    return lots.iloc[order].reset_index(drop=True), Record(record.facts, entries, np.ones(len(lots), dtype=bool))

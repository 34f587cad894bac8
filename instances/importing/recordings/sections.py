"""Recordings whose rows are ranges of track: sections, or defects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from instances.faults import InputError, Question
from instances.importing.assumptions import LONGEST_SECTION_KM
from instances.importing.mapping.reader import Source
from instances.importing.mapping.vocabulary import ASSETS
from instances.importing.notes import Notes
from instances.importing.ranges import (
    LONGEST_LINE_KM,
    Ranges,
    as_long_as_a_point,
    check_lines_apart,
    line_ids,
    read_ranges,
)
from instances.importing.recordings.defects import are_scattered, is_regular
from instances.importing.recordings.omissions import check_repeats
from instances.importing.recordings.runs import Recordings
from instances.importing.register.assets import asset_values
from instances.schema.lot_values import USER_PREFIX, map_of
from instances.tables.table import Table
from instances.tables.text import name_key
from models.arrays import Floats, Ints

_LONGEST_STEP_KM = 0.21  # between rows that give only their start


def other_columns(table: Table) -> list[str]:
    """The columns that give lot values, and are no measurements."""
    keys = map(str, table.cells)
    return [key for key in keys if key in (*ASSETS, "cant_mm") or map_of(key) or key.startswith(USER_PREFIX)]


def with_design_cant(table: Table) -> Table:
    """Beside a radius, a section's cant is the curve's design, and no irregularity of cross level."""
    old, new = "cross_level_mm", "cant_mm"
    if "radius_m" not in table or not name_key(table.header(old)).startswith(("cant", "superelevation")):
        return table
    units, headers = ({new if key == old else key: own[key] for key in own} for own in (table.units, table.headers))
    return replace(table, cells=table.cells.rename(columns={old: new}), units=units, headers=headers)


def from_starts(source: Source, values: pd.DataFrame, km: Floats, lot_km: float) -> Recordings:
    """Rows with one km each: sections that start there if they are evenly spaced, and defects if not."""
    placed, listed = ~np.isnan(km), source.settings.defects
    table = replace(source.table, cells=source.table.cells[placed], unread=source.table.unread[placed])
    values, km = values[placed], km[placed]
    steps = _steps(table, km, values["day"].to_numpy())
    length_km = float(pd.Series(steps).mode().iloc[0]) if len(steps) else lot_km
    if listed is None and len(steps) > 1 and not is_regular(steps):
        # A table of lots may have gaps, but then its rows still stand whole lots apart.
        listed = bool(np.abs(steps / lot_km - (steps / lot_km).round()).max() > 0.05 or steps.min() > _LONGEST_STEP_KM)
    usual_km = np.median(steps) if listed and len(steps) else length_km
    if usual_km > (LONGEST_SECTION_KM if listed else max(_LONGEST_STEP_KM, lot_km)) or np.ptp(km) > LONGEST_LINE_KM:
        problem = f"its rows are {1000 * usual_km:,.6g} m apart, from km {km.min():g}"
        remedy = (
            "If km is in metres, end its header with (m), or give --chainage m. "
            "If not, give from_km and to_km, or say defects = true in the mapping file"
        )
        if not (source.settings.defects and source.settings.chainage):
            raise InputError([Question(table.source, problem, remedy, ("chainage",), ("m", "feet", "km"))])
    if listed:
        return _defects(table, values, (km, km), source.notes)
    source.notes.assumed.append(f"{table.source}: each row covers the {1000 * length_km:g} m above its km")
    return _sections(table, values, (km, km + length_km), source.notes)


def from_ends(source: Source, values: pd.DataFrame, ends: tuple[Floats, Floats], lot_km: float) -> Recordings:
    if (listed := source.settings.defects) is None:
        groups = pd.DataFrame({"line": line_ids(source.table).to_numpy(), "day": values["day"]})
        each_its_own_date = 2 * len(groups.drop_duplicates()) > len(groups)
        listed = are_scattered(*ends, groups[["line"]] if each_its_own_date else groups, lot_km)
    return (_defects if listed else _sections)(source.table, values, ends, source.notes)


def _steps(table: Table, km: Floats, days: Ints) -> Floats:
    rows = pd.DataFrame({"line": line_ids(table).to_numpy(), "day": days, "km": km}).sort_values("km")
    steps = rows.groupby(["line", "day"])["km"].diff().round(6)
    if not (steps > 0).any():  # every row has its own date
        steps = rows.groupby("line")["km"].diff().round(6)
    return steps[steps > 0].to_numpy()


def _defects(table: Table, values: pd.DataFrame, ends: tuple[Floats, Floats], notes: Notes) -> Recordings:
    if unread := other_columns(table):
        notes.dropped.append(f"{table.source}: columns not read from defects: {', '.join(unread)}")
    return Recordings(defects=[read_ranges(table, values, as_long_as_a_point(*ends), notes, LONGEST_SECTION_KM)])


def _sections(table: Table, values: pd.DataFrame, ends: tuple[Floats, Floats], notes: Notes) -> Recordings:
    sections = read_ranges(table, values, ends, notes, LONGEST_SECTION_KM)
    check_lines_apart(table, sections, notes)
    check_repeats(table, sections.rows, notes)
    if not (others := other_columns(table)):
        return Recordings(sections=[sections])
    assets = asset_values(table, others, notes).set_axis(table.cells.index)
    extents = sections.rows.sort_values("day", kind="stable")[["line", "from_km", "to_km"]]
    latest = extents.join(assets).groupby(list(extents), as_index=False).last()
    return Recordings(sections=[sections], assets=[Ranges(table.source, latest)])

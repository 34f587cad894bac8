"""Reading what a recording car exports: runs of samples, tables by lot or section, and lists of defects."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from instances.faults import Fault, InputError, Question, refusal, shown
from instances.importing.mapping.guessing import missing_position
from instances.importing.mapping.reader import Kind, Reader, Source, check_units
from instances.importing.mapping.vocabulary import MEASURES, RECORDING, VAGUE
from instances.importing.notes import Notes, counted
from instances.importing.positions import has_position, kilometres
from instances.importing.ranges import line_ids, read_ends
from instances.importing.recordings.dating import recording_days
from instances.importing.recordings.defects import as_measures
from instances.importing.recordings.gauges import widening
from instances.importing.recordings.omissions import check_unread, refuse_rival_sheets
from instances.importing.recordings.runs import Recording, Recordings, channel_of, spacing
from instances.importing.recordings.sections import from_ends, from_starts, other_columns, with_design_cant
from instances.tables.numbers import is_number
from instances.tables.sources import content
from instances.tables.table import Table
from models.arrays import Floats, Ints

_FAR_MM = 1e6  # as impossible as any larger reading, and safe in single precision
_WIDEST_SAMPLES_M = 5.0  # rows further apart are sections


@dataclass(frozen=True)
class RecordingReader:
    """Reads the recordings of one import."""

    reader: Reader
    lot_m: float
    nominal_gauges: list[float]  # those chosen so far

    def read(self, path: Path, day: date | None) -> Recordings:
        """Every sheet of a file. `day` dates a file that has no date column."""
        kind = Kind("a recording", RECORDING, _fits, lambda source: self._read(source, day), checks_units=True)
        sheets, recordings = self.reader.read_file(path, content(path), kind), Recordings()
        refuse_rival_sheets(sheets)
        for sheet in sheets:
            recordings.extend(sheet)
        return recordings

    def _read(self, source: Source, day: date | None) -> Recordings:
        source = self._prepared(source)
        table, notes, lot_km = source.table, source.notes, self.lot_m / 1000
        values = pd.DataFrame(self._signals(source)).assign(day=recording_days(source, day))
        if has_position(table, "from_km") and (has_position(table, "to_km") or "length_m" in table):
            return from_ends(source, values, read_ends(table, notes), lot_km)
        for header in (table.header(key) for key in ("to_km", "length_m") if key in table):
            remedy = "If the rows are ranges, name their start with --column from_km=HEADER"
            notes.warn(Fault(table.source, f"{shown(header)} was not read", remedy))
        km = _positions(table, notes)
        metres, groups = (1000 * km).round(6), list(_groups(table, values["day"].to_numpy(), km))
        spacing_m = np.median([spacing(metres[rows]) for _, _, rows in groups])
        if source.settings.defects or "from_km" in table or not 0 < spacing_m < _WIDEST_SAMPLES_M:
            check_units(table, source.settings, notes)
            return from_starts(source, values, km, lot_km)
        return Recordings(runs=_runs(table, values.drop(columns="day"), metres, groups, notes))

    def _prepared(self, source: Source) -> Source:
        """The table with a position, and with a column of its own for each measure."""
        table, settings = source.table, source.settings
        if "line" in table and sum("." in cell and is_number(cell) for cell in table.cells["line"].unique()[:100]) > 50:
            problem = "its line column holds readings, not names"
            remedy, setting = "If it is alignment, say --column alignment=line", ("columns", table.header("line"))
            raise InputError([Question(table.source, problem, remedy, setting, ("alignment",), guessed=True)])
        if not has_position(table, "km") and not has_position(table, "from_km"):
            raise InputError(missing_position(table))
        if "defect" in table:
            table, settings = as_measures(table, source.notes), settings.model_copy(update={"defects": True})
        elif "from_km" in table:
            table = with_design_cant(table)
        unused = [] if "from_km" in table else other_columns(table)  # a recording car's own radius is in any unit
        check_units(replace(table, cells=table.cells.drop(columns=unused)), settings, source.notes)
        return replace(source, table=table, settings=settings)

    def _signals(self, source: Source) -> dict[str, Floats]:
        table = source.table
        signals = {
            name.removesuffix("_mm"): table.measurements(name).clip(-_FAR_MM, _FAR_MM)
            for name in MEASURES
            if name in table
        }
        read = {channel_of(name) for name, values in signals.items() if np.isfinite(values).any()}
        check_unread(table, read, source.notes)
        for name in (name for name in ("gauge", "gauge_mean") if name in signals):
            signals[name] = widening(signals[name], source, self.nominal_gauges)
        return signals


def _fits(names: Set[str]) -> bool:
    return bool(names & {"km", "metres", "from_km"} and names & {*MEASURES, "size_mm", *VAGUE["size_mm"]})


def _runs(
    table: Table, signals: pd.DataFrame, metres: Floats, groups: list[tuple[str, int, Ints]], notes: Notes
) -> list[Recording]:
    if unread := other_columns(table) + [name for name in map(str, signals) if name.endswith(("_sd", "_mean"))]:
        notes.dropped.append(f"{table.source}: columns not read from samples: {', '.join(unread)}")
    if not (kept := {name: signals[name].to_numpy(np.float32) for name in map(str, signals) if name not in unread}):
        remedy = "Name the signal with --column level=HEADER, or give from_km and to_km if the rows are sections"
        raise refusal(table.source, f"its rows are samples, but it has only {', '.join(unread)}", remedy)
    return [
        Recording(table.source, line, day, metres[rows], {name: values[rows] for name, values in kept.items()})
        for line, day, rows in groups
    ]


def _positions(table: Table, notes: Notes) -> Floats:
    """Each row's km; NaN where it has none."""
    km = kilometres(table, "from_km" if has_position(table, "from_km") else "km", notes, gaps=True)
    if (missing := np.isnan(km)).all():
        raise refusal(table.source, "km is empty in every row", "Give each row its km")
    if missing.any():
        first = table.cells.index[missing][0]
        notes.dropped.append(f"{table.source}: {counted(missing.sum(), 'row')} without km, the first row {first}")
    return km


def _groups(table: Table, days: Ints, km: Floats) -> Iterator[tuple[str, int, Ints]]:
    keys = pd.DataFrame({"line": line_ids(table).to_numpy(), "day": days})[~np.isnan(km)]
    for _, rows in keys.groupby(["line", "day"]):
        yield rows["line"].iloc[0], int(rows["day"].iloc[0]), rows.index.to_numpy()

"""Reading what a recording car exports: runs of samples, or tables already by lot or section."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from instances.faults import refusal
from instances.importing import assumptions
from instances.importing.inputs import Reader
from instances.importing.notes import Notes, counted
from instances.importing.ranges import LONGEST_LINE_KM, MAX_KM, Ranges, kilometres, line_ids, read_ranges
from instances.importing.register import asset_values
from instances.importing.vocabulary import ASSETS, CHANNELS, MEASURES, RECORDING
from instances.lot_values import USER_PREFIX
from instances.reading.dates import date_in_name
from instances.reading.numbers import NO_VALUE, is_number
from instances.tabular import Table
from models.arrays import Floats, Ints

UNDATED = -(10**6)  # the day of a run whose date nothing gives

_FAR_MM = 1e6  # as impossible as any larger reading, and safe in single precision
_WIDEST_SAMPLES_M = 5.0  # rows further apart are sections
_LONGEST_SECTION_M = 210.0
_IN_METRES = "If km is in metres, end its header with (m), or use --column metres=HEADER"


@dataclass(frozen=True)
class Run:
    """One pass over a line. Its signals are in mm, by names such as `level_left`, with NaN for no reading."""

    source: str
    line: str
    day: int  # since 1970
    metres: Floats
    signals: dict[str, Floats]

    @property
    def name(self) -> str:
        return (
            self.source
            if self.day == UNDATED or str(as_date(self.day)) in self.source
            else f"{self.source} ({as_date(self.day)})"
        )

    @property
    def spacing_m(self) -> float:
        return spacing(self.metres)


@dataclass(frozen=True)
class Recordings:
    runs: list[Run] = field(default_factory=list)
    sections: list[Ranges] = field(default_factory=list)  # with `day`, and `level`, `level_sd` and so on
    assets: list[Ranges] = field(default_factory=list)  # what tables of sections say besides


def as_date(day: int) -> date:
    return date.fromordinal(date(1970, 1, 1).toordinal() + int(day))


def as_day(when: date) -> int:
    return (when - as_date(0)).days


def channel_of(signal: str) -> str:
    """`level` for `level_left_sd`."""
    return next(channel for channel in CHANNELS if signal.startswith(channel))


def spacing(metres: Floats) -> float:
    """The usual distance between rows. It is a mean, as km is often rounded to less than the spacing needs."""
    steps = np.diff(np.sort(metres))
    if not len(moves := steps[steps > 1e-6]):
        return 0.0
    return float(steps[steps <= 2.1 * np.median(moves)].mean())


def read_recording(
    path: Path, reader: Reader, into: Recordings, day: date | None, nominal_gauge_mm: float | None, lot_m: float
) -> None:
    """Add a file's runs or sections to `into`. `day` dates a file that has no date column."""
    table, notes = reader.table(path, RECORDING), reader.notes
    if "line" in table and sum("." in cell and is_number(cell) for cell in table.cells["line"].unique()[:100]) > 50:
        raise refusal(
            path, "its line column holds readings, not names", "If it is alignment, say --column alignment=line"
        )
    signals = {
        name.removesuffix("_mm"): table.measurements(name).clip(-_FAR_MM, _FAR_MM) for name in MEASURES if name in table
    }
    if not any(np.isfinite(values).any() for values in signals.values()):
        problem = f"has no readings of {', '.join(CHANNELS)}"
        raise refusal(path, problem, "Name a column with --column level=HEADER, or give a register with --register")
    if "gauge" in signals:
        signals["gauge"] = _gauge_deviation(signals["gauge"], nominal_gauge_mm, path, notes)
    days = _days(table, day, reader.day_first, notes)
    others = [key for key in map(str, table.cells) if key in ASSETS or key.startswith(USER_PREFIX)]
    if "from_km" not in table:
        metres = _metres(table, notes)
        groups = list(_groups(table, days, metres))
        if 0 < np.median([spacing(metres[rows]) for _, _, rows in groups]) < _WIDEST_SAMPLES_M:
            if unread := others + [name for name in signals if name.endswith("_sd")]:
                notes.dropped.append(f"{path}: columns not read from samples: {', '.join(unread)}")
            for line, run_day, rows in groups:
                kept = {name: values[rows].astype(np.float32) for name, values in signals.items() if name not in unread}
                into.runs.append(Run(str(path), line, run_day, metres[rows], kept))
            return
    values = pd.DataFrame(signals).assign(day=days)
    assets = asset_values(table, others) if others else None
    if "from_km" in table and ("to_km" in table or "length_m" in table):
        sections = read_ranges(table, values, notes)
    else:
        sections = _sections_from_starts(table, values, lot_m, notes)
    into.sections.append(sections)
    if assets is not None:
        extents = sections.rows[["line", "from_km", "to_km"]]
        into.assets.append(Ranges(str(path), extents.join(assets.set_axis(table.cells.index))))


def _days(table: Table, day: date | None, day_first: bool | None, notes: Notes) -> Ints:
    if "date" in table:
        if day:
            notes.dropped.append(f"{table.path}: the date given for it, as it has a date column")
        return table.dates("date", day_first=day_first).astype(np.int64)
    if not day and (day := date_in_name(table.path.stem)):
        notes.assumed.append(f"{table.path} was recorded on {day}, as its name says")
    return np.full(len(table), as_day(day) if day else UNDATED)


def _metres(table: Table, notes: Notes) -> Floats:
    """Each row's position; NaN where it has none. `km` and `metres` may be two halves of one kilometre post."""
    gaps = dict.fromkeys(NO_VALUE, np.nan)
    if "km" not in table and "metres" not in table:
        raise refusal(table.path, "has no column 'km'", "Name it with --column km=HEADER")
    km = table.numbers("km", default=np.nan, low=-MAX_KM, high=MAX_KM, words=gaps)
    metres = table.numbers("metres", default=np.nan, low=-1e3 * MAX_KM, high=1e3 * MAX_KM, words=gaps)
    if "km" in table:
        metres = 1000 * km + (metres if "metres" in table and not (km % 1 > 0).any() else 0)
    if (missing := np.isnan(metres)).all():
        raise refusal(table.path, "km is empty in every row", "Give each row its km")
    if missing.any():
        first = table.cells.index[missing][0]
        notes.dropped.append(f"{table.path}: {counted(missing.sum(), 'row')} without km, the first row {first}")
    return np.asarray(metres.round(6))


def _groups(table: Table, days: Ints, metres: Floats) -> Iterator[tuple[str, int, Ints]]:
    keys = pd.DataFrame({"line": line_ids(table).to_numpy(), "day": days})[~np.isnan(metres)]
    for _, rows in keys.groupby(["line", "day"]):
        yield rows["line"].iloc[0], int(rows["day"].iloc[0]), rows.index.to_numpy()


def _sections_from_starts(table: Table, values: pd.DataFrame, lot_m: float, notes: Notes) -> Ranges:
    metres = 1000 * kilometres(table, "from_km") if "from_km" in table else _metres(table, notes)
    rows = values.set_axis(table.cells.index).assign(line=line_ids(table), from_km=metres / 1000)
    rows = rows[~np.isnan(metres)]
    steps = rows.sort_values("from_km").groupby(["line", "day"])["from_km"].diff().round(6)
    if not (steps > 0).any():  # every row has its own date
        steps = rows.sort_values("from_km").groupby("line")["from_km"].diff().round(6)
    length_km = steps[steps > 0].mode().iloc[0] if (steps > 0).any() else lot_m / 1000
    if 1000 * length_km > max(_LONGEST_SECTION_M, lot_m) or np.ptp(rows["from_km"].to_numpy()) > LONGEST_LINE_KM:
        problem = f"its rows are {1000 * length_km:,.6g} m apart, from km {rows['from_km'].min():g}"
        raise refusal(table.path, problem, f"{_IN_METRES}; if not, give from_km and to_km")
    notes.assumed.append(f"{table.path}: each row covers the {1000 * length_km:g} m above its km")
    return Ranges(str(table.path), rows.assign(to_km=rows["from_km"] + length_km))


def _gauge_deviation(gauge: Floats, nominal_mm: float | None, path: Path, notes: Notes) -> Floats:
    """Gauge may come as the full width."""
    readings = gauge[np.abs(gauge) < 2000]
    if not len(readings) or (width := float(np.median(readings))) < assumptions.IMPOSSIBLE_MM:
        return gauge
    nominal = nominal_mm or min(assumptions.NOMINAL_GAUGES_MM, key=lambda known: abs(width - 3 - known))
    if not -10 < width - nominal < 40:
        problem = f"gauge is about {width:,.0f} mm, which does not fit a nominal {nominal:g} mm"
        raise refusal(path, problem, "Give the nominal gauge with --nominal-gauge")
    if nominal_mm is None:
        notes.assumed.append(f"Gauge is the full width, on a nominal {nominal:g} mm (--nominal-gauge changes it)")
    return gauge - nominal

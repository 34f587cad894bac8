"""One line's recordings, taken through every step from raw rows to surveys."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from instances.faults import refusal
from instances.importing.assumptions import MAX_SHIFT_M
from instances.importing.measuring.aligning import Shift, aligned
from instances.importing.measuring.anchoring import Profile, anchored
from instances.importing.measuring.axis import Axis, on_one_axis, passes
from instances.importing.measuring.cleaning import cleaned
from instances.importing.measuring.surveys import Surveys, covered_lots, cut_run, gather, lot_positions, spread_sections
from instances.importing.notes import Notes
from instances.importing.recordings.runs import UNDATED, Recording, Recordings, as_date
from instances.importing.register.curves import Slack

RUN_COLUMNS = ["line", "date", "file", "rows", "shift_m", "drift_m", "matched"]
SHIFT_COLUMNS = ["line", "date", "file", "km", "shift_m"]


@dataclass(frozen=True)
class RecordingLog:
    """The rows of `Imported.runs` and `Imported.shifts`."""

    runs: list[tuple[object, ...]] = field(default_factory=list)
    shifts: list[tuple[object, ...]] = field(default_factory=list)


def survey_line(
    recordings: Recordings,
    line: str,
    lot_m: float,
    slack: Slack | None,
    log: RecordingLog,
    notes: Notes,
    last_day: float = np.inf,
    profile: Profile | None = None,
) -> Surveys | None:
    """None if nothing was recorded on the line.

    The chainage is that of the `profile`, or else of the latest run up to `last_day`.
    """
    runs = [one for run in recordings.runs if run.line == line for one in passes(run, notes)]
    sections = [(ranges.source, ranges.by_line[line]) for ranges in recordings.sections if line in ranges.by_line]
    if not runs and not sections:
        return None
    _require_dates([(run.source, run.day) for run in runs] + [(name, rows["day"].min()) for name, rows in sections])
    parts: list[pd.DataFrame] = []
    runs, tables, axis = on_one_axis(runs, [rows for _, rows in sections], line, lot_m, notes)
    on_axis = (lambda km: slack(axis.km(1000 * km))) if slack else None
    # A shift must not make lots past the line's ends, or inside a chainage jump.
    labelled = [lot for run in runs for lot in covered_lots(run, lot_m).tolist()]
    anchor = None
    if profile and labelled:
        numbers = np.unique(labelled)
        known = lot_positions(profile.km, axis.km(numbers * lot_m))
        figures = {key: np.append(values, np.nan)[known] for key, values in profile.figures.items()}
        anchor = partial(anchored, starts_m=numbers * lot_m, figures=figures, lot_m=lot_m)
        near = np.setdiff1d(numbers[:, None] + np.arange(-(reach := int(MAX_SHIFT_M // lot_m) + 1), reach + 1), numbers)
        labelled += near[
            ~np.isin((km := axis.km(near * lot_m)), axis.km(numbers * lot_m)) & np.isin(km, profile.km)
        ].tolist()
    for run, shift in aligned([cleaned(run, axis.km, notes) for run in runs], last_day, anchor) if runs else ():
        _log_shift(run, shift, axis, log, notes, "neither a later run nor the lots" if profile else "no later run")
        parts += [
            part.assign(coverage=part["coverage"].where(part["lot"].isin(labelled), 0))
            for part in cut_run(run, lot_m, on_axis)
        ]
    for (source, _), rows in zip(sections, tables, strict=True):
        parts += spread_sections(rows, source, lot_m, on_axis, notes)
        log.runs.extend(
            (line, _date(day), source, count, 0.0, 0.0, np.nan)
            for day, count in zip(*np.unique(rows["day"], return_counts=True), strict=True)
        )
    if (surveys := gather(parts, axis, lot_m, line, notes)) is None:
        source = runs[0].source if runs else sections[0][0]
        raise refusal(source, f"covers no half of a {lot_m:g} m lot on line {line}", "Check its km and its readings")
    return surveys


def _require_dates(days: list[tuple[str, int]]) -> None:
    undated = [source for source, day in days if day == UNDATED]
    if undated and len({source for source, _ in days}) > 1:
        remedy = "Add a date column, put the date in its name (2026-04-30), or give --date once for each file"
        raise refusal(undated[0], "has no date, and is one of several runs", remedy)


def _date(day: int) -> str | None:
    return None if day == UNDATED else as_date(day).isoformat()


def _log_shift(run: Recording, shift: Shift, axis: Axis, log: RecordingLog, notes: Notes, others: str) -> None:
    key, found = (run.line, _date(run.day), run.source), len(shift.by_m)
    middle, drift = (float(np.median(shift.by_m)), float(np.ptp(shift.by_m))) if found else (0.0, 0.0)
    matched = round(found / shift.windows, 2) if shift.windows else np.nan
    log.runs.append((*key, len(run.metres), round(middle, 2), round(drift, 2), matched))
    log.shifts.extend((*key, km, by) for km, by in zip(axis.km(shift.at_m), shift.by_m, strict=True))
    if found:
        span = f"{shift.by_m.min():+.1f} to {shift.by_m.max():+.1f}"
        notes.shifted.append(f"{run.name}: by {middle:+.1f} m ({span} along the line); {matched:.0%} of it matched")
    elif shift.windows:
        notes.assumed.append(
            f"{run.name} keeps its own chainage: it matches {others} within {MAX_SHIFT_M:g} m. "
            "Check that it is of the same track"
        )

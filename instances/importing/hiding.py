"""The files as they were before their latest runs, and what those runs then read: the two sides of a backtest."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from instances.faults import refusal
from instances.importing.files import Files
from instances.importing.history import ONE_JOB_DAYS, lay_history
from instances.importing.line_values import LineValues
from instances.importing.measuring.steps import RecordingLog, survey_line
from instances.importing.measuring.surveys import Surveys, lot_positions
from instances.importing.notes import Notes, counted
from instances.importing.ranges import Ranges
from instances.importing.recordings.runs import UNDATED, Recordings
from instances.importing.register.curves import slack_along
from models.arrays import Ints

_HIDDEN_SHARE = 1 / 3  # of a line's runs, unless the user says how many


@dataclass(frozen=True)
class Split:
    """A line's runs, each by its last day."""

    shown: list[int]
    hidden: list[int]


@dataclass(frozen=True)
class Outcome:
    """All the runs and works of a line, on the lots that the earlier runs gave it."""

    surveys: Surveys
    lots: Ints  # for each lot of `surveys`, its number in the line
    works: pd.DataFrame  # by the line's lots


def split_runs(files: Files, hide: int | None) -> dict[str, Split]:
    """The lines that have enough runs. Dates within a week are one run, as a car may take days over a line."""
    splits, most = {}, 0
    for line in files.ids:
        days = {run.day for run in files.recorded.runs if run.line == line}
        days |= {
            day for table in files.recorded.sections if line in table.by_line for day in table.by_line[line]["day"]
        }
        runs: list[int] = []
        for day in sorted(days - {UNDATED}, reverse=True):
            if not runs or runs[0] - day > ONE_JOB_DAYS:
                runs.insert(0, int(day))
        count, most = hide or max(int(len(runs) * _HIDDEN_SHARE), 1), max(most, len(runs))
        if len(runs) > count:
            splits[line] = Split(runs[:-count], runs[-count:])
    if not splits:
        remedy = f"Hide at most {most - 1}" if most > 1 else "Give at least two runs of one line, each with its date"
        problem = f"no line has more than {counted(most, 'dated run')}" if most else "there is no dated run"
        raise refusal("backtest", problem, remedy)
    return splits


def earlier_files(files: Files, splits: dict[str, Split]) -> Files:
    """Without the hidden runs, and without the defects that may have been found after the last run that is shown."""
    last = {line: split.shown[-1] for line, split in splits.items()}

    def before(table: Ranges, *, dated: bool = False) -> Ranges:
        days, lines = table.rows["day"], table.rows["line"]
        kept = days <= lines.map(last).fillna(min(last.values()))  # a defect may be of all of a line's tracks
        return Ranges(table.source, table.rows[kept & (days != UNDATED) if dated else kept])

    recorded = files.recorded
    runs = [run for run in recorded.runs if run.day <= last.get(run.line, -np.inf)]
    defects = [before(table, dated=True) for table in recorded.defects]
    earlier = Recordings(runs, list(map(before, recorded.sections)), recorded.assets, defects)
    return replace(files, ids=list(splits), recorded=earlier)


def outcome(files: Files, line: LineValues, split: Split, lot_m: float, notes: Notes) -> Outcome:
    slack = slack_along(files.recorded.assets + files.registers, line.id, notes)
    surveys = survey_line(files.recorded, line.id, lot_m, slack, RecordingLog(), notes, split.shown[-1])
    assert surveys is not None
    lots = lot_positions(line.km, surveys.km)
    known = np.flatnonzero(lots >= 0)
    surveys = Surveys(surveys.days, surveys.km[known], {name: one.of(known) for name, one in surveys.channels.items()})
    works = lay_history(files.histories, line.id, line.km, lot_m / 1000, split.hidden[-1] + 1, notes)
    return Outcome(surveys, lots[known], works)

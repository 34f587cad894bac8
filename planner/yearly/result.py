"""What an update gives, and writing it out."""

from collections.abc import Iterator
from dataclasses import field
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from instances.files.access import StrPath, is_same_file
from instances.importing.files import Files
from instances.importing.notes import Notes, counted, some
from instances.importing.record import RECORD
from instances.importing.result import save_with_notes
from instances.resolving.instance import Instance
from instances.resolving.updating import names_workbook
from planner.arguments import INSTANCE
from planner.evaluation.runs import locate, spans
from planner.plan import PlanLike
from planner.results import INTERNAL, Result
from planner.yearly.forecasts import WORSE_COLUMNS, by_measure, worse_places
from planner.yearly.line import LineUpdate
from planner.yearly.track import CHANGE_COLUMNS, PLACE
from planner.yearly.works import ASSUMED, COUNTED_BEFORE, NOT_DONE, WORK_COLUMNS, listed_works


class Update(Result):
    """Next year's instance, with the account of how it was made."""

    instance: Instance = field(metadata=INTERNAL)  # ready to solve, without being saved
    lots: int
    start_year: int
    measures: pd.DataFrame = field(repr=False)  # `name`, `lots`, `bias_mm`, `mean_error_mm` and more, of the forecast
    worse: pd.DataFrame = field(repr=False)  # the places that read much worse than forecast
    works: pd.DataFrame = field(repr=False)  # those that were planned or done, each with its `status`
    changes: pd.DataFrame = field(repr=False)  # `key`, `old` and `new` by place, and whether the old was `kept`
    added: pd.DataFrame = field(repr=False)  # new track: `line`, `from_km`, `to_km`
    runs: pd.DataFrame = field(repr=False)  # as an import gives them
    warnings: list[str] = field(repr=False)
    notes: pd.DataFrame = field(repr=False)  # `kind` (warnings, measured, assumed, shifted or dropped) and `text`
    earlier: Instance = field(repr=False, metadata=INTERNAL)
    sources: tuple[Path, ...] = field(repr=False, metadata=INTERNAL)  # the files that were read, but for the instance
    _csv = "changes"

    def save(self, path: StrPath, *, force: bool = False, lang: str | None = None) -> list[Path]:
        """Write the instance and its notes, and return the files. A copy of an instance that it replaces is kept.

        The earlier instance's own name needs no `force`. A workbook keeps its language, unless `lang` gives another.
        JSON has its lots in CSV files if the earlier instance had.
        """
        INSTANCE.suffix_of(path)
        own, *lots_files = self.earlier.files
        if names_workbook(path) and lang is None:
            from instances.workbook.contents import language_of

            lang = language_of(own) if own.is_file() and names_workbook(own) else None
        in_place = is_same_file(Path(path), own)
        sources = [*self.sources, *([] if in_place else self.earlier.files)]
        told = pd.DataFrame({"kind": "changed", "text": list(_change_texts(self.changes))})
        notes = pd.concat([self.notes, told], ignore_index=True)
        return save_with_notes(
            Path(path), self.instance, notes, sources, force or in_place, lang or "en", bool(lots_files)
        )


def account(
    earlier: Instance, later: Instance, lines: list[LineUpdate], runs: pd.DataFrame, files: Files, done: PlanLike | None
) -> Update:
    compared = [(one.track, one.compared) for one in lines if one.compared is not None]
    worse = pd.DataFrame([row for pair in compared for row in worse_places(*pair)], columns=WORSE_COLUMNS)
    listed = [table for one in lines for table in listed_works(one.track, one.works)]
    works = pd.concat(listed, ignore_index=True) if listed else pd.DataFrame(columns=WORK_COLUMNS)
    changes = pd.DataFrame([row for one in lines for row in one.track.changes], columns=CHANGE_COLUMNS)
    changes = changes.astype({"old": object, "new": object, "yours": bool, "kept": bool})
    _warn(files.notes, files, lines, works, changes, done)
    notes, measures = files.notes.table(), by_measure([table for _, table in compared])
    warnings = notes.loc[notes["kind"] == "warnings", "text"].tolist()
    sources = (*files.sources, *([Path(done)] if isinstance(done, str | PathLike) else []))
    tables = measures, worse, works, changes, _added(earlier, later, lines), runs
    return Update(later, len(later.lots), later.years[0], *tables, warnings, notes, earlier, sources)


def _added(earlier: Instance, later: Instance, lines: list[LineUpdate]) -> pd.DataFrame:
    is_new = ~later.lots["line"].isin(earlier.line_rows).to_numpy()
    for one in lines:
        rows = np.array(later.line_rows[one.track.id])
        is_new[rows] = np.isin(later.arrays["km"][rows].round(6), one.added_km.round(6))
    return locate(later, *spans(later, np.flatnonzero(is_new)))[PLACE]


def _warn(
    notes: Notes,
    files: Files,
    lines: list[LineUpdate],
    works: pd.DataFrame,
    changes: pd.DataFrame,
    done: PlanLike | None,
) -> None:
    km, recorded = works.groupby("status")["km"].sum(), files.recorded
    if NOT_DONE in km:
        notes.warnings.append(
            f"The runs show that {km[NOT_DONE]:g} km of the plan's work was not done, so it is not counted. If it "
            "came after the last run, add it to the history with its date"
        )
    if ASSUMED in km and files.histories:
        notes.warnings.append(
            f"{km[ASSUMED]:g} km of the plan's work is not in the history, and no run says that it was not done, so it "
            "is counted. If the history is complete, take that work out of the plan, or leave out --done"
        )
    if COUNTED_BEFORE in km:
        notes.warnings.append(
            f"{km[COUNTED_BEFORE]:g} km of the history's work is taken to be planned work that an earlier update "
            "counted, so it is not counted again. If both were done, add the earlier one to the history, and update "
            "the earlier instance again"
        )
    if done is None and not files.histories and any(one.day > one.track.day for one in lines):
        notes.warnings.append("Without --history or --done, no work is counted but the tampings that the runs show")
    if (recorded.runs or recorded.sections) and all(one.compared is None for one in lines):
        notes.warnings.append(
            "The runs have no new reading for any lot of the instance. Check their dates and their km"
        )
    if keys := list(dict.fromkeys(changes.loc[changes["kept"], "key"])):
        notes.warnings.append(
            f"Your own values of {some(keys)} are kept where the files give others. To take theirs, give --replace KEY"
        )
    if (path := lines[0].track.instance.files[0]).is_file() and names_workbook(path):
        from instances.workbook.contents import own_parts

        if parts := own_parts(path):
            notes.warnings.append(f"The new instance does not take over these parts of {path}: {'; '.join(parts)}")
    if unknown := sum(int((~one.track.record.present).sum()) for one in lines):
        # The record matters only to runs and registers.
        (notes.warnings if recorded.runs or recorded.sections or files.registers else notes.assumed).append(
            f"There is no record of an import ({RECORD}) on {counted(unknown, 'lot')}. Every value that they give "
            "counts as your own, and no earlier reading is known"
        )


def _change_texts(changes: pd.DataFrame) -> Iterator[str]:
    for row in changes.to_dict("records"):
        old, new = ("nothing" if row[side] is None or row[side] != row[side] else row[side] for side in ("old", "new"))
        what = f"stays {old}, against {new}" if row["kept"] else f"was {old}, and is {new}"
        place = f"Line {row['line']}, km {row['from_km']:.3f} to {row['to_km']:.3f}"
        yield f"{place}: {'your ' * row['yours']}{row['key']} {what} by the {row['source']}"

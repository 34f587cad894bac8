"""What an import gives, and writing it out."""

import re
import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from instances.files.access import StrPath, check_output, make_folder, saved_as, write_json
from instances.files.backups import keep_copy
from instances.files.json_types import JsonObject
from instances.importing.calibrating.memory import Memory
from instances.resolving.instance import Instance, resolve
from instances.resolving.updating import given_document, names_workbook, write_instance
from instances.schema.instance_file import InstanceFile
from instances.schema.lot_values import LIST_KEYS, TEXT_KEYS, WHOLE_KEYS, YEAR_BUILT, is_year, map_of
from instances.tables.lot_tables import NONE_WORD
from instances.tables.table import write_csv
from models.arrays import LotArrays

_SUMMARY = "summary.csv"


@dataclass(frozen=True, eq=False)
class Imported:
    """An instance made from a railway's files, with the account of how."""

    lots: pd.DataFrame = field(repr=False)  # `line`, `km` and what the files gave; NaN is left to the presets
    runs: pd.DataFrame = field(repr=False)  # `line`, `date`, `file`, `rows`, `shift_m`, `drift_m`, `matched`
    shifts: pd.DataFrame = field(repr=False)  # `line`, `date`, `file`, `km`, `shift_m`: what was added, where
    notes: pd.DataFrame = field(repr=False)  # `kind` (warnings, measured, assumed, shifted or dropped) and `text`
    document: JsonObject = field(repr=False)  # the instance file, without its lots
    sources: tuple[Path, ...]
    tamping_memory: Memory | None = None  # `estimate`, `low` and `high`, with any `doubt` that kept it from being used

    @property
    def warnings(self) -> list[str]:
        """What to check before the instance is trusted."""
        return [str(text) for text in self.notes.loc[self.notes["kind"] == "warnings", "text"]]

    @cached_property
    def instance(self) -> Instance:
        """Ready to solve, without being saved."""
        return resolve(InstanceFile.model_validate(self.document), numbered(self.lots), "import")

    def save(self, path: StrPath, *, force: bool = False, lang: str = "en") -> list[Path]:
        """Write the instance and, in a folder beside it, a lots file for each line and the notes. Returns the files.

        A name that ends in .xlsx gives one workbook in the language `lang`, and the notes beside it. With `force`, a
        copy of the earlier instance is kept.
        """
        if names_workbook(path):
            return save_with_notes(Path(path), self.instance, self.notes, self.sources, force, lang, False)
        return _save_with_lots_files(Path(path), self.document, self.lots, self.notes, self.sources, force)


def save_with_notes(
    path: Path,
    instance: Instance,
    notes: pd.DataFrame,
    sources: Collection[Path],
    force: bool,
    lang: str,
    lots_files: bool,
) -> list[Path]:
    """One file with the notes beside it or, for JSON with `lots_files`, the form that an import writes."""
    if lots_files and not names_workbook(path):
        document = instance.settings.given()
        document["lines"] = [{key: line[key] for key in line if key != "length_km"} for line in document["lines"]]
        return _save_with_lots_files(path, document, instance.given.drop(columns="lot"), notes, sources, force)
    check_destination(path, sources, force=force, others=[beside := _notes_beside(path)])
    keep_copy(path, [beside])
    document = {key: value for key, value in given_document(instance).items() if (key, value) != ("name", "")}
    write_instance(path, document, lang, instance)
    write_csv(beside, notes)
    return [saved_as(path), saved_as(beside)]


def _save_with_lots_files(
    path: Path, document: JsonObject, lots: pd.DataFrame, notes: pd.DataFrame, sources: Collection[Path], force: bool
) -> list[Path]:
    folder, lines = lots_folder(path), document["lines"]
    files = [folder / name for name in _file_names(line["id"] for line in lines)]
    check_destination(path, sources, force=force, others=files)
    keep_copy(path, [*files, _notes_file(path)])
    make_folder(folder)
    for file, (_, own) in zip(files, lots.groupby("line", sort=False), strict=True):
        write_csv(file, _as_cells(own.drop(columns="line").dropna(axis="columns", how="all")))
    write_csv(folder / _SUMMARY, notes)
    files = [saved_as(file) for file in files]
    named = [line | {"lots": f"{folder.name}/{file.name}"} for line, file in zip(lines, files, strict=True)]
    write_json(path, document | {"lines": named})
    return [saved_as(path), *files, saved_as(folder / _SUMMARY)]


def numbered(lots: pd.DataFrame) -> pd.DataFrame:
    """The lots as `resolve` takes them."""
    given = lots.astype({"line": object})
    given.insert(1, "lot", given.groupby("line", sort=False).cumcount())
    return given


def line_arrays(instance: Instance, line: str) -> LotArrays:
    rows = instance.line_rows[line]
    return {key: values[rows.start : rows.stop] for key, values in instance.arrays.items()}


def lots_folder(path: Path) -> Path:
    return path.parent / f"{path.stem}-lots"


def _notes_file(path: Path) -> Path:
    return _notes_beside(path) if names_workbook(path) else lots_folder(path) / _SUMMARY


def _notes_beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}-{_SUMMARY}")


def check_destination(path: Path, sources: Collection[Path], *, force: bool, others: Iterable[Path] = ()) -> None:
    """Refuse before anything is written, so that a refusal leaves every file as it was."""
    for file in (path, *filter(Path.exists, (_notes_file(path), *others))):
        check_output(file, *sources, overwrite=force)


def _file_names(ids: Iterable[str]) -> list[str]:
    """Names that are safe and distinct on any system, whatever the ids hold."""
    names: dict[str, str] = {}
    for line in ids:
        stem = "line-" + re.sub(r"[^\w-]+", "_", line)[:50]
        stem = stem.encode(encoding := sys.getfilesystemencoding(), "replace").decode(encoding).replace("?", "_")
        while stem.casefold() in names:
            stem += f"-{len(names) + 1}"
        names[stem.casefold()] = f"{stem}.csv"
    return list(names.values())


def _as_cells(lots: pd.DataFrame) -> pd.DataFrame:
    cells = lots.astype(
        {key: "Int64" for key in lots.columns if key in WHOLE_KEYS or is_year(key) or map_of(key) == YEAR_BUILT}
    )
    for key in map(str, lots):
        if key in LIST_KEYS:
            cells[key] = lots[key].map(lambda names: "|".join(names) or NONE_WORD, na_action="ignore")
        elif key in TEXT_KEYS:
            cells[key] = lots[key].mask(lots[key] == "", NONE_WORD)
        elif lots[key].dtype == float and np.isinf(lots[key]).any():
            cells[key] = lots[key].astype(object).where(lots[key] != np.inf, NONE_WORD)
    return cells

"""An instance with some values of its lots replaced, and such an instance as a file."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from instances.faults import InputError
from instances.files.access import StrPath, read_json, write_json
from instances.files.json_types import JsonObject
from instances.resolving.instance import Instance, lot_records, resolve
from instances.resolving.loading import load


def with_lot_values(instance: Instance, values: pd.DataFrame) -> Instance:
    """`values` has a row for each lot and a column for each key. Where it is NaN, the lot keeps what it had."""
    return resolve(instance.settings, merged_values(instance.given, values), instance.source)


def merged_values(given: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    given = given.copy()
    for key in values:
        given[key] = values[key].where(values[key].notna(), given[key]) if key in given else values[key]
    return given


def save_instance(instance: Instance, path: StrPath, *, lang: str = "en") -> None:
    """Write an instance as one file, with its lots inline. What was left to defaults and presets is still left to them.

    Args:
        instance: What to write.
        path: A workbook if it ends in .xlsx, and otherwise a JSON file. It is replaced if it exists.
        lang: A workbook's language: "en" or "ja".

    Raises:
        InputError: If the file cannot be written.
    """
    write_instance(Path(path), given_document(instance, keep_lengths=names_workbook(path)), lang, instance)


def given_document(instance: Instance, *, keep_lengths: bool = True) -> JsonObject:
    """What the user gave, with the lots inline. A line may keep its `length_km` while its lots have no values."""
    document = instance.settings.given()
    lots = lot_records(instance.given.drop(columns=["line", "lot"])) or [{} for _ in range(len(instance.given))]
    for line, rows in zip(document["lines"], instance.line_rows.values(), strict=True):
        own = lots[rows.start : rows.stop]
        if not (keep_lengths and line.get("length_km")) or any(own):
            line["lots"] = own
            if line.get("length_km"):
                del line["length_km"]
    return document


def write_instance(path: Path, document: JsonObject, lang: str = "en", instance: Instance | None = None) -> None:
    """Write a document with its lots inline, in the form that the name asks for. `instance` saves resolving it."""
    if names_workbook(path):
        from instances.workbook.writing import write_workbook

        write_workbook(path, document, instance or load(document), lang)
    else:
        write_json(path, document)


def names_workbook(path: StrPath) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def holds_instance(path: Path) -> bool:
    """Whether a file is meant as an instance, valid or not."""
    with suppress(InputError):
        if path.is_file() and names_workbook(path):
            from instances.workbook.contents import is_instance

            return is_instance(path)
        if path.is_file() and isinstance(document := read_json(path), dict):
            return "lines" in document and not isinstance(document.get("works"), list)
    return False

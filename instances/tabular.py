"""The one reader of users' tables, and the one writer of CSV."""

import csv
import io
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from instances.faults import Fault, raise_if_any, refusal
from instances.files import StrPath, read_bytes, read_text, write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    """A file's cells as trimmed text ("" where empty), indexed by their row number in the file."""

    path: Path
    cells: pd.DataFrame

    def place(self, row: int) -> str:
        return f"{self.path}, row {row}"


def read_table(path: Path) -> Table:
    """A CSV file, or the first sheet of an xlsx file. The first row that is not empty is the header."""
    rows = _sheet_rows(path) if path.suffix.lower() == ".xlsx" else _csv_rows(path)
    filled = {number: row for number, row in enumerate(rows, 1) if any(row)}
    if not filled:
        raise refusal(path, "the table is empty", "Give it a header row and data")
    header = filled.pop(min(filled))
    faults = [
        Fault(str(path), f"column '{name}' appears {count} times", "Keep one of them")
        for name, count in Counter(header).items()
        if count > 1
    ]
    faults += [
        Fault(f"{path}, row {number}", f"{len(row)} cells under {len(header)} headers", "Give each a header")
        for number, row in filled.items()
        if any(row[len(header) :])
    ]
    raise_if_any(faults)
    padded = [(row + [""] * len(header))[: len(header)] for row in filled.values()]
    return Table(path, pd.DataFrame(padded, index=list(filled), columns=header, dtype=object))


def write_csv(path: StrPath, frame: pd.DataFrame) -> None:
    """CSV that Excel opens in any locale, and in which a user's text is never a formula."""
    write_text(path, frame.map(_inert).rename(columns=_inert).to_csv(index=False), encoding="utf-8-sig")


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _csv_rows(path: Path) -> list[list[str]]:
    try:
        return [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(read_text(path), newline=""))]
    except csv.Error as error:
        raise refusal(path, f"not a CSV file ({error})", "Save it again as CSV") from None


def _sheet_rows(path: Path) -> list[list[str]]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(read_bytes(path)), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError):
        raise refusal(path, "not an xlsx workbook", "Save it again as xlsx or CSV") from None
    rows = book.worksheets[0].iter_rows(values_only=True)
    return [["" if cell is None else str(cell).strip() for cell in row] for row in rows]

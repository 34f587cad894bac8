"""A file's rows of text, from delimited text or from a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from instances.ceilings import MAX_FILE_BYTES, require_memory
from instances.faults import InputError, refusal
from instances.files import read_bytes
from instances.reading.encodings import decode

_SEPARATORS = "\t;,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_WORKBOOK = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SNIFFED_ROWS = 100
_MEMORY_PER_BYTE = 8
_SPARE_ROWS = 100  # for titles and headers


@dataclass(frozen=True)
class Sheet:
    """Rows still to be read. A text file is one sheet without a name."""

    name: str | None
    separator: str | None
    rows: Iterator[list[str]]


def sheets(path: Path, max_rows: int) -> list[Sheet]:
    """What the file holds decides how it is read, whatever its name ends in."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise refusal(path, "is an old or a password-protected workbook", "Save it as plain xlsx or as CSV")
    if data.startswith(_WORKBOOK):
        return _workbook_sheets(path, data)
    if (lines := _count_lines(data)) > max_rows + _SPARE_ROWS:
        raise refusal(path, f"has {lines:,} rows, over the limit of {max_rows:,}", "Split it, for example by line")
    _require_memory(path, len(data))
    text = decode(data, path).rstrip("\x1a")
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise refusal(f"{path}, line {line}", "holds a NUL byte, so it is not text", "Save it again as CSV or xlsx")
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    separator = declared[1] if declared and declared[1] in f"{_SEPARATORS}|" else _separator(text)
    return [Sheet(None, separator, _text_rows(path, text, separator))]


def rows_at_a_glance(path: Path) -> int:
    """A text file's rows, counted without parsing it; 0 for a workbook, or a file that cannot be read."""
    try:
        data = read_bytes(path)
    except InputError:
        return 0
    return 0 if data.startswith(_WORKBOOK) else _count_lines(data)


def _count_lines(data: bytes) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _require_memory(path: Path, size: int) -> None:
    if size > 10_000_000:
        require_memory(size * _MEMORY_PER_BYTE, path, "reading it", "Split it, for example by line")


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    lines = (line.group() for line in _LINE.finditer(text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(text: str) -> str:
    """The separator that cuts most rows alike. On a tie the comma loses, as it may be a decimal comma."""

    def regularity(separator: str) -> int:
        try:
            rows = [row for row in islice(_reader(text[:200_000], separator), _SNIFFED_ROWS) if any(row)]
        except csv.Error:
            return 0
        worded = {len(row) for row in rows if any(letter.isalpha() for cell in row for letter in cell)}
        widths = Counter(len(row) for row in rows if len(row) > 1 and len(row) <= max(worded, default=0))
        return widths.total() + max(widths.values(), default=0)

    best = max(_SEPARATORS, key=regularity)
    return best if regularity(best) else "\t"


def _text_rows(path: Path, text: str, separator: str) -> Iterator[list[str]]:
    reader, line = _reader(text, separator), 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and sum(cell.count(separator) for cell in row if "\n" in cell) >= len(row):
                raise csv.Error("a quote is not closed, and swallows the rows after it")
            line = reader.line_num
            yield row
    except csv.Error as error:
        raise refusal(f"{path}, line {line + 1}", f"not CSV ({error})", "Check its quotes, or save it again") from None


def _workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
                for values in ((True, False) if size <= MAX_FILE_BYTES else ())
            ]
    except Exception:  # a damaged workbook fails in a dozen ways, in zipfile, zlib, XML and openpyxl
        raise _damaged(path) from None
    if not books:
        problem = f"unpacks to {size / 1e6:,.0f} MB, over the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB"
        raise refusal(path, problem, "Split it, for example by line")
    _require_memory(path, size // 4)
    formulas = _has_unsaved_results(data)
    return [
        Sheet(sheet.title, None, _sheet_rows(path, sheet, twin if formulas else None))
        for sheet, twin in zip(books[0].worksheets, books[1].worksheets, strict=True)
        if sheet.sheet_state == "visible"
    ]


def _has_unsaved_results(data: bytes) -> bool:
    """Programs write formulas without their results, which would read as empty cells."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            parts = (book.read(name) for name in book.namelist() if "worksheets/" in name)
            return any(re.search(rb'(?<!t="str")><f>[^<]*</f>(<v ?/>|<v></v>|</c>)', part) for part in parts)
    except Exception:
        return False  # the damage shows when the rows are read


def _sheet_rows(path: Path, sheet: Any, formulas: Any) -> Iterator[list[str]]:
    try:
        sheet.reset_dimensions()  # some writers state too few rows
        rows = sheet.iter_rows(values_only=True)
        if formulas is not None:
            formulas.reset_dimensions()
            rows = (
                [written if value is None else value for value, written in zip(*both, strict=True)]
                for both in zip(rows, formulas.iter_rows(values_only=True), strict=True)
            )
        for row in rows:
            yield [_cell_text(cell) for cell in row]
    except Exception:
        raise _damaged(path) from None


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if isinstance(cell, float):
        return f"{cell:.15g}"  # the digits that Excel shows
    return "" if cell is None else str(cell)


def _damaged(path: Path) -> InputError:
    return refusal(path, "is not an xlsx workbook, or is damaged", "Save it again as xlsx or CSV")

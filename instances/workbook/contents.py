"""What a workbook holds: its version, its language, our sheets and the user's additions."""

import re
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from instances.faults import Fault, raise_if_any, refusal, shown
from instances.files.access import read_bytes
from instances.workbook import layout
from instances.workbook.language import LANGUAGES, words
from instances.workbook.layout import KEY, PAIRS, TEXT, VALUE, WHOLE
from instances.workbook.sheets import Book

_ABOUT_NAMES = [words(lang)["sheets"][layout.ABOUT] for lang in LANGUAGES]
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


def is_instance(path: Path) -> bool:
    return _about_sheet(Book(path, read_bytes(path))) is not None


def language_of(path: Path) -> str | None:
    """The language of an instance's workbook."""
    book = Book(path, read_bytes(path))
    return next((lang for lang, name in zip(LANGUAGES, _ABOUT_NAMES, strict=True) if book.title_of(name)), None)


def own_parts(path: Path) -> list[str]:
    """What a user has added to an instance's workbook, and a new workbook of that instance would not have."""
    book = Book(path, data := read_bytes(path))
    ours = {_about_sheet(book), *listed_sheets(book).values()}
    parts = [f"the sheet '{title}'" for title in book.titles if title not in ours and title[0] != layout.UNREAD]
    with ZipFile(BytesIO(data)) as archive:
        names = archive.namelist()
        sheets = (archive.read(name) for name in names if name.startswith("xl/worksheets/sheet"))
        parts += ["formulas (their results are kept)"] * any(map(_FORMULA.search, sheets))
    return parts + ["comments"] * any("comment" in name.lower() for name in names)


def listed_sheets(book: Book) -> dict[str, str]:
    """The first sheet gives the version and names the others, so that a missing sheet is noticed."""
    if not (about := _about_sheet(book)):
        problem = f"is a workbook, but not an instance: it has no sheet {' or '.join(map(repr, _ABOUT_NAMES))}"
        raise refusal(book.path, problem, "Start from one that planner new, import or convert wrote")
    rows = {str(book.value(row, KEY, TEXT)): row for row in book.rows(about, PAIRS, PAIRS.fields)}
    row = rows.get(layout.VERSION_KEY)
    if (version := row and book.value(row, VALUE, WHOLE, (layout.VERSION_KEY,))) != layout.VERSION:
        is_later = isinstance(version, int) and version > layout.VERSION
        remedy = "Upgrade track-planner to read it" if is_later else f"Restore it: it was {layout.VERSION}"
        place = row.place(VALUE) if row else f"{book.path}, sheet '{about}'"
        raise refusal(place, f"{layout.VERSION_KEY} is {'missing' if version is None else shown(version)}", remedy)
    titles = {}
    for key, row in ((key, row) for key, row in rows.items() if key.startswith(layout.SHEET_KEY)):
        name = str(book.value(row, VALUE, TEXT))
        if title := book.title_of(name):
            titles[key.removeprefix(layout.SHEET_KEY)] = title
        else:
            remedy = "Restore the sheet, or write its new name here. If you mean to drop its values, delete this row"
            book.faults.append(Fault(row.place(VALUE), f"there is no sheet {shown(name)}", remedy))
    raise_if_any(book.faults)
    ours = {name for lang in LANGUAGES for name in words(lang)["sheets"].values()} | set(titles.values())
    for title in (title for title in book.titles if title not in (about, *titles.values())):
        if re.sub(r"( ?\(\d+\)|_\d+)$", "", title) in ours:
            book.notes.append(f"{book.path}: the sheet '{title}' is not read, as '{about}' does not list it.")
    return titles


def _about_sheet(book: Book) -> str | None:
    return next(filter(None, map(book.title_of, _ABOUT_NAMES)), None)

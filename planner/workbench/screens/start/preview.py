"""How the importer understands one file: its first rows as written and as read, its words, and the questions on it."""

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from instances.faults import Fault, InputError, Question, collecting
from instances.files.json_types import Json, JsonObject
from instances.importing.history import read_history
from instances.importing.mapping import cell_words
from instances.importing.mapping.naming import Naming, header_key, word_key
from instances.importing.mapping.reader import Kind, Reader, Result
from instances.importing.mapping.settings import FileSettings, column_named, read_mapping
from instances.importing.mapping.vocabulary import ASSETS, HISTORY, MEASURES, RECORDING, REGISTER
from instances.importing.notes import Notes
from instances.importing.recordings.tables import RecordingReader
from instances.importing.register.assets import OTHER_STRUCTURE, asset_values
from instances.importing.register.tables import read_register
from instances.schema.lot_values import USER_PREFIX
from instances.tables import chainage
from instances.tables.matching import SKIP, look_up
from instances.tables.table import Found, Table
from instances.tables.units import unit_of
from planner.results import to_json
from planner.workbench.folder import glance

COLUMNS = {"recording": RECORDING, "register": REGISTER, "history": HISTORY}
WORDS = {"sleeper": cell_words.SLEEPERS, "joints": cell_words.JOINTS}
WORDS |= {"structure": cell_words.STRUCTURES, "work": cell_words.WORKS}
_ROWS, _MOST_WORDS, _LONGEST_CELL = 5, 60, 80
_LOT_M = 25.0


@dataclass(frozen=True)
class Word:
    written: str
    rows: int
    meaning: Json  # None if it is not understood
    is_chosen: bool  # by the mapping


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[str]
    name: str | None  # the product's, if it is read
    chosen: str | None  # the name that the mapping gives it
    unit: str | None = None  # that the header or the mapping states
    chosen_unit: str | None = None
    values: list[Json] | None = None  # the cells as they are read; None if the column cannot be read yet
    words: list[Word] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    kind: str
    sheet: str | None  # if the file has several
    has_header: bool
    is_read: bool
    rows: int
    row_numbers: list[int]
    columns: list[Column]
    settings: JsonObject  # those of the mapping that hold for it
    questions: list[Question]

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def scope(self) -> JsonObject:
        """What names it under `files` in a mapping."""
        return {"name": Path(self.file).name} | ({"sheet": self.sheet} if self.sheet else {})


@dataclass(frozen=True)
class Preview:
    sheets: list[Sheet]
    faults: list[Fault]  # those that no question settles
    warnings: list[str]


@dataclass
class _Watching(Reader):
    """The import's own reader, which keeps every table that it meets."""

    found: list[Found] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    questions: dict[str, list[Question]] = field(default_factory=dict)

    def find(self, path: Path, data: bytes, kind: Kind[Any]) -> list[Found]:
        self.found = super().find(path, data, kind)
        return self.found

    def read_table(self, table: Table, path: Path, kind: Kind[Result], found: Found | None = None) -> list[Result]:
        before, self.tables[table.source] = len(self._asked), table
        results = super().read_table(table, path, kind, found)
        self.questions[table.source] = [one.question for one in self._asked[before:]]
        return results


def preview(path: Path, name: str, kind: str, mapping: JsonObject) -> Preview:
    return _preview(path, name, kind, json.dumps(mapping), glance(path))


@lru_cache(maxsize=256)
def _preview(path: Path, name: str, kind: str, mapping: str, _stamp: str) -> Preview:
    reader = _Watching(read_mapping(json.loads(mapping)), {}, Notes())
    with collecting(reader.faults):
        if kind == "recording":
            RecordingReader(reader, _LOT_M, []).read(path, None)
        else:
            (read_register if kind == "register" else read_history)(path, reader)
    sheets, found = [], {one.source: one for one in reader.found}
    for source in found or reader.tables:  # GeoJSON is a table that is found on no sheet
        one = found.get(source)
        with suppress(InputError):  # the reader has told of it, if the sheet is one that it wants
            table = reader.tables[source] if source in reader.tables else found[source].read()
            settings = reader.settings(path, one.sheet if one else None)
            sheets.append(
                Sheet(
                    file=name,
                    kind=kind,
                    sheet=one.sheet if one and len(found) > 1 else None,
                    has_header=not one or one.head.has_header,
                    is_read=source in reader.tables,
                    rows=len(table),
                    row_numbers=table.cells.index[:_ROWS].tolist(),
                    columns=_columns(table, kind, settings),
                    settings=settings.model_dump(exclude={"columns", "units", "words", "name", "sheet"}),
                    questions=reader.questions.get(source, []),
                )
            )
    faults = [fault for fault in reader.faults if not isinstance(fault, Question)]
    return Preview(sheets, faults, reader.notes.warnings)


def _columns(table: Table, kind: str, settings: FileSettings) -> list[Column]:
    naming, columns = Naming(COLUMNS[kind], settings), []
    chosen, units = ({header_key(key): own[key] for key in own} for own in (settings.columns, settings.units))
    try:
        named = naming.applied(table)
        names: dict[str, str | None] = {header: name for name, header in named.headers.items()}
    except InputError:
        named, names = None, {header: naming.name_of(header) for header in map(str, table.cells)}
    for header in map(str, table.cells):
        name, cells = names.get(header), [cell[:_LONGEST_CELL] for cell in table.cells[header].iloc[:_ROWS]]
        name, given = name if name in COLUMNS[kind] else None, look_up(header, chosen)
        column = Column(header, cells, name, given and column_named(given), chosen_unit=look_up(header, units))
        if named is not None and name:
            values = _values(named, name, settings)
            words = _words(table.cells[header], named, name, settings)
            if name in WORDS and words:  # one unknown word must not hide the others
                meanings = {word.written: word.meaning for word in words}
                values = [meanings.get(cell) for cell in table.cells[header].iloc[:_ROWS]]
            column = replace(column, unit=named.units.get(name), values=values, words=words)
        columns.append(column)
    return columns


def _values(table: Table, name: str, settings: FileSettings) -> list[Json] | None:
    """The whole column is read, since a later row may settle its decimal mark, its dates or its chainage."""
    with suppress(InputError):
        if name == "date":
            return list(map(str, table.dates(name, day_first=settings.day_first, partial=True)[:_ROWS]))
        if name in ASSETS or name == "structure":
            values = asset_values(table, [name], Notes()).iloc[:_ROWS, 0].tolist()
        elif name in MEASURES or name in chainage.COLUMNS or unit_of(name):
            values = table.measurements(name)[:_ROWS].tolist()
        elif name == "work":
            cells = table.cells[name].iloc[:_ROWS]
            values = [SKIP if cell.startswith(USER_PREFIX) else WORDS[name].get(cell) for cell in cells]
        else:
            values = table.cells[name].iloc[:_ROWS].tolist()
        return list(map(to_json, values))
    return None


def _words(written: "pd.Series[str]", table: Table, name: str, settings: FileSettings) -> list[Word]:
    """Every word of a column of words, the unknown ones first. Of another column, those that the mapping explains."""
    given = {word_key(word) for key, words in settings.words.items() if column_named(key) == name for word in words}
    if name not in WORDS and not given:
        return []
    words, counts = list[Word](), written[written != ""].value_counts()
    for row, cell in written.drop_duplicates().items():
        if cell and (name in WORDS or word_key(cell) in given) and len(words) < 5 * _MOST_WORDS:
            own = table.cells.loc[[row]]
            meaning: Json = own[name].iloc[0]
            if name in WORDS and meaning and (name, meaning) != ("structure", OTHER_STRUCTURE):
                (meaning,) = _values(replace(table, cells=own), name, settings) or [None]
                meaning = None if meaning == OTHER_STRUCTURE else meaning
            words.append(Word(cell, int(counts[cell]), meaning, word_key(cell) in given))
    return sorted(words, key=lambda word: word.meaning is not None and not word.is_chosen)[:_MOST_WORDS]

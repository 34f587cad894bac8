"""Opening every table of an import in the same way, and finding all its open questions at once."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeGuard, TypeVar

from instances.faults import Fault, InputError, Question, collecting, raise_if_any, refusal, shown, suggest
from instances.files.json_types import Json
from instances.importing.mapping.cell_words import TRACK_SHEETS
from instances.importing.mapping.draft import Asked, UnsettledError, draft_text
from instances.importing.mapping.naming import Naming, header_key
from instances.importing.mapping.settings import FileSettings, MappingFile, merged, nested
from instances.importing.mapping.titles import read_titles
from instances.importing.mapping.vocabulary import Aliases
from instances.importing.notes import Notes
from instances.tables import chainage
from instances.tables.headers import names_given
from instances.tables.plausibility import table_doubts
from instances.tables.table import Found, Table, find_tables, likeliest
from instances.tables.text import folded, name_key

Result = TypeVar("Result")

_MOST_ROUNDS = 12  # of reading a table again with the guesses so far


@dataclass(frozen=True)
class Source:
    """One table under the product's names, with all that is known about it."""

    table: Table
    path: Path
    sheet: str | None
    settings: FileSettings
    notes: Notes
    title_date: str | None = None


@dataclass(frozen=True)
class Kind(Generic[Result]):
    """A kind of table: its columns, those by which a sheet is known to be one, and what reads it."""

    noun: str
    columns: Aliases
    fits: Callable[[Set[str]], bool]
    read: Callable[[Source], Result]
    checks_units: bool = False  # whether `read` calls `check_units` itself, on the columns that it uses


class _Asking(Notes):
    """Once a table has failed, what would only be a warning becomes a question too, so that the draft has it."""

    def __init__(self, asked: Set[tuple[str, ...]]) -> None:
        super().__init__()
        self._asked = asked

    def warn(self, fault: Fault) -> None:
        if isinstance(fault, Question) and fault.setting not in self._asked:
            raise InputError([fault])


@dataclass
class Reader:
    """Faults are collected, so that one file's do not hide another's. `finish` raises them."""

    mapping: MappingFile
    flags: Mapping[str, Json]  # settings from the arguments, which win over the mapping's
    notes: Notes
    faults: list[Fault] = field(default_factory=list)
    title_lines: dict[str, str] = field(default_factory=dict)  # by source, the lines that only a title names
    _asked: list[Asked] = field(default_factory=list)
    _headers: list[str] = field(default_factory=list)
    _read: set[str] = field(default_factory=set)
    _unread: dict[str, tuple[list[str], str]] = field(default_factory=dict)

    def read_file(self, path: Path, data: bytes, kind: Kind[Result]) -> list[Result]:
        """Every sheet that is of this kind."""
        wanted = []
        for found in self.find(path, data, kind):
            self._headers += found.head.names
            if self.settings(path, found.sheet).skip:
                self.notes.dropped.append(f"{found.source}, as the mapping says")
            else:
                wanted.append(found)
        fitting = [found for found in wanted if self._fits(path, found, kind)]
        fitting = fitting or ([likeliest(wanted)] if wanted else [])
        for found in (found for found in wanted if found not in fitting):
            told = self.notes.warnings if found.head.recognised else self.notes.dropped
            self._unread[found.source] = told, f"{found.source} was not read, as it lacks the columns of {kind.noun}"
        results = []
        for found in fitting:
            with collecting(self.faults):
                results += self.read_table(found.read(), path, kind, found)
        return results

    def find(self, path: Path, data: bytes, kind: Kind[Any]) -> list[Found]:
        """The table on each sheet, whether or not it is of this kind."""
        entries = [self.mapping, *self.mapping.files]
        everywhere = merged(*({"columns": entry.columns} for entry in entries), self.flags)
        naming = Naming(kind.columns, FileSettings.model_validate(everywhere))
        return find_tables(path, data, lambda cell: naming.name_of(cell) is not None)

    def read_table(self, table: Table, path: Path, kind: Kind[Result], found: Found | None = None) -> list[Result]:
        """The table's result; or none, and then its faults and all its questions have been noted."""
        self._read.add(table.source)
        self._headers += map(str, table.cells)
        sheet, positional = found.sheet if found else None, bool(found and not found.head.has_header)
        settings, answers = self.settings(path, sheet), dict[tuple[str, ...], Question]()
        for _ in range(_MOST_ROUNDS):
            try:
                notes = _Asking(answers.keys()) if answers else self.notes
                result = kind.read(self._source(table, path, kind, settings, found, notes))
            except InputError as error:
                # After a guess, only questions are kept: another fault may be the guess's own.
                self.faults += [fault for fault in error.faults if not answers or _is_new(fault, answers)]
                new: dict[tuple[str, ...], Question] = {}
                for question in (fault for fault in error.faults if _is_new(fault, answers)):
                    new.setdefault(question.setting, question)
                if not new:
                    break
                answers |= new
                guesses = [nested(key, question.choices[0]) for key, question in new.items() if question.choices]
                settings = FileSettings.model_validate(merged(settings.given(), *guesses))
            else:
                if not answers:
                    return [result]
                break
        named = sheet if table.source != str(path) else None
        self._asked += [Asked(question, path.name, named, positional) for question in answers.values()]
        return []

    def settings(self, path: Path, sheet: str | None) -> FileSettings:
        return self.mapping.for_table(path, sheet, self.flags)

    def finish(self) -> None:
        """Raise the faults of all files, with a draft of the mapping file if one would help."""
        faults = self._unused_names() + self.faults
        if self._asked:
            error = UnsettledError(faults)
            error.draft = draft_text(merged(self.mapping.given(), self.flags), self._asked, len(self._read))
            raise error
        raise_if_any(faults)
        for source, (told, text) in self._unread.items():
            if source not in self._read:  # one workbook may be both the register and the history
                told.append(text)

    def _fits(self, path: Path, found: Found, kind: Kind[Any]) -> bool:
        naming = Naming(kind.columns, self.settings(path, found.sheet))
        return kind.fits({naming.name_of(header) or name_key(header) for header in found.head.names})

    def _source(
        self, table: Table, path: Path, kind: Kind[Any], settings: FileSettings, found: Found | None, notes: Notes
    ) -> Source:
        table = Naming(kind.columns, settings).applied(table)
        if not len(table):
            raise refusal(table.source, "has a header but no rows", "Give it data, or leave it out")
        notes.dropped.extend(table.notes)
        notes.assumed.extend(table.conversions)
        if not kind.checks_units:
            check_units(table, settings, notes)
        titles, sheet = read_titles(found.head.titles if found else []), found.sheet if found else None
        if titles.unit and titles.unit not in table.units.values():
            notes.warnings.append(
                f"{table.source}: a row above the header mentions the unit {shown(titles.unit)}, which was not "
                "applied. Give each column's unit in its header, or under [units] in the mapping file"
            )
        facts = ({"track": sheet} if sheet and folded(sheet) in TRACK_SHEETS else {}) | titles.facts
        for key in (key for key in ("line", "track") if key in kind.columns and key not in table):
            if (value := getattr(settings, key)) is None and (value := facts.get(key)):
                notes.assumed.append(f"{table.source} is of {key} {value}, as its heading says")
                self.title_lines |= {table.source: value} if key == "line" else {}
            if value:
                table = replace(table, cells=table.cells.assign(**{key: value}).astype(object))
        return Source(table, path, sheet, settings, notes, facts.get("date"))

    def _unused_names(self) -> list[Fault]:
        """Headers that the arguments name and no file has. A mapping file may well name those of other files."""
        keys = {name_key(name) for header in self._headers for name in names_given(header)}
        return [
            Fault("column", f"no file has the header {shown(header)}", suggest(header, dict.fromkeys(self._headers)))
            for header in self.flags.get("columns", ())
            if self._headers and header_key(header) not in keys
        ]


def check_units(table: Table, settings: FileSettings, notes: Notes) -> None:
    """Values that no track has stop the import, unless the user has stated their unit."""
    questions: list[Fault] = []
    for doubt in table_doubts(table):
        header = table.header(doubt.key)
        remedy = f"State its unit: end the header with ({doubt.unit}), or give it under [units] in the mapping file"
        if doubt.certain and doubt.key not in table.units:
            choices = (doubt.unit, doubt.key.rpartition("_")[2])
            questions.append(Question(table.source, str(doubt), remedy, ("units", header), choices, guessed=True))
        else:
            notes.warnings.append(f"{table.source}: {doubt}. Check its unit")
    raise_if_any(questions)
    form = chainage.declared(settings.chainage or "")
    for name in (name for name in chainage.COLUMNS if form and name in table):
        if table.units[name] != form:
            notes.warnings.append(
                f"{table.source}: {shown(table.header(name))} is read in {table.units[name]}, and not as {form}"
            )
        elif chainage.says_km(table.header(name)) and not chainage.agrees(form, "km"):
            notes.warnings.append(f"{table.source}: {shown(table.header(name))} is read as {form}, not km")


def _is_new(fault: Fault, answers: Mapping[tuple[str, ...], Question]) -> TypeGuard[Question]:
    return isinstance(fault, Question) and fault.setting not in answers

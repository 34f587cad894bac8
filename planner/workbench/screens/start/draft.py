"""An import that is being prepared: its files, its mapping and its options. It is kept on disk after every change."""

from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeAlias

from pydantic import BaseModel, Field, ValidationError

from instances.faults import InputError
from instances.files.access import write_text
from instances.files.json_types import Json, JsonObject
from instances.importing.mapping.draft import OF_ONE_TABLE
from instances.importing.mapping.naming import header_key, word_key
from instances.importing.mapping.settings import merged, nested, read_mapping
from planner.workbench.folder import Folder
from planner.workbench.messages import RefusedError
from planner.workbench.screens.start.preview import Sheet

Role: TypeAlias = Literal["recording", "register", "history", "register_and_history"]
_FILE = "import-draft"  # without an ending, so that it is no instance's autosave


class Options(BaseModel):
    """The class and the region have no default, because every price and limit follows from them."""

    line_class: str | None = None
    region: str | None = None
    name: str = Field(default="line", max_length=100)
    start_year: int | None = None
    line: str | None = None


class Draft(BaseModel):
    files: dict[str, Role] = Field(default_factory=dict)
    confirmed: set[str] = Field(default_factory=set)  # the files whose role the user chose
    mapping: JsonObject = Field(default_factory=dict)
    options: Options = Field(default_factory=Options)
    is_imported: bool = False

    @classmethod
    def read(cls, folder: Folder) -> "Draft":
        """One that cannot be used must not block the screen, so an empty one takes its place."""
        with suppress(OSError, ValidationError, InputError, RefusedError):
            draft = cls.model_validate_json(folder.private(_FILE).read_bytes())
            read_mapping(draft.mapping)
            for name in draft.files:
                folder.file(name)
            return draft
        return cls()

    def keep(self, folder: Folder) -> None:
        write_text(folder.private(_FILE), self.model_dump_json())

    def uses(self) -> list[tuple[str, str]]:
        """Each file with its kind of table. One workbook may hold two kinds."""
        return [(name, kind) for name, role in self.files.items() for kind in role.split("_and_")]

    def answer(self, sheet: Sheet, sheets: list[Sheet], setting: tuple[str, ...], value: Json) -> None:
        """Set one value for a table and those like it, or with None take it back. Raises `InputError`.

        It is set for all files where it changes no other table, so that it also holds for next year's files.
        """
        alike = [one for one in sheets if _shares(sheet, one, setting)]
        others = [one for one in sheets if one not in alike and _concerns(one, setting)]
        mapping = _without(self.mapping, setting) if not others else dict(self.mapping)
        scopes = [one.scope for one in alike]
        entries = [_without(one, setting) if _scope(one) in scopes else one for one in mapping.pop("files", ())]
        if value is not None:
            is_overruled = any(_without(entry, setting) != entry for entry in entries)
            if others or is_overruled or setting[0] in OF_ONE_TABLE or not sheet.has_header:
                for scope in scopes:
                    own = [entry for entry in entries if _scope(entry) == scope]
                    entries = [entry for entry in entries if entry not in own]
                    entries.append(merged(scope, *own, nested(setting, value)))
            else:
                mapping = merged(mapping, nested(setting, value))
        entries = [entry for entry in entries if entry != _scope(entry)]
        mapping |= {"files": entries} if entries else {}
        read_mapping(mapping)
        self.mapping = mapping

    def paths(self, folder: Folder, kind: str) -> list[Path]:
        return [folder.file(name) for name, own in self.uses() if own == kind]


def _shares(sheet: Sheet, other: Sheet, setting: tuple[str, ...]) -> bool:
    """Whether an answer about one table holds for the other."""
    if setting[0] in OF_ONE_TABLE or sheet is other:
        return sheet is other
    if setting[0] == "words" or (setting[0] == "columns" and sheet.has_header):
        return other.kind == sheet.kind and other.has_header == sheet.has_header and _concerns(other, setting)
    return (other.kind, other.headers) == (sheet.kind, sheet.headers)


def _concerns(sheet: Sheet, setting: tuple[str, ...]) -> bool:
    if setting[0] in ("columns", "units"):
        return header_key(setting[1]) in map(header_key, sheet.headers)
    return setting[0] != "words" or any(column.name == setting[1] for column in sheet.columns)


def _scope(entry: JsonObject) -> JsonObject:
    return {key: entry[key] for key in ("name", "sheet") if key in entry}


def _without(document: JsonObject, keys: tuple[str, ...]) -> JsonObject:
    """A header or a word is dropped however it is spelt, and so is a table that this leaves empty."""
    first, *rest = keys
    if not rest:
        return {key: value for key, value in document.items() if word_key(key) != word_key(first)}
    inner = _without(document.get(first, {}), tuple(rest))
    return document | {first: inner} if inner else _without(document, (first,))

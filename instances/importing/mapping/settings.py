"""The mapping file: a railway's columns, units, words and chainage form, settled once."""

import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from instances.faults import Fault, raise_if_any, refusal, shown, suggest
from instances.files.access import StrPath, parse_json, read_text
from instances.files.json_types import Json, JsonObject
from instances.importing.mapping.vocabulary import DEMAND, HISTORY, RECORDING, REGISTER
from instances.schema.lot_values import USER_PREFIX, Section
from instances.schema.validation import places_in, validated
from instances.tables import chainage
from instances.tables.headers import is_unit
from instances.tables.matching import known_keys, look_up
from instances.tables.text import folded

NAMES = RECORDING | REGISTER | HISTORY | DEMAND

_OWN_KEYS = known_keys(list(NAMES))
# TOML has dates and numbers of its own, and a word or a line's id may well be written as one.
Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) in (int, float, date) else value)]


class Settings(Section):
    """How to read a table."""

    chainage: str | None = Field(default=None, description="The form of the chainage")
    day_first: bool | None = Field(default=None, description="Whether 01/02/2026 is in February")
    decimal_mark: Literal[".", ","] | None = Field(default=None, description="Settles numbers such as 42,000")
    nominal_gauge_mm: float | None = Field(default=None, ge=300, le=2000, description="For gauge as the full width")
    columns: dict[str, str] = Field(default_factory=dict, description="For each header, the column that it gives")
    units: dict[str, str] = Field(default_factory=dict, description="For each header, its unit")
    words: dict[str, dict[str, Text]] = Field(default_factory=dict, description="By column, what each cell means")


class FileSettings(Settings):
    """Settings for some files or sheets only."""

    name: str = Field(default="*", description="The file's name; * stands for any characters")
    sheet: str = Field(default="*", description="The sheet's name, likewise")
    skip: bool = Field(default=False, description="Leave it out")
    line: Text | None = Field(default=None, description="The line of a table without a line column")
    track: Text | None = Field(default=None, description="The track, likewise")
    date: Text | None = Field(default=None, description="The date of a recording without a date column")
    defects: bool | None = Field(default=None, description="Whether its rows are defects, or sections")


class MappingFile(Settings):
    """Settings for all of a railway's files, and then for some of them."""

    format: Literal[1] = Field(default=1, description="The file format's version")
    files: list[FileSettings] = Field(default_factory=list, description="A later entry wins")

    def for_table(self, path: Path, sheet: str | None, overrides: Mapping[str, Json]) -> FileSettings:
        """The settings that hold for one table. The `overrides`, which come from flags, win."""
        general = {key: value for key, value in self.given().items() if key in Settings.model_fields}
        own = [
            entry.given() for entry in self.files if _fits(path.name, entry.name) and _fits(sheet or "", entry.sheet)
        ]
        return FileSettings.model_validate(merged(general, *own, overrides))


def read_mapping(source: StrPath | Mapping[str, Json] | None) -> MappingFile:
    """From TOML, from JSON, or from a dictionary of the same shape."""
    name = "mapping" if source is None or isinstance(source, Mapping) else str(source)
    document = dict(source or {}) if source is None or isinstance(source, Mapping) else _document(Path(source))
    mapping = validated(MappingFile, document, places_in(name))
    entries = [(name, mapping), *((f"{name}, files[{at}]", entry) for at, entry in enumerate(mapping.files))]
    raise_if_any([fault for place, entry in entries for fault in setting_faults(entry, place)])
    return mapping


def setting_faults(settings: Settings, place: str) -> Iterator[Fault]:
    """Names, units and forms that the product does not know."""
    for name in dict.fromkeys([*settings.columns.values(), *settings.words]):
        if column_named(name) is None:
            yield Fault(place, f"unknown name {shown(name)}", suggest(name, NAMES))
    for header, unit in settings.units.items():
        if not is_unit(folded(unit)):
            yield Fault(place, f"{shown(header)} has the unknown unit {shown(unit)}", "Write it like mm, in or mph")
    if settings.chainage is not None and chainage.declared(settings.chainage) is None:
        forms = ", ".join([*chainage.PLAIN_FORMS, *chainage.FORMS])
        yield Fault(place, f"unknown chainage form {shown(settings.chainage)}", f"Use one of: {forms}")


def column_named(name: str) -> str | None:
    """The product's column for a name that the user gives, with or without a unit: `level` or `level (in)`."""
    return name if name.startswith(USER_PREFIX) else look_up(name, _OWN_KEYS)


def merged(*documents: Mapping[str, Json]) -> JsonObject:
    """The documents as one, table by table. A later value wins."""
    result: JsonObject = {}
    for key, value in (item for document in documents for item in document.items()):
        result[key] = merged(result.get(key, {}), value) if isinstance(value, Mapping) else value
    return result


def nested(keys: Iterable[str], value: Json) -> JsonObject:
    """A document that holds one value."""
    first, *rest = keys
    return {first: nested(rest, value) if rest else value}


def toml_value(value: Json) -> str:
    """Text, a number or a truth value, all of which TOML writes as JSON does."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _fits(name: str, pattern: str) -> bool:
    return fnmatchcase(folded(name), folded(pattern).replace("[", "[[]"))


def _document(path: Path) -> Json:
    if (text := read_text(path)).lstrip().startswith("{"):
        return parse_json(text, path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = "Put each header and each word in double quotes, and give each key once"
        raise refusal(path, f"not TOML ({error})", remedy) from None

"""The draft of a mapping file that a failed import leaves: what is settled, the best guesses, and what is open."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from instances.faults import InputError, Question
from instances.files.access import write_text
from instances.files.json_types import Json, JsonObject
from instances.importing.mapping.settings import merged, nested, toml_value

_INTRODUCTION = """\
# A draft of the mapping file for these files. Check it, and import again with --mapping and its name.
# A GUESS is in force: correct it if it is wrong.
# An OPEN question is not: remove the # before the line that is right.
"""
OF_ONE_TABLE = ("line", "track", "date", "defects", "skip")


class UnsettledError(InputError):
    """An import whose faults a mapping file can settle. `draft` is the text of one."""

    draft = ""

    def save_draft(self, output: Path) -> Path:
        """Write the draft beside the output. An earlier draft may hold the user's answers, so none is replaced."""
        endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
        for path in (output.with_name(f"{output.stem}-mapping{ending}.toml") for ending in endings):
            if not path.exists():
                write_text(path, self.draft)
            if path.is_file() and path.read_bytes() == self.draft.encode():
                break
        return path


@dataclass(frozen=True)
class Asked:
    """A question about one table."""

    question: Question
    file: str
    sheet: str | None
    positional: bool  # the table has no header, so its columns' names mean nothing elsewhere


def draft_text(settled: Mapping[str, Json], asked: list[Asked], tables: int) -> str:
    """`settled` is the mapping so far, flags included. `tables` counts the tables of the import."""
    general = {key: value for key, value in settled.items() if key != "files"}
    entries = [dict(entry) for entry in settled.get("files", ())]
    own: dict[tuple[str, str | None], JsonObject] = {}
    for one in asked:
        setting = one.question.setting
        askers = {(other.file, other.sheet) for other in asked if other.question.setting == setting}
        # A header or a word means the same in all of a railway's files. A form or a unit may not.
        by_name = setting[0] == "words" or (setting[0] == "columns" and not one.positional)
        everywhere = by_name or (len(askers) == tables and not one.positional and setting[0] not in OF_ONE_TABLE)
        if everywhere and not any(_holds(entry, setting) for entry in entries):
            general = merged(general, nested(setting, one.question))
        else:
            start = {"name": one.file} | ({"sheet": one.sheet} if one.sheet else {})
            own[one.file, one.sheet] = merged(own.get((one.file, one.sheet), start), nested(setting, one.question))
    return _INTRODUCTION + mapping_text(general | {"files": [*entries, *own.values()]})


def mapping_text(mapping: Mapping[str, Json]) -> str:
    """A mapping as TOML."""
    lines = [*_lines({"format": 1} | {key: value for key, value in mapping.items() if key != "files"}, "")]
    for entry in mapping.get("files", ()):
        lines += ["", "[[files]]", *_lines(entry, "files.")]
    return "\n".join(lines) + "\n"


def _holds(document: Mapping[str, Json], keys: tuple[str, ...]) -> bool:
    return keys[0] in document and (len(keys) == 1 or _holds(document[keys[0]], keys[1:]))


def _lines(document: Mapping[str, Json], prefix: str) -> Iterator[str]:
    tables = {key: value for key, value in document.items() if isinstance(value, Mapping)}
    for key, value in document.items():
        if isinstance(value, Question):
            yield from _question_lines(_key(key), value)
        elif key not in tables and value is not None:
            yield f"{_key(key)} = {toml_value(value)}"
    for key, table in tables.items():
        if any(not isinstance(value, Mapping) for value in table.values()):
            yield from ("", f"[{prefix}{_key(key)}]")
        yield from _lines(table, f"{prefix}{_key(key)}.")


def _question_lines(key: str, question: Question) -> Iterator[str]:
    place = re.split(r"[/\\]", question.place)[-1]  # without its folders
    text = "".join(letter if letter.isprintable() else " " for letter in f"{place}: {question.problem}.")
    yield from ("", f"# {'GUESS' if question.guessed else 'OPEN'}: {text}")
    for at, choice in enumerate(question.choices):
        yield f"{'' if question.guessed and not at else '# '}{key} = {toml_value(choice)}"


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else toml_value(key)

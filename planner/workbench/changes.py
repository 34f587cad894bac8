"""Changes to an instance's settings, as a list that can be laid over its file even after that file has changed."""

import copy
from collections.abc import Iterator
from typing import NamedTuple

from instances.faults import refusal
from instances.files.json_types import Json, JsonObject


class Change(NamedTuple):
    """One key. A line stands in the path by its id: ("lines", "A", "possession_hours")."""

    path: tuple[str, ...]
    value: Json = None
    is_removal: bool = False  # the key goes back to its preset


def changes_between(before: JsonObject, after: JsonObject) -> list[Change]:
    """Both documents have the same lines."""
    return list(_differences(_by_line_id(before), _by_line_id(after), ()))


def with_changes(document: JsonObject, changes: list[Change], source: str) -> JsonObject:
    """A changed copy. All else is left as the file has it, and shared with it."""
    changed = _by_line_id(document)
    for path, value, is_removal in changes:
        if path[0] == "lines" and (len(path) < 3 or path[1] not in changed["lines"]):
            raise refusal(source, f"has no line '{''.join(path[1:2])}' to change", "Undo the changes to that line")
        _set(changed, path, copy.deepcopy(value), is_removal)
    return changed | {"lines": list(changed["lines"].values())}


def _by_line_id(document: JsonObject) -> JsonObject:
    return document | {"lines": {line["id"]: line for line in document["lines"]}}


def _differences(before: JsonObject, after: JsonObject, path: tuple[str, ...]) -> Iterator[Change]:
    for key in before | after:
        old, new = before.get(key), after.get(key)
        if isinstance(new, dict) and (isinstance(old, dict) or (new and key not in before)):
            yield from _differences(old or {}, new, (*path, key))
        elif key not in after:
            yield Change((*path, key), is_removal=True)
        elif key not in before or old != new:
            yield Change((*path, key), new)


def _set(section: JsonObject, path: tuple[str, ...], value: Json, is_removal: bool) -> None:
    key = path[0]
    if len(path) == 1:
        section.pop(key, None) if is_removal else section.update({key: value})
    elif isinstance(section.get(key), dict) or not is_removal:
        section[key] = dict(section[key]) if isinstance(section.get(key), dict) else {}
        _set(section[key], path[1:], value, is_removal)

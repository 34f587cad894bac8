"""Reading a form, and changing its fields."""

import copy
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field, StringConstraints, ValidationError

from instances.faults import InputError, in_language
from instances.files.json_types import Json, JsonObject
from instances.files.size_limits import MAX_YEARS
from instances.schema.instance_file import InstanceFile
from planner.workbench.messages import RefusedError
from planner.workbench.project import Project
from planner.workbench.screens.settings.forms import Forms, Section
from planner.workbench.screens.settings.values import ABSENT, Place, value_of
from planner.workbench.web import Changing, Lang, Reading
from planner.workbench.words import phrases

router = APIRouter()
_BOUNDS = ("ge", "gt", "le", "lt")
_LISTED_FAULTS = 3


class Entry(BaseModel):
    """What was typed into one field. A list is of names, and empty text goes back to the preset."""

    keys: tuple[str, ...]
    line: str | None = None
    year: int | None = Field(default=None, ge=0, lt=MAX_YEARS)
    text: str | list[str]


class NewMachine(BaseModel):
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


@router.get("")
def form(project: Reading, lang: Lang, section: Section = "general", line: str | None = None) -> JsonObject:
    instance = project.instance
    groups = getattr(Forms(instance, line if line in instance.line_rows else None, lang), section)()
    warnings = in_language(instance.warnings, lang) if section == "general" else []
    return {"groups": groups, "lines": list(instance.line_rows), "warnings": warnings}


@router.post("")
def change(project: Changing, lang: Lang, entries: Annotated[list[Entry], Field(max_length=100)]) -> list[str | None]:
    """Returns the error of each entry. They are tried together first, since one may be valid only with another."""
    if len(entries) > 1 and _error_of(project, entries, lang) is None:
        return [None] * len(entries)
    return [_error_of(project, [entry], lang) for entry in entries]


@router.post("/machines")
def add_machine(project: Changing, request: NewMachine) -> None:
    document = project.instance.settings.given()
    if request.name in document.setdefault("machines", {}):
        raise RefusedError("errors.machine_exists", name=request.name)
    document["machines"][request.name] = {"works": list(project.instance.catalogue.maintenance)[:1], "hours": None}
    project.set_settings(document)


def _error_of(project: Project, entries: list[Entry], lang: str) -> str | None:
    """If there is none, the change is made."""
    before = project.instance.settings.given()
    document = copy.deepcopy(before)
    try:
        for entry in entries:
            place = Place(entry.keys, entry.line, entry.year)
            place.put(document, _value(entry, place))
        _check_types(document)
        if document != before:
            project.set_settings(document)
    except RefusedError as error:
        return phrases(lang, "settings")[error.key].format(**error.values)
    except InputError as error:
        source = project.instance.source
        texts = (str(fault).removeprefix(source).lstrip(":, ") for fault in error.faults[:_LISTED_FAULTS])
        return " ".join(text[0].upper() + text[1:] for text in texts)
    return None


def _value(entry: Entry, place: Place) -> Json:
    kind = place.node.kind
    if (entry.year is not None and kind != "yearly") or (isinstance(entry.text, list) and kind != "names"):
        raise RefusedError("errors.unknown")
    if isinstance(entry.text, list):
        return entry.text
    return value_of(entry.text, place) if entry.text else ABSENT


def _check_types(document: JsonObject) -> None:
    """The commonest faults are worded in the page's language. The library words all others."""
    try:
        InstanceFile.model_validate(document)
    except ValidationError as error:
        found = error.errors()[0]
        for bound, limit in found.get("ctx", {}).items():
            if bound in _BOUNDS:
                raise RefusedError(f"errors.{bound}", limit=f"{limit:,.10g}") from None
        if key := {"int_type": "whole", "missing": "required", "too_short": "required"}.get(found["type"]):
            raise RefusedError(f"errors.{key}") from None

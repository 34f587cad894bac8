"""Pydantic's findings, reworded as faults that name the place, the value and the remedy."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from instances.faults import Fault, InputError, shown, suggest
from instances.files.json_types import Json
from instances.schema.lot_values import USER_PREFIX

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]

_KINDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "list": "a list",
    "dict": "an object",
    "model": "an object",
    "finite": "a finite number",
}
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


def validated(model: type[Model], data: Json, place: Callable[[Location], str]) -> Model:
    """`data` as a model, or an `InputError` with all its faults. `place` words a location."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(_fault(model, found, place) for found in error.errors()) from None


def dotted(location: Location) -> str:
    """("budget", "total", 2) as budget.total[2]."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in location).lstrip(".")


def unknown_key(place: str, key: str, known: Iterable[str], noun: str = "key") -> Fault:
    remedy = suggest(key, known, f"start your own {noun}s with '{USER_PREFIX}'")
    return Fault(place, f"unknown {noun} {shown(key)}", remedy)


def bad_value(place: str, key: str, found: Mapping[str, Json]) -> Fault:
    """The fault for one of pydantic's findings about the value of `key`."""
    return Fault(place, f"{key} is {shown(found['input'])}", f"Make {key.split('[')[0]} {_expected(found)}")


def _expected(found: Mapping[str, Json]) -> str:
    context = found.get("ctx", {})
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{words} {context[bound]:,.10g}"
    if "expected" in context:
        return str(context["expected"])
    if "min_length" in context:
        return "not empty" if context["min_length"] == 1 else f"at least {context['min_length']} long"
    if "max_length" in context:
        return f"at most {context['max_length']} long"
    return _KINDS.get(found["type"].split("_")[0], f"valid ({found['msg']})")


def _fault(model: type[BaseModel], found: Mapping[str, Json], place: Callable[[Location], str]) -> Fault:
    location = tuple(step for step in found["loc"] if not str(step).startswith(("<", "[key]")))
    named = [at for at, step in enumerate(location) if isinstance(step, str)]
    if not named:
        return bad_value(place(()), "the file's content", found)
    parent, key = location[: named[-1]], dotted(location[named[-1] :])
    if found["type"] == "extra_forbidden":
        return unknown_key(place(parent), key, _keys_at(model, parent))
    if found["type"] == "missing":
        return Fault(place(parent), f"{key} is missing", f"Add {key}")
    if key in ("format", "presets") and isinstance(found["input"], int) and found["input"] > 1:
        return Fault(place(()), f"{key} is {shown(found['input'])}", "Upgrade track-planner to read it")
    return bad_value(place(parent), key, found)


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    for step in location:
        if isinstance(step, str) and step in model.model_fields:
            model = _model_in(model.model_fields[step].annotation) or model
        else:  # a name of the user's own choice, if the section takes those
            model = _model_in(model.__annotations__.get("__pydantic_extra__")) or model
    return [field.alias or name for name, field in model.model_fields.items() if name != "x_"]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def places_in(source: str) -> Callable[[Location], str]:
    return lambda at: f"{source}, {dotted(at)}" if at else source

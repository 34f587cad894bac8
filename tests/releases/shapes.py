"""The shape of a result, which is what a program can rely on, and what a later shape has lost of it.

A shape maps each path to the names found there and their types. In a path, `[]` is any item of a list and `{}` any
value of a mapping whose keys are not text. A path ending in `columns` or `parameters` lists its names in order.
"""

import dataclasses
import inspect
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import planner
from planner.cli.app import app

ROOT = Path(planner.__file__).parents[1]
SCALARS = {
    "null": type(None),
    "bool": bool | np.bool_,
    "int": int | np.integer,
    "float": float | np.floating,
    "text": str,
    "path": Path,
    "range": range,
}
DTYPES = {"b": "bool", "i": "int", "u": "int", "f": "float", "M": "date"}
PUBLIC_CLASSES = ("Cost", "Evaluation", "Instance", "Plan", "Progress", "Violation")
WHOLE_BY_CHANCE = ("min_length_m",)  # declared as a float, though the built-in values are whole
CALLED = ("to_dict", "expanded", "spelled_out")
OPERATORS = ("__getitem__", "__iter__", "__len__", "__contains__")


def flags(command, path):
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")
    options = [option for option in command.params if option.param_type_name == "option"]
    yield from (f"{path} {flag}" for option in options for flag in option.opts + option.secondary_opts)


def interface():
    yield from flags(typer.main.get_command(app), "planner")
    for name in planner.__all__:
        yield f"planner.{name}"
        if inspect.isfunction(member := getattr(planner, name)):
            yield from (f"planner.{name}({argument})" for argument in inspect.signature(member).parameters)


def is_ours(cls):
    package = sys.modules[cls.__module__.partition(".")[0]]
    return Path(getattr(package, "__file__", None) or "").parent.parent == ROOT


def public_class(value):
    """Other classes go unnamed, because they may be renamed and moved."""
    return next((name for name in PUBLIC_CLASSES if isinstance(value, getattr(planner, name))), None)


def members(value):
    names = set(getattr(value, "__dict__", ()))
    names |= {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    names |= {name for cls in type(value).__mro__ if is_ours(cls) for name in vars(cls)}
    return sorted(name for name in names if name in OPERATORS or not name.startswith(("_", "model_")))


def parameters(function):
    return {
        name: parameter.kind.name.lower()
        + ("" if parameter.default is parameter.empty else f" = {parameter.default!r}")
        for name, parameter in inspect.signature(function).parameters.items()
    }


def shape_of(value, name="result"):
    """A public class inside a result is only named: it has a case of its own."""
    shape = {}

    def note(path, key, kind):
        names = shape.setdefault(path, {})
        names[key] = "|".join(sorted({kind, *names.get(key, kind).split("|")}))

    def visit(parent, key, value, path):
        kind = describe(value, path)
        note(parent, key, "float" if kind == "int" and key in WHOLE_BY_CHANCE else kind)

    def describe(value, path):
        if kind := next((kind for kind, cls in SCALARS.items() if isinstance(value, cls)), None):
            return kind
        if isinstance(value, pd.DataFrame):
            for column, cells in value.items():
                note(f"{path} columns", str(column), DTYPES.get(cells.dtype.kind, "text"))
            return "frame"
        if isinstance(value, np.ndarray):
            return f"array of {DTYPES.get(value.dtype.kind, 'text')}"
        if inspect.isroutine(value):
            shape[f"{path} parameters"] = parameters(value)
            if value.__name__ in CALLED:
                visit(path, "()", value(), f"{path}()")
            return "method"
        if isinstance(value, Mapping):
            for key, item in value.items():
                named = isinstance(key, str)
                visit(path, key if named else "{}", item, f"{path}.{key}" if named else f"{path}{{}}")
            return "mapping"
        if isinstance(value, list | tuple) and not is_ours(type(value)):
            for item in value:
                visit(path, "[]", item, f"{path}[]")
            return "list" if isinstance(value, list) else "tuple"
        if not is_ours(type(value)):
            return type(value).__name__
        public = public_class(value)
        if path == name or not public:
            for member in members(value):
                visit(path, member, getattr(value, member), f"{path}.{member}")
        return public or "object"

    visit("", name, value, name)
    return dict(sorted(shape.items()))


def keeps_type(released, now):
    """What was always null may be filled in, and a whole number may stand for a float."""
    before, after = set(released.split("|")), set(now.split("|"))
    allowed = before | ({"int"} if "float" in before else set())
    return before == {"null"} or (after <= allowed and after != {"null"})


def parameter_losses(path, released, now):
    positional = [name for name, kind in released.items() if kind.startswith("positional")]
    if list(now)[: len(positional)] != positional:
        yield f"{path}: {positional} no longer come first"
    for name, kind in now.items():
        if name not in released and "=" not in kind and not kind.startswith("var_"):
            yield f"{path}: {name} is new and has no default"


def losses(released, now):
    """Whatever was lost, retyped or reordered. Additions are no loss."""
    for path, names in released.items():
        found = now.get(path, {})
        for name, kind in names.items():
            if name not in found:
                yield f"{path}: {name} is lost"
            elif kind != found[name] and (path.endswith(" parameters") or not keeps_type(kind, found[name])):
                yield f"{path}: {name} was {kind} and is {found[name]}"
        in_order = [name for name in found if name in names] == [name for name in names if name in found]
        if path.endswith((" columns", " parameters")) and not in_order:
            yield f"{path}: the order has changed"
        if path.endswith(" parameters"):
            yield from parameter_losses(path, names, found)

"""Rewrite the reference pages from the schema, the commands and the library: python -m docs.generate"""

import dataclasses
import inspect
import re
import types
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

import planner
from instances.files.access import StrPath
from instances.files.json_types import Json
from instances.resolving.plan_file import PlanFile
from instances.schema.instance_file import InstanceFile, json_schema
from instances.tables.records import TableLike
from planner.arguments import rules_of
from planner.cli.app import app
from planner.plan import PlanLike

DOCS = Path(__file__).parent
MARK = "<!-- The rest of this page is written by: python -m docs.generate -->\n"
ALIASES = {"PlanLike": PlanLike, "TableLike": TableLike, "StrPath": StrPath}  # the widest first
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤"}
# What solvers and the evaluator use, and users have no need of.
INTERNAL = {"given", "discounts", "arrays", "priced_100m", "line_rows", "permitted", "min_lots", "programme"}
INTERNAL |= {"optimal_gap", "files", "catalogue", "commitments", "warm", "components", "edition", "effort"}
INTERNAL |= {"built_upkeep", "yearly_upkeep", "joined", "year_of", "first_period"}


def table(headers: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headers = list(headers)
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def kind(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rsplit("/", 1)[1]
        return f"[{name}](#{name.lower()})"
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(kind(option) for option in options)
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if schema.get("type") == "array":
        return (
            f"list of ({kind(schema['items'])})" if "anyOf" in schema["items"] else f"list of {kind(schema['items'])}"
        )
    if isinstance(values := schema.get("additionalProperties"), dict):
        return f"object of {kind(values)}"
    bounds = [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
    return " ".join([schema.get("type", "any"), ", ".join(bounds)]).strip()


def file_reference(model: Any) -> Iterator[str]:
    schema = json_schema(model)
    sections = {schema["title"]: schema, **schema["$defs"]}
    for name, section in sections.items():
        keys = section["properties"]
        if name == "Lot":
            keys = {key: value for key, value in keys.items() if key not in sections["LotValues"]["properties"]}
        yield f"## {name}\n\n{section['description']}"
        rows = [
            (f"`{key}`", kind(value), default(value, key in section.get("required", ())), value.get("description", ""))
            for key, value in keys.items()
        ]
        yield table(("key", "type", "default", "meaning"), rows)


def default(schema: dict[str, Any], required: bool) -> str:
    value = schema.get("default")
    shown = str(value).lower() if isinstance(value, bool) else value
    return "required" if required else "" if value in (None, "") else f"`{shown}`"


def command_reference(command: Any, path: str) -> Iterator[str]:
    if hasattr(command, "commands"):
        for name, inner in command.commands.items():
            yield from command_reference(inner, f"{path} {name}")
        return
    rows = []
    for parameter in (parameter for parameter in command.params if not getattr(parameter, "hidden", False)):
        is_flag = parameter.param_type_name == "option"
        words = [", ".join(parameter.opts + parameter.secondary_opts) if is_flag else "", parameter.metavar or ""]
        given = parameter.default is not False and parameter.default not in (None, ())
        shown = "required" if parameter.required else f"`{parameter.default}`" if given else ""
        rows.append((f"`{' '.join(words).strip() or parameter.name}`", shown, parameter.help or ""))
    yield f"## `{path}`\n\n{inspect.cleandoc(command.help)}"
    yield table(("argument", "default", "meaning"), rows)


def library_reference() -> Iterator[str]:
    members = {name: getattr(planner, name) for name in planner.__all__}
    classes = [member for member in members.values() if inspect.isclass(member)]
    yield "## Functions"
    for name, function in members.items():
        if inspect.isfunction(function):
            result = inspect.signature(function).return_annotation
            classes += [result] if dataclasses.is_dataclass(result) and result not in classes else []
            yield from function_reference(name, function)
    yield "## Results and errors"
    yield table(("class", "members", "meaning"), ((f"`{c.__name__}`", attributes(c), summary(c)) for c in classes))


def function_reference(name: str, function: Any) -> Iterator[str]:
    signature, (text, sections) = inspect.signature(function), parse_docstring(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    yield f"### `{name}`\n\n`planner.{name}{inspect.Signature(bare)}`\n\n{text}"
    meanings, rows = entries(sections.get("Args", "")), []
    for names, meaning in meanings.items():
        annotations = {one: signature.parameters[one].annotation for one in names}
        ranges = [range_text(one, rule) for one, own in annotations.items() for rule in rules_of(own)]
        typed = "<br>".join(f"`{one}: {type_text(own)}`" for one, own in annotations.items())
        rows.append((typed, meaning if meaning.startswith("As in") else " ".join([meaning, *ranges])))
    yield table(("parameter", "meaning"), rows)
    if "Returns" in sections:
        yield f"**Returns** `{type_text(signature.return_annotation)}`. {' '.join(sections['Returns'].split())}"
    for errors, cause in entries(sections.get("Raises", "")).items():
        yield f"**Raises** {', '.join(f'`{error}`' for error in errors)}. {cause}"


def range_text(name: str, rule: Any) -> str:
    return f"Each of `{name}` is {rule}." if getattr(rule, "most", 0) else f"`{name}` is {rule}."


def parse_docstring(function: Any) -> tuple[str, dict[str, str]]:
    """The opening text of a Google-style docstring, and its sections by heading."""
    text, *rest = re.split(r"^(Args|Returns|Raises):\n", inspect.getdoc(function) or "", flags=re.MULTILINE)
    return text.strip(), dict(zip(rest[::2], rest[1::2], strict=True))


def entries(section: str) -> dict[tuple[str, ...], str]:
    """Each text of a section, under the names that it describes."""
    found = re.findall(r"^    (\w+(?:, \w+)*): (.+(?:\n {8}.+)*)", section, flags=re.MULTILINE)
    return {tuple(names.split(", ")): " ".join(text.split()) for names, text in found}


def type_text(annotation: Any) -> str:
    """A type as a user would write it: without modules or rules, and with the aliases that this page explains."""
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return type_text(inner[0])
    if origin in (typing.Union, types.UnionType):
        for name, alias in ALIASES.items():
            if set(members := typing.get_args(alias)) <= set(inner):
                return " | ".join([name, *(type_text(other) for other in inner if other not in members)])
        return " | ".join(map(type_text, inner))
    if isinstance(annotation, list):
        return f"[{', '.join(map(type_text, annotation))}]"
    if origin:
        return f"{origin.__name__}[{', '.join(map(type_text, inner))}]"
    if annotation == Json:
        return "Json"
    return "None" if annotation in (None, type(None)) else getattr(annotation, "__name__", str(annotation))


def attributes(cls: type) -> str:
    names = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = {name: value for base in cls.__mro__ if base.__module__ != "builtins" for name, value in vars(base).items()}
    names += [name + "()" * inspect.isfunction(value) for name, value in own.items() if name not in names]
    public = [name for name in names if not name.startswith("_") and name.removesuffix("()") not in INTERNAL]
    return ", ".join(f"`{name}`" for name in public)


def summary(cls: type) -> str:
    text = inspect.getdoc(cls) or ""
    return "" if text.startswith(f"{cls.__name__}(") else re.sub(r"\s+", " ", text.split("\n\n")[0])


def pages() -> dict[Path, str]:
    """Each page's full text: its own introduction, and the generated rest."""
    generated = {
        "instance.md": file_reference(InstanceFile),
        "plan.md": file_reference(PlanFile),
        "commands.md": command_reference(typer.main.get_command(app), "planner"),
        "api.md": library_reference(),
    }
    return {
        DOCS / name: "\n\n".join([(DOCS / name).read_text(encoding="utf-8").split(MARK)[0] + MARK.strip(), *parts])
        + "\n"
        for name, parts in generated.items()
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")

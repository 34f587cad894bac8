"""Which sheet holds which key, and what each key's cell may hold. All of it follows from the JSON Schema."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal, NamedTuple

from instances.files.json_types import Json, JsonObject
from instances.files.size_limits import MAX_MONEY
from instances.schema.instance_file import json_schema
from instances.schema.lot_values import USER_PREFIX

VERSION = 1
VERSION_KEY, SHEET_KEY = "workbook_format", "sheet."
ABOUT, SETTINGS, BUDGETS, DEFAULTS, LINES, LOTS = "about", "settings", "budgets", "defaults", "lines", "lots"
POINTS, PATHS = "points", ("shape", "paths")
POINT_KEYS = ("line", "piece", "point", "km", "east", "north")
EVERY_YEAR, NTH_YEAR = "every_year", "year_"
UNREAD, PRESET = "#", "#preset"  # how the key of a column starts if it is only to be looked at

Keys = tuple[str, ...]
Kind = Literal["section", "map", "records", "yearly", "names", "number", "integer", "boolean", "string", "any"]


@dataclass(frozen=True, eq=False)
class Node:
    """A key of the schema. A section has `fields`. The entries of a map, or a list of records, are each an `item`."""

    kind: Kind
    fields: dict[str, "Node"] = field(default_factory=dict)
    item: "Node | None" = None
    choices: tuple[str | int, ...] = ()
    nullable: bool = False
    required: bool = False
    is_amount: bool = False  # money, or a limit of hours or km
    description: str = ""

    def child(self, key: str) -> "Node | None":
        if self.kind == "section" and key.startswith(USER_PREFIX):
            return ANY
        return self.fields.get(key, self.item) if self.kind in ("section", "map") else None

    def at(self, keys: Keys) -> "Node | None":
        if not keys:
            return self
        return child.at(keys[1:]) if (child := self.child(keys[0])) else None

    def split(self, dotted: str) -> Keys | None:
        """The keys of `budget.total`, or None if it is unknown. A user's own name may hold dots."""
        for cut in (at for at, letter in enumerate(dotted) if letter == "."):
            if (child := self.child(dotted[:cut])) and (rest := child.split(dotted[cut + 1 :])):
                return (dotted[:cut], *rest)
        return (dotted,) if self.child(dotted) else None

    def declared(self) -> Iterator[tuple[Keys, "Node"]]:
        """Every value that the schema itself names, with the sections opened."""
        for key, child in self.fields.items():
            if child.kind == "section":
                yield from (((key, *keys), node) for keys, node in child.declared())
            elif child.kind not in ("map", "records"):
                yield (key,), child

    def flattened(self, record: JsonObject) -> dict[Keys, Json]:
        """A record's values by their keys. An empty section is a value too."""
        values: dict[Keys, Json] = {}
        for key, value in record.items():
            if value and isinstance(value, dict) and (child := self.child(key)) and child.kind in ("section", "map"):
                values |= {(key, *keys): inner for keys, inner in child.flattened(value).items()}
            else:
                values[key,] = value
        return values


ANY, TEXT, WHOLE, NUMBER = Node("any"), Node("string"), Node("integer"), Node("number")
KEY, VALUE = ("key",), ("value",)
PAIRS = Node("section", {"key": TEXT, "value": ANY})  # a sheet with a row for each key
POINT = Node("section", dict(zip(POINT_KEYS, (TEXT, WHOLE, WHOLE, NUMBER, NUMBER, NUMBER), strict=True)))


class Listing(NamedTuple):
    """A sheet with a row for each record: of a list, of a map by name, or of a list that each line has."""

    key: str
    form: Literal["list", "named", "by_line"]
    record: Node

    @property
    def own_columns(self) -> dict[str, Node]:
        """The columns that say where a record belongs."""
        if self.form == "by_line":
            return {"line": TEXT} | ({"lot": WHOLE} if self.key == LOTS else {})
        return {"name": TEXT} if self.form == "named" else {}

    @property
    def row(self) -> Node:
        return replace(self.record, fields=self.own_columns | self.record.fields)


@cache
def root() -> Node:
    schema = json_schema()
    return _node(schema, schema["$defs"])


def line_node() -> Node:
    return root().fields[LINES].item or ANY


def listings() -> dict[str, Listing]:
    found = []
    for key, node in root().fields.items():
        if node.item and node.kind == "records":
            found.append(Listing(key, "list", node.item))
        elif node.item and node.item.kind == "section":
            fields = {name: one for entry in (node.item, *node.fields.values()) for name, one in entry.fields.items()}
            found.append(Listing(key, "named", replace(node.item, fields=fields)))
    lists = {key: node.item for key, node in line_node().fields.items() if node.kind == "records" and node.item}
    found += [Listing(key, "by_line", record) for key, record in lists.items()]
    return {listing.key: listing for listing in found}


def _node(schema: JsonObject, definitions: JsonObject) -> Node:
    options = list(_options(schema, definitions))
    types = {option.get("type"): option for option in options}
    node = _typed(types, definitions)
    return replace(node, nullable="null" in types, description=schema.get("description", ""))


def _options(schema: JsonObject, definitions: JsonObject) -> Iterator[JsonObject]:
    if "$ref" in schema:
        yield definitions[schema["$ref"].rpartition("/")[2]]
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        yield from (inner for option in options for inner in _options(option, definitions))
    else:
        yield schema


def _typed(types: dict[str | None, JsonObject], definitions: JsonObject) -> Node:
    if section := types.get("object"):
        entry = section.get("additionalProperties")
        item = _node(entry, definitions) if isinstance(entry, dict) else None
        fields = {
            key: replace(_node(value, definitions), required=key in section.get("required", ()))
            for key, value in section.get("properties", {}).items()
        }
        return Node("section" if "properties" in section else "map", fields, item) if fields or item else ANY
    if array := types.get("array"):
        item = _node(array.get("items", {}), definitions)
        if item.kind == "number" and "number" in types:
            return Node("yearly", is_amount=True)
        return Node("records", item=item) if item.kind == "section" else Node("names") if item.kind == "string" else ANY
    for kind in ("number", "integer", "boolean", "string"):
        if scalar := types.get(kind):
            return Node(kind, choices=tuple(scalar.get("enum", ())), is_amount=scalar.get("maximum") == MAX_MONEY)
    return ANY

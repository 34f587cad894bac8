"""One value of the settings: where it is, and how it is written in a field and read from it."""

import re
from dataclasses import dataclass

from instances.faults import InputError
from instances.files.json_types import Json, JsonObject
from instances.resolving.limits import by_year, shortest_yearly
from instances.tables.text import folded
from instances.workbook.cells import Cell, from_cell, to_cell
from instances.workbook.layout import LINES, Keys, Node, line_node, root
from planner.workbench.messages import RefusedError

NUMBER_KINDS = ("number", "integer", "yearly")
ABSENT = object()  # of a key that the file does not give
# The lots are read with the file, and these keys decide which lots there are.
_FIXED = ("format", "lot_length_m", "id", "lots", "length_km", "start_km")
_WITH_COMMAS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Place:
    keys: Keys
    line: str | None = None  # the keys are then those of that line
    year: int | None = None  # counted from 0, in a value that may differ by year

    @property
    def node(self) -> Node:
        node = (root() if self.line is None else line_node()).at(self.keys)
        if node is None or not self.keys or self.keys[0] in (*_FIXED, LINES):
            raise RefusedError("errors.unknown")
        return node

    def value_in(self, document: JsonObject) -> Json:
        """As the file gives it. A year has a value only if that differs from the year before."""
        value = self._section(document)
        for key in self.keys:
            value = value.get(key, ABSENT) if isinstance(value, dict) else ABSENT
        return value if self.year is None else _steps(value).get(self.year, ABSENT)

    def put(self, document: JsonObject, value: Json) -> None:
        """`ABSENT` takes the key out, and with it any section that is then empty."""
        if self.year is not None:
            steps = _steps(Place(self.keys, self.line).value_in(document)) | {self.year: value}
            value = _yearly({year: amount for year, amount in steps.items() if amount is not ABSENT})
            value = ABSENT if value is None and not self.node.required else value
        _put(self._section(document), self.keys, value)

    def _section(self, document: JsonObject) -> JsonObject:
        sections = [document] if self.line is None else [line for line in document[LINES] if line["id"] == self.line]
        if not sections:
            raise RefusedError("errors.unknown")
        return sections[0]


def text_of(value: Json, place: Place, lang: str) -> str:
    """Every digit is kept, so that reading it gives the same value."""
    if value is ABSENT:
        return ""
    if isinstance(value, str):
        return value
    cell = to_cell(value, place.keys, place.node, lang)
    if isinstance(cell, str):
        return cell
    return format(int(cell) if cell == int(cell) else cell, "," if place.node.is_amount else "")


def value_of(text: str, place: Place) -> Json:
    """An empty field leaves the key to its preset. Raises `RefusedError` for what is no number."""
    node = place.node
    if not (text := text.strip()):
        return ABSENT
    if node.kind == "string":
        return text
    if node.kind in NUMBER_KINDS and _THREE_DECIMALS.fullmatch(figures := folded(text)):
        if node.is_amount:
            raise RefusedError("errors.ambiguous", text=figures, whole=figures.replace(".", ""))
        return float(figures)
    if node.kind in NUMBER_KINDS and _WITH_COMMAS.fullmatch(folded(text)):
        text = folded(text).replace(",", "")
    try:
        value = from_cell(Cell(text), place.keys, node)
    except InputError:
        value = text
    if node.kind in NUMBER_KINDS and isinstance(value, str):
        raise RefusedError("errors." + ("number" if not node.nullable else "amount" if node.is_amount else "or_none"))
    return value


def _steps(yearly: Json) -> dict[int, Json]:
    if yearly is ABSENT:
        return {}
    amounts = by_year(yearly, len(yearly) if isinstance(yearly, list) else 1)
    return {
        year: now for year, (before, now) in enumerate(zip([None, *amounts], amounts, strict=False)) if now != before
    }


def _yearly(steps: dict[int, Json]) -> Json:
    amounts: list[Json] = [None]
    for year in range(max(steps, default=0) + 1):
        amounts.append(steps.get(year, amounts[-1]))
    return shortest_yearly(amounts[1:])


def _put(section: JsonObject, keys: Keys, value: Json) -> None:
    key = keys[0]
    if len(keys) > 1:
        _put(inner := dict(section.get(key) or {}), keys[1:], value)
        value = inner or ABSENT
    if value is ABSENT:
        section.pop(key, None)
    else:
        section[key] = value

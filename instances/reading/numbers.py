"""Numbers and kilometre posts as people write them."""

import math
import re
from collections.abc import Iterable

from instances.reading.headers import UNITS, conversion, folded

NO_VALUE = frozenset({"", "-", "--", "—", "na", "n/a", "#n/a", "nan", "null", "欠測"})

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_WITH_UNIT = re.compile(r"(.*\d) ?([^\d\s.,]+)")
_POST = re.compile(r"(-?)(?:km? ?)?(\d+) ?(?:km?|\+|キロ) ?(\d{1,3})(?:[.,m](\d+))? ?m?")
_MINUS = str.maketrans("−–‐▲△", "-----")
_LONGEST = 60


class Unreadable(ValueError):
    """A cell that cannot be read. Its one argument is the remedy."""


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if the cells prove one and only one: 1,5 does, and 1,500 does not."""
    marks = set()
    for text in (_tidied(cell) for cell in cells if len(cell) <= _LONGEST):
        for mark, other in (".,", ",."):
            whole, found, _ = text.rpartition(mark)
            if _GROUPED[other].fullmatch(text) and text.count(other) > 1:
                marks.add(mark)
            elif found and not _GROUPED[mark].fullmatch(text):
                ungrouped = text.replace(other, "") if _GROUPED[other].fullmatch(whole) else text
                if other not in ungrouped and _PLAIN.fullmatch(ungrouped.replace(mark, ".")):
                    marks.add(mark)
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, mark: str | None, unit: str | None = None, scale: float = 1.0) -> float:
    """A cell in `unit`. `mark` settles 1,234 and 1.234; `scale` converts a cell that names no unit of its own."""
    text = _tidied(cell[: _LONGEST + 1])
    if len(cell) > _LONGEST:
        raise Unreadable("a number")
    if unit == "km" and (post := _POST.fullmatch(text)):
        return float(f"{post[1]}{post[2]}.{post[3]:0>3}{post[4] or ''}")
    if unit and (parts := _WITH_UNIT.fullmatch(text)) and (factor := conversion(UNITS.get(parts[2], "?"), unit)):
        text, scale = parts[1], factor
    text = _with_point(text, mark)
    if not _PLAIN.fullmatch(text):
        raise Unreadable("a number")
    if not math.isfinite(value := float(text) * scale):
        raise Unreadable("a finite number")
    return value


def is_number(cell: str) -> bool:
    """Whether a cell looks like a figure of any kind, a date included, and so not like a header."""
    return bool(re.fullmatch(r"[-+(]?[.,]?\d[\d\s.,:/+\-ekmtz年月日)]*", folded(cell[:_LONGEST]).translate(_MINUS)))


def _tidied(cell: str) -> str:
    text = _SPACED.sub("", folded(cell).translate(_MINUS))
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def _with_point(text: str, mark: str | None) -> str:
    """The number with a decimal point and no grouping."""
    if "." in text and "," in text:
        grouping, decimal = sorted(".,", key=text.rindex)
        whole, _, fraction = text.rpartition(decimal)
        return f"{whole.replace(grouping, '')}.{fraction}" if _GROUPED[grouping].fullmatch(whole) else text
    for used in ".,":
        if _GROUPED[used].fullmatch(text):
            if text.count(used) > 1 or mark not in (used, None):
                return text.replace(used, "")
            if mark is None:
                raise Unreadable("unambiguous: leave out a thousands separator, or add a 0 to the decimals")
    return text.replace(",", ".")

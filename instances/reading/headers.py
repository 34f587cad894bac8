"""Headers as people write them: any case, width, accents and spacing, with or without a unit."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Each unit's spellings. The first is the one that ends a column's name.
_SPELLINGS = (
    ("mm", "mm/year", "mm/yr", "mm/y", "mm/a", "mm/年", "ミリ"),
    ("cm",),
    ("m", "metres", "meters", "メートル"),
    ("km", "kilometres", "kilometers"),
    ("in", "inch", "inches"),
    ("ft", "feet"),
    ("mi", "miles"),
    ("kmh", "km/h", "kph"),
    ("mph",),
    ("kg", "kg/m"),
    ("mgt", "mgt/year", "百万トン"),
    ("t", "tonnes", "トン"),
    ("万トン",),
    ("%",),
    ("jpy", "yen", "円"),
    ("years", "year", "年"),
    ("days", "日"),
    ("人",),
    ("-",),
)
UNITS = {spelling: spellings[0] for spellings in _SPELLINGS for spelling in spellings}
# What one of each unit is worth among the units of its kind.
_SIZES = (
    {"mm": 1.0, "cm": 10.0, "m": 1e3, "km": 1e6, "in": 25.4, "ft": 304.8, "mi": 1_609_344.0},
    {"kmh": 1.0, "mph": 1.609344},
    {"t": 1.0, "万トン": 1e4, "mgt": 1e6},
)
_BRACKETED = re.compile(r"(.+?)\s*[(\[【]\s*([^()\[\]]*?)\s*[)\]】]")
_TRAILING = re.compile(r"(.+?)[\s_,/]+(?:in\s)?(km/h|[^\s_,/]+)")
_LONGEST = 200


def folded(text: str) -> str:
    """Text without its case and its full-width forms."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


@lru_cache(maxsize=20_000)
def name_key(text: str) -> str:
    """What is left of a name without case, width, accents, spaces and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", folded(text)) if letter.isalnum())


def as_unit(text: str) -> str | None:
    return UNITS.get(folded(text).strip("()[] "))


def readings(header: str) -> list[tuple[str, str | None]]:
    """The (name, unit) pairs that a header may stand for, the most literal first."""
    text = folded(header)[:_LONGEST]
    found: list[tuple[str, str | None]] = [(name_key(text), None)]
    for pattern in (_BRACKETED, _TRAILING):
        if (parts := pattern.fullmatch(text)) and parts[2] in UNITS:
            found.append((name_key(parts[1]), UNITS[parts[2]]))
    return found


def unit_of(name: str) -> str | None:
    """The unit that ends one of the product's own column names."""
    last = name.rpartition("_")[2]
    return last if any(last in sizes for sizes in _SIZES) or last == "kg" else None


def spellings(name: str, aliases: Iterable[str] = ()) -> list[str]:
    """The keys under which a column is recognised: its name, with or without its unit, and its aliases."""
    bare = [name.rpartition("_")[0]] if unit_of(name) and "_" in name else []
    return [name_key(spelling) for spelling in (name, *bare, *aliases)]


def conversion(given: str | None, wanted: str | None) -> float | None:
    """What turns the given unit into the wanted one; None if nothing does."""
    if given == "%" and wanted is None:
        return None
    if given in (None, "-", wanted) or wanted is None:
        return 1.0
    return next((sizes[given] / sizes[wanted] for sizes in _SIZES if given in sizes and wanted in sizes), None)

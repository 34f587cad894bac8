"""Chainage as railways write it, and the forms that cannot be told apart without being declared."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from instances.tables.numbers import LONGEST_CELL, MINUS, Unreadable
from instances.tables.text import folded, name_key
from instances.tables.units import CHAIN_M, FOOT_M, MILE_M, YARD_M, as_unit


@dataclass(frozen=True)
class Form:
    """Chainage in two parts: whole units, and smaller ones after a plus sign or a point."""

    whole_m: float
    part_m: float
    most: float  # of the smaller units; a kilometre or a mile may be somewhat longer than its name says
    digits: int = 0  # after the point; 0 where a plus sign divides the parts


FORMS = {
    "km+m": Form(1000, 1, 9999),
    "km.metres": Form(1000, 1, 9999, digits=4),
    "miles.yards": Form(MILE_M, YARD_M, 1999, digits=4),
    "miles.chains": Form(MILE_M, CHAIN_M, 80, digits=2),
    "miles+yards": Form(MILE_M, YARD_M, 1999),
    "miles+chains": Form(MILE_M, CHAIN_M, 90),
    "miles+feet": Form(MILE_M, FOOT_M, 5999),
    "stations": Form(100 * FOOT_M, FOOT_M, 100),
}
COLUMNS = ("km", "from_km", "to_km", "circle_from_km", "circle_to_km", "nearest_km")  # those that hold chainage
DECIMAL_MILES = "decimal miles"
PLAIN_FORMS = ("km", "m", "miles", "yards", "chains", "feet")

_SMALL = {"c": CHAIN_M, "y": YARD_M, "f": FOOT_M}
_NUMBER = r"\d{1,6}(?:[.,]\d+)?"
_METRIC = re.compile(r"(-?)(?:km? ?)?(\d+) ?(?:km?|キロ) ?(\d{1,4})(?:[.,m](\d+))? ?m?")
_IMPERIAL = re.compile(rf"(-?)(\d+) ?(?:m|mi|miles?) ?({_NUMBER}) ?(ch?|chains?|yd?s?|yards?|ft|feet)")
_PLUS = re.compile(rf"(-?)(?:(?:km?|pk|sta\.?) ?)?({_NUMBER}) *\+ *(-?{_NUMBER}) ?m?")
_POINT = re.compile(r"(-?)(\d+)(?:[.,](\d*))?")
_PREFIX = re.compile(r"^(?:km|pk) ?(?=-?\d)")
_ENOUGH_VALUES = 8  # so many mileages, all under .1760, are no accident


def declared(form: str) -> str | None:
    """A form as the user declares it, in its one spelling. None if it is unknown."""
    text = folded(form)
    if text in FORMS or (unit := as_unit(text)) is None or unit.kind != "length":
        return text if text in FORMS else None
    return DECIMAL_MILES if unit.size == MILE_M else text


def agrees(form: str, unit: str) -> bool:
    """Whether a header that names this unit may hold chainage in this form."""
    if (own := as_unit(unit)) is None or form not in FORMS:
        return form == unit or (own is not None and own == as_unit(form))
    return own.size == FORMS[form].whole_m or (form in ("km+m", "stations") and own.size == FORMS[form].part_m)


def possible_forms(cells: Iterable[str], unit: str | None) -> list[str]:
    """The forms that the cells could be in, the likeliest first, if they and the header's unit leave a doubt."""
    if unit in FORMS:
        return []
    size = known.size if unit and (known := as_unit(unit)) else None
    texts = [_tidied(cell) for cell in cells if cell]
    if sums := [found for text in texts if (found := _PLUS.fullmatch(text))]:
        parts = [found[3].replace(",", ".").partition(".")[0] for found in sums]
        if size == MILE_M:
            most = max(map(int, parts))
            fitting = [form for form in ("miles+chains", "miles+yards", "miles+feet") if most <= FORMS[form].most]
            return fitting or ["miles+feet"]
        stations = all(found[2].isdigit() for found in sums) and all(len(part) == 2 for part in parts)
        if size not in (None, 1, 1000) and not (size == FOOT_M and stations):
            return ["stations", "miles+feet", "miles+yards", "miles+chains"]
        return ["stations", "km+m"] if stations and size in (None, 1) else []
    points = [found for text in texts if (found := _POINT.fullmatch(text))]
    decimals = [found[3] for found in points if (found[3] or "").strip("0")]
    if not decimals or unit == DECIMAL_MILES or size not in (None, MILE_M):
        return []
    as_yards = all(map(_could_be_yards, decimals))
    if size == MILE_M:
        if as_yards and max(map(len, decimals)) > 2:
            return ["miles.yards", "miles"]
        as_chains = max(map(len, decimals)) == 2 and all(digits.ljust(2, "0") < "80" for digits in decimals)
        return ["miles.chains", "miles"] if as_chains else []
    telling = len(set(decimals)) >= (2 if min(map(len, decimals)) >= 4 else _ENOUGH_VALUES)
    return ["miles.yards", "km"] if as_yards and telling and len({found[2] for found in points}) > 1 else []


def like_yards(cells: Iterable[str]) -> str | None:
    """An example, if all the cells could be miles.yards, and some are not multiples of 2.5 m when read as km."""
    points = [found for cell in cells if (found := _POINT.fullmatch(_tidied(cell)))]
    yards = {found[0]: (found[3] or "").rstrip("0").ljust(4, "0") for found in points}
    if not all(map(_could_be_yards, yards.values())):
        return None
    return next((cell for cell, digits in yards.items() if int(digits) % 25), None)


def bare_miles(cells: Iterable[str]) -> str | None:
    """A cell such as 11m among others such as 10m 40ch, where m means miles."""
    texts = [_tidied(cell) for cell in cells]
    bare = (text for text in texts if re.fullmatch(r"-?[1-9]\d* ?m", text))
    return next(bare, None) if any(map(_IMPERIAL.fullmatch, texts)) else None


def says_km(header: str) -> bool:
    """Keys have no spaces, so the letters km are also in "track mileage"."""
    return bool(re.search("km(?!il)", name_key(header)))


def parser(unit: str | None, plain: Callable[[str], float]) -> Callable[[str], float]:
    """What reads a cell as km. `plain` reads one that is a single number."""
    form = FORMS.get(unit or "")
    in_feet = unit is not None and as_unit(unit) == as_unit("ft")
    summed = form if form and not form.digits else FORMS["stations" if in_feet else "km+m"]

    def parse(cell: str) -> float:
        text = _tidied(cell)
        if found := _METRIC.fullmatch(text):
            return _km(found[1], 1000 * float(found[2]) + float(f"{found[3]}.{found[4] or 0}"))
        if found := _IMPERIAL.fullmatch(text):
            return _km(found[1], MILE_M * float(found[2]) + _number(found[3]) * _SMALL[found[4][0]])
        if form and form.digits:
            if not (found := _POINT.fullmatch(text)) or len((found[3] or "").rstrip("0")) > form.digits:
                raise Unreadable(f"{unit}, with {form.digits} digits after the point")
            return _joined(form, found[1], found[2], (found[3] or "").ljust(form.digits, "0")[: form.digits])
        if found := _PLUS.fullmatch(text):
            return _joined(summed, *found.groups())
        if form and form != FORMS["km+m"]:
            raise Unreadable(f"two numbers with a plus sign between them, as {unit} are written")
        return plain(_PREFIX.sub("", text) if unit in (None, "km") else cell)

    return parse


def _could_be_yards(decimals: str) -> bool:
    return len(decimals.rstrip("0")) <= 4 and decimals.ljust(4, "0")[:4] < "1760"


def _joined(form: Form, sign: str, whole: str, part: str) -> float:
    if abs(small := _number(part)) > form.most:
        raise Unreadable(f"a chainage whose second part is at most {form.most:,}, or declare another form")
    if whole.isdigit() and not part.startswith("-"):
        return _km(sign, float(whole) * form.whole_m + small * form.part_m)
    return _km("", _number(sign + whole) * form.whole_m + small * form.part_m)  # German: each part has its own sign


def _km(sign: str, metres: float) -> float:
    return round(-metres / 1000 if sign else metres / 1000, 9)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _tidied(cell: str) -> str:
    return folded(cell[: LONGEST_CELL + 1]).translate(MINUS)

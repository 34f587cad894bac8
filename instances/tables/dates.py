"""Dates as people and spreadsheets write them, Japanese eras included."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from instances.tables.numbers import Unreadable
from instances.tables.text import folded

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_ZERO = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_ERA = re.compile(rf"^({'|'.join(_YEAR_ZERO)})\.? ?(\d{{1,2}}|元)(?=[年./-])")
_TIME = re.compile(r"(t|,? +|(?<=日))\d{1,2}[:時]\d.*$|\s*\([月火水木金土日]\)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/._年] ?(\d{1,2}) ?[-/._月] ?(\d{1,2})日?|(\d{4})(\d\d)(\d\d)(?:\.0|t?\d{6}z?)?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4})")
_NAMED = (
    re.compile(r"(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]{3,9})\.? (?P<day>\d{1,2})(?:st|nd|rd|th)?,? (?P<year>\d{4})"),
)
_PARTIAL = re.compile(r"(\d{4})(?:\.0|年度?|[-/年] ?(\d{1,2})月?)?")
_TWO_YEARS = re.compile(r"(\d{4}) ?[-/] ?(\d\d|\d{4})")
# With or without its month, or with the separator of thousands that a spreadsheet gives it.
_YEAR_AMONG_MORE = re.compile(r"(\d{4})(?:[.,]\d\d?)?|\d\d?[-/.](\d{4})|([12])[,.' ](\d{3})")
_SERIAL = re.compile(r"([2-6]\d{4})([.,]\d+)?")  # Excel's days, from 1954 to 2091
_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-_.年]\d{1,2}[-_.月]\d{1,2}|\d{4})(?!\d)")
_EXCEL_EPOCH = date(1899, 12, 30)
_A_DATE = "a date, such as 2026-04-30"


def days_come_first(cells: Iterable[str]) -> bool | None:
    """Whether 01/02/2026 is in February, if other cells of its column settle it."""
    pairs = [(int(found[1]), int(found[3])) for cell in cells if (found := _YEAR_LAST.fullmatch(_tidied(cell)))]
    day_first, month_first = (any(pair[at] > 12 for pair in pairs) for at in (0, 1))
    return None if day_first == month_first else day_first


def parse_date(cell: str, day_first: bool | None = None, *, partial: bool = False) -> date:
    """With `partial`, a year or a month alone stands for its middle."""
    text = _tidied(cell)
    if serial := _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(days=int(serial[1]))
    year, month, day = _parts(text, day_first, partial)
    try:
        if 1800 <= year <= 2200:
            return date(year, month, day)
    except ValueError:
        pass
    raise Unreadable(_A_DATE)


def parse_year(cell: str) -> int:
    """The year of a date, or a year alone: 1996, H8, or the financial year 1996/97."""
    text = folded(cell[:80])
    if (found := _TWO_YEARS.fullmatch(text)) and (int(found[1]) + 1 - int(found[2])) % 100 == 0:
        text = found[1]
    elif found := _YEAR_AMONG_MORE.fullmatch(_tidied(text + "年").removesuffix("年")):
        text = found[1] or found[2] or found[3] + found[4]
    return parse_date(text, day_first=days_come_first([text]) is not False, partial=True).year


def date_in_name(name: str) -> date | None:
    """The one year-first date in a file's name, if it has one."""
    found = set(_IN_NAME.findall(folded(name)))
    try:
        return parse_date(found.pop()) if len(found) == 1 else None
    except Unreadable:
        return None


def _tidied(cell: str) -> str:
    text = _WEEKDAY.sub("", _TIME.sub("", folded(cell[:80])))
    return _ERA.sub(lambda era: str(_YEAR_ZERO[era[1]] + int(era[2].replace("元", "1"))), text)


def _parts(text: str, day_first: bool | None, partial: bool) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if first > 12 or second > 12 or first == second:
            day_first = first > 12
        elif day_first is None and found[2] != ".":  # dots are written day first everywhere
            remedy = "year-first, such as 2026-04-30: day and month could be either way round"
            raise Unreadable(remedy, setting=("day_first",), choices=(True, False))
        return (year, first, second) if day_first is False else (year, second, first)
    for pattern in _NAMED:
        if (found := pattern.fullmatch(text)) and found["month"][:3] in _MONTHS:
            year = int(found["year"])
            century = 0 if year > 99 else 2000 if year < 69 else 1900
            return century + year, _MONTHS.index(found["month"][:3]) + 1, int(found["day"])
    if partial and (found := _PARTIAL.fullmatch(text)):
        return (int(found[1]), int(found[2]), 15) if found[2] else (int(found[1]), 7, 1)
    raise Unreadable(_A_DATE)

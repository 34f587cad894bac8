"""Text from bytes in UTF-8, UTF-16, Shift_JIS (cp932) or Windows-1252."""

import codecs
import re
from itertools import islice

from instances.faults import refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_NOT_WESTERN = re.compile(r"[\xa1-\xff]{4}")  # no Western word has four accented letters in a row
_KANA_WORD = re.compile(r"(?:[ｳｶ-ﾄ]ﾞ|[ﾊ-ﾎ][ﾞﾟ]|[ｱ-ﾝ])(?:[ｳｶ-ﾄ]ﾞ|[ﾊ-ﾎ][ﾞﾟ]|[ｱ-ﾝｰｯ･]|(?<=[ｷｼﾁﾆﾋﾐﾘﾃﾞﾟ])[ｬ-ｮ]|(?<=[ｳｼﾁﾃﾄﾌﾞ])[ｧ-ｫ])*")


def decode(data: bytes, place: object) -> str:
    """The encoding is the one that the file marks, else UTF-8, else the code page in which it reads as words."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(marked or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        start = error.start
    rest = data[start : start + _SAMPLE]
    if not marked and not _is_damaged_utf8(data[max(start - _SAMPLE, 0) : start + _SAMPLE]):
        japanese, western = _decoded(data, "cp932"), _decoded(data, "cp1252")
        if japanese is not None and (western is None or _reads_as_japanese(japanese)):
            if not _is_euc(data, japanese):
                return japanese
        elif western is not None and not _NOT_WESTERN.search(rest.decode("cp1252")):
            return western
    line = data.count(b"\n", 0, start) + 1
    problem = "the encoding is damaged, or is not UTF-8, UTF-16, Shift_JIS or Windows-1252"
    raise refusal(f"{place}, line {line}", problem, "Save the file as UTF-8")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= len(data[:2000]) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page forms few valid UTF-8 sequences, and only by chance."""
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return sum(map(len, _NOT_ASCII.findall(text))) - invalid >= 2 * invalid


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _is_euc(data: bytes, as_shift_jis: str) -> bool:
    """Chinese, Korean and EUC-JP files often pass for Shift_JIS, as half-width kana that spell no word."""
    if "\x80" in as_shift_jis:  # the second byte of a GBK character; Shift_JIS has no such letter
        return True
    if all(_decoded(data, name) is None for name in ("gb2312", "euc_kr", "euc_jp")):
        return False
    return not all(_KANA_WORD.fullmatch(word) for word in _NOT_ASCII.findall(as_shift_jis[:_SAMPLE]))


def _reads_as_japanese(text: str) -> bool:
    """Western accents, misread as Shift_JIS, come out as lone rare kanji or half-width kana inside Latin words."""
    votes = 0
    for found in islice(_NOT_ASCII.finditer(text), 1000):
        word, after = found.group(), text[found.end() : found.end() + 1]
        common = b"\x81" <= word[0].encode("cp932", "replace")[:1] <= b"\x98"
        votes += 1 if len(word) > 2 or (common and not after.islower()) else -1
    return votes > 0

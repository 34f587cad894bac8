"""A published claim, our result and the verdict, as a row of a table."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Claim(NamedTuple):
    published: str
    ours: str
    agrees: object
    verdict: str = "reproduced"  # if it agrees
    reason: str = ""  # if it does not

    def cells(self) -> tuple[str, str, str]:
        return self.published, self.ours, self.verdict if self.agrees else f"**not reproduced.** {self.reason}".strip()


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (headers, ["---"] * len(headers), *rows))


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120, break_long_words=False, break_on_hyphens=False) + "\n"


def section_of(title: str, before: str, claims: Iterable[Claim], after: str = "") -> str:
    rows = table(("published", "ours", "verdict"), (claim.cells() for claim in claims))
    return "\n".join([f"## {title}\n", paragraph(before), rows, *([paragraph(after)] if after else [])])


def listed(values: Iterable[object], style: str = "") -> str:
    return ", ".join(format(value, style) for value in values) or "none"

"""Printing. Results go to standard output, all else to standard error, and users' text stays text."""

import codecs
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from rich.text import Text

# By key, each column's header, and a format specification or a function that gives a cell's text.
Columns = dict[str, tuple[str, str | Callable[[Any], "str | Text"]]]

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_WIDE = 1000
SPELL_OUT = "planner.spell_out"  # how a stream treats the characters that its encoding lacks


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """A currency's sign becomes its code, and any other character a question mark."""
    from planner.money import CURRENCIES

    assert isinstance(error, UnicodeEncodeError)
    letter, following = error.object[error.start], error.object[error.start + 1 : error.start + 2]
    code = next((code for code, known in CURRENCIES.items() if known.sign == letter), None)
    return code + " " * following.isdigit() if code else "?", error.start + 1


codecs.register_error(SPELL_OUT, _spell_out)


def plain(text: object, style: str = "") -> "Text":
    """Text in which neither markup nor a terminal's control codes act."""
    from rich.text import Text

    return text if isinstance(text, Text) else Text(_CONTROL.sub("?", str(text)), style=style)


def say(text: object = "", style: str = "", *, stderr: bool = False) -> None:
    from rich.console import Console

    Console(stderr=stderr, soft_wrap=True).print(plain(text, style))


def warn(text: object) -> None:
    say(f"Warning: {text}", "yellow", stderr=True)


def print_table(title: str, frame: "pd.DataFrame", columns: Columns, left: int = 1) -> None:
    """These columns, of which the first `left` are text. An empty one is left out, and no figure is cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table, cells = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True), []
    for at, (key, (header, form)) in enumerate(columns.items()):
        if key in frame and not ((missing := frame[key].isna()) | frame[key].isin([""])).all():
            table.add_column(plain(header), justify="left" if at < left else "right", no_wrap=True)
            text = form if callable(form) else f"{{:{form}}}".format
            cells.append([plain("-" if gap else text(value)) for value, gap in zip(frame[key], missing, strict=True)])
    for row in zip(*cells, strict=True):
        table.add_row(*row)
    say()
    say(title, "bold")
    Console(width=_WIDE).print(table)


def print_list(title: str, texts: list[str], most: int, rest: str) -> None:
    """`rest` says where to find those after the first `most`."""
    if texts:
        say()
        say(title, "bold yellow" if title == "Warnings" else "bold")
        for text in texts[:most]:
            say(f"  {text}")
        if len(texts) > most:
            say(f"  ... and {len(texts) - most:,} more{rest}")

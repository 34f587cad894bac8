"""What the workbench tells its user: refusals, which the page words in its language, and the library's warnings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from http import HTTPStatus

from planner.workbench.words import LANGUAGES, phrases

_lang = ContextVar("lang", default=LANGUAGES[0])
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_show_elsewhere = warnings.showwarning


class RefusedError(Exception):
    """A request that cannot be met. `key` names a phrase of the frame or of the screen, and `values` fill it."""

    def __init__(self, key: str, status: int = HTTPStatus.CONFLICT, /, **values: object) -> None:
        super().__init__(key, values)
        self.key, self.status, self.values = key, status, values


class ConfirmFirstError(RefusedError):
    """The page asks the phrase as a question, and on a yes sends the request again with `confirmed=true`."""


@contextmanager
def noting(lang: str | None = None) -> Iterator[list[str]]:
    """Collects the warnings of this request or thread alone, which `warnings.catch_warnings` cannot do."""
    warnings.showwarning = _note
    warnings.filterwarnings("always", category=UserWarning)
    notes: list[str] = []
    tokens = _notes.set(notes), _lang.set(lang if lang in LANGUAGES else _lang.get())
    try:
        yield notes
    finally:
        _notes.reset(tokens[0])
        _lang.reset(tokens[1])


def warn(key: str, **values: object) -> None:
    """With a phrase of the frame, in the language of the page that asked."""
    warnings.warn(phrases(_lang.get())[key].format(**values), stacklevel=2)


def _note(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object, **__: object
) -> None:
    if (notes := _notes.get()) is None or category is not UserWarning:
        _show_elsewhere(message, category, filename, lineno)
    elif str(message) not in notes:
        notes.append(str(message))

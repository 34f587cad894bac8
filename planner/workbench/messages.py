"""What the workbench tells its user: refusals, which the page words in its language, and the library's warnings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from http import HTTPStatus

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
def noting() -> Iterator[list[str]]:
    """Collects the warnings of this request or thread alone, which `warnings.catch_warnings` cannot do."""
    warnings.showwarning = _note
    warnings.filterwarnings("always", category=UserWarning)
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def _note(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object, **__: object
) -> None:
    if (notes := _notes.get()) is None or category is not UserWarning:
        _show_elsewhere(message, category, filename, lineno)
    elif str(message) not in notes:
        notes.append(str(message))

"""Faults in a user's input: collected, then reported all at once."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

_SHOWN_PER_KIND = 5
_LONGEST_VALUE = 60


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what it is, and how to correct it."""

    place: str
    problem: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.problem}. {self.remedy}."


@dataclass(frozen=True)
class Question(Fault):
    """A fault that one setting of an import's mapping file would settle."""

    setting: tuple[str, ...] = ()  # its keys in that file, such as ("units", "Profile")
    choices: tuple[str | float | bool, ...] = ()
    guessed: bool = False  # whether the first choice is clearly the likeliest


class Advice(str):
    """A warning about valid input. It is its English text, and has its Japanese beside it."""

    ja: str

    def __new__(cls, en: str, ja: str = "") -> "Advice":
        advice = super().__new__(cls, en)
        advice.ja = ja
        return advice


def in_language(texts: Iterable[str], lang: str) -> list[str]:
    """A text that has no translation stays in English."""
    return [getattr(text, lang, text) for text in texts]


class InputError(ValueError):
    """The input cannot be used. `faults` lists everything found wrong with it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        """Every kind of fault, with its first few places: a bad column must not hide the rest."""
        kinds: dict[str, list[Fault]] = {}
        for fault in self.faults:
            kinds.setdefault(fault.remedy, []).append(fault)
        lines = []
        for alike in kinds.values():
            lines += [str(fault) for fault in alike[:_SHOWN_PER_KIND]]
            if len(alike) > _SHOWN_PER_KIND:
                lines.append(f"... and {len(alike) - _SHOWN_PER_KIND:,} more like it.")
        return "\n".join([*lines, *getattr(self, "__notes__", ())])


def refusal(place: object, problem: str, remedy: str) -> InputError:
    """An error with a single fault."""
    return InputError([Fault(str(place), problem, remedy)])


def raise_if_any(faults: list[Fault]) -> None:
    if faults:
        raise InputError(faults)


@contextmanager
def collecting(faults: list[Fault]) -> Iterator[None]:
    """Add the block's faults to a list and carry on, so that one fault does not hide the next."""
    try:
        yield
    except InputError as error:
        faults += error.faults


@contextmanager
def renaming(inner: str, place: str) -> Iterator[None]:
    """For values that are checked inside an input of our own making: name the `place` where the user gave them."""
    try:
        yield
    except InputError as error:
        raise InputError(replace(one, place=one.place.replace(inner, place)) for one in error.faults) from None


def suggest(name: str, known: Iterable[str], otherwise: str | None = None) -> str:
    """A remedy for an unknown name: the nearest known one, else `otherwise`, else the choices."""
    choices = list(known)
    spelled = {choice.lower(): choice for choice in choices}
    if nearest := difflib.get_close_matches(name.lower()[:100], spelled, n=1):
        return f"Write '{spelled[nearest[0]]}' if that is what you mean" + (f", or {otherwise}" if otherwise else "")
    if otherwise:
        return otherwise[0].upper() + otherwise[1:]
    return "Use one of: " + ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."

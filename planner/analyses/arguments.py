"""Checks of the analyses' arguments. Each gives a list of faults, so that all are reported at once."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from instances.faults import Fault, shown, suggest

MAX_TRIALS = 10**8


def within(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> list[Fault]:
    """A number from `low` to `high`. None, for not given, passes; NaN does not."""
    is_number = isinstance(value, Integral if whole else Real)
    if value is None or (is_number and low <= value <= high):
        return []
    kind = "a whole number " if whole else ""
    return [Fault(name, f"is {shown(value)}", f"Make it {kind}from {low:,.10g} to {high:,.10g}")]


def each_within(name: str, values: Iterable[object], low: float, high: float, most: int) -> list[Fault]:
    listed = list(values)
    if not 1 <= len(listed) <= most:
        return [Fault(name, f"has {len(listed):,} values", f"Give from 1 to {most:,}")]
    return [fault for value in listed for fault in within(name, value, low, high)]


def one_of(name: str, value: str | None, choices: Iterable[str]) -> list[Fault]:
    known = list(choices)
    if value is None or value in known:
        return []
    return [Fault(name, f"{shown(value)} is unknown", suggest(str(value), known))]


def trials_and_seed(trials: int, seed: int, most: int = MAX_TRIALS) -> list[Fault]:
    return within("trials", trials, 2, most, whole=True) + within("seed", seed, 0, 2**63, whole=True)

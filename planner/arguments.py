"""The one check of arguments. A parameter's rule stands in its annotation, and all faults are reported at once."""

import inspect
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple, cast, get_args

from instances.faults import Fault, raise_if_any, refusal, shown, suggest

if TYPE_CHECKING:
    from instances.files.access import StrPath


@dataclass(frozen=True)
class Within:
    """A number from `low` to `high` or, with `most`, a list of up to so many."""

    low: float
    high: float
    name: str = ""  # in messages, if it is not the parameter's
    whole: bool = False
    or_zero: bool = False
    most: int = 0
    words: str = ""  # for the range, where its ends would not say it well

    def __str__(self) -> str:
        ends = f"from {self.low:,.10g} to {self.high:,.10g}" if self.high < math.inf else f"at least {self.low:g}"
        return self.words or "0, or " * self.or_zero + "a whole number " * self.whole + ends

    def faults(self, name: str, value: object) -> list[Fault]:
        if not self.most:
            return [] if self._holds(value) else [Fault(name, f"is {shown(value)}", f"Make it {self}")]
        if not isinstance(value, Collection):
            return [Fault(name, f"is {shown(value)}", "Give a list of numbers")]
        if not 1 <= len(value) <= self.most:
            return [Fault(name, f"has {len(value):,} values", f"Give from 1 to {self.most:,}")]
        return [Fault(name, f"has {shown(item)}", f"Make each {self}") for item in value if not self._holds(item)]

    def _holds(self, value: object) -> bool:
        if not isinstance(value, Real) or (self.whole and not isinstance(value, Integral)):
            return False
        return self.low <= cast(float, value) <= self.high or (self.or_zero and not value)


@dataclass(frozen=True, eq=False)
class OneOf:
    choices: Collection[str]
    name: str = ""

    def __str__(self) -> str:
        return "one of " + ", ".join(self.choices)

    def faults(self, name: str, value: object) -> list[Fault]:
        known = list(self.choices)
        return [] if value in known else [Fault(name, f"{shown(value)} is unknown", suggest(str(value), known))]


def check_arguments(function: Callable[..., object], values: Mapping[str, object], *conflicts: Fault | None) -> None:
    """Apply the rules of the function's parameters to its `locals()`. `None`, for not given, passes every rule.

    `conflicts` are faults that no one argument shows. They are reported with the rest.
    """
    faults: list[Fault] = []
    for name, parameter in inspect.signature(function).parameters.items():
        for rule in rules_of(parameter.annotation) if values[name] is not None else ():
            faults += rule.faults(rule.name or name.replace("_", " "), values[name])
    raise_if_any([*faults, *filter(None, conflicts)])


def rules_of(annotation: object) -> Iterator[Within | OneOf]:
    for inner in get_args(annotation):
        yield from [inner] if isinstance(inner, Within | OneOf) else rules_of(inner)


TimeLimit = Annotated[float | None, Within(math.ulp(0), math.inf, words="a positive number of seconds")]
Gap = Annotated[float, Within(0, math.nextafter(1, 0), words="a share from 0 to below 1, such as 0.01 for 1%")]
Seed = Annotated[int, Within(0, 2**63 - 1, whole=True, words="a whole number from 0")]
SearchSeed = Annotated[int, Within(0, 2**63 - 1, words="a whole number from 0")]  # as released, 1.0 will do
Iterations = Annotated[int | None, Within(1, math.inf)]
Threads = Annotated[int | None, Within(1, 1024)]


class FileKind(NamedTuple):
    """What an output holds, and the endings that its name may have."""

    noun: str
    suffixes: tuple[str, ...]

    def suffix_of(self, path: "StrPath") -> str:
        if (suffix := Path(path).suffix.lower()) not in self.suffixes:
            endings = " or ".join(", ".join(self.suffixes).rsplit(", ", 1))
            raise refusal(path, f"{self.noun} cannot be written in this format", f"End the name with {endings}")
        return suffix


TABLE, INSTANCE = FileKind("a table", (".csv",)), FileKind("an instance", (".json", ".xlsx"))
PLAN, WORKS = FileKind("a plan", (".json", ".csv", ".geojson")), FileKind("a work list", (".csv", ".geojson"))
MODEL = FileKind("a model", (".mps", ".lp"))
PLOT, REPORT = FileKind("a plot", (".png", ".svg", ".pdf")), FileKind("a report", (".htm", ".html", ".xlsx"))

"""What a search asks of the place that keeps its divisions. A host knows nothing of what they hold."""

import threading
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

State = TypeVar("State")
Answer = TypeVar("Answer")

# A division is about this large at most. Its move pool and its annealing work on one core, and gain little from more.
DIVISION_BYTES = 1e9


class StoppedError(Exception):
    """The search had to stop in the middle of a turn. The states are then of no further use."""


class Host(Protocol[State]):
    @property
    def is_on_disk(self) -> bool:
        """Whether a turn begins by reading the state back, so that long turns pay."""

    def suited_count(self) -> int:
        """How many divisions it would keep best."""

    def prepare(self, job: Callable[[threading.Event], bool], stop: threading.Event) -> bool:
        """Do this once on each machine. False if it was stopped."""

    def settle(self, count: int, recipe: Callable[[int], Callable[[int], State]]) -> None:
        """Keep so many states. `recipe(number)(threads)` makes one, at its first turn."""

    def run(self, jobs: Sequence[Callable[[State], Answer]], must_stop: Callable[[], bool]) -> list[Answer]:
        """One turn: each state does its job. Raises `StoppedError` if it must stop before all have answered."""

    def close(self) -> None: ...

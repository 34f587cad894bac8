"""Divisions on this machine. They take turns on its cores and, if they do not all fit in memory, wait on disk."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Generic

from instances.files.size_limits import free_memory
from solvers.hosts.disk import DiskSpace, require_disk
from solvers.hosts.host import DIVISION_BYTES, Answer, State, StoppedError
from solvers.threads import available_cores

_USABLE = 0.7  # of the free memory. The estimates of what a search needs can be low
_ROOM_IN_USE = 0.25  # of the free memory, for the divisions whose turn it is


def fits_in_memory(needed_bytes: float) -> bool:
    return needed_bytes <= _USABLE * free_memory()


class LocalHost(Generic[State]):
    def __init__(self, threads: int | None, needed_bytes: float = 0.0) -> None:
        """`needed_bytes` are for all the states together."""
        self._cores, self._needed, self._free = threads or available_cores(), needed_bytes, free_memory()
        self.is_on_disk = not fits_in_memory(needed_bytes)
        if self.is_on_disk:
            require_disk(needed_bytes)
        self._states: dict[int, State] = {}
        self._spaces: dict[int, DiskSpace] = {}
        self._pool = ThreadPoolExecutor(1)

    def suited_count(self) -> int:
        return math.ceil(self._needed / min(DIVISION_BYTES, _ROOM_IN_USE * self._free / self._cores))

    def prepare(self, job: Callable[[threading.Event], bool], stop: threading.Event) -> bool:
        return job(stop)

    def settle(self, count: int, recipe: Callable[[int], Callable[[int], State]]) -> None:
        fitting = int(_ROOM_IN_USE * self._free * count / self._needed) if self.is_on_disk else count
        at_once = max(min(count, self._cores, fitting), 1)
        self._recipe, self._order, self._threads = recipe, list(range(count)), self._cores // at_once
        self._pool = ThreadPoolExecutor(at_once)

    def run(self, jobs: Sequence[Callable[[State], Answer]], must_stop: Callable[[], bool]) -> list[Answer]:
        """A single state does its job on the caller's thread, and always to the end."""
        if len(jobs) == 1:
            return [self._turn(0, jobs[0])]
        failed = threading.Event()

        def turn(number: int) -> Answer:
            try:
                if failed.is_set() or must_stop():
                    raise StoppedError
                return self._turn(number, jobs[number])
            except BaseException:
                failed.set()
                raise

        futures = {number: self._pool.submit(turn, number) for number in self._order}
        self._order.reverse()  # the system's file cache still holds the last ones
        wait(futures.values())
        if errors := [error for future in futures.values() if (error := future.exception())]:
            raise min(errors, key=lambda error: isinstance(error, StoppedError))
        return [futures[number].result() for number in range(len(jobs))]

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
        self._states.clear()
        self._spaces.clear()  # each file goes with the last array that lies in it

    def _turn(self, number: int, job: Callable[[State], Answer]) -> Answer:
        if is_new := number not in self._states:
            self._states[number] = self._recipe(number)(self._threads)
        answer = job(self._states[number])
        if is_new and self.is_on_disk:
            self._spaces[number] = DiskSpace()
            self._states[number] = self._spaces[number].take(self._states[number])
        if number in self._spaces:
            self._spaces[number].rest()
        return answer

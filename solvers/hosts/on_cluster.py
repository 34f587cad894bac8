"""Divisions on Dask workers. Each turn is a task that takes the state which the turn before has left.

A state is large, so Dask runs the task where the state is, and only the jobs and their answers travel. If a worker is
lost, Dask makes its states again on another, by repeating their tasks from the first.
"""

import asyncio
import itertools
import math
import pickle
import threading
import time
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from dataclasses import dataclass
from typing import Generic, cast

from solvers.hosts.cluster import Cluster, Dask
from solvers.hosts.host import DIVISION_BYTES, Answer, State, StoppedError

_POLL_SECONDS = 0.2
_REMEDY = "Start it again, and repeat the command"


@dataclass
class _Held(Generic[State]):
    state: State
    answer: object
    size: int

    def __sizeof__(self) -> int:
        """Dask goes by this when it weighs moving a state against waiting for its worker."""
        return self.size


class ClusterHost(Generic[State]):
    is_on_disk = False

    def __init__(self, address: str, needed_bytes: float) -> None:
        self._cluster, self._needed = Cluster(address, "division", _REMEDY), needed_bytes
        self._workers: dict[str, int] = {}
        self._latest: list[Dask] = []

    def prepare(self, job: Callable[[threading.Event], bool], stop: threading.Event) -> bool:
        """It also waits for the first worker. Those that are there by then get the divisions."""
        while not (workers := self._cluster.workers()):
            if stop.wait(_POLL_SECONDS):
                return False
        try:
            self._gather([self._cluster.submit(_prepare, job, worker=one) for one in workers], stop.is_set)
        except StoppedError:
            return False
        self._workers = self._cluster.workers() or workers
        return True

    def suited_count(self) -> int:
        threads = sum(self._workers.values())
        return threads * math.ceil(self._needed / DIVISION_BYTES / threads)

    def settle(self, count: int, recipe: Callable[[int], Callable[[int], State]]) -> None:
        workers = self._workers
        seats = [one for seat in range(max(workers.values())) for one in sorted(workers) if seat < workers[one]]
        homes = list(itertools.islice(itertools.cycle(seats), count))
        for number, home in enumerate(homes):
            packed = zlib.compress(pickle.dumps(recipe(number)), 1)  # the scheduler keeps it, in case of a loss
            threads = max(workers[home] // homes.count(home), 1)
            self._latest.append(self._cluster.submit(_make, packed, threads, int(self._needed / count), worker=home))

    def run(self, jobs: Sequence[Callable[[State], Answer]], must_stop: Callable[[], bool]) -> list[Answer]:
        submit = self._cluster.submit
        self._latest = [submit(_turn, held, job) for held, job in zip(self._latest, jobs, strict=True)]
        return cast(list[Answer], self._gather([submit(_answer, held) for held in self._latest], must_stop))

    def close(self) -> None:
        """The scheduler then drops the states, and the workers end with the task that they are in."""
        self._cluster.client.close()

    def _gather(self, futures: list[Dask], must_stop: Callable[[], bool]) -> list[object]:
        client, checked = self._cluster.client, time.monotonic()
        answers = asyncio.run_coroutine_threadsafe(_gathered(client, futures), client.loop.asyncio_loop)
        try:
            while not wait([answers], _POLL_SECONDS).done:
                if must_stop():
                    raise StoppedError
                if time.monotonic() > checked + 5 * _POLL_SECONDS:
                    checked = time.monotonic()
                    self._cluster.workers()
            with self._cluster.fetching():
                return answers.result()
        finally:
            answers.cancel()


async def _gathered(client: Dask, futures: list[Dask]) -> list[object]:
    return list(await client.gather(futures, asynchronous=True))


def _prepare(job: Callable[[threading.Event], bool]) -> bool:
    return job(threading.Event())


def _make(packed: bytes, threads: int, size: int) -> _Held[object]:
    return _Held(pickle.loads(zlib.decompress(packed))(threads), None, size)


def _turn(held: _Held[State], job: Callable[[State], object]) -> _Held[State]:
    """It changes the state in place. That is safe, as no other task takes the same one."""
    return _Held(held.state, job(held.state), held.size)


def _answer(held: _Held[State]) -> object:
    return held.answer

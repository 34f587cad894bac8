"""Where the tasks of a study are done: on this machine's cores, or on a Dask cluster."""

import math
import queue
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar, cast

from planner.studies.worker import call_in_process
from solvers.hosts.cluster import Cluster
from solvers.threads import available_cores

_POLL_SECONDS, _WATCH_SECONDS = 0.1, 0.5
STOPPING_SECONDS = 30.0  # how long a cluster's workers have, after Ctrl-C, to hand in what they have


Task = TypeVar("Task")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Job(Generic[Task, Answer]):
    """What is done with each task."""

    noun: str  # for a task, in messages
    run: Callable[[Task, int, threading.Event | None], Answer]  # with so many threads, until it is told to stop
    remedy: str  # for a lost cluster
    if_killed: Answer | None = None  # of a task that kills every worker. None: the study ends


class Runner(ABC, Generic[Task, Answer]):
    """Tasks are submitted under a number, and come back as they finish."""

    def __init__(self, stop: threading.Event, job: Job[Task, Answer]) -> None:
        self.stop, self._job = stop, job
        self._futures: dict[int, Future[Answer]] = {}
        self._done: queue.Queue[int] = queue.Queue()

    @property
    def running(self) -> int:
        return len(self._futures)

    @property
    @abstractmethod
    def slots(self) -> int:
        """How many tasks can run at once."""

    def submit(self, number: int, task: Task) -> None:
        self._futures[number] = future = self._start(task)
        future.add_done_callback(lambda _: self._done.put(number))

    def finished(self) -> tuple[int, Answer] | None:
        """The next task to finish, or `None` after a short wait."""
        try:
            number = self._done.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        return number, self._result(self._futures.pop(number))

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _start(self, task: Task) -> Future[Answer]: ...

    def _result(self, future: Future[Answer]) -> Answer:
        return future.result()


class LocalRunner(Runner[Task, Answer]):
    """Threads, which can share tables. The kernels release the interpreter's lock."""

    def __init__(
        self, stop: threading.Event, threads: int | None, tasks: int, job: Job[Task, Answer], cores_each: int = 1
    ) -> None:
        super().__init__(stop, job)
        cores = threads or available_cores()
        self._slots = max(1, min(tasks, cores // cores_each))
        self._threads, self._pool = cores // self._slots, ThreadPoolExecutor(self._slots)

    @property
    def slots(self) -> int:
        return self._slots

    def close(self) -> None:
        self.stop.set()
        self._pool.shutdown()

    def _start(self, task: Task) -> Future[Answer]:
        return self._pool.submit(self._job.run, task, self._threads, self.stop)


class ProcessRunner(LocalRunner[Task, Answer]):
    """A process for each task, if several run at once."""

    def _start(self, task: Task) -> Future[Answer]:
        if self.slots == 1:
            return super()._start(task)
        return self._pool.submit(call_in_process, partial(self._job.run, task, self._threads, None), self.stop)


class ClusterRunner(Runner[Task, Answer]):
    """A task to each worker. The scheduler gives a lost worker's task to another."""

    def __init__(self, stop: threading.Event, address: str, job: Job[Task, Answer]) -> None:
        super().__init__(stop, job)
        self._cluster = Cluster(address, job.noun, job.remedy)
        from distributed import Event

        self._stopping, self._stopped_at = Event(f"stop-{uuid.uuid4()}", self._cluster.client), math.inf

    @property
    def slots(self) -> int:
        return max(len(self._cluster.workers()), 1)

    def finished(self) -> tuple[int, Answer] | None:
        if self.stop.is_set() and math.isinf(self._stopped_at):
            self._stopped_at = time.monotonic()
            with suppress(OSError):
                self._stopping.set()
        if self._done.empty() and time.monotonic() > self._stopped_at + STOPPING_SECONDS:
            self._futures.clear()
            return None
        return super().finished()

    def close(self) -> None:
        """The scheduler then cancels the tasks that still run."""
        if math.isfinite(self._stopped_at):
            with suppress(OSError):
                self._stopping.clear()  # or the scheduler would keep the event
        self._cluster.client.close()

    def _start(self, task: Task) -> Future[Answer]:
        return cast(Future[Answer], self._cluster.submit(_run_on_worker, self._job.run, task, self._stopping.name))

    def _result(self, future: Future[Answer]) -> Answer:
        from distributed import KilledWorker

        with self._cluster.fetching():
            try:
                return super()._result(future)
            except KilledWorker:
                if self._job.if_killed is None:
                    raise
                return self._job.if_killed


def _run_on_worker(run: Callable[[Task, int, threading.Event], Answer], task: Task, stopping: str) -> Answer:
    from distributed import get_worker

    with _stop_when_unwanted(stopping) as stop:
        return run(task, get_worker().state.nthreads, stop)


@contextmanager
def _stop_when_unwanted(stopping: str) -> Iterator[threading.Event]:
    """Dask cannot stop a running task. So a thread asks whether the client has set this event, or has gone."""
    from distributed import Event, get_client, get_worker

    worker, event, stop = get_worker(), Event(stopping, get_client()), threading.Event()
    task = worker.state.tasks[worker.get_current_task()]

    def watch() -> None:
        with suppress(OSError, RuntimeError, CancelledError):  # with no scheduler, nobody would get the answer
            while task.state != "cancelled" and not event.is_set() and not stop.wait(_WATCH_SECONDS):
                pass
        stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield stop
    finally:
        stop.set()

"""Where the tasks of a study are done: on this machine's cores, or on a Dask cluster."""

import math
import queue
import re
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

from instances.faults import refusal, shown
from planner.studies.worker import call_in_process
from planner.version import __version__
from solvers.interface import NoPlanError
from solvers.threads import available_cores

_POLL_SECONDS, _WATCH_SECONDS = 0.1, 0.5
CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0  # how long a cluster may be without workers
STOPPING_SECONDS = 30.0  # how long its workers have, after Ctrl-C, to hand in what they have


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
        self._place, self._staffed = f"scheduler {address}", time.monotonic()
        remedy = "Give the address that 'dask scheduler' printed, as tcp://HOST:PORT"
        if not re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}", address):  # Dask would guess, or start a cluster of its own
            raise refusal("scheduler", f"{shown(address)} is not an address", remedy)
        try:
            from distributed import Client, Event
        except ImportError:
            raise refusal(self._place, "Dask is not installed", "Run: pip install 'track-planner[cluster]'") from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise refusal(self._place, f"cannot be reached ({error})", remedy) from None
        self._stopping, self._stopped_at = Event(f"stop-{uuid.uuid4()}", self._client), math.inf

    @property
    def slots(self) -> int:
        try:
            workers = len(self._client.nthreads())
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._lost(f"has gone ({error})") from None
        if workers:
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > WORKERLESS_SECONDS:
            raise self._lost(f"has had no worker for {WORKERLESS_SECONDS:g} s")
        return max(workers, 1)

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
        self._client.close()

    def _start(self, task: Task) -> Future[Answer]:
        arguments = self._job.run, task, __version__, self._stopping.name
        return cast(Future[Answer], self._client.submit(_run_on_worker, *arguments, pure=False))

    def _result(self, future: Future[Answer]) -> Answer:
        from distributed import KilledWorker

        try:
            return super()._result(future)
        except KilledWorker:
            if self._job.if_killed is None:
                raise self._lost(
                    f"lost every worker that tried a {self._job.noun}, perhaps for want of memory"
                ) from None
            return self._job.if_killed
        except (CancelledError, OSError) as error:
            raise self._lost(f"dropped a {self._job.noun} ({error})") from None
        except ImportError as error:
            remedy = f"Install track-planner {__version__} on the scheduler and on every worker"
            raise refusal(self._place, f"a worker cannot do the {self._job.noun} ({error})", remedy) from None

    def _lost(self, problem: str) -> NoPlanError:
        return NoPlanError(f"The {self._place} {problem}. {self._job.remedy}.")


def _run_on_worker(
    run: Callable[[Task, int, threading.Event], Answer], task: Task, version: str, stopping: str
) -> Answer:
    from distributed import get_worker

    if version != __version__:
        raise ImportError(f"it has track-planner {__version__}")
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

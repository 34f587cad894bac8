"""The connection to a Dask cluster, and its failures in the product's words."""

import hashlib
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from instances.faults import refusal, shown
from solvers.interface import NoPlanError

Dask: TypeAlias = Any  # an object of Dask, which is optional and so has no types here

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0  # how long a cluster may be without workers
_PACKAGES = ("planner", "solvers", "instances", "models")


class ClusterLostError(NoPlanError):
    """The cluster can do no more of the work."""


class Cluster:
    def __init__(self, address: str, noun: str, remedy: str) -> None:
        """`noun` is for a task, in messages, and `remedy` for a lost cluster."""
        self._place, self._noun, self._remedy, self._staffed = f"scheduler {address}", noun, remedy, time.monotonic()
        remedy = "Give the address that 'dask scheduler' printed, as tcp://HOST:PORT"
        if not re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}", address):  # Dask would guess, or start a cluster of its own
            raise refusal("scheduler", f"{shown(address)} is not an address", remedy)
        try:
            from distributed import Client
        except ImportError:
            raise refusal(self._place, "Dask is not installed", "Run: pip install 'track-planner[cluster]'") from None
        try:
            self.client: Dask = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise refusal(self._place, f"cannot be reached ({error})", remedy) from None

    def workers(self) -> dict[str, int]:
        """The threads of each. There may be none for a while."""
        try:
            workers: dict[str, int] = self.client.nthreads()
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._lost(f"has gone ({error})") from None
        if workers:
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > WORKERLESS_SECONDS:
            raise self._lost(f"has had no worker for {WORKERLESS_SECONDS:g} s")
        return workers

    def submit(self, task: Callable[..., object], *arguments: object, worker: str | None = None) -> Dask:
        """A future. The task goes to this `worker` for as long as that lives."""
        where = {"workers": [worker], "allow_other_workers": True} if worker else {}
        try:
            return self.client.submit(_run_if_same, source_digest(), task, *arguments, pure=False, **where)
        except (OSError, RuntimeError) as error:
            raise self._lost(f"has gone ({error})") from None

    @contextmanager
    def fetching(self) -> Iterator[None]:
        """Around the fetching of a result."""
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise self._lost(f"lost every worker that tried a {self._noun}, perhaps for want of memory") from None
        except (CancelledError, OSError) as error:
            raise self._lost(f"dropped a {self._noun} ({error})") from None
        except ImportError as error:
            remedy = "Install the same track-planner here, on the scheduler and on every worker"
            raise refusal(self._place, f"a worker cannot do the {self._noun} ({error})", remedy) from None

    def _lost(self, problem: str) -> ClusterLostError:
        return ClusterLostError(f"The {self._place} {problem}. {self._remedy}.")


@cache
def source_digest() -> str:
    """Tasks name functions and hold objects of this code, so even two builds of one version may not mix."""
    digest, root = hashlib.sha256(), Path(__file__).parents[2]
    for name in sorted(path.relative_to(root).as_posix() for one in _PACKAGES for path in (root / one).rglob("*.py")):
        digest.update((root / name).read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def _run_if_same(digest: str, task: Callable[..., object], *arguments: object) -> object:
    if digest != source_digest():
        raise ImportError("it has another build of track-planner")
    return task(*arguments)

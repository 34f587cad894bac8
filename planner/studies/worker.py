"""A call in a process of its own, for work that holds the interpreter's lock and so cannot share threads."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from instances.faults import InputError
from solvers.interface import InfeasibleError, NoPlanError
from solvers.processes import end_with_caller, running_module

T = TypeVar("T")
_POLL_SECONDS = 0.1


def call_in_process(function: Callable[[], T], stop: threading.Event) -> T:
    """The function must be one that can be pickled. The process is killed once `stop` is set."""
    with tempfile.TemporaryFile() as job, tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as log:
        pickle.dump(function, job)
        job.seek(0)
        with running_module(__name__, stdin=job, stdout=answer, stderr=log) as child:
            while child.returncode is None and not stop.is_set():
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL_SECONDS)
        if child.returncode:
            log.seek(0)
            last_line = log.read().decode(errors="replace").strip().splitlines()[-1:] or ["out of memory?"]
            raise NoPlanError(f"A worker process stopped ({last_line[0]}). Try again with fewer threads.")
        answer.seek(0)
        result = pickle.load(answer)
    if isinstance(result, Exception):
        raise result
    return cast(T, result)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    with os.fdopen(os.dup(1), "wb") as channel:
        os.dup2(2, 1)  # whatever is printed stays out of the channel
        end_with_caller()
        try:
            result = pickle.load(sys.stdin.buffer)()
        except (InfeasibleError, InputError, NoPlanError) as error:
            result = error
        pickle.dump(result, channel)


if __name__ == "__main__":
    main()

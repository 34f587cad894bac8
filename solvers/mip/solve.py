"""The `mip` method.

The solver runs in a process of its own. Building a model cannot be interrupted and HiGHS can overrun
its time limit, but a process can always be stopped, and by then it has reported its best plan.
"""

import pickle
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from typing import IO, Any

from solvers.interface import InfeasibleError, NoPlanError, Options, Outcome, Progress
from solvers.mip.request import Request
from solvers.problem import Problem
from solvers.processes import start_module

_GRACE_SECONDS = 0.7  # for a solver that stops at the deadline to hand over its plan
_POLL_SECONDS = 0.05


def solve_mip(problem: Problem, options: Options) -> Outcome:
    best, cost, bound, conflict = None, None, 0.0, False
    options.progress(Progress("building the MIP"))
    with closing(_reports(problem, options)) as reports:
        for kind, value in reports:
            if kind == "error":
                raise value
            if kind == "plan":
                best, cost = value[0], value[1] * problem.unit
            elif kind == "bound":
                bound = value * problem.unit
            conflict |= kind == "conflict"
            options.progress(Progress("branching", cost, bound))
    if conflict:
        raise InfeasibleError("No plan keeps every rule. Allow more time to learn which limit is at fault.")
    if best is None:
        raise NoPlanError("The MIP solver found no plan in time. Allow more, or use --method decomposition.")
    return Outcome(problem.cells.programme(best), cost, bound)


def _reports(problem: Problem, options: Options) -> Generator[tuple[str, Any], None, None]:
    start = None if options.start is None else problem.cells.schedules(options.start, problem.size)
    # A little under the gap asked for: the evaluator's cost differs from the solver's in the last digits.
    request = Request(options.solver, options.seconds_left, options.gap * 0.99, options.seed)
    job = pickle.dumps((problem, request, start, time.time() + options.seconds_left))
    inbox: queue.Queue[tuple[str, Any]] = queue.Queue()
    with (
        tempfile.TemporaryFile() as log,
        start_module("solvers.mip.worker", stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log) as child,
    ):
        courier = threading.Thread(target=_carry, args=(job, child.stdin, child.stdout, inbox), daemon=True)
        courier.start()
        try:
            yield from _until_done(inbox, options, log)
        finally:
            child.kill()
            courier.join()


def _until_done(inbox: queue.Queue[tuple[str, Any]], options: Options, log: IO[bytes]) -> Iterator[tuple[str, Any]]:
    has_plan = False
    while not options.stop.is_set() and options.seconds_left > -_GRACE_SECONDS:
        with suppress(queue.Empty):
            kind, value = inbox.get(timeout=_POLL_SECONDS)
            if kind == "lost" and not has_plan and not options.stop.wait(_POLL_SECONDS):
                log.seek(0)
                last_words = log.read().decode(errors="replace").strip().splitlines()[-1:] or ["out of memory?"]
                raise NoPlanError(f"The MIP solver stopped ({last_words[0]}). Use --method decomposition.")
            if kind in ("done", "lost"):
                return
            has_plan |= kind == "plan"
            yield kind, value


def _carry(job: bytes, to_child: IO[bytes], from_child: IO[bytes], inbox: queue.Queue[tuple[str, Any]]) -> None:
    try:
        to_child.write(job)
        to_child.flush()
        while True:
            inbox.put(pickle.load(from_child))
    except (EOFError, OSError, pickle.UnpicklingError):
        inbox.put(("lost", None))
    finally:
        with suppress(OSError):
            to_child.close()

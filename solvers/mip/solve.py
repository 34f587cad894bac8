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
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from typing import IO

from solvers.interface import STOPPED_EARLY, InfeasibleError, NoPlanError, Options, Outcome, Progress
from solvers.mip.request import LARGEST_COST, Incumbent, Report, Request
from solvers.problem.cells import Schedules
from solvers.problem.problem import Problem
from solvers.processes import end_process, running_module

_Inbox = queue.Queue[Report | EOFError | None]  # the process ends with None, or is lost with an EOFError
_GRACE_SECONDS = 0.7  # for a solver that stops at the deadline to hand over its plan
_POLL_SECONDS = 0.05
_KEPT_PLANS = 5  # the solver's objective can rank its last plans otherwise than the evaluator does
_NO_PLAN = "The MIP solver ended without a plan, though one may exist. Allow more time, or use --method decomposition."


def solve_mip(problem: Problem, options: Options) -> Outcome:
    problem.require_room_for_upkeep()
    plans: deque[Schedules] = deque(maxlen=_KEPT_PLANS)  # the latest first
    cost, bound, conflict = None, None, None
    options.progress(Progress("building the MIP"))
    with closing(_reports(problem, options)) as reports:
        for report in reports:
            if isinstance(report, Incumbent):
                plans.appendleft(report.schedules)
                cost = report.cost * problem.unit if report.cost < LARGEST_COST else None  # a capped cost is too low
            elif isinstance(report, InfeasibleError):
                conflict = report
            elif isinstance(report, Exception):
                raise report
            else:
                bound = report * problem.unit
            options.progress(Progress("branching", cost, bound))
    if not plans:
        raise conflict or NoPlanError(STOPPED_EARLY if options.stop.is_set() else _NO_PLAN)
    best, *others = map(problem.cells.programme, plans)
    return Outcome(best, cost, 0.0 if cost == 0 else bound, others=tuple(others))


def _reports(problem: Problem, options: Options) -> Generator[Report, None, None]:
    start = None if options.start is None else problem.cells.schedules(options.start, problem.size)
    # A little under the gap asked for: the evaluator's cost differs from the solver's in the last digits.
    request = Request(options.solver, options.seconds_left, options.gap * 0.99, options.seed, options.threads)
    inbox = _Inbox()
    with tempfile.TemporaryFile() as job, tempfile.TemporaryFile() as log:
        pickle.dump((problem, request, start, time.time() + options.seconds_left), job)
        job.seek(0)
        with running_module("solvers.mip.worker", stdin=job, stdout=subprocess.PIPE, stderr=log) as child:
            reader = threading.Thread(target=_receive, args=(child.stdout, inbox), daemon=True)
            reader.start()
            try:
                yield from _until_done(inbox, options, log)
            finally:
                end_process(child)
                reader.join()


def _until_done(inbox: _Inbox, options: Options, log: IO[bytes]) -> Iterator[Report]:
    has_plan = False
    while not options.stop.is_set() and options.seconds_left > -_GRACE_SECONDS:
        with suppress(queue.Empty):
            report = inbox.get(timeout=_POLL_SECONDS)
            if isinstance(report, EOFError) and not has_plan and not options.stop.wait(_POLL_SECONDS):
                log.seek(0)
                last_words = log.read().decode(errors="replace").strip().splitlines()[-1:] or ["out of memory?"]
                raise NoPlanError(f"The MIP solver stopped ({last_words[0]}). Use --method decomposition.")
            if report is None or isinstance(report, EOFError):
                return
            has_plan |= isinstance(report, Incumbent)
            yield report


def _receive(from_child: IO[bytes], inbox: _Inbox) -> None:
    try:
        while True:
            inbox.put(pickle.load(from_child))
    except (EOFError, OSError, pickle.UnpicklingError):
        inbox.put(EOFError())

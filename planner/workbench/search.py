"""A solve that runs in the background, so that the page can follow it and stop it."""

import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, NamedTuple

import planner
from instances.faults import InputError
from planner.plan import Plan
from planner.workbench.messages import noting
from solvers.interface import COMPILING, STOPPED_EARLY, InfeasibleError, NoPlanError, Progress

# Finds a plan, given the event that stops it and the function that is told its progress.
Finder = Callable[[threading.Event, Callable[[Progress], None]], Plan]


_preparing = threading.Lock()


def prepare_solver() -> None:
    """Load the solver, or compile it, while the user is still reading. A search waits for that, off its own clock."""

    def solve_something() -> None:
        with _preparing, suppress(NoPlanError):
            instance = planner.load({"horizon_years": 3, "lines": [{"id": "A", "length_km": 0.2}]})
            planner.solve(instance, iterations=1, threads=1)

    threading.Thread(target=solve_something, daemon=True).start()


class Point(NamedTuple):
    seconds: float
    cost: float | None
    lower_bound: float | None


class Search:
    """It starts at once. `keep` gets the plan, also that of a search that was stopped."""

    def __init__(self, kind: str, find: Finder, keep: Callable[[Plan], object], time_limit: float | None) -> None:
        self.kind, self.time_limit = kind, time_limit  # `kind` is the name of the screen that started it
        self.status: Literal["running", "done", "infeasible", "no_plan", "failed"] = "running"
        self.stage, self.error = "", ""
        self.points: list[Point] = []
        self.notes: list[str] = []
        self.stop = threading.Event()
        self._began, self._ended = time.monotonic(), 0.0
        self._thread = threading.Thread(target=self._run, args=(find, keep), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self.status == "running"

    @property
    def seconds(self) -> float:
        return (self._ended or time.monotonic()) - self._began

    def wait(self) -> None:
        self._thread.join()

    def _run(self, find: Finder, keep: Callable[[Plan], object]) -> None:
        status: Literal["done", "infeasible", "no_plan", "failed"] = "failed"
        with noting() as self.notes:
            try:
                self._wait_for_solver()
                keep(plan := find(self.stop, self._report))
                self.points.append(Point(self.seconds, plan.cost.total, plan.lower_bound))
                status = "done"
            except (InfeasibleError, NoPlanError) as error:
                status, self.error = "infeasible" if isinstance(error, InfeasibleError) else "no_plan", str(error)
            except InputError as error:
                self.error = str(error)
            except Exception as error:  # the page must learn that the search has ended
                traceback.print_exc()
                self.error = f"{type(error).__name__}: {error}"
        self._ended, self.status = time.monotonic(), status

    def _wait_for_solver(self) -> None:
        while _preparing.locked():
            self.stage, self._began = COMPILING, time.monotonic()
            if self.stop.wait(0.1):
                raise NoPlanError(STOPPED_EARLY)

    def _report(self, progress: Progress) -> None:
        _, *last = self.points[-1] if self.points else (0, None, None)
        now = [
            old if new is None else new for old, new in zip(last, (progress.cost, progress.lower_bound), strict=True)
        ]
        self.stage = progress.stage
        if now != last:
            self.points.append(Point(self.seconds, *now))

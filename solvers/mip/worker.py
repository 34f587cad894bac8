"""Building and solving the whole MIP, as a process that reports each result as soon as it has it."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from instances.faults import InputError
from solvers.cells import Schedules
from solvers.interface import InfeasibleError
from solvers.mip.adapter import open_solver, optimise
from solvers.mip.model import TrackModel
from solvers.mip.request import Request
from solvers.problem import Problem

Report = Callable[[str, Any], None]
_RULES_CONFLICT = (
    "The hard targets and commitments cannot all be met, even without budgets and capacities: "
    "check them against min_length_m, forbidden_works and one_work_per_period."
)


def solve_whole(problem: Problem, request: Request, start: Schedules | None, report: Report) -> None:
    """Reports "plan" (schedules and objective), "bound" and, before it explains one, "conflict"."""
    deadline = time.monotonic() + request.seconds
    open_solver(request.solver)
    track = TrackModel(problem)
    if start is not None:
        track.start_from(start)
    best_bound = 0.0

    def on_solution(values: list[float], cost: float) -> None:
        report("plan", (track.schedules(values), cost))

    def on_bound(bound: float) -> None:
        nonlocal best_bound
        if bound > best_bound:
            report("bound", best_bound := bound)

    request = replace(request, seconds=deadline - time.monotonic(), warm=start is not None)
    answer = optimise(track.model, request, on_solution, on_bound)
    if answer.infeasible:
        report("conflict", None)
        raise InfeasibleError(_explain(track, replace(request, seconds=deadline - time.monotonic(), warm=False)))
    if answer.solved:
        on_solution([variable.value for variable in track.model.work.values()], answer.cost)
    on_bound(answer.bound)


def _explain(track: TrackModel, request: Request) -> str:
    """Let the limits be exceeded, by as small a share as possible, and name those that are."""
    problem, excess = track.problem, track.model.excess
    for variable in excess.values():
        variable.setub(None)
    track.model.cost.set_value(track.sum(zip(1 / (problem.limits.amount + 1), excess.values(), strict=True)))
    answer = optimise(track.model, request)
    if answer.infeasible:
        return _RULES_CONFLICT
    short = [
        f"{problem.limit_names[row]} (by {variable.value * problem.limit_units[row]:,.6g})"
        for row, variable in excess.items()
        if answer.solved and (variable.value or 0) > 1e-9
    ]
    remedy = f" A plan exists that exceeds only {'; '.join(short)}." if short else ""
    return f"The hard targets or commitments cannot be met inside the budgets and capacities.{remedy}"


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints stays out of the channel

    def report(kind: str, value: Any) -> None:
        pickle.dump((kind, value), channel)
        channel.flush()

    def leave_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    problem, request, start, wall_deadline = pickle.load(sys.stdin.buffer)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    try:
        solve_whole(problem, replace(request, seconds=wall_deadline - time.time()), start, report)
    except (InfeasibleError, InputError) as error:
        report("error", error)
    report("done", None)


if __name__ == "__main__":
    main()

"""Building and solving the whole MIP, as a process that reports each result as soon as it has it."""

import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import replace

from instances.faults import InputError
from solvers.interface import InfeasibleError
from solvers.mip.adapter import open_solver, optimise
from solvers.mip.model import TrackModel
from solvers.mip.request import Answer, Incumbent, Report, Request
from solvers.problem.cells import Schedules
from solvers.problem.problem import Problem
from solvers.processes import end_with_caller

_LIMIT_MARGIN = 1e-4  # more than any solver's tolerance
_RULES_CONFLICT = (
    "The hard targets and commitments cannot all be met, even without limits on cash, km and hours: "
    "check them against min_length_m, blocks, forbidden_works and one_work_per_period."
)


def solve_whole(problem: Problem, request: Request, start: Schedules | None, report: Callable[[Report], None]) -> None:
    """Reports each better plan and bound. It reports infeasibility at once, and raises it again with its cause."""
    deadline = time.monotonic() + request.seconds
    open_solver(request.solver)
    track = TrackModel(problem)
    if start is not None:
        track.start_from(start)
    best_bound, exceeded = 0.0, list[int]()

    def now(warm: bool = False) -> Request:
        return replace(request, seconds=deadline - time.monotonic(), warm=warm)

    def on_solution(values: list[float], cost: float) -> None:
        if (schedules := track.schedules(values)) is not None:
            exceeded[:] = problem.exceeded_limits(schedules).tolist()
            if not exceeded:
                report(Incumbent(schedules, cost))

    def on_bound(bound: float) -> None:
        nonlocal best_bound
        if bound > best_bound:
            report(best_bound := bound)

    def solve(warm: bool, on_bound: Callable[[float], None]) -> Answer:
        answer = optimise(track.model, now(warm), on_solution, on_bound)
        if answer.solved:
            on_solution([variable.value for variable in track.model.work.values()], answer.cost)
            on_bound(answer.bound)
        return answer

    if solve(start is not None, on_bound).infeasible:
        report(InfeasibleError("No plan keeps every rule. Allow more time to learn which limit cannot be kept."))
        raise InfeasibleError(_explain(track, now()))
    # A solver's tolerance can let a plan exceed a limit. Under lowered limits it gives plans, but proves nothing.
    while rows := [row for row in exceeded if track.model.excess[row].ub == 0]:
        for row in rows:
            track.model.excess[row].bounds = (-_LIMIT_MARGIN * (problem.limits.amount[row] + 1),) * 2
        solve(False, lambda _: None)


def _explain(track: TrackModel, request: Request) -> str:
    """Let the limits be exceeded, by as small a fraction as possible, and name those that are."""
    problem, excess = track.problem, track.model.excess
    for variable in excess.values():
        variable.setub(None)
    track.model.cost.set_value(track.sum(zip(1 / (problem.limits.amount + 1), excess.values(), strict=True)))
    answer = optimise(track.model, request)
    if answer.infeasible:
        return _RULES_CONFLICT
    short = [
        f"{problem.limit_names[row]} (by {variable.value * problem.limits.unit[row]:,.6g})"
        for row, variable in excess.items()
        if answer.solved and (variable.value or 0) > 1e-9
    ]
    remedy = f" A plan exists that exceeds only {'; '.join(short)}." if short else ""
    return f"The hard targets or commitments cannot be met inside the limits.{remedy}"


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints stays out of the channel

    def report(message: Report | None) -> None:
        pickle.dump(message, channel)
        channel.flush()

    end_with_caller()
    problem, request, start, wall_deadline = pickle.load(sys.stdin.buffer)
    try:
        solve_whole(problem, replace(request, seconds=wall_deadline - time.time()), start, report)
    except (InfeasibleError, InputError) as error:
        report(error)
    report(None)  # the end


if __name__ == "__main__":
    main()

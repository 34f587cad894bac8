"""The optimiser against the heuristics, and against any plans given."""

import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from instances.resolving.instance import Instance
from planner.arguments import Gap, Iterations, SearchSeed, Threads, TimeLimit, check_arguments
from planner.interrupts import stop_on_signals
from planner.plan import Plan, PlanLike, in_all_years, load_plan
from planner.solving import default_time_limit, solve_problem
from planner.studies.coverage import over_shared_years
from planner.studies.results import Comparison
from solvers.interface import OPTIMAL_GAP, NoPlanError, Options, Progress
from solvers.methods import HEURISTICS
from solvers.problem.problem import build_problem

OPTIMISER = "auto"
# Of the time left when each begins. With none to spare, the optimiser is left with 45% of the whole.
_HEURISTIC_SHARES = {"threshold": 0.125, "worst-first": 0.143, "greedy": 0.4}


def compare(
    instance: Instance,
    *,
    plans: Iterable[PlanLike] | Mapping[str, PlanLike] = (),
    time_limit: TimeLimit = None,
    gap: Gap = OPTIMAL_GAP,
    seed: SearchSeed = 0,
    iterations: Iterations = None,
    threads: Threads = None,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Measure the optimiser against the heuristics. It starts from the best valid plan of the others.

    Args:
        instance, gap, seed, iterations, threads, progress: As in `solve`.
        plans: Plans of your own to price beside them: a list, or a mapping by name.
        time_limit: For all methods together; it may cut the heuristics' tuning short. Default: a solve's for each.

    Returns:
        Every plan, and what the optimiser saves against it.

    Raises:
        InputError, InfeasibleError, NoPlanError: As in `solve`.
    """
    began = time.monotonic()
    check_arguments(compare, locals())
    given = _named(instance, plans)
    options = Options(math.inf, gap, int(seed), iterations, threads)
    tell = progress or options.progress

    def turn(method: str) -> Options:
        now = time.monotonic()
        if time_limit is None:
            seconds = default_time_limit(instance, iterations)
        else:
            seconds = (began + time_limit - now) * _HEURISTIC_SHARES.get(method, 1.0)

        def report(state: Progress) -> None:
            tell(state if method == OPTIMISER else replace(state, stage=f"{method}: {state.stage}"))

        return replace(options, deadline=now + seconds, progress=report)

    found, failures = {}, {}
    with stop_on_signals(options.stop):
        tell(Progress("computing the risk tables"))
        problem = build_problem(instance, threads)
        for method in HEURISTICS:
            try:
                found[method], _ = solve_problem(instance, problem, method, own := turn(method))
                if own.must_stop:
                    warnings.warn(f"The tuning of {method} was cut short, which flatters the optimiser.", stacklevel=2)
            except NoPlanError as error:
                failures[method] = str(error)
        valid = [one for one in map(in_all_years, (*found.values(), *given.values())) if one.valid]
        start = min(valid, key=lambda evaluation: evaluation.cost.total, default=None)
        optimised, _ = solve_problem(instance, problem, OPTIMISER, turn(OPTIMISER), start)
    pairs = {name: over_shared_years(optimised, plan, name) for name, plan in given.items()}
    shortened = {name: pair for name, pair in pairs.items() if pair[0] is not optimised}
    return Comparison({OPTIMISER: optimised} | found | given, failures, shortened)


def _named(instance: Instance, plans: Iterable[PlanLike] | Mapping[str, PlanLike]) -> dict[str, Plan]:
    """Each plan under a name that no other has: its own, or its file's."""
    if isinstance(plans, str | PathLike | Plan | pd.DataFrame):
        plans = [plans]
    if isinstance(plans, Mapping):
        entries = list(plans.items())
    else:
        entries = [(Path(plan).name if isinstance(plan, str | PathLike) else "given", plan) for plan in plans]
    named: dict[str, Plan] = {}
    for wanted, plan in entries:
        name, number = wanted, 1
        while name in (OPTIMISER, *HEURISTICS, *named):
            name = f"{wanted} ({(number := number + 1)})"
        named[name] = load_plan(instance, plan)
    return named

"""Solving one scenario. It takes and returns plain values, so that it can run on another machine."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from instances.resolving.instance import Instance, Programme
from models.arrays import Floats
from planner.evaluation.pricing import evaluate_programme
from planner.plan import Plan
from planner.solving import solve_problem
from solvers.interface import InfeasibleError, NoPlanError, Options, Progress, WarmPrices
from solvers.problem.problem import Problem, build_problem, under_limits

INFEASIBLE, NO_PLAN = "infeasible", "no plan"


@dataclass(frozen=True)
class Effort:
    """How hard each scenario is solved."""

    method: str
    seconds: float
    gap: float
    seed: int
    iterations: int | None
    threads: int | None


@dataclass(frozen=True, eq=False)
class Task:
    instance: Instance
    effort: Effort
    start: Programme | None = None
    warm: WarmPrices | None = None


@dataclass(frozen=True, eq=False)
class Answer:
    """A plan, or else the `failure` and its `reason`."""

    plan: Plan | None = None
    limit_prices: Floats | None = None
    warm: WarmPrices | None = None
    failure: str = NO_PLAN
    reason: str | None = None
    resumed: bool = False


def solve_scenario(
    task: Task,
    threads: int,
    stop: threading.Event | None = None,
    tables: Problem | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Answer:
    """`tables` are those of an instance that differs in its limits alone."""
    began, instance, effort = time.monotonic(), task.instance, task.effort
    threads = min(threads, effort.threads or threads)
    options = Options(began + effort.seconds, effort.gap, effort.seed, effort.iterations, threads)
    options = replace(options, warm=task.warm, stop=stop or options.stop, progress=progress or options.progress)
    problem = under_limits(tables, instance) if tables else build_problem(instance, threads)
    start = None if task.start is None else evaluate_programme(instance, task.start)
    try:
        plan, outcome = solve_problem(instance, problem, effort.method, options, start)
    except (InfeasibleError, NoPlanError) as error:
        return Answer(failure=INFEASIBLE if isinstance(error, InfeasibleError) else NO_PLAN, reason=str(error))
    return Answer(replace(plan, seconds=round(time.monotonic() - began, 2)), outcome.limit_prices, outcome.warm)

"""Solving an instance: tables, a solver, and the evaluator's verdict on what it returns."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from instances.files.access import StrPath, check_writable
from instances.resolving.instance import Instance
from planner.arguments import Gap, Iterations, OneOf, SearchSeed, Threads, TimeLimit, check_arguments
from planner.evaluation.pricing import Evaluation, evaluate_programme
from planner.interrupts import stop_on_signals
from planner.plan import Plan, PlanLike, in_all_years, load_plan
from planner.prices import price_table
from solvers.interface import OPTIMAL_GAP, InfeasibleError, NoPlanError, Options, Outcome, Progress, relative_gap
from solvers.methods import HEURISTICS, METHODS, find_method
from solvers.problem.problem import Problem, build_problem

Method = Annotated[str, OneOf(METHODS)]

_DEFAULT_SECONDS, _DEFAULT_SECONDS_PER_LOT = 50.0, 0.014
_PRICING_SECONDS_PER_LOT_PERIOD = 1.5e-6  # kept back for the evaluator and for writing the plan
_BOUND_TOLERANCE = 1e-6
_UNSEARCHED_GAP = 0.5  # a plan without works is an answer only if it is proved this near to the best


def solve(
    instance: Instance,
    *,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = OPTIMAL_GAP,
    seed: SearchSeed = 0,
    iterations: Iterations = None,
    threads: Threads = None,
    solver: str = "highs",
    start: PlanLike | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find the plan of least life-cycle cost. Ctrl-C stops the search, and keeps its best plan.

    Args:
        instance: The track and its rules, from `load`.
        method: How to search. "auto" chooses for the instance.
        time_limit: Seconds for the whole call. Default: 50, and more for networks.
        gap: The search stops at this proven gap.
        seed: The seed of the random numbers.
        iterations: A fixed effort. With no time limit, a seed then gives the same plan on any number of threads.
        threads: Default: all cores.
        solver: The Pyomo solver of the MIP.
        start: A plan to go on from. The result is never worse than a valid one.
        progress: Called with each new state of the search.

    Returns:
        The cheapest valid plan found and, unless the method is a heuristic, a lower bound on the cost of any plan.

    Raises:
        InputError: An argument is out of range, or `start` cannot be read.
        InfeasibleError: It is proved that no plan exists.
        NoPlanError: No plan was found.
    """
    began = time.monotonic()
    check_arguments(solve, locals())
    if time_limit is None:
        time_limit = default_time_limit(instance, iterations)
    options = Options(began + time_limit, gap, int(seed), iterations, threads, solver)
    options = replace(options, progress=progress or options.progress)
    with stop_on_signals(options.stop):
        first = None if start is None else _usable_start(load_plan(instance, start))
        options.progress(Progress("computing the risk tables"))
        plan, _ = solve_problem(instance, build_problem(instance, threads, method), method, options, first)
    return replace(plan, seconds=round(time.monotonic() - began, 2))


def export(instance: Instance, path: StrPath) -> float:
    """Write the whole MIP for another solver.

    Args:
        instance: As in `solve`.
        path: A name that ends in .mps or .lp.

    Returns:
        The money that one unit of the objective stands for.

    Raises:
        InputError: The name has another ending, or the file cannot be written.
    """
    from solvers.mip.export import write_model

    check_writable(path)
    problem = build_problem(instance, method="mip")
    write_model(problem, path)
    return problem.unit


def default_time_limit(instance: Instance, iterations: int | None) -> float:
    """A fixed effort has no time limit, as a clock would make its result differ from one solve to the next."""
    return math.inf if iterations else max(_DEFAULT_SECONDS, _DEFAULT_SECONDS_PER_LOT * len(instance.lots))


def solve_problem(
    instance: Instance, problem: Problem, method: str, options: Options, start: Evaluation | None = None
) -> tuple[Plan, Outcome]:
    """Run one method on the instance's tables. `start` is a plan already evaluated on this instance."""
    began = time.monotonic()
    reserve = _PRICING_SECONDS_PER_LOT_PERIOD * len(instance.lots) * instance.periods
    options = replace(options, deadline=options.deadline - reserve, start=start.programme if start else options.start)
    fallbacks = [start] if start and start.valid else []
    try:
        if options.stop.is_set():
            raise NoPlanError("The search was stopped before it began.")
        outcome = find_method(method)(problem, options)
    except (NoPlanError, InfeasibleError):  # a valid start disproves a claim that no plan exists
        if not fallbacks:
            raise
        outcome = Outcome(fallbacks[0].programme)
    found = [evaluate_programme(instance, programme) for programme in outcome.programmes]
    if broken := [violation for candidate in found for violation in candidate.violations]:
        raise RuntimeError(f"the {method} method returned a plan that breaks a rule: {broken[0]}")
    evaluation = min([*found, *fallbacks], key=lambda candidate: candidate.cost.total)
    if not fallbacks and method not in HEURISTICS:
        _require_search(evaluation, outcome, options)
    bound, total = outcome.lower_bound, evaluation.cost.total
    if bound is not None and bound > total + _BOUND_TOLERANCE * max(total, problem.unit):
        raise RuntimeError(f"the {method} method gave a bound of {bound}, above its own plan's {total}")
    bound = None if bound is None else float(min(bound, total))
    seconds = round(time.monotonic() - began, 2)
    optimal_gap = min(max(options.gap, _BOUND_TOLERANCE), OPTIMAL_GAP)
    prices = price_table(instance, outcome.limit_prices)
    return Plan(
        instance, evaluation, method, bound, options.seed, seconds, optimal_gap=optimal_gap, prices=prices
    ), outcome


def _require_search(evaluation: Evaluation, outcome: Outcome, options: Options) -> None:
    """Doing nothing often keeps the rules, so a search holds that plan before it has done any work itself."""
    gap = relative_gap(evaluation.cost.total, outcome.lower_bound or 0.0)
    if evaluation.programme or gap <= max(options.gap, _UNSEARCHED_GAP):
        return
    if options.stop.is_set():
        raise NoPlanError("The search was stopped before its first plan.")
    if math.isfinite(options.deadline):
        raise NoPlanError(
            "The search had no time to find a plan. Raise the time limit, or leave it out: "
            "it includes the time to read the instance and to compute its risks."
        )


def _usable_start(plan: Plan) -> Evaluation:
    evaluation = in_all_years(plan)
    if violations := evaluation.violations:
        warnings.warn(f"The starting plan breaks a rule ({violations[0]}), so it is only a hint.", stacklevel=3)
    return evaluation

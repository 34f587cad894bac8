"""Solving an instance: tables, a solver, and the evaluator's verdict on what it returns."""

import math
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np

from instances.faults import Fault, refusal
from instances.files.access import StrPath, check_writable
from instances.files.size_limits import MAX_MONEY, MAX_YEARS
from instances.resolving.instance import Instance
from planner.arguments import MODEL, Gap, Iterations, OneOf, SearchSeed, Threads, TimeLimit, Within, check_arguments
from planner.distance import length_unit
from planner.evaluation.pricing import Evaluation, evaluate_programme
from planner.interrupts import stop_on_signals
from planner.plan import Plan, PlanLike, in_all_years, load_plan
from planner.prices import price_table
from planner.stability import CHANGE_YEARS, Anchor, anchor_to
from solvers.checkpoint import Checkpoint
from solvers.dividing import whole_or_divided
from solvers.interface import (
    OPTIMAL_GAP,
    STOPPED_EARLY,
    InfeasibleError,
    NoPlanError,
    Options,
    Outcome,
    Progress,
    relative_gap,
)
from solvers.methods import DECOMPOSING, HEURISTICS, METHODS, find_method
from solvers.problem.divisions import Divided
from solvers.problem.problem import ChangeCost, Problem, build_problem, cost_scale, with_change_cost

Method = Annotated[str, OneOf(METHODS)]

_DEFAULT_SECONDS, _DEFAULT_SECONDS_PER_LOT = 50.0, 0.014
_PRICING_SECONDS_PER_LOT_PERIOD = 1.5e-6  # kept back for the evaluator and for writing the plan
_BOUND_TOLERANCE = 1e-6
_MOST_DIVISIONS = 10_000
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
    lock_until: Annotated[int | None, Within(0, 9999, whole=True)] = None,
    change_cost: Annotated[float, Within(0, MAX_MONEY)] = 0,
    change_years: Annotated[int, Within(1, MAX_YEARS, whole=True)] = CHANGE_YEARS,
    repair: bool = False,
    stop: threading.Event | None = None,
    scheduler: str | None = None,
    divisions: Annotated[int | None, Within(1, _MOST_DIVISIONS, whole=True)] = None,
    checkpoint: StrPath | None = None,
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
        start: A plan to go on from, which may be last year's. Its locked runs are kept, its excluded runs stay out,
            and the result is never worse than a valid start. If it comes from a solve of this instance, edited or
            not, the search begins at that solve's prices.
        progress: Called with each new state of the search.
        lock_until: Up to the end of this year, the plan has exactly the works of `start`.
        change_cost: The price of 100 m of a work that is added to `start` or dropped from it; a move is both. It steers
            the search, and is reported apart from the cost (`Plan.stability`).
        change_years: Changes have that price in so many years, after any locked ones.
        repair: First try to reach `gap` with few changes to `start`, as after an edit. Only if that fails does the
            usual search follow, which may change everything. The MIP and the heuristics ignore it.
        stop: Another thread may set this event. The search then stops as it does at Ctrl-C.
        scheduler: The address of a Dask cluster, whose workers then keep the network's divisions.
        divisions: Divide the network into so many sets of whole districts. Default: one if it fits in memory, and
            otherwise what suits the machine or the cluster.
        checkpoint: A file in which a long search saves its state every few minutes. If the file is there already, and
            of this instance, the search goes on from it.

    Returns:
        The cheapest valid plan found and, unless the method is a heuristic, a lower bound on the cost of any plan.
        With locks or a change cost, that is any plan that keeps the locks and changes no more than this one.

    Raises:
        InputError: An argument is out of range, or `start` cannot be read.
        InfeasibleError: It is proved that no plan exists, or what is locked breaks a rule.
        NoPlanError: No plan was found.
    """
    began = time.monotonic()
    conflicts = _stability_faults(method, start is not None, lock_until, change_cost, repair)
    conflicts += _network_faults(method, scheduler=scheduler, divisions=divisions, checkpoint=checkpoint)
    check_arguments(solve, locals(), *conflicts)
    if time_limit is None:
        time_limit = default_time_limit(instance, iterations)
    options = Options(began + time_limit, gap, int(seed), iterations, threads, solver)
    warm = start.warm if isinstance(start, Plan) and start.instance is instance else None
    options = replace(
        options, warm=warm, progress=progress or options.progress, stop=stop or options.stop, repair=repair
    )
    if checkpoint is not None:
        options = replace(options, checkpoint=(kept := Checkpoint(checkpoint, instance)))
        if kept.saved and len(kept.saved.prices) > 1:  # its multipliers suit only the same divisions
            divisions = divisions or len(kept.saved.prices)
    with stop_on_signals(options.stop):
        first, anchor = None, None
        if start is not None:
            first = in_all_years(earlier := load_plan(instance, start))
            if lock_until is not None or change_cost or earlier.locked or earlier.excluded:
                _require_planned(earlier, lock_until)
                terms = earlier.instance.years[-1], lock_until, change_cost, change_years
                anchor = anchor_to(instance, first, earlier.locked, earlier.excluded, *terms)
            if first.violations and not repair:
                broken = length_unit(instance).violation(first.violations[0])
                warnings.warn(f"The starting plan breaks a rule ({broken}), so it is only a hint.", stacklevel=2)
        options.progress(Progress("computing the risk tables"))
        problem = whole_or_divided(anchor.locked if anchor else instance, threads, method, divisions, scheduler)
        plan, outcome = solve_problem(instance, problem, method, options, first, anchor)
    return replace(plan, seconds=round(time.monotonic() - began, 2), warm=outcome.warm or warm)


def export(instance: Instance, path: StrPath) -> float:
    """Write the whole MIP for another solver.

    Args:
        instance: As in `solve`.
        path: A name that ends in .mps or .lp.

    Returns:
        The money that one unit of the objective stands for. The objective leaves out the upkeep of improvements
        that are built already, which every plan pays alike.

    Raises:
        InputError: The name has another ending, or the file cannot be written.
    """
    from solvers.mip.export import write_model

    MODEL.suffix_of(path)
    check_writable(path)
    problem = build_problem(instance, method="mip")
    write_model(problem, path)
    return problem.unit


def default_time_limit(instance: Instance, iterations: int | None) -> float:
    """A fixed effort has no time limit, as a clock would make its result differ from one solve to the next."""
    return math.inf if iterations else max(_DEFAULT_SECONDS, _DEFAULT_SECONDS_PER_LOT * len(instance.lots))


def solve_problem(
    instance: Instance,
    problem: Problem | Divided,
    method: str,
    options: Options,
    start: Evaluation | None = None,
    anchor: Anchor | None = None,
) -> tuple[Plan, Outcome]:
    """Run one method on the instance's tables. `start` is a plan already evaluated on this instance.

    With an `anchor`, the tables are those of its locked instance.
    """
    began, ruled = time.monotonic(), anchor.locked if anchor else instance
    if anchor and anchor.priced_periods:
        change = ChangeCost(anchor.programme, anchor.priced_periods, anchor.lot_price)
        problem = (
            replace(problem, change_cost=change) if isinstance(problem, Divided) else with_change_cost(problem, *change)
        )

    def charge(candidate: Evaluation) -> float:
        return anchor.measure(candidate.programme).charge if anchor else 0.0

    # Solvers leave out what every plan pays alike.
    fixed, tell = float(instance.yearly_upkeep @ instance.discounts[:-1]), options.progress

    def report(now: Progress) -> None:
        tell(Progress(now.stage, *(None if one is None else one + fixed for one in (now.cost, now.lower_bound))))

    options = replace(options, progress=report)
    reserve = _PRICING_SECONDS_PER_LOT_PERIOD * len(instance.lots) * instance.periods
    options = replace(options, deadline=options.deadline - reserve, start=start.programme if start else options.start)
    fallbacks = [start] if start and start.valid else []
    try:
        if options.stop.is_set():
            raise NoPlanError(STOPPED_EARLY)
        outcome = _run(method, problem, options)
    except (NoPlanError, InfeasibleError):  # a valid start disproves a claim that no plan exists
        if not fallbacks:
            raise
        outcome = Outcome(fallbacks[0].programme)
    if outcome.lower_bound is not None:
        outcome = replace(outcome, lower_bound=outcome.lower_bound + fixed)
    found = [evaluate_programme(ruled, programme) for programme in outcome.programmes]
    if broken := [violation for candidate in found for violation in candidate.violations]:
        raise RuntimeError(f"the {method} method returned a plan that breaks a rule: {broken[0]}")
    evaluation = min([*found, *fallbacks], key=lambda candidate: candidate.cost.total + charge(candidate))
    if not fallbacks and method not in HEURISTICS:
        _require_search(evaluation, outcome, options)
    bound, total = outcome.lower_bound, evaluation.cost.total + charge(evaluation)
    if bound is not None and bound > total + _BOUND_TOLERANCE * max(total, cost_scale(instance)):
        raise RuntimeError(f"the {method} method gave a bound of {bound}, above its own plan's {total}")
    bound = None if bound is None else float(np.clip(bound - charge(evaluation), 0, evaluation.cost.total))
    seconds = round(time.monotonic() - began, 2)
    optimal_gap = min(max(options.gap, _BOUND_TOLERANCE), OPTIMAL_GAP)
    prices = price_table(instance, outcome.limit_prices)
    plan = Plan(instance, evaluation, method, bound, options.seed, seconds, optimal_gap=optimal_gap, prices=prices)
    if anchor:
        plan = replace(
            plan, stability=anchor.measure(evaluation.programme), locked=anchor.runs, excluded=anchor.excluded
        )
    else:
        plan = replace(plan, budget_gap=_budget_gap(plan, outcome, fixed))
    return plan, outcome


def _run(method: str, problem: Problem | Divided, options: Options) -> Outcome:
    if isinstance(problem, Problem):
        return find_method(method)(problem, options)
    from solvers.decomposition.solve import solve_in_divisions

    return solve_in_divisions(problem, options)


def _budget_gap(plan: Plan, outcome: Outcome, fixed_cost: float) -> float | None:
    """The bound's multipliers also hold for smaller budgets, and it then rises by the price of the money taken away."""
    if outcome.priced_bound is None or outcome.limit_prices is None or plan.status == "optimal":
        return None
    worth = float(outcome.limit_prices @ [limit.amount * limit.is_cash for limit in plan.instance.limits])
    missing = plan.cost.total - fixed_cost - outcome.priced_bound
    return missing / worth if missing < worth else None


def _require_search(evaluation: Evaluation, outcome: Outcome, options: Options) -> None:
    """Doing nothing often keeps the rules, so a search holds that plan before it has done any work itself."""
    gap = relative_gap(evaluation.cost.total, outcome.lower_bound or 0.0)
    if evaluation.programme or gap <= max(options.gap, _UNSEARCHED_GAP):
        return
    if options.stop.is_set():
        raise NoPlanError(STOPPED_EARLY)
    if math.isfinite(options.deadline):
        raise NoPlanError(
            "The search had no time to find a plan. Raise the time limit, or leave it out: "
            "it includes the time to read the instance and to compute its risks."
        )


def _stability_faults(
    method: str, has_start: bool, lock_until: int | None, change_cost: float, repair: bool
) -> list[Fault]:
    given = ["lock until"] * (lock_until is not None) + ["change cost"] * bool(change_cost) + ["repair"] * repair
    faults = [Fault(name, "has no plan to stay near", "Give that plan as the start") for name in given if not has_start]
    if change_cost and method in HEURISTICS:
        faults.append(Fault("change cost", f"cannot be used with {method}", "Use the method auto, or lock years"))
    return faults


def _network_faults(method: str, **arguments: object) -> list[Fault]:
    given = [name for name, value in arguments.items() if value is not None and method not in DECOMPOSING]
    return [Fault(name, f"cannot be used with {method}", "Use the method auto, or leave it out") for name in given]


def _require_planned(start: Plan, lock_until: int | None) -> None:
    """Locking a year that the start does not cover would forbid all work in it."""
    if lock_until is not None and lock_until not in (years := start.instance.years):
        raise refusal(
            "lock until", f"is {lock_until}", f"Use a year that the start covers, from {years[0]} to {years[-1]}"
        )

"""The smallest level yearly budget that leaves nothing overdue.

From above, plans are sought under ever smaller budgets, with cash as their only cost. From below: for any
weights on the years, a plan inside a level budget B has a weighted mean cash of at most B. So a lower bound
on the least weighted mean cash of any plan is one on B. Each search under a budget gives such a bound, with the
budget's dual prices as the weights.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from instances.resolving.instance import Instance, Programme
from instances.resolving.limits import cash, cash_step
from models.arrays import Floats
from planner.arguments import Gap, Iterations, SearchSeed, Threads, TimeLimit, check_arguments
from planner.evaluation.pricing import evaluate_programme
from planner.interrupts import stop_on_signals
from planner.solving import default_time_limit, solve_problem
from planner.studies.clock import Clock
from planner.studies.results import MinimumBudget
from planner.studies.variants import with_value
from solvers.interface import (
    COMPILING,
    OPTIMAL_GAP,
    InfeasibleError,
    NearMissError,
    NoPlanError,
    Options,
    Outcome,
    Progress,
)
from solvers.methods import find_method
from solvers.problem.problem import Problem, build_problem, under_limits
from solvers.problem.rates import weighted_rates

_METHOD = "auto"
_DEFAULT_SOLVES = 3  # the default time, in those of a solve
_PROBES, _MOST_PROBES = 6, 14
# The search's time in shares: one for each probe, and these for each of the two first bounds and for the last plan.
_BOUND_SHARES, _PLAN_SHARES = 0.35, 0.8
_LEAP = 1.15  # a probe is at most this many times a budget that failed; this grows with each that is proved too small
_PROBE_GAP = 0.02  # a probe needs a plan and rough prices, not an optimum
_LEAST_WEIGHT = 1e-3  # of the largest: a year that is free would leave the solver without a direction


def minimum_budget(
    instance: Instance,
    *,
    time_limit: TimeLimit = None,
    gap: Gap = OPTIMAL_GAP,
    seed: SearchSeed = 0,
    iterations: Iterations = None,
    threads: Threads = None,
    progress: Callable[[Progress], None] | None = None,
) -> MinimumBudget:
    """Find the smallest `budget.total`, the same in every year, that leaves nothing overdue. Other rules stay.

    Args:
        instance, seed, iterations, threads, progress: As in `solve`.
        time_limit: Seconds for the whole search. Default: three times a solve's.
        gap: The search stops once the budget and its lower bound are this near.

    Returns:
        The budget found, a lower bound on it, and a plan inside it.

    Raises:
        InputError, NoPlanError: As in `solve`.
        InfeasibleError: No budget is enough.
    """
    began = time.monotonic()
    check_arguments(minimum_budget, locals())
    if time_limit is None:
        time_limit = _DEFAULT_SOLVES * default_time_limit(instance, iterations)
    clock = Clock(time_limit)
    options = Options(math.inf, gap, int(seed), iterations, threads)
    options = replace(options, progress=progress or options.progress)
    hard = with_value(instance, "allow_overdue", False)
    with stop_on_signals(options.stop):
        options.progress(Progress("computing the risk tables"))
        result = _Search(with_value(hard, "budget.total", None), options, clock).run()
    return replace(result, plan=replace(result.plan, seconds=round(time.monotonic() - began, 2)))


class _Search:
    def __init__(self, unlimited: Instance, options: Options, clock: Clock) -> None:
        self._instance, self._options, self._clock = unlimited, options, clock
        self._problem = build_problem(unlimited, options.threads)
        self._cash_only = _without_risk(self._problem)
        self._shares = _PROBES + 2 * _BOUND_SHARES + _PLAN_SHARES
        self._even = np.ones(len(unlimited.years))
        self._best: Programme | None = None
        self._enough, self._proved, self._warm = math.inf, 0.0, options.warm

    def run(self) -> MinimumBudget:
        try:
            self._bound(self._even)
        except InfeasibleError as error:
            raise InfeasibleError(f"No budget is enough to leave nothing overdue. {error}") from None
        except NoPlanError:
            raise NoPlanError(
                "No plan that leaves nothing overdue was found, even without budget.total. Allow more time, or "
                "raise the other limits."
            ) from None
        # Often a backlog makes the first year the most expensive.
        self._try_bound(np.arange(len(self._even)) == 0)
        self._bisect()
        return self._result()

    def _bisect(self) -> None:
        """A proof that a budget is too small is quick, so it does not use up one of the probes."""
        failed, leap, probes = 0.0, _LEAP, _PROBES
        for _ in range(_MOST_PROBES):
            if self._settled or not probes:
                return
            low = max(self._proved, failed if failed < self._enough else 0.0)
            # The first plan ignores its peaks, so the answer lies nearer to the bound.
            amount = min(math.sqrt(low * self._enough), leap * low) or self._enough / 2
            if probes == 1 and self._proved:  # the best bound comes from a budget close to it
                amount = min(amount, self._proved * _LEAP**0.25)
            try:
                if not self._probe(amount):
                    failed = amount
                probes -= 1
            except InfeasibleError:
                self._proved, leap = max(self._proved, amount), leap * _LEAP
                self._shares += 1

    @property
    def _settled(self) -> bool:
        closed = self._enough - self._proved <= max(self._options.gap, 1e-6) * self._enough
        return closed or self._options.must_stop or self._clock.seconds_left <= 0

    def _probe(self, amount: float) -> bool:
        """Look for a plan inside this budget. Raises `InfeasibleError` if none can exist."""
        instance = with_value(self._instance, "budget.total", amount)
        problem = self._weighted(under_limits(self._cash_only, instance), self._even)
        with suppress(NoPlanError):
            outcome = self._solve(problem, replace(self._turn(1.0), gap=_PROBE_GAP, warm=self._warm))
            self._warm = outcome.warm
            self._proved = max(self._proved, min(amount, self._least_by_prices(instance, amount, outcome)))
        return self._enough <= amount + cash_step(amount)

    def _least_by_prices(self, instance: Instance, amount: float, outcome: Outcome) -> float:
        """A probe's bound on the cash of all years rises, at its prices, as the budget falls. The two meet here."""
        if outcome.priced_bound is None or outcome.limit_prices is None:
            return 0.0
        others = set(self._instance.limits)
        worth = float(outcome.limit_prices @ [limit.amount * (limit not in others) for limit in instance.limits])
        least_cash = outcome.priced_bound + float(instance.yearly_upkeep.sum())
        return (least_cash + worth) / (len(self._even) + worth / amount)

    def _try_bound(self, weights: Floats) -> None:
        if not self._settled:
            with suppress(NoPlanError, InfeasibleError):  # a plan is at hand, so the latter is no proof
                self._bound(weights)

    def _bound(self, weights: Floats) -> None:
        """With carry-over the weights must not rise, and none of those used here do."""
        weights = np.maximum(weights / weights.max(), _LEAST_WEIGHT)
        outcome = self._solve(self._weighted(self._cash_only, weights), self._turn(_BOUND_SHARES))
        least = (outcome.lower_bound or 0.0) + weights @ self._instance.yearly_upkeep
        self._proved = max(self._proved, float(least / weights.sum()))

    def _weighted(self, problem: Problem, weights: Floats) -> Problem:
        rates = weighted_rates(self._instance, problem.cells, cash(self._instance.catalogue), weights)
        return replace(problem, cost=rates / problem.unit)

    def _solve(self, problem: Problem, options: Options) -> Outcome:
        """Any plan that turns up is kept if it needs less than the best so far."""
        try:
            outcome = find_method(_METHOD)(problem, replace(options, start=self._best))
        except NearMissError as miss:
            if miss.outcome is None or self._best is None:
                raise
            outcome = miss.outcome
        for evaluation in (evaluate_programme(self._instance, programme) for programme in outcome.programmes):
            spent = evaluation.years["spent"]
            needed = _rounded_up(
                (spent.expanding().mean() if self._instance.settings.budget.carry_over else spent).max()
            )
            if evaluation.valid and needed < self._enough:
                self._best, self._enough = evaluation.programme, needed
        return outcome

    def _turn(self, shares: float) -> Options:
        def report(state: Progress) -> None:
            self._clock.observe(state)
            known = Progress(f"seeking the least budget: {state.stage}", None, self._proved)
            known = replace(known, cost=self._enough) if self._best is not None else known
            self._options.progress(state if state.stage == COMPILING else known)

        seconds = self._clock.seconds_left * shares / max(self._shares, shares)
        self._shares -= shares
        return replace(self._options, deadline=time.monotonic() + seconds, progress=report)

    def _result(self) -> MinimumBudget:
        """The plan of least life-cycle cost inside the budget found."""
        assert self._best is not None
        instance = with_value(self._instance, "budget.total", self._enough)
        start = evaluate_programme(instance, self._best)
        options = replace(self._options, deadline=time.monotonic() + self._clock.seconds_left)
        plan, _ = solve_problem(instance, under_limits(self._problem, instance), _METHOD, options, start)
        return MinimumBudget(self._enough, min(self._proved, self._enough), plan)


def _rounded_up(cash: float) -> float:
    """To the last digit that is shown. The rounding error of a sum, which a limit tolerates, does not raise it."""
    step = cash_step(cash)
    return float(f"{math.ceil(cash * (1 - 1e-13) / step) * step:.15g}") if step < 1 else float(math.ceil(cash))


def _without_risk(problem: Problem) -> Problem:
    """The same hard targets, with no cost but cash."""
    risk = problem.risk
    initial, restored, geometry = (
        np.where(np.isinf(table), table, np.float32(0)) for table in (risk.initial, risk.restored, risk.geometry)
    )
    free = risk._replace(initial=initial, restored=restored, geometry=geometry, tamping_cost=0 * risk.tamping_cost)
    return replace(problem, risk=free._replace(used=np.zeros_like(risk.used)))

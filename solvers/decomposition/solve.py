"""The `decomposition` method: epochs of growing length, each ending in a better bound and a better plan.

An epoch raises the bound (`Prices.ascend`), makes a few plans by ADMM (`Prices.admm_step`), and improves the best
of them with pieces of the others. The first epoch is short, so that a valid plan comes early. If asked, the start
is repaired first, which changes little of it and often makes the epochs needless.
"""

import itertools
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from instances.resolving.instance import Programme
from solvers.decomposition.bound import infeasibility
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.compiling import compile_kernels
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import DEFAULTS, Pair, Parameters, geometric
from solvers.decomposition.search.elite_pool import PLANS, SAMPLES
from solvers.decomposition.search.improver import Improver
from solvers.decomposition.search.repair import Repair
from solvers.decomposition.simd.cache import is_compiled
from solvers.heuristics.triggers import untuned_threshold
from solvers.interface import COMPILING, NoPlanError, Options, Outcome, Progress, relative_gap
from solvers.problem.problem import Problem
from solvers.threads import ThreadPool


def solve_by_decomposition(problem: Problem, options: Options, parameters: Parameters = DEFAULTS) -> Outcome:
    if not is_compiled():
        options.progress(Progress(COMPILING))
        began = time.monotonic()
        compile_kernels()
        options = replace(options, deadline=options.deadline + time.monotonic() - began)
        if options.stop.is_set():
            raise NoPlanError("The search was stopped before it began.")
    with ThreadPool(options.threads, most=1 + problem.size // parameters.lots_per_thread) as threads:
        return _Search(problem, options, parameters, threads).run()


class _Search:
    def __init__(self, problem: Problem, options: Options, parameters: Parameters, threads: ThreadPool) -> None:
        self._given, self._problem, self._options = problem, problem.tightened(), options
        infeasibility.check_commitments(problem, self._problem)
        self._parameters, self._context = parameters, Context(self._problem, threads, parameters, options.seed)
        self._prices, self._improver = Prices(self._context), Improver(self._context)
        self._improver.elite.borrowing = self._prices.dual.borrowing.mean_price
        self._bound, self._limit_prices = 0.0, self._prices.mean_limit.copy()
        self._ascents, self._settled, self._timed = 0, False, False
        self._margins = itertools.cycle(parameters.admm_margins)
        if options.warm is not None and self._prices.start_from(options.warm):
            self._ascents = parameters.warm_iterations
        if options.start is not None:
            self._start_from(options.start)

    def _start_from(self, programme: Programme) -> None:
        self._improver.start(self._problem.cells.schedules(programme, self._problem.size), self._prices.mean_limit)

    def run(self) -> Outcome:
        options, p, left = self._options, self._parameters, self._options.iterations or math.inf
        if options.repair and options.start is not None:
            self._repair(options.start)
        if self._improver.best is None or not self._improver.best.any():
            with suppress(NoPlanError):
                self._start_from(untuned_threshold(self._problem, replace(options, progress=lambda _: None)).programme)
        planned, seconds_each = p.first_epoch, 0.0
        while left > 0 and not self._finished:
            before, began = self._gap, time.monotonic()
            affordable = min(left, options.seconds_left / seconds_each if seconds_each else math.inf)
            is_last = affordable < p.last_epoch * planned
            iterations = max(int(affordable), 1) if is_last else planned
            self._timed = is_last and not options.iterations
            self._epoch(iterations)
            seconds_each = 0.0 if options.iterations else (time.monotonic() - began) / iterations
            left -= iterations
            if planned == p.longest_epoch and self._gap >= p.stalled * before and not options.iterations:
                break
            # Near the gap asked for, a shorter epoch may be enough.
            growth = min(max((self._gap / max(options.gap, 1e-9)) ** 2, p.epoch_growth[0]), p.epoch_growth[1])
            planned = min(round(planned * growth), p.longest_epoch)
        return self._outcome()

    @property
    def _gap(self) -> float:
        cost = self._improver.best_cost
        return relative_gap(cost, self._bound) if math.isfinite(cost) else math.inf

    @property
    def _finished(self) -> bool:
        return self._gap <= self._options.gap or self._options.must_stop

    def _repair(self, start: Programme) -> None:
        """Changes get cheaper with each attempt. The first is always made, as an edit leaves gains near it."""
        p, repair = self._parameters, Repair(self._context, self._prices, start, lambda: self._options.must_stop)
        if self._ascents:
            self._take_bound()
        else:
            self._raise_bound(p.cold_ascents, p.bound_time[0])
        for fraction, rounds in p.repair_attempts:
            self._report("improving the plan")
            plan = repair.attempt(fraction * self._bound / self._problem.size, rounds, self._improver.best)
            if plan is not None:
                self._improver.start(plan, self._prices.mean_limit)
            if not self._finished:
                self._ascend(p.repair_ascents, p.bound_time[0], p.repair_steps)
            if self._finished:
                break
        if self._improver.best is not None:
            self._improver.elite.add(PLANS, self._improver.best)

    def _epoch(self, iterations: int) -> None:
        """Each stage has a number of steps, and a fraction of the time that is left when it begins."""
        p, settled = self._parameters, self._settled
        self._raise_bound(iterations // p.settled_divisor + 1 if settled else iterations, p.bound_time[settled])
        admm_iterations = max(iterations // p.admm_divisor, p.fewest_admm_iterations)
        self._gather_plans(admm_iterations * (2 if iterations > 2 * p.admm_length else 1))
        rounds = min(iterations // p.round_divisor, p.most_rounds[0] + iterations // p.most_rounds[1])
        self._improve_plan(max(rounds, p.fewest_rounds))

    def _raise_bound(self, iterations: int, fraction: float) -> None:
        prices, p, before = self._prices, self._parameters, self._gap
        first_step = min(p.largest_step, p.step_by_length * math.sqrt(iterations))
        first_step = min(first_step, p.step_decay[0] / (self._ascents + 1))
        last_step = min(first_step / p.step_fall, p.step_decay[1] / (self._ascents + iterations))
        if not self._ascend(iterations, fraction, (first_step, last_step)):
            return
        self._settled = self._ascents > 2 * p.warm_iterations and self._gap > (1 - p.settled_gain) * before
        if self._improver.best is None:
            infeasibility.check_limits(self._context, prices)

    def _ascend(self, iterations: int, fraction: float, steps: Pair) -> bool:
        """False if the search was stopped before the new bound was taken."""
        self._prices.return_to_means()
        for count, done in enumerate(self._paced("raising the bound", iterations, fraction)):
            self._prices.ascend(geometric(steps, done), min(1.0, self._parameters.averaging / (count + 1)))
            self._ascents += 1
        if self._options.must_stop and self._bound > 0:
            return False
        self._take_bound()
        return True

    def _take_bound(self) -> None:
        bound = self._prices.bound()
        infeasibility.check_lots(self._given, self._problem, bound)
        if bound.value > self._bound:
            self._bound, self._limit_prices = bound.value, self._prices.mean_limit.copy()

    def _gather_plans(self, iterations: int) -> None:
        """Make several plans by ADMM, and go on from the best. Several short tries, recombined, beat one long one."""
        improver, plans = self._improver, []
        count = min(-(-iterations // self._parameters.admm_length), self._parameters.most_admm_plans)
        for left in range(count, 0, -1):
            if self._finished:
                return
            self._reach_consensus(iterations // count, 1 / (left + count))
            plans.append((improver.lagrangian, improver.current.schedules.copy()))
            improver.elite.add(PLANS, improver.current.schedules)
        improver.start(min(plans, key=lambda plan: plan[0])[1], self._prices.mean_limit)

    def _reach_consensus(self, iterations: int, fraction: float) -> None:
        prices, improver, p = self._prices, self._improver, self._parameters
        margin, samples, works = next(self._margins), 0, self._problem.works
        has_blocks = works.whole_blocks.any() and self._problem.lots.joined.any()
        rho = p.tied_rho if has_blocks or len(works.borrowers) else p.rho
        prices.return_to_means()
        for done in self._paced("building a plan", iterations, fraction):
            prices.admm_step(geometric(rho, done), margin * (1 - done / 2))
            if done > p.sample_every * samples:
                improver.elite.add(SAMPLES, prices.dual.schedules)
                samples += 1
        improver.start(prices.dual.schedules, prices.mean_limit)
        for _ in range(p.most_repairs):
            if self._options.must_stop or not improver.repair():
                break

    def _improve_plan(self, rounds: int) -> None:
        improver, p, before = self._improver, self._parameters, self._improver.best_cost
        for done in self._paced("improving the plan", rounds, p.balance_time):
            improver.balance(done)
        fitted, hurry = improver.current.is_valid, max(1.0, p.extra_fits / rounds)
        for done in self._paced("fitting the limits", rounds // p.fit_divisor, 1.0):
            improver.fit(urgency=1.0 if fitted else hurry + p.late_urgency * done**2)
            fitted |= improver.current.is_valid or improver.best_cost < before
        for _ in range(p.extra_fits):
            if fitted or self._finished:
                break
            improver.fit(urgency=hurry + 1)
            fitted = improver.current.is_valid or improver.best_cost < before
        if improver.best is not None:
            improver.elite.add(PLANS, improver.best)

    def _paced(self, stage: str, steps: int, fraction: float) -> Iterator[float]:
        """How much of a stage is done, from 0 to 1. The last epoch goes by the clock alone."""
        began, seconds = time.monotonic(), self._options.seconds_left * fraction
        for step in itertools.count():
            by_steps = 0.0 if self._timed else step / steps if steps else 1.0
            by_time = 0.0 if self._options.iterations else (time.monotonic() - began) / max(seconds, 1e-9)
            if self._finished or max(by_steps, by_time) >= 1:
                return
            self._report(stage)
            yield max(by_steps, by_time)

    def _report(self, stage: str) -> None:
        cost, unit = self._improver.best_cost, self._problem.unit
        self._options.progress(Progress(stage, cost * unit if math.isfinite(cost) else None, self._bound * unit))

    def _outcome(self) -> Outcome:
        problem, best = self._problem, self._improver.best
        if best is None:
            raise NoPlanError(
                "No plan that meets the hard targets and commitments was found, and none is proved impossible. "
                "Allow more time, raise the limits, or set allow_overdue to true to see what falls short."
            )
        limit_prices = self._limit_prices * problem.unit / problem.limits.unit
        cost, bound = self._improver.best_cost * problem.unit, self._bound * problem.unit
        return Outcome(
            problem.cells.programme(best), cost, bound, limit_prices, self._prices.warm(), priced_bound=bound
        )

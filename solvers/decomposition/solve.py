"""The `decomposition` method: epochs of growing length, each ending in a better bound and a better plan.

An epoch raises the bound (`Ascent`), makes a few plans by ADMM (`Prices.admm_step`), and improves the best of them
with pieces of the others. The first epoch is short, so that a valid plan comes early. If asked, the start is repaired
first, which changes little of it and often makes the epochs needless.
"""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace

from instances.resolving.instance import Programme
from solvers.decomposition.bound import infeasibility
from solvers.decomposition.bound.ascent import Ascent
from solvers.decomposition.compiling import compile_kernels
from solvers.decomposition.context import Context
from solvers.decomposition.epochs import Epochs
from solvers.decomposition.parameters import DEFAULTS, Pair, Parameters, geometric
from solvers.decomposition.search.elite_pool import PLANS, SAMPLES
from solvers.decomposition.search.improver import Improver
from solvers.decomposition.search.repair import Repair
from solvers.decomposition.simd.cache import is_compiled
from solvers.heuristics.triggers import untuned_threshold
from solvers.interface import COMPILING, NearMissError, NoPlanError, Options, Outcome, Progress, relative_gap
from solvers.problem.cells import Schedules
from solvers.problem.problem import Problem
from solvers.threads import ThreadPool


def solve_by_decomposition(problem: Problem, options: Options, parameters: Parameters = DEFAULTS) -> Outcome:
    first = None
    if not is_compiled():
        began, first = time.monotonic(), _quick_plan(problem.tightened(), options)
        options.progress(Progress(COMPILING, first.cost if first else None))
        if not compile_kernels(options.stop) or options.stop.is_set():
            if first is None:
                raise NoPlanError("The search was stopped before it began.")
            return Outcome(first.programme, first.cost, lower_bound=0.0)
        options = replace(options, deadline=options.deadline + time.monotonic() - began)
    with ThreadPool(options.threads, most=1 + problem.size // parameters.lots_per_thread) as threads:
        return _Search(problem, options, parameters, threads).run(first)


def _quick_plan(problem: Problem, options: Options) -> Outcome | None:
    """A plan to fall back on, which needs no kernel."""
    try:
        return untuned_threshold(problem, replace(options, progress=lambda _: None))
    except NoPlanError:
        return None


class _Search:
    def __init__(self, problem: Problem, options: Options, parameters: Parameters, threads: ThreadPool) -> None:
        self._problem, self._options, self._parameters = problem.tightened(), options, parameters
        infeasibility.check_commitments(problem, self._problem)
        self._context = Context(self._problem, threads, parameters, options.seed)
        self._ascent, self._improver = Ascent(self._context, problem), Improver(self._context)
        self._prices, self._margins = self._ascent.prices, itertools.cycle(parameters.admm_margins)
        self._improver.elite.borrowing = self._prices.dual.borrowing.mean_price
        if options.warm is not None:
            self._ascent.start_from(options.warm, options.repair)
        self._epochs, self._settled = Epochs(options, parameters, is_warm=self._ascent.iterations > 0), False
        if options.start is not None:
            self._start_from(options.start)
            self._improver.elite.add(PLANS, self._improver.current.schedules)

    def _start_from(self, programme: Programme) -> None:
        self._improver.start(self._problem.cells.schedules(programme, self._problem.size), self._prices.mean_limit)

    def run(self, quick: Outcome | None) -> Outcome:
        """`quick` is the plan to fall back on, if it is made already."""
        options = self._options
        if options.repair and options.start is not None:
            self._repair(options.start)
        best = self._improver.best
        if (best is None or not best.any()) and (quick := quick or _quick_plan(self._problem, options)):
            self._start_from(quick.programme)
        while not self._finished and (iterations := self._epochs.next_length(self._gap)):
            self._epoch(iterations)
        return self._outcome()

    @property
    def _gap(self) -> float:
        cost = self._improver.best_cost
        return relative_gap(cost, self._ascent.bound) if math.isfinite(cost) else math.inf

    @property
    def _finished(self) -> bool:
        return self._gap <= self._options.gap or self._options.must_stop

    def _repair(self, start: Programme) -> None:
        """Changes get cheaper with each attempt. The first is always made, as an edit leaves gains near it."""
        p, repair = self._parameters, Repair(self._context, self._prices, start, lambda: self._options.must_stop)
        self._raise_bound(0 if self._ascent.iterations else p.cold_ascents, p.bound_time[0])
        for fraction, rounds in p.repair_attempts:
            self._report("improving the plan")
            plan = repair.attempt(fraction * self._ascent.bound / self._problem.size, rounds, self._improver.best)
            if plan is not None:
                self._improver.start(plan, self._prices.mean_limit)
            if not self._finished:
                self._raise_bound(p.repair_ascents, p.bound_time[0], p.repair_step)
            if self._finished:
                break
        if self._improver.best is not None:
            self._improver.elite.add(PLANS, self._improver.best)

    def _epoch(self, iterations: int) -> None:
        """Each stage has a number of steps, and a fraction of the time that is left when it begins."""
        p, settled, before = self._parameters, self._settled, self._gap
        self._raise_bound(iterations // p.settled_divisor + 1 if settled else iterations, p.bound_time[settled])
        if not self._finished and self._ascent.pack_if_useful(self._improver.best_cost):
            self._raise_bound(iterations // p.packed_divisor + 1, p.bound_time[0])
        self._settled = self._ascent.iterations > p.settled_after and self._gap > (1 - p.settled_gain) * before
        if self._improver.best is None and not self._options.must_stop:
            infeasibility.check_limits(self._context, self._prices)
        self._gather_plans(
            max(iterations // p.admm_divisor[settled or self._prices.is_packed], p.fewest_admm_iterations)
        )
        self._improve_plan(max(iterations // p.round_divisor[self._context.is_short], p.fewest_rounds))

    def _raise_bound(self, iterations: int, fraction: float, largest_step: float = math.inf) -> None:
        self._ascent.begin(iterations, largest_step)
        for done in self._paced("raising the bound", iterations, fraction):
            self._ascent.step(done)
        if not (self._finished and self._ascent.bound > 0):
            self._ascent.end()

    def _gather_plans(self, iterations: int) -> None:
        """Make several plans by ADMM, and go on from the best. Several tries, recombined, beat a very long one."""
        improver, p, plans = self._improver, self._parameters, []
        count = min(-(-iterations // p.admm_length), p.most_admm_plans)
        fraction = p.admm_time[self._prices.is_packed]
        for made in range(count):
            if self._finished:
                return
            self._reach_consensus(iterations // count, fraction / (count - made * fraction))
            plans.append((improver.merit(), improver.current.schedules.copy()))
            improver.elite.add(PLANS, improver.current.schedules)
        self._go_on_from(min(plans, key=lambda plan: plan[0])[1])

    def _go_on_from(self, schedules: Schedules) -> None:
        skipped = self._parameters.packed_balance * self._prices.is_packed
        self._improver.start(schedules, self._prices.mean_limit, skipped)

    def _reach_consensus(self, iterations: int, fraction: float) -> None:
        prices, improver, p = self._prices, self._improver, self._parameters
        margin, samples, rho = next(self._margins), 0, self._rho(iterations)
        prices.return_to_means()
        for done in self._paced("building a plan", iterations, fraction):
            prices.admm_step(geometric(rho, done), margin * (1 - done / 2))
            if done > p.sample_every * samples:
                improver.elite.add(SAMPLES, prices.dual.schedules)
                samples += 1
        self._go_on_from(prices.dual.schedules)
        for _ in range(p.most_repairs):
            if self._finished or not improver.repair():
                break

    def _rho(self, iterations: int) -> Pair:
        """ADMM's first and last penalty: the highest that any of the reasons calls for."""
        p, works, haste = self._parameters, self._problem.works, max(self._parameters.unhurried_admm / iterations, 1)
        is_tied = bool(works.whole_blocks.any() and self._problem.lots.joined.any()) or len(works.borrowers) > 0
        spans = [(p.rho[0] * haste**2, p.rho[1] * haste)]
        firsts, lasts = zip(*spans, *[p.tied_rho] * is_tied, *[p.packed_rho] * self._prices.is_packed, strict=True)
        return max(firsts), max(lasts)

    def _improve_plan(self, rounds: int) -> None:
        improver, p, before = self._improver, self._parameters, self._improver.best_cost
        for done in self._paced("improving the plan", rounds, p.balance_time, p.spared_fits):
            improver.balance(done)
        fitted, hurry = improver.current.is_valid, min(max(1.0, p.extra_fits / rounds), p.most_urgency)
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

    def _paced(self, stage: str, steps: int, fraction: float, spared: int = 0) -> Iterator[float]:
        for done in self._epochs.paced(steps, fraction, spared):
            if self._finished:
                return
            self._report(stage)
            yield done

    def _report(self, stage: str) -> None:
        cost, unit = self._improver.best_cost, self._problem.unit
        self._options.progress(Progress(stage, cost * unit if math.isfinite(cost) else None, self._ascent.bound * unit))

    def _outcome(self) -> Outcome:
        problem, improver, unit = self._problem, self._improver, self._problem.unit
        (priced, limit_prices), best = self._ascent.priced, improver.best
        outcome = Outcome(
            problem.cells.programme(improver.nearest if best is None else best),
            None if best is None else improver.best_cost * unit,
            self._ascent.bound * unit,
            limit_prices * unit / problem.limits.unit,
            self._ascent.warm(),
            priced_bound=priced * unit,
        )
        if best is None:
            raise NearMissError(
                "No plan that meets the hard targets and commitments was found, and none is proved impossible. "
                "Allow more time, raise the limits, or set allow_overdue to true to see what falls short.",
                outcome,
            )
        return outcome

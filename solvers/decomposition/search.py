"""The `decomposition` method: epochs of growing length, each ending in a better bound and a better plan.

An epoch raises the bound (`Prices.ascend`), pulls the two copies together (`Prices.agree`), turns their
consensus into a draft, and improves that. The first epoch is short, so that a valid plan comes early.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from instances.ceilings import require_memory
from solvers.decomposition import conflicts
from solvers.decomposition.improver import Improver
from solvers.decomposition.kernels.compiler import is_compiled, mark_compiled
from solvers.decomposition.prices import Prices
from solvers.decomposition.scales import find_scales
from solvers.interface import COMPILING, NoPlanError, Options, Outcome, Progress, relative_gap
from solvers.problem import Problem
from solvers.threads import Team

_FIRST_EPOCH, _GROWTH = 60, 5  # iterations of ascent, and the factor from one epoch to the next
_LONGEST_EPOCH = 8000
_ASCENT_SHARE, _CONSENSUS_SHARE = 0.5, 0.15  # of an epoch's time; the rest improves the plan
_LOTS_PER_THREAD = 48
_BYTES_PER_CELL = 24


def solve_by_decomposition(problem: Problem, options: Options) -> Outcome:
    remedy = "Reduce the lots, horizon_years, periods_per_year or allowed_improvements"
    require_memory(problem.size * problem.cells.count * _BYTES_PER_CELL, problem.source, "the search", remedy)
    with Team(options.threads, most=1 + problem.size // _LOTS_PER_THREAD) as team:
        if not is_compiled():
            options = replace(options, deadline=options.deadline + _compile(problem, options, team))
        return _Search(problem, options, team).run()


def _compile(problem: Problem, options: Options, team: Team) -> float:
    """Call every kernel once. Returns the seconds taken, which the time limit is not charged for."""
    options.progress(Progress(COMPILING))
    began, scales = time.monotonic(), find_scales(problem)
    prices = Prices(problem, scales, team)
    prices.ascend(1.0, 1.0)
    prices.bound()
    Improver(problem, scales, team, 0).fit()
    mark_compiled()
    return time.monotonic() - began


class _Search:
    def __init__(self, problem: Problem, options: Options, team: Team) -> None:
        self._given, self._problem, self._options = problem, problem.tightened(), options
        self._scales = find_scales(self._problem)
        self._prices = Prices(self._problem, self._scales, team)
        self._improver = Improver(self._problem, self._scales, team, options.seed)
        self._bound, self._limit_prices = 0.0, self._prices.mean_limit.copy()
        self._ascents = 0
        if options.warm is not None and self._prices.start_from(options.warm):
            self._ascents = _FIRST_EPOCH * _GROWTH
        if options.start is not None:
            self._improver.start(problem.cells.schedules(options.start, problem.size), self._prices.mean_limit)

    def run(self) -> Outcome:
        options, left = self._options, self._options.iterations or math.inf
        planned, seconds_each = _FIRST_EPOCH, 0.0
        while left > 0 and not self._finished:
            before, began = (self._improver.best_cost, self._bound), time.monotonic()
            # An epoch takes all that is left, if the next one would not be the longer.
            affordable = min(left, options.seconds_left / seconds_each if seconds_each else math.inf)
            iterations = max(int(affordable), 1) if affordable < 3 * planned else planned
            self._epoch(iterations)
            seconds_each = 0.0 if options.iterations else (time.monotonic() - began) / iterations
            left -= iterations
            stalled = before[0] == self._improver.best_cost and self._bound - before[1] <= 1e-5 * self._bound
            if stalled and planned == _LONGEST_EPOCH:
                break
            planned = min(planned * _GROWTH, _LONGEST_EPOCH)
        return self._outcome()

    @property
    def _finished(self) -> bool:
        cost = self._improver.best_cost
        closed = math.isfinite(cost) and relative_gap(cost, self._bound) <= self._options.gap
        return closed or self._options.must_stop

    def _epoch(self, iterations: int) -> None:
        self._raise_bound(iterations)
        if self._finished:
            return
        self._reach_consensus(max(iterations // 3, 10))
        self._improve_plan(max(iterations // 35, 4))

    def _raise_bound(self, iterations: int) -> None:
        prices = self._prices
        first_step, last_step = min(0.7, 40 / (self._ascents + 1)), min(0.1, 3 / (self._ascents + iterations))
        prices.return_to_means()
        for count, done in enumerate(self._paced("raising the bound", iterations, _ASCENT_SHARE)):
            prices.ascend(first_step * (last_step / first_step) ** done, min(1.0, 10 / (count + 1)))
            self._ascents += 1
        if self._options.must_stop and self._bound > 0:
            return
        bound = prices.bound()
        conflicts.check_lots(self._given, self._problem, bound)
        if bound.value > self._bound:
            self._bound, self._limit_prices = bound.value, prices.mean_limit.copy()
        if self._improver.best is None:
            conflicts.check_limits(self._problem, self._scales, prices)

    def _reach_consensus(self, iterations: int) -> None:
        prices, improver = self._prices, self._improver
        for done in self._paced("agreeing on a plan", iterations, _CONSENSUS_SHARE / (1 - _ASCENT_SHARE)):
            prices.agree(0.005 * 200**done)
            if iterations < 64 or prices.iteration % 4 == 0:
                improver.proposer.add_sample(prices.dual.schedules)
        improver.start(prices.dual.schedules, prices.mean_limit)
        for _ in range(10):
            if self._options.must_stop or not improver.mend():
                break

    def _improve_plan(self, rounds: int) -> None:
        improver, before = self._improver, self._improver.best_cost
        for done in self._paced("improving the plan", rounds, 0.65):
            improver.balance(done)
        for _ in self._paced("fitting the limits", rounds // 4, 1.0):
            improver.fit()
        for _ in self._paced("fitting the limits", 15, 1.0):
            if improver.best_cost < before or improver.draft.is_valid:
                break
            improver.fit(urgency=2.0)

    def _paced(self, stage: str, steps: int, share: float) -> Iterator[float]:
        """How much of a stage is done, from 0 to 1: by its steps, or by its share of the time left."""
        began, seconds = time.monotonic(), self._options.seconds_left * share
        for step in range(steps):
            timed = 0.0 if self._options.iterations else (time.monotonic() - began) / max(seconds, 1e-9)
            if self._finished or timed >= 1:
                return
            self._report(stage)
            yield max(step / steps, timed)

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
        limit_prices = self._limit_prices * problem.unit / problem.limit_units
        cost, bound = self._improver.best_cost * problem.unit, self._bound * problem.unit
        return Outcome(problem.cells.programme(best), cost, bound, limit_prices, self._prices.warm())

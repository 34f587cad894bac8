"""One division's tables, multipliers and plans, and the jobs that a search gives it.

A job's result follows from the jobs before it and from its arguments, so a lost division can be made again. Money in
the arguments and the answers is the instance's own. An instance that is not divided is a single division.
"""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instances.resolving.instance import Programme
from models.arrays import Floats
from solvers.checkpoint import from_bytes, to_bytes
from solvers.decomposition.bound import infeasibility
from solvers.decomposition.bound.knapsacks import tightest_rows
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import Pair, Parameters, geometric
from solvers.decomposition.quotas import Quota, Tally
from solvers.decomposition.search.augmented_lagrangian import ROUNDING
from solvers.decomposition.search.elite_pool import PLANS, SAMPLES
from solvers.decomposition.search.improver import Improver
from solvers.decomposition.search.repair import Repair
from solvers.heuristics.triggers import untuned_threshold
from solvers.interface import NoPlanError, Options, Outcome, WarmPrices
from solvers.problem.cells import Cells, Schedules
from solvers.problem.divisions import Sharing
from solvers.problem.problem import Problem
from solvers.threads import ThreadPool

BEST, CURRENT = range(2)  # the plans that a division offers
_DOUBT = 1e-6  # of the limits' worth; a proof that no plan exists must hold by more


class Offer(NamedTuple):
    """A division's plan, of which the network's may be made."""

    cost: float  # infinite if it breaks a rule that no other division could make up for
    use: Floats  # of the shared limits


class Standing(NamedTuple):
    """Where a division's search for a plan stands."""

    offers: tuple[Offer, Offer]  # its best plan inside its quota, if it has one; and its current plan
    tally: Tally
    merit: float
    has_gained: bool = False


def quick_plan(problem: Problem, options: Options) -> Outcome | None:
    """A plan to fall back on, which needs no kernel. `problem` is tightened."""
    try:
        return untuned_threshold(problem, replace(options, progress=lambda _: None))
    except NoPlanError:
        return None


class Division:
    def __init__(self, given: Problem, sharing: Sharing, threads: ThreadPool, parameters: Parameters, seed: int):
        self._given, self._problem, self._parameters = given, given.tightened(), parameters
        infeasibility.check_commitments(given, self._problem)
        self._quota = Quota(self._problem, sharing)
        self._context = Context(self._problem, threads, parameters, seed, self._quota.amount)
        self._prices, self._improver = Prices(self._context), Improver(self._context)
        self._improver.elite.borrowing = self._prices.dual.borrowing.mean_price
        self._unpacked: WarmPrices | None = None  # knapsacks' multipliers suit only their own limits
        self._handed_in: Schedules | None = None
        self._consensuses: list[Schedules] = []
        self._samples = 0

    # The multipliers and the bound.

    def warm(self) -> WarmPrices:
        return self._unpacked or self._prices.warm()

    def saved_prices(self) -> bytes:
        return to_bytes(self.warm())

    def warm_up(self, warm: WarmPrices | bytes) -> Floats | None:
        """Its terms of the shared limits' mean prices. None if the multipliers are of a problem of another shape."""
        if not self._prices.start_from(from_bytes(warm) if isinstance(warm, bytes) else warm):
            return None
        return self._quota.weighted(self._prices.mean_limit[self._quota.rows] * self._quota.money)

    def return_to_means(self) -> None:
        self._prices.return_to_means()

    def ascend(self, steps: Sequence[Pair]) -> Tally:
        """Each has the arguments of `Prices.ascend`."""
        return self._tally([self._prices.ascend(*step) for step in steps])

    def adopt_prices(self, network: Tally) -> None:
        prices, quota = self._prices, self._quota
        price, mean_price, prices.excess[quota.rows] = quota.own(network.means)
        prices.limit[quota.rows], prices.mean_limit[quota.rows] = price / quota.money, mean_price / quota.money
        quota.follow(network.use)

    def bound(self, shared_prices: Floats) -> tuple[float, Floats]:
        """Its term of the bound, in which it pays for all its use of the shared limits; and each limit's price."""
        problem, paid_back = self._problem, self._price_shared_limits(shared_prices)
        bound = self._prices.bound()
        infeasibility.check_lots(self._given, problem, bound)
        return (bound.value + paid_back) * problem.unit, self._prices.mean_limit * problem.unit / problem.limits.unit

    def least_use(self, shared_prices: Floats) -> tuple[float, Floats]:
        """The same term without costs, less a doubt; and each limit's price as a multiple of its worth."""
        paid_back, price, context = self._price_shared_limits(shared_prices), self._prices.mean_limit, self._context
        value = self._prices.bound(with_costs=False).value + paid_back - _DOUBT * (price @ context.size + 1)
        return float(value * self._problem.unit), price / context.worth

    def pack(self, least_worth: float) -> bool:
        """Give each year a knapsack, if the line is short and the limits are worth this much at their prices."""
        worth = self._prices.mean_limit * self._problem.limits.amount * self._problem.unit
        if self._parameters.is_short(self._problem.size, self._problem.cells.periods):
            rows = tightest_rows(self._problem, worth)
            if worth[rows[rows >= 0]].sum() > least_worth:
                self._unpacked = copy.deepcopy(self._prices.warm())
                self._prices.pack(rows)
        return self._prices.is_packed

    def _price_shared_limits(self, shared_prices: Floats) -> float:
        """Returns what `Prices.bound` pays back for them, which is the network's to do."""
        rows = self._quota.rows
        self._prices.mean_limit[rows] = self._quota.own(shared_prices) / self._quota.money
        return float(self._prices.mean_limit[rows] @ self._problem.limits.amount[rows])

    def _tally(self, uses: Sequence[Floats]) -> Tally:
        prices, rows, money = self._prices, self._quota.rows, self._quota.money
        values = np.array([prices.limit[rows] * money, prices.mean_limit[rows] * money, prices.excess[rows]])
        return self._quota.tally(np.mean(uses, axis=0), values)

    # Plans by ADMM.

    def begin_consensus(self) -> None:
        self._prices.return_to_means()
        self._samples = 0

    def approach_consensus(self, progress: Sequence[float], iterations: int, margin: float) -> Tally:
        """An iteration for each of these fractions of all the `iterations`."""
        rho, uses = self._rho(iterations), []
        for done in progress:
            uses.append(self._prices.admm_step(geometric(rho, done), margin * (1 - done / 2)))
            if done > self._parameters.sample_every * self._samples:
                self._improver.elite.add(SAMPLES, self._prices.dual.schedules)
                self._samples += 1
        return self._tally(uses)

    def take_consensus(self) -> Standing:
        self._go_on_from(self._prices.dual.schedules)
        return self._standing()

    def keep_consensus(self) -> None:
        self._consensuses.append(self._improver.current.schedules.copy())
        self._improver.elite.add(PLANS, self._consensuses[-1])

    def choose_consensus(self, number: int) -> None:
        self._go_on_from(self._consensuses[number])
        self._consensuses = []

    def _go_on_from(self, schedules: Schedules) -> None:
        skipped = self._parameters.packed_balance * self._prices.is_packed
        self._improver.start(schedules, self._prices.mean_limit, skipped)

    def _rho(self, iterations: int) -> Pair:
        """ADMM's first and last penalty: the highest that any of the reasons calls for."""
        p, works, haste = self._parameters, self._problem.works, max(self._parameters.unhurried_admm / iterations, 1)
        is_tied = bool(works.whole_blocks.any() and self._problem.lots.joined.any()) or len(works.borrowers) > 0
        spans = [(p.rho[0] * haste**2, p.rho[1] * haste)]
        firsts, lasts = zip(*spans, *[p.tied_rho] * is_tied, *[p.packed_rho] * self._prices.is_packed, strict=True)
        return max(firsts), max(lasts)

    # The search for a plan.

    def start_from(self, programme: Programme, is_elite: bool = True) -> Standing:
        self._improver.start(self._problem.cells.schedules(programme, self._problem.size), self._prices.mean_limit)
        if is_elite:
            self._improver.elite.add(PLANS, self._improver.current.schedules)
        return self._standing()

    def fall_back(self, options: Options | None) -> Standing:
        """Start from a quick plan inside its quota. Only a division in the caller's process can heed `options`."""
        problem = replace(self._problem, limits=self._problem.limits._replace(amount=self._quota.amount))
        quick = quick_plan(problem, options or Options())
        return self.start_from(quick.programme, is_elite=False) if quick else self._standing()

    def repair_start(
        self, start: Programme, change_cost: float, rounds: int, must_stop: Callable[[], bool] | None
    ) -> Standing:
        repair = Repair(self._context, self._prices, start, must_stop or (lambda: False))
        if (plan := repair.attempt(change_cost, rounds, self._handed_in)) is not None:
            self._improver.start(plan, self._prices.mean_limit)
        return self._standing()

    def sweep(self) -> Standing:
        has_gained = self._improver.repair()
        return self._standing()._replace(has_gained=has_gained)

    def balance(self, done: float) -> Standing:
        self._improver.balance(done)
        return self._standing()

    def fit(self, urgency: float) -> Standing:
        self._improver.fit(urgency)
        return self._standing()

    def adopt_penalties(self, network: Tally) -> None:
        quota = self._quota
        self._improver.limit_prices[quota.rows] = quota.own(network.means) / quota.money
        quota.follow(network.use)
        self._improver.forget_best()

    def hand_in(self, which: int) -> tuple[Offer, Cells, Schedules]:
        """With the offer as it stands now, which a division that was made again might not have repeated exactly."""
        best = self._improver.best
        self._handed_in = self._improver.current.schedules.copy() if which == CURRENT or best is None else best
        return self._offers()[which], self._problem.cells, self._handed_in

    def keep_handed_in(self) -> None:
        if self._handed_in is not None:
            self._improver.elite.add(PLANS, self._handed_in)

    def nearest(self) -> Programme:
        return self._problem.cells.programme(self._improver.nearest)

    def _offers(self) -> tuple[Offer, Offer]:
        improver, current, quota, unit = self._improver, self._improver.current, self._quota, self._problem.unit
        is_sound = not current.violations and (np.delete(current.excess, quota.rows) <= ROUNDING).all()
        offer = Offer(current.cost * unit if is_sound else math.inf, quota.placed(current.use))
        best = offer if improver.best is None else Offer(improver.best_cost * unit, quota.placed(improver.best_use))
        return best, offer

    def _standing(self) -> Standing:
        improver, quota = self._improver, self._quota
        tally = quota.tally(improver.current.use, improver.limit_prices[quota.rows] * quota.money)
        return Standing(self._offers(), tally, improver.merit() * self._problem.unit)

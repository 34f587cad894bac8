"""Each lot's least life-cycle cost from any state on, if it were alone and had no limits.

A lot bears its share of a typical run's set-up. All money is discounted to the start.
"""

from collections.abc import Callable

import numpy as np

from instances.ceilings import require_memory
from models.arrays import Floats
from solvers.cells import CORRECT, FIRST_IMPROVEMENT, GRIND, RENEW, TAMP
from solvers.heuristics.track import PART_OF, miss_penalty
from solvers.heuristics.walk import OutOfTimeError
from solvers.interface import Options
from solvers.limit_rows import PER_100M, PER_RUN
from solvers.problem import Problem
from solvers.threads import Team

_ENTRIES_AT_ONCE = 300_000


class Outlook:
    """`money_price` is what a unit of cash counts for in each period, and `run_lots` each work's typical run."""

    def __init__(self, problem: Problem, options: Options, money_price: Floats, run_lots: Floats) -> None:
        self._problem, self._penalty = problem, np.float32(miss_penalty(problem))
        periods, (_, regimes, _, wears) = problem.cells.periods, problem.risk.geometry.shape
        needed = 4.0 * problem.size * periods * (regimes * wears + 2 * len(problem.cells.works))
        require_memory(needed, problem.source, "the greedy method", "Reduce the lots or allowed_improvements")
        self.money_price = money_price
        self.price = self._prices(money_price, run_lots)  # [work, period, lot]; infinite where barred
        # [period, lot]: the part's cost from just after a reset.
        self.surface = {work: self._surface(work) for work in (CORRECT, GRIND)}
        self._credit_improvements(money_price)
        self.geometry = np.empty((periods, problem.size, regimes, wears), np.float32)
        step = max(1, _ENTRIES_AT_ONCE // (periods * regimes * wears))

        def job(member: int) -> None:
            for first in range(member * step, problem.size, team.size * step):
                if options.must_stop:
                    raise OutOfTimeError
                self._fill_geometry(slice(first, first + step))

        with Team(options.threads, most=1 + problem.size // step) as team:
            team.run(job)

    def _prices(self, money_price: Floats, run_lots: Floats) -> Floats:
        problem, cells = self._problem, self._problem.cells
        cost = money_price[:, None] * problem.cost.reshape(3, -1, cells.stride)[:, :, : cells.periods, None]
        typical = np.minimum(run_lots, np.diff(problem.lots.stretch_start).max())
        price = cost[PER_100M].astype(np.float32) * problem.lots.priced_100m.astype(np.float32)
        price += cost[PER_RUN] / typical[:, None, None]
        price[cells.unpack(problem.lots.barred).T.reshape(-1, cells.stride, problem.size)[:, : cells.periods]] = np.inf
        return np.asarray(price)

    def _surface(self, work: int) -> Floats:
        rates = self._problem.risk.surface[:, PART_OF[work]].T
        values = np.empty(rates.shape, np.float32)
        self._backwards(
            rates, np.zeros_like(values[0]), values, lambda period: self.price[work, period] + values[period]
        )
        return values

    def _credit_improvements(self, money_price: Floats) -> None:
        """A later improvement also saves gauge work or a grinding. Either part is taken to be in mid-cycle."""
        problem, works = self._problem, self._problem.works
        half = {}
        for work in (CORRECT, GRIND):
            cost = problem.cost[PER_100M].reshape(-1, problem.cells.stride)[work, : problem.cells.periods]
            half[work] = np.minimum(np.outer(money_price * cost / 2, problem.lots.priced_100m), self.surface[work])
        for work in range(FIRST_IMPROVEMENT, len(works.regime)):
            if works.holds_gauge[work]:
                self.price[work] -= self.surface[CORRECT] + half[CORRECT]
            if works.renews_rail[work]:
                self.price[work] -= half[GRIND]

    def _fill_geometry(self, lots: slice) -> None:
        risk, works, values = self._problem.risk, self._problem.works, self.geometry[:, lots]
        rates = risk.geometry[risk.kind[lots]].transpose(2, 0, 1, 3)
        wear = np.arange(values.shape[-1])
        used = risk.wear_cost[lots, None, None] * np.minimum(wear, risk.life[lots, None, None])
        # Entries past a lot's cap on wear repeat the cap, so one shift serves every ballast life.
        tamped = np.minimum(wear + 1, wear[-1])
        regimes, resets = works.regime[FIRST_IMPROVEMENT:], works.resets_ballast[FIRST_IMPROVEMENT:, None]
        improved = np.where(resets, 0, wear)

        def best_work(period: int) -> Floats:
            price, after = self.price[:, period, lots, None, None], values[period]
            best = np.minimum(price[TAMP] + after[..., tamped], price[RENEW] + after[..., :1])
            best[:, works.ends_ballast_work] = np.inf
            offers = price[FIRST_IMPROVEMENT:, :, 0].transpose(1, 0, 2) + after[:, regimes[:, None], improved]
            best[:, 0] = np.minimum(best[:, 0], offers.min(axis=1, initial=np.inf))
            return np.asarray(best)

        self._backwards(rates, used.astype(np.float32), values, best_work)

    def _backwards(self, rates: Floats, last: Floats, values: Floats, best_work: Callable[[int], Floats]) -> None:
        """Fill `values` by period from `rates` by age. `best_work` may read the values of its period."""
        rates = np.minimum(rates, self._penalty, order="C")
        discount = self._problem.risk.discount.astype(np.float32)
        # By the period of the last reset: the least cost from the present period on.
        onward = np.empty_like(rates)
        onward[:] = last
        for period in reversed(range(len(rates))):
            onward[: period + 1] += discount[period] * rates[period::-1]
            values[period] = onward[period]
            np.minimum(onward[:period], best_work(period), out=onward[:period])

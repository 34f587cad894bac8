"""The cost-to-go: a lot's least life-cycle cost from any state on, if it were alone and had no limits.

It is found by backward dynamic programming. A typical run's set-up is divided among its lots. Money is discounted.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from instances.files.size_limits import require_memory
from models.arrays import Floats, Ints
from solvers.heuristics.rollout import OutOfTimeError
from solvers.heuristics.usual_level import usual_levels
from solvers.interface import Options
from solvers.problem.cells import padded
from solvers.problem.problem import Problem
from solvers.problem.risk_tables import column_of
from solvers.problem.works import after_work, having
from solvers.threads import ThreadPool

_ENTRIES_AT_ONCE = 300_000


class CostToGo:
    """`money_price` is what a unit of cash counts for in each period, and `run_lots` each work's typical run.

    Machines are expected at their `intervals`. In between, a shortest run has to pay for a whole visit.
    """

    def __init__(
        self, problem: Problem, options: Options, money_price: Floats, run_lots: Floats, intervals: dict[int, Ints]
    ) -> None:
        self._problem, self._penalty = problem, np.float32(problem.violation_penalty(above_risks=True))
        periods, regimes, counts = problem.cells.periods, problem.shape.regimes, padded(problem.shape.counts)
        needed = 4.0 * problem.size * periods * (regimes * counts + 2 * len(problem.cells.works))
        require_memory(needed, problem.shape.source, "the greedy method", "Reduce the lots or allowed_improvements")
        self.money_price, past = money_price, options.rule.periods_past if options.rule else 0
        self.price = self._prices(money_price, run_lots, intervals, past)  # [work, period, lot]; infinite if forbidden
        # For each other component that can be reset again, by [period, lot]: the least price of its own works,
        # and its cost from just after one.
        works = problem.works
        own = {one: works.repeatable[works.component[works.repeatable] == one] for one in problem.components}
        self._own = {component: found for component, found in own.items() if len(found)}
        again = sorted({*self._own, *problem.lives, *works.borrowers.tolist()})
        self.reset_price = {one: self.price[own[one]].min(axis=0, initial=np.inf) for one in again}
        self.restored = {one: self._restored(one) for one in again}
        self._credit_improvements(money_price)
        self._usual = usual_levels(problem)
        self.geometry = np.empty((periods, problem.size, regimes, counts), np.float32)
        step = max(1, _ENTRIES_AT_ONCE // (periods * regimes * counts))

        def job(thread: int) -> None:
            for first in range(thread * step, problem.size, pool.size * step):
                if options.must_stop:
                    raise OutOfTimeError
                self._fill_geometry(slice(first, first + step))

        with ThreadPool(options.threads, most=1 + problem.size // step) as pool:
            pool.run(job)

    def _prices(self, money_price: Floats, run_lots: Floats, intervals: dict[int, Ints], past: int) -> Floats:
        problem, cells = self._problem, self._problem.cells
        typical = np.minimum(run_lots, np.diff(problem.lots.stretch_start).max())
        price = np.empty((len(cells.works), cells.periods, problem.size), np.float32)
        for work, period in np.ndindex(*price.shape[:2]):
            own, setup, visit = money_price[period] * problem.lot_prices(work, period)
            price[work, period] = own + setup / typical[work]
            if work in intervals:
                price[work, period] += ((past + period) % intervals[work] > 0) * visit / problem.works.min_lots[work]
        forbidden = cells.unpack(problem.lots.forbidden).T.reshape(-1, cells.stride, problem.size)
        price[forbidden[:, : cells.periods]] = np.inf
        return np.asarray(price)

    def _restored(self, component: int) -> Floats:
        rates, price = self._problem.risk.restored[:, component].T, self.reset_price[component]
        values = np.empty(rates.shape, np.float32)
        used = self._problem.risk.used[:, component, 1:].T
        self._backwards(rates, used, values, lambda period: price[period] + values[period])
        return values

    def _credit_improvements(self, money_price: Floats) -> None:
        """A later improvement also saves work on the components that it resets, which are taken to be in mid-cycle."""
        problem, works = self._problem, self._problem.works
        for component, own in self._own.items():
            cost = [[problem.lot_prices(w, t)[0] for t in range(works.periods)] for w in own]
            half = np.minimum(money_price[:, None] * np.min(cost, axis=0) / 2, self.restored[component])
            self.price[having(works.holds, component)] -= self.restored[component] + half
            self.price[having(works.resets, component) & (works.regime > 0)] -= half

    def _fill_geometry(self, lots: slice) -> None:
        risk, works, values = self._problem.risk, self._problem.works, self.geometry[:, lots]
        counts, rows = np.arange(values.shape[-1]), risk.row[lots, None] + self._usual[lots]
        rates = risk.geometry[rows, np.arange(rows.shape[1])].transpose(2, 0, 1, 3)
        if risk.alike.any():
            columns = column_of(risk, np.c_[: len(risk.row)][lots], counts)
            rates = np.take_along_axis(rates, columns[None, :, None], axis=3)
        used = risk.tamping_cost[lots, None, None] * np.minimum(counts, risk.life[lots, None, None])
        # Entries past a lot's cap on the count repeat the cap, so the longest life serves every lot.
        regimes, left, _ = after_work(works, np.c_[: len(works.regime)], 0, counts, counts[-1] - 1, 0)
        improving = works.improvements

        def best_work(period: int) -> Floats:
            price, after = self.price[:, period, lots, None, None], values[period]
            best = reduce(np.minimum, (price[work] + after[..., left[work]] for work in works.ballast_works))
            best[:, works.ends_ballast_work] = np.inf
            offers = price[improving, :, 0].transpose(1, 0, 2) + after[:, regimes[improving], left[improving]]
            best[:, 0] = np.minimum(best[:, 0], offers.min(axis=1, initial=np.inf))
            return np.asarray(best)

        self._backwards(rates, used.astype(np.float32), values, best_work)

    def _backwards(self, rates: Floats, last: Floats, values: Floats, best_work: Callable[[int], Floats]) -> None:
        """Fill `values` by period from `rates` by age.

        `last` is the charge at the end, and `best_work` may read the values of its period.
        """
        rates = np.minimum(rates, self._penalty, order="C")
        discount = self._problem.risk.discount.astype(np.float32)
        # By the period of the last reset: the least cost from the present period on.
        onward = np.empty_like(rates)
        onward[:] = last
        for period in reversed(range(len(rates))):
            onward[: period + 1] += discount[period] * rates[period::-1]
            values[period] = onward[period]
            np.minimum(onward[:period], best_work(period), out=onward[:period])

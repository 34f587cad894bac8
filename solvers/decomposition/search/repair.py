"""Repairing a plan that was edited: a short search from it, in which every change has a price.

The price keeps the search from trading works for others that cost the same, of which a plan has thousands.
"""

from collections.abc import Callable

from instances.resolving.instance import Programme
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.context import Context
from solvers.decomposition.search.elite_pool import PLANS
from solvers.decomposition.search.improver import Improver
from solvers.problem.cells import Schedules
from solvers.problem.problem import with_change_cost


class Repair:
    def __init__(self, context: Context, prices: Prices, start: Programme, must_stop: Callable[[], bool]) -> None:
        self._context, self._prices, self._start, self._must_stop = context, prices, start, must_stop

    def attempt(self, change_cost: float, rounds: int, best: Schedules | None) -> Schedules | None:
        """The best valid plan found from the start, which may take pieces of the `best` so far.

        `change_cost` is for one work on one lot, in money.
        """
        context, problem, p = self._context, self._context.problem, self._context.parameters
        problem = with_change_cost(problem, self._start, range(problem.cells.periods), change_cost)
        improver = Improver(Context(problem, context.threads, p, context.new_seed(), context.quota))
        improver.elite.borrowing = self._prices.dual.borrowing.mean_price
        if best is not None:
            improver.elite.add(PLANS, best)
        improver.start(problem.lots.earlier, self._prices.mean_limit)
        for _ in range(p.repair_sweeps):
            if self._must_stop() or not improver.repair():
                break
        for done in range(1, rounds + 1):
            if not self._must_stop():
                improver.balance(done / rounds)
        for _ in range(p.extra_fits):
            if self._must_stop():
                break
            improver.fit(p.repair_urgency)
            if improver.current.is_valid:
                break
        return improver.best

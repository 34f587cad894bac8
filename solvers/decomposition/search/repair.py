"""Repairing a plan that was edited: a short search from it, in which every change has a price.

The price keeps the search from trading works for others that cost the same, of which a plan has thousands.
"""

from collections.abc import Callable

from instances.resolving.instance import Programme
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.context import Context
from solvers.decomposition.search.improver import Improver
from solvers.problem.cells import Schedules
from solvers.problem.problem import with_change_cost


def repaired(
    context: Context, prices: Prices, start: Programme, change_cost: float, rounds: int, must_stop: Callable[[], bool]
) -> Schedules | None:
    """The best valid plan found, if any. `change_cost` is for one work on one lot, in the problem's unit."""
    problem, p = context.problem, context.parameters
    problem = with_change_cost(problem, start, range(problem.cells.periods), change_cost * problem.unit)
    improver = Improver(Context(problem, context.threads, p, context.new_seed()))
    improver.elite.borrowing = prices.dual.borrowing.mean_price
    improver.start(problem.lots.earlier, prices.mean_limit)
    for _ in range(p.most_repairs):
        if must_stop() or not improver.repair():
            break
    for done in range(1, rounds + 1):
        if not must_stop():
            improver.balance(done / rounds)
    for _ in range(p.extra_fits):
        if must_stop():
            break
        improver.fit(p.repair_urgency)
        if improver.current.is_valid:
            break
    return improver.best

"""Our own cuts, which make the relaxation pay for enough set-ups where a budget is no larger than a long run.

Left alone, the relaxation spreads one long run over several years and pays a fraction of its set-up in
each. But no run can take more than its tightest limit has left after the set-up, so in every cell

    the work done, in units of that room  <=  the number of runs.

The cut's multiplier moves a fraction of the set-up's price onto the work's length.
"""

import numpy as np

from models.arrays import Floats
from solvers.problem.problem import Problem
from solvers.problem.rates import AMOUNTS, PER_RUN, on_lot


class RunCuts:
    def __init__(self, problem: Problem) -> None:
        limits, shape = problem.limits, (problem.groups, problem.cells.count)
        room = limits.amount[limits.row] - limits.weight[AMOUNTS:].sum(axis=0)
        load = limits.weight[:AMOUNTS] / np.where(room > 0, room, np.inf)
        tightest_last = np.argsort(on_lot(load, problem.typical_amounts[:, limits.slot % shape[1]]), kind="stable")
        self._load = np.zeros((AMOUNTS, *shape))
        self._load.reshape(AMOUNTS, -1)[:, limits.slot[tightest_last]] = load[:, tightest_last]
        self.moved, self.mean_moved, self._shortfall = np.zeros((3, *shape))

    def shifted(self, price: Floats, moved: Floats) -> Floats:
        """[count, group, cell] prices, with the fraction `moved` of each set-up put on length."""
        amount = price[PER_RUN] * moved
        return np.asarray(price + np.concatenate([amount * self._load, [-amount, 0 * amount]]))

    def step(self, counts: Floats, memory: float, step: float, averaging: float) -> None:
        """`counts` are [count, group, cell] totals."""
        shortfall = np.clip((self._load * counts[:AMOUNTS]).sum(axis=0) - counts[PER_RUN], -1, 1)
        self._shortfall += memory * (shortfall - self._shortfall)
        np.clip(self.moved + step * self._shortfall, 0, 1, out=self.moved)
        self.mean_moved += averaging * (self.moved - self.mean_moved)

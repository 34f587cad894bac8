"""Our own cuts, which make the relaxation pay for enough set-ups and visits where a limit is tight.

Left alone, the relaxation spreads one long run over several years and pays a fraction of its set-up in
each. But no run can take more than its tightest limit has left after the set-up, so in every cell

    the work done, in units of that room  <=  the number of runs.

In the same way, all that a district does in a cell must fit into what a limit has left after one visit:

    the work done and its set-ups, in units of that room  <=  the visit.

A cut's multiplier moves a fraction of the price of the set-up, or of the visit, onto the work.
"""

import numpy as np

from models.arrays import Floats, Ints
from solvers.problem.problem import Problem
from solvers.problem.rates import PER_RUN, PER_VISIT, on_lot


class RunCuts:
    """The fractions that are `moved` have the axes [family, group, cell]."""

    def __init__(self, problem: Problem) -> None:
        # For each family: what it counts on the right, and for each group, the group at which that is counted.
        owners = {PER_VISIT: problem.limits.lead} if len(problem.works.mobilised) else {}
        owners[PER_RUN] = np.arange(problem.groups)
        self._families = [(count, owner, _load(problem, count, owner)) for count, owner in owners.items()]
        self.moved, self.mean_moved, self._shortfall = np.zeros((3, len(owners), problem.groups, problem.cells.count))

    def shifted(self, price: Floats, moved: Floats) -> Floats:
        """[count, group, cell] prices, with the fractions `moved` put on the work."""
        price = price.copy()
        for (count, owner, load), fraction in zip(self._families, moved, strict=True):
            amount = price[count] * fraction
            price[:count] += amount[owner] * load
            price[count] -= amount
        return price

    def step(self, counts: Floats, memory: float, step: float, averaging: float) -> None:
        """`counts` are [count, group, cell] totals."""
        for (count, owner, load), mean in zip(self._families, self._shortfall, strict=True):
            shortfall = -counts[count]
            np.add.at(shortfall, owner, (load * counts[:count]).sum(axis=0))
            mean += memory * (np.clip(shortfall, -1, 1) - mean)
        np.clip(self.moved + step * self._shortfall, 0, 1, out=self.moved)
        self.mean_moved += averaging * (self.moved - self.mean_moved)


def _load(problem: Problem, count: int, owner: Ints) -> Floats:
    """[earlier count, group, cell]: the share of the room that each takes. Groups of one owner use the same row."""
    limits, cells = problem.limits, problem.cells.count
    group, cell = np.divmod(limits.slot, cells)
    room = limits.amount[limits.row] - limits.weight[count:].sum(axis=0)
    load = limits.weight[:count] / np.where(room > 0, room, np.inf)
    slot, rows = owner[group] * cells + cell, max(len(limits.amount), 1)
    cuts, of_entry = np.unique(slot * rows + limits.row, return_inverse=True)
    on_all_lots = on_lot(load, problem.typical_amounts[:, cell]) * np.bincount(limits.group)[group]
    tightest_last = cuts[np.argsort(np.bincount(of_entry, on_all_lots), kind="stable")]
    tightest = np.zeros(problem.groups * cells, np.int64)
    tightest[tightest_last // rows] = tightest_last % rows
    table, chosen = np.zeros((count, problem.groups * cells)), tightest[slot] == limits.row
    table[:, limits.slot[chosen]] = load[:, chosen]
    return table.reshape(count, problem.groups, cells)

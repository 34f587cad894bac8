"""Changes to whole visits. No move on a row of lots can save a mobilisation that other runs still need.

A trial closes one visit in each district, or moves it to a neighbouring period. The search then repairs the lots that
this touched, and each district keeps the result only if it has become cheaper.
"""

import numpy as np

from models.arrays import Bools, Floats
from solvers.decomposition.context import Context
from solvers.decomposition.search.augmented_lagrangian import AugmentedLagrangian, total_charge
from solvers.decomposition.search.moves import COST, VIOLATIONS
from solvers.problem.cells import Schedules
from solvers.problem.works import GEOMETRY


class VisitTrials:
    def __init__(self, context: Context) -> None:
        self._context, problem = context, context.problem
        self._district = district = problem.districts
        order, (leads, sizes) = np.argsort(district, kind="stable"), np.unique(district, return_counts=True)
        self._lots = dict(zip(leads.tolist(), np.split(order, np.cumsum(sizes)[:-1]), strict=True))
        self._tried = np.zeros((problem.groups, problem.cells.count))

    def draw(self, plan: Schedules, visits: Bools) -> tuple[Schedules, Bools]:
        """The plan with one visit changed in each district, and the lots to repair.

        Small visits are the likeliest, and those that have been tried least.
        """
        context, cells, p = self._context, self._context.problem.cells, self._context.parameters
        changed = plan.copy()
        for lead, lots in self._lots.items():
            if len(made := np.flatnonzero(visits[lead])):
                taken = cells.unpack(plan[lots])
                odds = 1 / (taken[:, made].sum(axis=0) * (1 + self._tried[lead, made]) ** 2)
                cell = context.random.choice(made, p=odds / odds.sum())
                self._tried[lead, cell] += 1
                shift = context.random.choice([-1, 0, 1], p=[p.shift_odds / 2, 1 - p.shift_odds, p.shift_odds / 2])
                changed[lots] = cells.pack(self._moved(taken, cell, shift))
        touched = np.convolve((changed != plan).any(axis=1), np.ones(2 * p.repair_reach + 1))
        return changed, touched[p.repair_reach :][: len(plan)] > 0

    def _moved(self, taken: Bools, cell: int, shift: int) -> Bools:
        """Without a shift, or on a lot that has a rival work in the new period, the work is only dropped."""
        works, (work, period) = self._context.problem.works, divmod(cell, self._context.problem.cells.stride)
        if shift and 0 <= period + shift < works.periods:
            rivals = works.one_per_period | (works.component == GEOMETRY) & (works.component[work] == GEOMETRY)
            is_free = ~taken[:, np.flatnonzero(rivals) * works.stride + period + shift].any(axis=1)
            taken[:, cell + shift] |= taken[:, cell] & is_free
        taken[:, cell] = False
        return taken

    def better_lots(self, change: Floats, excess: Floats, terms: AugmentedLagrangian, penalty: float) -> Bools:
        """The lots of the districts that gain. `change` is that of each one's account, and `excess` is before it."""
        gains = np.zeros(len(change), dtype=bool)
        for lead in self._context.random.permutation(list(self._lots)):
            after = excess + change[lead, :COST]
            charged = total_charge(terms, after) - total_charge(terms, excess)
            if change[lead, COST] + penalty * change[lead, VIOLATIONS] + charged < 0:
                gains[lead], excess = True, after
        return gains[self._district]

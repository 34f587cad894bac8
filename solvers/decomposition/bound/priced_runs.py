"""The runs' side of the decomposition where the limits only have prices. `PackedRuns` has the same methods."""

import numpy as np

from models.arrays import Floats, Numbers
from solvers.decomposition.bound.exact import Multipliers, bound_runs, bound_scratch
from solvers.decomposition.bound.steps import Steps
from solvers.decomposition.bound.subgradient import Dual, Pricing, RunScratch, choose_runs
from solvers.decomposition.context import Context
from solvers.decomposition.simd.arrays import allocate
from solvers.problem.rates import PER_VISIT


class PricedRuns:
    def __init__(self, context: Context) -> None:
        self._problem, self._threads = context.problem, context.threads
        self._scratch = [allocate(RunScratch, context.problem) for _ in range(context.threads.size)]

    def refund(self, limit_prices: Floats, mean: bool = False) -> Numbers:
        """No slack is charged, so none is refunded."""
        return 0.0

    def choose(self, pricing: Pricing, dual: Dual, steps: Steps, limit_prices: Floats) -> None:
        problem = self._problem
        self._threads.run_kernel(choose_runs, self._scratch, problem.works, problem.lots, pricing, dual, steps)

    def counts(self, pricing: Pricing) -> Floats:
        """[2, group, cell]: the runs and the visits of the latest choice."""
        return by_group(self._problem.groups, pricing, pricing.runs)

    def step(self, counts: Floats, steps: Steps) -> Numbers:
        return 0.0

    def bound(self, at: Multipliers, limit_prices: Floats) -> Floats:
        """The terms of the bound for the runs and the visits."""
        problem, scratch = self._problem, [bound_scratch(self._problem) for _ in self._scratch]
        runs, districts = np.zeros((2, problem.groups, problem.cells.count))
        self._threads.run_kernel(bound_runs, scratch, problem.works, problem.lots, at, runs)
        np.add.at(districts, problem.limits.lead, runs)
        visits = np.minimum(districts + at.price[PER_VISIT], 0)  # a district has its best runs and a visit, or neither
        return np.asarray(visits.sum(axis=0))


def by_group(groups: int, pricing: Pricing, by_line: Floats) -> Floats:
    """[count, group, cell] from [line, count, cell]."""
    sums = np.zeros((groups, *by_line.shape[1:]))
    np.add.at(sums, pricing.group[pricing.piece_start[pricing.line_start[:-1]]], by_line)
    return sums.transpose(1, 0, 2)

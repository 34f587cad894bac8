"""What every step of one search works with: the problem, the parameters, and the natural size of each price."""

import numpy as np

from models.arrays import Floats
from solvers.decomposition.parameters import DEFAULTS, Parameters
from solvers.problem.problem import Problem
from solvers.problem.rates import COUNTS
from solvers.threads import ThreadPool


class Context:
    """All steps and penalties are multiples of `worth` and `size`, so nothing is tuned to a currency."""

    def __init__(
        self,
        problem: Problem,
        threads: ThreadPool,
        parameters: Parameters = DEFAULTS,
        seed: int = 0,
        quota: Floats | None = None,
    ) -> None:
        self.problem, self.threads, self.parameters = problem, threads, parameters
        # [row]: what prices and penalties aim at. That of a division changes in place; see `quotas`.
        self.quota = problem.limits.amount if quota is None else quota
        self.random, self.penalty = np.random.default_rng(seed), problem.violation_penalty()
        limits, cell = problem.limits, problem.limits.slot % problem.cells.count
        lots = problem.works.min_lots[cell // problem.cells.stride]
        short_run = np.array([*(lots * problem.typical_amounts[:, cell]), np.ones(len(lots)), np.zeros(len(lots))])
        rates = limits.weight, problem.cost.reshape(COUNTS, -1)[:, limits.slot]
        use, cost = ((rate * short_run).sum(axis=0) for rate in rates)
        row, use, cost = limits.row[use > 0], use[use > 0], cost[use > 0]
        least = np.full((2, len(limits.amount)), np.inf)
        np.minimum.at(least.T, row, np.column_stack([np.maximum(cost, 1e-3) / use, use]))
        least[np.isinf(least)] = 1.0
        self.worth: Floats = least[0]  # [row]: what a unit of the limit costs when it is spent
        self.size: Floats = np.maximum(self.quota, least[1])  # [row]: the first quota, or a short run's use if more

    def new_seed(self) -> int:
        """For a kernel's own stream of random numbers."""
        return int(self.random.integers(2**40))

"""The runs' side of the decomposition with a knapsack for each year (`knapsacks`), and the price of its slack.

The *slack* of a limit is what the runs' copy of the year's works, and the lots' copy of the upkeep, leave of it. In
a valid plan it is at least 0, and equals what the lots' copy of everything leaves. So any fraction of the limit's price
may be charged on the slack, and the bound stays valid. That fraction is one more multiplier. Where whole runs cannot
fill a year, it makes the relaxation pay for the money that is left.
"""

import numpy as np

from models.arrays import Floats, Ints
from solvers.decomposition.bound.exact import Multipliers
from solvers.decomposition.bound.exact_knapsacks import bound_knapsacks
from solvers.decomposition.bound.knapsack_runs import Packing, PackingScratch, follow_runs, pack_runs, price_lots
from solvers.decomposition.bound.knapsacks import GRID, in_own_year, new_knapsacks
from solvers.decomposition.bound.steps import Steps
from solvers.decomposition.bound.subgradient import Dual, Pricing
from solvers.decomposition.context import Context
from solvers.decomposition.simd.arrays import allocate
from solvers.problem.limit_rows import charges, row_use


class PackedRuns:
    def __init__(self, context: Context, rows: Ints) -> None:
        """`rows` has a limit for each year, or -1."""
        self._context, problem = context, context.problem
        self._sacks, self._limited, self._rows = new_knapsacks(problem, rows), rows >= 0, rows[rows >= 0]
        self._packing = allocate(Packing, problem, years=len(rows))
        longest = min(int(problem.works.min_lots.max()), problem.size)
        sizes = {"longest": longest, "yearly": self._sacks.cells.shape[1], "stretches": len(self._sacks.stretches)}
        self._scratch = [allocate(PackingScratch, problem, **sizes) for _ in range(context.threads.size)]
        for scratch in self._scratch:
            scratch.best[:] = scratch.closed[:] = scratch.open_run[:] = np.inf
        limits = problem.limits
        self._upkeep = limits._replace(weight=limits.weight * ~in_own_year(problem, rows))
        self._amount = limits.amount[self._rows]
        # ADMM seeks a plan and not a bound, so it keeps back the upkeep, and what the grid's rounding has let through.
        self._room: Floats = self._amount
        self._upkeep_due: Floats = np.zeros(len(self._rows))
        self._overrun = np.zeros(len(self._rows))
        # The fraction of each limit's price that is charged on its slack.
        self._charged, self._mean_charged = np.ones((2, len(self._rows)))
        self._mean_slack = np.zeros(len(self._rows))

    def counts(self, pricing: Pricing) -> Floats:
        """[2, group, cell]: the runs and the visits of the latest choice."""
        return self._packing.counts

    def refund(self, limit_prices: Floats, mean: bool = False) -> Floats:
        """[count, group, cell]: the price of the slack that upkeep takes, at the latest fractions or at their means."""
        prices = np.zeros_like(limit_prices)
        prices[self._rows] = (self._mean_charged if mean else self._charged) * limit_prices[self._rows]
        return charges(self._upkeep, prices, self._context.problem.cells.count)

    def choose(self, pricing: Pricing, dual: Dual, steps: Steps, limit_prices: Floats) -> None:
        problem, packing, sacks, limited = self._context.problem, self._packing, self._sacks, self._limited
        packing.slack_price[limited] = self._charged * limit_prices[self._rows]
        packing.counts[:] = 0
        self._room = self._amount - (self._upkeep_due if steps.rho else 0)
        room = (self._room - self._overrun) / sacks.step[limited] + 1e-3
        packing.room[limited] = np.clip(room, 0, sacks.room[limited])
        price_lots(problem.works, problem.lots, pricing, dual, steps, packing, *self._context.parameters.packed_waking)
        given = problem.works, problem.lots, sacks, pricing.price, dual.cycles.cut_credit, packing
        self._context.threads.run_kernel(pack_runs, self._scratch, *given)
        follow_runs(pricing, dual, steps, packing)

    def step(self, counts: Floats, steps: Steps) -> Floats:
        """Step the multipliers, and return the slack that is charged to each limit. `counts` are the lots' totals."""
        used, self._upkeep_due = self._packing.used[self._limited], row_use(self._upkeep, counts)[self._rows]
        slack = self._amount - used - self._upkeep_due
        charged, kept = np.zeros_like(self._context.size), self._context.parameters.overrun_kept
        charged[self._rows] = self._charged * slack
        self._overrun = (kept * self._overrun + np.maximum(used - np.maximum(self._room, 0), 0)) * (steps.rho > 0)
        if not steps.rho:
            self._mean_charged += steps.averaging * (self._charged - self._mean_charged)
            self._mean_slack += steps.memory * (slack / self._context.size[self._rows] - self._mean_slack)
            self._charged = np.clip(self._charged + steps.step * self._mean_slack, 0, 1)
        return charged

    def bound(self, at: Multipliers, limit_prices: Floats) -> Floats:
        """The terms of the bound for the runs, the visits and the slack."""
        problem, threads = self._context.problem, self._context.threads
        prices, values = np.zeros((2, len(self._limited)))
        prices[self._limited] = self._mean_charged * limit_prices[self._rows]
        tables = [np.zeros((problem.size + 4, GRID)) for _ in range(threads.size)]
        threads.run_kernel(bound_knapsacks, tables, problem.works, problem.lots, at, self._sacks, prices, values)
        return np.concatenate([values, prices[self._limited] * self._amount])

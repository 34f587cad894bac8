"""The current solution of the search, and the pool of moves that are proposed for it."""

from dataclasses import replace

import numpy as np

from models.arrays import Bools, Floats, Ints
from solvers.decomposition.search import moves
from solvers.decomposition.search.anneal import Choice
from solvers.decomposition.search.augmented_lagrangian import ROUNDING
from solvers.decomposition.search.moves import COST, ENTRIES, FIRST, STOP, STORED, VIOLATIONS
from solvers.decomposition.search.proposals import as_windows
from solvers.decomposition.simd.arrays import allocate
from solvers.problem.cells import Schedules
from solvers.problem.problem import Problem
from solvers.problem.rates import COUNTS, PER_RUN, PER_VISIT


class Solution:
    """It keeps minimum lengths, blocks and each lot's own rules, but it may exceed limits or have violations."""

    def __init__(self, problem: Problem, quota: Floats | None = None) -> None:
        """`quota` stands in for the limits; see `Context`."""
        self._problem, self._quota = problem, problem.limits.amount if quota is None else quota
        self.problem, self.data = problem, _cost_data(problem)  # with the present visits; see `_count_visits`
        self._done = np.zeros(problem.cells.stride, np.int64)
        room = problem.size + 1000
        entries = 24 * room + 100 * len(problem.limits.amount)
        self.pool = allocate(moves.Moves, problem, moves=room, entries=entries, stored=12 * room, hashes=4 * room + 1)
        self.reset(problem.cells.empty(problem.size))

    @property
    def cost(self) -> float:
        return float(self._account[COST])

    @property
    def violations(self) -> int:
        return round(float(self._account[VIOLATIONS]))

    @property
    def use(self) -> Floats:
        return self._account[:COST].copy()

    @property
    def excess(self) -> Floats:
        """The use of each limit, less the limit."""
        return self._account[:COST] - self._quota

    @property
    def is_valid(self) -> bool:
        return self.violations == 0 and bool((self.excess <= ROUNDING).all())

    def reset(self, schedules: Schedules) -> None:
        """Go on from these schedules, less their short runs and whatever else a lot may not take."""
        self.schedules = schedules.copy()
        self.recount()
        self._previous, self._unchosen = self.schedules.copy(), np.zeros(0, np.int64)

    def recount(self) -> None:
        """Take account of changes made to `schedules` in place."""
        # By district. Without visits, `apply` does not keep them up to date.
        self.accounts = np.zeros((self._problem.groups, len(self._problem.limits.amount) + 2))
        moves.take_account(_cost_data(self._problem), self.schedules, self.accounts, self._done)
        if len(self._problem.works.mobilised):
            self._count_visits()
        self._account: Floats = self.accounts.sum(axis=0)

    def _count_visits(self) -> None:
        """The kernels know nothing of visits. Those of this plan are paid here, and each run elsewhere pays for one.

        So a change never costs more, or uses more, than the kernels take it to.
        """
        problem, limits = self._problem, self._problem.limits
        self.visits = problem.visits(self.schedules)
        self.accounts[:, COST] += (problem.cost[PER_VISIT] * self.visits).sum(axis=1)
        paid = np.flatnonzero(self.visits.ravel()[limits.slot])
        groups = limits.slot[paid] // problem.cells.count
        np.add.at(self.accounts, (groups, limits.row[paid]), limits.weight[PER_VISIT, paid])
        cost, weight, unpaid = problem.cost.copy(), limits.weight.copy(), ~self.visits[limits.lead]
        for rates, owed in ((cost, unpaid), (weight, unpaid.ravel()[limits.slot])):
            rates[PER_VISIT] *= owed
            rates[PER_RUN] += rates[PER_VISIT]
        self.problem = replace(problem, cost=cost, limits=limits._replace(weight=weight))
        self.data = _cost_data(self.problem)

    def renew_pool(self, windows: Ints) -> None:
        """Begin a pool with the last one's best unused moves, and with moves that undo the last change."""
        first, stop, stored = self.pool.span[self._unchosen][:, [FIRST, STOP, STORED]].T
        kept = self.pool.schedules[: self.pool.span[self.pool.size[0], STORED]].copy()
        self.pool.size[0] = self.pool.seen[:] = 0
        self.offer(kept, as_windows(self._problem.lots.stretch_start, first, stop, stored))
        self.offer(self._previous, np.c_[windows[:, :-1], windows[:, 0]])  # a whole plan has a row for each lot

    def offer(self, proposal: Schedules, windows: Ints) -> None:
        """Pool the moves that would turn this solution into `proposal`."""
        change = np.zeros_like(self._account)
        moves.extract_moves(self.data, self.schedules, proposal, windows, self.pool, change, self._done)

    def worth(self, penalty: float) -> Floats:
        """What each move adds to the cost, with the penalty for its violations."""
        pool, count = self.pool, int(self.pool.size[0])
        return pool.cost[:count] + penalty * pool.violations[:count]

    def charged(self, limit_prices: Floats) -> Floats:
        """What each move pays for its use of the limits."""
        pool, count = self.pool, int(self.pool.size[0])
        starts = pool.span[: count + 1, ENTRIES]
        charges = pool.use[: starts[-1]] * limit_prices[pool.row[: starts[-1]]]
        return np.bincount(np.repeat(np.arange(count), np.diff(starts)), charges, count).astype(float)

    def new_choice(self, seed: int) -> Choice:
        """A choice of no moves."""
        owner, total, random = np.full(self._problem.size, -1), np.array([0.0, np.inf]), np.array([seed], np.uint64)
        sizes = {"moves": int(self.pool.size[0]), "rows": len(self.excess)}
        return allocate(Choice, self._problem, **sizes, owner=owner, excess=self.excess, total=total, random=random)

    def after(self, chosen: Bools) -> tuple[Schedules, float, Floats, int]:
        """The schedules, cost, use and violations that these moves would give."""
        schedules, account = self.schedules.copy(), self._account.copy()
        moves.apply_moves(self.pool, chosen, schedules, account)
        return schedules, float(account[COST]), account[:COST], round(float(account[VIOLATIONS]))

    def apply(self, chosen: Bools, best_first: Ints, kept: float) -> None:
        """Apply the chosen moves. The best of the others stay, in the fraction `kept` of the pool's room."""
        pool, others = self.pool, best_first[~chosen[best_first]]
        sizes = np.diff(pool.span[:, [STORED, ENTRIES]], axis=0)[others].cumsum(axis=0)
        fitting = (sizes <= kept * np.array([len(pool.schedules), len(pool.row)])).all(axis=1)
        self._previous, self._unchosen = self.schedules.copy(), others[fitting][: int(kept * len(pool.cost))]
        moves.apply_moves(pool, chosen, self.schedules, self._account)
        if len(self._problem.works.mobilised):
            self.recount()


def _cost_data(problem: Problem) -> moves.CostData:
    return moves.CostData(problem.risk, problem.works, problem.lots, problem.limits, problem.cost.reshape(COUNTS, -1))

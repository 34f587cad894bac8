"""The course of the ascent: the size of its steps, when the bound is taken, and when the years get knapsacks."""

import copy

from models.arrays import Floats
from solvers.decomposition.bound import infeasibility
from solvers.decomposition.bound.knapsacks import tightest_rows
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import geometric
from solvers.interface import WarmPrices
from solvers.problem.problem import Problem


class Ascent:
    """The bound is also taken in the course of an epoch, so that a gap is seen as soon as it is met."""

    def __init__(self, context: Context, given: Problem) -> None:
        """`given` is the problem before it was tightened."""
        self._context, self._given, self._parameters = context, given, context.parameters
        self.prices, self.bound, self.iterations, self._since_bound = Prices(context), 0.0, 0, 0
        self._in_epoch, self._largest_step = 0, 0.0
        # Knapsacks hide what a limit is worth, and suit only their own limits. So these two stay as they were before.
        self.priced: tuple[float, Floats] = 0.0, self.prices.mean_limit.copy()  # the best bound, and its limits' prices
        self._unpacked: WarmPrices | None = None

    def start_from(self, warm: WarmPrices, is_same: bool) -> None:
        """The multipliers of a similar problem count as some iterations, and those of the same problem as many."""
        if self.prices.start_from(warm):
            self.iterations = self._parameters.warm_iterations[is_same]

    def warm(self) -> WarmPrices:
        return self._unpacked or self.prices.warm()

    def begin(self, length: int, largest_step: float) -> None:
        """Begin an epoch of about so many iterations."""
        p, self._in_epoch = self._parameters, 0
        self._largest_step = min(largest_step, p.largest_step, p.step_by_length * length**0.5)
        self.prices.return_to_means()

    def step(self, done: float) -> None:
        """The step falls as `done` goes from 0 to 1. Large steps move the multipliers, and small ones settle them."""
        p, self._in_epoch = self._parameters, self._in_epoch + 1
        self.iterations, self._since_bound = self.iterations + 1, self._since_bound + 1
        first, last = (min(factor / self.iterations, self._largest_step) for factor in p.step_decay)
        last = min(last, first / p.step_fall)
        self.prices.ascend(geometric((first, last), done), min(1.0, p.averaging / self._in_epoch))
        if self._since_bound > max(p.bound_every[0], p.bound_every[1] * self.iterations):
            self._take_bound()

    def end(self) -> None:
        """End an epoch with its bound, unless its last step took that."""
        if self._since_bound or not self._in_epoch:
            self._take_bound()

    def _take_bound(self) -> None:
        bound, self._since_bound = self.prices.bound(), 0
        infeasibility.check_lots(self._given, self._context.problem, bound)
        self.bound = max(self.bound, bound.value)
        if bound.value > self.priced[0] and not self.prices.is_packed:
            self.priced = bound.value, self.prices.mean_limit.copy()

    def pack_if_useful(self, cost: float) -> bool:
        """Give each year a knapsack, if the line is short and its limits may be what keeps the bound from `cost`."""
        problem, p = self._context.problem, self._parameters
        if self.prices.is_packed or not self._context.is_short or self.iterations < p.packed_after:
            return False
        worth = self.prices.mean_limit * problem.limits.amount
        rows, least_worth = tightest_rows(problem, worth), p.packed_worth * problem.size * self.bound
        if self.bound >= (1 - p.packed_gap) * cost or worth[rows[rows >= 0]].sum() <= least_worth:
            return False
        self._unpacked = copy.deepcopy(self.prices.warm())
        self.prices.pack(rows)
        return True

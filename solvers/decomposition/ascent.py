"""The course of the ascent: the size of its steps, when the bound is taken, and when the years get knapsacks."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from solvers.decomposition.bound import infeasibility
from solvers.decomposition.division import Division
from solvers.decomposition.network import Network
from solvers.decomposition.parameters import Parameters, geometric


class Ascent:
    """The bound is also taken in the course of an epoch, so that a gap is seen as soon as it is met. It is in money."""

    def __init__(self, network: Network, parameters: Parameters) -> None:
        self._network, self._parameters, self._layout = network, parameters, network.layout
        self.bound, self.iterations, self._since_bound, self._in_epoch, self._largest_step = 0.0, 0, 0, 0, 0.0
        self.is_packed = False
        self._shared_prices = np.zeros(len(network.layout.room))
        # Knapsacks hide what a limit is worth. So this stays as it was before them: a bound, and its limits' prices.
        self.priced: tuple[float, Floats] = 0.0, np.zeros(len(network.layout.limit_names))

    def start_from(self, shared_prices: Sequence[Floats | None], iterations: int) -> None:
        """The divisions were given multipliers, which count as so many iterations if they suited all."""
        if len(suited := [prices for prices in shared_prices if prices is not None]) == len(shared_prices):
            self.iterations, self._shared_prices = iterations, np.sum(suited, axis=0)

    def begin(self, length: int, largest_step: float) -> None:
        """Begin an epoch of about so many iterations."""
        p, self._in_epoch = self._parameters, 0
        self._largest_step = min(largest_step, p.largest_step, p.step_by_length * length**0.5)
        self._network.tell(Division.return_to_means)

    def turn(self, progress: Sequence[float]) -> None:
        """An iteration for each of these fractions of the epoch."""
        p, network = self._parameters, self._network
        _, self._shared_prices, _ = network.agree_on_prices(network.ask(Division.ascend, [*map(self._step, progress)]))
        if self._since_bound > max(p.bound_every[0], p.bound_every[1] * self.iterations):
            self._take_bound()

    def end(self) -> None:
        """End an epoch with its bound, unless its last step took that."""
        if self._since_bound or not self._in_epoch:
            self._take_bound()

    def check_limits(self) -> None:
        """Raise if, at the present prices, every way of keeping the lots' rules exceeds the limits (Farkas)."""
        least_uses, pressures = zip(*self._network.ask(Division.least_use, self._shared_prices), strict=True)
        if sum(least_uses) > self._shared_prices @ self._layout.room:
            raise infeasibility.beyond_limits(self._layout.limit_names, self._layout.by_limit(pressures))

    def pack_if_useful(self, cost: float) -> bool:
        """Give each year a knapsack, if its limits may be what keeps the bound from `cost`. A limit has only one."""
        p = self._parameters
        if self.is_packed or len(self._layout.parts) > 1 or self.iterations < p.packed_after:
            return False
        if self.bound < (1 - p.packed_gap) * cost:
            (self.is_packed,) = self._network.ask(Division.pack, p.packed_worth * self._layout.size * self.bound)
        return self.is_packed

    def _step(self, done: float) -> tuple[float, float]:
        """The step falls as `done` goes from 0 to 1. Large steps move the multipliers, and small ones settle them."""
        p, self._in_epoch = self._parameters, self._in_epoch + 1
        self.iterations, self._since_bound = self.iterations + 1, self._since_bound + 1
        first, last = (min(factor / self.iterations, self._largest_step) for factor in p.step_decay)
        last = min(last, first / p.step_fall)
        return geometric((first, last), done), min(1.0, p.averaging / self._in_epoch)

    def _take_bound(self) -> None:
        """Every division is priced at the same prices of the shared limits, whose room is then paid back once."""
        values, prices = zip(*self._network.ask(Division.bound, self._shared_prices), strict=True)
        bound, self._since_bound = float(sum(values) - self._shared_prices @ self._layout.room), 0
        self.bound = max(self.bound, bound)
        if bound > self.priced[0] and not self.is_packed:
            self.priced = bound, self._layout.by_limit(prices)

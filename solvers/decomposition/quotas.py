"""A division's quota of the limits that it has in common with others, and what it tells them of its use.

A quota only steers: it is what the division's prices and penalties aim at. It is the division's own use, less its part
of the network's excess. So all divisions push their prices the same way, and the quotas add up to the limits.
Between divisions, amounts are in each limit's own unit and prices in money, as their problems' units may differ.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from solvers.problem.divisions import Sharing
from solvers.problem.problem import Problem


class Tally(NamedTuple):
    """A division's terms of two sums over the network. The last axis is the network's shared limits."""

    use: Floats
    means: Floats  # values such as prices, each weighted by the division's fraction of the lots


class Quota:
    def __init__(self, problem: Problem, sharing: Sharing) -> None:
        self._sharing, self.rows, self._unit = sharing, sharing.rows, problem.limits.unit[sharing.rows]
        self.money = problem.unit / self._unit  # [shared row]: what a price of 1 is in money
        self.amount: Floats = problem.limits.amount.copy()  # [row]: the quota, or the whole of a limit of its own
        self.amount[self.rows] = sharing.fraction * self.own(sharing.room) / self._unit
        self._use = np.zeros(len(self.rows))

    def own(self, values: Floats) -> Floats:
        """Of values for the network's shared limits, those for this division's."""
        return values[..., self._sharing.places]

    def placed(self, use: Floats) -> Floats:
        """A use of each of the division's rows, as its use of the network's shared limits."""
        return self._spread(use[self.rows] * self._unit)

    def weighted(self, values: Floats) -> Floats:
        """Values for the shared rows, as terms of the network's means."""
        return self._spread(values * self._sharing.fraction)

    def tally(self, use: Floats, values: Floats) -> Tally:
        self._use = use[self.rows] * self._unit
        return Tally(self.placed(use), self.weighted(values))

    def follow(self, network_use: Floats) -> None:
        """Take the new quota, after the last `tally`. An excess is divided by use, and what is spare by lots."""
        use, room = self.own(network_use), self.own(self._sharing.room)
        part = np.divide(self._use, use, out=self._sharing.fraction.copy(), where=use > room)
        self.amount[self.rows] = (self._use - part * (use - room)) / self._unit

    def _spread(self, values: Floats) -> Floats:
        spread = np.zeros((*values.shape[:-1], len(self._sharing.room)))
        spread[..., self._sharing.places] = values
        return spread

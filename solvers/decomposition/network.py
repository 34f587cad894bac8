"""All the divisions together: the turns that they take, the prices that they agree on, and their best plan."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Concatenate, ParamSpec

import numpy as np

from instances.resolving.instance import Programme
from models.arrays import Floats
from solvers.decomposition.division import BEST, CURRENT, Division, Offer, Standing
from solvers.decomposition.quotas import Tally
from solvers.hosts.host import Answer, Host
from solvers.interface import Options
from solvers.problem.cells import Cells, Schedules
from solvers.problem.divisions import Layout

Arguments = ParamSpec("Arguments")
Job = Callable[[Division], Answer]

_GAIN = 1e-13  # a plan is better only by more than this fraction, which is rounding
_FETCH_SECONDS = 5.0  # how long a search that must stop still waits for a better plan that it knows of


class Network:
    def __init__(self, layout: Layout, host: Host[Division], options: Options) -> None:
        self.layout, self._host, self._options = layout, host, options
        self._told: list[Job[None]] = []
        self._best: Sequence[tuple[Cells, Schedules]] = ()
        self.best_cost = math.inf  # of the best plan that keeps every rule of the network
        self.is_current_valid, self.is_on_disk = False, host.is_on_disk

    def tell(
        self, job: Callable[Concatenate[Division, Arguments], None], *given: Arguments.args, **named: Arguments.kwargs
    ) -> None:
        """A job with no answer waits for the next turn."""
        self._told.append(partial(_with, job, given, named))

    def ask(
        self, job: Callable[Concatenate[Division, Arguments], Answer], *given: Arguments.args, **named: Arguments.kwargs
    ) -> list[Answer]:
        return self._turn([partial(_with, job, given, named)] * len(self.layout.parts))

    def ask_each(self, job: Callable[..., Answer], own: Sequence[object], *given: object) -> list[Answer]:
        """Each division has a first argument of its `own`."""
        return self._turn([partial(_with, job, (one, *given), {}) for one in own])

    def agree_on_prices(self, tallies: Sequence[Tally]) -> Floats:
        """After iterations, all go on from the means of their prices. Returns those, as `Division.ascend` has them."""
        total = _total(tallies)
        if len(self.layout.room):
            self.tell(Division.adopt_prices, total)
        return total.means

    def note(self, standings: Sequence[Standing]) -> None:
        """After a change of plans, keep the best, and set the quotas anew."""
        best, current = (self._cost([standing.offers[which] for standing in standings]) for which in (BEST, CURRENT))
        self.is_current_valid = math.isfinite(current)
        if min(best, current) < self.best_cost * (1 - _GAIN):
            self._fetch(CURRENT if current < best * (1 - _GAIN) else BEST)
        if len(self.layout.room):
            self.tell(Division.adopt_penalties, _total([standing.tally for standing in standings]))

    @property
    def has_work(self) -> bool:
        return any(schedules.any() for _, schedules in self._best)

    def best_programme(self) -> Programme:
        """Empty if there is none."""
        programmes = [cells.programme(schedules) for cells, schedules in self._best]
        return self.layout.joined(programmes) if programmes else {}

    def _fetch(self, which: int) -> None:
        """The plan is kept here, so it outlives any worker."""
        jobs = [partial(Division.hand_in, which=which)] * len(self.layout.parts)
        answers = self._turn(jobs, _FETCH_SECONDS)
        if (cost := self._cost([offer for offer, _, _ in answers])) < self.best_cost:
            self.best_cost, self._best = cost, [(cells, schedules) for _, cells, schedules in answers]

    def _cost(self, offers: Sequence[Offer]) -> float:
        fits = (np.sum([offer.use for offer in offers], axis=0) <= self.layout.room).all()
        return sum(offer.cost for offer in offers) if fits else math.inf

    def _turn(self, jobs: Sequence[Job[Answer]], least_seconds: float = 0.0) -> list[Answer]:
        told, self._told, until = self._told, [], time.monotonic() + least_seconds
        turns: list[Job[Answer]] = [partial(_in_order, told, job) for job in jobs]
        return self._host.run(turns, lambda: self._options.must_stop and time.monotonic() >= until)


def _total(tallies: Sequence[Tally]) -> Tally:
    return Tally(*(np.sum(terms, axis=0) for terms in zip(*tallies, strict=True)))


def _with(job: Callable[..., Answer], given: Sequence[object], named: dict[str, object], division: Division) -> Answer:
    return job(division, *given, **named)


def _in_order(told: Sequence[Job[None]], job: Job[Answer], division: Division) -> Answer:
    for earlier in told:
        earlier(division)
    return job(division)

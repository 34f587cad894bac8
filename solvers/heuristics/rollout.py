"""A rollout: one pass through the horizon, in which a policy ranks runs and the limits decide how many are made.

The word is that of Bertsekas, Tsitsiklis and Wu (1997, doi:10.1023/A:1009635226865), who make one for every choice.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from instances.resolving.instance import Programme
from models.arrays import Floats, Ints
from solvers.heuristics.calendar import Calendar
from solvers.heuristics.commitments import Commitments
from solvers.heuristics.runs import NetBenefit, Runs, together
from solvers.heuristics.track import Track
from solvers.interface import Options
from solvers.problem.problem import Problem
from solvers.problem.rates import PER_RUN, on_lot
from solvers.problem.works import GEOMETRY

Settings = Mapping[str, float]

_CONTESTS = 3  # how often works that lost some lots to a rival may try again on the rest


class OutOfTimeError(Exception):
    """The deadline came, or a stop was asked for, in the middle of a rollout."""


@dataclass(frozen=True)
class Attempt:
    programme: Programme
    cost: float
    violations: float  # missed hard targets; infinite if a commitment found no place


class Policy(ABC):
    """A rule for choosing works. It looks at `track`, which the rollout moves from period to period."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.track, self.calendar = Track(problem), Calendar(problem)
        self.penalty, works = problem.violation_penalty(above_risks=True), problem.works
        self.is_routine = ~works.once & (works.kept == 1)  # all other works are major
        self.routine: list[int] = np.flatnonzero(self.is_routine).tolist()
        self.renewals: list[int] = np.flatnonzero(~works.once & (works.kept == 0)).tolist()

    @abstractmethod
    def benefits(self) -> dict[int, NetBenefit]:
        """What each work would gain in this period. Works that are not wanted may be left out."""

    @abstractmethod
    def priorities(self, runs: Runs) -> Floats:
        """Runs are paid for from the highest down."""

    def completing(self, kept: Programme) -> Programme:
        """`kept`, with the works that this policy adds to it."""
        names = self.problem.cells.works
        for (period, work), lots in ((key, lots) for key, lots in kept.items() if key[1] in names and len(lots)):
            ones = np.ones_like(lots)
            self.calendar.book(Runs(names.index(work) * ones, lots, lots + 1, ones, 0.0 * ones), period)
        return kept | roll_out(self, Options(threads=1)).programme

    def note(self, work: int, lots: Ints) -> None:
        self.track.apply(work, lots)

    def price(self, work: int) -> tuple[Floats, Floats]:
        """The work's discounted price on each lot now, and the set-up of a run there."""
        rates = self.problem.lot_rates(work, self.track.period)
        return on_lot(rates, self.problem.amounts(work)), rates[PER_RUN]

    def lasting_benefits(self, money_price: float = 1.0) -> dict[int, NetBenefit]:
        """A work that comes once, and is no improvement, is worth the risk that it saves in the rest of the horizon."""
        works, risk, now, benefits = self.problem.works, self.problem.risk, self.track.period, {}
        for work in np.flatnonzero(works.once & (works.component != GEOMETRY)).tolist():
            component, (price, setup) = works.component[work], self.price(work)
            tables = self.track.ahead[component, now:], risk.restored[:, component, : works.periods - now].T
            before, after = (risk.discount[now:] @ np.minimum(table, self.penalty) for table in tables)
            benefits[work] = NetBenefit(before - after - money_price * price, money_price * setup)
        return benefits


def roll_out(policy: Policy, options: Options) -> Attempt:
    """The policy's plan. Three of its settings apply to every policy, and are off unless given.

    `early_commitments` makes committed work as early as it fits, not as late. `paced` releases a limit on the
    whole horizon evenly. `routine_first` gives routine work the first call on the money.
    """
    calendar, track, periods = policy.calendar, policy.track, policy.problem.cells.periods
    commitments = Commitments(policy.problem, calendar)
    if not commitments.book(late=not policy.settings.get("early_commitments")):
        return Attempt({}, np.inf, np.inf)
    for period in range(periods):
        if options.must_stop:
            raise OutOfTimeError
        if policy.settings.get("paced"):
            calendar.ledger.hold_back(1 - (period + 1) / periods)
        if len(policy.problem.lots.commitment_cells):
            commitments.release(period)
        for runs in calendar.booked[period]:
            policy.note(int(runs.work[0]), runs.lots)
        _plan_period(policy)
        track.end_period()
    return Attempt(calendar.programme(), track.cost + calendar.cost(), track.violations)


def _plan_period(policy: Policy) -> None:
    """Major runs are settled first, in a ranking with the routine ones, which then fill in around them."""
    benefits = policy.benefits()
    routine = _propose(policy, benefits, policy.routine)
    works, changed = {work for work in benefits if not policy.is_routine[work]}, False
    while (major := _propose(policy, benefits, sorted(works))).size:
        funded = _fund(policy, benefits, together([routine, major]))
        funded = funded.pick(~policy.is_routine[funded.work])
        _carry_out(policy, funded)
        changed |= funded.size > 0
        # Where a work ran out of money or machines, its rivals get their turn.
        asked, got = (np.bincount(runs.work, runs.lengths, max(works) + 1) for runs in (major, funded))
        if not (refused := set(np.flatnonzero(got < asked).tolist())):
            break
        works -= refused
    if changed:
        benefits = policy.benefits()
        routine = _propose(policy, benefits, policy.routine)
    _carry_out(policy, _fund(policy, benefits, routine))


def _propose(policy: Policy, benefits: dict[int, NetBenefit], works: Iterable[int]) -> Runs:
    """Runs of these works that can all be made together."""
    tables, rivals = policy.problem.works, defaultdict(list)
    for work in (work for work in works if work in benefits):
        rivals[0 if tables.one_per_period else tables.component[work]].append(work)
    return together(_contest(policy, benefits, group) for group in rivals.values())


def _contest(policy: Policy, benefits: dict[int, NetBenefit], rivals: list[int]) -> Runs:
    """Of runs that want the same lot, the one that gains most for its length wins."""
    free, won = np.ones(policy.problem.size, dtype=bool), list[Runs]()
    for _ in range(_CONTESTS):
        runs = together(policy.calendar.find(work, policy.track.period, benefits[work], free) for work in rivals)
        if not runs.size or len(rivals) == 1:
            return together([*won, runs])
        runs = runs.pick(np.argsort(runs.gain / runs.lengths, kind="stable"))
        lots, place, best = runs.lots, np.arange(runs.size), np.zeros(len(free))
        np.maximum.at(best, lots, np.repeat(place, runs.lengths).astype(float))
        wins = runs.over_lots(np.maximum, best[lots]) == place
        won.append(runs.pick(wins))
        free[won[-1].lots] = False
        rivals = np.unique(runs.work[~wins]).tolist()
    return together(won)


def _fund(policy: Policy, benefits: dict[int, NetBenefit], runs: Runs) -> Runs:
    if not runs.size:
        return runs
    waits = ~policy.is_routine[runs.work] & bool(policy.settings.get("routine_first"))
    ranked = runs.pick(np.lexsort((-policy.priorities(runs), waits)))
    return policy.calendar.ledger.affordable(ranked, policy.track.period, benefits)


def _carry_out(policy: Policy, runs: Runs) -> None:
    if runs.size:
        policy.calendar.book(runs, policy.track.period)
        for work in np.unique(runs.work).tolist():
            policy.note(work, runs.pick(runs.work == work).lots)

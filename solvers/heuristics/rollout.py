"""A rollout: one pass through the horizon, in which a policy ranks runs and the limits decide how many are made.

The word is that of Bertsekas, Tsitsiklis and Wu (1997, doi:10.1023/A:1009635226865), who make one for every choice.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from instances.resolving.instance import Programme
from models.arrays import Bools, Floats, Ints
from solvers.heuristics.calendar import Calendar
from solvers.heuristics.commitments import Commitments
from solvers.heuristics.roles import Roles
from solvers.heuristics.runs import NetBenefit, Runs, together
from solvers.heuristics.track import Track
from solvers.heuristics.visits import Visits
from solvers.interface import Options
from solvers.problem.problem import Problem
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
    lost: dict[str, Floats] = field(default_factory=dict)  # `Visits.lost` as the second year begins


class Policy(ABC):
    """A rule for choosing works. It looks at `track`, which the rollout moves from period to period."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.track, self.calendar = Track(problem), Calendar(problem)
        self.penalty, self.roles = problem.violation_penalty(above_risks=True), Roles(problem)
        self.visits = Visits(problem, self.calendar.ledger, settings)
        self._served_in = np.full((len(problem.component_names), problem.size), -1)  # the period of the last work

    @abstractmethod
    def benefits(self) -> dict[int, NetBenefit]:
        """What each work would gain in this period. Works that are not wanted may be left out."""

    @abstractmethod
    def priorities(self, runs: Runs) -> Floats:
        """Runs are paid for from the highest down."""

    def worth(self, runs: Runs) -> Floats:
        """What would be lost without each run, discounted: that must pay for its visit."""
        return runs.gain

    def find(self, work: int, benefit: NetBenefit, free: Bools) -> Runs:
        """Runs among the `free` lots, without those whose component has had a work in this period."""
        period = self.track.period
        if self.roles.has_choices:
            free = (
                free
                & (self._served_in[self.problem.works.component[work]] < period)
                & self.visits.is_open(work, period)
            )
        return self.calendar.find(work, period, benefit, free)

    def completing(self, kept: Programme) -> Programme:
        """`kept`, with the works that this policy adds to it."""
        names = self.problem.cells.works
        for (period, work), lots in ((key, lots) for key, lots in kept.items() if key[1] in names and len(lots)):
            ones = np.ones_like(lots)
            self.calendar.book(Runs(names.index(work) * ones, lots, lots + 1, ones, 0.0 * ones), period)
        return kept | roll_out(self, Options(threads=1)).programme

    def note(self, work: int, lots: Ints) -> None:
        self.track.apply(work, lots)
        if self.roles.has_choices:
            self.visits.note(work, lots)
            self._served_in[np.c_[self.roles.serves[work]], lots] = self.track.period

    def price(self, work: int) -> tuple[Floats, Floats]:
        """The work's discounted price on each lot now, and the set-up of a run there."""
        price, setup, _ = self.problem.lot_prices(work, self.track.period)
        return price, setup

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
    lost = {}
    policy.visits.resume(options.rule.lost if options.rule else {})
    for period in range(periods):
        if options.must_stop:
            raise OutOfTimeError
        if period == first_year_periods(policy.problem):
            lost = policy.visits.lost(policy.problem.risk.discount[period] / policy.problem.risk.discount[0])
        if policy.settings.get("paced"):
            calendar.ledger.hold_back(1 - (period + 1) / periods)
        if len(policy.problem.lots.commitment_cells):
            commitments.release(period)
        for runs in calendar.booked[period]:
            policy.note(int(runs.work[0]), runs.lots)
        _plan_period(policy)
        track.end_period()
    return Attempt(calendar.programme(), track.cost + calendar.cost(), track.violations, lost)


def first_year_periods(problem: Problem) -> int:
    return int(np.count_nonzero(problem.years == problem.years[0]))


def _plan_period(policy: Policy) -> None:
    """Major runs are settled first, in a ranking with the routine ones, which then fill in around them."""
    roles, benefits = policy.roles, policy.benefits()
    routine = _propose(policy, benefits, roles.routine)
    works, changed = {work for work in benefits if not roles.is_routine[work]}, False
    while (major := _propose(policy, benefits, sorted(works))).size:
        funded = _fund(policy, benefits, together([routine, major]))
        funded = _worth_a_visit(policy, funded.pick(~roles.is_routine[funded.work]))
        _carry_out(policy, funded)
        changed |= funded.size > 0
        # Where a work ran out of money or machines, its rivals get their turn.
        if not (refused := _refused(major, funded)):
            break
        works -= refused
        if roles.has_choices and funded.size:
            benefits = policy.benefits()
    if changed:
        benefits = policy.benefits()
        routine = _propose(policy, benefits, roles.routine)
    while routine.size:
        _carry_out(policy, funded := _worth_a_visit(policy, _fund(policy, benefits, routine)))
        lighter = {one for work in _refused(routine, funded) for one in roles.lighter[work]}
        routine = _propose(policy, benefits, sorted(lighter))


def _refused(asked: Runs, funded: Runs) -> set[int]:
    """The works that got fewer lots than they asked for."""
    wanted, got = (np.bincount(runs.work, runs.lengths, asked.work.max() + 1) for runs in (asked, funded))
    return set(np.flatnonzero(got < wanted).tolist())


def _propose(policy: Policy, benefits: dict[int, NetBenefit], works: Iterable[int]) -> Runs:
    """Runs of these works that can all be made together, in visits that are worth making."""
    groups: list[dict[int, list[int]]] = []  # of rivals, each with the components that it needs a lot for
    for work in (work for work in works if work in benefits and (benefits[work].gain > 0).any()):
        claims = [GEOMETRY] if policy.problem.works.one_per_period else policy.roles.serves[work]
        linked = [group for group in groups if any(set(claims) & set(theirs) for theirs in group.values())]
        groups = [group for group in groups if group not in linked]
        groups.append({one: theirs for group in linked for one, theirs in group.items()} | {work: claims})
    proposed = []
    for group in groups:
        runs = _contest(policy, benefits, group)
        while _worth_a_visit(policy, runs).size < runs.size:
            runs = _contest(policy, benefits, group)
        proposed.append(runs)
    return together(proposed)


def _contest(policy: Policy, benefits: dict[int, NetBenefit], claims: dict[int, list[int]]) -> Runs:
    """Of runs that want the same component of a lot, the one with precedence wins, or else the most gain by length."""
    free = np.ones((len(policy.problem.component_names), policy.problem.size), dtype=bool)
    rivals, won = list(claims), list[Runs]()
    for _ in range(_CONTESTS):
        runs = together(
            policy.find(work, benefits[work], np.asarray(free[claims[work]].all(axis=0))) for work in rivals
        )
        if not runs.size or len(rivals) == 1:
            return together([*won, runs])
        runs = runs.pick(np.lexsort((runs.gain / runs.lengths, policy.roles.precedence[runs.work])))
        place, wins = np.arange(runs.size), np.ones(runs.size, dtype=bool)
        wanting = {
            one: np.isin(runs.work, [w for w in rivals if one in claims[w]]) for w in rivals for one in claims[w]
        }
        for among in (among for among in wanting.values() if among.any()):
            some, best = runs.pick(among), np.zeros(free.shape[1])
            np.maximum.at(best, some.lots, np.repeat(place[among], some.lengths).astype(float))
            wins[among] &= some.over_lots(np.maximum, best[some.lots]) == place[among]
        won.append(runs.pick(wins))
        for component, among in wanting.items():
            free[component, runs.pick(wins & among).lots] = False
        rivals = np.unique(runs.work[~wins]).tolist()
    return together(won)


def _worth_a_visit(policy: Policy, runs: Runs) -> Runs:
    """Without the runs of visits that save too little. Those visits are refused for the rest of the period."""
    if not len(mobilised := policy.problem.works.mobilised) or not np.isin(runs.work, mobilised).any():
        return runs
    return runs.pick(~policy.visits.refuse(runs, policy.worth(runs), policy.track.period))


def _fund(policy: Policy, benefits: dict[int, NetBenefit], runs: Runs) -> Runs:
    if not runs.size:
        return runs
    waits = ~policy.roles.is_routine[runs.work] & bool(policy.settings.get("routine_first"))
    ranked = runs.pick(np.lexsort((-policy.priorities(runs), waits)))
    return policy.calendar.ledger.affordable(ranked, policy.track.period, benefits)


def _carry_out(policy: Policy, runs: Runs) -> None:
    if runs.size:
        policy.calendar.book(runs, policy.track.period)
        for work in np.unique(runs.work).tolist():
            policy.note(work, runs.pick(runs.work == work).lots)

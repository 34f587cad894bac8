"""The runs booked so far, what they have spent, and what they rule out."""

from collections import defaultdict

import numpy as np

from instances.resolving.instance import Programme
from models.arrays import Bools
from solvers.heuristics.ledger import Ledger
from solvers.heuristics.runs import NetBenefit, Runs, find_runs, together
from solvers.problem.problem import Problem
from solvers.problem.rates import PER_RUN
from solvers.problem.works import GEOMETRY


class Calendar:
    """Runs may be booked in any order: each closes every cell that would conflict with it, earlier or later."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._closed = problem.lots.forbidden.T.copy()  # [word, lot]
        self._work_of, self._period_of = problem.cells.work_of, problem.cells.period_of
        self.ledger = Ledger(problem)
        self.booked: dict[int, list[Runs]] = defaultdict(list)  # by period; each entry is of one work

    def is_open(self, work: int, period: int) -> Bools:
        word, bit = divmod(work * self._problem.cells.stride + period, 64)
        return np.asarray(self._closed[word] & np.uint64(1 << bit) == 0)

    def find(self, work: int, period: int, benefit: NetBenefit, free: Bools | bool = True) -> Runs:
        """The runs among the `free` lots that have a net benefit and could be booked."""
        lots, min_lots = self._problem.lots, int(self._problem.works.min_lots[work])
        is_open = self.is_open(work, period) & free
        return find_runs(work, benefit, is_open, lots.stretch_start, min_lots, self.ledger.blocks(work))

    def book(self, runs: Runs, period: int) -> None:
        self.ledger.pay(runs, period)
        for work in np.unique(runs.work).tolist():
            self.booked[period].append(alike := runs.pick(runs.work == work))
            self._close(alike, period)

    def cancel(self, entry: Runs, period: int, which: Bools) -> None:
        """Refund some runs of an entry of `booked`, and open their lots again."""
        if which.any():
            self.ledger.pay(cancelled := entry.pick(which), period, sign=-1)
            kept = (runs.pick(~which) if runs is entry else runs for runs in self.booked[period])
            self.booked[period] = [runs for runs in kept if runs.size]
            self._closed[:, cancelled.lots] = self._problem.lots.forbidden[cancelled.lots].T
            for when, entries in self.booked.items():
                for runs in entries:
                    self._close(runs, when)

    def cost(self) -> float:
        """Discounted. A run that touches a committed one needs no set-up of its own, though the ledger charged both."""
        problem, cost = self._problem, self.ledger.mobilisation()
        for period, entries in self.booked.items():
            runs = together(entries)
            offset = runs.work * (problem.size + 1)
            joined = np.isin(offset + runs.first, offset + runs.stop) & ~np.isin(runs.first, problem.lots.stretch_start)
            setups = problem.cost[PER_RUN, problem.limits.group[runs.first], runs.work * problem.cells.stride + period]
            cost += float(self.ledger.prices(runs, period).sum() - setups[joined].sum())
        return cost

    def programme(self) -> Programme:
        programme: Programme = {}
        for period, entries in self.booked.items():
            for runs in entries:
                key = period, self._problem.cells.works[runs.work[0]]
                programme[key] = np.sort(np.concatenate([programme.get(key, runs.first[:0]), runs.lots]))
        return programme

    def _close(self, runs: Runs, period: int) -> None:
        self._closed[:, runs.lots] |= self._problem.cells.pack(self._conflicts(int(runs.work[0]), period))[:, None]

    def _conflicts(self, work: int, period: int) -> Bools:
        """[cell]: what a lot cannot take as well as this."""
        works, other, when = self._problem.works, self._work_of, self._period_of
        alike, ends = works.component[other] == works.component[work], works.ends_ballast_work[works.regime]
        conflicts = (when == period) & ((other == work) | works.one_per_period)
        conflicts |= alike & works.once[other] & works.once[work]
        if works.component[work] == GEOMETRY:
            conflicts |= alike & ((when == period) | (when < period) & ends[other] | (when > period) & ends[work])
        return np.asarray(conflicts)

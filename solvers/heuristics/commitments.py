"""Committed work, which is booked before all else so that its money and its lots are kept for it."""

import numpy as np

from models.arrays import Bools
from solvers.heuristics.calendar import Calendar
from solvers.heuristics.runs import NetBenefit
from solvers.problem.problem import Problem


class Commitments:
    def __init__(self, problem: Problem, calendar: Calendar) -> None:
        self._problem, self._calendar, self._lot = problem, calendar, problem.committed_lots
        self._work, self._first = np.divmod(problem.lots.commitment_cells[:, 0], problem.cells.stride)
        self._stop = problem.lots.commitment_cells[:, 1] - self._work * problem.cells.stride

    def book(self, late: bool) -> bool:
        """Book each commitment as late, or as early, as it fits, narrowest window first. False if one does not fit."""
        windows = np.unique(np.column_stack([self._stop - self._first, self._first, self._work]), axis=0)
        for width, first, work in windows.tolist():
            window = range(first, first + width)
            waiting = np.zeros(self._problem.size, dtype=bool)
            waiting[self._lot[(self._work == work) & (self._first == first) & (self._stop == window.stop)]] = True
            waiting &= ~self._taking(work, window)
            for period in reversed(window) if late else window:
                if waiting.any():
                    benefit = NetBenefit(np.where(waiting, 1.0, -0.5 / len(waiting)), np.zeros(len(waiting)))
                    runs = self._calendar.find(work, period, benefit)
                    runs = self._calendar.ledger.affordable(runs, period, {work: benefit})
                    self._calendar.book(runs, period)
                    waiting[runs.lots] = False
            if waiting.any():
                return False
        return True

    def release(self, period: int) -> None:
        """Cancel the maintenance booked for this period where earlier work has met its commitments already."""
        for runs in list(self._calendar.booked[period]):
            if not self._problem.works.once[work := int(runs.work[0])]:
                due = (self._work == work) & (self._first <= period) & (period < self._stop)
                waiting = np.zeros(self._problem.size)
                for first in np.unique(self._first[due]).tolist():
                    lots = self._lot[due & (self._first == first)]
                    waiting[lots] += ~self._taking(work, range(first, period))[lots]
                self._calendar.cancel(runs, period, runs.over_lots(np.add, waiting[runs.lots]) == 0)

    def _taking(self, work: int, periods: range) -> Bools:
        taking = np.zeros(self._problem.size, dtype=bool)
        for period in periods:
            for runs in self._calendar.booked[period]:
                taking[runs.pick(runs.work == work).lots] = True
        return taking

"""What is left of every budget and capacity, and which runs of a ranked list it can pay for."""

from collections.abc import Mapping

import numpy as np

from models.arrays import Floats, Ints
from solvers.heuristics.runs import NetBenefit, Runs, ranges, running_total, together
from solvers.problem.problem import Problem
from solvers.problem.rates import COUNTS


class Ledger:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._limits = problem, problem.limits
        amounts = problem.lots.amounts[problem.lots.kind]
        self._totals = np.concatenate([0 * amounts[:1], amounts.cumsum(axis=0)])  # [lot + 1, work, amount]
        self._left = problem.limits.amount.copy()
        self._held_back = np.zeros_like(self._left)

    def hold_back(self, fraction: float) -> None:
        """Keep this fraction of each limit on the whole horizon for later."""
        years = self._problem.years
        whole = (self._limits.years == (0, years[-1] - years[0])).all(axis=1)
        self._held_back[whole] = fraction * self._limits.amount[whole]

    def pay(self, runs: Runs, period: int, sign: int = 1) -> None:
        """Charge the runs or, with a `sign` of -1, refund them."""
        run, entry = self._entries(runs, period)
        use = (self._limits.weight[:, entry] * self._counts(runs.work, runs.first, runs.stop)[:, run]).sum(axis=0)
        self._left -= sign * np.bincount(self._limits.row[entry], use, len(self._left))

    def prices(self, runs: Runs, period: int) -> Floats:
        """Each run's discounted cost."""
        rates = self._problem.cost[:, self._limits.group[runs.first], runs.work * self._problem.cells.stride + period]
        return np.asarray((rates * self._counts(runs.work, runs.first, runs.stop)).sum(axis=0))

    def affordable(self, runs: Runs, period: int, benefits: Mapping[int, NetBenefit]) -> Runs:
        """Go down the list and take each run that fits, or else its best piece that does. Nothing is charged."""
        weight, left = self._scarce(runs, period)
        if not len(left):
            return runs
        use = np.einsum("crl,cr->rl", weight, self._counts(runs.work, runs.first, runs.stop))
        smallest = np.einsum("crl,cr->rl", weight, self._counts(runs.work, runs.first, runs.first + runs.least))
        waiting, taken = np.arange(runs.size), []
        while len(waiting := waiting[(smallest[waiting] <= left).all(axis=1)]):
            spent = np.cumsum(use[waiting], axis=0)
            if fitting := int((spent <= left).all(axis=1).sum()):
                taken.append(runs.pick(waiting[:fitting]))
                left = left - spent[fitting - 1]
            else:
                run = runs.pick(waiting[:1])
                piece = self._best_piece(run, weight[:, waiting[0]], left, benefits[int(run.work[0])])
                taken.append(piece)
                left = np.maximum(
                    left - self._counts(piece.work, piece.first, piece.stop).sum(axis=1) @ weight[:, waiting[0]], 0
                )
            waiting = waiting[max(fitting, 1) :]
        return together(taken)

    def _best_piece(self, run: Runs, weight: Floats, left: Floats, benefit: NetBenefit) -> Runs:
        """Of the longest affordable pieces from each of the run's lots, the one that gains most, if any gains."""
        first = run.lots
        stop, beyond = first.copy(), np.full(len(first), run.stop[0] + 1)
        while (beyond - stop > 1).any():
            middle = (stop + beyond) // 2
            fits = (self._counts(run.work, first, middle).T @ weight <= left).all(axis=1)
            stop, beyond = np.where(fits, middle, stop), np.where(fits, beyond, middle)
        total = running_total(benefit.gain[first])
        gain = np.where(stop - first >= run.least, total[stop - run.first] - total[:-1] - benefit.setup, 0.0)
        splits = (first > run.first) & (stop < run.stop)  # leaves two runs for later, and so one more set-up
        best = np.array([np.where(gain > 0, gain - splits * benefit.setup, -np.inf).argmax()])
        return Runs(run.work, first[best], stop[best], run.least, gain[best]).pick(gain[best] > 0)

    def _scarce(self, runs: Runs, period: int) -> tuple[Floats, Floats]:
        """For the limits that cannot take all the runs: weights by [count, run, limit], and what is left."""
        run, entry = self._entries(runs, period)
        row, weights = self._limits.row[entry], self._limits.weight[:, entry]
        use = (weights * self._counts(runs.work, runs.first, runs.stop)[:, run]).sum(axis=0)
        left = np.maximum(self._left - self._held_back, 0)
        scarce = np.bincount(row, use, len(left)) > left
        weight, counted = np.zeros((COUNTS, runs.size, int(scarce.sum()))), scarce[row]
        weight[:, run[counted], (np.cumsum(scarce) - 1)[row[counted]]] = weights[:, counted]
        return weight, left[scarce]

    def _entries(self, runs: Runs, period: int) -> tuple[Ints, Ints]:
        """Each pair of a run and an entry of the limit rows that counts it."""
        cells, start = self._problem.cells, self._limits.slot_start
        slot = self._limits.group[runs.first] * cells.count + runs.work * cells.stride + period
        lengths = start[slot + 1] - start[slot]
        return np.repeat(np.arange(runs.size), lengths), ranges(start[slot], lengths)

    def _counts(self, work: Ints, first: Ints, stop: Ints) -> Floats:
        """[count, run]"""
        amounts = (self._totals[stop, work] - self._totals[first, work]).T
        return np.array([*amounts, np.ones(len(first)), np.zeros(len(first))])

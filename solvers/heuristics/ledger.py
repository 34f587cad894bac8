"""What is left of every budget and capacity, and which runs of a ranked list it can pay for."""

from collections.abc import Mapping

import numpy as np

from models.arrays import Bools, Floats, Ints
from solvers.heuristics.runs import Blocks, NetBenefit, Runs, find_blocks, ranges, running_total, together
from solvers.problem.problem import Problem
from solvers.problem.rates import PER_VISIT


class Ledger:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._limits = problem, problem.limits
        self._totals = problem.amounts_so_far
        self._left = problem.limits.amount.copy()
        self._held_back = np.zeros_like(self._left)
        self._blocks = find_blocks(problem.lots.joined) if problem.lots.joined.any() else None
        self._runs_in_visit = np.zeros(problem.groups * problem.cells.count, np.int64)  # by `visits`

    def blocks(self, work: int) -> Blocks | None:
        """Those that the work may not split."""
        return self._blocks if self._problem.works.whole_blocks[work] else None

    def visits(self, runs: Runs, period: int) -> Ints:
        """Each run's visit, as the slot of the limit rows in which it is counted."""
        return self._slots(self._limits.lead[self._limits.group[runs.first]], runs.work, period)

    def unpaid(self, visits: Ints) -> Floats:
        """The discounted mobilisation cost of each visit, or 0 if it is made already."""
        return np.asarray(self._problem.cost[PER_VISIT].ravel()[visits] * (self._runs_in_visit[visits] == 0))

    def mobilisation(self) -> float:
        """The discounted cost of all visits so far."""
        return float(self._problem.cost[PER_VISIT].ravel() @ (self._runs_in_visit > 0))

    def hold_back(self, fraction: float) -> None:
        """Keep this fraction of each limit on the whole horizon for later."""
        years = self._problem.years
        whole = (self._limits.years == (0, years[-1] - years[0])).all(axis=1)
        self._held_back[whole] = fraction * self._limits.amount[whole]

    def pay(self, runs: Runs, period: int, sign: int = 1) -> None:
        """Charge the runs or, with a `sign` of -1, refund them. A visit is charged while it has any run."""
        run, entry = self._entries(self._slots(self._limits.group[runs.first], runs.work, period))
        counts = self._counts(runs.work, runs.first, runs.stop)
        use = (self._limits.weight[:PER_VISIT, entry] * counts[:, run]).sum(axis=0)
        self._left -= sign * np.bincount(self._limits.row[entry], use, len(self._left))
        if len(self._problem.works.mobilised):
            visits, added = np.unique(self.visits(runs, period), return_counts=True)
            before = self._runs_in_visit[visits] > 0
            self._runs_in_visit[visits] += sign * added
            _, entry = self._entries(visits[before != (self._runs_in_visit[visits] > 0)])
            np.subtract.at(self._left, self._limits.row[entry], sign * self._limits.weight[PER_VISIT, entry])

    def prices(self, runs: Runs, period: int) -> Floats:
        """Each run's discounted cost, without its visit's."""
        rates = self._problem.cost[:, self._limits.group[runs.first], runs.work * self._problem.cells.stride + period]
        return np.asarray((rates[:PER_VISIT] * self._counts(runs.work, runs.first, runs.stop)).sum(axis=0))

    def affordable(self, runs: Runs, period: int, benefits: Mapping[int, NetBenefit]) -> Runs:
        """Go down the list and take each run that fits, or else its best piece that does. Nothing is charged."""
        visits, visit = np.unique(self.visits(runs, period), return_inverse=True)
        weight, to_visit, left = self._scarce(runs, period, visits)
        if not len(left):
            return runs
        use = np.einsum("crl,cr->rl", weight, self._counts(runs.work, runs.first, runs.stop))
        smallest = np.einsum("crl,cr->rl", weight, self._counts(runs.work, runs.first, runs.first + runs.least))
        waiting, taken = np.arange(runs.size), []
        while len(waiting := waiting[(smallest[waiting] + to_visit[visit[waiting]] <= left).all(axis=1)]):
            needed = use[waiting]
            if to_visit.any():  # the first run of each visit pays for it
                its_visit, place = np.unique(visit[waiting], return_index=True)
                needed[place] += to_visit[its_visit]
            spent = np.cumsum(needed, axis=0)
            if fitting := int((spent <= left).all(axis=1).sum()):
                taken.append(runs.pick(waiting[:fitting]))
                left, to_visit[visit[waiting[:fitting]]] = left - spent[fitting - 1], 0
            else:
                run, rates, room = runs.pick(waiting[:1]), weight[:, waiting[0]], left - to_visit[visit[waiting[0]]]
                if (piece := self._best_piece(run, rates, room, benefits[int(run.work[0])])).size:
                    taken.append(piece)
                    left = np.maximum(room - self._counts(piece.work, piece.first, piece.stop)[:, 0] @ rates, 0)
                    to_visit[visit[waiting[0]]] = 0
            waiting = waiting[max(fitting, 1) :]
        return together(taken)

    def _best_piece(self, run: Runs, weight: Floats, left: Floats, benefit: NetBenefit) -> Runs:
        """Of the longest affordable pieces from each of the run's lots, the one that gains most, if any gains."""
        first, setup = run.lots, benefit.setup[run.first]
        stop, beyond = first.copy(), np.full(len(first), run.stop[0] + 1)
        while (beyond - stop > 1).any():
            middle = (stop + beyond) // 2
            fits = (self._counts(run.work, first, middle).T @ weight <= left).all(axis=1)
            stop, beyond = np.where(fits, middle, stop), np.where(fits, beyond, middle)
        if blocks := self.blocks(int(run.work[0])):
            stop = np.where(blocks.before[first] == first, blocks.before[stop], first)
        total = running_total(benefit.gain[first])
        gain = np.where(stop - first >= run.least, total[stop - run.first] - total[:-1] - setup, 0.0)
        splits = (first > run.first) & (stop < run.stop)  # leaves two runs for later, and so one more set-up
        best = np.array([np.where(gain > 0, gain - splits * setup, -np.inf).argmax()])
        return Runs(run.work, first[best], stop[best], run.least, gain[best]).pick(gain[best] > 0)

    def _scarce(self, runs: Runs, period: int, visits: Ints) -> tuple[Floats, Floats, Floats]:
        """For the limits that cannot take all: weights by [count, run, limit] and [visit, limit], and what is left."""
        limits, left = self._limits, np.maximum(self._left - self._held_back, 0)
        run, entry = self._entries(self._slots(limits.group[runs.first], runs.work, period))
        row, weights = limits.row[entry], limits.weight[:PER_VISIT, entry]
        use = (weights * self._counts(runs.work, runs.first, runs.stop)[:, run]).sum(axis=0)
        visit, entry = self._entries(visits)
        visit_row, visit_use = limits.row[entry], limits.weight[PER_VISIT, entry]
        visit_use = visit_use * (self._runs_in_visit[visits[visit]] == 0)
        scarce = np.bincount(row, use, len(left)) + np.bincount(visit_row, visit_use, len(left)) > left
        to_visit = _by_scarce_row(visit_use, visit, len(visits), visit_row, scarce)
        return _by_scarce_row(weights, run, runs.size, row, scarce), to_visit, left[scarce]

    def _slots(self, group: Ints, work: Ints, period: int) -> Ints:
        return group * self._problem.cells.count + work * self._problem.cells.stride + period

    def _entries(self, slots: Ints) -> tuple[Ints, Ints]:
        """Each pair of a place in `slots` and an entry of the limit rows that counts it."""
        start = self._limits.slot_start
        lengths = start[slots + 1] - start[slots]
        return np.repeat(np.arange(len(slots)), lengths), ranges(start[slots], lengths)

    def _counts(self, work: Ints, first: Ints, stop: Ints) -> Floats:
        """[count, run], up to the visits."""
        amounts = (self._totals[stop, work] - self._totals[first, work]).T
        return np.array([*amounts, np.ones(len(first))])


def _by_scarce_row(weights: Floats, owner: Ints, owners: int, row: Ints, scarce: Bools) -> Floats:
    """[..., owner, scarce row], from weights by [..., entry]."""
    table, counted = np.zeros((*weights.shape[:-1], owners, int(scarce.sum()))), scarce[row]
    table[..., owner[counted], (np.cumsum(scarce) - 1)[row[counted]]] = weights[..., counted]
    return table

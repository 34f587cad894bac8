"""Proposing changes to a plan by recombination, window by window, on all cores. A window is a row of lots."""

import numpy as np

from models.arrays import Bools, Floats, Ints
from solvers.decomposition.context import Context
from solvers.decomposition.search.edits import Sources
from solvers.decomposition.search.recombination import Sweep, SweepScratch, recombine
from solvers.decomposition.simd.arrays import allocate
from solvers.problem.cells import Schedules
from solvers.problem.rates import COUNTS


class Proposer:
    def __init__(self, context: Context) -> None:
        self._context, problem = context, context.problem
        longest_run = min(int(problem.works.min_lots.max()), int(np.diff(problem.lots.stretch_start).max()))
        self._window = max(context.parameters.window_lots, 4 * longest_run)
        steps = self._window + 2 * longest_run
        self._scratch = [allocate(SweepScratch, problem, steps=steps) for _ in range(context.threads.size)]

    def propose(
        self, sources: Sources, prices: list[Floats], penalty: float, short: bool, among: Bools
    ) -> tuple[Schedules, Ints]:
        """Windows on the lots `among`, and for each a change that is no worse at one of the `prices`.

        Prices alone move a run as a whole or not at all. `short` windows give the partial moves that fill a budget.
        """
        context, p, seed = self._context, self._context.problem, self._context.new_seed()
        windows = self.windows(among, -(-context.parameters.least_lots // p.size), short)
        proposal = p.cells.empty(int((windows[:, 1] - windows[:, 0]).sum()))
        sweep = Sweep(np.reshape(prices, (len(prices), COUNTS, -1)), p.limits.group, penalty, windows, seed, proposal)
        context.threads.run_kernel(recombine, self._scratch, p.risk, p.works, p.lots, sweep, sources)
        return proposal, windows

    def windows(self, among: Bools, layers: int = 1, short: bool = False) -> Ints:
        """These lots cut up at random, `layers` times over."""
        problem, random, p = self._context.problem, self._context.random, self._context.parameters
        size, stretches, total = problem.size, problem.lots.stretch_start, layers * problem.size
        lengths = np.full(total, self._window)
        if short:
            lengths = (min(self._window, size + 1) ** random.random(total) ** p.shortness).astype(np.int64)
        cuts = np.cumsum(lengths) - random.integers(lengths[0])
        ends = np.r_[stretches, np.flatnonzero(np.diff(among)) + 1]
        cuts = np.union1d(cuts[cuts < total], ends + size * np.arange(layers)[:, None])
        first, lengths = cuts[:-1] % size, np.diff(cuts)
        first, lengths = first[among[first]], lengths[among[first]]
        return as_windows(stretches, first, first + lengths, np.cumsum(lengths) - lengths)


def as_windows(stretch_start: Ints, first: Ints, stop: Ints, stored: Ints) -> Ints:
    """Rows of lots in the form that `Sweep` takes."""
    stretch = np.searchsorted(stretch_start, first, side="right")
    return np.column_stack([first, stop, stretch_start[stretch - 1], stretch_start[stretch], stored])

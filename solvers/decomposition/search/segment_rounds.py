"""Segment local search on all cores. A network is cut into parts, among which every limit's slack is divided.

The parts depend on the problem alone, so the result is the same on any number of threads.
"""

from itertools import pairwise

import numpy as np

from models.arrays import Bools, Floats
from solvers.decomposition.context import Context
from solvers.decomposition.search.augmented_lagrangian import AugmentedLagrangian
from solvers.decomposition.search.edits import Sources
from solvers.decomposition.search.segments import Round, SegmentScratch, search_segments
from solvers.decomposition.search.solution import Solution
from solvers.decomposition.simd.arrays import allocate
from solvers.problem.rates import PER_100M, PER_RUN


class SegmentSearch:
    def __init__(self, context: Context) -> None:
        self._context, problem, p = context, context.problem, context.parameters
        starts, limits, steps = problem.lots.stretch_start, problem.limits, p.edits.longest_segment
        sizes = {"steps": steps, "entries": len(limits.row) + 100 * steps}
        self._scratch = [allocate(SegmentScratch, problem, **sizes) for _ in range(context.threads.size)]
        self._stretch = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        wanted = np.linspace(0, problem.size, min(max(problem.size // p.part_lots, 1), p.most_parts) + 1)
        self._parts = list(pairwise(np.unique(starts[np.searchsorted(starts, wanted.astype(int))]).tolist()))
        group, row = np.unique([limits.slot // problem.cells.count, limits.row], axis=1)
        by_group = (np.bincount(limits.group[first:stop], minlength=problem.groups) for first, stop in self._parts)
        lots = np.array([np.bincount(row, count[group], len(limits.amount)) for count in by_group])
        self._fractions: Floats = np.maximum(lots, 1e-9) / np.maximum(lots.sum(axis=0), 1)  # [part, row]

    def run(
        self, current: Solution, sources: Sources, terms: AugmentedLagrangian, penalty: float, heat: float, among: Bools
    ) -> None:
        """Try edits at the lots `among`. `heat` is the temperature, as a fraction of the price of tamping 100 m."""
        context, problem, threads = self._context, self._context.problem, self._context.threads
        price, layers = current.problem.prices(terms.price), -(-context.parameters.least_lots // problem.size)
        tamping = price[PER_100M, :, problem.works.tamping * problem.cells.stride :][:, : problem.cells.periods]
        rounds = [
            Round(
                first,
                stop,
                context.random.permutation(np.tile(first + np.flatnonzero(among[first:stop]), layers)),
                self._stretch,
                terms._replace(weight=terms.weight / fraction),
                current.excess * fraction,
                price[PER_RUN],
                penalty,
                heat * float(np.median(tamping)),
                context.new_seed(),
            )
            for (first, stop), fraction in zip(self._parts, self._fractions, strict=True)
        ]

        def job(thread: int) -> None:
            for turn in rounds[thread :: threads.size]:
                search_segments(current.data, turn, sources, self._scratch[thread])

        threads.run(job)
        current.recount()

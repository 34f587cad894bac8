"""Proposing changes to a plan: weaving edits into it, window by window, on all cores."""

import numpy as np

from models.arrays import Floats, Ints
from solvers.cells import CORRECT, GRIND, GUARD, Schedules
from solvers.decomposition.kernels.edits import Sources
from solvers.decomposition.kernels.lot_path import path_scratch
from solvers.decomposition.kernels.respond import respond
from solvers.decomposition.kernels.weave import Loom, weave, weave_scratch
from solvers.problem import Problem
from solvers.threads import Team

_WINDOW_LOTS = 100
_LOTS_PER_SWEEP = 200  # a shorter line is covered several times
_SHORTNESS = 1.5
_BORROW = 50
_ANSWERS = 4  # how many of the donors are best answers to recent plans
_SAMPLES = 16  # and how many are the lots' recent choices at the Lagrangian prices
_PART_ODDS = (0.5, 0.1, 0.1, 0.3)  # that a window's edits keep to geometry, gauge, rail, or to none


class Proposer:
    """Holds the donors: other schedules for each lot, from which edits are drawn."""

    def __init__(self, problem: Problem, penalty: float, team: Team, random: np.random.Generator) -> None:
        self._problem, self._team, self._random = problem, team, random
        longest_run = min(int(problem.works.min_lots.max()), int(np.diff(problem.lots.stretch_start).max()))
        self._window = max(_WINDOW_LOTS, 4 * longest_run)
        self._looms = [weave_scratch(problem, self._window + 2 * longest_run) for _ in range(team.size)]
        self._paths = [path_scratch(problem, penalty) for _ in range(team.size)]
        self._donors = np.zeros((_SAMPLES + _ANSWERS, problem.size, problem.cells.words), np.uint64)
        self._samples = self._answers = 0
        work = problem.cells.work_of
        parts = np.array([~np.isin(work, (CORRECT, GRIND, GUARD)), work == CORRECT, work == GRIND, work >= 0])
        self._parts = problem.cells.pack(parts)

    def add_sample(self, schedules: Schedules) -> None:
        self._donors[self._samples % _SAMPLES] = schedules
        self._samples += 1

    def add_answers(self, plan: Schedules, price: Floats) -> None:
        p, team, seed, singles = self._problem, self._team, self.seed(), price.astype(np.float32)
        answers = self._donors[_SAMPLES + self._answers % _ANSWERS]
        self._answers += 1
        team.run(
            lambda m: respond(
                p.risk, p.works, p.lots, singles, p.limits.group, plan, answers,
                seed, self._paths[m], self._looms[m].random, m, team.size,
            )
        )  # fmt: skip

    def propose(self, plan: Schedules, prices: list[Floats], penalty: float, short: bool) -> tuple[Schedules, Ints]:
        """Windows, and for each a change that is no worse at one of the `prices`.

        Prices alone move a run as a whole or not at all. `short` windows give the partial moves that fill a budget.
        """
        p, team = self._problem, self._team
        windows = self.windows(-(-_LOTS_PER_SWEEP // p.size), short)
        sources = Sources(plan, self._donors, self._parts[self._random.choice(4, 32, p=_PART_ODDS)], _BORROW)
        proposal = p.cells.empty(int((windows[:, 1] - windows[:, 0]).sum()))
        loom = Loom(np.array(prices), p.limits.group, penalty, windows, self.seed(), proposal)
        team.run(lambda m: weave(p.risk, p.works, p.lots, loom, sources, self._looms[m], m, team.size))
        return proposal, windows

    def windows(self, layers: int = 1, short: bool = False) -> Ints:
        """The stretches cut up at random, `layers` times over, in the form that `Loom` takes."""
        size, stretches, random = self._problem.size, self._problem.lots.stretch_start, self._random
        total = layers * size
        lengths = np.full(total, self._window)
        if short:
            lengths = (min(self._window, size + 1) ** random.random(total) ** _SHORTNESS).astype(np.int64)
        cuts = np.cumsum(lengths) - random.integers(lengths[0])
        cuts = np.union1d(cuts[cuts < total], stretches + size * np.arange(layers)[:, None])
        first = cuts[:-1] % size
        stretch = np.searchsorted(stretches, first, side="right")
        return np.column_stack([first, first + np.diff(cuts), stretches[stretch - 1], stretches[stretch], cuts[:-1]])

    def seed(self) -> int:
        return int(self._random.integers(2**40))

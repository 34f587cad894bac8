"""The plan side: from the lots' choices to a valid plan, and from that to better ones.

Proposals are woven at prices scattered around the limits' Lagrangian prices, so the pool holds patches
that move work in every direction. Annealing picks the patches that fit. A limit that stays exceeded
carries a growing fine.
"""

import numpy as np

from models.arrays import Floats
from solvers.cells import Schedules
from solvers.decomposition.draft import Draft
from solvers.decomposition.kernels.anneal import ROUNDING, Judge, anneal
from solvers.decomposition.proposals import Proposer
from solvers.decomposition.scales import Scales
from solvers.problem import Problem
from solvers.threads import Team

_SWEEPS = 8  # proposals pooled in a round, where there are limits
_SCATTER = 0.03  # of the prices at which they are woven, as a share of a limit's whole price
_MARKETS = 4  # sets of prices in one sweep
_LUMP = 2.0
_FIRST_FINE, _FINE_RANGE = 0.05, (0.01, 1e9)  # in the same measure
_FINE_UP, _FINE_DOWN = 1.6, 0.3  # each round
_STAGES, _PASSES = 10, 40


class Improver:
    """Improves a draft, and remembers the best valid plan seen."""

    def __init__(self, problem: Problem, scales: Scales, team: Team, seed: int) -> None:
        self._problem, self._scales, self._random = problem, scales, np.random.default_rng(seed)
        self.proposer = Proposer(problem, scales.penalty, team, self._random)
        self.draft = Draft(problem, scales.penalty)
        self.best: Schedules | None = None
        self.best_cost = np.inf
        self._price = np.zeros_like(scales.worth)
        self._level, self._boost = _FIRST_FINE, np.ones_like(scales.worth)
        self.adopt(self.draft.schedules)

    def adopt(self, schedules: Schedules) -> bool:
        """Go on from these schedules, if a draft can hold them."""
        if (usable := self.draft.reset(schedules)) and self.draft.is_valid:
            self._remember(self.draft.schedules, self.draft.cost)
        return usable

    def set_prices(self, limit_prices: Floats) -> None:
        self._price = limit_prices.copy()
        self._level, self._boost[:] = _FIRST_FINE, 1.0

    def copy_samples(self) -> bool:
        """A step from the draft to the samples, mending short runs and ignoring limits. False once it gains little."""
        draft, before = self.draft, (self.draft.cost, self.draft.faults)
        draft.offer(*self.proposer.propose(draft.schedules, [self._problem.prices(self._price)], copying=True))
        self._choose_greedily()
        return draft.cost < 0.997 * before[0] or draft.faults < before[1]

    def improve(self, urgency: float = 1.0) -> None:
        """One round. A higher `urgency` gets inside the limits in fewer rounds, at some cost."""
        limited, problem, draft = len(self._price) > 0, self._problem, self.draft
        for sweep in range(_SWEEPS if limited else 2):
            markets = max(1, _MARKETS // problem.groups) if limited else 1
            prices = [problem.prices(self._scattered_prices()) for _ in range(markets)]
            if sweep % 2 == 0:
                self.proposer.add_answers(draft.schedules, prices[0])
            draft.offer(*self.proposer.propose(draft.schedules, prices))
        if self.best is not None:
            draft.offer(self.best.copy(), self.proposer.windows())
        if limited:
            self._choose_by_annealing()
        else:
            self._choose_greedily()
        broken = draft.excess > ROUNDING
        self._level = float(np.clip(self._level * (_FINE_UP**urgency if broken.any() else _FINE_DOWN), *_FINE_RANGE))
        self._boost = np.clip(self._boost * np.where(broken, 1.5, 0.8), 1, 4)

    @property
    def _whole_price(self) -> Floats:
        return self._scales.worth + self._price

    def _scattered_prices(self) -> Floats:
        """What a lump of work of random size might cost: a fine where it would not fit, and less where it would."""
        random, rows, scales, excess = self._random, len(self._price), self._scales, self.draft.excess
        lump = scales.smallest * random.lognormal(_LUMP, 1.5)
        tight = np.where(excess > ROUNDING, 1.0, np.clip(1 + excess / lump, 0, 1) * random.random())
        fine = self._level * self._boost * tight * random.lognormal(0, 1) * random.random(rows)
        scatter = _SCATTER * random.lognormal(0, 1) * random.standard_normal(rows)
        kept = 1 - (tight == 0) * random.random() ** 2
        return np.asarray(np.maximum(self._price * kept + self._whole_price * (fine + scatter), 0))

    def _choose_greedily(self) -> None:
        draft = self.draft
        choice = draft.new_choice(self.proposer.seed())
        judge = Judge(draft.worth(), self._price, 1e-6 * self._whole_price / self._scales.size, 0 * self._price)
        anneal(draft.pool, judge, choice, np.argsort(draft.worth(self._price), kind="stable"), 0.0, 2)
        draft.apply(choice.chosen)
        if draft.is_valid:
            self._remember(draft.schedules, draft.cost)

    def _choose_by_annealing(self) -> None:
        draft = self.draft
        choice, worth = draft.new_choice(self.proposer.seed()), draft.worth()
        typical = float(np.quantile(np.abs(draft.worth(self._price)), 0.3)) if len(worth) else 0.0
        order, fine = self._random.permutation(len(worth)), self._level * self._boost * self._whole_price
        for cooled in np.linspace(0, 1, _STAGES):
            stiffness = 0.1 * 10**cooled * self._whole_price / self._scales.size
            temperature = typical * 0.3 * 0.03**cooled
            anneal(draft.pool, Judge(worth, self._price, stiffness, fine), choice, order, temperature, _PASSES)
            fine = np.where(choice.excess > ROUNDING, 1.4 * fine, fine)
        if np.isfinite(choice.total[1]):
            schedules, cost, faults = draft.patched(choice.best)
            if not faults:
                self._remember(schedules, cost)
        draft.apply(choice.chosen)

    def _remember(self, schedules: Schedules, cost: float) -> None:
        if cost < self.best_cost - 1e-9:
            self.best, self.best_cost = schedules.copy(), cost

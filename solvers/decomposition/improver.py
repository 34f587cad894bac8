"""The plan side: from the lots' choices to a valid plan, and from that to better ones.

Each round weaves proposals at prices scattered around the limits' own, so the pool holds patches that
move work in every direction, and annealing picks among them. Limits come in two steps. `balance` charges
the square of each excess, which lets work spread from year to year. `fit` then fines what is left over.
"""

from collections.abc import Callable, Iterable

import numpy as np

from models.arrays import Floats
from solvers.cells import Schedules
from solvers.decomposition.draft import Draft
from solvers.decomposition.kernels.anneal import ROUNDING, Judge, anneal
from solvers.decomposition.proposals import Proposer
from solvers.decomposition.scales import Scales
from solvers.problem import Problem
from solvers.threads import Team

# Prices, fines and scatter are shares of a limit's whole price (its worth and its multiplier). Stiffness
# is the rise of that share when the limit is exceeded by its own size.
_SOFTEST, _STIFFEST = 0.3, 30.0
_SCATTER = 0.02
_FIRST_FINE, _FINE_RANGE = 0.2, (0.01, 1e9)
_FINE_UP, _FINE_DOWN = 1.7, 0.6  # each round
_SWEEPS, _MARKETS = 4, 4  # proposals pooled in a round, and sets of prices in each
_STAGES, _PASSES = 6, 40  # of annealing
_HOT, _COLD = 0.3, 0.01  # temperatures, as shares of a small patch's effect
_MENDED = 0.002  # a gain this small ends the mending


class Improver:
    """Improves a draft, and remembers the best valid plan seen."""

    def __init__(self, problem: Problem, scales: Scales, team: Team, seed: int) -> None:
        self._problem, self._scales, self._random = problem, scales, np.random.default_rng(seed)
        self.proposer = Proposer(problem, scales.penalty, team, self._random)
        self.draft = Draft(problem)
        self.best: Schedules | None = None
        self.best_cost = np.inf
        self.start(self.draft.schedules, np.zeros_like(scales.worth))

    def start(self, schedules: Schedules, limit_prices: Floats) -> None:
        """Go on from these schedules, as far as a draft can hold them."""
        self._price, self._whole_price = limit_prices.copy(), self._scales.worth + limit_prices
        self._fine, self._blame = _FIRST_FINE, np.ones_like(limit_prices)
        self.draft.reset(schedules)
        self._note_draft()

    def mend(self) -> bool:
        """One sweep at the limits' prices, heeding the limits only lightly. False once it gains little."""
        before = self._lagrangian()
        self._pool(lambda: self._price, sweeps=1, short=False)
        self._choose([self._judge(_SOFTEST / 3)], hot=0.0)
        return before - self._lagrangian() > _MENDED * self.draft.cost

    def balance(self, done: float) -> None:
        """A round of the augmented Lagrangian method, which stiffens as `done` goes from 0 to 1."""
        stiffness, excess = _SOFTEST * (_STIFFEST / _SOFTEST) ** done, self.draft.excess / self._scales.size
        slope = stiffness * excess * self._whole_price
        self._pool(lambda: self._price + slope * self._random.uniform(0, 1.3), _SWEEPS, short=self._is_limited)
        self._choose(self._judge(stiffness * share) for share in np.geomspace(0.3, 1, _STAGES))
        step = 0.2 * min(stiffness, 3) * self._whole_price
        self._price = np.maximum(self._price + step * self.draft.excess / self._scales.size, 0)

    def fit(self, urgency: float = 1.0) -> None:
        """A round with fines, which rise while any limit is exceeded: the faster, the higher the `urgency`."""
        self._fine = min(self._fine * _FINE_UP ** (urgency - 1), _FINE_RANGE[1])
        self._pool(self._lump_prices, 2 * _SWEEPS, short=self._is_limited)
        stiffness, fines = np.geomspace(_STIFFEST / 3, _STIFFEST, _STAGES), np.geomspace(1, 8, _STAGES)
        self._choose(self._judge(*stage) for stage in zip(stiffness, self._fine * fines, strict=True))
        broken = self.draft.excess > ROUNDING
        self._fine = float(np.clip(self._fine * (_FINE_UP if broken.any() else _FINE_DOWN), *_FINE_RANGE))
        self._blame = np.clip(self._blame * np.where(broken, 1.5, 0.8), 1, 4)

    @property
    def _is_limited(self) -> bool:
        return len(self._price) > 0

    @property
    def _penalty(self) -> float:
        """For a fault. It rises with prices and fines, or missing a hard target would become a way to save money."""
        dearest = float((self._whole_price / self._scales.worth).max(initial=1.0))
        return self._scales.penalty * dearest * max(1.0, self._fine)

    def _lagrangian(self) -> float:
        return self.draft.cost + self._scales.penalty * self.draft.faults + float(self._price @ self.draft.excess)

    def _lump_prices(self) -> Floats:
        """What a lump of work of random size might cost: a fine where it would not fit, and less where it would."""
        random, excess = self._random, self.draft.excess
        lump = self._scales.smallest * random.lognormal(2, 1.5)
        tight = np.where(excess > ROUNDING, 1.0, np.clip(1 + excess / lump, 0, 1) * random.random())
        fine = self._fine * self._blame * tight * random.lognormal(0, 1) * random.random(len(excess))
        return np.asarray(self._price * (1 - (tight == 0) * random.random() ** 2) + self._whole_price * fine)

    def _pool(self, draw_prices: Callable[[], Floats], sweeps: int, short: bool) -> None:
        problem, draft, random = self._problem, self.draft, self._random

        def market() -> Floats:
            scatter = _SCATTER * random.lognormal(0, 1) * random.standard_normal(len(self._price))
            return problem.prices(np.maximum(draw_prices() + scatter * self._whole_price, 0))

        for sweep in range(sweeps):
            markets = [market() for _ in range(max(1, _MARKETS // problem.groups) if short else 1)]
            if sweep % 2 == 0:
                self.proposer.add_answers(draft.schedules, markets[0])
            draft.offer(*self.proposer.propose(draft.schedules, markets, self._penalty, short))
        if self.best is not None:
            draft.offer(self.best.copy(), self.proposer.windows())

    def _judge(self, stiffness: float, fine: float = 0.0) -> Judge:
        whole = self._whole_price
        return Judge(
            self.draft.worth(self._penalty),
            self._price,
            stiffness * whole / self._scales.size,
            fine * self._blame * whole,
        )

    def _choose(self, judges: Iterable[Judge], hot: float = _HOT) -> None:
        """Anneal through the judges, one a stage, and apply the choice."""
        draft = self.draft
        choice, effect = draft.new_choice(self.proposer.seed()), draft.worth(self._penalty, self._price)
        small = float(np.quantile(np.abs(effect), 0.3)) if len(effect) else 0.0
        order = np.argsort(effect, kind="stable")
        for judge, cooling in zip(judges, np.geomspace(1, _COLD / _HOT, _STAGES), strict=False):
            anneal(draft.pool, judge, choice, order, small * hot * cooling, _PASSES if hot else 2)
        if np.isfinite(choice.total[1]):
            schedules, cost, faults = draft.patched(choice.best)
            if not faults:
                self._remember(schedules, cost)
        draft.apply(choice.chosen)
        self._note_draft()

    def _note_draft(self) -> None:
        if self.draft.is_valid:
            self._remember(self.draft.schedules, self.draft.cost)

    def _remember(self, schedules: Schedules, cost: float) -> None:
        if cost < self.best_cost - 1e-9:
            self.best, self.best_cost = schedules.copy(), cost

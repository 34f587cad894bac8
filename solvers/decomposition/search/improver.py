"""The search for a plan: from the lots' choices to a valid plan, and from that to better ones.

A round recombines plans at prices scattered around the limits' own, anneals over the moves that this gives, and ends
with segment local search. `balance` puts a quadratic penalty on the excess over each limit, which lets work spread
between years. `fit` then adds an exact penalty, to remove the excess that is left. Where works have a
mobilisation cost, a round also tries changes to whole visits.
"""

from collections.abc import Callable, Sequence

import numpy as np

from models.arrays import Floats
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import geometric
from solvers.decomposition.search.anneal import anneal
from solvers.decomposition.search.augmented_lagrangian import total_charge
from solvers.decomposition.search.elite_pool import ElitePool
from solvers.decomposition.search.penalty_schedule import PenaltySchedule
from solvers.decomposition.search.proposals import Proposer
from solvers.decomposition.search.segment_rounds import SegmentSearch
from solvers.decomposition.search.solution import Solution
from solvers.decomposition.search.visits import VisitTrials
from solvers.problem.cells import Schedules


class Improver:
    """Improves the current solution, and remembers the best valid plan seen."""

    def __init__(self, context: Context) -> None:
        self._context, self._parameters = context, context.parameters
        self._proposer, self._segments = Proposer(context), SegmentSearch(context)
        self.elite, self.current = ElitePool(context), Solution(context.problem, context.quota)
        self._visits, self._all = VisitTrials(context), np.ones(context.problem.size, dtype=bool)
        self.best: Schedules | None = None
        self.best_cost, self.best_use, self._rounds = np.inf, self.current.use, 0
        # Until there is one: the plan with the fewest violations, and among those with the least excess.
        self.nearest, self._miss = self.current.schedules, (np.inf, np.inf)
        self.start(self.current.schedules, np.zeros_like(context.worth))

    def start(self, schedules: Schedules, limit_prices: Floats, skipped: float = 0.0) -> None:
        """Go on from these schedules, as far as a `Solution` can hold them. See `PenaltySchedule` for `skipped`."""
        self._penalties = PenaltySchedule(self._context, limit_prices, skipped)
        self.current.reset(schedules)
        self._note_current()

    @property
    def limit_prices(self) -> Floats:
        """Those of the penalties, which may be changed in place."""
        return self._penalties.price

    def forget_best(self) -> None:
        """When the quota of the limits has changed, what was best may no longer fit."""
        self.best, self.best_cost = None, np.inf
        self._note_current()

    def repair(self) -> bool:
        """One sweep at the limits' prices, heeding the limits only lightly. False once it gains little."""
        before = self.merit()
        self.elite.add_responses(self.current.schedules, self.current.problem.prices(self._penalties.price))
        self._pool(lambda: self._penalties.price, sweeps=[2 * self._parameters.fresh_edits], short_odds=0.0)
        self._choose([0.0], hot=0.0, passes=self._parameters.repair_passes)
        return before - self.merit() > self._parameters.repair_gain * self.current.cost

    def balance(self, done: float) -> None:
        """A round of the augmented Lagrangian method, whose penalty weight rises as `done` goes from 0 to 1."""
        self._penalties.raise_weight(done)
        self._round(geometric(self._parameters.segment_temperature, done))

    def fit(self, urgency: float = 1.0) -> None:
        """A round with an exact penalty, which rises while a limit is exceeded. `urgency` makes it rise faster."""
        self._penalties.add_exact_penalty(urgency)
        self._round(self._parameters.segment_temperature[1])

    def merit(self) -> float:
        """The cost, with what the present penalties charge for violations and for the use of the limits."""
        current = self.current
        charged = total_charge(self._penalties.terms(), current.excess)
        return current.cost + self._context.penalty * current.violations + charged

    def _round(self, heat: float) -> None:
        current, penalties, p = self.current, self._penalties, self._parameters
        self._rounds += 1
        sweeps = [p.fresh_edits] * (self._rounds % 2) + [0] * p.elite_sweeps
        short_odds = p.short_odds if len(penalties.price) else 0.0
        self._pool(lambda: penalties.draw_prices(current.excess), sweeps, short_odds)
        self._choose(np.linspace(0, 1, p.stages).tolist(), p.temperature[0], p.passes)
        for _ in range(p.segment_searches):
            sources = self.elite.sources(current.schedules, 0, p.segment_spliced)
            self._segments.run(current, sources, penalties.terms(), penalties.penalty, heat, self._all)
            self._note_current()
        for _ in range(p.visit_trials if len(current.problem.works.mobilised) else 0):
            self._try_visits()
        penalties.update(current.excess)

    def _try_visits(self) -> None:
        """Change a visit in each district, repair the lots around it, and keep what has become cheaper."""
        current, penalties, p = self.current, self._penalties, self._parameters
        plan, accounts, excess = current.schedules, current.accounts, current.excess
        changed, touched = self._visits.draw(plan, current.visits)
        if not touched.any():
            return
        current.reset(changed)
        for _ in range(p.trial_sweeps):
            prices = current.problem.prices(penalties.price)
            self.elite.add_responses(current.schedules, prices)
            current.renew_pool(self._proposer.windows(touched))
            sources = self.elite.sources(current.schedules, 2 * p.fresh_edits, p.sweep_spliced)
            current.offer(*self._proposer.propose(sources, [prices], penalties.penalty, False, touched))
            self._choose([1.0], hot=0.0, passes=p.repair_passes)
        sources = self.elite.sources(current.schedules, 0, p.segment_spliced)
        self._segments.run(current, sources, penalties.terms(), penalties.penalty, 0.0, touched)
        self._note_current()
        better = self._visits.better_lots(current.accounts - accounts, excess, penalties.terms(), penalties.penalty)
        current.reset(np.where(better[:, None], current.schedules, plan))
        self._note_current()

    def _pool(self, draw_prices: Callable[[], Floats], sweeps: Sequence[int], short_odds: float) -> None:
        """`sweeps` has the number of fresh edits at each lot, for each sweep."""
        problem, current, proposer, p = self.current.problem, self.current, self._proposer, self._parameters
        current.renew_pool(proposer.windows(self._all))
        if self.best is not None:
            current.offer(self.best.copy(), proposer.windows(self._all))
        for fresh in sweeps:
            short = self._context.random.random() < short_odds
            price_sets = [problem.prices(draw_prices()) for _ in range(max(1, p.price_sets // problem.groups))]
            sources = self.elite.sources(current.schedules, fresh, p.sweep_spliced)
            current.offer(*proposer.propose(sources, price_sets, self._penalties.penalty, short, self._all))
            if fresh:
                self.elite.add_responses(current.schedules, price_sets[0])

    def _choose(self, stages: Sequence[float], hot: float, passes: int) -> None:
        """Anneal through the stages, and apply the choice."""
        current, penalties, p = self.current, self._penalties, self._parameters
        choice = current.new_choice(self._context.new_seed())
        worth = current.worth(penalties.penalty)
        effect = worth + current.charged(penalties.price)
        small = float(np.quantile(np.abs(effect), p.small_move)) if len(effect) else 0.0
        order = np.argsort(effect, kind="stable")
        for stage in stages:
            temperature = small * hot * (p.temperature[1] / p.temperature[0]) ** stage
            anneal(current.pool, worth, penalties.terms(stage), choice, order, temperature, passes)
        if np.isfinite(choice.total[1]):
            schedules, cost, use, violations = current.after(choice.best)
            if not violations:
                self._remember(schedules, cost, use)
        current.apply(choice.chosen, order, p.kept_moves)
        self._note_current()

    def _note_current(self) -> None:
        current = self.current
        if current.is_valid:
            self._remember(current.schedules, current.cost, current.use)
        elif self.best is None:
            miss = current.violations, float((current.excess / self._context.size).max(initial=0))
            if miss < self._miss:
                self.nearest, self._miss = current.schedules.copy(), miss

    def _remember(self, schedules: Schedules, cost: float, use: Floats) -> None:
        if cost < self.best_cost - 1e-9:
            self.best, self.best_cost, self.best_use = schedules.copy(), cost, use

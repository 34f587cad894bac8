"""The `greedy` method: each period, runs in order of life-cycle benefit over cost, as asset planners rank them.

A work's benefit on a lot is the life-cycle cost of the best that could be done if it waited, less that of
the best that can follow it. A major work is measured against tamping too, so its benefit is incremental.
"""

import numpy as np

from models.arrays import Floats, Ints
from solvers.cells import CORRECT, FIRST_IMPROVEMENT, GRIND, GUARD, RENEW, TAMP
from solvers.heuristics.outlook import Outlook
from solvers.heuristics.runs import Runs, Wish
from solvers.heuristics.tuning import Knob, Settings, tune
from solvers.heuristics.walk import Policy
from solvers.interface import Options, Outcome
from solvers.problem import Problem
from solvers.risk_tables import GAUGE, GEOMETRY, RAIL

KNOBS = {
    # What later cash counts for: above 1 where money will be short.
    "money_price": Knob((1, 1.1, 1.25, 1.5, 2, 3, 5, 10), 1),
    # The benefit that a run must bring for its cost, as a share of that price.
    "major_cutoff": Knob((0.7, 0.8, 0.9, 0.95, 0.98, 1, 1.02, 1.05), 1),
    "routine_cutoff": Knob((0.25, 0.5, 0.7, 0.85, 1, 1.2), 1),
    # Later runs are expected to be this many times their minimum length.
    "run_factor": Knob((0.25, 0.5, 1, 2, 4, 8), 2),
}


def solve_greedily(problem: Problem, options: Options) -> Outcome:
    problem = problem.tightened()
    latest: dict[tuple[float, float], Outlook] = {}  # one at a time: a network's is large

    def make_policy(settings: Settings) -> Greedy:
        if (key := (settings["money_price"], settings["run_factor"])) not in latest:
            latest.clear()
            latest[key] = Outlook(problem, options, *key)
        return Greedy(problem, latest[key], settings)

    return tune(problem, options, KNOBS, make_policy)


class Greedy(Policy):
    def __init__(self, problem: Problem, outlook: Outlook, settings: Settings) -> None:
        super().__init__(problem)
        self._outlook, self._everyone = outlook, np.arange(problem.size)
        self._major, self._routine = (settings["money_price"] * settings[f"{k}_cutoff"] for k in ("major", "routine"))
        self._improvements = range(FIRST_IMPROVEMENT, len(problem.cells.works))
        # [part, period, lot]: the cost onward if the part's next work is then; the last period is the horizon's end.
        self._next = np.zeros((3, problem.cells.periods + 1, problem.size), np.float32)
        self._next[GAUGE, :-1] = outlook.price[CORRECT] + outlook.surface[CORRECT]
        self._next[RAIL, :-1] = outlook.price[GRIND] + outlook.surface[GRIND]
        self._look_ahead(self._everyone)

    def wishes(self) -> dict[int, Wish]:
        period, works, outlook = self.track.period, self.problem.works, self._outlook
        waiting = self._cost_of_waiting()
        benefits = {
            TAMP: waiting[GEOMETRY] - self._cost_after(TAMP),
            CORRECT: waiting[GAUGE] - outlook.surface[CORRECT][period],
            GRIND: waiting[RAIL] - outlook.surface[GRIND][period],
        }
        wishes = {work: self._wish(work, benefit, self._routine) for work, benefit in benefits.items()}
        geometry, gauge, rail = waiting - [np.maximum(benefits[w] - outlook.price[w, period], 0) for w in benefits]
        wishes[RENEW] = self._wish(RENEW, geometry - self._cost_after(RENEW), self._major)
        for work in self._improvements:
            benefit = geometry - self._cost_after(work) + works.holds_gauge[work] * gauge
            benefit += works.renews_rail[work] * (rail - outlook.surface[GRIND][period])
            wishes[work] = self._wish(work, benefit, self._major)
        if self.problem.risk.seismic.any():
            wishes[GUARD] = self.guard_wish(self._major)
        return wishes

    def priorities(self, runs: Runs) -> Floats:
        prices = np.maximum(self.calendar.ledger.prices(runs, self.track.period), 1e-9)
        return runs.gain / prices + np.where(runs.work < RENEW, self._routine, self._major)

    def note(self, work: int, lots: Ints) -> None:
        super().note(work, lots)
        if work not in (CORRECT, GRIND, GUARD):
            self._look_ahead(lots)

    def _wish(self, work: int, benefit: Floats, cutoff: float) -> Wish:
        price, setup = self.price(work)
        return Wish(benefit - cutoff * price, cutoff * setup)

    def _cost_after(self, work: int) -> Floats:
        return self._outlook.geometry[self.track.period][(self._everyone, *self.track.state_after(work))]

    def _cost_of_waiting(self) -> Floats:
        """[part, lot]: the least cost from now on without work in this period."""
        now = self.track.period
        costs = np.minimum(self.track.ahead[:, now:], np.float32(self.penalty))
        costs *= self.problem.risk.discount[now:, None].astype(np.float32)
        for later in range(1, costs.shape[1]):  # several times faster than cumsum along this axis
            costs[:, later] += costs[:, later - 1]
        costs += self._next[:, now + 1 :]
        return np.asarray(costs.min(axis=1), dtype=float)

    def _look_ahead(self, lots: Ints) -> None:
        """Bring the geometry's `_next` up to date on lots whose regime or wear has changed."""
        track, risk, later = self.track, self.problem.risk, slice(self.track.period + 1, self.problem.cells.periods)

        def cost(work: int, among: Ints) -> Floats:
            regime, wear = track.state_after(work, among)
            return self._outlook.price[work, later][:, among] + self._outlook.geometry[later, among, regime, wear]

        best = np.minimum(cost(TAMP, lots), cost(RENEW, lots))
        best[:, self.problem.works.ends_ballast_work[track.regime[lots]]] = np.inf
        plain = track.regime[lots] == 0
        if self._improvements:
            offers = np.minimum.reduce([cost(work, lots[plain]) for work in self._improvements])
            best[:, plain] = np.minimum(best[:, plain], offers)
        self._next[GEOMETRY][later, lots] = best
        self._next[GEOMETRY, -1, lots] = risk.wear_cost[lots] * np.minimum(track.wear[lots], risk.life[lots])

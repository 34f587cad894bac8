"""The state of every lot as a plan is made, one period after another."""

import numpy as np

from models.arrays import Floats, Ints
from solvers.cells import CORRECT, FIRST_IMPROVEMENT, GRIND, GUARD, RENEW, TAMP
from solvers.limit_rows import PER_100M, PER_RUN
from solvers.problem import Problem
from solvers.risk_tables import GAUGE, GEOMETRY, RAIL

PART_OF = {TAMP: GEOMETRY, RENEW: GEOMETRY, CORRECT: GAUGE, GRIND: RAIL}
_RUNS_PER_MISS = 1000


def miss_penalty(problem: Problem) -> float:
    """What a missed hard target counts for in a ranking: more than any run or any risk."""
    dearest = (problem.cost[PER_RUN] + problem.cost[PER_100M] * problem.lots.priced_100m.max()).max()
    risks = problem.risk.initial
    return max(_RUNS_PER_MISS * float(dearest), 10 * float(risks.max(initial=1.0, where=np.isfinite(risks))))


class Track:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._risk = problem, problem.risk
        self.period = 0
        self.regime, self.wear = np.zeros(problem.size, np.int64), problem.risk.wear.copy()
        # [part, period, lot]: the undiscounted risk to come if nothing more is done.
        self.ahead = problem.risk.initial.transpose(1, 2, 0).copy()
        self._seismic, self._widens = problem.risk.seismic.copy(), np.ones(problem.size, dtype=bool)
        self.cost = 0.0  # discounted risk so far and, at the end, the ballast used
        self.misses = 0  # of hard targets

    def state_after(self, work: int, lots: Ints | slice = slice(None)) -> tuple[Ints, Ints]:
        """The regime and the wear in which a work that resets geometry would leave these lots."""
        works, regime, wear = self._problem.works, self.regime[lots], self.wear[lots]
        if work == TAMP:
            return regime, np.minimum(wear + 1, self._risk.life[lots] + 1)
        if work == RENEW:
            return regime, np.zeros_like(wear)
        return np.full_like(regime, works.regime[work]), np.zeros_like(wear) if works.resets_ballast[work] else wear

    def risk_after(self, work: int) -> Floats:
        """[lot]: the risk of the work's part in this period, if the work is done."""
        if work in (CORRECT, GRIND):
            return np.where(self._widens | (work == GRIND), self._risk.surface[:, PART_OF[work], 0], 0)
        regime, wear = self.state_after(work)
        return np.asarray(self._risk.geometry[self._risk.kind, regime, 0, wear])

    def apply(self, work: int, lots: Ints) -> None:
        works, risk, now = self._problem.works, self._risk, self.period
        ages = self._problem.cells.periods - now
        if work in (TAMP, RENEW) or work >= FIRST_IMPROVEMENT:
            self.regime[lots], self.wear[lots] = regime, wear = self.state_after(work, lots)
            self.ahead[GEOMETRY][now:, lots] = risk.geometry[risk.kind[lots], regime, :ages, wear].T
        if work == CORRECT or works.holds_gauge[work]:
            self._widens[lots] &= work == CORRECT
            self.ahead[GAUGE][now:, lots] = np.where(self._widens[lots], risk.surface[lots, GAUGE, :ages].T, 0)
        if work == GRIND or works.renews_rail[work]:
            self.ahead[RAIL][now:, lots] = risk.surface[lots, RAIL, :ages].T
        if work == GUARD:
            self._seismic[lots] *= risk.seismic_ratio

    def end_period(self) -> None:
        risk, rates = self._risk, self.ahead[:, self.period]
        missed = np.isinf(rates)
        self.misses += int(missed.sum())
        self.cost += float(risk.discount[self.period] * (rates.sum(where=~missed, dtype=float) + self._seismic.sum()))
        self.period += 1
        if self.period == self._problem.cells.periods:
            self.cost += float(risk.wear_cost @ np.minimum(self.wear, risk.life))

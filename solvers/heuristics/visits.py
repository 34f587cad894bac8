"""When a machine comes to a district: how often it is planned to, and whether it is worth calling now."""

from collections.abc import Mapping

import numpy as np

from models.arrays import Bools, Floats, Ints
from solvers.heuristics.ledger import Ledger
from solvers.heuristics.runs import Runs
from solvers.heuristics.usual_level import price_with_ballast, usual_levels
from solvers.problem.problem import Problem
from solvers.problem.rates import PER_VISIT
from solvers.problem.risk_tables import column_of
from solvers.problem.works import GEOMETRY

INTERVALS = ("tamp_interval", "renew_interval", "other_interval")  # settings


def usual_cycles(problem: Problem) -> Ints:
    """[component, lot]: the periods after a reset by which the risk has paid for the next, or twice the horizon."""
    risk, works, cycles = problem.risk, problem.works, []
    for component, work in enumerate(works.usual.tolist()):
        if component == GEOMETRY:
            column = column_of(risk, np.arange(problem.size), risk.life // 2)
            work, rates = works.tamping, risk.geometry[risk.row + usual_levels(problem)[:, 0], 0, :, column]
        else:
            rates = risk.restored[:, component]
        cycles.append((rates.cumsum(axis=1) <= price_with_ballast(problem, work)[:, None]).sum(axis=1))
    return np.where(np.array(cycles) < works.periods, np.maximum(cycles, 1), 2 * works.periods)


def interest_rate(problem: Problem) -> float:
    """Continuous, for one period."""
    return float(-np.log(problem.risk.discount[-1] / problem.risk.discount[0]) / problem.works.periods)


def visit_intervals(problem: Problem, settings: Mapping[str, float]) -> dict[int, Ints]:
    """For each work with a mobilisation cost, by lot: the periods from one visit to the next.

    It is the economic order interval, at which visits cost as much as is lost by working early. It is scaled by a
    setting, and is never longer than the median lot's cycle.
    """
    works, interest, intervals = problem.works, interest_rate(problem), {}
    if not len(works.mobilised):
        return {}
    cycles, district = usual_cycles(problem), problem.districts
    for work in works.mobilised.tolist():
        cycle = cycles[works.component[work]] * (1 if works.kept[work] else problem.risk.life)
        early = np.bincount(district, price_with_ballast(problem, work) / cycle * (1 / cycle + interest))
        visit = problem.cost[PER_VISIT, district, work * works.stride]
        tamp, renew, other = (settings[name] for name in INTERVALS)
        scale = other if works.component[work] != GEOMETRY else tamp if works.kept[work] else renew
        interval = scale * np.sqrt(2 * visit / np.maximum(early[district], 1e-9))
        intervals[work] = np.clip(np.rint(interval), 1, np.median(cycle)).astype(np.int64)
    return intervals


class Visits:
    """A machine is called once what was lost for want of it reaches `visit_worth` times its mobilisation cost."""

    def __init__(self, problem: Problem, ledger: Ledger, settings: Mapping[str, float]) -> None:
        self._periods, self._ledger, self._factor = problem.cells.periods, ledger, settings.get("visit_worth", 1)
        self._district = problem.districts  # [lot]
        shape, self._names = (len(problem.cells.works), problem.groups), problem.cells.works
        self._lost, self._refused_in = np.zeros(shape), np.full(shape, -1)

    def lost(self, discount: float) -> dict[str, Floats]:
        """By work, as of a date with this discount factor."""
        return dict(zip(self._names, self._lost / discount, strict=True))

    def resume(self, lost: Mapping[str, Floats]) -> None:
        for work, name in enumerate(self._names):
            # The groups of lines change when a line's own limit ends. The count then begins again.
            if len(earlier := lost.get(name, ())) == self._lost.shape[1]:
                self._lost[work] = earlier

    def is_open(self, work: int, period: int) -> Bools:
        """[lot]: whether the work's visit has not been refused."""
        return np.asarray((self._refused_in[work] != period)[self._district])

    def refuse(self, runs: Runs, worth: Floats, period: int) -> Bools:
        """[run]: whether its visit is refused for this period. `worth` is what each run saves, discounted."""
        visits, first, visit = np.unique(self._ledger.visits(runs, period), return_index=True, return_inverse=True)
        where, saved = (runs.work[first], self._district[runs.first[first]]), np.bincount(visit, np.maximum(worth, 0))
        # What is lost already counts only as far as the same loss would go on in the periods that are left.
        at_stake = np.minimum(saved + self._lost[where], saved * (self._periods - period))
        refused = at_stake < self._factor * self._ledger.unpaid(visits)
        self._lost[where] += saved * refused
        self._refused_in[where[0][refused], where[1][refused]] = period
        return np.asarray(refused[visit])

    def note(self, work: int, lots: Ints) -> None:
        self._lost[work, self._district[lots]] = 0

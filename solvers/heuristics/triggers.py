"""The `threshold` and `worst-first` methods, which look at condition and not at life-cycle cost.

A value is judged by its risk, which rises with it and jumps at its target. That puts all
components on one scale, and makes the trigger stricter where more is at stake.
"""

from functools import partial

import numpy as np

from instances.resolving.instance import Programme
from models.arrays import Bools, Floats
from solvers.heuristics.rollout import Policy, Settings
from solvers.heuristics.runs import NetBenefit, Runs
from solvers.heuristics.tuning import Parameter, tune
from solvers.interface import Options, Outcome
from solvers.problem.problem import Problem
from solvers.problem.works import GEOMETRY

_TRIGGERS = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 2, 4, 6, 8, 12, 16, 24, 32, 64, 256)
_NEVER = -1000
_PARAMETERS = {
    # Ballast with at most this many tampings left is renewed instead, or is taken along by a renewal.
    "renew_within": Parameter((_NEVER, 0, 1, 2, 3, 5, 8), 0),
    "renew_along": Parameter((0, 1, 2, 3, 5, 8), 2),
    # Lots due within so many periods are taken along, and gaps of so many lots are bridged.
    "tamp_along": Parameter((0, 1, 2, 4), 0),
    "other_along": Parameter((0, 1, 2, 3, 4, 8), 4),
    "tamp_gap": Parameter((0, 1, 2, 4, 8), 2),
    "other_gap": Parameter((0, 2, 4, 8, 16), 4),
    "renew_gap": Parameter((0, 1, 2, 4), 0),
    # Periods by which work is brought forward, to make room where limits or hard targets need it.
    "lead": Parameter((0, 1, 2, 3), 0),
}
# Short of money, renewals must begin before the ballast of a whole line reaches the end of its life at once.
_STARTS = ({"renew_within": 1, "trigger 0": 16}, {"renew_within": 5, "renew_along": 8, "trigger 0": 2})
_DUE, _ALONG = 1e4, 1e-6  # gains, against the loss of 1 on a lot that needs nothing
_LATER = 1e-6  # ranks a run after all that are due


def _parameters(problem: Problem) -> dict[str, Parameter]:
    """A trigger is a period's risk at which a component is due, in prices of its routine work on the lot."""
    components = np.unique(problem.works.component[problem.works.repeatable]).tolist()
    return {f"trigger {one}": Parameter(_TRIGGERS, 8 if one == GEOMETRY else 1 / 4) for one in components} | _PARAMETERS


def threshold_at_targets(problem: Problem, kept: Programme) -> Programme:
    """`kept`, and each work just before its target would be passed: for a problem whose only risk is being overdue."""
    settings = dict.fromkeys(_parameters(problem), 0.0) | {"blocks": 1}
    return Threshold(problem, settings).completing(kept)


def solve_by_threshold(problem: Problem, options: Options) -> Outcome:
    problem = problem.tightened()
    return tune(problem, options, _parameters(problem), partial(Threshold, problem), _STARTS)


def untuned_threshold(problem: Problem, options: Options) -> Outcome:
    """One quick pass, for an optimiser to fall back on."""
    return tune(problem, options, _parameters(problem), partial(Threshold, problem), rollouts=1)


def solve_worst_first(problem: Problem, options: Options) -> Outcome:
    problem = problem.tightened()
    parameters = {"spend_within": Parameter((_NEVER, 0, 1, 2, 3, 5, 8), 0)} | _parameters(problem)
    return tune(problem, options, parameters, partial(WorstFirst, problem), _STARTS)


class Threshold(Policy):
    """Work on what would pass its trigger in this period. Short of money, the most risk for the money comes first."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._trigger = np.full((len(problem.component_names), problem.size), np.inf)
        for work in self.routine:
            trigger = self._trigger[component := problem.works.component[work]]
            np.minimum(trigger, self.price(work)[0] * settings[f"trigger {component}"], out=trigger)
        # With `blocks`, ballast is worked in fixed blocks of a minimum length, so no run takes in a lot that it harms.
        starts, works = problem.lots.stretch_start, problem.works
        size = works.min_lots[works.ballast_works].max() if settings.get("blocks") else 1
        first, length = (np.repeat(values, np.diff(starts)) for values in (starts[:-1], np.diff(starts)))
        self._block = first + np.minimum((np.arange(problem.size) - first) // size, np.maximum(length // size - 1, 0))

    def benefits(self) -> dict[int, NetBenefit]:
        along, gap = self._expiring(self.settings["renew_along"]), self.settings["renew_gap"]
        benefits = {work: self._routine_benefit(work) for work in self.routine}
        benefits |= {work: self._net_benefit(work, self._to_renew(work), along, gap) for work in self.renewals}
        return benefits | self.lasting_benefits() | self._rescues()

    def priorities(self, runs: Runs) -> Floats:
        prices = self.calendar.ledger.prices(runs, self.track.period)
        return runs.over_lots(np.add, self._risks(runs)) / np.maximum(prices, 1e-9)

    def _risks(self, runs: Runs) -> Floats:
        """The risk that each lot of each run stands to run without it."""
        components, lots = np.repeat(self.problem.works.component[runs.work], runs.lengths), runs.lots
        now, led = (np.minimum(self._coming(lead)[components, lots], self.penalty) for lead in (0, self._lead))
        return np.asarray(now + _LATER * led)

    @property
    def _lead(self) -> int:
        return int(self.settings["lead"])

    def _coming(self, periods: float) -> Floats:
        """[component, lot]: the risk so many periods on, or at the horizon's end."""
        return self.track.ahead[:, min(self.track.period + int(periods), self.problem.cells.periods - 1)]

    def _due(self, component: int, within: float = 0) -> Bools:
        return np.asarray(self._coming(self._lead + within)[component] > self._trigger[component])

    def _expiring(self, tampings_left: float) -> Bools:
        return (self.track.tampings > 0) & (self.problem.risk.life - self.track.tampings <= tampings_left)

    def _to_renew(self, renewal: int) -> Bools:
        """Lots that are due, and whose ballast is near the end of its life or past what tamping can do."""
        tamping = self.problem.works.tamping
        tamped, renewed = self.track.risk_after(tamping), self.track.risk_after(renewal)
        tamped = np.where(self.calendar.is_open(tamping, self.track.period), tamped, self._coming(0)[GEOMETRY])
        periods_left = float(self.problem.risk.discount[self.track.period :].sum())  # discounted
        # Tamping has failed if it leaves the lot due, with a risk that would soon pay for new ballast.
        failed = tamped > np.maximum(self._trigger[GEOMETRY], renewed + self.price(renewal)[0] / periods_left)
        within = self.settings["renew_within"]
        wanted = self._expiring(within) | failed if within >= 0 else np.isinf(tamped)
        due = self._due(GEOMETRY) & (renewed < self._coming(self._lead)[GEOMETRY])
        return self._whole_blocks(due) & self._whole_blocks(wanted)

    def _whole_blocks(self, lots: Bools) -> Bools:
        return np.asarray(np.bincount(self._block, lots)[self._block] > 0) if self.settings.get("blocks") else lots

    def _routine_benefit(self, work: int) -> NetBenefit:
        component, settings = self.problem.works.component[work], self.settings
        along, gap = (settings[f"{'tamp' if component == GEOMETRY else 'other'}_{key}"] for key in ("along", "gap"))
        price, setup = self.price(work)
        if component != GEOMETRY and setup.mean() < price.mean():
            along, gap = along // 2, 0  # a run's set-up costs less than one more lot
        helps = self.track.risk_after(work) < self._coming(self._lead)[component]
        due = self._due(component) & helps
        due = self._whole_blocks(due) if component == GEOMETRY else due
        return self._net_benefit(work, due, self._due(component, along), gap)

    def _net_benefit(self, work: int, due: Bools, along: Bools, gap: float) -> NetBenefit:
        """Runs need a due lot. They keep off lots that the work would harm, and lean towards the worse ones."""
        component, penalty = self.problem.works.component[work], self.penalty
        now = np.minimum(self._coming(0)[component], penalty).astype(float)
        after = np.minimum(self.track.risk_after(work), penalty)
        harm = np.maximum(after - now, 0) / np.maximum(self._trigger[component], 1e-9)
        urgency = now / (now + self._trigger[component] + 1e-9)
        spared = np.where(after >= penalty, _DUE * (now < penalty), np.minimum(harm, 100))
        gain = np.where(due, _DUE * (1 + urgency), np.where(along & (harm < 1), _ALONG, urgency / 2 - 1 - spared))
        return NetBenefit(gain, np.full(len(gain), gap + 0.5))

    def _rescues(self) -> dict[int, NetBenefit]:
        """Improvements, only where a hard target cannot be kept without one. The cheapest that keeps it wins."""
        track, works = self.track, self.problem.works
        if not (stuck := np.isinf(self._coming(0))).any():
            return {}
        for work in works.repeatable.tolist():
            cures = self.calendar.is_open(work, track.period) & np.isfinite(track.risk_after(work))
            stuck[works.component[work]] &= ~cures
        benefits = {}
        for work in works.improvements.tolist() if stuck.any() else ():
            cured = stuck[(works.resets[work] | works.holds[work]) >> np.arange(len(stuck)) & 1 == 1].any(axis=0)
            cured, (price, setup) = cured & np.isfinite(track.risk_after(work)), self.price(work)
            benefits[work] = NetBenefit(cured * self.penalty * _DUE - price, setup)
        return benefits


class WorstFirst(Threshold):
    """Go down the list from the worst lot, whatever its work costs, until the money is gone.

    The list stops at the triggers, since tamping sound track only shortens the ballast's life. The money that is
    left renews the ballast with the fewest tampings left, before it is due.
    """

    def priorities(self, runs: Runs) -> Floats:
        return runs.over_lots(np.maximum, self._risks(runs))

    def _to_renew(self, renewal: int) -> Bools:
        return super()._to_renew(renewal) | self._expiring(self.settings["spend_within"])

"""The `threshold` and `worst-first` methods, which look at condition and not at life-cycle cost.

A value is judged by its risk, which rises with it and jumps at its target. That puts all
components on one scale, and makes the trigger stricter where more is at stake.
"""

from functools import partial

import numpy as np

from instances.resolving.instance import Programme
from models.arrays import Bools, Floats
from solvers.heuristics.roles import Roles
from solvers.heuristics.rollout import Policy, Settings
from solvers.heuristics.runs import NetBenefit, Runs
from solvers.heuristics.savings import put_off_share, saving
from solvers.heuristics.tuning import Parameter, tune, visit_parameters
from solvers.heuristics.visits import interest_rate, usual_cycles, visit_intervals
from solvers.interface import Options, Outcome
from solvers.problem.problem import Problem
from solvers.problem.rates import PER_EFFORT
from solvers.problem.works import GEOMETRY, having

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
_NEARLY = 0.1  # a work is considered on a lot where it loses no more than this share of its price
_LATER = 1e-6  # ranks a run after all that are due


def _parameters(problem: Problem) -> dict[str, Parameter]:
    """A trigger is a period's risk at which a component is due, in prices of its routine work on the lot."""
    roles, parameters = Roles(problem), {}
    for one in sorted({one for work in problem.works.repeatable for one in roles.serves[work]} - {*problem.lives}):
        parameters[f"trigger {one}"] = Parameter(_TRIGGERS, 8 if one == GEOMETRY else 1 / 4)
    if problem.lives:
        parameters |= {
            # Periods before its end at which a life may be renewed with what is left of the limits, or is taken along.
            "life_lead": Parameter((0, 1, 2, 3, 5, 8, 12), 2 if len(problem.limits.amount) else 0),
            "life_along": Parameter((0, 1, 2, 4, 8), 2),
            "life_trigger": Parameter((0, 1 / 16, 1 / 4, 1, 4), 0),
        }
    if any(roles.lighter[work] for work in roles.routine):
        parameters["spot_trigger"] = Parameter((0, 1 / 4, 1 / 2, 1, 2, 4), 1)  # for work by hand, in its own prices
    return parameters | visit_parameters(problem) | _PARAMETERS


def threshold_at_targets(problem: Problem, kept: Programme) -> Programme:
    """`kept`, and each work just before its target would be passed: for a problem whose only risk is being overdue."""
    settings = dict.fromkeys(_parameters(problem), 0.0) | {"sections": 1}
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
        works, roles = problem.works, self.roles
        self._trigger = np.full((len(problem.component_names), problem.size), np.inf)
        self._ways = [
            [w for w in works.repeatable.tolist() if one in roles.serves[w]] for one in range(len(self._trigger))
        ]
        for one, ways in enumerate(self._ways):
            if ways := [work for work in ways if roles.is_routine[work] and works.component[work] == one] or ways:
                factor = settings["life_trigger" if one in problem.lives else f"trigger {one}"]
                self._trigger[one] = factor * np.min([self.price(work)[0] for work in ways], axis=0)
        self._leads = np.full(len(self._trigger), int(settings["lead"]))
        self._leads[problem.lives] += int(settings.get("life_lead", 0))
        self._by_hand = {one for work in roles.routine for one in roles.lighter[work]}
        # By [kind, work]: a turnout is neither bridged nor taken along as if it were plain track.
        usual = np.maximum(problem.typical_amounts[PER_EFFORT, :: works.stride], 1e-9)
        self._extra_effort = np.maximum(problem.lots.amounts[:, :, PER_EFFORT] / usual - 1, 0)
        self._intervals = visit_intervals(problem, settings)
        self._cycles = usual_cycles(problem) if roles.has_choices else self._trigger[:0]
        self._saving = np.zeros((len(problem.cells.works) * roles.has_choices, problem.size))  # by [work, lot]
        # With `sections`, ballast is worked in fixed minimum lengths, so no run takes in a lot that it harms.
        starts = problem.lots.stretch_start
        size = works.min_lots[works.ballast_works].max() if settings.get("sections") else 1
        first, length = (np.repeat(values, np.diff(starts)) for values in (starts[:-1], np.diff(starts)))
        self._section = first + np.minimum((np.arange(problem.size) - first) // size, np.maximum(length // size - 1, 0))

    def benefits(self) -> dict[int, NetBenefit]:
        roles = self.roles
        due = {
            work: self._to_reset(work, self.problem.works.component[work])
            for work in roles.routine + roles.life_renewals
        }
        due |= {work: self._to_renew(work) for work in roles.renewals}
        if roles.has_choices:
            due = self._where_cheapest(due)
        benefits = {work: self._net_benefit(work, lots) for work, lots in due.items() if lots.any()}
        return benefits | self.lasting_benefits() | self._rescues()

    def priorities(self, runs: Runs) -> Floats:
        prices = self.calendar.ledger.prices(runs, self.track.period)
        return runs.over_lots(np.add, self._risks(runs)) / np.maximum(prices, 1e-9)

    def worth(self, runs: Runs) -> Floats:
        """The risk that a run removes in this period, or what it saves on the other ways to do that, if less."""
        works, lots = np.repeat(runs.work, runs.lengths), runs.lots
        left = np.zeros(len(lots))
        for work in np.unique(runs.work).tolist():
            left[works == work] = np.minimum(self.track.risk_after(work), self.penalty)[lots[works == work]]
        removed = runs.over_lots(np.add, self._risks(runs) - left) * self.problem.risk.discount[self.track.period]
        saved = runs.over_lots(np.add, np.maximum(self._saving[works, lots], 0))
        return np.where(self.problem.works.once[runs.work], runs.gain, np.minimum(removed, saved))

    def find(self, work: int, benefit: NetBenefit, free: Bools) -> Runs:
        """Without the runs that would cost more than lighter works on the lots that need them."""
        runs = super().find(work, benefit, free)
        if runs.size and self.roles.lighter[work] and not self.problem.works.once[work]:
            return runs.pick(runs.over_lots(np.add, self._saving[work, runs.lots]) > self._least_saving(work, runs))
        return runs

    def _least_saving(self, work: int, runs: Runs) -> Floats:
        """A lot's price has its share of a shortest run's set-up. A longer run needs less than those shares."""
        return np.asarray(self.price(work)[1][runs.first] * (1 - runs.lengths / self.problem.works.min_lots[work]))

    def _risks(self, runs: Runs) -> Floats:
        """The risk that each lot of each run stands to run without it."""
        works, lots = np.repeat(runs.work, runs.lengths), runs.lots
        risks, components = np.zeros(len(lots)), self.problem.works.component[works]
        for one in range(len(self._trigger)):
            if (served := (components == one) | having(self.problem.works.lends, one)[works]).any():
                now, led = (self._coming(lead)[one, lots[served]] for lead in (0, self._leads[one]))
                risks[served] += np.minimum(now, self.penalty) + _LATER * np.minimum(led, self.penalty)
        return risks

    def _coming(self, periods: float) -> Floats:
        """[component, lot]: the risk so many periods on, or at the horizon's end."""
        return self.track.ahead[:, min(self.track.period + int(periods), self.problem.cells.periods - 1)]

    def _by_next_visit(self, work: int, component: int) -> Floats:
        """[lot]: the risk in the last period before the work can be done again, and the lead beyond it."""
        if work not in self._intervals:
            return np.asarray(self._coming(self._leads[component])[component])
        when = self.track.period + self._leads[component] + self._intervals[work] - 1
        when = np.minimum(when, self.problem.cells.periods - 1)
        return np.asarray(self.track.ahead[component, when, np.arange(len(when))])

    def _due(self, component: int, within: float = 0) -> Bools:
        return np.asarray(self._coming(self._leads[component] + within)[component] > self._trigger[component])

    def _expiring(self, tampings_left: float) -> Bools:
        return (self.track.tampings > 0) & (self.problem.risk.life - self.track.tampings <= tampings_left)

    def _to_reset(self, work: int, component: int) -> Bools:
        """Lots on which the component falls due before the work's next visit, and which it would help."""
        coming, trigger = self._by_next_visit(work, component), self._trigger[component]
        if work in self._by_hand:
            trigger = np.maximum(trigger, self.settings["spot_trigger"] * self.price(work)[0])
        due = (coming > trigger) & (self.track.risk_after(work, component) < coming)
        return self._whole_sections(due) if component == GEOMETRY else due

    def _to_renew(self, renewal: int) -> Bools:
        """Lots that are due, and whose ballast is near the end of its life or past what tamping can do."""
        tampable = np.any([self.calendar.is_open(work, self.track.period) for work in self.roles.tampings], axis=0)
        tamped, renewed = self.track.risk_after(self.problem.works.tamping), self.track.risk_after(renewal)
        tamped = np.where(tampable, tamped, self._coming(0)[GEOMETRY])
        periods_left = float(self.problem.risk.discount[self.track.period :].sum())  # discounted
        # Tamping has failed if it leaves the lot due, with a risk that would soon pay for new ballast.
        failed = tamped > np.maximum(self._trigger[GEOMETRY], renewed + self.price(renewal)[0] / periods_left)
        within = self.settings["renew_within"]
        wanted = self._expiring(within) | failed if within >= 0 else np.isinf(tamped)
        return self._to_reset(renewal, GEOMETRY) & self._whole_sections(wanted)

    def _whole_sections(self, lots: Bools) -> Bools:
        return (
            np.asarray(np.bincount(self._section, lots)[self._section] > 0) if self.settings.get("sections") else lots
        )

    def _where_cheapest(self, due: dict[int, Bools]) -> dict[int, Bools]:
        """Each work where any component that it serves is due, unless other works do the same for less."""
        works, risk, now = self.problem.works, self.problem.risk, self.track.period
        prices, wanted = np.full(self._saving.shape, np.inf), {}
        for work in due:
            price, setup = self.price(work)
            price = price + setup / works.min_lots[work] + works.tampings[work] * risk.tamping_cost
            prices[work] = np.where(self.calendar.is_open(work, now), price, np.inf)
        due_in = (self.track.ahead[:, now:] <= self._trigger[:, None]).sum(axis=1)
        used = put_off_share(due_in, self._cycles, interest_rate(self.problem)) * (now + due_in < works.periods)
        for work, lots in due.items():
            own, *lent = self.roles.serves[work]
            share = used[own] if works.kept[work] else np.minimum(self.track.tampings / risk.life, 1)
            needs = [(self.roles.lighter[work], lots, share)]
            needs += [([w for w in self._ways[one] if w != work], self._to_reset(work, one), used[one]) for one in lent]
            self._saving[work] = saving(work, prices, needs, self.penalty)
            wanted[work] = np.any([lots for _, lots, _ in needs], axis=0) & np.isfinite(prices[work])
            wanted[work] &= self._saving[work] >= -_NEARLY * prices[work]
        return wanted

    def _reach(self, work: int) -> tuple[Bools, float]:
        """The lots that a run of the work takes along, and the gaps that it bridges."""
        component, settings = self.problem.works.component[work], self.settings
        if work in self.roles.renewals:
            return self._expiring(settings["renew_along"]), settings["renew_gap"]
        if work in self.roles.life_renewals:
            return self._due(component, settings["life_along"]), 0
        along, gap = (settings[f"{'tamp' if component == GEOMETRY else 'other'}_{key}"] for key in ("along", "gap"))
        price, setup = self.price(work)
        if (component != GEOMETRY or work in self._by_hand) and setup.mean() < price.mean():
            along, gap = along // 2, 0  # a run's set-up costs less than one more lot
        return self._due(component, along), gap

    def _net_benefit(self, work: int, due: Bools) -> NetBenefit:
        """Runs need a due lot. They keep off lots that the work would harm, and lean towards the worse ones."""
        component, penalty, (along, gap) = self.problem.works.component[work], self.penalty, self._reach(work)
        now = np.minimum(self._coming(0)[component], penalty).astype(float)
        after = np.minimum(self.track.risk_after(work), penalty)
        harm = np.maximum(after - now, 0) / np.maximum(self._trigger[component], 1e-9)
        urgency = now / (now + self._trigger[component] + 1e-9)
        spared = np.where(after >= penalty, _DUE * (now < penalty), np.minimum(harm, 100))
        gain = np.where(due, _DUE * (1 + urgency), np.where(along & (harm < 1), _ALONG, urgency / 2 - 1 - spared))
        if self._extra_effort[:, work].any():
            gain -= ~due * self._extra_effort[self.problem.lots.kind, work]
        return NetBenefit(gain, np.full(len(gain), gap + 0.5))

    def _rescues(self) -> dict[int, NetBenefit]:
        """Works that come once, only where a hard target cannot be kept without one. The cheapest wins."""
        track, works = self.track, self.problem.works
        if not (stuck := np.isinf(self._coming(0))).any():
            return {}
        for component, ways in enumerate(self._ways):
            for work in ways:
                cures = self.calendar.is_open(work, track.period) & np.isfinite(track.risk_after(work, component))
                stuck[component] &= ~cures
        benefits = {}
        for work in (
            np.flatnonzero(works.once & ((works.regime > 0) | (works.lends > 0))).tolist() if stuck.any() else ()
        ):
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

"""The `threshold` and `worst-first` methods, which look at condition and not at life-cycle cost.

A value is judged by its risk, which rises with it and jumps at its target. That puts level, gauge and
roughness on one scale, and makes the trigger stricter where more is at stake.
"""

from functools import partial

import numpy as np

from models.arrays import Bools, Floats
from solvers.cells import CORRECT, FIRST_IMPROVEMENT, GRIND, GUARD, RENEW, TAMP
from solvers.heuristics.runs import Runs, Wish
from solvers.heuristics.track import PART_OF
from solvers.heuristics.tuning import Knob, tune
from solvers.heuristics.walk import ROUTINE, Policy, Settings
from solvers.interface import Options, Outcome
from solvers.problem import Problem
from solvers.risk_tables import GAUGE, GEOMETRY, RAIL

_TRIGGERS = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 2, 4, 6, 8, 12, 16, 24, 32, 64, 256)
_NEVER = -1000
_KNOBS = {
    # A period's risk at which a part is due, in prices of its routine work on the lot.
    "geometry": Knob(_TRIGGERS, 8),
    "gauge": Knob(_TRIGGERS, 1 / 4),
    "rail": Knob((1 / 64, 1, 256), 1 / 64),
    # Ballast with at most this many tampings left is renewed instead, or is taken along by a renewal.
    "renew_within": Knob((_NEVER, 0, 1, 2, 3, 5, 8), 0),
    "renew_along": Knob((0, 1, 2, 3, 5, 8), 2),
    # Lots due within so many periods are taken along, and gaps of so many lots are bridged.
    "tamp_along": Knob((0, 1, 2, 4), 0),
    "surface_along": Knob((0, 1, 2, 3, 4, 8), 4),
    "tamp_gap": Knob((0, 1, 2, 4, 8), 2),
    "grind_gap": Knob((0, 2, 4, 8, 16), 4),
    "renew_gap": Knob((0, 1, 2, 4), 0),
    # Periods by which work is brought forward, to make room where limits or hard targets need it.
    "lead": Knob((0, 1, 2, 3), 0),
}
# Short of money, renewals must begin before the ballast of a whole line wears out together.
_STARTS = ({"renew_within": 1, "geometry": 16}, {"renew_within": 5, "renew_along": 8, "geometry": 2})
_DUE, _ALONG = 1e4, 1e-6  # gains, against the loss of 1 on a lot that needs nothing
_LATER = 1e-6  # ranks a run after all that are due


def solve_by_threshold(problem: Problem, options: Options) -> Outcome:
    problem = problem.tightened()
    return tune(problem, options, _KNOBS, partial(Threshold, problem), _STARTS)


def untuned_threshold(problem: Problem, options: Options) -> Outcome:
    """One quick pass, for an optimiser to fall back on."""
    return tune(problem, options, _KNOBS, partial(Threshold, problem), walks=1)


def solve_worst_first(problem: Problem, options: Options) -> Outcome:
    problem = problem.tightened()
    knobs = {"spend_within": Knob((_NEVER, 0, 1, 2, 3, 5, 8), 0)} | _KNOBS
    return tune(problem, options, knobs, partial(WorstFirst, problem), _STARTS)


class Threshold(Policy):
    """Work on what would pass its trigger in this period. Short of money, the most risk for the money comes first."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        prices = [self.price(work)[0] for work in ROUTINE]
        shares = [settings[part] for part in ("geometry", "gauge", "rail")]
        self._trigger = np.array(prices) * np.array(shares)[:, None]  # [part, lot]

    def wishes(self) -> dict[int, Wish]:
        settings = self.settings
        wishes = {
            TAMP: self._routine_wish(TAMP, settings["tamp_along"], settings["tamp_gap"]),
            CORRECT: self._routine_wish(CORRECT, settings["surface_along"] // 2, 0),
            GRIND: self._routine_wish(GRIND, settings["surface_along"], settings["grind_gap"]),
            RENEW: self._wish(RENEW, self._to_renew(), self._worn(settings["renew_along"]), settings["renew_gap"]),
        }
        if self.problem.risk.seismic.any():
            wishes[GUARD] = self.guard_wish()
        return wishes | self._rescues()

    def priorities(self, runs: Runs) -> Floats:
        prices = self.calendar.ledger.prices(runs, self.track.period)
        return runs.over_lots(np.add, self._risks(runs)) / np.maximum(prices, 1e-9)

    def _risks(self, runs: Runs) -> Floats:
        """The risk that each lot of each run stands to run without it."""
        parts = np.array([PART_OF.get(work, GEOMETRY) for work in range(len(self.problem.cells.works))])
        work, lots = np.repeat(runs.work, runs.lengths), runs.lots
        now, led = (np.minimum(self._coming(lead)[parts[work], lots], self.penalty) for lead in (0, self._lead))
        return np.where(work == GUARD, self.problem.risk.seismic[lots], now + _LATER * led)

    @property
    def _lead(self) -> int:
        return int(self.settings["lead"])

    def _coming(self, periods: float) -> Floats:
        """[part, lot]: the risk so many periods on, or at the horizon's end."""
        return self.track.ahead[:, min(self.track.period + int(periods), self.problem.cells.periods - 1)]

    def _due(self, part: int, within: float = 0) -> Bools:
        return np.asarray(self._coming(self._lead + within)[part] > self._trigger[part])

    def _worn(self, tampings_left: float) -> Bools:
        return (self.track.wear > 0) & (self.problem.risk.life - self.track.wear <= tampings_left)

    def _to_renew(self) -> Bools:
        """Due, and worn out or past what tamping can do: unless the setting says to renew only what must be."""
        tamped, renewed = self.track.risk_after(TAMP), self.track.risk_after(RENEW)
        tamped = np.where(self.calendar.is_open(TAMP, self.track.period), tamped, self._coming(0)[GEOMETRY])
        # Tamping has failed if it leaves the lot due, with a risk that would soon pay for new ballast.
        failed = tamped > np.maximum(self._trigger[GEOMETRY], renewed + self.price(RENEW)[0] / self._spread)
        wanted = (self._worn(within) | failed) if (within := self.settings["renew_within"]) >= 0 else np.isinf(tamped)
        return np.asarray(self._due(GEOMETRY) & wanted & (renewed < self._coming(self._lead)[GEOMETRY]))

    @property
    def _spread(self) -> float:
        """The discounted periods that are left."""
        return float(self.problem.risk.discount[self.track.period :].sum())

    def _routine_wish(self, work: int, along: float, gap: float) -> Wish:
        part = PART_OF[work]
        helps = self.track.risk_after(work) < self._coming(self._lead)[part]
        return self._wish(work, self._due(part) & helps, self._due(part, along), gap)

    def _wish(self, work: int, due: Bools, along: Bools, gap: float) -> Wish:
        """Runs need a due lot. They keep off lots that the work would harm, and lean towards the worse ones."""
        part, penalty = PART_OF.get(work, GEOMETRY), self.penalty
        now = np.minimum(self._coming(0)[part], penalty).astype(float)
        after = np.minimum(self.track.risk_after(work), penalty)
        harm = np.maximum(after - now, 0) / np.maximum(self._trigger[part], 1e-9)
        urgency = now / (now + self._trigger[part] + 1e-9)
        spared = np.where(after >= penalty, _DUE * (now < penalty), np.minimum(harm, 100))
        gain = np.where(due, _DUE * (1 + urgency), np.where(along & (harm < 1), _ALONG, urgency / 2 - 1 - spared))
        return Wish(gain, gap + 0.5)

    def _rescues(self) -> dict[int, Wish]:
        """Improvements, only where a hard target cannot be kept without one. The cheapest that keeps it wins."""
        track, works = self.track, self.problem.works
        if not (stuck := np.isinf(self._coming(0))).any():
            return {}
        for work, part in PART_OF.items():
            stuck[part] &= ~(self.calendar.is_open(work, track.period) & np.isfinite(track.risk_after(work)))
        wishes = {}
        for work in range(FIRST_IMPROVEMENT, len(works.regime)) if stuck.any() else ():
            cured = stuck[GEOMETRY] | (stuck[GAUGE] & works.holds_gauge[work]) | (stuck[RAIL] & works.renews_rail[work])
            price, setup = self.price(work)
            wishes[work] = Wish((cured & np.isfinite(track.risk_after(work))) * self.penalty * _DUE - price, setup)
        return wishes


class WorstFirst(Threshold):
    """Go down the list from the worst lot, whatever its work costs, until the money is gone.

    The list stops at the triggers, since tamping sound track only wears it. What money is then left
    renews the most worn ballast before it is due.
    """

    def priorities(self, runs: Runs) -> Floats:
        return runs.over_lots(np.maximum, self._risks(runs))

    def _to_renew(self) -> Bools:
        return super()._to_renew() | self._worn(self.settings["spend_within"])

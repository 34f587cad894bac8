"""Tuning a policy on the instance, one setting at a time, so that it is compared at its best."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from solvers.heuristics.walk import Attempt, OutOfTimeError, Policy, walk
from solvers.interface import NoPlanError, Options, Outcome, Progress
from solvers.problem import Problem

Settings = Mapping[str, float]

# The effort follows from the size and not from the clock, so that a plan is the same on every machine.
_LOT_PERIODS = 15_000_000
_FEWEST_WALKS, _MOST_WALKS = 10, 80
_PATIENCE = 2  # steps without a gain, after which a setting is turned no further that way


class Knob(NamedTuple):
    values: Sequence[float]  # in order
    start: float


def tune(
    problem: Problem, options: Options, knobs: Mapping[str, Knob], make_policy: Callable[[Settings], Policy]
) -> Outcome:
    """The cheapest valid plan over the settings tried before the effort or the time ran out."""
    knobs = dict(knobs)
    if len(problem.lots.duty_cells):
        knobs = {"late_duties": Knob((0, 1), 1)} | knobs
    if len(problem.limits.amount):
        knobs["paced"] = Knob((0, 1), 0)
    search = _Search(knobs)
    walks = min(max(_LOT_PERIODS // (problem.size * problem.cells.periods), _FEWEST_WALKS), _MOST_WALKS)
    with suppress(OutOfTimeError):
        for _, settings in zip(range(walks), search.settings(), strict=False):
            late, paced = bool(settings.get("late_duties")), bool(settings.get("paced"))
            search.record(settings, walk(make_policy(settings), options, late_duties=late, paced=paced))
            if search.best and not search.best.faults:
                options.progress(Progress("tuning the rule", search.best.cost * problem.unit))
    if search.best is None:
        raise NoPlanError("The search was stopped before its first plan. Allow more time.")
    if search.best.faults:
        raise NoPlanError(
            "This heuristic found no plan that meets the hard targets and commitments. One may exist: "
            "the method 'auto' looks further."
        )
    return Outcome(search.best.programme, search.best.cost * problem.unit)


class _Search:
    def __init__(self, knobs: Mapping[str, Knob]) -> None:
        self._knobs = knobs
        self._settings: Settings = {name: knob.start for name, knob in knobs.items()}
        self._tried: list[Settings] = []
        self.best: Attempt | None = None

    def record(self, settings: Settings, attempt: Attempt) -> None:
        self._tried.append(settings)
        if self.best is None or (attempt.faults, attempt.cost) < (self.best.faults, self.best.cost * (1 - 1e-9)):
            self.best, self._settings = attempt, settings

    def settings(self) -> Iterator[Settings]:
        """Each setting to try, until a round of all knobs gains nothing. The first round is hasty."""
        yield self._settings
        patience, before = 1, None
        while self.best is not before:
            before = self.best if patience == _PATIENCE else None
            for name, knob in self._knobs.items():
                at = knob.values.index(self._settings[name])
                yield from self._turn(name, knob.values[at + 1 :], patience)
                yield from self._turn(name, knob.values[:at][::-1], patience)
            patience = _PATIENCE

    def _turn(self, name: str, values: Sequence[float], patience: int) -> Iterator[Settings]:
        failures = 0
        for value in values:
            if (settings := {**self._settings, name: value}) not in self._tried:
                yield settings
            failures = 0 if self._settings == settings else failures + 1
            if failures == patience:
                return

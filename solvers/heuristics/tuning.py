"""Tuning a policy's parameters on the instance by coordinate search, so that it is compared at its best."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from typing import NamedTuple

from solvers.heuristics.rollout import Attempt, OutOfTimeError, Policy, Settings, first_year_periods, roll_out
from solvers.heuristics.visits import INTERVALS
from solvers.interface import STOPPED_EARLY, NoPlanError, Options, Outcome, Progress, TunedRule
from solvers.problem.problem import Problem

# The effort follows from the size and not from the clock, so that a plan is the same on every machine.
_LOT_PERIODS = 15_000_000
_FEWEST_ROLLOUTS, MOST_ROLLOUTS = 10, 80
_PATIENCE = 2  # steps without a gain, after which a setting is changed no further that way


class Parameter(NamedTuple):
    values: Sequence[float]  # in order
    start: float


def visit_parameters(problem: Problem) -> dict[str, Parameter]:
    """For the works with a mobilisation cost: factors on the intervals between visits, and on what one must save."""
    if not len(problem.works.mobilised):
        return {}
    intervals = dict.fromkeys(INTERVALS, Parameter((0, 0.5, 1, 1.5, 2, 3, 5), 1))
    return intervals | {"visit_worth": Parameter((0, 0.25, 0.5, 1, 2, 4), 1)}


def tune(
    problem: Problem,
    options: Options,
    parameters: dict[str, Parameter],
    make_policy: Callable[[Settings], Policy],
    starts: Sequence[Settings] = (),
    rollouts: int | None = None,
) -> Outcome:
    """The cheapest valid plan over the settings tried before the effort or the time ran out.

    The tuning begins from the best of the parameters' starting values and of `starts`, which are changes to those.
    A rule in the options is kept, unless it has no valid plan or the problem now has other parameters.
    """
    if len(problem.lots.commitment_cells):
        parameters = {"early_commitments": Parameter((0, 1), 0)} | parameters
    if len(problem.limits.amount):
        parameters = {"routine_first": Parameter((0, 1), 1), "paced": Parameter((0, 1), 0)} | parameters
    search = _Search(parameters)
    kept = [dict(options.rule.settings)] if options.rule and options.rule.settings.keys() >= parameters.keys() else []
    affordable = _LOT_PERIODS // (problem.size * problem.cells.periods)
    rollouts = rollouts or min(max(affordable, _FEWEST_ROLLOUTS), MOST_ROLLOUTS)
    with suppress(OutOfTimeError):
        for _, settings in zip(range(rollouts), chain(kept, search.settings(starts)), strict=False):
            search.record(settings, roll_out(make_policy(settings), options))
            if search.best and not search.best.violations:
                options.progress(Progress("tuning the rule", search.best.cost * problem.unit))
                if kept:
                    break
    if search.best is None:
        raise NoPlanError(f"{STOPPED_EARLY} Allow more time.")
    if search.best.violations:
        raise NoPlanError(
            "This heuristic found no plan that meets the hard targets and commitments. One may exist: "
            "the method 'auto' looks further."
        )
    past = (options.rule.periods_past if options.rule else 0) + first_year_periods(problem)
    rule = TunedRule(search.best_settings, search.best.lost, past)
    return Outcome(search.best.programme, search.best.cost * problem.unit, rule=rule)


class _Search:
    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self._parameters = parameters
        self.best_settings: Settings = {name: parameter.start for name, parameter in parameters.items()}
        self._tried: list[Settings] = []
        self.best: Attempt | None = None

    def record(self, settings: Settings, attempt: Attempt) -> None:
        self._tried.append(settings)
        best = self.best
        if best is None or (attempt.violations, attempt.cost) < (best.violations, best.cost * (1 - 1e-9)):
            self.best, self.best_settings = attempt, settings

    def settings(self, starts: Sequence[Settings]) -> Iterator[Settings]:
        """The settings to try, until a round of all parameters gains nothing. The first round gives up sooner."""
        yield from [{**self.best_settings, **changes} for changes in ({}, *starts)]
        for number in count():
            before, patience = self.best, _PATIENCE if number else 1
            for name, parameter in self._parameters.items():
                at = parameter.values.index(self.best_settings[name])
                yield from self._vary(name, parameter.values[at + 1 :], patience)
                yield from self._vary(name, parameter.values[:at][::-1], patience)
            if number and self.best is before:
                return

    def _vary(self, name: str, values: Sequence[float], patience: int) -> Iterator[Settings]:
        failures = 0
        for value in values:
            if (settings := {**self.best_settings, name: value}) not in self._tried:
                yield settings
            failures = 0 if self.best_settings == settings else failures + 1
            if failures == patience:
                return

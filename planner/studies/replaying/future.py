"""One future, lived through by each policy. It takes and returns plain values, so that another machine can do it."""

import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance, Programme
from planner.evaluation.condition import Condition
from planner.evaluation.pricing import evaluate_programme
from planner.horizon import ending_in
from planner.rolling import advance, later_programme
from planner.solving import solve_problem
from planner.studies.replaying.estimates import Estimates
from planner.studies.replaying.truth import TrueTrack, World
from planner.studies.variants import with_value
from solvers.interface import InfeasibleError, NoPlanError, Options, TunedRule
from solvers.problem.problem import build_problem

FIXED = "fixed"  # the optimiser's first plan, never changed
_TRUTH, _READINGS = range(2)  # the streams of random numbers


class Decision(NamedTuple):
    """A policy's latest plan and, for a heuristic, the rule that it goes on with."""

    programme: Programme
    rule: TunedRule | None = None


@dataclass(frozen=True, eq=False)
class Future:
    instance: Instance
    world: World
    years: int
    first: dict[str, Decision]  # of each policy. The first year is known, so these are the same in every future
    iterations: int
    seed: int
    number: int


def live_through(future: Future, threads: int, stop: threading.Event | None = None) -> pd.DataFrame:
    """A row for each policy and year. Money is undiscounted, and the last row has the assets used, discounted."""
    options = Options(seed=future.seed, iterations=future.iterations, threads=threads, stop=stop or threading.Event())
    tables = [_follow(future, method, options).assign(method=method) for method in future.first]
    return pd.concat(tables, ignore_index=True).assign(run=future.number)


def decide(instance: Instance, method: str, options: Options) -> Decision:
    plan, outcome = solve_problem(instance, build_problem(instance, options.threads, method), method, options)
    if options.stop.is_set():
        raise NoPlanError("The replay was stopped before its first run was complete.")
    return Decision(plan.evaluation.programme, outcome.rule)


def _follow(future: Future, method: str, options: Options) -> pd.DataFrame:
    instance, decision = future.instance, future.first[method]
    per_year, known, rows = instance.settings.periods_per_year, instance, []
    truth, readings = (np.random.default_rng([future.seed, future.number, one]) for one in (_TRUTH, _READINGS))
    track, estimates = TrueTrack(instance, future.world, truth), Estimates(future.world.noise_mm, readings)
    done = dict(decision.programme) if method == FIXED else {}
    for year in range(future.years):
        relaxed = False
        if method != FIXED:
            if year:
                decision, relaxed = _decide_again(known, method, decision, options)
            first_year = ((key, lots) for key, lots in decision.programme.items() if key[0] < per_year)
            done |= {(year * per_year + period, work): lots for (period, work), lots in first_year}
        periods = [track.live_a_period(done) for _ in range(per_year)]
        rows.append(_events(periods, instance.lot_km) | {"year": instance.years[year], "relaxed": relaxed})
        if method != FIXED and year + 1 < future.years:
            # A rule is tuned for the years up to one end. With an end that moves, it would be a weaker rival.
            known = estimates.corrected(advance(known, decision.programme, 1, same_end=True), periods[-1].means())
    # What is paid and what is used up follow from the works alone, so the evaluator prices them.
    lived = ending_in(instance, instance.years[future.years - 1])
    evaluation = evaluate_programme(lived, {key: lots for key, lots in done.items() if key[0] < lived.periods})
    table = pd.DataFrame(rows).assign(spent=evaluation.years["spent"], assets_used=0.0)
    table.loc[future.years - 1, "assets_used"] = evaluation.cost.ballast_used + evaluation.cost.assets_used
    return table


def _decide_again(known: Instance, method: str, last: Decision, options: Options) -> tuple[Decision, bool]:
    """Also says whether the hard targets had to be given up: a railway must do something in every year."""
    options = replace(options, start=later_programme(known, last.programme, 1), rule=last.rule)
    try:
        return decide(known, method, options), False
    except (InfeasibleError, NoPlanError) as error:
        if options.stop.is_set():
            raise
        if known.settings.allow_overdue:
            raise type(error)(f"In a replayed future, {method} has no plan for {known.years[0]}. {error}") from None
    return _decide_again(with_value(known, "allow_overdue", True), method, last, options)[0], True


def _events(periods: list[Condition], lot_km: float) -> dict[str, float]:
    """Of one year. As in the evaluator, a period that ends past a limit counts for its share of one event a year."""
    exposures = [one for now in periods for one in now.exposures.values()]
    return {
        "risk": sum(float(np.sum(loss)) for now in periods for loss in now.yearly_risk().values()) / len(periods),
        "stoppages": sum(float(np.sum(one.disruptions)) for one in exposures) / len(periods),
        "derailments": sum(float(np.sum(one.derailments)) for one in exposures) / len(periods),
        "past_target_km": float(periods[-1].past_target().sum()) * lot_km,
    }

"""Monte Carlo of a plan, drawn from the lognormal and gamma models and not from their tables.

A draw decides whether a lot is past a safety limit at the end of a period. As in the evaluator, a period in that state
counts for its share of one event a year. Works, overdue cost, seismic loss and the end charges are not random.
The same draws decide which lots are past a target at the end of each year.
"""

from collections.abc import Iterator
from dataclasses import field
from typing import Annotated

import numpy as np
import pandas as pd

from instances.files.size_limits import require_memory
from instances.resolving.instance import Instance, Programme
from models.arrays import Bools, Floats, Ints, LotArrays
from models.assumptions import LOT_CORRELATION, RESET_CORRELATION
from models.track import gauge, geometry
from models.track.component import State
from models.track.exceedance import lognormal_factor, mixed_scores
from planner.arguments import Seed, Within, check_arguments
from planner.evaluation.condition import Condition, conditions
from planner.horizon import in_horizon
from planner.plan import Plan, PlanLike, load_plan
from planner.results import Result

DEFAULT_TRIALS = 1000
_DRAWS_AT_ONCE = 500_000
_DISRUPTIONS, _DERAILMENTS, _LOSS, _PAST_TARGET = range(4)
_DRAWN = (geometry.GEOMETRY, gauge.GAUGE)  # the events of any other component count at their expected number


class Simulation(Result):
    """The spread of a plan's discounted life-cycle cost. Money in `years` is undiscounted."""

    plan: Plan = field(repr=False)
    lot_correlation: float
    reset_correlation: float
    seed: int
    totals: Floats = field(repr=False)  # each trial's life-cycle cost
    # Up to the horizon: mean events, and the expected value, mean, P10 and P90 of risk and of the km past a target.
    years: pd.DataFrame = field(repr=False)
    past_target_km_years: Floats = field(
        repr=False, default_factory=lambda: np.zeros(0)
    )  # of each trial, to the horizon
    _csv = "years"

    @property
    def mean_total(self) -> float:
        return float(self.totals.mean())

    @property
    def standard_error(self) -> float:
        return float(self.totals.std(ddof=1) / np.sqrt(len(self.totals)))

    @property
    def p10(self) -> float:
        return float(np.quantile(self.totals, 0.1))

    @property
    def p90(self) -> float:
        return float(np.quantile(self.totals, 0.9))

    def _content(self) -> dict[str, object]:
        return {
            "currency": self.plan.instance.settings.currency,
            "runs": len(self.totals),
            **self._members("seed", "lot_correlation", "reset_correlation"),
            "expected_total": self.plan.cost.total,
            **self._members("mean_total", "standard_error", "p10", "p90"),
            "disruptions_per_year": float(self.years["disruptions"].mean()),
            "derailments_per_year": float(self.years["derailments"].mean()),
            "years": self.years,
            "past_target_km_years": {
                "expected": self.years["expected_past_target_km"].sum(),
                **{name: values.item() for name, values in _spread(self.past_target_km_years[None]).items()},
            },
        }


def simulate(
    instance: Instance,
    plan: PlanLike,
    *,
    runs: Annotated[int, Within(2, 1_000_000, whole=True)] = DEFAULT_TRIALS,
    lot_correlation: Annotated[float, Within(0, 1)] = LOT_CORRELATION,
    reset_correlation: Annotated[float, Within(0, 1)] = RESET_CORRELATION,
    seed: Seed = 0,
) -> Simulation:
    """Draw futures of the track under a plan, by Monte Carlo.

    Args:
        instance, plan: As in `load_plan`.
        runs: The number of trials. Each is one future.
        lot_correlation: Between the growth of lots of one line. Lines are independent.
        reset_correlation: Between a lot's geometry growth before and after a reset.
        seed: As in `solve`.

    Returns:
        The spread of the life-cycle cost, and of each year's risk and length past a target.

    Raises:
        InputError: The plan cannot be read, an argument is out of range, or the trials need too much memory.
    """
    check_arguments(simulate, locals())
    needed = 8.0 * runs * (2 * instance.periods + 8 * len(instance.years))
    require_memory(needed, "runs", f"{runs:,} trials", "Ask for fewer")
    plan = load_plan(instance, plan)
    instance = plan.instance
    random, tally = np.random.default_rng(seed), np.zeros((4, len(instance.years), runs))
    for rows in map(np.array, instance.line_rows.values()):
        line = _Line(instance, rows, runs, lot_correlation, reset_correlation, random)
        for some in np.array_split(rows, min(len(rows), -(-len(rows) * runs // _DRAWS_AT_ONCE))):
            line.follow(plan.evaluation.programme, some, tally)
    expected, discounts = plan.years, instance.discounts[:-1]
    fixed = (expected["risk"] - expected["disruption_risk"] - expected["derailment_risk"]).to_numpy()
    risk, past = tally[_LOSS] + fixed[:, None], tally[_PAST_TARGET] * instance.lot_km
    years = pd.DataFrame(
        {
            "year": instance.years,
            "disruptions": tally[_DISRUPTIONS].mean(axis=1),
            "derailments": tally[_DERAILMENTS].mean(axis=1),
            "expected_risk": expected["risk"],
            **{f"{name}_risk": values for name, values in _spread(risk).items()},
            "expected_past_target_km": expected["past_target_km"],
            **{f"{name}_past_target_km": values for name, values in _spread(past).items()},
        }
    )
    totals = plan.cost.total - plan.cost.risk + discounts @ risk
    km_years = past[: len(instance.horizon)].sum(axis=0)
    return Simulation(plan, lot_correlation, reset_correlation, seed, totals, in_horizon(instance, years), km_years)


def _spread(values: Floats) -> dict[str, Floats]:
    """Over the trials, which are the second axis."""
    return {
        "mean": values.mean(axis=1),
        "p10": np.quantile(values, 0.1, axis=1),
        "p90": np.quantile(values, 0.9, axis=1),
    }


class _Line:
    """The draws that the lots of one line share, and the lots' own. Arrays are by [lot, trial]."""

    def __init__(
        self,
        instance: Instance,
        rows: Ints,
        trials: int,
        lot_correlation: float,
        reset_correlation: float,
        random: np.random.Generator,
    ) -> None:
        self._instance, self._trials, self._random = instance, trials, random
        self._lot_correlation, self._reset_correlation = lot_correlation, reset_correlation
        self._per_year = instance.settings.periods_per_year
        self._lasting = random.standard_normal(trials)
        self._by_reset = random.standard_normal((instance.periods, trials))
        # Gamma variables add by shape, so a shared part leaves each lot's own distribution exact.
        shapes = instance.arrays["gauge_shape"][rows] / self._per_year
        self._shared_shape = lot_correlation * float(shapes[shapes > 0].min()) if shapes.any() else 0.0
        self._shared_widening = random.standard_gamma(self._shared_shape, (instance.periods, trials))

    def follow(self, programme: Programme, rows: Ints, tally: Floats) -> None:
        """Add these lots' events, losses and number past a target to `tally`, by [measure, year, trial]."""
        lasting = self._scores(self._lasting, len(rows))
        factor, widening = np.zeros((2, len(rows), self._trials))
        for now in conditions(self._instance, programme, rows):
            lots = {key: values[:, None] for key, values in now.lots.items()}
            irregular, widened = (_by_trial(now.states[one.name]) for one in _DRAWN)
            reset = np.flatnonzero(irregular.is_fresh(self._per_year))
            scores = self._scores(self._by_reset[now.period], len(reset))
            scores = mixed_scores(lasting[reset], scores, self._reset_correlation)
            factor[reset] = lognormal_factor(scores, lots["growth_cv"][reset])
            widening[widened.is_fresh(self._per_year)[:, 0]] = 0
            widening[widened.active[:, 0]] += self._widening(now, widened.active[:, 0])
            year = tally[:, now.period // self._per_year]
            for measure, past in (*_geometry_events(irregular, lots, factor), *_gauge_events(widened, lots, widening)):
                lot, trial = np.divmod(np.flatnonzero(past), self._trials)
                loss = now.lots["disruption_loss" if measure == _DISRUPTIONS else "derailment_loss"][lot]
                year[measure] += np.bincount(trial, minlength=self._trials) / self._per_year
                year[_LOSS] += np.bincount(trial, loss, self._trials) / self._per_year
            for one in (one for one in now.components if one not in _DRAWN):
                exposure = one.active_exposure(now.lots, now.states[one.name])
                events = [np.broadcast_to(expected, len(rows)) for expected in exposure[:2]]
                losses = now.lots["disruption_loss"] * events[0] + now.lots["derailment_loss"] * events[1]
                year[:_PAST_TARGET] += np.sum([*events, losses], axis=1)[:, None] / self._per_year
            if (now.period + 1) % self._per_year == 0:
                past = widened.active & (widening > lots["gauge_target_mm"] - widened.start["gauge"])
                for beyond in _geometry_beyond(irregular, lots, factor, "target"):
                    past |= beyond
                year[_PAST_TARGET] += past.sum(axis=0)

    def _scores(self, shared: Floats, lots: int) -> Floats:
        return mixed_scores(shared, self._random.standard_normal((lots, self._trials)), self._lot_correlation)

    def _widening(self, now: Condition, widens: Bools) -> Floats:
        """One period's step of the gamma process, on the lots that widen."""
        shape, scale = (now.lots[key][widens, None] for key in ("gauge_shape", "gauge_scale_mm"))
        own_shape = np.maximum(shape / self._per_year - self._shared_shape, 0)
        own = self._random.standard_gamma(own_shape, (len(shape), self._trials))
        return np.asarray((own + self._shared_widening[now.period]) * (scale * (shape > 0)))


def _by_trial(state: State) -> State:
    """With an axis for the trials."""
    age, active, ratio = (np.reshape(values, (-1, 1)) for values in state[1:])
    return State({name: values[:, None] for name, values in state.start.items()}, age, active, ratio)


def _geometry_beyond(state: State, lots: LotArrays, factor: Floats, threshold: str) -> Iterator[Bools]:
    """For each irregularity that has a `target` or a `limit`, the draws that pass it."""
    for name, grown in geometry.growth(lots, state).items():
        if np.isfinite(level := lots[f"{name}_{threshold}_mm"]).any():
            yield grown * factor > level - state.start[name]


def _geometry_events(state: State, lots: LotArrays, factor: Floats) -> list[tuple[int, Bools]]:
    events = [(_DISRUPTIONS, beyond) for beyond in _geometry_beyond(state, lots, factor, "limit")]
    margin, lost = geometry.climb_margin(lots, state.start, geometry.growth(lots, state))
    return [*events, (_DERAILMENTS, lost * factor > margin)]


def _gauge_events(state: State, lots: LotArrays, widening: Floats) -> list[tuple[int, Bools]]:
    margins = zip((_DISRUPTIONS, _DERAILMENTS), gauge.margins(lots, state.start["gauge"]), strict=True)
    return [(event, state.active & (widening > margin)) for event, margin in margins]

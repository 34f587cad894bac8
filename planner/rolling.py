"""An instance some years later: the same settings by calendar year, and lots that have aged as the model forecasts."""

import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from instances.faults import refusal
from instances.files.json_types import Json, JsonObject
from instances.resolving.instance import Instance, Programme, resolve
from instances.resolving.limits import BUDGET_HEADINGS, by_year
from instances.resolving.updating import merged_values, with_lot_values
from instances.schema.instance_file import InstanceFile
from instances.schema.lot_values import MOST_FACTOR, YEAR_BUILT
from models.arrays import Floats
from models.track.component import MOST_VALUE
from models.track.geometry import GEOMETRY, IRREGULARITIES, MEMORY, MOST_GROWTH_YEARS, MOST_STEP_YEARS
from models.track.life import Life
from planner.evaluation.condition import Condition, conditions
from planner.evaluation.runs import list_payments, list_runs, list_visits, locate, spans

_DECIMALS = 9


def advance(
    instance: Instance, programme: Programme, years: int, *, carry_over: bool = True, same_end: bool = False
) -> Instance:
    """The instance as it will be after the programme's first `years` years.

    Its horizon is as long as before. With `same_end`, it ends when it did, and `whole_horizon` loses what was spent.
    With `carry_over`, a budget that carries over gains what the programme left unspent. A warning names each
    commitment whose last year passes without its work.
    """
    if not 1 <= years <= len(instance.years):
        first, last = instance.years[0] + 1, instance.years[-1] + 1
        raise refusal("start year", f"is {instance.years[0] + years}", f"Use a year from {first} to {last}")
    periods = years * instance.settings.periods_per_year
    done = {key: programme[key] for key in sorted(programme) if key[0] < periods and len(programme[key])}
    now = next(islice(conditions(instance, done), periods - 1, None))
    document = _later_settings(instance, done, years, carry_over)
    if same_end:
        _keep_the_end(instance, done, years, document)
    settings = InstanceFile.model_validate(document)
    return _in_condition(instance, settings, now, done)


def after_works(instance: Instance, programme: Programme) -> Instance:
    """The instance with works that came just before its start. Their periods, 0 or less, give only their years."""
    if not programme:
        return instance
    lots, components = instance.arrays, instance.components
    states, done = {one.name: one.initial(lots) for one in components}, dict(sorted(programme.items()))
    for (_, work), rows in done.items():
        taking, effect = np.isin(np.arange(len(instance.lots)), rows), instance.catalogue[work].effect
        states = {one.name: one.worked(lots, states[one.name], effect, taking) for one in components}
    return _in_condition(instance, instance.settings, Condition(components, lots, 0, states), done)


def _in_condition(instance: Instance, settings: InstanceFile, now: Condition, done: Programme) -> Instance:
    values = pd.DataFrame(_condition(instance, now) | _years_of_works(instance, done))
    later = resolve(settings, merged_values(instance.given, values), instance.source)
    lives = _lives(now, later)
    return with_lot_values(later, lives) if lives.notna().any(axis=None) else later


def later_programme(instance: Instance, programme: Programme, years: int) -> Programme:
    """What is left of a programme after so many years, in the periods of the later instance."""
    past = years * instance.settings.periods_per_year
    return {(period - past, work): lots for (period, work), lots in programme.items() if period >= past}


def _condition(instance: Instance, now: Condition) -> dict[str, Floats]:
    """Each value that changes with time or with an improvement, but for the lives. NaN leaves a lot's value alone."""
    lots, means, values = now.lots, now.means(), {}
    for one in (one for one in now.components if not isinstance(one, Life)):
        for measure in (measure for measure in one.measures if measure.is_known(lots)):
            held = one.present(lots) & ~now.states[one.name].active
            value = np.where(held, one.restored(lots)[measure.name], means[measure.name]) if held.any() else None
            values[measure.now] = np.minimum(means[measure.name] if value is None else value, MOST_VALUE)
    values["seismic_loss"] = np.where(means["loss"] == lots["seismic_loss"], np.nan, means["loss"])

    state = now.states[GEOMETRY.name]
    ratio = np.broadcast_to(state.growth_ratio, len(instance.lots))
    for name in (name for name in IRREGULARITIES if f"{name}_mm" in values):
        values[f"{name}_growth_mm"] = np.where(ratio == 1, np.nan, lots[f"{name}_growth_mm"] * ratio)
    # The memory is in years of growth, and an improvement makes such a year longer.
    stretch = np.where(lots["tamping_memory"] > 0, 1 / np.where(ratio > 0, ratio, np.inf), np.nan)
    values[MEMORY] = np.minimum((state.start[MEMORY] + ratio * state.age_years) * stretch, MOST_GROWTH_YEARS)
    step = np.minimum(lots["memory_step_years"] * stretch, MOST_STEP_YEARS)
    values["memory_step_years"] = np.where((ratio > 0) & (ratio != 1), step, np.nan)
    return {key: value.round(_DECIMALS) for key, value in values.items() if not np.isnan(value).all()}


def _years_of_works(instance: Instance, done: Programme) -> dict[str, Floats]:
    years: dict[str, Floats] = {}
    for (period, name), rows in done.items():
        work = instance.catalogue[name]
        renewed = [f"year_renewed.{life}" for life in work.lives if instance.edition.lives]
        for key in [*renewed, *[f"{YEAR_BUILT}.{name}"] * work.once]:
            column = years.setdefault(key, np.full(len(instance.lots), np.nan))
            column[rows] = instance.year_of(period)
    return years


def _lives(now: Condition, later: Instance) -> pd.DataFrame:
    """The shares used, where they do not follow from the years laid and renewed."""
    means, shares = now.means(), {}
    for key in (one.measures[0].now for one in now.components if isinstance(one, Life)):
        used = np.minimum(means[key], MOST_FACTOR).round(_DECIMALS)
        shares[key] = np.where(np.isclose(used, later.arrays[key], rtol=0, atol=10.0**-_DECIMALS), np.nan, used)
    return pd.DataFrame(shares).dropna(axis=1, how="all")


def _later_settings(instance: Instance, done: Programme, years: int, carry_over: bool) -> JsonObject:
    document: JsonObject = instance.settings.given() | {"start_year": instance.years[0] + years}
    for owner in (document, *document["lines"]):
        budget = owner.get("budget", {})
        for heading in (heading for heading in BUDGET_HEADINGS if heading in budget):
            left = 0.0
            if carry_over and budget.get("carry_over"):
                left = _unspent(by_year(budget[heading], years), _spent(instance, done, heading, owner.get("id")))
            budget[heading] = _later_amounts(budget[heading], years, left)
    yearly = [(line, "possession_hours") for line in document["lines"] if "possession_hours" in line]
    yearly += [(machine, "hours") for machine in document.get("machines", {}).values()]
    yearly += [(document["capacity_km"], work) for work in document.get("capacity_km", {})]
    for owner, key in yearly:
        owner[key] = _later_amounts(owner[key], years)
    if "commitments" in document:
        document["commitments"] = list(_open_commitments(instance, done, document))
    return document


def _keep_the_end(instance: Instance, done: Programme, years: int, document: JsonObject) -> None:
    shown = max(len(instance.horizon) - years, 1)
    document |= {"horizon_years": shown, "look_ahead_years": len(instance.years) - years - shown}
    for owner in (document, *document["lines"]):
        if (whole := owner.get("budget", {}).get("whole_horizon")) is not None:
            spent = _spent(instance, done, "total", owner.get("id")).iloc[:years].sum()
            owner["budget"]["whole_horizon"] = max(whole - float(spent), 0.0)


def _later_amounts(amounts: float | list[float | None] | None, years: int, left: float = 0.0) -> Json:
    later = (amounts[years:] or amounts[-1:]) if isinstance(amounts, list) else amounts
    entries = later if isinstance(later, list) else [later]
    return [entries[0] + left, *(entries[1:] or entries)] if left and entries[0] is not None else later


def _spent(instance: Instance, done: Programme, heading: str, line: str | None) -> "pd.Series[float]":
    runs = list_runs(instance, done)
    paid = list_payments(instance, runs, list_visits(instance, runs))
    paid = paid[((paid["heading"] == heading) | (heading == "total")) & ((paid["line"] == line) | (line is None))]
    return paid.groupby("year")["cost"].sum().reindex(instance.years, fill_value=0.0)


def _unspent(granted: list[float | None], spent: "pd.Series[float]") -> float:
    """A year without a limit carries nothing over."""
    left = 0.0
    for amount, used in zip(granted, spent, strict=False):
        left = 0.0 if amount is None else left + amount - used
    return max(left, 0.0)


def _open_commitments(instance: Instance, done: Programme, document: JsonObject) -> Iterator[JsonObject]:
    """Each commitment in the years that remain. One that is kept on some of its lots goes on for the others."""
    start, per_year = document["start_year"], instance.settings.periods_per_year
    for entry, laid in zip(document["commitments"], instance.commitments, strict=False):
        kept = [done[period, laid.work] for period in laid.periods if laid.must and (period, laid.work) in done]
        rest = np.setdiff1d(laid.lots, np.concatenate(kept)) if kept else laid.lots
        if (last := entry.get("year") or entry.get("to_year")) is not None and last < start:
            if laid.must and len(rest):
                message = f"{laid.name} needed {laid.work} by {last}, and {len(rest):,} of its lots have not had it."
                warnings.warn(f"{message} It is dropped: add it again with a new year if it still holds.", stacklevel=4)
            continue
        if entry.get("from_year") is not None and laid.periods.start < (start - instance.years[0]) * per_year:
            entry = entry | {"from_year": start}
        if len(rest) == len(laid.lots):
            yield entry
        else:
            ends = locate(instance, *spans(instance, rest))[["from_km", "to_km"]]
            yield from (entry | {"from_km": low, "to_km": high} for low, high in ends.to_numpy().tolist())

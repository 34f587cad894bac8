"""Why a plan does what it does on one lot."""

from collections.abc import Iterator
from dataclasses import field

import numpy as np
import pandas as pd

from instances.faults import InputError, refusal, suggest
from instances.resolving.instance import Instance
from instances.resolving.km_ranges import KM_TOLERANCE, touched_lots
from instances.resolving.limits import HOURS
from models.arrays import LotArrays
from models.track import all_measures, all_parts
from models.track.component import CONFIDENCE, OVERDUE_TOLERANCE, Measure, Part
from planner.confidence import judged_levels
from planner.distance import LENGTH_UNITS, LengthUnit, length_unit
from planner.evaluation.condition import conditions, forecast_table
from planner.evaluation.rules import rule_of
from planner.evaluation.runs import locate
from planner.horizon import in_horizon
from planner.money import money
from planner.plan import Plan, PlanLike, load_plan
from planner.results import Result
from planner.studies.alternatives import Alternative, Alternatives
from planner.studies.results import COST_COLUMNS
from planner.studies.trials import NO_LOTS, Effect

_ALTERNATIVE_COLUMNS = ["alternative", "work", "year", "period", "from_km", "to_km", *COST_COLUMNS]
_ALTERNATIVE_COLUMNS += ["overdue_km_years", "estimated", "breaks", "hours", "mobilisation", "to_year"]
_ALTERNATIVE_COLUMNS += ["past_target_km_years", "rule"]
_OVERDUE_COLUMNS = ["part", "first_year", "last_year", "remedy", "cause", "limit", "reason", "condition"]
_ROUNDING_KM = 1e-6


class Explanation(Result):
    """One lot of a plan, up to the horizon. Costs are of all planned years."""

    plan: Plan = field(repr=False)
    line: str
    lot: int
    km: float
    # A row a period, with the works that begin it and the `past_target_chance`. With a `target_confidence`, also each
    # quantile that is held against a target, such as `level_sd_quantile_mm`.
    forecast: pd.DataFrame = field(repr=False)
    works: pd.DataFrame = field(repr=False)  # the runs that cover it
    # What each would add to the discounted cost, by heading, and to the track overdue and past a target; and what it
    # `breaks`, with the first such `rule`. Where works have them, also the `hours` that it adds, the part of its cost
    # that is `mobilisation`, and `to_year`.
    alternatives: pd.DataFrame = field(repr=False)
    # A row for each interval of being overdue. `condition` says which measures are past their targets as it begins.
    # The `cause` is limit, hours, rule, block, visit, cost, no remedy, or none.
    overdue: pd.DataFrame = field(repr=False)
    _csv = "alternatives"

    @property
    def row(self) -> int:
        """The lot's row in the instance's `lots`."""
        return self.plan.instance.line_rows[self.line][self.lot]

    def _content(self) -> dict[str, object]:
        tables = ("forecast", "works", "alternatives", "overdue")
        return self._members("line", "lot", "km", "plan.instance.settings.currency", *tables)


def explain(
    instance: Instance,
    plan: PlanLike,
    *,
    line: str | None = None,
    km: float | None = None,
    lot: int | None = None,
    year: int | None = None,
    mile: float | None = None,
    improvements: bool = True,
) -> Explanation:
    """Show why a plan does what it does on one lot.

    Args:
        instance, plan: As in `load_plan`.
        line: The lot's line. It may be left out if there is only one.
        km, mile, lot: A place on the lot, in km or as a milepost, or its number from 0. Give one of them.
        year: The alternatives are to the lot's next works from this year on. Default: the first year.
        improvements: Whether to try each improvement too, which takes most of the time.

    Returns:
        The lot's forecast and works, the nearest alternatives, and why it is ever overdue.

    Raises:
        InputError: The plan cannot be read, the place is not one lot, or the year is outside the horizon.
    """
    if mile is not None and km is not None:
        raise refusal("mile", "is given, and so is km", "Give one of the two")
    length = LENGTH_UNITS["km" if mile is None else "mi"]
    row = _find_lot(instance, line, km if mile is None else mile * length.km, lot, length)
    if year is not None and year not in instance.horizon:
        raise refusal("year", f"is {year}", f"Use a year from {instance.horizon[0]} to {instance.horizon[-1]}")
    since = 0 if year is None else instance.first_period(year)
    plan, place = load_plan(instance, plan), instance.lots.iloc[row]
    choices, runs = Alternatives(plan, row), in_horizon(instance, plan.works)
    forecast = in_horizon(instance, forecast_table(plan.instance, plan.evaluation.programme, np.array([row]))).copy()
    forecast["works"] = ["|".join(work for t, work in choices.taken if t == period) for period in forecast.index]
    forecast = forecast.join(_chances(plan, row))
    covers = (runs["line"] == place["line"]) & (runs["first_lot"] <= place["lot"]) & (runs["last_lot"] >= place["lot"])
    alternatives = [_described(instance, one) for one in choices.nearest(since, improvements=improvements)]
    table = pd.DataFrame(alternatives, columns=_ALTERNATIVE_COLUMNS).astype({"to_year": "Int64"})
    unused = ["hours"] * (not instance.catalogue.has_hours) + ["mobilisation", "to_year"] * (
        not instance.catalogue.has_visits
    )
    overdue = [
        (
            *(part.name, forecast["year"][first], forecast["year"][last]),
            *_why_overdue(plan, row, part, first, choices),
            _passed_targets(instance, row, part, forecast.iloc[first]),
        )
        for part in all_parts(instance.components)
        for first, last in _intervals(forecast[f"{part.name}_overdue"])
    ]
    return Explanation(
        plan,
        str(place["line"]),
        int(place["lot"]),
        float(place["km"]),
        forecast,
        runs[covers].reset_index(drop=True),
        table.drop(columns=unused),
        pd.DataFrame(overdue, columns=_OVERDUE_COLUMNS).sort_values("first_year", kind="stable", ignore_index=True),
    )


def lot_values(instance: Instance, row: int) -> LotArrays:
    return {key: values[row : row + 1] for key, values in instance.arrays.items()}


def basis_of(lot: LotArrays) -> str:
    share = lot[CONFIDENCE][0]
    return f"at {100 * share:g}% confidence" if np.isfinite(share) else "on mean growth"


def quantile_column(measure: Measure) -> str:
    return f"{measure.name}_quantile_{measure.unit}"


def _chances(plan: Plan, row: int) -> pd.DataFrame:
    periods = []
    for now in conditions(plan.instance, plan.evaluation.programme, np.array([row])):
        periods.append({"past_target_chance": now.past_target()[0]})
        for component in now.components:
            judged = judged_levels(component, now.lots, now.states[component.name])
            periods[-1] |= {quantile_column(m): judged[m.name][0] for m in component.measures if m.name in judged}
    return pd.DataFrame(periods)


def _passed_targets(instance: Instance, row: int, part: Part, period: "pd.Series[float]") -> str | None:
    """Of the part's measures in mm, those that are past their targets in this row of the forecast."""
    lot, passed = lot_values(instance, row), []
    for one in (one for one in all_measures(instance.components, lot) if one.part == part.name and one.unit):
        value, target = period.get(quantile_column(one), period[one.column]), one.targets(lot)[0]
        if value > target + OVERDUE_TOLERANCE:
            passed.append(f"{one.name} is {value:.2f} {one.unit} against a target of {target:g}")
    return f"{' and '.join(passed)}, {basis_of(lot)}" if passed else None


def _find_lot(instance: Instance, line: str | None, km: float | None, lot: int | None, length: LengthUnit) -> int:
    lines = instance.line_rows
    if line is None and len(lines) == 1:
        (line,) = lines
    if line not in lines:
        problem = "has several lines, and none is named" if line is None else f"has no line '{line}'"
        raise refusal(instance.source, problem, suggest(line or "", lines))
    rows, place = lines[line], f"{instance.source}, line {line}"
    if lot is not None and km is None:
        if not 0 <= lot < len(rows):
            raise refusal(place, f"has no lot {lot}", f"Use a lot from 0 to {len(rows) - 1}")
        return rows[lot]
    if km is None or lot is not None:
        raise refusal(place, "the lot is not named, or is named twice", "Give either its km or its number")
    given = f"{length.post} {km / length.km:g}"
    starts = instance.arrays["km"][rows.start : rows.stop]
    low, high = starts.min(), starts.max() + instance.lot_km
    around = max(km - 2 * KM_TOLERANCE, low), min(km + 2 * KM_TOLERANCE, high)
    try:
        found = touched_lots(starts, instance.lot_km, around, place, line)
    except InputError:
        remedy = (
            f"Give a place on its track, which lies between {length.post} {low / length.km:g} and {high / length.km:g}"
        )
        raise refusal(place, f"has no lot at {given}", remedy) from None
    past = km - starts + _ROUNDING_KM
    if len(inside := found[(past[found] >= 0) & (past[found] < instance.lot_km)]):
        found = inside  # where two lots meet, the place is on the one that starts there
    if len(found) > 1 and len(set(instance.lots["stretch"].iloc[rows.start + found])) > 1:
        lots = " or ".join(map(str, found))
        raise refusal(place, f"{given} is ambiguous, as the chainage overlaps there", f"Give the lot: {lots}")
    return rows[int(found[past[found].argmin()])]


def _described(instance: Instance, alternative: Alternative) -> dict[str, object]:
    effect, per_year = alternative.effect, instance.settings.periods_per_year
    year, period = divmod(alternative.period, per_year)
    extent = locate(instance, np.array([alternative.rows[0]]), np.array([alternative.rows[-1]])).iloc[0]
    return (
        {"alternative": alternative.kind, "work": alternative.work, "year": instance.years[year], "period": period + 1}
        | {"from_km": extent["from_km"], "to_km": extent["to_km"]}
        | effect.cost
        | {"overdue_km_years": effect.overdue_km_years, "estimated": alternative.changes is None}
        | {"past_target_km_years": effect.past_target_km_years}
        | {"breaks": _breaks(effect), "hours": effect.hours, "mobilisation": effect.mobilisation}
        | {"rule": next(iter([*effect.rules.values(), *(rule_of(limit) for limit, _ in effect.limits)]), None)}
        | {"to_year": None if alternative.moved_to is None else instance.year_of(alternative.moved_to)}
    )


def _breaks(effect: Effect) -> str | None:
    """The first thing broken, and how many more there are."""
    broken = [*effect.rules, *(f"{limit} is exceeded by {limit.resource.text(over)}" for limit, over in effect.limits)]
    return broken[0] + (f" (and {len(broken) - 1} more)" if len(broken) > 1 else "") if broken else None


def _intervals(overdue: "pd.Series[bool]") -> Iterator[tuple[int, int]]:
    """The first and last period of each interval of being overdue."""
    edges = np.diff(overdue.to_numpy(dtype=int), prepend=0, append=0)
    return zip(np.flatnonzero(edges > 0).tolist(), (np.flatnonzero(edges < 0) - 1).tolist(), strict=True)


def _why_overdue(
    plan: Plan, row: int, part: Part, period: int, choices: Alternatives
) -> tuple[str | None, str, str | None, str]:
    """Try the part's remedies as it falls overdue. Returns the best, the cause, the limit if any, and the reason."""
    instance, lot, lasting = plan.instance, np.array([row]), []
    for work in (remedies := instance.catalogue.resetting(part.reset)):
        # In place of the period's own remedy: two tampings would both count, in the ballast and in the memory.
        others = {(period, other): NO_LOTS for other in remedies}
        after = forecast_table(instance, plan.evaluation.programme | others | {(period, work): lot}, lot)
        lasting += [] if after[f"{part.name}_overdue"][period] else [work]
    if not remedies:
        return None, "no remedy", None, "no maintenance resets it. Add a work that does."
    if not lasting:
        return None, "no remedy", None, f"even {' or '.join(remedies)} leaves it past its target within the period."
    tried = [
        one for work in lasting for one in (choices.addition(work, period), *choices.brought_forward(work, period))
    ]
    best = min(tried, key=lambda one: _obstacles(one.effect))
    if best.effect.rules or best.effect.cost["total"] - best.effect.mobilisation >= 0:
        for whole in (one for one in tried if one.kind == "added" and instance.catalogue[one.work].whole_blocks):
            part_only = choices.addition(whole.work, period, split_blocks=True).effect
            if set(part_only.rules.values()) == {"block"} and part_only.cost["total"] < 0 and not part_only.limits:
                _, limit, reason = _verdict(instance, whole)
                extent = locate(instance, np.array([whole.rows[0]]), np.array([whole.rows[-1]])).iloc[0]
                opening = f"{whole.work} would pay here, but takes whole blocks"
                place = length_unit(instance).span(extent["from_km"], extent["to_km"])
                return whole.work, "block", limit, f"{opening}. On {place}, {reason}"
    return best.work, *_verdict(instance, best)


def _obstacles(effect: Effect) -> tuple[bool, ...]:
    """The gravest first."""
    change = effect.cost["total"]
    return bool(effect.rules), change >= 0, change - effect.mobilisation >= 0, bool(effect.limits)


def _verdict(instance: Instance, tried: Alternative) -> tuple[str, str | None, str]:
    """Why the plan lacks this remedy: the cause, the limit if any, and the reason."""
    effect, change, currency = tried.effect, tried.effect.cost["total"], instance.settings.currency
    year = instance.year_of(tried.period)
    remedy = f"{tried.work} {'in' if tried.kind == 'added' else 'brought forward to'} {year}"
    outcome = f"{remedy} would {'save' if change < 0 else 'add'} {money(abs(change), currency)}"
    limit = str(effect.limits[0][0]) if effect.limits else None
    besides = f" Besides, {_breaks(effect)}." if limit else ""
    if effect.rules:
        return "rule", limit, f"{remedy} would break a rule: {_breaks(effect)}."
    if change >= 0 > change - effect.mobilisation:
        saved, visit = money(effect.mobilisation - change, currency), money(effect.mobilisation, currency)
        return "visit", limit, f"{remedy} would save {saved}, but needs a visit of its own, for {visit}.{besides}"
    if change >= 0:
        return "cost", limit, f"{outcome}, so it is cheaper left overdue.{besides}"
    if limit:
        cause = "hours" if effect.limits[0][0].resource.unit == HOURS else "limit"
        return cause, limit, f"{outcome}, but then {_breaks(effect)}."
    return "none", None, f"nothing stands in the way, and {outcome}: the plan can be improved."

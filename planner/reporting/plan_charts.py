"""The plan in charts: cost, spending, machines, condition and risk."""

from collections.abc import Iterator, Mapping
from itertools import cycle, product

import numpy as np
import pandas as pd

from instances.resolving.limits import BUDGET_HEADINGS, by_year
from models.track import all_parts, risk_causes
from planner.evaluation.pricing import cost_headings
from planner.horizon import in_horizon
from planner.plan import Plan
from planner.reporting import colours
from planner.reporting.contents import UPKEEP, Contents
from planner.reporting.figures import Chart, Series, bars_across, chart, limit_series
from planner.reporting.targets import overdue_meaning

_DASHES: tuple[colours.Dash, ...] = ("solid", "dash", "dot")  # tell apart the measures that one work restores


def cost_chart(contents: Contents) -> Chart:
    plans = [(contents.with_years(contents.words("answer.this_plan"), contents.compared), contents.compared)]
    if contents.other:
        plans.append((contents.other_name, contents.other))
    return headings_chart("cost", contents, plans)


def headings_chart(key: str, contents: Contents, plans: list[tuple[str, Plan]]) -> Chart:
    say, unit = contents.words, contents.cost_unit
    series = [
        Series(say(f"headings.{heading}"), colour, [getattr(plan.cost, heading) / unit.size for _, plan in plans])
        for heading, colour in colours.HEADING_COLOURS.items()
        if heading in cost_headings(contents.instance)
    ]
    return bars_across(key, say("charts.cost"), unit, [name for name, _ in plans], series)


def spending_charts(contents: Contents) -> Iterator[Chart]:
    """All spending by work, then each heading that has a budget of its own, then running totals."""
    say, years, cash = contents.words, contents.years, contents.by_year_and_work("cost")
    carry_over, catalogue = contents.instance.settings.budget.carry_over, contents.instance.catalogue
    headings = {name: catalogue[name].heading for name in catalogue.names} | {UPKEEP: "maintenance"}
    for heading in BUDGET_HEADINGS:
        budget = years[f"{heading}_budget"]
        if heading == "total" or budget.notna().any():
            works = [work for work in cash if heading in ("total", headings[str(work)]) and cash[work].any()]
            unit = say.unit(max(cash[works].sum(axis=1).max(), 0) or budget.fillna(0).max())
            series = [work_series(contents, str(work), cash[work] / unit.size) for work in works]
            if budget.notna().any():
                series.append(limit_series(say(f"budgets.{heading}"), budget / unit.size))
            note = say("charts.carry_over_note") if carry_over and budget.notna().any() else ""
            title = say(f"charts.spending_{heading}")
            yield chart(f"spending-{heading}", title, unit.label, contents.instance.horizon, series, note=note)
    if carry_over:
        yield from _running_totals(contents)


def work_series(contents: Contents, work: str, values: "pd.Series[float]") -> Series:
    if work == UPKEEP:
        return Series(contents.words("headings.upkeep"), colours.UPKEEP, values)
    return Series(contents.words.work(work), contents.colours[work], values)


def _running_totals(contents: Contents) -> Iterator[Chart]:
    say, limits = contents.words, contents.plan.evaluation.limits
    for heading in BUDGET_HEADINGS:
        if len(rows := limits[(limits["key"] == f"budget.{heading}") & limits["line"].isna()]):
            rows = rows.set_index("last_year").reindex(contents.instance.horizon)
            unit = say.unit(rows["amount"].max())
            series = [
                Series(say(f"spent.{heading}"), colours.HEADING_COLOURS["maintenance"], rows["used"] / unit.size),
                limit_series(say(f"budgets.{heading}"), rows["amount"] / unit.size),
            ]
            yield chart(f"running-{heading}", say("charts.running"), unit.label, contents.instance.horizon, series)


def machine_charts(contents: Contents) -> Iterator[Chart]:
    say, instance, lengths = (
        contents.words,
        contents.instance,
        contents.by_year_and_work("km") / contents.words.distance.km,
    )
    capacities: Mapping[str, float | list[float | None] | None] = instance.settings.capacity_km
    for at, work in enumerate(instance.catalogue.names):
        capacity = [km and km / say.distance.km for km in by_year(capacities.get(work), len(instance.horizon))]
        limited = any(km is not None for km in capacity)
        if limited or (work in instance.catalogue.maintenance and work in lengths):
            series = [Series(say.work(work), contents.colours[work], lengths.get(work, []))]
            series += [limit_series(say("charts.capacity"), capacity)] if limited else []
            unit = say("charts.km_a_year" if limited else "charts.km_unlimited")
            yield chart(f"machine-{at}", say.work(work), unit, instance.horizon, series, decimals=3, height=190)


def condition_charts(contents: Contents) -> Iterator[Chart]:
    """The measures of condition, and then the service lives. Each has the colour of the work that restores it."""
    say, instance, overview = contents.words, contents.instance, contents.overview
    resets = {part.name: part.reset for part in all_parts(instance.components)}
    for key, is_life in (("condition", False), ("lives", True)):
        series, styles = [], dict[str, Iterator[tuple[str, colours.Dash]]]()
        for measure in (measure for measure in overview.measures if measure.is_life == is_life):
            shares = overview.share_of_target[measure.name]
            if np.isfinite(shares).any():
                works = instance.catalogue.resetting(resets[measure.part])
                colour = contents.colours[works[0]] if works else colours.MUTED
                colour, dash = next(styles.setdefault(colour, cycle(product((colour, colours.DEEP), _DASHES))))
                series.append(Series(say(f"views.{measure.name}"), colour, 100 * shares, "line", dash))
        if series or not is_life:
            series.append(
                limit_series(say("script.used_up" if is_life else "script.target"), [100] * len(instance.horizon))
            )
            yield chart(key, say(f"charts.{key}"), say(f"charts.{key}_unit"), instance.horizon, series, decimals=0)


def risk_chart(contents: Contents) -> Chart:
    say, years = contents.words, contents.years
    unit = say.unit(years["risk"].max())
    series = [
        Series(say(f"causes.{cause}"), colours.RISK_COLOURS.get(cause, colours.OWN_LOSS), risk / unit.size)
        for cause in risk_causes()
        if (risk := years[f"{cause}_risk"]).any()
    ]
    series += _baseline_series(contents, "risk", unit.size)
    return chart("risk", say("charts.risk"), unit.label, contents.instance.horizon, series)


def target_charts(contents: Contents) -> Iterator[Chart]:
    """What is overdue, and beside it on the same scale what is expected past a target."""
    say, size = contents.words, contents.words.distance.km
    looks = {"overdue": colours.OVERDUE, "past_target": colours.PAST_TARGET}
    notes = {"overdue": overdue_meaning(say, contents.instance), "past_target": say("targets.past_means")}
    series = {
        key: [
            Series(say("answer.this_plan"), colour, contents.years[f"{key}_km"] / size),
            *_baseline_series(contents, f"{key}_km", size),
        ]
        for key, colour in looks.items()
    }
    if top := max(value or 0 for lines in series.values() for each in lines for value in each.values):
        axis = {"range": [0, 1.05 * top], "hoverformat": ",.3f"}
        for key, lines in series.items():
            title, years = say(f"charts.{key}"), contents.instance.horizon
            yield chart(key, title, say("charts.km"), years, lines, note=notes[key], height=210, yaxis=axis)


def _baseline_series(contents: Contents, key: str, unit: float) -> list[Series]:
    if not (other := contents.other):
        return []
    return [
        Series(contents.other_name, colours.MUTED, in_horizon(other.instance, other.years)[key] / unit, "line", "dot")
    ]

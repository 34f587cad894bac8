"""The section that a study adds: methods side by side, or cost and risk against the budget."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import pandas as pd

from instances.files.json_types import is_json_number
from planner.evaluation.pricing import cost_headings
from planner.horizon import in_horizon
from planner.money import MoneyUnit
from planner.reporting import colours
from planner.reporting.answer import scenario_names
from planner.reporting.contents import Contents
from planner.reporting.figures import Chart, Series, chart, inert
from planner.reporting.language import Words
from planner.reporting.plan_charts import headings_chart
from planner.reporting.plan_tables import limit_name
from planner.reporting.tables import Column, Table, column
from planner.reporting.targets import both_meanings
from planner.studies.results import BudgetStudy, Comparison

_TARGET_KEYS = ("overdue_km", "past_target_km")
_LOG_SPREAD = 10  # amounts that differ by more than this factor get a logarithmic axis


@dataclass(frozen=True)
class StudySection:
    title: str
    charts: list[Chart]
    table: Table
    remarks: list[str]  # why a method or scenario has no plan


def study_section(contents: Contents) -> StudySection | None:
    if isinstance(contents.study, Comparison):
        return _comparison(contents, contents.study)
    if isinstance(contents.study, BudgetStudy):
        return _budget_study(contents, contents.study)
    return None


def _comparison(contents: Contents, study: Comparison) -> StudySection:
    say = contents.words
    priced = {name: study.pair(name)[1] for name in study.plans}
    plans = [(contents.with_years(say.name("methods", name), plan), plan) for name, plan in priced.items()]
    rows = study.covered_table
    columns = [
        column(say("facts.method"), "text", [name for name, _ in plans]),
        *_cost_columns(contents, rows),
        column(say("study.saving"), "money", rows["saving"]),
        column(say("study.saving_share"), "share", rows["saving_share"].where(rows["saving"] != 0)),
        column(say("study.cash_saving"), "money", rows["cash_saving"]),
        *_target_columns(say, rows),
    ]
    if rows["violations"].any():
        columns.append(column(say("sheets.violations"), "count", rows["violations"], alert=True))
    columns.append(column(say("facts.seconds"), "tenths", rows["seconds"]))
    unit = say.unit(contents.years["risk"].max())
    risks = [
        Series(name, colour, in_horizon(contents.instance, plan.years)["risk"] / unit.size, "line", dash)
        for (name, plan), (colour, dash) in zip(plans, cycle(colours.LINE_STYLES))
    ]
    charts = [
        headings_chart(
            "methods", contents, [each for each in plans if each[1].instance.years == contents.instance.years]
        ),
        chart("methods-risk", say("charts.risk"), unit.label, contents.instance.horizon, risks, height=240),
    ]
    remarks = [f"{say.name('methods', method)}: {reason}" for method, reason in study.failures.items()]
    table = Table("study", say("tables.cost"), columns, both_meanings(say, contents.instance), (0,), _unit(contents))
    return StudySection(say("study.methods"), charts, table, remarks)


def _unit(contents: Contents) -> MoneyUnit:
    """Fine enough to tell plans apart that differ by a thousandth."""
    return contents.words.unit(contents.plan.cost.total / 10)


def _target_columns(say: Words, rows: pd.DataFrame) -> list[Column]:
    return [column(say(f"study.{key}"), "km", rows[key], alert=key == "overdue_km") for key in _TARGET_KEYS]


def _cost_columns(contents: Contents, rows: pd.DataFrame) -> list[Column]:
    keys = [*cost_headings(contents.instance), *rows.filter(["look_ahead_cost"])]
    return [column(contents.words(f"headings.{key}").strip(), "money", rows[key]) for key in keys]


def _budget_study(contents: Contents, study: BudgetStudy) -> StudySection:
    say, rows = contents.words, study.table
    varied, labels = scenario_names(say, study)
    columns = [
        column(varied, "text", labels),
        column(say("study.status"), "text", [say.name("statuses", status) for status in rows["status"]]),
        *_cost_columns(contents, rows),
        column(say("columns.lower_bound"), "money", rows["lower_bound"]),
        column(say("study.gap"), "gap", rows["gap"]),
        column(say("study.cash"), "money", rows["spent"]),
        *_target_columns(say, rows),
    ]
    shown = tuple(at for at, scenario in enumerate(study.scenarios) if scenario.plan is contents.plan)
    meanings = both_meanings(say, *(scenario.instance for scenario in study.scenarios))
    note = say("study.shown_note") + say("answer.sentence_gap") + meanings
    table = Table("study", say("tables.cost"), columns, note, shown, _unit(contents))
    charts = [*_scenario_charts(contents, study, rows), *_price_charts(say, study.scenarios[shown[0]].prices)]
    remarks = [f"{label}: {each.reason}" for label, each in zip(labels, study.scenarios, strict=True) if not each.plan]
    return StudySection(
        say("study.budgets" if study.varied in ("scale", "amount") else "study.scenarios"), charts, table, remarks
    )


def _scenario_charts(contents: Contents, study: BudgetStudy, rows: pd.DataFrame) -> Iterator[Chart]:
    say, unit = contents.words, _unit(contents)
    varied, labels = scenario_names(say, study)
    values = [scenario.value for scenario in study.scenarios]
    x = values if all(map(is_json_number, values)) else list(range(len(values)))
    ticks = {"tickvals": x, "ticktext": [inert(label) for label in labels], "automargin": True}
    title = {"text": inert(varied), "standoff": 6, "font": {"size": 12}}
    across = partial(chart, xaxis=ticks | {"title": title}, margin={"b": 50})

    def amounts(key: str, name: str, series: list[Series]) -> Chart:
        """The differences matter here, so the axis does not start at 0. A starved budget must not flatten the rest."""
        spread = rows[key].max() > _LOG_SPREAD * rows[key].min() > 0
        label = say("study.log_scale", unit=unit.label) if spread else unit.label
        steps = 1 if rows[key].max() > _LOG_SPREAD**2 * rows[key].min() else "D2"  # decades, or 1, 2 and 5
        axis = {"hoverformat": f",.{unit.decimals}f"} | ({"type": "log", "dtick": steps} if spread else {})
        return across(f"study-{key}", name, label, x, series, yaxis=axis)

    costs = [Series(say("answer.cost"), colours.INK, rows["total"] / unit.size, "points")]
    if rows["lower_bound"].notna().any():
        costs.append(Series(say("study.bound"), colours.SLATE, rows["lower_bound"] / unit.size, "points", "dash"))
    yield amounts("total", say("answer.cost"), costs)
    yield amounts(
        "risk", say("study.risk"), [Series(say("headings.risk"), colours.INK, rows["risk"] / unit.size, "points")]
    )
    if rows[list(_TARGET_KEYS)].any(axis=None):
        late = [
            Series(say(f"charts.{key}"), colour, rows[f"{key}_km"] / say.distance.km, "points")
            for key, colour in (("overdue", colours.OVERDUE), ("past_target", colours.PAST_TARGET))
        ]
        yield across("study-overdue", say("study.targets"), say("charts.km"), x, late, decimals=3, height=220)


def _price_charts(say: Words, prices: pd.DataFrame) -> Iterator[Chart]:
    """What more money is worth in each year, for the budgets of all lines together."""
    cash = prices[prices["limit"].isin(["budget.total", "budget.improvement", "budget.maintenance"])]
    table = cash[cash["line"].isna()].pivot_table(index="year", columns="limit", values="saving")
    if table.to_numpy().any():
        series = [
            Series(limit_name(say, str(key)), colour, table[key], "line", dash)
            for key, (colour, dash) in zip(table, cycle(colours.LINE_STYLES))
        ]
        title, unit = say("study.prices"), say("study.prices_unit")
        yield chart("study-prices", title, unit, table.index.tolist(), series, decimals=2, height=220)

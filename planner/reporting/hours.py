"""Hours against their limits, what an hour more is worth, and the machines' visits."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import pandas as pd

from instances.resolving.limits import Resource
from planner.limit_use import NEARLY_FULL, hours_by_limit, hours_by_year
from planner.reporting import colours
from planner.reporting.contents import Contents
from planner.reporting.figures import Chart, Series, chart, limit_series
from planner.reporting.plan_charts import work_series
from planner.reporting.plan_tables import limit_name
from planner.reporting.tables import Table, column, columns_of
from solvers.interface import WIDE_GAP

_DRAWN_LIMITS = 4  # a network may have one on every line, and the table lists them all
_LISTED_VISITS = 15


@dataclass(frozen=True)
class HoursSection:
    charts: list[Chart]
    tables: list[Table]


def hours_section(contents: Contents) -> HoursSection | None:
    charts = [*_use_charts(contents), *_worth_charts(contents)]
    tables = [hours_table(contents), visit_totals(contents), visit_list(contents, _LISTED_VISITS)]
    tables = [table for table in tables if len(table)]
    return HoursSection(charts, tables) if charts or tables else None


def _by_year(contents: Contents) -> pd.DataFrame:
    return hours_by_year(contents.instance, contents.plan.evaluation, contents.plan.prices)


def _resources(contents: Contents) -> dict[tuple[str, str], Resource]:
    return {(one.key, one.line or ""): one.resource for one in contents.instance.limits}


def _drawn(contents: Contents) -> Iterator[tuple[str, str, str, pd.DataFrame]]:
    """The key, the line, the name and the years of each limit that gets a chart."""
    say, years = contents.words, _by_year(contents)
    for key, line in hours_by_limit(years)[["limit", "line"]].head(_DRAWN_LIMITS).itertuples(index=False):
        name = limit_name(say, key)
        if line and len(contents.instance.line_rows) > 1:
            name = say("hours.on_line", name=name, line=line)
        own = years[(years["limit"] == key) & (years["line"] == line)]
        yield key, line, name, own.set_index("year").reindex(contents.instance.horizon)


def _use_charts(contents: Contents) -> Iterator[Chart]:
    """Hours by work under each limit or, with no limit, in all."""
    say, instance, drawn = contents.words, contents.instance, list(_drawn(contents))

    def by_work(payments: pd.DataFrame) -> list[Series]:
        hours = contents.by_year_and_work("hours", payments)
        return [work_series(contents, work, hours[work]) for work in contents.works if hours[work].any()]

    resources = _resources(contents)
    for at, (key, line, name, years) in enumerate(drawn):
        resource, paid = resources[key, line], contents.payments
        paid = paid[paid["line"].isin(resource.lines or instance.line_rows)]
        series = by_work(paid[paid["work"].isin([use.work for use in resource.uses])])
        series.append(limit_series(say("columns.limit"), years["amount"]))
        yield chart(f"hours-{at}", name, say("hours.a_year"), instance.horizon, series, decimals=1, height=220)
    if not drawn and (series := by_work(contents.payments)):
        yield chart(
            "hours", say("hours.all_works"), say("hours.unlimited"), instance.horizon, series, decimals=1, height=220
        )


def _worth_charts(contents: Contents) -> Iterator[Chart]:
    say = contents.words
    if worth := [(name, years["saving"]) for _, _, name, years in _drawn(contents) if years["saving"].max() > 0]:
        unit = say.unit(max(saving.max() for _, saving in worth))
        series = [
            Series(name, colour, saving / unit.size, "line", dash)
            for (name, saving), (colour, dash) in zip(worth, cycle(colours.LINE_STYLES))
        ]
        label = say("hours.worth_unit", unit=unit.label)
        yield chart("hours-worth", say("hours.worth"), label, contents.instance.horizon, series, height=220)


def hours_table(contents: Contents) -> Table:
    say, rows = contents.words, hours_by_limit(_by_year(contents))
    resources = _resources(contents)
    lines = (say("answer.list_gap").join(resources[key].lines) for key in zip(rows["limit"], rows["line"], strict=True))
    columns = [
        column(say("columns.limit"), "text", [limit_name(say, key) for key in rows["limit"]]),
        column(say("columns.line"), "text", [names or say("columns.all_lines") for names in lines]),
        *(column(say(f"hours.{key}"), "tenths", rows[key]) for key in ("amount", "used", "most_used")),
        column(say("columns.years_full", share=NEARLY_FULL), "count", rows["years_full"]),
    ]
    if rows["saving"].isna().all():
        return Table("hours", say("hours.limits"), columns, say("hours.no_worth"))
    columns += [column(say(f"hours.{key}"), "money", rows[key]) for key in ("saving", "best_saving")]
    columns.append(column(say("hours.best_year"), "year", rows["best_year"]))
    notes = [say("hours.worth_note"), *[say("hours.rough")] * ((contents.plan.gap or 0) > WIDE_GAP)]
    return Table("hours", say("hours.limits"), columns, say("answer.sentence_gap").join(notes))


def visit_totals(contents: Contents) -> Table:
    say, by_work = contents.words, contents.visits.groupby("work")
    rows = by_work.agg(visits=("km", "size"), first_year=("year", "min"), km=("km", "mean"), runs=("runs", "mean"))
    rows = rows.join(by_work[["cost", "runs_cost"]].sum()).loc[[work for work in contents.works if work in rows.index]]
    columns = [
        column(say("columns.work"), "text", map(say.work, rows.index)),
        *columns_of(say, rows, visits="count"),
        column(say("columns.first_work_year"), "year", rows["first_year"]),
        column(say("hours.km_a_visit"), "km", rows["km"]),
        column(say("hours.runs_a_visit"), "tenths", rows["runs"]),
        *columns_of(say, rows.assign(mobilisation=rows["cost"]), mobilisation="money", runs_cost="money"),
    ]
    return Table("visit_totals", say("hours.visit_totals"), columns, say("hours.visits_note"))


def visit_list(contents: Contents, most: int | None = None) -> Table:
    say, instance, visits = contents.words, contents.instance, contents.visits
    rows = visits.iloc[:most]
    rows = rows.assign(work=[say.work(work) for work in rows["work"]], mobilisation=rows["cost"], km_worked=rows["km"])
    columns = columns_of(say, rows, year="year")
    columns += columns_of(say, rows, period="count") if instance.settings.periods_per_year > 1 else []
    columns += columns_of(say, rows, district="text", work="text", from_km="chainage", to_km="chainage")
    columns += columns_of(say, rows, km_worked="km", runs="count")
    columns += columns_of(say, rows, hours="tenths") if instance.catalogue.has_hours else []
    columns += columns_of(say, rows, mobilisation="money", runs_cost="money")
    note = say("hours.visits_more", count=len(visits) - len(rows)) if len(rows) < len(visits) else ""
    return Table("visits", say("hours.first_visits" if note else "sheets.visits"), columns, note)

"""One year's works as numbered orders, in a workbook that reads back as a work list."""

from dataclasses import replace

from instances.faults import refusal
from instances.files.access import StrPath, replacing
from planner.plan import Plan
from planner.reporting.contents import Contents
from planner.reporting.language import words_for
from planner.reporting.plan_tables import work_list
from planner.reporting.tables import column
from planner.reporting.workbook import render_list


def write_work_orders(plan: Plan, path: StrPath, year: int, lang: str = "en") -> None:
    """They are sorted as gangs and machines take them: by period, by work, and then along each line."""
    instance = plan.instance
    if year not in instance.horizon:
        raise refusal("year", f"is {year}", f"Use a year from {instance.horizon[0]} to {instance.horizon[-1]}")
    contents = Contents(plan, say := words_for(instance, lang))
    runs = contents.runs.reset_index(drop=True)
    runs = runs.assign(
        work=runs["work"].map(instance.catalogue.names.index), line=runs["line"].map(list(instance.line_rows).index)
    )
    rows = runs[runs["year"] == year].sort_values(["period", "work", "line", "first_lot"]).index
    table = work_list(contents)
    numbers = column(say("columns.order"), "text", [f"{year}-{number:03}" for number in range(1, len(rows) + 1)])
    columns = [
        replace(one, values=[one.values[row] for row in rows], choices=())
        for one in table.columns
        if one.header != say("columns.locked")
    ]
    with replacing(path) as draft:
        draft.write_bytes(render_list(contents, replace(table, columns=[numbers, *columns])))

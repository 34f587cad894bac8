"""The cheapest target after maintenance and its cycle, for one section or many."""

from dataclasses import field
from typing import Annotated

import numpy as np
import pandas as pd

from instances.faults import Fault, raise_if_any, refusal
from instances.files.access import StrPath
from instances.tables.records import TableLike
from models import assumptions
from models.track import cycle as model
from planner.analyses import cycle_data, plotting
from planner.analyses.plotting import MARK, label, panels
from planner.arguments import Within, check_arguments
from planner.results import Result

_SOURCES = {"effort": "records of work", "growth": "a series in which P rises between two surveys"}
_HEADLINES = ("target", "cycle_days", "unit_cost", "yearly_cost")
_SECTIONS_DRAWN = 6


class Cycle(Result):
    """`target`, `cycle_days`, `unit_cost` and `yearly_cost` are None unless there is just one section."""

    target: float | None
    cycle_days: float | None
    unit_cost: float | None
    yearly_cost: float | None
    sections: pd.DataFrame = field(repr=False)  # inputs, the optimum, and the yearly cost by term
    surveys: pd.DataFrame = field(repr=False)  # the P of each section and date, if a series was given
    notes: list[str]
    _csv = "sections"

    def plot(self, path: StrPath) -> None:
        """The cost curve and P over time, of the first six sections."""
        drawn = self.sections.dropna(subset="target").head(_SECTIONS_DRAWN)
        with panels(path, "Target and cycle", 2 * len(drawn)) as axes:
            for (_, section), costs, over_time in zip(drawn.iterrows(), axes[::2], axes[1::2], strict=True):
                _draw_costs(costs, section)
                _draw_over_time(over_time, section)


def optimal_cycle(
    *,
    setup_cost: Annotated[float | None, Within(*cycle_data.RANGES["setup_cost"])] = None,
    effort: Annotated[float | None, Within(*cycle_data.RANGES["effort"])] = None,
    limit: Annotated[float | None, Within(*cycle_data.RANGES["limit"])] = None,
    growth: Annotated[float | None, Within(*cycle_data.RANGES["growth"])] = None,
    patrol_cost: Annotated[float, Within(*cycle_data.RANGES["patrol_cost"])] = 0.0,
    series: TableLike | None = None,
    records: TableLike | None = None,
    sections: TableLike | None = None,
    noise: Annotated[float, Within(0, 100)] = assumptions.P_NOISE,
) -> Cycle:
    """Watanabe's optimum: maintain at P = `limit`, down to the target that costs least a year.

    A section's value comes from its row of `sections`, else from the argument, else from `series` or `records`.

    Args:
        setup_cost, patrol_cost: The prices of starting one work, and of a day's patrol.
        effort: Alpha: the price of removing a point of P, times the P left.
        limit: The P, in percent, at which track is maintained.
        growth: The rise of P a year.
        series: Dated P values or measurements, which give the growth.
        records: Works with their cost and P, which give the effort. A section without any takes that of all.
        sections: Any of the five numbers, a row a section.
        noise: A larger fall of P in the series is taken for a work.

    Returns:
        Each section's target, cycle and yearly cost.

    Raises:
        InputError: A table cannot be read, or a value is missing or out of range.
    """
    check_arguments(optimal_cycle, locals())
    common = {"setup_cost": setup_cost, "effort": effort, "limit": limit, "growth": growth, "patrol_cost": patrol_cost}
    spellings: dict[str, str] = {}  # of the sections, shared by the three tables
    surveys = None if series is None else cycle_data.read_series(series, spellings)
    works = None if records is None else cycle_data.read_works(records, spellings)
    own = None if sections is None else cycle_data.read_sections(sections, spellings)

    table = _given(common, own, surveys, works)
    notes = _fill_from_data(table, surveys, works, noise)
    raise_if_any([_missing(key) for key in common if table[key].isna().all()])
    for key in common:
        if len(lacking := table.index[table[key].isna()]):
            notes.append(f"No {key} is known for {', '.join(lacking)}: give it, or more data.")
    table = _optimised(table)
    if table["target"].isna().all():
        raise refusal("sections", "none has all its values", " ".join(notes).rstrip("."))
    only = [float(table[key].iloc[0]) if len(table) == 1 else None for key in _HEADLINES]
    return Cycle(only[0], only[1], only[2], only[3], table, pd.DataFrame() if surveys is None else surveys, notes)


def _given(common: dict[str, float | None], own: pd.DataFrame | None, *data: pd.DataFrame | None) -> pd.DataFrame:
    """A row for every section named anywhere. A table without names applies to all sections."""
    named = [*(() if own is None else own.index), *(name for t in data if t is not None for name in t["section"])]
    names = [name for name in dict.fromkeys(named) if name] or [""]
    table = pd.DataFrame(np.nan, names, list(common)) if own is None else own.reindex(names)
    return table.fillna({key: value for key, value in common.items() if value is not None})


def _fill_from_data(
    table: pd.DataFrame, surveys: pd.DataFrame | None, works: pd.DataFrame | None, noise: float
) -> list[str]:
    notes = []
    if surveys is not None:
        fitted = cycle_data.growth_by_section(surveys, works, noise)
        fitted = fitted.reindex([""] * len(table) if "" in fitted.index else table.index).set_index(table.index)
        table["intervals"] = fitted["intervals"].where(table["growth"].isna()).astype("Int64")
        table["growth"] = table["growth"].fillna(fitted["growth"].where(fitted["growth"] > 0))
    if works is not None:
        own = pd.Series({name: cycle_data.effort_of(rows) for name, rows in works.groupby("section")})
        table["effort"] = table["effort"].fillna(own)
        if "" not in own.index and len(pooled := table.index[table["effort"].isna()]):
            notes.append(f"No work is recorded for {', '.join(pooled)}, so the effort there is that of all records.")
        table["effort"] = table["effort"].fillna(cycle_data.effort_of(works))
    return notes


def _missing(key: str) -> Fault:
    return Fault(key, "is not known", f"Give --{key.replace('_', '-')}, or {_SOURCES.get(key, 'a table of sections')}")


def _optimised(table: pd.DataFrame) -> pd.DataFrame:
    setup_cost, effort, limit, growth, patrol_cost = (table[key].to_numpy() for key in cycle_data.RANGES)
    target = model.optimal_target(setup_cost, effort, limit)
    cost = model.yearly_cost(target, setup_cost, effort, limit, growth, patrol_cost)
    return (
        table.rename_axis("section")
        .reset_index()
        .assign(
            target=np.where(np.isnan(growth), np.nan, target),
            cycle_days=model.cycle_days(target, limit, growth),
            unit_cost=model.unit_cost(target, effort),
            yearly_setup=cost.setup,
            yearly_work=cost.work,
            yearly_patrol=cost.patrol,
            yearly_cost=cost.total,
        )
    )


def _draw_costs(axes: "plotting.Axes", section: "pd.Series[float]") -> None:
    targets = np.linspace(0, section["limit"], 500)[1:-1]
    cost = model.yearly_cost(targets, *(section[key] for key in cycle_data.RANGES))
    axes.plot(targets, cost.total, label="total", linewidth=2)
    axes.plot(targets, cost.setup, label="set-ups")
    axes.plot(targets, cost.work, label="work")
    axes.plot(section["target"], section["yearly_cost"], "ko", label=f"least at P = {section['target']:.2f}")
    axes.set(xlabel="Target after maintenance, P (%)", ylabel="Cost a year", title=label(section["section"]))
    axes.set(xlim=(0, section["limit"]), ylim=(0, 2.5 * section["yearly_cost"]))


def _draw_over_time(axes: "plotting.Axes", section: "pd.Series[float]") -> None:
    days = np.repeat(np.arange(6), 2)[1:] * section["cycle_days"]
    p_index = np.resize([section["target"], section["limit"]], len(days))
    axes.plot(days, p_index, label=f"every {section['cycle_days']:,.1f} days")
    axes.axhline(section["limit"], label="limit", **MARK)
    axes.set(xlabel="Days", ylabel="P (%)", ylim=(0, 1.15 * section["limit"]), title=label(section["section"]))

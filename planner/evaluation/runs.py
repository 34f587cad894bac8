"""A programme as priced runs and visits, and the cash that they take each year."""

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance, Programme
from models.arrays import Ints

WORK_COLUMNS = ["line", "first_lot", "last_lot", "from_km", "to_km", "year", "period", "work", "cost"]
_AMOUNTS = ["cost", "km", "priced_100m", "runs", "worked_100m", "hours", "possession_cost"]


def spans(instance: Instance, rows: Ints) -> tuple[Ints, Ints]:
    """The first and last row of each maximal row of neighbours among these sorted rows."""
    stretch = instance.lots["stretch"].to_numpy()[rows]
    ends = np.flatnonzero((np.diff(rows) != 1) | (np.diff(stretch) != 0))
    return (rows[np.r_[0, ends + 1]], rows[np.r_[ends, -1]]) if len(rows) else (rows, rows)


def locate(instance: Instance, first: Ints, last: Ints) -> pd.DataFrame:
    """Spans of rows, by line, lot and kilometre."""
    km, lot = instance.arrays["km"], instance.lots["lot"].to_numpy()
    return pd.DataFrame(
        {
            "line": instance.lots["line"].iloc[first].to_numpy(),
            "first_lot": lot[first],
            "last_lot": lot[last],
            "from_km": np.minimum(km[first], km[last]).round(6),
            "to_km": (np.maximum(km[first], km[last]) + instance.lot_km).round(6),
        }
    )


def periods_of(instance: Instance, runs: pd.DataFrame) -> "pd.Series[int]":
    """Each run's period as a programme counts it, from its columns `year` and `period`."""
    return (runs["year"] - instance.years[0]) * instance.settings.periods_per_year + runs["period"] - 1


def list_runs(instance: Instance, programme: Programme) -> pd.DataFrame:
    """`WORK_COLUMNS`, then each run's rows in `instance.lots`, its lengths, and its hours with their cost.

    `priced_100m` is its length times the lots' `cost_factor`, and `worked_100m` is that times their `effort`.
    """
    keys = list(programme)
    found = [spans(instance, programme[key]) for key in keys]
    none = np.zeros(0, dtype=np.int64)
    first, last = (np.concatenate([none, *(ends[side] for ends in found)]) for side in (0, 1))
    key_of = np.repeat(np.arange(len(keys)), np.array([len(ends[0]) for ends in found], dtype=np.int64))
    period = np.array([period for period, _ in keys], dtype=np.int64)[key_of]
    names = np.array([work for _, work in keys], dtype=object)[key_of]
    priced_100m, worked_100m, cost, hours = np.zeros((4, len(first)))
    for name in {work for _, work in keys}:
        work, effort, its = instance.catalogue[name], instance.effort(name), names == name
        lots = np.pad([instance.priced_100m, instance.priced_100m * effort, effort], ((0, 0), (0, 1)))
        bounds = np.column_stack([first[its], last[its] + 1]).ravel()
        priced_100m[its], worked_100m[its], efforts = np.add.reduceat(lots, bounds, axis=1)[:, ::2]
        cost[its] = work.setup_cost + work.cost_per_100m * worked_100m[its]
        hours[its] = work.setup_hours + work.hours_per_100m * efforts * instance.settings.lot_length_m / 100
    runs, per_year = locate(instance, first, last), instance.settings.periods_per_year
    hourly = runs["line"].map({line.id: line.possession_cost_per_hour for line in instance.settings.lines})
    possession_cost = hours * hourly.to_numpy(float)
    runs = runs.assign(
        year=instance.years[0] + period // per_year,
        period=period % per_year + 1,
        work=names,
        cost=cost + possession_cost,
        first_row=first,
        last_row=last,
        km=(last - first + 1) * instance.lot_km,
        priced_100m=priced_100m,
        worked_100m=worked_100m,
        hours=hours,
        possession_cost=possession_cost,
    )
    return runs.sort_values(["year", "period", "first_row", "work"], ignore_index=True)


def list_visits(instance: Instance, runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each period and district in which a work with a mobilisation cost has runs.

    `cost` is that cost, and `runs_cost` what the runs take besides. They all lie between `from_km` and `to_km`.
    """
    prices = {name: price for name in instance.catalogue.names if (price := instance.catalogue[name].mobilisation_cost)}
    district_of = {line: district for district, lines in instance.districts.items() for line in lines}
    made = runs[runs["work"].isin(list(prices))]
    made = made.assign(district=made["line"].map(district_of), runs=1, runs_cost=made["cost"])
    totals = dict.fromkeys(["runs", "km", "hours", "runs_cost"], "sum") | {"from_km": "min", "to_km": "max"}
    visits = made.groupby(["year", "period", "district", "work"], as_index=False).agg(totals)
    return visits.round({"km": 6, "hours": 6}).assign(cost=visits["work"].map(prices).astype(float))


def list_payments(instance: Instance, runs: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    """Undiscounted cash, km and hours by `line`, `year`, `work` and `heading`.

    Upkeep is maintenance of no km. Each visit has a row of its own, with no line if its district has several.
    """
    paid = runs.assign(runs=1).groupby(["line", "year", "work"], as_index=False)[_AMOUNTS].sum()
    nothing = dict.fromkeys(_AMOUNTS, 0.0) | {"runs": 0}
    payments = [paid.assign(visits=0)]
    if len(visits):
        alone = {district: lines[0] if len(lines) == 1 else None for district, lines in instance.districts.items()}
        lines = visits["district"].map(alone)
        payments.append(visits[["year", "work"]].assign(**nothing).assign(line=lines, cost=visits["cost"], visits=1))
    headings = {name: instance.catalogue[name].heading for name in instance.catalogue.names}
    payments = [one.assign(heading=one["work"].map(headings), upkeep=False) for one in payments]
    for name, improvement in instance.catalogue.improvements.items():
        if improvement.upkeep_years and len(made := paid[paid["work"] == name]):
            length = made["priced_100m"]
            made = made.assign(**nothing, visits=0, heading="maintenance", upkeep=True)
            made = made.assign(priced_100m=length, cost=length * improvement.upkeep_cost_per_100m)
            for later in range(improvement.upkeep_years, len(instance.years), improvement.upkeep_years):
                due = made.assign(year=made["year"] + later)
                payments.append(due[due["year"] <= instance.years[-1]])
    if len(due := instance.built_upkeep):
        others = {key: value for key, value in nothing.items() if key not in due}
        payments.append(due.assign(**others, visits=0, heading="maintenance", upkeep=True))
    table = pd.concat(payments, ignore_index=True)
    return table[["line", "year", "work", *_AMOUNTS[:2], "heading", "upkeep", *_AMOUNTS[2:], "visits"]]

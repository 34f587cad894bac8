"""Prices and uses as rates: one for each thing that can be counted, in each group of lines and each cell."""

from typing import NamedTuple

import numpy as np

from instances.resolving.instance import Instance
from instances.resolving.limits import Resource
from models.arrays import Bools, Floats, Ints
from solvers.problem.cells import Cells
from solvers.problem.kinds import find_kinds

# What a rate can count. The first four are a lot's *amounts*: its priced length times its effort, the lot itself, its
# effort, and its priced length alone. The others are the start of a run, and a district's visit.
PER_100M, PER_LOT, PER_EFFORT, PER_UPKEEP, PER_RUN, PER_VISIT = range(6)
AMOUNTS, COUNTS = PER_RUN, PER_VISIT + 1


class Groups(NamedTuple):
    """Lines with the same rates form a group. Where works have a mobilisation cost, a group lies in one district."""

    of_lot: Ints
    lead: Ints  # [group]: the group of its district's first line, where the district's visits are counted
    hourly: Floats  # [group]: the cost of an hour's possession
    alone: Bools  # [group]: it is a district of one line
    scopes: list[frozenset[tuple[str, ...]]]  # [group]: the `Resource.lines` that its lines are among


def find_groups(instance: Instance) -> Groups:
    scopes, lines = {limit.resource.lines for limit in instance.limits}, instance.settings.lines
    within: dict[str, set[tuple[str, ...]]] = {line.id: set() for line in lines}
    for scope in scopes:
        for line_id in filter(within.__contains__, scope):  # a division has only some of a limit's lines
            within[line_id].add(scope)
    has_visits = instance.catalogue.has_visits
    keys = [
        (frozenset(within[line.id]), line.possession_cost_per_hour, (line.district or line.id) if has_visits else "")
        for line in lines
    ]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    of_line, leads = np.array([numbers[key] for key in keys]), dict[str, int]()
    return Groups(
        of_lot=np.repeat(of_line, list(map(len, instance.line_rows.values()))),
        lead=np.array([leads.setdefault(key[2], at) if has_visits else at for key, at in numbers.items()]),
        hourly=np.array([key[1] for key in numbers]),
        alone=np.array([len(instance.districts.get(key[2], ())) == 1 for key in numbers]),
        scopes=[key[0] for key in numbers],
    )


def lot_amounts(instance: Instance, cells: Cells) -> tuple[Floats, Ints]:
    """[kind, work, amount] for each kind of lot whose prices differ, and each lot's kind."""
    rows, kind = find_kinds(instance, ["cost_factor", *(key for key in instance.arrays if key.startswith("effort."))])
    effort = np.column_stack([instance.effort(work)[rows] for work in cells.works])
    priced = instance.priced_100m[rows, None]
    return np.stack(np.broadcast_arrays(priced * effort, 1.0, effort, priced), axis=-1), kind


def rates_by_year(instance: Instance, cells: Cells, resource: Resource, hourly: float) -> Floats:
    """[year, count, cell]: what a cell takes of a resource, undiscounted, where an hour's possession costs so much."""
    table, periods = np.zeros((len(instance.years), COUNTS, cells.count)), np.arange(cells.periods)
    years, size = periods // instance.settings.periods_per_year, instance.settings.lot_length_m / 100
    for use in (use for use in resource.uses if use.work in cells.works):
        work, an_hour = instance.catalogue[use.work], use.per_hour + use.possession * hourly
        by_length = use.per_100m, use.per_km * instance.lot_km, an_hour * work.hours_per_100m * size, 0.0
        its_cells = cells.index(use.work, 0) + periods
        table[years, :, its_cells] = *by_length, use.per_run + an_hour * work.setup_hours, use.per_visit
        improvement = instance.catalogue.improvements.get(use.work)
        if improvement and (every := improvement.upkeep_years):
            for year, cell in zip(years, its_cells, strict=True):
                table[year + every :: every, PER_UPKEEP, cell] = use.upkeep_per_100m
    return table


def weighted_rates(instance: Instance, cells: Cells, resource: Resource, weights: Floats) -> Floats:
    """[count, group, cell]: the use of a resource in all years, each with its weight."""
    hourly, of_group = np.unique(find_groups(instance).hourly, return_inverse=True)
    rates = [np.tensordot(weights, rates_by_year(instance, cells, resource, one), 1) for one in hourly]
    return np.ascontiguousarray(np.stack(rates, axis=1)[:, of_group])


def on_lot(rates: Floats, amounts: Floats) -> Floats:
    """What a lot pays or uses at [count, ...] rates, without a set-up. The axes of `amounts` are [amount, ...] too."""
    return np.asarray(sum(rates[count] * amounts[count] for count in range(AMOUNTS)))

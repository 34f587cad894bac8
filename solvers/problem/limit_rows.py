"""Limits on cash, km and hours as sparse linear rows over the cells."""

from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from instances.resolving.instance import Instance
from instances.resolving.limits import LIMIT_TOLERANCE, Limit
from models.arrays import Bools, Floats, Ints
from solvers.problem.cells import Cells
from solvers.problem.rates import COUNTS, PER_LOT, PER_VISIT, find_groups, rates_by_year

# Plans stay this fraction under the evaluator's limit on cash, and proofs that none exists this fraction over it.
ROUNDING_MARGIN = 1e-12


class LimitRows(NamedTuple):
    """A row for each of `Instance.limits`. Cash is in the problem's unit, and a capacity in lots.

    There is an entry for each row that counts a cell in a group of lines (`Groups`). They are sorted by
    slot = group * cells + cell.
    """

    amount: Floats  # [row]
    unit: Floats  # [row]: how much of the resource one unit of the row is
    slot_start: Ints  # [slot + 1]: where each slot's entries begin
    slot: Ints  # [entry]
    row: Ints  # [entry]
    weight: Floats  # [count, entry]
    group: Ints  # [lot]
    lead: Ints  # [group]: where its district's visits are counted
    years: Ints  # [row, 2]: the first and the last, from 0
    follows: Bools  # [row]: it is the row before's limit, for the years that come next


def build_limit_rows(instance: Instance, cells: Cells, cost_scale: float) -> LimitRows:
    groups, tables = find_groups(instance), cache(partial(rates_by_year, instance, cells))
    everywhere, within = np.arange(len(groups.lead)), defaultdict(list)
    for group, scopes in enumerate(groups.scopes):
        for scope in scopes:
            within[scope].append(group)
    amounts, units = np.zeros((2, len(instance.limits)))
    slots, rows, weights = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros((COUNTS, 0))]
    for row, limit in enumerate(instance.limits):
        span = slice(limit.first_year - instance.years[0], limit.last_year - instance.years[0] + 1)
        resource, lines = replace(limit.resource, lines=()), limit.resource.lines
        members = np.array(within[lines]) if lines else everywhere
        hourly, of_member = np.unique(groups.hourly[members], return_inverse=True)
        weight = np.stack([tables(resource, one)[span].sum(axis=0) for one in hourly], axis=1)
        units[row] = cost_scale if limit.is_cash else weight.max() or instance.lot_km
        weight = weight / units[row]
        amount = left_by_upkeep(instance, limit) / units[row]
        counts_lots = not limit.is_cash and not np.delete(weight, PER_LOT, axis=0).any() and not (weight % 1).any()
        amounts[row] = np.floor(amount) if counts_lots else amount * (1 - ROUNDING_MARGIN)
        counted = np.flatnonzero(weight.any(axis=(0, 1)))
        weight = weight[:, :, counted][:, of_member]
        weight[PER_VISIT] *= groups.alone[members, None] | (not lines)
        slots.append((members[:, None] * cells.count + counted).ravel())
        rows.append(np.full(len(slots[-1]), row))
        weights.append(weight.reshape(COUNTS, -1))
    follows = np.zeros(len(amounts), dtype=bool)
    for row, (a, b) in enumerate(pairwise(instance.limits), 1):
        follows[row] = (a.key, a.resource, a.last_year + 1) == (b.key, b.resource, b.first_year)
    order = np.argsort(slot := np.concatenate(slots), kind="stable")
    return LimitRows(
        amount=amounts,
        unit=units,
        slot_start=np.searchsorted(slot[order], np.arange(len(everywhere) * cells.count + 1)),
        slot=slot[order],
        row=np.concatenate(rows)[order],
        weight=np.ascontiguousarray(np.concatenate(weights, axis=1)[:, order]),
        group=groups.of_lot,
        lead=groups.lead,
        years=np.array([(at.first_year, at.last_year) for at in instance.limits], np.int64).reshape(-1, 2)
        - instance.years[0],
        follows=follows,
    )


def left_by_upkeep(instance: Instance, limit: Limit) -> float:
    """What the evaluator allows, less the upkeep of the improvements that are built already."""
    allowed = limit.amount * (1 + LIMIT_TOLERANCE)
    if not len(due := instance.built_upkeep):
        return allowed
    counted = due["year"].between(limit.first_year, limit.last_year)
    counted &= due["line"].isin(limit.resource.lines) | (not limit.resource.lines)
    rates = due["work"].map({use.work: use.upkeep_per_100m for use in limit.resource.uses})
    return allowed - float((due["priced_100m"] * rates)[counted].sum())


def charges(limits: LimitRows, row_prices: Floats, cells: int) -> Floats:
    """[count, group, cell]: what prices on the rows add to the price of each cell."""
    slots = len(limits.slot_start) - 1
    by_slot = [np.bincount(limits.slot, weight * row_prices[limits.row], slots) for weight in limits.weight]
    return np.array(by_slot, dtype=float).reshape(COUNTS, -1, cells)


def row_use(limits: LimitRows, counts: Floats) -> Floats:
    """Each row's use, from [count, group, cell] totals."""
    entries = (limits.weight * counts.reshape(COUNTS, -1)[:, limits.slot]).sum(axis=0)
    return np.bincount(limits.row, entries, len(limits.amount)).astype(float)

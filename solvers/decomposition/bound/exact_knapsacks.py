"""The runs' part of the bound where each year has a knapsack: `exact.bound_runs` with a table in place of each cost."""

import numpy as np

from models.arrays import Floats
from solvers.decomposition.bound.cycle_cuts import LEFT, RIGHT
from solvers.decomposition.bound.exact import Multipliers, cut_credit
from solvers.decomposition.bound.knapsacks import RUN, VISIT, Knapsacks
from solvers.decomposition.simd.bits import has
from solvers.decomposition.simd.compiler import inner, kernel
from solvers.problem.cells import LANES
from solvers.problem.problem import Lots
from solvers.problem.rates import PER_RUN, PER_VISIT
from solvers.problem.works import GEOMETRY, Works


@kernel
def bound_knapsacks(
    works: Works, lots: Lots, at: Multipliers, sacks: Knapsacks, slack_price: Floats, values: Floats, tables: Floats,
    thread: int, threads: int,
) -> None:  # fmt: skip
    """values[year]: the cheapest runs and visits that fit its limit, less the price of slack on what they use.

    `tables` is scratch: [lots + 4, step]. A table has the least cost within each number of steps.
    """
    for year in range(thread, len(values), threads):
        slack, size = slack_price[year], sacks.room[year] + 1
        best, visiting = tables[-1, :size], tables[-2, :size]
        _fill(best, 0.0)
        for cell in sacks.cells[year]:
            for district, lead in enumerate(sacks.lead):
                _fill(visiting, np.inf)
                visit = at.price[PER_VISIT, lead, cell] - slack * sacks.use[VISIT, lead, cell]
                _lower(visiting, best, visit, sacks.steps[VISIT, lead, cell])
                for stretch in sacks.stretches[sacks.district_start[district] : sacks.district_start[district + 1]]:
                    _pack_stretch(works, lots, at, sacks, slack, cell, stretch, visiting, tables)
                _lower(best, visiting, 0.0, 0)
        values[year] = best[-1]


@inner
def _pack_stretch(
    works: Works, lots: Lots, at: Multipliers, sacks: Knapsacks, slack: float, cell: int, stretch: int, best: Floats,
    tables: Floats,
) -> None:  # fmt: skip
    """Add the stretch's runs in one cell to the table `best`. `tables[n]` leaves its n-th lot out."""
    first, stop, size = lots.stretch_start[stretch], lots.stretch_start[stretch + 1], len(best)
    (work, period), group, so_far = divmod(cell, works.stride), at.group[first], sacks.steps_so_far[cell]
    credited, whole = works.component[work] == GEOMETRY and works.regime[work] == 0, works.whole_blocks[work]
    length, open_run = min(works.min_lots[work], stop - first), tables[-3, :size]
    _fill(open_run, np.inf)
    _fill(tables[0, :size], np.inf)
    _lower(tables[0, :size], best, 0.0, 0)
    for lot in range(first, stop):
        closed, start = tables[lot - first + 1, :size], lot - length + 1
        _fill(closed, np.inf)
        _lower(closed, tables[lot - first, :size], 0.0, 0)
        if not (whole and lots.joined[lot]):
            _lower(closed, open_run, -cut_credit(works, at, lot, LEFT, period) if credited else 0.0, 0)
        cost, steps = _packed_lot(lots, at, sacks, slack, cell, lot), so_far[lot + 1] - so_far[lot]
        for step in range(size - 1, -1, -1):
            open_run[step] = open_run[step - steps] + cost if step >= steps else np.inf
        if start >= first and not (whole and lots.joined[start]):
            cost = at.price[PER_RUN, group, cell] - slack * sacks.use[RUN, group, cell]
            cost -= cut_credit(works, at, start, RIGHT, period) if credited else 0.0
            for covered in range(start, lot + 1):
                cost += _packed_lot(lots, at, sacks, slack, cell, covered)
            steps = sacks.steps[RUN, group, cell] + so_far[lot + 1] - so_far[start]
            _lower(open_run, tables[start - first, :size], cost, steps)
    _lower(best, tables[stop - first, :size], 0.0, 0)
    _lower(best, open_run, 0.0, 0)


@inner
def _packed_lot(lots: Lots, at: Multipliers, sacks: Knapsacks, slack: float, cell: int, lot: int) -> float:
    price = -np.float64(at.linking[cell // LANES, lot, cell % LANES]) - slack * sacks.lot_use[cell, lot]
    return np.inf if has(lots.forbidden[lot], cell) else price


@inner
def _fill(table: Floats, cost: float) -> None:
    for step in range(len(table)):
        table[step] = cost


@inner
def _lower(table: Floats, other: Floats, cost: float, steps: int) -> None:
    """Lower a table to another, with something added that has this cost and takes these steps."""
    for step in range(len(table) - steps):
        table[np.uint64(step + steps)] = min(table[np.uint64(step + steps)], other[np.uint64(step)] + cost)

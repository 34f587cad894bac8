"""A knapsack for each year: the runs of all its works together must fit the year's tightest limit.

Prices keep a limit only on average. On a short line the relaxation then mixes years that renew far more than they can
pay for with years that renew nothing. With the limit inside the runs' subproblem, every choice in the mix fits.

The limit is counted on a grid, on which every run is rounded down. The upkeep of earlier improvements is left out. So
no valid plan is cut off.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, Ints
from solvers.problem.problem import Problem
from solvers.problem.rates import AMOUNTS, COUNTS, PER_RUN, PER_VISIT

GRID = 1024  # the most steps into which a limit is divided
RUN, VISIT = PER_RUN - AMOUNTS, PER_VISIT - AMOUNTS
_TINY = 1e-9  # of a step: a use that is whole but for rounding errors counts as whole


class Knapsacks(NamedTuple):
    """`use` is in the unit of the cell's limit, and `steps` is the same on its grid."""

    room: Ints  # [year]: its limit, in steps
    step: Floats  # [year]
    cells: Ints  # [year, at]: the year's cells
    lot_use: Floats  # [cell, lot]
    use: Floats  # [2, group, cell]: of a run and of a visit
    steps_so_far: Ints  # [cell, lot + 1]: of the lots before
    steps: Ints  # [2, group, cell]
    group: Ints  # [lot]
    lead: Ints  # [district]: the group at which its visits are counted
    stretches: Ints  # district by district
    district_start: Ints  # [district + 1]: where each begins among those


def tightest_rows(problem: Problem, worth: Floats) -> Ints:
    """[year]: among the limits on that year alone, the one with the most `worth`; or -1 if none has any."""
    (first, last), rows = problem.limits.years.T, np.full(problem.years[-1] - problem.years[0] + 1, -1)
    for row in np.argsort(worth, kind="stable"):
        if first[row] == last[row] and worth[row] > 0:
            rows[first[row]] = row
    return rows


def in_own_year(problem: Problem, rows: Ints) -> Bools:
    """[entry of the limits]: its row is the one among `rows` for its cell's year."""
    limits = problem.limits
    return np.asarray(limits.row == rows[(problem.years - problem.years[0])[limits.slot % problem.cells.stride]])


def new_knapsacks(problem: Problem, rows: Ints) -> Knapsacks:
    """`rows` has a limit for each year, or -1."""
    limits, cells, lots = problem.limits, problem.cells, problem.lots
    of_year = np.arange(cells.periods).reshape(len(rows), 1, -1) + np.c_[: cells.count : cells.stride]
    of_year, own = of_year.reshape(len(rows), -1), in_own_year(problem, rows)
    rates, (group, cell) = np.zeros((COUNTS, problem.groups, cells.count)), np.divmod(limits.slot, cells.count)
    rates[:, group[own], cell[own]] = limits.weight[:, own]
    amounts = lots.amounts[lots.kind][:, cells.work_of]
    lot_use, use = np.einsum("alc,lca->cl", rates[:AMOUNTS, limits.group], amounts, order="C"), rates[AMOUNTS:].copy()
    so_far, steps = np.zeros((cells.count, problem.size + 1), np.int64), np.zeros(use.shape, np.int64)
    room, sizes = np.zeros(len(rows), np.int64), np.zeros(len(rows))
    for year, (amount, at) in enumerate(zip(np.append(limits.amount, 0)[rows], of_year, strict=True)):
        step = _grid_step(lot_use[at], amount)
        so_far[at, 1:], steps[:, :, at] = _on_grid(
            *(np.minimum(one / step, GRID) for one in (lot_use[at], use[:, :, at]))
        )
        room[year] = amount / step + _TINY * 2 * len(at) * (problem.size + 1)
        common = max(np.gcd.reduce(np.r_[so_far[at].ravel(), steps[:, :, at].ravel()]), 1)
        so_far[at], steps[:, :, at], room[year] = so_far[at] // common, steps[:, :, at] // common, room[year] // common
        sizes[year] = step * common
    lead = limits.lead[limits.group[lots.stretch_start[:-1]]]
    leads, counts = np.unique(lead, return_counts=True)
    districts = leads, np.argsort(lead, kind="stable"), np.r_[0, np.cumsum(counts)]
    return Knapsacks(room, sizes, of_year, lot_use, use, so_far, steps, limits.group, *districts)


def _grid_step(lot_use: Floats, amount: float) -> float:
    """The cheapest work's usual use of a lot, times a power of two. Where lots are alike, nothing is then rounded."""
    usual = np.median(lot_use, axis=1)
    cheapest = float(usual[usual > 0].min(initial=max(amount, _TINY)))
    return float(cheapest * 2 ** np.ceil(np.log2(max(amount, _TINY) / (GRID - 1) / cheapest)))


def _on_grid(lot_use: Floats, use: Floats) -> tuple[Ints, Ints]:
    """Rounding the sum along the line loses under a step for a run, and not for each lot.

    It may also add up to a step, which the set-up must then give back. If that is too small, each lot is rounded.
    """
    sums = lot_use.cumsum(axis=1)
    so_far = np.floor(sums + _TINY)
    steps = np.floor(use + _TINY)
    run = np.floor(use[0] - np.ptp(np.c_[0 * sums[:, :1], sums - so_far], axis=1) + _TINY)
    singly = (run < 0).any(axis=0)
    so_far[singly], steps[0] = np.floor(lot_use[singly] + _TINY).cumsum(axis=1), np.where(singly, steps[0], run)
    return so_far.astype(np.int64), steps.astype(np.int64)

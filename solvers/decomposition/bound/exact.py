"""The lower bound at given prices: every subproblem solved exactly, in double precision.

The search's kernels skip, prune and round. These do none of that and use none of their code, so the
bound's validity can be checked from this file alone, with `exact_knapsacks` where the years have knapsacks.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from solvers.decomposition.bound.cycle_cuts import LEFT, LONGEST, RIGHT
from solvers.decomposition.simd.bits import has
from solvers.decomposition.simd.compiler import inner, kernel
from solvers.decomposition.simd.lanes import doubles, least, load, store
from solvers.problem.cells import LANES, padded
from solvers.problem.problem import Lots, Problem
from solvers.problem.rates import AMOUNTS, PER_RUN
from solvers.problem.risk_tables import RiskTables
from solvers.problem.works import GEOMETRY, Works


class Multipliers(NamedTuple):
    """The bound is valid for any linking multipliers, and for any other multipliers that are not negative."""

    price: Floats  # [count, group, cell]: with the prices of the limits
    group: Ints  # [lot]
    linking: Floats  # [block, lot, lane]
    conflict: Floats  # [lot, period]
    commitment: Floats  # [commitment]
    cycle: Floats  # [edge, side, length - 1, period]: 0 where the lots are not neighbours
    borrowing: Floats  # [lot, borrower, period]


class BoundScratch(NamedTuple):
    price: Floats  # [work, period]
    cut_cost: Floats  # [period, later period]: on a cycle from one reset to the next
    borrow_price: Floats  # [component, period]: of a reset by a work for another component
    reset_price: Floats  # [component, period]: the least of that and of its own works
    credit: Floats  # [component, period]: the sum of their negative prices
    so_far: Floats  # [component, period]: the least cost of the periods before; the last has the charge at the end
    to_go: Floats  # [component, period]: the least cost from a reset on
    rates: Floats  # [level, age, count]: the geometry's risk in the regime at hand
    after: Floats  # [level, count]: its cost to go after a reset in the period at hand
    renewed: Floats  # [regime, period, count]: the same at level 0, in which an improvement begins
    due: Floats  # [period, level, count]: its cost to go if a reset is made now, where a tamping would leave this level
    best: Floats  # [lots + 1, lane]: the cheapest runs on that many lots, the last left out
    open_run: Floats  # [lane]
    clear: Floats  # [lane]: lots since the last on which the cell is forbidden


def bound_scratch(problem: Problem) -> BoundScratch:
    periods, levels, lanes = problem.cells.periods, problem.shape.levels, padded(problem.shape.counts)
    longest = int(np.diff(problem.lots.stretch_start).max())
    shapes: list[tuple[int, ...]] = [(len(problem.cells.works), periods), (periods, periods + 1)]
    shapes += [(len(problem.component_names), periods + 1)] * 5
    shapes += [(levels, periods, lanes), (levels, lanes), (problem.shape.regimes, periods, lanes)]
    shapes += [(periods + 1, levels, lanes), (longest + 1, LANES), (LANES,), (LANES,)]
    return BoundScratch(*(np.zeros(shape) for shape in shapes))


@kernel
def bound_lots(
    risk: RiskTables, works: Works, lots: Lots, at: Multipliers, values: Floats, s: BoundScratch,
    thread: int, threads: int,
) -> None:  # fmt: skip
    """values[lot]: the lot's cheapest schedule; infinite if none meets the hard targets."""
    for lot in range(thread, len(values), threads):
        constant = _set_prices(works, lots, at, lot, s)
        _set_borrowing(works, at, lot, s)
        _set_cut_costs(works, at, lot, s)
        others = 0.0
        for component in range(GEOMETRY + 1, len(s.so_far)):
            _cost_so_far(risk, lot, component, _price_resets(works, component, s), s)
            _cost_to_go(risk, lot, component, s)
            others += s.so_far[component, works.periods]
        _add_others_to_improvements(works, s)
        for regime in range(len(works.ends_ballast_work) - 1, -1, -1):
            _geometry_to_go(risk, works, lot, regime, others if regime == 0 else 0.0, s)
        aged, best = 0.0, s.due[0, risk.levels.first[lot, 0], risk.tampings[lot]]
        for period in range(works.periods):
            aged += risk.discount[period] * risk.initial[lot, GEOMETRY, period]
            best = min(best, aged + s.due[period + 1, risk.levels.first[lot, period + 1], risk.tampings[lot]])
        values[lot] = constant + best


@inner
def _set_prices(works: Works, lots: Lots, at: Multipliers, lot: int, s: BoundScratch) -> float:
    """Returns the constant terms of the lot's own relaxed rules, and of its changes."""
    group, constant = at.group[lot], 0.0
    for work in range(len(works.regime)):
        for period in range(works.periods):
            cell = work * works.stride + period
            price = np.float64(at.linking[cell // LANES, lot, cell % LANES])
            for count in range(AMOUNTS):
                price += at.price[count, group, cell] * lots.amounts[lots.kind[lot], work, count]
            price += at.conflict[lot, period] if works.one_per_period else 0.0
            if len(lots.change_cost):
                change_cost, planned = np.float64(lots.change_cost[cell]), has(lots.earlier[lot], cell)
                price += -change_cost if planned else change_cost
                constant += change_cost if planned else 0.0
            s.price[work, period] = np.inf if has(lots.forbidden[lot], cell) else price
    for period in range(works.periods if works.one_per_period else 0):
        constant -= at.conflict[lot, period]
    for commitment in range(lots.commitment_start[lot], lots.commitment_start[lot + 1]):
        constant += at.commitment[commitment]
        for cell in range(lots.commitment_cells[commitment, 0], lots.commitment_cells[commitment, 1]):
            s.price[cell // works.stride, cell % works.stride] -= at.commitment[commitment]
    return constant


@inner
def _set_borrowing(works: Works, at: Multipliers, lot: int, s: BoundScratch) -> None:
    """The terms that `borrowing` derives. A reset cannot be borrowed if every work that lends it is forbidden."""
    for component in range(len(s.borrow_price)):
        for period in range(works.periods):
            s.borrow_price[component, period] = np.inf
    for borrower, component in enumerate(works.borrowers):
        for work in range(len(works.lends)):
            for period in range(works.periods if works.lends[work] >> component & 1 else 0):
                if s.price[work, period] < np.inf:
                    s.borrow_price[component, period] = at.borrowing[lot, borrower, period]
                    s.price[work, period] -= at.borrowing[lot, borrower, period]


@inner
def _set_cut_costs(works: Works, at: Multipliers, lot: int, s: BoundScratch) -> None:
    """The lot's terms of the cycle cuts, which `cycle_cuts` derives. An improved lot counts as working alone."""
    for period in range(works.periods):
        for stop in range(period + 1, min(period + LONGEST, works.periods) + 1):
            s.cut_cost[period, stop] = 0.0
        credit = cut_credit(works, at, lot, RIGHT, period) + cut_credit(works, at, lot + 1, LEFT, period)
        for work in works.improvements:
            s.price[work, period] -= credit
    for period in range(works.periods):
        for stop in range(period + 1, min(period + LONGEST + 1, works.periods)):
            length = stop - period
            own = np.float64(at.cycle[lot, RIGHT, length - 1, period]) + at.cycle[lot + 1, LEFT, length - 1, period]
            others = np.float64(at.cycle[lot, LEFT, length - 1, period]) + at.cycle[lot + 1, RIGHT, length - 1, period]
            s.cut_cost[period, stop] += own - others
            for short in range(1, length // 2 + 1):
                s.cut_cost[period, period + short] -= others
                s.cut_cost[stop - short, stop] -= others if 2 * short < length else 0.0


@inner
def cut_credit(works: Works, at: Multipliers, edge: int, side: int, period: int) -> float:
    leaving, arriving = 0.0, 0.0
    for length in range(1, LONGEST + 1):
        if period + length < works.periods:
            leaving = max(leaving, at.cycle[edge, side, length - 1, period])
        if length <= period < works.periods:
            arriving = max(arriving, at.cycle[edge, side, length - 1, period - length])
    return leaving + arriving


@inner
def _price_resets(works: Works, component: int, s: BoundScratch) -> bool:
    """A reset takes every work with a negative price, or else the cheapest. Returns whether a lot gets only one."""
    once = False
    for period in range(works.periods):
        cheapest, credit = s.borrow_price[component, period], 0.0
        for work in range(len(works.component)):
            if works.component[work] == component:
                cheapest, credit = min(cheapest, s.price[work, period]), credit + min(s.price[work, period], 0.0)
                once |= works.once[work]
        s.reset_price[component, period], s.credit[component, period] = credit if credit < 0 else cheapest, credit
    return once


@inner
def _cost_so_far(risk: RiskTables, lot: int, component: int, once: bool, s: BoundScratch) -> None:
    periods, so_far, untouched = len(risk.discount), s.so_far[component], 0.0
    so_far[0] = 0.0
    for period in range(periods):
        so_far[period + 1] = so_far[period] + risk.discount[period] * risk.initial[lot, component, period]
    so_far[periods] += risk.used[lot, component, 0]
    for reset in range(periods):
        cost = (untouched if once else so_far[reset]) + s.reset_price[component, reset]
        untouched += risk.discount[reset] * risk.initial[lot, component, reset]
        for period in range(reset, periods):
            cost += risk.discount[period] * risk.restored[lot, component, period - reset]
            used = risk.used[lot, component, reset + 1] if period == periods - 1 else 0.0
            so_far[period + 1] = min(so_far[period + 1], cost + used)


@inner
def _cost_to_go(risk: RiskTables, lot: int, component: int, s: BoundScratch) -> None:
    periods, to_go = len(risk.discount), s.to_go[component]
    for reset in range(periods - 1, -1, -1):
        aged, best, used = 0.0, np.inf, np.float64(risk.used[lot, component, reset + 1])
        for stop in range(reset + 1, periods + 1):
            aged += risk.discount[stop - 1] * risk.restored[lot, component, stop - 1 - reset]
            best = min(best, aged + (s.reset_price[component, stop] + to_go[stop] if stop < periods else used))
        to_go[reset] = best


@inner
def _add_others_to_improvements(works: Works, s: BoundScratch) -> None:
    """An improvement settles the whole cost of each other component, which it holds, resets or leaves alone."""
    for component in range(GEOMETRY + 1, len(s.so_far)):
        credits = 0.0  # a work that changes nothing is still taken when its price is negative
        for period in range(works.periods - 1, -1, -1):
            before, credit = s.so_far[component, period], s.credit[component, period]
            credits += credit
            for work in works.improvements:
                if works.holds[work] >> component & 1:
                    s.price[work, period] += before + credits
                elif works.resets[work] >> component & 1:
                    s.price[work, period] += before + credit + s.to_go[component, period]
                else:
                    s.price[work, period] += s.so_far[component, works.periods]


@inner
def _geometry_to_go(risk: RiskTables, works: Works, lot: int, regime: int, others: float, s: BoundScratch) -> None:
    """`others` is the cost of the other components, unless an improvement's price holds it."""
    periods, life, levels, lanes = works.periods, risk.life[lot], risk.levels.number[lot], s.after.shape[1]
    for level in range(levels):
        for count in range(lanes):
            s.due[periods, level, count] = risk.tamping_cost[lot] * min(count, life) + others
            column = max(min(count, life + 1) - risk.alike[lot], 0)
            for age in range(periods):
                s.rates[level, age, count] = risk.geometry[risk.row[lot] + level, regime, age, column]
    for reset in range(periods - 1, -1, -1):
        for level in range(levels):
            _age_geometry(risk, risk.levels.following[risk.levels.law[lot], regime, level], reset, level, s)
        for count in range(lanes):
            s.renewed[regime, reset, count] = s.after[0, count]
        for level in range(levels):
            _reset_geometry(works, regime, reset, level, life, s)


@inner
def _age_geometry(risk: RiskTables, following: Ints, reset: int, level: int, s: BoundScratch) -> None:
    for count in range(0, s.after.shape[1], LANES):
        aged, best = doubles(0), doubles(np.inf)
        for stop in range(reset + 1, len(risk.discount) + 1):
            aged = aged + load(s.rates, (level, stop - 1 - reset, count)) * risk.discount[stop - 1]
            best = least(best, aged + s.cut_cost[reset, stop] + load(s.due, (stop, following[stop - reset], count)))
        store(s.after, (level, count), best)


@inner
def _reset_geometry(works: Works, regime: int, reset: int, level: int, life: int, s: BoundScratch) -> None:
    due = s.due[reset, level]
    for count in range(len(due)):
        due[count] = np.inf
    for work in range(0 if works.ends_ballast_work[regime] else len(works.regime)):
        if works.component[work] == GEOMETRY and (regime == 0 or works.regime[work] == 0):
            price, kept, added = s.price[work, reset], works.kept[work], works.tampings[work]
            onwards = s.after[level] if added else s.renewed[max(regime, works.regime[work]), reset]
            for count in range(len(due)):
                due[count] = min(due[count], price + onwards[min(count * kept + added, life + 1)])


@kernel
def bound_runs(
    works: Works, lots: Lots, at: Multipliers, values: Floats, s: BoundScratch, thread: int, threads: int
) -> None:
    """Add to values[group, cell] the cheapest runs on all of the group's stretches, sixteen cells at a time."""
    for block in range(thread, len(at.linking), threads):
        for stretch in range(len(lots.stretch_start) - 1):
            first, stop = lots.stretch_start[stretch], lots.stretch_start[stretch + 1]
            length = min(works.min_lots[block * LANES // works.stride], stop - first)
            _cheapest_runs(works, lots, at, block, first, stop, length, s)
            for lane in range(LANES):
                values[at.group[first], block * LANES + lane] += min(s.best[stop - first, lane], s.open_run[lane])


@inner
def _cheapest_runs(
    works: Works, lots: Lots, at: Multipliers, block: int, first: int, stop: int, length: int, s: BoundScratch
) -> None:
    """`best[n]` leaves the n-th lot out, and `open_run` ends with a long enough run on the latest."""
    setup, linking = at.price[PER_RUN, at.group[first], block * LANES :], at.linking[block]
    work, period = divmod(block * LANES, works.stride)
    credited, whole = works.component[work] == GEOMETRY and works.regime[work] == 0, works.whole_blocks[work]
    for lane in range(LANES):
        s.best[0, lane], s.open_run[lane], s.clear[lane] = 0.0, np.inf, 0.0
    for lot in range(first, stop):
        done, start = lot - first + 1, lot - length + 1
        for lane in range(LANES):
            closed = s.open_run[lane] - (cut_credit(works, at, lot, LEFT, period + lane) if credited else 0.0)
            s.best[done, lane] = min(s.best[done - 1, lane], np.inf if whole and lots.joined[lot] else closed)
            s.clear[lane] = 0.0 if has(lots.forbidden[lot], block * LANES + lane) else s.clear[lane] + 1
            cost = s.open_run[lane] - linking[lot, lane] if s.clear[lane] else np.inf
            if s.clear[lane] >= length and not (whole and lots.joined[start]):
                new = s.best[done - length, lane] + setup[lane]
                new -= cut_credit(works, at, start, RIGHT, period + lane) if credited else 0.0
                for covered in range(start, lot + 1):
                    new -= linking[covered, lane]
                cost = min(cost, new)
            s.open_run[lane] = cost

"""One lot's cheapest schedule at given prices: a shortest path through time, in single precision.

Geometry is solved backwards for sixteen wear levels at once. Gauge and rail depend on the geometry
only through the improvement, so their cost is added to each improvement's price.

Risk never falls with age, so the cost of ageing from one period to another is a Monge array: the
best next reset never comes later for an earlier start. That cuts each search to about one cycle. Tolls
disturb this only for the short cycles that bear them, and those are always tried.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, Ints
from solvers.cells import CORRECT, FIRST_IMPROVEMENT, GRIND, GUARD, LANES, RENEW, TAMP
from solvers.decomposition.kernels.bits import Schedule, add, clear
from solvers.decomposition.kernels.compiler import inner
from solvers.decomposition.kernels.cycles import LONGEST
from solvers.decomposition.kernels.lanes import below, largest, least, load, pick, prefetch, singles, splat, store
from solvers.problem import Problem, Works
from solvers.risk_tables import GAUGE, GEOMETRY, RAIL, RiskTables


class PathScratch(NamedTuple):
    """One thread's working arrays. The caller fills `price`, `toll` and `considered`."""

    price: Floats  # [cell]: infinite where barred
    toll: Floats  # [length - 1, period]: on each cycle from one reset to the next
    considered: Bools  # [work]: the improvements to try
    penalty: float  # stands in for the infinite risk of a missed hard target
    discount: Floats  # [period]
    after: Floats  # [regime, period, wear]: cost to go just after a reset
    due: Floats  # [regime, period, wear]: cost to go if a reset is made now
    next_reset: Floats  # [regime, period, wear]
    reach: Ints  # [block of wear]
    entry: Floats  # [cell]: an improvement's price, with the gauge and rail costs that go with it
    so_far: Floats  # [part, period]: the least cost of the periods before
    last_reset: Ints  # [part, period]: the reset that this ends with, or -1
    running: Floats  # [period]
    held: Floats  # [period]: the gauge's cost if it is held from here on
    new_rail: Floats  # [period]: the rail's cost to go after a reset
    next_grinding: Ints  # [period]


def path_scratch(problem: Problem, penalty: float) -> PathScratch:
    _, regimes, periods, lanes = problem.risk.geometry.shape
    return PathScratch(
        price=singles(problem.cells.count),
        toll=singles(max(periods, LONGEST), problem.cells.stride),
        considered=np.ones(len(problem.cells.works), dtype=bool),
        penalty=np.float32(penalty),  # type: ignore[arg-type]
        discount=problem.risk.discount.astype(np.float32),
        after=singles(regimes, periods + 1, lanes + LANES),
        due=singles(regimes, periods + 1, lanes),
        next_reset=singles(regimes, periods + 1, lanes),
        reach=np.zeros(lanes // LANES + 8, np.int64),
        entry=singles(problem.cells.count),
        so_far=singles(3, periods + 1),
        last_reset=np.zeros((3, periods + 1), np.int64),
        running=singles(periods + 1),
        held=singles(periods + 1),
        new_rail=singles(periods + 1),
        next_grinding=np.zeros(periods + 1, np.int64),
    )


@inner
def cheapest_schedule(risk: RiskTables, works: Works, lot: int, s: PathScratch, schedule: Schedule) -> None:
    clear(schedule)
    _surface_forwards(risk, works, lot, GAUGE, CORRECT, s)
    _surface_forwards(risk, works, lot, RAIL, GRIND, s)
    _price_entries(risk, works, lot, s)
    for regime in range(len(works.ends_ballast_work) - 1, -1, -1):
        needed = regime == 0
        for work in range(FIRST_IMPROVEMENT, len(works.regime)):
            needed |= s.considered[work] and works.regime[work] == regime
        if needed:
            _geometry_backwards(risk, works, lot, regime, s)
    improvement, made = _trace_geometry(risk, works, lot, s, schedule)
    _trace_surfaces(works, improvement, made, s, schedule)
    if s.considered[GUARD]:
        _choose_guard(risk, works, lot, s, schedule)


@inner
def _surface_forwards(risk: RiskTables, works: Works, lot: int, part: int, work: int, s: PathScratch) -> None:
    initial, again = risk.initial[lot, part], risk.surface[lot, part]
    untouched, best, oldest = np.float32(0), np.float32(0), 0
    s.so_far[part, 0], s.last_reset[part, 0] = 0, -1
    for period in range(works.periods):
        s.running[period] = best + s.price[work * works.stride + period]
        untouched += s.discount[period] * min(initial[period], s.penalty)
        best, choice = np.float32(np.inf), oldest
        for reset in range(oldest, period + 1):
            at, age = np.uint64(reset), np.uint64(period - reset)
            cost = s.running[at] + s.discount[period] * min(again[age], s.penalty)
            s.running[at] = cost
            choice = reset if cost < best else choice
            best = min(best, cost)
        oldest = choice
        s.last_reset[part, period + 1] = -1 if untouched <= best else choice
        best = min(best, untouched)
        s.so_far[part, period + 1] = best


@inner
def _rail_backwards(risk: RiskTables, works: Works, lot: int, s: PathScratch) -> None:
    again, reach = risk.surface[lot, RAIL], works.periods
    s.running[works.periods] = 0
    for period in range(works.periods - 1, -1, -1):
        aged, best, choice = np.float32(0), np.float32(np.inf), reach
        for stop in range(period + 1, reach + 1):
            aged += s.discount[np.uint64(stop - 1)] * min(again[np.uint64(stop - period - 1)], s.penalty)
            cost = aged + s.running[np.uint64(stop)]
            choice = stop if cost < best else choice
            best = min(best, cost)
        reach = choice
        s.new_rail[period], s.next_grinding[period] = best, choice
        s.running[period] = best + s.price[GRIND * works.stride + period]


@inner
def _price_entries(risk: RiskTables, works: Works, lot: int, s: PathScratch) -> None:
    periods, stride, zero = works.periods, works.stride, np.float32(0)
    rebates = zero  # a work that changes nothing is still taken when its price is negative
    for period in range(periods - 1, -1, -1):
        rebates += min(s.price[CORRECT * stride + period], zero)
        s.held[period] = s.so_far[GAUGE, period] + rebates
    rail_known = False
    for work in range(FIRST_IMPROVEMENT, len(works.regime)):
        if not s.considered[work]:
            continue
        if works.renews_rail[work] and not rail_known:
            _rail_backwards(risk, works, lot, s)
            rail_known = True
        for period in range(periods):
            gauge = s.held[period] if works.holds_gauge[work] else s.so_far[GAUGE, periods]
            rail = s.so_far[RAIL, periods]
            if works.renews_rail[work]:
                rail = s.so_far[RAIL, period] + s.new_rail[period] + min(s.price[GRIND * stride + period], zero)
            s.entry[work * stride + period] = s.price[work * stride + period] + gauge + rail


@inner
def _geometry_backwards(risk: RiskTables, works: Works, lot: int, regime: int, s: PathScratch) -> None:
    periods, stride, kind, lanes = works.periods, works.stride, risk.kind[lot], risk.geometry.shape[3]
    surfaces = s.so_far[GAUGE, periods] + s.so_far[RAIL, periods] if regime == 0 else 0.0
    for wear in range(lanes):
        s.due[regime, periods, wear] = surfaces + risk.wear_cost[lot] * min(wear, risk.life[lot])
    for block in range(lanes // LANES):
        s.reach[block] = periods
    next_kind = risk.kind[min(lot + 1, len(risk.kind) - 1)]
    ended = splat(np.inf if works.ends_ballast_work[regime] else 0.0)
    for period in range(periods - 1, -1, -1):
        for block in range(lanes // LANES):
            wear = block * LANES
            prefetch(risk.geometry, (next_kind, regime, periods - 1 - period, wear))
            aged, best, choice, stops = splat(0), splat(np.inf), splat(periods), splat(period)
            for stop in range(period + 1, max(s.reach[block], min(period + LONGEST, periods)) + 1):
                stops = stops + 1
                rate = least(load(risk.geometry, (kind, regime, stop - period - 1, wear)), s.penalty)
                aged = aged + rate * s.discount[np.uint64(stop - 1)]
                cost = (
                    aged + s.toll[np.uint64(stop - period - 1), np.uint64(period)] + load(s.due, (regime, stop, wear))
                )
                choice = pick(below(cost, best), stops, choice)
                best = least(cost, best)
            store(s.after, (regime, period, wear), best)
            store(s.next_reset, (regime, period, wear), choice)
            s.reach[block] = int(largest(choice))
        s.after[regime, period, lanes] = s.after[regime, period, lanes - 1]
        renewed = s.price[RENEW * stride + period] + s.after[regime, period, 0]
        for wear in range(0, lanes, LANES):
            tamped = load(s.after, (regime, period, wear + 1)) + s.price[TAMP * stride + period]
            best = least(tamped, renewed) + ended
            for work in range(FIRST_IMPROVEMENT, len(works.regime) if regime == 0 else 0):
                if s.considered[work]:
                    new = works.regime[work]
                    kept = load(s.after, (new, period, wear))
                    onwards = splat(s.after[new, period, 0]) if works.resets_ballast[work] else kept
                    best = least(onwards + s.entry[work * stride + period], best)
            store(s.due, (regime, period, wear), best)


@inner
def _trace_geometry(risk: RiskTables, works: Works, lot: int, s: PathScratch, schedule: Schedule) -> tuple[int, int]:
    """Add the geometry's works. Returns the improvement and its period, or tamping and the horizon."""
    periods, stride, wear = works.periods, works.stride, risk.wear[lot]
    aged, best, period = np.float32(0), s.due[0, 0, wear], 0
    for stop in range(1, periods + 1):
        aged += s.discount[stop - 1] * min(risk.initial[lot, GEOMETRY, stop - 1], s.penalty)
        if aged + s.due[0, stop, wear] <= best:
            best, period = aged + s.due[0, stop, wear], stop
    regime, improvement, made = 0, TAMP, periods
    while period < periods:
        work, new_wear = TAMP, min(wear + 1, risk.life[lot] + 1)
        best = s.price[TAMP * stride + period] + s.after[regime, period, new_wear]
        cost = s.price[RENEW * stride + period] + s.after[regime, period, 0]
        if cost < best:
            work, new_wear, best = RENEW, 0, cost
        for other in range(FIRST_IMPROVEMENT, len(works.regime) if regime == 0 else 0):
            if s.considered[other]:
                left = 0 if works.resets_ballast[other] else wear
                cost = s.entry[other * stride + period] + s.after[works.regime[other], period, left]
                if cost < best:
                    work, new_wear, best = other, left, cost
        add(schedule, work * stride + period)
        if work >= FIRST_IMPROVEMENT:
            regime, improvement, made = works.regime[work], work, period
        wear = new_wear
        period = int(s.next_reset[regime, period, wear])
    return improvement, made


@inner
def _trace_surfaces(works: Works, improvement: int, made: int, s: PathScratch, schedule: Schedule) -> None:
    periods, stride = works.periods, works.stride
    held = made if works.holds_gauge[improvement] else periods
    renewed = made if works.renews_rail[improvement] else periods
    for part, work, until in ((GAUGE, CORRECT, held), (RAIL, GRIND, renewed)):
        period = s.last_reset[part, until]
        while period >= 0:
            add(schedule, work * stride + period)
            period = s.last_reset[part, period]
    for period in range(held, periods):
        if s.price[CORRECT * stride + period] < 0:
            add(schedule, CORRECT * stride + period)
    period = renewed
    while period < periods:
        if period > renewed or s.price[GRIND * stride + period] < 0:
            add(schedule, GRIND * stride + period)
        period = s.next_grinding[period]


@inner
def _choose_guard(risk: RiskTables, works: Works, lot: int, s: PathScratch, schedule: Schedule) -> None:
    saved, best, choice = 0.0, 0.0, -1
    for period in range(works.periods - 1, -1, -1):
        saved += risk.discount[period] * risk.seismic[lot] * (1 - risk.seismic_ratio)
        cost = s.price[GUARD * works.stride + period] - saved
        if cost < best:
            best, choice = cost, period
    if choice >= 0:
        add(schedule, GUARD * works.stride + choice)

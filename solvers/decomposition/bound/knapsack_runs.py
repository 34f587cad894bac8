"""The runs of a subgradient iteration, where those of a year must fit its limit together (`knapsacks`).

This is the pass along the line of `subgradient`, for one cell after another. Its lanes are not periods, but the steps
of the limit that may be used so far.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints
from solvers.decomposition.bound.cycle_cuts import LEFT, RIGHT
from solvers.decomposition.bound.knapsacks import GRID, RUN, VISIT, Knapsacks
from solvers.decomposition.bound.steps import Steps
from solvers.decomposition.bound.subgradient import Dual, Pricing, run_prices, step_linking
from solvers.decomposition.simd.arrays import Singles
from solvers.decomposition.simd.compiler import inner, kernel
from solvers.decomposition.simd.lanes import below, least, load, pick, splat, store
from solvers.problem.cells import LANES
from solvers.problem.problem import Lots
from solvers.problem.rates import PER_RUN, PER_VISIT
from solvers.problem.works import GEOMETRY, Works

# A table has the least cost within each number of steps. It begins at `GRID`, and is infinite before.
_WIDTH, _BLOCKS = 2 * GRID, GRID // LANES
_Masks = NDArray[np.uint16]


class Packing(NamedTuple):
    """What the threads share."""

    slack_price: Annotated[Floats, "years"]
    room: Annotated[Ints, "years"]  # the steps that the runs may take; at most `Knapsacks.room`
    used: Annotated[Floats, "years"]  # the result: what the runs take of each limit
    lot_price: Annotated[Singles, "blocks", "lots", LANES]
    tried: Annotated[Singles, "cells"]  # 1 or 0
    taken: Annotated[Singles, "blocks", "lots", LANES]  # 1 where a run covers the lot
    counts: Annotated[Floats, 2, "groups", "cells"]  # of runs and of visits


class PackingScratch(NamedTuple):
    best: Annotated[Singles, 2, _WIDTH]  # so far, and before the district at hand
    closed: Annotated[Singles, "longest+1", _WIDTH]  # with each of the latest lots left out
    open_run: Annotated[Singles, _WIDTH]
    price: Annotated[Singles, "lots"]  # of the cell at hand, less the price of the slack that it takes
    # The choices. The first axis is the cell's place in its year.
    ends: Annotated[_Masks, "yearly", "lots+stretches", _BLOCKS]  # a run best ends just before this lot
    fresh: Annotated[_Masks, "yearly", "lots", _BLOCKS]  # the best run that ends here has the minimum length
    visited: Annotated[_Masks, "yearly", "groups", _BLOCKS]


@kernel
def price_lots(
    works: Works, lots: Lots, pricing: Pricing, dual: Dual, steps: Steps, packing: Packing, every: int, used: float
) -> None:
    """A cell whose running means sum to less than `used` is tried only `every` so often. The bound tries them all."""
    for block in range(len(dual.linking)):
        lately = splat((steps.iteration + block * LANES // works.stride) % every == 0)
        for lot in range(len(lots.kind)):
            scale = load(pricing.scale, (pricing.group[lot], block * LANES))
            store(packing.lot_price, (block, lot, 0), run_prices(lots, dual, steps, block, lot, scale))
            store(packing.taken, (block, lot, 0), 0)
            lately = lately + load(dual.lot_mean, (block, lot, 0)) + load(dual.run_mean, (block, lot, 0))
        store(packing.tried, (block * LANES,), pick(below(lately, used), 0, 1))


@kernel
def follow_runs(pricing: Pricing, dual: Dual, steps: Steps, packing: Packing) -> None:
    for block in range(len(dual.linking)):
        for lot in range(len(pricing.group)):
            scale = load(pricing.scale, (pricing.group[lot], block * LANES))
            step_linking(dual, steps, block, lot, below(0, load(packing.taken, (block, lot, 0))), scale)


@kernel
def pack_runs(
    works: Works, lots: Lots, sacks: Knapsacks, price: Floats, credit: Floats, packing: Packing, s: PackingScratch,
    thread: int, threads: int,
) -> None:  # fmt: skip
    for year in range(thread * len(sacks.room) // threads, (thread + 1) * len(sacks.room) // threads):
        room, cells, districts = sacks.room[year], sacks.cells[year], len(sacks.lead)
        for at in range(GRID, GRID + room + 1, LANES):
            store(s.best, (0, at), 0)
        for place, cell in enumerate(cells):
            for district, lead in enumerate(sacks.lead[: districts if packing.tried[cell] else 0]):
                visit = price[PER_VISIT, lead, cell] - packing.slack_price[year] * sacks.use[VISIT, lead, cell]
                _open_visit(room, visit, min(sacks.steps[VISIT, lead, cell], GRID), s)
                for stretch in sacks.stretches[sacks.district_start[district] : sacks.district_start[district + 1]]:
                    _forwards(works, lots, sacks, price, credit, packing, year, place, stretch, s)
                _close_visit(room, s.visited[place, district], s)
        packing.used[year], room = 0.0, packing.room[year]
        for place in range(len(cells) - 1, -1, -1):
            for district in range(districts - 1, -1, -1):
                if packing.tried[cells[place]] and _is_set(s.visited[place, district], room):
                    for at in range(sacks.district_start[district + 1] - 1, sacks.district_start[district] - 1, -1):
                        room = _backwards(works, lots, sacks, packing, year, place, sacks.stretches[at], room, s)
                    room -= _count(sacks, packing, year, VISIT, sacks.lead[district], cells[place])


@inner
def _open_visit(room: int, price: float, steps: int, s: PackingScratch) -> None:
    for at in range(GRID + room // LANES * LANES, GRID - 1, -LANES):
        store(s.best, (1, at), load(s.best, (0, at)))
        store(s.best, (0, at), load(s.best, (0, at - steps)) + price)


@inner
def _close_visit(room: int, visited: _Masks, s: PackingScratch) -> None:
    for block in range(room // LANES + 1):
        at = GRID + block * LANES
        visited[block] = below(load(s.best, (0, at)), load(s.best, (1, at)))
        store(s.best, (0, at), least(load(s.best, (0, at)), load(s.best, (1, at))))


@inner
def _forwards(
    works: Works, lots: Lots, sacks: Knapsacks, price: Floats, credit: Floats, packing: Packing, year: int, place: int,
    stretch: int, s: PackingScratch,
) -> None:  # fmt: skip
    first, stop, cell = lots.stretch_start[stretch], lots.stretch_start[stretch + 1], sacks.cells[year, place]
    (work, period), group, slack = divmod(cell, works.stride), sacks.group[first], packing.slack_price[year]
    length, whole = min(works.min_lots[work], stop - first), works.whole_blocks[work]
    credited = 1.0 if works.component[work] == GEOMETRY and works.regime[work] == 0 else 0.0
    setup, blocks = price[PER_RUN, group, cell] - slack * sacks.use[RUN, group, cell], sacks.room[year] // LANES + 1
    prices, so_far = packing.lot_price[cell // LANES, :, cell % LANES], sacks.steps_so_far[cell]
    for at in range(GRID, GRID + blocks * LANES, LANES):
        store(s.closed, (0, at), load(s.best, (0, at)))
        store(s.open_run, (at,), np.inf)
    now = 0
    for lot in range(first, stop):
        s.price[lot] = prices[lot] - slack * sacks.lot_use[cell, lot]
        start, new_run, run_steps = lot - length + 1, np.inf, 0
        if start >= first and not (whole and lots.joined[start]):
            new_run = setup - credited * credit[start, RIGHT, period]
            run_steps = min(sacks.steps[RUN, group, cell] + so_far[lot + 1] - so_far[start], GRID)
            for covered in range(start, lot + 1):
                new_run += s.price[covered]
        closing = np.inf if whole and lots.joined[lot] else -credited * credit[lot, LEFT, period]
        before, now = now, now + 1 if now < length else 0
        oldest = now + 1 if now < length else 0
        lot_steps, lot_price = min(so_far[lot + 1] - so_far[lot], GRID), s.price[lot]
        ends, fresh = s.ends[place, lot + stretch], s.fresh[place, lot]
        for block in range(blocks - 1, -1, -1):
            at = GRID + block * LANES
            ended, closed = load(s.open_run, (at,)) + closing, load(s.closed, (before, at))
            longer, new = load(s.open_run, (at - lot_steps,)) + lot_price, load(s.closed, (oldest, at - run_steps))
            new = new + new_run
            ends[np.uint64(block)], fresh[np.uint64(block)] = below(ended, closed), below(new, longer)
            store(s.closed, (now, at), least(ended, closed))
            store(s.open_run, (at,), least(new, longer))
    for block in range(blocks):
        ended, closed = load(s.open_run, (GRID + block * LANES,)), load(s.closed, (now, GRID + block * LANES))
        s.ends[place, stop + stretch, block] = below(ended, closed)
        store(s.best, (0, GRID + block * LANES), least(ended, closed))


@inner
def _backwards(
    works: Works, lots: Lots, sacks: Knapsacks, packing: Packing, year: int, place: int, stretch: int, room: int,
    s: PackingScratch,
) -> int:  # fmt: skip
    """Read off the stretch's runs, and return the room that they leave."""
    first, stop, cell = lots.stretch_start[stretch], lots.stretch_start[stretch + 1], sacks.cells[year, place]
    length, so_far = min(works.min_lots[cell // works.stride], stop - first), sacks.steps_so_far[cell]
    running, lot = _is_set(s.ends[place, stop + stretch], room), stop - 1
    while lot >= first:
        if not running:
            running, lot = _is_set(s.ends[place, lot + stretch], room), lot - 1
            continue
        running = not _is_set(s.fresh[place, lot], room)
        for _ in range(1 if running else length):
            packing.taken[cell // LANES, lot, cell % LANES] = 1
            packing.used[year] += sacks.lot_use[cell, lot]
            room, lot = room - (so_far[lot + 1] - so_far[lot]), lot - 1
        if not running:
            room -= _count(sacks, packing, year, RUN, sacks.group[first], cell)
    return room


@inner
def _count(sacks: Knapsacks, packing: Packing, year: int, kind: int, group: int, cell: int) -> int:
    """Count a run or a visit, and return its steps."""
    packing.counts[kind, group, cell] += 1
    packing.used[year] += sacks.use[kind, group, cell]
    return int(np.int64(sacks.steps[kind, group, cell]))


@inner
def _is_set(masks: _Masks, at: int) -> bool:
    return bool(np.int64(masks[at // LANES]) >> at % LANES & 1)

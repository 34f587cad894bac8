"""One subgradient iteration (Held, Wolfe and Crowder 1974, doi:10.1007/BF01580223) on the two copies of a plan.

Each lot picks its cheapest schedule (`choose_schedules`), and each work and period picks its cheapest runs along the
line (`choose_runs`). A lot pays a *linking multiplier* for each cell that it takes, and a run earns those of its lots.
They rise where lots want work that no run brings, and fall in the opposite case. A step follows running means of
the choices, as in the volume algorithm (Barahona and Anbil 2000, doi:10.1007/s101070050002).
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Bools, Floats, Ints
from solvers.decomposition.bound.borrowing import Borrowing, show_borrowing, step_borrowing
from solvers.decomposition.bound.cycle_cuts import LEFT, LONGEST, RIGHT, Cycles, CycleScratch, step_edge
from solvers.decomposition.bound.lot_path import PathScratch, cheapest_schedule
from solvers.decomposition.bound.steps import Steps, blend, proximal
from solvers.decomposition.search.schedule_cost import amounts_of, change_prices, lanes_on_lot
from solvers.decomposition.simd.arrays import Singles
from solvers.decomposition.simd.bits import Schedule, block_mask, has, pop_cell
from solvers.decomposition.simd.compiler import inner, kernel
from solvers.decomposition.simd.lanes import Lanes, below, least, load, pick, splat, store
from solvers.problem.cells import LANES, Schedules
from solvers.problem.problem import Lots
from solvers.problem.rates import AMOUNTS, COUNTS, PER_RUN, PER_VISIT
from solvers.problem.risk_tables import RiskTables
from solvers.problem.works import GEOMETRY, Works

_ByCell = Annotated[Singles, "blocks", "lots", LANES]


class Dual(NamedTuple):
    """The state of the ascent."""

    linking: _ByCell  # in units of the cell's scale, so that it follows the price of a limit
    mean_linking: _ByCell  # in money; the bound is taken here
    shown: _ByCell  # the linking multiplier that the lot is shown next, with the damping and ADMM's penalty
    lot_mean: _ByCell  # how often the lot took the cell lately
    run_mean: _ByCell  # how often a run covered it lately
    schedules: Annotated[Schedules, "lots", "words"]  # the lots' latest choice
    covered: Annotated[NDArray[np.uint16], "blocks", "lots"]  # the runs' latest choice, a bit a lane
    live: Bools  # [piece, work]: a lot of this piece of line has taken the work
    awake: Annotated[NDArray[np.int16], "lots", "works"]  # for how many more iterations the lot tries the work
    conflict: Annotated[Singles, "lots", "stride"]  # the price of a second work in a period
    commitment: Annotated[Floats, "commitments"]  # the reward for keeping a commitment
    cycles: Cycles
    borrowing: Borrowing


class Pricing(NamedTuple):
    """This iteration's prices, and how the lots are cut up for the threads."""

    price: Annotated[Singles, COUNTS, "groups", "cells"]
    scale: Annotated[Singles, "groups", "cells"]
    group: Ints  # [lot]
    piece_start: Ints  # [piece + 1]: short pieces of one line each
    line_start: Ints  # [line + 1]: the first piece of each line
    line_stretch: Ints  # [line + 1]: its first stretch
    district_lines: Ints  # the lines, district by district
    district_start: Ints  # [district + 1]: where each begins among those
    taken: Annotated[Singles, "pieces", AMOUNTS, "cells"]  # as the lots chose
    runs: Annotated[Singles, "lines", 2, "cells"]  # how many runs were chosen; and visits, at a district's first line


class RunScratch(NamedTuple):
    surplus: Annotated[Singles, "lots", LANES]  # a lot's price, less what it added to the best total
    ends: Annotated[Ints, "lots+1"]  # lanes in which a run best ends just before this lot
    fresh: Annotated[Ints, "lots+1"]  # lanes in which the best run that ends here has the minimum length


@kernel
def choose_schedules(
    risk: RiskTables, works: Works, lots: Lots, pricing: Pricing, dual: Dual, steps: Steps,
    s: PathScratch, thread: int, threads: int,
) -> None:  # fmt: skip
    for piece in range(thread, len(pricing.taken), threads):
        taken = pricing.taken[piece]
        for cell in range(0, taken.shape[1], LANES):
            for count in range(AMOUNTS):
                store(taken, (count, cell), 0)
        for lot in range(pricing.piece_start[piece], pricing.piece_start[piece + 1]):
            _consider(works, lots, dual, steps, lot, s)
            _show_prices(works, lots, pricing, dual, lot, s)
            schedule, group = dual.schedules[lot], pricing.group[lot]
            show_borrowing(works, lots, pricing.price, group, dual.borrowing, steps, lot, s)
            cheapest_schedule(risk, works, lot, s, schedule)
            step_borrowing(works, lots, pricing.price, group, dual.borrowing, steps, lot, schedule, s)
            for word in range(len(schedule)):
                bits = schedule[word]
                while bits:
                    cell, bits = pop_cell(word, bits)
                    work = np.uint32(cell) // np.uint32(works.stride)
                    for count in range(AMOUNTS):
                        taken[count, cell] += lots.amounts[lots.kind[lot], work, count]
                    dual.awake[lot, work] = steps.awake_iterations
                    dual.live[piece, work] = True
            _price_own_rules(works, lots, pricing.scale[group], dual, steps, lot, schedule)


@inner
def _consider(works: Works, lots: Lots, dual: Dual, steps: Steps, lot: int, s: PathScratch) -> None:
    """Skipping works that the lot has not wanted lately only steers the search: the bound tries them all."""
    blocks = works.stride // LANES
    waking = (steps.iteration + lot // 64) % steps.awake_iterations == 0 or steps.iteration == 0
    for commitment in range(lots.commitment_start[lot], lots.commitment_start[lot + 1]):
        dual.awake[lot, lots.commitment_cells[commitment, 0] // works.stride] = steps.awake_iterations
    for work in range(len(works.regime)):
        if not works.once[work]:
            continue
        forbidden = 0xFFFF
        for block in range(work * blocks, (work + 1) * blocks):
            forbidden &= block_mask(lots.forbidden[lot], block)
        dual.awake[lot, work] = max(dual.awake[lot, work] - 1, 0)
        s.considered[work] = forbidden != 0xFFFF and (waking or dual.awake[lot, work] > 0)


@inner
def _show_prices(works: Works, lots: Lots, pricing: Pricing, dual: Dual, lot: int, s: PathScratch) -> None:
    group, blocks = pricing.group[lot], works.stride // LANES
    cost, credit = dual.cycles.cut_cost, dual.cycles.cut_credit
    for length in range(LONGEST):
        for at in range(0, works.stride, LANES):
            both_edges = load(cost, (lot, RIGHT, length, at)) + load(cost, (lot + 1, LEFT, length, at))
            store(s.cut_cost, (length, at), both_edges)
    for work in range(len(works.regime)):
        if not s.considered[work]:
            continue
        amounts = amounts_of(works, lots, lot, work * works.stride)
        for at in range(blocks):
            block = work * blocks + at
            price = lanes_on_lot(pricing.price, group, block * LANES, amounts) + change_prices(lots, lot, block)
            price = price + load(dual.shown, (block, lot, 0)) * load(pricing.scale, (group, block * LANES))
            if works.one_per_period:
                price = price + load(dual.conflict, (lot, at * LANES))
            if works.regime[work]:
                price = price - load(credit, (lot, RIGHT, at * LANES)) - load(credit, (lot + 1, LEFT, at * LANES))
            store(s.price, (block * LANES,), pick(block_mask(lots.forbidden[lot], block), np.inf, price))
    for commitment in range(lots.commitment_start[lot], lots.commitment_start[lot + 1]):
        for cell in range(lots.commitment_cells[commitment, 0], lots.commitment_cells[commitment, 1]):
            s.price[cell] -= dual.commitment[commitment]


@inner
def _price_own_rules(
    works: Works, lots: Lots, scale: Floats, dual: Dual, steps: Steps, lot: int, schedule: Schedule
) -> None:
    """One work a period and the commitments tie a lot's components together, so they are priced too."""
    blocks = works.stride // LANES
    for at in range(blocks if works.one_per_period else 0):
        extra = splat(-1)
        for work in range(len(works.regime)):
            extra = extra + pick(block_mask(schedule, work * blocks + at), 1, 0)
        conflict, tamping = load(dual.conflict, (lot, at * LANES)), works.tamping * works.stride + at * LANES
        conflict = conflict + extra * (load(scale, (tamping,)) * 0.5 + conflict) * steps.step
        store(dual.conflict, (lot, at * LANES), pick(below(conflict, 0), 0, least(conflict, 1e9)))
    for commitment in range(lots.commitment_start[lot], lots.commitment_start[lot + 1]):
        missing = 1
        for cell in range(lots.commitment_cells[commitment, 0], lots.commitment_cells[commitment, 1]):
            missing -= has(schedule, cell)
        reward = dual.commitment[commitment]
        reward += max(missing, -1) * (scale[lots.commitment_cells[commitment, 0]] + reward) * steps.step
        dual.commitment[commitment] = min(max(reward, 0.0), 1e9)


@kernel
def choose_runs(
    works: Works, lots: Lots, pricing: Pricing, dual: Dual, steps: Steps, s: RunScratch, thread: int, threads: int
) -> None:
    """Sixteen periods of one work in one district at a time. Its runs are taken if together they pay for a visit."""
    job = 0
    for district in range(len(pricing.district_start) - 1):
        lines = pricing.district_lines[pricing.district_start[district] : pricing.district_start[district + 1]]
        for block in range(dual.linking.shape[0]):
            live = _is_live(pricing, dual, lines, block * LANES // works.stride)
            job += live
            if not live or job % threads != thread:
                continue
            lead = pricing.group[pricing.piece_start[pricing.line_start[lines[0]]]]
            total = load(pricing.price, (PER_VISIT, lead, block * LANES))
            for line in lines:
                for stretch in range(pricing.line_stretch[line], pricing.line_stretch[line + 1]):
                    total = total + _runs_forwards(works, lots, pricing, dual, steps, block, stretch, s)
            visited = below(total, 0)
            store(pricing.runs, (lines[0], 1, block * LANES), pick(visited, 1, 0))
            for line in lines:
                runs = splat(0)
                for stretch in range(pricing.line_stretch[line], pricing.line_stretch[line + 1]):
                    runs = runs + _runs_backwards(works, lots, pricing, dual, steps, block, stretch, visited, s)
                store(pricing.runs, (line, 0, block * LANES), runs)


@inner
def _is_live(pricing: Pricing, dual: Dual, lines: Ints, work: int) -> bool:
    live = False
    for line in lines:
        for piece in range(pricing.line_start[line], pricing.line_start[line + 1]):
            live |= dual.live[piece, work]
    return live


@inner
def _runs_forwards(
    works: Works, lots: Lots, pricing: Pricing, dual: Dual, steps: Steps, block: int, stretch: int, s: RunScratch
) -> Lanes:
    """Returns the cost of the best runs.

    Costs are relative to the best choice that leaves the lot out, so precision does not fade along the line.
    """
    first, stop = lots.stretch_start[stretch], lots.stretch_start[stretch + 1]
    group, cut_credit = pricing.group[first], dual.cycles.cut_credit
    work, at = divmod(block * LANES, works.stride)
    length, whole, total = min(works.min_lots[work], stop - first), works.whole_blocks[work], splat(0)
    setup, scale = load(pricing.price, (PER_RUN, group, block * LANES)), load(pricing.scale, (group, block * LANES))
    open_run, credited = splat(np.inf), works.component[work] == GEOMETRY and works.regime[work] == 0
    for lot in range(first, stop):
        closed = open_run - load(cut_credit, (lot, LEFT, at)) if credited else open_run
        closed = splat(0) if whole and lots.joined[lot] else least(closed, 0)
        total = total + closed
        if lot > first:  # the first entry is the end of the stretch before
            s.ends[lot] = below(closed, 0)
        surplus = run_prices(lots, dual, steps, block, lot, scale) - closed
        store(s.surplus, (lot, 0), surplus)
        start, fresh = lot - length + 1, splat(np.inf)
        if start >= first and not (whole and lots.joined[start]):
            fresh = setup - load(cut_credit, (start, RIGHT, at)) if credited else setup
            for before in range(start, lot):
                fresh = fresh + load(s.surplus, (before, 0))
        s.fresh[lot] = below(fresh, open_run)
        open_run = least(fresh, open_run) + surplus
    s.ends[stop] = below(open_run, 0)
    return total + least(open_run, 0)


@inner
def _runs_backwards(
    works: Works, lots: Lots, pricing: Pricing, dual: Dual, steps: Steps, block: int, stretch: int, visited: int,
    s: RunScratch,
) -> Lanes:  # fmt: skip
    """Read off the runs in the `visited` lanes, step the linking multipliers, and return the number of runs."""
    first, stop = lots.stretch_start[stretch], lots.stretch_start[stretch + 1]
    length = min(works.min_lots[block * LANES // works.stride], stop - first)
    scale = load(pricing.scale, (pricing.group[first], block * LANES))
    runs, left, running = splat(0), splat(0), s.ends[stop] & visited
    for lot in range(stop - 1, first - 1, -1):
        covered, begins = running | below(0, left), running & s.fresh[lot]
        running = (running & ~begins) | (s.ends[lot] & visited & ~covered)
        left = pick(begins, length - 1, left - 1)
        runs = runs + pick(begins, 1, 0)
        step_linking(dual, steps, block, lot, covered, scale)
    return runs


@inner
def run_prices(lots: Lots, dual: Dual, steps: Steps, block: int, lot: int, scale: Lanes) -> Lanes:
    """Note the lot's latest choice, and return what it adds to a run that covers it."""
    here = (block, lot, 0)
    lot_mean = blend(load(dual.lot_mean, here), block_mask(dual.schedules[lot], block), steps.memory)
    store(dual.lot_mean, here, lot_mean)
    price = (load(dual.run_mean, here) - lot_mean) * steps.damping + proximal(lot_mean, steps.rho)
    return pick(block_mask(lots.forbidden[lot], block), np.inf, (price - load(dual.linking, here)) * scale)


@inner
def step_linking(dual: Dual, steps: Steps, block: int, lot: int, covered: int, scale: Lanes) -> None:
    """Note the lanes in which a run has `covered` the lot, and step its linking multipliers."""
    dual.covered[block, lot], here = covered, (block, lot, 0)
    run_mean = blend(load(dual.run_mean, here), covered, steps.memory)
    store(dual.run_mean, here, run_mean)
    excess = load(dual.lot_mean, here) - run_mean
    linking = load(dual.linking, here) + excess * steps.step
    store(dual.linking, here, linking)
    store(dual.shown, here, linking + excess * steps.damping + proximal(run_mean, steps.rho))
    if steps.averaging > 0:
        mean_linking = load(dual.mean_linking, here)
        store(dual.mean_linking, here, mean_linking + (linking * scale - mean_linking) * steps.averaging)


@kernel
def price_cycles(
    works: Works, pricing: Pricing, dual: Dual, steps: Steps, s: CycleScratch, thread: int, threads: int
) -> None:
    for piece in range(thread, len(pricing.piece_start) - 1, threads):
        for edge in range(pricing.piece_start[piece], pricing.piece_start[piece + 1]):
            if dual.cycles.inside[edge]:
                step_edge(
                    works, dual.cycles, edge, dual.schedules, dual.covered,
                    pricing.scale[pricing.group[edge], works.tamping * works.stride :],
                    steps.cycle_step, steps.memory, 2 * steps.cycle_step, steps.averaging, s,
                )  # fmt: skip

"""Moves: changes to a plan on a row of neighbouring lots, each with its exact effect on cost and limits."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Bools, Floats, Ints
from solvers.decomposition.search.schedule_cost import amounts_of, on_lot, schedule_risk
from solvers.decomposition.simd.bits import NONE, ONE, clear, copy, drop, has, pop_cell, same
from solvers.decomposition.simd.compiler import inner, kernel
from solvers.problem.cells import Schedules
from solvers.problem.limit_rows import LimitRows
from solvers.problem.problem import Lots
from solvers.problem.rates import PER_RUN
from solvers.problem.risk_tables import RiskTables
from solvers.problem.works import Works

COST, VIOLATIONS = -2, -1  # an account holds the use of each limit, and then these
# The columns of `Moves.span`. A move's validity rests on the lots from LOW to HIGH, so moves
# whose lots there do not overlap can be applied together.
FIRST, STOP, LOW, HIGH, STORED, ENTRIES = range(6)


class CostData(NamedTuple):
    """What it takes to account for a plan."""

    risk: RiskTables
    works: Works
    lots: Lots
    limits: LimitRows
    cost: Floats  # [count, slot]


class Moves(NamedTuple):
    """A pool of moves for one plan. Row `size[0]` of `span` says where the next would be stored."""

    size: Annotated[Ints, 1]
    span: Annotated[Ints, "moves+1", ENTRIES + 1]
    cost: Annotated[Floats, "moves"]
    violations: Annotated[Floats, "moves"]
    row: Annotated[Ints, "entries"]
    use: Annotated[Floats, "entries"]
    schedules: Annotated[Schedules, "stored", "words"]
    seen: Annotated[NDArray[np.uint64], "hashes"]  # so that a move is pooled once


@kernel
def extract_moves(
    data: CostData, plan: Schedules, proposal: Schedules, windows: Ints, pool: Moves, change: Floats, done: Ints
) -> None:
    """Add each row of lots on which `proposal` differs, until the pool is full. The last two are scratch."""
    for window in range(len(windows)):
        first, stop, low, high, stored = windows[window]
        start = -1
        for lot in range(first, stop):
            row = stored + lot - first
            if same(plan[lot], proposal[row]):
                continue
            start = lot if start < 0 else start
            if lot + 1 < stop and not same(plan[lot + 1], proposal[row + 1]):
                continue
            move = proposal[stored + start - first : row + 1]
            _swap(plan, move, start)
            rests_on = check_runs(data.works, data.lots, plan, start, lot + 1, low, high)
            _swap(plan, move, start)
            if rests_on[0] < 0:
                continue  # it may fit together with the next
            if _has_room(pool, len(move), len(change)) and _is_new(pool, move, start):
                for row in range(len(change)):
                    change[row] = 0.0
                for sign in (-1.0, 1.0):
                    _add_to_account(data, plan, start, min(lot + 2, high), low, sign, change, done)
                    _swap(plan, move, start)
                _store(pool, move, start, rests_on, change)
            start = -1


@kernel
def apply_moves(pool: Moves, chosen: Bools, plan: Schedules, account: Floats) -> None:
    for move in range(pool.size[0]):
        if chosen[move]:
            span = pool.span[move]
            for lot in range(span[FIRST], span[STOP]):
                copy(pool.schedules[span[STORED] + lot - span[FIRST]], plan[lot])
            for entry in range(span[ENTRIES], pool.span[move + 1, ENTRIES]):
                account[pool.row[entry]] += pool.use[entry]
            account[COST] += pool.cost[move]
            account[VIOLATIONS] += pool.violations[move]


@kernel
def take_account(data: CostData, plan: Schedules, accounts: Floats, done: Ints) -> None:
    """Remove from any schedules what a `Solution` may not hold, and add the rest to the account of each lead group."""
    for stretch in range(len(data.lots.stretch_start) - 1):
        low, high = data.lots.stretch_start[stretch], data.lots.stretch_start[stretch + 1]
        for lot in range(low, high):
            for word in range(plan.shape[1]):
                plan[lot, word] &= ~data.lots.forbidden[lot, word]
            if schedule_risk(data.risk, data.works, data.lots, lot, plan[lot], done)[0] == np.inf:
                clear(plan[lot])
        _drop_split_blocks(data.works, data.lots, plan, low, high)
        _drop_short_runs(data.works, plan, low, high)
        account = accounts[data.limits.lead[data.limits.group[low]]]
        _add_to_account(data, plan, low, high, low, np.float64(1), account, done)


@inner
def _drop_split_blocks(works: Works, lots: Lots, plan: Schedules, low: int, high: int) -> None:
    """A block's last lot comes to hold what all its lots have, and then passes that back."""
    for lot in range(low, high):
        for word in range(plan.shape[1] if lots.joined[lot] else 0):
            plan[lot, word] &= plan[lot - 1, word] | ~works.block_cells[word]
    for lot in range(high - 1, low, -1):
        for word in range(plan.shape[1] if lots.joined[lot] else 0):
            plan[lot - 1, word] &= plan[lot, word] | ~works.block_cells[word]


@inner
def _drop_short_runs(works: Works, plan: Schedules, low: int, high: int) -> None:
    for first in range(low, high):
        for word in range(plan.shape[1]):
            bits = plan[first, word] & ~(plan[first - 1, word] if first > low else NONE)
            while bits:
                cell, bits = pop_cell(word, bits)
                stop, length = first, min(works.min_lots[cell // works.stride], high - low)
                while stop < min(first + length, high) and has(plan[stop], cell):
                    stop += 1
                for lot in range(first, stop if stop - first < length else first):
                    drop(plan[lot], cell)


@inner
def _swap(plan: Schedules, move: Schedules, first: int) -> None:
    for at in range(len(move)):
        for word in range(plan.shape[1]):
            plan[first + at, word], move[at, word] = move[at, word], plan[first + at, word]


@inner
def check_runs(
    works: Works, lots: Lots, plan: Schedules, first: int, stop: int, low: int, high: int
) -> tuple[int, int]:
    """The lots that show that no run ending in or beside these is too short or splits a block; or else (-1, -1).

    The stretch goes from `low` to `high`.
    """
    lowest, highest = first, min(stop + 1, high)
    for edge in range(first, stop + 1):
        for word in range(plan.shape[1]):
            left = plan[edge - 1, word] if edge > low else NONE
            right = plan[edge, word] if edge < high else NONE
            bits = left ^ right
            if lots.joined[edge] and bits & works.block_cells[word]:
                return -1, -1
            while bits:
                cell, bits = pop_cell(word, bits)
                length = min(works.min_lots[cell // works.stride], high - low)
                start = edge if right >> np.uint64(cell & 63) & ONE else edge - length
                if start < low or start + length > high:
                    return -1, -1
                for lot in range(start, start + length):
                    if not has(plan[lot], cell):
                        return -1, -1
                lowest, highest = min(lowest, start), max(highest, start + length)
    return lowest, highest


@inner
def _add_to_account(
    data: CostData, plan: Schedules, first: int, stop: int, low: int, sign: float, account: Floats, done: Ints
) -> None:
    """Add these lots of the stretch that begins at `low` to the account."""
    limits, cost = data.limits, data.cost
    slots = limits.group[first] * len(data.works.regime) * data.works.stride
    for lot in range(first, stop):
        risk, violations = schedule_risk(data.risk, data.works, data.lots, lot, plan[lot], done)
        account[COST] += sign * risk
        account[VIOLATIONS] += sign * violations
        for word in range(plan.shape[1]):
            bits = plan[lot, word]
            while bits:
                cell, bits = pop_cell(word, bits)
                runs = 0.0 if lot > low and has(plan[lot - 1], cell) else sign
                amounts = amounts_of(data.works, data.lots, lot, cell)
                account[COST] += sign * on_lot(cost, slots + cell, amounts) + cost[PER_RUN, slots + cell] * runs
                for entry in range(limits.slot_start[slots + cell], limits.slot_start[slots + cell + 1]):
                    use = sign * on_lot(limits.weight, entry, amounts)
                    account[limits.row[entry]] += use + limits.weight[PER_RUN, entry] * runs


@inner
def _has_room(pool: Moves, lots: int, rows: int) -> bool:
    free = pool.span[pool.size[0]]
    fits = free[STORED] + lots <= len(pool.schedules) and free[ENTRIES] + rows <= len(pool.row)
    return bool(fits and pool.size[0] < len(pool.cost))


@inner
def _is_new(pool: Moves, move: Schedules, first: int) -> bool:
    digest = np.uint64(first + 1)
    for at in range(len(move)):
        for word in range(move.shape[1]):
            digest = (digest ^ digest >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + move[at, word]
    slot = (digest >> np.uint64(20) ^ digest) % np.uint64(len(pool.seen))
    new = pool.seen[slot] != digest
    pool.seen[slot] = digest
    return bool(new)


@inner
def _store(pool: Moves, move: Schedules, first: int, rests_on: tuple[int, int], change: Floats) -> None:
    number = pool.size[0]
    span, entry = pool.span[number], pool.span[number, ENTRIES]
    span[FIRST], span[STOP], span[LOW], span[HIGH] = first, first + len(move), rests_on[0], rests_on[1]
    for at in range(len(move)):
        copy(move[at], pool.schedules[span[STORED] + at])
    for row in range(len(change) + COST):
        if abs(change[row]) > 1e-11:
            pool.row[entry], pool.use[entry] = row, change[row]
            entry += 1
    pool.cost[number], pool.violations[number] = change[COST], change[VIOLATIONS]
    pool.span[number + 1, STORED], pool.span[number + 1, ENTRIES] = span[STORED] + len(move), entry
    pool.size[0] += 1

"""Segment local search: one edit is applied to lot after lot, and the segment of lots on which it pays is kept.

Recombination changes many lots at fixed prices. This search counts each change against the limits at once, so it
finds the small moves that fill a year to its limit.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints
from solvers.decomposition.parameters import EditParameters
from solvers.decomposition.search.augmented_lagrangian import AugmentedLagrangian, charge
from solvers.decomposition.search.edits import Sources, draw_edit
from solvers.decomposition.search.moves import CostData, check_runs
from solvers.decomposition.search.schedule_cost import amounts_of, on_lot, schedule_risk
from solvers.decomposition.simd.bits import NONE, Schedule, copy, draw, has, pop_cell, tolerance
from solvers.decomposition.simd.compiler import inner, kernel
from solvers.problem.cells import Schedules
from solvers.problem.rates import PER_RUN
from solvers.problem.works import Works


class Round(NamedTuple):
    """Some tries at each of some lots."""

    first: int  # the lots from `first` up to `stop` make up whole stretches, and may change
    stop: int
    lots: Ints  # those among them at which edits are tried, in order
    stretch: Ints  # [lot]
    terms: AugmentedLagrangian
    excess: Floats  # [row]: kept up to date
    setup: Floats  # [group, cell]: with the limits' prices
    penalty: float  # for each violation
    temperature: float
    seed: int


class SegmentScratch(NamedTuple):
    removed: Annotated[Schedule, "words"]
    added: Annotated[Schedule, "words"]
    changed: Annotated[Schedule, "words"]  # the cells that the edit changes on the lot it was drawn for
    risk: Annotated[Floats, "lots"]  # of the plan, with the penalty for violations
    old: Annotated[Schedules, "steps", "words"]
    old_risk: Annotated[Floats, "steps"]
    journal_row: Annotated[Ints, "entries"]  # with `journal_excess`, what it takes to undo the changes of excess
    journal_excess: Annotated[Floats, "entries"]
    cells: Annotated[Ints, "cells"]
    done: Annotated[Ints, "stride"]
    random: Annotated[NDArray[np.uint64], 1]


@kernel
def search_segments(data: CostData, turn: Round, sources: Sources, s: SegmentScratch) -> None:
    """Change `sources.plan` in place."""
    plan, p, starts, s.random[0] = sources.plan, sources.parameters, data.lots.stretch_start, turn.seed
    for lot in range(turn.first, turn.stop):
        s.risk[lot] = _risk(data, turn, lot, plan[lot], s)
    for lot in turn.lots:
        low, high = starts[turn.stretch[lot]], starts[turn.stretch[lot] + 1]
        for _ in range(p.tries):
            way = 2 * draw(s.random, 2) - 1
            near = lot - way * (1 if draw(s.random, 5) < 3 else 1 + draw(s.random, p.segment_reach))
            scope = sources.scopes[draw(s.random, len(sources.scopes))]
            near = min(max(near, low), high - 1)
            draw_edit(data.works, data.lots, sources, scope, lot, near, s.removed, s.added, s.cells, s.random)
            setups = _note_changes(plan[lot], turn.setup[data.limits.group[lot]], s)
            if setups >= 0:
                first = _back_up(plan, lot, way, low, high, s) if draw(s.random, 4) else lot
                while data.lots.joined[first + (way < 0)] and _changes_blocks(data.works, s):
                    first -= way
                _extend_segment(data, turn, plan, first, way, low, high, setups, p, s)


@inner
def _risk(data: CostData, turn: Round, lot: int, schedule: Schedule, s: SegmentScratch) -> float:
    cost, violations = schedule_risk(data.risk, data.works, data.lots, lot, schedule, s.done)
    return cost + turn.penalty * violations


@inner
def _note_changes(own: Schedule, setup: Floats, s: SegmentScratch) -> float:
    """The set-ups of the cells that change, or -1 if none does."""
    total, any_cell = 0.0, NONE
    for word in range(len(own)):
        bits = s.changed[word] = own[word] ^ (own[word] & ~s.removed[word] | s.added[word])
        any_cell |= bits
        while bits:
            cell, bits = pop_cell(word, bits)
            total += setup[cell]
    return total if any_cell else -1.0


@inner
def _changes_blocks(works: Works, s: SegmentScratch) -> bool:
    common = NONE
    for word in range(len(s.changed)):
        common |= s.changed[word] & works.block_cells[word]
    return bool(common)


@inner
def _back_up(plan: Schedules, lot: int, way: int, low: int, high: int, s: SegmentScratch) -> int:
    """Where the runs that the edit changes begin: the nearest of them, or the furthest."""
    first, nearest = lot, draw(s.random, 2) == 0
    while low <= first - way < high and abs(first - lot) < len(s.old) // 2:
        differing, common = NONE, NONE
        for word in range(len(s.changed)):
            differing |= (plan[first - way, word] ^ plan[lot, word]) & s.changed[word]
            common |= plan[first - way, word] & plan[lot, word] & s.changed[word]
        if differing and (nearest or not common):
            break
        first -= way
    return first


@inner
def _extend_segment(
    data: CostData, turn: Round, plan: Schedules, first: int, way: int, low: int, high: int, setups: float,
    p: EditParameters, s: SegmentScratch,
) -> None:  # fmt: skip
    """Edit lot after lot, and then undo all beyond the best place to have stopped."""
    longest = len(s.old) if draw(s.random, 2) else 1 + draw(s.random, p.short_segment)
    steps, entries, total = 0, np.int64(0), 0.0
    best_steps, best_entries, best = 0, entries, tolerance(s.random, turn.temperature)
    while steps < longest and total < max(best, 0.0) + p.patience * setups + 1e-9:
        lot = first + way * steps
        if not low <= lot < high or entries + len(data.limits.row) > len(s.journal_row):
            break
        own, old, differing = plan[lot], s.old[steps], NONE
        for word in range(len(own)):
            old[word], own[word] = own[word], own[word] & ~s.removed[word] | s.added[word]
            differing |= own[word] ^ old[word]
        if not differing:
            break
        s.old_risk[steps], s.risk[lot] = s.risk[lot], _risk(data, turn, lot, own, s)
        total += s.risk[lot] - s.old_risk[steps]
        steps += 1
        if total == np.inf:
            break
        cost, entries = _account_for_change(data, turn, plan, lot, old, low, high, entries, s)
        total += cost
        begin, end = min(first, lot), max(first, lot) + 1
        if total < best and check_runs(data.works, data.lots, plan, begin, end, low, high)[0] >= 0:
            best_steps, best_entries, best = steps, entries, total
    for step in range(best_steps, steps):
        copy(s.old[step], plan[first + way * step])
        s.risk[first + way * step] = s.old_risk[step]
    for entry in range(entries - 1, best_entries - 1, -1):
        turn.excess[s.journal_row[entry]] = s.journal_excess[entry]


@inner
def _account_for_change(
    data: CostData, turn: Round, plan: Schedules, lot: int, old: Schedule, low: int, high: int, entries: np.int64,
    s: SegmentScratch,
) -> tuple[float, np.int64]:  # fmt: skip
    """What one lot's new schedule adds in works, set-ups and charges; and the journal's new length."""
    limits, total = data.limits, 0.0
    slots = limits.group[lot] * len(s.cells)
    for word in range(len(old)):
        bits = old[word] ^ plan[lot, word]
        while bits:
            cell, bits = pop_cell(word, bits)
            sign = -1.0 if has(old, cell) else 1.0
            neighbours = (lot > low and has(plan[lot - 1], cell)) + (lot + 1 < high and has(plan[lot + 1], cell))
            amounts, runs = amounts_of(data.works, data.lots, lot, cell), sign * (1 - neighbours)
            total += sign * on_lot(data.cost, slots + cell, amounts) + data.cost[PER_RUN, slots + cell] * runs
            for entry in range(limits.slot_start[slots + cell], limits.slot_start[slots + cell + 1]):
                row, weight = limits.row[entry], limits.weight
                before = s.journal_excess[entries] = turn.excess[row]
                s.journal_row[entries] = row
                entries += 1
                use = sign * on_lot(weight, entry, amounts) + weight[PER_RUN, entry] * runs
                turn.excess[row] = before + use
                total += charge(turn.terms, row, before + use) - charge(turn.terms, row, before)
    return total, entries

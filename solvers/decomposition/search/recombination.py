"""Optimal recombination (Eremeev and Kovalenko 2014, doi:10.2298/YJOR130731040E), as a shortest path with labels.

Each lot of a window takes one candidate: its schedule under one edit. Going from lot to lot costs the set-ups of the
runs that begin. A label remembers how much further each new run must go, so every path keeps the minimum lengths.
Inside a block, a candidate can follow only those that agree with it on the works that take whole blocks.
The current plan is always among the paths, and the followed elite plans are candidates. Only a few labels are kept
for each candidate, so the result may miss the optimum where minimum lengths are long.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints
from solvers.decomposition.search.edits import Sources, draw_edit
from solvers.decomposition.search.schedule_cost import amounts_of, on_lot, schedule_risk
from solvers.decomposition.simd.bits import NONE, Schedule, add, clear, copy, draw, has, list_cells, pop_cell, same
from solvers.decomposition.simd.compiler import inner, kernel
from solvers.problem.cells import Schedules
from solvers.problem.problem import Lots
from solvers.problem.rates import PER_RUN
from solvers.problem.risk_tables import RiskTables
from solvers.problem.works import Works

EDITS = 24  # edits carried along; the first is "no change"
_GRADES = 4  # labels kept per candidate, by how much further their runs must go
_LABELS = EDITS * _GRADES + 1
_SAFE = _LABELS - 1  # the label that can always go on with the current plan


class Sweep(NamedTuple):
    """One recombination of each of some windows."""

    price: Floats  # [price set, count, slot]: each window draws one
    group: Ints  # [lot]
    penalty: float  # for each violation
    windows: Ints  # [window, 5]: its first and stop lot, those of its stretch, and its first row in `proposal`
    seed: int
    proposal: Schedules  # the result


class SweepScratch(NamedTuple):
    """The first axis of size 2 alternates between the previous lot and this one."""

    removed: Annotated[Schedules, EDITS, "words"]
    added: Annotated[Schedules, EDITS, "words"]
    merit: Annotated[Floats, EDITS]  # its best label's cost; the worst edits make way for new ones
    candidate: Annotated[Schedules, "steps+1", EDITS, "words"]
    parent: Annotated[NDArray[np.int16], "steps+1", _LABELS]
    cost: Annotated[Floats, 2, _LABELS]
    binding: Annotated[Schedules, 2, _LABELS, "words"]  # cells whose run must go on
    ends: Annotated[NDArray[np.int32], 2, _LABELS, "cells"]  # for those, the step that they must reach
    furthest: Annotated[Ints, 2, _LABELS]  # the largest of these
    order: Annotated[Ints, _LABELS]  # the previous labels, cheapest first
    setups: Annotated[Floats, EDITS]  # of going from each previous candidate to the one at hand
    longest: Annotated[Ints, EDITS]  # the longest minimum length among those new runs
    tied: Annotated[Schedule, "words"]  # the cells in which this lot must agree with the previous one
    lengths: Annotated[Ints, "cells"]
    cells: Annotated[Ints, "cells"]
    done: Annotated[Ints, "stride"]
    random: Annotated[NDArray[np.uint64], 1]


@kernel
def recombine(
    risk: RiskTables, works: Works, lots: Lots, sweep: Sweep, sources: Sources, s: SweepScratch,
    thread: int, threads: int,
) -> None:  # fmt: skip
    p, edits = sources.parameters, EDITS if sources.fresh else 1 + len(sources.followed)
    for window in range(thread, len(sweep.windows), threads):
        s.random[0] = np.uint64(sweep.seed) * np.uint64(1_000_003) + np.uint64(window)
        first, stop, stretch_first, stretch_stop, stored = sweep.windows[window]
        price = sweep.price[draw(s.random, len(sweep.price))]
        margin = 0
        for cell in range(len(s.lengths)):
            s.lengths[cell] = min(works.min_lots[cell // works.stride], stretch_stop - stretch_first)
            margin = max(margin, s.lengths[cell])
        # The margins keep the current plan, and show what the window's runs must fit.
        low, high = max(first - margin, stretch_first), min(stop + margin, stretch_stop)
        way = 2 * draw(s.random, 2) - 1
        origin, steps = low - 1 if way > 0 else high, high - low
        scope = sources.scopes[draw(s.random, len(sources.scopes))]
        _begin(sources.plan, origin, stretch_first <= origin < stretch_stop, s)
        for step in range(1, steps + 1):
            lot = origin + way * step
            editable = first <= lot < stop
            for edit, entry in enumerate(sources.followed):
                for word in range(len(scope)):
                    s.removed[1 + edit, word] = scope[word]
                    s.added[1 + edit, word] = scope[word] & sources.elite[entry, lot, word]
            for _ in range(sources.fresh * (p.end_factor if lot == first or lot == stop - 1 else 1) if editable else 0):
                ahead = min(max(lot + way * draw(s.random, p.look_ahead), first), stop - 1)
                away = (2 * draw(s.random, 2) - 1) * (1 + draw(s.random, 1 + draw(s.random, p.window_reach)))
                near = min(max(ahead + away, low), high - 1)
                edit = _worst_edit(1 + len(sources.followed), s)
                draw_edit(works, lots, sources, scope, ahead, near, s.removed[edit], s.added[edit], s.cells, s.random)
                s.merit[edit] = -np.inf
            for word in range(len(s.tied)):
                s.tied[word] = works.block_cells[word] if lots.joined[lot + (way < 0)] else NONE
            _advance(risk, works, lots, sweep, price, sources.plan[lot], lot, step, edits if editable else 1, s)
        label = _best_ending(steps, not stretch_first <= origin + way * (steps + 1) < stretch_stop, s)
        for step in range(steps, 0, -1):
            if first <= origin + way * step < stop:
                copy(s.candidate[step, _edit_of(label)], sweep.proposal[stored + origin + way * step - first])
            label = s.parent[step, label]


@inner
def _edit_of(label: int) -> int:
    return 0 if label == _SAFE else label // _GRADES


@inner
def _begin(plan: Schedules, origin: int, inside: bool, s: SweepScratch) -> None:
    for label in range(_LABELS):
        s.cost[0, label] = 0.0 if label == _SAFE else np.inf
    for edit in range(EDITS):
        s.merit[edit] = np.inf
        clear(s.removed[edit])
        clear(s.added[edit])
    clear(s.binding[0, _SAFE])
    s.furthest[0, _SAFE] = 0
    clear(s.candidate[0, 0])
    if inside:
        copy(plan[origin], s.candidate[0, 0])


@inner
def _worst_edit(first: int, s: SweepScratch) -> int:
    worst = first
    for edit in range(first + 1, EDITS):
        worst = edit if s.merit[edit] > s.merit[worst] else worst
    return worst


@inner
def _advance(
    risk: RiskTables, works: Works, lots: Lots, sweep: Sweep, price: Floats, own: Schedule, lot: int, step: int,
    edits: int, s: SweepScratch,
) -> None:  # fmt: skip
    """The labels of this lot, from those of the previous one."""
    now, before, slots = step & 1, 1 - (step & 1), sweep.group[lot] * len(s.cells)
    labels = _sort_labels(s.cost[before], s.order)
    for label in range(_LABELS):
        s.cost[now, label] = np.inf
    for edit in range(edits):
        candidate = s.candidate[step, edit]
        for word in range(len(own)):
            candidate[word] = own[word] & ~s.removed[edit, word] | s.added[edit, word]
        s.merit[edit] = np.inf
        repeated = False
        for other in range(edit):
            repeated = repeated or same(candidate, s.candidate[step, other])
        if repeated:
            continue
        cost, violations = schedule_risk(risk, works, lots, lot, candidate, s.done)
        if cost == np.inf:
            continue
        cost += sweep.penalty * violations
        for at in range(list_cells(candidate, s.cells)):
            cost += on_lot(price, slots + s.cells[at], amounts_of(works, lots, lot, s.cells[at]))
        _link(price[PER_RUN, slots:], step, edit, labels, cost, s)


@inner
def _sort_labels(cost: Floats, order: Ints) -> int:
    count = 0
    for label in range(_LABELS):
        if cost[label] < np.inf:
            at = count
            while at and cost[order[at - 1]] > cost[label]:
                order[at] = order[at - 1]
                at -= 1
            order[at] = label
            count += 1
    return count


@inner
def _link(setup: Floats, step: int, edit: int, labels: int, cost: float, s: SweepScratch) -> None:
    """Give one candidate its best label of each grade. A grade is kept only if it beats the freer ones."""
    now, before, candidate = step & 1, 1 - (step & 1), s.candidate[step, edit]
    free = edit * _GRADES
    for other in range(EDITS):
        s.setups[other] = -1.0
    for at in range(labels):
        label = s.order[at]
        so_far = s.cost[before, label] + cost
        if so_far >= s.cost[now, free] and edit:
            break
        broken, other = NONE, _edit_of(label)
        for word in range(len(candidate)):
            broken |= s.binding[before, label, word] & ~candidate[word]
            broken |= (s.candidate[step - 1, other, word] ^ candidate[word]) & s.tied[word]
        if broken:
            continue
        if s.setups[other] < 0:
            s.setups[other], s.longest[other] = _new_runs(setup, s.candidate[step - 1, other], candidate, s.lengths)
        total = so_far + s.setups[other]
        to_go = max(s.furthest[before, label] - step, s.longest[other] - 1, 0)
        slot = free + min(to_go, _GRADES - 1)
        if total < s.cost[now, slot]:
            s.cost[now, slot], s.parent[step, slot] = total, label
        if edit == 0 and (label == _SAFE or to_go == 0) and total <= s.cost[now, _SAFE]:
            s.cost[now, _SAFE], s.parent[step, _SAFE] = total, label
    for slot in range(free, free + _GRADES):
        if s.cost[now, slot] < s.merit[edit]:
            s.merit[edit] = s.cost[now, slot]
            _note_young_runs(step, slot, s)
        else:
            s.cost[now, slot] = np.inf
    if edit == 0:
        _note_young_runs(step, _SAFE, s)


@inner
def _new_runs(setup: Floats, previous: Schedule, candidate: Schedule, lengths: Ints) -> tuple[float, int]:
    cost, longest = 0.0, 0
    for word in range(len(candidate)):
        bits = candidate[word] & ~previous[word]
        while bits:
            cell, bits = pop_cell(word, bits)
            cost += setup[cell]
            longest = max(longest, lengths[cell])
    return cost, longest


@inner
def _note_young_runs(step: int, label: int, s: SweepScratch) -> None:
    now, before, parent = step & 1, 1 - (step & 1), s.parent[step, label]
    candidate, previous = s.candidate[step, _edit_of(label)], s.candidate[step - 1, _edit_of(parent)]
    binding, furthest = s.binding[now, label], 0
    for word in range(len(candidate)):
        binding[word] = 0
        bits = candidate[word] & ~previous[word] | s.binding[before, parent, word]
        while bits:
            cell, bits = pop_cell(word, bits)
            end = s.ends[before, parent, cell] if has(previous, cell) else step + s.lengths[cell] - 1
            if end > step:
                add(binding, cell)
                s.ends[now, label, cell] = end
                furthest = max(furthest, end)
    s.furthest[now, label] = furthest


@inner
def _best_ending(steps: int, closed: bool, s: SweepScratch) -> int:
    """At the end of a stretch, no run may still be short."""
    now, best = steps & 1, _SAFE
    for label in range(_SAFE):
        if s.cost[now, label] < s.cost[now, best] and not (closed and s.furthest[now, label] > steps):
            best = label
    return best

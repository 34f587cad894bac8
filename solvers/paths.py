"""Each part of a lot as a small acyclic graph, whose paths are the part's possible histories.

An arc either ages the part from one reset to the next, at the risk of the periods between, or applies
a work. Only reachable nodes are made, and no arc that misses a hard target.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats
from solvers.cells import CORRECT, FIRST_IMPROVEMENT, GRIND, RENEW, TAMP
from solvers.interface import InfeasibleError
from solvers.problem import Problem
from solvers.risk_tables import GAUGE, GEOMETRY, RAIL


class Node(NamedTuple):
    """The start of a period: before its work is chosen (`due`), or just after a reset."""

    period: int
    due: bool
    regime: int = 0
    wear: int = 0


START = Node(-1, False)
END = Node(-2, False)
HOLD = -1  # the gauge leaves its graph when an improvement holds it


class Arc(NamedTuple):
    tail: Node
    head: Node
    cost: float
    work: int | None = None  # made in the tail's period


class LotPaths:
    """The three graphs of one lot."""

    def __init__(self, problem: Problem, lot: int) -> None:
        self._problem, self._lot = problem, lot
        self._periods = problem.cells.periods
        self.open = ~problem.cells.unpack(problem.lots.barred[lot]).reshape(-1, problem.cells.stride)

    @cached_property
    def graphs(self) -> dict[str, list[Arc]]:
        return {"geometry": self._geometry(), "gauge": self._gauge(), "rail": self._rail()}

    def dead_ends(self) -> dict[str, int]:
        """For each part that misses a hard target whatever is done, the period in which it does."""
        return {
            part: max(0, *(arc.head.period for arc in arcs))
            for part, arcs in self.graphs.items()
            if all(arc.head != END for arc in arcs)
        }

    def require_paths(self) -> None:
        for part, period in self.dead_ends().items():
            raise InfeasibleError(
                f"On {self._problem.place(self._lot)}, the {part.replace('geometry', 'geometry or ballast')} is "
                f"overdue in {self._problem.years[period]} whatever permitted work is done. Raise "
                "periods_per_year or the target, permit more works, or set allow_overdue to true."
            )

    def _geometry(self) -> list[Arc]:
        risk, works = self._problem.risk, self._problem.works
        life, table = int(risk.life[self._lot]), risk.geometry[risk.kind[self._lot]]
        arcs: list[Arc] = []
        reached: dict[tuple[int, bool], dict[Node, None]] = defaultdict(dict)

        def add(arc: Arc) -> None:
            arcs.append(arc)
            reached[arc.head.period, arc.head.due][arc.head] = None

        def age(tail: Node, rates: Floats, regime: int, wear: int) -> None:
            for period, cost in self._spans(tail, rates):
                if period == self._periods:
                    add(Arc(tail, END, cost + risk.wear_cost[self._lot] * min(wear, life)))
                elif not works.ends_ballast_work[regime]:
                    add(Arc(tail, Node(period, True, regime, wear), cost))

        age(START, risk.initial[self._lot, GEOMETRY], 0, int(risk.wear[self._lot]))
        for period in range(self._periods):
            for node in reached[period, True]:
                for work, regime, wear in self._geometry_works(node, life):
                    if self.open[work, period]:
                        add(Arc(node, Node(period, False, regime, wear), 0.0, work))
            for node in reached[period, False]:
                age(node, table[node.regime, :, node.wear], node.regime, node.wear)
        return arcs

    def _gauge(self) -> list[Arc]:
        return self._surface(GAUGE, CORRECT, self.open[CORRECT], self._any_open(self._problem.works.holds_gauge))

    def _rail(self) -> list[Arc]:
        resets = self.open[GRIND] | self._any_open(self._problem.works.renews_rail)
        return self._surface(RAIL, GRIND, resets, np.zeros_like(resets))

    def _geometry_works(self, node: Node, life: int) -> Iterator[tuple[int, int, int]]:
        works = self._problem.works
        yield TAMP, node.regime, min(node.wear + 1, life + 1)
        yield RENEW, node.regime, 0
        if node.regime == 0:
            for work in range(FIRST_IMPROVEMENT, len(works.regime)):
                yield work, int(works.regime[work]), 0 if works.resets_ballast[work] else node.wear

    def _surface(self, part: int, work: int, resets: Bools, holds: Bools) -> list[Arc]:
        """Gauge and rail have one state, so a reset needs no node of its own beyond its period."""
        risk = self._problem.risk
        initial, again = risk.initial[self._lot, part], risk.surface[self._lot, part]
        if not initial.any() and not again.any():
            return [Arc(START, END, 0.0)]
        arcs: list[Arc] = []
        due: set[int] = set()

        def age(tail: Node, rates: Floats) -> None:
            for period, cost in self._spans(tail, rates):
                arcs.append(Arc(tail, END if period == self._periods else Node(period, True), cost))
                due.add(period)

        age(START, initial)
        for period in range(self._periods):
            if period in due and holds[period]:
                arcs.append(Arc(Node(period, True), END, 0.0, HOLD))
            if period in due and resets[period]:
                arcs.append(Arc(Node(period, True), Node(period, False), 0.0, work))
                age(Node(period, False), again)
        return arcs

    def _spans(self, tail: Node, rates: Floats) -> Iterator[tuple[int, float]]:
        """Each period at which ageing from `tail` can end, with its discounted risk."""
        first = max(tail.period, 0)
        if tail == START:
            yield 0, 0.0
        costs = np.cumsum(self._problem.risk.discount[first:] * rates[: self._periods - first])
        yield from enumerate(costs[np.isfinite(costs)].tolist(), first + 1)

    def _any_open(self, which: Bools) -> Bools:
        return np.asarray(self.open[which].any(axis=0))

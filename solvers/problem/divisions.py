"""A network in divisions: sets of whole districts, which meet only in the limits that they share."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from instances.resolving.instance import Instance, Programme
from models.arrays import Floats, Ints
from solvers.problem.limit_rows import ROUNDING_MARGIN, left_by_upkeep
from solvers.problem.problem import ChangeCost, Problem, no_room_for_upkeep


@dataclass(frozen=True, eq=False)
class Divided:
    """In place of a `Problem`, for a network whose tables are built division by division."""

    instance: Instance
    needed_bytes: float
    count: int | None = None  # default: what suits the place where they are kept
    scheduler: str | None = None
    change_cost: ChangeCost | None = None


class Sharing(NamedTuple):
    """The limits that a division shares with others. Amounts are in each limit's own unit: money, km or hours."""

    rows: Ints  # among the division's limits
    places: Ints  # of the same rows, among the network's shared limits
    fraction: Floats  # of the lots under each of them, those in this division
    room: Floats  # [shared limit of the network]: what the works of all divisions may use


class Part(NamedTuple):
    """A division's lots and limits, by their numbers in the network."""

    lines: list[int]
    lots: Ints
    limits: Ints
    sharing: Sharing


@dataclass(frozen=True, eq=False)
class Layout:
    parts: list[Part]
    limit_names: list[str]
    periods: int

    @property
    def size(self) -> int:
        return sum(len(part.lots) for part in self.parts)

    @property
    def room(self) -> Floats:
        return self.parts[0].sharing.room

    def split(self, programme: Programme) -> list[Programme]:
        """Each division's works, on its own numbers of the lots."""
        owner, own_number = np.zeros((2, self.size), np.int64)
        for number, part in enumerate(self.parts):
            owner[part.lots], own_number[part.lots] = number, np.arange(len(part.lots))
        pieces: list[Programme] = [{} for _ in self.parts]
        for cell, rows in programme.items():
            rows = rows[np.argsort(owner[rows], kind="stable")]
            ends = np.cumsum(np.bincount(owner[rows], minlength=len(pieces)))
            for piece, own in zip(pieces, np.split(own_number[rows], ends[:-1]), strict=True):
                piece |= {cell: own} if len(own) else {}
        return pieces

    def joined(self, programmes: Sequence[Programme]) -> Programme:
        cells: dict[tuple[int, str], list[Ints]] = {}
        for part, programme in zip(self.parts, programmes, strict=True):
            for cell, rows in programme.items():
                cells.setdefault(cell, []).append(part.lots[rows])
        return {cell: np.sort(np.concatenate(rows), kind="stable") for cell, rows in cells.items()}

    def by_limit(self, values: Sequence[Floats]) -> Floats:
        """The highest of the divisions' values for each of the network's limits."""
        highest = np.zeros(len(self.limit_names))
        for part, own in zip(self.parts, values, strict=True):
            highest[part.limits] = np.maximum(highest[part.limits], own)
        return highest


def undivided(problem: Problem) -> Layout:
    """A single division, which shares nothing."""
    none = np.zeros(0, np.int64)
    sharing = Sharing(none, none, np.zeros(0), np.zeros(0))
    part = Part([], np.arange(problem.size), np.arange(len(problem.limit_names)), sharing)
    return Layout([part], problem.limit_names, problem.cells.periods)


def inseparable_lines(instance: Instance) -> list[list[int]]:
    """The lines of a district share its visits. Without visits, each line stands alone."""
    number = {line: at for at, line in enumerate(instance.line_rows)}
    sets = instance.districts.values() if instance.catalogue.has_visits else ([line] for line in number)
    return [[number[line] for line in lines] for lines in sets]


def lay_out(instance: Instance, count: int) -> Layout:
    """Up to so many divisions, of about as many lots each."""
    rows, names = list(instance.line_rows.values()), list(map(str, instance.limits))
    dealt = _dealt(inseparable_lines(instance), [len(lots) for lots in rows], count)
    place = {instance.settings.lines[line].id: (at, line) for at, lines in enumerate(dealt) for line in lines}
    under: dict[tuple[str, ...], Floats] = {}  # for a limit's lines, how many of their lots each division has
    for scope in {limit.resource.lines for limit in instance.limits}:
        owners, lines = zip(*(place[line] for line in set(scope or place)), strict=True)
        under[scope] = np.bincount(owners, [len(rows[line]) for line in lines], len(dealt)).astype(float)
    lots = np.array([under[limit.resource.lines] for limit in instance.limits]).reshape(-1, len(dealt))
    shared = np.flatnonzero(np.count_nonzero(lots, axis=1) > 1)
    room = np.array([left_by_upkeep(instance, instance.limits[row]) for row in shared]) * (1 - ROUNDING_MARGIN)
    if (room < 0).any():
        raise no_room_for_upkeep(names[shared[np.argmax(room < 0)]])

    def part(number: int, lines: list[int]) -> Part:
        limits, places = np.flatnonzero(lots[:, number]), np.flatnonzero(lots[shared, number])
        fraction = lots[shared[places], number] / lots[shared[places]].sum(axis=1)
        own = np.concatenate([np.arange(rows[line].start, rows[line].stop) for line in lines])
        return Part(lines, own, limits, Sharing(np.searchsorted(limits, shared[places]), places, fraction, room))

    return Layout([part(*one) for one in enumerate(dealt)], names, instance.periods)


def _dealt(sets: list[list[int]], lots: list[int], count: int) -> list[list[int]]:
    """The largest set first, each to the division that has the fewest lots so far. So each gets a mix of lines."""
    divisions: list[tuple[int, int, list[int]]] = [(0, at, []) for at in range(min(count, len(sets)))]
    for size, lines in sorted(((sum(lots[line] for line in lines), lines) for lines in sets), key=lambda one: -one[0]):
        held, at, before = divisions[0]
        heapq.heapreplace(divisions, (held + size, at, before + lines))
    return [sorted(lines) for _, _, lines in sorted(divisions, key=lambda division: division[1])]


def instance_of(instance: Instance, part: Part) -> Instance:
    """A division by itself. It has the whole of each shared limit, so what holds for its plans holds in the network."""
    settings = instance.settings.model_copy(update={"lines": [instance.settings.lines[at] for at in part.lines]})
    commitments = [
        replace(one, lots=np.searchsorted(part.lots, own))
        for one in instance.commitments
        if len(own := one.lots[np.isin(one.lots, part.lots)])
    ]
    return replace(
        instance,
        settings=settings,
        given=instance.given.iloc[:0].copy(),
        lots=instance.lots.iloc[part.lots].reset_index(drop=True),
        limits=[instance.limits[row] for row in part.limits],
        commitments=commitments,
    )

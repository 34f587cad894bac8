"""From what each lot would gain to runs that can be built: close ones joined, short ones lengthened."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, Ints


class NetBenefit(NamedTuple):
    """What one work would gain on each lot, net of its price, and what starting a run loses."""

    gain: Floats  # [lot]
    setup: Floats  # [lot]: of a run that starts there


class Runs(NamedTuple):
    """Runs of one period. Each covers the lots from `first` up to, but not including, `stop`."""

    work: Ints
    first: Ints
    stop: Ints
    least: Ints  # the fewest lots to which the run may be cut
    gain: Floats  # net of the set-up

    @property
    def size(self) -> int:
        return len(self.work)

    @property
    def lengths(self) -> Ints:
        return self.stop - self.first

    @property
    def lots(self) -> Ints:
        """The lots of each run in turn."""
        return ranges(self.first, self.lengths)

    def pick(self, which: Ints | Bools) -> "Runs":
        return Runs._make(column[which] for column in self)

    def over_lots(self, combine: np.ufunc, values: Floats) -> Floats:
        """One value a run, from a value for each of `lots`."""
        return np.asarray(combine.reduceat(values, np.cumsum(self.lengths) - self.lengths))


class Blocks(NamedTuple):
    """For each boundary between lots, the nearest ones at which a run of whole blocks may begin or end."""

    before: Ints  # [lot + 1]
    after: Ints  # [lot + 1]

    def mean(self, values: Floats | Bools) -> Floats:
        """[lot]: over its block."""
        first = self.before[:-1]
        return np.asarray(np.bincount(first, values)[first] / (self.after[1:] - first))


def find_blocks(joined: Bools) -> Blocks:
    ends, count = np.flatnonzero(~joined), np.cumsum(~joined) - 1
    return Blocks(ends[count], ends[count + joined])


NO_RUNS = Runs._make([*np.zeros((4, 0), np.int64), np.zeros(0)])


def together(groups: Iterable[Runs]) -> Runs:
    return Runs._make(np.concatenate(columns) for columns in zip(NO_RUNS, *groups, strict=True))


def ranges(first: Ints, lengths: Ints) -> Ints:
    """The ranges of these starts and lengths, end to end."""
    return np.asarray(np.arange(lengths.sum()) + np.repeat(first - (np.cumsum(lengths) - lengths), lengths))


def running_total(values: Floats) -> Floats:
    """Entry i is the sum of the first i values."""
    total = np.zeros(len(values) + 1)
    np.cumsum(values, out=total[1:])
    return total


def find_runs(
    work: int, benefit: NetBenefit, is_open: Bools, stretch_start: Ints, min_lots: int, blocks: Blocks | None = None
) -> Runs:
    """The runs that gain more than their set-up, on lots that are open to the work. They split none of `blocks`."""
    if blocks:
        is_open, benefit = blocks.mean(is_open) == 1, benefit._replace(gain=blocks.mean(benefit.gain))
    wanted = is_open & (benefit.gain > 0)
    if not wanted.any():
        return NO_RUNS
    first, stop = _rows(wanted, stretch_start)
    room_first, room_stop = _rows(is_open, stretch_start)
    stretch_lots = np.diff(stretch_start)[np.searchsorted(stretch_start, room_first, side="right") - 1]
    least = np.minimum(min_lots, stretch_lots)
    room: Ints = np.searchsorted(room_first, first, side="right") - 1
    fits = (room_stop - room_first >= least)[room]
    if not fits.any():
        return NO_RUNS
    total = running_total(np.where(is_open, benefit.gain, 0.0))
    first, stop, room = _join(*_join(first[fits], stop[fits], room[fits], total, benefit.setup), total, benefit.setup)
    first, stop = _lengthen(first, stop, least[room], room_first[room], room_stop[room], total, blocks)
    order = np.argsort(first, kind="stable")
    first, stop, room = _join(first[order], np.maximum.accumulate(stop[order]), room[order], total, benefit.setup)
    gain = total[stop] - total[first] - benefit.setup[first]
    return Runs(np.full(len(first), work), first, stop, least[room], gain).pick(gain > 0)


def _rows(flags: Bools, stretch_start: Ints) -> tuple[Ints, Ints]:
    """The first lot of each row of flagged neighbours, and the one after its last."""
    linked = np.zeros(len(flags) + 1, dtype=bool)
    linked[1:-1] = flags[1:] & flags[:-1]
    linked[stretch_start] = False
    return np.flatnonzero(flags & ~linked[:-1]), np.flatnonzero(flags & ~linked[1:]) + 1


def _join(first: Ints, stop: Ints, room: Ints, total: Floats, setup: Floats) -> tuple[Ints, Ints, Ints]:
    """Merge runs that touch, and bridge each gap that loses less than a set-up and than either side gains."""
    gain, loss = total[stop] - total[first], total[stop[:-1]] - total[first[1:]]
    pays = loss < np.minimum(setup[first[1:]], np.minimum(gain[:-1], gain[1:]))
    apart = (room[1:] != room[:-1]) | ~(pays | (first[1:] <= stop[:-1]))
    starts, ends = np.concatenate(([True], apart)), np.concatenate((apart, [True]))
    return first[starts], stop[ends], room[starts]


def _lengthen(
    first: Ints, stop: Ints, least: Ints, lowest: Ints, highest: Ints, total: Floats, blocks: Blocks | None
) -> tuple[Ints, Ints]:
    """Give each short run the window of its minimum length that gains most, with the rest of any block in it."""
    missing = np.maximum(least - (stop - first), 0)
    length = stop - first + missing
    ending, starting = (total[blocks.after], total[blocks.before]) if blocks else (total, total)
    latest = best = np.minimum(first, highest - length)
    for back in range(1, int(missing.max()) + 1):
        start = np.maximum(latest - back, np.maximum(lowest, first - missing))
        best = np.where(ending[start + length] - starting[start] > ending[best + length] - starting[best], start, best)
    return (blocks.before[best], blocks.after[best + length]) if blocks else (best, best + length)

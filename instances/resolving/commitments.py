"""Commitments laid onto lots and periods, and refused by name where they cannot be kept."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from instances.faults import Fault, collecting, raise_if_any, refusal, suggest
from instances.presets.catalogue import Catalogue
from instances.resolving.km_ranges import rows_by_line, touched_lots
from instances.resolving.lots import permitted
from instances.schema.instance_file import Commitment, InstanceFile
from models.arrays import Bools, Ints
from models.track.geometry import GEOMETRY

_NAMED_CLASHES = 5  # for each commitment


@dataclass(frozen=True, eq=False)
class Committed:
    """Each of `lots` (rows of the lots table) must take, or must never take, `work` in `periods`."""

    name: str
    must: bool
    work: str
    lots: Ints
    periods: range


def lay_commitments(file: InstanceFile, catalogue: Catalogue, lots: pd.DataFrame, source: str) -> list[Committed]:
    if not file.commitments:
        return []
    laid, faults = [], list[Fault]()
    km, line_rows = lots["km"].to_numpy(), rows_by_line(lots)
    for number, commitment in enumerate(file.commitments):
        name = f"commitment '{commitment.name}'" if commitment.name else f"commitments[{number}]"
        with collecting(faults):
            place = f"{source}, {name}"
            if commitment.work not in catalogue.names:
                raise refusal(place, f"unknown work '{commitment.work}'", suggest(commitment.work, catalogue.names))
            periods, line = _periods(file, commitment, place), commitment.line
            if line not in line_rows:
                raise refusal(place, f"unknown line '{line}'", suggest(line, map(str, line_rows)))
            rows, ends = np.asarray(line_rows[line]), (commitment.from_km, commitment.to_km)
            rows = rows[touched_lots(km[rows], file.lot_length_m / 1000, ends, place, line)]
            laid.append(Committed(name, commitment.rule == "must", commitment.work, rows, periods))
    for one, problem in _contradictions(file, catalogue, lots, laid):
        faults.append(Fault(f"{source}, {one.name}", problem, "Change or remove the commitment"))
    raise_if_any(faults)
    return laid


def _periods(file: InstanceFile, commitment: Commitment, place: str) -> range:
    start, end = file.start_year, file.start_year + file.planned_years - 1
    first, last = commitment.from_year, commitment.to_year
    if commitment.year is not None:
        if first is not None or last is not None:
            raise refusal(place, "has year as well as from_year or to_year", "Keep one form")
        first = last = commitment.year
    first, last = start if first is None else first, end if last is None else last
    if not start <= first <= last <= end:
        problem = f"the years {first} to {last} are not a span inside the horizon"
        raise refusal(place, problem, f"Use years from {start} to {end}, the earlier first")
    return range((first - start) * file.periods_per_year, (last - start + 1) * file.periods_per_year)


class _Group:
    """The commitments of one rule and one work, with their ends as arrays, so that all are compared at once."""

    def __init__(self, members: list[Committed]) -> None:
        self.members = members
        ends = np.array([(one.lots[0], one.lots[-1], one.periods[0], one.periods[-1]) for one in members])
        self._first_lot, self._last_lot, self.first, self.last = ends.T

    def meeting(self, one: Committed, among: Bools) -> Iterator[Committed]:
        """Those others, of `among`, that share a lot with it."""
        for at in np.flatnonzero(among & (self._first_lot <= one.lots[-1]) & (self._last_lot >= one.lots[0])):
            if (other := self.members[at]) is not one and _shared(one, other).any():
                yield other


def _shared(one: Committed, other: Committed) -> Bools:
    """Which of the first one's lots the other has too."""
    if other.lots[-1] - other.lots[0] == len(other.lots) - 1:  # as always, unless the chainage overlaps
        return np.asarray((one.lots >= other.lots[0]) & (one.lots <= other.lots[-1]))
    return np.isin(one.lots, other.lots)


def _contradictions(
    file: InstanceFile, catalogue: Catalogue, lots: pd.DataFrame, laid: list[Committed]
) -> Iterator[tuple[Committed, str]]:
    members = defaultdict(list)
    for one in laid:
        members[one.must, one.work].append(one)
    musts = {work: _Group(group) for (must, work), group in members.items() if must}
    bans = {work: _Group(group) for (must, work), group in members.items() if not must}
    allowed = {work: permitted(lots, work, catalogue) for work in musts}
    for one in (one for one in laid if one.must):
        if len(forbidden := one.lots[~allowed[one.work][one.lots]]):
            yield one, f"the lot at km {lots['km'].iloc[forbidden[0]]:g} may not take {one.work}"
        if one.work in bans and (names := _banned_throughout(one, bans[one.work])):
            yield one, f"contradicts {names}: no period is left for {one.work}"
        clashes = (
            f"contradicts {other.name}: {reason}"
            for work, group in musts.items()
            for reason, among in _clashes(file, catalogue, one, work, group)
            for other in group.meeting(one, among)
        )
        yield from ((one, problem) for problem in islice(clashes, _NAMED_CLASHES))


def _banned_throughout(one: Committed, bans: _Group) -> str:
    """The bans that together leave some lot no period."""
    first, last = one.periods[0], one.periods[-1]
    meeting = list(bans.meeting(one, (bans.first <= last) & (bans.last >= first)))
    banned = np.zeros((len(one.periods), len(one.lots)), dtype=bool)
    for ban in meeting:
        banned[max(ban.periods.start - first, 0) : ban.periods.stop - first] |= _shared(one, ban)
    if not (stuck := banned.all(axis=0)).any():
        return ""
    return " and ".join(islice((ban.name for ban in meeting if _shared(one, ban)[stuck].any()), _NAMED_CLASHES))


def _clashes(
    file: InstanceFile, catalogue: Catalogue, one: Committed, work: str, others: _Group
) -> Iterator[tuple[str, Bools]]:
    """Each reason why `work` cannot join this one on a lot, and the `others` for which it holds.

    A symmetric reason is given for one order only.
    """
    improvement, first, last = catalogue.improvements.get(one.work), one.periods[0], one.periods[-1]
    unnamed = np.ones(len(others.members), dtype=bool)
    if improvement and improvement.ends_ballast_work and work in catalogue.resetting(GEOMETRY.name):
        yield f"no {work} may follow {one.work}", others.first >= last
        unnamed = others.first < last
    if one.work == work and catalogue[work].once:
        yield f"a lot takes {work} once", others.first > last
    if one.work >= work:
        return
    exclusive = all(catalogue[name].component == GEOMETRY.name for name in (one.work, work))
    if improvement and work in catalogue.improvements:
        yield "a lot is improved at most once", unnamed
    elif (exclusive or file.one_work_per_period) and first == last:
        same_period = (others.first == first) & (others.last == last)
        yield f"a lot cannot take {one.work} and {work} in one period", unnamed & same_period

"""Commitments laid onto lots and periods, and refused by name where they cannot be kept."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from instances.catalogue import BALLAST_RENEWAL, GUARD, TAMPING, Catalogue
from instances.faults import Fault, InputError, raise_if_any, refusal, suggest
from instances.lots import KM_TOLERANCE, permitted
from instances.schema import Commitment, InstanceFile
from models.arrays import Ints


@dataclass(frozen=True, eq=False)
class Committed:
    """Each of `lots` (rows of the lots table) must take, or must never take, `work` in `periods`."""

    name: str
    must: bool
    work: str
    lots: Ints
    periods: range


def lay_commitments(file: InstanceFile, catalogue: Catalogue, lots: pd.DataFrame, source: str) -> list[Committed]:
    laid, faults = [], []
    for number, commitment in enumerate(file.commitments):
        name = f"commitment '{commitment.name}'" if commitment.name else f"commitments[{number}]"
        try:
            place = f"{source}, {name}"
            if commitment.work not in catalogue.names:
                raise refusal(place, f"unknown work '{commitment.work}'", suggest(commitment.work, catalogue.names))
            periods, rows = _periods(file, commitment, place), _lots(file, commitment, lots, place)
            laid.append(Committed(name, commitment.rule == "must", commitment.work, rows, periods))
        except InputError as error:
            faults += error.faults
    for one, problem in _contradictions(file, catalogue, lots, laid):
        faults.append(Fault(f"{source}, {one.name}", problem, "Change or remove the commitment"))
    raise_if_any(faults)
    return laid


def _periods(file: InstanceFile, commitment: Commitment, place: str) -> range:
    start, end = file.start_year, file.start_year + file.horizon_years - 1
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


def _lots(file: InstanceFile, commitment: Commitment, lots: pd.DataFrame, place: str) -> Ints:
    """Every lot that the range touches."""
    km = lots.loc[lots["line"] == commitment.line, "km"]
    if km.empty:
        ids = [line.id for line in file.lines]
        raise refusal(place, f"unknown line '{commitment.line}'", suggest(commitment.line, ids))
    length_km = file.lot_length_m / 1000
    lowest, highest = km.min(), km.max() + length_km
    low, high = sorted(
        (
            lowest if commitment.from_km is None else commitment.from_km,
            highest if commitment.to_km is None else commitment.to_km,
        )
    )
    touched = km[(km + length_km > low + KM_TOLERANCE) & (km < high - KM_TOLERANCE)]
    if touched.empty or low < lowest - KM_TOLERANCE or high > highest + KM_TOLERANCE:
        problem = f"km {low:g} to {high:g} is not a stretch of line {commitment.line}"
        raise refusal(place, problem, f"Give a range of its lots, inside km {lowest:g} to {highest:g}")
    return touched.index.to_numpy()


def _contradictions(
    file: InstanceFile, catalogue: Catalogue, lots: pd.DataFrame, laid: list[Committed]
) -> Iterator[tuple[Committed, str]]:
    for one in (one for one in laid if one.must):
        if not (allowed := permitted(lots.iloc[one.lots], one.work, catalogue)).all():
            km = lots["km"].iloc[one.lots[np.argmin(allowed)]]
            yield one, f"the lot at km {km:g} may not take {one.work}"
        bans = [other for other in laid if not other.must and other.work == one.work]
        if names := _banned_throughout(one, bans):
            yield one, f"contradicts {names}: no period is left for {one.work}"
    for one, other in permutations([one for one in laid if one.must], 2):
        shares_lots = one.lots[0] <= other.lots[-1] and np.intersect1d(one.lots, other.lots).size
        if shares_lots and (reason := _clash(file, catalogue, one, other)):
            yield one, f"contradicts {other.name}: {reason}"


def _banned_throughout(one: Committed, bans: list[Committed]) -> str:
    periods = np.array(one.periods)
    banned = [np.outer(np.isin(one.lots, ban.lots), np.isin(periods, ban.periods)) for ban in bans]
    if not bans or not (stuck := np.any(banned, axis=0).all(axis=1)).any():
        return ""
    return " and ".join(ban.name for ban, cells in zip(bans, banned, strict=True) if cells[stuck].any())


def _clash(file: InstanceFile, catalogue: Catalogue, one: Committed, other: Committed) -> str:
    """Why two works cannot both happen on one lot. A symmetric reason is given for one order only."""
    improvement = catalogue.improvements.get(one.work)
    ends_first = improvement and improvement.ends_ballast_work
    if ends_first and other.work in (TAMPING, BALLAST_RENEWAL) and other.periods[0] >= one.periods[-1]:
        return f"no {other.work} may follow {one.work}"
    if one.work == other.work:
        once = improvement or one.work == GUARD
        return f"a lot takes {one.work} once" if once and one.periods[-1] < other.periods[0] else ""
    if one.work > other.work:
        return ""
    if improvement and other.work in catalogue.improvements:
        return "a lot is improved at most once"
    exclusive = {one.work, other.work} <= {TAMPING, BALLAST_RENEWAL, *catalogue.improvements}
    if (exclusive or file.one_work_per_period) and len(one.periods) == 1 and one.periods == other.periods:
        return f"a lot cannot take {one.work} and {other.work} in one period"
    return ""

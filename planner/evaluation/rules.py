"""The rules that a plan can break: one function for each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance, Programme
from instances.resolving.limits import HOURS, LIMIT_COLUMNS, LIMIT_TOLERANCE, Limit, Resource, Use
from models.arrays import Floats, Ints
from models.track.geometry import GEOMETRY
from planner.distance import length_unit
from planner.evaluation.runs import locate, spans


@dataclass(frozen=True)
class Violation:
    """A broken rule. A limit has no kilometres, and no line unless it is a line's own."""

    rule: str
    message: str
    year: int
    line: str | None = None
    from_km: float | None = None
    to_km: float | None = None

    def __str__(self) -> str:
        where = f"line {self.line}, km {self.from_km:.3f}-{self.to_km:.3f}, " if self.to_km is not None else ""
        return f"{where}{self.year}: {self.message}"


def on_lots(instance: Instance, rows: Ints, period: int, rule: str, message: str) -> Iterator[Violation]:
    """One violation for each row of neighbours among these lots."""
    if len(rows):
        year = instance.year_of(period)
        for line, _, _, from_km, to_km in locate(instance, *spans(instance, rows)).itertuples(index=False):
            yield Violation(rule, message, year, line, from_km, to_km)


def short_runs(instance: Instance, runs: pd.DataFrame) -> Iterator[Violation]:
    stretch = instance.lots["stretch"].to_numpy()
    minimum_lots = runs["work"].map({work: instance.min_lots(work) for work in instance.catalogue.names})
    needed = np.minimum(minimum_lots.to_numpy(dtype=int), np.bincount(stretch)[stretch[runs["first_row"]]])
    for run in runs[runs["last_row"] - runs["first_row"] + 1 < needed].to_dict("records"):
        metres = run["km"] * 1000, instance.catalogue[run["work"]].min_length_m
        length, minimum = map(length_unit(instance).short_text, metres)
        message = f"a {run['work']} run of {length} is shorter than its minimum of {minimum}"
        yield Violation("min_length", message, run["year"], run["line"], run["from_km"], run["to_km"])


def split_blocks(instance: Instance, programme: Programme) -> Iterator[Violation]:
    block = np.cumsum(~instance.joined)
    sizes = np.bincount(block)
    for (period, work), rows in programme.items():
        if instance.catalogue[work].whole_blocks:
            worked, counts = np.unique(block[rows], return_counts=True)
            for first in np.searchsorted(block, worked[counts < sizes[worked]]).tolist():
                message = f"{work} covers only a part of the block '{instance.lots['block'].iloc[first]}'"
                yield from on_lots(instance, first + np.arange(sizes[block[first]]), period, "block", message)


def forbidden_works(instance: Instance, programme: Programme) -> Iterator[Violation]:
    permitted = {work: instance.permitted(work) for work in {work for _, work in programme}}
    for (period, work), rows in programme.items():
        message = f"{work} is forbidden here, or not among the allowed improvements"
        yield from on_lots(instance, rows[~permitted[work][rows]], period, "not_allowed", message)


def conflicting_works(instance: Instance, programme: Programme) -> Iterator[Violation]:
    exclusive = [*instance.catalogue.resetting(GEOMETRY.name), *instance.catalogue.improvements]
    if instance.settings.one_work_per_period:
        exclusive = instance.catalogue.names
    for period in range(instance.periods):
        for one, other in combinations([work for work in exclusive if (period, work) in programme], 2):
            both = np.intersect1d(programme[period, one], programme[period, other], assume_unique=True)
            yield from on_lots(instance, both, period, "one_work", f"{one} and {other} fall in one period")


def repeated_works(instance: Instance, programme: Programme) -> Iterator[Violation]:
    catalogue = instance.catalogue
    for component in instance.components:
        once = [
            name for name in catalogue.names if catalogue[name].once and catalogue[name].component == component.name
        ]
        done_word = "improved" if component is GEOMETRY else "guarded"
        done = np.zeros(len(instance.lots), dtype=bool)
        for period, work in sorted(key for key in programme if key[1] in once):
            rows = programme[period, work]
            message = f"{work} on lots that are already {done_word}"
            yield from on_lots(instance, rows[done[rows]], period, f"{done_word}_twice", message)
            done[rows] = True


def ballast_work_after_its_end(instance: Instance, programme: Programme) -> Iterator[Violation]:
    ended, ballast_works = np.full(len(instance.lots), instance.periods), instance.catalogue.resetting(GEOMETRY.name)
    for (period, work), rows in programme.items():
        if (improvement := instance.catalogue.improvements.get(work)) and improvement.ends_ballast_work:
            ended[rows] = np.minimum(ended[rows], period)
    for (period, work), rows in programme.items():
        if work in ballast_works:
            message = f"{work} after an improvement that ends ballast work"
            yield from on_lots(instance, rows[ended[rows] < period], period, "ballast_work_ended", message)


def broken_commitments(instance: Instance, programme: Programme) -> Iterator[Violation]:
    for commitment in instance.commitments:
        work, lots, done = commitment.work, commitment.lots, np.zeros(len(commitment.lots), dtype=bool)
        for period in (period for period in commitment.periods if (period, work) in programme):
            worked = programme[period, work]  # sorted, and not empty
            taken = worked.take(worked.searchsorted(lots), mode="clip") == lots
            done |= taken
            if not commitment.must:
                yield from on_lots(instance, lots[taken], period, "commitment", f"{commitment.name} bans {work}")
        if commitment.must:
            message = f"{commitment.name} needs {work} by this year"
            yield from on_lots(instance, lots[~done], commitment.periods[-1], "commitment", message)


def limit_use(instance: Instance, payments: pd.DataFrame) -> pd.DataFrame:
    """Each limit, with how much of it is `used`."""
    by_year = {one: _yearly_use(instance, one, payments) for one in {limit.resource for limit in instance.limits}}
    start = instance.years[0]
    used = [by_year[one.resource][one.first_year - start : one.last_year - start + 1].sum() for one in instance.limits]
    table = pd.DataFrame([limit.record() for limit in instance.limits], columns=LIMIT_COLUMNS)
    return table.assign(used=np.array(used, dtype=float))


def _yearly_use(instance: Instance, resource: Resource, payments: pd.DataFrame) -> Floats:
    paid = payments[payments["line"].isin(resource.lines)] if resource.lines else payments
    works = pd.Index([use.work for use in resource.uses])
    rates = np.array([use[1:] for use in (*resource.uses, Use("any other"))], dtype=float)
    paid = paid.assign(kept_up_100m=paid["priced_100m"] * paid["upkeep"])
    amounts = paid[["worked_100m", "km", "runs", "kept_up_100m", "hours", "possession_cost", "visits"]]  # as in `Use`
    use = (rates[works.get_indexer(pd.Index(paid["work"]))] * amounts.to_numpy(float)).sum(axis=1)
    return np.bincount(paid["year"].to_numpy(int) - instance.years[0], use, len(instance.years)).astype(float)


def exceeded_limits(instance: Instance, use: pd.DataFrame) -> Iterator[Violation]:
    for limit, used in zip(instance.limits, use["used"], strict=True):
        if used > limit.amount * (1 + LIMIT_TOLERANCE):
            yield Violation(rule_of(limit), f"{limit.resource.text(used)} is over {limit}", limit.last_year, limit.line)


def rule_of(limit: Limit) -> str:
    return "budget" if limit.is_cash else "hours" if limit.resource.unit == HOURS else "capacity"

"""The nearest alternatives to what a plan does on one lot, and what each would do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance, Programme
from models.arrays import Ints
from models.track.geometry import GEOMETRY
from planner.evaluation.pricing import Evaluation, evaluate_programme
from planner.evaluation.runs import spans
from planner.plan import Plan
from planner.studies.trials import NO_LOTS, Effect, Trials, cut, excerpt, run_through, stretch_of, whole_blocks
from solvers.heuristics.greedy import continue_greedily
from solvers.problem.problem import build_problem


@dataclass(frozen=True, eq=False)
class Alternative:
    kind: str  # such as a year earlier, at the next visit, none, not on this lot, added, or instead
    work: str
    period: int  # of the plan's work, or of the added one
    rows: range
    effect: Effect
    changes: Programme | None = None  # the entries of the plan that it replaces; None if it is an estimate
    moved_to: int | None = None  # the period


class Alternatives:
    def __init__(self, plan: Plan, row: int) -> None:
        self._instance, self._programme, self._row = plan.instance, plan.evaluation.programme, row
        self._stretch = stretch_of(plan.instance, row)
        self._geometry_works = plan.instance.catalogue.resetting(GEOMETRY.name)
        self._trials, self._per_year = Trials(plan, row), plan.instance.settings.periods_per_year
        self._unchanged: dict[range, Evaluation] = {}
        self.taken = [key for key, lots in self._programme.items() if row in lots]  # in order of time

    def nearest(self, since: int, *, improvements: bool = True) -> Iterator[Alternative]:
        """For the lot's next work of each kind from this period on, and for each improvement that it may take."""
        shown = len(self._instance.horizon) * self._per_year
        coming = [key for key in self.taken if since <= key[0] < shown]
        for work in dict.fromkeys(work for _, work in coming):
            yield from self._moves(*next(key for key in coming if key[1] == work))
        yield from self._improvements(since) if improvements else ()
        instance, catalogue = self._instance, self._instance.catalogue
        at_risk = {one.name: one.at_risk(instance.arrays) for one in instance.components}
        for work, entry in catalogue.works.items():
            fresh = entry.once and all(catalogue[taken].component != entry.component for _, taken in self.taken)
            if fresh and (at_risk[entry.component] & instance.permitted(work))[self._row]:
                yield self.addition(work, since)

    def addition(self, work: str, period: int, *, split_blocks: bool = False) -> Alternative:
        """The work on this lot: by lengthening a run beside it, or as a shortest run."""
        own = range(self._row, self._row + 1)
        own = own if split_blocks else self._widened(own, work)
        beside = {own.start - 1, own.stop} & {*self._stretch} & {*self._lots(period, work).tolist()}
        rows = own if beside or len(own) >= self._instance.min_lots(work) else self._shortest_run(work)
        if not split_blocks:
            replaced = (other for other in self._replaced_by(work) if np.isin(rows, self._lots(period, other)).any())
            rows = self._widened(rows, work, *replaced)
        return self._tried("added", work, period, rows, self._laid(work, period, rows))

    def brought_forward(self, work: str, period: int) -> Iterator[Alternative]:
        """The lot's next run of this work, if it has one, brought forward to this period."""
        if later := [t for t, taken in self.taken if taken == work and t > period]:
            rows = run_through(self._instance, self._lots(later[0], work), self._row)
            changes = {(later[0], work): np.setdiff1d(self._lots(later[0], work), rows)}
            yield self._tried("brought forward", work, period, rows, changes | self._laid(work, period, rows))

    def _laid(self, work: str, period: int, rows: range) -> Programme:
        """The work on these rows as well, in place of what clashes with it and of the runs that it makes needless."""
        catalogue, changes = self._instance.catalogue, {(period, work): np.union1d(self._lots(period, work), rows)}
        for other in (other for other in catalogue.maintenance if other != work):
            lots = self._lots(period, other)
            if other in self._replaced_by(work):
                changes[period, other] = np.setdiff1d(lots, rows)
            elif catalogue[other].effect.resets <= catalogue[work].effect.resets:
                for first, last in zip(*spans(self._instance, lots), strict=True):
                    if first in rows and last in rows:
                        changes[period, other] = lots = np.setdiff1d(lots, range(first, last + 1))
        return self._repaired(changes, rows)

    def _replaced_by(self, work: str) -> list[str]:
        """A lot takes one work on geometry in a period: a renewal replaces a tamping, and a track renewal either."""
        catalogue = self._instance.catalogue
        others = (other for other in self._geometry_works if other != work)
        return [other for other in others if catalogue[other].effect.resets <= catalogue[work].effect.resets]

    def _moves(self, period: int, work: str) -> Iterator[Alternative]:
        rows, year = run_through(self._instance, self._lots(period, work), self._row), self._per_year
        without = {(period, work): np.setdiff1d(self._lots(period, work), rows)}
        moves, visits = (
            {period - year: "a year earlier", period + year: "a year later"},
            self._trials.visit_periods(work),
        )
        moves.setdefault(max((t for t in visits if t < period), default=-1), "at the visit before")
        moves.setdefault(min((t for t in visits if t > period), default=-1), "at the next visit")
        for new, kind in moves.items():
            if 0 <= new < self._instance.periods:
                changes = without | {(new, work): np.union1d(self._lots(new, work), rows)}
                yield replace(self._tried(kind, work, period, rows, changes), moved_to=new)
        if work not in self._instance.catalogue.improvements:
            yield self._tried("none", work, period, rows, without)
            if len(rows) > len(own := self._widened(range(self._row, self._row + 1), work)):
                kind = "not on this block" if len(own) > 1 else "not on this lot"
                yield self._tried(
                    kind, work, period, own, {(period, work): np.setdiff1d(self._lots(period, work), own)}
                )

    def _improvements(self, since: int) -> Iterator[Alternative]:
        """Each in place of the lot's own if it has one, and else of its next work on geometry."""
        instance, offered = self._instance, self._instance.catalogue.improvements
        own = next((key for key in self.taken if key[1] in offered), None)
        shown = range(since, len(instance.horizon) * self._per_year)
        period = next((t for t, work in self.taken if t in shown and work in self._geometry_works), since)
        run = None
        if own:
            period, run = own[0], run_through(instance, self._lots(*own), self._row)
            yield self._improved("none", own[1], period, run)
        for work in (name for name in offered if instance.permitted(name)[self._row] and (period, name) != own):
            rows = self._widened(run if run and len(run) >= instance.min_lots(work) else self._shortest_run(work), work)
            yield self._improved("instead" if own else "added", work, period, rows)

    def _improved(self, kind: str, work: str, period: int, rows: range) -> Alternative:
        """An improvement pays by the work that it spares, so its lots are planned anew with it and without."""
        tamped = self._shortest_run(max(self._geometry_works, key=self._instance.min_lots))
        maintenance = self._instance.catalogue.maintenance
        around = self._widened(range(min(rows.start, tamped.start), max(rows.stop, tamped.stop)), *maintenance)
        lots, improvements = np.array(rows) - around.start, self._instance.catalogue.improvements
        kept = {
            key: taking
            for key, taking in cut(self._programme, around).items()
            if key[0] < period or key[1] not in maintenance
        }
        changed = {
            key: np.setdiff1d(taking, lots) if key[0] >= period and key[1] in improvements else taking
            for key, taking in kept.items()
        }
        if kind != "none":
            changed[period, work] = np.union1d(changed.get((period, work), NO_LOTS), lots)
        section = excerpt(self._instance, around)
        section = replace(section, commitments=[one for one in section.commitments if one.work not in maintenance])
        if around not in self._unchanged:
            self._unchanged[around] = _maintained(section, kept, period)
        # The lots' maintenance is taken to fall in the visits that the district has anyway.
        trial = self._trials.between(
            self._unchanged[around], _maintained(section, changed, period), around, improvements
        )
        # Later years' cash is the section's new plan, which the whole plan need not follow.
        year = self._instance.years[period // self._per_year]
        limits = [(limit, excess) for limit, excess in trial.limits if limit.first_year <= year == limit.last_year]
        return Alternative(kind, work, period, rows, replace(trial, limits=limits))

    def _tried(self, kind: str, work: str, period: int, rows: range, changes: Programme) -> Alternative:
        return Alternative(kind, work, period, rows, self._trials.effect(changes), changes)

    def _repaired(self, changes: Programme, rows: range) -> Programme:
        """What is left of a run on either side of the changed rows is lengthened outwards to its minimum."""
        repaired = {}
        for (period, work), lots in changes.items():
            least = self._instance.min_lots(work)
            for first, last in zip(*spans(self._instance, lots), strict=True):
                if last - first + 1 < least and last + 1 == rows.start and last in self._stretch:
                    longer = range(max(rows.start - least, self._stretch.start), rows.start)
                elif last - first + 1 < least and first == rows.stop and first in self._stretch:
                    longer = range(first, min(first + least, self._stretch.stop))
                else:
                    continue
                lots = np.union1d(lots, self._widened(longer, work))
            repaired[period, work] = lots
        return repaired

    def _widened(self, rows: range, *works: str) -> range:
        """To whole blocks, if any of these works takes them so."""
        whole = any(self._instance.catalogue[work].whole_blocks for work in works)
        return whole_blocks(self._instance, rows) if whole else rows

    def _shortest_run(self, work: str) -> range:
        """As nearly centred on the lot as the stretch, and the lots that may take the work, allow."""
        length, stretch = min(self._instance.min_lots(work), len(self._stretch)), self._stretch
        may = self._instance.permitted(work)
        if work in self._instance.catalogue.improvements:
            for (_, other), lots in self._programme.items():
                may[lots] &= other not in self._instance.catalogue.improvements or self._row in lots
        firsts = range(max(self._row - length + 1, stretch.start), min(self._row, stretch.stop - length) + 1)
        first = min(firsts, key=lambda at: (not may[at : at + length].all(), abs(at + length // 2 - self._row)))
        return range(first, first + length)

    def _lots(self, period: int, work: str) -> Ints:
        return self._programme.get((period, work), NO_LOTS)


def _maintained(section: Instance, kept: Programme, since: int) -> Evaluation:
    """These works, and the greedy method's maintenance from this period on."""
    kept = {key: lots for key, lots in kept.items() if len(lots)}
    made = tuple(work for work in section.catalogue.improvements if any(key[1] == work for key in kept))
    # Only the improvements that are made need risk tables.
    lots = section.lots.assign(
        allowed_improvements=pd.Series([made] * len(section.lots)),
        forbidden_works=section.lots["forbidden_works"].map(lambda works: tuple(set(works) - set(made))),
    )
    problem = build_problem(replace(section, lots=lots, commitments=[]), threads=1)
    return evaluate_programme(section, continue_greedily(problem, kept, since, section.catalogue.maintenance))

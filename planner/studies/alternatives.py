"""The nearest alternatives to what a plan does on one lot, and what each would do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from instances.resolving.instance import Instance, Programme
from models.arrays import Ints
from models.track.geometry import BALLAST, GEOMETRY
from planner.evaluation.pricing import Evaluation, evaluate_programme
from planner.evaluation.runs import spans
from planner.plan import Plan
from planner.studies.trials import Effect, Trials, cut, excerpt, run_through, stretch_of
from solvers.heuristics.greedy import continue_greedily
from solvers.problem.problem import build_problem

_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Alternative:
    kind: str  # a year earlier, a year later, none, not on this lot, added, or instead
    work: str
    period: int  # of the plan's work, or of the added one
    rows: range
    effect: Effect
    estimated: bool = False


class Alternatives:
    def __init__(self, plan: Plan, row: int) -> None:
        self._instance, self._programme, self._row = plan.instance, plan.evaluation.programme, row
        self._stretch = stretch_of(plan.instance, row)
        self._ballast_works = plan.instance.catalogue.resetting(GEOMETRY.name)
        self._trials, self._per_year = Trials(plan), plan.instance.settings.periods_per_year
        self._unchanged: dict[range, Evaluation] = {}
        self.taken = [key for key, lots in self._programme.items() if row in lots]  # in order of time

    def nearest(self, since: int) -> Iterator[Alternative]:
        """For the lot's next work of each kind from this period on, and for each improvement that it may take."""
        coming = [key for key in self.taken if key[0] >= since]
        for work in dict.fromkeys(work for _, work in coming):
            yield from self._moves(*next(key for key in coming if key[1] == work))
        yield from self._improvements(since)
        instance, catalogue = self._instance, self._instance.catalogue
        at_risk = {one.name: one.at_risk(instance.arrays) for one in instance.components}
        for work, entry in catalogue.works.items():
            fresh = entry.once and all(catalogue[taken].component != entry.component for _, taken in self.taken)
            if fresh and (at_risk[entry.component] & instance.permitted(work))[self._row]:
                yield self.addition(work, since)

    def addition(self, work: str, period: int) -> Alternative:
        """The work on this lot: by lengthening a run beside it, or as a shortest run."""
        beside = {self._row - 1, self._row + 1} & {*self._stretch} & {*self._lots(period, work).tolist()}
        rows = range(self._row, self._row + 1) if beside else self._shortest_run(work)
        return self._tried("added", work, period, rows, self._laid(work, period, rows))

    def brought_forward(self, work: str, period: int) -> Iterator[Alternative]:
        """The lot's next run of this work, if it has one, brought forward to this period."""
        if later := [t for t, taken in self.taken if taken == work and t > period]:
            rows = run_through(self._instance, self._lots(later[0], work), self._row)
            changes = {(later[0], work): np.setdiff1d(self._lots(later[0], work), rows)}
            yield self._tried("brought forward", work, period, rows, changes | self._laid(work, period, rows))

    def _laid(self, work: str, period: int, rows: range) -> Programme:
        """The work on these rows as well. A renewal replaces their tamping."""
        changes = {(period, work): np.union1d(self._lots(period, work), rows)}
        if work in (renewals := self._instance.catalogue.resetting(BALLAST)):
            tampings = (other for other in self._ballast_works if other not in renewals)
            changes |= {(period, other): np.setdiff1d(self._lots(period, other), rows) for other in tampings}
        return self._repaired(changes, rows)

    def _moves(self, period: int, work: str) -> Iterator[Alternative]:
        rows, year = run_through(self._instance, self._lots(period, work), self._row), self._per_year
        without = {(period, work): np.setdiff1d(self._lots(period, work), rows)}
        for kind, new in (("a year earlier", period - year), ("a year later", period + year)):
            if 0 <= new < self._instance.periods:
                yield self._tried(
                    kind, work, period, rows, without | {(new, work): np.union1d(self._lots(new, work), rows)}
                )
        if work not in self._instance.catalogue.improvements:
            yield self._tried("none", work, period, rows, without)
            if len(rows) > 1:
                alone, others = range(self._row, self._row + 1), np.setdiff1d(self._lots(period, work), self._row)
                yield self._tried("not on this lot", work, period, alone, {(period, work): others})

    def _improvements(self, since: int) -> Iterator[Alternative]:
        """Each in place of the lot's own if it has one, and else of its next ballast work."""
        instance, offered = self._instance, self._instance.catalogue.improvements
        own = next((key for key in self.taken if key[1] in offered), None)
        period = next((t for t, work in self.taken if t >= since and work in self._ballast_works), since)
        run = None
        if own:
            period, run = own[0], run_through(instance, self._lots(*own), self._row)
            yield self._improved("none", own[1], period, run)
        for work in (name for name in offered if instance.permitted(name)[self._row] and (period, name) != own):
            rows = run if run and len(run) >= instance.min_lots(work) else self._shortest_run(work)
            yield self._improved("instead" if own else "added", work, period, rows)

    def _improved(self, kind: str, work: str, period: int, rows: range) -> Alternative:
        """An improvement pays by the work that it spares, so its lots are planned anew with it and without."""
        tamped = self._shortest_run(max(self._ballast_works, key=self._instance.min_lots))
        maintenance = self._instance.catalogue.maintenance
        around = range(min(rows.start, tamped.start), max(rows.stop, tamped.stop))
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
            changed[period, work] = np.union1d(changed.get((period, work), _NONE), lots)
        section = excerpt(self._instance, around)
        section = replace(section, commitments=[one for one in section.commitments if one.work not in maintenance])
        if around not in self._unchanged:
            self._unchanged[around] = _maintained(section, kept, period)
        trial = self._trials.between(self._unchanged[around], _maintained(section, changed, period))
        # Later years' cash is the section's new plan, which the whole plan need not follow.
        year = self._instance.years[period // self._per_year]
        limits = [(limit, excess) for limit, excess in trial.limits if limit.first_year <= year == limit.last_year]
        return Alternative(kind, work, period, rows, replace(trial, limits=limits), estimated=True)

    def _tried(self, kind: str, work: str, period: int, rows: range, changes: Programme) -> Alternative:
        return Alternative(kind, work, period, rows, self._trials.effect(changes, rows))

    def _repaired(self, changes: Programme, rows: range) -> Programme:
        """What is left of a run on either side of the changed rows is lengthened outwards to its minimum."""
        repaired = {}
        for (period, work), lots in changes.items():
            least = self._instance.min_lots(work)
            for first, last in zip(*spans(self._instance, lots), strict=True):
                if last - first + 1 < least and last + 1 == rows.start and last in self._stretch:
                    lots = np.union1d(lots, np.arange(max(rows.start - least, self._stretch.start), first))
                elif last - first + 1 < least and first == rows.stop and first in self._stretch:
                    lots = np.union1d(lots, np.arange(last, min(first + least, self._stretch.stop)))
            repaired[period, work] = lots
        return repaired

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
        return self._programme.get((period, work), _NONE)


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

"""The nearest alternatives to what a plan does on one lot, each as a change to its programme."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from instances.catalogue import BALLAST_RENEWAL, GAUGE_CORRECTION, GRINDING, GUARD, MAINTENANCE, TAMPING
from instances.instance import Programme
from models.arrays import Ints
from planner.evaluation.runs import spans
from planner.plan import Plan
from planner.studies.trials import cut, excerpt, run_through, stretch_of
from solvers.heuristics.greedy import continue_greedily
from solvers.problem import build_problem

_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Alternative:
    kind: str  # a year earlier, a year later, none, not on this lot, added, or instead
    work: str
    period: int  # of the plan's work, or of the added one
    rows: range
    changes: Programme


class Alternatives:
    def __init__(self, plan: Plan, row: int) -> None:
        self._instance, self._programme, self._row = plan.instance, plan.evaluation.programme, row
        self._stretch = stretch_of(plan.instance, row)
        self.taken = [key for key, lots in self._programme.items() if row in lots]  # in order of time

    def nearest(self, since: int) -> Iterator[Alternative]:
        """For the lot's next work of each kind from this period on, and for each improvement that it may take."""
        coming = [key for key in self.taken if key[0] >= since]
        for work in dict.fromkeys(work for _, work in coming):
            yield from self._moves(*next(key for key in coming if key[1] == work))
        yield from self._improvements(since)
        unguarded = all(work != GUARD for _, work in self.taken)
        if (
            unguarded
            and self._instance.arrays["seismic_loss"][self._row]
            and self._instance.permitted(GUARD)[self._row]
        ):
            yield self.addition(GUARD, since)

    def addition(self, work: str, period: int) -> Alternative:
        """The work on this lot: by lengthening a run beside it, or as a shortest run. A renewal replaces tamping."""
        beside = {self._row - 1, self._row + 1} & {*self._stretch} & {*self._lots(period, work).tolist()}
        rows = range(self._row, self._row + 1) if beside else self._shortest_run(work)
        changes = {(period, work): np.union1d(self._lots(period, work), rows)}
        if work == BALLAST_RENEWAL:
            changes[period, TAMPING] = np.setdiff1d(self._lots(period, TAMPING), rows)
        return Alternative("added", work, period, rows, self._mended(changes, rows))

    def _moves(self, period: int, work: str) -> Iterator[Alternative]:
        rows, year = run_through(self._instance, self._lots(period, work), self._row), self._per_year
        without = {(period, work): np.setdiff1d(self._lots(period, work), rows)}
        for kind, new in (("a year earlier", period - year), ("a year later", period + year)):
            if 0 <= new < self._instance.periods:
                yield Alternative(
                    kind, work, period, rows, without | {(new, work): np.union1d(self._lots(new, work), rows)}
                )
        if work not in self._instance.catalogue.improvements:
            yield Alternative("none", work, period, rows, without)
            if len(rows) > 1:
                alone, others = range(self._row, self._row + 1), np.setdiff1d(self._lots(period, work), self._row)
                yield Alternative("not on this lot", work, period, alone, {(period, work): others})

    def _improvements(self, since: int) -> Iterator[Alternative]:
        """Each in place of the lot's own if it has one, and else of its next ballast work."""
        instance, offered = self._instance, self._instance.catalogue.improvements
        own = next((key for key in self.taken if key[1] in offered), None)
        period = next((t for t, work in self.taken if t >= since and work in (TAMPING, BALLAST_RENEWAL)), since)
        run = None
        if own:
            period, run = own[0], run_through(instance, self._lots(*own), self._row)
            yield Alternative("none", own[1], period, run, self._replanned(None, period, run))
        for work in (name for name in offered if instance.permitted(name)[self._row] and (period, name) != own):
            rows = run if run and len(run) >= instance.min_lots(work) else self._shortest_run(work)
            yield Alternative("instead" if own else "added", work, period, rows, self._replanned(work, period, rows))

    def _replanned(self, improvement: str | None, period: int, rows: range) -> Programme:
        """An improvement pays by the work that it spares, so the lots' later maintenance is planned anew."""
        catalogue, old = self._instance.catalogue, cut(self._programme, rows)
        dropped = [key for key in old if key[1] in catalogue.improvements and key[0] >= period]
        effects = [catalogue.improvements[work] for work in (improvement, *(work for _, work in dropped)) if work]
        anew = {TAMPING, BALLAST_RENEWAL, *catalogue.improvements}
        anew |= {GAUGE_CORRECTION} if any(effect.holds_gauge for effect in effects) else set()
        anew |= {GRINDING} if any(catalogue.improvements[work].renews_rail for _, work in dropped) else set()
        kept = {key: lots for key, lots in old.items() if key[0] < period or key[1] not in anew}
        if improvement:
            kept[period, improvement] = np.arange(len(rows))
        section = excerpt(self._instance, rows)
        # Only improvements that are made need risk tables.
        made = tuple(work for work in catalogue.improvements if any(key[1] == work for key in kept))
        lots = section.lots.assign(allowed_improvements=pd.Series([made] * len(rows)))
        problem = build_problem(replace(section, lots=lots, commitments=[]), threads=1)
        new = continue_greedily(problem, kept, period, [work for work in MAINTENANCE if work in anew])
        changes = {
            key: np.union1d(np.setdiff1d(self._lots(*key), rows), new.get(key, _NONE) + rows.start)
            for key in (old | new)
            if key[0] >= period and key[1] in anew
        }
        return self._mended(changes, rows)

    def _mended(self, changes: Programme, rows: range) -> Programme:
        """What is left of a run on either side of the changed rows is lengthened outwards to its minimum."""
        mended = {}
        for (period, work), lots in changes.items():
            least = self._instance.min_lots(work)
            for first, last in zip(*spans(self._instance, lots), strict=True):
                if last - first + 1 < least and last + 1 == rows.start and last in self._stretch:
                    lots = np.union1d(lots, np.arange(max(rows.start - least, self._stretch.start), first))
                elif last - first + 1 < least and first == rows.stop and first in self._stretch:
                    lots = np.union1d(lots, np.arange(last, min(first + least, self._stretch.stop)))
            mended[period, work] = lots
        return mended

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

    @property
    def _per_year(self) -> int:
        return self._instance.settings.periods_per_year

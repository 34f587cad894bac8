"""Every lot's forecast up to the horizon, as arrays of periods by lots, taken from the evaluator in one pass."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from instances.files.size_limits import require_memory
from instances.resolving.instance import Instance
from models.arrays import Floats, Ints
from models.track import all_measures, all_parts
from models.track.component import Levels
from models.track.life import Life
from planner.confidence import judged_levels
from planner.evaluation.condition import Condition, conditions
from planner.plan import Plan

BAND = {"low": 0.1, "high": 0.9}  # the quantiles at the edges of the uncertainty band
SUFFIXES = ("", "_low", "_high", "_judged", "_start", "_fresh")  # after a measure's name, in `Histories.values`
_BYTES_PER_LOT_PERIOD, _BYTES_PER_MEASURE = 30, 8 * len(SUFFIXES)


@dataclass(frozen=True)
class Shown:
    """A measure that a report shows, with the lots' values. A target or limit that is not set is infinite."""

    name: str
    part: str  # that it makes overdue
    decimals: int
    now: Floats
    target: Floats
    limit: Floats
    overdue_bit: int  # of its part
    is_life: bool
    is_judged: bool  # whether any lot has a target or a limit for it


@dataclass(frozen=True, eq=False)
class Measured:
    tabulated: list[Shown]

    @property
    def measures(self) -> list[Shown]:
        """Those that are charted."""
        return [one for one in self.tabulated if one.is_judged]


@dataclass(frozen=True, eq=False)
class Histories(Measured):
    """`values` has each measure's mean at the period's end under its name, and these beside it.

    `NAME_start` is its value at the last reset, `NAME_fresh` is 1 if that opened this period, and `NAME_low` and
    `NAME_high` are the band, where growth is random. If any lot has a `target_confidence`, `NAME_judged` is the
    quantile that decides what is overdue there. A mean is NaN where its component does not age.
    """

    values: dict[str, Floats]
    risk: Floats  # undiscounted, of the period
    overdue: Ints  # a bit for each of `all_parts`
    rows: range  # of `instance.lots`, which the three above cover


def list_measures(instance: Instance) -> list[Shown]:
    """Those of the components that some lot has. An optional one needs a target or a limit too."""
    lots, shown, parts = instance.arrays, [], [part.name for part in all_parts(instance.components)]
    present = {measure: one for one in instance.components if one.present(lots).any() for measure in one.measures}
    for measure in (measure for measure in all_measures(instance.components, lots) if measure in present):
        values = lots[measure.now], measure.targets(lots), measure.limits(lots)
        if (is_judged := measure.is_judged(lots)) or not measure.optional:
            bit, is_life = 1 << parts.index(measure.part), isinstance(present[measure], Life)
            shown.append(Shown(measure.name, measure.part, measure.decimals, *values, bit, is_life, is_judged))
    return sorted(shown, key=lambda one: one.is_life)


def follow(plan: Plan, rows: range | None = None, *, means_only: bool = False) -> Histories:
    instance, per_year = plan.instance, plan.instance.settings.periods_per_year
    rows = rows or range(len(instance.lots))
    measures, shape = list_measures(instance), (len(instance.horizon) * per_year, len(rows))
    size = _BYTES_PER_LOT_PERIOD + _BYTES_PER_MEASURE * len(measures)
    require_memory(size * shape[0] * shape[1], instance.source, "its report", "Report on fewer lines")
    values: dict[str, Floats] = {}
    risk, overdue = np.zeros(shape), np.zeros(shape, dtype=np.uint32)
    for now in islice(conditions(instance, plan.evaluation.programme, np.array(rows)), shape[0]):
        risk[now.period] = sum(now.yearly_risk().values()) / per_year
        overdue[now.period] = sum(late << bit for bit, late in enumerate(now.overdue().values()))
        for suffix, levels in ({"": now.means()} if means_only else _readings(now, per_year)).items():
            for name in (measure.name for measure in measures if measure.name in levels):
                if now.period == 0:
                    values[name + suffix] = np.empty(shape)
                values[name + suffix][now.period] = levels[name]
    return Histories(measures, values, risk, overdue, rows)


def _readings(now: Condition, per_year: int) -> dict[str, Levels]:
    """By the suffixes of `Histories.values`."""
    readings: dict[str, Levels] = {suffix: {} if suffix else now.means() for suffix in SUFFIXES}
    for component, state in zip(now.components, now.states.values(), strict=True):
        for edge, share in BAND.items():
            readings[f"_{edge}"] |= component.quantile(now.lots, state, share)
        readings["_judged"] |= judged_levels(component, now.lots, state)
        for name in (measure.name for measure in component.measures if not measure.counts):
            readings["_start"][name] = state.start[name]
            readings["_fresh"][name] = state.is_fresh(per_year).astype(float)
    return readings

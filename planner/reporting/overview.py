"""What a report needs of the whole network's forecast. It is gathered from a few lines at a time, to bound memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from instances.schema.instance_file import Line
from models.arrays import Floats, Ints
from planner.plan import Plan
from planner.reporting.histories import Histories, Measured, follow, list_measures

LOTS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Overview(Measured):
    """The tables by measure have its name as their key. All stop at the horizon."""

    overdue: Ints  # [year, lot]: a bit for each of `all_parts`
    discounted_risk: Floats  # [lot]
    top_risk: float  # of one lot in one period
    first: dict[str, Floats]  # [lot]: the mean at the end of the first period
    last: dict[str, Floats]  # [lot]: and of the last
    top: dict[str, float]
    share_of_target: dict[str, Floats]  # [year]: the mean of value / target over the lots that have both


def in_batches(plan: Plan, *, means_only: bool = False) -> Iterator[tuple[list[Line], Histories]]:
    """Whole lines in their order, with the histories that cover them."""
    instance, lines = plan.instance, list[Line]()
    for line, rows in zip(instance.settings.lines, instance.line_rows.values(), strict=True):
        lines.append(line)
        batch = range(instance.line_rows[lines[0].id].start, rows.stop)
        if len(batch) >= LOTS_AT_ONCE or rows.stop == len(instance.lots):
            yield lines, follow(plan, batch, means_only=means_only)
            lines = []


def overview_of(plan: Plan) -> Overview:
    instance, measures = plan.instance, list_measures(plan.instance)
    years, per_year, size = len(instance.horizon), instance.settings.periods_per_year, len(instance.lots)
    overdue, risk, top_risk = np.zeros((years, size), np.uint32), np.zeros(size), 0.0
    first: dict[str, Floats] = {one.name: np.zeros(size) for one in measures}
    last = {name: values.copy() for name, values in first.items()}
    top, (sums, counts) = dict.fromkeys(first, 0.0), np.zeros((2, len(measures), years))
    for _, histories in in_batches(plan, means_only=True):
        own = slice(histories.rows.start, histories.rows.stop)
        overdue[:, own] = np.bitwise_or.reduce(histories.overdue.reshape(years, per_year, -1), axis=1)
        risk[own] = instance.discounts[:years].repeat(per_year) @ histories.risk
        top_risk = max(top_risk, float(histories.risk.max()))
        for at, one in enumerate(measures):
            values, target = histories.values[one.name], one.target[own]
            first[one.name][own], last[one.name][own] = values[0], values[-1]
            top[one.name] = max(top[one.name], float(np.nan_to_num(values).max()))
            shares = (values / np.where(np.isfinite(target), target, np.nan)).reshape(years, -1)
            sums[at] += np.nansum(shares, axis=1)
            counts[at] += np.count_nonzero(~np.isnan(shares), axis=1)
    means = dict(zip(first, sums / np.where(counts, counts, np.nan), strict=True))
    return Overview(measures, overdue, risk, top_risk, first, last, top, means)

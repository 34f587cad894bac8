"""Threshold maintenance as Matsumoto et al. (2020) compare under: each work just before its target is passed.

No budget holds work back and nothing is tuned, so options differ by their wear alone. Track is worked in
fixed blocks of a work's minimum length, which keeps every run valid.
"""

from typing import NamedTuple

import numpy as np

from instances.catalogue import BALLAST_RENEWAL, GAUGE_CORRECTION, GRINDING, TAMPING, Improvement
from instances.instance import Instance, Programme
from models import deterioration
from models.arrays import Bools, Floats, Ints, LotArrays
from models.deterioration import OVERDUE_TOLERANCE

_NOTHING = Improvement(0.0)


class Blocks(NamedTuple):
    """The block of each lot, and whether the work can be done there."""

    of_lot: Ints
    workable: Bools

    def any(self, lots: Bools) -> Bools:
        """All lots of the blocks that hold one of these."""
        return np.asarray(np.bincount(self.of_lot, lots)[self.of_lot] > 0)


def cut_blocks(instance: Instance, open_to: dict[str, Bools]) -> list[Blocks]:
    """The same blocks for each of these works. None spans a break, or a change in what is allowed."""
    stretch = instance.lots["stretch"].to_numpy()
    changes = np.diff([stretch, *open_to.values()], prepend=-1).any(axis=0)
    row, first = changes.cumsum() - 1, np.flatnonzero(changes)
    length, size = np.bincount(row)[row], max(map(instance.min_lots, open_to))
    # The last block of a row takes the lots left over.
    place = np.minimum((np.arange(len(row)) - first[row]) // size, np.maximum(length // size - 1, 0))
    whole = length == np.bincount(stretch)[stretch]
    return [
        Blocks(first[row] + place, is_open & (whole | (length >= instance.min_lots(work))))
        for work, is_open in open_to.items()
    ]


def improvable(instance: Instance, improvement: str | None) -> Bools:
    """The lots that may take it, in rows long enough for a run."""
    if improvement is None:
        return np.zeros(len(instance.lots), dtype=bool)
    return cut_blocks(instance, {improvement: instance.permitted(improvement)})[0].workable


def threshold_programme(instance: Instance, improvement: str | None) -> Programme:
    """Make the improvement at once wherever it can be made, and maintain by thresholds from then on."""
    lots, step = instance.arrays, 1 / instance.settings.periods_per_year
    improved = improvable(instance, improvement)
    kind = _NOTHING if improvement is None else instance.catalogue.improvements[improvement]
    ballast = _Ballast(instance, improved, kind)
    widens = (instance.lots["sleeper"] == "timber").to_numpy() & ~(improved & kind.holds_gauge)
    gauge_rate = lots["gauge_shape"] * lots["gauge_scale_mm"]
    roughness = np.where(improved & kind.renews_rail, 0.0, lots["roughness"])
    # For each: the value now, its growth in a period, its target, and its value after the work.
    surfaces = {
        GAUGE_CORRECTION: (
            lots["gauge_mm"].copy(),
            gauge_rate * step,
            np.where(widens, lots["gauge_target_mm"], np.inf),
            lots["gauge_new_mm"],
        ),
        GRINDING: (roughness, lots["roughness_growth"] * step, np.ones(len(improved)), np.zeros(len(improved))),
    }
    blocks = {work: cut_blocks(instance, {work: instance.permitted(work)})[0] for work in surfaces}

    taking: dict[tuple[int, str], Bools] = {} if improvement is None else {(0, improvement): improved}
    for period in range(instance.periods):
        tamped, renewed = ballast.maintain(period)
        taking |= {(period, TAMPING): tamped, (period, BALLAST_RENEWAL): renewed}
        busy = tamped | renewed | (improved & (period == 0))
        for work, (value, growth, target, new) in surfaces.items():
            done = blocks[work].workable & blocks[work].any(
                (value + growth > target + OVERDUE_TOLERANCE) & (new < value)
            )
            if instance.settings.one_work_per_period:
                done &= ~blocks[work].any(busy)
            value[:] = np.where(done, new, value) + growth
            taking[period, work], busy = done, busy | done
    return {key: np.flatnonzero(mask) for key, mask in taking.items() if mask.any()}


class _Ballast:
    """Geometry and wear, from one period to the next."""

    def __init__(self, instance: Instance, improved: Bools, kind: Improvement) -> None:
        lots = self._lots = instance.arrays
        self._wear = np.where(improved & kind.resets_ballast, 0, lots["tampings"])
        self._mm = np.where(improved, self._reset(self._wear), _stacked(deterioration.measured_geometry(lots)))
        ratio = np.where(improved, kind.growth_ratio, 1.0)
        self._growth = _stacked(deterioration.geometry_growth(lots, ratio, 1 / instance.settings.periods_per_year))
        self._target = _stacked({p: lots[f"{p}_target_mm"] for p in deterioration.IRREGULARITIES})
        self._first, self._later = (
            cut_blocks(instance, {work: instance.permitted(work) & ~shut for work in (TAMPING, BALLAST_RENEWAL)})
            for shut in (improved, improved & kind.ends_ballast_work)
        )

    def maintain(self, period: int) -> tuple[Bools, Bools]:
        """The lots tamped and renewed. Renewal comes when ballast is worn out, or only it can keep the target."""
        tamping, renewal = self._later if period else self._first
        life, wear = self._lots["ballast_life"], self._wear
        due = self._passes(self._mm) & (self._reset(0 * wear) < self._mm).any(axis=0)
        past_tamping = self._passes(self._reset(wear + 1)) & ~self._passes(self._reset(0 * wear))
        spent = renewal.any((wear >= life) | (due & past_tamping)) | ~tamping.workable
        renewed = renewal.workable & ((renewal.any(due) & spent) | renewal.any(wear > life))
        tamped = tamping.workable & tamping.any(due) & ~renewed
        self._wear = np.where(renewed, 0, wear + tamped)
        self._mm = np.where(tamped | renewed, self._reset(self._wear), self._mm) + self._growth
        return tamped, renewed

    def _reset(self, wear: Ints) -> Floats:
        return _stacked(deterioration.reset_geometry(self._lots, wear))

    def _passes(self, start_mm: Floats) -> Bools:
        return np.asarray((start_mm + self._growth > self._target + OVERDUE_TOLERANCE).any(axis=0))


def _stacked(by_irregularity: LotArrays) -> Floats:
    return np.array(list(by_irregularity.values()))

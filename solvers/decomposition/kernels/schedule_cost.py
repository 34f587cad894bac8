"""The risk that a given schedule leaves on a lot, and whether the lot may take it."""

import numpy as np

from models.arrays import Ints
from solvers.cells import CORRECT, FIRST_IMPROVEMENT, GRIND, GUARD, RENEW, TAMP
from solvers.decomposition.kernels.bits import ONE, Schedule, has, lowest_cell
from solvers.decomposition.kernels.compiler import inner
from solvers.problem import Lots, Works
from solvers.risk_tables import GAUGE, GEOMETRY, RAIL, RiskTables

_TAMPED, _CORRECTED, _GROUND, _RENEWED = 1 << TAMP, 1 << CORRECT, 1 << GRIND, 1 << RENEW
_IMPROVED = 1 << FIRST_IMPROVEMENT


@inner
def schedule_risk(
    risk: RiskTables, works: Works, lots: Lots, lot: int, schedule: Schedule, done: Ints
) -> tuple[float, int]:
    """Risk and ballast used (infinite if a rule is broken), and the faults: missed targets and duties.

    `done` is scratch, with an entry a period.
    """
    improvement, guarded = _sort_by_period(works, lots, lot, schedule, done)
    if improvement < 0:
        return np.inf, 0
    life, wear, kind, regime = risk.life[lot], risk.wear[lot], risk.kind[lot], 0
    reset, corrected, ground, held = -1, -1, -1, False
    cost, faults = 0.0, 0
    for period in range(works.periods):
        now = done[period]
        if now & (_TAMPED | _RENEWED):
            if works.ends_ballast_work[regime]:
                return np.inf, 0
            reset, wear = period, min(wear + 1, life + 1) if now & _TAMPED else 0
        elif now & _IMPROVED:
            reset, regime, held = period, works.regime[improvement], works.holds_gauge[improvement]
            wear = 0 if works.resets_ballast[improvement] else wear
            ground = period if works.renews_rail[improvement] else ground
        corrected = period if now & _CORRECTED else corrected
        ground = period if now & _GROUND else ground
        geometry = (
            risk.initial[lot, GEOMETRY, period] if reset < 0 else risk.geometry[kind, regime, period - reset, wear]
        )
        gauge = risk.initial[lot, GAUGE, period] if corrected < 0 else risk.surface[lot, GAUGE, period - corrected]
        rail = risk.initial[lot, RAIL, period] if ground < 0 else risk.surface[lot, RAIL, period - ground]
        seismic = risk.seismic[lot] * (risk.seismic_ratio if period >= guarded else 1.0)
        gauge = np.float32(0) if held else gauge
        rate = seismic + geometry + gauge + rail
        if rate == np.inf:
            faults += (geometry == np.inf) + (gauge == np.inf) + (rail == np.inf)
        else:
            cost += risk.discount[period] * rate
    for duty in range(lots.duty_start[lot], lots.duty_start[lot + 1]):
        kept = False
        for cell in range(lots.duty_cells[duty, 0], lots.duty_cells[duty, 1]):
            kept |= has(schedule, cell)
        faults += not kept
    return cost + risk.wear_cost[lot] * min(wear, life), faults


@inner
def _sort_by_period(works: Works, lots: Lots, lot: int, schedule: Schedule, done: Ints) -> tuple[int, int]:
    """Flag each period's works. Returns the improvement (0: none, -1: a rule is broken) and the guard's period."""
    improvement, guarded = 0, works.periods
    for period in range(works.periods):
        done[period] = 0
    for word in range(len(schedule)):
        bits = schedule[word]
        if bits & lots.barred[lot, word]:
            return -1, 0
        while bits:
            cell = lowest_cell(word, bits)
            bits &= bits - ONE
            work = int(np.int64(np.uint32(cell) // np.uint32(works.stride)))
            period, flag = cell - work * works.stride, 1 << min(work, FIRST_IMPROVEMENT)
            exclusive = -1 if works.one_per_period else _TAMPED | _RENEWED | _IMPROVED
            if flag & exclusive and done[period] & exclusive:
                return -1, 0
            if (work >= FIRST_IMPROVEMENT and improvement) or (work == GUARD and guarded < works.periods):
                return -1, 0
            improvement = work if work >= FIRST_IMPROVEMENT else improvement
            guarded = period if work == GUARD else guarded
            done[period] |= flag
    return improvement, guarded

"""Proofs that no plan exists, worded so that they name the limit and the year."""

import numpy as np

from models.arrays import Floats, Ints
from solvers.decomposition.bound.multipliers import Bound
from solvers.interface import InfeasibleError
from solvers.problem.paths import LotPaths
from solvers.problem.problem import Problem

_NAMED = 5
_REMEDY = "Raise the limit, or relax the hard targets or commitments."


def check_lots(problem: Problem, tightened: Problem, bound: Bound) -> None:
    """Raise if one lot alone cannot keep its hard targets."""
    for lot in np.flatnonzero(np.isinf(bound.by_lot))[:1].tolist():
        LotPaths(problem, lot).require_paths()
        period = min(LotPaths(tightened, lot).dead_ends().values(), default=problem.cells.periods - 1)
        cells = np.flatnonzero(problem.cells.period_of <= period)
        raise _unaffordable(problem, tightened, lot, cells, f"would be overdue in {problem.years[period]}")


def check_commitments(problem: Problem, tightened: Problem) -> None:
    """Raise if no run that would keep a commitment fits the limits."""
    for lot, (first, stop) in zip(problem.committed_lots.tolist(), problem.lots.commitment_cells.tolist(), strict=True):
        if problem.cells.unpack(tightened.lots.forbidden[lot])[first:stop].all():
            raise _unaffordable(problem, tightened, lot, np.arange(first, stop), "has a commitment")


def beyond_limits(limit_names: list[str], pressure: Floats) -> InfeasibleError:
    """Once it is proved that no plan keeps the limits. `pressure` is each one's price, as a multiple of its worth."""
    if not len(pressure) or pressure.max() < 1:
        return InfeasibleError(
            "The hard targets and commitments cannot all be met: check them against min_length_m, blocks, "
            "forbidden_works, one_work_per_period and any limit that is smaller than one run."
        )
    names = _names(limit_names, np.flatnonzero(pressure >= 0.2 * pressure.max()))
    return InfeasibleError(f"The hard targets or commitments cannot be met inside {names}. {_REMEDY}")


def _unaffordable(problem: Problem, tightened: Problem, lot: int, cells: Ints, need: str) -> InfeasibleError:
    limits = problem.limits
    cells = cells[problem.cells.unpack(tightened.lots.forbidden[lot] & ~problem.lots.forbidden[lot])[cells]]
    too_large = (pair for work in np.unique(cells // problem.cells.stride) for pair in problem.never_fits(work))
    forbidding = [at for at, lots in too_large if lot in lots and limits.slot[at] % problem.cells.count in cells]
    names = _names(problem.limit_names, np.unique(limits.row[forbidding])[::-1])
    return InfeasibleError(f"The lot on {problem.place(lot)} {need}, and no run that it needs fits {names}. {_REMEDY}")


def _names(limit_names: list[str], rows: Ints) -> str:
    more = f" and {len(rows) - _NAMED} more" if len(rows) > _NAMED else ""
    return "; ".join(limit_names[row] for row in sorted(rows[:_NAMED])) + more

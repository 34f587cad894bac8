"""The size of the whole MIP, estimated without building it."""

import numpy as np

from instances.ceilings import require_memory
from solvers.problem import Problem

_BYTES_PER_COLUMN = 2500  # in Pyomo and HiGHS together


def estimated_columns(problem: Problem) -> float:
    """About how many variables the model has, erring high."""
    periods, works = problem.cells.periods, problem.works
    period = np.arange(periods)
    wears = np.minimum(2 * period + 2, problem.risk.life.max() + 2)
    regimes = np.count_nonzero(~works.ends_ballast_work)
    geometry = (wears * (regimes * (periods - period + 2) + len(works.regime))).sum()
    return float(problem.size * (geometry + periods * (periods + 2 * len(works.regime))))


def require_room(problem: Problem) -> None:
    columns = estimated_columns(problem)
    what = f"the whole MIP, with about {columns:,.0f} variables,"
    remedy = "Solve it with --method decomposition, or take fewer lots, years or improvements"
    require_memory(columns * _BYTES_PER_COLUMN, problem.source, what, remedy)

"""What each method will need, estimated before anything large is built."""

from dataclasses import dataclass

import numpy as np

from instances.files.size_limits import require_memory
from solvers.methods import DECOMPOSING
from solvers.problem.cells import Cells

_BYTES_PER_COLUMN = 2500  # in Pyomo and HiGHS together
_BYTES_PER_CELL, _BYTES_PER_PERIOD, _BYTES_PER_LOT = 24, 270, 2000  # of a lot, in the decomposition
_BYTES_PER_BORROWING = 24  # of a lot, a component and a period


@dataclass(frozen=True)
class Shape:
    """The numbers that a problem's size follows from."""

    source: str
    lots: int
    rows: int  # of the geometry's table: the kinds of lot, each with its levels of memory
    columns: int  # of that table
    cells: Cells
    regimes: int
    tamped_regimes: int  # those in which ballast work goes on
    counts: int
    levels: int
    components: int
    borrowers: int  # the components that can be reset by a work for another

    @property
    def mip_columns(self) -> float:
        """About how many variables the whole MIP has, erring high."""
        periods, works = self.cells.periods, len(self.cells.works)
        period = np.arange(periods)
        reachable = np.minimum(2 * period + 2, self.counts) * np.minimum(period + 1, self.levels)
        geometry = (reachable * (self.tamped_regimes * (periods - period + 2) + works)).sum()
        return float(self.lots * (geometry + periods * (periods * (self.components - 1) / 2 + 2 * works)))

    def needed_bytes(self, method: str) -> float:
        a_period = self.rows * self.regimes * self.columns + 3 * self.components * self.lots
        needed = 4.0 * self.cells.periods * a_period  # the risk tables
        if method == "mip":
            needed += self.mip_columns * _BYTES_PER_COLUMN
        elif method in DECOMPOSING:
            a_lot = self.cells.count * _BYTES_PER_CELL + self.cells.stride * _BYTES_PER_PERIOD + _BYTES_PER_LOT
            a_lot += self.borrowers * self.cells.stride * _BYTES_PER_BORROWING
            needed += self.lots * a_lot
        return needed

    def require_room(self, method: str) -> None:
        """Refuse a method that the machine's memory cannot hold."""
        what = f"{self.lots:,} lots over {self.cells.periods:,} periods"
        remedy = "Reduce the lots, horizon_years, periods_per_year, ballast_life or allowed_improvements"
        if self.levels > 1 and self.columns > 2:
            remedy += ", or set worn_factor to 1 on every lot, which makes the tables of tamping_memory much smaller"
        if method == "mip":
            what = f"the whole MIP, with about {self.mip_columns:,.0f} variables,"
            remedy = "Solve it with --method decomposition, or take fewer lots, years or improvements"
        require_memory(self.needed_bytes(method), self.source, what, remedy)

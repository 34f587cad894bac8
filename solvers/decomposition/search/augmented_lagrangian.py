"""What the search pays for its use of the limits: an augmented Lagrangian (Hestenes 1969, doi:10.1007/BF00927673).

It has an exact penalty too, which is linear in the excess, so that a finite value can make a limit hold.
"""

from typing import NamedTuple

from models.arrays import Floats
from solvers.decomposition.simd.compiler import inner, kernel

ROUNDING = 1e-13  # an excess this small is the accounts' rounding error


class AugmentedLagrangian(NamedTuple):
    price: Floats  # [row]: for each unit used
    weight: Floats  # [row]: how fast that price rises with the excess
    exact: Floats  # [row]: for each unit over the limit


@inner
def charge(terms: AugmentedLagrangian, row: int, excess: float) -> float:
    """Flat once the price has fallen to 0."""
    slope = max(terms.price[row] + terms.weight[row] * excess, 0.0)
    smooth = (slope - terms.price[row]) * (slope + terms.price[row]) / (2 * terms.weight[row])
    return float(smooth + terms.exact[row] * max(excess, 0.0))


@kernel
def total_charge(terms: AugmentedLagrangian, excess: Floats) -> float:
    total = 0.0
    for row in range(len(excess)):
        total += charge(terms, row, excess[row])
    return total

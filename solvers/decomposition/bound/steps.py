"""The sizes of one subgradient step, and the two operations that every kind of multiplier shares."""

from typing import NamedTuple

from solvers.decomposition.simd.compiler import inner
from solvers.decomposition.simd.lanes import Lanes, below, pick, splat

_NEGLIGIBLE = 1e-5  # averages are cut to 0 here, as denormal numbers are slow


class Steps(NamedTuple):
    """Step sizes, in units of each cell's scale."""

    iteration: int
    awake_iterations: int
    step: float
    memory: float  # the weight of the latest choice in the running means
    damping: float  # a price on the means' difference
    rho: float  # ADMM's penalty on differing from the other copy
    cycle_step: float
    averaging: float  # the weight of the latest multiplier in its mean


@inner
def blend(mean: Lanes, mask: int, weight: float) -> Lanes:
    mean = mean * (1 - weight) + pick(mask, weight, 0)
    return pick(below(mean, _NEGLIGIBLE), 0, mean)


@inner
def proximal(other_mean: Lanes, rho: float) -> Lanes:
    """The price of taking a cell that the other copy does not, and the reward where it does."""
    return (splat(0.5) - other_mean) * rho

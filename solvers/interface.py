"""What every solver takes and returns."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from instances.resolving.instance import Programme
from models.arrays import Bools, Floats

if TYPE_CHECKING:
    from solvers.checkpoint import Checkpoint

OPTIMAL_GAP = 1e-4
WIDE_GAP = 0.05  # front ends say what to do about a wider one
# Stages that front ends announce.
COMPILING, RESUMING = "compiling the solver", "resuming from the checkpoint"
STOPPED_EARLY = "The search was stopped before its first plan."


class InfeasibleError(Exception):
    """It is proved that no plan keeps every rule. The message names what cannot be met."""


class NoPlanError(Exception):
    """The search ended without a valid plan. One may still exist."""


class NearMissError(NoPlanError):
    """`outcome` has the search's bound and prices, and the plan that came nearest to being valid."""

    def __init__(self, message: str, outcome: "Outcome | None" = None) -> None:
        super().__init__(message)
        self.outcome = outcome


@dataclass(frozen=True)
class Progress:
    """The state of a search, in the instance's money. `None` is not known yet."""

    stage: str
    cost: float | None = None
    lower_bound: float | None = None


class WarmPrices(NamedTuple):
    """The decomposition's mean multipliers, from which it can start on a similar problem."""

    linking: Floats
    live: Bools
    cycle: Floats
    borrowing: Floats
    borrowing_price: Floats
    moved: Floats
    limit: Floats


class TunedRule(NamedTuple):
    """A heuristic as it was tuned, and as it stands after its plan's first year. It can go on from there."""

    settings: Mapping[str, float]
    lost: Mapping[str, Floats]  # by work, for each group of lines: what was lost for want of a visit
    periods_past: int  # since it was first used, from when its visits are counted


@dataclass(frozen=True)
class Options:
    """When to stop, where to start, and whom to tell."""

    deadline: float = math.inf  # on the clock of time.monotonic
    gap: float = OPTIMAL_GAP
    seed: int = 0
    iterations: int | None = None  # a fixed effort, which makes the result repeatable
    threads: int | None = None  # default: all cores
    solver: str = "highs"  # the Pyomo solver for the whole MIP
    start: Programme | None = None  # a plan to improve on; it may exceed this problem's limits
    warm: WarmPrices | None = None  # `Outcome.warm` of a problem with the same lots, works and periods
    rule: TunedRule | None = None  # last year's `Outcome.rule`, which a heuristic then keeps in place of tuning
    progress: Callable[[Progress], None] = lambda _: None
    stop: threading.Event = field(default_factory=threading.Event)
    repair: bool = False  # the decomposition first tries to reach the gap with few changes to the start
    checkpoint: "Checkpoint | None" = None  # where the decomposition saves its state, and resumes from

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def must_stop(self) -> bool:
        return self.stop.is_set() or self.seconds_left <= 0


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solver's best plan, for the evaluator to price."""

    programme: Programme
    cost: float | None = None  # by the solver's own tables, in the instance's money
    lower_bound: float | None = None
    # For each of `Instance.limits`: the discounted money that one more unit (of money, a km or an hour) would save.
    limit_prices: Floats | None = None
    warm: WarmPrices | None = None
    others: tuple[Programme, ...] = ()  # further plans, of which the evaluator may find one cheaper
    rule: TunedRule | None = None
    priced_bound: float | None = None  # the bound at exactly `limit_prices`. Another method may prove a higher one

    @property
    def programmes(self) -> tuple[Programme, ...]:
        return (self.programme, *self.others)


def relative_gap(cost: float, lower_bound: float) -> float:
    return max(cost - lower_bound, 0.0) / cost if cost > 0 else 0.0

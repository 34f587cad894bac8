"""What the solver process is asked. Kept apart so that its parent need not import Pyomo."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Request:
    solver: str
    seconds: float
    gap: float
    seed: int = 0
    warm: bool = False  # start from the values of the binaries

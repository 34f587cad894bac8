"""The methods by name. Each is imported when it is first used, as they are slow to load."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solvers.interface import Options, Outcome
    from solvers.problem.problem import Problem

METHODS = {
    "auto": "solvers.auto:solve_auto",
    "mip": "solvers.mip.solve:solve_mip",
    "decomposition": "solvers.decomposition.solve:solve_by_decomposition",
    "greedy": "solvers.heuristics.greedy:solve_greedily",
    "threshold": "solvers.heuristics.triggers:solve_by_threshold",
    "worst-first": "solvers.heuristics.triggers:solve_worst_first",
}
HEURISTICS = ("threshold", "worst-first", "greedy")
DECOMPOSING = ("auto", "decomposition")


def find_method(name: str) -> "Callable[[Problem, Options], Outcome]":
    method: Callable[[Problem, Options], Outcome] = resolve_name(METHODS[name])
    return method

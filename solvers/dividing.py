"""The choice between one set of tables for a whole instance, and a set for each of its divisions."""

from instances.resolving.instance import Instance
from solvers.hosts.local import fits_in_memory
from solvers.methods import DECOMPOSING
from solvers.problem.divisions import Divided, inseparable_lines
from solvers.problem.outline import outline_of
from solvers.problem.problem import Problem, build_problem


def whole_or_divided(
    instance: Instance, threads: int | None, method: str, count: int | None = None, scheduler: str | None = None
) -> Problem | Divided:
    """Without a `count` of divisions or a scheduler, it is divided only if it would not fit in memory."""
    outline = outline_of(instance)
    needed = outline.shape.needed_bytes(method)
    is_wanted = count > 1 if count else not fits_in_memory(needed)
    if method in DECOMPOSING and (scheduler is not None or (is_wanted and len(inseparable_lines(instance)) > 1)):
        return Divided(instance, needed, count, scheduler)
    return build_problem(instance, threads, method, outline)

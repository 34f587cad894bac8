"""Compiling every kernel before the first search. Two processes each do a half, into the cache."""

import subprocess
import sys
import threading
from contextlib import ExitStack

import numpy as np

from instances.resolving.loading import load
from solvers.decomposition.bound.multipliers import Prices
from solvers.decomposition.context import Context
from solvers.decomposition.search.elite_pool import ElitePool
from solvers.decomposition.search.improver import Improver
from solvers.decomposition.simd.cache import cache_folder, is_compiled, mark_compiled
from solvers.problem.problem import build_problem
from solvers.processes import end_with_caller, running_module
from solvers.threads import ThreadPool, available_cores

_POLL_SECONDS = 0.1
_compiling = threading.Lock()


def compile_kernels(stop: threading.Event) -> bool:
    """False if it was stopped first."""
    with _compiling, ExitStack() as stack:
        if is_compiled():
            return True
        halves = (b"bp",) if available_cores() == 1 else (b"b", b"p")
        helpers = []
        for half in halves if cache_folder() else ():
            helpers.append(helper := stack.enter_context(running_module(__name__, stdin=subprocess.PIPE)))
            assert helper.stdin is not None
            with helper.stdin:
                helper.stdin.write(half)
        while any(helper.poll() is None for helper in helpers):
            if stop.wait(_POLL_SECONDS):
                return False
        _compile(b"bp")  # loads what the processes compiled, or compiles it if they could not
        mark_compiled()
    return True


def _compile(halves: bytes) -> None:
    """The bound's half is "b", and the plan's is "p"."""
    instance = load({"horizon_years": 3, "budget": {"total": 1e6}, "lines": [{"id": "A", "length_km": 0.2}]})
    context = Context(problem := build_problem(instance), ThreadPool(1))
    if b"b" in halves:
        # The ascent uses the same shortest path. This comes first, to be cached when the other half needs it.
        ElitePool(context).add_responses(problem.cells.empty(problem.size), problem.prices(problem.limits.amount))
        prices = Prices(context)
        prices.ascend(1.0, 1.0)
        prices.bound()
        prices.pack(np.arange(len(problem.limits.amount)))
        prices.ascend(1.0, 1.0)
        prices.bound()
    if b"p" in halves:
        improver = Improver(context)
        improver.fit()
        improver.merit()


if __name__ == "__main__":
    end_with_caller()
    _compile(sys.stdin.buffer.read())

"""The `decomposition` method: the kernels are compiled, the divisions get their place, and the search runs."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from instances.resolving.instance import Instance
from solvers.decomposition.compiling import compile_kernels
from solvers.decomposition.course import Course
from solvers.decomposition.division import Division, quick_plan
from solvers.decomposition.network import Network
from solvers.decomposition.parameters import DEFAULTS, Parameters
from solvers.decomposition.simd.cache import is_compiled
from solvers.hosts.host import Host
from solvers.hosts.local import LocalHost
from solvers.hosts.on_cluster import ClusterHost
from solvers.interface import COMPILING, STOPPED_EARLY, NoPlanError, Options, Outcome, Progress
from solvers.problem.divisions import Divided, Sharing, instance_of, lay_out, undivided
from solvers.problem.problem import ChangeCost, Problem, build_problem, with_change_cost
from solvers.threads import ThreadPool


def solve_by_decomposition(problem: Problem, options: Options, parameters: Parameters = DEFAULTS) -> Outcome:
    """The whole problem is a single division, in this process."""
    first = None
    if not is_compiled():
        began, first = time.monotonic(), quick_plan(problem.tightened(), options)
        options.progress(Progress(COMPILING, first.cost if first else None))
        if not compile_kernels(options.stop) or options.stop.is_set():
            if first is None:
                raise NoPlanError(STOPPED_EARLY)
            return Outcome(first.programme, first.cost, lower_bound=0.0)
        options = _with_time_back(options, began)
    layout = undivided(problem)
    with _threads_for(problem, options.threads, parameters) as threads, closing(LocalHost[Division](1)) as host:
        division = Division(problem, layout.parts[0].sharing, threads, parameters, options.seed)
        host.settle(1, lambda _: lambda _: division)
        return Course(Network(layout, host, options), options, parameters, is_whole=True).run(first)


def solve_in_divisions(divided: Divided, options: Options, parameters: Parameters = DEFAULTS) -> Outcome:
    instance, needed, change = divided.instance, divided.needed_bytes, divided.change_cost
    host: Host[Division] = (
        LocalHost(options.threads, needed) if divided.scheduler is None else ClusterHost(divided.scheduler, needed)
    )
    with closing(host):
        began = time.monotonic()
        if divided.scheduler is not None or not is_compiled():
            options.progress(Progress(COMPILING if divided.scheduler is None else "preparing the workers"))
        if not host.prepare(compile_kernels, options.stop):
            raise NoPlanError(STOPPED_EARLY)
        options, layout = _with_time_back(options, began), lay_out(instance, divided.count or host.suited_count())
        changes = [change._replace(earlier=own) for own in layout.split(change.earlier)] if change else None

        def recipe(number: int) -> Callable[[int], Division]:
            part, own_change = layout.parts[number], changes[number] if changes else None
            return partial(
                _built, instance_of(instance, part), own_change, part.sharing, parameters, options.seed + number
            )

        options.progress(Progress(f"computing the risk tables of {len(layout.parts):,} divisions"))
        host.settle(len(layout.parts), recipe)
        return Course(Network(layout, host, options), options, parameters, is_whole=False).run()


def _built(
    instance: Instance, change: ChangeCost | None, sharing: Sharing, parameters: Parameters, seed: int, threads: int
) -> Division:
    compile_kernels(threading.Event())  # a worker may have joined late
    problem = build_problem(instance, threads, "decomposition")
    problem = with_change_cost(problem, *change) if change else problem
    return Division(problem, sharing, _threads_for(problem, threads, parameters), parameters, seed)


def _threads_for(problem: Problem, threads: int | None, parameters: Parameters) -> ThreadPool:
    return ThreadPool(threads, most=1 + problem.size // parameters.lots_per_thread)


def _with_time_back(options: Options, began: float) -> Options:
    """Compiling does not count towards the time limit."""
    return replace(options, deadline=options.deadline + time.monotonic() - began)

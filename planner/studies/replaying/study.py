"""Replaying many futures, on this machine's cores or on a cluster."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Annotated

import pandas as pd

from instances.faults import Fault
from instances.files.size_limits import MAX_YEARS
from instances.importing.assumptions import PEAK_NOISE_MM
from instances.resolving.instance import Instance
from models.assumptions import LOT_CORRELATION, RESET_CORRELATION
from planner.arguments import OneOf, Seed, Threads, Within, check_arguments
from planner.interrupts import stop_on_signals
from planner.studies.comparing import OPTIMISER
from planner.studies.replaying.future import FIXED, Decision, Future, decide, live_through
from planner.studies.replaying.summary import Replay
from planner.studies.replaying.truth import World
from planner.studies.runners import ClusterRunner, Job, ProcessRunner, Runner
from solvers.interface import COMPILING, NoPlanError, Options, Progress
from solvers.methods import HEURISTICS

POLICIES = (OPTIMISER, "threshold", "greedy", FIXED)
DEFAULT_YEARS = 20
_FIRST_EFFORT = 4  # times a later year's: the first plan starts from nothing, and is made once for all runs
_JOB = Job("run", live_through, "Run the replay again")


def replay(
    instance: Instance,
    *,
    years: Annotated[int | None, Within(1, MAX_YEARS, whole=True)] = None,
    runs: Annotated[int, Within(1, 10_000, whole=True)] = 6,
    methods: Sequence[str] = POLICIES,
    growth: Annotated[float, Within(0, 10)] = 1.0,
    memory: Annotated[float | None, Within(0, 1)] = None,
    lot_correlation: Annotated[float, Within(0, 1)] = LOT_CORRELATION,
    reset_correlation: Annotated[float, Within(0, 1)] = RESET_CORRELATION,
    noise_mm: Annotated[float, Within(0, 100, name="noise")] = PEAK_NOISE_MM,
    iterations: Annotated[int, Within(1, 1_000_000, whole=True)] = 100,
    seed: Seed = 0,
    threads: Threads = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Replay:
    """Live through the years: each policy plans again from noisy readings, and its first year is carried out.

    Ctrl-C keeps the runs that are complete.

    Args:
        instance, seed, threads, progress: As in `solve`.
        years: How many are lived through. Default: 20, or the horizon if that is shorter.
        runs: The number of futures. Every policy meets the same ones.
        methods: The policies: "auto" (the optimiser), any heuristic, and "fixed" (the optimiser's first plan).
        growth: The true growth of geometry and gauge, as a multiple of the instance's.
        memory: The true `tamping_memory`. Default: that of the instance.
        lot_correlation: Between the geometry growth of lots of one line.
        reset_correlation: Between a lot's geometry growth before and after a reset. At 1, a fast lot stays fast.
        noise_mm: The standard deviation of a reading of a peak or of the gauge.
        iterations: The optimiser's effort in each year.
        scheduler: The address of a Dask scheduler. Default: this machine's cores.

    Returns:
        Each policy's cash, assets used, risk, stoppages and length past a target, with intervals.

    Raises:
        InputError: An argument is out of range, or the scheduler cannot be reached.
        InfeasibleError, NoPlanError: A policy has no plan in some year, or the replay was stopped too early.
    """
    methods = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    check_arguments(replay, locals(), *_faults(instance, years, methods))
    years = years or min(DEFAULT_YEARS, len(instance.horizon))
    world = World(growth, memory, lot_correlation, reset_correlation, noise_mm)
    options = Options(seed=seed, iterations=_FIRST_EFFORT * iterations, threads=threads)
    tell, stop = progress or options.progress, threading.Event()
    with stop_on_signals(stop):
        runner = ClusterRunner(stop, scheduler, _JOB) if scheduler else ProcessRunner(stop, threads, runs, _JOB)
        with closing(runner):
            first = _first_decisions(instance, methods, replace(options, stop=stop), tell)
            futures = [Future(instance, world, years, first, iterations, seed, run) for run in range(runs)]
            tables = dict(_completed(runner, futures, tell))
    if not tables:
        raise NoPlanError("The replay was stopped before its first run was complete.")
    return Replay(
        instance, world, seed, iterations, runs, pd.concat(map(tables.__getitem__, sorted(tables)), ignore_index=True)
    )


def _faults(instance: Instance, years: int | None, methods: list[str]) -> list[Fault]:
    known = OneOf([OPTIMISER, *HEURISTICS, FIXED])
    faults = [fault for method in methods for fault in known.faults("methods", method)]
    if not methods:
        faults.append(Fault("methods", "is empty", f"Give at least {known}"))
    if isinstance(years, int) and years > (most := len(instance.years)):
        faults.append(Fault("years", f"is {years}, but {most} are planned", "Replay fewer, or raise horizon_years"))
    return faults


def _first_decisions(
    instance: Instance, methods: list[str], options: Options, tell: Callable[[Progress], None]
) -> dict[str, Decision]:
    def report(state: Progress) -> None:
        tell(state if state.stage == COMPILING else Progress(f"the first plans: {state.stage}"))

    solvers = {method: OPTIMISER if method == FIXED else method for method in methods}
    made = {one: decide(instance, one, replace(options, progress=report)) for one in dict.fromkeys(solvers.values())}
    return {method: made[solver] for method, solver in solvers.items()}


def _completed(
    runner: Runner[Future, pd.DataFrame], futures: list[Future], tell: Callable[[Progress], None]
) -> Iterator[tuple[int, pd.DataFrame]]:
    waiting, done = list(futures), 0
    while (runner.running or waiting) and not runner.stop.is_set():
        slots = runner.slots
        while waiting and runner.running < slots:
            runner.submit(waiting[0].number, waiting.pop(0))
        tell(Progress(f"{done} of {len(futures)} runs done"))
        try:
            finished = runner.finished()
        except NoPlanError:
            if not runner.stop.is_set():
                raise
        else:
            if finished:
                done += 1
                yield finished

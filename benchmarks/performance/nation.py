"""A network in divisions: a nation on one machine, two Dask workers beside two threads, and a projection to more."""

import json
import os
import pickle
import threading
import time
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from statistics import median
from unittest.mock import patch

import planner
from benchmarks.performance.release import seconds_if_met, spread
from benchmarks.running import NETWORK, run, solve
from solvers.hosts.local import LocalHost
from solvers.hosts.on_cluster import ClusterHost
from solvers.problem.divisions import lay_out
from tests.dask_cluster import running_scheduler, running_workers

REGISTER_VARIABLE = "SNCF_REGISTER"  # names lignes-vitesses.csv; docs/performance.md says where it is from
SEEDS = range(3)
_SECONDS = 2600  # of the 45 minutes, the rest is for writing the plan
_BYTES_A_SECOND = 1e8  # assumed of the client's network: about 1 Gbit/s


@cache
def nation(folder):
    """SNCF's lines with synthetic condition: edition 1, 30 years, and 1.5 times a mean year's need."""
    lines, path = folder / "sncf.json", folder / "nation.json"
    register = Path(os.environ[REGISTER_VARIABLE]).resolve()
    run("import", "--register", register, "--presets", 1, "--start-year", 2027, "-o", lines)
    lines.write_text(json.dumps(json.loads(lines.read_text(encoding="utf-8")) | {"horizon_years": 30}), "utf-8")
    run("generate", "--like", lines, "--budget", 1.5, "-o", path)
    return path


def on_one_machine(folder):
    instance, plan, page = nation(folder), folder / "plan.json", folder / "report.html"
    yield "command", "minutes", "memory, GB", "result"
    flags = "--gap", 0.05, "--time-limit", _SECONDS, "--checkpoint", folder / "state"
    done = run("solve", instance, *flags, "-o", plan)
    with plan.open(encoding="utf-8") as file:
        gap = next(float(line.strip(' "gap:,\n')) for line in file if line.startswith('  "gap"'))
    yield "`solve --gap 0.05`", *_used(done), f"a gap of {gap:.2%}, and a plan of {plan.stat().st_size / 1e6:,.0f} MB"
    yield "`evaluate`", *_used(run("evaluate", instance, plan)), "the plan keeps every rule"
    done = run("report", instance, plan, "--no-baseline", "-o", page)
    yield "`report --no-baseline`", *_used(done), f"a page of {page.stat().st_size / 1e6:,.0f} MB"


def _used(done):
    return f"{done.seconds / 60:.1f}", f"{done.gigabytes:.1f}"


@contextmanager
def two_workers(folder):
    with running_scheduler() as cluster, running_workers(cluster, folder):
        yield cluster.scheduler_address


def workers_and_threads(folder):
    """The workers are new for each seed, so each solve pays for loading the kernels."""

    def seconds(seed, *flags):
        done = solve(NETWORK, "--gap", 0.01, "--seed", seed, "--no-save", *flags)
        return seconds_if_met(done, [done.plan["gap"]])

    pairs = []
    for seed in SEEDS:
        on_threads = seconds(seed, "--threads", 2)
        with two_workers(folder) as address:
            pairs.append((on_threads, seconds(seed, "--scheduler", address)))
    yield "seconds on two threads", "on two workers", "ratio"
    ratios = [there / here for here, there in pairs]
    yield *(spread(times, ".0f") for times in zip(*pairs, strict=True)), spread(ratios, ".2f")


def projection(folder):
    began = time.monotonic()
    instance = planner.load(nation(folder))
    reading, lots = time.monotonic() - began, len(instance.lots)
    work, outside, turns, fetches, traffic, plan_bytes = _measured_on_1000_km()
    latency = _seconds_a_turn(folder)
    print(
        f"A lot takes {1e3 * work:.2f} ms in the divisions and {1e3 * outside:.3f} ms outside them. There are {turns} "
        f"turns of {traffic:,.0f} bytes and {1e3 * latency:.1f} ms a division, and {fetches} plans of {plan_bytes:.0f} "
        "bytes a lot are fetched."
    )
    yield (
        "workers",
        "divisions",
        "lots of the busiest worker",
        "its work",
        "exchanges",
        "on the client",
        "minutes in all",
    )
    sizes = [len(part.lots) for part in lay_out(instance, 64).parts]
    for workers in (8, 64):
        busiest = max(sum(sizes[worker::workers]) for worker in range(workers))
        exchanges = turns * len(sizes) * (latency + traffic / _BYTES_A_SECOND)
        exchanges += fetches * lots * plan_bytes / _BYTES_A_SECOND
        minutes = [seconds / 60 for seconds in (work * busiest, exchanges, reading + outside * lots)]
        yield workers, len(sizes), f"{busiest:,}", *(f"{one:.1f}" for one in minutes), f"{sum(minutes):.0f}"


def _measured_on_1000_km():
    """Two divisions on one thread, to a gap of 1%. A turn that fetches a plan is counted apart."""
    instance, turns, plain = planner.load(NETWORK), [], LocalHost.run

    def timed(host, jobs, must_stop):
        began = time.monotonic()
        answers = plain(host, jobs, must_stop)
        turns.append((time.monotonic() - began, len(pickle.dumps((jobs[0], answers[0])))))
        return answers

    with patch.object(LocalHost, "run", timed):
        plan = planner.solve(instance, gap=0.01, divisions=2, threads=1, time_limit=3600)
    assert plan.gap <= 0.01
    lots, work = len(instance.lots), sum(seconds for seconds, _ in turns)
    fetched = [size for _, size in turns if size > 4 * lots]
    traffic = median(size for _, size in turns if size <= 4 * lots)
    return work / lots, (plan.seconds - work) / lots, len(turns), len(fetched), traffic, 2 * max(fetched) / lots


def _seconds_a_turn(folder, count=64, turns=20):
    """For each division, with jobs that do nothing."""
    with two_workers(folder) as address, closing(ClusterHost(address, 0)) as host:
        host.prepare(bool, threading.Event())
        host.settle(count, lambda _: int)
        host.run([abs] * count, bool)
        began = time.monotonic()
        for _ in range(turns):
            host.run([abs] * count, bool)
        return (time.monotonic() - began) / turns / count

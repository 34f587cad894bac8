"""Whole commands, timed from outside. Each function yields a table's header and then its rows."""

import json
import re
from statistics import median

from benchmarks.running import BUILT, LINE, MEMORY, NETWORK, ROOT, run, solve

# What numba compiles for on a processor without AVX-512.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt"}


def targets(folder, pattern):
    free = folder / "free.json"
    free.write_text(json.dumps(json.loads(LINE.read_text(encoding="utf-8")) | {"budget": {}}), encoding="utf-8")
    yield "instance", "flag", "seconds", "cost", "bound", "gap", "memory, GB"
    cases = [("40 km", LINE, flag) for flag in ("--time-limit 5", "--time-limit 30")]
    cases += [("40 km, no budget", free, "--time-limit 30")]
    cases += [("1,000 km", NETWORK, "--time-limit 300")]
    for name, path, flag in (case for case in cases if re.search(pattern, f"{case[0]} {case[2]}")):
        done = solve(path, *flag.split())
        plan = done.plan
        figures = (f"{amount / 1e6:,.1f}" for amount in (plan["cost"]["total"], plan["lower_bound"]))
        yield name, f"`{flag}`", f"{done.seconds:.1f}", *figures, f"{plan['gap']:.2%}", f"{done.gigabytes:.2f}"


def built(_):
    return _by_seed(BUILT, seconds=58, seeds=5)


def memory(_):
    return _by_seed(MEMORY, seconds=116, seeds=3)


def _by_seed(path, seconds, seeds):
    yield "seed", "seconds", "cost", "bound", "gap", "memory, GB"
    for seed in range(seeds):
        done = solve(path, "--time-limit", seconds, "--seed", seed)
        figures = (f"{amount / 1e6:,.1f}" for amount in (done.plan["cost"]["total"], done.plan["lower_bound"]))
        yield seed, f"{done.seconds:.1f}", *figures, f"{done.plan['gap']:.2%}", f"{done.gigabytes:.2f}"


def start_up(folder):
    yield "command", "seconds"
    for name, arguments in (("`planner --help`", ["--help"]), ("`planner check` of 40 km", ["check", LINE])):
        yield f"{name}, median of 7", f"{median(run(*arguments).seconds for _ in range(7)):.2f}"
    first = run("solve", LINE, "--iterations", 1, NUMBA_CACHE_DIR=str(folder / "cache"))
    yield "the first `planner solve --iterations 1` of 40 km, which compiles", f"{first.seconds:.0f}"


def small(_):
    excess, seconds = {}, []
    for reference in sorted((ROOT / "tests" / "data" / "small").glob("*.plan.json")):
        name = reference.name.removesuffix(".plan.json")
        done = solve(reference.with_name(f"{name}.json"), "--method", "decomposition", "--time-limit", 10)
        excess[name] = (
            done.plan["cost"]["total"] / json.loads(reference.read_text(encoding="utf-8"))["cost"]["total"] - 1
        )
        seconds.append(done.seconds)
    yield "instances", "within 0.01% of the optimum", "worst", "median seconds"
    if cheaper := [name for name, share in excess.items() if share < -1e-4]:
        raise SystemExit(f"A plan is cheaper than the proved optimum of: {', '.join(cheaper)}")
    optimal = sum(share <= 1e-4 for share in excess.values())
    yield len(excess), optimal, f"{max(excess.values()):z.2%} above", f"{median(seconds):.1f}"


def size(folder):
    yield "lots", "seconds", "ms a lot", "memory, GB", "kB a lot", "gap"
    for lines in (1, 10, 100):
        path, lots = folder / "size.json", 1600 * lines
        run("generate", "-o", path, "--force", "--lines", lines, "--budget", 1.5)
        done = solve(path, "--iterations", 60)
        time, memory = f"{done.seconds * 1e3 / lots:.1f}", f"{done.gigabytes * 1e6 / lots:.0f}"
        yield f"{lots:,}", f"{done.seconds:.0f}", time, f"{done.gigabytes:.2f}", memory, f"{done.plan['gap']:.1%}"


def without_avx_512(folder):
    short = folder / "short.json"
    run("generate", "-o", short, "--force", "--class", "high", "--km", 5, "--budget", 1)
    run("solve", short, "--iterations", 1, **AVX2)
    yield "instance", "iterations", "seconds", "with AVX2 alone"
    for name, path, iterations in (
        ("40 km", LINE, 400),
        ("5 km, with knapsacks", short, 600),
        ("40 km with memory", MEMORY, 100),
    ):
        runs = [[run("solve", path, "--iterations", iterations, **cpu).seconds for cpu in ({}, AVX2)] for _ in range(3)]
        yield name, iterations, *(f"{median(seconds):.1f}" for seconds in zip(*runs, strict=True))

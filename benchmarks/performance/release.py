"""This tree beside the first release: the same commands in turn, over five seeds. The release comes from git."""

import json
import math
import re
import subprocess
import tarfile
from functools import cache
from statistics import median

from benchmarks.running import LINE, NETWORK, ROOT, run, solve

COMMIT = "316851e"
SEEDS = range(5)
NO_PLAN = 4  # the exit status of a solve that had too little time
# Flags of `planner generate`, beyond 40 km of the mid class for 30 years with 1.5 times a mean year's need.
REGIMES = {
    "low class": "--class low",
    "mid class": "",
    "high class": "--class high",
    "50 years": "--years 50",
    "two periods a year": "--class high --periods-per-year 2",
    "starved budget": "--budget 0.6",
    "generous budget": "--budget 3",
    "binding tamping capacity": "--capacity 1.1",
    "large set-ups": "--setup 5",
    "no set-ups": "--setup 0",
    "euros": "--euros",
}


@cache
def trees(folder):
    """The release and this tree, each with its kernels compiled."""
    archive, release = folder / "release.tar", folder / "release"
    subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(release, filter="data")
    run("solve", ROOT / "tests" / "data" / "small" / "plain.json", "--iterations", 1, tree=release)
    return release, ROOT


def generated(folder, seed, *flags):
    path = folder / "generated.json"
    run("generate", "-o", path, "--force", "--seed", seed, *flags, tree=trees(folder)[0])
    return path


def in_both(folder, measure):
    """For each tree, the figure of each seed. The trees take turns, as the machine's speed drifts."""
    return list(zip(*([measure(tree, seed) for tree in trees(folder)] for seed in SEEDS), strict=True))


def spread(figures, form):
    return f"{median(figures):{form}} ({max(figures):{form}})"


def seconds_if_met(done, gaps):
    """A command that ran out of time before a gap of 1% has no time to report."""
    return done.seconds if max(gaps) <= 0.01 else math.inf


def cases(folder, pattern):
    def gap_at(path, seconds):
        def measure(tree, seed):
            done = solve(path, "--seed", seed, "--time-limit", seconds, tree=tree, allowed=NO_PLAN)
            return 1.0 if done.status else done.plan["gap"]

        return measure

    def seconds_to_one_percent(tree, seed):
        done = solve(LINE, "--seed", seed, "--gap", 0.01, tree=tree)
        return seconds_if_met(done, [done.plan["gap"]])

    def four_lines(tree, seed):
        path = generated(folder, seed, "--lines", 4, "--km", 10, "--years", 20)
        document = json.loads(path.read_text(encoding="utf-8")) | {"capacity_km": {"tamping": 10, "grinding": 6}}
        path.write_text(json.dumps(document), encoding="utf-8")
        return solve(path, "--time-limit", 30, tree=tree).plan["gap"]

    def scenarios(tree, seed):
        study = run("budget", LINE, "--gap", 0.01, "--seed", seed, "--no-save", "--json", tree=tree)
        seconds = seconds_if_met(study, [scenario["gap"] for scenario in study.plan["scenarios"]])
        return seconds / one if math.isfinite(one := seconds_to_one_percent(tree, seed)) else math.inf

    def least_budget(tree, seed):
        done = run("budget", LINE, "--minimum", "--seed", seed, "--json", tree=tree, allowed=NO_PLAN)
        return math.inf if done.status else done.plan["budget"] / done.plan["lower_bound"] - 1

    yield "instance", "figure", "the first release", "now"
    for name, figure, measure, form in (
        ("40 km", "seconds to a gap of 1%", seconds_to_one_percent, ".1f"),
        ("40 km", "gap at 5 s", gap_at(LINE, 5), ".1%"),
        ("40 km", "gap at 10 s", gap_at(LINE, 10), ".2%"),
        ("40 km", "gap at 60 s", gap_at(LINE, 60), ".2%"),
        ("four 10 km lines that share two machines", "gap at 30 s", four_lines, ".2%"),
        ("1,000 km", "gap at 20 s", gap_at(NETWORK, 20), ".1%"),
        ("40 km", "time of five scenarios, in solves, all to 1%", scenarios, ".1f"),
        ("40 km", "`budget --minimum`, above its bound", least_budget, ".1%"),
    ):
        if re.search(pattern, f"{name} {figure}"):
            yield name, figure, *(spread(figures, form) for figures in in_both(folder, measure))


def short_lines(folder, pattern):
    def plan_of(km):
        def measure(tree, seed):
            path = generated(folder, seed, "--class", "high", "--km", km, "--budget", 1)
            return solve(path, "--time-limit", 15, tree=tree).plan

        return measure

    yield "length", "lots", "gap of the first release", "gap now", "the plan is cheaper by", "the bound is higher by"
    for km in (km for km in (1, 2, 5) if re.search(pattern, f"{km} km")):
        before, now = in_both(folder, plan_of(km))
        gaps = (spread([plan["gap"] for plan in plans], ".1%") for plans in (before, now))
        cheaper = median(1 - new["cost"]["total"] / old["cost"]["total"] for old, new in zip(before, now, strict=True))
        higher = median(new["lower_bound"] / old["lower_bound"] - 1 for old, new in zip(before, now, strict=True))
        yield f"{km} km", 40 * km, *gaps, f"{cheaper:.1%}", f"{higher:.1%}"


def regimes(folder, pattern):
    def run_of(flags):
        def measure(tree, seed):
            path = generated(folder, seed, "--budget", 1.5, *flags.split())
            return solve(path, "--time-limit", 60, "--gap", 0.01, tree=tree)

        return measure

    yield "regime", "flags", "gap of the first release", "gap now", "its median seconds", "median seconds now"
    for name, flags in (regime for regime in REGIMES.items() if re.search(pattern, regime[0])):
        both = in_both(folder, run_of(flags))
        gaps = (spread([done.plan["gap"] for done in runs], ".2%") for runs in both)
        yield name, flags and f"`{flags}`", *gaps, *(f"{median(done.seconds for done in runs):.0f}" for runs in both)

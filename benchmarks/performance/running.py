"""Running a whole command, with its time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
LINE = ROOT / "benchmarks" / "instances" / "line-40km.json"
BUILT = ROOT / "benchmarks" / "instances" / "line-40km-built.json"
MEMORY = ROOT / "benchmarks" / "instances" / "line-40km-memory.json"
NETWORK = ROOT / "benchmarks" / "instances" / "network-1000km" / "instance.json"
NO_PLAN = 4  # the exit status of a solve that had too little time. It counts as a gap of 100%


@dataclass
class Run:
    seconds: float
    gigabytes: float
    output: bytes

    @property
    def plan(self):
        return json.loads(self.output)


def run(*arguments, tree=ROOT, **environment):
    command = [sys.executable, "-m", "planner", *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        began, peak = time.monotonic(), 0
        process = psutil.Popen(
            command,
            cwd=tree,
            env=os.environ | {"PYTHONPATH": str(tree)} | environment,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.005 if time.monotonic() - began < 3 else 0.05)
        seconds = time.monotonic() - began
        if process.returncode == NO_PLAN and "--time-limit" in command:
            return Run(seconds, peak / 1e9, b'{"gap": 1}')
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
        output.seek(0)
        return Run(seconds, peak / 1e9, output.read())


def solve(path, *flags):
    return run("solve", path, "--json", *flags)

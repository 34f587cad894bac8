"""What the benchmarks share: their instances, and running a whole command with its time and peak memory."""

import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
LINE = ROOT / "benchmarks" / "instances" / "line-40km.json"
BUILT = ROOT / "benchmarks" / "instances" / "line-40km-built.json"
MEMORY = ROOT / "benchmarks" / "instances" / "line-40km-memory.json"
NETWORK = ROOT / "benchmarks" / "instances" / "network-1000km" / "instance.json"


@dataclass
class Run:
    seconds: float
    gigabytes: float
    output: bytes
    status: int

    @property
    def plan(self):
        return json.loads(self.output)


def run(*arguments, tree=ROOT, allowed=0, **environment):
    """It runs in an empty folder, where it finds no checkpoint or scenario to resume from. So give absolute paths."""
    command = [sys.executable, "-m", "planner", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        began, peak = time.monotonic(), 0
        process = psutil.Popen(
            command,
            cwd=empty,
            env=os.environ | {"PYTHONPATH": str(tree)} | environment,
            stdout=output,
            stderr=errors,
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.005 if time.monotonic() - began < 3 else 0.05)
        seconds = time.monotonic() - began
        if process.returncode not in (0, allowed):
            errors.seek(0)
            message = errors.read().decode(errors="replace")
            raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}:\n{message}")
        output.seek(0)
        return Run(seconds, peak / 1e9, output.read(), process.returncode)


def solve(path, *flags, **options):
    return run("solve", path, "--json", *flags, **options)

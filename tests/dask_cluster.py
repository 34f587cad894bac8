"""A real Dask scheduler and two worker processes, all on the loopback address."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import planner

_WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    options = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0", nthreads=1)
    async with Worker(sys.argv[1], name=sys.argv[2], local_directory=sys.argv[3], **options) as worker:
        await worker.finished()

asyncio.run(main())
"""


def running_scheduler():
    """With no workers yet. Dask opens its HTTP port even with no dashboard, so that is bound too."""
    settings = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None, scheduler_kwargs=settings
    )


@contextmanager
def running_workers(cluster, folder):
    """The two processes by name, each with one thread."""
    environment = os.environ | {"PYTHONPATH": str(Path(planner.__file__).parents[1])}
    started = {
        name: subprocess.Popen(
            [sys.executable, "-c", _WORKER, cluster.scheduler_address, name, folder], env=environment
        )
        for name in ("one", "two")
    }
    try:
        cluster.wait_for_workers(2, timeout=120)
        yield started
    finally:
        for process in started.values():
            process.kill()
            process.wait()


@pytest.fixture
def cluster():
    with running_scheduler() as cluster:
        yield cluster


@pytest.fixture
def workers(cluster, tmp_path):
    with running_workers(cluster, tmp_path) as started:
        yield started


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)

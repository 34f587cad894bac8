"""Scenarios on a real Dask scheduler and two worker processes, all on the loopback address."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import planner
from planner.studies import runners
from planner.studies.budgets import budget_study
from tests.cases import tiny

distributed = pytest.importorskip("distributed")

_WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    options = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0", nthreads=1)
    async with Worker(sys.argv[1], name=sys.argv[2], local_directory=sys.argv[3], **options) as worker:
        await worker.finished()

asyncio.run(main())
"""


@pytest.fixture
def cluster():
    """A scheduler with no workers yet. Dask opens its HTTP port even with no dashboard, so that is bound too."""
    settings = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None, scheduler_kwargs=settings
    ) as cluster:
        yield cluster


@pytest.fixture
def workers(cluster, tmp_path):
    environment = os.environ | {"PYTHONPATH": str(Path(planner.__file__).parents[1])}
    started = {
        name: subprocess.Popen(
            [sys.executable, "-c", _WORKER, cluster.scheduler_address, name, tmp_path], env=environment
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


def test_a_study_outlives_a_worker_that_is_stopped_in_mid_scenario(cluster, workers, tmp_path, monkeypatch):
    submit, stopped = runners.ClusterRunner.submit, []

    def submit_and_stop_one(runner, number, task):
        submit(runner, number, task)
        if len(list((tmp_path / "saved").glob("*.json"))) and not stopped:
            deadline = time.monotonic() + 60
            while not (busy := [w for w in list(cluster.scheduler.workers.values()) if w.processing]):
                assert time.monotonic() < deadline
                time.sleep(0.001)
            stopped.append(busy[0].name)
            workers[busy[0].name].kill()

    monkeypatch.setattr(runners.ClusterRunner, "submit", submit_and_stop_one)
    settings = {"amounts": [0, 1.5e5, 2e5, 2.5e5, 4e5], "method": "threshold"}
    study = budget_study(
        tiny(horizon_years=2), scheduler=cluster.scheduler_address, folder=tmp_path / "saved", **settings
    )
    assert len(stopped) == len(cluster.scheduler.workers) == 1
    assert len(list((tmp_path / "saved").glob("*.json"))) == 5
    assert study.table["total"].equals(budget_study(tiny(horizon_years=2), **settings).table["total"])


def test_a_cluster_without_workers_or_that_has_closed_is_reported(cluster, monkeypatch):
    monkeypatch.setattr(runners, "WORKERLESS_SECONDS", 0.2)
    address = cluster.scheduler_address
    with pytest.raises(planner.NoPlanError, match="no worker"):
        budget_study(tiny(), amounts=[1], scheduler=address)
    cluster.close()
    monkeypatch.setattr(runners, "CONNECT_SECONDS", 0.2)
    with pytest.raises(planner.InputError, match="cannot be reached"):
        budget_study(tiny(), amounts=[1], scheduler=address)


def test_a_replay_on_a_cluster_is_the_same_as_on_one_core(cluster, workers):
    arguments = {"years": 3, "runs": 3, "methods": ["threshold"]}
    there = planner.replay(tiny(), scheduler=cluster.scheduler_address, **arguments)
    assert there.to_dict() == planner.replay(tiny(), threads=1, **arguments).to_dict()

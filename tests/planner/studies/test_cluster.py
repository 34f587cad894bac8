"""Scenarios on a real Dask scheduler and two worker processes, all on the loopback address."""

import os
import signal
import threading
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from planner.studies import budgets, runners
from planner.studies.budgets import budget_study
from planner.studies.scenario import solve_scenario
from tests.cases import tiny
from tests.dask_cluster import wait_for

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


def _solve_or_kill_the_worker(killed, task, threads, stop):
    """The first worker that gets the scenario of 200,000 ends at once, without an answer."""
    if task.instance.limits[0].amount == 2e5 and not killed.exists():
        killed.touch()
        os._exit(1)
    return solve_scenario(task, threads, stop)


def test_a_study_outlives_a_worker_that_is_stopped_in_mid_scenario(cluster, workers, tmp_path, monkeypatch):
    run = partial(_solve_or_kill_the_worker, tmp_path / "killed")
    monkeypatch.setattr(budgets, "_JOB", replace(budgets._JOB, run=run))
    settings = {"amounts": [0, 1.5e5, 2e5, 2.5e5, 4e5], "method": "threshold"}
    study = budget_study(
        tiny(horizon_years=2), scheduler=cluster.scheduler_address, folder=tmp_path / "saved", **settings
    )
    assert len(cluster.scheduler.workers) == 1
    assert len(list((tmp_path / "saved").glob("*.json"))) == 5
    assert study.table["total"].equals(budget_study(tiny(horizon_years=2), **settings).table["total"])


def _solve_and_tell(task, threads, stop):
    """A scenario that leaves a file once it has a bound, and would then go on for minutes."""

    def progress(state):
        if state.lower_bound:
            (Path(distributed.get_worker().local_directory).parents[1] / "searching").touch()

    return solve_scenario(task, threads, stop, progress=progress)


def test_ctrl_c_stops_the_workers_and_keeps_their_best_plans(cluster, workers, tmp_path, monkeypatch):
    monkeypatch.setattr(budgets, "_JOB", replace(budgets._JOB, run=_solve_and_tell))
    instance, finished = planner.load(synthetic_document(km=5, budget=1)), runners.ClusterRunner.finished

    def interrupt_once_searching(runner):
        if (tmp_path / "searching").exists() and not runner.stop.is_set():
            signal.raise_signal(signal.SIGINT)
        return finished(runner)

    monkeypatch.setattr(runners.ClusterRunner, "finished", interrupt_once_searching)
    settings = {"scale": [1], "time_limit": 150, "gap": 0, "folder": tmp_path / "saved", "method": "decomposition"}
    (scenario,) = budget_study(instance, scheduler=cluster.scheduler_address, **settings).scenarios
    assert scenario.plan.evaluation.valid and 0 < scenario.plan.lower_bound < scenario.plan.cost.total
    assert not list((tmp_path / "saved").glob("*.json"))  # it was cut short, so a rerun must solve it again


def _wait_to_be_stopped(folder, threads, stop):
    (folder / "began").touch()
    if stop.wait(120):
        (folder / "stopped").touch()


def test_a_worker_stops_a_task_whose_client_has_gone(cluster, workers, tmp_path):
    job = runners.Job("task", _wait_to_be_stopped, "")
    with closing(runners.ClusterRunner(threading.Event(), cluster.scheduler_address, job)) as runner:
        runner.submit(0, tmp_path)
        wait_for((tmp_path / "began").exists)
        assert not (tmp_path / "stopped").exists()
    wait_for((tmp_path / "stopped").exists)


def test_a_cluster_without_workers_or_that_has_closed_is_reported(cluster, monkeypatch):
    monkeypatch.setattr("solvers.hosts.cluster.WORKERLESS_SECONDS", 0.2)
    address = cluster.scheduler_address
    with pytest.raises(planner.NoPlanError, match="no worker"):
        budget_study(tiny(), amounts=[1], scheduler=address)
    cluster.close()
    monkeypatch.setattr("solvers.hosts.cluster.CONNECT_SECONDS", 0.2)
    with pytest.raises(planner.InputError, match="cannot be reached"):
        budget_study(tiny(), amounts=[1], scheduler=address)


def test_a_replay_on_a_cluster_is_the_same_as_on_one_core(cluster, workers):
    arguments = {"years": 3, "runs": 3, "methods": ["threshold"]}
    there = planner.replay(tiny(), scheduler=cluster.scheduler_address, **arguments)
    assert there.to_dict() == planner.replay(tiny(), threads=1, **arguments).to_dict()

"""One solve on a real Dask scheduler and two worker processes."""

import math
import threading

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from tests.cases import in_two_lines, random_built_document, random_document
from tests.dask_cluster import wait_for
from tests.exact import mip_optimum

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def network():
    return planner.load(synthetic_document(km=2, lines=4, years=10, budget=1.3, seed=1))


def once(stage, action):
    """A progress function that acts when the search first reaches this stage."""
    reached = []

    def progress(now):
        if now.stage == stage and not reached:
            reached.append(True)
            action()

    return progress


def test_the_bound_on_a_cluster_is_valid_against_small_optima(cluster, workers):
    documents = [
        make(seed, lots=2, periods=3) for seed in range(4) for make in (random_document, random_built_document)
    ]
    instances = [
        planner.load(in_two_lines(one) | {"budget": {"total": 8e5}, "allow_overdue": True}) for one in documents
    ]
    optima = {one: mip_optimum(one) for one in instances}
    optima = {one: cost for one, cost in optima.items() if math.isfinite(cost)}
    assert len(optima) >= 5
    for instance, optimum in optima.items():
        plan = planner.solve(instance, scheduler=cluster.scheduler_address, iterations=40)
        assert 0.4 * optimum <= plan.lower_bound <= optimum * (1 + 1e-6)  # the loosest bound is 51% of its optimum
        assert optimum <= plan.cost.total * (1 + 1e-6)


def test_a_killed_workers_divisions_go_to_the_other_and_the_plan_is_the_same(cluster, workers, network):
    held = []

    def kill_one():
        held.extend(worker.nbytes for worker in cluster.scheduler.workers.values())
        workers["one"].kill()

    progress = once("building a plan", kill_one)
    there = planner.solve(network, scheduler=cluster.scheduler_address, iterations=60, progress=progress)
    here = planner.solve(network, divisions=2, iterations=60)
    assert len(held) == 2 and min(held) > 1e6 and len(cluster.scheduler.workers) == 1
    assert there.works.equals(here.works) and there.lower_bound == here.lower_bound


def test_stopping_keeps_the_plan_and_frees_the_workers(cluster, workers, network):
    progress = once("improving the plan", (stop := threading.Event()).set)
    endless = {"time_limit": 3600, "gap": 0, "stop": stop, "progress": progress}
    plan = planner.solve(network, scheduler=cluster.scheduler_address, **endless)
    assert plan.evaluation.valid and 0 < plan.lower_bound < plan.cost.total
    wait_for(lambda: not cluster.scheduler.tasks)


def test_the_plan_outlives_all_workers(cluster, workers, network, monkeypatch):
    monkeypatch.setattr("solvers.hosts.cluster.WORKERLESS_SECONDS", 0.5)
    progress = once("improving the plan", lambda: [worker.kill() for worker in workers.values()])
    with pytest.warns(UserWarning, match="no worker.*best plan until then"):
        plan = planner.solve(network, scheduler=cluster.scheduler_address, time_limit=3600, progress=progress)
    assert plan.evaluation.valid and plan.lower_bound > 0


def test_a_worker_with_another_build_is_refused(cluster, workers, network, monkeypatch):
    monkeypatch.setattr("solvers.hosts.cluster.source_digest", lambda: "another")
    with pytest.raises(planner.InputError, match="another build of track-planner"):
        planner.solve(network, scheduler=cluster.scheduler_address)

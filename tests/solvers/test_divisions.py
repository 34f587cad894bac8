"""A network in divisions: one valid bound and one valid plan, in memory and on disk."""

import math
import threading

import numpy as np
import pytest

import planner
from instances.synthetic.generator import synthetic_document
from solvers.decomposition.parameters import DEFAULTS
from solvers.decomposition.quotas import Quota
from solvers.decomposition.solve import solve_in_divisions
from solvers.hosts import disk
from solvers.interface import Options
from solvers.problem.divisions import Divided, instance_of, lay_out
from solvers.problem.problem import build_problem
from tests.cases import in_two_lines, random_built_document, random_condition_document, random_document, tiny
from tests.exact import mip_optimum


@pytest.fixture(scope="module")
def network():
    return planner.load(synthetic_document(km=3, lines=4, years=12, budget=1.3, seed=1))


def lines(*lots, **each):
    return [{"id": f"L{at}", "lots": [{}] * count} | each for at, count in enumerate(lots)]


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_document, random_built_document, random_condition_document])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_and_the_plan_enclose_the_optimum(make, seed):
    instance = planner.load(in_two_lines(make(seed, lots=2, periods=3)))
    optimum = mip_optimum(instance)
    if math.isinf(optimum):
        with pytest.raises((planner.InfeasibleError, planner.NoPlanError)):
            planner.solve(instance, divisions=2, iterations=100)
        return
    plan = planner.solve(instance, divisions=2, iterations=100)
    assert plan.evaluation.valid
    assert 0.75 * optimum <= plan.lower_bound <= optimum * (1 + 1e-6)  # the loosest bound is 80% of its optimum
    assert optimum <= plan.cost.total * (1 + 1e-6)


@pytest.mark.slow
def test_dividing_costs_the_bound_nothing_and_the_plan_little(network):
    whole, divided = (planner.solve(network, divisions=count, iterations=300) for count in (1, 2))
    assert whole.years["spent"].max() > 0.97 * network.limits[0].amount
    assert divided.lower_bound == pytest.approx(whole.lower_bound, rel=0.002)
    assert divided.cost.total == pytest.approx(whole.cost.total, rel=0.02)
    assert divided.prices["saving"].sum() == pytest.approx(whole.prices["saving"].sum(), rel=0.15)


def test_the_money_goes_to_the_division_that_needs_it():
    """Half of the budget would not pay for the tamping of the worn line."""
    worn, still = lines(8, 8)
    still |= {"defaults": {"level_growth_mm": 0, "roughness_growth": 0, "sleeper": "concrete"}}
    free = planner.solve(tiny(lines=[worn, still], allow_overdue=False), iterations=100)
    instance = tiny(lines=[worn, still], allow_overdue=False, budget={"total": 1.02 * free.years["spent"].max()})
    assert planner.solve(instance, divisions=2, iterations=100).cost.total <= 1.01 * free.cost.total


def test_a_budget_that_suits_each_line_but_not_both_is_proved_too_small():
    changes = {"allow_overdue": False, "defaults": {"level_mm": 14}}
    one_line = planner.solve(tiny(lines=lines(4), **changes), iterations=50).years["spent"][0]
    instance = tiny(lines=lines(4, 4), budget={"total": [1.2 * one_line, 1e9]}, **changes)
    with pytest.raises(planner.InfeasibleError, match=r"budget.total of [\d,]+ in 2027"):
        planner.solve(instance, divisions=2, iterations=400)


def test_a_district_stays_whole_and_only_limits_that_reach_over_divisions_are_shared():
    tracks = lines(8, 4, 6, 5, possession_hours=9)
    tracks[1]["district"] = tracks[3]["district"] = "east"
    machines = {"north": {"works": ["tamping"], "lines": ["L0", "L2"], "hours": 5}}
    machines["east"] = {"works": ["tamping"], "lines": ["L1", "L3"], "hours": 7}
    works = {"tamping": {"mobilisation_cost": 1e4, "hours_per_100m": 0.2}}
    instance = tiny(lines=tracks, works=works, machines=machines, horizon_years=1, budget={"total": 1e6})
    layout = lay_out(instance, 9)
    assert [part.lines for part in layout.parts] == [[1, 3], [0], [2]]
    assert sorted(layout.room) == pytest.approx([5, 1e6])
    shared = [{instance.limits[row].key for row in part.limits[part.sharing.rows]} for part in layout.parts]
    assert shared == [{"budget.total"}, *[{"budget.total", "machines.north"}] * 2]
    assert sorted(layout.parts[1].sharing.fraction) == pytest.approx([8 / 23, 8 / 14])


@pytest.mark.parametrize("uses", [(0.9, 0.6), (0.1, 0.2), (0.0, 3.0)])
def test_the_quotas_add_up_to_the_limit_and_none_is_negative(uses):
    instance = tiny(lines=lines(8, 4), horizon_years=1, budget={"total": 1e6})
    parts = lay_out(instance, 2).parts
    problems = [build_problem(instance_of(instance, part)) for part in parts]
    quotas = [Quota(problem, part.sharing) for problem, part in zip(problems, parts, strict=True)]
    unit = problems[0].unit
    total = sum(one.tally(np.array([use * 1e6 / unit]), np.zeros(1)).use for one, use in zip(quotas, uses, strict=True))
    for quota in quotas:
        quota.follow(total)
    amounts = [quota.amount[0] * unit for quota in quotas]
    assert sum(amounts) == pytest.approx(1e6) and min(amounts) >= 0


@pytest.mark.slow
def test_locks_and_a_change_cost_hold_in_divisions(network):
    start = planner.solve(network, method="threshold")
    last = network.years[1]
    plan = planner.solve(network, start=start, lock_until=last, change_cost=1e9, divisions=3, iterations=60)
    held = [one.works[one.works["year"] <= last + 3].reset_index(drop=True) for one in (start, plan)]
    assert not held[0].empty
    assert held[0].equals(held[1]) and plan.cost.total < start.cost.total


@pytest.mark.slow
def test_a_repair_in_divisions_gives_a_better_plan(network):
    start = planner.solve(network, method="threshold")
    plan = planner.solve(network, start=start, repair=True, divisions=2, gap=0.2, time_limit=600)
    assert plan.cost.total < start.cost.total and plan.gap <= 0.2


@pytest.mark.slow
def test_disk_and_threads_do_not_change_the_result(network, monkeypatch, tmp_path):
    """A view that was parted from its array on the way to disk would show here."""

    def solved(threads):
        parameters = DEFAULTS._replace(longest_turns=(4, 4))
        outcome = solve_in_divisions(Divided(network, 1e7, 3), Options(iterations=140, threads=threads), parameters)
        return outcome.cost, outcome.lower_bound

    in_memory, taken, take = solved(threads=6), [], disk.DiskSpace.take
    monkeypatch.setenv(disk.FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setattr("solvers.hosts.local.free_memory", lambda: 1e7)
    monkeypatch.setattr(disk, "_SMALL_BYTES", 64)
    monkeypatch.setattr(disk.DiskSpace, "take", lambda space, held: taken.append(1) or take(space, held))
    assert solved(threads=1) == in_memory
    assert len(taken) == 3 and not list(tmp_path.iterdir())


def test_a_network_that_does_not_fit_is_divided_unasked(network, monkeypatch, tmp_path):
    monkeypatch.setenv(disk.FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setattr("solvers.hosts.local.free_memory", lambda: 5e6)
    stages = []
    plan = planner.solve(network, iterations=30, progress=lambda now: stages.append(now.stage))
    assert "computing the risk tables of 4 divisions" in stages and 0 < plan.lower_bound < plan.cost.total


def test_a_full_disk_is_refused_before_the_search(network, monkeypatch, tmp_path):
    monkeypatch.setenv(disk.FOLDER_VARIABLE, str(tmp_path))
    with pytest.raises(planner.InputError, match="Set PLANNER_SCRATCH to a folder on a larger disk"):
        solve_in_divisions(Divided(network, 1e18), Options())


def test_a_stopped_search_keeps_its_best_plan(network):
    stop = threading.Event()

    def progress(now):
        if now.stage == "improving the plan":
            stop.set()

    plan = planner.solve(network, divisions=4, time_limit=3600, gap=0, stop=stop, progress=progress)
    assert plan.evaluation.valid and 0 < plan.lower_bound < plan.cost.total


@pytest.mark.parametrize("argument", [{"divisions": 2}, {"scheduler": "tcp://127.0.0.1:1"}, {"checkpoint": "saved"}])
def test_other_methods_refuse_what_only_the_decomposition_does(argument):
    with pytest.raises(planner.InputError, match="cannot be used with greedy"):
        planner.solve(tiny(), method="greedy", **argument)

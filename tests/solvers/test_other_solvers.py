"""cbc and GLPK give true answers, and a wrong claim by any MIP solver does not reach the user."""

import json
import math
import re
import shutil
import subprocess
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

import planner
from instances.synthetic.generator import synthetic_document
from solvers import auto
from solvers.mip import adapter, legacy, worker
from solvers.mip.model import TrackModel
from solvers.mip.request import Answer, Incumbent, Request
from solvers.problem.problem import build_problem
from tests.cases import small, tiny, tiny_document, work
from tests.exact import last_reports, mip_optimum
from tests.processes import run_python

PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}
OTHERS = [
    pytest.param(name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"there is no {program} on the PATH"))
    for name, program in PROGRAMS.items()
]
DUE = {"level_mm": 15, "level_growth_mm": 2, "roughness": 0, "allowed_improvements": []}
RUN = 150_000  # the tamping that four lots in this state need at once


def reports_of(instance, solver, gap=0.0, seconds=math.inf):
    problem = build_problem(instance)
    return problem, last_reports(problem, Request(solver, seconds, gap))


@pytest.mark.slow
@pytest.mark.parametrize("solver", OTHERS)
def test_the_proven_optimum_is_found(solver):
    instance, best = small("tight-budget")
    plan = planner.solve(instance, method="mip", solver=solver, threads=2, time_limit=600)
    assert plan.status == "optimal"
    assert plan.cost.total == pytest.approx(best["cost"]["total"], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("solver", OTHERS)
def test_a_search_that_stops_at_the_gap_has_a_true_bound(solver):
    instance, best = small("tight-budget")
    problem, reports = reports_of(instance, solver, gap=0.3)
    assert 0.7 * reports[Incumbent].cost <= reports[float] <= best["cost"]["total"] / problem.unit * (1 + 1e-7)


@pytest.mark.parametrize("solver", OTHERS)
def test_a_real_conflict_is_proved_and_named(solver):
    with pytest.raises(planner.InfeasibleError, match="exceeds only budget"):
        reports_of(tiny(4, defaults=DUE, allow_overdue=False, budget={"total": 1e5}), solver, seconds=600)


@pytest.mark.parametrize("solver", ["highs", *OTHERS])
@pytest.mark.parametrize("short", [1.5e-9, 5e-8, 3e-6])
def test_a_solvers_tolerance_lets_no_plan_exceed_a_budget(solver, short):
    instance = tiny(4, defaults=DUE, horizon_years=2, budget={"total": [RUN * (1 - short), None]})
    problem, reports = reports_of(instance, solver)
    programme = problem.cells.programme(reports[Incumbent].schedules)
    assert (0, "tamping") not in programme
    assert (1, "tamping") in programme


@pytest.mark.slow
@pytest.mark.parametrize("method", ["decomposition", "mip", "threshold"])
def test_what_the_evaluator_tolerates_can_be_planned(method):
    instance = tiny(4, defaults=DUE, horizon_years=3, allow_overdue=False, budget={"total": RUN * (1 - 9e-10)})
    plan = planner.solve(instance, method=method, iterations=60)
    assert plan.years["spent"].iloc[0] == RUN


def claiming(monkeypatch, ending, seconds_taken, values=None):
    """The answer that is made of cbc's claim, under a limit of ten seconds."""
    track, clock = TrackModel(build_problem(tiny(2, horizon_years=2))), iter([0, seconds_taken])
    results = SimpleNamespace(solver=SimpleNamespace(termination_condition=ending), solution=[None])
    for variable in track.model.component_data_objects(pyo.Var):
        variable.set_value(values, skip_validation=True)
    monkeypatch.setattr(type(track.model.solutions), "load_from", lambda *_: None)
    monkeypatch.setattr(legacy, "_run", lambda *_, **__: (results, ""))
    monkeypatch.setattr(legacy, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    return legacy.optimise_legacy(SimpleNamespace(options={}), track.model, Request("cbc", 10, 0.0))


@pytest.mark.parametrize(("seconds_taken", "believed"), [(0.5, True), (7.5, False), (11, False)])
def test_infeasible_is_not_believed_of_a_solver_out_of_time(monkeypatch, seconds_taken, believed):
    answer = claiming(monkeypatch, pyo.TerminationCondition.infeasible, seconds_taken)
    assert (answer.solved, answer.infeasible) == (False, believed)


@pytest.mark.parametrize(("ending", "values"), [("intermediateNonInteger", 0.5), ("maxTimeLimit", 0)])
def test_values_that_are_no_solution_are_not_taken(monkeypatch, ending, values):
    assert claiming(monkeypatch, pyo.TerminationCondition[ending], 1, values) == Answer(False, False, 0, 0)


def test_fractional_works_are_no_plan():
    track = TrackModel(build_problem(tiny(2, horizon_years=2)))
    zeros = [0.0] * (len(track.model.work) - 1)
    assert track.schedules([0.6, *zeros]) is None
    assert track.schedules([1 - 1e-7, *zeros]).any()


def test_bounds_are_read_from_the_logs_and_rounded_down():
    stopped = "Result - Stopped on time limit\n\nObjective value:   439.9\nLower bound:       238.090\n"
    assert legacy.cbc_bound(stopped, 439.9, 0.01) == pytest.approx(238.0895, abs=1e-9)
    assert legacy.cbc_bound("Exiting as integer gap of 2\nResult - Optimal solution found\n", 100, 0.3) == 70
    search = "+  16: mip =     not found yet >=   -inf   (1; 0)\n+  17: mip =   1.47e+02 >=   1.468e+02   0.1% (1; 1)\n"
    assert 146.79 < legacy.glpk_bound(search, 147, 0.3) < 146.8
    assert legacy.glpk_bound(search.splitlines()[0], 147, 0.3) == 0


def test_threads_are_passed_on(monkeypatch):
    cbc, asked = SimpleNamespace(options={}), []
    legacy._set_options(cbc, Request("cbc", 10, 0.0, threads=3), 0)
    assert cbc.options["threads"] == 3

    def refuse(_, **settings):
        asked.append(settings["threads"])
        raise InterruptedError

    highs = adapter.open_solver("highs")
    monkeypatch.setattr(highs, "solve", refuse)
    monkeypatch.setattr(adapter, "open_solver", lambda _: highs)
    monkeypatch.setattr("solvers.mip.solve.pickle.dump", lambda job, _: worker.solve_whole(*job[:3], None))
    with pytest.raises(InterruptedError):
        planner.solve(tiny(2, horizon_years=2), method="mip", threads=3)
    assert asked == [3]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "mip"])
def test_no_plan_exists_is_never_said_while_one_is_held(monkeypatch, method):
    monkeypatch.setattr("solvers.mip.solve._reports", lambda *_: (report for report in [planner.InfeasibleError()]))
    start = {"works": [work("tamping", 2027, 0, 3)]} if method == "mip" else None
    instance = planner.load(synthetic_document(km=0.2, years=6, budget=1)) if method == "auto" else tiny(4)
    stages = []
    plan = planner.solve(
        instance, method=method, gap=0, time_limit=600, start=start, progress=lambda now: stages.append(now.stage)
    )
    assert "branching" in stages
    assert plan.evaluation.valid


@pytest.mark.slow
def test_auto_keeps_the_plan_that_the_evaluator_finds_cheaper():
    """The MIP caps the cost of overdue track, so its own figure for a worse plan is the lower."""
    defaults = {"level_mm": 12, "allowed_improvements": [], "overdue_cost": 1e15}
    lines = [{"id": "A", "length_km": 0.3}]
    document = {"horizon_years": 6, "budget": {"total": 160_000}, "defaults": defaults, "lines": lines}
    instance = planner.load(document)
    opening = planner.solve(instance, method="decomposition", iterations=auto._OPENING_ITERATIONS)
    assert planner.solve(instance, time_limit=3600).cost.total <= min(opening.cost.total, 2.76242e16)


@pytest.mark.slow
@pytest.mark.parametrize("solver", OTHERS)
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_exported_files_are_read_with_the_same_optimum(cli, write, solver, name):
    path = write("i.json", tiny_document(4, budget={"total": 3e5}))
    unit = cli("export", path, "-o", name, "--json").json["objective_unit"]
    command = ["cbc", name, "-solve"] if solver == "cbc" else ["glpsol", "--lp" if "lp" in name else "--freemps", name]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    objective = re.findall(r"(?:Objective value:|mip =) +(\S+)", log)[-1]
    assert float(objective) * unit == pytest.approx(mip_optimum(planner.load(path)), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_export_prints_only_json(write, tmp_path, name):
    """In a process of its own, as Pyomo logs to the standard output that it found on import."""
    free = {
        name: {"cost_per_100m": 0, "setup_cost": 0}
        for name in ("tamping", "gauge_correction", "grinding", "ballast_renewal")
    }
    riskless = {"overdue_cost": 0, "disruption_loss": 0, "derailment_loss": 0, "allowed_improvements": []}
    path = write("i.json", tiny_document(2, works=free, defaults=riskless))
    done = run_python("-m", "planner", "export", path, "-o", tmp_path / name, "--json")
    assert json.loads(done.stdout)["objective_unit"] == 1

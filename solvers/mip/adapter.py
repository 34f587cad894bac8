"""The one place that knows Pyomo's solver interfaces."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from instances.faults import refusal
from solvers.mip.request import Request

# The names of the time limit and the relative gap in solvers that only Pyomo's older interface reaches.
_LEGACY_OPTIONS = {
    "cbc": ("sec", "ratio"),
    "glpk": ("tmlim", "mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "cplex": ("timelimit", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "xpress": ("maxtime", "miprelstop"),
    "appsi_highs": ("time_limit", "mip_rel_gap"),
}
_SIMPLEX_COLUMNS = 120_000


@dataclass(frozen=True)
class Answer:
    """With `solved`, the variables hold a solution. No solution is no proof of infeasibility."""

    solved: bool
    infeasible: bool
    cost: float
    bound: float


def open_solver(name: str) -> Any:
    solver = SolverFactory(name) if name in SolverFactory else None
    if solver is None and name in pyo.SolverFactory:
        solver = pyo.SolverFactory(name)
    if solver is None or not (solver.available() if name in SolverFactory else solver.available(False)):
        remedy = "Install it, or name another Pyomo solver such as highs, scip_direct, gurobi_direct or cbc"
        raise refusal(f"--solver {name}", "Pyomo cannot find this solver", remedy)
    return solver


def root_solver(columns: int) -> str:
    """For HiGHS. The flows are so degenerate that simplex stalls on a large model's first relaxation."""
    return "ipm" if columns > _SIMPLEX_COLUMNS else "choose"


def optimise(
    model: Any,
    request: Request,
    on_solution: Callable[[list[float], float], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
) -> Answer:
    """Solve `model`. HiGHS also reports each better solution's `work` values, and its bound, as it goes."""
    deadline, solver = time.monotonic() + request.seconds, open_solver(request.solver)
    if request.solver not in SolverFactory:
        return _optimise_legacy(solver, model, request)
    settings: dict[str, Any] = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    if request.solver == "highs":
        solver.set_instance(model)
        if on_solution and on_bound:
            _listen(solver, model, on_solution, on_bound)
        settings["solver_options"] = {
            "random_seed": request.seed % 2**31,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": 1e-9,  # limits hold to this in the evaluator
            "mip_lp_solver": root_solver(model.nvariables()),
        }
    if math.isfinite(deadline):
        settings["time_limit"] = max(deadline - time.monotonic(), 0.01)
    for key, value in (("rel_gap", request.gap), ("warmstart_discrete_vars", request.warm)):
        if key in solver.config:
            settings[key] = value
    results = solver.solve(model, **settings)
    if solved := results.solution_status in (SolutionStatus.feasible, SolutionStatus.optimal):
        results.solution_loader.load_vars()
    # Every variable has bounds, so the model cannot be unbounded.
    proofs = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
    return Answer(
        solved,
        results.termination_condition in proofs,
        _finite(results.incumbent_objective),
        _finite(results.objective_bound),
    )


def _listen(
    solver: Any, model: Any, on_solution: Callable[[list[float], float], None], on_bound: Callable[[float], None]
) -> None:
    """Pyomo has no callbacks for HiGHS, so this reaches the highspy object behind it."""
    highs, column_of = solver._solver_model, solver._pyomo_var_to_solver_var_map
    columns = [column_of[id(variable)] for variable in model.work.values()]

    def improved(event: Any) -> None:
        values = event.data_out.mip_solution
        on_solution([values[column] for column in columns], event.data_out.objective_function_value)

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(lambda event: on_bound(_finite(event.data_out.mip_dual_bound)))


def _optimise_legacy(solver: Any, model: Any, request: Request) -> Answer:
    if names := _LEGACY_OPTIONS.get(request.solver):
        solver.options[names[1]] = request.gap
        if math.isfinite(request.seconds):
            solver.options[names[0]] = max(1, int(request.seconds))
    results = solver.solve(model, load_solutions=False)
    infeasible = results.solver.termination_condition == pyo.TerminationCondition.infeasible
    if solved := len(results.solution) > 0 and not infeasible:
        model.solutions.load_from(results)
    return Answer(solved, infeasible, _finite(results.problem.upper_bound), _finite(results.problem.lower_bound))


def _finite(bound: Any) -> float:
    """No cost is negative, so 0 is the bound when a solver has none."""
    return float(bound) if isinstance(bound, int | float) and 0 < bound < math.inf else 0.0

"""Railway track maintenance plans of least life-cycle cost, with a proven gap.

    instance = planner.load("line.json")
    plan = planner.solve(instance, time_limit=60)
    print(plan.cost, plan.gap, plan.works)

Names are imported when first used, so that `planner --help` stays quick.
"""

import ast
from importlib import import_module
from pkgutil import get_data
from typing import TYPE_CHECKING

from planner.version import __version__ as __version__

# isort: off
if TYPE_CHECKING:
    # Planning
    from instances.resolving.loading import load as load
    from planner.solving import solve as solve
    from planner.plan import evaluate as evaluate
    from planner.plan import load_plan as load_plan
    from planner.editing import edit_plan as edit_plan
    from planner.plan import forecast as forecast
    from planner.reporting.writing import report as report
    from planner.solving import export as export

    # Making instances
    from instances.importing.importer import import_files as import_files
    from planner.yearly.updating import update as update
    from planner.analyses.backtesting import backtest as backtest
    from instances.synthetic.samples import write_samples as write_samples
    from instances.resolving.updating import save_instance as save_instance

    # Studies
    from planner.studies.comparing import compare as compare
    from planner.studies.budgets import budget_study as budget_study
    from planner.studies.minimum import minimum_budget as minimum_budget
    from planner.studies.explanation import explain as explain
    from planner.studies.differences import diff as diff
    from planner.studies.simulation import simulate as simulate
    from planner.studies.replaying.study import replay as replay

    # The papers' analyses
    from planner.analyses.cycle import optimal_cycle as optimal_cycle
    from planner.analyses.gauge import gauge_exceedance as gauge_exceedance
    from planner.analyses.gauge_fit import fit_gauge as fit_gauge
    from planner.analyses.risk import lot_risk as lot_risk
    from planner.analyses.lcc import life_cycle_cost as life_cycle_cost
    from planner.analyses.quake import peak_acceleration as peak_acceleration
    from planner.analyses.quake import fragility_curves as fragility_curves
    from planner.analyses.quake_line import derailed_trains as derailed_trains
    from planner.analyses.seismic_loss import seismic_loss as seismic_loss
    from planner.analyses.yard import yard_reliability as yard_reliability

    # Values and errors
    from planner.evaluation.pricing import Cost as Cost
    from planner.evaluation.pricing import Evaluation as Evaluation
    from solvers.interface import InfeasibleError as InfeasibleError
    from instances.faults import InputError as InputError
    from instances.resolving.instance import Instance as Instance
    from solvers.interface import NoPlanError as NoPlanError
    from planner.plan import Plan as Plan
    from planner.stability import Stability as Stability
    from solvers.interface import Progress as Progress
    from planner.evaluation.rules import Violation as Violation
# isort: on

# The block above is the one list of public names. Type checkers follow it, and at run time it is read as data.
_BLOCK = next(node for node in ast.parse(get_data(__name__, "__init__.py") or "").body if isinstance(node, ast.If))
_HOMES = {node.names[0].name: str(node.module) for node in _BLOCK.body if isinstance(node, ast.ImportFrom)}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute '{name}'")
    try:
        return getattr(import_module(_HOMES[name]), name)
    except Exception:  # importing a user's module in place of ours can fail in any way
        from planner.shadowing import shadowing_message

        if message := shadowing_message():
            raise ImportError(message) from None
        raise


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Railway track maintenance plans of least life-cycle cost, with a proven gap.

    instance = planner.load("line.json")
    plan = planner.solve(instance, time_limit=60)
    print(plan.cost, plan.gap, plan.works)

Names are imported when first used, so that `planner --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.version import __version__ as __version__

if TYPE_CHECKING:
    from instances.faults import InputError as InputError
    from instances.instance import Instance as Instance
    from instances.loading import load as load
    from planner.evaluation.pricing import Cost as Cost
    from planner.evaluation.pricing import Evaluation as Evaluation
    from planner.evaluation.rules import Violation as Violation
    from planner.plan import Plan as Plan
    from planner.plan import evaluate as evaluate
    from planner.plan import forecast as forecast
    from planner.plan import load_plan as load_plan
    from planner.solving import export as export
    from planner.solving import solve as solve
    from solvers.interface import InfeasibleError as InfeasibleError
    from solvers.interface import NoPlanError as NoPlanError
    from solvers.interface import Progress as Progress

_HOMES = {
    "Cost": "planner.evaluation.pricing",
    "Evaluation": "planner.evaluation.pricing",
    "InfeasibleError": "solvers.interface",
    "InputError": "instances.faults",
    "Instance": "instances.instance",
    "NoPlanError": "solvers.interface",
    "Plan": "planner.plan",
    "Progress": "solvers.interface",
    "Violation": "planner.evaluation.rules",
    "evaluate": "planner.plan",
    "export": "planner.solving",
    "forecast": "planner.plan",
    "load": "instances.loading",
    "load_plan": "planner.plan",
    "solve": "planner.solving",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""A plan carried over to an instance that has changed."""

import warnings
from dataclasses import replace

import planner
from instances.files.json_types import JsonObject
from instances.resolving.instance import Instance
from instances.resolving.plan_file import PlannedWork, by_km_if_they_differ
from planner.plan import Plan, in_all_years
from planner.workbench.messages import noting


def in_full(instance: Instance, plan: Plan) -> Plan:
    """A work list or last year's plan ends early, but the workbench edits and prices all years."""
    return replace(plan, instance=instance, evaluation=in_all_years(plan), cut_from=None) if plan.cut_from else plan


def carried(instance: Instance, plan: JsonObject) -> Plan:
    """The content of a plan file, priced afresh. Runs for which the instance has no place are left out."""
    works = [run for run in plan["works"] if _has_place(instance, run)]
    if dropped := len(plan["works"]) - len(works):
        warnings.warn(f"{dropped:,} runs are left out of the plan, as their year, line or work is gone.", stacklevel=2)
    if plan.get("fingerprint") != instance.fingerprint:
        # The km count, since the lots may have new numbers. Without `years`, no run is taken for a past one.
        plan = {"works": [_by_km(instance, run) for run in works]}
    with noting():  # what it would say of a file is not true of a plan in hand
        return in_full(instance, planner.load_plan(instance, plan))


def _has_place(instance: Instance, run: JsonObject) -> bool:
    in_time = run["year"] in instance.years and run["period"] <= instance.settings.periods_per_year
    return bool(in_time and run["line"] in instance.line_rows and run["work"] in instance.catalogue.names)


def _by_km(instance: Instance, run: JsonObject) -> JsonObject:
    return by_km_if_they_differ(instance, PlannedWork.model_validate(run), run["line"]).model_dump(exclude={"x_"})

"""A plan carried over to an instance that has changed."""

from dataclasses import replace

import planner
from instances.files.json_types import JsonObject
from instances.resolving.instance import Instance, Programme
from instances.resolving.plan_file import PlannedWork, by_km_if_they_differ
from planner.evaluation.pricing import evaluate_programme
from planner.plan import Plan, in_all_years
from planner.workbench.messages import noting, warn


def in_full(instance: Instance, plan: Plan) -> Plan:
    """A work list or last year's plan ends early, but the workbench edits and prices all years."""
    return replace(plan, instance=instance, evaluation=in_all_years(plan), cut_from=None) if plan.cut_from else plan


def repriced(instance: Instance, plan: Plan) -> Plan:
    """The plan under other settings for the same lots. Works for which they have no place are left out."""
    if instance.fingerprint == plan.instance.fingerprint and instance.horizon == plan.instance.horizon:
        return replace(plan, instance=instance)
    before, per_year = plan.instance, instance.settings.periods_per_year

    def moved(programme: Programme) -> Programme:
        found = {}
        for (period, work), lots in programme.items():
            year, within = divmod(period, before.settings.periods_per_year)
            if before.years[year] in instance.years and within < per_year and work in instance.catalogue.names:
                found[instance.years.index(before.years[year]) * per_year + within, work] = lots
        return found

    evaluation = evaluate_programme(instance, moved(plan.evaluation.programme))
    _warn_of_dropped(len(plan.evaluation.works) - len(evaluation.works))
    return Plan(instance, evaluation, locked=moved(plan.locked), excluded=moved(plan.excluded), warm=plan.warm)


def carried(instance: Instance, plan: JsonObject) -> Plan:
    """The content of a plan file, priced afresh. Runs for which the instance has no place are left out."""
    works = [run for run in plan["works"] if _has_place(instance, run)]
    _warn_of_dropped(len(plan["works"]) - len(works))
    if plan.get("fingerprint") != instance.fingerprint:
        # The km count, since the lots may have new numbers. Without `years`, no run is taken for a past one.
        excluded = [run for run in plan.get("excluded", ()) if _has_place(instance, run)]
        plan = {
            key: [_by_km(instance, run) for run in runs] for key, runs in (("works", works), ("excluded", excluded))
        }
    with noting():  # what it would say of a file is not true of a plan in hand
        return in_full(instance, planner.load_plan(instance, plan))


def _warn_of_dropped(runs: int) -> None:
    if runs > 0:
        warn("notice.dropped", count=f"{runs:,}")


def _has_place(instance: Instance, run: JsonObject) -> bool:
    in_time = run["year"] in instance.years and run["period"] <= instance.settings.periods_per_year
    return bool(in_time and run["line"] in instance.line_rows and run["work"] in instance.catalogue.names)


def _by_km(instance: Instance, run: JsonObject) -> JsonObject:
    return by_km_if_they_differ(instance, PlannedWork.model_validate(run), run["line"]).model_dump(exclude={"x_"})

"""Changing a plan by hand: runs are taken out and put in, and the evaluator prices the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from instances.faults import refusal
from instances.files.json_types import Json
from instances.resolving.instance import Instance, Programme
from instances.resolving.plan_file import lay_works, read_plan
from planner.evaluation.pricing import evaluate_programme
from planner.evaluation.runs import locate, spans
from planner.plan import Plan, PlanLike, load_plan
from planner.stability import whole_runs


def edit_plan(
    instance: Instance,
    plan: PlanLike,
    *,
    remove: Sequence[Mapping[str, Json]] = (),
    add: Sequence[Mapping[str, Json]] = (),
) -> Plan:
    """Take runs out of a plan, put others in, and price it afresh. To move, stretch or lock a run, do both.

    Args:
        instance, plan: As in `load_plan`.
        remove: Runs or parts of runs, written as in a plan file's `works`. They are taken out first.
        add: Runs in the same form. One that touches a run of the same work and period joins it. A run is locked if any
            part of it is.

    Returns:
        A new plan, which may break rules. As the `start` of `solve`, it keeps its locks, and brings the prices of the
        solve that it came from.

    Raises:
        InputError: A run names a line, lot, year or work that the instance lacks, or the plan lacks a run to remove.
    """
    plan = load_plan(instance, plan)
    instance, before = plan.instance, plan.evaluation.programme
    old, new = (read_plan({"works": [dict(run) for run in runs]})[0].works for runs in (remove, add))
    removed, added = lay_works(instance, old, "remove"), lay_works(instance, new, "add")
    _require_planned(instance, _without(removed, before))
    programme = _joined(_without(before, removed), added)
    new_locks = lay_works(instance, [run for run in new if run.locked], "add")
    locked = whole_runs(instance, programme, _joined(_without(plan.locked, removed), new_locks))
    # The bound of a solve with locks or a change cost holds only for the same works, with those locks or more.
    is_same = not _without(before, programme) and not _without(programme, before)
    if is_same and not (plan.stability and _without(plan.locked, locked)):
        return replace(plan, locked=locked)
    evaluation = plan.evaluation if is_same else evaluate_programme(instance, programme)
    edited = Plan(
        instance, evaluation, is_complete=plan.is_complete, cut_from=plan.cut_from, locked=locked, warm=plan.warm
    )
    if plan.stability or not evaluation.valid:
        return edited
    return replace(edited, lower_bound=plan.lower_bound, prices=plan.prices)


def _without(programme: Programme, taken: Programme) -> Programme:
    left = {key: np.setdiff1d(rows, taken[key], True) if key in taken else rows for key, rows in programme.items()}
    return {key: rows for key, rows in left.items() if len(rows)}


def _joined(programme: Programme, more: Programme) -> Programme:
    return programme | {key: np.union1d(programme.get(key, rows), rows) for key, rows in more.items()}


def _require_planned(instance: Instance, missing: Programme) -> None:
    for (period, work), rows in missing.items():
        place = locate(instance, *spans(instance, rows)).iloc[0]
        year = instance.years[period // instance.settings.periods_per_year]
        lots = f"lots {place['first_lot']} to {place['last_lot']} of line {place['line']}"
        raise refusal("remove", f"the plan has no {work} on {lots} in {year}", "Name a run that the plan has")

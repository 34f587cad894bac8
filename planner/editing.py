"""Changing a plan by hand: runs are taken out and put in, and the evaluator prices the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from instances.faults import refusal
from instances.files.json_types import Json
from instances.resolving.instance import Instance, Programme
from instances.resolving.plan_file import lay_works, read_plan
from planner.evaluation.pricing import evaluate_programme
from planner.evaluation.runs import locate, spans
from planner.plan import Plan, PlanLike, load_plan
from planner.stability import whole_runs, without

Runs: TypeAlias = Sequence[Mapping[str, Json]]


def edit_plan(
    instance: Instance,
    plan: PlanLike,
    *,
    remove: Runs = (),
    add: Runs = (),
    exclude: Runs = (),
    allow: Runs = (),
) -> Plan:
    """Take runs out of a plan, put others in, and price it afresh. To move, stretch or lock a run, do both.

    Args:
        instance, plan: As in `load_plan`.
        remove: Runs or parts of runs, written as in a plan file's `works`. They are taken out first.
        add: Runs in the same form. One that touches a run of the same work and period joins it. A run is locked if any
            part of it is.
        exclude: Runs that a solve from this plan must not add. What the plan has of them is taken out.
        allow: Runs that are no longer excluded.

    Returns:
        A new plan, which may break rules. As the `start` of `solve`, it keeps its locks and exclusions, and brings the
        prices of the solve that it came from.

    Raises:
        InputError: A run names a line, lot, year or work that the instance lacks, or the plan lacks a run to remove.
    """
    plan = load_plan(instance, plan)
    instance, before = plan.instance, plan.evaluation.programme
    removed, added = _laid(instance, remove, "remove"), _laid(instance, add, "add")
    _require_planned(instance, without(removed, before))
    banned, allowed = _laid(instance, exclude, "exclude"), _laid(instance, allow, "allow")
    programme = _joined(without(without(before, removed), banned), added)
    new_locks = _laid(instance, [run for run in add if run.get("locked")], "add")
    locked = whole_runs(instance, programme, _joined(without(without(plan.locked, removed), banned), new_locks))
    excluded = without(_joined(without(plan.excluded, allowed), banned), programme)
    # The bound of a solve with locks or a change cost holds only for the same works, with those locks or more.
    is_same = not without(before, programme) and not without(programme, before)
    is_freer = without(plan.locked, locked) or without(plan.excluded, excluded)
    if is_same and not (plan.stability and is_freer):
        return replace(plan, locked=locked, excluded=excluded)
    evaluation = plan.evaluation if is_same else evaluate_programme(instance, programme)
    edited = Plan(instance, evaluation, is_complete=plan.is_complete, cut_from=plan.cut_from, warm=plan.warm)
    if evaluation.valid and not plan.stability:
        edited = replace(edited, lower_bound=plan.lower_bound, prices=plan.prices)
    return replace(edited, locked=locked, excluded=excluded)


def _laid(instance: Instance, runs: Runs, argument: str) -> Programme:
    return lay_works(instance, read_plan({"works": [dict(run) for run in runs]})[0].works, argument)


def _joined(programme: Programme, more: Programme) -> Programme:
    return programme | {key: np.union1d(programme.get(key, rows), rows) for key, rows in more.items()}


def _require_planned(instance: Instance, missing: Programme) -> None:
    for (period, work), rows in missing.items():
        place = locate(instance, *spans(instance, rows)).iloc[0]
        year = instance.year_of(period)
        lots = f"lots {place['first_lot']} to {place['last_lot']} of line {place['line']}"
        raise refusal("remove", f"the plan has no {work} on {lots} in {year}", "Name a run that the plan has")

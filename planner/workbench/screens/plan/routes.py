"""The plan and its lines, an edit, a lot's reasons, and planning the rest again."""

import threading
from collections.abc import Callable
from dataclasses import replace

from fastapi import APIRouter
from fastapi.responses import JSONResponse
from pydantic import BaseModel

import planner
from instances.files.json_types import JsonObject
from planner.evaluation.rules import Violation
from planner.plan import Plan
from planner.reporting import payload
from planner.reporting.language import Words, words_for
from planner.results import records
from planner.solving import default_time_limit
from planner.stability import broken_by_locks
from planner.workbench.messages import RefusedError
from planner.workbench.project import Project
from planner.workbench.screens.plan import view
from planner.workbench.screens.plan.changes import Detail, Edit, detail_of
from planner.workbench.web import Changing, Lang, Reading, TheSession
from solvers.interface import Progress

router = APIRouter()
_GAP = 0.01  # that planning again aims at
_GAP_ALLOWANCE = 0.002  # above the gap of the last solve, if that did not reach it


class Replanning(BaseModel):
    lock_until: int | None = None
    seed: int = 0


def _contents(project: Project, lang: str) -> view.Editable:
    plan = project.require_plan()
    return view.Editable(plan, words_for(plan.instance, lang))


@router.get("/general")
def general(project: Reading, lang: Lang) -> JsonObject:
    return view.general(_contents(project, lang))


@router.get("")
def shown(project: Reading, lang: Lang) -> JSONResponse:
    with project.lock:
        contents, step, previous = _contents(project, lang), project.step, project.previous
    return JSONResponse(view.view(contents, step, previous))


@router.get("/line")
def line(project: Reading, lang: Lang, line: str) -> JsonObject:
    contents = _contents(project, lang)
    if (found := next((one for one in contents.instance.settings.lines if one.id == line), None)) is None:
        raise RefusedError("refused.out_of_date")
    return payload.packed_line(contents, found)


@router.post("/edit")
def edit(project: Changing, lang: Lang, edit: Edit, amends: bool = False) -> JSONResponse:
    """An edit that `amends` the last takes its place. A job moved in steps then leaves alone those that it passes."""
    detail, base = detail_of(project.step), project.previous if amends else project.step
    if base is None or base.plan is None or (amends and detail.edit is None):
        raise RefusedError("refused.out_of_date" if amends else "refused.no_plan")
    project.set_plan(edit.applied_to(base.plan), "edit", replace(detail, edit=edit), amends=amends)
    return shown(project, lang)


@router.get("/reasons")
def reasons(project: Reading, line: str, lot: int, year: int | None = None, improvements: bool = False) -> JsonObject:
    plan = project.require_plan()
    why = planner.explain(plan.instance, plan, line=line, lot=lot, year=year, improvements=improvements)
    return {"alternatives": records(why.alternatives), "overdue": records(why.overdue)}


def _place(say: Words, broken: Violation) -> str:
    year = say("script.year", year=broken.year)
    if broken.from_km is None or broken.to_km is None:
        return year
    ends = {"from": say.distance.place(broken.from_km), "to": say.distance.place(broken.to_km)}
    return f"{year} · {say('script.place', line=broken.line, **ends)}"


@router.post("/replan")
def replan(session: TheSession, project: Changing, lang: Lang, request: Replanning) -> None:
    plan, reached = project.require_plan(), detail_of(project.step).solved_gap or 0.0
    instance, say = plan.instance, words_for(plan.instance, lang)
    for broken in broken_by_locks(instance, plan.evaluation, plan.locked, request.lock_until):
        raise RefusedError("replan.locks_break", rule=say.name("rules", broken.rule), place=_place(say, broken))
    gap, seconds = _GAP if reached <= _GAP else min(reached + _GAP_ALLOWANCE, 0.5), default_time_limit(instance, None)

    def find(stop: threading.Event, progress: Callable[[Progress], None]) -> Plan:
        return planner.solve(
            instance, start=plan, repair=True, gap=gap, time_limit=seconds, lock_until=request.lock_until,
            seed=request.seed, progress=progress, stop=stop,
        )  # fmt: skip

    def keep(new: Plan) -> None:
        if plan.lower_bound and not plan.stability:  # a bound on all plans also holds for those with the locks
            new = replace(new, lower_bound=min(max(new.lower_bound or 0.0, plan.lower_bound), new.cost.total))
        project.set_plan(new, "replan", Detail(None, planner.diff(instance, plan, new).changes, new.gap))

    session.start("plan", find, keep, seconds)

"""What every screen shows in its frame, and the requests that the frame makes."""

from fastapi import APIRouter

from instances.files.json_types import JsonObject
from planner.distance import length_unit
from planner.money import money
from planner.plan import Plan
from planner.workbench.project import Project
from planner.workbench.search import Search
from planner.workbench.session import Session
from planner.workbench.web import Changing, Lang, Reading, TheSession
from solvers.interface import relative_gap

router = APIRouter()


@router.get("/state")
def state(session: TheSession, lang: Lang) -> JsonObject:
    revision, project, search = session.revision, session.project, session.search
    is_running = bool(search and search.is_running)
    described = project and _project(project, lang)
    if session.revision != revision or is_running != bool(search and search.is_running):  # the parts must agree
        return state(session, lang)
    return {
        "revision": revision,
        "folder": str(session.folder.root),
        "project": described,
        "search": search and project and _search(session, search, lang, is_running),
    }


@router.post("/undo")
def undo(project: Changing) -> None:
    project.undo()


@router.post("/redo")
def redo(project: Changing) -> None:
    project.redo()


@router.post("/save")
def save(project: Changing, confirmed: bool = False) -> JsonObject:
    return {"files": project.save(confirmed=confirmed)}


@router.post("/reload")
def reload(project: Changing) -> None:
    project.reload()


@router.post("/reload-plan")
def reload_plan(project: Changing) -> None:
    project.reload_plan()


@router.post("/dismiss")
def dismiss(project: Reading) -> None:
    project.notices.clear()


@router.post("/stop")
def stop(session: TheSession) -> None:
    if session.search:
        session.search.stop.set()


def plan_figures(plan: Plan, lang: str) -> JsonObject:
    currency = plan.instance.settings.currency
    return {
        "cost": plan.cost.total,
        "costText": money(plan.cost.total, currency, lang),
        "gap": plan.gap if plan.evaluation.valid else None,
        "violations": len(plan.evaluation.violations),
    }


def _project(project: Project, lang: str) -> JsonObject:
    step, following = project.step, project.following
    instance, distance = step.instance, length_unit(step.instance)
    return {
        "file": project.name,
        "planFile": project.plan_name,
        "name": instance.name,
        "length": len(instance.lots) * instance.lot_km / distance.km,
        "distanceUnit": instance.distance_unit,
        "firstYear": instance.horizon[0],
        "lastYear": instance.horizon[-1],
        "plan": step.plan and plan_figures(step.plan, lang),
        "undo": project.previous and step.action,
        "redo": following and following.action,
        "unsavedSettings": project.has_unsaved_settings,
        "unsavedPlan": project.has_unsaved_plan,
        "changedOnDisk": project.changed_on_disk,
        "planChangedOnDisk": project.plan_changed_on_disk,
        "hasWrongMoney": bool(instance.money_warnings),
        "notices": project.notices,
    }


def _search(session: Session, search: Search, lang: str, is_running: bool) -> JsonObject:
    currency = session.require_project().instance.settings.currency
    _, cost, bound = search.points[-1] if search.points else (0, None, None)
    return {
        "kind": search.kind,
        "status": "running" if is_running else search.status,
        "stopping": search.stop.is_set(),
        "stage": search.stage,
        "seconds": search.seconds,
        "timeLimit": search.time_limit,
        "costText": None if cost is None else money(cost, currency, lang),
        "boundText": None if bound is None else money(bound, currency, lang),
        "gap": None if cost is None or bound is None else relative_gap(cost, bound),
        "error": search.error,
        "notes": search.notes,
    }

"""Starting a solve, following it, and what it found."""

import threading
from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

import planner
from instances.faults import in_language
from instances.files.json_types import JsonObject
from planner.money import money_unit
from planner.plan import Plan
from planner.reporting.answer import findings
from planner.reporting.contents import Contents
from planner.reporting.language import words_for
from planner.solving import default_time_limit
from planner.workbench.web import Changing, Lang, Reading, TheSession
from solvers.interface import Progress

router = APIRouter()
_MOST_POINTS = 400  # on the chart

Seconds = Annotated[float, Field(gt=0, le=86_400)]


class Effort(BaseModel):
    """When a search ends."""

    time_limit: Seconds | None = None
    gap: float = Field(default=0.01, ge=0, lt=1)


class SolveRequest(Effort):
    afresh: bool = False  # without the present plan, and so without its locks
    lock_until: int | None = None


@router.get("")
def summary(project: Reading, lang: Lang) -> JsonObject:
    instance, plan = project.instance, project.plan
    found = findings(Contents(plan, words_for(instance, lang))) if plan else []
    return {
        "timeLimit": round(default_time_limit(instance, None)),
        "warnings": in_language(instance.warnings, lang),
        "findings": [asdict(finding) for finding in found],
    }


@router.post("")
def start(session: TheSession, project: Changing, request: SolveRequest) -> None:
    instance, earlier = project.instance, None if request.afresh else project.plan
    seconds = request.time_limit or default_time_limit(instance, None)

    def find(stop: threading.Event, progress: Callable[[Progress], None]) -> Plan:
        return planner.solve(
            instance, time_limit=seconds, gap=request.gap, start=earlier, lock_until=request.lock_until,
            progress=progress, stop=stop,
        )  # fmt: skip

    session.start("solve", find, lambda plan: project.set_plan(plan, "solve"), seconds)


@router.get("/progress")
def progress(session: TheSession, project: Reading, lang: Lang) -> JsonObject:
    """The cost and the bound over time, in the unit of the chart."""
    points = list(session.search.points) if session.search else []
    points = points[:: -(len(points) // _MOST_POINTS + 1)][::-1]
    typical = next((point.cost or point.lower_bound or 0.0 for point in points[-1:]), 0.0)
    unit = money_unit(typical, project.instance.settings.currency, lang)
    return {
        "unit": unit.label,
        "seconds": [point.seconds for point in points],
        "cost": [point.cost and point.cost / unit.size for point in points],
        "bound": [point.lower_bound and point.lower_bound / unit.size for point in points],
    }

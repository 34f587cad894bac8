"""Solving under another budget, keeping the result, and comparing any two."""

import threading
from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field, StringConstraints

import planner
from instances.files.json_types import JsonObject
from instances.files.size_limits import MAX_MONEY
from instances.resolving.instance import Instance
from instances.resolving.limits import BUDGET_HEADINGS, shortest_yearly
from planner.horizon import in_horizon
from planner.plan import Plan
from planner.reporting.language import Words, words_for
from planner.solving import default_time_limit
from planner.studies.variants import scaled, with_amounts
from planner.workbench.messages import RefusedError, noting
from planner.workbench.project import Project
from planner.workbench.screens.scenarios import store
from planner.workbench.screens.scenarios.comparison import are_comparable, compare, signed_money, yearly_budget
from planner.workbench.screens.solve.routes import Effort
from planner.workbench.state import plan_figures
from planner.workbench.web import Changing, Lang, Reading, TheSession
from solvers.interface import Progress

router = APIRouter()
PRESENT = 0  # the number of the plan that is being edited


class Named(BaseModel):
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class NewScenario(Named, Effort):
    kind: Literal["scale", "amount"]
    value: float = Field(ge=0, le=MAX_MONEY)  # a factor on every budget, or the total of a year
    first_year: int | None = None
    last_year: int | None = None  # default: the last of the look-ahead


@router.get("")
def listing(project: Reading, lang: Lang) -> JsonObject:
    instance, present = project.instance, project.plan
    found = [store.Scenario(PRESENT, "", present)] * bool(present) + store.scenarios(project)
    return {
        "hasBudget": any(limit.is_cash for limit in instance.limits),
        "currency": words_for(instance, lang).unit(0).label,
        "timeLimit": round(default_time_limit(instance, None)),
        "scenarios": [
            {"number": one.number, "name": one.name, "plan": one.plan and _figures(one.plan, present, lang)}
            for one in found
        ],
    }


@router.post("")
def solve_scenario(session: TheSession, project: Changing, request: NewScenario) -> None:
    """From the present plan, whose locks it keeps. The present plan itself stays as it is."""
    store.require_room(project)
    instance, start = _with_budget(project, request), project.plan
    seconds = request.time_limit or default_time_limit(instance, None)

    def find(stop: threading.Event, progress: Callable[[Progress], None]) -> Plan:
        with noting():  # the start is meant to be of another budget, and may well exceed this one
            return planner.solve(
                instance, time_limit=seconds, gap=request.gap, start=start, progress=progress, stop=stop
            )

    session.start("scenarios", find, lambda plan: store.keep(project, request.name, plan), seconds)


@router.post("/keep")
def keep_present(project: Changing, request: Named) -> None:
    store.require_room(project)
    store.keep(project, request.name, project.require_plan())


@router.get("/compare")
def comparison(project: Reading, lang: Lang, first: int, second: int) -> JsonObject:
    plans = _plan(project, first), _plan(project, second)
    return compare(*plans, words_for(plans[1].instance, lang))


@router.post("/{number}/take")
def take(project: Changing, number: int) -> None:
    project.set_plan(_plan(project, number), "scenario")


@router.post("/{number}/delete")
def delete(project: Changing, number: int) -> None:
    store.delete(project, number)


def _plan(project: Project, number: int) -> Plan:
    plan = project.require_plan() if number == PRESENT else store.scenario(project, number).plan
    if plan is None:
        raise RefusedError("list.stale_note")
    return plan


def _with_budget(project: Project, request: NewScenario) -> Instance:
    """Only the budgets are taken over, so that taking the scenario changes nothing else in the user's file."""
    vary = scaled if request.kind == "scale" else with_amounts
    ends = project.instance.years[0], project.instance.years[-1]
    years = request.first_year or ends[0], request.last_year or ends[1]
    varied = vary(project.instance, [request.value], None, None if years == ends else years)[
        0
    ].instance.settings.given()
    document = project.instance.settings.given()
    for section, other in zip((document, *document["lines"]), (varied, *varied["lines"]), strict=True):
        if budget := other.get("budget"):
            section["budget"] = {key: shortest_yearly(v) if key in BUDGET_HEADINGS else v for key, v in budget.items()}
    return project.saved.with_settings(document)


def _figures(plan: Plan, present: Plan | None, lang: str) -> JsonObject:
    say, years = words_for(plan.instance, lang), in_horizon(plan.instance, plan.years)
    base = present if present and present is not plan and are_comparable(present, plan) else None
    return plan_figures(plan, lang) | {
        "budget": _budget_text(plan, say),
        "change": base and signed_money(say, plan.cost.total - base.cost.total),
        "overdue": say.distance.figure(years["overdue_km"].max()),
    }


def _budget_text(plan: Plan, say: Words) -> str:
    amounts = yearly_budget(plan).dropna()
    return " – ".join(dict.fromkeys(map(say.money, (amounts.min(), amounts.max())))) if len(amounts) else "–"

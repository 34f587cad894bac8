"""The plan as the screen shows it. Runs and lines are packed as for the report, whose scripts draw them."""

from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from instances.files.json_types import JsonObject
from instances.resolving.limits import CASH, HOURS, LIMIT_TOLERANCE
from planner.evaluation.rules import Violation
from planner.horizon import in_horizon
from planner.plan import Plan
from planner.reporting import payload
from planner.reporting.contents import Contents
from planner.reporting.language import Words
from planner.reporting.map_payload import packed_shapes
from planner.reporting.plan_tables import limit_name
from planner.workbench.project import Step
from planner.workbench.screens.plan.changes import detail_of
from solvers.problem.works import useful_works

_LISTED_VIOLATIONS = 200


class Editable(Contents):
    @cached_property
    def works(self) -> list[str]:
        """All of them, since any may be added. Their numbers then stay the same from plan to plan."""
        catalogue = self.instance.catalogue
        return list(dict.fromkeys([*catalogue.maintenance, *catalogue.names]))


def general(contents: Editable) -> JsonObject:
    """The report's, with what an editor needs besides."""
    instance, say, shared = contents.instance, contents.words, payload.general(contents)
    useful = useful_works(instance, {name: instance.permitted(name) for name in contents.works})
    for name, work in zip(contents.works, shared["works"], strict=True):
        work |= {"key": name, "minLots": instance.min_lots(name), "wholeBlocks": instance.catalogue[name].whole_blocks}
        work |= {"offered": True} if name in useful else {"offered": False, "lane": 0}  # which spares an empty lane
    sections = {name: say.sections[name] for name in ("page", "views", "rules", "parts", "columns")}
    units = {"distanceUnit": say.distance.label, "shortUnit": say.distance.short}
    return shared | units | {"shapes": packed_shapes(instance), "reportWords": sections}


def view(contents: Editable, step: Step, previous: Step | None) -> JsonObject:
    plan, say, detail = contents.plan, contents.words, detail_of(step)
    earlier = previous.plan if previous and step.action in ("edit", "replan") else None
    return {
        "instance": f"{plan.instance.fingerprint} {plan.instance.horizon[-1]}",  # the page reloads if it changes
        "runs": payload.packed_runs(contents, contents.runs.assign(locked=contents.runs.get("locked", False))),
        "excluded": payload.packed_runs(contents, in_horizon(plan.instance, plan.excluded_works)),
        "moved": None if detail.moved is None else _moved(say, detail.moved),
        "limits": _limits(say, plan, earlier or plan),
        "violations": _violations(say, plan.evaluation.violations),
        "effect": earlier and _effect(say, earlier, plan) | _cause(step),
    }


def _cause(step: Step) -> JsonObject:
    edit = detail_of(step).edit
    return {"kind": edit.kind, **edit.model_dump()} if edit else {"kind": "replan"}


def _effect(say: Words, before: Plan, after: Plan) -> JsonObject:
    """What the step added to the discounted cost, and the rules that it broke or corrected."""
    old, new = before.cost, after.cost
    known, remaining = ({_identity(one) for one in plan.evaluation.violations} for plan in (before, after))
    then, now = (in_horizon(plan.instance, plan.years)["overdue_km"].sum() for plan in (before, after))
    return {
        "total": new.total - old.total,
        "cash": new.cash - old.cash,
        "risk": new.risk - old.risk,
        "assets": new.ballast_used + new.assets_used - old.ballast_used - old.assets_used,
        "overdue": round(float(now - then) / say.distance.km, 3),
        "broken": _violations(say, [one for one in after.evaluation.violations if _identity(one) not in known]),
        "corrected": len(known - remaining),
    }


def _identity(broken: Violation) -> tuple[object, ...]:
    """A limit that is exceeded by another amount is still the same broken rule."""
    return (
        broken.rule,
        broken.year,
        broken.line,
        broken.from_km,
        broken.to_km,
        broken.message.rpartition(" is over ")[2],
    )


def _violations(say: Words, violations: list[Violation]) -> JsonObject:
    def place(km: float | None) -> float | None:
        return None if km is None else km / say.distance.km

    listed = [
        {"rule": one.rule, "message": one.message, "year": one.year, "line": one.line}
        | {"from": place(one.from_km), "to": place(one.to_km)}
        for one in violations[:_LISTED_VIOLATIONS]
    ]
    return {"count": len(violations), "listed": listed}


def _limits(say: Words, plan: Plan, earlier: Plan) -> list[JsonObject]:
    return [
        limit | {"change": limit["used"] - then["used"]}
        for limit, then in zip(_uses(say, plan), _uses(say, earlier), strict=True)
    ]


def _uses(say: Words, plan: Plan) -> Iterator[JsonObject]:
    """Each limit with its use. A year whose cash or hours have no limit of their own has a row without an `amount`."""
    instance, limited = plan.instance, set()
    for limit, used in zip(instance.limits, plan.evaluation.limits["used"].tolist(), strict=True):
        unit = limit.resource.unit
        size = say.distance.km if unit == "km" else 1.0
        if limit.first_year == limit.last_year and (unit == HOURS or (limit.key == "budget.total" and not limit.line)):
            limited.add((unit, limit.last_year))
        yield {
            "name": limit_name(say, limit.key),
            "unit": say.distance.label if unit == "km" else unit,
            "lines": limit.resource.lines,
            "firstYear": limit.first_year,
            "lastYear": limit.last_year,
            "amount": limit.amount / size,
            "used": used / size,
            "isOver": used > limit.amount * (1 + LIMIT_TOLERANCE),
        }
    for unit, column in ((CASH, "spent"), (HOURS, "hours")):
        for year, used in zip(instance.years, plan.years.get(column, ()), strict=False):
            if (unit, year) not in limited:
                yield {"unit": unit, "lines": (), "firstYear": year, "lastYear": year, "amount": None, "used": used}


def _moved(say: Words, changes: pd.DataFrame) -> JsonObject:
    """In columns, as there may be many."""
    table = changes.assign(**{key: changes[key] / say.distance.km for key in ("from_km", "to_km", "km")})
    return {str(key): cells.astype(object).where(cells.notna(), None).tolist() for key, cells in table.items()}

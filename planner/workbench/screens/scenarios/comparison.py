"""Two plans side by side, each under its own settings."""

from dataclasses import replace

import pandas as pd

import planner
from instances.files.json_types import JsonObject
from instances.resolving.limits import BUDGET_HEADINGS
from planner.evaluation.pricing import cost_headings
from planner.horizon import in_horizon
from planner.plan import Plan
from planner.reporting.language import Words
from planner.results import to_json
from planner.studies.differences import CHANGES
from planner.workbench.changes import changes_between
from planner.workbench.messages import RefusedError, noting

_LISTED_KEYS = 6


def are_comparable(first: Plan, second: Plan) -> bool:
    terms = [(one.years, one.horizon, one.periods, one.settings.currency) for one in (first.instance, second.instance)]
    return terms[0] == terms[1] and first.instance.catalogue.names == second.instance.catalogue.names


def signed_money(say: Words, amount: float) -> str:
    return "±0" if abs(amount) < 1e-6 else ("+" if amount > 0 else "−") + say.money(abs(amount))


def yearly_budget(plan: Plan) -> "pd.Series[float]":
    """What all lines together may spend in each year of the horizon. NaN is no limit."""
    years = in_horizon(plan.instance, plan.years)
    total, *parts = (years[f"{heading}_budget"] for heading in BUDGET_HEADINGS)
    return pd.concat([total, parts[0] + parts[1]], axis=1).min(axis=1)


def compare(first: Plan, second: Plan, say: Words) -> JsonObject:
    if not are_comparable(first, second):
        raise RefusedError("compare.unlike")
    with noting():  # it would say that the first plan is of another instance
        difference = replace(planner.diff(second.instance, first, second), before=first, after=second)
    years, km = difference.years, say.distance.km
    costs = difference.costs.set_index("heading").loc[cost_headings(first.instance, second.instance)]
    cost_unit = say.unit(first.cost.total, 4)
    year_unit = say.unit(years[["spent_before", "spent_after"]].to_numpy().max())
    overdue = [years[f"overdue_km_{side}"].max() / km for side in ("before", "after")]
    return {
        "otherKeys": _other_keys(first, second),
        "cost": _money_change(say, first.cost.total, second.cost.total),
        "cash": _money_change(say, years["spent_before"].sum(), years["spent_after"].sum()),
        "overdue": overdue,
        "isWithinGaps": _is_within_gaps(first, second),
        "costUnit": cost_unit.label,
        "costs": [
            [say(f"headings.{heading}"), cost_unit.figure(before), cost_unit.figure(after), cost_unit.signed(change)]
            for heading, (before, after, change) in zip(costs.index, costs.to_numpy(), strict=True)
        ],
        "works": [
            [say.work(row["work"]), *(say.distance.cell(row[f"{key}_km"]) for key in ("before", "after", *CHANGES))]
            for row in difference.works.to_dict("records")
        ],
        "yearUnit": year_unit.label,
        "years": years["year"].tolist(),
        "sides": [
            {
                "spent": (years[f"spent_{side}"] / year_unit.size).tolist(),
                "budget": to_json((yearly_budget(plan) / year_unit.size).tolist()),
                "pastTarget": (years[f"past_target_km_{side}"] / km).tolist(),
            }
            for side, plan in (("before", first), ("after", second))
        ],
    }


def _money_change(say: Words, before: float, after: float) -> JsonObject:
    change = signed_money(say, after - before)
    return {"change": change, "before": say.money(before), "after": say.money(after), "sign": float(after - before)}


def _is_within_gaps(first: Plan, second: Plan) -> bool:
    """Whether a longer search for the costlier plan might still reverse their order."""
    cheaper, costlier = sorted((first, second), key=lambda plan: plan.cost.total)
    return costlier.lower_bound is not None and costlier.lower_bound < cheaper.cost.total < costlier.cost.total


def _other_keys(first: Plan, second: Plan) -> list[str]:
    """The settings in which they differ, other than budgets and names."""
    changes = changes_between(*(plan.instance.settings.given() for plan in (first, second)))
    return [".".join(one.path) for one in changes if not {"budget", "name"} & set(one.path)][:_LISTED_KEYS]

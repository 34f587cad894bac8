"""The studies on the terminal."""

import pandas as pd

from instances.resolving.instance import Instance
from instances.resolving.limits import cash_step
from planner.cli.output import Columns, print_table, say
from planner.cli.summary import (
    extent_columns,
    print_amounts,
    print_heading,
    print_look_ahead,
    print_summary,
)
from planner.cli.verdict import print_gap_advice
from planner.distance import LengthUnit, length_unit
from planner.evaluation.pricing import cost_headings
from planner.horizon import look_ahead, span_text
from planner.money import MoneyUnit, exact_money, money, money_unit
from planner.plan import Plan
from planner.reporting.answer import cash_sentence
from planner.reporting.language import words_for
from planner.reporting.targets import both_meanings, overdue_basis
from planner.studies.differences import CHANGES, Difference
from planner.studies.results import BudgetStudy, Comparison, MinimumBudget, Scenario
from planner.studies.simulation import Simulation

_LISTED_CHANGES = 20
_LEAST_SHOWN = 0.005  # a price that would print as 0.00


def print_comparison(comparison: Comparison) -> None:
    best, table = comparison.optimised, comparison.covered_table
    currency = best.instance.settings.currency
    unit, length = money_unit(best.cost.total / 10, currency), length_unit(best.instance)
    print_heading(best.instance)
    table.loc[0, ["method", "saving", "saving_share", "cash_saving"]] = ["optimiser", None, None, None]
    early = table["last_year"] < best.instance.years[-1]
    table.loc[early, "method"] += " (to " + table.loc[early, "last_year"].astype(str) + ")"
    columns: Columns = {"method": ("plan", ""), **_cost_columns(unit, best.instance)}
    columns |= {"saving": ("saving", unit.figure), "saving_share": ("", ".1%")}
    columns |= {"cash_saving": ("of it\ncash", unit.figure)}
    columns |= _target_columns(length) | {"seconds": ("seconds", ".1f")}
    print_table(f"Life-cycle cost in {unit.label}; lengths in {length.label}, in the worst year", table, columns)
    _print_meanings(best.instance)
    _print_years_counted(best.instance)
    say()
    for method, reason in comparison.failures.items():
        say(f"{method}: {reason}")
    for name, (own, plan) in comparison.shortened.items():
        years, costs = plan.instance.years, [money(each.cost.total, currency) for each in (plan, own)]
        say(f"{name} covers {years[0]} to {years[-1]}. In those years it costs {costs[0]}, the optimiser {costs[1]}.")
    for name in comparison.plans:
        _print_violations(comparison.pair(name)[1], f"{name} breaks a rule, so the comparison with it is not fair.")
    whole = {name: plan for name, plan in comparison.plans.items() if name not in comparison.shortened}
    rivals = {name: plan for name, plan in whole.items() if plan is not best and plan.evaluation.valid}
    if rivals:
        name = min(rivals, key=lambda name: rivals[name].cost.total)
        saving = money(rivals[name].cost.total - best.cost.total, currency)
        say(f"The optimiser saves {saving} against the best of the others, {name}.", "bold")
        if best.cost != rivals[name].cost:
            say(cash_sentence(words_for(best.instance), best, rivals[name]))
    if best.lower_bound is not None:
        say(f"No plan is more than {best.gap:.2%} ({money(best.cost.total - best.lower_bound, currency)}) cheaper.")
        print_gap_advice(best)


def print_study(study: BudgetStudy) -> None:
    table, base, length = study.table, study.base, length_unit(study.instance)
    print_heading(study.instance)
    if base and base.plan:
        unit = money_unit(base.plan.cost.total / 10, study.instance.settings.currency)
        columns: Columns = {
            "scenario": (study.varied, ""),
            **_cost_columns(unit, *(one.instance for one in study.scenarios)),
        }
        columns |= {"change": (f"on {base.label}", unit.signed), "cash_change": ("of it\ncash", unit.signed)}
        columns |= {"lower_bound": ("bound", unit.figure), "gap": ("gap", ".2%"), **_target_columns(length)}
        title = f"Life-cycle cost in {unit.label}; lengths in {length.label}, in the worst year"
        more_cash = table["improvement"] + table["maintenance"] - base.plan.cost.cash
        print_table(title, table.assign(change=table["total"] - base.plan.cost.total, cash_change=more_cash), columns)
        _print_meanings(*(one.instance for one in study.scenarios))
        _print_years_counted(base.instance)
        works = {f"{work}_km" for one in study.scenarios for work in one.instance.catalogue.names}
        km = table[[key for key in table.columns if key in works]].fillna(0).rename(columns=lambda key: key[:-3])
        km = km.loc[:, km.any() | km.columns.isin(base.instance.catalogue.maintenance)].rename(index=str)
        columns = {"index": ("", "")} | {str(at): (label, length.cell) for at, label in enumerate(table["scenario"])}
        print_table(f"Work over the horizon, in {length.label}", km.T.reset_index(), columns)
        _print_prices(base)
    say()
    for scenario in (scenario for scenario in study.scenarios if not scenario.plan):
        say(f"{scenario.label}: {scenario.status}. {scenario.reason}", "red")
    if resumed := sum(scenario.resumed for scenario in study.scenarios):
        say(f"{resumed} of {len(study.scenarios)} scenarios are from an earlier study. --no-save solves them afresh.")


def print_minimum(minimum: MinimumBudget) -> None:
    instance, currency = minimum.plan.instance, minimum.plan.instance.settings.currency
    print_summary(minimum.plan)
    say()
    ahead = ", in the look-ahead too" * bool(look_ahead(minimum.plan.instance))
    words, past = words_for(instance), minimum.years["past_target_km"].max()
    basis, length = overdue_basis(words, instance), words.distance
    budget = exact_money(minimum.budget, currency)
    say(f"A level budget of {budget} a year leaves nothing overdue{ahead}, judged {basis}.", "bold")
    less = f" ({1 - minimum.lower_bound / minimum.budget:.2%} less)" if minimum.budget else ""
    step = cash_step(minimum.lower_bound)
    say(f"It is proved that none below {exact_money(minimum.lower_bound // step * step, currency)}{less} does.", "bold")
    if past:
        say(f"With it, still expect {length.rough(past)} {length.label} past a target in the worst year.", "bold")


def _target_columns(length: LengthUnit) -> Columns:
    return {"overdue_km": ("overdue", length.cell), "past_target_km": ("past a\ntarget", length.cell)}


def _print_meanings(*instances: Instance) -> None:
    say(both_meanings(words_for(instances[0]), *instances))


def _print_years_counted(instance: Instance) -> None:
    if later := look_ahead(instance):
        say(f"Costs include the look-ahead, {span_text(later)}. Lengths and yearly figures stop at {later[0] - 1}.")


def _print_prices(scenario: Scenario) -> None:
    """The instance's own limits. In a network, those of single lines would make the table too wide."""
    prices, currency = scenario.prices, scenario.instance.settings.currency
    one = money(1, currency)
    alone = (len(scenario.instance.line_rows) == 1) & ~prices["limit"].str.startswith("budget.")
    shared = prices[prices["line"].isna() | alone]
    if len(yearly := shared[shared["year"].notna()]):
        table, length = yearly.pivot_table("saving", "year", "limit"), length_unit(scenario.instance)
        table[[key for key in table.columns if key.startswith("capacity_km.")]] *= length.km
        columns: Columns = {"year": ("year", "")}
        columns |= {key: (key, ",.2f" if key.startswith("budget.") else ",.0f") for key in table.columns}
        title = f"At {scenario.label}: about what {one}, 1 {length.label} or 1 hour more would save"
        title += f" (in {money_unit(0, currency).label}, discounted and net)"
        worthwhile = table[(table >= _LEAST_SHOWN).any(axis=1)]
        if len(worthwhile):
            print_table(title, worthwhile.reset_index(), columns)
        if len(worthwhile) < len(table):
            years = "the other years" if len(worthwhile) else f"every year, at {scenario.label},"
            say(f"In {years} a little more would save next to nothing.")
    for saving in shared.loc[shared["year"].isna(), "saving"]:
        say(f"\nAt {scenario.label}, {one} more of budget.whole_horizon would save {money(saving, currency)}.")
    if len(shared) < len(prices):
        say("\n--prices FILE lists what more money or hours are worth on each line with its own limit.")


def _cost_columns(unit: MoneyUnit, *instances: Instance) -> Columns:
    headers = {"improvement": "improve", "maintenance": "maintain", "ballast_used": "ballast", "assets_used": "lives"}
    columns: Columns = {key: (headers.get(key, key), unit.figure) for key in cost_headings(*instances)}
    return columns | {"look_ahead_cost": ("of it\nlook-ahead", unit.figure)}


def print_difference(difference: Difference) -> None:
    instance, changes = difference.before.instance, difference.changes
    unit, length = money_unit(difference.before.cost.total / 10, instance.settings.currency), length_unit(instance)
    print_heading(instance)
    costs: Columns = {"heading": ("", lambda heading: heading.replace("_", " "))}
    costs |= {key: (key, unit.figure) for key in ("before", "after")} | {"change": ("change", unit.signed)}
    shown = difference.costs[difference.costs["heading"].isin(cost_headings(instance))]
    if look_ahead(instance):
        before, after = (plan.evaluation.look_ahead_cost for plan in (difference.before, difference.after))
        rest = {"heading": "look-ahead, of the total", "before": before, "after": after, "change": after - before}
        shown = pd.concat([shown, pd.DataFrame([rest])])
    print_table(f"Life-cycle cost in {unit.label}", shown, costs)
    _print_years_counted(instance)
    worst, names = difference.years.max(), {"overdue_km": "overdue", "past_target_km": "past a target"}
    targets = pd.DataFrame({side: [worst[f"{key}_{side}"] for key in names] for side in ("before", "after")})
    sides: Columns = {"name": ("", "")} | {side: (side, length.cell) for side in ("before", "after")}
    print_table(f"In the worst year, in {length.label}", targets.assign(name=list(names.values())), sides)
    _print_meanings(instance)
    _print_violations(difference.before, "The first plan breaks a rule.")
    _print_violations(difference.after, "The second plan breaks a rule.")
    if changes.empty:
        say("\nThe two plans have the same works" + " up to the horizon" * bool(look_ahead(instance)) + ".")
        return
    lengths: Columns = {
        f"{key}_km": (key, lambda km: f"{km / length.km:,.3f}") for key in ("before", "after", "same", *CHANGES)
    }
    print_table(f"Work in {length.label}", difference.works, {"work": ("work", ""), **lengths})
    first = changes.head(_LISTED_CHANGES)
    periods = instance.settings.periods_per_year > 1
    times = {side: _times(first, side, periods) for side in ("before", "after")}
    columns: Columns = {key: (key, "") for key in ("line", "work", "change")} | extent_columns(length)
    print_table("The first changes", first.assign(**times), columns | {side: (side, "") for side in times}, left=3)
    if len(changes) > _LISTED_CHANGES:
        say(f"... and {len(changes) - _LISTED_CHANGES:,} more. '-o changes.csv' lists them all.")


def _times(changes: pd.DataFrame, side: str, periods: bool) -> "pd.Series[str]":
    years = changes[f"year_{side}"].astype("string")
    return years + "/" + changes[f"period_{side}"].astype("string") if periods else years


def print_simulation(simulation: Simulation) -> None:
    plan, years = simulation.plan, simulation.years
    currency = plan.instance.settings.currency
    print_heading(plan.instance)
    unit = money_unit(years["p90_risk"].max(), currency)
    columns: Columns = {"year": ("year", "")} | {key: (key, ",.4f") for key in ("disruptions", "derailments")}
    headers = {"expected": "expected", "mean": "mean", "p10": "P10", "p90": "P90"}
    columns |= {f"{key}_risk": (header, unit.figure) for key, header in headers.items()}
    print_table(f"By year: mean events, and risk in {unit.label}", years, columns)
    length = length_unit(plan.instance)
    columns = {"year": ("year", "")} | {f"{key}_past_target_km": (name, length.cell) for key, name in headers.items()}
    print_table(f"Past a geometry or gauge target at the year's end, in {length.label}", years, columns)
    unit = money_unit(plan.cost.total / 10, currency)
    figures = {"expected, by the evaluator": plan.cost.total, "mean": simulation.mean_total}
    figures |= {"P10": simulation.p10, "P90": simulation.p90}
    print_amounts(f"Life-cycle cost in {len(simulation.totals):,} trials", figures, unit)
    print_look_ahead(plan)
    say()
    say(f"The mean's standard error is {money(simulation.standard_error, currency)}.")
    say(
        f"Growth is correlated {simulation.lot_correlation:g} between the lots of a line and "
        f"{simulation.reset_correlation:g} across resets. Both are assumptions, and P10 and P90 depend on them."
    )
    _print_violations(plan, "The plan breaks a rule.")


def _print_violations(plan: Plan, opening: str) -> None:
    if violations := plan.evaluation.violations:
        first = length_unit(plan.instance).violation(violations[0])
        say(f"{opening} The first of {len(violations):,}: {first}", "red")

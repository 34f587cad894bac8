"""A plan on the terminal: its cost, its years, and last of all the verdict."""

import pandas as pd

from instances.presets.catalogue import BALLAST_RENEWAL, GAUGE_CORRECTION, GRINDING, TAMPING
from instances.resolving.instance import Instance
from instances.resolving.limits import BUDGET_HEADINGS
from planner.cli.output import Columns, plain, print_table, say
from planner.cli.verdict import print_verdict
from planner.distance import LengthUnit, length_unit
from planner.evaluation.pricing import cost_headings
from planner.horizon import in_horizon, look_ahead, span_text
from planner.limit_use import hours_by_limit, hours_by_year
from planner.money import MoneyUnit, money, money_unit
from planner.plan import Plan
from planner.reporting.language import words_for
from planner.reporting.targets import overdue_basis, overdue_parts, past_target_sentence
from solvers.interface import WIDE_GAP

_SHORT_NAMES = {TAMPING: "tamp", GAUGE_CORRECTION: "gauge", GRINDING: "grind", BALLAST_RENEWAL: "renew"}
_LISTED_RUNS = 20
_LISTED_LIMITS = 5
_YEARS_ON_A_SCREEN = 5


def print_summary(plan: Plan) -> None:
    """All the years of the horizon, the visits, the hours, and next year's work."""
    print_heading(plan.instance)
    _print_cost(plan)
    print_look_ahead(plan)
    _print_years(plan)
    _print_visits(plan)
    _print_hours(plan)
    _print_first_year(plan)
    _print_ending(plan)


def print_short_summary(plan: Plan) -> None:
    """For one screen."""
    instance, cost = plan.instance, plan.cost.to_dict()
    unit = money_unit(plan.cost.total, instance.settings.currency, digits=4)
    parts = [f"{key.replace('_', ' ')} {unit.text(cost[key])}" for key in cost_headings(instance) if key != "total"]
    rate = f"discounted at {instance.settings.discount_rate * 100:g}%"
    say(instance.summary, "bold")
    say(f"Life-cycle cost for {span_text(instance.years)}, {rate}: {', '.join(parts)}.")
    _print_years(plan, short=True)
    say("--full adds every year, the hours, and the first year's work.")
    _print_ending(plan)


def _print_ending(plan: Plan) -> None:
    say()
    _print_targets(plan)
    _print_stability(plan)
    warn_of_money(plan.instance)
    print_verdict(plan)


def print_heading(instance: Instance) -> None:
    say(instance.summary, "bold")
    warn_of_money(instance)


def warn_of_money(instance: Instance) -> None:
    """The details are on standard error, which a saved summary lacks."""
    if instance.money_warnings:
        say(f"WARNING. {words_for(instance)('page.wrong_money')}. 'planner check' names them.", "bold red")


def extent_columns(length: LengthUnit) -> Columns:
    return {f"{end}_km": (f"{end} {length.post}", length.place) for end in ("from", "to")}


def _print_cost(plan: Plan) -> None:
    cost, settings = plan.cost.to_dict(), plan.instance.settings
    unit = money_unit(plan.cost.total, settings.currency, digits=4)
    amounts = {heading.replace("_", " "): cost[heading] for heading in cost_headings(plan.instance)}
    print_amounts(f"Life-cycle cost, discounted at {settings.discount_rate * 100:g}%", amounts, unit)


def print_look_ahead(plan: Plan) -> None:
    if not (later := look_ahead(plan.instance)):
        return
    currency, rest = plan.instance.settings.currency, plan.evaluation.look_ahead_cost
    unit, years = money_unit(plan.cost.total, currency), plan.years[plan.years["year"].isin(later)]
    most = years["overdue_km"].max()
    late = f", and up to {length_unit(plan.instance).text(most)} is overdue" * bool(most)
    say(
        f"Of the total, {unit.text(plan.cost.total - rest)} is for {span_text(plan.instance.horizon)}, and "
        f"{unit.text(rest)} for the look-ahead, {span_text(later)}, which is planned but not listed. "
        f"Its works take {money(years['spent'].mean(), currency)} a year{late}."
    )


def print_amounts(title: str, amounts: dict[str, float], unit: MoneyUnit) -> None:
    table = pd.DataFrame(amounts.items(), columns=["name", "amount"])
    print_table(title, table, {"name": ("", ""), "amount": (unit.label, unit.figure)})


def _print_years(plan: Plan, *, short: bool = False) -> None:
    """A short table has only the first years, and no hours, visits or list of improvements."""
    years = in_horizon(plan.instance, plan.years).iloc[: _YEARS_ON_A_SCREEN if short else None]
    catalogue = plan.instance.catalogue
    unit, length = money_unit(years["spent"].max(), plan.instance.settings.currency), length_unit(plan.instance)
    columns: Columns = {"year": ("year", ""), "spent": ("spent", unit.figure), "total_budget": ("budget", unit.figure)}
    for heading in BUDGET_HEADINGS:
        if heading != "total" and years[f"{heading}_budget"].notna().any():
            columns[heading] = (f"spent on\n{heading}", unit.figure)
            columns[f"{heading}_budget"] = (f"{heading}\nbudget", unit.figure)
    listed = [work for work in catalogue.maintenance if work in _SHORT_NAMES or years[f"{work}_km"].any()]
    others = [f"{work}_km" for work in listed if short and work not in _SHORT_NAMES]
    # Other works have no short name, so theirs takes a line for each word.
    columns |= {f"{work}_km": (_SHORT_NAMES.get(work, work.replace("_", "\n")), length.cell) for work in listed}
    if others:  # one column for them all keeps a short summary narrow
        years = years.drop(columns=others).assign(other=years[others].sum(axis=1))
        columns["other"] = ("other", length.cell)
    columns["improve"] = ("improve", length.cell)
    columns["overdue_km"] = ("overdue", lambda km: plain(length.cell(km), "bold red" if km else ""))
    columns["past_target_km"] = ("past a\ntarget", length.cell)
    columns |= {} if short else {"hours": ("hours", ",.1f"), "visits": ("visits", ",.0f")}
    improvements = [f"{name}_km" for name in catalogue.names if name not in catalogue.maintenance]
    lengths = years.filter(improvements).rename(columns=lambda key: key[:-3])
    lengths = lengths.loc[:, lengths.any()]
    title = f"By year: cash in {unit.label}, and lengths of track in {length.label}"
    print_table(title, years.assign(improve=lengths.sum(axis=1)), columns)
    if not lengths.empty and not short:
        say("Improvements: " + ", ".join(f"{work} {length.text(km)}" for work, km in lengths.sum().items()))


def _print_visits(plan: Plan) -> None:
    visits, currency = in_horizon(plan.instance, plan.evaluation.visits), plan.instance.settings.currency
    length = length_unit(plan.instance)
    if len(visits):
        say()
    for work, own in visits.groupby("work", sort=False):
        say(
            f"Visits for {work}: {len(own):,}, the first in {own['year'].min()}. The average one does "
            f"{length.cell(own['km'].mean())} {length.label} in {own['runs'].mean():,.1f} runs. "
            f"Mobilisation takes {money(own['cost'].sum(), currency)} in all."
        )


def _print_hours(plan: Plan) -> None:
    limits = hours_by_limit(hours_by_year(plan.instance, plan.evaluation, plan.prices))
    currency = plan.instance.settings.currency
    if len(limits):
        say()
    for row in limits.head(_LISTED_LIMITS).to_dict("records"):
        name = row["limit"] + f" on line {row['line']}" * bool(row["line"])
        text = f"{name}: {row['used']:,.1f} of {row['amount']:,.1f} hours are used in an average year, "
        text += f"and the limit is reached in {row['years_full']} of {len(plan.instance.horizon)} years."
        if row["best_saving"] > 0:
            mean, best = (money(row[key], currency) for key in ("saving", "best_saving"))
            text += f" An hour more would save about {mean} on average, and most in {row['best_year']} ({best})."
        elif row["best_saving"] == 0:
            text += " An hour more would save next to nothing."
        say(text)
    if len(limits) > _LISTED_LIMITS:
        say(f"... and {len(limits) - _LISTED_LIMITS:,} more limits on hours. 'planner report' lists them all.")
    if limits["saving"].notna().any():
        rough = ", and a rough one at this gap" * ((plan.gap or 0) > WIDE_GAP)
        say(
            f"The worth of an hour, discounted, is an estimate from the bound{rough}. 'planner budget --vary' tests it."
        )


def _print_first_year(plan: Plan) -> None:
    year, works = plan.instance.years[0], in_horizon(plan.instance, plan.works)
    runs = works[works["year"] == year].sort_values(["line", "from_km"], kind="stable")
    if runs.empty:
        later = f" The first is in {works['year'].min()}." if len(works) else ""
        say(f"\nNo work in {year}.{later}")
        return
    unit = money_unit(runs["cost"].min(), plan.instance.settings.currency)
    if plan.instance.settings.periods_per_year > 1:
        runs["work"] = [f"{work} (period {period})" for work, period in zip(runs["work"], runs["period"], strict=True)]
    columns: Columns = {"line": ("line", ""), "work": ("work", ""), **extent_columns(length_unit(plan.instance))}
    columns |= {"cost": (f"cost, {unit.label}", unit.figure), "hours": ("hours", ",.1f")}
    print_table(f"Work in {year}", runs.head(_LISTED_RUNS), columns, left=2)
    if len(runs) > _LISTED_RUNS:
        say(f"... and {len(runs) - _LISTED_RUNS:,} more runs. 'planner solve -o works.csv' lists them all.")


def _print_targets(plan: Plan) -> None:
    words, years = words_for(plan.instance), in_horizon(plan.instance, plan.years)
    late, basis = years[years["overdue_km"] > 0], overdue_basis(words, plan.instance)
    if late.empty:
        until = f" up to {plan.instance.horizon[-1]}" * (len(years) < len(plan.years))
        say(f"Nothing is left overdue{until}, judged {basis}.")
    else:
        worst = late.nlargest(1, "overdue_km").to_dict("records")[0]
        say(
            f"OVERDUE: track is worn out, or past a target {basis}, in {len(late)} of {len(years)} years: first in "
            f"{late['year'].iloc[0]}, and most in {worst['year']} ({words.distance.text(worst['overdue_km'])}: "
            f"{overdue_parts(words, plan, worst['year'])}).",
            "bold red",
        )
    say(past_target_sentence(words, plan.instance, years))


def _print_stability(plan: Plan) -> None:
    if not (terms := plan.stability):
        return
    if terms.locked_until is not None:
        say(f"The works up to {terms.locked_until} are locked, and are those of the start.")
    if terms.locked_runs:
        say(f"Locked runs, which are as the start has them: {terms.locked_runs:,}.")
    if terms.priced_until is not None:
        years = range(max(plan.instance.years[0], (terms.locked_until or 0) + 1), terms.priced_until + 1)
        say(
            f"In {span_text(years)}, {length_unit(plan.instance).text(terms.changed_km)} of work is added to the start "
            f"or dropped from it. The price of that, {money(terms.charge, plan.instance.settings.currency)}, "
            "is not cash and is not in the cost."
        )

"""One lot's explanation on the terminal."""

import numpy as np

from models.track import all_measures, all_parts
from models.track.component import CONFIDENCE
from planner.cli.output import Columns, print_table, say
from planner.cli.summary import extent_columns, warn_of_money
from planner.distance import length_unit
from planner.horizon import look_ahead
from planner.money import money_unit
from planner.studies.explanation import Explanation, basis_of, lot_values, quantile_column


def print_explanation(explanation: Explanation) -> None:
    instance, works = explanation.plan.instance, explanation.works
    currency, upper_km = instance.settings.currency, explanation.km + instance.lot_km
    length = length_unit(instance)
    until = f" up to {instance.horizon[-1]}" * bool(look_ahead(instance))
    when: Columns = {"year": ("year", "")} | (
        {"period": ("period", "")} if instance.periods > len(instance.years) else {}
    )
    say(f"Line {explanation.line}, lot {explanation.lot}: {length.span(explanation.km, upper_km)}", "bold")
    warn_of_money(instance)
    _print_forecast(explanation, when)
    if works.empty:
        say(f"\nThe plan does no work on it{until}.")
    else:
        unit = money_unit(works["cost"].min(), currency)
        columns: Columns = {
            "work": ("work", ""),
            **when,
            **extent_columns(length),
            "cost": (f"cost, {unit.label}", unit.figure),
        }
        print_table("The runs that cover it", works, columns | {"hours": ("hours", ",.1f")})
    _print_alternatives(explanation, when)
    say()
    for late in explanation.overdue.to_dict("records"):
        years = f"{late['first_year']}" + (f" to {late['last_year']}" * (late["last_year"] > late["first_year"]))
        say(f"OVERDUE {late['part']}, {years}: {late['reason']}", "red")
        if isinstance(late["condition"], str):
            say(f"  In {late['first_year']}, {late['condition']}.")
    if explanation.overdue.empty:
        say(f"The lot is never overdue{until}, judged {basis_of(lot_values(instance, explanation.row))}.")
    if (chances := explanation.forecast["past_target_chance"]).any():
        year = explanation.forecast["year"].iloc[int(chances.argmax())]
        say(f"Its chance of being past a geometry or gauge target is highest in {year}: {_chance(chances.max())}.")


def _chance(share: float) -> str:
    return "-" if not share else "<1%" if share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _print_forecast(explanation: Explanation, when: Columns) -> None:
    """The measures that this lot has a target or a limit for, and the quantiles that decide what is overdue."""
    forecast, instance = explanation.forecast, explanation.plan.instance
    unit, lot = money_unit(forecast["risk"].max(), instance.settings.currency), lot_values(instance, explanation.row)
    late = [
        " ".join(part.name for part in all_parts(instance.components) if row[f"{part.name}_overdue"])
        for row in forecast.to_dict("records")
    ]
    columns: Columns = {**when, "works": ("work", lambda works: works.replace("|", ", "))}
    targets = []
    for one in (one for one in all_measures(instance.components, lot) if one.is_judged(lot)):
        header = one.counts or (one.name if one.unit else one.part)
        columns[one.column] = (header.replace("_", "\n"), f".{one.decimals}f")
        columns[quantile_column(one)] = (f"at\n{100 * lot[CONFIDENCE][0]:g}%", f".{one.decimals}f")
        if one.unit and np.isfinite(target := one.targets(lot)[0]) and forecast[one.column].notna().any():
            targets.append(f"{one.name} {target:g}")
    columns |= {"past_target_chance": ("chance past\na target", _chance), "risk": ("risk", unit.figure)}
    lives = "; lives as the share used" * bool(instance.catalogue.lives)
    title = f"Mean condition as each period ends, in mm{lives}; risk in {unit.label}"
    print_table(title, forecast.assign(late=late), columns | {"late": ("overdue", "")}, left=len(when) + 1)
    if targets:
        say(f"Targets in mm, judged {basis_of(lot)}: {', '.join(targets)}.")


def _print_alternatives(explanation: Explanation, when: Columns) -> None:
    """What an alternative breaks goes into a numbered note, which keeps the table narrow."""
    table = explanation.alternatives
    if table.empty:
        return
    unit = money_unit(table["total"].abs().median(), explanation.plan.instance.settings.currency)
    notes = {text: f"[{number}]" for number, text in enumerate(table["breaks"].dropna().unique(), 1)}
    costs = ["~" * rough + unit.signed(cost) for rough, cost in zip(table["estimated"], table["total"], strict=True)]
    table = table.assign(cost=costs, note=[notes.get(text, "") for text in table["breaks"]])
    columns: Columns = {"work": ("work", ""), "alternative": ("alternative", ""), **when}
    columns |= {"to_year": ("to", ""), **extent_columns(length_unit(explanation.plan.instance))}
    columns |= {"cost": ("cost", ""), "risk": ("of it risk", unit.signed)}
    columns |= {"mobilisation": ("of it visits", unit.signed), "hours": ("hours", lambda h: f"{h:+,.1f}" if h else "-")}
    title = f"What each alternative would add to the life-cycle cost, in {unit.label}"
    print_table(title, table, columns | {"note": ("breaks", "")}, left=2)
    for text, number in notes.items():
        say(f"{number} {text}")
    if table["estimated"].any():
        say(
            "~ An estimate: the lots are planned anew by themselves, with and without it. "
            "In the other rows, all other work stays as planned."
        )

"""A replay on the terminal."""

import math
from collections.abc import Callable, Hashable, Mapping

import pandas as pd

from planner.cli.output import Columns, print_table, say
from planner.cli.summary import print_heading
from planner.distance import length_unit
from planner.money import money_unit
from planner.studies.comparing import OPTIMISER
from planner.studies.replaying.future import FIXED
from planner.studies.replaying.summary import Replay

_NAMES = {OPTIMISER: "optimiser", FIXED: "first plan, fixed"}
_MONEY = {"cash": "cash", "assets_used": "assets used", "cash_and_assets": "cash and assets"}
_MONEY |= {"risk": "risk (assumed)", "total": "total"}


def print_replay(replay: Replay) -> None:
    instance, policies, runs = replay.instance, replay.policies.set_index("method"), replay.history["run"].nunique()
    unit, length = money_unit(policies["total"].max() / 10, instance.settings.currency), length_unit(instance)
    rows: dict[str, tuple[str, Callable[[float], str]]] = {key: (name, unit.figure) for key, name in _MONEY.items()}
    rows["stoppages"] = "stoppages a year", "{:z.3f}".format
    rows["past_target_km"] = f"{length.label} past a target", lambda km: f"{km / length.km:z,.3f}"
    figures = policies.to_dict("index")

    def print_figures(title: str, methods: list[str], ending: str = "") -> None:
        table = pd.DataFrame({"": [name for name, _ in rows.values()]})
        for method in methods:
            table[method] = [_with_interval(figures[method], key + ending, form) for key, (_, form) in rows.items()]
        columns: Columns = {key: (_NAMES.get(key, key), "") for key in table.columns}
        print_table(title, table, columns)

    print_heading(instance)
    years = replay.history["year"]
    futures = f"The mean of {runs} futures" if runs > 1 else "One future"
    print_figures(f"{futures}, {years.min()} to {years.max()}; discounted, in {unit.label}", list(policies.index))
    rivals = [method for method in policies.index if method != OPTIMISER and OPTIMISER in policies.index]
    if rivals:
        print_figures(
            "What the optimiser saves in the same futures. A figure below 0 means that the optimiser does worse",
            rivals,
            "_saving",
        )
    say()
    say(
        "± is half of the mean's 95% interval. " * (runs > 1) + "The length past a target is that of a mean year's end."
    )
    say("An improvement gets no value at the end, so a short replay counts against a policy that invests.")
    for method in policies.index[policies["relaxed_years"] > 0]:
        count = policies.loc[method, "relaxed_years"]
        say(f"{_NAMES.get(method, method)} found no plan within the hard targets in {count:.1f} years a run.", "yellow")
    for method in rivals:
        say(_verdict(_NAMES.get(method, method), figures[method], policies["past_target_km"][OPTIMISER]), "bold")


def _with_interval(row: Mapping[Hashable, float], key: str, form: Callable[[float], str]) -> str:
    half = row[f"{key}_high"] - row[key]
    return form(row[key]) + ("" if math.isnan(half) else f" ± {form(half)}")


def _verdict(name: str, rival: Mapping[Hashable, float], own_km: float) -> str:
    def change(key: str) -> str:
        share = rival[f"{key}_saving"] / rival[key] if rival[key] else 0.0
        within = rival[f"{key}_saving_low"] < 0 < rival[f"{key}_saving_high"]
        return f"{abs(share):.1%} {'less' if share >= 0 else 'more'}" + " (which may be chance)" * bool(within)

    track = "more" if own_km > rival["past_target_km"] else "no more"
    return (
        f"Against {name}, the optimiser spends {change('cash')}. With the assets used, that is "
        f"{change('cash_and_assets')}. It leaves {track} track past a target."
    )

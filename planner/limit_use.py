"""How near a plan comes to its limits on hours."""

import pandas as pd

from instances.resolving.instance import Instance
from instances.resolving.limits import HOURS
from planner.evaluation.pricing import Evaluation

NEARLY_FULL = 0.98  # a limit used to this share counts as reached


def hours_by_year(instance: Instance, evaluation: Evaluation, prices: pd.DataFrame) -> pd.DataFrame:
    """For each `limit` on hours, `line` and `year` of the horizon: its `amount`, `used`, and `saving` if known."""
    limits = evaluation.limits.rename(columns={"key": "limit", "last_year": "year"})
    in_hours = pd.Series([limit.resource.unit == HOURS for limit in instance.limits], dtype=bool)
    limits = limits.loc[
        in_hours & (limits["year"] <= instance.horizon[-1]), ["limit", "line", "year", "amount", "used"]
    ]
    # The limit of several lines has no line, and grouping would drop it.
    limits, prices = (table.assign(line=table["line"].fillna("")) for table in (limits, prices))
    types = {"limit": "object", "line": "object", "year": "Int64"}
    return limits.astype(types).merge(prices.astype(types), how="left", on=list(types))


def hours_by_limit(by_year: pd.DataFrame) -> pd.DataFrame:
    """`hours_by_year` with a row a limit, the most valuable and the fullest first. Amounts are yearly means.

    The savings are estimates, so they keep two digits.
    """
    rows = by_year.assign(full=by_year["used"] >= NEARLY_FULL * by_year["amount"])
    rows = rows.sort_values("saving", ascending=False, kind="stable")
    table = rows.groupby(["limit", "line"], as_index=False).agg(
        amount=("amount", "mean"),
        used=("used", "mean"),
        most_used=("used", "max"),
        years_full=("full", "sum"),
        saving=("saving", "mean"),
        best_saving=("saving", "max"),
        best_year=("year", "first"),
    )
    for key in ("saving", "best_saving"):
        table[key] = [float(f"{saving:.2g}") for saving in table[key]]
    table = table.assign(best_year=table["best_year"].where(table["best_saving"] > 0))
    table = table.assign(share=table["used"] / table["amount"].where(table["amount"] > 0))
    return table.sort_values(["saving", "years_full", "share"], ascending=False, kind="stable", ignore_index=True)

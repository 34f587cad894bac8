"""A replay's means and intervals, and what the optimiser saves in the same futures."""

from dataclasses import field

import numpy as np
import pandas as pd
from scipy.stats import t as student

from instances.resolving.instance import Instance
from planner.results import Result
from planner.studies.comparing import OPTIMISER
from planner.studies.replaying.truth import World

CONFIDENCE = 0.95
MONEY = ("cash", "assets_used", "cash_and_assets", "risk", "total")
YEARLY = ("stoppages", "derailments", "past_target_km")


class Replay(Result):
    """What each policy paid and suffered in the same futures. Money is discounted, except in `history`."""

    instance: Instance
    world: World
    seed: int
    iterations: int
    runs_asked: int  # an interrupted replay has fewer
    history: pd.DataFrame = field(repr=False)  # a row for each run, policy and year
    _csv = "policies"

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run and policy: sums of money, and the mean year's events and km past a target."""
        history = self.history
        discount = self.instance.discounts[history["year"] - self.instance.years[0]]
        history = history.assign(cash=history["spent"] * discount, risk=history["risk"] * discount)
        sums = dict.fromkeys(["cash", "assets_used", "risk", "relaxed"], "sum") | dict.fromkeys(YEARLY, "mean")
        runs = history.groupby(["run", "method"], sort=False, as_index=False).agg(sums)
        runs["cash_and_assets"] = runs["cash"] + runs["assets_used"]
        runs["total"] = runs["cash_and_assets"] + runs["risk"]
        return runs[["run", "method", *MONEY, *YEARLY]].assign(relaxed_years=runs["relaxed"])

    @property
    def policies(self) -> pd.DataFrame:
        """A row a policy, with the means of `runs`, and what the optimiser saves of each (`cash_saving` and so on).

        `_low` and `_high` are the ends of each mean's 95% interval. A saving is taken run by run, so its interval
        is narrower than the policies' own.
        """
        runs, rows = self.runs.set_index(["method", "run"]), []
        for method in runs.index.unique("method"):
            own = runs.loc[method]
            figures = {key: own[key] for key in (*MONEY, *YEARLY)}
            if OPTIMISER in runs.index:
                figures |= {f"{key}_saving": own[key] - runs.loc[OPTIMISER][key] for key in figures}
            ends = {f"{key}{end}": value for key in figures for end, value in mean_interval(figures[key]).items()}
            rows.append({"method": method, **ends, "relaxed_years": own["relaxed_years"].mean()})
        return pd.DataFrame(rows)

    @property
    def years(self) -> pd.DataFrame:
        """A row for each policy and year, with the means over the runs."""
        by_year = self.history.groupby(["method", "year"], sort=False, as_index=False)
        return by_year[["spent", "risk", *YEARLY]].mean()

    def _content(self) -> dict[str, object]:
        return self._members("instance.settings.currency", "seed", "iterations", "world", "policies", "runs", "years")


def mean_interval(values: "pd.Series[float]") -> dict[str, float]:
    """The mean and the ends of its interval, by the ending of their names. One value has no interval."""
    mean, count = float(values.mean()), len(values)
    half = student.ppf((1 + CONFIDENCE) / 2, count - 1) * values.std() / np.sqrt(count) if count > 1 else np.nan
    return {"": mean, "_low": mean - half, "_high": mean + half}

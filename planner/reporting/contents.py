"""What a report is about."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import pandas as pd

from instances.resolving.instance import Instance
from planner.horizon import in_horizon
from planner.money import MoneyUnit
from planner.plan import Plan
from planner.reporting.colours import work_colours
from planner.reporting.language import Words
from planner.reporting.overview import Overview, overview_of
from planner.studies.results import BudgetStudy, Comparison, MinimumBudget

Study: TypeAlias = Comparison | BudgetStudy | MinimumBudget

CURRENT_PRACTICE = "threshold"  # the method that stands for it
UPKEEP = ""  # in place of a work's name, which is never empty


@dataclass(frozen=True)
class Baseline:
    """What the saving is measured against. `plan` is None if current practice found no valid plan."""

    plan: Plan | None
    is_current_practice: bool
    compared: Plan | None = None  # the report's own plan, over the years that `plan` covers


@dataclass(frozen=True, eq=False)
class Contents:
    """Life-cycle costs are of all planned years. All that is listed or drawn by year stops at the horizon."""

    plan: Plan
    words: Words
    baseline: Baseline | None = None
    study: Study | None = None  # of which `plan` is one

    @property
    def instance(self) -> Instance:
        return self.plan.instance

    @cached_property
    def years(self) -> pd.DataFrame:
        return in_horizon(self.instance, self.plan.years)

    @cached_property
    def runs(self) -> pd.DataFrame:
        return in_horizon(self.instance, self.plan.works)

    @cached_property
    def payments(self) -> pd.DataFrame:
        return in_horizon(self.instance, self.plan.evaluation.payments)

    @cached_property
    def visits(self) -> pd.DataFrame:
        return in_horizon(self.instance, self.plan.evaluation.visits)

    @property
    def other(self) -> Plan | None:
        """The plan that this one is compared with."""
        return self.baseline.plan if self.baseline else None

    @property
    def compared(self) -> Plan:
        """This plan, over the years that the other covers."""
        return (self.baseline and self.baseline.compared) or self.plan

    @property
    def other_name(self) -> str:
        usual = self.baseline is None or self.baseline.is_current_practice
        return self.with_years(
            self.words("answer.current_practice" if usual else "answer.given_baseline"), self.compared
        )

    def with_years(self, name: str, plan: Plan) -> str:
        """The name, with the plan's years if it is priced over only some."""
        if (years := plan.instance.years) == self.instance.years:
            return name
        return self.words("answer.in_years", name=name, first=years[0], last=years[-1])

    @property
    def cost_unit(self) -> MoneyUnit:
        """For life-cycle costs, with decimals enough for a heading that is a tenth of the whole."""
        return self.words.unit(self.plan.cost.total, digits=4)

    @cached_property
    def overview(self) -> Overview:
        return overview_of(self.plan)

    @cached_property
    def works(self) -> list[str]:
        """The works in the plan, maintenance first."""
        catalogue, used = self.instance.catalogue, set(self.runs["work"].unique())
        return [work for work in dict.fromkeys([*catalogue.maintenance, *catalogue.names]) if work in used]

    @cached_property
    def colours(self) -> dict[str, str]:
        return work_colours(self.instance.catalogue)

    def by_year_and_work(self, column: str, payments: pd.DataFrame | None = None) -> pd.DataFrame:
        """The `cost`, `km` or `hours` of all payments or of these, by year, and by work or `UPKEEP`."""
        payments = self.payments if payments is None else payments
        work = payments["work"].where(~payments["upkeep"].astype(bool), UPKEEP)
        table = payments.groupby([payments["year"], work])[column].sum().unstack(fill_value=0)
        return table.reindex(index=self.instance.horizon, columns=[*self.works, UPKEEP], fill_value=0.0).astype(float)


def overdue_charge(plan: Plan) -> float:
    """The part of the discounted risk that is the price of being overdue."""
    return float(plan.years["overdue_risk"] @ plan.instance.discounts[:-1])

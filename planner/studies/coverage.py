"""Comparing with a plan that ends early, such as a railway's five-year programme on a horizon of twenty.

Over the whole horizon, such a plan is charged for all the years in which nothing is done, and any other plan seems to
save nearly everything. So both are cut to the years that it covers.
"""

import warnings

import numpy as np

from planner.plan import Plan, cut_plan


def over_the_same_years(plan: Plan, other: Plan) -> tuple[Plan, Plan]:
    """A work list lacks the look-ahead, so a plan that is set beside one loses it too."""
    last = min(plan.instance.years[-1], other.instance.years[-1])
    return cut_plan(plan, last), cut_plan(other, last)


def over_shared_years(plan: Plan, other: Plan, name: str) -> tuple[Plan, Plan]:
    """Both plans, priced over the years that `other` covers. If those are not all, a warning says so."""
    plan, other = over_the_same_years(plan, other)
    years, last = plan.instance.years, _last_covered_year(other, plan)
    if last == years[-1]:
        return plan, other
    warnings.warn(
        f"{name} has no work after {last}, so it covers {last - years[0] + 1} of the {len(years)} years. "
        f"The saving is for {years[0]} to {last} alone, and leaves out what work in those years saves later. "
        f"To compare life-cycle costs, extend it to {years[-1]}.",
        stacklevel=3,
    )
    return cut_plan(plan, last), cut_plan(other, last)


def _last_covered_year(other: Plan, plan: Plan) -> int:
    """A list of works does not say where it ends, and a complete plan may also be idle in its last years.

    It is taken to end with its last work if `plan` has later work, and if the idle years at the end are more than one
    and more than in any earlier pause, or more track falls overdue in them. A plan without any work is meant as such.
    One without work in the look-ahead ends with the horizon at the latest.
    """
    years, worked = plan.instance.years, np.unique(other.works["year"])
    if other.is_complete or not len(worked) or not (plan.works["year"] > worked[-1]).any():
        return years[-1]
    if worked[-1] <= (horizon := plan.instance.horizon[-1]) < years[-1]:
        return _last_covered_year(cut_plan(other, horizon), cut_plan(plan, horizon))
    last, overdue = int(worked[-1]), other.years.set_index("year")["overdue_km"]
    longest_pause = np.diff(worked, prepend=years[0] - 1).max() - 1
    ends_early = years[-1] - last > max(longest_pause, 1) or overdue[years[-1]] > overdue[last]
    return last if ends_early else years[-1]

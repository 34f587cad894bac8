"""`report`: from a plan or a study to a file."""

import warnings
from typing import Annotated

from instances.faults import refusal
from instances.files.access import StrPath, check_writable, replacing
from instances.resolving.instance import Instance
from planner.arguments import REPORT, OneOf, check_arguments
from planner.plan import Plan, PlanLike, cut_plan, load_plan
from planner.reporting.contents import CURRENT_PRACTICE, Baseline, Contents, Study
from planner.reporting.language import LANGUAGES, words_for
from planner.solving import solve_problem
from planner.studies.coverage import over_shared_years
from planner.studies.results import BudgetStudy, Comparison, MinimumBudget
from solvers.hosts.local import fits_in_memory
from solvers.interface import InfeasibleError, NoPlanError, Options
from solvers.problem.outline import Outline, outline_of
from solvers.problem.problem import build_problem


def report(
    result: Plan | Study,
    path: StrPath,
    *,
    lang: Annotated[str, OneOf(LANGUAGES)] = "en",
    baseline: PlanLike | bool = True,
) -> None:
    """Write a report for the budget meeting.

    Args:
        result: A plan, a comparison, or a budget study of either kind.
        path: One self-contained page (.html), or a workbook (.xlsx).
        lang: The report's language.
        baseline: What the saving is measured against: `True` for current practice (the `threshold` method, solved for
            the purpose), `False` for nothing, or a plan. One that ends early gives a warning, and is compared over
            the years that it covers.

    Raises:
        InputError: The file cannot be written, or an argument cannot be used.
        NoPlanError: No scenario of the study has a plan.
    """
    check_arguments(report, locals())
    suffix = REPORT.suffix_of(path)
    check_writable(path)
    plan = _main_plan(result)
    words = words_for(plan.instance, lang)
    contents = Contents(plan, words, _baseline(result, plan, baseline), None if isinstance(result, Plan) else result)
    with replacing(path) as draft, draft.open("wb") as file:
        if suffix == ".xlsx":
            from planner.reporting.workbook import render_workbook

            file.write(render_workbook(contents))
        else:
            from planner.reporting.page import render_page

            file.writelines(piece.encode(errors="replace") for piece in render_page(contents))


def _main_plan(result: object) -> Plan:
    """The plan that is shown in full."""
    if isinstance(result, Plan):
        return result
    if isinstance(result, Comparison):
        return result.optimised
    if isinstance(result, MinimumBudget):
        return result.plan
    if not isinstance(result, BudgetStudy):
        problem = f"is a {type(result).__name__}, not a plan or a study"
        raise refusal("result", problem, "Give what solve, load_plan, compare or a budget study returns")
    if not (base := result.base) or not base.plan:
        raise NoPlanError("No scenario has a plan, so there is nothing to report.")
    return base.plan


def _baseline(result: Plan | Study, plan: Plan, wanted: PlanLike | bool) -> Baseline | None:
    if not isinstance(wanted, bool):
        compared, given = over_shared_years(plan, load_plan(plan.cut_from or plan.instance, wanted), "The baseline")
        return Baseline(given, is_current_practice=False, compared=compared)
    if not wanted or plan.method == CURRENT_PRACTICE or isinstance(result, MinimumBudget):
        return None
    if isinstance(result, Comparison) and CURRENT_PRACTICE in (*result.plans, *result.failures):
        return Baseline(result.plans.get(CURRENT_PRACTICE), is_current_practice=True)
    outline = outline_of(whole := plan.cut_from or plan.instance)
    if not fits_in_memory(outline.shape.needed_bytes(CURRENT_PRACTICE)):
        warnings.warn(
            "Planning current practice for this network would take more memory than is free, so the report gives no "
            "saving. To have one, give a plan as the baseline.",
            stacklevel=3,
        )
        return None
    practice = _current_practice(whole, outline)
    return Baseline(practice and cut_plan(practice, plan.instance.years[-1]), is_current_practice=True)


def _current_practice(instance: Instance, outline: Outline) -> Plan | None:
    """Neither a clock nor Ctrl-C may cut its tuning short, as that would flatter the saving."""
    try:
        return solve_problem(instance, build_problem(instance, outline=outline), CURRENT_PRACTICE, Options())[0]
    except (NoPlanError, InfeasibleError):
        return None

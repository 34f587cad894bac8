"""The last lines of a plan's summary: whether it keeps the rules, what it costs, and how good it is proved to be."""

from planner.cli.output import say
from planner.distance import length_unit
from planner.money import money
from planner.plan import Plan
from planner.reporting.answer import budget_gap_sentences
from planner.reporting.language import words_for
from solvers.interface import WIDE_GAP

_LISTED_VIOLATIONS = 50
_BINDING_SHARE = 0.8  # of a limit; where runs are large, a limit binds well before it is full


def print_verdict(plan: Plan) -> None:
    currency = plan.instance.settings.currency
    violations, total = plan.evaluation.violations, money(plan.cost.total, currency)
    if violations:
        for violation in violations[:_LISTED_VIOLATIONS]:
            say(f"  {length_unit(plan.instance).violation(violation)}")
        if len(violations) > _LISTED_VIOLATIONS:
            say(f"  ... and {len(violations) - _LISTED_VIOLATIONS:,} more. --json lists them all.")
        say(f"The plan costs {total}, and breaks the rules in {len(violations):,} places.", "bold red")
    elif plan.lower_bound is None:
        say(f"The plan keeps every rule and costs {total}. It comes with no proof of how good it is.", "bold")
    else:
        print_gap_advice(plan)
        for sentence in budget_gap_sentences(words_for(plan.instance), plan):
            say(sentence)
        saving = money(plan.cost.total - plan.lower_bound, currency)
        verdict = "It is optimal" if plan.status == "optimal" else "Proven gap"
        among = " that stays as near to the start" * bool(plan.stability)
        say(f"The plan keeps every rule and costs {total}.", "bold")
        say(f"{verdict}: no plan{among} is more than {plan.gap:.2%} ({saving}) cheaper.", "bold")


def print_gap_advice(plan: Plan) -> None:
    """What to do about a wide gap, by its likely cause."""
    if plan.gap is None or plan.gap <= WIDE_GAP:
        return
    if not plan.lower_bound:
        say("The search had no time to prove a bound, so a much cheaper plan may exist. Raise --time-limit.", "yellow")
        return
    steps = [
        "Allow more time or --iterations, and a smaller --gap if you gave one. --start PLAN goes on from a saved plan."
    ]
    if plan.method == "mip":
        steps.append("Try --method auto, which is stronger on all but small instances.")
    limits = plan.evaluation.limits
    if (limits["used"] > _BINDING_SHARE * limits["amount"]).any():
        steps.append(
            "If more time does not help, the limits probably hold too few runs a year for a tight bound. "
            "'planner budget' shows what more money would save. budget.carry_over keeps unspent money for later."
        )
    say("This gap is wide: either the plan can be improved, or the bound is weak.", "yellow")
    for step in steps:
        say(f"- {step}")

"""The answer in plain words: the cost, the saving, the proof, what is left overdue, and what will be past a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from planner.horizon import look_ahead
from planner.plan import Plan
from planner.reporting.contents import Contents, overdue_charge
from planner.reporting.language import Words
from planner.reporting.targets import overdue_basis, overdue_meaning, overdue_parts, past_target_sentence
from planner.studies.results import BudgetStudy, MinimumBudget
from solvers.interface import WIDE_GAP

_TELLING_BUDGET_GAP = 0.25


@dataclass(frozen=True)
class Finding:
    key: str
    label: str
    headline: str
    detail: str
    tone: Literal["plain", "caution", "alert"] = "plain"


def findings(contents: Contents) -> list[Finding]:
    return [finding for row in finding_rows(contents) for finding in row]


def finding_rows(contents: Contents) -> list[list[Finding]]:
    """The money, all in `Contents.cost_unit`, and then the targets."""
    money = [*_minimum(contents), _cost(contents), *_saving(contents), _gap(contents)]
    return [money, [_overdue(contents), _past_target(contents)]]


def scope(contents: Contents) -> str:
    instance, years = contents.instance, contents.instance.horizon
    lots, lines = len(instance.lots), len(instance.line_rows)
    length = contents.words.distance.figure(lots * instance.lot_km)
    return contents.words(
        "answer.scope" if lines > 1 else "answer.scope_one_line",
        km=length, lots=lots, lines=lines, first=years[0], last=years[-1],
    )  # fmt: skip


def scenario(contents: Contents) -> str:
    """Which scenario of a study the report shows in full."""
    if not isinstance(study := contents.study, BudgetStudy):
        return ""
    varied, labels = scenario_names(contents.words, study)
    label = labels[[each.plan for each in study.scenarios].index(contents.plan)]
    return contents.words("study.shown", varied=varied, label=label)


def scenario_names(say: Words, study: BudgetStudy) -> tuple[str, list[str]]:
    """What is varied, and each scenario's value of it."""
    if study.varied != "amount":
        labels = [say("varied.null") if each.value is None else each.label for each in study.scenarios]
        return say.name("varied", study.varied), labels
    unit = say.unit(max(each.value for each in study.scenarios), digits=4)
    return say("varied.amount", unit=unit.label), [unit.figure(each.value) for each in study.scenarios]


def _minimum(contents: Contents) -> list[Finding]:
    if not isinstance(study := contents.study, MinimumBudget):
        return []
    say, money = contents.words, contents.cost_unit.text
    detail = say("study.minimum_detail", bound=money(study.lower_bound, math.floor))
    return [Finding("minimum", say("study.minimum"), money(study.budget, math.ceil), detail)]


def _cost(contents: Contents) -> Finding:
    plan, say, money = contents.plan, contents.words, contents.cost_unit.text
    detail = say(
        "answer.cost_detail",
        rate=plan.instance.settings.discount_rate * 100,
        year=plan.instance.years[0],
        cash=money(plan.years["spent"].iloc[0]),
    )
    if later := look_ahead(plan.instance):
        rest = money(plan.evaluation.look_ahead_cost)
        detail += say("answer.sentence_gap") + say("answer.look_ahead", rest=rest, first=later[0], last=later[-1])
    elif plan.cut_from:
        detail += say("answer.sentence_gap") + say("answer.no_look_ahead")
    return Finding("cost", say("answer.cost"), money(plan.cost.total), detail)


def cash_sentence(say: Words, plan: Plan, other: Plan, money: Callable[[float], str] | None = None) -> str:
    """The part of a saving that a finance office will see. The rest leans on assumed losses and values."""
    less = other.cost.cash - plan.cost.cash
    return say("answer.less_cash" if less >= 0 else "answer.more_cash", cash=(money or say.money)(abs(less)))


def _saving(contents: Contents) -> list[Finding]:
    plan, other, say, money = contents.compared, contents.other, contents.words, contents.cost_unit.text
    if contents.baseline is None:
        return []
    against = "practice" if contents.baseline.is_current_practice else "given"
    if other is None:
        return [Finding("saving", say(f"answer.saving_{against}"), say("answer.none"), say("answer.no_practice"))]
    saving = other.cost.total - plan.cost.total
    kind = "saving" if saving >= 0 else "extra"
    share = abs(saving) / other.cost.total if other.cost.total else 0.0
    sentences = [say(f"answer.{kind}_detail", share=share, other=money(other.cost.total))]
    if plan.cost != other.cost:
        sentences.append(cash_sentence(say, plan, other, money))
    # The price of being overdue is an assumption, so a saving that leans on it says so.
    if saving > 0 and (charge := overdue_charge(other) - overdue_charge(plan)) > 0.05 * saving:
        sentences.append(say("answer.saving_in_overdue", charge=money(charge)))
    if plan is not contents.plan:
        sentences.append(say("answer.baseline_ends", first=plan.instance.years[0], last=plan.instance.years[-1]))
    if not other.evaluation.valid:
        sentences.append(say("answer.baseline_invalid"))
    detail = say("answer.sentence_gap").join(sentences)
    label = contents.with_years(say(f"answer.{kind}_{against}"), other)
    return [Finding("saving", label, money(abs(saving)), detail)]


def budget_gap_sentences(say: Words, plan: Plan) -> list[str]:
    """The gap in the money that a railway decides on. It is left out where the budget matters little."""
    if plan.budget_gap is None or plan.budget_gap > _TELLING_BUDGET_GAP:
        return []
    share, yearly = math.ceil(plan.budget_gap * 1000) / 1000, plan.years["total_budget"]
    if yearly.isna().any() or yearly.nunique() > 1:
        return [say("answer.budget_gap", share=share)]
    amount = share * yearly.iloc[0]
    return [say("answer.budget_gap_yearly", share=share, amount=say.unit(amount).text(amount, math.ceil))]


def _gap(contents: Contents) -> Finding:
    plan, say, money = contents.plan, contents.words, contents.cost_unit.text
    if plan.lower_bound is None:
        return Finding("gap", say("answer.gap"), say("answer.no_proof"), say("answer.no_proof_detail"))
    room, bound = money(plan.cost.total - plan.lower_bound), money(plan.lower_bound, math.floor)
    headline = say("answer.optimal") if plan.status == "optimal" else f"{plan.gap:.2%}"
    sentences = [say("answer.gap_detail", room=room, bound=bound)]
    if plan.stability:
        sentences.append(say("answer.gap_stable"))
    sentences += budget_gap_sentences(say, plan)
    if (plan.gap or 0) > WIDE_GAP:
        sentences.append(say("answer.gap_wide"))
    return Finding("gap", say("answer.gap"), headline, say("answer.sentence_gap").join(sentences))


def _overdue(contents: Contents) -> Finding:
    years, say = contents.years, contents.words
    late, sentences = years[years["overdue_km"] > 0], []
    if len(late):
        first, worst = late["year"].iloc[0], late["year"].iloc[int(late["overdue_km"].argmax())]
        when = {"count": len(late), "of": len(years), "first": first, "worst": worst}
        sentences.append(say("answer.overdue_detail", **when, parts=overdue_parts(say, contents.plan, worst)))
    if (later := contents.plan.years["overdue_km"][len(years) :]).any():
        sentences.append(say("answer.overdue_ahead", km=say.distance.figure(later.max())))
    detail = say("answer.sentence_gap").join([*sentences, overdue_meaning(say, contents.instance)])
    label = say("answer.overdue", basis=overdue_basis(say, contents.instance))
    if late.empty:
        return Finding("overdue", label, say("answer.nothing"), detail)
    headline = say("answer.overdue_km", km=say.distance.figure(late["overdue_km"].max()))
    return Finding("overdue", label, headline, detail, "alert")


def _past_target(contents: Contents) -> Finding:
    say, most = contents.words, contents.years["past_target_km"].max()
    headline = say("targets.headline", km=say.distance.rough(most)) if most else say("targets.none")
    detail = past_target_sentence(say, contents.instance, contents.years)
    return Finding("past_target", say("targets.label"), headline, detail, "caution" if most else "plain")

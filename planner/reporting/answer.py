"""The answer in plain words: the cost, the saving, the proof, and what is left overdue."""

from dataclasses import dataclass
from typing import Literal

from planner.horizon import look_ahead
from planner.reporting.contents import Contents, overdue_charge
from planner.reporting.language import Words
from planner.studies.results import BudgetStudy, MinimumBudget
from solvers.interface import WIDE_GAP


@dataclass(frozen=True)
class Finding:
    key: str
    label: str
    headline: str
    detail: str
    tone: Literal["plain", "alert"] = "plain"


def findings(contents: Contents) -> list[Finding]:
    return [*_minimum(contents), _cost(contents), *_saving(contents), _gap(contents), _overdue(contents)]


def scope(contents: Contents) -> str:
    instance, years = contents.instance, contents.instance.horizon
    lots, lines = len(instance.lots), len(instance.line_rows)
    return contents.words(
        "answer.scope" if lines > 1 else "answer.scope_one_line",
        km=km_text(lots * instance.lot_km), lots=lots, lines=lines, first=years[0], last=years[-1],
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
        return say.name("varied", study.varied), [each.label for each in study.scenarios]
    unit = say.unit(max(each.value for each in study.scenarios))
    return say("varied.amount", unit=unit.label), [unit.figure(each.value) for each in study.scenarios]


def km_text(km: float) -> str:
    return f"{km:,.3f}".rstrip("0").rstrip(".")


def _minimum(contents: Contents) -> list[Finding]:
    if not isinstance(study := contents.study, MinimumBudget):
        return []
    say = contents.words
    detail = say("study.minimum_detail", bound=say.money(study.lower_bound))
    return [Finding("minimum", say("study.minimum"), say.money(study.budget), detail)]


def _cost(contents: Contents) -> Finding:
    plan, say = contents.plan, contents.words
    detail = say(
        "answer.cost_detail",
        rate=plan.instance.settings.discount_rate * 100,
        year=plan.instance.years[0],
        cash=say.money(plan.years["spent"].iloc[0]),
    )
    if later := look_ahead(plan.instance):
        rest = say.unit(plan.cost.total).text(plan.evaluation.look_ahead_cost)
        detail += say("answer.sentence_gap") + say("answer.look_ahead", rest=rest, first=later[0], last=later[-1])
    elif plan.cut_from:
        detail += say("answer.sentence_gap") + say("answer.no_look_ahead")
    return Finding("cost", say("answer.cost"), say.money(plan.cost.total), detail)


def _saving(contents: Contents) -> list[Finding]:
    plan, other, say = contents.compared, contents.other, contents.words
    if contents.baseline is None:
        return []
    against = "practice" if contents.baseline.is_current_practice else "given"
    if other is None:
        return [Finding("saving", say(f"answer.saving_{against}"), say("answer.none"), say("answer.no_practice"))]
    saving = other.cost.total - plan.cost.total
    kind = "saving" if saving >= 0 else "extra"
    share = abs(saving) / other.cost.total if other.cost.total else 0.0
    sentences = [say(f"answer.{kind}_detail", share=share, other=say.money(other.cost.total))]
    # The price of being overdue is an assumption, so a saving that leans on it says so.
    if saving > 0 and (charge := overdue_charge(other) - overdue_charge(plan)) > 0.05 * saving:
        sentences.append(say("answer.saving_in_overdue", charge=say.money(charge)))
    if plan is not contents.plan:
        sentences.append(say("answer.baseline_ends", first=plan.instance.years[0], last=plan.instance.years[-1]))
    if not other.evaluation.valid:
        sentences.append(say("answer.baseline_invalid"))
    detail = say("answer.sentence_gap").join(sentences)
    label = contents.with_years(say(f"answer.{kind}_{against}"), other)
    return [Finding("saving", label, say.money(abs(saving)), detail)]


def _gap(contents: Contents) -> Finding:
    plan, say = contents.plan, contents.words
    if plan.lower_bound is None:
        return Finding("gap", say("answer.gap"), say("answer.no_proof"), say("answer.no_proof_detail"))
    room, bound = say.money(plan.cost.total - plan.lower_bound), say.money(plan.lower_bound)
    headline = say("answer.optimal") if plan.status == "optimal" else f"{plan.gap:.2%}"
    sentences = [say("answer.gap_detail", room=room, bound=bound)]
    if (plan.gap or 0) > WIDE_GAP:
        sentences.append(say("answer.gap_wide"))
    return Finding("gap", say("answer.gap"), headline, say("answer.sentence_gap").join(sentences))


def _overdue(contents: Contents) -> Finding:
    years, say, ahead = contents.years, contents.words, ""
    late = years[years["overdue_km"] > 0]
    if (later := contents.plan.years["overdue_km"][len(years) :]).any():
        ahead = say("answer.sentence_gap") + say("answer.overdue_ahead", km=km_text(later.max()))
    if late.empty:
        return Finding("overdue", say("answer.overdue"), say("answer.nothing"), say("answer.nothing_detail") + ahead)
    worst = late.nlargest(1, "overdue_km").to_dict("records")[0]
    detail = say(
        "answer.overdue_detail", count=len(late), of=len(years), first=late["year"].iloc[0], worst=worst["year"]
    )
    headline = say("answer.overdue_km", km=km_text(worst["overdue_km"]))
    return Finding("overdue", say("answer.overdue"), headline, detail + ahead, "alert")

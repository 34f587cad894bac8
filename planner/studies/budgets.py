"""What other budgets, or other values of any key, would do."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Annotated

from instances.faults import refusal
from instances.files.access import StrPath
from instances.files.json_types import Json
from instances.files.size_limits import MAX_MONEY
from instances.resolving.instance import Instance
from planner.arguments import Gap, Iterations, OneOf, SearchSeed, Threads, TimeLimit, Within, check_arguments
from planner.evaluation.pricing import evaluate_programme
from planner.horizon import in_horizon
from planner.interrupts import stop_on_signals
from planner.plan import Plan
from planner.prices import price_table
from planner.solving import Method, default_time_limit
from planner.studies import variants
from planner.studies.archive import Archive
from planner.studies.clock import Clock
from planner.studies.results import BudgetStudy, Scenario
from planner.studies.runners import ClusterRunner, Job, LocalRunner, Runner
from planner.studies.scenario import Answer, Effort, Task, solve_scenario
from planner.studies.variants import MOST_SCENARIOS, Variant
from solvers.interface import COMPILING, OPTIMAL_GAP, Progress
from solvers.problem.problem import build_problem

DEFAULT_SCALES = (0.8, 0.9, 1.0, 1.1, 1.2)
_NOT_RUN = Answer(reason="The study was stopped before this scenario was solved.")
_CORES_PER_SCENARIO = 2
_JOB = Job(
    "scenario",
    solve_scenario,
    "Run the study again: it resumes from the saved scenarios",
    Answer(reason="Every worker that tried this scenario died. Give the workers more memory."),
)


def budget_study(
    instance: Instance,
    *,
    scale: Annotated[Sequence[float] | None, Within(0, 1000, most=MOST_SCENARIOS)] = None,
    amounts: Annotated[Sequence[float] | None, Within(0, MAX_MONEY, most=MOST_SCENARIOS)] = None,
    vary: Mapping[str, Sequence[Json]] | None = None,
    heading: Annotated[str | None, OneOf(variants.HEADINGS)] = None,
    years: tuple[int, int] | None = None,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = OPTIMAL_GAP,
    seed: SearchSeed = 0,
    iterations: Iterations = None,
    threads: Threads = None,
    scheduler: str | None = None,
    folder: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> BudgetStudy:
    """Solve a scenario for each scale, amount or value. More money never shows a higher cost.

    Args:
        instance, method, gap, seed, iterations, threads, progress: As in `solve`.
        scale: Factors of the budgets. Default: 0.8 to 1.2 in five steps.
        amounts: Yearly budgets, in place of `scale`.
        vary: One key of the instance file with its values, in place of both.
        heading: The one budget that `scale` or `amounts` changes.
        years: The first and the last year that they change.
        time_limit: Seconds for the whole study. Default: a solve's for each scenario.
        scheduler: The address of a Dask scheduler. Default: this machine's cores.
        folder: Scenarios are saved here as they finish, and the same study later resumes from it.

    Returns:
        Each scenario, with its plan or the reason why it has none.

    Raises:
        InputError: An argument cannot be used, or the scheduler cannot be reached.
        NoPlanError: The cluster was lost.
    """
    check_arguments(budget_study, locals())
    clock = Clock(math.inf if time_limit is None else time_limit)
    asked = [name for name, given in (("scale", scale), ("amounts", amounts), ("vary", vary)) if given is not None]
    if len(asked) > 1:
        raise refusal(" and ".join(asked), "cannot be studied together", "Give one of them")
    if vary is not None:
        if len(vary) != 1 or heading or years:
            raise refusal("vary", "takes one key, and no heading or years", "Run a study for each key")
        ((varied, values),) = vary.items()
        cases = variants.varied(instance, varied, values)
    elif amounts is not None:
        varied, cases = "amount", variants.with_amounts(instance, amounts, heading, years)
    else:
        varied, cases = "scale", variants.scaled(instance, DEFAULT_SCALES if scale is None else scale, heading, years)
    default = default_time_limit(instance, iterations)
    seconds = default if time_limit is None else time_limit / len(cases)
    effort = Effort(method, seconds, gap, int(seed), iterations, threads)
    study = _Study(cases, effort, clock, None if folder is None else Archive(folder, effort), progress)
    stop = threading.Event()
    with stop_on_signals(stop):
        if study.waiting:
            runner: Runner[Task, Answer]
            if scheduler is None:
                study.report(Progress("computing the risk tables"))
                only_limits_differ = all(case.instance.lots is instance.lots for case in cases)
                tables = build_problem(instance, threads) if only_limits_differ else None
                job = replace(_JOB, run=partial(solve_scenario, tables=tables, progress=study.report))
                runner = LocalRunner(stop, threads, len(study.waiting), job, _CORES_PER_SCENARIO)
            else:
                runner = ClusterRunner(stop, scheduler, _JOB)
            with closing(runner):
                study.run(runner)
        study.share()
    return BudgetStudy(instance, varied, study.scenarios())


class _Study:
    def __init__(
        self,
        cases: list[Variant],
        effort: Effort,
        clock: Clock,
        archive: Archive | None,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._cases, self._effort, self._clock = cases, effort, clock
        self._archive, self._progress = archive, progress
        saved = (archive.load(case.instance) if archive else None for case in cases)
        self._answers = {number: answer for number, answer in enumerate(saved) if answer}
        order = range(len(cases))
        self.waiting = [n for n in order if n not in self._answers or not self._answers[n].resumed]
        self._finished = set(order) - set(self.waiting)
        self._cut_short: set[int] = set()

    def report(self, state: Progress) -> None:
        self._clock.observe(state)
        if self._progress:
            stage = f"{len(self._finished)} of {len(self._cases)} scenarios done; {state.stage}"
            self._progress(state if state.stage == COMPILING else replace(state, stage=stage))

    def run(self, runner: Runner[Task, Answer]) -> None:
        while runner.running or (self.waiting and not runner.stop.is_set()):
            slots = runner.slots
            while self.waiting and runner.running < slots and not runner.stop.is_set():
                seconds = self._seconds(math.ceil((len(self.waiting) + runner.running) / slots))
                runner.submit(number := self.waiting.pop(0), self._task(number, seconds))
            if finished := runner.finished():
                self._receive(*finished, whole=not runner.stop.is_set())

    def share(self) -> None:
        """Offer each plan to its neighbours, downwards and then upwards, and each bound to those with less."""
        numbers = range(len(self._cases))
        for order in (numbers[::-1], numbers):
            neighbour = None
            for number in order:
                if neighbour is not None:
                    self._offer(neighbour, number)
                neighbour = self._plan(number) or neighbour
        solved = [number for number in numbers if self._plan(number)]
        for more, less in pairwise(reversed(solved)):
            self._lift_bound(more, less)

    def scenarios(self) -> list[Scenario]:
        answers = (self._answers.get(number, _NOT_RUN) for number in range(len(self._cases)))
        return [
            Scenario(
                case.label,
                case.value,
                case.instance,
                answer.plan,
                answer.plan.status if answer.plan else answer.failure,
                in_horizon(case.instance, price_table(case.instance, answer.limit_prices)),
                answer.reason,
                answer.resumed,
            )
            for case, answer in zip(self._cases, answers, strict=True)
        ]

    def _seconds(self, rounds: int) -> float:
        """Under a time limit for the whole study, what one scenario leaves unused passes to the rest."""
        left = self._clock.seconds_left
        return self._effort.seconds if math.isinf(left) else left / rounds

    def _task(self, number: int, seconds: float) -> Task:
        """Start from the nearest plan and prices with no more money. Those with more are worse than no start."""
        instance = self._cases[number].instance
        nearest = [self._answers[n] for n in range(number, -1, -1) if n in self._answers]
        usable = [(answer.plan, answer.warm) for answer in nearest if answer.plan and _fits(answer.plan, instance)]
        start = next((plan.evaluation.programme for plan, _ in usable), None)
        warm = next((warm for _, warm in usable if warm is not None), None)
        return Task(instance, replace(self._effort, seconds=seconds), start, warm)

    def _receive(self, number: int, answer: Answer, *, whole: bool) -> None:
        """A scenario that was cut short is shown, but not saved as finished."""
        if answer.plan:  # one from a cluster holds a copy of the instance
            answer = replace(answer, plan=replace(answer.plan, instance=self._cases[number].instance))
        self._answers[number] = answer
        self._finished.add(number)
        if not whole:
            self._cut_short.add(number)
        self._save(number)
        for other, earlier in self._answers.items():  # a network's prices are large, and only the next needs them
            if other + 1 in self._finished:
                self._answers[other] = replace(earlier, warm=None)
        self.report(Progress(f"solved {self._cases[number].label}"))

    def _save(self, number: int) -> None:
        if self._archive and number in self._finished - self._cut_short:
            self._archive.save(self._cases[number].label, self._answers[number])

    def _plan(self, number: int) -> Plan | None:
        return self._answers.get(number, _NOT_RUN).plan

    def _offer(self, offered: Plan, number: int) -> None:
        instance, own = self._cases[number].instance, self._plan(number)
        no_cheaper = own and offered.instance.lots is instance.lots and offered.cost.total >= own.cost.total
        if no_cheaper or number not in self._answers or not _fits(offered, instance):
            return
        evaluation = evaluate_programme(instance, offered.evaluation.programme)
        if evaluation.valid and (own is None or evaluation.cost.total < own.cost.total):
            plan = replace(own, evaluation=evaluation) if own else Plan(instance, evaluation, offered.method)
            if plan.lower_bound is not None:
                plan = replace(plan, lower_bound=min(plan.lower_bound, plan.cost.total))
            self._answers[number] = replace(self._answers[number], plan=plan, reason=None)
            self._save(number)

    def _lift_bound(self, more: int, less: int) -> None:
        """What no plan can beat with more money, none can beat with less."""
        looser, tighter = self._plan(more), self._plan(less)
        if looser and tighter and looser.lower_bound is not None and _is_tighter(tighter.instance, looser.instance):
            bound = min(max(looser.lower_bound, tighter.lower_bound or 0), tighter.cost.total)
            self._answers[less] = replace(self._answers[less], plan=replace(tighter, lower_bound=bound))


def _fits(plan: Plan, instance: Instance) -> bool:
    """Whether the plan's works can be read on this instance."""
    known = {*instance.catalogue.names}
    return plan.instance.periods == instance.periods and all(work in known for _, work in plan.evaluation.programme)


def _is_tighter(one: Instance, other: Instance) -> bool:
    """Whether the instances are alike, but that `one` has each of the other's limits at most as large."""
    amounts = {replace(limit, amount=0): limit.amount for limit in one.limits}
    return one.lots is other.lots and all(
        amounts.get(replace(limit, amount=0), math.inf) <= limit.amount for limit in other.limits
    )

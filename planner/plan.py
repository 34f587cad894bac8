"""A plan as users hold it: works priced by the evaluator, with the bound that a solver proved."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import field, replace
from os import PathLike
from typing import TypeAlias

import numpy as np
import pandas as pd

from instances.faults import refusal, suggest
from instances.files.access import StrPath, write_json
from instances.files.json_types import Json, JsonObject
from instances.resolving.instance import Instance, Programme
from instances.resolving.plan_file import PLAN_FORMAT, PlanFile, lay_works, read_plan
from instances.tables.table import write_csv
from planner.arguments import PLAN
from planner.evaluation.condition import forecast_table
from planner.evaluation.pricing import Cost, Evaluation, evaluate_programme
from planner.evaluation.runs import WORK_COLUMNS, list_runs
from planner.horizon import ending_in, in_horizon, look_ahead, span_text
from planner.prices import as_prices
from planner.reporting.geojson import feature_collection
from planner.reporting.read_back import read_work_list
from planner.results import Result
from planner.stability import Stability, are_locked, whole_runs, without
from planner.version import __version__
from solvers.interface import OPTIMAL_GAP, WarmPrices, relative_gap

_OLDEST_LIST_YEARS = 5


class Plan(Result):
    """Works for an instance. A plan from `solve` is valid; one from `load_plan` may break rules.

    Its tables hold all planned years, the look-ahead too.
    """

    instance: Instance
    evaluation: Evaluation
    method: str = "given"
    lower_bound: float | None = None  # no valid plan costs less
    seed: int | None = None
    seconds: float | None = None
    version: str | None = __version__  # of the planner that made it
    optimal_gap: float = field(default=OPTIMAL_GAP, repr=False)
    is_complete: bool = field(default=True, repr=False)  # known to be planned to the end of its years
    # An estimate of the discounted `saving` from one more unit (of money, km or hours) of each `limit`, by `line` and
    # `year`. Only the decomposition gives any.
    prices: pd.DataFrame = field(default_factory=as_prices, repr=False)
    cut_from: Instance | None = field(default=None, repr=False)  # the whole instance, if `instance` ends earlier
    stability: Stability | None = None  # if it was solved with locks or a change cost
    locked: Programme = field(default_factory=dict, repr=False)  # the runs that a solve from this plan must keep
    excluded: Programme = field(default_factory=dict, repr=False)  # and those that it must not add
    # The last multipliers of the solve that it comes from, where a solve from this plan begins. No file holds them.
    warm: WarmPrices | None = field(default=None, repr=False)
    # With every budget smaller by this share, no plan costs less than this one. None unless the bound proves that.
    budget_gap: float | None = None

    @property
    def cost(self) -> Cost:
        return self.evaluation.cost

    @property
    def works(self) -> pd.DataFrame:
        """A row for each run. If any is locked, a column says which."""
        works = self.evaluation.works
        return works.assign(locked=are_locked(self.instance, works, self.locked)) if self.locked else works

    @property
    def excluded_works(self) -> pd.DataFrame:
        """A row for each run that a solve from this plan must not add."""
        return list_runs(self.instance, self.excluded)[[key for key in WORK_COLUMNS if key != "cost"]]

    @property
    def years(self) -> pd.DataFrame:
        """Undiscounted cash, budgets and risk, km overdue and km of each work, a row a year."""
        return self.evaluation.years

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most."""
        return None if self.lower_bound is None else relative_gap(self.cost.total, self.lower_bound)

    @property
    def status(self) -> str:
        if not self.evaluation.valid:
            return "invalid"
        return "optimal" if self.gap is not None and self.gap <= self.optimal_gap else "feasible"

    def _content(self) -> dict[str, object]:
        """The plan file's content."""
        return {
            "format": PLAN_FORMAT,
            "version": self.version,
            "instance": self.instance.settings.name,
            "fingerprint": self.instance.fingerprint,
            **self._members("instance.settings.currency", "method", "seed", "seconds", "status", "cost"),
            **self._members("lower_bound", "gap"),
            **({} if self.budget_gap is None else {"budget_gap": self.budget_gap}),
            **self._members("years", "works"),
            **({"excluded": self.excluded_works} if self.excluded else {}),
            **({"prices": self.prices} if len(self.prices) else {}),
            **({"stability": self.stability} if self.stability else {}),
        }

    def to_csv(self, path: StrPath) -> None:
        """Write its work list, which stops at the horizon, as CSV that Excel opens."""
        write_csv(path, in_horizon(self.instance, self.works))

    def to_geojson(self, path: StrPath) -> None:
        """Write its work list as GeoJSON, with each run cut from its line's shape. Some line must have a shape."""
        write_json(path, feature_collection(self.instance, in_horizon(self.instance, self.works)))

    def save(self, path: StrPath) -> None:
        """Write the plan as JSON or, if the name ends in .csv or .geojson, as a work list."""
        if (suffix := PLAN.suffix_of(path)) == ".csv":
            self.to_csv(path)
        elif suffix == ".geojson":
            self.to_geojson(path)
        else:
            write_json(path, self.to_dict())


PlanLike: TypeAlias = Plan | pd.DataFrame | Mapping[str, Json] | StrPath


def cut_plan(plan: Plan, last_year: int) -> Plan:
    """The plan's works up to this year, priced as if the instance ended there."""
    if last_year >= plan.instance.years[-1]:
        return plan
    shorter = ending_in(plan.instance, last_year)
    kept = {key: lots for key, lots in plan.evaluation.programme.items() if key[0] < shorter.periods}
    evaluation, whole = evaluate_programme(shorter, kept), plan.cut_from or plan.instance
    unproved: JsonObject = {"lower_bound": None, "budget_gap": None, "prices": as_prices()}
    return replace(plan, instance=shorter, evaluation=evaluation, cut_from=whole, **unproved)


def in_all_years(plan: Plan) -> Evaluation:
    """A solver's start needs the years after a cut too, although the plan does nothing in them."""
    return evaluate_programme(plan.cut_from, plan.evaluation.programme) if plan.cut_from else plan.evaluation


def load_plan(instance: Instance, plan: PlanLike) -> Plan:
    """Read a plan, and price it afresh. One made for another instance gives a warning, and loses its lower bound.

    Args:
        instance: The track and its rules, from `load`.
        plan: A `Plan`, the name of a plan file, a work list or a report's workbook, a dictionary, or a data frame.

    Returns:
        The plan. It may break rules. A work list's file with no work in the look-ahead gives a warning, and is priced
        over the horizon alone: the plan's `instance` then ends there. So is the plan of an earlier year, over the
        years that it still covers.

    Raises:
        InputError: The plan cannot be read, or names a line, lot, year or work that the instance lacks.
    """
    if isinstance(plan, Plan):
        if instance in (plan.instance, plan.cut_from):
            return plan
        plan = plan.to_dict()
    edited = read_work_list(instance, plan) if isinstance(plan, str | PathLike) else None
    file, source = edited or read_plan(plan)
    is_earlier = (first_year := _first_year(file, instance)) < instance.years[0]
    loaded = _earlier_plan(instance, file, source, first_year) if is_earlier else _present_plan(instance, file, source)
    runs, programme = [run for run in file.works if run.locked], loaded.evaluation.programme
    if not runs and not file.excluded:
        return loaded
    with warnings.catch_warnings(action="ignore"):  # these runs have just been laid with all the others
        locked = lay_works(instance, runs, source, earlier=is_earlier)
    excluded = lay_works(instance, file.excluded or [], f"{source}, excluded", earlier=is_earlier)
    return replace(loaded, locked=whole_runs(instance, programme, locked), excluded=without(excluded, programme))


def _present_plan(instance: Instance, file: PlanFile, source: str) -> Plan:
    programme, later = lay_works(instance, file.works, source, file.rows), look_ahead(instance)
    lacks_look_ahead = later and not any(run.year in later for run in file.works)
    if lacks_look_ahead and file.rows is not None:
        warnings.warn(
            f"{source} is a work list, which stops at the horizon. It is priced over {span_text(instance.horizon)} "
            f"alone, without the look-ahead ({span_text(later)}). The plan's JSON file holds all years.",
            stacklevel=3,
        )
        shorter = ending_in(instance, instance.horizon[-1])
        return Plan(shorter, evaluate_programme(shorter, programme), version=None, is_complete=False, cut_from=instance)
    evaluation = evaluate_programme(instance, programme)
    same = file.fingerprint == instance.fingerprint
    if file.fingerprint and not same:
        message = f"{source} was made for another instance, or {instance.source} has changed since."
        warnings.warn(f"{message} It is priced afresh, and its lower bound is dropped.", stacklevel=3)
    believable = same and evaluation.valid and 0 <= (file.lower_bound or 0) <= evaluation.cost.total * (1 + 1e-9)
    bound = file.lower_bound if believable else None
    method = file.method or "given"
    unedited = same and math.isclose((file.cost or {}).get("total", -1), evaluation.cost.total, rel_tol=1e-6)
    complete = unedited and method != "given"
    if lacks_look_ahead and file.works and not unedited:
        warnings.warn(
            f"{source} has no work in the look-ahead ({span_text(later)}), so its life-cycle cost counts those years "
            "without maintenance. To price the horizon alone, give it as a work list (.csv).",
            stacklevel=3,
        )
    # Prices come from the bound, and hold as long as it does.
    prices = [(one.limit, one.line, one.year, one.saving) for one in file.prices or () if bound is not None]
    made = file.seed, file.seconds, file.version
    plan = Plan(instance, evaluation, method, bound, *made, is_complete=complete, prices=as_prices(prices))
    if file.stability is None:
        return replace(plan, budget_gap=file.budget_gap) if unedited and bound is not None else plan
    # Such a bound is relative to the plan's own changes, so it does not outlast an edit.
    stability = Stability(**file.stability.model_dump())
    return replace(plan, stability=stability) if unedited else replace(plan, lower_bound=None, prices=as_prices())


def _first_year(file: PlanFile, instance: Instance) -> int:
    """A work list cannot say when it begins. A year long ago is a slip, as is a past one in JSON without `years`."""
    if file.span or file.rows is None:
        return (file.span or instance.years)[0]
    first = min((run.year for run in file.works), default=instance.years[0])
    return first if first >= instance.years[0] - _OLDEST_LIST_YEARS else instance.years[0]


def _earlier_plan(instance: Instance, file: PlanFile, source: str, first_year: int) -> Plan:
    """In the years that it still covers. A work list is taken to be as long as the horizon."""
    start = instance.years[0]
    latest = max((run.year for run in file.works), default=first_year)
    planned = file.span[-1] if file.span else first_year + len(instance.horizon) - 1
    last = min(max(planned, latest), instance.years[-1])
    if last < start:
        raise refusal(source, f"ends in {last}, before {instance.source} begins", "Use a later plan")
    programme = lay_works(instance, file.works, source, file.rows, earlier=True)
    past = sum(run.year < start for run in file.works)
    warnings.warn(
        f"{source} is a plan from {first_year}. What it has before {start} is left out ({past:,} of "
        f"{len(file.works):,} runs), and the rest is priced afresh over {span_text(range(start, last + 1))}.",
        stacklevel=3,
    )
    shorter = instance if last == instance.years[-1] else ending_in(instance, last)
    evaluation, whole = evaluate_programme(shorter, programme), None if shorter is instance else instance
    complete = bool(file.span) and file.method not in (None, "given")
    return Plan(shorter, evaluation, version=file.version, is_complete=complete, cut_from=whole)


def evaluate(instance: Instance, plan: PlanLike) -> Evaluation:
    """Price any plan, and list every rule that it breaks.

    Args:
        instance, plan: As in `load_plan`.

    Returns:
        The cost by heading and by year, and the violations.

    Raises:
        InputError: As in `load_plan`. A broken rule is not an error.
    """
    return load_plan(instance, plan).evaluation


def forecast(instance: Instance, plan: PlanLike, *, line: str | None = None) -> pd.DataFrame:
    """Follow each lot's condition under a plan.

    Args:
        instance, plan: As in `load_plan`.
        line: The id of one line. Default: all.

    Returns:
        A row for each lot and planned period: the mean condition at its end, the risk, and what is overdue.

    Raises:
        InputError: The plan cannot be read, or the line is unknown.
    """
    if line is not None and line not in instance.line_rows:
        raise refusal(instance.source, f"has no line '{line}'", suggest(line, instance.line_rows))
    rows = None if line is None else np.array(instance.line_rows[line])
    plan = load_plan(instance, plan)
    return forecast_table(plan.instance, plan.evaluation.programme, rows)

"""The plan file's schema, and reading a list of works back onto an instance's lots."""

import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field, PrivateAttr

from instances.faults import Fault, collecting, raise_if_any, refusal, suggest
from instances.files.access import StrPath, read_json
from instances.files.json_types import Json, JsonObject
from instances.resolving.instance import Instance, Programme
from instances.resolving.km_ranges import KM_TOLERANCE, has_overlap, touched_lots
from instances.schema.instance_file import Name
from instances.schema.lot_values import USER_PREFIX, Kilometre, Section, Whole
from instances.schema.validation import Location, dotted, validated
from instances.tables.numbers import Unreadable
from instances.tables.table import Table, read_table
from instances.tables.text import INVISIBLE, folded
from models.arrays import Ints

PLAN_FORMAT = 1
_LISTED_DISAGREEMENTS = 5


class PlannedWork(Section):
    """One run. Entries that touch or overlap merge into one run, paid once."""

    line: Name = Field(description="The line's id")
    first_lot: Whole | None = Field(default=None, ge=0, description="Counted from 0 on the line")
    last_lot: Whole | None = Field(default=None, ge=0, description="Included")
    from_km: Kilometre | None = Field(default=None, description="Counts only if the lots are not given")
    to_km: Kilometre | None = Field(default=None, description="The run's upper end")
    year: Whole = Field(description="The calendar year")
    period: Whole = Field(default=1, ge=1, description="Counted from 1 in the year")
    work: Name = Field(description="A work or an improvement")
    cost: float | None = Field(default=None, description="Undiscounted, with set-up and possession; not read")
    hours: float | None = Field(default=None, description="With the set-up, if works have hours; not read")
    locked: bool = Field(default=False, description="A solve that starts from this plan keeps the run exactly")


_WORK_COLUMNS = [key for key in PlannedWork.model_fields if key != "x_"]
_REQUIRED = ("line", "year", "work")
_LOCK_WORDS = dict.fromkeys(["yes", "y", "x", "true", "1", "lock", "locked", "固定", "はい", "○", "〇", "✓"], True)
_LOCK_WORDS |= dict.fromkeys(["", "no", "n", "false", "0", "-", "いいえ"], False)


class LimitPrice(Section):
    """An estimate of what one more unit of a limit is worth: of money, a km or an hour."""

    limit: str = Field(description="Its key in the instance, such as `budget.total` or `machines.tamper`")
    line: str | None = Field(default=None, description="The line, if the limit is one line's")
    year: Whole | None = Field(default=None, ge=0, le=99_999, description="`null` for `budget.whole_horizon`")
    saving: float = Field(description="Of discounted life-cycle cost")


class PlanStability(Section):
    """How the plan was held near its start. Its bound is among plans that keep the locks, and change no more."""

    locked_until: Whole | None = Field(default=None, description="Up to this year it has exactly the start's works")
    locked_runs: Whole = Field(default=0, description="The runs that were locked one by one")
    change_cost: float = Field(default=0, description="The price of 100 m of work added or dropped")
    priced_until: Whole | None = Field(default=None, description="The last year in which changes had that price")
    changed_km: float = Field(default=0, description="Added and dropped in the priced years")
    charge: float = Field(default=0, description="Their price, which is no part of `cost`")


class PlanFile(Section):
    """A plan. Only `works` is needed to read one back: costs always come from the evaluator."""

    format: Literal[1] = Field(default=1, description="The file format's version")
    version: str | None = Field(default=None, description="The version of track-planner that wrote it")
    instance: str | None = Field(default=None, description="The instance's name")
    fingerprint: str | None = Field(default=None, description="A digest of the instance's content")
    currency: str | None = Field(default=None, description="The instance's currency")
    method: str | None = Field(default=None, description="The method that made the plan")
    seed: Whole | None = Field(default=None, description="The seed of its search")
    seconds: float | None = Field(default=None, description="How long it took")
    status: str | None = Field(default=None, description="`optimal` or `feasible`")
    cost: dict[str, float] | None = Field(default=None, description="Discounted, by heading and in total")
    lower_bound: float | None = Field(default=None, description="No valid plan costs less")
    gap: float | None = Field(default=None, description="(total - lower_bound) / total")
    budget_gap: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="With every budget smaller by this share, no plan costs less than this one",
    )
    years: list[JsonObject] | None = Field(default=None, description="Cash, risk and km by year")
    works: list[PlannedWork] = Field(description="The runs")
    excluded: list[PlannedWork] | None = Field(
        default=None, description="Runs that a solve from this plan must not add, unless `works` has them"
    )
    prices: list[LimitPrice] | None = Field(default=None, description="The bound's dual prices, if it has any")
    stability: PlanStability | None = Field(default=None, description="With locks or `--change-cost`")
    _rows: list[int] | None = PrivateAttr(default=None)

    @property
    def rows(self) -> list[int] | None:
        """The row of each run, if they were read from a table."""
        return self._rows

    @property
    def span(self) -> range | None:
        """The years that it was planned for, if it says so."""
        years = [entry["year"] for entry in self.years or () if isinstance(entry.get("year"), int)]
        return range(min(years), max(years) + 1) if years else None


def read_plan(plan: StrPath | Mapping[str, Json] | pd.DataFrame) -> tuple[PlanFile, str]:
    """A plan from JSON, a work list (CSV, xlsx or data frame) or a dictionary, and its name for messages."""
    if isinstance(plan, pd.DataFrame):
        return _validated({"works": [_filled(record) for record in plan.to_dict("records")]}, "plan"), "plan"
    if isinstance(plan, Mapping):
        return _validated(dict(plan), "plan"), "plan"
    if Path(source := str(plan)).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        return plan_from_table(replace(read_table(plan, known=_WORK_COLUMNS), source=source)), source
    return _validated(read_json(Path(plan)), source), source


def plan_from_table(table: Table) -> PlanFile:
    table = table.match(_WORK_COLUMNS, required=_REQUIRED)
    return _validated({"works": _listed_works(table)}, table.source, table.cells.index.tolist())


def _validated(document: Json, source: str, rows: list[int] | None = None) -> PlanFile:
    def place(location: Location) -> str:
        if rows is not None and len(location) > 1:
            return f"{source}, row {rows[int(location[1])]}"
        return f"{source}, {dotted(location)}" if location else source

    file = validated(PlanFile, document, place)
    file._rows = rows
    return file


def lay_works(
    instance: Instance, works: list[PlannedWork], source: str, rows: Sequence[int] | None = None, earlier: bool = False
) -> Programme:
    """The lots that take each work in each period. `rows` are those of a table, if the works come from one.

    Of an `earlier` year's plan the past works are left out, and the km count, since the lots may have new numbers.
    """
    spans: dict[tuple[int, str], list[Ints]] = defaultdict(list)
    faults: list[Fault] = []
    disagreements = []
    lines, names = _Names("line", instance.line_rows), _Names("work", instance.catalogue.names)
    for at, entry in enumerate(works):
        if earlier and entry.year < instance.years[0]:
            continue
        where = f"works[{at}]" if rows is None else f"row {rows[at]}"
        place = f"{source}, {where} ({entry.work} on line {entry.line} in {entry.year})"
        wrong = _time_faults(instance, entry, place)
        line, work = (
            one.find(name, place, rows is not None, wrong) for one, name in ((lines, entry.line), (names, entry.work))
        )
        faults += wrong
        if not wrong:
            period = instance.first_period(entry.year) + entry.period - 1
            entry = by_km_if_they_differ(instance, entry, line) if earlier else entry
            with collecting(faults):
                spans[period, work].append(lots := _rows(instance, entry, line, place))
                if disagreement := _disagreement(instance, entry, lots - instance.line_rows[line].start, lots):
                    disagreements.append(f"{where}: {disagreement}")
    raise_if_any(faults)
    if disagreements:
        _warn_of(disagreements, source)
    return {key: np.unique(np.concatenate(lots)) for key, lots in spans.items()}


class _Names:
    """The instance's names of one kind, also as they come back from a table: without spaces at their ends."""

    def __init__(self, kind: str, names: Iterable[str]) -> None:
        self._kind, self._names = kind, dict.fromkeys(names)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self._names:
            self._alike[_as_cell(name)].append(name)

    def find(self, name: str, place: str, from_table: bool, faults: list[Fault]) -> str:
        """The name that is meant. If that is not known, a fault is added."""
        if name in self._names and not from_table:
            return name
        if len(alike := self._alike.get(_as_cell(name), [])) == 1:
            return alike[0]
        if alike:
            problem = f"{self._kind} '{name}' could be {' or '.join(map(ascii, alike))}"
            faults.append(Fault(place, problem, "Use the plan's JSON file, or names that differ in more than spaces"))
        else:
            faults.append(Fault(place, f"unknown {self._kind} '{name}'", suggest(name, self._names)))
        return name


def _as_cell(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip(INVISIBLE)


def _filled(record: Mapping[Hashable, Json]) -> JsonObject:
    return {str(key): value for key, value in record.items() if not pd.isna(value)}


def _listed_works(table: Table) -> list[JsonObject]:
    columns: JsonObject = {}
    for key in map(str, table.cells):
        if key in ("line", "work") or key.startswith(USER_PREFIX):
            columns[key] = table.cells[key].where(table.cells[key] != "").to_numpy()
        elif key == "locked":
            columns[key] = np.array(table.parsed(key, _is_locked), dtype=object)
        elif key not in ("cost", "hours"):  # never read, so its spelling cannot matter
            columns[key] = table.numbers(key, default=np.nan)
    return [_filled(record) for record in pd.DataFrame(columns).to_dict("records")]


def _is_locked(cell: str) -> bool:
    if (word := folded(cell)) not in _LOCK_WORDS:
        raise Unreadable("yes to keep the run, or leave it empty")
    return _LOCK_WORDS[word]


def _time_faults(instance: Instance, entry: PlannedWork, place: str) -> list[Fault]:
    faults, years, periods = [], instance.years, instance.settings.periods_per_year
    if entry.year not in years:
        faults.append(Fault(place, f"year is {entry.year}", f"Use a year from {years[0]} to {years[-1]}"))
    if entry.period > periods:
        faults.append(Fault(place, f"period is {entry.period}", f"Use a period from 1 to {periods}"))
    return faults


def _rows(instance: Instance, entry: PlannedWork, line: str, place: str) -> Ints:
    rows = instance.line_rows[line]
    if entry.first_lot is not None and entry.last_lot is not None:
        if not entry.first_lot <= entry.last_lot < len(rows):
            remedy = f"Use lots from 0 to {len(rows) - 1}, the lower first"
            raise refusal(place, f"the lots are {entry.first_lot} to {entry.last_lot}", remedy)
        return np.arange(entry.first_lot, entry.last_lot + 1) + rows.start
    if entry.from_km is None or entry.to_km is None:
        raise refusal(place, "its extent is missing", "Give first_lot and last_lot, or from_km and to_km")
    low, high = sorted((entry.from_km, entry.to_km))
    km, lot_km = instance.arrays["km"][rows.start : rows.stop], instance.lot_km
    touched = touched_lots(km, lot_km, (low, high), place, line)
    if has_overlap(km[touched], lot_km):
        problem = f"km {low:g} to {high:g} is ambiguous, as the line's chainage overlaps there"
        raise refusal(place, problem, "Give first_lot and last_lot")
    return touched + rows.start


def by_km_if_they_differ(instance: Instance, entry: PlannedWork, line: str) -> PlannedWork:
    """The lots are kept where they still fit the km, as they alone tell overlapping chainage apart."""
    if entry.first_lot is None or entry.last_lot is None or entry.from_km is None or entry.to_km is None:
        return entry
    if line not in instance.line_rows:  # that is reported when the works are laid
        return entry
    rows, lots = instance.line_rows[line], np.arange(entry.first_lot, entry.last_lot + 1)
    fits = len(lots) and entry.last_lot < len(rows) and not _disagreement(instance, entry, lots, lots + rows.start)
    return entry if fits else entry.model_copy(update={"first_lot": None, "last_lot": None})


def _disagreement(instance: Instance, entry: PlannedWork, lots: Ints, rows: Ints) -> str | None:
    """How a run's km differ from its lots, if only one was edited. `lots` are its `rows`, counted on its line."""
    if entry.first_lot is None or entry.last_lot is None:
        if entry.first_lot in (None, lots[0]) and entry.last_lot in (None, lots[-1]):
            return None
        return f"its km are lots {lots[0]} to {lots[-1]}, unlike the one lot that it gives, so the km count"
    ends = sorted(km for km in (entry.from_km, entry.to_km) if km is not None)
    km, lot_km = instance.arrays["km"][rows], instance.lot_km
    low, high = km.min(), km.max() + lot_km
    # An end may lie anywhere inside its lot, since a range takes every lot that it touches.
    starts = bool(ends) and -KM_TOLERANCE <= ends[0] - low < lot_km - KM_TOLERANCE
    stops = bool(ends) and -KM_TOLERANCE <= high - ends[-1] < lot_km - KM_TOLERANCE
    if sum((starts, stops)) >= len(ends):
        return None
    said = " to ".join(f"{end:.3f}" for end in ends)
    return f"it says km {said}, but is priced at its lots {lots[0]} to {lots[-1]}, which are km {low:.3f} to {high:.3f}"


def _warn_of(disagreements: list[str], source: str) -> None:
    lines = [f"  {text}" for text in disagreements[:_LISTED_DISAGREEMENTS]]
    if more := len(disagreements) - len(lines):
        lines.append(f"  ... and {more:,} more.")
    remedy = "To move a run by its km, clear first_lot and last_lot. To move it by its lots, clear from_km and to_km."
    warnings.warn("\n".join([f"{source}: the km and the lots disagree.", *lines, remedy]), stacklevel=4)

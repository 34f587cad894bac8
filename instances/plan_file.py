"""The plan file's schema, and reading a list of works back onto an instance's lots."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from instances.faults import Fault, InputError, raise_if_any, refusal, suggest
from instances.files import StrPath, read_json
from instances.instance import Instance, Programme
from instances.lot_values import USER_PREFIX, Kilometre, Section, Whole
from instances.lots import KM_TOLERANCE
from instances.schema import Name
from instances.tabular import Table, read_table
from instances.validation import Location, dotted, validated
from models.arrays import Ints

PLAN_FORMAT = 1


class PlannedWork(Section):
    """One run. Entries that touch or overlap merge into one run, paid once."""

    line: Name = Field(description="The line's id")
    first_lot: Whole | None = Field(default=None, ge=0, description="Counted from 0 on the line")
    last_lot: Whole | None = Field(default=None, ge=0, description="Included")
    from_km: Kilometre | None = Field(default=None, description="Read only if the lots are not given")
    to_km: Kilometre | None = Field(default=None, description="The run's upper end")
    year: Whole = Field(description="The calendar year")
    period: Whole = Field(default=1, ge=1, description="Counted from 1 in the year")
    work: Name = Field(description="A work or an improvement")
    cost: float | None = Field(default=None, description="Undiscounted, with the set-up; not read")


_WORK_COLUMNS = [key for key in PlannedWork.model_fields if key != "x_"]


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
    years: list[dict[str, Any]] | None = Field(default=None, description="Cash, risk and km by year")
    works: list[PlannedWork] = Field(description="The runs")


def read_plan(plan: StrPath | Mapping[str, Any] | pd.DataFrame) -> tuple[PlanFile, str]:
    """A plan from JSON, a work list (CSV, xlsx or data frame) or a dictionary, and its name for messages."""
    source, rows = "plan", None
    if isinstance(plan, pd.DataFrame):
        document: Any = {"works": [_filled(record) for record in plan.to_dict("records")]}
    elif isinstance(plan, Mapping):
        document = dict(plan)
    elif Path(source := str(plan)).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        table = read_table(plan, _WORK_COLUMNS, required=("line", "year", "work"))
        document, rows = {"works": _listed_works(table)}, table.cells.index
    else:
        document = read_json(Path(plan))

    def place(location: Location) -> str:
        if rows is not None and len(location) > 1:
            return f"{source}, row {rows[int(location[1])]}"
        return f"{source}, {dotted(location)}" if location else source

    return validated(PlanFile, document, place), source


def lay_works(instance: Instance, works: list[PlannedWork], source: str) -> Programme:
    """The lots that take each work in each period."""
    spans: dict[tuple[int, str], list[Ints]] = defaultdict(list)
    faults: list[Fault] = []
    for at, entry in enumerate(works):
        place = f"{source}, works[{at}] ({entry.work} on line {entry.line} in {entry.year})"
        faults += (wrong := _reference_faults(instance, entry, place))
        if not wrong:
            period = (entry.year - instance.years[0]) * instance.settings.periods_per_year + entry.period - 1
            try:
                spans[period, entry.work].append(_rows(instance, entry, place))
            except InputError as error:
                faults += error.faults
    raise_if_any(faults)
    return {key: np.unique(np.concatenate(rows)) for key, rows in spans.items()}


def _filled(record: dict[Any, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if not pd.isna(value)}


def _listed_works(table: Table) -> list[dict[str, Any]]:
    columns: dict[str, Any] = {}
    for key in map(str, table.cells):
        if key in ("line", "work") or key.startswith(USER_PREFIX):
            columns[key] = table.cells[key].where(table.cells[key] != "").to_numpy()
        elif key != "cost":  # never read, so its spelling cannot matter
            columns[key] = table.numbers(key, default=np.nan)
    return [_filled(record) for record in pd.DataFrame(columns).to_dict("records")]


def _reference_faults(instance: Instance, entry: PlannedWork, place: str) -> list[Fault]:
    faults, years, periods = [], instance.years, instance.settings.periods_per_year
    if entry.line not in instance.line_rows:
        faults.append(Fault(place, f"unknown line '{entry.line}'", suggest(entry.line, instance.line_rows)))
    if entry.work not in instance.catalogue.names:
        faults.append(Fault(place, f"unknown work '{entry.work}'", suggest(entry.work, instance.catalogue.names)))
    if entry.year not in years:
        faults.append(Fault(place, f"year is {entry.year}", f"Use a year from {years[0]} to {years[-1]}"))
    if entry.period > periods:
        faults.append(Fault(place, f"period is {entry.period}", f"Use a period from 1 to {periods}"))
    return faults


def _rows(instance: Instance, entry: PlannedWork, place: str) -> Ints:
    rows = instance.line_rows[entry.line]
    if entry.first_lot is not None and entry.last_lot is not None:
        if not entry.first_lot <= entry.last_lot < len(rows):
            remedy = f"Use lots from 0 to {len(rows) - 1}, the lower first"
            raise refusal(place, f"the lots are {entry.first_lot} to {entry.last_lot}", remedy)
        return np.arange(entry.first_lot, entry.last_lot + 1) + rows.start
    if entry.from_km is None or entry.to_km is None:
        raise refusal(place, "its extent is missing", "Give first_lot and last_lot, or from_km and to_km")
    low, high = sorted((entry.from_km, entry.to_km))
    km, lot_km = instance.arrays["km"][rows.start : rows.stop], instance.lot_km
    touched = np.flatnonzero((km + lot_km > low + KM_TOLERANCE) & (km < high - KM_TOLERANCE))
    if not touched.size or low < km.min() - KM_TOLERANCE or high > km.max() + lot_km + KM_TOLERANCE:
        remedy = f"Give a range of its lots, inside km {km.min():g} to {km.max() + lot_km:g}"
        raise refusal(place, f"km {low:g} to {high:g} is not a stretch of the line", remedy)
    if (np.diff(np.sort(km[touched])) < lot_km - KM_TOLERANCE).any():
        problem = f"km {low:g} to {high:g} is ambiguous, as the line's chainage overlaps there"
        raise refusal(place, problem, "Give first_lot and last_lot")
    return touched + rows.start

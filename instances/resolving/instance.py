"""An instance with every value resolved: the one thing that solvers and the evaluator start from."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from instances.faults import Fault, raise_if_any, suggest
from instances.files.json_types import Json, JsonObject
from instances.files.size_limits import MAX_YEARS
from instances.presets.catalogue import Catalogue
from instances.presets.edition import DistanceUnit, Edition
from instances.presets.regions import edition_of, region_faults
from instances.resolving.advice import advise
from instances.resolving.built import gauge_held, list_upkeep
from instances.resolving.commitments import Committed, lay_commitments
from instances.resolving.entries import build_catalogue
from instances.resolving.fingerprint import fingerprint
from instances.resolving.km_ranges import rows_by_line
from instances.resolving.limits import Limit, list_limits
from instances.resolving.lots import complete_lots, permitted, with_defaults
from instances.resolving.money import money_warnings, rate_faults
from instances.resolving.network import station_faults, with_routed_passengers
from instances.schema.instance_file import InstanceFile
from instances.schema.lot_values import LIST_KEYS, TEXT_KEYS, as_maps, feeds_presets_only, is_number
from instances.tables.units import MILE_M
from models.arrays import Bools, Floats, Ints, LotArrays
from models.track.component import Component

# What is done where: for each (period from 0, work), the sorted rows of `Instance.lots` that take it.
Programme: TypeAlias = dict[tuple[int, str], Ints]

_PLACE_COLUMNS = ["line", "lot", "stretch"]


@dataclass(frozen=True, eq=False)
class Instance:
    """What is to be planned. Make one with `planner.load`, and treat its tables as read-only."""

    source: str  # the file's name, for messages
    settings: InstanceFile = field(repr=False)  # the file without its lots
    given: pd.DataFrame = field(repr=False)  # `line`, `lot` and the values that the lots give themselves
    catalogue: Catalogue = field(repr=False)
    lots: pd.DataFrame = field(repr=False)  # a row a lot, with every value; no limit is infinity
    limits: list[Limit] = field(repr=False)
    commitments: list[Committed] = field(repr=False)
    warnings: list[str] = field(repr=False)
    # The warnings that amounts are in the wrong currency, so that every cost is wrong. They also start `warnings`.
    money_warnings: list[str] = field(default_factory=list, repr=False)

    @property
    def name(self) -> str:
        return self.settings.name or self.source

    @property
    def summary(self) -> str:
        lines, lots = len(self.line_rows), len(self.lots)
        length = lots * self.lot_km if self.distance_unit == "km" else round(lots * self.lot_km * 1000 / MILE_M, 3)
        size = f"{length:,.6g} {self.distance_unit} in {lots:,} lots on {lines:,} line{'s' * (lines != 1)}"
        return f"{self.name}: {size}, {self.horizon[0]} to {self.horizon[-1]}"

    @property
    def files(self) -> list[Path]:
        """The files that it was read from, which no output may replace."""
        path = Path(self.source)
        return [path, *(path.parent / line.lots for line in self.settings.lines if isinstance(line.lots, str))]

    @property
    def periods(self) -> int:
        return self.settings.planned_years * self.settings.periods_per_year

    @property
    def years(self) -> range:
        """The calendar years that are planned: the horizon, and then the look-ahead."""
        return range(self.settings.start_year, self.settings.start_year + self.settings.planned_years)

    @property
    def horizon(self) -> range:
        """The calendar years that summaries, charts and work lists show."""
        return self.years[: self.settings.horizon_years]

    def year_of(self, period: int) -> int:
        """The calendar year of a period. Periods are counted from 0 through all the years."""
        return self.years[0] + period // self.settings.periods_per_year

    def first_period(self, year: int) -> int:
        return (year - self.years[0]) * self.settings.periods_per_year

    @property
    def components(self) -> list[Component]:
        """All that can age, the service lives included."""
        return self.catalogue.components

    @cached_property
    def edition(self) -> Edition:
        """The presets of its edition and region, with amounts in its currency."""
        return edition_of(self.settings)

    @property
    def distance_unit(self) -> DistanceUnit:
        """How its region writes distances: "km" or "mi". Keys and columns named km are in km everywhere."""
        return self.edition.distance_unit

    @property
    def lot_km(self) -> float:
        return self.settings.lot_length_m / 1000

    @cached_property
    def discounts(self) -> Floats:
        """The discount factor of each year, and of the end of the last."""
        return (1 + self.settings.discount_rate) ** -np.arange(len(self.years) + 1.0)

    @cached_property
    def arrays(self) -> LotArrays:
        """The lots' numbers, as the models take them."""
        ratio = np.full(len(self.lots), self.catalogue.seismic_ratio)
        widens = (self.lots["sleeper"] == "timber").to_numpy() & ~gauge_held(self.lots, self.catalogue)
        derived = {"timber": widens, "seismic_ratio": ratio}
        keys = [key for key in self.lots.columns if is_number(key) and not feeds_presets_only(key)]
        return {key: self.lots[key].to_numpy() for key in keys} | derived

    @cached_property
    def priced_100m(self) -> Floats:
        """What a price per 100 m is multiplied by on each lot, before its `effort`."""
        return self.arrays["cost_factor"] * self.settings.lot_length_m / 100

    @cached_property
    def built_upkeep(self) -> pd.DataFrame:
        """What every plan pays for the improvements that are built already, by `line`, `year` and `work`."""
        return list_upkeep(self.lots, self.catalogue, self.priced_100m, self.years)

    @property
    def yearly_upkeep(self) -> Floats:
        """The cash of `built_upkeep` in each year."""
        due = self.built_upkeep
        return np.bincount(due["year"] - self.years[0], due["cost"], len(self.years)).astype(float)

    def effort(self, work: str) -> Floats:
        """Each lot's factor on the work's price and hours by length."""
        return self.arrays.get(f"effort.{work}", np.ones(len(self.lots)))

    @cached_property
    def joined(self) -> Bools:
        """For each lot, whether it is in one block with the lot before it."""
        block, stretch = self.lots["block"].to_numpy(), self.lots["stretch"].to_numpy()
        return np.append(False, (block[1:] == block[:-1]) & (block[1:] != "") & (stretch[1:] == stretch[:-1]))

    @cached_property
    def districts(self) -> dict[str, list[str]]:
        """The lines of each district."""
        districts: dict[str, list[str]] = {}
        for line in self.settings.lines:
            districts.setdefault(line.district or line.id, []).append(line.id)
        return districts

    @cached_property
    def line_rows(self) -> dict[str, range]:
        """Each line's rows in `lots`."""
        return rows_by_line(self.lots)

    def permitted(self, work: str) -> Bools:
        """Which lots may take this work."""
        return permitted(self.lots, work, self.catalogue)

    def min_lots(self, work: str) -> int:
        """The fewest lots in a run of this work."""
        return max(1, int(np.ceil(self.catalogue[work].min_length_m / self.settings.lot_length_m - 1e-9)))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a plan's cost and validity depend on, however the file spelled it."""
        return fingerprint(self)

    def expanded(self) -> JsonObject:
        """An instance file that spells out every value of every lot, and the whole catalogue."""
        document = self.settings.model_dump(exclude={"defaults", "lines", "lives", "works", "improvements"})
        given = self.settings.given()
        document |= {key: value for key, value in given.items() if key not in ("defaults", "lines")}
        for section, entries in self.catalogue.spelled_out().items():
            own = given.get(section, {})
            document[section] = own | {name: own.get(name, {}) | entry for name, entry in entries.items()}
        records = lot_records(self.lots.drop(columns=_PLACE_COLUMNS))
        document["lines"] = [
            {key: value for key, value in line.items() if key not in ("defaults", "lots", "length_km")}
            | {"lots": records[rows.start : rows.stop]}
            for line, rows in zip(given["lines"], self.line_rows.values(), strict=True)
        ]
        return document


def resolve(settings: InstanceFile, given: pd.DataFrame, source: str) -> Instance:
    """An instance from valid settings and its lots' own values. Call it again to vary either."""
    settings, catalogue = _with_look_ahead(settings), build_catalogue(settings, source)
    raise_if_any(reference_faults(settings, catalogue, source))
    defaulted, unused = with_routed_passengers(settings, with_defaults(settings, given))
    lots = complete_lots(settings, catalogue, defaulted, given, source)
    commitments = lay_commitments(settings, catalogue, lots, source)
    of_money = money_warnings(settings, catalogue, defaulted, lots)
    warnings = of_money + advise(settings, catalogue, defaulted, lots) + unused
    limits = list_limits(settings, catalogue)
    return Instance(source, settings, given, catalogue, lots, limits, commitments, warnings, of_money)


def _with_look_ahead(settings: InstanceFile) -> InstanceFile:
    """The edition's, as far as the longest plan allows, unless the file gives its own."""
    years = min(edition_of(settings).look_ahead_years, MAX_YEARS - settings.horizon_years)
    if years <= 0 or "look_ahead_years" in settings.model_fields_set:
        return settings
    settings = settings.model_copy(update={"look_ahead_years": years})
    settings.model_fields_set.discard("look_ahead_years")  # a preset is not saved as the user's own value
    return settings


def reference_faults(settings: InstanceFile, catalogue: Catalogue, source: str) -> list[Fault]:
    """Names in the settings that point at nothing, or at two things; and settings that do not fit together."""
    faults, lines = station_faults(settings, source), Counter(line.id for line in settings.lines)
    faults += [
        Fault(f"{source}, lines", f"{count} lines have the id '{line}'", "Give each line its own id")
        for line, count in lines.items()
        if count > 1
    ]
    faults += region_faults(settings.presets, settings.region, source) + rate_faults(settings, source)
    named = [("capacity_km", "work", list(settings.capacity_km), catalogue.names)]
    for name, machine in settings.machines.items():
        named.append((f"machines.{name}", "work", machine.works, catalogue.names))
        named.append((f"machines.{name}", "line", machine.lines or [], list(lines)))
    faults += [
        Fault(f"{source}, {key}", f"unknown {kind} '{name}'", suggest(name, known))
        for key, kind, names, known in named
        for name in names
        if name not in known
    ]
    if settings.planned_years > MAX_YEARS:
        problem = f"horizon_years and look_ahead_years add up to {settings.planned_years}"
        faults.append(Fault(source, problem, f"Make their sum at most {MAX_YEARS}"))
    return faults


def lot_records(lots: pd.DataFrame) -> list[JsonObject]:
    """Lots as an instance file holds them. NaN is a value that the lot does not give."""
    none: dict[str, Json] = {key: np.inf for key in lots.columns if is_number(key)} | dict.fromkeys(TEXT_KEYS, "")

    def written(key: str, value: Json) -> Json:
        return list(value) if key in LIST_KEYS else None if key in none and value == none[key] else value

    return [
        as_maps({str(key): written(str(key), value) for key, value in row.items() if value == value})
        for row in lots.to_dict("records")
    ]

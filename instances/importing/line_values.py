"""One line's lot values, as an import fills them in."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from instances.files.json_types import JsonObject
from instances.importing.history import GAUGE_WORKS, GEOMETRY_WORKS
from instances.importing.notes import Notes
from instances.importing.recordings.runs import UNDATED
from instances.importing.register.curves import Slack
from instances.presets.edition import Edition
from instances.presets.lot_presets import common_values, unmeasured_tampings
from instances.presets.service_lives import year_new
from models.arrays import Floats
from models.track.geometry import BALLAST


@dataclass
class LineValues:
    """One line, filled in step by step. `lots` starts as the register's values, and measurements replace them."""

    id: str
    km: Floats
    lots: pd.DataFrame
    works: pd.DataFrame  # as `lay_history` gives them
    notes: Notes
    edition: Edition
    start_year: int
    start_day: int  # 1 January of that year, or the day of the last run if that is later
    until: int  # the first day whose works are left out
    register: pd.DataFrame = field(default_factory=pd.DataFrame)  # as `lay_register` gives it
    slack: Slack | None = None
    features: JsonObject = field(default_factory=dict)  # the line's other keys in the instance file
    defaults: dict[str, float] = field(default_factory=dict)  # infinity is no target
    read_on: dict[str, Floats] = field(default_factory=dict)  # by measure, the day of each lot's value; NaN if none
    readings: dict[str, Floats] = field(default_factory=dict)  # those values, where a later run can be compared
    growth_errors: dict[str, Floats] = field(default_factory=dict)  # the standard error of each measured growth
    tamped_lots: dict[str, int] = field(default_factory=dict)  # on which each after-tamping value rests
    noise_mm: dict[str, float] = field(default_factory=dict)  # of one reading, where the runs show it
    grown: set[str] = field(default_factory=set)  # the measures whose growth the runs show
    tamped: dict[str, pd.DataFrame] = field(default_factory=dict)  # by measure, as `around_tampings` gives them
    from_deviation: set[str] = field(default_factory=set)  # the peaks that were not measured, but only their SD
    with_defects: set[str] = field(default_factory=set)  # the peaks that a list of defects gives on some lots

    def put(self, key: str, values: Floats) -> None:
        self.lots[key] = np.where(np.isnan(values), self.get(key, np.nan), values.round(3))

    def put_shared(self, key: str, values: Floats) -> None:
        """`put`, but a value that all lots share becomes the line's default."""
        if (values == values[0]).all():
            self.defaults[key] = round(float(values[0]), 3)
        elif not np.isnan(values).all():
            self.put(key, values)

    def get(self, key: str, otherwise: float | Floats) -> Floats:
        given = self.lots[key].to_numpy(float) if key in self.lots else np.full(len(self.lots), np.nan)
        return np.where(np.isnan(given), otherwise, given)

    def is_dated(self) -> bool:
        """Whether any of its readings has a date."""
        return any((days > UNDATED).any() for days in self.read_on.values())

    def tampings(self) -> Floats:
        """Each lot's count so far, or else its preset."""
        life = self.get("ballast_life", common_values(self.edition)["ballast_life"])
        return self.get("tampings", unmeasured_tampings(life, self.start_year - year_new(self.lots, BALLAST)))

    def works_of(self, names: tuple[str, ...]) -> pd.DataFrame:
        return self.works[self.works["work"].isin(names)]

    def last_reset(self, channel: str) -> Floats:
        return self.last_day(GAUGE_WORKS if channel == "gauge" else GEOMETRY_WORKS)

    def last_day(self, names: tuple[str, ...]) -> Floats:
        """When each lot last had one of these works over half its length; NaN if never."""
        works = self.works_of(names)
        return works[works["whole"]].groupby("lot")["day"].max().reindex(range(len(self.lots))).to_numpy(float)

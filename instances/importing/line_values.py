"""One line's lot values, as an import fills them in."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from instances.importing.history import GAUGE_WORKS, GEOMETRY_WORKS
from instances.importing.notes import Notes
from instances.presets.edition import Edition
from instances.presets.lot_presets import COMMON, unmeasured_tampings
from instances.presets.service_lives import year_new
from models.arrays import Floats
from models.track.geometry import BALLAST


@dataclass
class LineValues:
    """One line, filled in step by step. `lots` starts as the register's values, and measurements replace them."""

    id: str
    lots: pd.DataFrame
    works: pd.DataFrame  # as `lay_history` gives them
    notes: Notes
    edition: Edition
    start_year: int
    defaults: dict[str, float] = field(default_factory=dict)

    def put(self, key: str, values: Floats) -> None:
        self.lots[key] = np.where(np.isnan(values), self.get(key, np.nan), values.round(3))

    def get(self, key: str, otherwise: float | Floats) -> Floats:
        given = self.lots[key].to_numpy(float) if key in self.lots else np.full(len(self.lots), np.nan)
        return np.where(np.isnan(given), otherwise, given)

    def tampings(self) -> Floats:
        """Each lot's count so far, or else its preset."""
        life = self.get("ballast_life", COMMON["ballast_life"])
        return self.get("tampings", unmeasured_tampings(life, self.start_year - year_new(self.lots, BALLAST)))

    def works_of(self, names: tuple[str, ...]) -> pd.DataFrame:
        return self.works[self.works["work"].isin(names)]

    def last_reset(self, channel: str) -> Floats:
        return self.last_day(GAUGE_WORKS if channel == "gauge" else GEOMETRY_WORKS)

    def last_day(self, names: tuple[str, ...]) -> Floats:
        """When each lot last had one of these works over half its length; NaN if never."""
        works = self.works_of(names)
        return works[works["whole"]].groupby("lot")["day"].max().reindex(range(len(self.lots))).to_numpy(float)

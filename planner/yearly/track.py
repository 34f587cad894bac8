"""One line as the instance had it before the update, and the account of what the update changes on it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from instances.files.json_types import Json
from instances.importing.calibrating.ageing import component_of
from instances.importing.notes import Notes
from instances.importing.record import RECORD, Record, same, unpacked
from instances.importing.recordings.runs import as_day
from instances.importing.result import line_arrays
from instances.resolving.instance import Instance
from instances.resolving.lots import with_defaults
from models.arrays import Bools, Floats, LotArrays
from models.track.component import Effect
from planner.evaluation.runs import locate, spans

PLACE = ["line", "from_km", "to_km"]
CHANGE_COLUMNS = [*PLACE, "key", "old", "new", "source", "yours", "kept"]


def new_year(year: int) -> int:
    """Its first day, counted from 1970."""
    return as_day(date(max(year, 1), 1, 1))


@dataclass
class Track:
    instance: Instance
    id: str
    given: pd.DataFrame  # what its lots give, themselves or through the defaults
    record: Record  # as it was read
    replace: Collection[str]  # patterns of the keys on which the files overrule the user
    notes: Notes
    changes: list[dict[str, Json]] = field(default_factory=list)  # with `CHANGE_COLUMNS`
    replaced: dict[str, Bools] = field(default_factory=dict)  # by key, the lots on which the files have replaced it

    def __post_init__(self) -> None:
        self.rows = np.array(self.instance.line_rows[self.id])
        self.lots: LotArrays = line_arrays(self.instance, self.id)
        self.km, self.lot_km = self.lots["km"], self.instance.lot_km
        first = new_year(self.instance.years[0])
        self.until = max(first, self.record.facts.until or first)  # the works before this day are in its values
        self.day = max(first, self.until - 1)  # on which those values hold
        catalogue = self.instance.catalogue
        self.effects: dict[str, Effect] = {name: catalogue[name].effect for name in catalogue.names}

    def known_until(self, measure: str) -> Floats:
        """The day up to which readings are in each lot's values already."""
        days = np.fmax(self.record.numbers(f"{measure}.day"), self._reset_on(measure))
        return np.where(self.record.present, np.nan_to_num(days, nan=-np.inf), self.day - 1)

    def last_reading(self, measure: str) -> tuple[Floats, Floats]:
        """Each lot's day and value. The value is NaN if a work has followed it."""
        day = self.record.numbers(f"{measure}.day")
        stands = ~np.isnan(day) & ~(self._reset_on(measure) >= day)
        return day, np.where(stands, self.record.numbers(f"{measure}.read"), np.nan)

    def _reset_on(self, measure: str) -> Floats:
        return self.record.numbers(f"{component_of(measure).name}.reset")

    def values(self, key: str) -> "pd.Series[Json]":
        return self.given[key] if key in self.given else pd.Series(np.nan, index=self.given.index)

    def is_own(self, key: str) -> Bools:
        """The lots on which the user gave this value: it is not what the files gave."""
        return np.asarray(self.values(key).notna().to_numpy() & ~same(self.values(key), self.record.derived(key)))

    def is_overruled(self, key: str) -> bool:
        return any(fnmatchcase(key, pattern) for pattern in self.replace)

    def is_protected(self, key: str) -> Bools:
        return self.is_own(key) & (not self.is_overruled(key))

    def resetting(self, component: str) -> list[str]:
        return [name for name, effect in self.effects.items() if component in effect.resets | effect.holds]

    def stands_for(self, work: str, other: str) -> bool:
        """Whether `work` does all that the `other` does, as a renewal does for a tamping."""
        improvements, effect = self.instance.catalogue.improvements, self.effects[work]
        if other in improvements:  # a lot takes only one
            return work in improvements
        return self.effects[other].resets <= effect.resets | effect.holds

    def places(self, lots: Bools) -> pd.DataFrame:
        """Each row of neighbours among these lots."""
        return locate(self.instance, *spans(self.instance, self.rows[lots]))

    def tell(self, key: str, new: "pd.Series[Json] | Floats", lots: Bools, source: str, *, kept: bool = False) -> None:
        """List a value that the files replace, or would have replaced. Neighbours that are alike make one row."""
        if not lots.any():
            return
        self.replaced[key] = self.replaced.get(key, False) | (lots & (not kept))
        table = pd.DataFrame({"old": self.values(key), "new": new, "yours": self.is_own(key)})
        texts, stretch = table.astype(str).to_numpy(), self.instance.lots["stretch"].to_numpy()[self.rows]
        joined = np.append(False, (texts[1:] == texts[:-1]).all(axis=1) & (np.diff(stretch) == 0) & lots[:-1]) & lots
        first, last = np.flatnonzero(lots & ~joined), np.flatnonzero(lots & ~np.append(joined[1:], False))
        rows = locate(self.instance, self.rows[first], self.rows[last])[PLACE].assign(key=key, source=source, kept=kept)
        rows = pd.concat([rows, table.iloc[first].reset_index(drop=True)], axis="columns")
        self.changes += [{str(name): value for name, value in row.items()} for row in rows.to_dict("records")]


def tracks_of(instance: Instance, replace: Collection[str], notes: Notes) -> Iterator[Track]:
    given = with_defaults(instance.settings, instance.given)
    for line, rows in zip(instance.settings.lines, instance.line_rows.values(), strict=True):
        own = given.iloc[rows.start : rows.stop].reset_index(drop=True)
        record = unpacked(line.x_.get(RECORD), own[RECORD] if RECORD in own else [None] * len(own))
        yield Track(instance, line.id, own, record, replace, notes)

"""What an instance remembers of the files that it was made from, so that next year's files can be laid on it.

It stands under the key `x_imported`, which enters no plan. A lot's entry is a JSON list of values. Its line's entry
names them, and holds those that all its lots share. The columns are:

- `register.KEY`: what the register said. `KEY`: what was last derived, if that differs. Other values are the user's.
- `MEASURE.day`: the day of the last reading. `MEASURE.read`: that reading, if a later one can be compared with it.
- `MEASURE.error`: the standard error of a measured growth.
- `last_work`, `geometry.reset`, `gauge.reset`: the day of a history's last work, and of the last counted on each.
- `assumed.WORK`: for a counted work that no history has dated, the end of its planned year, or the day detected.
- `slack`: pairs of a share of the lot and the slack there.
"""

import base64
import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from instances.files.json_types import Json, JsonObject
from instances.importing.history import GAUGE_WORKS, GEOMETRY_WORKS
from instances.importing.line_values import LineValues
from instances.importing.recordings.runs import UNDATED
from instances.importing.register.curves import SLACK_POINTS, Slack
from instances.tables.lot_tables import is_lot_value
from models.arrays import Bools, Floats, Ints

RECORD = "x_imported"
REGISTER = "register."
LAST_WORK, SLACK = "last_work", "slack"
_DIGEST_LETTERS = 4


class Facts(BaseModel):
    """A line's entry."""

    model_config = ConfigDict(extra="ignore")

    until: int | None = None  # the first day, counted from 1970, whose works are not counted
    keys: list[str] = []
    shared: JsonObject = {}
    defaults: dict[str, float | None] = {}  # those of the line that were derived
    noise_mm: dict[str, float] = {}  # of one reading, by measure
    tamped_lots: dict[str, int] = {}  # on which each after-tamping value rests
    registered: list[tuple[int, int]] = []  # the lots, numbered from km 0, that a register covered: first and stop
    features: dict[str, str] = {}  # the `digests` of the structures and the like that a register gave


@dataclass
class Record:
    facts: Facts
    lots: pd.DataFrame
    present: Bools  # the lots that have an entry

    def numbers(self, key: str) -> Floats:
        return np.array(pd.to_numeric(self.values(key), errors="coerce"), dtype=float)

    def values(self, key: str) -> "pd.Series[Json]":
        return self.lots[key] if key in self.lots else pd.Series(np.nan, index=self.lots.index)

    def derived(self, key: str) -> "pd.Series[Json]":
        """What the files last gave each lot, or its line."""
        own = self.values(key).astype(object)
        own = own.where(own.notna(), self.values(REGISTER + key))
        default = self.facts.defaults.get(key, np.nan)
        return own.where(own.notna(), np.inf if default is None else default)

    def put(self, key: str, values: "pd.Series[Json] | Floats | Ints | float", where: Bools) -> None:
        self.lots[key] = self.values(key).astype(object).mask(where, values)

    def put_derived(self, key: str, values: "pd.Series[Json]", where: Bools) -> None:
        self.put(key, values.mask(same(values, self.values(REGISTER + key))), where)

    def packed(self) -> tuple[JsonObject, list[str]]:
        """The entry of the line, and those of its lots."""
        facts, texts = self.facts.model_copy(update={"keys": [], "shared": {}}), np.full(len(self.lots), "", object)
        for key in map(str, self.lots):
            codes, distinct = pd.factorize(self.lots[key])
            values = [_plain(value) for value in distinct.tolist()]
            if len(values) == 1 and codes.min() == 0 and values[0] != np.inf:
                facts.shared[key] = values[0]
            elif values:
                written = [json.dumps(value, ensure_ascii=False, separators=(",", ":")) for value in [*values, None]]
                texts += np.array(["," * bool(facts.keys) + text for text in written], dtype=object)[codes]
                facts.keys.append(key)
        return facts.model_dump(mode="json", exclude_defaults=True), [f"[{text}]" for text in texts]


def unpacked(entry: Json, cells: Iterable[Json]) -> Record:
    """An entry that is missing or damaged counts as none."""
    try:
        facts = Facts.model_validate(entry)
    except ValidationError:
        facts = Facts()
    rows = [_row(cell, len(facts.keys)) if facts.until is not None else None for cell in cells]
    present = np.array([row is not None for row in rows])
    shared = [_hashable(value) for value in facts.shared.values()]
    columns = [*facts.keys, *facts.shared]
    lots = pd.DataFrame([[np.nan] * len(columns) if row is None else row + shared for row in rows], dtype=object)
    return Record(facts, lots.set_axis(columns, axis="columns"), present)


def _row(cell: Json, length: int) -> list[Json] | None:
    try:
        values = json.loads(cell)
    except (TypeError, ValueError, RecursionError):
        return None
    return list(map(_hashable, values)) if isinstance(values, list) and len(values) == length else None


def _hashable(value: Json) -> Json:
    return np.nan if value is None or isinstance(value, dict) else tuple(value) if isinstance(value, list) else value


def _plain(value: Json) -> Json:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def same(first: "pd.Series[Json]", second: "pd.Series[Json]") -> Bools:
    """Where both have a value, and it is the same. A spreadsheet may round a number's last digits, or make it text."""
    one, other = (np.array(pd.to_numeric(side, errors="coerce"), dtype=float) for side in (first, second))
    return np.asarray(np.isclose(one, other, rtol=1e-9, atol=0) | (first.to_numpy(object) == second.to_numpy(object)))


def first_record(line: LineValues, numbers: Ints, lot_km: float) -> Record:
    """Of a line that has just been imported. `numbers` are those of the lots that its register covers."""
    facts = Facts(until=line.until, defaults=finite(line.defaults), tamped_lots=line.tamped_lots)
    facts.noise_mm = {name: round(noise, 4) for name, noise in line.noise_mm.items()}
    facts.registered = as_spans(numbers)
    facts.features = {
        key: digests(value if isinstance(value, list) else [value]) for key, value in line.features.items()
    }
    register = line.register.rename(columns={"slack_mm": "x_slack_mm"})
    record = Record(facts, register.add_prefix(REGISTER), everywhere := np.ones(len(line.km), dtype=bool))
    for key in filter(is_lot_value, map(str, line.lots)):
        record.put_derived(key, line.lots[key], everywhere)
    for name, days in line.read_on.items():
        put_readings(record, name, days, line.readings.get(name))
        put_readings(record, name, np.where(days == UNDATED, line.until - 1, np.nan), None)
    for name, errors in line.growth_errors.items():
        record.put(f"{name}.error", errors.round(4), everywhere)
    put_last_day(record, LAST_WORK, line.works)
    put_resets(record, line.works, GEOMETRY_WORKS, GAUGE_WORKS)
    record.put(SLACK, slack_knots(line.slack, line.km, lot_km), everywhere)
    return record


def put_readings(record: Record, name: str, days: Floats, readings: Floats | None) -> None:
    record.put(f"{name}.day", days, ~np.isnan(days))
    record.put(f"{name}.read", np.nan if readings is None else readings.round(3), ~np.isnan(days))


def put_last_day(record: Record, key: str, works: pd.DataFrame) -> None:
    days = works.groupby("lot")["day"].max().reindex(record.lots.index)
    record.lots[key] = np.fmax(record.numbers(key), days.to_numpy(float))


def put_resets(record: Record, works: pd.DataFrame, on_geometry: Iterable[str], on_gauge: Iterable[str]) -> None:
    for key, names in (("geometry.reset", on_geometry), ("gauge.reset", on_gauge)):
        put_last_day(record, key, works[works["work"].isin(names)])


def finite(defaults: dict[str, float]) -> dict[str, float | None]:
    return {key: None if value == np.inf else value for key, value in defaults.items()}


def digests(entries: Iterable[Json]) -> str:
    """A few letters for each entry, by which `is_among` knows it again."""
    texts = (json.dumps(_canonical(entry), sort_keys=True) for entry in entries)
    return "".join(
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()[:_DIGEST_LETTERS] for text in texts
    )


def _canonical(value: Json) -> Json:
    """A workbook gives 2.0 back as 2, and an empty name not at all."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items() if item != ""}
    return list(map(_canonical, value)) if isinstance(value, list) else _plain(value)


def is_among(entries: Iterable[Json], known: str) -> list[bool]:
    found = {known[at : at + _DIGEST_LETTERS] for at in range(0, len(known), _DIGEST_LETTERS)}
    return [digests([entry]) in found for entry in entries]


def as_spans(numbers: Ints) -> list[tuple[int, int]]:
    return [
        (int(one[0]), int(one[-1]) + 1)
        for one in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        if len(one)
    ]


def slack_knots(slack: Slack | None, km: Floats, lot_km: float) -> "pd.Series[Json]":
    """Each lot's slack at its ends and where its slope changes. NaN where it has none."""
    knots: list[Json] = [np.nan] * len(km)
    if slack is not None:
        shares = np.linspace(0, 1, SLACK_POINTS)
        values = slack(km[:, None] + lot_km * shares)
        corners = np.pad(np.abs(np.diff(values, 2)) > 1e-4, ((0, 0), (1, 1)), constant_values=True)
        for lot in np.flatnonzero(values.max(axis=1) > 1e-4):
            knots[lot] = tuple(map(_plain, np.c_[shares, values[lot]][corners[lot]].round(2).ravel().tolist()))
    return pd.Series(knots, dtype=object)


def recorded_slack(knots: "pd.Series[Json]", km: Floats, lot_km: float) -> Slack | None:
    """The reverse of `slack_knots`."""
    if knots.isna().all():
        return None
    pairs = [np.reshape(one if isinstance(one, tuple) else (0, 0, 1, 0), (-1, 2)) for one in knots]
    at = np.concatenate([start + lot_km * one[:, 0] for start, one in zip(km, pairs, strict=True)]).round(9)
    order = np.argsort(at, kind="stable")
    values = np.concatenate(pairs)[order, 1]
    return lambda places: np.interp(places, at[order], values, left=0, right=0)

"""`update`: next year's instance, from this year's and the files that have come since."""

import warnings
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Annotated, cast

import numpy as np
import pandas as pd

from instances.faults import Fault, refusal, suggest
from instances.files.access import StrPath
from instances.files.json_types import Json, JsonObject
from instances.importing.files import Files, read_files
from instances.importing.inputs import Day, Headers, Paths, flag_settings
from instances.importing.measuring.steps import RUN_COLUMNS, RecordingLog
from instances.importing.notes import some
from instances.importing.ranges import line_of
from instances.importing.record import RECORD, digests, is_among
from instances.importing.result import line_arrays, numbered
from instances.resolving.instance import Instance, Programme, resolve
from instances.schema.instance_file import InstanceFile, Line
from instances.schema.lot_values import LOT_FIELDS, is_number
from instances.schema.validation import dotted, validated
from models.arrays import Bools, Ints
from planner.arguments import Within, check_arguments
from planner.plan import PlanLike
from planner.rolling import advance, after_works
from planner.yearly import new_track
from planner.yearly.line import LineUpdate
from planner.yearly.readings import require_dates
from planner.yearly.result import Update, account
from planner.yearly.track import tracks_of
from planner.yearly.works import past_programme, period_edges, year_of


def update(
    instance: Instance,
    recordings: Paths = (),
    *,
    start_year: Annotated[int, Within(1, 9998, whole=True)],
    register: Paths = (),
    history: Paths = (),
    done: PlanLike | None = None,
    replace: str | Iterable[str] = (),
    columns: Headers | None = None,
    dates: Day | Iterable[Day] = (),
    day_first: bool | None = None,
    line: str | None = None,
    nominal_gauge_mm: float | None = None,
    chainage: str | None = None,
    mapping: StrPath | Mapping[str, Json] | None = None,
) -> Update:
    """Carry an instance to a later year, with new recordings, works and register rows. Your own values are kept.

    Args:
        instance: The present one, from `load`.
        recordings: Dated files of samples, of sections or of defects. Lots without a new reading age by the forecast.
        start_year: The new first year. It may be the present one, to take in a later run.
        register, history: As in `import_files`. They may repeat the rows of earlier years.
        done: A plan whose works before `start_year` were carried out, unless a run shows that they were not.
        replace: Keys on which the files overrule your own values. A key may hold `*`.
        columns, dates, day_first, nominal_gauge_mm, chainage, mapping: As in `import_files`.
        line: The line of files that name none, and the one to pick from files that name many. The others only age.

    Returns:
        The new instance, not yet saved, with what changed and how the readings and works differ from the forecast.

    Raises:
        InputError: The files cannot be read, a run has no date, or no run is of a line of the instance.
    """
    first, last = instance.years[0], instance.years[-1] + 1
    beyond = isinstance(start_year, int) and not first <= start_year <= last
    wrong_year = Fault("start year", f"is {start_year}", f"Use a year from {first} to {last}") if beyond else None
    patterns = [replace] if isinstance(replace, str) else list(replace)
    check_arguments(update, locals(), wrong_year, *_unknown_keys(instance, patterns))
    flags, ids = flag_settings(columns or {}, chainage, day_first, nominal_gauge_mm), list(instance.line_rows)
    lot_m, names = instance.settings.lot_length_m, instance.catalogue.names
    files = read_files(recordings, register, history, None, flags, mapping, dates, line, lot_m, ids, names)
    require_dates(files)
    added = new_track.new_lines(instance, files)
    _check_lines(instance, files, added)
    past = None if done is None else past_programme(instance, done, start_year)
    if past == {}:
        files.notes.warnings.append(f"The plan has no work from {first} on and before {start_year}. Is it last year's?")
    log = RecordingLog()
    lines = [LineUpdate(track, files, past, start_year, log) for track in tracks_of(instance, patterns, files.notes)]
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as raised:
        later = _carried(instance, lines, start_year, carry_over=bool(files.histories) or done is not None)
    files.notes.warnings.extend(str(one.message).removesuffix(".") for one in raised if one.category is UserWarning)

    document = later.settings.given()
    parts = [
        one.revised(entry, later.given.iloc[one.track.rows], line_arrays(later, one.track.id))
        for one, entry in zip(lines, document["lines"], strict=True)
    ]
    later = _resolved(document, parts, instance.source)
    parts = [
        one.finished(entry, lots, line_arrays(later, one.track.id))
        for one, entry, lots in zip(lines, document["lines"], parts, strict=True)
    ]
    for name in added:
        entry, lots = new_track.whole_line(instance, files, name, start_year)
        document["lines"].append(_with_district(entry, document["lines"]))
        parts.append(lots)
    _remember_lines(document, files, [*ids, *added])
    later = _resolved(document, parts, instance.source)
    runs = pd.DataFrame(log.runs, columns=RUN_COLUMNS).sort_values(["line", "date"], ignore_index=True)
    return account(instance, later, lines, runs, files, done)


def _unknown_keys(instance: Instance, patterns: list[str]) -> list[Fault]:
    keys = [*map(str, instance.lots), *LOT_FIELDS, *Line.model_fields]
    unknown = (pattern for pattern in patterns if not any(fnmatchcase(key, pattern) for key in keys))
    return [
        Fault("replace", f"'{pattern}' is no key of a lot or a line", suggest(pattern, keys)) for pattern in unknown
    ]


def _check_lines(instance: Instance, files: Files, added: list[str]) -> None:
    """Runs of other lines are left out, unless no run is left."""
    recorded, known = files.recorded, [*instance.line_rows, *added]
    read = {run.line for run in recorded.runs} | {one for table in recorded.sections for one in table.by_line}
    read |= {one for table in recorded.defects for one in table.by_line if one not in map(line_of, known)}
    if (others := sorted(read.intersection(files.ids) - set(known))) and not read.intersection(known):
        remedy = suggest(others[0], known, "give the register that has it")
        raise refusal(instance.source, f"has no line {some(others)}, which the runs are of", remedy)
    if others:
        files.notes.warnings.append(f"The runs of line {some(others)} are left out, as the instance has no such line")


def _carried(instance: Instance, lines: list[LineUpdate], start_year: int, carry_over: bool) -> Instance:
    """At the new start by the forecast, through works that may be before the old start or after the new one."""
    works = pd.concat(one.new_jobs.assign(lot=one.track.rows[one.new_jobs["lot"].to_numpy()]) for one in lines)
    years, per_year = start_year - instance.years[0], instance.settings.periods_per_year
    edges, day = period_edges(instance, years), works["day"].to_numpy()

    def programme(periods: Ints | int, chosen: Bools) -> Programme:
        rows = works.assign(period=periods)[chosen]
        return {
            (cast(int, at), str(work)): np.unique(own) for (at, work), own in rows.groupby(["period", "work"])["lot"]
        }

    later = after_works(
        instance, programme(per_year * (year_of(works["day"]).to_numpy() - instance.years[0]), day < edges[0])
    )
    if years:
        within = programme(np.searchsorted(edges, day, "right") - 1, (day >= edges[0]) & (day < edges[-1]))
        later = advance(later, within, years, carry_over=carry_over)
    return after_works(later, programme(0, day >= edges[-1]))


def _resolved(document: JsonObject, parts: list[pd.DataFrame], source: str) -> Instance:
    named = (
        lots.dropna(axis="columns", how="all").assign(line=line["id"])
        for line, lots in zip(document["lines"], parts, strict=True)
    )
    lots = pd.concat(named, ignore_index=True)
    lots = lots.astype({key: float if is_number(key) else object for key in map(str, lots) if key[:2] != "x_"})
    keys = sorted(lots.columns, key=lambda key: (key != "line", key != "km", key == RECORD, key.startswith("x_")))
    settings = validated(InstanceFile, document, lambda location: f"{source}, {dotted(location)}")
    return resolve(settings, numbered(lots[keys]), source)


def _with_district(entry: JsonObject, lines: list[JsonObject]) -> JsonObject:
    """A new track shares the visits of its line's other tracks."""
    others = (one.get("district") or one["id"] for one in lines if line_of(one["id"]) == line_of(entry["id"]))
    return entry | ({"district": district} if (district := next(others, None)) else {})


def _remember_lines(document: JsonObject, files: Files, ids: list[str]) -> None:
    """Those of the register that the instance has. Lines that `line` left out may still be added by a later update."""
    known = new_track.registered_lines(document)
    lines = [line for line in files.registered if line in ids or line in map(line_of, ids)]
    if new := [line for line, old in zip(lines, is_among(lines, known), strict=True) if not old]:
        document[RECORD] = {"lines": known + digests(new)}

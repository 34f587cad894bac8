"""`import_files`: read everything, settle which line each row is of, and build the lines one by one."""

import datetime
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from instances.faults import collecting, raise_if_any, refusal
from instances.files.access import StrPath
from instances.files.json_types import Json, JsonObject
from instances.files.size_limits import MAX_LOTS
from instances.importing.extents import line_lots
from instances.importing.history import lay_history, read_history
from instances.importing.inputs import Day, Headers, Paths, file_dates, file_list, flag_settings
from instances.importing.line_values import LineValues
from instances.importing.lines import name_lines
from instances.importing.mapping.guessing import missing_column
from instances.importing.mapping.reader import Kind, Reader, Source
from instances.importing.mapping.settings import read_mapping
from instances.importing.mapping.vocabulary import DEMAND
from instances.importing.measuring.condition import add_measurements
from instances.importing.measuring.steps import RUN_COLUMNS, SHIFT_COLUMNS, RecordingLog, survey_line
from instances.importing.measuring.surveys import Surveys
from instances.importing.notes import Notes, counted, some
from instances.importing.past_works import add_past_works, add_tampings, add_years
from instances.importing.ranges import Ranges, compare_lengths, line_of
from instances.importing.recordings.defects import add_defects
from instances.importing.recordings.runs import UNDATED, Recordings, as_day
from instances.importing.recordings.tables import RecordingReader
from instances.importing.register.curves import Slack, slack_along
from instances.importing.register.features import line_features
from instances.importing.register.tables import lay_register, read_register
from instances.importing.result import Imported
from instances.presets.editions import EDITIONS, NEWEST_EDITION
from instances.presets.lot_presets import CLASSES
from instances.presets.service_lives import year_new
from instances.resolving.entries import build_catalogue
from instances.resolving.instance import reference_faults
from instances.resolving.lots import name_faults
from instances.schema.instance_file import FORMAT, InstanceFile
from instances.schema.validation import dotted, validated
from instances.tables.plausibility import lot_warnings
from instances.tables.sources import content
from models.arrays import Floats

# Values whose absence matters most to a plan, so that the summary tells of it.
_TOLD_IF_PRESET = (
    *("level_mm", "alignment_mm", "twist_mm", "gauge_mm", "level_growth_mm", "growth_cv", "level_new_mm"),
    *("tampings", "radius_m", "sleeper", "rail_kg", "speed_kmh", "tonnage_mgt"),
)


def import_files(
    recordings: Paths = (),
    *,
    register: Paths = (),
    history: Paths = (),
    demand: StrPath | None = None,
    columns: Headers | None = None,
    dates: Day | Iterable[Day] = (),
    day_first: bool | None = None,
    line: str | None = None,
    line_class: str = "mid",
    lot_length_m: float = 25.0,
    nominal_gauge_mm: float | None = None,
    name: str = "",
    start_year: int | None = None,
    chainage: str | None = None,
    mapping: StrPath | Mapping[str, Json] | None = None,
    presets: int = NEWEST_EDITION,
    curve_blocks: bool = False,
) -> Imported:
    """Make an instance from a railway's recordings, asset register and work history.

    Args:
        recordings: Files of samples, of sections or of defects. A name may hold `*`.
        register: Files of values by km range, in CSV, xlsx, GeoJSON or LandXML.
        history: Files of past works by km range and date.
        demand: A table of passengers a day between stations.
        columns: The header of each column that is not recognised: `{"level": "Z1"}`, or `{"level (in)": "Z1"}`.
        dates: For the recordings that do not date themselves: one date for all, or one each.
        day_first: Whether 01/02/2026 is in February.
        line: The line of files that name none, and the one to pick from files that name many.
        line_class: The presets: `low`, `mid` or `high`.
        lot_length_m: The length of a lot.
        nominal_gauge_mm: For gauge that is recorded as the full width. By default, the usual one below it.
        name: The instance's name.
        start_year: The plan's first year. By default, next year.
        chainage: The form of the chainage, such as `miles.yards`.
        mapping: A mapping file, or a dictionary of the same shape. The other arguments win over it.
        presets: The edition of the presets. Edition 1 plans without structures, service lives, hours and visits.
        curve_blocks: Whether each whole curve is a block, and not only its transitions.

    Returns:
        The instance, not yet saved, with the account of what was measured, assumed and dropped.

    Raises:
        InputError: With the faults of all files. If a mapping file could settle some, its `draft` is the text of one.
    """
    paths = [file_list(given) for given in (recordings, register, history, demand or ())]
    document = _settings(name, start_year, lot_length_m, line_class, line, presets, curve_blocks)
    if not paths[0] and not paths[1]:
        raise refusal("import", "there is nothing to import", "Give a recording, or a register with --register")
    flags, notes = flag_settings(columns or {}, chainage, day_first, nominal_gauge_mm), Notes()
    reader, recorded, registers, histories = Reader(read_mapping(mapping), flags, notes), Recordings(), [], []
    recording_reader = RecordingReader(reader, lot_length_m, [])
    days = file_dates(dates, len(paths[0]), reader.mapping.day_first if day_first is None else day_first)
    for path, day in zip(paths[0], days, strict=True):
        with collecting(reader.faults):
            recorded.extend(recording_reader.read(path, day))
    for path in paths[1]:
        with collecting(reader.faults):
            registers += read_register(path, reader)
    for path in paths[2]:
        with collecting(reader.faults):
            histories += read_history(path, reader)
    for path in paths[3]:
        with collecting(reader.faults):
            kind = Kind("demand", DEMAND, lambda names: names >= DEMAND.keys(), _read_demand)
            document["demand"] = [row for sheet in reader.read_file(path, content(path), kind) for row in sheet]
    reader.finish()
    ids, recorded, registers, histories = name_lines(recorded, registers, histories, line, reader.title_lines, notes)
    compare_lengths(registers + recorded.sections, ids, notes)
    imported = _build(document, ids, recorded, registers, histories, notes)
    mapped = [] if mapping is None or isinstance(mapping, Mapping) else [Path(mapping)]
    return replace(imported, sources=tuple(path for files in (*paths, mapped) for path in files))


def _build(
    document: JsonObject,
    ids: list[str],
    recorded: Recordings,
    registers: list[Ranges],
    histories: list[Ranges],
    notes: Notes,
) -> Imported:
    lot_km, log, lines, tables = document["lot_length_m"] / 1000, RecordingLog(), [], []
    preset, edition = CLASSES.loc[document["defaults"]["class"]], EDITIONS[document["presets"]]
    for line, surveys, km, slack in _extents(ids, recorded, registers, document["lot_length_m"], log, notes):
        if not len(km):
            notes.dropped.insert(0, f"Line {line}, which is shorter than a lot")
            continue
        assets = lay_register(recorded.assets + registers, line, km, lot_km, notes)
        last_run = int(surveys.days[-1]) if surveys else UNDATED
        now = max(as_day(datetime.date(max(document["start_year"], 1), 1, 1)), last_run + 1)
        works = lay_history(histories, line, km, lot_km, now, notes)
        values = LineValues(line, assets, works, notes, edition, document["start_year"])
        add_years(values)
        add_past_works(values, now, preset["tonnage_mgt"])
        if surveys:
            add_measurements(values, surveys)
        elif len(values.works):
            add_tampings(values)
        add_defects(values, recorded.defects, km, lot_km, last_run, slack)
        defaults = {"defaults": values.defaults} if values.defaults else {}
        lines.append({"id": line} | defaults | line_features(registers, line, edition, notes))
        tables.append(values.lots.rename(columns={"slack_mm": "x_slack_mm"}).assign(line=line, km=km))
    if not lines:
        raise refusal("import", "no line is as long as a lot", "Check the km in the files")
    document = document | {"lines": _with_districts(lines, notes) if edition.catalogue.has_visits else lines}
    settings = validated(InstanceFile, document, lambda location: f"import, {dotted(location)}")
    lots, catalogue = pd.concat(tables, ignore_index=True), build_catalogue(settings, "import")
    numbered = lots.assign(lot=lots.groupby("line", sort=False).cumcount())
    raise_if_any(reference_faults(settings, catalogue, "import") + name_faults(numbered, catalogue, "import"))
    lots = lots[sorted(lots.columns, key=lambda key: (key != "line", key != "km", key.startswith("x_")))]
    runs = pd.DataFrame(log.runs, columns=RUN_COLUMNS).sort_values(["line", "date"], ignore_index=True)
    _note_presets(document, lots, runs, notes)
    welded = (lots["joints"].fillna(preset["joints"]) if "joints" in lots else preset["joints"]) == "welded"
    notes.warnings.extend(text.removesuffix(".") for text in lot_warnings(lots, welded, lot_km, by_column=False))
    return Imported(lots, runs, pd.DataFrame(log.shifts, columns=SHIFT_COLUMNS), notes.table(), document, ())


def _with_districts(lines: list[JsonObject], notes: Notes) -> list[JsonObject]:
    """A machine that comes for one track of a route can work on the others too."""
    tracks = Counter(line_of(line["id"]) for line in lines)
    if shared := [route for route, count in tracks.items() if count > 1]:
        notes.assumed.append(f"The tracks of a line are one district, and share each machine's visit ({some(shared)})")
    return [
        {"id": line["id"], "district": route} | line if tracks[route := line_of(line["id"])] > 1 else line
        for line in lines
    ]


def _extents(
    ids: list[str], recorded: Recordings, registers: list[Ranges], lot_m: float, log: RecordingLog, notes: Notes
) -> list[tuple[str, Surveys | None, Floats, Slack | None]]:
    """Each line's surveys, the km of its lots and its slack: all of them first, so that too many are refused early."""
    extents, count = [], 0
    for line in ids:
        gauged = recorded.runs or recorded.sections or recorded.defects
        slack = slack_along(recorded.assets + registers, line, notes) if gauged else None
        surveys = survey_line(recorded, line, lot_m, slack, log, notes)
        km = line_lots(surveys.km if surveys else None, registers, recorded.defects, line, lot_m / 1000, notes)
        if (count := count + len(km)) > MAX_LOTS:
            problem = f"the lines have more than {MAX_LOTS:,} lots, the limit"
            raise refusal("import", problem, "Check that km is not in metres, pick a --line, or raise --lot-length")
        extents.append((line, surveys, km, slack))
    return extents


def _note_presets(document: JsonObject, lots: pd.DataFrame, runs: pd.DataFrame, notes: Notes) -> None:
    """These lead the assumptions, as they are the largest."""
    missing, told = dict[int, list[str]](), []
    for key in _TOLD_IF_PRESET:
        estimated = [line["id"] for line in document["lines"] if key in line.get("defaults", ())]
        given = (lots[key].notna() if key in lots else False) | lots["line"].isin(estimated)
        missing.setdefault(int((~given).sum()), []).append(key)
    for count, keys in sorted(missing.items(), reverse=True):
        if count:
            which = "every lot" if count == len(lots) else counted(count, "lot")
            told.append(f"The {document['defaults']['class']} class's presets give {', '.join(keys)} on {which}")
    undated = {life: np.isnan(year_new(lots, life)).sum() for life in EDITIONS[document["presets"]].lives}
    if listed := [f"{life} on {counted(count, 'lot')}" for life, count in undated.items() if count]:
        told.append(
            f"No year is known for {', '.join(listed)}, so their ages and the years of their renewal are assumed. "
            "Add year_laid to the register, or the last renewals to the history"
        )
    told.append("Prices, limits and losses are the presets', in yen, and there is no budget yet")
    dates = runs["date"].dropna()
    if len(dates) and not 0 <= document["start_year"] - int(dates.max()[:4]) <= 1:
        told.append(f"The plan starts in {document['start_year']} from the condition of {dates.max()}")
    notes.assumed[:0] = told


def _settings(
    name: str,
    start_year: int | None,
    lot_length_m: float,
    line_class: str,
    line: str | None,
    presets: int,
    curve_blocks: bool,
) -> JsonObject:
    year = datetime.date.today().year + 1 if start_year is None else start_year
    document = {"format": FORMAT, "presets": presets, "name": name, "currency": "JPY", "start_year": year}
    document |= {"curve_blocks": curve_blocks} if curve_blocks else {}
    document |= {"lot_length_m": lot_length_m, "defaults": {"class": line_class}}
    validated(InstanceFile, document | {"lines": [{"id": "A" if line is None else line}]}, lambda _: "import")
    return document


def _read_demand(source: Source) -> list[JsonObject]:
    table = source.table
    raise_if_any([missing_column(table, name) for name in DEMAND if name not in table])
    journeys = table.cells[["from_station", "to_station"]]
    journeys = journeys.assign(passengers_per_day=table.numbers("passengers_per_day", low=0, high=1e9))
    return [{str(key): value for key, value in row.items()} for row in journeys.to_dict("records")]

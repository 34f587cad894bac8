"""From what the files hold to an instance: each line's measurements, and then their calibration."""

import datetime
from collections import Counter
from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
import pandas as pd

from instances.faults import raise_if_any, refusal
from instances.files.json_types import JsonObject
from instances.files.size_limits import MAX_LOTS
from instances.importing.calibrating.after_tamping import add_new_values, memory_defaults
from instances.importing.calibrating.deviations import tie_deviations
from instances.importing.calibrating.memory import Memory, estimate_memory
from instances.importing.calibrating.start import add_start
from instances.importing.extents import line_lots, register_lots
from instances.importing.files import Files
from instances.importing.history import lay_history
from instances.importing.line_values import LineValues
from instances.importing.measuring.condition import add_measurements
from instances.importing.measuring.steps import RUN_COLUMNS, SHIFT_COLUMNS, RecordingLog, survey_line
from instances.importing.measuring.surveys import Surveys
from instances.importing.notes import Notes, counted, some
from instances.importing.past_works import add_past_works, add_tampings, add_years
from instances.importing.ranges import Ranges, line_of
from instances.importing.record import RECORD, digests, finite, first_record
from instances.importing.recordings.defects import add_defects
from instances.importing.recordings.runs import UNDATED, Recordings, as_day
from instances.importing.register.curves import Slack, slack_along
from instances.importing.register.features import line_features
from instances.importing.register.tables import lay_register
from instances.importing.result import Imported, line_arrays, numbered
from instances.presets.editions import EDITIONS
from instances.presets.lot_presets import class_values, common_values
from instances.presets.regions import region_faults, regional_edition
from instances.presets.service_lives import year_new
from instances.resolving.entries import build_catalogue
from instances.resolving.instance import reference_faults, resolve
from instances.resolving.lots import name_faults
from instances.schema.instance_file import DEFAULT_REGION, FORMAT, REGION_CURRENCIES, InstanceFile, Region
from instances.schema.validation import dotted, validated
from instances.tables.plausibility import lot_warnings
from models.arrays import Floats, LotArrays
from models.track.geometry import DEVIATIONS

# Values whose absence matters most to a plan, so that the summary tells of it.
_TOLD_IF_PRESET = (
    *("level_mm", "alignment_mm", "twist_mm", "gauge_mm", "level_growth_mm", "growth_cv", "level_new_mm"),
    *("tampings", "radius_m", "sleeper", "rail_kg", "speed_kmh", "tonnage_mgt"),
)


_JAPANESE_GAUGES_MM = (762, 1067, 1372)  # 1,435 mm is used there too, but is far more common elsewhere


def first_settings(
    name: str,
    start_year: int | None,
    lot_length_m: float,
    line_class: str,
    line: str | None,
    presets: int,
    region: str | None,
    curve_blocks: bool,
) -> JsonObject:
    """The instance file without its lines. It is checked before any file is read."""
    raise_if_any(region_faults(presets, DEFAULT_REGION if region is None else region))
    year = datetime.date.today().year + 1 if start_year is None else start_year
    document: JsonObject = {"format": FORMAT, "presets": presets, "name": name} | ({"region": region} if region else {})
    document |= {"currency": REGION_CURRENCIES[cast(Region, region or DEFAULT_REGION)], "start_year": year}
    document |= {"curve_blocks": curve_blocks} if curve_blocks else {}
    document |= {"lot_length_m": lot_length_m, "defaults": {"class": line_class}}
    validated(InstanceFile, document | {"lines": [{"id": "A" if line is None else line}]}, lambda _: "import")
    return document


def build(document: JsonObject, files: Files, *, ageing: bool = True) -> tuple[Imported, list[LineValues]]:
    """The instance, and the values of each of its lines. `document` is from `first_settings`."""
    log, notes = RecordingLog(), files.notes
    if not (lines := list(_measure_lines(document, files, log))):
        raise refusal("import", "no line is as long as a lot", "Check the km in the files")
    document = document | ({} if files.demand is None else {"demand": files.demand})
    settings, lots = _assembled(document, lines), _lots(lines)
    checked = validated(InstanceFile, settings, lambda location: f"import, {dotted(location)}")
    catalogue = build_catalogue(checked, "import")
    raise_if_any(reference_faults(checked, catalogue, "import") + name_faults(numbered(lots), catalogue, "import"))
    document, memory = _calibrated(document, lines, notes, ageing)
    document, lots = _assembled(document, lines), _lots(lines)
    runs = pd.DataFrame(log.runs, columns=RUN_COLUMNS).sort_values(["line", "date"], ignore_index=True)
    _note_presets(document, lots, runs, notes)
    _note_region(document, files)
    joints = class_values(lines[0].edition).loc[document["defaults"]["class"], "joints"]
    welded = (lots["joints"].fillna(joints) if "joints" in lots else joints) == "welded"
    warnings = lot_warnings(lots, welded, document["lot_length_m"] / 1000, by_column=False)
    notes.warnings.extend(text.removesuffix(".") for text in warnings)
    document, lots = _with_records(document, lots, lines, files)
    shifts = pd.DataFrame(log.shifts, columns=SHIFT_COLUMNS)
    return Imported(lots, runs, shifts, notes.table(), document, files.sources, memory), lines


def _measure_lines(document: JsonObject, files: Files, log: RecordingLog) -> Iterator[LineValues]:
    recorded, registers, notes = files.recorded, files.registers, files.notes
    lot_km, year = document["lot_length_m"] / 1000, document["start_year"]
    edition = regional_edition(document["presets"], document.get("region", DEFAULT_REGION))
    for line, surveys, km, slack in _extents(files.ids, recorded, registers, document["lot_length_m"], log, notes):
        if not len(km):
            notes.dropped.insert(0, f"Line {line}, which is shorter than a lot")
            continue
        assets = lay_register(recorded.assets + registers, line, km, lot_km, notes)
        last_run, new_year = int(surveys.days[-1]) if surveys else UNDATED, as_day(datetime.date(max(year, 1), 1, 1))
        now = max(new_year, last_run + 1)
        works = lay_history(files.histories, line, km, lot_km, now, notes)
        values = LineValues(line, km, assets.copy(), works, notes, edition, year, max(new_year, last_run), now)
        values.register, values.slack = assets, slack
        add_years(values)
        add_past_works(values, now, class_values(edition).loc[document["defaults"]["class"]]["tonnage_mgt"])
        if surveys:
            add_measurements(values, surveys)
        elif len(values.works):
            add_tampings(values)
        add_defects(values, recorded.defects, km, lot_km, last_run, slack)
        values.features.update(line_features(registers, line, edition, notes))
        yield values


def _calibrated(
    document: JsonObject, lines: list[LineValues], notes: Notes, ageing: bool
) -> tuple[JsonObject, Memory | None]:
    """Each step sees the lots' values so far, with the presets filled in."""
    if memory := estimate_memory(lines, document["lot_length_m"]):
        preset = common_values(lines[0].edition)["tamping_memory"]
        document = document | {"defaults": document["defaults"] | memory_defaults(memory, preset, notes)}
    for line, lots in _resolved(document, lines, lambda line: any(map(len, line.tamped.values()))):
        add_new_values(line, lots)
    for line, lots in _resolved(document, lines, lambda line: bool(line.read_on.keys() & DEVIATIONS)):
        tie_deviations(line, lots)
    earlier = len(notes.assumed)
    for line, lots in _resolved(document, lines, LineValues.is_dated):
        add_start(line, lots, line.start_day if ageing else None)
    notes.assumed[:] = notes.assumed[earlier:] + notes.assumed[:earlier]  # a long list is cut short on the screen
    return document, memory


def _resolved(
    document: JsonObject, lines: list[LineValues], wanted: Callable[[LineValues], bool]
) -> list[tuple[LineValues, LotArrays]]:
    if not (chosen := list(filter(wanted, lines))):
        return []
    settings = {key: value for key, value in _assembled(document, lines).items() if key != "demand"}
    instance = resolve(InstanceFile.model_validate(settings), numbered(_lots(lines)), "import")
    return [(line, line_arrays(instance, line.id)) for line in chosen]


def _assembled(document: JsonObject, lines: list[LineValues]) -> JsonObject:
    entries = []
    for line in lines:
        defaults = finite(line.defaults)
        entries.append({"id": line.id} | ({"defaults": defaults} if defaults else {}) | line.features)
    visits = lines[0].edition.catalogue.has_visits
    return document | {"lines": _with_districts(entries, lines[0].notes) if visits else entries}


def _lots(lines: list[LineValues]) -> pd.DataFrame:
    tables = [line.lots.rename(columns={"slack_mm": "x_slack_mm"}).assign(line=line.id, km=line.km) for line in lines]
    lots = pd.concat(tables, ignore_index=True)
    return lots[sorted(lots.columns, key=lambda key: (key != "line", key != "km", key.startswith("x_")))]


def _with_records(
    document: JsonObject, lots: pd.DataFrame, lines: list[LineValues], files: Files
) -> tuple[JsonObject, pd.DataFrame]:
    lot_km = document["lot_length_m"] / 1000
    packed = [first_record(one, register_lots(files.registers, one.id, lot_km), lot_km).packed() for one in lines]
    entries = [entry | {RECORD: facts} for entry, (facts, _) in zip(document["lines"], packed, strict=True)]
    registered = {RECORD: {"lines": digests(files.registered)}} if files.registered else {}
    return document | registered | {"lines": entries}, lots.assign(
        **{RECORD: [cell for _, own in packed for cell in own]}
    )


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
    told.append(f"Prices, limits and losses are the presets', in {document['currency']}, and there is no budget yet")
    dates = runs["date"].dropna()
    if len(dates) and document["start_year"] <= int(dates.max()[:4]):
        told.append(f"The plan starts in {document['start_year']} from the condition of {dates.max()}")
    notes.assumed[:0] = told


def _note_region(document: JsonObject, files: Files) -> None:
    if "region" in document:
        return
    signs = [f"a gauge of {mm:,g} mm" for mm in set(files.nominal_gauges_mm) if mm not in _JAPANESE_GAUGES_MM]
    if any(str(key).endswith("_sd") for table in files.recorded.sections for key in table.rows):
        signs.append("standard deviations by section")
    if signs:
        remedy = "Give --region europe or --region us" + " with --presets 2" * (document["presets"] == 1)
        files.notes.warnings.insert(
            0,
            f"No region is given, so targets and prices are Japan's, in yen, but the files have {' and '.join(signs)}. "
            f"{remedy}, or --region japan if that is right",
        )

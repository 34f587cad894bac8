"""`import_files`: read everything, settle which line each row is of, and build the lines one by one."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from instances.catalogue import build_catalogue
from instances.ceilings import MAX_LOTS
from instances.faults import Fault, InputError, raise_if_any, refusal
from instances.files import StrPath
from instances.importing.condition import LineValues, add_measurements, add_wear
from instances.importing.history import lay_history, read_history
from instances.importing.inputs import Day, Paths, Reader, file_dates, file_list
from instances.importing.lines import name_lines
from instances.importing.measuring import RUN_COLUMNS, SHIFT_COLUMNS, RunLog, survey_line
from instances.importing.notes import Notes, counted
from instances.importing.ranges import Ranges
from instances.importing.recordings import Recordings, as_day, read_recording
from instances.importing.register import end_stations, lay_register, read_register, register_lots
from instances.importing.result import Imported
from instances.importing.surveys import Surveys
from instances.importing.vocabulary import DEMAND
from instances.instance import reference_faults
from instances.schema import FORMAT, InstanceFile
from instances.validation import dotted, validated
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
    columns: Mapping[str, str] | None = None,
    dates: Day | Iterable[Day] = (),
    day_first: bool | None = None,
    line: str | None = None,
    line_class: str = "mid",
    lot_length_m: float = 25.0,
    nominal_gauge_mm: float | None = None,
    name: str = "",
    start_year: int | None = None,
) -> Imported:
    """An instance from recording runs or per-lot tables, an asset register and a work history.

    `columns` gives the header of each column that is not recognised: `{"level": "LL_D1"}`. `dates` dates the
    recordings that do not date themselves: one for all, or one each. `line` names the line of files that name
    none, and picks it from those that name many. Raises `InputError` with the faults of all files.
    """
    paths = [file_list(given) for given in (recordings, register, history, demand or ())]
    document = _settings(name, start_year, lot_length_m, line_class, line)
    if not paths[0] and not paths[1]:
        raise refusal("import", "there is nothing to import", "Give a recording, or a register with --register")
    if nominal_gauge_mm is not None and not 300 <= nominal_gauge_mm <= 2000:
        raise refusal("nominal gauge", f"is {nominal_gauge_mm:g}", "Give it in mm, such as 1067 or 1435")
    notes, faults, recorded = Notes(), list[Fault](), Recordings()
    reader, registers, histories = Reader(columns or {}, day_first, notes), [], []
    for path, day in zip(paths[0], file_dates(dates, len(paths[0]), day_first), strict=True):
        with _collecting(faults):
            read_recording(path, reader, recorded, day, nominal_gauge_mm, lot_length_m)
    for path in paths[1]:
        with _collecting(faults):
            registers.append(read_register(path, reader))
    for path in paths[2]:
        with _collecting(faults):
            histories.append(read_history(path, reader))
    for path in paths[3]:
        with _collecting(faults):
            document.setdefault("demand", []).extend(_read_demand(path, reader))
    raise_if_any(reader.unused_names() + faults)
    ids, recorded, registers, histories = name_lines(recorded, registers, histories, line, notes)
    imported = _build(document, ids, recorded, registers, histories, notes)
    return replace(imported, sources=tuple(path for files in paths for path in files))


def _build(
    document: dict[str, Any],
    ids: list[str],
    recorded: Recordings,
    registers: list[Ranges],
    histories: list[Ranges],
    notes: Notes,
) -> Imported:
    lot_m, log, lines, tables = document["lot_length_m"], RunLog(), [], []
    for line, surveys, km in _extents(ids, recorded, registers, lot_m, log, notes):
        if not len(km):
            notes.dropped.insert(0, f"Line {line}, which is shorter than a lot")
            continue
        assets = lay_register(recorded.assets + registers, line, km, lot_m / 1000, notes)
        now = max(as_day(datetime.date(max(document["start_year"], 1), 1, 1)), surveys.days[-1] + 1 if surveys else 0)
        values = LineValues(line, assets, lay_history(histories, line, km, lot_m / 1000, now, notes), notes)
        if surveys:
            add_measurements(values, surveys)
        else:
            add_wear(values)
        lines.append(
            {"id": line} | end_stations(registers, line) | ({"defaults": values.defaults} if values.defaults else {})
        )
        tables.append(values.lots.rename(columns={"slack_mm": "x_slack_mm"}).assign(line=line, km=km))
    if not lines:
        raise refusal("import", "no line is as long as a lot", "Check the km in the files")
    document = document | {"lines": lines}
    settings = validated(InstanceFile, document, lambda location: f"import, {dotted(location)}")
    raise_if_any(reference_faults(settings, build_catalogue(settings, "import"), "import"))
    lots = pd.concat(tables, ignore_index=True)
    lots = lots[sorted(lots.columns, key=lambda key: (key != "line", key != "km", key.startswith("x_")))]
    runs = pd.DataFrame(log.runs, columns=RUN_COLUMNS).sort_values(["line", "date"], ignore_index=True)
    _note_presets(document, lots, runs, notes)
    return Imported(lots, runs, pd.DataFrame(log.shifts, columns=SHIFT_COLUMNS), notes.table(), document, ())


def _extents(
    ids: list[str], recorded: Recordings, registers: list[Ranges], lot_m: float, log: RunLog, notes: Notes
) -> list[tuple[str, Surveys | None, Floats]]:
    """Each line's surveys and the km of its lots: all of them first, so that too many are refused early."""
    extents, count = [], 0
    for line in ids:
        surveys = survey_line(recorded, line, lot_m, log, notes)
        km = surveys.km if surveys else register_lots(registers, line, lot_m / 1000, notes)
        if (count := count + len(km)) > MAX_LOTS:
            problem = f"the lines have more than {MAX_LOTS:,} lots, the limit"
            raise refusal("import", problem, "Check that km is not in metres, pick a --line, or raise --lot-length")
        extents.append((line, surveys, km))
    return extents


def _note_presets(document: dict[str, Any], lots: pd.DataFrame, runs: pd.DataFrame, notes: Notes) -> None:
    missing: dict[int, list[str]] = {}
    for key in _TOLD_IF_PRESET:
        estimated = [line["id"] for line in document["lines"] if key in line.get("defaults", ())]
        given = (lots[key].notna() if key in lots else False) | lots["line"].isin(estimated)
        missing.setdefault(int((~given).sum()), []).append(key)
    for count, keys in sorted(missing.items(), reverse=True):
        if count:
            which = "every lot" if count == len(lots) else counted(count, "lot")
            notes.assumed.append(
                f"The {document['defaults']['class']} class's presets give {', '.join(keys)} on {which}"
            )
    notes.assumed.append("Prices, limits and losses are the presets', in yen, and there is no budget yet")
    dates = runs["date"].dropna()
    if len(dates) and not 0 <= document["start_year"] - int(dates.max()[:4]) <= 1:
        notes.assumed.append(f"The plan starts in {document['start_year']} from the condition of {dates.max()}")


def _settings(
    name: str, start_year: int | None, lot_length_m: float, line_class: str, line: str | None
) -> dict[str, Any]:
    year = datetime.date.today().year + 1 if start_year is None else start_year
    document = {"format": FORMAT, "presets": 1, "name": name, "currency": "JPY", "start_year": year}
    document |= {"lot_length_m": lot_length_m, "defaults": {"class": line_class}}
    validated(InstanceFile, document | {"lines": [{"id": "A" if line is None else line}]}, lambda _: "import")
    return document


@contextmanager
def _collecting(faults: list[Fault]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.faults


def _read_demand(path: Path, reader: Reader) -> list[dict[str, Any]]:
    table = reader.table(path, DEMAND, required=DEMAND)
    journeys = table.cells[["from_station", "to_station"]]
    journeys = journeys.assign(passengers_per_day=table.numbers("passengers_per_day", low=0, high=1e9))
    return [{str(key): value for key, value in row.items()} for row in journeys.to_dict("records")]

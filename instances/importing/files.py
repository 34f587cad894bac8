"""Reading all the files of an import, and settling which line each row is of."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from instances.faults import collecting, raise_if_any, refusal
from instances.files.access import StrPath
from instances.files.json_types import Json, JsonObject
from instances.importing.history import read_history
from instances.importing.inputs import Day, Paths, file_dates, file_list
from instances.importing.lines import name_lines
from instances.importing.mapping.guessing import missing_column
from instances.importing.mapping.reader import Kind, Reader, Source
from instances.importing.mapping.settings import read_mapping
from instances.importing.mapping.vocabulary import DEMAND
from instances.importing.notes import Notes
from instances.importing.ranges import Ranges, compare_lengths
from instances.importing.recordings.runs import Recordings
from instances.importing.recordings.tables import RecordingReader
from instances.importing.register.tables import read_register
from instances.tables.sources import content


@dataclass(frozen=True)
class Files:
    """What a railway's files hold, with a line in every row."""

    ids: list[str]  # of the lines to build
    recorded: Recordings
    registers: list[Ranges]
    histories: list[Ranges]
    demand: list[JsonObject] | None
    nominal_gauges_mm: list[float]  # as given, or as recordings of the full width show them
    sources: tuple[Path, ...]
    notes: Notes

    @property
    def registered(self) -> list[str]:
        """The ids of all lines and tracks in the registers, whether or not they are built."""
        return sorted({line for register in self.registers for line in register.by_line})


def read_files(
    recordings: Paths,
    register: Paths,
    history: Paths,
    demand: StrPath | None,
    flags: JsonObject,
    mapping: StrPath | Mapping[str, Json] | None,
    dates: Day | Iterable[Day],
    line: str | None,
    lot_length_m: float,
    known: Collection[str] = (),
    works: Collection[str] = (),
) -> Files:
    """The arguments are those of `import_files`, with `flags` from `flag_settings`.

    To update an instance, `known` are the ids of its lines, and `works` the names of its works.
    """
    paths, notes, journeys = (
        [file_list(given) for given in (recordings, register, history, demand or ())],
        Notes(),
        None,
    )
    if not paths[0] and not paths[1] and not known:
        raise refusal("import", "there is nothing to import", "Give a recording, or a register with --register")
    reader, recorded, registers, histories = Reader(read_mapping(mapping), flags, notes), Recordings(), [], []
    recording_reader = RecordingReader(reader, lot_length_m, [])
    days = file_dates(dates, len(paths[0]), flags.get("day_first", reader.mapping.day_first))
    for path, day in zip(paths[0], days, strict=True):
        with collecting(reader.faults):
            recorded.extend(recording_reader.read(path, day))
    for path in paths[1]:
        with collecting(reader.faults):
            registers += read_register(path, reader)
    for path in paths[2]:
        with collecting(reader.faults):
            histories += read_history(path, reader, works)
    for path in paths[3]:
        with collecting(reader.faults):
            kind = Kind("demand", DEMAND, lambda names: names >= DEMAND.keys(), _read_demand)
            journeys = [row for sheet in reader.read_file(path, content(path), kind) for row in sheet]
    reader.finish()
    ids, recorded, registers, histories = name_lines(
        recorded, registers, histories, line, reader.title_lines, notes, known
    )
    compare_lengths(registers + recorded.sections, ids, notes)
    mapped = [] if mapping is None or isinstance(mapping, Mapping) else [Path(mapping)]
    sources = tuple(path for files in (*paths, mapped) for path in files)
    given = flags.get("nominal_gauge_mm", reader.mapping.nominal_gauge_mm)
    gauges = [given] if given else recording_reader.nominal_gauges
    return Files(ids, recorded, registers, histories, journeys, gauges, sources, notes)


def _read_demand(source: Source) -> list[JsonObject]:
    table = source.table
    raise_if_any([missing_column(table, name) for name in DEMAND if name not in table])
    journeys = table.cells[["from_station", "to_station"]]
    journeys = journeys.assign(passengers_per_day=table.numbers("passengers_per_day", low=0, high=1e9))
    return [{str(key): value for key, value in row.items()} for row in journeys.to_dict("records")]

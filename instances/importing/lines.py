"""Which line each run and row is of, where files name many lines, one, or none."""

from dataclasses import replace

from instances.faults import refusal, suggest
from instances.importing.notes import Notes, counted, some
from instances.importing.ranges import Ranges, line_of
from instances.importing.recordings import Recordings
from instances.reading.headers import folded

DEFAULT_LINE = "A"


def name_lines(
    recorded: Recordings, registers: list[Ranges], histories: list[Ranges], chosen: str | None, notes: Notes
) -> tuple[list[str], Recordings, list[Ranges], list[Ranges]]:
    """The ids of the lines to build, and the same input with a line in every row."""
    measured = [(run.source, run.line) for run in recorded.runs] + _ids(recorded.sections)
    everything = measured + _ids(registers) + _ids(histories)
    named = sorted({line_of(line) for _, line in everything} - {""})
    _refuse_lookalikes(named)
    nameless = [source for source, line in everything if not line_of(line)]
    own = sorted({line_of(line) for _, line in measured} - {""}) or named
    if nameless and chosen is None and len(own) > 1:
        raise refusal(
            nameless[0], f"does not say which line it is of ({some(own)})", "Add a line column, or give --line"
        )
    default = chosen or (own or [DEFAULT_LINE])[0]

    def full(line: str) -> str:
        return line if line_of(line) else default + line

    def filled(tables: list[Ranges]) -> list[Ranges]:
        return [Ranges(one.source, one.rows.assign(line=one.rows["line"].map(full))) for one in tables]

    found = {full(line) for _, line in measured + _ids(registers)}
    found -= {line_of(line) for line in found if line != line_of(line)} - {full(line) for _, line in measured}
    ids = sorted(line for line in found if chosen in (None, line, line_of(line)))
    if chosen is not None and not ids:
        raise refusal("line", f"no file has the line '{chosen}'", suggest(chosen, sorted(found)))
    if len(ids) < len(found):
        notes.dropped.append(f"{counted(len(found) - len(ids), 'line')} other than {chosen}")
    built = {*ids, *map(line_of, ids)}
    for history in histories if chosen is None else ():
        if strangers := [line for line in map(full, history.by_line) if line not in built]:
            notes.dropped.append(f"{history.source}: rows of lines that no other file has ({some(strangers)})")
    registers = filled(registers)
    if registers and (absent := [line for line in ids if all(one.on(line).empty for one in registers)]):
        notes.assumed.append(f"The register has nothing on line {some(absent)}")
    runs = [replace(run, line=full(run.line)) for run in recorded.runs]
    return ids, Recordings(runs, filled(recorded.sections), filled(recorded.assets)), registers, filled(histories)


def _ids(tables: list[Ranges]) -> list[tuple[str, str]]:
    return [(table.source, line) for table in tables for line in table.by_line]


def _refuse_lookalikes(ids: list[str]) -> None:
    """A spreadsheet turns 001000 into 1000, which would silently split a line in two."""
    seen: dict[str, str] = {}
    for line in ids:
        if (twin := seen.setdefault(folded(line).lstrip("0").rstrip("."), line)) != line:
            raise refusal("line", f"the files have both '{twin}' and '{line}'", "Write the id one way everywhere")

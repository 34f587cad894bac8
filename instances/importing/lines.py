"""Which line each run and row is of, where files name many lines, one, or none."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

from instances.faults import refusal, suggest
from instances.importing.notes import Notes, counted, some
from instances.importing.ranges import Ranges, line_of
from instances.importing.recordings.runs import Recordings
from instances.tables.text import folded

DEFAULT_LINE = "A"
_DECORATION = re.compile(r"^0+|\.0?$|(?<=\d)[,.\s](?=\d{3}$)")


def name_lines(
    recorded: Recordings,
    registers: list[Ranges],
    histories: list[Ranges],
    chosen: str | None,
    titled: dict[str, str],
    notes: Notes,
    known: Collection[str] = (),
) -> tuple[list[str], Recordings, list[Ranges], list[Ranges]]:
    """The ids of the lines to build, and the same input with a line in every row.

    `titled` gives, by source, the lines that only a heading names. `known` are those of an instance to update.
    """
    kept = [("", line) for line in known]
    if renamed := _renamed_titles(
        _measured(recorded) + _ids(registers) + _ids(histories) + kept, chosen, titled, notes
    ):
        recorded, registers, histories = _relabelled(recorded, registers, histories, renamed)
    measured = _measured(recorded)
    everything = measured + _ids(registers) + _ids(histories) + kept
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

    _refuse_lookalikes(sorted({full(line) for _, line in everything}))
    found = {full(line) for _, line in measured + _ids(registers) + kept}
    found -= {line_of(line) for line in found if line != line_of(line)} - {full(line) for _, line in measured + kept}
    ids = sorted(line for line in found if chosen in (None, line, line_of(line)))
    if chosen is not None and not ids:
        raise refusal("line", f"no file has the line '{chosen}'", suggest(chosen, sorted(found)))
    if len(ids) < len(found):
        notes.dropped.append(
            f"{'What the files say of ' * bool(known)}{counted(len(found) - len(ids), 'line')} other than {chosen}"
        )
    built = {*ids, *map(line_of, ids)}
    for history in histories if chosen is None else ():
        if strangers := [line for line in map(full, history.by_line) if line not in built]:
            told = notes.warnings if len(strangers) == len(history.by_line) else notes.dropped
            told.append(f"{history.source}: rows of lines that no other file has ({some(strangers)})")
    recorded, registers, histories = _relabelled(recorded, registers, histories, full)
    if registers and not known and (absent := [line for line in ids if all(one.on(line).empty for one in registers)]):
        notes.assumed.append(f"The register has nothing on line {some(absent)}")
    return ids, recorded, registers, histories


def _renamed_titles(
    everything: list[tuple[str, str]], chosen: str | None, titled: dict[str, str], notes: Notes
) -> Callable[[str], str] | None:
    """A heading often has a line's long name. It yields to --line, or to the one id that the columns have."""
    in_columns = {line_of(line) for source, line in everything if source not in titled} - {""}
    if len(titles := set(titled.values()) - in_columns) != 1 or (chosen and line_of(chosen) in titled.values()):
        return None
    if not (meant := line_of(chosen or "") or (min(in_columns) if len(in_columns) == 1 else "")):
        return None
    title = titles.pop()
    notes.warnings.append(f"Files headed as line {title} are taken to be of line {meant}")
    return lambda line: meant + line.removeprefix(title) if line_of(line) == title else line


def _relabelled(
    recorded: Recordings, registers: list[Ranges], histories: list[Ranges], label: Callable[[str], str]
) -> tuple[Recordings, list[Ranges], list[Ranges]]:
    def each(tables: list[Ranges]) -> list[Ranges]:
        return [Ranges(one.source, one.rows.assign(line=one.rows["line"].map(label))) for one in tables]

    runs = [replace(run, line=label(run.line)) for run in recorded.runs]
    recorded = Recordings(runs, each(recorded.sections), each(recorded.assets), each(recorded.defects))
    return recorded, each(registers), each(histories)


def _measured(recorded: Recordings) -> list[tuple[str, str]]:
    return [(run.source, run.line) for run in recorded.runs] + _ids(recorded.sections + recorded.defects)


def _ids(tables: list[Ranges]) -> list[tuple[str, str]]:
    return [(table.source, line) for table in tables for line in table.by_line]


def _refuse_lookalikes(ids: list[str]) -> None:
    """A spreadsheet turns 001000 into 1000, 1,000 or 1000.0, which would silently split a line in two."""
    seen: dict[str, str] = {}
    for line in ids:
        if (twin := seen.setdefault(_DECORATION.sub("", folded(line)), line)) != line:
            raise refusal("line", f"the files have both '{twin}' and '{line}'", "Write the id one way everywhere")

"""The user's arguments: which files, how their columns are named, and their dates."""

import datetime
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from instances.faults import Fault, raise_if_any, refusal, shown, suggest
from instances.files import StrPath
from instances.importing.notes import Notes, counted
from instances.importing.vocabulary import DEMAND, HISTORY, RECORDING, REGISTER, Aliases
from instances.lot_values import USER_PREFIX
from instances.reading.dates import parse_date
from instances.reading.headers import name_key, readings, spellings
from instances.reading.numbers import Unreadable
from instances.tabular import Table, read_table

Paths = StrPath | Iterable[StrPath]
Day = datetime.date | str


class Reader:
    """Opens every table of an import in the same way, and notes what it leaves out."""

    def __init__(self, columns: Mapping[str, str], day_first: bool | None, notes: Notes) -> None:
        known = RECORDING | REGISTER | HISTORY | DEMAND
        names = {key: name for name in known for key in spellings(name)} | {name_key(name): name for name in known}
        names |= {name_key(name): name for name in columns if name.startswith(USER_PREFIX)}
        unknown = [name for name in columns if name_key(name) not in names]
        raise_if_any([Fault("column", f"unknown name '{name}'", suggest(name, known)) for name in unknown])
        self.renames = {header: names[name_key(name)] for name, header in columns.items()}
        self.day_first, self.notes = day_first, notes
        self._seen: list[str] = []

    def table(self, path: Path, columns: Aliases, required: Iterable[str] = ()) -> Table:
        renames = {
            header: name for header, name in self.renames.items() if name in columns or name.startswith(USER_PREFIX)
        }
        table = read_table(path, known=columns | dict.fromkeys(renames, ()))
        self._seen += map(str, table.cells)
        table = table.match(columns, required=required, others="ignore", renames=renames)
        if not len(table):
            raise refusal(path, "has a header but no rows", "Give it data, or leave it out")
        self.notes.dropped.extend(table.notes)
        self.notes.assumed.extend(table.conversions)
        return table

    def unused_names(self) -> list[Fault]:
        """Headers that the user named and no file has."""
        keys = {key for header in self._seen for key, _ in readings(header)}
        return [
            Fault("column", f"no file has the header {shown(header)}", suggest(header, dict.fromkeys(self._seen)))
            for header in self.renames
            if self._seen and name_key(header) not in keys
        ]


def file_list(given: Paths) -> list[Path]:
    """Patterns are expanded here, as Windows' shells leave that to the program."""
    paths = []
    for path in map(Path, [given] if isinstance(given, str | PathLike) else given):
        paths += (sorted(path.parent.glob(path.name)) if "*" in path.name and "**" not in path.name else []) or [path]
    return list(dict.fromkeys(paths))


def file_dates(dates: Day | Iterable[Day], files: int, day_first: bool | None) -> list[datetime.date | None]:
    """A date, or None, for each file."""
    days: list[datetime.date | None] = []
    for day in [dates] if isinstance(dates, str | datetime.date) else dates:
        try:
            days.append(parse_date(str(day), day_first))
        except Unreadable as error:
            raise refusal("date", f"is {shown(day)}", f"Make it {error}") from None
    if len(days) not in (0, 1, files):
        raise refusal("date", f"is given {len(days)} times for {counted(files, 'recording')}", "Give one, or one each")
    return days if len(days) == files else (days or [None]) * files

"""A first guess at what a file holds. The user sees it, and can change it."""

import re
from contextlib import suppress
from itertools import islice, zip_longest
from pathlib import Path

from instances.faults import InputError
from instances.importing.mapping.cell_words import WORKS, mostly
from instances.importing.mapping.naming import Naming
from instances.importing.mapping.settings import Settings
from instances.importing.mapping.vocabulary import DEFECTS, HISTORY, MEASURES, RECORDING, REGISTER
from instances.tables.sources import content, markup_of
from instances.tables.table import Found, find_tables
from planner.workbench.screens.start.draft import Role

_MANY_ROWS = 2000  # a table of unknown headers that is this long is taken for a recording
_SAMPLE_ROWS = 50
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}")
_READINGS = (MEASURES.keys() | DEFECTS.keys()) - {"cross_level_mm"}  # a register's cant has the same headers


def likely_role(path: Path, settings: Settings) -> Role:
    namings, roles = [Naming(columns, settings) for columns in (RECORDING, REGISTER, HISTORY)], set[Role]()
    with suppress(InputError):  # the preview will tell of it
        if not markup_of(data := content(path)):
            found = find_tables(path, data, lambda cell: any(naming.name_of(cell) for naming in namings))
            roles = {role for one in found if (role := _role_of_sheet(one, namings))}
    if "recording" in roles:
        return "recording"
    return "register_and_history" if len(roles) > 1 else roles.pop() if roles else "register"


def _role_of_sheet(found: Found, namings: list[Naming]) -> Role | None:
    recording, register, history = ({naming.name_of(name) for name in found.head.names} - {None} for naming in namings)
    rows = [row for _, row in islice(found.head.body, _MANY_ROWS)]
    columns = list(zip_longest(*rows[:_SAMPLE_ROWS], fillvalue=""))
    has_dates = any(mostly(_DATE.match, cells) for cells in columns)
    names_works = any(any(map(WORKS.get, cells)) if has_dates else mostly(WORKS.mentioned, cells) for cells in columns)
    has_assets = bool(register - HISTORY.keys() - {"structure", "name"})
    if recording & _READINGS:
        return "recording"
    if not has_assets and (names_works or history >= {"date", "work"}):
        return "history"
    if len(rows) == _MANY_ROWS and not has_assets:
        return "recording"
    return "register" if "from_km" in register or has_assets else None

"""Each row's position in km, from one column or from two."""

import numpy as np

from instances.faults import InputError, Question, shown
from instances.importing.mapping.guessing import hinted
from instances.importing.mapping.vocabulary import OFFSETS
from instances.importing.notes import Notes
from instances.tables.matching import SKIP
from instances.tables.numbers import NO_VALUE
from instances.tables.table import Table
from models.arrays import Floats

MAX_KM = 1e5

_SHORTEST_POST_KM, _LONGEST_OFFSET_KM = 0.8, 3.0  # from one kilometre or mile post to the next


def has_position(table: Table, column: str) -> bool:
    return column in table or OFFSETS.get(column, "") in table


def kilometres(table: Table, column: str, notes: Notes, *, gaps: bool = False) -> Floats:
    """With `gaps`, a row may lack its position, which is then NaN."""
    offset = OFFSETS.get(column, "")
    if offset not in table:
        return _numbers(table, column, MAX_KM, gaps)
    past = _numbers(table, offset, 1000 * MAX_KM, gaps) / 1000
    if column not in table:
        _refuse_offsets_alone(table, column, past)
        return past
    posts = _numbers(table, column, MAX_KM, gaps)
    given = ~np.isnan(posts + past)
    # The posts stand at whole kilometres or miles or, in Germany, at every 100 m.
    cells = table.sample().cells[column].str.replace(",", ".").str.partition(".")[2].str.rstrip("0").str.len()
    ahead = (past - posts)[given]
    repeated = given.any() and posts[given].max() > 0 and ((ahead > -0.002) & (ahead < 1)).all()
    if cells.max() <= 1 and not repeated and not (np.abs(past) > _LONGEST_OFFSET_KM).any():
        notes.assumed.append(f"{table.source}: {shown(table.header(offset))} is added to {shown(table.header(column))}")
        return np.asarray((posts + past).round(9))
    if cells.max() <= 1 and (np.abs(ahead) < 1).all():
        return past  # the same position, in finer steps
    notes.dropped.append(f"{table.source}: {shown(table.header(offset))}, as {shown(table.header(column))} is exact")
    return posts


def _numbers(table: Table, column: str, most: float, gaps: bool) -> Floats:
    words = dict.fromkeys(NO_VALUE, np.nan) if gaps else None
    return table.numbers(column, default=np.nan if gaps else None, low=-most, high=most, words=words)


def _refuse_offsets_alone(table: Table, column: str, past: Floats) -> None:
    """Metres that start again after each post would put the whole line into its first kilometre."""
    known = past[~np.isnan(past)]
    wraps = np.flatnonzero(np.abs(np.diff(known)) > _SHORTEST_POST_KM) if len(known) > 4 else np.zeros(0)
    for header in table.unread if len(known) and np.abs(known).max() < _LONGEST_OFFSET_KM else ():
        posts = table.unread[header].to_numpy()[~np.isnan(past)]
        in_step = np.array_equal(np.flatnonzero(posts[1:] != posts[:-1]), wraps)
        if in_step and all(map(str.isdigit, set(posts))) and (len(wraps) or hinted([str(header)], "km")):
            problem = f"{shown(table.header(OFFSETS[column]))} seems to count from the posts in {shown(header)}"
            remedy = f"If so, say --column {column}={header}, and the two are added; if not, --column {SKIP}={header}"
            raise InputError([Question(table.source, problem, remedy, ("columns", str(header)), (column, SKIP), True)])

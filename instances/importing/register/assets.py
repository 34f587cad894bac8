"""A table's lot values and structures, from a railway's own words."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from instances.faults import Fault, Question, raise_if_any, shown, suggest
from instances.importing.mapping import cell_words
from instances.importing.mapping.guessing import last_number
from instances.importing.mapping.vocabulary import STATIONS, WORK_BLOCK
from instances.importing.notes import Notes, some
from instances.presets.editions import EDITIONS, NEWEST_EDITION
from instances.schema.lot_values import LIST_KEYS, NUMBER_KEYS, USER_PREFIX, is_year
from instances.tables.dates import parse_year
from instances.tables.lot_tables import NONE_WORD, is_lot_value, table_values
from instances.tables.numbers import NO_VALUE, Unreadable, is_number
from instances.tables.table import Table
from instances.tables.text import folded
from models.arrays import Floats, Texts

OTHER_STRUCTURE = "other"
CURVE_VALUES = {"radius_m": 1e7, "cant_mm": 1000, "slack_mm": 100}  # and the most that each may be

_STRAIGHT = dict.fromkeys(("inf", "-inf", "infinity", "-infinity", "∞", "straight", "tangent", "直線"), 0.0)
_WORK_NAMES = EDITIONS[NEWEST_EDITION].catalogue.names
_WORDS = {"sleeper": cell_words.SLEEPERS, "joints": cell_words.JOINTS}
_MOST_WORDS = 50  # a column with more unknown words is not a column of words


def asset_values(table: Table, keys: list[str], notes: Notes) -> pd.DataFrame:
    """Those of `keys` that are lot values or structures, checked. Radius and cant lose their sign."""
    years = {key: _years(table, key, notes) for key in keys if is_year(key)}
    table = replace(table, cells=table.cells.rename(columns={WORK_BLOCK: "block"}))
    keys = ["block" if key == WORK_BLOCK else key for key in keys if key not in years]
    cells = pd.DataFrame({key: _in_our_words(table, key) for key in keys}, index=table.cells.index, dtype=object)
    table = replace(table, cells=cells)
    raise_if_any([question for key in keys for question in _word_questions(table, key)])
    faults = [
        Fault(table.place(row), f"{key} has the unknown '{name}'", suggest(name, _WORK_NAMES))
        for key in LIST_KEYS
        if key in table
        for row, cell in zip(cells.index, cells[key], strict=True)
        for name in map(str.strip, cell.split("|"))
        if name not in (*_WORK_NAMES, "", NONE_WORD)
    ]
    plain = [key for key in keys if is_lot_value(key) or key.startswith(USER_PREFIX)]
    plain = [key for key in plain if key not in (*CURVE_VALUES, "structure")]
    values = table_values(table, plain, lambda at: table.place(cells.index[at]), faults)
    for key, most in CURVE_VALUES.items():
        if key in table:
            words = _STRAIGHT if key == "radius_m" else None
            values[key] = np.abs(table.numbers(key, default=np.nan, low=-most, high=most, words=words))
    if "structure" in table:
        values = values.assign(**_structures(table, notes))
    elif "name" in table:
        notes.dropped.append(f"{table.source}: columns not read: {shown(table.header('name'))}")
    return values.assign(**years, **{key: cells[key].to_numpy() for key in STATIONS if key in table})


def _in_our_words(table: Table, key: str) -> "pd.Series[str]":
    cells, translate = table.cells[key], _translator(table, key)
    if key == "structure" or not (is_lot_value(key) or key in CURVE_VALUES):
        return cells
    return cells.map({cell: "" if folded(cell) in NO_VALUE else translate(cell) for cell in cells.unique()})


def _translator(table: Table, key: str) -> Callable[[str], str]:
    if key not in _WORDS:
        return cell_words.rail_weight if key == "rail_kg" else folded if key in LIST_KEYS else str
    words = _WORDS[key]
    # A header such as CWR asks a question, which the cells answer with yes or no.
    asked = words.get(table.header(key)) if key == "joints" else None
    answers = {"yes": asked, "no": next(word for word in words.choices if word != asked)} if asked else {}
    return lambda cell: words.get(cell) or answers.get(cell_words.YES_OR_NO.get(cell) or "") or cell


def _word_questions(table: Table, key: str) -> Iterator[Question]:
    """A question for each unknown word, which the mapping file can answer."""
    unknown = [cell for cell in table.cells[key].unique() if cell and not _is_readable(table, key, cell)]
    for cell in unknown if len(unknown) <= _MOST_WORDS else ():
        if words := _WORDS.get(key):
            guess: list[str | float] = [*filter(None, [words.mentioned(cell)])]
            choices, wanted = [*guess, *words.choices], " or ".join(f"'{word}'" for word in words.choices)
        else:
            guess, wanted = [*last_number(cell)], "a number"
            choices = [*guess, ""]
        yield table.word_question(key, cell, f"Make {key} {wanted}", choices, bool(guess))


def _is_readable(table: Table, key: str, cell: str) -> bool:
    if key in _WORDS:
        return cell in _WORDS[key].choices
    usual = cell[0] == "=" or is_number(cell) or folded(cell) in (NONE_WORD, *_STRAIGHT)
    if usual or key not in (*NUMBER_KEYS, *CURVE_VALUES):
        return True
    try:
        table.number_parser(key)(cell)
    except Unreadable:
        return False
    return True


def _years(table: Table, key: str, notes: Notes) -> Floats:
    """Registers often hold words such as `unknown` among their years, so those do not stop the import."""
    cells, years, unread = table.cells[key], {}, []
    for cell in (cell for cell in cells.unique() if folded(cell) not in NO_VALUE):
        try:
            years[cell] = parse_year(cell)
        except Unreadable:
            unread.append(cell)
    if unread:
        notes.warnings.append(
            f"{table.place(cells.index[cells == unread[0]][0])}: {shown(table.header(key))} has cells that are no "
            f"year, which are left out ({some(unread)}). Write them like 1996, or give their meaning under "
            f"[words.{json.dumps(key) if '.' in key else key}] in the mapping file"
        )
    return np.array([years.get(cell, np.nan) for cell in cells], dtype=float)


def _structures(table: Table, notes: Notes) -> dict[str, Texts]:
    cells = table.cells["structure"]
    kinds = {cell: cell_words.STRUCTURES.get(cell) if cell else "plain" for cell in cells.unique()}
    if unknown := [cell for cell, kind in kinds.items() if kind is None and cell != OTHER_STRUCTURE]:
        notes.warnings.append(
            f"{table.source}: structures of an unknown kind are kept as '{OTHER_STRUCTURE}' ({some(unknown)}). "
            "Give their meaning under [words.structure] in the mapping file"
        )
    names = table.cells["name"].where(table.cells["name"] != "", cells) if "name" in table else cells
    return {"structure": cells.map(kinds).fillna(OTHER_STRUCTURE).to_numpy(object), "name": names.to_numpy(object)}

"""Giving a table's columns the product's names, units and words, by the mapping and by what is usual."""

import re
from collections import Counter
from dataclasses import replace

import pandas as pd

from instances.importing.mapping import cell_words
from instances.importing.mapping.settings import Settings, column_named
from instances.importing.mapping.vocabulary import (
    CURVES,
    MEASURES,
    OFFSETS,
    SECOND_CHOICES,
    VAGUE,
    Aliases,
    is_qualifier,
    measure_named,
)
from instances.schema.lot_values import USER_PREFIX, is_year
from instances.tables import chainage
from instances.tables.headers import brackets, names_given, stated_unit, without_brackets
from instances.tables.layout import numbered
from instances.tables.lot_tables import entry_columns
from instances.tables.matching import known_keys, look_up
from instances.tables.table import Table
from instances.tables.text import folded, name_key
from instances.tables.units import CHAIN_M, as_unit

_EVIDENCE_ROWS = 200


class Naming:
    """The names of one kind of table, with the user's own settings for it."""

    def __init__(self, columns: Aliases, settings: Settings) -> None:
        self.columns, self.settings, self._keys = columns, settings, known_keys(columns)
        self._second, self._of_curves = (
            {name_key(alias): name for name in aliases if name in columns for alias in aliases[name]}
            for aliases in (SECOND_CHOICES, CURVES if CURVES.keys() <= columns.keys() else {})
        )
        self._chosen = {  # with the unit that the user may have added to the name
            header_key(header): name
            for header, name in settings.columns.items()
            if column_named(name) in columns or name.startswith(USER_PREFIX)
        }

    def name_of(self, header: str) -> str | None:
        """The column that a header gives by itself, whatever the other headers are."""
        if chosen := look_up(header, self._chosen):
            return column_named(chosen)
        return look_up(header, self._keys) or self._measure(header) or look_up(header, self._second | self._of_curves)

    def applied(self, table: Table) -> Table:
        """The table under the product's names, with each column's unit settled and the user's words replaced."""
        headers = list(map(str, table.cells))
        renames = {
            header: name for header in headers if look_up(header, self._chosen) and (name := self.name_of(header))
        }
        for find in (self._years, self._measures, self._offsets, self._second_choices, self._vague):
            renames |= find(table, [header for header in headers if header not in renames], set(renames.values()))
        entries = dict.fromkeys(entry_columns(headers) if "class" in self.columns else (), ())  # among lot values
        table = table.match(entries | self.columns, others="ignore", renames=renames)
        return replace(
            table,
            cells=self._translated(table.cells),
            units=self._units(table),
            decimal_mark=self.settings.decimal_mark,
        )

    def _measure(self, header: str) -> str | None:
        if not self.columns.keys() >= MEASURES.keys() or folded(header).startswith(USER_PREFIX):
            return None
        return next(filter(None, map(measure_named, names_given(header))), None)

    def _years(self, table: Table, headers: list[str], taken: set[str]) -> dict[str, str]:
        """`Rail year` is a year of renewal, and not the rail's weight in a unit of years."""
        named = {header: self._second.get(name_key(header), "") for header in headers if look_up(header, self._keys)}
        return {header: name for header, name in named.items() if is_year(name) and name not in taken}

    def _measures(self, table: Table, headers: list[str], taken: set[str]) -> dict[str, str]:
        """Headers of several words, such as `SD LL D1 left`. A plain header of the same measure wins."""
        plain = {header: look_up(header, self._keys) for header in headers}
        named = {header: self._measure(header) for header in headers if not plain[header]}
        return {header: name for header, name in named.items() if name and name not in {*taken, *plain.values()}}

    def _offsets(self, table: Table, headers: list[str], taken: set[str]) -> dict[str, str]:
        """Of two headers for one end, such as `From km` and `From m`, the one in the small unit adds to the other."""
        named = {header: name for header in headers if (name := look_up(header, self._keys) or "") in OFFSETS}
        counts = Counter([*named.values(), *taken])
        small = {
            header: name
            for header, name in named.items()
            if (unit := as_unit(stated_unit(header, name) or "km")) and unit.size <= CHAIN_M
        }
        only = Counter(small.values())
        found = {header: OFFSETS[name] for header, name in small.items() if counts[name] == 2 and only[name] == 1}
        given = {*taken, *(look_up(header, self._keys) for header in headers)}
        return {header: name for header, name in found.items() if name not in given}

    def _second_choices(self, table: Table, headers: list[str], taken: set[str]) -> dict[str, str]:
        plain = {header: look_up(header, self._keys) for header in headers}
        given, found = {*taken, *plain.values()}, dict[str, str]()
        for keys in (self._second, self._of_curves):
            for header in (header for header in headers if not plain[header] and header not in found):
                name = look_up(header, keys)
                if name and name not in given and (keys is self._second or "radius_m" in given):
                    given.add(found.setdefault(header, name))
        return found

    def _vague(self, table: Table, headers: list[str], taken: set[str]) -> dict[str, str]:
        """Headers such as `type` or `value` count only where the cells are structures, or defects."""
        given = {*taken, *(look_up(header, self._keys) for header in headers)}
        first = {
            name: next((header for header in headers if look_up(header, known_keys({name: words}))), None)
            for name, words in VAGUE.items()
            if name in self.columns and name not in given
        }
        cells = {name: table.cells[header].unique()[:_EVIDENCE_ROWS] for name, header in first.items() if header}
        filled = filter(None, cells.get("structure", ()))
        structures = "structure" in given or cell_words.mostly(cell_words.STRUCTURES.get, filled)
        defects = "defect" in given or any(measure_named(cell) for cell in cells.get("defect", ()))
        wanted = ("structure", "name") * structures + ("defect", "size_mm") * (defects and not given & MEASURES.keys())
        return {header: name for name, header in first.items() if header and name in wanted}

    def _units(self, table: Table) -> dict[str, str]:
        units, declared = {}, {header_key(header): folded(unit) for header, unit in self.settings.units.items()}
        form = chainage.declared(self.settings.chainage or "")
        for name, header in table.headers.items():
            unit = table.units.get(name)
            if unit and name in MEASURES:
                unit = stated_unit(header, name, filter(is_qualifier, brackets(header)))
            if form and name in chainage.COLUMNS and (unit is None or chainage.agrees(form, unit)):
                unit = form
            added = stated_unit(look_up(header, self._chosen) or name, name)
            if own := added or look_up(header, declared):
                # The header still says over what base twist is measured.
                base = re.sub(r"[^\w ]", " ", without_brackets(header)) if name.startswith("twist") else name
                unit = chainage.declared(own) if name in chainage.COLUMNS else stated_unit(f"{base} ({own})", name)
                unit = unit or own
            if unit:
                units[name] = unit
        return units

    def _translated(self, cells: pd.DataFrame) -> pd.DataFrame:
        for given, words in self.settings.words.items():
            if (name := column_named(given) or given) in cells:
                meant = {word_key(word): meaning for word, meaning in words.items()}
                mapped = {cell: meant.get(word_key(cell), cell) for cell in cells[name].unique()}
                cells = cells.assign(**{name: cells[name].map(mapped).astype(object)})
        return cells


def header_key(header: str) -> str:
    """A header as the user gives it. A number alone is a position in a table without a header."""
    return name_key(numbered(header) if header.isdigit() and len(header) < 4 else header)


def word_key(cell: str) -> str:
    return " ".join(folded(cell).split())

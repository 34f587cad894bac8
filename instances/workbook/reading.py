"""From a workbook to the document that a JSON file would give. The loader then checks it like any other."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from instances.faults import Fault, collecting, raise_if_any, refusal, shown, suggest
from instances.files.json_types import Json, JsonObject
from instances.presets.editions import EDITIONS
from instances.schema.validation import Location, dotted, unknown_key
from instances.workbook import layout
from instances.workbook.cells import keys_of
from instances.workbook.contents import listed_sheets
from instances.workbook.layout import ANY, KEY, LINES, PAIRS, TEXT, VALUE, WHOLE, Keys, Listing, Node
from instances.workbook.origins import Origins
from instances.workbook.sheets import Book, Row

_LINE, _EVERY_YEAR = ("line",), (layout.EVERY_YEAR,)
_LIMITS = Node("section", {"key": TEXT, "line": TEXT, layout.EVERY_YEAR: ANY})
_YEAR = re.compile(rf"({layout.NTH_YEAR}(?=[1-9]))?([0-9]{{1,5}})(?:年度?)?")


def read_workbook(path: Path, data: bytes) -> tuple[JsonObject, Origins, list[str]]:
    """The document, the cells that it came from, and warnings about what was not read."""
    reader = _Reader(Book(path, data))
    reader.read()
    return reader.document, reader.origins, reader.book.notes


def _built_in_names(key: str) -> set[str]:
    """A row with one of these names and no value only shows the presets."""
    return {name for edition in EDITIONS.values() for name in edition.catalogue.spelled_out().get(key, ())}


class _Reader:
    def __init__(self, book: Book) -> None:
        self.book, self.faults, self.origins = book, book.faults, Origins()
        self.document: JsonObject = {}
        self.lines: dict[str, int] = {}

    def read(self) -> None:
        titles, listings = listed_sheets(self.book), layout.listings()
        # What other sheets add to comes first: the start year, the lines and the machines.
        late = [key for key, one in listings.items() if one.form == "by_line"] + [layout.POINTS, layout.BUDGETS]
        for key in sorted(titles, key=lambda key: (key != layout.SETTINGS, key in late)):
            with collecting(self.faults):
                if key in listings:
                    self._listing(titles[key], listings[key])
                elif key == layout.BUDGETS:
                    self._budgets(titles[key])
                elif key == layout.POINTS:
                    self._points(titles[key])
                elif key in (layout.SETTINGS, layout.DEFAULTS):
                    self._pairs(titles[key], () if key == layout.SETTINGS else (key,))
                else:
                    raise refusal(self.book.path, f"has a sheet for {shown(key)}", "Upgrade track-planner to read it")
        raise_if_any(self.faults)

    def _pairs(self, title: str, section: Keys) -> None:
        parent = layout.root().at(section) or ANY
        for row in self.book.rows(title, PAIRS, PAIRS.fields):
            if VALUE in row.cells and (keys := self._keys(row, parent)):
                value = self.book.value(row, VALUE, parent.at(keys) or ANY, keys)
                self._put((*section, *keys), value, row, VALUE)

    def _keys(self, row: Row, parent: Node) -> Keys | None:
        """The key of a row that has a value."""
        text = str(row.cells[KEY].value) if KEY in row.cells else ""
        if not text:
            remedy = f"Write its key, or '{layout.UNREAD}' to leave the row unread"
            self.faults.append(Fault(row.place(KEY), "the row has a value but no key", remedy))
        elif not text.startswith(layout.UNREAD):
            if keys := keys_of(text, parent):
                return keys
            self.faults.append(unknown_key(row.place(KEY), text, (dotted(keys) for keys, _ in parent.declared())))
        return None

    def _listing(self, title: str, listing: Listing) -> None:
        node, own = listing.row, listing.own_columns
        needed = list(own)[:1] or [key for key, one in node.fields.items() if one.required][:1]
        rows = self.book.rows(title, node, needed)
        nodes = {keys: node.at(keys) or ANY for keys in (rows[0].columns if rows else ()) if keys[0] not in own}
        records: list[tuple[Row, JsonObject]] = []
        for row in rows:
            record: JsonObject = {}
            records.append((row, record))
            for keys in (keys for keys in row.cells if keys in nodes):
                if not _insert(record, keys, self.book.value(row, keys, nodes[keys])):
                    self.faults.append(Fault(row.place(keys), f"{dotted(keys)} is given twice", "Keep one of them"))
        if listing.form == "named":
            self._named(listing.key, records)
        elif listing.form == "list":
            self._put_list((listing.key,), records)
        else:
            by_line = defaultdict(list)
            for row, record in records:
                by_line[self._line(row)].append((row, record))
            for at, some in by_line.items():
                if at is not None:
                    self._put_list((LINES, at, listing.key), self._ordered(some) if "lot" in own else some)
        if listing.key == LINES:
            self._number_lines(title, records)

    def _number_lines(self, title: str, records: list[tuple[Row, JsonObject]]) -> None:
        """Other sheets find a line by its id, so that must be sound before they are read."""
        if not records:
            raise refusal(f"{self.book.path}, sheet '{title}'", "has no lines", "Give each line a row with its id")
        for at, (row, line) in enumerate(records):
            if isinstance(line.get("id"), str) and self.lines.setdefault(line["id"], at) != at:
                problem = f"an earlier line has the id {shown(line['id'])} too"
                self.faults.append(Fault(row.place(("id",)), problem, "Give each line its own id"))

    def _named(self, key: str, records: list[tuple[Row, JsonObject]]) -> None:
        built_in = _built_in_names(key)
        for row, record in records:
            if not isinstance(name := self.book.value(row, ("name",), TEXT), str):
                self.faults.append(Fault(row.place(("name",)), "the row has no name", "Name it, or delete the row"))
            elif record or name not in built_in:
                self._put((key, name), record, row, ("name",))
                self.origins.values.pop((key, name), None)
                self.origins.records[key, name] = row

    def _line(self, row: Row) -> int | None:
        name = self.book.value(row, _LINE, TEXT)
        if isinstance(name, str) and name in self.lines:
            return self.lines[name]
        if self.lines:
            problem = "the row has no line" if name is None else f"unknown line {shown(name)}"
            self.faults.append(Fault(row.place(_LINE), problem, suggest(str(name or ""), self.lines)))
        return None

    def _ordered(self, lots: list[tuple[Row, JsonObject]]) -> list[tuple[Row, JsonObject]]:
        """A line's lots by their numbers, however the sheet is sorted. One without a number is placed by its km."""
        numbers = self._numbered([row for row, _ in lots], ("lot",))
        kms: list[Json] = [record.get("km") for _, record in lots]
        order, has_km = [numbers[number] for number in sorted(numbers)], all(type(km) in (int, float) for km in kms)
        if len(order) == len(lots):
            gaps = [later for earlier, later in pairwise([-1, *sorted(numbers)]) if later > earlier + 1]
            if gaps and all(km is None for km in kms):
                problem = f"lot {gaps[0] - 1} is missing, and without km the later lots would move"
                self.faults.append(
                    Fault(lots[numbers[gaps[0]]][0].place(("lot",)), problem, "Number from 0, or give km")
                )
            return [lots[at] for at in order]
        if not any(("lot",) in row.cells for row, _ in lots) and not has_km:
            return lots
        known = [kms[at] for at in order or range(len(lots))]
        if has_km and len(set(kms)) == len(kms) and known in (sorted(known), sorted(known, reverse=True)):
            return sorted(lots, key=lambda lot: lot[1]["km"], reverse=known[0] > known[-1])
        if row := next((row for row, _ in lots if ("lot",) not in row.cells), None):
            problem = "the lot has no number, and km does not show where it belongs"
            self.faults.append(Fault(row.place(("lot",)), problem, "Number the line's lots in order, under lot"))
        return lots

    def _numbered(self, rows: list[Row], column: Keys) -> dict[float, int]:
        """Which row has each number."""
        numbers: dict[float, int] = {}
        for at, row in ((at, row) for at, row in enumerate(rows) if column in row.cells):
            if type(number := self.book.value(row, column, WHOLE)) not in (int, float):
                self.faults.append(Fault(row.place(column), f"{column[0]} is not a number", "Make it a number"))
            elif numbers.setdefault(number, at) != at:
                problem = f"row {rows[numbers[number]].number} is {column[0]} {number} too"
                self.faults.append(Fault(row.place(column), problem, "Give each its own number"))
        return numbers

    def _points(self, title: str) -> None:
        pieces: dict[int | None, dict[float, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in self.book.rows(title, layout.POINT, layout.POINT_KEYS):
            piece = self.book.value(row, ("piece",), WHOLE)
            if len(row.cells) < len(layout.POINT_KEYS) or type(piece) is not int:
                remedy = "Give it a line, a whole number for its piece, and four more numbers"
                self.faults.append(Fault(row.place(), "the point is not complete", remedy))
            else:
                pieces[self._line(row)][piece].append(row)
        for at, of_line in ((at, of_line) for at, of_line in pieces.items() if at is not None):
            paths: list[list[Json]] = []
            for piece, (_, rows) in enumerate(sorted(of_line.items())):
                paths.append([])
                for point, (_, which) in enumerate(sorted(self._numbered(rows, ("point",)).items())):
                    row, keys = rows[which], [(key,) for key in layout.POINT_KEYS[3:]]
                    paths[-1].append([self.book.value(row, key, layout.NUMBER) for key in keys])
                    for axis, key in enumerate(keys):
                        self.origins.values[LINES, at, *layout.PATHS, piece, point, axis] = row, key
            self._put((LINES, at, *layout.PATHS), paths, rows[0], _LINE)

    def _budgets(self, title: str) -> None:
        for row in self.book.rows(title, _LIMITS, _LIMITS.fields, _YEAR.fullmatch):
            parent = layout.line_node() if _LINE in row.cells else layout.root()
            if not row.cells.keys() - {KEY, _LINE} or not (keys := self._keys(row, parent)):
                continue
            if (at := self._line(row) if _LINE in row.cells else None) is None and _LINE in row.cells:
                continue
            location: Location = keys if at is None else (LINES, at, *keys)
            node, years = parent.at(keys) or ANY, self._years(row)
            columns = [years.get(year, _EVERY_YEAR) for year in range(max(years, default=-1) + 1)]
            columns += [_EVERY_YEAR] if _EVERY_YEAR in row.cells else []
            if not columns or any(column not in row.cells for column in columns):
                if columns:
                    first = columns.index(_EVERY_YEAR)
                    empty = next((column for column in row.columns if self._offset(column) == first), _EVERY_YEAR)
                    remedy = f"Write an amount or 'no limit' for each year up to the last, or fill in {_EVERY_YEAR[0]}"
                    self.faults.append(
                        Fault(row.place(empty), f"{dotted(keys)} lacks year {first + 1} of the plan", remedy)
                    )
                continue
            values = [self.book.value(row, column, node, keys) for column in columns]
            self._put(location, values if years else values[0], row, columns[0])
            self.origins.values |= {(*location, year): (row, column) for year, column in enumerate(columns)}

    def _years(self, row: Row) -> dict[int, Keys]:
        """The row's cells by year from 0. An amount stays with its calendar year when the start is moved."""
        years: dict[int, Keys] = {}
        past = []
        for column in (column for column in row.cells if _YEAR.fullmatch(column[0])):
            if (year := self._offset(column)) is None:
                remedy = f"Give start_year as a whole number, or head the columns {layout.NTH_YEAR}1 and so on"
                raise refusal(row.place(column), "is under a calendar year, but there is no start_year", remedy)
            if year < 0:
                past.append(column)
            elif years.setdefault(year, column) != column:
                raise refusal(row.place(column), "another column is for the same year", "Keep one of them")
        if past and not years and _EVERY_YEAR not in row.cells:
            remedy = "Give an amount for the first year of the plan, or clear the row"
            self.faults.append(Fault(row.place(past[-1]), "all its amounts are for years before start_year", remedy))
        elif past:
            self.book.notes.append(f"{row.place(past[0])}: amounts for years before start_year are not read.")
        return years

    def _offset(self, column: Keys) -> int | None:
        start, year = self.document.get("start_year"), _YEAR.fullmatch(column[0])
        if year and year[1]:
            return int(year[2]) - 1
        return int(year[2]) - start if year and type(start) is int else None

    def _put_list(self, location: Location, records: list[tuple[Row, JsonObject]]) -> None:
        if records:
            self._put(location, [record for _, record in records], records[0][0], ())
            self.origins.values.pop(location, None)
            self.origins.records |= {(*location, at): row for at, (row, _) in enumerate(records)}

    def _put(self, location: Location, value: Json, row: Row, column: Keys) -> None:
        if _insert(self.document, location, value):
            self.origins.values[location] = row, column
            return
        fault = Fault(row.place(column), f"{dotted(location)} is given twice", "Keep one of them")
        if other := self.origins.values.get(location):
            fault = replace(fault, remedy=f"Keep either this or {other[0].place(other[1])}")
        elif record := self.origins.records.get(location[:-1]):
            fault = replace(fault, remedy=f"Keep either this or {record.place((str(location[-1]),))}")
        self.faults.append(fault)


def _insert(section: Json, location: Location, value: Json) -> bool:
    """False if something stands there already. An empty section or list gives way."""
    for step in location[:-1]:
        if isinstance(section, dict):
            section = section.setdefault(step, {})
        elif isinstance(step, int):
            section = section[step]
        else:
            return False
    if not isinstance(section, dict):
        return False
    last = location[-1]
    if last not in section or (section[last] in ({}, []) and type(section[last]) is type(value)):
        section[last] = value
        return True
    return value in ({}, []) and type(section[last]) is type(value)

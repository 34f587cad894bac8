"""The workbook's look: headings, widths, drop-down lists, and presets set apart from the user's values."""

import io
from functools import cache
from pathlib import Path

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.utility import quote_sheetname, xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from instances.faults import refusal, suggest
from instances.files.access import replacing
from instances.files.json_types import JsonObject
from instances.resolving.instance import Instance
from instances.tables.text import columns_wide
from instances.workbook import layout
from instances.workbook.cells import choice_word, to_cell
from instances.workbook.language import LANGUAGES, words
from instances.workbook.layout import PRESET, TEXT, Node
from instances.workbook.tables import Column, Shown, Table, sheet_name, tables_of

_LAST_ROW, _LONGEST_TEXT = 1_048_575, 32_767  # Excel's limits
_SPARE_ROWS = 10  # empty rows that show where to type
_SAMPLED_ROWS = 300  # for a column's width
_WORK_NAMES = "#works"  # a hidden sheet, for a drop-down list
_INPUT = {"bg_color": "#FFFBE6", "border": 1, "border_color": "#D9D4BC"}
_PRESET = {"bg_color": "#EEEEEE", "font_color": "#666666", "italic": True, "align": "right", "shrink": True}
_HEADING = {"bold": True, "text_wrap": True, "align": "center", "valign": "bottom", "bg_color": "#DDE5EE", "bottom": 1}
_MUTED = {"font_color": "#666666"}


def write_workbook(path: Path, document: JsonObject, instance: Instance, lang: str) -> None:
    """Write a valid document, whose lots are inline. `instance` is that document resolved."""
    if lang not in LANGUAGES:
        raise refusal("lang", f"'{lang}' is unknown", suggest(lang, LANGUAGES))
    book = _Book(path, lang, instance.catalogue.names)
    with book.book:  # closing removes its temporary files, also after a refusal
        for table in tables_of(document, instance, lang):
            book.add(table)
        book.add_work_names()
    with replacing(path) as draft:
        draft.write_bytes(book.buffer.getvalue())


class _ExactSheet(Worksheet):  # type: ignore[misc]
    """XlsxWriter rounds a number to 16 digits, and a float needs up to 17."""

    def _xml_number_element(self, number: float, attributes: list[tuple[str, object]]) -> None:
        named = "".join(f' {key}="{value}"' for key, value in attributes)
        self.fh.write(f"<c{named}><v>{repr(float(number)).removesuffix('.0')}</v></c>")


class _Book:
    def __init__(self, path: Path, lang: str, works: list[str]) -> None:
        self.path, self.lang, self.works, self.say, self.buffer = path, lang, works, words(lang), io.BytesIO()
        self.book = xlsxwriter.Workbook(self.buffer, {"constant_memory": True})
        font = {"font_name": self.say["text"]["font"], "font_size": 10, "valign": "top"}
        self.style = cache(lambda **style: self.book.add_format(font | style))

    def add_work_names(self) -> None:
        sheet = self.book.add_worksheet(_WORK_NAMES)
        for row, name in enumerate(self.works):
            sheet.write_string(row, 0, to_cell(name, ("work",), TEXT, self.lang))
        sheet.hide()

    def add(self, table: Table) -> None:
        name = sheet_name(table.key, self.lang)
        hints = self.say["hints"].get(table.key, "").splitlines()
        top, widths = len(hints) + 2, [_width(table, at) for at in range(len(table.columns))]
        if top + len(table.rows) > _LAST_ROW - _SPARE_ROWS:
            raise refusal(self.path, f"'{name}' needs {len(table.rows):,} rows, which no sheet has", "Write it as JSON")
        sheet = self.book.add_worksheet(name, _ExactSheet)
        for at, column in enumerate(table.columns):
            sheet.set_column(at, at, widths[at], self.style(**_number_format(column.node)))
        sheet.set_row(0, 26)
        sheet.write_string(0, 0, name, self.style(bold=True, font_size=14))
        for row, hint in enumerate(hints, 1):
            sheet.write_string(row, 0, hint, self.style(**_MUTED))
        self._heading(sheet, top, table, widths)
        self._body(sheet, top + 1, table)
        if table.key != layout.ABOUT:
            sheet.freeze_panes(top + 1, table.frozen)
            sheet.autofilter(top, 0, top + max(len(table.rows), 1), len(table.columns) - 1)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": f"A1:A{_LAST_ROW}"})
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(round(sum(widths) / 190) or 1, 0)
        sheet.repeat_rows(top)
        if table.frozen:
            sheet.repeat_columns(0, table.frozen - 1)

    def _heading(self, sheet: Worksheet, top: int, table: Table, widths: list[int]) -> None:
        lines = max(
            columns_wide(one.title) // (width - 3) + 2 for one, width in zip(table.columns, widths, strict=True)
        )
        sheet.set_row(top, 15 * min(lines, 6) + 4)
        for at, column in enumerate(table.columns):
            look = _HEADING | ({"bg_color": "#EEEEEE", "bold": False, **_MUTED} if column.key == PRESET else {})
            title = "".join(letter for letter in column.title if letter.isprintable())
            self._write(sheet, top, at, f"{title}\n{column.key}".lstrip("\n"), self.style(**look))
            if rule := self._rule(table, column):
                sheet.data_validation(top + 1, at, _LAST_ROW, at, rule)

    def _body(self, sheet: Worksheet, top: int, table: Table) -> None:
        spare: list[list[Shown]] = [[] for _ in range(0 if table.key == layout.ABOUT else _SPARE_ROWS)]
        for number, values in enumerate([*table.rows, *spare]):
            for at, column in enumerate(table.columns):
                value, node = values[at] if at < len(values) else None, column.node
                if node and number < len(table.row_nodes):
                    node = table.row_nodes[number]
                    if rule := self._choices(node):
                        sheet.data_validation(top + number, at, top + number, at, rule)
                is_new_key = column.key == "key" and not values
                self._write(sheet, top + number, at, value, self._look(column, TEXT if is_new_key else node, value))

    def _look(self, column: Column, node: Node | None, value: Shown) -> Format:
        if node is None:
            look = _PRESET if column.key == PRESET else {} if column.key == "#label" else _MUTED
            return self.style(**{"align": "left", "indent": int(column.key == "#unit")} | look)
        if node.kind == "any" and isinstance(value, str):
            node = TEXT
        is_large = node.is_amount and isinstance(value, int | float) and value == int(value)
        side = {"align": "right"} if column.key == "value" or node.kind in ("number", "integer", "yearly") else {}
        return self.style(**_INPUT, **side, **({"num_format": "#,##0"} if is_large else _number_format(node)))

    def _write(self, sheet: Worksheet, row: int, at: int, value: Shown, style: Format) -> None:
        """Text is never taken for a formula."""
        if value is None or value == "":
            sheet.write_blank(row, at, None, style)
        elif not isinstance(value, str):
            sheet.write_number(row, at, value, style)
        elif len(value.encode("utf-16-le", "replace")) // 2 > _LONGEST_TEXT:
            place = f"{self.path}, sheet '{sheet.name}', cell {xl_col_to_name(at)}{row + 1}"
            raise refusal(place, f"a cell cannot hold {len(value):,} characters", "Shorten the value, or write JSON")
        else:
            sheet.write_string(row, at, value, style)

    def _rule(self, table: Table, column: Column) -> JsonObject | None:
        """What Excel offers, and says, in a column's cells."""
        if column.key == PRESET:
            return {"validate": "custom", "value": "=FALSE", "error_message": self.say["text"]["preset_is_fixed"]}
        rule = self._choices(column.node) if column.node else None
        if column.key in ("line", "work"):
            lines = quote_sheetname(sheet_name(layout.LINES, self.lang))
            first = len(self.say["hints"][layout.LINES].splitlines()) + 4
            ids = f"={lines}!$A${first}:$A${first + 5000}"
            names = f"='{_WORK_NAMES}'!$A$1:$A${len(self.works)}"
            rule = {"validate": "list", "source": ids if column.key == "line" else names, "error_type": "warning"}
        if column.note and table.key != layout.LOTS:
            rule = (rule or {"validate": "any"}) | {"input_message": column.note[:255]}
        return rule

    def _choices(self, node: Node) -> JsonObject | None:
        choices = [choice_word(choice, self.lang) for choice in node.choices]
        if node.kind == "boolean":
            choices = [self.say["values"]["yes"], self.say["values"]["no"]]
        return {"validate": "list", "source": choices} if choices else None


def _number_format(node: Node | None) -> dict[str, str]:
    """In a cell formatted as text, Excel leaves 007 and 1-2 as they are typed."""
    return {"num_format": "@"} if node and node.kind in ("string", "names") else {}


def _width(table: Table, at: int) -> int:
    column, rows = table.columns[at], table.rows[:: len(table.rows) // _SAMPLED_ROWS + 1]
    values = [row[at] for row in rows if at < len(row) and row[at] is not None]
    widest = max(
        (columns_wide(one if isinstance(one, str) else f"{round(one or 0, 4):,}") for one in values), default=0
    )
    least = 14 if column.node and column.node.is_amount else 10
    return min(
        max(widest + 2, columns_wide(column.key) + 4, least),
        90 if column.key == "#note" else 28 if column.key == PRESET else 42,
    )

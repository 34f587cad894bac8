"""The report as a workbook. Figures are numbers in whole units of the currency, and text is never a formula."""

import io
import json
from collections.abc import Sequence
from functools import cache

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.utility import xl_range_abs
from xlsxwriter.worksheet import Worksheet

from instances.faults import in_language
from instances.files.json_types import is_json_number
from instances.tables.text import columns_wide
from planner.reporting import answer, colours, hours, plan_tables
from planner.reporting.assumptions import assumption_tables
from planner.reporting.contents import Contents
from planner.reporting.studies import study_section
from planner.reporting.tables import FORMATS, Column, Kind, Table, cell_text, column

SHEET_ROWS = 1_048_575  # under the header; a longer table goes on in further sheets
_SAMPLED_ROWS = 500  # for a column's width
_SUMMARY_WIDTHS = (40, *[22] * 8)
_LAST_TEXT_COLUMN = 5
_CHOICES = "Choices"


def render_workbook(contents: Contents) -> bytes:
    book = _Book(contents)
    study = study_section(contents)
    with book.book:
        book.add_summary(study.remarks if study else [])
        if study:
            book.add_list(study.table, frozen_columns=1)
        book.add_list(plan_tables.work_list(contents), frozen_columns=0)
        if len(visits := hours.visit_list(contents)):
            book.add_list(visits, frozen_columns=0)
        book.add_list(plan_tables.years_table(contents), frozen_columns=1)
        book.add_list(plan_tables.lots_table(contents), frozen_columns=3)
        for table in filter(len, (plan_tables.overdue_table(contents), plan_tables.violations_table(contents))):
            book.add_list(table, frozen_columns=0)
        book.add_assumptions()
        book.add_choices()
    return book.buffer.getvalue()


def render_list(contents: Contents, table: Table) -> bytes:
    """A workbook of this table alone."""
    book = _Book(contents)
    with book.book:
        book.add_list(table, frozen_columns=1)
    return book.buffer.getvalue()


class _Book:
    def __init__(self, contents: Contents) -> None:
        self.contents, self.say, self.buffer = contents, contents.words, io.BytesIO()
        self.book = xlsxwriter.Workbook(self.buffer, {"constant_memory": True, "use_zip64": True})
        font = {"font_name": self.say("sheets.font"), "valign": "top"}
        self.style = cache(lambda **style: self.book.add_format(font | style))
        self._offered: list[str] = []

    def add_summary(self, remarks: list[str]) -> None:
        contents, sheet = self.contents, self._sheet(self.say("sheets.summary"), _SUMMARY_WIDTHS)
        sheet.hide_gridlines(2)
        sheet.set_row(0, 26)
        self._text(sheet, 0, 0, contents.instance.name, self.style(bold=True, font_size=16))
        scope = f"{answer.scope(contents)}\u3000{answer.scenario(contents)}".strip()
        self._text(sheet, 1, 0, scope, self.style(font_color=colours.MUTED))
        row = 2
        if warnings := in_language(contents.instance.money_warnings, self.say.lang):
            loud = {"font_color": "#FFFFFF", "bg_color": colours.OVERDUE}
            self._paragraph(sheet, row, 0, self.say("page.wrong_money"), bold=True, **loud)
            for row, text in enumerate([self.say("page.wrong_money_detail"), *warnings], 3):
                self._paragraph(sheet, row, 0, text, **loud)
            row += 1
        if violations := contents.plan.evaluation.violations:
            broken = self.say("tables.violations", count=len(violations))
            self._text(sheet, row, 0, broken, self.style(bold=True, font_color=colours.OVERDUE))
        for finding in answer.findings(contents):
            row, colour = row + 1, colours.OVERDUE if finding.tone == "alert" else colours.INK
            self._paragraph(sheet, row, 2, finding.detail)
            self._text(sheet, row, 0, finding.label, self.style(text_wrap=True))
            self._text(sheet, row, 1, finding.headline, self.style(bold=True, font_color=colour, text_wrap=True))
        tables = [plan_tables.cost_table(contents), self._proof(), plan_tables.limits_table(contents)]
        tables += [hours.hours_table(contents), hours.visit_totals(contents)]
        tables.append(Table("remarks", self.say("study.without_plan"), [column("", "text", remarks)]))
        self._stack(sheet, row + 2, tables)

    def add_assumptions(self) -> None:
        sheet = self._sheet(self.say("sheets.assumptions"), (44, *[18] * 10))
        sheet.hide_gridlines(2)
        self._stack(sheet, 0, assumption_tables(self.contents))

    def add_list(self, table: Table, frozen_columns: int) -> None:
        """A sheet of its own, with a header that stays in view, filters, and prints on every page."""
        table = table.in_distance(self.say.distance)
        for number, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS)):
            name = self.say(f"sheets.{table.key}") + (f" {number + 1}" if number else "")
            sheet = self._sheet(name, [self._width(each) for each in table.columns])
            rows = range(first, min(first + SHEET_ROWS, len(table)))
            sheet.set_row(0, 48)
            self._header(sheet, 0, table)
            self._body(sheet, 1, table, rows)
            sheet.freeze_panes(1, frozen_columns)
            sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
            sheet.repeat_rows(0)
            for at, each in enumerate(table.columns):
                if each.choices:
                    self._offer(sheet, at, each.choices)

    def _offer(self, sheet: Worksheet, at: int, choices: Sequence[str]) -> None:
        """A drop-down list down the whole column. Its entries stand on a hidden sheet, as a typed list is too short."""
        cells = xl_range_abs(len(self._offered), 0, len(self._offered) + len(choices) - 1, 0)
        sheet.data_validation(1, at, SHEET_ROWS, at, {"validate": "list", "source": f"={_CHOICES}!{cells}"})
        self._offered += choices

    def add_choices(self) -> None:
        sheet = self.book.add_worksheet(_CHOICES)
        sheet.hide()
        for row, choice in enumerate(self._offered):
            self._text(sheet, row, 0, choice, self.style())

    def _paragraph(self, sheet: Worksheet, row: int, at: int, text: str, **look: object) -> None:
        """Wrapped over the summary's columns from this one on. Excel does not fit the height of merged cells."""
        style, width = self.style(text_wrap=True, **look), sum(_SUMMARY_WIDTHS[at : _LAST_TEXT_COLUMN + 1])
        sheet.set_row(row, max(34, 16 * (columns_wide(text) // (width - 3) + 1)))
        sheet.merge_range(row, at, row, _LAST_TEXT_COLUMN, "", style)
        self._text(sheet, row, at, text, style)

    def _proof(self) -> Table:
        plan, say = self.contents.plan, self.say
        bounds = [] if plan.lower_bound is None else [plan.lower_bound]
        columns = [
            column("", "text", [say("answer.this_plan") for _ in bounds]),
            column(say("columns.lower_bound"), "money", bounds),
            column(say("study.gap"), "money", [plan.cost.total - bound for bound in bounds]),
            column(say("study.gap"), "gap", [plan.gap for _ in bounds]),
        ]
        return Table("proof", say("answer.gap"), columns)

    def _sheet(self, name: str, widths: Sequence[float]) -> Worksheet:
        sheet = self.book.add_worksheet(name)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for at, width in enumerate(widths):
            sheet.set_column(at, at, width)
        return sheet

    def _stack(self, sheet: Worksheet, row: int, tables: Sequence[Table]) -> None:
        for table in (one.in_distance(self.say.distance) for one in tables if len(one)):
            self._text(sheet, row, 0, table.title, self.style(bold=True, font_size=12))
            if any(each.header for each in table.columns):
                sheet.set_row(row := row + 1, 32)
                self._header(sheet, row, table)
            self._body(sheet, row + 1, table, range(len(table)))
            row += len(table) + 1
            if table.note:
                self._text(sheet, row, 0, table.note, self.style(font_color=colours.MUTED))
            row += 2

    def _header(self, sheet: Worksheet, row: int, table: Table) -> None:
        for at, each in enumerate(table.columns):
            edge = {"bottom": 5, "bottom_color": each.colour} if each.colour else {"bottom": 1}
            look = {"bold": True, "text_wrap": True, "valign": "bottom", "bg_color": colours.GRID}
            style = self.style(**look, **edge, **_alignment(each, at))
            self._text(sheet, row, at, self._title(each), style)

    def _body(self, sheet: Worksheet, top: int, table: Table, rows: range) -> None:
        styles = [
            {"num_format": self._number_format(each.kind)} | _alignment(each, at)
            for at, each in enumerate(table.columns)
        ]
        usual = [self.style(**style) for style in styles]
        for row, source in enumerate(rows, top):
            for at, each in enumerate(table.columns):
                if (value := each.values[source]) is None:
                    continue
                style = usual[at]
                if each.kind == "number" and is_json_number(value) and value >= 1000:
                    style = self.style(num_format=FORMATS["count"][1])
                elif each.kind == "money" and is_json_number(value) and 0 < abs(value) < 100:
                    # The currency is in millions.
                    style = self.style(
                        num_format=self._number_format("money", "hundredths"), bold=source in table.strong_rows
                    )
                elif source in table.strong_rows:
                    style = self.style(**styles[at], bold=True)
                elif each.alert and value:
                    style = self.style(**styles[at], bold=True, font_color=colours.OVERDUE)
                if each.kind == "text" and not _is_plain_number(value):
                    self._text(sheet, row, at, value, style)
                else:
                    sheet.write_number(row, at, value, style)

    def _text(self, sheet: Worksheet, row: int, at: int, value: object, style: Format) -> None:
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would take it for its own rich text, and write it unescaped
        sheet.write_string(row, at, text.encode(errors="replace").decode(), style)

    def _number_format(self, kind: Kind, digits: Kind | None = None) -> str:
        """Money has its sign, where that stands before the figure. A code is in the heading alone."""
        sign = self.say.unit(0).prefix if kind == "money" else ""
        return f'"{sign}"' * (len(sign) == 1) + FORMATS[digits or kind][1]

    def _title(self, each: Column) -> str:
        """Programs find a column by its heading, so the currency stays as the instance writes it, or as 円."""
        label = self.say.unit(0).label
        currency = label if label == "円" else self.say.currency
        return self.say("columns.with_unit", name=each.header, unit=currency) if each.kind == "money" else each.header

    def _width(self, each: Column) -> float:
        sample = each.values[:: len(each.values) // _SAMPLED_ROWS + 1]
        widest = max((columns_wide(cell_text(value, each.kind, None)) for value in sample), default=0)
        return min(max(widest + 4, columns_wide(self._title(each)) / 2 + 4, 11), 70)


def _is_plain_number(value: object) -> bool:
    """A user's own column may hold anything, and a cell keeps only 15 digits of an asset's number."""
    return is_json_number(value) and abs(value) < 1e15


def _alignment(each: Column, at: int) -> dict[str, object]:
    """Text is indented, to stand clear of the figures on its left."""
    return {"align": "left", "indent": min(at, 1)} if each.kind == "text" else {"align": "right"}

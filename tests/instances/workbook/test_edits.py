"""What people and Excel do to a workbook: it is read rightly, or refused with the cell's name."""

import json
from datetime import datetime

import openpyxl
import pytest

import planner
from instances.resolving.updating import given_document
from tests.cases import DATA

SAMPLE = DATA / "workbook-1"
DOCUMENT = json.loads((SAMPLE / "instance.json").read_bytes())
BUDGETS, WORKS = "Budgets by year", "Works and prices"


class Book:
    def __init__(self, path):
        self.path, self.sheets = path, openpyxl.load_workbook(SAMPLE / "en.xlsx")

    def heading(self, sheet):
        return next(row for row in self.sheets[sheet].rows if any("\n" in str(cell.value) for cell in row))

    def cell(self, sheet, row, column="value"):
        """`row` counts from the heading, or is a text that the row holds."""
        heading = next(cell for cell in self.heading(sheet) if str(cell.value).split("\n")[-1] == column)
        if isinstance(row, str):
            row = next(at for at, cells in enumerate(self.sheets[sheet].values, 1) if row in cells) - heading.row
        return self.sheets[sheet].cell(heading.row + row, heading.column)

    def put(self, sheet, row, column, value, number_format=None):
        cell = self.cell(sheet, row, column)
        cell.value, cell.number_format = value, number_format or cell.number_format
        return f"sheet '{sheet}', cell {cell.coordinate}"

    def load(self):
        self.sheets.save(self.path)
        return planner.load(self.path)

    def document(self):
        return given_document(self.load())

    def error(self):
        with pytest.raises(planner.InputError) as error:
            self.load()
        return str(error.value)


@pytest.fixture
def book(tmp_path):
    return Book(tmp_path / "a.xlsx")


def test_values_as_people_type_them(book):
    book.put("Settings", "discount_rate", "value", "４．５％")
    book.put("Settings", "horizon_years", "value", " ６ ")
    book.put("Settings", "curve_blocks", "value", True)
    book.put("Settings", "allow_overdue", "value", "いいえ")
    book.put("Defaults", "tamping_memory", "value", 0.2, "0%")
    book.put("Defaults", "joints", "value", "Welded")
    book.put("Defaults", "speed_kmh", "value", None)
    book.put("Defaults", "level_target_mm", "value", "なし")
    book.put(BUDGETS, "budget.maintenance", "every_year", "5,000,000")
    book.put(BUDGETS, "budget.maintenance", "2028", 0)
    book.put("Lines", "1720", "id", 1720, "General")
    book.put("Lines", "007", "id", 7, "000")
    book.put("Lots", 3, "x_asset", datetime(2020, 4, 1), "yyyy-mm-dd")
    document = book.document()
    keys = ("discount_rate", "horizon_years", "curve_blocks", "allow_overdue")
    assert [document[key] for key in keys] == [0.045, 6, True, False]
    changed = {"tamping_memory": 0.2, "joints": "welded", "level_target_mm": None}
    assert document["defaults"] | {"speed_kmh": 85} == DOCUMENT["defaults"] | changed
    assert "speed_kmh" not in document["defaults"]
    assert document["budget"]["maintenance"] == [5e6, 0, 5e6]
    assert [line["id"] for line in document["lines"]] == ["007", "1-2", "1720"]
    assert document["lines"][0]["lots"][2]["x_asset"] == "2020-04-01"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("Settings", "discount_rate", "value", 4), "at most 0.5"),
        (("Settings", "discount_rate", "value", "=1/25"), "no saved result"),
        (("Settings", "discount_rate", "value", "#REF!"), "holds the error"),
        (("Settings", "discount_rate", "#preset", 0.02), "column of presets"),
        (("Settings", "discount_rate", "key", "discount_rat"), "Write 'discount_rate'"),
        (("Settings", "discount_rate", "key", None), "no key"),
        (("Settings", "look_ahead_years", "value", 101), "at most 100"),
        (("Settings", "region", "value", "mars"), "'japan', 'europe' or 'us'"),
        (("About", "workbook_format", "value", 2), "Upgrade"),
        (("About", "sheet.budgets", "value", "Gone"), "no sheet 'Gone'"),
        (("Defaults", "speed_kmh", "value", "none"), "a number"),
        (("Defaults", "speed_kmh", "value", "60 mph"), "a number"),
        (("Defaults", "forbidden_works", "value", "tamping|grindng"), "Write 'grinding'"),
        ((BUDGETS, "budget.total", "2029", -1), "at least 0"),
        ((BUDGETS, "budget.total", "2029", "1,500"), "unambiguous"),
        ((BUDGETS, "budget.total", "2029", 0.8, "0%"), "not a share"),
        ((BUDGETS, "budget.total", "2029", "none"), "'no limit'"),
        ((BUDGETS, "budget.total", "2028", None), "lacks year 2"),
        ((BUDGETS, "capacity_km.tamping", "every_year", -2), "at least 0"),
        ((WORKS, "tamping", "setup_cost", -1), "at least 0"),
        ((WORKS, "patching", "resets", "gage"), "Write 'gauge'"),
        ((WORKS, "patching", "name", "tamping"), "given twice"),
        (("Machines", "gang", "works", "tampng"), "Write 'tamping'"),
        (("Machines", "gang", "hours", None), "hours is missing"),
        (("Lines", "1-2", "id", datetime(2027, 1, 2), "d-mmm"), "become a date"),
        (("Lines", "1-2", "id", 1.1, "General"), "become the number"),
        (("Lines", "1-2", "defaults.speed_kmh", 900), "at most 600"),
        (("Commitments", 1, "work", "tampng"), "Write 'tamping'"),
        (("Commitments", 2, "line", "9"), "unknown line"),
        (("Commitments", 2, "work", None), "work is missing"),
        (("Lots", 7, "level_mm", -3), "at least 0"),
        (("Lots", 2, "level_mm", datetime(2027, 5, 6), "d-mmm"), "become a date"),
        (("Lots", 2, "line", 7, "General"), "unknown line '7'"),
        (("Lots", 2, "lot", 0), "its own number"),
        (("Lots", 6, "lot", None), "no number"),
        (("Lots", 8, "lot", 5), "lot 4 is missing"),
        (("Lots", 4, "allowed_improvements", "slab"), "unknown 'slab'"),
        (("Lots", 0, "level_mm", "level_mm (in)"), "Write 'level_mm'"),
        (("Lots", 0, "level_mm", "km"), "also the heading"),
        (("Structures", 1, "kind", "moat"), "'turnout'"),
        (("Shapes", 2, "east", "far"), "a number"),
        (("Demand", 1, "to_station", "C"), "'C'"),
    ],
)
def test_a_fault_names_its_cell(book, edit, words):
    place = book.put(*edit)
    error = book.error()
    assert any(f"{place}: " in line and words in line for line in error.splitlines()), error


def test_sorting_filtering_and_inserting_change_nothing(book):
    for name in ("Lots", "Shapes"):
        sheet, top = book.sheets[name], book.heading(name)[0].row
        rows = list(sheet.values)[top:]
        for number, row in enumerate(reversed(rows), top + 1):
            for column, value in enumerate(row, 1):
                sheet.cell(number, column).value = value
            sheet.row_dimensions[number].hidden = number % 2 == 0
    for sheet in book.sheets:
        sheet.insert_rows(7)
        sheet.insert_rows(1, 2)
        sheet.insert_cols(2)
    book.sheets.create_sheet("My sums", 0)["A1"] = "=1+1"
    book.sheets["Lines"].sheet_state = "hidden"
    assert book.document() == DOCUMENT


def test_a_lot_without_a_number_is_placed_by_its_km(book):
    for column, value in (("line", "007"), ("km", 0.975), ("level_mm", 2)):
        book.put("Lots", 9, column, value)
    assert book.document()["lines"][0]["lots"] == [{"km": 0.975, "level_mm": 2}, *DOCUMENT["lines"][0]["lots"]]


def test_a_budget_stays_with_its_calendar_year(book):
    book.put("Settings", "start_year", "value", 2028)
    instance = book.load()
    assert instance.settings.budget.total == [None, 7e6]
    assert any("before start_year" in warning for warning in instance.warnings)
    book.put("Settings", "start_year", "value", None)
    assert "no start_year" in book.error()


def test_what_is_not_read_is_told(book):
    sheet, top = book.sheets["Lots"], book.heading("Lots")[0].row
    for column, heading in enumerate(["備考", "#mine", "x_note", "Speed_kmh"], 20):
        sheet.cell(top, column, heading)
        sheet.cell(top + 1, column, 50)
    book.sheets.copy_worksheet(sheet).title = "Lots (2)"
    instance = book.load()
    unread = [warning for warning in instance.warnings if "not read" in warning]
    assert len(unread) == 2
    assert "'Lots (2)'" in unread[0] and f"cell T{top}: the column '備考'" in unread[1]
    assert instance.given.loc[0, ["x_note", "speed_kmh"]].tolist() == [50, 50]


def test_a_record_above_the_headings_is_refused(book):
    sheet = book.sheets["Commitments"]
    sheet["C3"], sheet["D3"] = "tamping", "1720"
    assert "sheet 'Commitments', row 3: the row is above the headings" in book.error()


def test_merged_cells_are_refused(book):
    span = f"{book.cell('Lots', 1, 'level_mm').coordinate}:{book.cell('Lots', 2, 'level_mm').coordinate}"
    book.sheets["Lots"].merge_cells(span)
    assert f"cells {span}: the cells are merged" in book.error()


def test_another_workbook_is_no_instance(tmp_path):
    with pytest.raises(planner.InputError, match="not an instance"):
        planner.load(DATA / "railways" / "japan" / "線路台帳.xlsx")
    (tmp_path / "a.xlsx").write_bytes((SAMPLE / "en.xlsx").read_bytes()[:3000])
    with pytest.raises(planner.InputError, match="damaged"):
        planner.load(tmp_path / "a.xlsx")


@pytest.mark.parametrize("title", ["#Settings", "Settings_"])
def test_a_copy_of_a_sheet_under_a_similar_name_is_not_read_in_its_place(book, title):
    book.sheets.copy_worksheet(book.sheets["Settings"]).title = title
    book.put("Settings", "discount_rate", "value", 0.07)
    assert book.load().settings.discount_rate == 0.07

import math
import re
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from instances.faults import InputError
from instances.tables.table import read_table, write_csv

COLUMNS = {"km": ["キロ程"], "radius_m": ["半径"], "name": [], "date": []}
CLEAN = "km,radius_m,name\n12.025,1200,a\n12.05,300.5,b\n"


@pytest.fixture
def table(tmp_path):
    def read(text, encoding="utf-8", columns=COLUMNS, **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", columns, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN + "Total,1500.5,\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "km;radius_m;name\n12,025;1.200;a\n12,05;300,5;b\n",
        "km;radius_m;name\n12,025;1 200;a\n12,05;300,5 m;b\n",
        'km,radius_m,name\n12.025,"1,200",a\n12.05,300.5,b\n',
        "Curves\nMade by,Track office,2026\n\n,KM,,Radius (m),Name\n,12.025,,1200,a\n,,,,\n,12.05,,300.5,b\n",
        "km,radius,name\nm,km,\n12025,1.2,a\n12050,0.3005,b\n",
        "キロ程,半径（ｍ）,ＮＡＭＥ\n１２ｋ０２５ｍ,１２００,a\n12+050,３００．５,b\n",
        ",km,radius_m,name\n0,12.025,1200,a\n1,12.05,300.5,b\n",
        "km,radius_m,name\n12.025,1200,a\nkm,radius_m,name\n12.05,300.5,b\n",
    ],
)
def test_every_spelling_gives_the_clean_result(table, text):
    read = table(text)
    assert read.numbers("km") == pytest.approx([12.025, 12.05])
    assert read.numbers("radius_m") == pytest.approx([1200, 300.5])
    assert read.cells["name"].tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [(name, encoding) for name in ("山手線", "Sète") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")]
    + [(name, "cp932") for name in ("山手線", "上", "A線", "ｶｰﾌﾞ", "ｼﾝｼﾞｭｸ", "ﾄｳｷｮｳ")]
    + [(name, "cp1252") for name in ("Sète", "Zürich", "Côte d’Or", "Créés", "Évry")],
)
def test_encodings_are_told_apart(table, name, encoding):
    assert table(f"km,name\n1,{name}\n", encoding).cells["name"].tolist() == [name]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [("京沪线 北京南 天津", "gbk"), ("山手線", "gbk"), ("경부선 서울 대전", "cp949"), ("中央線 新宿 立川", "euc_jp")],
)
def test_other_asian_code_pages_are_refused_and_not_garbled(table, names, encoding):
    with pytest.raises(InputError, match=r"line 2.*Save the file as UTF-8"):
        table("km,name\n" + "".join(f"1,{name}\n" for name in names.split()), encoding)


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-04-30", "2024/4/30", "20240430", "30.04.2024", "30/04/2024", "4/30/2024", "30-Apr-24", "45412"),
        *("April 30, 2024", "2024年4月30日(火)", "令和6年4月30日", "R6.4.30", "2024-04-30T09:15:00+09:00"),
    ],
)
def test_dates(table, cell):
    assert table(f'date\n"{cell}"\n').dates("date").tolist() == [date(2024, 4, 30)]


def test_one_date_settles_the_order_of_its_column(table):
    assert table("date\n01/02/2024\n13/02/2024\n").dates("date")[0] == date(2024, 2, 1)
    assert table("date\n01/02/2024\n02/13/2024\n").dates("date")[0] == date(2024, 1, 2)
    with pytest.raises(InputError, match=r"row 2: date is '01/02/2024'.*either way round"):
        table("date\n01/02/2024\n").dates("date")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('km,radius_m\n1,"1,200"\n', "row 2: radius_m is '1,200'. Make radius_m unambiguous"),
        ("km;radius_m\n1;1.200\n", "row 2: radius_m is '1.200'. Make radius_m unambiguous"),
        ('km,radius_m\n"1,5",1.200\n', "radius_m is '1.200'. Make radius_m unambiguous"),
        ("km,radius_m\n\n1,wide\n", "row 3: radius_m is 'wide'. Make radius_m a number"),
        ("km,radius_m\n1,inf\n", "radius_m is 'inf'"),
        ("km,radius_m\n1,1_0\n", "radius_m is '1_0'"),
        ("km,radius_m\n1,\n", "radius_m is empty"),
        ("km,radius_m\n1,-5\n", "Make radius_m at least 0"),
        ("km,radius (kg)\n1,5\n", "column radius_m is in kg. Give it in m"),
        ("km,raduis\n1,5\n", "unknown column 'raduis'. Write 'radius_m'"),
        ("km,radius,半径\n1,5,5\n", "both give radius_m"),
        ("km,radius_m\n1,5,5\n", "row 2: 3 cells under 2 headers"),
        ('km,radius_m,name\n1,5,"a\n2,5,b\n3,5,c\n', "line 2: not CSV .a quote is not closed"),
        ("radius_m\n5\n", "has no column 'km'"),
        (" \n", "the table is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text, required=["km"], others="ignore").numbers("radius_m", low=0)


def test_an_unknown_code_page_is_refused(table):
    with pytest.raises(InputError, match="line 2: the encoding"):
        table("km,name\n1,Москва\n", "cp1251")


def test_a_stray_byte_in_utf8_is_refused_and_not_taken_for_a_code_page(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"name\ncaf\xe9\n" + "Sète\nZürich\n".encode())
    with pytest.raises(InputError, match="line 2: the encoding is damaged"):
        read_table(tmp_path / "t.csv")


def test_what_is_left_out_is_noted(table):
    read = table("Title\nkm,operator,x_id\n1,me,007\nTotal,,\n", others="ignore")
    assert read.cells.to_dict("list") == {"km": ["1"], "x_id": ["007"]}
    for word, note in zip(("above", "totals", "'operator'"), read.notes, strict=True):
        assert word in note
    assert math.isnan(read.numbers("radius_m", default=math.nan)[0])


def test_a_header_of_two_tiers_is_joined(table):
    read = table("km,level,,gauge\n,left,right,\n1,2,3,4\n", columns=None)
    assert read.cells.columns.tolist() == ["km", "level left", "level right", "gauge"]


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "on this file"])
    sheet = book.create_sheet("Data")
    for row in (["Curves"], [], [None, "km", "Date", "radius"], [None, 12.025, datetime(2024, 4, 30), "=1+1"]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    read = read_table(tmp_path / "t.xlsx", COLUMNS)
    assert (read.numbers("km")[0], read.dates("date")[0]) == (12.025, date(2024, 4, 30))
    with pytest.raises(InputError, match=r"row 4: radius_m is '=1\+1'"):  # a formula without a saved result
        read.numbers("radius_m", default=0)


def test_written_text_is_never_a_formula_and_reads_back(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"name": ["=A1"], "km": [-1.5]}))
    assert "'=A1,-1.5" in (tmp_path / "t.csv").read_text(encoding="utf-8")
    assert read_table(tmp_path / "t.csv").cells.to_numpy().tolist() == [["=A1", "-1.5"]]


@pytest.mark.parametrize("text", ["  =A1", "a;=A1", "a; +1", 'a;"=A1', "a\t@b", "a\n-b", "＝A1", "'=A1", "a;'=b"])
def test_no_cell_starts_a_formula_whatever_the_list_separator(tmp_path, text):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"name": [text], "km": [1.5], "x": ["y"]}))
    written = (tmp_path / "t.csv").read_text(encoding="utf-8")
    assert not [cell for cell in re.split("[,;\t\n]", written) if cell.lstrip(' "').startswith(tuple("=+-@＝"))]
    assert read_table(tmp_path / "t.csv").cells["name"].tolist() == [text.strip()]


def test_formulas_that_were_never_computed_are_refused_and_computed_ones_read(tmp_path):
    for result in (7, 0):  # XlsxWriter stores 0 unless it is given the result
        with xlsxwriter.Workbook(tmp_path / f"{result}.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["km", "radius_m"])
            sheet.write(1, 0, 0)
            sheet.write_formula(1, 1, "=3+4", None, result)
    computed, pending = (read_table(tmp_path / f"{result}.xlsx", COLUMNS) for result in (7, 0))
    assert (computed.numbers("radius_m")[0], pending.numbers("km")[0]) == (7, 0)
    with pytest.raises(InputError, match=r"row 2: radius_m is '=3\+4'.*computed and saved"):
        pending.numbers("radius_m")


def test_a_table_without_a_header_is_refused(table):
    with pytest.raises(InputError, match="has no header row"):
        table("12.025,1200,a\n12.05,300,b\n")

"""The workbook beside the CSV files."""

import csv
import io
from datetime import date, datetime
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from railmaint_reports.data_files import DataTable, workbook
from railmaint_reports.order_files import write_order

MARCH = date(2027, 3, 1)


def rows_of(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.slow
def test_each_csv_file_is_a_sheet_with_real_dates_and_numbers(order, hostile, tmp_path):
    write_order(order, "survey.csv", tmp_path)
    book = load_workbook(tmp_path / "order.xlsx")
    assert sorted(book.sheetnames) == sorted(path.stem for path in tmp_path.glob("*.csv"))
    for sheet in book:
        with (tmp_path / f"{sheet.title}.csv").open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        assert (header, len(rows)) == ([cell.value for cell in sheet[1]], sheet.max_row - 1)
    (repair,) = rows_of(book["repairs"])
    assert (repair["due"], repair["position_km"]) == (datetime(2027, 3, 1), 17.5)
    assert (repair["position"], repair["label"]) == ("17.5", hostile)
    assert [row["start"] for row in rows_of(book["slots"])] == [s.start for s in order.slots]
    assert rows_of(book["programme"])[0]["month"] == datetime(2027, 3, 1)
    assert f"{order.slots[0].start:%Y-%m-%dT%H:%M}," in (tmp_path / "slots.csv").read_text("utf-8")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", "#N/A", "007", "2027-03-01"])
def test_text_stays_text(text):
    content = workbook([DataTable("t", [text], [[text]])], MARCH)
    cells = load_workbook(io.BytesIO(content))["t"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s")] * 2


def test_a_character_that_a_workbook_cannot_hold_is_replaced():
    content = workbook([DataTable("t", ["label"], [["a\x1bb\uffff"]])], MARCH)
    assert load_workbook(io.BytesIO(content))["t"]["A2"].value == "a\ufffdb\ufffd"


def test_the_same_tables_give_the_same_bytes_with_no_time_of_writing():
    tables = [DataTable("t", ["day", "km"], [[MARCH, 1.5]])]
    content = workbook(tables, MARCH)
    assert content == workbook(tables, MARCH)
    assert {entry.date_time[0] for entry in ZipFile(io.BytesIO(content)).infolist()} == {1980}
    assert load_workbook(io.BytesIO(content)).properties.modified == datetime(2027, 3, 1)

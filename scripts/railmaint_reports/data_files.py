"""Tables of values, written as CSV files and as one workbook."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from railmaint_env.readers import csv_text

Value = str | float | bool | date | None

_ROWS_TO_MEASURE = 200
_WIDEST_COLUMN = 80
# A heading needs room for the button of its filter.
_PADDING = 4
# Characters that XML forbids, beside the control characters that openpyxl knows of.
_NON_CHARACTERS = dict.fromkeys([0xFFFE, 0xFFFF, *range(0xD800, 0xE000)], "\ufffd")


@dataclass(frozen=True)
class DataTable:
    """Numbers, dates and text under a header. ``name`` names its CSV file and its sheet."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]


def data_table(name: str, header: str, records: Iterable[dict[str, Any]]) -> DataTable:
    """A table with a row for each record. ``header`` lists its keys, with commas between them."""
    keys = header.split(",")
    return DataTable(name, keys, [[record[key] for key in keys] for record in records])


def csv_files(tables: Sequence[DataTable]) -> dict[str, bytes]:
    """The content of each table's CSV file, by the file's name."""
    files = {}
    for table in tables:
        rows = ([_in_csv(value) for value in row] for row in table.rows)
        # Without a byte-order mark, Excel misreads labels.
        files[f"{table.name}.csv"] = csv_text(table.header, rows).encode("utf-8-sig")
    return files


def workbook(tables: Sequence[DataTable], dated: date) -> bytes:
    """An xlsx file with a sheet for each table. The same tables give the same bytes.

    Args:
        tables: The sheets, in their order.
        dated: The day that the file gives as that of its making, in place of the clock's.
    """
    book = Workbook(write_only=True)
    book.properties.creator = "railmaint"
    book.properties.created = datetime(dated.year, dated.month, dated.day)
    book.properties.modified = book.properties.created
    for table in tables:
        _add_sheet(book, table)
    # Workbook.save would stamp the properties with the time, and so does any new zip entry.
    stamped = io.BytesIO()
    ExcelWriter(book, ZipFile(stamped, "w")).save()
    timeless = io.BytesIO()
    with ZipFile(stamped) as source, ZipFile(timeless, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return timeless.getvalue()


def _in_csv(value: Value) -> Value:
    return f"{value:%Y-%m-%dT%H:%M}" if isinstance(value, datetime) else value


def _add_sheet(book: Workbook, table: DataTable) -> None:
    sheet = book.create_sheet(table.name)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.header))}{len(table.rows) + 1}"
    for index, name in enumerate(table.header):
        widths = [_width(row[index]) for row in table.rows[:_ROWS_TO_MEASURE]]
        width = min(max([len(name), *widths]) + _PADDING, _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(index + 1)].width = width
    headings = [_text_cell(sheet, name) for name in table.header]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in table.rows:
        sheet.append([_cell(sheet, value) for value in row])


def _width(value: Value) -> int:
    return len(f"{value:.3f}" if isinstance(value, float) else str(value))


def _cell(sheet: Any, value: Value) -> Cell | Value:
    if isinstance(value, str):
        return _text_cell(sheet, value) if value else None
    if isinstance(value, date):
        cell = WriteOnlyCell(sheet)
        cell.value = value
        cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
        return cell
    return value


def _text_cell(sheet: Any, text: str) -> Cell:
    """Left to itself, openpyxl would take "=1+1" for a formula and "#N/A" for an error."""
    text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", text).translate(_NON_CHARACTERS)
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # it then stays text when somebody edits the cell
    return cell

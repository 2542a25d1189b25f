"""An xlsx workbook as grids of cells.

openpyxl streams a sheet. The faster calamine fills in the whole rectangle between a sheet's
corners, so that one stray cell far away aborts the process.
"""

import copy
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from typing import Any

from railmaint_env.model.errors import InputError
from railmaint_env.readers.tables.cells import Cell, Row
from railmaint_env.readers.tables.sheet import (
    HEADER_WITHIN_ROWS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Sheet,
    too_many_rows,
)

_LAST_ROW = 1_048_576
_CHUNK_BYTES = 1 << 20
# A formula with no stored result, as scripts write them. A result of "" has the type "str".
_UNCALCULATED = re.compile(rb'(?<!t="str")><f[^<>]{0,200}>[^<]{0,8192}</f>(?:<v ?/>|<v></v>)?</c>')
# Other scripts store 0 for every formula, and ask for a calculation when the file is opened.
_RESULT = re.compile(rb"(?:</f>|<f [^<>]{0,200}/>)<v>([^<]{1,40})</v>")
_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(?:1|true)"')

# The stored values that mean, in one workbook, that a formula was never calculated.
_NoResults = tuple[int | None, ...]


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    """The worksheets. A formula gives its stored result, or its own text if it has none."""
    from openpyxl import load_workbook

    with _as_input_error(source):
        no_results, most_rows = _inspect(content, source)
        load = partial(load_workbook, read_only=True, keep_links=False)
        values = load(io.BytesIO(content), data_only=True).worksheets
        formulas = load(io.BytesIO(content)).worksheets if no_results else [None] * len(values)
    sheets = []
    for sheet, twin in zip(values, formulas, strict=True):
        where = f"{source}, sheet {sheet.title!r}"
        rows = partial(_rows, sheet, twin, no_results, where)
        sheets.append(
            Sheet(where, rows, most_rows, sheet.title, hidden=sheet.sheet_state != "visible")
        )
    return sheets


@contextmanager
def _as_input_error(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook makes openpyxl raise almost anything
        raise InputError(
            f"{source} is not a readable xlsx workbook ({error!s:.80}); save it as xlsx or CSV"
        ) from error


def _inspect(content: bytes, source: str) -> tuple[_NoResults, int]:
    """What uncalculated formulas hold, and the rows of the longest sheet.

    What is too large is refused before any of it is parsed.
    """
    too_large = InputError(
        f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB; "
        "save only the sheet that is needed, or save it as CSV"
    )
    unpacked_bytes = zeros = results = most_rows = 0
    uncalculated = on_load = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large
        for member in map(copy.copy, archive.infolist()):
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            member.file_size = 2 * MAX_UNPACKED_BYTES  # the stated size may be a lie
            rows = 0
            with archive.open(member) as file:
                while chunk := file.read(_CHUNK_BYTES):
                    unpacked_bytes += len(chunk)
                    rows += chunk.count(b"</row>")
                    if unpacked_bytes > MAX_UNPACKED_BYTES:
                        raise too_large
                    if rows > MAX_ROWS + HEADER_WITHIN_ROWS:
                        raise too_many_rows(source)
                    if member.filename.endswith("workbook.xml"):
                        on_load |= _CALCULATE_ON_LOAD.search(chunk) is not None
                    elif b"</f>" in chunk:
                        uncalculated |= _UNCALCULATED.search(chunk) is not None
                        stored = _RESULT.findall(chunk)
                        zeros, results = zeros + stored.count(b"0"), results + len(stored)
            most_rows = max(most_rows, rows)
    # A program that saves such a file without calculating drops the request, but keeps the zeros.
    if (zeros and on_load) or zeros == results > 1:
        return (None, 0), most_rows
    return (None,) if uncalculated else (), most_rows


def _rows(
    sheet: Any, formula_sheet: Any, no_results: _NoResults, source: str, width: int
) -> Iterator[Row]:
    values = _values(sheet, width)
    formulas = repeat(None) if formula_sheet is None else _values(formula_sheet, width)
    numbered = enumerate(zip(values, formulas, strict=False), 1)
    while True:
        # Guarded a row at a time, so that the warning filter never outlives a yield.
        with _as_input_error(source):
            row = _next_filled(numbered, no_results, source)
        if row is None:
            return
        yield row


def _values(sheet: Any, width: int) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would drop rows
    yield from sheet.iter_rows(max_col=width, values_only=True)


def _next_filled(
    numbered: Iterator[tuple[int, tuple[Any, Any]]], no_results: _NoResults, source: str
) -> Row | None:
    blank = None
    for number, (values, formulas) in numbered:
        if number > _LAST_ROW:
            raise too_many_rows(source)
        if values is blank and formulas is None:  # openpyxl repeats one object for missing rows
            continue
        if formulas is not None:
            values = [f if v in no_results else v for v, f in zip(values, formulas, strict=True)]
        if values.count(None) == len(values):
            blank = values
            continue
        cells = [_cell(value) for value in values]
        if cells.count("") < len(cells):
            return number, cells
    return None


def _cell(value: object) -> Cell:
    if type(value) is float or (type(value) is int and abs(value) < 1e15):
        return float(value)
    return "" if value is None else str(value).strip()

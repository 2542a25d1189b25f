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


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    """The worksheets. A formula gives its stored result, or its own text if it has none."""
    from openpyxl import load_workbook

    with _as_input_error(source):
        uncalculated = _inspect(content, source)
        load = partial(load_workbook, read_only=True, keep_links=False)
        values = load(io.BytesIO(content), data_only=True).worksheets
        formulas = load(io.BytesIO(content)).worksheets if uncalculated else [None] * len(values)
    sheets = []
    for sheet, twin in zip(values, formulas, strict=True):
        where = f"{source}, sheet {sheet.title!r}"
        rows = partial(_rows, sheet, twin, where)
        sheets.append(Sheet(where, rows, sheet.title, hidden=sheet.sheet_state != "visible"))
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


def _inspect(content: bytes, source: str) -> bool:
    """Refuse what is too large before any of it is parsed. Are there uncalculated formulas?"""
    too_large = InputError(
        f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB; "
        "save only the sheet that is needed, or save it as CSV"
    )
    unpacked_bytes, uncalculated = 0, False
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
                    if not uncalculated and b"</f>" in chunk:
                        uncalculated = _UNCALCULATED.search(chunk) is not None
    return uncalculated


def _rows(sheet: Any, formula_sheet: Any, source: str, width: int) -> Iterator[Row]:
    values = _values(sheet, width)
    formulas = repeat(None) if formula_sheet is None else _values(formula_sheet, width)
    numbered = enumerate(zip(values, formulas, strict=False), 1)
    while True:
        # Guarded a row at a time, so that the warning filter never outlives a yield.
        with _as_input_error(source):
            row = _next_filled(numbered, source)
        if row is None:
            return
        yield row


def _values(sheet: Any, width: int) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would drop rows
    yield from sheet.iter_rows(max_col=width, values_only=True)


def _next_filled(numbered: Iterator[tuple[int, tuple[Any, Any]]], source: str) -> Row | None:
    blank = None
    for number, (values, formulas) in numbered:
        if number > _LAST_ROW:
            raise too_many_rows(source)
        if values is blank and formulas is None:  # openpyxl repeats one object for missing rows
            continue
        if formulas is not None:
            values = [f if v is None else v for v, f in zip(values, formulas, strict=True)]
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

"""An xlsx workbook as grids of cells.

openpyxl streams a sheet. The faster calamine fills in the whole rectangle between a sheet's
corners, so that one stray cell far away aborts the process.
"""

import copy
import html
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

from railmaint_env.model.errors import InputError
from railmaint_env.readers.tables.cells import Cell, Row
from railmaint_env.readers.tables.number_formats import converter_for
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
_HIDDEN_ROW = re.compile(
    rb"""<(?:\w+:)?row(?=[^<>]*\s(?:hidden=["'](?:1|true)|ht=["']0["']))([^<>]*)>"""
)
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d{1,7})""")
_FORMAT_CODE = re.compile(rb"""formatCode=(["'])(.{0,400}?)\1""")
_LONGEST_TAG_BYTES = 2_000

# The stored values that mean, in one workbook, that a formula was never calculated.
_NoResults = tuple[int | None, ...]


@dataclass(frozen=True)
class _Inspection:
    """What a quick pass over a workbook's XML finds, which openpyxl's streaming does not tell."""

    no_results: _NoResults
    most_rows: int
    hidden_rows: dict[str, set[int]]  # by the sheet's path in the archive
    has_converting_formats: bool


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    """The worksheets. A formula gives its stored result, or its own text if it has none.

    Args:
        content: The file's bytes.
        source: The file's name, for messages.

    Returns:
        Every sheet, hidden or not. Its rows are parsed only when they are read.

    Raises:
        InputError: If the workbook is damaged or too large.
    """
    from openpyxl import load_workbook

    with _as_input_error(source):
        found = _inspect(content, source)
        load = partial(load_workbook, read_only=True, keep_links=False)
        values: list[Any] = load(io.BytesIO(content), data_only=True).worksheets
        formulas = (
            load(io.BytesIO(content)).worksheets if found.no_results else [None] * len(values)
        )
    sheets = []
    for sheet, twin in zip(values, formulas, strict=True):
        where = f"{source}, sheet {sheet.title!r}"
        sheets.append(
            Sheet(
                where,
                partial(_rows, sheet, twin, found, where),
                found.most_rows,
                sheet.title,
                hidden=sheet.sheet_state != "visible",
                hidden_rows=frozenset(found.hidden_rows.get(sheet._worksheet_path, ())),
            )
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


def _inspect(content: bytes, source: str) -> _Inspection:
    """Pass over the workbook's XML. What is too large is refused before any of it is parsed."""
    too_large = InputError(
        f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB; "
        "save only the sheet that is needed, or save it as CSV"
    )
    unpacked_bytes = 0
    zeros = 0
    results = 0
    most_rows = 0
    uncalculated = False
    on_load = False
    has_converting_formats = False
    hidden_rows: dict[str, set[int]] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large
        for member in map(copy.copy, archive.infolist()):
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            member.file_size = 2 * MAX_UNPACKED_BYTES  # the stated size may be a lie
            rows = 0
            tail = b""  # a tag may lie across two chunks
            hidden = hidden_rows.setdefault(member.filename, set())
            with archive.open(member) as file:
                while chunk := file.read(_CHUNK_BYTES):
                    unpacked_bytes += len(chunk)
                    rows += chunk.count(b"</row>")
                    if unpacked_bytes > MAX_UNPACKED_BYTES:
                        raise too_large
                    if rows > MAX_ROWS + HEADER_WITHIN_ROWS:
                        raise too_many_rows(source)
                    hidden.update(_hidden_rows(tail + chunk))
                    has_converting_formats |= _has_converting_format(tail + chunk)
                    tail = chunk[-_LONGEST_TAG_BYTES:]
                    if member.filename.endswith("workbook.xml"):
                        on_load |= _CALCULATE_ON_LOAD.search(chunk) is not None
                    elif b"</f>" in chunk:
                        uncalculated |= _UNCALCULATED.search(chunk) is not None
                        stored = _RESULT.findall(chunk)
                        zeros += stored.count(b"0")
                        results += len(stored)
            most_rows = max(most_rows, rows)
    # A program that saves such a file without calculating drops the request, but keeps the zeros.
    if (zeros and on_load) or zeros == results > 1:
        no_results: _NoResults = (None, 0)
    else:
        no_results = (None,) if uncalculated else ()
    return _Inspection(no_results, most_rows, hidden_rows, has_converting_formats)


def _hidden_rows(xml: bytes) -> list[int]:
    numbers = map(_ROW_NUMBER.search, _HIDDEN_ROW.findall(xml))
    return [int(number[1]) for number in numbers if number]


def _has_converting_format(xml: bytes) -> bool:
    codes = (code.decode(errors="replace") for _, code in _FORMAT_CODE.findall(xml))
    return any(converter_for(html.unescape(code)) for code in codes)


def _rows(
    sheet: Any, formula_sheet: Any, found: _Inspection, source: str, width: int
) -> Iterator[Row]:
    values = (_shown_values if found.has_converting_formats else _values)(sheet, width)
    formulas = repeat(None) if formula_sheet is None else _values(formula_sheet, width)
    numbered = enumerate(zip(values, formulas, strict=False), 1)
    while True:
        # Guarded a row at a time, so that the warning filter never outlives a yield.
        with _as_input_error(source):
            row = _next_filled(numbered, found.no_results, source)
        if row is None:
            return
        yield row


def _values(sheet: Any, width: int) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would drop rows
    yield from sheet.iter_rows(max_col=width, values_only=True)


def _shown_values(sheet: Any, width: int) -> Iterator[tuple[Any, ...]]:
    """``_values``, but as the number formats show them. This is slower."""
    sheet.reset_dimensions()
    previous = None
    values: tuple[Any, ...] = ()
    for cells in sheet.iter_rows(max_col=width):
        if cells is not previous:
            values = tuple(map(_shown_value, cells))
        previous = cells
        yield values


def _shown_value(cell: Any) -> Any:
    # A stored 0 is kept, since it may mark a formula that was never calculated.
    if type(cell.value) in (int, float) and cell.value:
        convert = converter_for(cell.number_format)
        return convert(cell.value) if convert else cell.value
    return cell.value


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

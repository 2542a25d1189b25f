"""Delimited text as a grid of cells."""

import codecs
import csv
import io
from collections.abc import Iterator
from functools import partial

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import decode_text
from railmaint_env.readers.tables.cells import Row
from railmaint_env.readers.tables.sheet import HEADER_WITHIN_ROWS, MAX_ROWS, Sheet, too_many_rows

# The comma is last because it also turns up inside the cells of files with the others.
_DELIMITERS = "\t;|,"


def decode_table(content: bytes) -> str:
    """``decode_text``, and also what databases export: UTF-32, and UTF-16 without its mark."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", errors="replace")
    for zeros, encoding in ((content[1:16:2], "utf-16-le"), (content[0:16:2], "utf-16-be")):
        if zeros == bytes(8):
            return content.decode(encoding, errors="replace")
    return decode_text(content)


def text_sheets(content: bytes, source: str) -> list[Sheet]:
    """The text as it reads with each delimiter, the most telling one first."""
    text = decode_table(content).rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{source} is neither text nor an xlsx workbook; save it as CSV or xlsx")
    if (text.count("\n") or text.count("\r")) > MAX_ROWS + HEADER_WITHIN_ROWS:
        raise too_many_rows(source)
    utf8 = text.replace("\r\r\n", "\r\n").encode()
    sheet = partial(Sheet, source, code_page_guessed=not _is_unicode(content))
    return [
        sheet(partial(_rows, utf8, source, delimiter), delimiter=delimiter)
        for delimiter in _DELIMITERS
    ]


def _is_unicode(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return b"\x00" in content[:100]  # UTF-16 or UTF-32
    return True


def _rows(utf8: bytes, source: str, delimiter: str, width: int) -> Iterator[Row]:
    # Not StringIO, which would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="")
    # Strict, or one stray quotation mark would swallow the rows below it unnoticed.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number}: a quotation mark is not closed where its cell ends, or a "
            f"cell is too long ({error}); correct that row"
        ) from None

"""Delimited text as a grid of cells.

The text is split at each delimiter in turn, and the split that shows the wanted header is used.
``csv.Sniffer`` goes by the counts of characters alone, and fails on some files that this reads.
"""

import csv
import io
from collections.abc import Iterator
from functools import partial

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import decode_text, encoding_of
from railmaint_env.readers.tables.cells import Row
from railmaint_env.readers.tables.sheet import HEADER_WITHIN_ROWS, MAX_ROWS, Sheet, too_many_rows

# The comma is last because it also turns up inside the cells of files with the others.
_DELIMITERS = "\t;|,"


def text_sheets(content: bytes, source: str) -> list[Sheet]:
    """The text as it reads with each delimiter, the most telling one first.

    Args:
        content: The file's bytes.
        source: The file's name, for messages.

    Returns:
        A sheet for each delimiter. Its rows are split only when they are read.

    Raises:
        InputError: If the bytes are no text, or have too many rows.
    """
    text = decode_text(content).rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{source} is neither text nor an xlsx workbook; save it as CSV or xlsx")
    most_rows = (text.count("\n") or text.count("\r")) + 1
    if most_rows > MAX_ROWS + HEADER_WITHIN_ROWS:
        raise too_many_rows(source)
    utf8 = text.replace("\r\r\n", "\r\n").encode()
    sheet = partial(Sheet, source, code_page_guessed=encoding_of(content) == "cp1252")
    return [
        sheet(partial(_rows, utf8, source, delimiter), most_rows, delimiter=delimiter)
        for delimiter in _DELIMITERS
    ]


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

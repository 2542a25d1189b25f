"""Finding the table in a file: its sheet or delimiter, and its header below any title."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.readers.files import StrPath, decode_text, read_bytes
from railmaint_env.readers.tables.cells import Cell, Row, folded, text_of
from railmaint_env.readers.tables.delimited import text_sheets
from railmaint_env.readers.tables.quantities import unit_named
from railmaint_env.readers.tables.sheet import (
    HEADER_WITHIN_ROWS,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_ROWS,
    Sheet,
    too_many_rows,
)
from railmaint_env.readers.tables.workbook import workbook_sheets

# How much a row looks like the header that is wanted: from 0, not at all, to 1, wholly.
HeaderScore = Callable[[Sequence[str]], float]

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# Files that people give in place of a table, by how their text starts.
_OTHER_FORMATS = {
    r"BEGIN:VCALENDAR": "a calendar (iCalendar), and calendars are not read",
    r"%PDF-": "a PDF, and documents are not read",
    r"<(?:\?xml|!doctype|html|table)": "XML or a web page, and these are not read",
    r'(?:\[\s*)?\{\s*"': "JSON, which is not read here",
}


class EmptyFileError(InputError):
    """A file with no cell in it."""


@dataclass(frozen=True)
class Table:
    """A header and the rows below it.

    Attributes:
        sheet: The grid of cells that holds the table.
        header_row: The header's row, as an editor or a spreadsheet numbers it.
        header: The headings.
        titles: The text of each row above the header.
        is_one_of_several: Whether the workbook has other sheets, which were passed over.
        units: The cells of a row of units under the header, if there is one.
    """

    sheet: Sheet
    header_row: int
    header: tuple[str, ...]
    titles: tuple[str, ...]
    is_one_of_several: bool
    units: tuple[str, ...] = ()

    @property
    def at_header(self) -> str:
        """The file and row of the header, to start a message."""
        return f"{self.sheet.source}, row {self.header_row}"

    def unit_under(self, index: int) -> str:
        """A column's entry in the row of units, without brackets; "" if there is no such row."""
        return self.units[index].strip("()[] ") if self.units else ""

    def with_units(self) -> "Table":
        """This table, with a row of units directly under the header set apart as ``units``."""
        texts = tuple(map(text_of, next(self.rows(), (0, []))[1]))
        has_unit = any(unit_named(text.strip("()[] ")) for text in texts)
        if has_unit and not any(char.isdigit() for text in texts for char in text):
            return replace(self, units=texts)
        return self

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty, each at least as long as the header."""
        width = len(self.header)
        below = dropwhile(lambda row: row[0] <= self.header_row, self.sheet.rows(width))
        for count, (number, cells) in enumerate(islice(below, int(bool(self.units)), None), 1):
            if count > MAX_ROWS:
                raise too_many_rows(self.sheet.source)
            cells += [""] * (width - len(cells))
            yield number, cells

    def overflows(self, cells: Sequence[Cell]) -> bool:
        """Whether a row has more cells than the header, and so may have slipped sideways."""
        return len(cells) > len(self.header) and any(cells[len(self.header) :])


def find_table(content: bytes, source: str, score: HeaderScore, sheet: str | None = None) -> Table:
    """The table whose header ``score`` rates highest. The caller checks that it will do.

    Args:
        content: The file's bytes.
        source: The file's name, for messages.
        score: Rates a row as the header, from 0 to 1.
        sheet: The name of the workbook's sheet, or None to try every visible one.

    Returns:
        The best table. A text is tried with each delimiter, as if each gave another sheet.

    Raises:
        InputError: If the file is empty or no table, or if several sheets have the header.
    """
    if content.startswith(_OLD_OFFICE):
        raise InputError(
            f"{source} is an old xls workbook or has a password; save it as plain xlsx or CSV"
        )
    is_workbook = content.startswith(_ZIP)
    if is_workbook:
        sheets = _wanted(workbook_sheets(content, source), source, sheet)
    else:
        _refuse_other_formats(content, source)
        sheets = text_sheets(content, source)

    found = []
    faults = []
    for each in sheets:
        rows, fault = _first_rows(each)
        faults += [fault] if fault else []
        headers = [_trimmed(cells) for _, cells in rows]
        ranks = []
        for header in headers:
            ranks.append(_rank(header, score))
            if ranks[-1][0] == 1:  # no later row can beat a complete header
                break
        if rows:
            best = ranks.index(max(ranks))
            titles = tuple(" ".join(header) for header in headers[:best])
            is_one_of_several = is_workbook and len(sheets) > 1
            found.append(
                (ranks[best], Table(each, rows[best][0], headers[best], titles, is_one_of_several))
            )
    complete = [table.sheet.name for rank, table in found if rank[0] == 1]
    if faults and not complete and (is_workbook or len(faults) == len(sheets)):
        raise faults[-1]
    if not found:
        raise EmptyFileError(f"{source} is empty")
    if is_workbook and len(complete) > 1:
        names = ", ".join(map(repr, complete))
        raise InputError(
            f"{source} has a table on each of the sheets {names}; name one with --sheet"
        )
    return max(found, key=lambda pair: pair[0])[1]


def table_if_any(path: StrPath, score: HeaderScore) -> Table | None:
    """The table in a file, with any row of units set apart, or None if the file is empty.

    Args:
        path: The file.
        score: Rates a row as the header, from 0 to 1.

    Returns:
        The table, or None.

    Raises:
        InputError: If the file cannot be read, or holds no table.
    """
    try:
        return find_table(read_bytes(path, MAX_FILE_BYTES), str(path), score).with_units()
    except EmptyFileError:
        return None


def check_version(version: object, known: int, source: str) -> None:
    """Refuse a file of a format other than the ``known`` one.

    Args:
        version: The version that the file states.
        known: The version that this code reads.
        source: The file's name, for messages.

    Raises:
        InputError: If the two differ.
    """
    if version not in (known, str(known)):
        raise InputError(
            f"{source}: format_version {version!r:.20} is not one that this railmaint reads "
            f"({known}); upgrade it"
        )


def check_title_version(table: Table, known: int, oldest: int | None = None) -> None:
    """Refuse a table whose title states a version outside ``oldest`` to ``known``.

    Args:
        table: The table. One that states no version passes.
        known: The newest version that this code reads.
        oldest: The oldest such version. By default, ``known``.

    Raises:
        InputError: If the version is another.
    """
    version = re.search(r"format_version\W+(\d{1,9})", " ".join(table.titles))
    if version and not (oldest or known) <= int(version[1]) <= known:
        check_version(int(version[1]), known, table.sheet.source)


def _refuse_other_formats(content: bytes, source: str) -> None:
    start = decode_text(content[:400]).lstrip()
    for pattern, description in _OTHER_FORMATS.items():
        if re.match(pattern, start, re.IGNORECASE):
            example = ", such as start,end for closures" if "calendar" in description else ""
            raise InputError(
                f"{source} is {description}; give a CSV or xlsx table with a header{example}"
            )


def _wanted(sheets: list[Sheet], source: str, name: str | None) -> list[Sheet]:
    if name is None:
        return [sheet for sheet in sheets if not sheet.hidden]
    named = [sheet for sheet in sheets if folded(sheet.name) == folded(name)]
    if not named:
        known = [sheet.name for sheet in sheets]
        raise InputError(f"{source} has no sheet {name!r}. {suggest(name, known)}")
    return named[:1]


def _first_rows(sheet: Sheet) -> tuple[list[Row], InputError | None]:
    """The first rows, up to any fault in them. With the wrong delimiter, quoting looks broken."""
    rows: list[Row] = []
    try:
        for row in islice(sheet.rows(MAX_COLUMNS), HEADER_WITHIN_ROWS):
            rows.append((row[0], row[1][:MAX_COLUMNS]))
    except InputError as fault:
        return rows, fault
    return rows, None


def _trimmed(cells: Sequence[Cell]) -> tuple[str, ...]:
    last = max((index for index, cell in enumerate(cells) if cell != ""), default=0)
    return tuple(text_of(cell)[:200] for cell in cells[: last + 1])


def _rank(header: Sequence[str], score: HeaderScore) -> tuple[float, int]:
    """How likely a row is the header. Among incomplete ones, that with most names ranks first."""
    names = sum(any(map(str.isalpha, cell)) for cell in header)
    rating = score(header) if names and len(header) > 1 else 0.0
    return rating, 0 if rating == 1 else names

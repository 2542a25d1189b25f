"""Adding jobs to the user's own log, in its own layout."""

import csv
import io
import os
import re
from collections.abc import Sequence

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import StrPath, encoding_of, escape_formula, read_bytes
from railmaint_env.readers.history.reading import (
    HISTORY_FORMAT_VERSION,
    HISTORY_HEADER,
    Log,
    PastWork,
    header_score,
    read_log,
)
from railmaint_env.readers.positions.layout import PositionColumns
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.positions.parts import Positions
from railmaint_env.readers.tables.dates import ISO_PATTERN
from railmaint_env.readers.tables.finding import EmptyFileError, find_table
from railmaint_env.readers.tables.sheet import MAX_FILE_BYTES

_OPTIONAL_COLUMNS = ("rail", "order", "line", "track")
_NEW_FILE = f"# format_version {HISTORY_FORMAT_VERSION}\n{HISTORY_HEADER},rail,order\n".encode()


def history_with(path: StrPath, jobs: Sequence[PastWork], like: Notation | None = None) -> bytes:
    """Work out what a history becomes with more jobs. Nothing is written.

    The new rows follow the file's encoding, line ends, delimiter, columns, dates and notation.
    The old rows stay as they are. The header gains any column that is needed.

    Args:
        path: The history, which need not exist.
        jobs: The jobs to add.
        like: The survey's notation, for positions without a unit.

    Returns:
        The new content of the file.

    Raises:
        InputError: If the file is no history, is a workbook, or would not read back rightly.
    """
    content = read_bytes(path, MAX_FILE_BYTES) if os.path.lexists(path) else b""
    try:
        log = _read_log(content, path, like)
    except EmptyFileError:
        content = _NEW_FILE
        log = _read_log(content, path, like)
    table = log.rows.table
    if not table.sheet.delimiter:
        raise InputError(f"{path} is a workbook, which cannot be added to; save it as CSV")
    missing = [
        name
        for name in _OPTIONAL_COLUMNS
        if not log.columns[name] and any(getattr(job, name) for job in jobs)
    ]
    columns = log.columns | {name: [len(table.header) + i] for i, name in enumerate(missing)}
    rows = [_cells(log, columns, job, len(table.header) + len(missing)) for job in jobs]
    encoding = encoding_of(content)
    try:
        text = _extended(content.decode(encoding), log, missing, rows)
        longer = text.encode(encoding)
    except UnicodeError:
        raise InputError(f"{path} cannot be added to in its encoding; save it as UTF-8") from None
    if not _reads_back(longer, path, like, log, jobs):
        raise InputError(
            f"{path} would not read back rightly with the new rows; "
            f"give it the header {HISTORY_HEADER}, with dates such as 2027-03-06"
        )
    return longer


def _read_log(content: bytes, path: StrPath, like: Notation | None) -> Log:
    return read_log(find_table(content, str(path), header_score).with_units(), like)


def _cells(log: Log, columns: dict[str, list[int]], job: PastWork, width: int) -> list[str]:
    # An ISO date cannot be misread, nor settle the others the wrong way.
    sure = [] if log.dates.month_first is not None else log.dates.moments
    pattern = next((moment.pattern for moment in reversed(sure) if moment), ISO_PATTERN)
    fields = {"date": f"{job.date:{pattern}}", "work": job.work}
    fields |= {name: escape_formula(getattr(job, name)) for name in _OPTIONAL_COLUMNS}
    cells = {indices[0]: fields[name] for name, indices in columns.items() if indices}
    rows = log.rows
    cells |= _position_cells(log, rows.places[0], rows.starts, job.start_km)
    if rows.ends is not None:
        ends = _position_cells(log, rows.places[-1], rows.ends, job.end_km)
        cells |= {i: f"{cells[i]} - {text}" if i in cells else text for i, text in ends.items()}
    return [cells.get(index, "") for index in range(width)]


def _position_cells(
    log: Log, place: PositionColumns, found: Positions, km: float
) -> dict[int, str]:
    """The text of each column that holds a part of the position ``km``, by its index."""
    notation = found.notation
    columns = found.columns
    if len(found.faults) == len(found.km):  # no position yet shows the notation
        columns = (found.columns[0], *place.smaller[-1:])
        unit = columns[0].unit
        small = columns[-1].unit
        form = unit
        if len(columns) > 1:
            form = "km+m" if unit == "km" else f"mi {small}"
        notation = Notation(form, "," if log.rows.table.sheet.delimiter == ";" else ".")
    text = notation.write(km)
    parts = [text] if len(columns) == 1 else re.findall(r"-?[\d.,]+", text)
    return {
        column.index: part for column, part in zip((columns[0], columns[-1]), parts, strict=False)
    }


def _extended(text: str, log: Log, missing: list[str], rows: list[list[str]]) -> str:
    """``text`` with the ``missing`` headings added to its header, and ``rows`` to its end."""
    table = log.rows.table
    lines = list(io.StringIO(text.rstrip("\x1a\x00"), newline=""))
    header = lines[table.header_row - 1].rstrip("\r\n")
    line_end = lines[table.header_row - 1][len(header) :] or "\n"
    if missing:
        header = table.sheet.delimiter.join([header.rstrip(f"{table.sheet.delimiter} "), *missing])
        lines[table.header_row - 1] = header + line_end
    if {"line", "track"}.intersection(missing):  # version 1 knew neither
        for index, title in enumerate(lines[: table.header_row - 1]):
            lines[index] = re.sub(r"(format_version\W+)1\b", r"\g<1>2", title)
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=table.sheet.delimiter, lineterminator=line_end).writerows(rows)
    if not lines[-1].endswith(("\r", "\n")):
        lines.append(line_end)
    return "".join(lines) + buffer.getvalue()


def _reads_back(
    content: bytes, path: StrPath, like: Notation | None, old: Log, jobs: Sequence[PastWork]
) -> bool:
    """Whether the old jobs are unchanged and the new ones are there, as near as can be written."""
    try:
        new = _read_log(content, path, like)
    except InputError:
        return False
    added = list(new.history.jobs)
    for job in old.history.jobs:
        if job not in added:
            return False
        added.remove(job)
    within_km = new.rows.starts.notation.step_km
    return len(added) == len(jobs) and all(
        (found.date, found.work) == (job.date, job.work)
        and max(abs(found.start_km - job.start_km), abs(found.end_km - job.end_km)) <= within_km
        for found, job in zip(added, sorted(jobs), strict=True)
    )

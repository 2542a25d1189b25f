"""The engineer's fixes: work that must happen in a month, and places where none may."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import StrPath
from railmaint_env.readers.positions.layout import has_position
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.positions.stretches import Stretches, read_stretches
from railmaint_env.readers.tables.cells import quoted, words_of
from railmaint_env.readers.tables.columns import first_named
from railmaint_env.readers.tables.dates import read_dates
from railmaint_env.readers.tables.finding import table_if_any
from railmaint_env.readers.track_names import name_columns

FixedWorkKind = Literal["grind", "replace", "repair", "none"]

_HEADER = "month,work,start_km,end_km"
_MONTH_HEADINGS = ("month", "months", "date", "maand", "monat", "mois")
_WORK_HEADINGS = ("work", "action", "werk", "arbeit", "travaux")
_REMARK_HEADINGS = ("reason", "why", "remark", "remarks", "note", "notes", "comment", "comments")
# Only these exact words are taken, since "no grinding" must never be read as a grinding.
_WORKS: dict[str, FixedWorkKind] = {
    **dict.fromkeys(("grind", "grinding"), "grind"),
    **dict.fromkeys(("replace", "replacement", "renew", "renewal"), "replace"),
    **dict.fromkeys(("repair", "repairs"), "repair"),
    **dict.fromkeys(("none", "nothing", "no work"), "none"),
}
_RANGE = re.compile(r"\s*\.\.+\s*|\s+(?:to|-)\s+|\s*–\s*|(?<=\d{4}-\d\d)/(?=\d{4}-)")
# 2027.1 is not taken, since a spreadsheet makes that of 2027.10.
_YEAR_AND_MONTH = re.compile(r"(?P<year>\d{4})(?:[-/]|\.(?!1$))(?P<month>\d\d?)", re.ASCII)
_MONTH_AND_YEAR = re.compile(r"(?P<month>\d\d?)[-/.](?P<year>\d{4})", re.ASCII)
# A spreadsheet turns 2027-03 into Mar-27.
_NAME_AND_YEAR = re.compile(r"[^\W\d]+\.?[- ]?(?:\d\d|\d{4})")


@dataclass(frozen=True, order=True)
class Fix:
    """One row, which holds from ``month`` to ``last_month``. Each is a month's first day.

    ``line`` and ``track`` are empty where the row names none. A repair's ends may be equal.
    """

    month: date
    last_month: date
    work: FixedWorkKind
    start_km: float
    end_km: float
    line: str = ""
    track: str = ""
    source: str = ""
    row: int = 0

    @property
    def at(self) -> str:
        """The row's file and number, to start a message."""
        return f"{self.source}, row {self.row}"


@dataclass(frozen=True)
class FixesFile:
    """The fixes in the order of their rows, and the warnings about their file."""

    fixes: tuple[Fix, ...] = ()
    warnings: tuple[str, ...] = ()


def read_fixes(path: StrPath, like: Notation | None = None) -> FixesFile:
    """Read a table such as ``month,work,start_km,end_km``.

    Args:
        path: A CSV or xlsx file. Further columns may name a line and a track.
        like: The survey's notation, for positions without a unit.

    Raises:
        InputError: If a column is missing or a row cannot be read. No row is ever skipped.
    """
    table = table_if_any(path, _score)
    if table is None:
        return FixesFile()
    if _score(table.header) < 1:
        raise InputError(f"{table.at_header}: found no fixes; use the header {_HEADER}")
    month_column = first_named(table.header, _MONTH_HEADINGS)
    work_column = first_named(table.header, _WORK_HEADINGS)
    rows = read_stretches(table, [*month_column, *work_column], like)
    fixes = tuple(
        _fix(rows, index, rows.text(month_column, index), rows.text(work_column, index))
        for index in range(len(rows))
    )
    return FixesFile(fixes, (*rows.warnings, *_unread(rows, [*month_column, *work_column])))


def _score(header: Sequence[str]) -> float:
    found = [first_named(header, _MONTH_HEADINGS), first_named(header, _WORK_HEADINGS)]
    return (has_position(header) + sum(map(bool, found))) / 3


def _fix(rows: Stretches, index: int, month_text: str, work_text: str) -> Fix:
    at = rows.at(index)
    start_km, end_km = rows.stretch_km(index)
    work = _WORKS.get(" ".join(words_of(work_text)))
    if work is None:
        raise InputError(
            f"{at}: the work {quoted(work_text)} is not grind, replace, repair or none"
        )
    if work != "repair" and end_km in (None, start_km):
        raise InputError(f"{at}: {quoted(work_text)} needs a start and an end")
    months = [_month(at, text) for text in _RANGE.split(month_text, maxsplit=1)]
    if months[-1] < months[0]:
        raise InputError(f"{at}: the months {quoted(month_text)} end before they start")
    if work != "none" and months[-1] != months[0]:
        raise InputError(f"{at}: work that must happen needs one month, not {quoted(month_text)}")
    return Fix(
        month=months[0],
        last_month=months[-1],
        work=work,
        start_km=start_km,
        end_km=start_km if end_km is None else end_km,
        line=rows.lines[index],
        track=rows.tracks[index],
        source=rows.table.sheet.source,
        row=rows.rows.numbers[index],
    )


def _month(at: str, text: str) -> date:
    """The first day of the month that ``text`` names, alone or by one of its days.

    >>> {str(_month("", text)) for text in ("2027-03", "3/2027", "Mar-27", "15.03.2027")}
    {'2027-03-01'}
    """
    day = text
    if parts := _YEAR_AND_MONTH.fullmatch(text) or _MONTH_AND_YEAR.fullmatch(text):
        day = f"{parts['year']}-{parts['month']}-01"
    elif _NAME_AND_YEAR.fullmatch(text):
        day = f"01-{text}"
    dates = read_dates([day])
    if dates.month_first is not None:
        raise InputError(
            f"{at}: {quoted(text)} could have the day or the month first; write it as in 2027-03"
        )
    if (moment := dates.moments[0]) is None:
        raise InputError(f"{at}: {quoted(text)} is not a month, such as 2027-03")
    return moment.at.date().replace(day=1)


def _unread(rows: Stretches, read: list[int]) -> Iterator[str]:
    """A further column may be meant to change a fix, as a status or a last month would."""
    header = rows.table.header
    names = name_columns(header)
    positions = [column.index for place in rows.places for column in place.columns]
    known = {*read, *positions, *names["line"], *names["track"]}
    for column, heading in enumerate(header):
        is_remark = bool(first_named([heading], _REMARK_HEADINGS))
        has_values = any(rows.text([column], index) for index in range(len(rows)))
        if column not in known and has_values and not is_remark:
            yield f"The column {quoted(heading)} is not read, and every row holds as it stands."

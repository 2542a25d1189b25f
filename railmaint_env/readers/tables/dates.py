"""A column of dates, with or without times, as people and spreadsheets write them.

dateutil does not serve here: it takes 01.03.2027 for 3 January, knows only English months, and
reads each cell alone, whereas the rest of a column often settles the order of day and month.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from railmaint_env.readers.tables.cells import Cell, folded

DAY_FIRST = "dmy"
MONTH_FIRST = "mdy"
ISO_PATTERN = "%Y-%m-%d"

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januari januar janv janvier",
            "feb february februari februar fev fevr fevrier",
            "mar march mrt maart marz maerz mrz mars",
            "apr april avr avril",
            "may mei mai",
            "jun june juni juin",
            "jul july juli juil juillet",
            "aug august augustus aout",
            "sep sept september septembre",
            "oct october okt oktober octobre",
            "nov november novembre",
            "dec december dez dezember decembre",
        ),
        start=1,
    )
    for name in names.split()
}
_TIME = re.compile(
    r"(?:^|(?<=\d)t|[ ,]+)(?P<hour>\d\d?)"
    r"(?:(?::|h|u|(?<= \d\d)\.|(?<=^\d\d)\.)(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"|h|(?= ?[ap]m))(?: ?(?P<half>[ap])m| uhr| uur)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^[a-z]{2,10}\.?,? (?=\d+[-/.]\d|\d+\.? [a-z]|[a-z])")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?", re.ASCII)
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)
# Databases write dates such as 1900-01-01, 1970-01-01 and 9999-12-31 for "none".
NO_DATE = re.compile(r"\b(?:0000|1899|1900|1970|2099|9999)\b")
_REAL_YEARS = range(1901, 2099)
_UNIX_DAY_ZERO = (1970, 1, 1)


class Moment(NamedTuple):
    """A date and time as a cell gives it.

    Attributes:
        at: The date and the time on the clock.
        has_time: Whether the cell gives a time.
        zone: The time zone as it is written, or "".
        pattern: A pattern for ``strftime`` that writes another date in the same way.
    """

    at: datetime
    has_time: bool
    zone: str
    pattern: str


@dataclass(frozen=True)
class Dates:
    """A moment for each cell, or None where there is no date.

    If the column does not settle the order of day and month, ``moments`` has the day first,
    ``month_first`` is the other reading, and ``doubtful`` the first cell on which they differ.
    """

    moments: list[Moment | None]
    month_first: list[Moment | None] | None = None
    doubtful: int = 0


def read_dates(cells: Sequence[Cell], order: str | None = None, heading: str = "") -> Dates:
    """The dates in a column. ``order``, or a heading such as "Date (mm/dd/yyyy)", settles 01/02.

    Args:
        cells: The column's cells.
        order: "dmy" or "mdy", if the user has said which.
        heading: The column's heading.

    Returns:
        Each cell's date, and the other reading too if the order of day and month stays open.

    >>> [str(each.at) for each in read_dates(["03/01/2027 11:30 PM", "03/13/2027"]).moments]
    ['2027-03-01 23:30:00', '2027-03-13 00:00:00']
    """
    order = order or _order_in(heading)
    distinct = set(cells)
    readings = [
        {cell: _moment(folded(cell), each) for cell in distinct}
        for each in ([order] if order else [DAY_FIRST, MONTH_FIRST])
    ]
    one_way = readings[0]
    other_way = readings[-1]
    # A date such as 13/03/2027 can be read in only one order, and so proves that order.
    proves_one = any(one_way[cell] and not other_way[cell] for cell in distinct)
    proves_other = any(other_way[cell] and not one_way[cell] for cell in distinct)
    if proves_one != proves_other:
        settled = one_way if proves_one else other_way
        one_way = settled
        other_way = settled
    moments = [one_way[cell] for cell in cells]
    differing = {cell for cell in distinct if _at(one_way[cell]) != _at(other_way[cell])}
    if not differing:
        return Dates(moments)
    doubtful = next(index for index, cell in enumerate(cells) if cell in differing)
    return Dates(moments, [other_way[cell] for cell in cells], doubtful)


def time_of_day(cell: Cell) -> timedelta | None:
    """The time since midnight, if the cell holds a time and no date."""
    time = _TIME.fullmatch(folded(cell))
    return _since_midnight(time) if time else None


def _at(moment: Moment | None) -> datetime | None:
    return moment.at if moment else None


def _order_in(heading: str) -> str | None:
    if re.search(r"\b(dd|tt|jj)\W?mm\W?(yy|jj|aa)|\bdmy\b", folded(heading)):
        return DAY_FIRST
    return MONTH_FIRST if re.search(r"\bmm\W?dd\W?yy|\bmdy\b", folded(heading)) else None


def _moment(text: str, order: str) -> Moment | None:
    if len(text) > 60:
        return None
    if _SERIAL.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        at = _SPREADSHEET_DAY_ZERO + timedelta(minutes=minutes)
        return Moment(at, not text.isdigit(), "", ISO_PATTERN)
    time = _TIME.search(text)
    since_midnight = _since_midnight(time) if time else timedelta()
    day_text = text[: time.start()] if time else text
    found = _day(_WEEKDAY.sub("", day_text), order)
    if found is None or since_midnight is None:
        return None
    *day, pattern = found
    if day[0] not in _REAL_YEARS or tuple(day) == _UNIX_DAY_ZERO:
        return None
    try:
        at = datetime(*found[:3]) + since_midnight
    except ValueError:
        return None
    return Moment(at, bool(time), (time and time["zone"]) or "", pattern)


def _since_midnight(time: re.Match[str]) -> timedelta | None:
    hour, minute, second = (int(time[part] or 0) for part in ("hour", "minute", "second"))
    if time["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if time["half"] == "p" else 0)
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    return since if max(minute, second) < 60 and since <= timedelta(days=1) else None


def _day(text: str, order: str) -> tuple[int, int, int, str] | None:
    """The year, month and day, and the pattern."""
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in parts.groups() if part)
        return year, month, day, ISO_PATTERN
    if parts := _YEAR_LAST.fullmatch(text):
        first, separator, second, last = parts.groups()
        # Nobody who writes the month first separates it with points.
        if order == DAY_FIRST or separator == ".":
            return _year(last), int(second), int(first), separator.join(("%d", "%m", "%Y"))
        return _year(last), int(first), int(second), separator.join(("%m", "%d", "%Y"))
    tokens = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", text))
    months = [_MONTHS[token] for token in tokens if token in _MONTHS]
    numbers = [token for token in tokens if token.isdigit()]
    if (len(tokens), len(months), len(numbers)) != (3, 1, 2):
        return None
    day_text, year_text = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _year(year_text), months[0], int(day_text[:3]), ISO_PATTERN


def _year(text: str) -> int:
    year = int(text)
    return year if len(text) > 2 else year + (2000 if year < 70 else 1900)

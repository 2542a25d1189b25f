"""The week as a file: the table that we write, one typed by hand, or our saved JSON."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import StrPath, decode_text, read_bytes
from railmaint_env.readers.tables.cells import (
    Cell,
    folded,
    is_ambiguous,
    number_of,
    plain_digits,
    quoted,
    text_of,
    words_of,
)
from railmaint_env.readers.tables.finding import (
    Table,
    check_title_version,
    check_version,
    find_table,
)
from railmaint_env.readers.tables.selection import starts_a_total
from railmaint_env.readers.tables.sheet import MAX_FILE_BYTES
from railmaint_env.readers.week import DAYS, WEEK_FORMAT_VERSION, Week, hourly_cost

_LARGEST = 1e12
_DAY_NAMES = {
    **{name: (i,) for i, day in enumerate(DAYS) for name in (day, f"{day}s", day[:3], day[:4])},
    **dict.fromkeys(("workday", "workdays", "weekday", "weekdays"), (0, 1, 2, 3, 4)),
    **dict.fromkeys(("weekend", "weekends"), (5, 6)),
    "daily": tuple(range(7)),
}
_KINDS = {"train": "trains", "trains": "trains", "cost": "cost", "costs": "cost"}
_HOUR_WORDS = {"hour", "hours", "time", "interval"}
_CLOCK = r"(\d{1,2})(?:[:.]00?){0,2} ?h?"
_HOURS = re.compile(rf"{_CLOCK}(?: ?(?:-|to) ?{_CLOCK})?", re.ASCII)
_LAYOUT = "a header such as hour,workday_trains,saturday_trains,sunday_trains"


class WeekFile(NamedTuple):
    """``trains_per_hour`` is None for a file that has only costs."""

    hourly_cost: Week
    trains_per_hour: Week | None


class _Entry(NamedTuple):
    row: int
    days: Cell
    hours: Cell
    value: Cell


def week_csv(trains_per_hour: Sequence[Sequence[float]], title: str) -> str:
    """The week as a table that people can read, change and give to ``read_hourly_cost``.

    Args:
        trains_per_hour: Seven days from Monday, each of 24 hours.
        title: Text for the comment above the header.

    Returns:
        The table as CSV.
    """
    # Letters and digits only, so that no spreadsheet finds a formula in a station's name.
    title = " ".join(re.findall(r"\w+(?:-\d+)*", title))
    lines = [f"# format_version {WEEK_FORMAT_VERSION}", f"# {title}"]
    lines.append(",".join(["hour", *(f"{day}_trains" for day in DAYS)]))
    for hour in range(24):
        lines.append(",".join([str(hour), *(f"{day[hour]:g}" for day in trains_per_hour)]))
    return "\n".join(lines) + "\n"


def read_hourly_cost(path: StrPath) -> Week:
    """The cost of each hour from Monday to Sunday, as ``Scenario.slots.hourly_cost`` takes it.

    The file is a weekly table of trains or of costs, in CSV or xlsx, or the saved output of
    ``railmaint timetable --json``.

    Args:
        path: The file.

    Returns:
        Seven days, each of 24 costs.

    Raises:
        InputError: If the file does not give every hour of the week exactly once.
    """
    return read_week(path).hourly_cost


def read_week(path: StrPath) -> WeekFile:
    """Read the file of ``read_hourly_cost``, and keep its counts of trains too.

    Args:
        path: The file.

    Returns:
        The cost of each hour, and the trains in it if the file counts them.

    Raises:
        InputError: If the file does not give every hour of the week exactly once.
    """
    content = read_bytes(path, MAX_FILE_BYTES)
    if content.startswith(b"PK") and b"stop_times.txt" in content:
        raise InputError(
            f"{path} is a GTFS feed; make a weekly table of it with `railmaint timetable --out`"
        )
    if decode_text(content[:400]).lstrip(" \t\r\nï»¿").startswith("{"):
        return _from_json(decode_text(content), str(path))
    table = find_table(content, str(path), _header_score)
    check_title_version(table, WEEK_FORMAT_VERSION)
    if _header_score(table.header) < 1:
        raise InputError(f"{table.sheet.source}: found no weekly table; start it with {_LAYOUT}")
    kind = _kind(table)
    week = _filled(_entries(table, kind), table.sheet.source)
    return WeekFile(hourly_cost(week), week) if kind == "trains" else WeekFile(week, None)


def _from_json(text: str, source: str) -> WeekFile:
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}") from None
    check_version(saved.get("format_version", WEEK_FORMAT_VERSION), WEEK_FORMAT_VERSION, source)
    trains = _week_in(saved.get("trains_per_hour"))
    costs = _week_in(saved.get("hourly_cost"))
    if trains and "hourly_cost" not in saved:
        costs = hourly_cost(trains)
    if costs is None:
        raise InputError(
            f"{source}: hourly_cost or trains_per_hour must be 7 lists of 24 numbers, none "
            "negative, as `railmaint timetable --json` prints them"
        )
    return WeekFile(costs, trains)


def _week_in(days: object) -> Week | None:
    if isinstance(days, list) and len(days) == 7 and all(map(_is_day, days)):
        return tuple(tuple(map(float, day)) for day in days)
    return None


def _is_day(day: object) -> bool:
    return (
        isinstance(day, list)
        and len(day) == 24
        and all(type(value) in (int, float) and 0 <= value <= _LARGEST for value in day)
    )


def _days_in(cell: Cell) -> tuple[int, ...]:
    """The days that a cell names: "Sat", "weekday trains", "Mon-Fri", "Tue and Thu"."""
    named = [_DAY_NAMES[word] for word in words_of(cell) if word in _DAY_NAMES]
    if len(named) == 2 and re.search(r"-|[ _]to[ _]", folded(cell)):
        first = named[0][0]
        last = named[1][-1]
        return tuple((first + i) % 7 for i in range((last - first) % 7 + 1))
    return tuple(sorted({day for days in named for day in days}))


def _hours_in(cell: Cell) -> tuple[int, ...]:
    """The hours that a cell names: "7", "07:00", "1:00-6:00", "22-2"."""
    match = _HOURS.fullmatch(folded(cell))
    if not match or int(match[1]) > 23 or int(match[2] or 0) > 24:
        return ()
    start = int(match[1])
    count = 1 if match[2] is None else (int(match[2]) - start - 1) % 24 + 1
    return tuple((start + i) % 24 for i in range(count))


def _kinds_in(texts: Sequence[str]) -> set[str]:
    return {_KINDS[word] for text in texts for word in words_of(text) if word in _KINDS}


def _column_of(header: Sequence[str], names: set[str]) -> int | None:
    """The first column with one of ``names``, preferring "hour" to "trains per hour"."""
    found = [i for i, text in enumerate(header) if names & {*words_of(text)} and not _days_in(text)]
    return min(found, key=lambda i: bool(_kinds_in([header[i]])), default=None)


def _header_score(header: Sequence[str]) -> float:
    days = {day for text in header for day in _days_in(text)}
    hours = {hour for text in header for hour in _hours_in(text)}
    has_hour = _column_of(header, _HOUR_WORDS) is not None
    has_day = _column_of(header, {"day", "days"}) is not None
    return float(len(days) == 7 or len(hours) == 24 or (has_hour and bool(days or has_day)))


def _kind(table: Table) -> str:
    """Whether the numbers are trains or costs. A header with both has its costs taken."""
    if kinds := _kinds_in(table.header):
        return min(kinds)
    kinds = _kinds_in([*table.titles, table.sheet.name])
    if len(kinds) != 1:
        raise InputError(
            f"{table.at_header}: cannot tell whether the numbers are "
            "trains or costs; make the header's first cell 'hour (trains)' or 'hour (cost)'"
        )
    return kinds.pop()


def _entries(table: Table, kind: str) -> Iterator[_Entry]:
    """The table's numbers, whether days run across, hours run across, or both run down."""
    header = table.header
    hour_at = _column_of(header, _HOUR_WORDS)
    day_at = _column_of(header, {"day", "days"})
    day_columns = [i for i, text in enumerate(header) if _days_in(text)]
    hour_columns = [i for i, text in enumerate(header) if _hours_in(text)]
    others = [i for i in range(len(header)) if i not in (hour_at, day_at)]
    value_at = next((i for i in others if kind in _kinds_in([header[i]])), len(header) - 1)
    if len(_kinds_in(header)) > 1:
        day_columns = [i for i in day_columns if kind in _kinds_in([header[i]])] or day_columns
        if any(_kinds_in([header[i]]) != {kind} for i in day_columns or hour_columns):
            raise InputError(
                f"{table.at_header}: the header speaks of both trains "
                "and costs; keep one of the two words"
            )
    for number, cells in table.rows():
        if table.overflows(cells):
            raise InputError(
                f"{table.sheet.source}, row {number}: it has more cells than the header; "
                "write decimals with a point"
            )
        if starts_a_total(cells[0]) or list(map(text_of, cells)) == list(header):
            continue
        if day_columns:
            yield from (
                _Entry(number, header[i], cells[hour_at or 0], cells[i]) for i in day_columns
            )
        elif hour_columns:
            yield from (
                _Entry(number, cells[day_at or 0], header[i], cells[i]) for i in hour_columns
            )
        else:
            yield _Entry(number, cells[day_at or 0], cells[hour_at or 0], cells[value_at])


def _filled(entries: Iterator[_Entry], source: str) -> Week:
    """The week from its entries. Raises ``InputError`` unless they give each hour once."""
    week: dict[tuple[int, int], float] = {}
    for entry in entries:
        at = f"{source}, row {entry.row}"
        days = _days_in(entry.days)
        hours = _hours_in(entry.hours)
        value = _number(entry.value)
        if not days:
            raise InputError(f"{at}: {quoted(entry.days)} is not a day, such as Monday or workday")
        if not hours:
            raise InputError(
                f"{at}: {quoted(entry.hours)} is not a whole hour from 0 to 23, "
                "or a range such as 1:00-6:00"
            )
        if value is None:
            raise InputError(
                f"{at}: {quoted(entry.value)} for {quoted(entry.days)} is not a plain number of "
                "0 or more; write 0 where no train runs, and no thousands separator"
            )
        for day in days:
            for hour in hours:
                if (day, hour) in week:
                    raise InputError(f"{at}: {DAYS[day].title()} {hour}:00 is given twice")
                week[day, hour] = value
    for day, name in enumerate(DAYS):
        for hour in range(24):
            if (day, hour) not in week:
                raise InputError(
                    f"{source}: {name.title()} {hour}:00 is missing; give every hour of the week, "
                    "with 0 where no train runs"
                )
    return tuple(tuple(week[day, hour] for hour in range(24)) for day in range(7))


def _number(cell: Cell) -> float | None:
    if isinstance(cell, str):
        text = plain_digits(cell).strip()
        number = None if is_ambiguous(text) else number_of(text)
    else:
        number = cell
    return number if number is not None and 0 <= number <= _LARGEST else None

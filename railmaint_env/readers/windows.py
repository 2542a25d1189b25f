"""The closures of the track that are on offer."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import StrPath
from railmaint_env.readers.positions.layout import END, START, has_position, split_end
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.positions.stretches import read_stretches
from railmaint_env.readers.tables.cells import Cell, counted, quoted, text_of, words_of
from railmaint_env.readers.tables.columns import bare_name, split_heading
from railmaint_env.readers.tables.dates import Moment, read_dates, time_of_day
from railmaint_env.readers.tables.finding import Table, table_if_any
from railmaint_env.readers.tables.quantities import POSITION
from railmaint_env.readers.tables.selection import Selection, select
from railmaint_env.readers.tables.vocabulary import status_columns, status_doubt
from railmaint_env.readers.track_names import name_columns, names_in

_CLOSURE = "(?:window|closure|possession|slot|block|buitendienststelling|sperrpause|plage)?"
_DAY = "date|day|night|datum|dag|tag|jour"
_WHEN = re.compile(rf"{_CLOSURE}(?:{_DAY}|time|tijd|tijdstip|zeit|uhrzeit|heure|and|local|s)*")
_UTC = frozenset(("z", "utc", "gmt", "+00", "+0000", "+00:00"))
_EXAMPLE = "2027-03-06 23:30"
_EVERYWHERE = (-math.inf, math.inf)
_LONGEST_USUAL = timedelta(days=7)


@dataclass(frozen=True, order=True)
class Window:
    """A closure, in the clock time of the line.

    An empty ``line`` or ``track`` is every one, and without kilometres the whole track is closed.
    """

    start: datetime
    end: datetime
    line: str = ""
    track: str = ""
    start_km: float = -math.inf
    end_km: float = math.inf


@dataclass(frozen=True)
class WindowsFile:
    """The windows in order, and the warnings about them. Those that meet are joined."""

    windows: tuple[Window, ...] = ()
    warnings: tuple[str, ...] = ()


def read_windows(path: StrPath, like: Notation | None = None) -> WindowsFile:
    """Read a table such as ``start,end``.

    Dates and times may have columns of their own. An end with no date is the next such time.
    Further columns may give a line, a track and kilometres.

    Args:
        path: A CSV or xlsx file with a row for each closure.
        like: The survey's notation, for positions without a unit.

    Returns:
        The windows and the warnings. A file without rows offers no window.

    Raises:
        InputError: If the file has no start and end, or a time or a position cannot be read.
    """
    table = table_if_any(path, _score)
    if table is None:
        return WindowsFile()
    if _score(table.header) < 1:
        raise InputError(f"{table.at_header}: found no start and end; use the header start,end")
    starts, ends = _columns(table.header)
    names = name_columns(table.header)
    described = [*names["line"], *names["track"], *status_columns(table.header)]
    rows = select(table, [*starts, *ends], described)
    lines = names_in(rows, names["line"])
    tracks = names_in(rows, names["track"])
    # All starts and then all ends, so that each date helps to settle the order of day and month.
    texts = [
        _joined([rows.cells[column][index] for column in columns])
        for columns in (starts, ends)
        for index in range(len(rows.numbers))
    ]
    dates = read_dates(texts, heading=" ".join(table.header))
    if dates.month_first is not None:
        raise InputError(
            f"{table.sheet.source}, row {rows.numbers[dates.doubtful % len(rows.numbers)]}: "
            f"{quoted(texts[dates.doubtful])} could have the day or the month first; write dates "
            f"as in {_EXAMPLE}, or add (dmy) or (mdy) to the heading of the dates"
        )
    places_km, place_warnings = _places(table, [*starts, *ends], like)
    count = len(rows.numbers)
    windows = []
    for index, number in enumerate(rows.numbers):
        at = f"{table.sheet.source}, row {number}"
        if index in rows.faults:
            raise InputError(f"{at}: {rows.faults[index]}")
        window = _window(at, texts[index::count], dates.moments[index::count])
        place_km = places_km.get(number, _EVERYWHERE)
        windows.append(Window(window.start, window.end, lines[index], tracks[index], *place_km))
    warnings = _warnings(table, rows, dates.moments, windows)
    return WindowsFile(_merged(windows), (*warnings, *place_warnings))


def _places(
    table: Table, times: list[int], like: Notation | None
) -> tuple[dict[int, tuple[float, float]], tuple[str, ...]]:
    """The kilometres of each row that gives any, by its number; and the warnings about them."""
    headings = ["" if index in times else each for index, each in enumerate(table.header)]
    if not has_position(headings):
        return {}, ()
    rows = read_stretches(table, times, like)
    columns = [column.index for place in rows.places for column in place.columns]
    given = [
        i for i in range(len(rows)) if any(rows.text([c], i) not in ("", "-") for c in columns)
    ]
    if given and all(index in rows.starts.faults for index in given):  # names of stations, perhaps
        heading = quoted(table.header[columns[0]])
        return {}, (f"{heading} holds no positions, so every window closes its whole track.",)
    places_km = {}
    warnings = [each for each in rows.warnings if each not in rows.rows.warnings]
    for index in given:
        start_km, end_km = rows.stretch_km(index)
        places_km[rows.rows.numbers[index]] = (start_km, start_km if end_km is None else end_km)
    if points := [number for number, (start, end) in places_km.items() if start == end]:
        warnings.append(
            f"The place has only one end in {counted(len(points), 'row')}, from row {points[0]}, "
            "and such a window is not used; give start_km and end_km, or neither."
        )
    return places_km, tuple(warnings)


def _columns(header: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns that together give the start, and those that give the end."""
    found: dict[str, list[int]] = {START: [], END: [], "": []}
    for index, heading in enumerate(header):
        end, rest = split_end(heading)
        name = bare_name(rest)
        is_time = _WHEN.fullmatch(name) if end else re.fullmatch(_DAY, name)
        if is_time and split_heading(rest)[1] not in POSITION.factors:
            found[end].append(index)
    return [*found[START], *found[""]] if found[START] else [], found[END]


def _score(header: Sequence[str]) -> float:
    return sum(map(bool, _columns(header))) / 2


def _joined(cells: Sequence[Cell]) -> str:
    """A date and a time from separate cells, as one text. A weekday beside them is dropped."""
    texts = [text for text in map(text_of, cells) if any(map(str.isdigit, text))]
    times = [text for text in texts if time_of_day(text) is not None]
    days = [text for text in texts if text not in times]
    if times:  # a workbook gives each date a time of midnight
        days = [day.removesuffix(" 00:00:00") for day in days]
    # If there are two different times, one may be km 12.30. Both are kept, so the row is refused.
    return " ".join([*days[:1], *dict.fromkeys(times)]) or text_of(cells[0])


def _window(at: str, texts: Sequence[str], moments: Sequence[Moment | None]) -> Window:
    start = _with_time(at, "start", texts[0], moments[0])
    if (until := time_of_day(texts[1])) is None:
        end = _with_time(at, "end", texts[1], moments[1])
    else:
        end = datetime.combine(start, time()) + until
        if end < start:
            end += timedelta(days=1)
    if end <= start:
        raise InputError(f"{at}: the end {quoted(texts[1])} is not after the start; correct it")
    return Window(start, end)


def _with_time(at: str, word: str, text: str, moment: Moment | None) -> datetime:
    if moment is None or not moment.has_time:
        raise InputError(
            f"{at}: the {word} {quoted(text)} is not a date with a time, such as {_EXAMPLE}"
        )
    return moment.at


def _warnings(
    table: Table,
    rows: Selection,
    moments: list[Moment | None],
    windows: list[Window],
) -> Iterable[str]:
    yield from rows.warnings
    zones = {moment.zone for moment in moments if moment}
    if not _UTC.isdisjoint(zones) or "utc" in words_of(" ".join(table.header)):
        yield "Times in UTC are taken as they stand. If the line's clocks differ, write its times."
    statuses = {index: rows.cells[index] for index in status_columns(table.header)}
    if doubt := status_doubt(table.header, statuses):
        yield f"Every window is taken to be on offer, though {doubt}. Remove those that are not."
    for number, window in zip(rows.numbers, windows, strict=True):
        if (length := window.end - window.start) > _LONGEST_USUAL:
            yield f"The window in row {number} lasts {length.days} days; check its dates."
            break


def _merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    by_place: dict[tuple[str, str, float, float], list[Window]] = {}
    for window in sorted(windows):
        place = window.line, window.track, window.start_km, window.end_km
        merged = by_place.setdefault(place, [])
        if merged and window.start <= merged[-1].end:
            merged[-1] = replace(merged[-1], end=max(merged[-1].end, window.end))
        else:
            merged.append(window)
    return tuple(sorted(window for merged in by_place.values() for window in merged))

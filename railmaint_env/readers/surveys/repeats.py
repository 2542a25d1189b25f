"""Squats that a survey lists more than once, as when it holds several inspections."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import compress

import numpy as np

from railmaint_env.model.arrays import Bools, Floats, Ints
from railmaint_env.model.errors import InputError
from railmaint_env.readers.surveys.rows import SurveyRows
from railmaint_env.readers.tables.cells import Cell, counted, folded, quoted, text_of
from railmaint_env.readers.tables.dates import NO_DATE, Dates, Moment, read_dates

# One name further apart than this is two squats: some lists start their numbers anew each time.
_SAME_NAME_WITHIN_KM = 0.025
_NEAR_KM = 0.005
_VERY_NEAR_KM = 0.002
_SHARE_SEEN_TWICE = 0.25
_UNDATED = 0
# One inspection of a long line may take some weeks.
_ONE_SURVEY_WITHIN = timedelta(days=92)


@dataclass(frozen=True)
class LatestRows:
    """``current`` marks each squat's latest rows. ``days`` is empty unless the dates are sure."""

    current: Bools
    days: list[date | None] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def latest_rows(rows: SurveyRows, date_order: str | None) -> LatestRows:
    """Leave out the rows of a squat that has a later one.

    Args:
        rows: The survey's rows.
        date_order: "dmy" or "mdy", if the user has said which.

    Returns:
        The rows to keep, each row's date, and warnings about the dates.

    Raises:
        InputError: If the order of day and month is unknown, and decides which row is the latest.
    """
    everything = np.ones(len(rows), np.bool_)
    if not rows.columns.date or not len(rows):
        return LatestRows(everything)
    (column,) = rows.columns.date
    dates = read_dates(rows.cells(column), date_order, rows.table.header[column])
    squat = _squats(rows)
    day = _day_numbers(dates.moments)
    current = _latest(squat, day)
    days = [moment.at.date() if moment else None for moment in dates.moments]
    warnings = _unread_date_warnings(rows, column, dates)
    if dates.month_first is not None:
        question = (
            f"{quoted(rows.cells(column)[dates.doubtful])} in {rows.heading(column)} could have "
            "the day or the month first; give --date-order dmy or --date-order mdy"
        )
        if (current != _latest(squat, _day_numbers(dates.month_first))).any():
            number = rows.selection.numbers[dates.doubtful]
            raise InputError(f"{rows.table.sheet.source}, row {number}: {question}")
        days = []
        warnings.append(f"The survey's age is not known: {question}.")
    if not current.all():
        warnings.append(
            f"Some squats are listed on several dates in {rows.heading(column)}. Only the latest "
            f"row of each is used, which leaves out {rows.describe(~current)}."
        )
        if older := int((current & (day < day.max())).sum()):
            warnings[-1] += f" Still counted: {counted(older, 'row')} from before the last date."
    return LatestRows(current, days, warnings)


def _unread_date_warnings(rows: SurveyRows, column: int, dates: Dates) -> list[str]:
    cells = rows.cells(column)
    readings = zip(cells, dates.moments, dates.month_first or dates.moments, strict=True)
    undated = {cell for cell, moment, other in readings if not (moment or other)}
    unread = {
        cell
        for cell in undated
        if any(digit in text_of(cell) for digit in "123456789")
        and not NO_DATE.search(text_of(cell))
    }
    if not unread:
        return []
    marked = np.array([cell in unread for cell in cells])
    return [
        f"{rows.heading(column)} cannot be read as a day in {rows.describe(marked)}, such as "
        f"{quoted(cells[int(marked.argmax())])}, so those lengths may be older than they are taken "
        "to be; write dates as in 2027-03-01."
    ]


def age_warnings(rows: SurveyRows, days: Sequence[date | None], used: Bools) -> list[str]:
    """Warn of old rows. A survey has one date, its latest, so their squats are too short.

    Args:
        rows: The survey's rows.
        days: Each row's date, or nothing if the dates are not sure.
        used: Which of the rows are planned as squats.

    Returns:
        One warning if the rows span more than three months, and otherwise none.
    """
    known = list(filter(None, compress(days, used)))
    if not known or max(known) - min(known) <= _ONE_SURVEY_WITHIN:
        return []
    since = max(known) - _ONE_SURVEY_WITHIN
    old = used & np.array([day is not None and day < since for day in days])
    return [
        f"All lengths are taken as equally recent, but {rows.heading(rows.columns.date[0])} runs "
        f"from {min(known)} to {max(known)}. It is over three months before that in "
        f"{rows.describe(old)}; a squat last measured then will be longer than listed."
    ]


def repeat_warnings(rows: SurveyRows, used: Bools) -> list[str]:
    """Warnings of rows that count as two squats, but may be one.

    Args:
        rows: The survey's rows.
        used: Which of the rows are planned as squats.

    Returns:
        A warning of repeated rows, and one of close rows from different dates, where there are any.
    """
    # A row repeats another if it has the same name nearby, or no name and the same place and size.
    rail = _rail_numbers(rows)
    name = _names(rows)
    km = rows.positions.km
    if rows.positions.overlong.any():
        rail = _numbered(zip(rail.tolist(), rows.positions.overlong.tolist(), strict=True))
    named = name > 0
    twice = _closely_follows(
        used & named, km, _SAME_NAME_WITHIN_KM if _names_identify(name) else 0, rail, name
    )
    twice |= _closely_follows(used & ~named, km, 0, rail, rows.lengths.mm)
    warnings = []
    if twice.any():
        warnings.append(
            f"A squat seems to be listed again in {rows.describe(twice)}. Each row is counted; "
            "remove those that repeat another."
        )
    for column in rows.columns.date:
        day = _numbered(_folded(rows.cells(column)))
        near = _closely_follows(used, km, _NEAR_KM, rail, differing=day)
        # Many close pairs from different dates suggest two surveys in one file. If there are few,
        # or names tell them apart, only the very closest are reported.
        if near.sum() < _SHARE_SEEN_TWICE * used.sum() or named.all():
            near = _closely_follows(used & ~named, km, _VERY_NEAR_KM, rail, differing=day)
            near |= _closely_follows(used, km, 0, rail, differing=day)
        near &= ~twice
        if near.any():
            warnings.append(
                f"A squat in {rows.describe(near)} lies within {1000 * _NEAR_KM:g} m of one with "
                f"another {rows.heading(column)}. Both are counted; if they are the same squat, "
                "--where picks one date."
            )
    return warnings


def _names_identify(name: Ints) -> bool:
    """Whether names tell squats apart, unlike a label such as "severe"."""
    named = name[name > 0]
    return 4 * len(np.unique(named)) >= len(named)


def _squats(rows: SurveyRows) -> Ints:
    """A number for each squat. Its rows share a place, and a name or the lack of one."""
    name = _names(rows)
    km = rows.positions.km
    overlong = rows.positions.overlong.tolist()
    group = _numbered(zip(_rail_numbers(rows).tolist(), name.tolist(), overlong, strict=True))
    order = np.lexsort((km, group))
    reach_km = np.where(name[order] > 0, _SAME_NAME_WITHIN_KM, 0)
    # A name that covers several squats on one date, or a long run of them, is no squat's own.
    crowded = _name_is_shared(rows, group)[order]
    reach_km[crowded] = 0
    same = (np.diff(group[order]) == 0) & (np.diff(km[order]) <= reach_km[1:])
    squat = np.empty(len(rows), np.int64)
    squat[order] = np.concatenate([[0], np.cumsum(~same)])
    return squat


def _name_is_shared(rows: SurveyRows, group: Ints) -> Bools:
    """Which rows are in a ``group`` that has several positions on one date."""
    day = _numbered(_folded(rows.cells(rows.columns.date[0])))
    pairs = np.unique(np.stack([group, day, rows.positions.km]), axis=1)[:2]
    shared = pairs[0, 1:][(np.diff(pairs) == 0).all(axis=0)]
    return np.isin(group, shared)


def _latest(squat: Ints, day: Ints) -> Bools:
    last_day = np.zeros(squat.max() + 1, np.int64)
    np.maximum.at(last_day, squat, day)
    return np.asarray((day == last_day[squat]) | (day == _UNDATED))


def _day_numbers(moments: Sequence[Moment | None]) -> Ints:
    return np.array([moment.at.toordinal() if moment else _UNDATED for moment in moments])


def _closely_follows(
    among: Bools, km: Floats, within_km: float, *equal: Ints | Floats, differing: Ints | None = None
) -> Bools:
    """Which rows lie just beyond another, with the same in ``equal`` but not in ``differing``."""
    order = np.flatnonzero(among)
    order = order[np.lexsort([key[order] for key in (km, *equal)])]
    close = np.diff(km[order]) <= within_km + 1e-9
    for key in equal:
        close &= np.diff(key[order]) == 0
    if differing is not None:
        close &= np.diff(differing[order]) != 0
    follows = np.zeros(len(km), np.bool_)
    follows[order[1:][close]] = True
    return follows


def _names(rows: SurveyRows) -> Ints:
    """A number for each name, and 0 for a row with none."""
    if not rows.columns.identifier:
        return np.zeros(len(rows), np.int64)
    return _numbered(["", *_folded(rows.cells(rows.columns.identifier[0]))])[1:]


def _rail_numbers(rows: SurveyRows) -> Ints:
    """A number for each rail of each track of each line, and each kind of defect on it."""
    indices = (*rows.columns.lines, *rows.columns.tracks, *rows.columns.kinds)
    columns = [_folded(rows.cells(index)) for index in indices]
    columns += [rows.rails] if rows.rails else [_folded(rows.cells(i)) for i in rows.columns.rails]
    return _numbered(zip(*columns, strict=True)) if columns else np.zeros(len(rows), np.int64)


def _folded(cells: Sequence[Cell]) -> list[str]:
    texts = {cell: folded(cell) for cell in set(cells)}
    return [texts[cell] for cell in cells]


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), np.int64)

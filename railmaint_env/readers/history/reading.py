"""Reading the log of past work."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import StrPath
from railmaint_env.readers.history.certainty import Certainty, doubt_in, unread_columns
from railmaint_env.readers.positions.layout import has_position
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.positions.stretches import Stretches, read_stretches
from railmaint_env.readers.tables.cells import counted, quoted, words_of
from railmaint_env.readers.tables.columns import first_named
from railmaint_env.readers.tables.dates import Dates, read_dates
from railmaint_env.readers.tables.finding import Table, check_title_version, table_if_any
from railmaint_env.readers.tables.vocabulary import (
    distinct_values,
    listed,
    rail_columns,
    rails_in,
)
from railmaint_env.readers.track_names import name_columns

HISTORY_FORMAT_VERSION = 2
HISTORY_HEADER = "date,work,start_km,end_km"
_LONGEST_REPAIR_KM = 0.03

Work = Literal["grind", "repair", "replace"]

_SYNONYMS: dict[Work, str] = {
    "grind": r"(re)?grind\w*|ground|mill(ed|ing)?|reprofil\w*|\w*slijp\w*|geslepen|frezen"
    r"|\w*schleif\w*|\w*schliff\w*|\w*frasen|gefrast|meul\w*|frais\w*",
    "repair": r"repair\w*|plug\w*|weld\w*|herstel\w*|\w*repar\w*|passtuk|\w*lassen|instand\w*"
    r"|\w*schweiss\w*|passstuck|rechargement|coupon",
    "replace": r"replac\w*|renew\w*|rerail\w*|relay\w*|relaid|\w*vervang\w*|\w*vernieuw\w*"
    r"|\w*wechsel\w*|\w*erneuer\w*|\w*tausch\w*|ersatz|ersetz\w*|remplac\w*|renouvel\w*",
}
# Work with these words was not done, or not to the rail.
_OTHER_WORK = re.compile(
    r"not|no|niet|nicht|non|planned|cancel\w*|gepland|geplant|prevue?|annulee?|sleepers?|ties?"
    r"|ballast\w*|fasten\w*|pads?|dwarsligger\w*|schwellen?\w*|schotter\w*|traverses?"
)
# A replacement wipes out the squats and the wear. So one that has other words than these gets a
# warning, in case something other than the rail was replaced.
_RAIL_REPLACED = re.compile(
    r"(?:rails?|track|full|both|left|right|of|the|spoor(?:staaf|staven)?|schienen?|gleis|voie|des?|du"
    r"|(?:replac|renew|rerail|relay|vervang|vernieuw|wechsel|erneuer|ersetz|remplac|renouvel)"
    r"(?:e|ed|e?ment|al|ing|en|n|ung|t|er|lement)?|relaid|(?:aus)?tausch|ersatz)+"
)
# Of each, the first that is present is taken.
_DATES = (
    *("date", "datum", "workdate", "datedone", "done", "completed", "datecompleted"),
    *("completiondate", "uitvoerdatum", "ausfuhrungsdatum", "datetravaux", "enddate", "day"),
)
_WORKS = (
    *("work", "worktype", "typework", "action", "activity", "treatment", "job", "werk"),
    *("werkzaamheden", "maatregel", "activiteit", "arbeit", "massnahme", "tatigkeit", "travaux"),
    *("travail", "operation", "intervention", "type", "soort", "art"),
)
# A user's log may have its own order numbers in that column, and one of them may cover years.
_OUR_ORDER = re.compile(r"order \d{4}-\d\d \w+")


@dataclass(frozen=True, order=True)
class PastWork:
    """One job of a history.

    Attributes:
        date: The day on which it was done.
        work: "grind", "repair" or "replace".
        start_km: Where it starts.
        end_km: Where it ends. A repair is a point, so its ends are equal.
        rail: Such as "left", or empty if the row names none. So are ``line`` and ``track``.
        order: The name under which ``railmaint done`` added it. Empty for any other job.
        doubt: Why it may not have been done. Empty if its ``certainty`` is "done".
    """

    date: datetime.date
    work: Work
    start_km: float
    end_km: float
    rail: str = ""
    order: str = ""
    line: str = ""
    track: str = ""
    doubt: str = ""
    certainty: Certainty = "done"


@dataclass(frozen=True)
class HistoryFile:
    """The jobs in order of date, and the warnings about their file."""

    jobs: tuple[PastWork, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Log:
    """A history with its layout. ``columns`` has, for each field, its column or none."""

    history: HistoryFile
    columns: dict[str, list[int]]
    rows: Stretches
    dates: Dates


def read_history(path: StrPath, like: Notation | None = None) -> HistoryFile:
    """Read a table such as ``date,work,start_km,end_km``.

    Args:
        path: A CSV or xlsx file with a row for each job.
        like: The survey's notation, for positions without a unit.

    Returns:
        The jobs and the warnings. An empty file has neither.

    Raises:
        InputError: If the file is no history, or a job's date or position cannot be read.
    """
    table = table_if_any(path, header_score)
    return HistoryFile() if table is None else read_log(table, like).history


def header_score(header: Sequence[str]) -> float:
    """The share of the columns of a history that ``header`` has."""
    found = [has_position(header), first_named(header, _DATES), first_named(header, _WORKS)]
    return sum(map(bool, found)) / len(found)


def read_log(table: Table, like: Notation | None) -> Log:
    """The history in ``table``.

    Args:
        table: The table.
        like: The survey's notation, for positions without a unit.

    Returns:
        The jobs, with the layout that ``appending.py`` needs to add more.

    Raises:
        InputError: If the table is no history, or a job's date or position cannot be read.
    """
    check_title_version(table, HISTORY_FORMAT_VERSION, oldest=1)
    header = table.header
    if header_score(header) < 1:
        raise InputError(f"{table.at_header}: found no history; use the header {HISTORY_HEADER}")
    columns = {
        "date": first_named(header, _DATES),
        "work": first_named(header, _WORKS),
        "rail": rail_columns(header)[:1],
        "order": first_named(header, ["order"]),
        **name_columns(header),
    }
    rows = read_stretches(table, [index for each in columns.values() for index in each], like)
    (date_at,) = columns["date"]
    cells = rows.rows.cells
    dates = read_dates(cells[date_at], heading=header[date_at])
    jobs, warnings = _jobs(rows, columns, dates)
    if dates.month_first is not None:
        warnings.append(
            f"{quoted(cells[date_at][dates.doubtful])} is read with the day first; add (dmy) or "
            f"(mdy) to the heading {quoted(header[date_at])} to say which comes first."
        )
    if repeated := [job for job, count in Counter(jobs).items() if count > 1]:
        warnings.append(
            f"The job {repeated[0].work!r} on {repeated[0].date} at km {repeated[0].start_km:.3f} "
            "is listed more than once, and each row is counted."
        )
    return Log(HistoryFile(tuple(sorted(jobs)), (*rows.warnings, *warnings)), columns, rows, dates)


def _jobs(
    rows: Stretches, columns: dict[str, list[int]], dates: Dates
) -> tuple[list[PastWork], list[str]]:
    rails = rails_in(rows.rows.cells[index] for index in columns["rail"]) or [""] * len(rows)
    header = rows.table.header
    positions = [column.index for place in rows.places for column in place.columns]
    further = unread_columns(header, [*positions, *(i for each in columns.values() for i in each)])
    jobs = []
    unknown = []
    long_repairs = []
    other_renewals = []
    for index, moment in enumerate(dates.moments):
        text = rows.text(columns["work"], index)
        if (work := _work_in(text)) is None and index not in rows.rows.faults:
            unknown.append(text or "(empty)")
            continue
        start_km, end_km = rows.stretch_km(index)
        if moment is None or work is None:
            day = quoted(rows.text(columns["date"], index))
            raise InputError(f"{rows.at(index)}: {day} is not a date, such as 2027-03-06")
        if work == "repair":
            if end_km is not None and end_km - start_km > _LONGEST_REPAIR_KM:
                long_repairs.append(rows.rows.numbers[index])
            if end_km is not None:
                start_km = round((start_km + end_km) / 2, 9)
            end_km = start_km
        elif end_km is None or end_km == start_km:
            raise InputError(
                f"{rows.at(index)}: {quoted(text)} needs a start and an end; "
                "give both, or call work at one point a repair"
            )
        if work == "replace" and not _RAIL_REPLACED.fullmatch("".join(words_of(text))):
            other_renewals.append(text)
        order = rows.text(columns["order"], index)
        order = order if _OUR_ORDER.fullmatch(order) else ""
        doubt = doubt_in([(header[column], rows.text([column], index)) for column in further])
        jobs.append(
            PastWork(
                moment.at.date(),
                work,
                start_km,
                end_km,
                rail=rails[index],
                order=order,
                line=rows.lines[index],
                track=rows.tracks[index],
                doubt=doubt.reason,
                certainty=doubt.certainty,
            )
        )
    return jobs, list(_work_warnings(unknown, other_renewals, long_repairs))


def _work_warnings(
    unknown: Sequence[str], other_renewals: Sequence[str], long_repairs: Sequence[int]
) -> Iterator[str]:
    if unknown:
        yield (
            f"Left out {counted(len(unknown), 'row')} whose work is not grind, repair or replace: "
            f"{listed(distinct_values(unknown))}."
        )
    if other_renewals:
        yield (
            f"{listed(distinct_values(other_renewals))} is taken as new rail, without squats or "
            "wear; remove the rows in which something else was renewed."
        )
    if long_repairs:
        yield (
            f"The repair in row {long_repairs[0]} is over 30 m long, but is taken as one point in "
            "its middle; if the rail was renewed, call it replace."
        )


def _work_in(text: str) -> Work | None:
    """The one kind of work that ``text`` names, or None."""
    words = words_of(text)
    if any(map(_OTHER_WORK.fullmatch, words)):
        return None
    named = [
        work
        for work, pattern in _SYNONYMS.items()
        if any(re.fullmatch(pattern, word) for word in words)
    ]
    return named[0] if len(named) == 1 else None

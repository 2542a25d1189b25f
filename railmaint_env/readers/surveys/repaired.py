"""Rows about defects that are no longer in the rail."""

import re
from collections.abc import Callable
from datetime import date
from itertools import compress

import numpy as np

from railmaint_env.model.arrays import Bools
from railmaint_env.readers.surveys.columns import REPAIRED_WORDS
from railmaint_env.readers.surveys.rows import SurveyRows
from railmaint_env.readers.tables.cells import words_of
from railmaint_env.readers.tables.columns import bare_name
from railmaint_env.readers.tables.dates import NO_DATE, read_dates
from railmaint_env.readers.tables.vocabulary import distinct_values, listed

_GONE = re.compile(rf"(?:(?:defect|rail|permanently|and|out|{REPAIRED_WORDS}) ?)+")
_SAYS_REPAIRED = re.compile(rf"\b(?:{REPAIRED_WORDS})\b")
_STILL_THERE = re.compile(
    r"|(?:open|new|active|live|current|outstanding|pending|planned|scheduled|monitor\w*|confirmed"
    r"|in progress|unrepaired|awaiting|to be|not|nieuw|actief|actueel|gepland|openstaand|niet|te"
    r"|offen|neu|aktiv|geplant|nicht|zu|ouverte?|nouveau|actif|en cours|planifiee?|non|a)\b.*"
)
_YES = re.compile("y|yes|true|1|x|j|ja|waar|wahr|o|oui|vrai")
_NO = re.compile("|n|no|false|0|nee|nein|onwaar|falsch|non|faux|n a|na|null|none")


def repaired_rows(
    rows: SurveyRows, current: Bools, days: list[date | None], as_of: date
) -> tuple[Bools, list[str]]:
    """Which of the ``current`` rows say that their squat is repaired, and warnings about them.

    A column that ``where`` names is left to the user. A row in doubt stays, with a warning.
    A "repair date" after ``as_of`` is that of a planned repair.

    Args:
        rows: The survey's rows.
        current: Which rows are the latest of their squat.
        days: Each row's date, or nothing if the dates are not sure.
        as_of: The last day on which a repair can have been made.

    Returns:
        True for each row that is left out as repaired, and the warnings.
    """
    columns = rows.columns
    repaired = np.zeros(len(rows), np.bool_)
    in_doubt = {}
    warnings = []
    for column in (*columns.statuses, *columns.repaired, *columns.repair_dates):
        if column in rows.filtered_columns:
            continue
        if column in columns.statuses:
            gone, in_doubt[column] = _by_status(rows, column)
        else:
            gone, in_doubt[column] = _by_mark(rows, column, days, as_of)
        gone &= current & ~repaired
        if gone.any():
            warnings.append(f"Left out as repaired, since {_values(rows, column, gone)}.")
        repaired |= gone
    for column, doubtful in in_doubt.items():
        doubtful &= current & ~repaired
        if doubtful.any():
            warnings.append(
                f"Taken as squats still in the rail, though {_values(rows, column, doubtful)}; "
                "--where picks the rows to keep."
            )
    return repaired, warnings


def _values(rows: SurveyRows, column: int, marked: Bools) -> str:
    values = distinct_values(compress(rows.cells(column), marked))
    return f"the column {rows.heading(column)} has {listed(values)} in {rows.describe(marked)}"


def _matching(rows: SurveyRows, column: int, test: Callable[[str], object]) -> Bools:
    cells = rows.cells(column)
    passes = {cell: bool(test(" ".join(words_of(cell)))) for cell in set(cells)}
    return np.array([passes[cell] for cell in cells], np.bool_)


def _by_status(rows: SurveyRows, column: int) -> tuple[Bools, Bools]:
    """The rows that a column of statuses shows to be repaired, and those in doubt."""
    gone = _matching(
        rows, column, lambda text: _GONE.fullmatch(text) and _SAYS_REPAIRED.search(text)
    )
    unknown = ~gone & ~_matching(rows, column, _STILL_THERE.fullmatch)
    # A "state" may as well be a grade of wear, or one of the United States.
    is_status = gone.any() or "statu" in bare_name(rows.table.header[column])
    if not is_status or len(set(rows.cells(column))) == 1:
        unknown &= _matching(rows, column, _SAYS_REPAIRED.search)
    return gone, unknown


def _by_mark(
    rows: SurveyRows, column: int, days: list[date | None], as_of: date
) -> tuple[Bools, Bools]:
    """The repaired and the doubtful rows, by a column of yes and no, or of dates of repairs."""
    dates = read_dates(rows.cells(column), heading=rows.table.header[column])
    # "Repaired on" is done; a "repair date" may be planned.
    planned_after = as_of if column in rows.columns.repair_dates else date.max
    dated, done = np.zeros((2, len(rows)), np.bool_)
    for index, moments in enumerate(
        zip(dates.moments, dates.month_first or dates.moments, strict=True)
    ):
        if readings := [moment.at.date() for moment in moments if moment]:
            # A squat that was measured after its repair has come back.
            measured = (days[index] if days else None) or date.min
            dated[index] = True
            done[index] = all(measured <= day <= planned_after for day in readings)
    gone = done | _matching(rows, column, _YES.fullmatch) | _by_status(rows, column)[0]
    no_date = _matching(rows, column, NO_DATE.search)
    absent = _matching(rows, column, _NO.fullmatch) | (no_date & ~dated)
    return gone, ~gone & ~absent

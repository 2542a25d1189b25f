"""Columns whose headings say nothing that we know, judged by their values.

Such a column never removes a row, since its meaning is a guess. It gets a warning if reading it
could have changed the plan.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta

from railmaint_env.readers.surveys.columns import REPAIRED_WORDS
from railmaint_env.readers.surveys.rows import SurveyRows
from railmaint_env.readers.tables.cells import Cell, folded, text_of
from railmaint_env.readers.tables.columns import split_heading
from railmaint_env.readers.tables.dates import read_dates
from railmaint_env.readers.tables.vocabulary import distinct_values, listed, rails_in

_ONE_INSPECTION_WITHIN = timedelta(days=7)
_MOST_GROUPS = 30
# Any short text but a number with decimals. A data frame may write track 1 as 1.0.
_CODE = re.compile(r"(?!-?\d*[.,]\d*[1-9]\d*$).{1,24}")
_SQUAT = re.compile(r"squats?|227")
_REPAIRED = re.compile(REPAIRED_WORDS)
# Values and headings of columns that grade or describe a squat, and so cannot say where it is.
_GRADE = re.compile(
    "light|medium|moderate|average|severe|heavy|minor|major|critical|low|high|yes|no|true|false"
    "|licht|gemiddeld|zwaar|leicht|mittel|schwer|leger|moyen|grave|ja|nee|nein|oui|non"
)
_DESCRIPTION = re.compile(
    "sever|class|klass|grade|categor|kategor|priorit|urgen|ernst|gravit|depth|diepte|tiefe|profond"
    "|width|breedte|breite|largeur|speed|inspector|operator|remark|comment|note|opmerking|bemerkung"
)


def unread_headings(rows: SurveyRows) -> tuple[str, ...]:
    """The headings of the columns that hold something and are not read."""
    return tuple(_name(rows, index) for index, cells in rows.selection.samples.items() if cells)


def unread_warnings(rows: SurveyRows) -> Iterator[str]:
    """A warning for each unread column that seems to tell rows apart in a way that matters."""
    for index, cells in rows.selection.samples.items():
        if finding := _finding(rows, index, list(cells)):
            yield f"The column {_name(rows, index)!r} is not read, but {finding}."


def _name(rows: SurveyRows, index: int) -> str:
    return rows.table.header[index] or f"column {index + 1}"


def _finding(rows: SurveyRows, index: int, cells: Sequence[Cell]) -> str | None:
    """What the different ``cells`` of a column look like, and what to do about it."""
    values = distinct_values(cells)
    if len(values) < 2:
        return None
    if (span := _span_of_dates(values)) is not None:
        if rows.columns.date or span <= _ONE_INSPECTION_WITHIN:
            return None
        return (
            f"it holds dates that lie {span.days:,} days apart, so old readings may be planned as "
            "new ones. If they are the days of measurement, change its heading to 'date'"
        )
    texts = [folded(value) for value in values]
    has = f"it has {listed(values)}"
    if any(map(_SQUAT.fullmatch, texts)):
        return f"{has}, and all rows are taken as squats; --where picks among them"
    if any(map(_REPAIRED.fullmatch, texts)):
        return (
            f"{has}, and all rows are taken as squats still in the rail; --where picks among them"
        )
    if {"left", "right"} <= set(rails_in([values])) <= {"left", "right", "both"}:
        return None if rows.rails else f"{has}. If it names the rail, change its heading to 'rail'"
    if _may_name_tracks(rows, index, texts):
        return (
            f"{has}, and all are taken to be on the same track. If it names the line or the track, "
            "change its heading to 'line' or 'track', or pick one with --where"
        )
    return None


def _span_of_dates(values: Sequence[str]) -> timedelta | None:
    """The time from the first to the last, if most values are dates."""
    # Any number of five digits could be a spreadsheet's date.
    written = [value for value in values if not re.fullmatch(r"\d{5}([.,]\d+)?", value)]
    days = [moment.at for moment in read_dates(written).moments if moment]
    return max(days) - min(days) if 2 * len(days) > len(values) else None


def _may_name_tracks(rows: SurveyRows, index: int, texts: Sequence[str]) -> bool:
    """Whether a few short codes sort the rows into groups, as the names of tracks would."""
    heading = text_of(rows.table.header[index])
    if rows.columns.lines and rows.columns.tracks:
        return False
    if _DESCRIPTION.search(folded(heading)) or split_heading(heading)[1]:
        return False
    repeats = len(texts) < len(rows) or len(rows) == 2
    is_code = all(map(_CODE.fullmatch, texts)) and not any(map(_GRADE.fullmatch, texts))
    return repeats and is_code and len(texts) <= _MOST_GROUPS

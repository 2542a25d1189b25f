"""Sorting a survey's rows by their line and track."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env.model.arrays import Bools
from railmaint_env.model.errors import InputError
from railmaint_env.readers.surveys.rows import SurveyRows
from railmaint_env.readers.tables.cells import Cell, folded
from railmaint_env.readers.tables.vocabulary import (
    counts_rows,
    distinct_values,
    several_values,
    spelling_key,
)

# The name for an empty cell among several tracks. Without a name, any track's work could be its.
UNNAMED = "unnamed"
_MOST_TRACKS = 500


@dataclass(frozen=True)
class TrackRows:
    """The rows of one track. ``line`` and ``track`` are None if the file does not name them."""

    line: str | None
    track: str | None
    used: Bools


def as_one_track(rows: SurveyRows, used: Bools) -> tuple[list[TrackRows], list[str]]:
    """All ``used`` rows as one track, and a warning if they name several.

    Args:
        rows: The survey's rows.
        used: Which of the rows are planned as squats.

    Returns:
        A list of that one track, and the warnings.
    """
    line = _only_name(rows, rows.columns.lines, used)
    track = _only_name(rows, rows.columns.tracks, used)
    cells = rows.cells_where([*rows.columns.lines, *rows.columns.tracks], used)
    warnings = []
    if several := several_values(rows.table.header, cells):
        warnings.append(
            f"All rows are taken as squats on one track, though {several}. "
            "Plan one track at a time: give --where COLUMN=VALUE for each of these columns."
        )
    return [TrackRows(line, track, used)], warnings


def separate_tracks(rows: SurveyRows, used: Bools) -> tuple[list[TrackRows], list[str]]:
    """The ``used`` rows of each line and track, and warnings of rows that name none.

    Args:
        rows: The survey's rows.
        used: Which of the rows are planned as squats.

    Returns:
        The tracks in order of line and name, of which there is at least one; and the warnings.

    Raises:
        InputError: If the rows name too many tracks.
    """
    indices = np.flatnonzero(used)
    names: dict[int, list[str]] = {}
    warnings = []
    for column, cells in rows.cells_where(
        [*rows.columns.lines, *rows.columns.tracks], used
    ).items():
        if counts_rows(rows.cells(column)):
            continue
        names[column] = _names(cells)
        if "" in cells and UNNAMED in names[column]:
            empty = used & np.array([cell == "" for cell in rows.cells(column)])
            warnings.append(
                f"{rows.heading(column)} is empty in {rows.describe(empty)}. Those squats are "
                f"planned apart, under the name {UNNAMED!r}; fill it in."
            )
    groups = defaultdict[tuple[str | None, str | None], list[int]](list)
    for place, index in enumerate(indices.tolist()):
        line = _joined([names[each][place] for each in rows.columns.lines if each in names])
        track = _joined([names[each][place] for each in rows.columns.tracks if each in names])
        groups[line, track].append(index)
    if len(groups) > _MOST_TRACKS:
        raise InputError(
            f"{rows.table.sheet.source} names {len(groups):,} tracks in "
            f"{' and '.join(map(rows.heading, names))}, and the limit is {_MOST_TRACKS}; pick some "
            "with --where, or rename a column that names no line or track"
        )
    tracks = []
    for line, track in sorted(groups, key=lambda key: [folded(name or "") for name in key]):
        marked = np.zeros(len(rows), np.bool_)
        marked[groups[line, track]] = True
        tracks.append(TrackRows(line, track, marked))
    return tracks or [TrackRows(None, None, used)], warnings


def _names(cells: Sequence[Cell]) -> list[str]:
    """Each cell's name, in one spelling. If the column has only one, an empty cell has it too."""
    spelling = {spelling_key(value): value for value in reversed(distinct_values(cells))}
    for_empty = UNNAMED if len(spelling) > 1 else "".join(spelling.values())
    names = {cell: for_empty if cell == "" else spelling[spelling_key(cell)] for cell in set(cells)}
    return [names[cell] for cell in cells]


def _joined(names: Sequence[str]) -> str | None:
    return " ".join(dict.fromkeys(filter(None, names))) or None


def _only_name(rows: SurveyRows, columns: Sequence[int], used: Bools) -> str | None:
    """The name that ``columns`` give all the rows, if none of them gives several."""
    values = [distinct_values(cells) for cells in rows.cells_where(columns, used).values()]
    if any(len(each) > 1 for each in values):
        return None
    return _joined([each[0] for each in values if each])

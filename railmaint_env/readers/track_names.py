"""The line and the track that a row of a history, or of a list of windows or zones, is about."""

import re
from collections.abc import Sequence

from railmaint_env.readers.tables.cells import folded, text_of
from railmaint_env.readers.tables.selection import Selection
from railmaint_env.readers.tables.vocabulary import (
    LINE,
    TRACK,
    columns_like,
    counts_rows,
    spelling_key,
)

_EVERY = re.compile(r"all|both|\*|alle|beide|tou(?:s|tes)|les deux")
_SEPARATOR = re.compile(r"\s*(?:[,;+&/]|\b(?:and|en|und|et)\b)\s*")
_PREFIX = re.compile(r"^(?:track|line|spoor|lijn|gleis|strecke|voie|ligne) ")


def name_columns(header: Sequence[str]) -> dict[str, list[int]]:
    """The columns that name the ``line``, and those that name the ``track``."""
    return {"line": columns_like(header, LINE), "track": columns_like(header, TRACK)}


def names_in(rows: Selection, columns: Sequence[int]) -> list[str]:
    """Each row's name, from all of ``columns`` together, as a survey's is made."""
    texts = [
        [" ".join(text_of(cell).split()) for cell in rows.cells[index]]
        for index in columns
        if not counts_rows(rows.cells[index])
    ]
    return [
        " ".join(dict.fromkeys(column[row] for column in texts if column[row]))
        for row in range(len(rows.numbers))
    ]


def plain_name(name: str) -> str:
    """A name without the differences that do not make it another.

    >>> plain_name("Track 01"), plain_name("UP  Main")
    ('1', 'up main')
    """
    return spelling_key(_PREFIX.sub("", folded(name)))


def names_cover(cell: str, name: str) -> bool:
    """Whether a cell, which may list several lines or tracks, has the one called ``name``.

    Args:
        cell: A row's entry for the line or the track, such as "1 + 2" or "both".
        name: The name of one line or track.

    Returns:
        True if the entry names it, in any spelling, or stands for all.

    >>> names_cover("1 + 2", "2"), names_cover("both", "Up"), names_cover("12", "2")
    (True, True, False)
    """
    if _EVERY.fullmatch(folded(cell)):
        return True
    listed = [cell, *_SEPARATOR.split(folded(cell))]
    return plain_name(name) in map(plain_name, listed)

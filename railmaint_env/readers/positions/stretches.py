"""From-to pairs of positions in a table other than a survey."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from railmaint_env.model.errors import InputError
from railmaint_env.readers.positions.layout import (
    PositionColumns,
    PositionFormat,
    find_places,
    has_position,
)
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.positions.parts import Positions
from railmaint_env.readers.positions.reading import PositionReader
from railmaint_env.readers.tables.cells import text_of
from railmaint_env.readers.tables.finding import Table, find_table
from railmaint_env.readers.tables.selection import Selection, select
from railmaint_env.readers.tables.values import DoubtfulMarkError
from railmaint_env.readers.track_names import name_columns, names_in

_TWO_ENDS = re.compile(r"\s*(-?[^-–]+?)\s*(?:[-–]|\.\.|\bto\b)\s*(-?[^-–]+?)\s*")


@dataclass(frozen=True)
class Stretches:
    """The rows of a table, with the start of each, and its end if the table gives ends.

    ``lines`` and ``tracks`` have each row's names, which are empty where it gives none.
    """

    table: Table
    rows: Selection
    places: list[PositionColumns]
    starts: Positions
    ends: Positions | None
    lines: list[str]
    tracks: list[str]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows.numbers)

    def at(self, index: int) -> str:
        """A row's file and number, to start a message."""
        return f"{self.table.sheet.source}, row {self.rows.numbers[index]}"

    def text(self, columns: list[int], index: int) -> str:
        """A row's text in the first of ``columns``, or "" if there is none."""
        return " ".join(text_of(self.rows.cells[columns[0]][index]).split()) if columns else ""

    def stretch_km(self, index: int) -> tuple[float, float | None]:
        """A row's lower and upper end. The upper is None if the row gives only one position.

        Raises:
            InputError: If a position in that row cannot be read.
        """
        fault = self.rows.faults.get(index) or self.starts.faults.get(index)
        end_km = math.nan if self.ends is None else float(self.ends.km[index])
        if self.ends is not None and self._end_is_given(self.ends, index):
            fault = fault or self.ends.faults.get(index)
        if fault:
            raise InputError(f"{self.at(index)}: {fault}")
        start_km = float(self.starts.km[index])
        if math.isnan(end_km):
            return start_km, None
        return min(start_km, end_km), max(start_km, end_km)

    def _end_is_given(self, ends: Positions, index: int) -> bool:
        if len(self.places) == 1:  # both ends share a cell
            return bool(ends.written[index])
        return any(self.rows.cells[each.index][index] not in ("", "-") for each in ends.columns)


def read_stretches(table: Table, described: Collection[int], like: Notation | None) -> Stretches:
    """Read a table in which each row has a position, or a start and an end.

    Args:
        table: The table.
        described: The indices of the columns that are known to hold no position.
        like: The notation for numbers without a unit, which is usually the survey's.

    Returns:
        The positions, the names of the lines and tracks, and all other cells.

    Raises:
        InputError: If the columns, their unit or the decimal mark cannot be settled.
    """
    format = PositionFormat(like=like or Notation())
    places = find_places(table, format, list(described))
    names = name_columns(table.header)
    measured = [column.index for place in places for column in place.columns]
    rows = select(table, measured, range(len(table.header)))
    try:
        starts, ends, _ = PositionReader(table, rows.numbers, rows.cells, format).read(places)
    except DoubtfulMarkError as error:
        raise InputError(f"{error}; write no thousands mark, and add a 0 to decimals") from None
    warnings = [*rows.warnings, *starts.warnings, *(ends.warnings if ends else ())]
    lines = names_in(rows, names["line"])
    tracks = names_in(rows, names["track"])
    return Stretches(
        table, rows, places, starts, ends, lines, tracks, tuple(dict.fromkeys(warnings))
    )


def parse_stretch(text: str, like: Notation) -> tuple[float, float]:
    """Read a stretch that the user has typed.

    Args:
        text: Two positions with a hyphen, ".." or "to" between them.
        like: The notation for numbers without a unit.

    Returns:
        The lower and the upper end, in km.

    Raises:
        InputError: If the text is no stretch.

    >>> parse_stretch("11+600-11+000", Notation("km+m"))
    (11.0, 11.6)
    >>> parse_stretch("1,5–2,250", Notation("km", ","))
    (1.5, 2.25)
    """
    ends = _TWO_ENDS.fullmatch(text.replace(like.decimal_mark, "."))
    if ends is None:
        raise InputError(f"{text!r} is not a stretch; write it as {like.write_stretch(11, 11.6)}")
    content = f"from;to\n{ends[1]};{ends[2]}\n".encode()
    table = find_table(content, repr(text), lambda header: float(has_position(header)))
    start_km, end_km = read_stretches(table, (), like).stretch_km(0)
    return start_km, start_km if end_km is None else end_km

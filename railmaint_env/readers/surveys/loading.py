"""Finding a survey's table and columns, and converting its cells."""

from collections.abc import Iterator, Sequence

import numpy as np

from railmaint_env.model.errors import InputError
from railmaint_env.readers.files import StrPath, read_bytes
from railmaint_env.readers.positions.layout import (
    PositionColumns,
    PositionFormat,
    find_places,
    has_position,
)
from railmaint_env.readers.positions.parts import Positions
from railmaint_env.readers.positions.reading import PositionReader
from railmaint_env.readers.progress import Progress
from railmaint_env.readers.surveys.columns import describing_columns, label_column
from railmaint_env.readers.surveys.format import SurveyFormat, filters_of
from railmaint_env.readers.surveys.lengths import Lengths, read_lengths
from railmaint_env.readers.surveys.rows import SurveyRows
from railmaint_env.readers.tables.cells import counted, quoted, text_of, words_of
from railmaint_env.readers.tables.columns import (
    Column,
    columns_called,
    measured_column,
    named_column,
    single_column,
    usual_columns,
)
from railmaint_env.readers.tables.finding import Table, find_table
from railmaint_env.readers.tables.quantities import LENGTH
from railmaint_env.readers.tables.selection import Selection, select
from railmaint_env.readers.tables.sheet import MAX_FILE_BYTES
from railmaint_env.readers.tables.values import (
    DoubtfulMarkError,
    decimal_mark,
    mark_assumptions,
    marks_in,
    refuse_uncalculated,
)
from railmaint_env.readers.tables.vocabulary import rails_in

# With no unit stated, lengths all under this are more likely in metres than in mm.
_LEAST_UNSTATED_MM = 1.0
_LONGEST_POINT_KM = 0.0105


def load_rows(path: StrPath, given: SurveyFormat, progress: Progress) -> SurveyRows:
    """The rows that pass ``given.where``, with what could be read of each.

    Args:
        path: The file.
        given: What the user said about the file.
        progress: Called with a stage, its steps done, and their total or 0.

    Returns:
        Every such row, with its faults noted and not yet refused.

    Raises:
        InputError: If the columns, their units or the decimal mark cannot be settled.
    """
    content = read_bytes(path, MAX_FILE_BYTES)
    table = find_table(content, str(path), lambda header: _score(header, given), given.sheet)
    table = table.with_units()
    format = PositionFormat(given.position_column, given.position_unit, given.decimal_mark)
    lengths_at = _length_columns(table.header, given)
    places = find_places(table, format, lengths_at)
    length = _length_column(table, given, places)
    named = given.label_column
    label = label_column(table.header) if named is None else named_column(table, named)
    columns = describing_columns(table.header, label)
    measured = [length.index, *(column.index for place in places for column in place.columns)]
    described = [*columns.all, *places[0].suspects, *([] if label is None else [label])]
    filtered_columns = frozenset(named_column(table, name) for name, _ in filters_of(given))
    unread = sorted(set(range(len(table.header))).difference(measured, described, filtered_columns))
    selection = select(table, measured, described, filters_of(given), progress, unread)
    progress("Checking the rows", 0, 0)
    try:
        positions, lengths, read = _convert(table, selection, places, length, format)
    except DoubtfulMarkError as error:
        raise InputError(f"{error}; give --decimal-mark . or --decimal-mark ,") from None
    cells = [] if label is None else selection.cells[label]
    labels = [" ".join(text_of(cell).split()) for cell in cells]
    assumptions = [
        *_choices(table, given, positions.columns[0], length, label),
        *read,
        *_unit_assumptions(table, positions, lengths),
        *selection.assumptions,
    ]
    names = {cell for index in (*columns.lines, *columns.tracks) for cell in selection.cells[index]}
    if table.sheet.code_page_guessed and not all(
        text_of(each).isascii() for each in (*labels, *names)
    ):
        assumptions.append(
            "The file is not UTF-8, and is read as Windows-1252; "
            "if its labels look wrong, save it as UTF-8."
        )
    rails = rails_in(selection.cells[index] for index in columns.rails)
    return SurveyRows(
        table, selection, columns, filtered_columns, positions, lengths, labels, rails, assumptions
    )


def _score(header: Sequence[str], given: SurveyFormat) -> float:
    """The share of the two measured columns that ``header`` has."""
    return (has_position(header, given.position_column) + bool(_length_columns(header, given))) / 2


def _length_columns(header: Sequence[str], given: SurveyFormat) -> list[int]:
    name = given.length_column
    return usual_columns(header, LENGTH) if name is None else columns_called(header, name)


def _length_column(table: Table, given: SurveyFormat, places: Sequence[PositionColumns]) -> Column:
    if given.length_column is None:
        index = single_column(table, LENGTH.word, usual_columns(table.header, LENGTH))
    else:
        index = named_column(table, given.length_column)
    if index in [column.index for column in places[0].columns]:
        raise InputError(
            f"{table.sheet.source}: {quoted(table.header[index])} cannot be both the position and "
            "the length; name them with --position-column and --length-column"
        )
    return measured_column(table, LENGTH, index, given.length_unit, LENGTH.unit_remedy)


def _convert(
    table: Table,
    selection: Selection,
    places: list[PositionColumns],
    length: Column,
    format: PositionFormat,
) -> tuple[Positions, Lengths, list[str]]:
    """The positions, the lengths, and what was assumed in reading their cells."""
    numbers = selection.numbers
    cells = selection.cells[length.index]
    refuse_uncalculated(table.sheet, numbers, cells)
    own = marks_in(cells)
    reader = PositionReader(table, numbers, selection.cells, format, [own])
    starts, ends, marks = reader.read(places)
    assumptions = [*starts.assumptions, *length.assumptions]
    if not (mark := format.decimal_mark or ""):
        mark = decimal_mark(table.sheet, numbers, length, cells, [own, *marks])
        assumptions += mark_assumptions(length, own, mark)
    if ends is not None:
        assumptions.append("Each squat is placed at the start of its from-to pair.")
        if (long := np.abs(ends.km - starts.km) > _LONGEST_POINT_KM).any():
            first = int(long.argmax())
            starts.warnings.append(
                f"{quoted(ends.columns[0].name)} ends a stretch of over 10 m in "
                f"{counted(int(long.sum()), 'row')}, such as {quoted(starts.written[first])} to "
                f"{quoted(ends.written[first])} in row {numbers[first]}. Each is taken as one "
                "squat at its start, so the rest of the stretch may go untreated."
            )
    return starts, read_lengths(selection, length, mark), assumptions


def _choices(
    table: Table, given: SurveyFormat, position: Column, length: Column, label: int | None
) -> Iterator[str]:
    """Assumptions that tell which sheet and columns were taken, where the user did not say."""
    if table.is_one_of_several:
        yield f"The survey is taken from the sheet {table.sheet.name!r}."
    for column, name in ((position, given.position_column), (length, given.length_column)):
        word = column.quantity.word
        if name is None and words_of(column.name) != [word, column.quantity.unit]:
            yield f"The {word} is taken from the column {quoted(column.name)}."
    if given.label_column is None and label is not None and table.header[label] != "label":
        yield f"Squats are named by the column {quoted(table.header[label])}."


def _unit_assumptions(table: Table, positions: Positions, lengths: Lengths) -> Iterator[str]:
    if lengths.bare and 0 < np.nanmax(lengths.mm, initial=0) < _LEAST_UNSTATED_MM:
        raise InputError(
            f"{table.sheet.source}: {quoted(lengths.column.name)} states no unit, and in mm "
            f"every squat would be under {_LEAST_UNSTATED_MM:g} mm; {LENGTH.unit_remedy}"
        )
    for column, bare in (positions.columns[0], positions.bare), (lengths.column, lengths.bare):
        if bare:
            yield f"{quoted(column.name)} states no unit, and is taken to be in {column.unit}."

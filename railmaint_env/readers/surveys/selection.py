"""Picking the rows of a survey that the user wants."""

import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.readers.surveys.columns import kind_columns, named_column
from railmaint_env.readers.tables.cells import Cell, Row, folded, plain_digits, quoted, text_of
from railmaint_env.readers.tables.finding import Table

_VALUES_REMEMBERED = 20
_TOTALS = re.compile(
    r"((grand|sub) ?)?(totaa?l|totals|sum|summe|gesamt|average|mean|gemiddelde?)[:.]?",
    re.IGNORECASE,
)


@dataclass
class Selection:
    """The cells of the rows kept, column by column, since only these few columns matter."""

    numbers: "array[int]" = field(default_factory=lambda: array("q"))
    positions: list[Cell] = field(default_factory=list)
    lengths: list[Cell] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    overflowing: set[int] = field(default_factory=set)
    filtered: int = 0
    assumptions: list[str] = field(default_factory=list)


def select(
    table: Table,
    rows: Iterable[Row],
    filters: Iterable[tuple[str, str]],
    position: int,
    length: int,
    label: int | None,
) -> Selection:
    """The cells in the columns ``position``, ``length`` and ``label`` of the rows that pass."""
    wanted: dict[int, set[str]] = {}
    for name, value in filters:
        wanted.setdefault(named_column(table, name), set()).add(folded(value))
    offered: dict[int, dict[str, str]] = {index: {} for index in wanted}
    mixed: dict[int, dict[str, str]] = {
        index: {} for index in kind_columns(table.header) if index not in wanted
    }

    kept, first_total = Selection(), 0
    for number, cells in rows:
        if cells[position] == table.header[position] and cells[length] == table.header[length]:
            continue  # the header again, as at the top of each printed page
        first = cells[0] or next(filter(None, cells), "")
        if isinstance(first, str) and _TOTALS.fullmatch(first):
            first_total = first_total or number
            continue
        if table.overflows(cells):
            kept.overflowing.add(number)
        elif wanted and any(folded(cells[i]) not in values for i, values in wanted.items()):
            _remember(offered, cells)
            kept.filtered += 1
            continue
        else:
            _remember(mixed, cells)
        kept.numbers.append(number)
        kept.positions.append(_plain(cells[position]))
        kept.lengths.append(_plain(cells[length]))
        if label is not None:
            kept.labels.append(" ".join(text_of(cells[label]).split()))

    if kept.filtered and not kept.numbers:
        raise InputError(f"{table.sheet.source}: no row {_missed(table, wanted, offered)}")
    if first_total:
        kept.assumptions.append(f"Rows of totals, such as row {first_total}, are left out.")
    if table.sheet.code_page_guessed and not all(map(str.isascii, kept.labels)):
        kept.assumptions.append(
            "The file is not UTF-8, and is read as Windows-1252; "
            "if its labels look wrong, save it as UTF-8."
        )
    for index, values in mixed.items():
        if len(values) > 1:
            some = ", ".join(quoted(value) for _, value in sorted(values.items())[:5])
            kept.assumptions.append(
                f"All rows are taken as squats on one track, though {quoted(table.header[index])} "
                f"has several values ({some}); --where picks among them."
            )
    return kept


def _plain(cell: Cell) -> Cell:
    return plain_digits(cell).strip() if isinstance(cell, str) else cell


def _remember(seen: dict[int, dict[str, str]], cells: list[Cell]) -> None:
    for index, values in seen.items():
        if len(values) < _VALUES_REMEMBERED and cells[index] != "":
            values.setdefault(folded(cells[index]), text_of(cells[index]))


def _missed(table: Table, wanted: dict[int, set[str]], offered: dict[int, dict[str, str]]) -> str:
    for index, values in wanted.items():
        if not values & offered[index].keys():
            hint = suggest(min(values), offered[index].values()) if offered[index] else ""
            return f"has {min(values)!r} in the column {quoted(table.header[index])}. {hint}"
    return "has all the values that --where asks for"

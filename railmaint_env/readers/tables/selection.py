"""Picking the rows of a table that the user wants, and the columns that matter."""

import re
from array import array
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.readers.tables.cells import Cell, folded, plain, quoted, text_of
from railmaint_env.readers.tables.columns import named_column
from railmaint_env.readers.tables.finding import Table

_VALUES_REMEMBERED = 20
_TOTALS = re.compile(
    r"((grand|sub) ?)?(totaa?l|totals|sum|summe|gesamt|average|mean|gemiddelde?)[:.]?",
    re.IGNORECASE,
)


@dataclass
class Selection:
    """The rows kept: their ``numbers``, and their ``cells`` by the index of the column.

    ``faults`` says, by a row's place among those kept, why it cannot be used.
    """

    cells: dict[int, list[Cell]]
    numbers: "array[int]" = field(default_factory=lambda: array("q"))
    faults: dict[int, str] = field(default_factory=dict)
    filtered: int = 0
    assumptions: list[str] = field(default_factory=list)


def select(
    table: Table,
    measured: Collection[int],
    described: Collection[int],
    filters: Iterable[tuple[str, str]] = (),
) -> Selection:
    """The cells of the rows that pass, in the columns of numbers and in those of text."""
    wanted: dict[int, set[str]] = {}
    for name, value in filters:
        wanted.setdefault(named_column(table, name), set()).add(folded(value))
    offered: dict[int, dict[str, str]] = {index: {} for index in wanted}

    kept, first_total = Selection({index: [] for index in (*measured, *described)}), 0
    numeric = [(index, kept.cells[index]) for index in set(measured)]
    wordy = [(index, kept.cells[index]) for index in set(described) - set(measured)]
    header, probe = table.header, min(measured)
    shared: dict[Cell, Cell] = {}  # a million rows need not each hold their own "Up Main"
    for number, cells in table.rows():
        if cells[probe] == header[probe] and all(cells[i] == header[i] for i in measured):
            continue  # the header again, as at the top of each printed page
        first = cells[0] or next(filter(None, cells), "")
        if isinstance(first, str) and _TOTALS.fullmatch(first):
            first_total = first_total or number
            continue
        if table.overflows(cells):
            kept.faults[len(kept.numbers)] = (
                "it has more cells than the header; put quotation marks around any value with "
                f"{table.sheet.delimiter!r} in it"
            )
        elif wanted and any(folded(cells[i]) not in values for i, values in wanted.items()):
            _remember(offered, cells)
            kept.filtered += 1
            continue
        kept.numbers.append(number)
        for index, column in numeric:
            column.append(plain(cells[index]))
        for index, column in wordy:
            column.append(shared.setdefault(cells[index], cells[index]))

    if kept.filtered and not kept.numbers:
        raise InputError(f"{table.sheet.source}: no row {_missed(table, wanted, offered)}")
    if first_total:
        kept.assumptions.append(f"Rows of totals, such as row {first_total}, are left out.")
    return kept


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

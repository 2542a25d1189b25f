"""Picking the rows of a table that the user wants, and the columns that matter."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.readers.progress import Progress, no_progress
from railmaint_env.readers.tables.cells import Cell, Row, counted, folded, plain, quoted, text_of
from railmaint_env.readers.tables.columns import named_column
from railmaint_env.readers.tables.finding import Table

_VALUES_REMEMBERED = 20
_VALUES_SAMPLED = 200
_ROWS_PER_REPORT = 5_000
# These may as well grade a defect, between light and severe.
_GRADES = ("average", "gemiddeld")
_TOTALS = re.compile(
    r"((grand|sub) ?)?(totaa?l|totals|sum|summe|gesamt|average|mean|gemiddelde?)[:.]?",
    re.IGNORECASE,
)


@dataclass
class Selection:
    """The rows of a table that are kept.

    Attributes:
        cells: Their cells, by the index of the column.
        numbers: Their numbers in the file.
        faults: Why a row cannot be used, by its place among those kept.
        samples: The first different values of each column that is only sampled.
        filtered: How many rows the filters left out.
        assumptions: What was inferred about the rows.
        warnings: What was guessed, and could change a work order.
    """

    cells: dict[int, list[Cell]]
    numbers: "array[int]" = field(default_factory=lambda: array("q"))
    faults: dict[int, str] = field(default_factory=dict)
    samples: dict[int, set[Cell]] = field(default_factory=dict)
    filtered: int = 0
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def select(
    table: Table,
    measured: Collection[int],
    described: Collection[int],
    filters: Iterable[tuple[str, str]] = (),
    progress: Progress = no_progress,
    sampled: Collection[int] = (),
) -> Selection:
    """Read the rows of a table.

    Args:
        table: The table.
        measured: The indices of the columns of numbers.
        described: Those of the columns of text.
        filters: Pairs of a column's name and a value that a row must have to be kept.
        progress: Called now and then with the rows read so far.
        sampled: The indices of columns of which only some different values are kept.

    Returns:
        The rows that pass, without totals and repeated headers.

    Raises:
        InputError: If a filter names no column, or no row passes.
    """
    kept = Selection({index: [] for index in (*measured, *described)})
    kept.samples = {index: set() for index in sampled}
    where = _Filter(table, filters)
    numeric = [(index, kept.cells[index]) for index in set(measured)]
    textual = [(index, kept.cells[index]) for index in set(described) - set(measured)]
    shared: dict[Cell, Cell] = {}  # a million rows need not each hold their own "Up Main"
    for number, cells in _data_rows(table, measured, kept, progress):
        if table.overflows(cells):
            kept.faults[len(kept.numbers)] = (
                "it has more cells than the header; put quotation marks around any value with "
                f"{table.sheet.delimiter!r} in it"
            )
        elif where.wanted and not where.passes(number, cells):
            kept.filtered += 1
            continue
        kept.numbers.append(number)
        for index, column in numeric:
            column.append(plain(cells[index]))
        for index, column in textual:
            column.append(shared.setdefault(cells[index], cells[index]))
        for index, sample in kept.samples.items():
            if len(sample) < _VALUES_SAMPLED and cells[index] != "":
                sample.add(cells[index])
    if kept.filtered and not kept.numbers:
        raise InputError(f"{table.sheet.source}: no row {where.missed()}")
    kept.warnings += where.warnings()
    if hidden := sorted(table.sheet.hidden_rows.intersection(kept.numbers)):
        kept.warnings.append(
            f"The sheet hides {counted(len(hidden), 'row')}, from row {hidden[0]}. Hidden and "
            "filtered rows are read like the others; delete any that should not count."
        )
    return kept


def starts_a_total(cell: Cell) -> bool:
    """Whether a row that starts with this cell sums up other rows."""
    return isinstance(cell, str) and _TOTALS.fullmatch(cell) is not None


def _data_rows(
    table: Table, measured: Collection[int], notes: Selection, progress: Progress
) -> Iterator[Row]:
    """The rows that are neither totals nor the header again, as at the top of a printed page."""
    header = table.header
    probe = min(measured)
    first_total = 0
    first_grade = ""
    for count, (number, cells) in enumerate(table.rows(), 1):
        if count % _ROWS_PER_REPORT == 0:
            progress("Rows", count, max(table.sheet.most_rows, count))
        if cells[probe] == header[probe] and all(cells[i] == header[i] for i in measured):
            continue
        first = cells[0] or next(filter(None, cells), "")
        if starts_a_total(first):
            if folded(first) not in _GRADES or any(cells[i] in ("", first) for i in measured):
                first_total = first_total or number
                continue
            first_grade = first_grade or f"{quoted(first)} in row {number}"
        yield number, cells
    if first_total:
        notes.assumptions.append(f"Rows of totals, such as row {first_total}, are left out.")
    if first_grade:
        notes.warnings.append(
            f"{first_grade} is taken for a grade, and such rows are read; "
            "remove any that only sums up the others."
        )


class _Filter:
    """The values that ``--where`` asks for, and what the rows that fail have instead."""

    def __init__(self, table: Table, filters: Iterable[tuple[str, str]]) -> None:
        self._header = table.header
        self.wanted: dict[int, set[str]] = {}
        for name, value in filters:
            self.wanted.setdefault(named_column(table, name), set()).add(folded(value))
        self._offered: dict[int, dict[str, str]] = {index: {} for index in self.wanted}
        self._only_empty: dict[int, list[int]] = {}

    def passes(self, number: int, cells: list[Cell]) -> bool:
        failed = [i for i, values in self.wanted.items() if folded(cells[i]) not in values]
        if not failed:
            return True
        if all(cells[index] == "" for index in failed):
            self._only_empty.setdefault(failed[0], []).append(number)
        for index, values in self._offered.items():
            if len(values) < _VALUES_REMEMBERED and cells[index] != "":
                values.setdefault(folded(cells[index]), text_of(cells[index]))
        return False

    def warnings(self) -> Iterator[str]:
        """Warn of rows left out for an empty cell. The value may be typed only once for a group."""
        for index, numbers in self._only_empty.items():
            yield (
                f"{quoted(self._header[index])} is empty in {counted(len(numbers), 'row')}, from "
                f"row {numbers[0]}, which --where leaves out; fill it in if they belong."
            )

    def missed(self) -> str:
        """Why no row passes."""
        for index, values in self.wanted.items():
            offered = self._offered[index]
            if not values & offered.keys():
                hint = suggest(min(values), offered.values()) if offered else ""
                return f"has {min(values)!r} in the column {quoted(self._header[index])}. {hint}"
        return "has all the values that --where asks for"

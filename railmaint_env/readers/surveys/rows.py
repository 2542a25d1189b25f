"""A survey's rows while they are being sifted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from railmaint_env.model.arrays import Bools
from railmaint_env.readers.positions.parts import Positions
from railmaint_env.readers.surveys.columns import DescribingColumns
from railmaint_env.readers.surveys.lengths import Lengths
from railmaint_env.readers.tables.cells import Cell, counted, quoted
from railmaint_env.readers.tables.finding import Table
from railmaint_env.readers.tables.selection import Selection


@dataclass(frozen=True)
class SurveyRows:
    """A survey's rows that passed ``where``, with what could be read of each.

    Attributes:
        table: The table that they come from.
        selection: Their cells and numbers.
        columns: The columns that describe a squat.
        filtered_columns: The indices of the columns that ``where`` names.
        positions: Each row's position.
        lengths: Each row's length.
        labels: Each row's name, or nothing if no column gives names.
        rails: Each row's rail, likewise.
        assumptions: What was inferred in reading them.
    """

    table: Table
    selection: Selection
    columns: DescribingColumns
    filtered_columns: frozenset[int]
    positions: Positions
    lengths: Lengths
    labels: list[str]
    rails: list[str]
    assumptions: list[str]

    def __len__(self) -> int:
        return len(self.selection.numbers)

    def cells(self, column: int) -> Sequence[Cell]:
        """The cells of a column."""
        return self.selection.cells[column]

    def cells_where(self, columns: Sequence[int], marked: Bools) -> dict[int, list[Cell]]:
        """The cells of the marked rows, by the index of their column."""
        return {index: list(compress(self.cells(index), marked)) for index in columns}

    def heading(self, column: int) -> str:
        """A column's heading, for a message."""
        return quoted(self.table.header[column])

    def describe(self, marked: Bools) -> str:
        """The marked rows for a message, such as "row 4" or "3 rows, from row 4"."""
        count = int(marked.sum())
        first = self.selection.numbers[int(np.argmax(marked))]
        return f"row {first}" if count == 1 else f"{counted(count, 'row')}, from row {first}"

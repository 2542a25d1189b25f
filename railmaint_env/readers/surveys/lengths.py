"""A survey's column of lengths."""

import math
import re
from array import array
from dataclasses import dataclass

import numpy as np

from railmaint_env.model.arrays import Floats
from railmaint_env.readers.tables.cells import quoted, text_of
from railmaint_env.readers.tables.columns import Column
from railmaint_env.readers.tables.quantities import LENGTH
from railmaint_env.readers.tables.selection import Selection
from railmaint_env.readers.tables.values import BadValueError, value_of

_LONGEST_MM = 10_000.0
_SHORTEST_PLACEHOLDER_MM = 9_999.0
NINES = re.compile(r"-?9{3,}(?:[.,](?:9+|0+))?(?: ?[a-z]+)?")


@dataclass(frozen=True)
class Lengths:
    """``mm`` is NaN in the rows for which ``faults`` says why. ``bare``: no unit was stated."""

    column: Column
    mm: Floats
    faults: dict[int, str]
    bare: bool


def read_lengths(selection: Selection, column: Column, decimal_mark: str) -> Lengths:
    """The length in each row.

    Args:
        selection: The rows that were kept.
        column: The column, with its unit.
        decimal_mark: "." or ",", or "" if no number depends on it.

    Returns:
        The lengths in mm, and the fault in each row that has none.
    """
    cells = selection.cells[column.index]
    length_mm = array("d", [math.nan]) * len(cells)
    faults = {}
    bare = False
    for index, cell in enumerate(cells):
        try:
            mm, own_unit = value_of(cell, column, decimal_mark)
        except BadValueError as fault:
            faults[index] = str(fault)
            continue
        bare |= not own_unit
        if mm < 0:
            faults[index] = f"the length {quoted(cell)} is negative; correct it"
        elif mm >= _SHORTEST_PLACEHOLDER_MM and NINES.fullmatch(text_of(cell)):
            faults[index] = f"the length {quoted(cell)} is a placeholder; fill in the real one"
        elif mm > _LONGEST_MM:
            faults[index] = f"{mm:g} mm is too long for a squat; {LENGTH.unit_remedy}"
        else:
            length_mm[index] = abs(mm)
    return Lengths(column, np.array(length_mm), faults, bare and not column.unit_known)

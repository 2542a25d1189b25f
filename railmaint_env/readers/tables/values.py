"""Turning the cells of a measured column into kilometres or millimetres."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from railmaint_env.model.errors import InputError
from railmaint_env.readers.tables.cells import (
    Cell,
    decimal_mark_of,
    is_ambiguous,
    number_of,
    quoted,
)
from railmaint_env.readers.tables.columns import Column
from railmaint_env.readers.tables.quantities import unit_named
from railmaint_env.readers.tables.sheet import Sheet

_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
_POST = re.compile(r"(km|pk|kp|mp)[.:]? *", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.]\d{2,4}$|\d\d?[-. ][A-Za-z]{3}\b")
# Converted values are rounded, so that 1234.5 m is the very same number as 1.2345 km.
DECIMALS = 9


class BadValueError(Exception):
    """A cell that cannot be used. The message says why, and what to do."""


class DoubtfulMarkError(InputError):
    """A number such as 1,234 that the file does not settle. The caller adds the remedy."""


@dataclass(frozen=True)
class DecimalMarks:
    """What a column shows of its decimal mark.

    Attributes:
        proven: The marks that some number proves, as 12,5 proves the comma.
        doubtful: For each mark that is in a number such as 1,234, the index of the first such cell.
    """

    proven: frozenset[str]
    doubtful: dict[str, int]


def marks_in(cells: Iterable[Cell]) -> DecimalMarks:
    """What the text among ``cells`` shows of its decimal mark."""
    proven = set()
    doubtful = dict[str, int]()
    for index, cell in enumerate(cells):
        if isinstance(cell, str):
            digits = split_unit(cell)[0]
            if is_ambiguous(digits):
                doubtful.setdefault(digits[-4], index)
            else:
                proven.add(decimal_mark_of(digits))
    return DecimalMarks(frozenset(proven - {""}), doubtful)


def decimal_mark(
    sheet: Sheet,
    numbers: Sequence[int],
    column: Column,
    cells: Sequence[Cell],
    marks: list[DecimalMarks],
) -> str:
    """The mark for numbers such as 1,234, from ``marks``: the column's own, then the others'.

    Args:
        sheet: The sheet that holds the cells.
        numbers: Each row's number in the file, for messages.
        column: The column, with its unit.
        cells: The column's cells.
        marks: What this column shows of its decimal mark, then what each other column shows.

    Returns:
        "." or ",", or "" if no number depends on it.

    Raises:
        DoubtfulMarkError: If the file does not settle it.
    """
    own, *others = marks
    elsewhere = frozenset(mark for other in others for mark in other.proven)
    mark = _implied_mark(column, own, elsewhere, sheet.delimiter)
    if mark is None:
        index = max(own.doubtful.values())
        raise DoubtfulMarkError(
            f"{sheet.source}, row {numbers[index]}: the {column.quantity.word} "
            f"{quoted(cells[index])} could have decimals or thousands"
        )
    return mark


def mark_assumptions(column: Column, own: DecimalMarks, mark: str) -> list[str]:
    """What was made of the commas and points in a column.

    Args:
        column: The column, with its unit.
        own: What the column shows of its decimal mark.
        mark: The mark that was chosen.

    Returns:
        A sentence for a decimal comma, and one for a mark of thousands, where there is one.
    """
    assumptions = []
    if "," in own.proven or mark == ",":
        assumptions.append(f"The comma in {quoted(column.name)} is read as a decimal mark.")
    if mark and own.doubtful.keys() - {mark}:
        other_mark = "point" if mark == "," else "comma"
        assumptions.append(f"The {other_mark} in {quoted(column.name)} is read as thousands.")
    return assumptions


def _implied_mark(
    column: Column, own: DecimalMarks, elsewhere: frozenset[str], delimiter: str
) -> str | None:
    """The decimal mark, "" if no number depends on it, or None if the user must be asked."""
    if not own.doubtful:
        return ""
    fine = column.unit in column.quantity.fine_units
    if proven := own.proven or elsewhere:
        # A mark that would make thousands of km or mm is more likely a slip of the hand.
        agreed = len(proven) == 1 and (fine or proven == own.doubtful.keys())
        return min(proven) if agreed else None
    if len(own.doubtful) > 1:
        return None
    (mark,) = own.doubtful
    if delimiter == ",":
        return mark if mark == "." else None
    return None if fine else mark


def value_of(cell: Cell, column: Column, decimal_mark: str) -> tuple[float, str]:
    """The cell in km or mm, and the unit that the cell itself gave, if any.

    Args:
        cell: The cell.
        column: The column, with its unit.
        decimal_mark: "." or ",", or "" if no number depends on it.

    Returns:
        The value, and the cell's own unit or "".

    Raises:
        BadValueError: If the cell is no number in a known unit.
    """
    factors = column.quantity.factors
    if not isinstance(cell, str):
        return _converted(cell, factors[column.unit]), ""
    digits, written = split_unit(cell)
    unit = unit_named(written) if written else column.unit
    number = number_of(digits, decimal_mark)
    if number is None or unit is None or unit not in factors:
        raise BadValueError(f"the {column.quantity.word} {_fault(cell, number is not None)}")
    return _converted(number, factors[unit]), unit if written else ""


def _converted(number: float, factor: float) -> float:
    return number if factor == 1 else round(number * factor, DECIMALS)


def split_unit(text: str) -> tuple[str, str]:
    """The digits of a cell, and the unit after or before them.

    >>> split_unit("31 mm"), split_unit("MP 12.5")
    (('31', 'mm'), ('12.5', 'mi'))
    """
    if text[-1:].isalpha():
        digits = text.rstrip(_LETTERS)
        return digits.rstrip(), text[len(digits) :]
    if text[:1].isalpha() and (post := _POST.match(text)):
        return text[post.end() :], "mi" if post[1].lower() == "mp" else "km"
    return text, ""


def refuse_uncalculated(sheet: Sheet, numbers: Sequence[int], cells: Sequence[Cell]) -> None:
    """Refuse formulas without a result. Skipping their rows would lose what the user can see.

    Args:
        sheet: The sheet that holds the cells.
        numbers: Each row's number in the file, for messages.
        cells: The column's cells.

    Raises:
        InputError: If a cell holds a formula with no result.
    """
    if sheet.delimiter:
        return
    for number, cell in zip(numbers, cells, strict=True):
        if isinstance(cell, str) and cell.startswith("="):
            raise InputError(f"{sheet.source}, row {number}: {_fault(cell, False)}")


def _fault(text: str, has_number: bool) -> str:
    if not text:
        return "is empty; fill it in"
    if text.startswith("="):
        return (
            f"{quoted(text)} is a formula with no result; open the file in a spreadsheet program, "
            "recalculate it and save it"
        )
    if _DATE.match(text):
        return f"{quoted(text)} is a date; format the column as numbers and type the value again"
    if has_number:
        return f"{quoted(text)} has an unknown unit; correct it"
    return f"{quoted(text)} is not a number; correct it"

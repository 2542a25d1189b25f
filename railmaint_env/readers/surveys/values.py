"""Turning the cells of a measured column into kilometres or millimetres."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from railmaint_env.readers.surveys.columns import Column
from railmaint_env.readers.surveys.quantities import POSITION, unit_named
from railmaint_env.readers.tables.cells import (
    Cell,
    decimal_mark_of,
    is_ambiguous,
    number_of,
    quoted,
)

_KM_PLUS_M = re.compile(r"(\d+(?:[.,]\d+)?) *\+ *(\d+(?:[.,]\d+)?)", re.ASCII)
_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.]\d{2,4}$|\d\d?[-. ][A-Za-z]{3}\b")
# Converted values are rounded, so that 1234.5 m is the very same number as 1.2345 km.
_DECIMALS = 9


class BadValueError(Exception):
    """A cell that cannot be used. The message says why, and what to do."""


@dataclass(frozen=True)
class Marks:
    """The decimal marks that a column proves, and where each first leaves a number in doubt."""

    proven: frozenset[str]
    doubtful: dict[str, int]


def marks_in(cells: Iterable[Cell]) -> Marks:
    """What the text among ``cells`` shows of its decimal mark."""
    proven, doubtful = set(), dict[str, int]()
    for index, cell in enumerate(cells):
        if isinstance(cell, str):
            digits = _split_unit(cell)[0]
            if is_ambiguous(digits):
                doubtful.setdefault(digits[-4], index)
            else:
                proven.add(decimal_mark_of(digits))
    return Marks(frozenset(proven - {""}), doubtful)


def settle_mark(column: Column, own: Marks, other: Marks, delimiter: str) -> str | None:
    """The decimal mark for numbers such as 1,234, or None if the file does not settle it."""
    if not own.doubtful:
        return ""
    fine = column.unit in column.quantity.fine_units
    if proven := own.proven or other.proven:
        # A mark that would make thousands of km or mm is more likely a slip of the hand.
        agreed = len(proven) == 1 and (fine or proven == own.doubtful.keys())
        return min(proven) if agreed else None
    if len(own.doubtful) > 1:
        return None
    (mark,) = own.doubtful
    if delimiter == ",":
        return mark if mark == "." else None
    return None if fine else mark


def has_km_plus_m(cells: Sequence[Cell]) -> bool:
    """Whether any position is written like 130+0663.25."""
    return any(
        isinstance(cell, str) and "+" in cell and _KM_PLUS_M.fullmatch(_split_unit(cell)[0])
        for cell in cells
    )


def value_of(cell: Cell, column: Column, decimal_mark: str) -> tuple[float, bool]:
    """The cell in km or mm, and whether it gave its own unit."""
    quantity = column.quantity
    if not isinstance(cell, str):
        return _converted(cell, quantity.factors[column.unit]), False
    digits, written = _split_unit(cell)
    unit = unit_named(written) if written else column.unit
    number = number_of(digits, decimal_mark)
    if number is not None and unit is not None and unit in quantity.factors:
        return _converted(number, quantity.factors[unit]), bool(written)
    if quantity is POSITION and (parts := _KM_PLUS_M.fullmatch(digits)):
        if unit not in ("km", "m"):
            raise BadValueError(
                f"the position {quoted(cell)} looks like km + m, but its unit is "
                f"{unit or written}; write it as one number, or give --position-unit km"
            )
        km, metres = (float(part.replace(",", ".")) for part in parts.groups())
        return round(km + metres / 1000, _DECIMALS), True
    raise BadValueError(f"the {quantity.word} {_fault(cell, number is not None)}")


def _converted(number: float, factor: float) -> float:
    return number if factor == 1 else round(number * factor, _DECIMALS)


def _split_unit(text: str) -> tuple[str, str]:
    if text[-1:].isalpha():
        digits = text.rstrip(_LETTERS)
        return digits.rstrip(), text[len(digits) :]
    if text[:2].lower() == "km":
        return text[2:].lstrip(), "km"
    return text, ""


def _fault(text: str, has_number: bool) -> str:
    if not text:
        return "is empty; fill it in"
    if text.startswith("="):
        return f"{quoted(text)} is a formula with no result; save the file from a spreadsheet"
    if _DATE.match(text):
        return f"{quoted(text)} is a date; format the column as numbers and type the value again"
    if has_number:
        return f"{quoted(text)} has an unknown unit; correct it"
    return f"{quoted(text)} is not a number; correct it"

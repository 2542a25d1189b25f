"""One position in one cell."""

import math
import re

from railmaint_env.readers.positions.notation import PARTS, steps_in_whole
from railmaint_env.readers.tables.cells import Cell, quoted
from railmaint_env.readers.tables.columns import Column
from railmaint_env.readers.tables.quantities import POSITION, unit_named
from railmaint_env.readers.tables.values import DECIMALS, BadValueError, split_unit, value_of

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_FLAGS = re.ASCII | re.IGNORECASE
_KM_PLUS_M = re.compile(rf"(-?){_NUMBER} *(?:\+|km? *\+?) *(-?){_NUMBER}", _FLAGS)
_MILES_AND = re.compile(
    rf"(-?)(\d+) *(?:m|mi|ml|miles?)[.,]? *\+? *{_NUMBER} *"
    r"(y|yds?|yards?|c|chs?|chains?|ft|feet)\.?",
    _FLAGS,
)
_SMALL_UNITS = {"y": "yd", "c": "ch", "f": "ft"}
_RANGE = re.compile(r"(?<=\w)(?: *- *| (?:to|tot|t/m|bis|à|a) )(?=\w)", re.IGNORECASE)

# The km; the form, or "" for a bare number; and whether the second part runs past the next post.
Position = tuple[float, str, bool]


def position_of(cell: Cell, column: Column, decimal_mark: str) -> Position:
    """The position in ``cell``.

    Args:
        cell: The cell.
        column: The column, with its unit.
        decimal_mark: "." or ",", or "" if no number depends on it.

    Returns:
        The km, the form in which the cell writes it, and whether the chainage is overlength.

    Raises:
        BadValueError: If the cell holds no position.
    """
    try:
        km, own_unit = value_of(cell, column, decimal_mark)
    except BadValueError:
        if isinstance(cell, str) and (found := _in_two_parts(cell, column)):
            return found
        raise
    if own_unit == "m" and column.unit.startswith("mi") and str(cell).lower().endswith("m"):
        # Among miles, 12m is the twelfth milepost.
        km = round(km * 1000 * POSITION.factors["mi"], DECIMALS)
        own_unit = "mi"
    if column.unit in PARTS and own_unit in ("", "mi") and math.isfinite(km):
        return _with_packed_decimals(km / POSITION.factors["mi"], column.unit, cell)
    return km, own_unit, False


def is_miles_and(cell: Cell) -> bool:
    """Whether the cell is written like 12m 40ch."""
    return isinstance(cell, str) and _MILES_AND.match(cell) is not None


def ends_of(cell: Cell) -> tuple[Cell, Cell]:
    """Both ends of a cell such as "12.3 - 12.4". Any other cell is a start with no end.

    Whole numbers around a hyphen are left alone, since 12-40 may be miles and chains.
    """
    if isinstance(cell, str) and len(ends := _RANGE.split(cell)) == 2:
        in_digits = all(any(map(str.isdigit, end)) for end in ends)
        if in_digits and not ("-" in cell and any(map(str.isdigit, ends))):
            start, end = ends
            unit = split_unit(start)[1] or split_unit(end)[1]
            if unit_named(unit) and not is_miles_and(start):
                return f"{split_unit(start)[0]} {unit}", f"{split_unit(end)[0]} {unit}"
            return start, end
    return cell, ""


def _in_two_parts(cell: str, column: Column) -> Position | None:
    if parts := _MILES_AND.fullmatch(cell):
        form = f"mi {_SMALL_UNITS[parts[4][0].lower()]}"
        return _summed(form, parts[1], float(parts[2]) * POSITION.factors["mi"], _float(parts[3]))
    digits, written = split_unit(cell)
    if not (parts := _KM_PLUS_M.fullmatch(digits)):
        return None
    unit = unit_named(written) if written else column.unit
    if unit not in ("km", "m") and "k" not in digits.lower():
        raise BadValueError(
            f"the position {quoted(cell)} looks like km + m, but its unit is {unit or written}; "
            "write it as one number, or with both units, as in 12km 340m or 12m 0340y"
        )
    form = "km+m" if parts[2].isdigit() else "hm+m"
    return _summed(form, parts[1], _float(parts[2]), _float(parts[3] + parts[4]))


def _with_packed_decimals(miles: float, form: str, cell: Cell) -> Position:
    whole = math.floor(abs(miles) + 1e-7)
    rest = (abs(miles) - whole) * (10_000 if form == "mi.yd" else 100)
    if abs(rest - round(rest)) > 1e-3:
        raise BadValueError(f"the position {quoted(cell)} has too many decimals for {form}")
    return _summed(form, "-" if miles < 0 else "", whole * POSITION.factors["mi"], round(rest))


def _summed(form: str, sign: str, first_km: float, second: float) -> Position:
    second_km = second * POSITION.factors[PARTS[form][1]]
    if sign and form == "hm+m" and first_km:
        km = second_km - first_km  # German metres count upwards from a negative post too
    else:
        km = -(first_km + second_km) if sign else first_km + second_km
    return round(km, DECIMALS), form, second >= steps_in_whole(form)


def _float(text: str) -> float:
    return float(text.replace(",", "."))

"""Number formats that make a workbook's cell show something other than its stored number."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

from railmaint_env.readers.tables.cells import is_ambiguous
from railmaint_env.readers.tables.quantities import unit_named

# Colours and conditions, the padding after _ and *, and the marks that quote literal text.
_DECORATION = re.compile(r'\[[^\]]*\]|[_*].|["\\]')
_DIGITS = "[0#?]"
_TWO_PARTS = re.compile(
    rf"(?:km|pk|kp)? *[0#?,]+(?P<between> *(?:\+|[a-z]+ *\+?) *)(?P<second>{_DIGITS}+)"
    rf"(?:\.{_DIGITS}+)?(?P<after> *[a-z]*)"
)
_THOUSANDS = re.compile(rf"(?:km)? *[0#?,]*{_DIGITS}(?:\.{_DIGITS}+)?,(?: *km)?")
_WITH_UNIT = re.compile(r"(?:[0#?,. ]+|general *)(?P<unit>[a-z]+)\.?")


@lru_cache(maxsize=256)
def converter_for(number_format: str) -> Callable[[float], str | float] | None:
    """How to turn a stored number into what its cell shows.

    Args:
        number_format: A workbook's format code.

    Returns:
        A function of the number, which keeps its precision. None if the format only rounds it or
        groups its digits, or adds the unit km or mm that a bare number has anyway.

    >>> converter_for('0"+"000')(345), converter_for('0.0" cm"')(3.1), converter_for("0.00")
    ('0+345', '3.1 cm', None)
    """
    code = _DECORATION.sub("", number_format[:200].partition(";")[0]).strip().lower()
    if parts := _TWO_PARTS.fullmatch(code):
        between = parts["between"]
        digits = len(parts["second"])
        # 12+34 is a station of 100 feet or metres, whose stored number is in the heading's unit.
        if (between.strip() == "+" and digits == 3) or unit_named(between.strip(" +")):
            return partial(_in_two_parts, between=between, digits=digits, after=parts["after"])
    if _THOUSANDS.fullmatch(code):
        return lambda number: number / 1000
    with_unit = _WITH_UNIT.fullmatch(code)
    if with_unit and unit_named(with_unit["unit"]) not in (None, "km", "mm"):
        return partial(_with_unit, unit=with_unit["unit"])
    return None


def _in_two_parts(number: float, between: str, digits: int, after: str) -> str:
    whole, _, decimals = f"{abs(number):.6f}".rstrip("0").partition(".")
    whole = whole.zfill(digits + 1)
    sign = "-" if number < 0 else ""
    fraction = f".{decimals}" if decimals else ""
    return f"{sign}{whole[:-digits]}{between}{whole[-digits:]}{fraction}{after}"


def _with_unit(number: float, unit: str) -> str:
    text = f"{number:.15g}"
    # A fourth decimal keeps 1.234 from being taken for thousands.
    return f"{text}0 {unit}" if is_ambiguous(text) else f"{text} {unit}"

"""Columns of plain numbers that may not mean what they seem to."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railmaint_env.model.arrays import Floats
from railmaint_env.readers.positions.cells import is_miles_and
from railmaint_env.readers.positions.layout import PositionFormat
from railmaint_env.readers.positions.notation import PARTS, Notation
from railmaint_env.readers.tables.cells import Cell, quoted, text_of, words_of
from railmaint_env.readers.tables.columns import Column, bare_name
from railmaint_env.readers.tables.finding import Table

_DECIMAL = re.compile(r"-?\d+[.,](\d+)(?: ?mi?| ?miles)?", re.ASCII)
_CELLS_SAMPLED = 2_000
_YARDS = 1760
_CHAINS = 80
# Decimals fall under .80 four times in five, so it takes many to suggest chains.
_ENOUGH_FOR_YARDS = 3
_ENOUGH_FOR_CHAINS = 20


def settle_unit(
    table: Table, column: Column, cells: Sequence[Cell], format: PositionFormat
) -> tuple[Column, list[str]]:
    """The column with the unit of its bare numbers, and warnings where that is in doubt.

    Args:
        table: The table.
        column: The column, with its unit.
        cells: The column's cells.
        format: What the user said about the positions.

    Returns:
        The column, with another unit if its values or the survey show one; and the warnings.
    """
    if format.unit is not None:
        return column, []
    sample = cells[:: len(cells) // _CELLS_SAMPLED + 1]
    if any(map(is_miles_and, sample)):
        return _among_miles(column, sample, format)
    in_miles = column.unit == "mi" and "decimal" not in words_of(column.name)
    unit = _bare_unit(format.like or Notation())
    has_decimals = any(_DECIMAL.fullmatch(text_of(cell)) for cell in sample)
    if (unit != "km" and not column.unit_known) or (in_miles and unit in PARTS and has_decimals):
        told = f"{quoted(column.name)} is read in {Notation(unit).name}, as the survey is"
        remedy = format.remedy(*dict.fromkeys([unit, "km", "mi"]))
        column = replace(column, unit=unit, unit_known=True, assumptions=())
        return column, [f"{told}; to say so or otherwise, {remedy}."]
    under_elr = _names_elr(table)
    if in_miles or (under_elr and not column.unit_known):
        return _miles_or_yards(column, sample, under_elr, format)
    return column, []


def may_be_metres(km: Floats) -> bool:
    """Whether numbers without a unit look more like metres than kilometres."""
    if not len(km):
        return False
    farthest = np.abs(km).max()
    span = np.ptp(km)
    whole, coarse = (np.allclose(km, km.round(digits), rtol=0, atol=1e-9) for digits in (0, 2))
    return bool(farthest > 1000 or (whole and farthest >= 50) or (coarse and span > 100))


def _bare_unit(notation: Notation) -> str:
    if notation.form in ("km+m", "hm+m"):
        return "km"
    return notation.form.partition(" ")[0]


def _names_elr(table: Table) -> bool:
    return any(
        "elr" in words_of(text) or bare_name(text).startswith("engineersline")
        for text in (*table.header, *table.titles)
    )


def _among_miles(
    column: Column, cells: Sequence[Cell], format: PositionFormat
) -> tuple[Column, list[str]]:
    if column.unit_known and column.unit != "mi":
        return column, []
    column = replace(column, unit="mi", unit_known=True, assumptions=())
    odd = [cell for cell in cells if _DECIMAL.fullmatch(text_of(cell))]
    if not odd:
        return column, []
    return column, [
        f"{quoted(column.name)} mixes notations, and {quoted(odd[0])} is read as decimal miles; "
        f"{format.remedy('mi', 'mi.yd', 'mi.ch')}."
    ]


def _miles_or_yards(
    column: Column, cells: Sequence[Cell], under_elr: bool, format: PositionFormat
) -> tuple[Column, list[str]]:
    """Britain writes 12 miles 880 yards as 12.0880, which a spreadsheet shortens to 12.088."""
    found = (_DECIMAL.fullmatch(text_of(cell)) for cell in cells)
    decimals = {each[0]: each[1] for each in found if each and each[1].strip("0")}
    digits = max(map(len, decimals.values()), default=0)
    if not 0 < digits <= 4:
        return column, []
    name = quoted(column.name)
    example = quoted(max(decimals, key=lambda k: (len(decimals[k]), k)))
    share_of_yards = np.mean([int(each.ljust(4, "0")) < _YARDS for each in decimals.values()])
    is_strong_evidence = digits == 4 or (digits == 3 and len(decimals) >= _ENOUGH_FOR_YARDS)
    # A few miles are longer than 1,760 yards.
    could_be_yards = share_of_yards >= 0.75
    either = f"{format.remedy('mi.yd')} for miles.yards, or {format.remedy('mi')} for decimal miles"
    if could_be_yards and under_elr and digits > 2:
        assumption = f"Under an ELR, {name} is read as miles.yards, as in {example}."
        sure = is_strong_evidence and share_of_yards == 1 and column.unit_known
        column = replace(column, unit="mi.yd", unit_known=True, assumptions=(assumption,))
        return column, [] if sure else [f"{assumption} It could be decimal miles: {either}."]
    if not column.unit_known:
        remedy = format.remedy("km", "mi", "mi.yd", "mi.ch")
        return column, [f"{name} is read as km, but an ELR usually goes with miles; {remedy}."]
    if (could_be_yards and (is_strong_evidence or under_elr)) or (
        under_elr and digits == 4 and share_of_yards >= 0.5
    ):
        return column, [f"{example} in {name} is read as decimal miles, but may not be: {either}."]
    chains = digits <= 2 and all(int(each.ljust(2, "0")) < _CHAINS for each in decimals.values())
    if chains and (under_elr or (digits == 2 and len(decimals) >= _ENOUGH_FOR_CHAINS)):
        return column, [
            f"{example} in {name} is read as decimal miles, but could be miles.chains; "
            f"{format.remedy('mi.ch', 'mi')}."
        ]
    return column, []

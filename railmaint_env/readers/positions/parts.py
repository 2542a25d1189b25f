"""Positions in several columns: whether these add up, or say the same."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from railmaint_env.model.arrays import Bools, Floats
from railmaint_env.readers.positions.layout import SMALL_UNITS, is_offset
from railmaint_env.readers.positions.notation import Notation, join_parts, steps_in_whole
from railmaint_env.readers.tables.cells import quoted
from railmaint_env.readers.tables.columns import Column
from railmaint_env.readers.tables.quantities import POSITION
from railmaint_env.readers.tables.values import DECIMALS


@dataclass
class Positions:
    """A position for each row.

    Attributes:
        km: The position, or NaN where it cannot be read.
        written: The position as the file writes it.
        faults: Why it cannot be read, by the row's index.
        notation: The notation of most rows.
        columns: The columns that it was read from.
        overlong: Whether its second part runs past the next post, as in 12+1040.
        bare: Whether some number has no stated unit.
        assumptions: What was inferred about the positions.
        warnings: What was guessed, and could change a work order.
    """

    km: Floats
    written: list[str]
    faults: dict[int, str]
    notation: Notation
    columns: tuple[Column, ...]
    overlong: Bools
    bare: bool
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def is_whole(positions: Positions) -> bool:
    """Whether every position is a whole number in its column's unit."""
    return _in_steps(positions.km, POSITION.factors[positions.columns[0].unit])


def combine_parts(
    main: Positions, parts: list[Positions], named: int | None
) -> tuple[Positions, list[str]]:
    """Decide from the values whether the smaller columns add to the main one, or repeat it.

    Args:
        main: The column of whole kilometres or miles.
        parts: The columns in smaller units, such as metres.
        named: The index of the column that the user asked for, if any.

    Returns:
        The positions, and the headings of the columns that neither add to them nor agree with them.
    """
    parts = sorted(parts, key=lambda part: -POSITION.factors[part.columns[0].unit])
    unused = []
    if len(parts) > 1 and not _nested(parts):
        # Such as chains beside yards: each says the same, and the finest says it best.
        unused = [each.columns[0].name for each in parts[:-1] if not _agree(each, parts[-1])]
        parts = parts[-1:]
    whole = is_whole(main)
    asked = [part for part in parts if part.columns[0].index == named]
    if not parts:
        return main, unused
    if _agree(main, parts[-1]):
        return parts[-1] if whole or asked else main, unused
    if whole or _is_hectometres(main, parts):
        return _added(main, parts, whole), unused
    if asked:
        return asked[0], [*unused, main.columns[0].name]
    if _repeats_fraction(main, parts[-1]):
        return main, unused
    return main, [*unused, *(part.columns[0].name for part in parts)]


def _in_steps(km: Floats, step_km: float) -> bool:
    steps = km[~np.isnan(km)] / step_km
    return bool((np.abs(steps - steps.round()) < 1e-6).all())


def _near(first_km: Floats, second_km: Floats, within_km: float) -> bool:
    gaps_km = np.abs(first_km - second_km)
    return not np.isnan(gaps_km).all() and not (gaps_km >= within_km).any()


def _agree(coarse: Positions, fine: Positions) -> bool:
    """Whether two columns give the same distance, as far as the coarse one is precise."""
    unit_km = POSITION.factors[coarse.columns[0].unit]
    step_km = next((unit_km / n for n in (1, 10) if _in_steps(coarse.km, unit_km / n)), 0.01)
    # Within the first mile or km, a part cannot be told from the whole.
    beyond = bool((fine.km >= step_km).any()) or coarse.columns[0].unit not in SMALL_UNITS
    return beyond and _near(coarse.km, fine.km, step_km)


def _repeats_fraction(main: Positions, part: Positions) -> bool:
    """Whether ``part`` only repeats the decimals of ``main``, as 345 m does beside km 12.345."""
    return _near(main.km % POSITION.factors[main.notation.form[:2]], part.km, 0.011)


def _nested(parts: Sequence[Positions]) -> bool:
    """Whether the second of two parts stays within one unit of the first, as in km, hm and m."""
    unit_km = POSITION.factors[parts[0].columns[0].unit]
    return len(parts) == 2 and not (parts[1].km >= unit_km).any()


def _is_hectometres(main: Positions, parts: Sequence[Positions]) -> bool:
    """Whether ``main`` has hectometre posts such as 12.3, and the one part the metres past them."""
    metres = [part.columns[0].unit for part in parts] == ["m"]
    metres = metres and not is_offset(parts[0].columns[0].name)
    return metres and _in_steps(main.km, 0.1) and not _repeats_fraction(main, parts[0])


def _added(main: Positions, parts: Sequence[Positions], whole: bool) -> Positions:
    unit = main.columns[0].unit
    small = parts[-1].columns[0].unit
    metric_form = "km+m" if whole else "hm+m"
    form = f"mi {small}" if unit == "mi" else metric_form
    rest_km = np.sum([part.km for part in parts], axis=0)
    backwards = np.signbit(main.km) & whole
    km = (main.km + np.where(backwards, -np.abs(rest_km), rest_km)).round(DECIMALS)
    notation = Notation(form, main.notation.decimal_mark)
    if len(parts) == 1 and small != "hm":
        pairs = zip(main.written, parts[0].written, strict=True)
        written = [join_parts(form, first, second) for first, second in pairs]
    else:
        written = ["" if math.isnan(each) else notation.write(each) for each in km.tolist()]
    faults = {index: why for each in (*parts, main) for index, why in each.faults.items()}
    columns = tuple(each.columns[0] for each in (main, *parts))
    assumption = f"The position is {' plus '.join(quoted(column.name) for column in columns)}."
    overlong = rest_km > (steps_in_whole(form) - 1e-3) * notation.step_km
    warnings = (
        [] if whole else [f"{assumption} If the first is the whole position, remove the second."]
    )
    assumptions = [assumption, *(line for part in parts for line in part.assumptions)]
    return Positions(
        km, written, faults, notation, columns, overlong, main.bare, assumptions, warnings
    )

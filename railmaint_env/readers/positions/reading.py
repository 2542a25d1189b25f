"""From the cells of a table to kilometres, with the notation that they were in."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from railmaint_env.model.arrays import Bools, Floats
from railmaint_env.model.errors import InputError
from railmaint_env.readers.positions.cells import ends_of, position_of
from railmaint_env.readers.positions.doubts import may_be_metres, settle_unit
from railmaint_env.readers.positions.layout import SMALL_UNITS, Place, PositionFormat
from railmaint_env.readers.positions.notation import Notation, joined, steps_in_whole
from railmaint_env.readers.tables.cells import Cell, counted, quoted, text_of
from railmaint_env.readers.tables.columns import Column
from railmaint_env.readers.tables.finding import Table
from railmaint_env.readers.tables.quantities import POSITION
from railmaint_env.readers.tables.values import (
    DECIMALS,
    BadValueError,
    Marks,
    decimal_mark,
    mark_assumptions,
    marks_in,
    refuse_uncalculated,
)

_FARTHEST_KM = 100_000.0
# With no unit stated, values beyond this are more likely in metres than in km.
_FARTHEST_UNSTATED_KM = 2_000.0
_STATION = re.compile(r"\d+\+\d\d(?:\.\d+)?")


@dataclass
class Positions:
    """A position for each row. ``km`` is NaN in the rows for which ``faults`` says why.

    ``columns`` are those that it was read from, and ``bare`` says that no unit was stated.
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


@dataclass(frozen=True)
class PositionReader:
    """Reads the rows ``numbers`` of a table, whose ``cells`` are given column by column.

    ``marks`` is what other columns, such as the lengths, show of the file's decimal mark.
    """

    table: Table
    numbers: Sequence[int]
    cells: Mapping[int, Sequence[Cell]]
    format: PositionFormat
    marks: Sequence[Marks] = ()

    def read(self, places: Sequence[Place]) -> tuple[Positions, Positions | None, list[Marks]]:
        """The starts; the ends, from columns of their own or the same cells; the marks seen."""
        mains = [self.cells[place.main.index] for place in places]
        if len(places) == 1 and (ends := _split_ranges(mains[0])):
            places, mains = [places[0]] * 2, ends
        marks = [marks_in(cells) for cells in mains]
        seen = replace(self, marks=[*self.marks, *marks])
        evidence = [cell for cells in mains for cell in cells] if len(mains) > 1 else mains[0]
        found = []
        for place, cells, own in zip(places, mains, marks, strict=True):
            main, doubts = settle_unit(self.table, place.main, evidence, self.format)
            positions = seen._with_parts(seen._column(main, cells, own), place)
            positions.warnings += [*doubts, *seen._doubts(positions)]
            found.append(positions)
        return found[0], found[1] if len(found) > 1 else None, marks

    def _column(self, column: Column, cells: Sequence[Cell], own: Marks) -> Positions:
        sheet, assumptions = self.table.sheet, list(column.assumptions)
        refuse_uncalculated(sheet, self.numbers, cells)
        if not (mark := self.format.decimal_mark or ""):
            mark = decimal_mark(sheet, self.numbers, column, cells, [own, *self.marks])
            assumptions += mark_assumptions(column, own, mark)
        km, overlong = np.full(len(cells), np.nan), np.zeros(len(cells), np.bool_)
        faults, forms = {}, Counter[str]()
        for index, cell in enumerate(cells):
            try:
                km[index], form, is_overlong = position_of(cell, column, mark)
            except BadValueError as fault:
                faults[index] = str(fault)
                continue
            if form:
                forms[form] += 1
                overlong[index] = is_overlong
            elif not column.unit_known and abs(km[index]) > _FARTHEST_UNSTATED_KM:
                # Not a bad row: skipping it would keep the nearer rows in the wrong unit.
                raise InputError(
                    f"{sheet.source}, row {self.numbers[index]}: {quoted(column.name)} states no "
                    f"unit, and {km[index]:g} is unlikely to be in km; {self.format.unit_remedy}"
                )
        bare_count = len(cells) - len(faults) - forms.total()
        if forms["km+m"] or forms["hm+m"]:
            assumptions.append("A position such as 12+345 is read as kilometres plus metres.")
        forms[column.unit] += bare_count
        for far in np.flatnonzero(np.abs(km) > _FARTHEST_KM).tolist():
            faults[far] = f"km {km[far]:g} is beyond any line; correct it, or its unit"
            km[far] = math.nan
        written = [text_of(cell) for cell in cells]
        shown = {*own.proven, *mark} or {mark for each in self.marks for mark in each.proven}
        comma = shown == {","} or (not shown and any("," in text for text in written[:100]))
        notation = Notation(max(sorted(forms), key=forms.__getitem__), "," if comma else ".")
        if notation.form in ("mi.yd", "mi.ch"):
            # A spreadsheet drops the last zeros, and 12.088 would be misread on the track.
            written = [_padded(text, notation.form) for text in written]
        bare = bare_count > 0 and not column.unit_known
        return Positions(km, written, faults, notation, (column,), overlong, bare, assumptions)

    def _with_parts(self, main: Positions, place: Place) -> Positions:
        """``main`` with the metres, chains or yards that other columns add to it."""
        whole = _in_steps(main.km, POSITION.factors[main.columns[0].unit])
        # Whole miles or km are too coarse to find a squat by, so any small unit is suspect then.
        suspects = place.suspects if whole and main.columns[0].unit in SMALL_UNITS else place.strays
        fitting = SMALL_UNITS.get(main.columns[0].unit, ())
        smaller = [column for column in place.smaller if any(self.cells[column.index])]
        unused = [self.table.header[index] for index in suspects if any(self.cells[index])]
        unused += [column.name for column in smaller if column.unit not in fitting]
        parts = [self._part(column) for column in smaller if column.unit in fitting]
        parts.sort(key=lambda part: POSITION.factors[part.columns[0].unit], reverse=True)
        if len(parts) > 1 and not _nested(parts):
            # Such as chains beside yards: each says the same, and the finest says it best.
            *others, finest = parts
            unused += [each.columns[0].name for each in others if not _agree(each, finest)]
            parts = [finest]
        result = main
        if parts and _agree(main, parts[-1]):
            result = parts[-1] if whole or place.named == parts[-1].columns[0].index else main
        elif parts and (whole or _is_hectometres(main, parts)):
            result = _added(main, parts, whole)
        elif parts and place.named in [part.columns[0].index for part in parts]:
            result = next(part for part in parts if part.columns[0].index == place.named)
            unused.append(main.columns[0].name)
        elif parts and not _repeats_fraction(main, parts[-1]):
            unused += [part.columns[0].name for part in parts]
        result.warnings += [
            f"{quoted(name)} looks like part of a position, but only "
            f"{quoted(result.columns[0].name)} is read. If it is one, write each position in one "
            "cell, as in 12+345 or 12m 0880y."
            for name in unused
        ]
        return result

    def _part(self, column: Column) -> Positions:
        cells = self.cells[column.index]
        return self._column(column, cells, marks_in(cells))

    def _doubts(self, positions: Positions) -> list[str]:
        name, doubts = quoted(positions.columns[0].name), []
        known = positions.km[~np.isnan(positions.km)]
        if positions.bare and may_be_metres(known):
            example = positions.written[int(np.nanargmax(np.abs(positions.km)))]
            doubts.append(
                f"{name} states no unit and is read as km, but values such as {quoted(example)} "
                f"may be metres; {self.format.remedy('m', 'km')}."
            )
        unstated = not positions.columns[0].unit_known and len(positions.columns) == 1
        if unstated and len(known) > 1 and all(map(_STATION.fullmatch, positions.written)):
            doubts.append(
                f"{quoted(positions.written[0])} in {name} is read as km + m. For stations of 100 "
                f"feet or metres, remove each + and {self.format.remedy('ft', 'm')}."
            )
        if positions.overlong.any():
            first = int(positions.overlong.argmax())
            doubts.append(
                f"The chainage is overlength in {counted(int(positions.overlong.sum()), 'row')}, "
                f"such as {quoted(positions.written[first])} in row {self.numbers[first]}. The "
                "parts are added up, so places either side of the jump can coincide or change "
                "order, and stretches across it are longer than shown. Go by the written positions."
            )
        return doubts


def _split_ranges(cells: Sequence[Cell]) -> list[Sequence[Cell]]:
    if not any(isinstance(cell, str) and ("-" in cell or " " in cell) for cell in cells):
        return []
    starts, ends = zip(*map(ends_of, cells), strict=True)
    return [starts, ends] if any(ends) else []


def _padded(text: str, form: str) -> str:
    found = re.fullmatch(r"(-?\d+[.,])(\d+)", text)
    return found[1] + found[2].ljust(4 if form == "mi.yd" else 2, "0") if found else text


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
    return _near(main.km % POSITION.factors[main.notation.form[:2]], part.km, 0.011)


def _nested(parts: Sequence[Positions]) -> bool:
    """Whether the second of two parts stays within one unit of the first, as in km, hm and m."""
    unit_km = POSITION.factors[parts[0].columns[0].unit]
    return len(parts) == 2 and not (parts[1].km >= unit_km).any()


def _is_hectometres(main: Positions, parts: Sequence[Positions]) -> bool:
    metres = [part.columns[0].unit for part in parts] == ["m"]
    return metres and _in_steps(main.km, 0.1) and not _repeats_fraction(main, parts[0])


def _added(main: Positions, parts: Sequence[Positions], whole: bool) -> Positions:
    unit, small = main.columns[0].unit, parts[-1].columns[0].unit
    form = f"mi {small}" if unit == "mi" else "km+m" if whole else "hm+m"
    rest_km = np.sum([part.km for part in parts], axis=0)
    backwards = np.signbit(main.km) & whole
    km = (main.km + np.where(backwards, -np.abs(rest_km), rest_km)).round(DECIMALS)
    notation = Notation(form, main.notation.decimal_mark)
    if len(parts) == 1 and small != "hm":
        pairs = zip(main.written, parts[0].written, strict=True)
        written = [joined(form, first, second) for first, second in pairs]
    else:
        written = ["" if math.isnan(each) else notation.write(each) for each in km.tolist()]
    faults = {index: why for each in (*parts, main) for index, why in each.faults.items()}
    columns = tuple(each.columns[0] for each in (main, *parts))
    told = f"The position is {' plus '.join(quoted(column.name) for column in columns)}."
    overlong = rest_km > (steps_in_whole(form) - 1e-3) * notation.step_km
    warnings = [] if whole else [f"{told} If the first is the whole position, remove the second."]
    assumptions = [told, *(line for part in parts for line in part.assumptions)]
    return Positions(
        km, written, faults, notation, columns, overlong, main.bare, assumptions, warnings
    )

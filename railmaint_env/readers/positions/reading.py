"""From the cells of a table to kilometres, with the notation that they were in."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railmaint_env.model.arrays import Bools, Floats
from railmaint_env.model.errors import InputError
from railmaint_env.readers.positions.cells import ends_of, position_of
from railmaint_env.readers.positions.layout import SMALL_UNITS, PositionColumns, PositionFormat
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.positions.parts import Positions, combine_parts, is_whole
from railmaint_env.readers.positions.units import may_be_metres, settle_unit
from railmaint_env.readers.tables.cells import Cell, counted, quoted, text_of
from railmaint_env.readers.tables.columns import Column
from railmaint_env.readers.tables.finding import Table
from railmaint_env.readers.tables.values import (
    BadValueError,
    DecimalMarks,
    decimal_mark,
    mark_assumptions,
    marks_in,
    refuse_uncalculated,
)

_FARTHEST_KM = 100_000.0
# With no unit stated, values beyond this are more likely in metres than in km.
_FARTHEST_UNSTATED_KM = 2_000.0
_FAR_BEYOND_KM = 10.0
_STATION = re.compile(r"\d+\+\d\d(?:\.\d+)?")


@dataclass(frozen=True)
class PositionReader:
    """Reads the rows ``numbers`` of a table, whose ``cells`` are given column by column.

    ``marks`` is what other columns, such as the lengths, show of the file's decimal mark.
    """

    table: Table
    numbers: Sequence[int]
    cells: Mapping[int, Sequence[Cell]]
    format: PositionFormat
    marks: Sequence[DecimalMarks] = ()

    def read(
        self, places: Sequence[PositionColumns]
    ) -> tuple[Positions, Positions | None, list[DecimalMarks]]:
        """Convert the cells to kilometres.

        Args:
            places: The columns of the start, and those of the end if there are any.

        Returns:
            The starts. Then the ends, from their own columns or from cells such as "12.3 - 12.4",
            or None. Then what these columns show of the file's decimal mark.

        Raises:
            InputError: If the unit or the decimal mark cannot be settled.
        """
        mains = [self.cells[place.main.index] for place in places]
        if len(places) == 1 and (ends := _split_ranges(mains[0])):
            places = [places[0]] * 2
            mains = ends
        marks = [marks_in(cells) for cells in mains]
        reader = replace(self, marks=[*self.marks, *marks])
        evidence = [cell for cells in mains for cell in cells] if len(mains) > 1 else mains[0]
        found = []
        for place, cells, own in zip(places, mains, marks, strict=True):
            main, warnings = settle_unit(self.table, place.main, evidence, self.format)
            positions = reader._with_parts(reader._column(main, cells, own), place)
            positions.warnings += [*warnings, *reader._unit_warnings(positions)]
            found.append(positions)
        return found[0], found[1] if len(found) > 1 else None, marks

    def _column(self, column: Column, cells: Sequence[Cell], own: DecimalMarks) -> Positions:
        sheet = self.table.sheet
        assumptions = list(column.assumptions)
        refuse_uncalculated(sheet, self.numbers, cells)
        if not (mark := self.format.decimal_mark or ""):
            mark = decimal_mark(sheet, self.numbers, column, cells, [own, *self.marks])
            assumptions += mark_assumptions(column, own, mark)
        km, overlong, faults, forms = self._converted(column, cells, mark)
        bare_count = len(cells) - len(faults) - forms.total()
        if forms["km+m"] or forms["hm+m"]:
            assumptions.append("A position such as 12+345 is read as kilometres plus metres.")
        forms[column.unit] += bare_count
        written = list(map(text_of, cells))
        shown = {*own.proven, *mark} or {mark for each in self.marks for mark in each.proven}
        comma = shown == {","} or (not shown and any("," in text for text in written[:100]))
        notation = Notation(max(sorted(forms), key=forms.__getitem__), "," if comma else ".")
        if notation.form in ("mi.yd", "mi.ch"):
            # A spreadsheet drops the last zeros, and 12.088 would be misread on the track.
            written = [_padded(text, notation.form) for text in written]
        bare = bare_count > 0 and not column.unit_known
        return Positions(km, written, faults, notation, (column,), overlong, bare, assumptions)

    def _converted(
        self, column: Column, cells: Sequence[Cell], mark: str
    ) -> tuple[Floats, Bools, dict[int, str], Counter[str]]:
        """The km, which are overlength, the faults, and how many cells show each form."""
        all_km = array("d")
        overlong = np.zeros(len(cells), np.bool_)
        faults = {}
        forms = Counter[str]()
        for index, cell in enumerate(cells):
            try:
                km, form, is_overlong = position_of(cell, column, mark)
                if not (form or column.unit_known) and abs(km) > _FARTHEST_UNSTATED_KM:
                    # Not a bad row: skipping it would keep the nearer rows in the wrong unit.
                    raise InputError(
                        f"{self.table.sheet.source}, row {self.numbers[index]}: "
                        f"{quoted(column.name)} states no unit, and {km:g} is unlikely to be in "
                        f"km; {self.format.unit_remedy}"
                    )
                if abs(km) > _FARTHEST_KM:
                    raise BadValueError(f"km {km:g} is beyond any line; correct it, or its unit")
            except BadValueError as fault:
                km = math.nan
                form = ""
                faults[index] = str(fault)
            all_km.append(km)
            if form:
                forms[form] += 1
                overlong[index] = is_overlong
        return np.array(all_km), overlong, faults, forms

    def _with_parts(self, main: Positions, place: PositionColumns) -> Positions:
        """``main`` with the metres, chains or yards that other columns add to it."""
        whole = is_whole(main)
        # Whole miles or km are too coarse to find a squat by, so any small unit is suspect then.
        suspects = (
            place.suspects if whole and main.columns[0].unit in SMALL_UNITS else place.misfit_parts
        )
        fitting = SMALL_UNITS.get(main.columns[0].unit, ())
        smaller = [column for column in place.smaller if self._has_numbers(column.index)]
        unused = [self.table.header[index] for index in suspects if self._has_numbers(index)]
        unused += [column.name for column in smaller if column.unit not in fitting]
        parts = [self._part(column) for column in smaller if column.unit in fitting]
        result, left = combine_parts(main, parts, place.named)
        result.warnings += [
            f"{quoted(name)} looks like part of a position, but only "
            f"{quoted(result.columns[0].name)} is read. If it is one, write each position in one "
            "cell, as in 12+345 or 12m 0880y."
            for name in (*unused, *left)
        ]
        return result

    def _has_numbers(self, index: int) -> bool:
        return any(char.isdigit() for cell in self.cells[index] for char in text_of(cell))

    def _part(self, column: Column) -> Positions:
        cells = self.cells[column.index]
        return self._column(column, cells, marks_in(cells))

    def _unit_warnings(self, positions: Positions) -> list[str]:
        name = quoted(positions.columns[0].name)
        warnings = []
        known = positions.km[~np.isnan(positions.km)]
        if positions.bare and may_be_metres(known):
            example = positions.written[int(np.nanargmax(np.abs(positions.km)))]
            warnings.append(
                f"{name} states no unit and is read as km, but values such as {quoted(example)} "
                f"may be metres; {self.format.remedy('m', 'km')}."
            )
        unstated = not positions.columns[0].unit_known and len(positions.columns) == 1
        if unstated and len(known) > 1 and all(map(_STATION.fullmatch, positions.written)):
            warnings.append(
                f"{quoted(positions.written[0])} in {name} is read as km + m. For stations of 100 "
                f"feet or metres, remove each + and {self.format.remedy('ft', 'm')}."
            )
        if positions.bare and positions.notation.form == "km+m":
            warnings += self._bare_among_km_and_metres(positions)
        if positions.overlong.any():
            first = int(positions.overlong.argmax())
            warnings.append(
                f"The chainage is overlength in {counted(int(positions.overlong.sum()), 'row')}, "
                f"such as {quoted(positions.written[first])} in row {self.numbers[first]}. The "
                "parts are added up, so places either side of the jump can coincide or change "
                "order, and stretches across it are longer than shown. Go by the written positions."
            )
        return warnings

    def _bare_among_km_and_metres(self, positions: Positions) -> list[str]:
        """Among positions such as 0+901, a plain 345 far from them is more likely in metres."""
        has_plus = np.array(["+" in text for text in positions.written])
        others_km = positions.km[has_plus & ~np.isnan(positions.km)]
        far = ~has_plus & (positions.km > others_km.max(initial=0) + _FAR_BEYOND_KM)
        if not (len(others_km) and far.any()):
            return []
        first = int(far.argmax())
        return [
            f"{quoted(positions.written[first])} in row {self.numbers[first]} is read as km, but "
            "lies far beyond the positions written as km + m. If it is in metres, write it so too."
        ]


def _split_ranges(cells: Sequence[Cell]) -> list[Sequence[Cell]]:
    if not any(isinstance(cell, str) and ("-" in cell or " " in cell) for cell in cells):
        return []
    starts, ends = zip(*map(ends_of, cells), strict=True)
    return [starts, ends] if any(ends) else []


def _padded(text: str, form: str) -> str:
    found = re.fullmatch(r"(-?\d+[.,])(\d+)", text)
    return found[1] + found[2].ljust(4 if form == "mi.yd" else 2, "0") if found else text

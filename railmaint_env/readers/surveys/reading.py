"""From a survey file to a survey, with an account of what was left out or assumed."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from railmaint_env.model.errors import InputError
from railmaint_env.model.survey import Survey
from railmaint_env.readers.files import StrPath, read_bytes
from railmaint_env.readers.surveys.columns import (
    Column,
    header_score,
    label_column,
    measured_column,
    named_column,
)
from railmaint_env.readers.surveys.format import SurveyFormat, filters_of
from railmaint_env.readers.surveys.quantities import LENGTH, POSITION, unit_named
from railmaint_env.readers.surveys.selection import Selection, select
from railmaint_env.readers.surveys.values import (
    BadValueError,
    has_km_plus_m,
    marks_in,
    settle_mark,
    value_of,
)
from railmaint_env.readers.tables.cells import Row, quoted, text_of
from railmaint_env.readers.tables.finding import Table, find_table
from railmaint_env.readers.tables.sheet import MAX_FILE_BYTES

_ANYWHERE = (-math.inf, math.inf)
_FARTHEST_KM = 100_000.0
_LONGEST_MM = 10_000.0
# With no unit stated, values beyond these are more likely in metres than in km or mm.
_FARTHEST_UNSTATED_KM = 2_000.0
_LEAST_UNSTATED_MM = 1.0


@dataclass(frozen=True)
class SurveyFile:
    """A survey as read. ``assumptions`` says in sentences what was inferred rather than stated.

    ``skipped`` counts the bad rows left out, and ``filtered`` the rows that ``where`` left out.
    """

    survey: Survey
    skipped: int = 0
    filtered: int = 0
    assumptions: tuple[str, ...] = ()


def read_survey(
    path: StrPath, format: SurveyFormat | None = None, *, within_km: tuple[float, float] = _ANYWHERE
) -> Survey:
    """The squats in a CSV or xlsx file. A position outside ``within_km`` is a bad row."""
    return read_survey_file(path, format, within_km=within_km).survey


def read_survey_file(
    path: StrPath, format: SurveyFormat | None = None, *, within_km: tuple[float, float] = _ANYWHERE
) -> SurveyFile:
    """``read_survey``, with what was skipped, filtered out and assumed."""
    given = format or SurveyFormat()
    table = find_table(
        read_bytes(path, MAX_FILE_BYTES),
        str(path),
        lambda header: header_score(header, given),
        given.sheet,
    )
    units, rows = _split_off_units(table.rows())
    position = measured_column(table, POSITION, given.position_column, given.position_unit, units)
    length = measured_column(table, LENGTH, given.length_column, given.length_unit, units)
    if position.index == length.index:
        raise InputError(
            f"{table.sheet.source}: {quoted(position.name)} cannot be both the position and the "
            "length; name them with --position-column and --length-column"
        )
    assumptions = [f"The survey is taken from the sheet {table.sheet.name!r}."] * table.chosen
    assumptions += [*position.assumptions, *length.assumptions]
    if given.label_column is not None:
        label: int | None = named_column(table, given.label_column)
    elif (label := label_column(table.header)) is not None and table.header[label] != "label":
        assumptions.append(f"Squats are named by the column {quoted(table.header[label])}.")

    kept = select(table, rows, filters_of(given), position.index, length.index, label)
    if given.decimal_mark:
        marks = (given.decimal_mark, given.decimal_mark)
    else:
        marks = _decimal_marks(table, kept, position, length, assumptions)
    if has_km_plus_m(kept.positions):
        assumptions.append("A position such as 12+345 is read as kilometres plus metres.")

    converter = _Converter(table, position, length, marks, within_km)
    survey = converter.survey(kept, given.skip_bad_rows)
    assumptions += [*converter.unit_assumptions(survey), *kept.assumptions]
    return SurveyFile(survey, len(kept.numbers) - len(survey), kept.filtered, tuple(assumptions))


def _split_off_units(rows: Iterator[Row]) -> tuple[list[str], Iterator[Row]]:
    """A row of units directly under the header, if there is one, and the other rows."""
    first = next(rows, None)
    if first is None:
        return [], rows
    texts = [text_of(cell) for cell in first[1]]
    has_unit = any(unit_named(text.strip("()[] ")) for text in texts)
    if has_unit and not any(char.isdigit() for text in texts for char in text):
        return texts, rows
    return [], chain([first], rows)


def _decimal_marks(
    table: Table, kept: Selection, position: Column, length: Column, assumptions: list[str]
) -> tuple[str, str]:
    found = (marks_in(kept.positions), marks_in(kept.lengths))
    settled = []
    for column, cells, own, other in (
        (position, kept.positions, found[0], found[1]),
        (length, kept.lengths, found[1], found[0]),
    ):
        mark = settle_mark(column, own, other, table.sheet.delimiter)
        if mark is None:
            index = max(own.doubtful.values())
            raise InputError(
                f"{table.sheet.source}, row {kept.numbers[index]}: the {column.quantity.word} "
                f"{quoted(cells[index])} could have decimals or thousands; "
                "give --decimal-mark . or --decimal-mark ,"
            )
        if "," in own.proven or mark == ",":
            assumptions.append(f"The comma in {quoted(column.name)} is read as a decimal mark.")
        if mark and own.doubtful.keys() - {mark}:
            other_mark = "point" if mark == "," else "comma"
            assumptions.append(f"The {other_mark} in {quoted(column.name)} is read as thousands.")
        settled.append(mark)
    return settled[0], settled[1]


@dataclass
class _Converter:
    """Converts rows, and keeps track of whether it had to fall back on the usual units."""

    table: Table
    position: Column
    length: Column
    marks: tuple[str, str]
    within_km: tuple[float, float]
    bare_positions: bool = False
    bare_lengths: bool = False

    def survey(self, kept: Selection, skip_bad_rows: bool) -> Survey:
        position_km, length_mm, labels = array("d"), array("d"), []
        first_fault = ""
        for index, number in enumerate(kept.numbers):
            try:
                km, mm = self._squat(kept, index)
            except BadValueError as fault:
                first_fault = first_fault or f"{self.table.sheet.source}, row {number}: {fault}"
                if skip_bad_rows:
                    continue
                raise InputError(f"{first_fault}, or give --skip-bad-rows") from None
            position_km.append(km)
            length_mm.append(mm)
            if kept.labels:
                labels.append(kept.labels[index])
        if first_fault and not position_km:
            raise InputError(f"{first_fault}. No other row can be used either")
        if not any(labels):
            return Survey(position_km, length_mm)
        # Squats that differ only in label must not depend on the order of the rows either.
        order = sorted(range(len(labels)), key=labels.__getitem__)
        in_order = tuple(labels[index] for index in order)
        return Survey(np.asarray(position_km)[order], np.asarray(length_mm)[order], in_order)

    def unit_assumptions(self, survey: Survey) -> Iterator[str]:
        if self.bare_lengths and 0 < survey.length_mm.max(initial=0) < _LEAST_UNSTATED_MM:
            raise InputError(
                f"{self.table.sheet.source}: {quoted(self.length.name)} states no unit, and in mm "
                f"every squat would be under {_LEAST_UNSTATED_MM:g} mm; {LENGTH.unit_remedy}"
            )
        for column, bare in (self.position, self.bare_positions), (self.length, self.bare_lengths):
            if bare:
                yield f"{quoted(column.name)} states no unit, and is taken to be in {column.unit}."

    def _squat(self, kept: Selection, index: int) -> tuple[float, float]:
        if kept.numbers[index] in kept.overflowing:
            raise BadValueError(
                "it has more cells than the header; put quotation marks around any value with "
                f"{self.table.sheet.delimiter!r} in it"
            )
        km, has_unit = value_of(kept.positions[index], self.position, self.marks[0])
        if not (has_unit or self.position.unit_known):
            self.bare_positions = True
            if abs(km) > _FARTHEST_UNSTATED_KM:
                # Not a bad row: skipping it would keep the nearer rows in the wrong unit.
                raise InputError(
                    f"{self.table.sheet.source}, row {kept.numbers[index]}: "
                    f"{quoted(self.position.name)} states no unit, and {km:g} is unlikely to be "
                    f"in km; {POSITION.unit_remedy}"
                )
        if not abs(km) <= _FARTHEST_KM:
            raise BadValueError(f"km {km:g} is beyond any line; {POSITION.unit_remedy}")
        start_km, end_km = self.within_km
        if not start_km <= km <= end_km:
            end = f"starts at km {start_km:g}" if km < start_km else f"ends at km {end_km:g}"
            raise BadValueError(
                f"km {km:.10g} is off the line, which {end}; check the position and its unit, "
                "move that end of the line"
            )

        mm, has_unit = value_of(kept.lengths[index], self.length, self.marks[1])
        self.bare_lengths |= not (has_unit or self.length.unit_known)
        if mm < 0:
            raise BadValueError(f"the length {quoted(kept.lengths[index])} is negative; correct it")
        if not mm <= _LONGEST_MM:
            raise BadValueError(f"{mm:g} mm is too long for a squat; {LENGTH.unit_remedy}")
        return km, abs(mm)

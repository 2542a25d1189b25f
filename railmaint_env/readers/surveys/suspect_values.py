"""Warnings about the rows that are used: other kinds of defect, placeholders and odd units."""

from collections.abc import Iterator

import numpy as np

from railmaint_env.model.arrays import Bools
from railmaint_env.readers.surveys.lengths import NINES
from railmaint_env.readers.surveys.rows import SurveyRows
from railmaint_env.readers.tables.cells import folded, quoted, words_of
from railmaint_env.readers.tables.quantities import LENGTH
from railmaint_env.readers.tables.vocabulary import distinct_values, several_values

_LONGEST_USUAL_MM = 500.0
_SUSPICIOUSLY_SHORT_MM = 12.0
_ENOUGH_ROWS = 5
_FAR_FROM_THE_REST_KM = 10.0


def kind_warnings(rows: SurveyRows, used: Bools) -> Iterator[str]:
    """Several kinds of defect, all taken for squats."""
    kinds = {
        index: cells
        for index, cells in rows.cells_where(rows.columns.kinds, used).items()
        # 227 is the code of a squat in the UIC's catalogue of rail defects.
        if index not in rows.filtered_columns
        and not all("squat" in folded(each) or "227" in each for each in distinct_values(cells))
    }
    if several := several_values(rows.table.header, kinds):
        yield f"All rows are taken as squats, though {several}; --where picks among them."


def value_warnings(rows: SurveyRows, used: Bools) -> Iterator[str]:
    """Lengths and positions that look like placeholders, or like another unit."""
    lengths = rows.lengths
    name = quoted(lengths.column.name)
    cells = rows.cells(lengths.column.index)
    mm = np.where(used, lengths.mm, np.nan)
    odd = mm > _LONGEST_USUAL_MM
    if (mm == 99).sum() > 1 and not ((mm > 80) & (mm != 99) & ~odd).any():
        odd |= mm == 99
    if odd.any():
        yield (
            f"{name} has {quoted(cells[int(np.where(odd, mm, 0).argmax())])}, which is taken as a "
            f"length but may be a placeholder or in another unit; check {rows.describe(odd)}."
        )
    # Our own header defines a length of 0. In an export it more often means "not measured".
    own_header = words_of(rows.positions.columns[0].name) == ["position", "km"]
    if (mm == 0).any() and not own_header:
        yield (
            f"{name} is 0 in {rows.describe(mm == 0)}. That is taken as a treated site, and lowers "
            "its section's mean; if it means not measured, fill in the length."
        )
    in_miles = rows.positions.notation.form in ("mi", "mi ft", "ft")
    has_enough_rows = used.sum() >= (1 if in_miles else _ENOUGH_ROWS)
    if lengths.bare and has_enough_rows and np.nanmax(mm) <= _SUSPICIOUSLY_SHORT_MM:
        other = "inches" if in_miles else "centimetres or classes"
        yield f"{name} states no unit and is read as mm, but may be {other}; {LENGTH.unit_remedy}."
    yield from _position_warnings(rows, used)


def _position_warnings(rows: SurveyRows, used: Bools) -> Iterator[str]:
    """A position of 0 or all nines, far from all the others."""
    km = np.where(used, rows.positions.km, np.nan)
    written = rows.positions.written
    if not used.any():
        return
    for index in sorted({int(np.nanargmin(km)), int(np.nanargmax(km))}):
        same = km == km[index]
        others_km = km[used & ~same]
        if len(others_km) and (km[index] == 0 or NINES.fullmatch(written[index])):
            gap_km = np.abs(others_km - km[index]).min()
            if gap_km > max(_FAR_FROM_THE_REST_KM, np.ptp(others_km)):
                yield (
                    f"The position {quoted(written[index])} lies {gap_km:,.0f} km from every "
                    f"other, and may be a placeholder; check {rows.describe(same)}."
                )

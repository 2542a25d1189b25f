"""What a user can say about a survey file, where the file does not say it itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railmaint_env.model.errors import InputError
from railmaint_env.readers.tables.dates import DAY_FIRST, MONTH_FIRST
from railmaint_env.readers.tables.quantities import LENGTH, POSITION, unit_named


@dataclass(frozen=True, kw_only=True)
class SurveyFormat:
    """How to read a survey file. Whatever is left out is taken from the file.

    Attributes:
        position_column: The heading of the positions. For two columns, write ``"km+m"``.
        length_column: The heading of the lengths.
        label_column: The heading of the squats' names.
        position_unit: km, hm, m, mi, ch, yd, ft, mi.yd or mi.ch.
        length_unit: mm, cm, m or in.
        where: Keeps only the rows that have these values, as a mapping or as (column, value)
            pairs. Pairs for one column are alternatives.
        sheet: The name of the workbook's sheet.
        decimal_mark: "." or ",", which settles numbers such as 1,234.
        skip_bad_rows: Whether to leave out a row that cannot be read, with a warning, instead of
            refusing the file.
        date_order: "dmy" or "mdy", which settles dates such as 01/02/2027.

    Raises:
        InputError: If a unit, the decimal mark or the order of dates is unknown.

    Examples:
        >>> SurveyFormat(position_unit="Metres", where={"track": "A"}).position_unit
        'm'
    """

    position_column: str | None = None
    length_column: str | None = None
    label_column: str | None = None
    position_unit: str | None = None
    length_unit: str | None = None
    where: Mapping[str, str] | Sequence[tuple[str, str]] = ()
    sheet: str | None = None
    decimal_mark: str | None = None
    skip_bad_rows: bool = False
    date_order: str | None = None

    def __post_init__(self) -> None:
        for quantity, given in ((POSITION, self.position_unit), (LENGTH, self.length_unit)):
            if given is not None:
                if unit_named(given) not in quantity.factors:
                    raise InputError(
                        f"unknown {quantity.word} unit {given!r}; "
                        f"choose from {', '.join(quantity.factors)}"
                    )
                object.__setattr__(self, f"{quantity.word}_unit", unit_named(given))
        if self.decimal_mark not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal_mark!r}")
        if self.date_order not in (None, DAY_FIRST, MONTH_FIRST):
            raise InputError(f"the order of a date is dmy or mdy, not {self.date_order!r}")
        object.__setattr__(self, "where", filters_of(self))


def filters_of(format: SurveyFormat) -> tuple[tuple[str, str], ...]:
    """``format.where`` as (column, value) pairs."""
    pairs = format.where.items() if isinstance(format.where, Mapping) else format.where
    return tuple((str(column), str(value)) for column, value in pairs)

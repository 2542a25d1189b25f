"""Which columns of a table hold its positions: one, two that add up, or a start and an end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from railmaint_env.model.errors import InputError
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.tables.cells import quoted, words_of
from railmaint_env.readers.tables.columns import (
    BRACKETS,
    Column,
    columns_called,
    measured_column,
    named_column,
    single_column,
    split_heading,
    usual_columns,
)
from railmaint_env.readers.tables.finding import Table
from railmaint_env.readers.tables.quantities import POSITION, unit_named
from railmaint_env.readers.tables.vocabulary import rail_columns

START = "start"
END = "end"
_END_WORDS = {
    START: "start|from|begin|beginning|van|vanaf|von|anfang|beginn|ab|debut|deb",
    END: "end|to|finish|until|tot|eind|einde|bis|ende|fin",
}
_SHORT_NAMES = {"pkd": "start pk", "pkf": "end pk", "bmp": "start mp", "emp": "end mp"}
_JOINED_WITH = "km|mp|pk|miles?|mileage|milepost|yards?|chains?|kilometer|meter|positie|position"
_JOINED_WITH += "|datum|date|tijd|zeit|time"
_PLAIN_WORDS = {"de", "du", "decimal", "dec", "elr"}
# The names of a column that adds to another.
_OFFSETS = {"offset", "plus", "afstand", "abstand", "versatz", "decalage", "uberlange"}
_SMALL_NAMES = {"yardage": "yd", "footage": "ft", "metrage": "m", "meterung": "m"}
_OTHER_MEASURES = re.compile(
    "depth|width|height|length|radius|gauge|elevation|altitude|accuracy|east|north|lateral|^[xyz]$"
    "|diepte|breedte|hoogte|lengte|straal|tiefe|breite|hohe|lange|profondeur|largeur|longueur|rayon"
)
SMALL_UNITS = {"km": ("hm", "m"), "mi": ("ch", "yd", "ft")}
_SMALL = (*SMALL_UNITS["km"], *SMALL_UNITS["mi"])


@dataclass(frozen=True)
class PositionFormat:
    """What the user said of the positions.

    Attributes:
        column: The name of their column, or two names with a + between them.
        unit: Their unit.
        decimal_mark: "." or ",".
        like: For a table that has no flags of its own, the survey's notation. Numbers without a
            unit are read in it.
    """

    column: str | None = None
    unit: str | None = None
    decimal_mark: str | None = None
    like: Notation | None = None

    def remedy(self, *units: str) -> str:
        """How to say which of ``units`` is meant."""
        if self.like is not None:
            names = ("(decimal miles)" if each == "mi" else f"({each})" for each in units)
            return f"add {' or '.join(names)} to the heading"
        return "give " + " or ".join(f"--position-unit {each}" for each in units)

    @property
    def unit_remedy(self) -> str:
        """How to say the unit, whichever it is."""
        return POSITION.unit_remedy if self.like is None else self.remedy("km", "m", "mi")


@dataclass(frozen=True)
class PositionColumns:
    """The columns that make up one position.

    Attributes:
        main: The column of kilometres or miles, or of the whole position.
        smaller: Columns such as metres or yards. The rows decide whether they add to ``main``.
        named: The index of the column that the user asked for, if any.
        suspects: Other columns in a small unit, which might be a part of the position.
        misfit_parts: Those that are named like a part, but whose unit does not fit ``main``.
    """

    main: Column
    smaller: tuple[Column, ...]
    named: int | None = None
    suspects: tuple[int, ...] = ()
    misfit_parts: tuple[int, ...] = ()

    @property
    def columns(self) -> tuple[Column, ...]:
        """All that are read."""
        return (self.main, *self.smaller)


@dataclass(frozen=True)
class _Heading:
    index: int
    end: str
    text: str  # without the word for the end
    stem: str
    unit: str

    @property
    def is_whole(self) -> bool:
        """Whether it could hold a whole position."""
        if self.stem:
            return self.stem in POSITION.names
        return self.unit in POSITION.factors or bool(self.end and not self.unit)

    @property
    def is_small(self) -> bool:
        """Whether it could hold the metres, yards or chains of a position."""
        if self.stem in _OFFSETS:
            return self.unit in ("", *_SMALL)
        return (self.is_whole or self.stem in _SMALL_NAMES) and self.unit in _SMALL


def split_end(heading: str) -> tuple[str, str]:
    """Which end of a stretch or a time a heading names, if any, and the rest of the heading.

    >>> split_end("Von km"), split_end("kmtot"), split_end("Start (m)")
    (('start', 'km'), ('end', 'km'), ('start', '(m)'))
    """
    text = " ".join(words_of(BRACKETS.sub(" ", heading)))
    text = " ".join(
        word for word in _SHORT_NAMES.get(text, text).split() if word not in _PLAIN_WORDS
    )
    brackets = "".join(f" ({inner})" for inner in BRACKETS.findall(heading))
    for end, words in _END_WORDS.items():
        pattern = rf"\b(?:{words})(?=(?:{_JOINED_WITH})?\b)|\b({_JOINED_WITH})(?:{words})\b"
        rest, found = re.subn(pattern, r"\1", text, count=1)
        if found:
            return end, (rest.strip() + brackets).strip()
    return "", text + brackets


def has_position(header: Sequence[str], name: str | None = None) -> bool:
    """Whether ``header`` has a position: the one called ``name``, or any."""
    if name is not None:
        return bool(columns_called(header, name)) or all(
            columns_called(header, part) for part in name.split("+")
        )
    return bool(_main_columns(header, _headings(header)))


def find_places(
    table: Table, format: PositionFormat, others: Sequence[int] = ()
) -> list[PositionColumns]:
    """The position, and its end if the table has one. ``others`` hold something else.

    Args:
        table: The table.
        format: What the user said about the positions.
        others: The indices of columns that are known to be no position.

    Returns:
        The columns of the start, followed by those of the end if there is one.

    Raises:
        InputError: If there is no column of positions, or several could be it.
    """
    headings = [each for each in _headings(table.header, table) if each.index not in others]
    if format.column and "+" in format.column and not columns_called(table.header, format.column):
        return [_named_pair(table, format, format.column)]
    if format.column is None:
        found = _main_columns(table.header, headings)
        if format.like is not None and len(found) != 1:
            raise InputError(
                f"{table.at_header}: cannot tell which columns hold the positions; "
                "call them start_km and end_km"
            )
        named = None
        index = single_column(table, "position", found)
    else:
        index = named_column(table, format.column)
        named = index
    first = next(each for each in _headings(table.header, table) if each.index == index)
    places = [_place(table, format, headings, first, named)]
    ends = _without_small([each for each in headings if each.end == END and each.is_whole])
    if first.end != END and ends:
        last = min(ends, key=lambda each: (each.unit != first.unit, each.stem != first.stem))
        # A bare "To" beside a column that is no "From" is more likely a station or a date.
        if first.end or last.stem or last.unit:
            places.append(_place(table, format, headings, last, None))
    return places


def _headings(header: Sequence[str], table: Table | None = None) -> list[_Heading]:
    """Take each heading apart into its end, its name and its unit. ``table`` may add units."""
    ends = [split_end(heading) for heading in header]
    # Beside yards or chains, M is miles; and beside M, Y is yards unless it is a coordinate.
    texts = {text for _, text in ends}
    has_miles = "M" in header or texts & {"mile", "miles"}
    short = {"y": "yards"} if has_miles and "x" not in texts else {}
    if any(unit_named(short.get(text, text)) in ("yd", "ch") for text in texts):
        short |= {} if texts & {"km", "mile", "miles", "mileage"} else {"m": "miles"}
    headings = []
    for index, (end, text) in enumerate(ends):
        text = short.get(text, text)
        stem, written = split_heading(text)
        written = written or (table.unit_under(index) if table else "")
        implied = POSITION.names.get(stem) or _SMALL_NAMES.get(stem, "")
        unit = (unit_named(written) or written) if written else implied
        headings.append(_Heading(index, end, text, stem, unit))
    return headings


def _main_columns(header: Sequence[str], headings: list[_Heading]) -> list[int]:
    """The columns that could be the position, of the plainest kind that there is."""
    usual = usual_columns(header, POSITION)
    rails = rail_columns(header)
    # A "Rail position" without a unit says which rail, unless nothing else gives a position.
    whole = [each for each in headings if each.is_whole and (each.unit or each.index not in rails)]
    large = _without_small(whole)
    for found in (
        [each for each in large if each.index in usual],
        [each for each in large if each.end == START and (each.stem or each.unit)],
        [each for each in headings if each.index in usual],
        [each for each in large if each.end != END],
    ):
        if found:
            return [each.index for each in found]
    return []


def _without_small(headings: list[_Heading]) -> list[_Heading]:
    return [each for each in headings if not any(_adds_to(each, other) for other in headings)]


def is_offset(heading: str) -> bool:
    """Whether a column is named like an offset, which may as well be one across the track."""
    return split_heading(split_end(heading)[1])[0] in _OFFSETS


def _adds_to(small: _Heading, main: _Heading) -> bool:
    """Whether ``small`` could hold the metres, yards or chains that are added to ``main``."""
    fitting = ("", *SMALL_UNITS.get(main.unit or "km", ()))
    return (
        small.is_small
        and not main.is_small
        and small.end == main.end
        and small.unit in fitting
        and len(fitting) > 1
        and bool(small.unit or main.unit != "mi")
    )


def _place(
    table: Table,
    format: PositionFormat,
    headings: list[_Heading],
    main: _Heading,
    named: int | None,
) -> PositionColumns:
    """The position whose main column is ``main``, with the columns that may add to it."""
    unit = format.unit
    if larger := [each for each in headings if each.is_whole and _adds_to(main, each)]:
        # The user named the metres or the yards, and any unit given is theirs.
        main = larger[0]
        unit = None
    column = measured_column(table, POSITION, main.index, unit, format.unit_remedy, main.text)
    main = _Heading(main.index, main.end, main.text, main.stem, column.unit)
    smaller = [each for each in headings if each.index != main.index and _adds_to(each, main)]
    suspects = [
        each
        for each in headings
        if each not in smaller and each.index != main.index and each.end == main.end
        if each.is_small or (each.unit in _SMALL and not _OTHER_MEASURES.search(each.stem))
    ]
    columns = (_small_column(table, each.index, each.unit) for each in smaller)
    others = [each for each in headings if each.is_whole and each.index != main.index]
    misfit_parts = [
        each.index
        for each in suspects
        if each.is_small and (each.stem not in POSITION.names or named is None or main.is_small)
        if not any(_adds_to(each, other) for other in others)
    ]
    indices = tuple(each.index for each in suspects)
    return PositionColumns(column, tuple(columns), named, indices, tuple(misfit_parts))


def _named_pair(table: Table, format: PositionFormat, name: str) -> PositionColumns:
    first, second = (named_column(table, part.strip()) for part in name.split("+", 1))
    main = measured_column(table, POSITION, first, format.unit, format.unit_remedy)
    unit = _headings(table.header, table)[second].unit
    if (unit or "m") not in SMALL_UNITS.get(main.unit, ()) or first == second:
        raise InputError(
            f"{table.at_header}: cannot add up {name!r}; put the units in the headings: (km) and "
            "(m), or (mi) and (yd), (ch) or (ft)"
        )
    return PositionColumns(main, (_small_column(table, second, unit),))


def _small_column(table: Table, index: int, unit: str) -> Column:
    name = table.header[index]
    assumptions = () if unit else (f"{quoted(name)} states no unit, and is taken to be in m.",)
    return Column(POSITION, index, name, unit or "m", True, assumptions)

"""Which column of a table is which, and in what unit."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.readers.tables.cells import folded, quoted, words_of
from railmaint_env.readers.tables.finding import Table
from railmaint_env.readers.tables.quantities import LENGTH, POSITION, Quantity, unit_named

BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_FILLERS = ("squat", "defect", "fehler", "rail", "measured", "of", "the", "in")
_PARTICLES = {"of", "the", "on", "at", "op", "am", "der", "des", "de", "du", "la", "le", "d"}
_UNIT_PAIRS: dict[tuple[str, ...], str] = {
    ("km", "m"): "km",
    ("mi", "yd"): "mi.yd",
    ("mi", "ch"): "mi.ch",
}


@dataclass(frozen=True)
class Column:
    """A measured column. Without ``unit_known``, the unit is merely the usual one."""

    quantity: Quantity
    index: int
    name: str
    unit: str
    unit_known: bool
    assumptions: tuple[str, ...]


def measured_column(
    table: Table, quantity: Quantity, index: int, unit: str | None, remedy: str, heading: str = ""
) -> Column:
    """A column of positions or lengths, with its unit.

    Args:
        table: The table.
        quantity: What the column measures.
        index: The column's index.
        unit: The unit that the user gave, if any.
        remedy: How the user can give the unit, for a message.
        heading: A text to read the unit from, in place of the column's own heading.

    Returns:
        The column. Its unit is the user's, or else the heading's, or else the usual one.

    Raises:
        InputError: If the heading has an unknown unit, and the user gave none.
    """
    stem, written = split_heading(heading or table.header[index])
    heading = table.header[index]
    written = written or table.unit_under(index)
    assumptions = []
    implied = quantity.names.get(stem, "")
    in_header = unit_named(written) if written else implied
    if unit is not None:
        if in_header and in_header != unit.partition(".")[0] and in_header != unit:
            assumptions.append(f"{quoted(heading)} is read in {unit} as asked, not in {in_header}.")
    elif written and in_header not in quantity.factors:
        raise InputError(
            f"{table.at_header}: {quoted(written)} in the column {quoted(heading)} is not a known "
            f"unit of {quantity.word}; correct it, or {remedy}"
        )
    elif not written and implied and not unit_named(stem):
        words = "decimal miles, and is converted to km" if implied == "mi" else implied
        assumptions.append(f"{quoted(heading)} is taken to be in {words}.")
    known = unit or in_header
    return Column(quantity, index, heading, known or quantity.unit, bool(known), tuple(assumptions))


def named_column(table: Table, name: str) -> int:
    """The column that the user calls ``name``, in any case or spacing, with or without a unit.

    Args:
        table: The table.
        name: The name that the user typed.

    Returns:
        The column's index.

    Raises:
        InputError: If no column has that name, or several do.
    """
    found = columns_called(table.header, name)
    if not found:
        known = [heading for heading in table.header if heading]
        raise InputError(f"{table.at_header}: there is no column {name!r}. {suggest(name, known)}")
    if len(found) > 1:
        raise InputError(f"{table.at_header}: {len(found)} columns are called {name!r}; rename one")
    return found[0]


def columns_named(header: Sequence[str], names: Collection[str]) -> list[int]:
    """The columns whose words, run together without brackets and particles, are in ``names``."""
    return [index for index, heading in enumerate(header) if bare_name(heading) in names]


def first_named(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """The column with the earliest of ``names``, or no column."""
    return [index for name in names for index in columns_named(header, [name])][:1]


def bare_name(heading: str) -> str:
    """A heading's significant words, run together.

    >>> bare_name("Date de réparation (jj/mm/aaaa)")
    'datereparation'
    """
    return "".join(significant_words(heading))


def significant_words(heading: str) -> list[str]:
    """A heading's words, without what stands in brackets and words such as "of"."""
    return [word for word in words_of(BRACKETS.sub(" ", heading)) if word not in _PARTICLES]


def stem_of(words: Sequence[str]) -> str:
    """The words run together, without those that say only that this is about a squat."""
    stem = "".join(word for word in words if word not in _FILLERS)
    return stem.removeprefix("squat").removeprefix("defect").removeprefix("fehler")


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's name, run together, and its unit as written.

    >>> tuple(map(split_heading, ["Squat length in mm", "Mile post", "Chainage [furlongs]"]))
    (('length', 'mm'), ('milepost', ''), ('chainage', 'furlongs'))
    """
    words = words_of(BRACKETS.sub(" ", heading))
    if brackets := BRACKETS.findall(heading):
        inner = [word for text in brackets for word in words_of(text)]
        if unit := unit_named(brackets[-1]) or _UNIT_PAIRS.get(_units_in(inner)):
            return stem_of(words), unit
        units = [word for word in inner if unit_named(word) and (word != "in" or inner == ["in"])]
        return stem_of(words), units[0] if len(units) == 1 else brackets[-1].strip()
    if len(words) > 1 and unit_named(words[-1]):
        return stem_of(words[:-1]), words[-1]
    stem = stem_of(words)
    if stem in POSITION.names or stem in LENGTH.names:
        return stem, ""
    for word in words:
        if word != "in" and unit_named(word):
            return stem_of([other for other in words if other != word]), word
    for unit in ("km", "mm", "cm", "m"):
        if stem.removesuffix(unit) in ("position", "length"):
            return stem.removesuffix(unit), unit
    return stem, ""


def _units_in(words: Sequence[str]) -> tuple[str, ...]:
    return tuple(unit for word in words if (unit := unit_named(word)))


def columns_called(header: Sequence[str], name: str) -> list[int]:
    """The columns that fit ``name`` best."""
    wanted = "".join(words_of(name))
    exact = [i for i, heading in enumerate(header) if heading and folded(heading) == folded(name)]
    if exact or not wanted:
        return exact
    loose = [i for i, heading in enumerate(header) if "".join(words_of(heading)) == wanted]
    return loose or [i for i, heading in enumerate(header) if split_heading(heading)[0] == wanted]


def usual_columns(header: Sequence[str], quantity: Quantity) -> list[int]:
    """The columns with one of the usual names of ``quantity``."""
    return [i for i, heading in enumerate(header) if split_heading(heading)[0] in quantity.names]


def single_column(table: Table, word: str, found: Sequence[int]) -> int:
    """The one column of a survey that was ``found`` for the position or the length.

    Args:
        table: The table.
        word: "position" or "length", for a message.
        found: The indices of the columns that could be it.

    Returns:
        That column's index.

    Raises:
        InputError: If there is none, or more than one.
    """
    flag = f"--{word}-column"
    if len(found) > 1:
        names = " and ".join(quoted(table.header[index]) for index in found[:5])
        raise InputError(
            f"{table.at_header}: {names} could each be the {word}; name one with {flag}"
        )
    if not found:
        names = ", ".join(quoted(heading) for heading in table.header[:20])
        raise InputError(
            f"{table.at_header}: found no {word} column with a known name and unit among "
            f"{names}; name it with {flag} and --{word}-unit, or start the table with "
            "the header position_km,length_mm"
        )
    return found[0]

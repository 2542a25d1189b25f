"""Which column of a survey is which, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from railmaint_env.model.errors import InputError, suggest
from railmaint_env.readers.surveys.format import SurveyFormat
from railmaint_env.readers.surveys.quantities import LENGTH, POSITION, Quantity, unit_named
from railmaint_env.readers.tables.cells import folded, quoted, words_of
from railmaint_env.readers.tables.finding import Table

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_FILLERS = ("squat", "defect", "fehler", "rail", "measured", "of", "the", "in")
# The first that is present names the squats.
_LABELS = (
    *("label", "id", "name", "naam", "ref", "reference", "nr", "no", "number", "nummer"),
    *("remark", "remarks", "comment", "comments", "note", "notes", "opmerking", "bemerkung"),
)
# Columns that tell apart what an export mixes.
_KINDS = (
    *("line", "route", "track", "type", "kind", "lijn", "spoor", "soort", "geocode"),
    *("strecke", "gleis", "art", "typ", "ligne", "voie"),
)


@dataclass(frozen=True)
class Column:
    """A measured column. Without ``unit_known``, the unit is merely the usual one."""

    quantity: Quantity
    index: int
    name: str
    unit: str
    unit_known: bool
    assumptions: tuple[str, ...]


def header_score(header: Sequence[str], format: SurveyFormat) -> float:
    """The share of the two measured columns that ``header`` has."""
    wanted = ((POSITION, format.position_column), (LENGTH, format.length_column))
    return sum(bool(_candidates(header, quantity, name)) for quantity, name in wanted) / 2


def measured_column(
    table: Table, quantity: Quantity, name: str | None, unit: str | None, below: Sequence[str]
) -> Column:
    """The column of ``quantity``. ``below`` is the row of units under the header, if any."""
    index = _only_candidate(table, quantity) if name is None else named_column(table, name)
    heading = table.header[index]
    assumptions = []
    if name is None and words_of(heading) != [quantity.word, quantity.unit]:
        assumptions.append(f"The {quantity.word} is taken from the column {quoted(heading)}.")

    stem, written = _split(heading)
    written = written or (below[index].strip("()[] ") if below else "")
    implied = quantity.names.get(stem, "")
    in_header = unit_named(written) if written else implied
    if unit is not None:
        if in_header and in_header != unit:
            assumptions.append(f"{quoted(heading)} is read in {unit} as asked, not in {in_header}.")
    elif written and in_header not in quantity.factors:
        raise InputError(
            f"{_at(table)}: {quoted(written)} in the column {quoted(heading)} is not a known "
            f"unit of {quantity.word}; correct it, or {quantity.unit_remedy}"
        )
    elif not written and implied and not unit_named(stem):
        words = "decimal miles, and is converted to km" if implied == "mi" else implied
        assumptions.append(f"{quoted(heading)} is taken to be in {words}.")
    known = unit or in_header
    return Column(quantity, index, heading, known or quantity.unit, bool(known), tuple(assumptions))


def named_column(table: Table, name: str) -> int:
    """The column that the user calls ``name``, in any case or spacing, with or without a unit."""
    found = _called(table.header, name)
    if not found:
        known = [heading for heading in table.header if heading]
        raise InputError(f"{_at(table)}: there is no column {name!r}. {suggest(name, known)}")
    if len(found) > 1:
        raise InputError(f"{_at(table)}: {len(found)} columns are called {name!r}; rename one")
    return found[0]


def label_column(header: Sequence[str]) -> int | None:
    """The column that obviously names the squats, if any."""
    stems = [_stem(words_of(heading)) for heading in header]
    return next((stems.index(label) for label in _LABELS if label in stems), None)


def kind_columns(header: Sequence[str]) -> list[int]:
    """The columns that give a row's line, track or type of defect."""
    return [index for index, heading in enumerate(header) if _stem(words_of(heading)) in _KINDS]


def _at(table: Table) -> str:
    return f"{table.sheet.source}, row {table.header_row}"


def _stem(words: Sequence[str]) -> str:
    stem = "".join(word for word in words if word not in _FILLERS)
    return stem.removeprefix("squat").removeprefix("defect").removeprefix("fehler")


def _split(heading: str) -> tuple[str, str]:
    """A heading's name, run together, and its unit as written.

    >>> _split("Squat length in mm"), _split("Mile post"), _split("Chainage [furlongs]")
    (('length', 'mm'), ('milepost', ''), ('chainage', 'furlongs'))
    """
    words = words_of(_BRACKETS.sub(" ", heading))
    if brackets := _BRACKETS.findall(heading):
        inner = [word for text in brackets for word in words_of(text)]
        if inner == ["km", "m"]:  # the form 12+345
            return _stem(words), "km"
        units = [word for word in inner if unit_named(word) and (word != "in" or inner == ["in"])]
        return _stem(words), units[0] if len(units) == 1 else brackets[-1].strip()
    if len(words) > 1 and unit_named(words[-1]):
        return _stem(words[:-1]), words[-1]
    stem = _stem(words)
    if stem in POSITION.names or stem in LENGTH.names:
        return stem, ""
    for word in words:
        if word != "in" and unit_named(word):
            return _stem([other for other in words if other != word]), word
    for unit in ("km", "mm", "cm", "m"):
        if stem.removesuffix(unit) in ("position", "length"):
            return stem.removesuffix(unit), unit
    return stem, ""


def _called(header: Sequence[str], name: str) -> list[int]:
    wanted = "".join(words_of(name))
    exact = [i for i, heading in enumerate(header) if heading and folded(heading) == folded(name)]
    if exact or not wanted:
        return exact
    loose = [i for i, heading in enumerate(header) if "".join(words_of(heading)) == wanted]
    return loose or [i for i, heading in enumerate(header) if _split(heading)[0] == wanted]


def _candidates(header: Sequence[str], quantity: Quantity, name: str | None) -> list[int]:
    if name is not None:
        return _called(header, name)
    return [index for index, heading in enumerate(header) if _split(heading)[0] in quantity.names]


def _only_candidate(table: Table, quantity: Quantity) -> int:
    found = _candidates(table.header, quantity, None)
    flag = f"--{quantity.word}-column"
    if len(found) > 1:
        names = " and ".join(quoted(table.header[index]) for index in found[:5])
        raise InputError(
            f"{_at(table)}: {names} could each be the {quantity.word}; name one with {flag}"
        )
    if not found:
        names = ", ".join(quoted(heading) for heading in table.header[:20])
        raise InputError(
            f"{_at(table)}: found no {quantity.word} column with a known name and unit among "
            f"{names}; name it with {flag} and --{quantity.word}-unit, or start the table with "
            "the header position_km,length_mm"
        )
    return found[0]

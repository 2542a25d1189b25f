"""What the columns of a survey say about a squat, besides where it is and how long."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from railmaint_env.readers.tables.cells import words_of
from railmaint_env.readers.tables.columns import bare_name, stem_of
from railmaint_env.readers.tables.vocabulary import LINE, TRACK, columns_like, rail_columns

# The first that is present names the squats.
_NAMES = ("label", "id", "name", "naam", "ref", "reference", "nr", "no", "number", "nummer")
_REMARKS = ("remark", "remarks", "comment", "comments", "note", "notes", "opmerking", "bemerkung")
_DEFECT = "(?:squat|defect|flaw|fault|gebrek|fehler|schaden|defaut)"
_IDENTIFIER = re.compile(
    rf"{_DEFECT}s?(?:id|no|nr|number|nummer|ref)|(?:id|no?|numero){_DEFECT}|identifiant|numero"
)
_KIND = re.compile(
    rf"(?:rail)?{_DEFECT}s?(?:type|kind|code|soort|art|typ)|(?:type|code|soort){_DEFECT}"
    r"|type|kind|soort|art|typ|uic(?:712)?(?:code)?|codeuic"
)
_STATE = "(?:status|state|toestand|zustand|statut|etat)"
_REPAIR = "(?:repair|removal|closure|herstel|reparatie|reparatur|instandsetzung|reparation)s?"
_STATUS = re.compile(
    rf"(?:{_DEFECT}|{_REPAIR}|current|work|bearbeitungs)?{_STATE}(?:{_DEFECT}|{_REPAIR}|code)?"
)
REPAIRED_WORDS = (
    "repaired|removed|closed|fixed|replaced|rectified|resolved|remediated"
    "|hersteld|gerepareerd|verwijderd|vervangen|afgehandeld|gesloten|opgelost|verholpen"
    "|repariert|behoben|beseitigt|erledigt|instandgesetzt|entfernt|geschlossen|ausgebaut"
    "|reparee?|close?|cloturee?|supprimee?|eliminee?|remplacee?|soldee?|traitee?"
)
_DATE = "(?:date|datum|datetime|timestamp)"
_REPAIRED = re.compile(rf"(?:is|{_DEFECT})?{_DATE}?(?:{REPAIRED_WORDS})(?:{_DATE}|yn|flag)?")
_REPAIR_DATE = re.compile(rf"{_DATE}{_REPAIR}|{_REPAIR}{_DATE}")
_MEASURED = (
    "(?:last)?(?:survey(?:ed)?|inspect(?:ion|ed|ie)|inspektions?|measure(?:ment|d)?|test(?:ed)?"
    "|exam(?:ined)?|run|meet|meting|gemeten|mess|messung|gemessen|mesure|pruf|pruef|prufung|releve"
    "|controle|visite|auscultation)"
)
_FOUND = (
    "(?:found|detect(?:ion|ed|ie)|discover(?:y|ed)|report(?:ed)?|recorded|constatering|meld"
    "|befund|feststellungs?|erfassungs?|decouverte|constat)"
)
# The day of the measurement says more than the day on which the squat was first found.
_DATES = [
    re.compile(rf"{_DATE}{_MEASURED}|{_MEASURED}{_DATE}|surveyed|inspected|gemeten|gemessen"),
    re.compile(rf"{_DEFECT}?{_DATE}"),
    re.compile(rf"{_DATE}{_FOUND}|{_FOUND}{_DATE}|found|detected"),
]


@dataclass(frozen=True)
class DescribingColumns:
    """The indices of the columns. Those of ``identifier`` and ``date`` are at most one."""

    identifier: list[int]
    lines: list[int]
    tracks: list[int]
    rails: list[int]
    kinds: list[int]
    date: list[int]
    statuses: list[int]
    repaired: list[int]
    repair_dates: list[int]

    @property
    def all(self) -> list[int]:
        """Every one of them."""
        return [index for indices in vars(self).values() for index in indices]


def describing_columns(header: Sequence[str], label: int | None) -> DescribingColumns:
    """The columns with known names. ``label`` is the one that names the squats.

    Args:
        header: The table's headings.
        label: The index of the column of labels, if there is one.

    Returns:
        The indices of the columns of each kind.
    """
    names_squats = label is not None and bare_name(header[label]) not in _REMARKS
    return DescribingColumns(
        identifier=[label] if names_squats and label is not None else [],
        lines=columns_like(header, LINE),
        tracks=columns_like(header, TRACK),
        rails=rail_columns(header),
        kinds=columns_like(header, _KIND),
        date=[index for pattern in _DATES for index in columns_like(header, pattern)][:1],
        statuses=columns_like(header, _STATUS),
        repaired=columns_like(header, _REPAIRED),
        repair_dates=columns_like(header, _REPAIR_DATE),
    )


def label_column(header: Sequence[str]) -> int | None:
    """The column that obviously names the squats, if any."""
    stems = [stem_of(words_of(heading)) for heading in header]
    named, remarks = ([stems.index(n) for n in each if n in stems] for each in (_NAMES, _REMARKS))
    return next(iter([*named, *columns_like(header, _IDENTIFIER), *remarks]), None)

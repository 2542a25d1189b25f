"""What exports call a row's line, track and rail, in English, Dutch, German and French."""

import re
from collections.abc import Iterable, Mapping, Sequence

from railmaint_env.readers.tables.abbreviations import spellings_of
from railmaint_env.readers.tables.cells import Cell, folded, quoted, text_of, words_of
from railmaint_env.readers.tables.columns import bare_name

_TAG = "(?:no|nr|n|num|number|nummer|numero|id|code|name|naam|nom|libelle|lib|ref|bezeichnung)*"
LINE = re.compile(
    rf"{_TAG}(?:line|route|elr|engineersline(?:reference)?|(?:sub)?div(?:ision)?|sub|railroad"
    r"|railway|corridor|branch|linesegment|(?:mp|milepost)?prefix|(?:spoor)?lijn|geo|baanvak"
    rf"|traject|(?:vzg)?strecken?|vzg|linie|ligne){_TAG}"
)
TRACK = re.compile(
    rf"{_TAG}(?:track(?:type)?|trk|tid|road|direction|spoor|spoortak|richting|(?:richtungs|strecken)?gleis"
    rf"|richtung|rikz|voie|sens){_TAG}"
)
_RAIL = re.compile(
    r"(?:rail|side|lr|leftright|leg|been|spoorstaaf|staaf|zijde|kant|linksrechts|schienen?|seite"
    rf"|strang|file|cote|gd)+(?:position|positie|lage)?{_TAG}"
)
_RAILS = {
    spelling: rail
    for rail, spellings in {
        "left": "l left lh lhs li links linker linke g gauche",
        "right": "r right rh rhs re rechts rechter rechte d droite droit",
        "both": "b both lr beide deux",
        # These name a rail without telling left from right.
        **{"north": "n north", "south": "s south", "east": "e east", "west": "w west"},
        **{"high": "high", "low": "low", "inner": "inner inside", "outer": "outer outside"},
        **{"cess": "cess", "six-foot": "6ft sixfoot"},
    }.items()
    for spelling in spellings.split()
}
_RAIL_WORDS = re.compile("rails?|hand|side|been|spoorstaaf|schiene|strang|file|cote|^les")
# The heading of a column that says whether a job or a closure is certain.
STATUS = re.compile(r"\w*(?:status|statut|zustand|toestand)\w*|state|etat")
_NOT_CERTAIN = re.compile(
    r"\b(?:cancel|plan|request|reject|refus|propos|provision|postpon|defer|withdr|pending|not\b"
    r"|gepland|geplant|(?:ge)?annul|aangevraagd|afgewezen|vervallen|niet\b|beantragt|abge(?:sagt|lehnt)"
    r"|storniert|nicht\b|prevu|demande|non\b)"
)
_VALUES_SHOWN = 5
_FEWEST_NUMBERED_ROWS = 10


def columns_like(header: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    """The columns whose bare name fits ``pattern``, as it is written or spelt out."""
    return [
        index
        for index, heading in enumerate(header)
        if any(map(pattern.fullmatch, spellings_of(heading)))
    ]


def rail_columns(header: Sequence[str]) -> list[int]:
    """The columns that may say which rail a row is about."""
    return columns_like(header, _RAIL)


def status_columns(header: Sequence[str]) -> list[int]:
    """The columns that may say that a job or a closure is only planned, or is cancelled."""
    return [index for index, heading in enumerate(header) if STATUS.fullmatch(bare_name(heading))]


def status_doubt(header: Sequence[str], cells: Mapping[int, Sequence[Cell]]) -> str:
    """Why the statuses in ``cells`` suggest that not every row is certain, or "" if they do not.

    Args:
        header: The table's headings.
        cells: The cells of each column of statuses, by its index.
    """
    lone = (
        f"{quoted(header[index])} has {quoted(value)}"
        for index, column in cells.items()
        for value in distinct_values(column)
        if _NOT_CERTAIN.search(folded(value))
    )
    return several_values(header, cells) or next(lone, "")


def rails_in(columns: Iterable[Sequence[Cell]]) -> list[str]:
    """Each row's rail, such as "left", from the column that names most; empty if none does.

    >>> rails_in([["54E1", "54E1", "54E1"], ["Links", "file droite", ""]])
    ['left', 'right', '']
    """
    best: list[str] = []
    most = 0
    for cells in columns:
        named = {
            cell: _RAILS.get(_RAIL_WORDS.sub("", "".join(words_of(cell)))) for cell in {*cells}
        }
        # Left and right count double, since "high" or "E" may as well mean something else.
        count = sum(named[cell] in ("left", "right") for cell in cells) * 2
        count = count or sum(named[cell] is not None for cell in cells)
        if count > most:
            best = [named[cell] or text_of(cell) for cell in cells]
            most = count
    return best


def spelling_key(cell: Cell) -> str:
    """What the spellings of one name or code have in common.

    >>> {spelling_key(each) for each in ("01", "1", "1.", "1.0", 1.0)}, spelling_key("00")
    ({'1'}, '0')
    """
    text = re.sub(r"\.0?$", "", folded(cell))
    return text.lstrip("0") or text[:1]


def distinct_values(cells: Iterable[Cell]) -> list[str]:
    """The values that differ in more than their spelling, in a fixed order."""
    texts = sorted({text_of(cell) for cell in set(cells) if cell != ""}, reverse=True)
    return sorted({spelling_key(text): text for text in texts}.values())


def listed(values: Sequence[str]) -> str:
    """The first few values, for a message."""
    more = len(values) - _VALUES_SHOWN
    shown = ", ".join(map(quoted, values[:_VALUES_SHOWN]))
    return f"{shown} and {more:,} more" if more > 0 else shown


def several_values(header: Sequence[str], cells: Mapping[int, Sequence[Cell]]) -> str:
    """Which of the columns in ``cells`` have more than one value, or "" if none has.

    Args:
        header: The table's headings.
        cells: The cells of each column to look at, by its index.
    """
    found = {index: distinct_values(column) for index, column in cells.items()}
    return ", and ".join(
        f"{quoted(header[index])} has several values ({listed(values)})"
        for index, values in found.items()
        if len(values) > 1 and not counts_rows(cells[index])
    )


def counts_rows(cells: Sequence[Cell]) -> bool:
    """Whether a column, such as "Line no", merely numbers the rows, and names no railway line."""
    if len(cells) < _FEWEST_NUMBERED_ROWS:
        return False
    return all(text_of(cell) == str(number) for number, cell in enumerate(cells, 1))

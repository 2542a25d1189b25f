"""Whether a row of a history says that its work was done.

No list of words can hold every way of saying that it was not. So a status or a remark counts
against the work unless it is known to mean that the work was done.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from railmaint_env.readers.tables.cells import quoted, words_of
from railmaint_env.readers.tables.columns import bare_name
from railmaint_env.readers.tables.vocabulary import STATUS

# "probable" has a remark that is not understood, and "doubtful" a status that is not.
Certainty = Literal["done", "probable", "doubtful", "not done"]

_STATUS_HEADING = re.compile(
    rf"{STATUS.pattern}|result\w*|outcome|ergebnis|done"
    r"|completed?|executed|carriedout|uitgevoerd|gereed|erledigt|ausgefuhrt|realisee?|fait"
)
_REMARK_HEADING = re.compile(
    r"\w*(?:remark|comment|opmerking|toelichting|bemerkung|anmerkung|kommentar|remarque)\w*"
    r"|notes?|notiz\w*|memo|observations?"
)
_DONE = re.compile(
    r"done|complete\w*|finished|closed|executed|carried|ok|okay|yes|y|true|x|repaired|ground"
    r"|replaced|renewed|welded|uitgevoerd|gereed|afgerond|voltooid|klaar|ja|erledigt|ausgefuhrt"
    r"|abgeschlossen|fertig|realisee?|terminee?|effectuee?|faite?|oui"
)
_NOT_DONE = re.compile(
    r"\b(?:not|never|undone|incomplete|unfinished|cancel\w*|abort\w*|abandon\w*|postpon\w*"
    r"|defer\w*|resched\w*|(?<!as )planned|scheduled|proposed|requested|pending|reject\w*|refus\w*"
    r"|withdr\w*|to be|to do|no (?:possession|access)|(?:called|rained) off|niet|gepland"
    r"|(?:ge)?annul\w*|uitgesteld|vervallen|afgelast|nicht|geplant|abge(?:sagt|lehnt|brochen)"
    r"|storniert|verschoben|ausgefallen|non|pas|prevue?|reportee?)\b"
)
_NO = re.compile("n|no|false|0|nee|nein|open|offen|ouverte?")
_IN_PART = re.compile(
    r"\b(?:part\w*|half|only|except|but|until|temporar\w*|clamp\w*|deels|gedeelt\w*|teil\w*)\b"
)


@dataclass(frozen=True)
class Doubt:
    """How sure it is that a job was done, and why it is not certain."""

    reason: str = ""
    certainty: Certainty = "done"


def unread_columns(header: Sequence[str], read: Collection[int]) -> list[int]:
    """The columns that have a heading and no other use. Any of them may speak of the work."""
    return [index for index, heading in enumerate(header) if heading and index not in read]


def doubt_in(cells: Sequence[tuple[str, str]]) -> Doubt:
    """What a row's further cells, each with its heading, say against its work.

    >>> doubt_in([("Status", "Done"), ("Remark", "6 m plug")]).reason
    ''
    >>> doubt_in([("Remark", "welder off sick")])
    Doubt(reason="'Remark' has 'welder off sick'", certainty='probable')
    """
    is_confirmed = False
    unclear = []
    for heading, text in cells:
        words = words_of(text)
        phrase = " ".join(words)
        is_status = bool(_STATUS_HEADING.fullmatch(bare_name(heading)))
        is_remark = bool(_REMARK_HEADING.fullmatch(bare_name(heading)))
        reason = f"{quoted(heading)} has {quoted(text)}"
        if not words:
            continue
        if is_status and _NO.fullmatch(phrase):
            return Doubt(reason, "not done")
        if _NOT_DONE.search(phrase):
            # Under another heading, "planned" may as well be the kind of maintenance.
            return Doubt(reason, "not done" if is_status or is_remark else "probable")
        if (is_status or is_remark) and _IN_PART.search(phrase):
            return Doubt(reason, "doubtful")
        if phrase == "1" or any(map(_DONE.fullmatch, words)):
            is_confirmed |= is_status
        elif is_status:
            return Doubt(reason, "doubtful")
        elif is_remark:
            unclear.append(Doubt(reason, "probable"))
    # A status that says "done" outweighs a remark that is not understood.
    return unclear[0] if unclear and not is_confirmed else Doubt()

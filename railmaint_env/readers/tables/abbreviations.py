"""Headings that a database has shortened, such as TRACK_NBR or INSP_DT."""

import re
from functools import lru_cache
from itertools import product

from railmaint_env.readers.tables.columns import significant_words

# "Repair" and "reported" are left out: REP_DT could be either, and a repair removes a squat.
_WORDS = (
    *("line", "route", "subdivision", "segment", "track", "direction", "rail", "side"),
    *("number", "code", "name", "type", "status", "defect", "date"),
    *("inspection", "survey", "measurement", "test", "detected"),
)
_SHORTEST_START = 4
_MOST_WORDS = 4


@lru_cache(maxsize=1024)
def spellings_of(heading: str) -> tuple[str, ...]:
    """What a heading may stand for, with its words run together. The first is as it is written.

    >>> spellings_of("DFCT_TYPE"), spellings_of("Track")
    (('dfcttype', 'defecttype'), ('track',))
    """
    words = significant_words(heading)
    written = "".join(words)
    # Two letters alone could stand for anything.
    if len(written) <= 2 or len(words) > _MOST_WORDS:
        return (written,)
    choices = [[word, *(full for full in _WORDS if _abbreviates(word, full))] for word in words]
    return tuple("".join(choice) for choice in product(*choices))


def _abbreviates(short: str, word: str) -> bool:
    """Whether ``short`` is the start of ``word``, or some of its consonants from first to last."""
    if short == word or len(short) < 2:
        return False
    if word.startswith(short):
        return len(short) >= _SHORTEST_START or short == word[:-1]
    if re.search("[aeiou]", short[1:-1]) or short[0] != word[0]:
        return False
    ends_alike = short[-1] in (word[-1], word.rstrip("e")[-1])
    return ends_alike and re.match(".*".join(map(re.escape, short)), word) is not None

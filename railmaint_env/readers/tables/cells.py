"""What a cell holds: words to compare loosely, and numbers with either decimal mark."""

import re
import unicodedata

# Only a workbook has cells that are numbers already.
Cell = str | float
# A row's number, as an editor or a spreadsheet shows it, and its cells.
Row = tuple[int, list[Cell]]

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019\uff0b\uff0c\uff0e", "--'+,.", "\u200b\ufeff")


def text_of(cell: Cell) -> str:
    """The cell as a spreadsheet shows it."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """The cell for a message, cut short if it is long."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def folded(cell: Cell) -> str:
    """The cell without differences of case, accents or spacing.

    >>> folded("  Den  BOSCH "), folded("Länge")
    ('den bosch', 'lange')
    """
    text = text_of(cell)
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_TYPOGRAPHY))
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(text.casefold().split())


def words_of(cell: Cell) -> list[str]:
    """The folded words of a heading.

    >>> words_of("SquatLength [mm]")
    ['squat', 'length', 'mm']
    """
    return _WORD.findall(folded(_CAMEL_HUMP.sub(" ", text_of(cell))))


def plain_digits(text: str) -> str:
    """``text`` with typographic minus signs, spaces and digits replaced by plain ones."""
    if text.isascii():
        return text
    # Not NFKC throughout, which would read "10²" as 102.
    return "".join(
        " " if char.isspace() else str(unicodedata.decimal(char, char))
        for char in text.translate(_TYPOGRAPHY)
    )


def plain(cell: Cell) -> Cell:
    """The cell, ready to be read as a number."""
    return plain_digits(cell).strip() if isinstance(cell, str) else cell


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_ambiguous(text: str) -> bool:
    """Whether ``text``, like 1,234, is one number or another according to the decimal mark."""
    return _AMBIGUOUS.fullmatch(text) is not None


def decimal_mark_of(text: str) -> str:
    """The decimal mark that an unambiguous number proves, or "" if it proves none.

    >>> [decimal_mark_of(text) for text in ("12,5", "1.234.567", "1,234.5", "12")]
    [',', ',', '.', '']
    """
    mark = "," if text.rfind(",") > text.rfind(".") else "." if "." in text else ""
    if not mark or _PLAIN.fullmatch(text):
        return mark
    if grouped := _GROUPED.fullmatch(text):
        return {".": ",", ",": "."}.get(grouped[1], mark)
    return ""


def number_of(text: str, decimal_mark: str = "") -> float | None:
    """The number in ``text``, or None. ``decimal_mark`` settles only what is ambiguous.

    Args:
        text: One cell's text, without a unit.
        decimal_mark: "." or ",", or "" if no number depends on it.

    Returns:
        The number, or None if the text is no finite number.

    >>> number_of("1.234,5"), number_of("1,234", "."), number_of("1,234", ","), number_of("nan")
    (1234.5, 1234.0, 1.234, None)
    """
    if _PLAIN.fullmatch(text) and (not decimal_mark or decimal_mark in text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None

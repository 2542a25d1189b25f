"""A table of text, shown alike in the terminal and in a page."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TextTable:
    """Cells are plain text. ``note`` goes underneath."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    @property
    def wordy(self) -> list[bool]:
        """Whether each column holds words, which align left, rather than figures."""
        return [any(_is_words(row[i]) for row in self.rows) for i in range(len(self.header))]


def _is_words(cell: str) -> bool:
    return cell[:1].isalpha() or cell.endswith(".")

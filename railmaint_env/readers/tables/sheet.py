"""One grid of cells, wherever it came from, and the limits on its size."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from railmaint_env.model.errors import InputError
from railmaint_env.readers.tables.cells import Row

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 256
HEADER_WITHIN_ROWS = 100


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a text split at one delimiter.

    ``rows(width)`` gives the rows that are not empty. It need not read past ``width`` columns.
    There are no more of them than ``most_rows``. ``hidden_rows`` are the numbers of the rows that a
    spreadsheet program does not show.
    """

    source: str
    rows: Callable[[int], Iterator[Row]]
    most_rows: int
    name: str = ""
    delimiter: str = ""
    hidden: bool = False
    code_page_guessed: bool = False
    hidden_rows: frozenset[int] = frozenset()


def too_many_rows(source: str) -> InputError:
    """The refusal of a table that is too long."""
    return InputError(
        f"{source} has more than the limit of {MAX_ROWS:,} rows; save one line or track to a file"
    )

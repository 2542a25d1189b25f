"""What every subcommand shares: results go to standard output, progress to standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.status import Status
from rich.table import Table
from rich.text import Text

from railmaint_reports.tables import TextTable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

_UNLIMITED_WIDTH = 1000


def print_json(result: Any) -> None:
    """Print ``result`` as strict JSON."""
    print(json.dumps(result, indent=2, allow_nan=False))


def print_text(text: str) -> None:
    """Print a result in words."""
    print(_printable(text))


def print_note(text: str) -> None:
    """Print something that is not the result."""
    print(_printable(text), file=sys.stderr)


def print_table(table: TextTable) -> None:
    """Print a table. Its cells are plain text, never markup."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for name, wordy in zip(table.header, table.wordy, strict=True):
        grid.add_column(Text(name), justify="left" if wordy else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*(Text(_printable(cell)) for cell in row))
    print_text(table.title)
    if table.rows:
        console = Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH)
        with console.capture() as drawn:
            console.print(grid)
        print(*map(str.rstrip, drawn.get().splitlines()), sep="\n")
    print_text(table.note + "\n" * bool(table.note))


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on standard error. Call what this yields with the amount done so far."""
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        task = progress.add_task(description, total=total)
        yield lambda done: progress.update(task, completed=done)


def spinner(description: str) -> Status:
    """A sign of life on standard error, for work of unknown length."""
    return Console(stderr=True).status(description)


def _printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)

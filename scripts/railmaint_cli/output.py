"""What every subcommand shares: results go to standard output, progress to standard error."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.status import Status
from rich.table import Table
from rich.text import Text

from railmaint_env import InputError
from railmaint_reports.tables import TextTable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

_UNLIMITED_WIDTH = 1000
_LOG_SECONDS = 30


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
    if table.note:
        print_text(table.note)
    print()


@contextmanager
def progress_bar(description: str, total: int) -> Iterator["Advance"]:
    """A bar on standard error with the time left, or a line now and then if that is a file."""
    console = Console(stderr=True)
    bar = Progress.get_default_columns()[:2]
    left = TextColumn("{task.fields[left]}")
    columns = (*bar, MofNCompleteColumn(), TimeElapsedColumn(), left)
    with Progress(*columns, console=console, redirect_stdout=False) as progress:
        task = progress.add_task(description, total=total, left="")
        try:
            yield Advance(progress, total)
        except InputError:
            progress.update(task, visible=False)  # so that the refusal stands alone
            raise


class Advance:
    """Moves a progress bar. The time left follows from the pace so far, unless it is given."""

    def __init__(self, progress: Progress, total: int) -> None:
        self._progress = progress
        self._total = total
        self._logged = monotonic()
        self._first: tuple[float, int] | None = None

    def __call__(self, done: int, seconds_left: float | None = None) -> None:
        now = monotonic()
        task = self._progress.tasks[0]
        # From the first call on, since resumed work and compilation say nothing about the pace.
        self._first = self._first or (now, done)
        since, start = self._first
        if seconds_left is None and done > start:
            seconds_left = (now - since) * (self._total - done) / (done - start)
        left = ""
        if seconds_left is not None and done < self._total:
            left = f"about {timedelta(seconds=round(seconds_left))} left"
        self._progress.update(task.id, completed=done, left=left)
        if not self._progress.console.is_terminal and now - self._logged >= _LOG_SECONDS:
            self._logged = now
            print_note(f"{task.description}: {done:,} of {self._total:,}, {left}".rstrip(", "))


def spinner(description: str) -> Status:
    """A sign of life on standard error, for work of unknown length."""
    return Console(stderr=True).status(description)


def _printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)

"""``railmaint report``: the tables and the page of a stored benchmark."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, print_text
from railmaint_env import InputError
from railmaint_env.readers import write_atomically

if TYPE_CHECKING:
    from railmaint_bench.running import Results


class Markup(StrEnum):
    """The languages in which a leaderboard is written."""

    MARKDOWN = "markdown"
    LATEX = "latex"


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The --out of a benchmark, from any release.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The HTML page, or with --format the table.",
            show_default="DIR/report.html",
        ),
    ] = None,
    markup: Annotated[
        Markup | None,
        typer.Option(
            "--format",
            metavar="markdown|latex",
            help="Print only the leaderboard, for a paper, and no page.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Rebuild the tables and the page of a benchmark, finished or not, without running anything.

    Example: railmaint report results/mine --format latex
    """
    from railmaint_bench.folder import PAGE
    from railmaint_bench.running import load_results
    from railmaint_reports.benchmark_page import benchmark_page

    if markup and as_json:
        raise InputError("--format and --json each choose what is printed; give one of them")
    results = load_results(folder)
    if markup:
        _write_markup(results, markup, out)
        return
    print_results(results, as_json)
    out = out or folder / PAGE
    write_atomically(out, benchmark_page(results.summary, results.rows))
    print_note(f"Wrote {out}.")


def _write_markup(results: "Results", markup: Markup, out: Path | None) -> None:
    from railmaint_reports.leaderboard import paper_table
    from railmaint_reports.markup import latex, markdown

    text = (latex if markup is Markup.LATEX else markdown)(paper_table(results.summary))
    print_text(text.rstrip())
    if out:
        write_atomically(out, text)
        print_note(f"Wrote {out}.")


def print_results(results: "Results", as_json: bool) -> None:
    """Print a benchmark's summary, as tables or as JSON."""
    from railmaint_bench.folder import FORMAT_VERSION
    from railmaint_reports.leaderboard import benchmark_tables

    if as_json:
        print_json({"format_version": FORMAT_VERSION, **results.summary})
    else:
        for table in benchmark_tables(results.summary, results.rows):
            print_table(table)

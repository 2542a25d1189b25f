"""``railmaint report``: the tables and the page of a stored benchmark."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_note, print_table
from railmaint_env.readers import write_atomically

if TYPE_CHECKING:
    from railmaint_bench.running import Results


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The --out of a benchmark, from any release.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The HTML page.", show_default="DIR/report.html"),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Rebuild the tables and the page of a benchmark, finished or not, without running anything.

    Example: railmaint report results/mine
    """
    from railmaint_bench.folder import PAGE
    from railmaint_bench.running import load_results
    from railmaint_reports.benchmark_page import benchmark_page

    results = load_results(folder)
    print_results(results, as_json)
    out = out or folder / PAGE
    write_atomically(out, benchmark_page(results.summary, results.rows))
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

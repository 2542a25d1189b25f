"""The ``railmaint`` command. Subcommands import what is slow only when they run."""

# ruff: noqa: E402
from railmaint_bench.interrupts import INTERRUPTED_STATUS, exit_quietly_on_ctrl_c, plain_interrupts

exit_quietly_on_ctrl_c()  # now, since the imports below take long enough to be interrupted

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from railmaint_cli.bench import bench
from railmaint_cli.curves import curves
from railmaint_cli.done import done
from railmaint_cli.fit import fit
from railmaint_cli.init import init
from railmaint_cli.output import print_note, print_text
from railmaint_cli.plan import plan
from railmaint_cli.programme import programme
from railmaint_cli.repeated_flags import CommandNotingRepeats
from railmaint_cli.report import report
from railmaint_cli.run import run
from railmaint_cli.speed import speed
from railmaint_cli.timetable import timetable
from railmaint_cli.train import train
from railmaint_env import InputError
from railmaint_env.model import MissingExtraError, SolverError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (run, bench, report, train, curves, speed):
    app.command(cls=CommandNotingRepeats, rich_help_panel="Research")(_command)
for _command in (init, plan, programme, done, timetable, fit):
    app.command(cls=CommandNotingRepeats, rich_help_panel="Your own line")(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print_text(f"railmaint {version('railmaint')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Plan the grinding and replacement of rails.

    Example: railmaint run
    """


def main() -> None:
    """Run the command. Bad input gets one message and status 2; a failed solver, 1; Ctrl-C, 130."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a label may lie outside the terminal's code page
    try:
        with plain_interrupts():
            app()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED_STATUS)
    except (InputError, MissingExtraError, SolverError) as error:
        print_note(f"railmaint: {error}")
        sys.exit(1 if isinstance(error, SolverError) else 2)

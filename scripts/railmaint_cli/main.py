"""The ``railmaint`` command. Subcommands import what is slow only when they run."""

import sys

import typer

from railmaint_cli.fit import fit
from railmaint_cli.output import print_note
from railmaint_cli.timetable import timetable
from railmaint_env.errors import InputError, MissingExtraError

app = typer.Typer(
    help="Plan the grinding and replacement of rails.\n\nExample: railmaint run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(timetable)
app.command()(fit)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    """Run the command. Bad input gets one message and exit status 2."""
    try:
        app()
    except (InputError, MissingExtraError) as error:
        print_note(f"railmaint: {error}")
        sys.exit(2)

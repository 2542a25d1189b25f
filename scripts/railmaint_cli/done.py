"""``railmaint done``: add an order's work to the history."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_text
from railmaint_cli.scenario_flags import history_of


def done(
    order: Annotated[Path, typer.Argument(help="An order.json, or the folder that plan wrote.")],
    history: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The log of past work. It is made if need be.",
            show_default="the scenario's",
        ),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE", help="The scenario that names the log.", show_default="scenario.toml"
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record that an order was carried out, so that the next plan knows. It is never added twice.

    Example: railmaint done results/survey-2027-03 --scenario scenario.toml
    """
    from railmaint_planner import done

    history = history or history_of(scenario)
    jobs = done(order, history)
    if as_json:
        added = [{**vars(job), "date": job.date.isoformat()} for job in jobs]
        print_json({"history": str(history), "added": added})
    elif jobs:
        counts = Counter(job.work for job in jobs)
        rows = ", ".join(f"{count} × {work}" for work, count in sorted(counts.items()))
        print_text(f"Added to {history}: {rows}. Delete the row of any job that was not done.")
    else:
        print_text(f"Nothing was added: {history} already has all the work of this order.")

"""``railmaint done``: add an order's work to the history."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_text
from railmaint_cli.scenario_flags import history_of
from railmaint_env import InputError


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
    left_out: Annotated[
        list[str] | None,
        typer.Option(metavar="G1,R3", help="Jobs or repairs that were not done. Repeatable."),
    ] = None,
    cut_short: Annotated[
        list[str] | None,
        typer.Option(metavar="G1=FROM-TO", help="The part of a job that was done. Repeatable."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record that an order was carried out, so that the next plan knows. It is never added twice.

    Example: railmaint done results/survey-2027-03 --left-out R3 --cut-short G1=11.0-11.6
    """
    from railmaint_planner import done

    history = history or history_of(scenario)
    omitted = [each for text in left_out or () for each in text.split(",") if each.strip()]
    jobs = done(order, history, left_out=omitted, cut_short=_parts(cut_short or []))
    if as_json:
        added = [{**vars(job), "date": job.date.isoformat()} for job in jobs]
        print_json({"history": str(history), "added": added})
    elif jobs:
        counts = Counter(job.work for job in jobs)
        rows = ", ".join(f"{count} × {work}" for work, count in sorted(counts.items()))
        print_text(f"Added to {history}: {rows}.")
    elif omitted:
        print_text(f"Nothing was added to {history}: none of the order's work is new and done.")
    else:
        print_text(f"Nothing was added: {history} already has all the work of this order.")


def _parts(texts: list[str]) -> dict[str, str]:
    parts: dict[str, str] = {}
    for text in texts:
        job_id, equals, part = text.partition("=")
        if not equals:
            raise InputError(f"--cut-short takes the part done, such as G1=11.0-11.6, not {text!r}")
        if parts.setdefault(job_id.strip().upper(), part) != part:
            raise InputError(f"--cut-short gives {job_id} twice; give one part for each job")
    return parts

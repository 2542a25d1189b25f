"""``railmaint timetable``: trains per hour between two stations, from a GTFS feed."""

from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_note, print_table
from railmaint_cli.stages import stages
from railmaint_env import InputError
from railmaint_env.readers import week_csv, write_atomically
from railmaint_planner.months import as_day


def timetable(
    feed: Annotated[Path, typer.Argument(help="A GTFS feed: a zip or a folder.")],
    between: Annotated[
        tuple[str, str], typer.Option(metavar="A B", help="Two stations, by name or id.")
    ],
    date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="A day in the week to count.")],
    out: Annotated[
        Path | None, typer.Option(help="Write the week as CSV, for plan --timetable.")
    ] = None,
    include_route: Annotated[
        list[str] | None, typer.Option(metavar="ROUTE", help="Count it as trains. Repeatable.")
    ] = None,
    exclude_route: Annotated[
        list[str] | None, typer.Option(metavar="ROUTE", help="Leave it out. Repeatable.")
    ] = None,
    skip_unsure: Annotated[
        bool, typer.Option("--skip-unsure", help="Leave out trains that may take another line.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Count the trains between two stations in each hour of a week, and price closing the track.

    Example: railmaint timetable gtfs.zip --between Eindhoven Weert --date 2025-04-09 --out week.csv
    """
    from railmaint_planner.gtfs.traffic import read_traffic
    from railmaint_reports.traffic_tables import traffic_record, traffic_table, traffic_title

    day = as_day(date)
    if out is not None and out.resolve() == feed.resolve():
        raise InputError(f"--out would overwrite the feed {feed}; choose another name")
    with stages("Reading the feed") as progress:
        traffic = read_traffic(
            feed,
            between,
            day,
            include_routes=include_route or (),
            exclude_routes=exclude_route or (),
            skip_unsure=skip_unsure,
            progress=progress,
        )
    for note in traffic.notes:
        print_note(note)
    if out is not None:
        write_atomically(out, week_csv(traffic.trains_per_hour, traffic_title(traffic)))
        print_note(f"Wrote {out}.")
    if as_json:
        print_json(traffic_record(traffic, day))
    else:
        print_table(traffic_table(traffic, day))

"""``railmaint timetable``: trains per hour between two stations, from a GTFS feed."""

from pathlib import Path
from typing import Annotated

import typer

from railmaint_bench.tables import TextTable
from railmaint_cli.dates import parse_date
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, print_text
from railmaint_env.errors import InputError
from railmaint_env.files import write_atomically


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
    as_json: JsonFlag = False,
) -> None:
    """Count the trains between two stations in each hour of a week, and price closing the track.

    Example: railmaint timetable gtfs.zip --between Eindhoven Weert --date 2025-04-09 --out week.csv
    """
    from railmaint_env.timetable.traffic import read_traffic
    from railmaint_env.timetable.week import DAYS, FORMAT_VERSION, hourly_cost
    from railmaint_env.timetable.week_file import week_csv

    day = parse_date(date)
    if out is not None and out.resolve() == feed.resolve():
        raise InputError(f"--out would overwrite the feed {feed}; choose another name")
    traffic = read_traffic(
        feed, between, day, include_routes=include_route or (), exclude_routes=exclude_route or ()
    )
    trains, cost = traffic.trains_per_hour, hourly_cost(traffic.trains_per_hour)
    first, *on_the_way, last = traffic.stations
    title = f"{first} to {last} and back, week of {traffic.monday}"
    for note in traffic.notes:
        print_note(note)
    if out is not None:
        write_atomically(out, week_csv(trains, title))
        print_note(f"Wrote {out}.")
    if as_json:
        print_json(
            {
                "format_version": FORMAT_VERSION,
                "stations": traffic.stations,
                "date": day.isoformat(),
                "trains": traffic.trains,
                "calling_at_both": traffic.calling_at_both,
                "on_part_only": traffic.on_part_only,
                "monday": traffic.monday.isoformat(),
                "trains_per_hour": trains,
                "hourly_cost": cost,
                "notes": traffic.notes,
            }
        )
        return
    header = ["hour", *(name[:3].title() for name in DAYS)]
    rows = [
        [f"{hour:02}:00", *(f"{trains[d][hour]} ({cost[d][hour]:g})" for d in range(7))]
        for hour in range(24)
    ]
    print_table(TextTable(f"{title}: trains (cost of closing)", header, rows))
    if on_the_way:
        print_text(f"By way of {', '.join(on_the_way)}.")
    part = f", {traffic.on_part_only} on part of the way only" if traffic.on_part_only else ""
    print_text(
        f"Trains on {day:%A} {day}: {traffic.trains} "
        f"({traffic.calling_at_both} calling at both stations{part})."
    )

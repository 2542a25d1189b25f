"""A week's traffic as a table and as plain data."""

from datetime import date
from typing import Any

from railmaint_env.readers import DAYS, WEEK_FORMAT_VERSION, hourly_cost
from railmaint_planner.gtfs.traffic import Traffic
from railmaint_reports.tables import TextTable


def traffic_title(traffic: Traffic) -> str:
    """The stretch and the week."""
    return f"{traffic.stations[0]} to {traffic.stations[-1]} and back, week of {traffic.monday}"


def traffic_record(traffic: Traffic, day: date) -> dict[str, Any]:
    """The content of ``timetable --json``."""
    return {
        "format_version": WEEK_FORMAT_VERSION,
        "stations": traffic.stations,
        "date": day.isoformat(),
        "trains": traffic.trains,
        "calling_at_both": traffic.calling_at_both,
        "on_part_only": traffic.on_part_only,
        "monday": traffic.monday.isoformat(),
        "trains_per_hour": traffic.trains_per_hour,
        "hourly_cost": hourly_cost(traffic.trains_per_hour),
        "notes": traffic.notes,
    }


def traffic_table(traffic: Traffic, day: date) -> TextTable:
    """The trains and the cost of closing in each hour, over the count for ``day``."""
    trains = traffic.trains_per_hour
    cost = hourly_cost(traffic.trains_per_hour)
    header = ["hour", *(name[:3].title() for name in DAYS)]
    rows = [
        [f"{hour:02}:00", *(f"{trains[d][hour]} ({cost[d][hour]:g})" for d in range(7))]
        for hour in range(24)
    ]
    part = f", {traffic.on_part_only} on part of the way only" if traffic.on_part_only else ""
    note = (
        f"Trains on {day:%A} {day}: {traffic.trains} "
        f"({traffic.calling_at_both} calling at both stations{part}).\n"
        "The table has a train in every hour during which it is on the stretch."
    )
    if on_the_way := traffic.stations[1:-1]:
        note = f"By way of {', '.join(on_the_way)}.\n{note}"
    return TextTable(f"{traffic_title(traffic)}: trains (cost of closing)", header, rows, note)

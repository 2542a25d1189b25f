"""The trains between two stations in each hour of a week, from a GTFS feed."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from railmaint_env import InputError
from railmaint_env.readers import Progress, StrPath, no_progress
from railmaint_planner.gtfs.clocks import read_clocks
from railmaint_planner.gtfs.feed import open_feed
from railmaint_planner.gtfs.notes import (
    coupled_note,
    lost_trip_notes,
    route_notes,
    station_note,
    unsure_note,
)
from railmaint_planner.gtfs.routes import Route, read_routes, routes_called
from railmaint_planner.gtfs.search import search
from railmaint_planner.gtfs.service_days import Calendar, read_calendar
from railmaint_planner.gtfs.stations import read_stations
from railmaint_planner.gtfs.trips import read_trips
from railmaint_planner.gtfs.week import Timetable


@dataclass(frozen=True)
class Traffic:
    """The trains on a stretch, in both directions.

    The first three counts are for the service day that was asked for, which runs on past midnight.

    Attributes:
        stations: The stations from one end of the stretch to the other.
        trains: The trains that use any of the stretch.
        calling_at_both: Those of them that call at both its ends.
        on_part_only: Those that use only a part of it.
        monday: The first day of the week that was counted.
        trains_per_hour: Seven calendar days, each of 24 hours. A train counts in every hour during
            which it is on the stretch.
        notes: What the user should know before trusting the counts.
    """

    stations: tuple[str, ...]
    trains: int
    calling_at_both: int
    on_part_only: int
    monday: date
    trains_per_hour: tuple[tuple[int, ...], ...]
    notes: tuple[str, ...]


def read_traffic(
    path: StrPath,
    between: tuple[str, str],
    day: date,
    *,
    include_routes: Iterable[str] = (),
    exclude_routes: Iterable[str] = (),
    skip_unsure: bool = False,
    progress: Progress = no_progress,
) -> Traffic:
    """The traffic in the week of ``day``. Stations and routes go by name or by id.

    Args:
        path: A GTFS feed, as a zip or a folder.
        between: The stations at the ends of the stretch.
        day: The service day to count.
        include_routes: Routes to count as trains, whatever their type.
        exclude_routes: Routes never to count.
        skip_unsure: Whether to leave out the trains that could take another line.
        progress: Called with a stage, its steps done, and their total or 0.

    Returns:
        The counts for that day, and for each hour of its week.

    Raises:
        InputError: If the feed cannot be read, does not cover the day, or lacks a station or a
            route.
    """
    with open_feed(path, progress) as feed:
        calendar = read_calendar(feed)
        _check_day(day, calendar)
        stations = read_stations(feed)
        routes = read_routes(feed)
        included = routes_called(routes, include_routes)
        excluded = routes_called(routes, exclude_routes)

        def wanted(route: Route) -> bool:
            possible = route.is_on_rails or route.may_be_mislabelled
            return (possible or route.is_among(included)) and route.id not in excluded

        trips = read_trips(feed, stations, routes, wanted)
        found = search(feed, trips, stations, between, included)
        clocks = read_clocks(feed, stations, found.along)

    progress("Counting the trains", 0, 0)
    passages = [each for each in found.passages if not (skip_unsure and each.other_way)]
    days = [day + timedelta(days=offset - day.weekday()) for offset in range(7)]
    timetable = Timetable(passages, calendar, clocks)
    today = timetable.trains_on(day)
    week = timetable.week(days)
    notes = (
        *route_notes(week, found, included),
        *station_note(found, stations),
        *unsure_note(week.trips, stations),
        *coupled_note(week.portions),
        *lost_trip_notes(trips, passages, calendar),
        *clocks.notes,
        *timetable.unusual_days(days),
    )
    return Traffic(
        stations=tuple(map(stations.name, found.along)),
        trains=len(today),
        calling_at_both=sum(each.calls_at_both for each in today),
        on_part_only=sum(not each.whole_stretch for each in today),
        monday=days[0],
        trains_per_hour=week.trains_per_hour,
        notes=notes,
    )


def _check_day(day: date, calendar: Calendar) -> None:
    if not calendar.covers(day):
        raise InputError(
            f"{day} is outside the feed, which runs from {calendar.first} to {calendar.last}"
        )
    if not 1900 <= day.year <= 9000:
        raise InputError(f"{day} is too far from today")

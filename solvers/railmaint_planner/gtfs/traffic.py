"""The trains between two stations in each hour of a week, from a GTFS feed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache

from railmaint_env import InputError
from railmaint_env.readers import StrPath
from railmaint_planner.gtfs.clocks import read_clocks
from railmaint_planner.gtfs.feed import Feed, open_feed
from railmaint_planner.gtfs.network import Network
from railmaint_planner.gtfs.passages import Passage, Stretch
from railmaint_planner.gtfs.routes import Route, read_routes, routes_called, train_routes
from railmaint_planner.gtfs.service_days import Calendar, read_calendar
from railmaint_planner.gtfs.shapes import avoids, read_shapes
from railmaint_planner.gtfs.stations import Stations, read_stations
from railmaint_planner.gtfs.trips import Trip, read_trips
from railmaint_planner.gtfs.week import Timetable

_TRIPS_NAMED = 3


@dataclass(frozen=True)
class Traffic:
    """Trains in both directions. ``stations`` runs from one end of the stretch to the other.

    ``trains`` and its two parts are for the service day asked for, which goes on past midnight.
    ``trains_per_hour`` is by calendar day, from ``monday`` on, and has a train in every hour
    during which it is on the stretch.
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
) -> Traffic:
    """The traffic in the week of ``day``. Stations and routes go by name or by id.

    A train that could take another line between two calls counts, unless ``skip_unsure``.
    """
    with open_feed(path) as feed:
        calendar = read_calendar(feed)
        _check_day(day, calendar)
        stations, routes = read_stations(feed), read_routes(feed)
        included = routes_called(routes, include_routes)
        excluded = routes_called(routes, exclude_routes)

        def wanted(route: Route) -> bool:
            possible = route.is_rail or route.is_urban_rail or route.may_be_mislabelled
            return (possible or route.is_among(included)) and route.id not in excluded

        trips = read_trips(feed, stations, routes, wanted)
        stretch, found, mislabelled = _find(trips, stations, between, included)
        found = _checked_against_shapes(found, feed, stations)
        clocks = read_clocks(feed, stations, stretch)

    if skip_unsure:
        found = [each for each in found if not each.other_way]
    days = [day + timedelta(days=offset - day.weekday()) for offset in range(7)]
    timetable = Timetable(found, calendar, clocks)
    today, week = timetable.trains_on(day), timetable.week(days)
    notes = (
        *_route_notes({each.trip.route for each in week.trips}, mislabelled, included),
        *_unsure_note(week.trips, stations),
        *_coupled_note(week.portions),
        *_left_out_notes(trips, found, calendar),
        *clocks.notes,
        *timetable.unusual_days(days),
    )
    return Traffic(
        stations=tuple(map(stations.name, stretch)),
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


def _find(
    trips: Sequence[Trip], stations: Stations, between: tuple[str, str], included: set[str]
) -> tuple[list[int], list[Passage], set[Route]]:
    """The stretch, the passages over it on any date, and the routes taken as mislabelled."""
    alike = defaultdict[tuple[Route, tuple[int, ...]], list[Trip]](list)
    for trip in trips:
        if trip.goes_somewhere:
            alike[trip.route, trip.stops].append(trip)

    # Among namesakes, a railway station wins over a bus stop.
    on_rail = {stations.station_of[s] for route, stops in alike if route.is_rail for s in stops}
    start, end = (stations.find(name, on_rail) for name in between)
    if start == end:
        raise InputError(f"{between[0]!r} and {between[1]!r} are the same station")
    labelled, mislabelled = train_routes(alike, stations, (start, end))
    trains = defaultdict[tuple[int, ...], list[Trip]](list)
    for (route, stops), same in alike.items():
        if route in labelled or route in mislabelled or route.is_among(included):
            trains[tuple(stations.station_of[stop] for stop in stops)] += same
    network = Network(trains, stations)
    along = network.shortest(start, end)
    if not along:
        raise InputError(
            f"no trains in the feed link {stations.name(start)!r} and {stations.name(end)!r}; "
            "if some are labelled as buses, give --include-route"
        )
    stretch = Stretch(along, network)
    found = [each for called, same in trains.items() for each in stretch.passages(called, same)]
    return along, found, mislabelled


def _checked_against_shapes(found: list[Passage], feed: Feed, stations: Stations) -> list[Passage]:
    """Without the trains whose shape goes another way, and sure of those whose shape cannot."""
    shapes = read_shapes(feed, {each.trip.shape for each in found if each.runs_through} - {""})

    @cache
    def misses(shape: str, passed: frozenset[int]) -> bool:
        places = (stations.stops[station].place for station in passed)
        return shape in shapes and any(place and avoids(shapes[shape], place) for place in places)

    kept = []
    for passage in found:
        shape = passage.trip.shape
        if misses(shape, passage.ends_run_through):
            continue
        if misses(shape, passage.other_way):
            kept.append(replace(passage, other_way=frozenset()))
        elif not (passage.other_way and misses(shape, passage.runs_through)):
            kept.append(passage)
    return kept


def _route_notes(
    routes: Collection[Route], mislabelled: Collection[Route], included: Collection[str]
) -> Iterator[str]:
    for route in sorted(route for route in routes if not route.is_among(included)):
        if route in mislabelled:
            yield (
                f"{route.label}, but runs like a train and is counted; "
                "--exclude-route leaves it out."
            )
        elif route.may_be_buses:
            yield f"{route.label} and is counted, but may be buses; --exclude-route leaves it out."


def _unsure_note(passages: Sequence[Passage], stations: Stations) -> Iterator[str]:
    if unsure := [each for each in passages if each.other_way]:
        trips = _trips(each.trip for each in unsure)
        yield (
            f"The feed does not say which line is taken by {trips}: this one, or for "
            f"example that by {stations.name(min(unsure[0].other_way))}. Such trains are counted; "
            "--skip-unsure leaves them out."
        )


def _coupled_note(portions: Sequence[Passage]) -> Iterator[str]:
    if portions:
        yield (
            "Trips in the same direction at the same times are taken to be coupled, and count as "
            f"one train. That leaves out {_trips(each.trip for each in portions)}."
        )


def _left_out_notes(
    trips: Sequence[Trip], passages: Sequence[Passage], calendar: Calendar
) -> Iterator[str]:
    if cut_short := [trip for trip in trips if trip.route.is_rail and not trip.goes_somewhere]:
        yield f"stop_times.txt has under two calls for {_trips(cut_short)}, which cannot count."
    known = calendar.services
    if undated := [each.trip for each in passages if each.trip.service not in known]:
        yield (
            f"The calendar lacks the service_id of {_trips(undated)}, such as "
            f"{undated[0].service!r}. Such trains are not counted on any day."
        )


def _trips(trips: Iterable[Trip]) -> str:
    ids = sorted({trip.id for trip in trips})
    named = ", ".join(map(repr, ids[:_TRIPS_NAMED]))
    more = f" and {len(ids) - _TRIPS_NAMED} more" if len(ids) > _TRIPS_NAMED else ""
    return f"trip {named}" if len(ids) == 1 else f"trips {named}{more}"

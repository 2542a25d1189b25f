"""The trains between two stations in each hour of a week, from a GTFS feed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import pairwise

from railmaint_env import InputError
from railmaint_env.readers import StrPath
from railmaint_planner.gtfs.feed import Feed, open_feed
from railmaint_planner.gtfs.network import Network
from railmaint_planner.gtfs.passages import Passage, passages
from railmaint_planner.gtfs.routes import Route, read_routes, routes_called, train_routes
from railmaint_planner.gtfs.service_days import Calendar, read_calendar
from railmaint_planner.gtfs.shapes import avoids, read_shapes
from railmaint_planner.gtfs.stations import Stations, read_stations
from railmaint_planner.gtfs.trips import Trip, read_trips

_WEEK = timedelta(days=7)


@dataclass(frozen=True)
class Traffic:
    """Trains in both directions. ``stations`` runs from one end of the stretch to the other.

    ``trains`` and its two parts are for the service day asked for, which goes on past midnight.
    ``trains_per_hour`` is by calendar day, from ``monday`` on.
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
) -> Traffic:
    """The traffic in the week of ``day``. Stations and routes go by name or by id."""
    with open_feed(path) as feed:
        calendar = read_calendar(feed)
        if not calendar.first <= day <= calendar.last:
            raise InputError(
                f"{day} is outside the feed, which runs from {calendar.first} to {calendar.last}"
            )
        if not 1900 <= day.year <= 9000:
            raise InputError(f"{day} is too far from today")
        stations, routes = read_stations(feed), read_routes(feed)
        included = routes_called(routes, include_routes)
        possible = {
            id
            for id, route in routes.items()
            if route.is_rail or route.is_urban_rail or route.may_be_mislabelled or id in included
        }
        trips = read_trips(feed, stations, possible - routes_called(routes, exclude_routes))
        stretch, found, mislabelled = _find(trips, stations, routes, between, included)
        found = _on_this_line(found, feed, stations)

    monday = day - timedelta(days=day.weekday())
    services = calendar.services_on(day)
    today = [each for each in found if each.trip.service in services]
    notes = [
        f"Route {routes[id].name!r} (id {id}) has route_type {routes[id].type}, but runs like a "
        "train and is counted; --exclude-route leaves it out."
        for id in sorted(mislabelled & {each.trip.route for each in found})
    ]
    notes += _unusual_days(found, calendar, monday)
    return Traffic(
        tuple(stations.stops[station].name or stations.stops[station].id for station in stretch),
        sum(len(each.times_s) for each in today),
        sum(len(each.times_s) for each in today if each.calls_at_both),
        sum(len(each.times_s) for each in today if not each.whole_stretch),
        monday,
        _by_hour(found, calendar, monday),
        tuple(notes),
    )


def _find(
    trips: Sequence[Trip],
    stations: Stations,
    routes: dict[str, Route],
    between: tuple[str, str],
    included: set[str],
) -> tuple[list[int], list[Passage], set[str]]:
    """The stretch, the passages over it on any date, and the routes taken as mislabelled."""
    alike = defaultdict[tuple[str, tuple[int, ...]], list[Trip]](list)
    for trip in trips:
        alike[trip.route, trip.stops].append(trip)
    patterns = defaultdict[str, list[tuple[int, ...]]](list)
    for route, stops in alike:
        patterns[route].append(stops)

    # Among namesakes, a railway station wins over a bus stop.
    on_rail = {stations.station_of[s] for id, stops in alike if routes[id].is_rail for s in stops}
    start, end = (stations.find(name, on_rail) for name in between)
    if start == end:
        raise InputError(f"{between[0]!r} and {between[1]!r} are the same station")
    labelled, mislabelled = train_routes(routes, patterns, stations, (start, end))
    counted = labelled | mislabelled | included
    sequences = {
        (route, stops): tuple(stations.station_of[stop] for stop in stops)
        for route, stops in alike
        if route in counted
    }
    network = Network(set(sequences.values()), stations)
    stretch = network.shortest(start, end)
    if not stretch:
        raise InputError(
            f"no trains in the feed link {stations.stops[start].name!r} and "
            f"{stations.stops[end].name!r}; if some are labelled as buses, give --include-route"
        )
    on_stretch = set(stretch)
    found = [
        passage
        for key, sequence in sequences.items()
        if any(on_stretch.intersection(network.passed(*pair)) for pair in pairwise(sequence))
        for trip in alike[key]
        for passage in passages(trip, stations, network, stretch)
    ]
    return stretch, found, mislabelled - included


def _on_this_line(found: list[Passage], feed: Feed, stations: Stations) -> list[Passage]:
    """Without the trains thought to run through whose shape shows that they go another way."""
    shapes = read_shapes(feed, {each.trip.shape for each in found if each.runs_through} - {""})

    @cache
    def elsewhere(shape: str, station: int) -> bool:
        place = stations.stops[station].place
        return shape in shapes and place is not None and avoids(shapes[shape], place)

    def kept(passage: Passage) -> bool:
        return not any(elsewhere(passage.trip.shape, end) for end in passage.runs_through)

    return list(filter(kept, found))


def _stand_in(day: date, calendar: Calendar) -> date:
    """``day``, or past an end of the feed the same weekday inside it."""
    return day + _WEEK if day < calendar.first else day - _WEEK if day > calendar.last else day


def _by_hour(
    found: Sequence[Passage], calendar: Calendar, monday: date
) -> tuple[tuple[int, ...], ...]:
    hours = [0] * (7 * 24)
    latest_s = max((max(each.times_s, default=0) for each in found), default=0)
    for offset in range(-(latest_s // 86_400), 7):
        services = calendar.services_on(_stand_in(monday + timedelta(days=offset), calendar))
        for passage in found:
            if passage.trip.service in services:
                for time_s in passage.times_s:
                    if 0 <= (hour := 24 * offset + time_s // 3600) < len(hours):
                        hours[hour] += 1
    return tuple(tuple(hours[24 * day : 24 * day + 24]) for day in range(7))


def _unusual_days(found: Sequence[Passage], calendar: Calendar, monday: date) -> Iterator[str]:
    used = {each.trip.service for each in found}
    for day in (monday + timedelta(days=offset) for offset in range(7)):
        taken = _stand_in(day, calendar)
        running, regular = calendar.services_on(taken) & used, calendar.regular_on(taken) & used
        if not calendar.first <= taken <= calendar.last:
            yield f"The feed covers no {day:%A}, so that day looks free of trains; fill it in."
        elif not running:
            yield f"No trains run here on {taken:%A} {taken}, so closing the track looks free."
        elif taken != day:
            yield f"{day:%A} {day} is outside the feed; {taken} stands in for it."
        elif regular - running:
            yield f"{day:%A} {day} has a changed service, as on a holiday; try another --date."

"""A feed's trips, with their calls and the times at which they repeat."""

import re
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

from railmaint_planner.gtfs.feed import Feed
from railmaint_planner.gtfs.routes import Route
from railmaint_planner.gtfs.stations import Stations

UNTIMED = -1
DAY_S = 86_400
_NO_PICKUP_OR_DROP_OFF = ("1", "1")
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


class Call(NamedTuple):
    """Times are in seconds from the start of the service day, and can pass 24 hours."""

    sequence: int
    stop: int
    arrival_s: int
    departure_s: int


@dataclass(slots=True)
class Trip:
    """A row of trips.txt, with its calls.

    Attributes:
        starts_s: The times at which it starts, if frequencies.txt repeats it. Otherwise empty.
        exact_times: False for a repeated trip that keeps only its headway.
        timing_points: The stations among its calls at which nobody gets on or off.
        packed_calls: The four numbers of each ``Call``, one call after the other.
    """

    id: str
    route: Route
    service: str
    shape: str
    starts_s: list[range] = field(default_factory=list)
    exact_times: bool = True
    timing_points: tuple[int, ...] = ()
    # Packed, since a national feed has tens of millions of calls.
    packed_calls: "array[int]" = field(default_factory=lambda: array("i"))

    @property
    def calls(self) -> list[Call]:
        """In order of travel, which need not be the order of the file."""
        packed = self.packed_calls
        return sorted(map(Call, packed[0::4], packed[1::4], packed[2::4], packed[3::4]))

    @property
    def goes_somewhere(self) -> bool:
        """Whether it has at least two calls."""
        return len(self.packed_calls) >= 2 * len(Call._fields)

    @property
    def stops(self) -> tuple[int, ...]:
        """The stops of ``calls``."""
        packed = self.packed_calls
        return tuple(stop for _, stop in sorted(zip(packed[0::4], packed[1::4], strict=True)))


def read_trips(
    feed: Feed, stations: Stations, routes: Mapping[str, Route], wanted: Callable[[Route], bool]
) -> list[Trip]:
    """The trips of the ``wanted`` routes.

    Args:
        feed: The feed.
        stations: The feed's stations.
        routes: The feed's routes, by id.
        wanted: Says whether to keep a route's trips.

    Returns:
        Those trips, with their calls and the times at which they repeat.

    Raises:
        InputError: If a row cannot be read, or names a stop that the feed lacks.
    """
    trips: dict[str, Trip] = {}

    @cache
    def route_if_wanted(id: str, own_type: str) -> Route | None:
        route = routes[id].for_trip(own_type)
        return route if wanted(route) else None

    def add_trip(id: str, route_id: str, service: str, shape: str, own_type: str) -> None:
        if route := route_if_wanted(route_id, own_type):
            trips[id] = Trip(id, route, service, shape)

    def add_call(
        trip: str, sequence: str, stop: str, arrival: str, departure: str, *boarding: str
    ) -> None:
        if trip in trips and stop:  # on-demand services have an area in place of a stop
            if stop not in stations.index_of:
                raise ValueError(f"stop_id {stop!r} is not in stops.txt")
            if not sequence.isdecimal():
                raise ValueError(f"stop_sequence {sequence!r} is not a whole number")
            times_s = _seconds(arrival or departure), _seconds(departure or arrival)
            trips[trip].packed_calls.extend((int(sequence), stations.index_of[stop], *times_s))
            if boarding == _NO_PICKUP_OR_DROP_OFF:
                trips[trip].timing_points += (stations.station_of[stations.index_of[stop]],)

    def add_starts(trip: str, start: str, end: str, headway: str, exact: str) -> None:
        if trip in trips:
            if not (start and end and headway.isdecimal() and int(headway) > 0):
                raise ValueError("needs a start_time, an end_time and headway_secs above 0")
            trips[trip].starts_s.append(_starts_s(_seconds(start), _seconds(end), int(headway)))
            trips[trip].exact_times &= exact == "1"

    feed.scan("trips.txt", add_trip, "trip_id route_id service_id", "shape_id trip_route_type")
    columns = "trip_id stop_sequence stop_id"
    feed.scan(
        "stop_times.txt", add_call, columns, "arrival_time departure_time pickup_type drop_off_type"
    )
    if "frequencies.txt" in feed.sizes:
        columns = "trip_id start_time end_time headway_secs"
        feed.scan("frequencies.txt", add_starts, columns, "exact_times")
    return list(trips.values())


def _starts_s(start_s: int, end_s: int, headway_s: int) -> range:
    """Some feeds write an end after midnight as 01:00, or a lone train as a period of no time."""
    if end_s < start_s:
        end_s += DAY_S
    return range(start_s, max(end_s, start_s + 1), headway_s)


@lru_cache(maxsize=1 << 16)
def _seconds(text: str) -> int:
    if not text:
        return UNTIMED
    if not (match := _TIME.fullmatch(text)):
        raise ValueError(f"{text!r} is not a time written HH:MM:SS")
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)

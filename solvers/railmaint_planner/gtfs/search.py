"""Which of a feed's trips pass over the stretch between two stations, on whatever date."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

from railmaint_env import InputError
from railmaint_planner.gtfs.feed import Feed
from railmaint_planner.gtfs.network import Network
from railmaint_planner.gtfs.passages import Passage, StationStretch
from railmaint_planner.gtfs.routes import Route, train_routes
from railmaint_planner.gtfs.shapes import avoids, read_shapes
from railmaint_planner.gtfs.stations import Stations
from railmaint_planner.gtfs.trips import Trip

BESIDE_KM = 0.2

# A route, and the stops at which some of its trips call.
_Pattern = tuple[Route, tuple[int, ...]]


@dataclass(frozen=True)
class SearchResult:
    """The stretch, the trains on it, and what the user may have to be told.

    Attributes:
        along: The stations from one end of the stretch to the other.
        passages: The runs over it.
        mislabelled: The routes that are counted as trains, although their type says otherwise.
        left_out: Trains of another kind, such as trams, that use the same platforms.
        beside: Other stations that lie very near an end of the stretch.
        replacements: Buses that call on the stretch under the name of a train line.
    """

    along: list[int]
    passages: list[Passage]
    mislabelled: set[Route]
    left_out: set[Route]
    beside: list[int]
    replacements: set[Route]


def search(
    feed: Feed,
    trips: Sequence[Trip],
    stations: Stations,
    between: tuple[str, str],
    included: Collection[str],
) -> SearchResult:
    """Find the track between two stations, and the trips that pass over it.

    Args:
        feed: The feed.
        trips: The trips that may be trains.
        stations: The feed's stations.
        between: The stations at the ends of the stretch, by name or id.
        included: The ids of the routes that the user says are trains.

    Returns:
        The stations along the stretch, the passages, and the routes that are in doubt.

    Raises:
        InputError: If a station is unknown, or no train links the two.
    """
    feed.progress("Working out the track", 0, 0)
    patterns = defaultdict[_Pattern, list[Trip]](list)
    for trip in trips:
        if trip.goes_somewhere:
            patterns[trip.route, trip.stops].append(trip)
    ends = _ends(patterns, stations, between)
    labelled, mislabelled, replacements = train_routes(patterns, stations, ends)
    counted = labelled | mislabelled | {route for route, _ in patterns if route.is_among(included)}
    trains = defaultdict[tuple[int, ...], list[Trip]](list)
    for (route, stops), same in patterns.items():
        if route in counted:
            trains[tuple(stations.station_of[stop] for stop in stops)] += same

    network = Network(trains, stations)
    along = network.shortest(*ends)
    if not along:
        raise InputError(
            f"no trains in the feed link {stations.name(ends[0])!r} and "
            f"{stations.name(ends[1])!r}; if some are labelled as buses, give --include-route"
        )
    stretch = StationStretch(along, network)
    passages = list(_passages(feed, stretch, trains))
    elsewhere = sorted(set[int]().union(*trains).difference(along))
    buses_on_the_stretch = {
        route
        for route, stops in patterns
        if route in replacements - counted
        and any(stations.station_of[stop] in along for stop in stops)
    }
    return SearchResult(
        along=along,
        passages=_checked_against_shapes(passages, feed, stations),
        mislabelled=mislabelled,
        left_out=_left_out(patterns, counted, stations, stretch),
        beside=[other for end in ends for other in stations.beside(end, elsewhere, BESIDE_KM)],
        replacements=buses_on_the_stretch,
    )


def _ends(
    patterns: Collection[_Pattern], stations: Stations, between: tuple[str, str]
) -> tuple[int, int]:
    # Among namesakes, a railway station wins over a bus stop.
    on_rail = {stations.station_of[s] for route, stops in patterns if route.is_rail for s in stops}
    start, end = (stations.find(name, on_rail) for name in between)
    if start == end:
        raise InputError(f"{between[0]!r} and {between[1]!r} are the same station")
    return start, end


def _passages(
    feed: Feed, stretch: StationStretch, trains: Mapping[tuple[int, ...], Sequence[Trip]]
) -> Iterator[Passage]:
    for done, (called, same) in enumerate(trains.items(), 1):
        yield from stretch.passages(called, same)
        feed.progress("Stopping patterns", done, len(trains))


def _left_out(
    patterns: Collection[_Pattern],
    counted: Collection[Route],
    stations: Stations,
    stretch: StationStretch,
) -> set[Route]:
    """Routes on rails that are not counted, but cross the stretch between the trains' platforms."""
    platforms = {stop for route, stops in patterns if route in counted for stop in stops}
    moves = {
        (route, pair)
        for route, stops in patterns
        if route.is_on_rails and route not in counted
        for pair in pairwise(stations.station_of[stop] for stop in stops if stop in platforms)
    }
    return {route for route, pair in moves if stretch.lies_between(*pair)}


def _checked_against_shapes(found: list[Passage], feed: Feed, stations: Stations) -> list[Passage]:
    """Use the paths in shapes.txt to settle which line a train takes between two calls.

    A passage whose path avoids the stretch is dropped. One whose path avoids the other way becomes
    certain.
    """
    shapes = read_shapes(feed, {each.trip.shape for each in found if each.runs_through} - {""})

    @cache
    def misses(shape: str, passed: frozenset[int]) -> bool:
        places = (stations.stops[station].place for station in passed)
        return shape in shapes and any(place and avoids(shapes[shape], place) for place in places)

    kept = []
    for passage in found:
        shape = passage.trip.shape
        if misses(shape, passage.calls_around):  # the shape is cut short, or another trip's
            kept.append(passage)
        elif misses(shape, passage.ends_run_through):
            continue
        elif misses(shape, passage.other_way):
            kept.append(replace(passage, other_way=frozenset()))
        elif not (passage.other_way and misses(shape, passage.runs_through)):
            kept.append(passage)
    return kept

"""Which of a feed's routes are trains, given that ``route_type`` is sometimes wrong."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from railmaint_env import InputError
from railmaint_env.model import suggest
from railmaint_env.readers import folded
from railmaint_planner.gtfs.feed import Feed
from railmaint_planner.gtfs.stations import Stations, distance_km

_BUS_WORDS = re.compile(
    r"bus\b(?<!columbus)(?<!cottbus)(?<!putbus)|\bbus(?:es|sen)\b|replacement|ersatz|\bsev\b"
)
# Some trains are called so too, so these only confirm a route's label as a bus.
_WEAK_BUS_WORDS = re.compile("shuttle|coach")
_NO_TYPE = -1
_BUS = 3
_REPLACEMENT_RAIL = 110
# A town bus stops more often than any train.
_LEAST_HOP_KM = 1.0


class Route(NamedTuple):
    """A row of routes.txt. Types from 100 up are the extended ones.

    Trips that give a type of their own, such as a railway's night buses, are a route apart, with
    the same ``id`` and ``typed_by_trip``.
    """

    id: str
    type: int = _NO_TYPE
    short_name: str = ""
    long_name: str = ""
    typed_by_trip: bool = False

    @property
    def name(self) -> str:
        """The name to show in a message."""
        return " ".join(filter(None, (self.short_name, self.long_name))) or self.id

    @property
    def is_rail(self) -> bool:
        """Whether it is labelled a railway."""
        return self.type == 2 or 100 <= self.type < 200 or self.type == 300

    @property
    def is_urban_rail(self) -> bool:
        """Whether it is labelled a tram, metro, funicular or monorail."""
        return self.type in (0, 1, 5, 7, 12) or self.type // 100 in (4, 5, 6, 9, 14)

    @property
    def is_on_rails(self) -> bool:
        """Whether it is labelled as either."""
        return self.is_rail or self.is_urban_rail

    @property
    def may_be_mislabelled(self) -> bool:
        """Whether it could be a train under another type.

        An extended type is trusted, as is a trip's own type, or a name that says bus.
        """
        name = folded(self.name)
        called_a_bus = _BUS_WORDS.search(name) or _WEAK_BUS_WORDS.search(name)
        return self.type in (_NO_TYPE, 0, 1, 3) and not (called_a_bus or self.typed_by_trip)

    @property
    def may_be_buses(self) -> bool:
        """Whether it is labelled a railway, yet its type or its name says that it replaces one."""
        called_a_bus = bool(_BUS_WORDS.search(folded(self.name)))
        return self.type == _REPLACEMENT_RAIL or (self.is_rail and called_a_bus)

    @property
    def label(self) -> str:
        """What the feed says that it is, for a note."""
        label = "no route_type" if self.type == _NO_TYPE else f"route_type {self.type}"
        meaning = " (replacement rail service)" if self.type == _REPLACEMENT_RAIL else ""
        return f"Route {self.name!r} (id {self.id}) has {label}{meaning}"

    def is_named_like(self, other: "Route") -> bool:
        """Whether both have the same short name, or have none and the same long name."""
        name = folded(self.short_name or self.long_name).replace(" ", "")
        return bool(name) and name == folded(other.short_name or other.long_name).replace(" ", "")

    def for_trip(self, trip_route_type: str) -> "Route":
        """The route of a trip with this value in the extension column ``trip_route_type``."""
        own = _type(trip_route_type)
        return self if own in (_NO_TYPE, self.type) else self._replace(type=own, typed_by_trip=True)

    def is_among(self, ids: Collection[str]) -> bool:
        """Whether it is one of the routes ``ids``. Trips with a type of their own never are."""
        return self.id in ids and not self.typed_by_trip


class TrainRoutes(NamedTuple):
    """The routes ``labelled`` as trains, those ``mislabelled``, and the buses that replace them."""

    labelled: set[Route]
    mislabelled: set[Route]
    replacements: set[Route]


def read_routes(feed: Feed) -> dict[str, Route]:
    """The routes by id. One that only trips.txt names is judged like one without a type."""

    def route(id: str, type: str, short_name: str, long_name: str) -> Route:
        return Route(id, _type(type), short_name, long_name)

    optional = "route_type route_short_name route_long_name"
    listed = {each.id: each for each in feed.records("routes.txt", route, "route_id", optional)}
    return {id: Route(id) for id in set(feed.records("trips.txt", str, "route_id"))} | listed


def routes_called(routes: Mapping[str, Route], names: Iterable[str]) -> set[str]:
    """The ids of the routes that the user names, by id or by name.

    Args:
        routes: The feed's routes, by id.
        names: What the user typed.

    Returns:
        The ids. One name can fit several routes.

    Raises:
        InputError: If a name fits no route.
    """
    ids = set()
    for name in names:
        found = [name] if name in routes else _by_name(routes.values(), folded(name))
        if not found:
            known = {route.name for route in routes.values()}
            raise InputError(f"the feed has no route {name!r}. {suggest(name, known)}")
        ids.update(found)
    return ids


def train_routes(
    patterns: Iterable[tuple[Route, tuple[int, ...]]], stations: Stations, ends: tuple[int, int]
) -> TrainRoutes:
    """Sort out the routes that are, or look like, the kind of train that serves ``ends``.

    A route is mislabelled if its stops are as far apart as a train's, and it shares two platforms
    with the labelled routes or serves one of ``ends`` that they do not. But a bus with the name of
    a labelled route replaces that route's trains.

    Args:
        patterns: Each route with each sequence of stops that its trips make.
        stations: The feed's stations.
        ends: The stations at the ends of the stretch.

    Returns:
        The routes of the three kinds. Any other route is in none of them.
    """
    sequences = defaultdict[Route, list[tuple[int, ...]]](list)
    for route, stops in patterns:
        sequences[route].append(stops)

    def platforms(routes: Iterable[Route]) -> set[int]:
        return {stop for route in routes for stops in sequences[route] for stop in stops}

    def serves(routes: Iterable[Route]) -> set[int]:
        return {stations.station_of[stop] for stop in platforms(routes)} & set(ends)

    rail = {route for route in sequences if route.is_rail}
    urban = {route for route in sequences if route.is_urban_rail}
    only_urban_serves_both = len(serves(urban)) == 2 and len(serves(rail)) < 2
    labelled = urban if only_urban_serves_both else rail
    unserved = set(ends) - serves(labelled)
    shared = platforms(labelled)
    like_trains = {
        route
        for route in sequences.keys() - labelled
        if route.may_be_mislabelled
        and (len(platforms([route]) & shared) >= 2 or serves([route]) & unserved)
        and _stops_like_a_train(sequences[route], stations)
    }
    replacements = {
        route
        for route in like_trains
        if route.type == _BUS and any(map(route.is_named_like, labelled))
    }
    return TrainRoutes(labelled, like_trains - replacements, replacements)


def _type(text: str) -> int:
    # A table that has been through a spreadsheet or a data frame may say 2.0.
    whole = text.removesuffix(".0")
    return int(whole) if whole.isdecimal() else _NO_TYPE


def _by_name(routes: Iterable[Route], name: str) -> list[str]:
    return [
        r.id for r in routes if name and name in map(folded, (r.name, r.short_name, r.long_name))
    ]


def _stops_like_a_train(sequences: Iterable[tuple[int, ...]], stations: Stations) -> bool:
    hops_km = [
        distance_km(here, there)
        for sequence in sequences
        for here, there in pairwise(stations.stops[stop].place for stop in sequence)
        if here and there
    ]
    return not hops_km or fmean(hops_km) >= _LEAST_HOP_KM

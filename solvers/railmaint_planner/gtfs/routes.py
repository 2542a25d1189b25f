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
    r"bus\b(?<!columbus)|\bbus(?:es|sen)\b|shuttle|coach|replacement|ersatz|\bsev\b"
)
# A town bus stops more often than any train.
_LEAST_HOP_KM = 1.0

# For each route, the sequences of stops that its trips make.
Patterns = Mapping[str, Collection[tuple[int, ...]]]


class Route(NamedTuple):
    """A row of routes.txt. Types from 100 up are the extended ones."""

    id: str
    type: int
    short_name: str
    long_name: str

    @property
    def name(self) -> str:
        """For people."""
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
    def may_be_mislabelled(self) -> bool:
        """Whoever troubles to use an extended type, or calls a route a bus, is believed."""
        return self.type in (-1, 0, 1, 3) and not _BUS_WORDS.search(folded(self.name))


def read_routes(feed: Feed) -> dict[str, Route]:
    """The routes by id."""

    def route(id: str, type: str, *names: str) -> Route:
        return Route(id, int(type) if type.isdecimal() else -1, *names)

    optional = "route_type route_short_name route_long_name"
    return {each.id: each for each in feed.records("routes.txt", route, "route_id", optional)}


def routes_called(routes: Mapping[str, Route], names: Iterable[str]) -> set[str]:
    """The ids of the routes that the user names, by id or by name."""
    ids = set()
    for name in names:
        found = [name] if name in routes else _by_name(routes.values(), folded(name))
        if not found:
            known = {route.name for route in routes.values()}
            raise InputError(f"the feed has no route {name!r}. {suggest(name, known)}")
        ids.update(found)
    return ids


def train_routes(
    routes: Mapping[str, Route], patterns: Patterns, stations: Stations, ends: tuple[int, int]
) -> tuple[set[str], set[str]]:
    """The routes labelled as the kind of train that serves ``ends``, and those mislabelled.

    A route is mislabelled if its stops are as far apart as a train's, and it shares two
    platforms with the labelled routes or serves one of ``ends`` that they do not.
    """
    platforms = defaultdict[str, set[int]](set)
    for route, sequences in patterns.items():
        platforms[route].update(*sequences)

    def serves(ids: Iterable[str]) -> set[int]:
        return {stations.station_of[stop] for id in ids for stop in platforms[id]} & set(ends)

    rail = {id for id in patterns if routes[id].is_rail}
    urban = {id for id in patterns if routes[id].is_urban_rail}
    labelled = urban if len(serves(rail)) < len(serves(urban)) == 2 else rail
    unserved = set(ends) - serves(labelled)
    shared = set[int]().union(*(platforms[id] for id in labelled))
    mislabelled = {
        id
        for id in patterns.keys() - labelled
        if routes[id].may_be_mislabelled
        and (len(platforms[id] & shared) >= 2 or serves([id]) & unserved)
        and _stops_like_a_train(patterns[id], stations)
    }
    return labelled, mislabelled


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

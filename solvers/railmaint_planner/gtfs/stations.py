"""A feed's stations: platforms put together, and found by name or id."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

from railmaint_env import InputError
from railmaint_env.readers import words_of
from railmaint_planner.gtfs.feed import Feed

KM_PER_DEGREE = 111.2
# Stops of one name without a parent are one station if they are this close.
_SAME_STATION_KM = 0.6
_NAMESAKES_TRIED = 50
# What a feed without parent stations adds to a station's name, to tell its platforms apart.
_PLATFORM_WORDS = re.compile(
    r" (?:(?:north|south|east|west|in|out) ?bound(?: platform)?|[nsew]b"
    r"|(?:platform|track|gleis|gl|bahnsteig|spoor|perron|voie|quai) (?:\d{1,3}[a-z]?|[a-z]))(?= )"
)

Coordinates = tuple[float, float]


class Stop(NamedTuple):
    """A row of stops.txt. ``place`` is its latitude and longitude."""

    id: str
    name: str
    parent: str
    place: Coordinates | None
    time_zone: str


@dataclass(frozen=True)
class Stations:
    """A feed's stops. A station is known by the index of the one stop that stands for it.

    Attributes:
        stops: The rows of stops.txt.
        index_of: The index of each stop, by its id.
        station_of: The station of each stop, by its index.
    """

    stops: Sequence[Stop]
    index_of: dict[str, int]
    station_of: Sequence[int]

    def find(self, wanted: str, preferred: Collection[int]) -> int:
        """The station with this id, this name, or a name that starts with or holds these words.

        Args:
            wanted: What the user typed.
            preferred: The stations that win over others of the same name.

        Returns:
            The station's index.

        Raises:
            InputError: If no station fits, or several do.
        """
        if wanted in self.index_of:
            return self.station_of[self.index_of[wanted]]
        key = _key(wanted)
        names = [_key(stop.name) for stop in self.stops]
        tiers = [
            {self.station_of[i] for i, name in enumerate(names) if key.strip() and test(name, key)}
            for test in (str.__eq__, str.startswith, str.__contains__)
        ]
        for tier in tiers:
            found = tier.intersection(preferred) or tier
            if len(found) == 1:
                return found.pop()
            if found:
                some = ", ".join(self._described(station) for station in sorted(found)[:8])
                raise InputError(f"{wanted!r} could be {some}; give the whole name or the id")
        raise InputError(f"the feed has no station {wanted!r}. {self._near(key, names)}")

    def name(self, station: int) -> str:
        """The name to show in a message."""
        return self.stops[station].name or self.stops[station].id

    def beside(self, station: int, others: Iterable[int], within_km: float) -> list[int]:
        """Those of ``others`` that are known to lie so near to ``station``.

        Args:
            station: A station's index.
            others: The indices of the stations to try.
            within_km: The greatest distance.

        Returns:
            Their indices. A station without coordinates is never among them.
        """
        here = self.stops[station].place
        places = ((other, self.stops[other].place) for other in others)
        return [
            i for i, there in places if here and there and distance_km(here, there) <= within_km
        ]

    def _described(self, station: int) -> str:
        return f"{self.stops[station].name!r} (id {self.stops[station].id})"

    def _near(self, key: str, names: Sequence[str]) -> str:
        """A hint for a name that fits no station: similar names, or else some examples."""
        # Also the first few words alone, since many feeds end every name in "Station".
        spellings: dict[str, str] = {}
        for stop, name in zip(self.stops, names, strict=True):
            spellings.setdefault(" ".join(name.split()[: len(key.split())]), stop.name)
            spellings[name.strip()] = stop.name
        near = [spellings[each] for each in get_close_matches(key.strip(), spellings, n=4)]
        if near:
            return f"Did you mean {' or '.join(map(repr, dict.fromkeys(near)))}?"
        some = sorted(set(map(self.name, range(len(self.stops)))))[:5]
        return f"Its stops.txt has stops such as {', '.join(map(repr, some))}."


def read_stations(feed: Feed) -> Stations:
    """The stations of stops.txt."""
    optional = "stop_name parent_station stop_lat stop_lon stop_timezone"
    stops = list(feed.records("stops.txt", _stop, "stop_id", optional))
    index_of = {stop.id: index for index, stop in enumerate(stops)}
    merged = list(range(len(stops)))
    namesakes = defaultdict[str, list[int]](list)
    for index, stop in enumerate(stops):
        if stop.parent not in index_of and stop.name:
            earlier = namesakes[_PLATFORM_WORDS.sub("", _key(stop.name))]
            close = (i for i in earlier[-_NAMESAKES_TRIED:] if _together(stops[i], stop))
            merged[index] = next(close, index)
            if merged[index] == index:
                earlier.append(index)

    def station_of(index: int) -> int:
        for _ in range(2):  # a boarding area, its platform, and the platform's station
            index = index_of.get(stops[index].parent, index)
        return merged[index]

    return Stations(stops, index_of, [station_of(index) for index in range(len(stops))])


def distance_km(first: Coordinates, second: Coordinates) -> float:
    """As the crow flies, on a map that is flat over the distance."""
    east = (second[1] - first[1]) * math.cos(math.radians((first[0] + second[0]) / 2))
    return KM_PER_DEGREE * math.hypot(second[0] - first[0], east)


def place_of(latitude: str, longitude: str) -> Coordinates | None:
    """The coordinates, unless they are absent or the 0, 0 that stands for unknown.

    Raises:
        ValueError: If either is not a number.
    """
    if not (latitude and longitude):
        return None
    try:
        place = float(latitude), float(longitude)
    except ValueError:
        raise ValueError(f"{latitude!r}, {longitude!r} is not a latitude and longitude") from None
    return place if any(place) and abs(place[0]) <= 90 and abs(place[1]) <= 180 else None


def _stop(id: str, name: str, parent: str, latitude: str, longitude: str, time_zone: str) -> Stop:
    if not id:
        raise ValueError("stop_id is empty")
    return Stop(id, name, parent, place_of(latitude, longitude), time_zone)


def _together(first: Stop, second: Stop) -> bool:
    if first.place is None or second.place is None:
        return True
    return distance_km(first.place, second.place) <= _SAME_STATION_KM


def _key(name: str) -> str:
    return f" {' '.join(words_of(name.lower()))} "

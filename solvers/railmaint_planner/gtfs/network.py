"""The track between stations, worked out from where trains call.

A feed does not list the stations that a train runs through. A hop between two calls is taken to
follow shorter hops if one train makes them all, or if they lead the same way with little detour.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from railmaint_planner.gtfs.stations import Coordinates, Stations, distance_km

_DETOUR = 1.3
# Beyond this, a train that calls at both ends of a hop is going the other way round a loop.
_DETOUR_OF_ONE_TRAIN = 3.0

Hop = tuple[int, int]


def hop(first: int, second: int) -> Hop:
    """A pair of stations in a fixed order, so that it is the same for both directions."""
    return (first, second) if first < second else (second, first)


class Way(NamedTuple):
    """The stations from one call to the next, and those of another way if there is a choice."""

    stations: list[int]
    other: list[int]


class Network:
    """Which stations are neighbours on the track.

    The hops are taken from the shortest up. A hop is a piece of track unless shorter ones already
    lead the same way within its allowance: the longest path that it may stand for.

    Args:
        sequences: The stations at which each kind of train calls, in order.
        stations: The feed's stations.
    """

    def __init__(self, sequences: Collection[Sequence[int]], stations: Stations) -> None:
        hops = {hop(*pair) for each in sequences for pair in pairwise(each) if pair[0] != pair[1]}
        places = _places(sequences, stations)
        if all(station in places for pair in hops for station in pair):
            self._length = {(a, b): distance_km(places[a], places[b]) + 1e-3 for a, b in hops}
            allowance = {pair: _DETOUR * length for pair, length in self._length.items()}
            for pair, _, length in self._made_with_calls(sequences):
                if length <= _DETOUR_OF_ONE_TRAIN * self._length[pair]:
                    allowance[pair] = max(allowance[pair], length)
        else:  # without coordinates, a hop is as long as the most calls made on the way
            self._length = dict.fromkeys(hops, 1.0)
            allowance = dict(self._length)
            for pair, calls, _ in self._made_with_calls(sequences):
                allowance[pair] = max(allowance[pair], calls)
            self._length = dict(allowance)

        self._neighbours = defaultdict[int, list[int]](list)
        self._allowance = {pair: length * (1 + 1e-9) for pair, length in allowance.items()}
        for a, b in sorted(hops, key=lambda pair: (self._length[pair], pair)):
            if not self.shortest(a, b, self._allowance[a, b]):
                self._neighbours[a].append(b)
                self._neighbours[b].append(a)

    def length(self, first: int, second: int) -> float:
        """The length of a hop: in km if the feed has coordinates, and otherwise in calls."""
        return self._length[hop(first, second)]

    def way(self, first: int, second: int, stretch: Collection[Hop]) -> Way:
        """The stations that a train passes from one call to the next.

        Args:
            first: The station of one call.
            second: The station of the next.
            stretch: The hops of the stretch that is being counted.

        Returns:
            A way over the stretch if the train can take one, and otherwise the shortest. The
            ``other`` way is given only if the train can both take the stretch and avoid it.
        """
        if first == second:
            return Way([first], [])
        if second in self._neighbours[first]:
            return Way([first, second], [])
        limit = self._allowance[hop(first, second)]
        clear = self.shortest(first, second, limit, without=stretch)
        if not clear:
            return Way(self.shortest(first, second, limit), [])
        over = self._shortest_over(first, second, limit, stretch)
        return Way(over, clear) if over else Way(clear, [])

    def shortest(
        self, start: int, end: int, limit: float = math.inf, without: Collection[Hop] = ()
    ) -> list[int]:
        """The stations on the shortest way, or none if there is no way within ``limit``.

        Args:
            start: The first station.
            end: The last station.
            limit: The greatest length, in the unit of ``length``.
            without: Hops that the way may not use.

        Returns:
            The stations from ``start`` to ``end``, or an empty list.
        """
        before: dict[int, int] = {}
        for station, previous, _ in self._nearest_first(start, limit, without):
            before[station] = previous
            if station == end:
                return _back_to_start(end, before)[::-1]
        return []

    def _shortest_over(
        self, start: int, end: int, limit: float, stretch: Collection[Hop]
    ) -> list[int]:
        """The shortest way that uses a hop of ``stretch``, without turning back."""
        before: dict[int, dict[int, int]] = {start: {}, end: {}}
        distances: dict[int, dict[int, float]] = {start: {}, end: {}}
        for origin in (start, end):
            for station, previous, length in self._nearest_first(origin, limit):
                before[origin][station] = previous
                distances[origin][station] = length
        ways = []
        for here, there in (*stretch, *(pair[::-1] for pair in stretch)):
            to_here = distances[start].get(here, math.inf)
            from_there = distances[end].get(there, math.inf)
            if (length := to_here + self.length(here, there) + from_there) <= limit:
                way = _back_to_start(here, before[start])[::-1] + _back_to_start(there, before[end])
                if len(set(way)) == len(way):
                    ways.append((length, way))
        return min(ways)[1] if ways else []

    def _nearest_first(
        self, start: int, limit: float, without: Collection[Hop] = ()
    ) -> Iterator[tuple[int, int, float]]:
        """Each station within ``limit``, nearest first, with the one before it and how far."""
        reached = set()
        queue = [(0.0, start, start)]
        while queue:
            length, station, previous = heapq.heappop(queue)
            if station not in reached:
                reached.add(station)
                yield station, previous, length
                for other in self._neighbours[station]:
                    further = length + self.length(station, other)
                    if further <= limit and hop(station, other) not in without:
                        heapq.heappush(queue, (further, other, station))

    def _made_with_calls(
        self, sequences: Collection[Sequence[int]]
    ) -> list[tuple[Hop, int, float]]:
        """Each hop that some train makes with calls on the way, its steps, and their length."""
        ends = defaultdict[int, list[int]](list)
        for a, b in self._length:
            ends[a].append(b)
        found = []
        for sequence in sequences:
            steps = (self._length.get(hop(*pair), 0.0) for pair in pairwise(sequence))
            distances = list(accumulate(steps, initial=0.0))
            index_of = {station: index for index, station in enumerate(sequence)}
            for a, i in index_of.items():
                for b in ends[a]:
                    j = index_of.get(b, i)
                    if abs(j - i) > 1:
                        found.append(((a, b), abs(j - i), abs(distances[j] - distances[i])))
        return found


def _places(sequences: Collection[Sequence[int]], stations: Stations) -> dict[int, Coordinates]:
    """The coordinates. A station without any lies between its neighbours on the slowest train."""
    places = {i: place for i, stop in enumerate(stations.stops) if (place := stop.place)}
    for sequence in sorted(sequences, key=len, reverse=True):
        known = [index for index, station in enumerate(sequence) if station in places]
        if 0 < len(known) < len(sequence):
            axes = np.transpose([places[sequence[index]] for index in known])
            north, east = (np.interp(range(len(sequence)), known, axis).tolist() for axis in axes)
            for station, place in zip(sequence, zip(north, east, strict=True), strict=True):
                places.setdefault(station, place)
    return places


def _back_to_start(station: int, before: Mapping[int, int]) -> list[int]:
    way = [station]
    while before[way[-1]] != way[-1]:
        way.append(before[way[-1]])
    return way

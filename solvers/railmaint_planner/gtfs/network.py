"""The track between stations, worked out from where trains call.

A feed does not list the stations that a train runs through. A hop between two calls is taken to
follow shorter hops if one train makes them all, or if they lead the same way with little detour.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise

from railmaint_planner.gtfs.stations import Stations, distance_km

_DETOUR = 1.3
# Beyond this, a train that calls at both ends of a hop is going the other way round a loop.
_DETOUR_OF_ONE_TRAIN = 3.0

Hop = tuple[int, int]


def hop(first: int, second: int) -> Hop:
    """The same for both directions."""
    return (first, second) if first < second else (second, first)


class Network:
    """The stations that are neighbours on the track, from sequences of calls."""

    def __init__(self, sequences: Collection[Sequence[int]], stations: Stations) -> None:
        hops = {hop(*pair) for each in sequences for pair in pairwise(each) if pair[0] != pair[1]}
        places = {station: stations.stops[station].place for pair in hops for station in pair}
        if known := {k: place for k, place in places.items() if place and all(places.values())}:
            self._length = {(a, b): distance_km(known[a], known[b]) + 1e-3 for a, b in hops}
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
        self._through: dict[Hop, list[int]] = {}
        for a, b in sorted(hops, key=lambda pair: (self._length[pair], pair)):
            way = self.shortest(a, b, allowance[a, b] * (1 + 1e-9))
            if not way:
                self._neighbours[a].append(b)
                self._neighbours[b].append(a)
            self._through[a, b] = way or [a, b]

    def length(self, first: int, second: int) -> float:
        """Of a hop, in km where the feed has coordinates."""
        return self._length[hop(first, second)]

    def passed(self, first: int, second: int) -> list[int]:
        """The stations from one call to the next, both included."""
        if first == second:
            return [first]
        way = self._through[hop(first, second)]
        return way if way[0] == first else way[::-1]

    def shortest(self, start: int, end: int, limit: float = math.inf) -> list[int]:
        """The stations on the shortest way, or none if there is no way within ``limit``."""
        before: dict[int, int] = {}
        queue = [(0.0, start, start)]
        while queue and end not in before:
            length, station, previous = heapq.heappop(queue)
            if station not in before:
                before[station] = previous
                for other in self._neighbours[station]:
                    if (further := length + self.length(station, other)) <= limit:
                        heapq.heappush(queue, (further, other, station))
        way = [end] if end in before else []
        while way and way[-1] != start:
            way.append(before[way[-1]])
        return way[::-1]

    def _made_with_calls(
        self, sequences: Collection[Sequence[int]]
    ) -> list[tuple[Hop, int, float]]:
        """Each hop that some train makes in several: in how many, and over what length."""
        ends = defaultdict[int, list[int]](list)
        for a, b in self._length:
            ends[a].append(b)
        found = []
        for sequence in sequences:
            steps = (self._length.get(hop(*pair), 0.0) for pair in pairwise(sequence))
            reach = list(accumulate(steps, initial=0.0))
            index_of = {station: index for index, station in enumerate(sequence)}
            for a, i in index_of.items():
                for b in ends[a]:
                    if abs((j := index_of.get(b, i)) - i) > 1:
                        found.append(((a, b), abs(j - i), abs(reach[j] - reach[i])))
        return found

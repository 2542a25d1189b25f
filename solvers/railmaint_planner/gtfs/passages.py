"""When each trip passes over the stretch between two stations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from railmaint_env import InputError
from railmaint_planner.gtfs.network import Network, hop
from railmaint_planner.gtfs.trips import DAY_S, UNTIMED, Trip


class Leg(NamedTuple):
    """A train's move between two neighbouring stations."""

    start: int
    end: int
    departure_s: int
    arrival_s: int


@dataclass(frozen=True)
class Passage:
    """One run of a trip over the stretch, or over a part of it.

    Attributes:
        trip: The trip.
        legs: Its moves from station to station, in seconds from the start of the service day.
        whole_stretch: Whether it runs from one end to the other.
        runs_through: The stations that it passes without a call.
        other_way: If the train could avoid the stretch, the stations that it would pass instead.
            Otherwise empty.
        calls_around: Its last call at or before the start of the run, and its first at or after
            the end.
    """

    trip: Trip
    legs: tuple[Leg, ...]
    whole_stretch: bool
    runs_through: frozenset[int]
    other_way: frozenset[int]
    calls_around: frozenset[int]

    @property
    def ends_run_through(self) -> frozenset[int]:
        """Those of its first and last station at which it does not call."""
        return self.runs_through & {self.legs[0].start, self.legs[-1].end}

    @property
    def calls_at_both(self) -> bool:
        """Whether it calls at both ends of the stretch."""
        not_called = self.runs_through.union(self.trip.timing_points)
        return self.whole_stretch and not_called.isdisjoint((self.legs[0].start, self.legs[-1].end))

    @property
    def enters_s(self) -> int:
        """When it leaves its first station on the stretch."""
        return self.legs[0].departure_s

    @property
    def leaves_s(self) -> int:
        """When it reaches its last."""
        return self.legs[-1].arrival_s


class StationStretch:
    """The track along a list of stations. It finds the passages of trips over that track."""

    def __init__(self, stations: Sequence[int], network: Network) -> None:
        self.stations = stations
        self._network = network
        self._hops = {hop(*pair) for pair in pairwise(stations)}
        self._way = cache(lambda first, second: network.way(first, second, self._hops))

    def passages(self, called: Sequence[int], trips: Sequence[Trip]) -> Iterator[Passage]:
        """The runs of ``trips``, which all call at the stations ``called``.

        Args:
            called: The stations at which the trips call, in order.
            trips: The trips.

        Yields:
            A passage for each run of each trip, and for each time that the trip is repeated.

        Raises:
            InputError: If a trip has no times.
        """
        ways = [self._way(*pair) for pair in pairwise(called)]
        passed = [called[0], *(station for way in ways for station in way.stations[1:])]
        index_of_call = list(accumulate((len(way.stations) - 1 for way in ways), initial=0))
        way_of_leg = [way for way in ways for _ in way.stations[1:]]
        steps = (self._network.length(*pair) for pair in pairwise(passed))
        distances = list(accumulate(steps, initial=0.0))
        for first, last in self._runs(passed):
            whole = last - first == len(self.stations) - 1
            runs_through = frozenset(
                passed[index] for index in range(first, last + 1) if index not in index_of_call
            )
            choices = [way.other for way in way_of_leg[first:last]]
            # One leg that the train must use is enough to be sure that it comes.
            other_way = frozenset(chain(*choices) if all(choices) else ()).difference(called)
            around = frozenset((way_of_leg[first].stations[0], way_of_leg[last - 1].stations[-1]))
            for trip in trips:
                for arrivals_s, departures_s in _times(trip, distances, index_of_call):
                    legs = tuple(
                        Leg(passed[i], passed[i + 1], departures_s[i], arrivals_s[i + 1])
                        for i in range(first, last)
                    )
                    yield Passage(trip, legs, whole, runs_through, other_way, around)

    def lies_between(self, first: int, second: int) -> bool:
        """Whether the shortest way between two stations uses a part of it."""
        way = self._network.shortest(first, second)
        return any(hop(*pair) in self._hops for pair in pairwise(way))

    def _runs(self, passed: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Where in ``passed`` each run starts and ends. Turning back starts a new one."""
        first = None
        for index, pair in enumerate(pairwise(passed)):
            on_stretch = hop(*pair) in self._hops
            if first is not None and (not on_stretch or pair[1] == passed[index - 1]):
                yield first, index
                first = None
            if on_stretch and first is None:
                first = index
        if first is not None:
            yield first, len(passed) - 1


def _times(
    trip: Trip, distances: Sequence[float], index_of_call: Sequence[int]
) -> Iterator[tuple[list[int], list[int]]]:
    """For each repeat of the trip, its arrival and departure at every station that it passes."""
    timed = [
        (distances[index], time_s)
        for index, call in zip(index_of_call, trip.calls, strict=True)
        for time_s in (call.arrival_s, call.departure_s)
        if time_s != UNTIMED
    ]
    if not timed:
        raise InputError(f"stop_times.txt gives no times for trip {trip.id!r}")
    at, times_s = np.array(timed, dtype=np.float64).T
    # Some feeds start again from 00:00 at midnight, against the reference.
    times_s[1:] += DAY_S * np.cumsum(np.diff(times_s) < -DAY_S / 2)
    # A call has two times at one place, of which interp takes the later in the order given.
    departures_s = np.interp(distances, at, times_s).round().astype(int)
    arrivals_s = np.interp(np.negative(distances), -at[::-1], times_s[::-1]).round().astype(int)
    # With frequencies, the trip's own times say only how long it takes from its first stop.
    shifts_s = [start_s - departures_s[0] for starts_s in trip.starts_s for start_s in starts_s]
    for shift_s in shifts_s if trip.starts_s else [0]:
        yield (arrivals_s + shift_s).tolist(), (departures_s + shift_s).tolist()

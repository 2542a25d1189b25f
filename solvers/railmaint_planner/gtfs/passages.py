"""When each trip passes over the stretch between two stations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railmaint_env import InputError
from railmaint_planner.gtfs.network import Network, hop
from railmaint_planner.gtfs.stations import Stations
from railmaint_planner.gtfs.trips import UNTIMED, Trip


@dataclass(frozen=True)
class Passage:
    """One run over the stretch or part of it. ``runs_through`` are the ends passed at speed.

    ``times_s`` has a time for each repeat of the trip, when it is halfway along its part.
    """

    trip: Trip
    times_s: Sequence[int]
    calls_at_both: bool
    whole_stretch: bool
    runs_through: tuple[int, ...]


def passages(
    trip: Trip, stations: Stations, network: Network, stretch: Sequence[int]
) -> Iterator[Passage]:
    """The trip's runs over ``stretch``, the stations from one end to the other."""
    calls = trip.calls
    called = [stations.station_of[call.stop] for call in calls]
    passed, reach, reach_at_call = [called[0]], [0.0], [0.0]
    for pair in pairwise(called):
        for here, there in pairwise(network.passed(*pair)):
            passed.append(there)
            reach.append(reach[-1] + network.length(here, there))
        reach_at_call.append(reach[-1])
    timed = [
        (at, time_s)
        for at, call in zip(reach_at_call, calls, strict=True)
        for time_s in (call.arrival_s, call.departure_s)
        if time_s != UNTIMED
    ]
    for first, last in _runs(passed, stretch):
        if not timed:
            raise InputError(f"stop_times.txt gives no times for trip {trip.id!r}")
        at, times_s = np.array(timed, dtype=np.float64).T
        # Some feeds start again from 00:00 at midnight, against the reference.
        times_s[1:] += 86_400 * np.cumsum(np.diff(times_s) < -43_200)
        halfway_s = int(np.interp((reach[first] + reach[last]) / 2, at, times_s))
        # With frequencies, the trip's own times say only how long it takes from its first stop.
        after_s = halfway_s - int(times_s[1])
        repeats_s = [start_s + after_s for starts_s in trip.starts_s for start_s in starts_s]
        ends = (passed[first], passed[last])
        runs_through = tuple(end for end in ends if end not in called)
        whole = last - first == len(stretch) - 1
        yield Passage(
            trip,
            repeats_s if trip.starts_s else [halfway_s],
            whole and not runs_through,
            whole,
            runs_through,
        )


def _runs(passed: Sequence[int], stretch: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Where in ``passed`` each run starts and ends. Turning back starts a new one."""
    hops = {hop(*pair) for pair in pairwise(stretch)}
    first = None
    for index, pair in enumerate(pairwise(passed)):
        on_stretch = hop(*pair) in hops
        if first is not None and (not on_stretch or pair[1] == passed[index - 1]):
            yield first, index
            first = None
        if on_stretch and first is None:
            first = index
    if first is not None:
        yield first, len(passed) - 1

"""The optimum for a few sites, by branch and bound over which slot treats which.

A set of sites is a bit mask, with the first site as the lowest bit. The set that one slot treats
is its share.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from railmaint_solvers.work.access import Span
from railmaint_solvers.work.clusters.runs import candidate_runs
from railmaint_solvers.work.clusters.sites import SLACK, clusters_in
from railmaint_solvers.work.joint.solution import Instance, Route, Solution

MAX_SITES = 10
_MAX_BOOKINGS = 1_000
_MAX_NODES = 100_000


class Exhaustive:
    """A search that starts from ``best``. If ``is_complete`` after it, ``best`` is optimal."""

    def __init__(self, instance: Instance, best: Solution) -> None:
        self.best = best
        self.is_complete = True
        self._job = instance
        self._nodes = 0
        self._routes = _quickest_routes(instance)
        self._hours = {treated: instance.hours(route) for treated, route in self._routes.items()}
        alone = instance.open_hours.ranked_costs(np.array(list(self._hours.values())), 1)[0]
        self._cost_alone = dict(zip(self._hours, alone.tolist(), strict=True))
        self._least = cache(self._least_cost)
        self._book = cache(instance.open_hours.book)

    def search(self) -> None:
        """Try every way to share the sites among the slots that the bound leaves open."""
        self._branch(2 ** len(self._job.sites.weight) - 1, (), 0.0, 0.0)

    def _branch(self, undecided: int, shares: tuple[int, ...], booked: float, left: float) -> None:
        """Decide the first of the ``undecided`` sites.

        The slots so far treat ``shares`` and cost ``booked``. What is given up is worth ``left``.
        """
        if not undecided:
            found = self._job.solution_for([self._routes[share] for share in shares])
            self.best = found if found.beats(self.best.cost) else self.best
            return
        slots = self._job.max_slots - len(shares)
        for bound, share in sorted(self._choices(undecided, slots)):
            if booked + left + bound >= self.best.cost - 1e-7:
                return
            self._nodes += 1
            if self._nodes > _MAX_NODES or self._book.cache_info().currsize > _MAX_BOOKINGS:
                self.is_complete = False
                return
            if not share:
                rest = _without_first(undecided)
                self._branch(rest, shares, booked, left + self._first_worth(undecided))
                continue
            more = (*shares, share)
            booking = self._book(tuple(sorted(self._hours[each] for each in more)))
            self.is_complete &= booking.is_cheapest
            if booking.cost < math.inf:
                self._branch(undecided ^ share, more, booking.cost, left)

    def _choices(self, undecided: int, slots: int) -> Iterator[tuple[float, int]]:
        """Each share that holds the first site, after its bound. The share 0 leaves that site."""
        rest = _without_first(undecided)
        yield self._first_worth(undecided) + self._least(rest, slots), 0
        for others in _subsets(rest) if slots else ():
            if (share := (undecided ^ rest) | others) in self._cost_alone:
                yield self._cost_alone[share] + self._least(rest ^ others, slots - 1), share

    def _least_cost(self, undecided: int, slots: int) -> float:
        """The optimum if every slot could have the cheapest closure of its length."""
        if slots > undecided.bit_count():
            return self._least(undecided, undecided.bit_count())
        return min(self._choices(undecided, slots))[0] if undecided else 0.0

    def _first_worth(self, sites: int) -> float:
        return float(self._job.sites.weight[(sites & -sites).bit_length() - 1])


def _without_first(sites: int) -> int:
    return sites & (sites - 1)


def _subsets(whole: int) -> Iterator[int]:
    part = whole
    while part:
        yield part
        part = (part - 1) & whole
    yield 0


def _quickest_routes(instance: Instance) -> dict[int, Route]:
    """For each set of sites that one slot can treat, the quickest route that does."""
    runs = sorted(_usable_runs(instance))
    # A route's future depends only on what it treats, its clusters and where it ends.
    routes: dict[tuple[int, int, float], tuple[float, Route]] = {(0, 0, -math.inf): (0.0, ())}
    rates = instance.rates
    for (start, end), treats, parts in runs:
        run_hours = instance.hours(((start, end),))
        for (treated, clusters, end_km), (hours, route) in list(routes.items()):
            if end_km <= start and clusters + parts <= rates.max_clusters and treats & ~treated:
                drive_hours = (start - end_km) * rates.driving_hours_per_km if route else 0.0
                key = (treated | treats, clusters + parts, end)
                total = hours + drive_hours + run_hours
                if total < routes.get(key, (rates.work_hours,))[0]:
                    routes[key] = total, (*route, (start, end))
    # A route also serves for each subset of what it treats, unless a quicker one does.
    quickest: dict[int, Route] = {}
    for (treated, _, _), (_, route) in sorted(routes.items(), key=lambda item: item[1]):
        if treated not in quickest:
            quickest = dict.fromkeys(_subsets(treated), route) | quickest
    del quickest[0]
    return quickest


def _usable_runs(instance: Instance) -> Iterator[tuple[Span, int, int]]:
    """Each run that an optimum may need, with the sites that it treats and its clusters."""
    runs = candidate_runs(instance.sites, instance.rates)
    rates = instance.rates
    for start, low, high in zip(
        runs.start_km.tolist(), runs.first_end, runs.beyond_end, strict=True
    ):
        for end in runs.end_km[low:high].tolist():
            parts = clusters_in(end - start, rates.max_km)
            sites = instance.sites.within((start, end))
            if end - start >= parts * rates.min_km - 2 * SLACK:
                yield (start, end), 2**sites.stop - 2**sites.start, parts

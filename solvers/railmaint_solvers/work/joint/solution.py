"""The problem and its solutions as the search sees them: sites, and a route for each slot."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railmaint_env.model import Bools
from railmaint_solvers.work.access import Span, Spans
from railmaint_solvers.work.clusters.sites import SLACK, Rates, Sites, clusters_in
from railmaint_solvers.work.joint.open_hours import OpenHours

# The runs of one slot, in order along the line.
Route = Spans


class Solution(NamedTuple):
    """Routes, a closure for each, and the objective without the squats that are out of reach."""

    routes: list[Route]
    closures: list[Span]
    cost: float

    def beats(self, cost: float) -> bool:
        """Whether this is cheaper than ``cost`` by more than rounding."""
        return self.cost < cost * (1 - 1e-12) - 1e-7


@dataclass(frozen=True, eq=False)
class Instance:
    """The problem, reduced to what the search needs.

    Attributes:
        sites: The sites within reach, weighed by their worth.
        rates: The machine.
        open_hours: When the track can be closed, and at what cost.
        max_slots: The most slots that could be of use.
        has_margin: Whether grinding must run past a squat to treat it.
    """

    sites: Sites
    rates: Rates
    open_hours: OpenHours
    max_slots: int
    has_margin: bool

    def hours(self, route: Route) -> float:
        """The working time of a route."""
        rates = self.rates
        sizes_km = [end - start for start, end in route]
        driving_km = route[-1][1] - route[0][0] - sum(sizes_km)
        return (
            sum(sizes_km) * rates.grinding_hours_per_km
            + driving_km * rates.driving_hours_per_km
            + sum(clusters_in(size, rates.max_km) for size in sizes_km) * rates.switching_hours
        )

    def is_feasible(self, route: Route) -> bool:
        """Whether the runs of a route keep apart, and each stays on an open stretch."""
        sites = self.sites
        return all(a[1] <= b[0] + SLACK for a, b in pairwise(route)) and all(
            ((sites.open_from_km <= start + SLACK) & (end <= sites.open_to_km + SLACK)).any()
            for start, end in route
        )

    def left_by(self, routes: Iterable[Route]) -> Bools:
        """Which sites none of ``routes`` treats."""
        left = np.ones(len(self.sites.weight), np.bool_)
        for route in routes:
            for run in route:
                left[self.sites.within(run)] = False
        return left

    def solution_for(self, routes: Sequence[Route]) -> Solution:
        """Book closures for ``routes``. The cost is infinite if they do not fit in the month."""
        booking = self.open_hours.book([self.hours(route) for route in routes])
        worth_left = float(self.sites.weight[self.left_by(routes)].sum())
        return Solution(list(routes), booking.closures, booking.cost + worth_left)


def useful_hours(sites: Sites, rates: Rates) -> float:
    """No route on ``sites`` needs more working time than this."""
    line_km = float(sites.to_km[-1] - sites.from_km[0]) + rates.max_clusters * rates.min_km
    return (
        min(line_km, rates.max_clusters * rates.max_km) * rates.grinding_hours_per_km
        + line_km * rates.driving_hours_per_km
        + rates.max_clusters * rates.switching_hours
    )

"""The solver's own view of a plan: the runs of each slot, booked and priced."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railmaint_env.model import Bools
from railmaint_solvers.work.access import Span, Spans
from railmaint_solvers.work.clusters.sites import SLACK, Rates, Sites, clusters_in
from railmaint_solvers.work.joint.timetable import Timetable

# The runs of one slot, in order along the line.
Route = Spans


class Schedule(NamedTuple):
    """Routes, a closure for each, and the objective without the squats that are out of reach."""

    routes: list[Route]
    closures: list[Span]
    cost: float

    def beats(self, cost: float) -> bool:
        """Whether this is cheaper than ``cost`` by more than rounding."""
        return self.cost < cost * (1 - 1e-12) - 1e-7


@dataclass(frozen=True, eq=False)
class Job:
    """The sites within reach, weighed by their worth, and the means to treat them."""

    sites: Sites
    rates: Rates
    timetable: Timetable
    max_slots: int
    has_margin: bool

    def hours(self, route: Route) -> float:
        """The working time of a route."""
        rates, sizes_km = self.rates, [end - start for start, end in route]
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
            ((sites.floor_km <= start + SLACK) & (end <= sites.ceiling_km + SLACK)).any()
            for start, end in route
        )

    def left_by(self, routes: Iterable[Route]) -> Bools:
        """Which sites none of ``routes`` treats."""
        left = np.ones(len(self.sites.weight), np.bool_)
        for route in routes:
            for run in route:
                left[self.sites.within(run)] = False
        return left

    def scheduled(self, routes: Sequence[Route]) -> Schedule:
        """``routes`` with their closures, at infinite cost if they do not fit in the month."""
        booking = self.timetable.book([self.hours(route) for route in routes])
        worth_left = float(self.sites.weight[self.left_by(routes)].sum())
        return Schedule(list(routes), booking.closures, booking.cost + worth_left)


def useful_hours(sites: Sites, rates: Rates) -> float:
    """No route on ``sites`` needs more working time than this."""
    line_km = float(sites.to_km[-1] - sites.from_km[0]) + rates.max_clusters * rates.min_km
    return (
        min(line_km, rates.max_clusters * rates.max_km) * rates.grinding_hours_per_km
        + line_km * rates.driving_hours_per_km
        + rates.max_clusters * rates.switching_hours
    )

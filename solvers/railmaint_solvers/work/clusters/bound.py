"""An upper bound on what clusters gain when time has a price, in time linear in the sites.

A cluster counts as a group of consecutive sites, and takes the time of its length or of the
minimum length. Where its padding lies is ignored, so no real plan gains more.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.sites import SLACK, Rates, Sites

_PRICE_STEP = 8.0
_PRICE_PRECISION = 1e-3
_PRICES_FOR_A_SLOT = 8


class PricedBounds(NamedTuple):
    """The best lower bounds that a search over prices found.

    Attributes:
        costs: For each kind of plan, a cost that no such plan is under.
        price: The price of an hour that gives the lowest of these bounds.
    """

    costs: Floats
    price: float


class PricedCover:
    """Solves the clustering problem in which time has a price and no limit.

    Args:
        sites: The sites.
        rates: The machine.
        has_margin: Whether grinding must run past a squat to treat it.
        clusters: The most clusters in all.
        trips: The most slots. Driving is paid for within a slot, and not between slots.
    """

    def __init__(
        self, sites: Sites, rates: Rates, has_margin: bool, clusters: int, trips: int
    ) -> None:
        # Touching clusters need no margin where they meet, so with one they count as one group.
        longest_km = np.inf if has_margin else rates.max_km
        same_stretch = np.searchsorted(sites.open_from_km, sites.open_from_km)
        self._near, self._far = (
            np.maximum(np.searchsorted(sites.from_km, sites.to_km - km - 2 * SLACK), same_stretch)
            for km in (rates.min_km, longest_km)
        )
        self._sites = sites
        self._rates = rates
        self._shape = (clusters, trips)

    def gains(self, price: float) -> Floats:
        """The best treated weight less priced hours, by the exact number of clusters and trips."""
        return _gains(self._sites, self._rates, self._near, self._far, float(price), *self._shape)


def most_value_mm(sites: Sites, rates: Rates, has_margin: bool, price: float) -> float:
    """An upper bound on one slot's objective, from a few prices of time near ``price``."""
    cover = PricedCover(sites, rates, has_margin, rates.max_clusters, 1)

    def bounds(price: float) -> Floats:
        return -np.append(0, cover.gains(price)[1:, 1] + price * rates.work_hours)

    near = (0.9 * price, price, 1.1 * price)
    return -float(tightest_bound(bounds, near, _PRICES_FOR_A_SLOT).costs.min())


def tightest_bound(
    bounds: Callable[[float], Floats], first: Iterable[float], most: int
) -> PricedBounds:
    """Search for the prices of time that give the highest lower bounds.

    Each kind of plan takes its own best price. The search goes on for the kind whose bound is
    lowest, since that one bounds them all.

    Args:
        bounds: For a price, gives a bound on each kind of plan, starting with the empty plan.
        first: The prices to try first.
        most: The most prices to try.
    """
    tried = {price: bounds(price) for price in set(first)}
    while True:
        prices = sorted(tried)
        table = np.array([tried[price] for price in prices])
        weakest = int(table.max(axis=0).argmin())
        best = int(table[:, weakest].argmax())
        price = _next_price(prices, best)
        if price is None or not weakest or len(tried) >= most:
            return PricedBounds(table.max(axis=0), prices[best])
        tried[price] = bounds(price)


def _next_price(prices: list[float], best: int) -> float | None:
    """The next price to try, or None if the best is known closely enough.

    A bound is concave in the price, so its peak lies between the neighbours of ``prices[best]``.
    """
    if best == len(prices) - 1:
        return prices[best] * _PRICE_STEP or 1.0
    least = int(prices[0] == 0)
    if best <= least and prices[least] > _PRICE_PRECISION:
        return prices[least] / _PRICE_STEP
    sides = [(prices[i], prices[i + 1]) for i in (best - 1, best) if i >= least]
    low, high = max(sides, key=lambda side: side[1] / side[0], default=(1.0, 1.0))
    return math.sqrt(low * high) if high > low * (1 + _PRICE_PRECISION) else None


@compiled()
def _gains(
    sites: Sites, rates: Rates, near: Ints, far: Ints, price: float, clusters: int, trips: int
) -> Floats:
    """``PricedCover.gains``, by dynamic programming over the clusters.

    A trip pays for driving over its whole span, and a cluster for the time that grinding takes
    beyond that. ``ended[t, j]`` is the best gain in t trips whose last cluster ends on site j. If
    that cluster has the minimum length, it starts on a site from ``near[j]`` on. If it is longer,
    it starts on an earlier site, from ``far[j]`` on.
    """
    count = len(sites.weight)
    driving = price * rates.driving_hours_per_km
    grinding = price * rates.grinding_hours_per_km - driving
    fixed = price * rates.switching_hours + rates.penalty_mm
    best = np.full((clusters + 1, trips + 1), -np.inf)
    ended = np.full((trips + 1, count), -np.inf)
    # What it is worth to start a cluster on each site, if it has the minimum length or is longer.
    short_start = np.empty(count)
    long_start = np.empty(count)
    # The best start of each kind is the maximum over a sliding window. So each kind has a queue of
    # sites in falling order of worth, whose head is the best.
    short = np.empty(count, np.int64)
    long = np.empty(count, np.int64)
    for cluster in range(1, clusters + 1):
        for trip in range(min(cluster, trips), 0, -1):
            new_trip = 0.0 if cluster == 1 else -np.inf
            same_trip = -np.inf
            weight_so_far = 0.0
            short_head = 0
            short_tail = 0
            long_head = 0
            long_tail = 0
            queued = 0  # the sites that have entered the long queue
            for j in range(count):
                short_start[j] = (
                    max(new_trip + driving * sites.from_km[j], same_trip) - weight_so_far
                )
                long_start[j] = short_start[j] + grinding * sites.from_km[j]
                weight_so_far += sites.weight[j]
                new_trip = max(new_trip, ended[trip - 1, j])
                same_trip = max(same_trip, ended[trip, j] + driving * sites.to_km[j])
                while (
                    short_tail > short_head and short_start[short[short_tail - 1]] <= short_start[j]
                ):
                    short_tail -= 1
                short[short_tail] = j
                short_tail += 1
                while queued < min(near[j], j + 1):
                    while long_tail > long_head and (
                        long_start[long[long_tail - 1]] <= long_start[queued]
                    ):
                        long_tail -= 1
                    long[long_tail] = queued
                    long_tail += 1
                    queued += 1
                while short_head < short_tail and short[short_head] < near[j]:
                    short_head += 1
                while long_head < long_tail and long[long_head] < far[j]:
                    long_head += 1
                gain = -np.inf
                if short_head < short_tail:
                    gain = short_start[short[short_head]] - grinding * rates.min_km
                if long_head < long_tail:
                    gain = max(gain, long_start[long[long_head]] - grinding * sites.to_km[j])
                ended[trip, j] = gain + weight_so_far - fixed - driving * sites.to_km[j]
                best[cluster, trip] = max(best[cluster, trip], ended[trip, j])
    return best

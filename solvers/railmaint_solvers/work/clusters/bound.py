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

_PRICE_STEP, _PRICE_PRECISION = 8.0, 1e-3
_PRICES_FOR_A_SLOT = 8


class Bound(NamedTuple):
    """No plan is cheaper than its kind's entry of ``costs``. An hour is worth about ``price``."""

    costs: Floats
    price: float


class PricedCover:
    """The best gains on ``sites`` of up to ``clusters`` clusters, in up to ``trips`` slots."""

    def __init__(
        self, sites: Sites, rates: Rates, has_margin: bool, clusters: int, trips: int
    ) -> None:
        # Touching clusters need no margin where they meet, so with one they count as one group.
        longest_km = np.inf if has_margin else rates.max_km
        same_stretch = np.searchsorted(sites.floor_km, sites.floor_km)
        self._near, self._far = (
            np.maximum(np.searchsorted(sites.from_km, sites.to_km - km - 2 * SLACK), same_stretch)
            for km in (rates.min_km, longest_km)
        )
        self._sites, self._rates, self._shape = sites, rates, (clusters, trips)

    def gains(self, price: float) -> Floats:
        """Weight less priced hours, for exactly so many clusters (rows) and trips (columns)."""
        return _gains(self._sites, self._rates, self._near, self._far, float(price), *self._shape)


def most_value_mm(sites: Sites, rates: Rates, has_margin: bool, price: float) -> float:
    """A bound on one slot's objective, from the prices of time near ``price``."""
    cover = PricedCover(sites, rates, has_margin, rates.max_clusters, 1)

    def bounds(price: float) -> Floats:
        return -np.append(0, cover.gains(price)[1:, 1] + price * rates.work_hours)

    near = (0.9 * price, price, 1.1 * price)
    return -float(tightest_bound(bounds, near, _PRICES_FOR_A_SLOT).costs.min())


def tightest_bound(bounds: Callable[[float], Floats], first: Iterable[float], most: int) -> Bound:
    """The best lower bound from up to ``most`` prices, of which the ``first`` are given.

    For a price, ``bounds`` has one for each kind of plan, starting with the empty plan. Each kind
    takes its own best price, and the search goes on for the kind whose bound is lowest.
    """
    tried = {price: bounds(price) for price in set(first)}
    while True:
        prices = sorted(tried)
        table = np.array([tried[price] for price in prices])
        weakest = int(table.max(axis=0).argmin())
        best = int(table[:, weakest].argmax())
        price = _next_price(prices, best)
        if price is None or not weakest or len(tried) >= most:
            return Bound(table.max(axis=0), prices[best])
        tried[price] = bounds(price)


def _next_price(prices: list[float], best: int) -> float | None:
    """A bound is concave in the price, so its peak lies between the best one's neighbours."""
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
    """A trip pays for driving over its whole span, and a cluster for being slower than that.

    ``ended[t, j]`` is the best gain in t trips whose last cluster ends on site j. That cluster
    starts on a site from ``near[j]`` on if it has the minimum length, else from ``far[j]`` on.
    """
    count = len(sites.weight)
    driving = price * rates.driving_hours_per_km
    grinding = price * rates.grinding_hours_per_km - driving
    fixed = price * rates.switching_hours + rates.penalty_mm
    best = np.full((clusters + 1, trips + 1), -np.inf)
    ended = np.full((trips + 1, count), -np.inf)
    opening, stretched = np.empty(count), np.empty(count)
    # The candidates for a start, in two queues of falling value: sliding maxima.
    short, long = np.empty(count, np.int64), np.empty(count, np.int64)
    for cluster in range(1, clusters + 1):
        for trip in range(min(cluster, trips), 0, -1):
            new_trip, same_trip, total = 0.0 if cluster == 1 else -np.inf, -np.inf, 0.0
            short_head = short_tail = long_head = long_tail = queued = 0
            for j in range(count):
                opening[j] = max(new_trip + driving * sites.from_km[j], same_trip) - total
                stretched[j] = opening[j] + grinding * sites.from_km[j]
                total += sites.weight[j]
                new_trip = max(new_trip, ended[trip - 1, j])
                same_trip = max(same_trip, ended[trip, j] + driving * sites.to_km[j])
                while short_tail > short_head and opening[short[short_tail - 1]] <= opening[j]:
                    short_tail -= 1
                short[short_tail] = j
                short_tail += 1
                while queued < min(near[j], j + 1):
                    while long_tail > long_head and (
                        stretched[long[long_tail - 1]] <= stretched[queued]
                    ):
                        long_tail -= 1
                    long[long_tail] = queued
                    long_tail, queued = long_tail + 1, queued + 1
                while short_head < short_tail and short[short_head] < near[j]:
                    short_head += 1
                while long_head < long_tail and long[long_head] < far[j]:
                    long_head += 1
                gain = -np.inf
                if short_head < short_tail:
                    gain = opening[short[short_head]] - grinding * rates.min_km
                if long_head < long_tail:
                    gain = max(gain, stretched[long[long_head]] - grinding * sites.to_km[j])
                ended[trip, j] = gain + total - fixed - driving * sites.to_km[j]
                best[cluster, trip] = max(best[cluster, trip], ended[trip, j])
    return best

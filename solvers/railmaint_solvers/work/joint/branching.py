"""Branch and bound for a few slots at any time of the month, over groups of consecutive sites.

Each slot is given the cheapest closure of its length, and padding is taken to fit. So the optimum
here is a lower bound, and where its plan can be booked at that cost, it is the true optimum.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.padding import quickest_runs
from railmaint_solvers.work.clusters.sites import SLACK, Rates, Sites, clusters_in
from railmaint_solvers.work.joint.bound import some_prices
from railmaint_solvers.work.joint.schedule import Job, Route, useful_hours

_MAX_SLOTS, _MAX_CLUSTERS, _MAX_SITES, _MAX_HOURS = 4, 12, 1_000, 100
_MAX_STEPS, _MAX_WAITING = 5_000_000, 200_000


class _Tables(NamedTuple):
    """A closure's ``cost`` by its length in quarter hours, and bounds at each of the ``prices``.

    ``least[p, q]`` is the least cost, less the priced hours, of a closure of q quarters or more.
    ``onward[p, i, c]`` is the least priced hours and worth left of c clusters from site i on.
    """

    setup_hours: float
    cost: Floats
    prices: Floats
    least: Floats
    onward: Floats


def branch(job: Job, slots: int, price: float, cost: float) -> tuple[float, list[Route]] | None:
    """A bound on plans of exactly ``slots`` slots, and routes that may cost less than ``cost``.

    None if the problem has windows, or is too large.
    """
    sites, rates, month = job.sites, job.rates, job.timetable.month
    hours = month.setup_hours + min(job.timetable.longest_work_hours, useful_hours(sites, rates))
    if (
        month.windows is not None
        or slots > _MAX_SLOTS
        or slots * rates.max_clusters > _MAX_CLUSTERS
        or len(sites.weight) > _MAX_SITES
        or hours > _MAX_HOURS
    ):
        return None
    # The cost is concave between quarter hours, so interpolating it errs on the low side.
    lengths = np.arange(np.ceil(4 * max(hours, month.min_hours)) + 1) / 4
    costs = job.timetable.ranked_costs(lengths - month.setup_hours, 1)[0]
    prices = np.unique([price, *some_prices(month)])
    net = costs - prices[:, None] * lengths
    least = np.ascontiguousarray(np.minimum.accumulate(net[:, ::-1], axis=1)[:, ::-1])
    onward = _onward(sites, rates, prices, slots * rates.max_clusters)
    tables = _Tables(float(month.setup_hours), costs, prices, least, onward)
    bound, path = _search(sites, rates, tables, slots, cost, (_MAX_STEPS, _MAX_WAITING))
    if np.isnan(bound):
        return None
    groups = [[(a, b) for a, b, s in path.tolist() if s == slot] for slot in range(slots)]
    routes = [tuple(quickest_runs(sites, each, rates)) for each in groups if each]
    return bound, [route for route in routes if job.is_feasible(route)]


@compiled(inline="always")
def _group(sites: Sites, rates: Rates, first: int, last: int) -> tuple[int, float]:
    """The clusters and the length of the shortest run that treats these sites."""
    span_km = sites.to_km[last] - sites.from_km[first]
    parts = clusters_in(span_km, rates.max_km)
    return parts, max(span_km, parts * rates.min_km)


@compiled()
def _onward(sites: Sites, rates: Rates, prices: Floats, clusters: int) -> Floats:
    count = len(sites.weight)
    onward = np.zeros((len(prices), count + 1, clusters + 1))
    for p in range(len(prices)):
        for first in range(count - 1, -1, -1):
            for c in range(clusters + 1):
                onward[p, first, c] = onward[p, first + 1, c] + sites.weight[first]
            for last in range(first, count):
                parts, size_km = _group(sites, rates, first, last)
                if parts > rates.max_clusters or sites.floor_km[last] != sites.floor_km[first]:
                    break
                hours = size_km * rates.grinding_hours_per_km + parts * rates.switching_hours
                for c in range(parts, clusters + 1):
                    cost = prices[p] * hours + onward[p, last + 1, c - parts]
                    onward[p, first, c] = min(onward[p, first, c], cost)
    return onward


@compiled(inline="always")
def _cost(tables: _Tables, hours: float) -> tuple[float, int]:
    """The cost of a slot with so many working hours, and the next quarter hour of its length."""
    quarters = max(4 * (hours + tables.setup_hours) - SLACK, SLACK)
    above = int(np.ceil(quarters))
    if above >= len(tables.cost):
        return np.inf, 0
    slope = tables.cost[above] - tables.cost[above - 1]
    return tables.cost[above] - slope * (above - quarters), above


@compiled(inline="always")
def _to_come(tables: _Tables, p: int, hours: float, cost: float, above: int) -> float:
    """The least that a slot can cost in the end, less the price of the hours that it adds."""
    return min(cost, tables.least[p, above] + tables.prices[p] * (hours + tables.setup_hours))


@compiled()
def _search(
    sites: Sites, rates: Rates, tables: _Tables, slots: int, best: float, limits: tuple[int, int]
) -> tuple[float, Ints]:
    """The least cost up to ``best``, NaN at a limit; and each group's first site, last and slot."""
    count, prices, most = len(sites.weight), len(tables.prices), rates.max_clusters
    path, waiting = np.empty((slots * most + 1, 3), np.int64), np.empty((limits[1], 4), np.int64)
    found, depth, queued, steps = path[:0].copy(), 0, 0, 0
    clusters, ground_km, began_km = np.empty(slots, np.int64), np.empty(slots), np.empty(slots)
    hours, to_come, others = np.empty(slots), np.empty((slots, prices)), np.empty(prices)
    while True:
        left, site, opened, spare, total = 0.0, 0, 0, slots * most, 0.0
        clusters[:], ground_km[:], hours[:] = 0, 0.0, 0.0
        for step in range(depth):
            first, last, slot = path[step, 0], path[step, 1], path[step, 2]
            for skipped in range(site, first):
                left += sites.weight[skipped]
            if slot == opened:
                began_km[slot], opened = sites.from_km[first], opened + 1
            parts, size_km = _group(sites, rates, first, last)
            clusters[slot], ground_km[slot] = clusters[slot] + parts, ground_km[slot] + size_km
            span_km = sites.to_km[last] - began_km[slot]
            hours[slot] = _hours(rates, clusters[slot], ground_km[slot], span_km)
            site, spare = last + 1, spare - parts
        for slot in range(slots):
            cost, above = _cost(tables, hours[slot])
            total += cost if slot < opened else 0.0
            for p in range(prices):
                to_come[slot, p] = _to_come(tables, p, hours[slot], cost, above)
        if left + total + tables.onward[0, site, 0] < best - 1e-7:
            best, found = left + total + tables.onward[0, site, 0], path[:depth].copy()

        for slot in range(min(opened + 1, slots)):
            for p in range(prices):
                others[p] = left + to_come[:, p].sum() - to_come[slot, p]
            passed = 0.0
            for first in range(site, count):
                bound = -np.inf
                for p in range(prices):
                    bound = max(
                        bound, others[p] + to_come[slot, p] + tables.onward[p, first, spare]
                    )
                if bound + passed >= best - 1e-7:
                    break
                for last in range(first, count):
                    parts, size_km = _group(sites, rates, first, last)
                    if (
                        clusters[slot] + parts > most
                        or sites.floor_km[last] != sites.floor_km[first]
                    ):
                        break
                    span_km = sites.to_km[last] - (
                        began_km[slot] if slot < opened else sites.from_km[first]
                    )
                    more = _hours(rates, clusters[slot] + parts, ground_km[slot] + size_km, span_km)
                    cost, above = _cost(tables, more)
                    steps += 1
                    if steps > limits[0] or queued == len(waiting):
                        return np.nan, found
                    if cost >= best:
                        break
                    bound = -np.inf
                    for p in range(prices):
                        rest = others[p] + tables.onward[p, last + 1, spare - parts]
                        bound = max(bound, rest + _to_come(tables, p, more, cost, above))
                    if bound + passed < best - 1e-7:
                        waiting[queued, 0], waiting[queued, 1] = first, last
                        waiting[queued, 2], waiting[queued, 3] = slot, depth
                        queued += 1
                passed += sites.weight[first]
        if not queued:
            return best, found
        queued -= 1
        depth = waiting[queued, 3] + 1
        for column in range(3):
            path[depth - 1, column] = waiting[queued, column]


@compiled(inline="always")
def _hours(rates: Rates, clusters: int, ground_km: float, span_km: float) -> float:
    driving_hours = max(span_km - ground_km, 0.0) * rates.driving_hours_per_km
    return (
        ground_km * rates.grinding_hours_per_km + driving_hours + clusters * rates.switching_hours
    )

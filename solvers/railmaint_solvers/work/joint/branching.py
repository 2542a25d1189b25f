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
from railmaint_solvers.work.joint.bound import starting_prices
from railmaint_solvers.work.joint.solution import Instance, Route, useful_hours

_MAX_SLOTS = 4
_MAX_CLUSTERS = 12
_MAX_SITES = 1_000
_MAX_HOURS = 100
_MAX_STEPS = 5_000_000
_MAX_WAITING = 200_000


class _SearchTables(NamedTuple):
    """What the search looks up.

    Attributes:
        setup_hours: The part of a closure in which no work is done.
        cost: The cost of the cheapest closure, by its length in quarter hours.
        prices: The prices of an hour, each of which gives a bound.
        least: ``least[p, q]`` is the least cost of a closure of q quarters or more, less its hours
            at price p.
        onward: ``onward[p, i, c]`` is the least that the sites from i on cost with c clusters: the
            clusters' hours at price p, plus the worth that is left.
    """

    setup_hours: float
    cost: Floats
    prices: Floats
    least: Floats
    onward: Floats


def branch(
    instance: Instance, slots: int, price: float, cost: float
) -> tuple[float, list[Route]] | None:
    """Search the plans that have a given number of slots.

    Args:
        instance: The problem.
        slots: The number of slots.
        price: About what an hour of work is worth.
        cost: The cost to beat.

    Returns:
        A lower bound on such plans, and routes that may cost less than ``cost``. None if the
        problem has windows, or is too large.
    """
    sites = instance.sites
    rates = instance.rates
    month = instance.open_hours.month
    work_hours = min(instance.open_hours.longest_work_hours, useful_hours(sites, rates))
    hours = month.setup_hours + work_hours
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
    costs = instance.open_hours.ranked_costs(lengths - month.setup_hours, 1)[0]
    prices = np.unique([price, *starting_prices(month)])
    net = costs - prices[:, None] * lengths
    least = np.ascontiguousarray(np.minimum.accumulate(net[:, ::-1], axis=1)[:, ::-1])
    onward = _onward(sites, rates, prices, slots * rates.max_clusters)
    tables = _SearchTables(float(month.setup_hours), costs, prices, least, onward)
    bound, path = _search(sites, rates, tables, slots, cost, (_MAX_STEPS, _MAX_WAITING))
    if np.isnan(bound):
        return None
    groups = [[(a, b) for a, b, s in path.tolist() if s == slot] for slot in range(slots)]
    routes = [tuple(quickest_runs(sites, each, rates)) for each in groups if each]
    return bound, [route for route in routes if instance.is_feasible(route)]


@compiled(inline="always")
def _group(sites: Sites, rates: Rates, first: int, last: int) -> tuple[int, float]:
    """The clusters and the length of the shortest run that treats these sites."""
    span_km = sites.to_km[last] - sites.from_km[first]
    parts = clusters_in(span_km, rates.max_km)
    return parts, max(span_km, parts * rates.min_km)


@compiled()
def _onward(sites: Sites, rates: Rates, prices: Floats, clusters: int) -> Floats:
    """The table ``onward`` of ``_SearchTables``, from the last site back."""
    count = len(sites.weight)
    onward = np.zeros((len(prices), count + 1, clusters + 1))
    for p in range(len(prices)):
        for first in range(count - 1, -1, -1):
            for c in range(clusters + 1):
                onward[p, first, c] = onward[p, first + 1, c] + sites.weight[first]
            for last in range(first, count):
                parts, size_km = _group(sites, rates, first, last)
                if (
                    parts > rates.max_clusters
                    or sites.open_from_km[last] != sites.open_from_km[first]
                ):
                    break
                hours = size_km * rates.grinding_hours_per_km + parts * rates.switching_hours
                for c in range(parts, clusters + 1):
                    cost = prices[p] * hours + onward[p, last + 1, c - parts]
                    onward[p, first, c] = min(onward[p, first, c], cost)
    return onward


@compiled(inline="always")
def _cost(tables: _SearchTables, hours: float) -> tuple[float, int]:
    """The cost of a slot with so many working hours, and the next quarter hour of its length."""
    quarters = max(4 * (hours + tables.setup_hours) - SLACK, SLACK)
    above = int(np.ceil(quarters))
    if above >= len(tables.cost):
        return np.inf, 0
    slope = tables.cost[above] - tables.cost[above - 1]
    return tables.cost[above] - slope * (above - quarters), above


@compiled(inline="always")
def _final_cost(tables: _SearchTables, p: int, hours: float, cost: float, above: int) -> float:
    """The least that a slot can cost once it is complete, less the price of the hours it adds."""
    return min(cost, tables.least[p, above] + tables.prices[p] * (hours + tables.setup_hours))


@compiled()
def _search(
    sites: Sites,
    rates: Rates,
    tables: _SearchTables,
    slots: int,
    best: float,
    limits: tuple[int, int],
) -> tuple[float, Ints]:
    """Depth-first search, in which each step gives one more group of sites to a slot.

    Returns:
        The least cost, if that is under ``best``, or NaN if one of the ``limits`` on steps and on
        waiting nodes was met. Then a row for each group of that plan: first site, last site, slot.
    """
    count = len(sites.weight)
    prices = len(tables.prices)
    max_clusters = rates.max_clusters
    path = np.empty((slots * max_clusters + 1, 3), np.int64)
    waiting = np.empty((limits[1], 4), np.int64)
    found = path[:0].copy()
    depth = 0
    queued = 0
    steps = 0
    clusters = np.empty(slots, np.int64)
    ground_km = np.empty(slots)
    began_km = np.empty(slots)
    hours = np.empty(slots)
    final_cost = np.empty((slots, prices))
    others = np.empty(prices)  # at each price: the worth left, and the other slots' final cost
    while True:
        # Replay the path to this node, to find the state of each slot.
        worth_left = 0.0
        next_site = 0
        slots_used = 0
        spare_clusters = slots * max_clusters
        slots_cost = 0.0
        clusters[:] = 0
        ground_km[:] = 0.0
        hours[:] = 0.0
        for step in range(depth):
            first = path[step, 0]
            last = path[step, 1]
            slot = path[step, 2]
            for skipped in range(next_site, first):
                worth_left += sites.weight[skipped]
            if slot == slots_used:
                began_km[slot] = sites.from_km[first]
                slots_used += 1
            parts, size_km = _group(sites, rates, first, last)
            clusters[slot] += parts
            ground_km[slot] += size_km
            span_km = sites.to_km[last] - began_km[slot]
            hours[slot] = _hours(rates, clusters[slot], ground_km[slot], span_km)
            next_site = last + 1
            spare_clusters -= parts
        for slot in range(slots):
            cost, above = _cost(tables, hours[slot])
            slots_cost += cost if slot < slots_used else 0.0
            for p in range(prices):
                final_cost[slot, p] = _final_cost(tables, p, hours[slot], cost, above)
        # The path is a plan by itself, which leaves all further sites.
        plan_cost = worth_left + slots_cost + tables.onward[0, next_site, 0]
        if plan_cost < best - 1e-7:
            best = plan_cost
            found = path[:depth].copy()

        # Stack up each next group, for each slot that is in use and for one new slot.

        for slot in range(min(slots_used + 1, slots)):
            for p in range(prices):
                others[p] = worth_left + final_cost[:, p].sum() - final_cost[slot, p]
            worth_passed = 0.0
            for first in range(next_site, count):
                bound = -np.inf
                for p in range(prices):
                    onward = tables.onward[p, first, spare_clusters]
                    bound = max(bound, others[p] + final_cost[slot, p] + onward)
                if bound + worth_passed >= best - 1e-7:
                    break
                for last in range(first, count):
                    parts, size_km = _group(sites, rates, first, last)
                    if (
                        clusters[slot] + parts > max_clusters
                        or sites.open_from_km[last] != sites.open_from_km[first]
                    ):
                        break
                    from_km = began_km[slot] if slot < slots_used else sites.from_km[first]
                    span_km = sites.to_km[last] - from_km
                    new_hours = _hours(
                        rates, clusters[slot] + parts, ground_km[slot] + size_km, span_km
                    )
                    cost, above = _cost(tables, new_hours)
                    steps += 1
                    if steps > limits[0] or queued == len(waiting):
                        return np.nan, found
                    if cost >= best:
                        break
                    bound = -np.inf
                    for p in range(prices):
                        rest = others[p] + tables.onward[p, last + 1, spare_clusters - parts]
                        bound = max(bound, rest + _final_cost(tables, p, new_hours, cost, above))
                    if bound + worth_passed < best - 1e-7:
                        waiting[queued, 0] = first
                        waiting[queued, 1] = last
                        waiting[queued, 2] = slot
                        waiting[queued, 3] = depth
                        queued += 1
                worth_passed += sites.weight[first]

        # Go on with the node that was stacked last.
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

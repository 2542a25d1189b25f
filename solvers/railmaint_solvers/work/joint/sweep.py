"""Good routes for several slots at once, by dynamic programming along the line.

Each slot takes up where the one before it stopped, and the n-th slot is priced as the n-th
cheapest closure of its length. Of the partial routes whose hours fall in one band, one is kept.
"""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.padding import quickest_runs
from railmaint_solvers.work.clusters.sites import SLACK, Rates, Sites, clusters_in
from railmaint_solvers.work.joint.schedule import Route, useful_hours
from railmaint_solvers.work.joint.timetable import Timetable

_FEWEST_SITES, _MAX_CLUSTERS = 50, 30
_FEWEST_BANDS, _MOST_BANDS = 100, 400
# The most states of one slot, each of which takes 32 bytes.
_MAX_STATES = 1_500_000
# The work hours at which closures are priced; the price between them is interpolated.
_PRICED_HOURS = np.concatenate(
    [np.arange(0, 14, 0.25), np.arange(14, 36), 36 * 1.1 ** np.arange(99)]
)
# Decides ties for the quicker route, and nothing else.
_COST_PER_HOUR = 1e-7
_GAIN, _HOURS, _FIRST, _PARENT = range(4)


def sweep(
    sites: Sites, rates: Rates, timetable: Timetable, slots: int, price: float, states: int
) -> list[list[Route]]:
    """Plans of up to ``slots`` routes: one with the best closures first, and one with them last.

    ``price`` is what an hour is thought to be worth, and ``states`` limits the work for a slot.
    """
    if not len(sites.weight) or timetable.longest_work_hours <= 0:
        return [[]]
    rates = rates._replace(max_clusters=min(rates.max_clusters, _MAX_CLUSTERS))
    cells = min(states, _MAX_STATES) // rates.max_clusters
    sites = sites.thinned(max(cells // _FEWEST_BANDS, _FEWEST_SITES), rates.max_km / 2)
    most = _MAX_STATES // (rates.max_clusters * _FEWEST_BANDS // 10)
    if len(sites.weight) > most:  # too far apart to be joined, so the least worth are left
        sites = sites.where(np.argsort(np.argsort(-sites.weight, kind="stable")) < most)
    bands = int(np.clip(cells // len(sites.weight), _FEWEST_BANDS // 10, _MOST_BANDS))
    edges, costs = _cost_curves(sites, rates, timetable, slots, bands)
    orders = [costs, costs[::-1]] if (costs != costs[0]).any() else [costs]
    return [_routes(sites, rates, edges, each, price + _COST_PER_HOUR) for each in orders]


def _cost_curves(
    sites: Sites, rates: Rates, timetable: Timetable, slots: int, bands: int
) -> tuple[Floats, Floats]:
    """The edges of the bands of work hours, and each slot's cost at those edges."""
    top = min(useful_hours(sites, rates), timetable.longest_work_hours)
    # A closure's cost bends where it fills a span or a spell of one price.
    spells = np.append(np.diff(timetable.spans), np.diff(timetable.corners))
    bends = np.unique(spells.round(12))[-_FEWEST_BANDS:] - timetable.month.setup_hours
    priced = np.unique(np.clip([*_PRICED_HOURS, *bends, top], 0, top))
    edges = np.union1d(priced, top * np.linspace(0, 1, bands) ** 1.5)
    costs = np.full((slots, len(edges)), np.inf)
    for cost, known in zip(costs, timetable.ranked_costs(priced, slots), strict=True):
        if (fits := np.isfinite(known)).any():
            cost[:] = np.interp(edges, priced[fits], known[fits], right=np.inf)
    return edges, costs + _COST_PER_HOUR * edges


def _routes(sites: Sites, rates: Rates, edges: Floats, costs: Floats, price: float) -> list[Route]:
    gains, choices = np.zeros(len(sites.weight) + 1), []
    start_km = np.minimum(sites.from_km, sites.ceiling_km - rates.min_km)
    end_km = np.minimum(start_km + rates.min_km + SLACK / 4, sites.ceiling_km)
    reach = np.maximum(np.searchsorted(sites.to_km, end_km, "right") - 1, np.arange(len(end_km)))
    states = np.empty((len(reach), rates.max_clusters, len(edges), 4))
    for cost in costs:
        gains, groups = _add_slot(sites, rates, start_km, reach, edges, cost, price, gains, states)
        choices.append(groups)
    routes, beyond = [], len(reach)
    for groups in reversed(choices):
        if chosen := [(first, last) for first, last in groups[beyond, ::-1].tolist() if first >= 0]:
            routes.append(tuple(quickest_runs(sites, chosen, rates)))
            beyond = chosen[0][0]
    return routes[::-1]


@compiled(inline="always")
def _keep(
    row: Floats, edges: Floats, band: int, price: float, state: tuple[float, float, float, float]
) -> None:
    """Put ``state`` in its band of ``row``, from ``band`` on, unless a better one is there."""
    while band < len(edges) and edges[band] + SLACK / 4 < state[_HOURS]:
        band += 1
    if band < len(edges):
        rival = row[band, _GAIN] - price * row[band, _HOURS]
        if state[_GAIN] - price * state[_HOURS] > rival:
            for column in range(4):
                row[band, column] = state[column]


@compiled()
def _add_slot(
    sites: Sites,
    rates: Rates,
    start_km: Floats,
    reach: Ints,
    edges: Floats,
    cost: Floats,
    price: float,
    before: Floats,
    states: Floats,
) -> tuple[Floats, Ints]:
    """The best gain on the first so many sites with one slot more, and that slot's groups.

    ``states[j, c, b]`` is a route of c + 1 clusters, with hours in band b, whose last run goes
    from the site ``_FIRST`` to site j. ``_PARENT`` numbers the state of the run before it.
    """
    count, most, bands = states.shape[:3]
    flat = states.reshape(-1, 4)
    for index in range(len(flat)):
        flat[index, _GAIN], flat[index, _HOURS] = -np.inf, 0.0
    after, groups = before.copy(), np.full((count + 1, most, 2), -1)
    # Routes between runs: the gain, the hours less the drive from km 0, the end, and the state.
    idle = np.full((most, bands, 4), -np.inf)
    best_gain, best = 0.0, -1
    for j in range(count):
        worth = 0.0
        for site in range(j, reach[j] + 1):
            worth += sites.weight[site]
        size_km = max(sites.to_km[reach[j]] - start_km[j], rates.min_km)
        parts = clusters_in(size_km, rates.max_km)
        if parts <= most and size_km >= parts * rates.min_km:
            hours = size_km * rates.grinding_hours_per_km + parts * rates.switching_hours
            first = (before[j] + worth, hours, float(j), -1.0)
            _keep(states[reach[j], parts - 1], edges, 0, price, first)
            hours += start_km[j] * rates.driving_hours_per_km
            for c in range(most - parts):
                row, least, band = states[reach[j], c + parts], -np.inf, 0
                for b in range(bands):
                    gain, clock, end_km = idle[c, b, 0], idle[c, b, 1], idle[c, b, 2]
                    if gain > least and end_km <= start_km[j]:
                        least = gain
                        while band > b and edges[band - 1] >= clock + hours:
                            band -= 1
                        while band < bands - 1 and edges[band + 1] < clock + hours:
                            band += 1
                        state = (gain + worth, clock + hours, float(j), idle[c, b, 3])
                        _keep(row, edges, band, price, state)

        goes_on = j + 1 < count and sites.floor_km[j + 1] == sites.floor_km[j]
        for c in range(most):
            for b in range(bands):
                gain, hours = states[j, c, b, _GAIN], states[j, c, b, _HOURS]
                if gain == -np.inf:
                    continue
                origin, index = states[j, c, b, _FIRST], (j * most + c) * bands + b
                if b and cost[b] < np.inf:
                    slope = (cost[b] - cost[b - 1]) / (edges[b] - edges[b - 1])
                    net = gain - cost[b] + slope * (edges[b] - min(hours, edges[b]))
                    if net > best_gain:
                        best_gain, best = net, index
                began_km = start_km[int(origin)]
                end_km = max(sites.to_km[j], began_km + rates.min_km)
                clock = hours - end_km * rates.driving_hours_per_km
                if idle[c, b, 0] == -np.inf or (
                    gain - price * clock > idle[c, b, 0] - price * idle[c, b, 1]
                ):
                    idle[c, b, 0], idle[c, b, 1] = gain, clock
                    idle[c, b, 2], idle[c, b, 3] = end_km, index
                if goes_on:
                    size_km = max(sites.to_km[j + 1], end_km) - began_km
                    parts = clusters_in(size_km, rates.max_km)
                    more = parts - clusters_in(end_km - began_km, rates.max_km)
                    if c + more < most and size_km >= parts * rates.min_km - SLACK:
                        hours += (began_km + size_km - end_km) * rates.grinding_hours_per_km
                        hours += more * rates.switching_hours
                        parent = states[j, c, b, _PARENT]
                        state = (gain + sites.weight[j + 1], hours, origin, parent)
                        _keep(states[j + 1, c + more], edges, b, price, state)

        if best_gain > before[j + 1]:
            after[j + 1], index, run = best_gain, best, 0
            while index >= 0:
                groups[j + 1, run, 0] = int(flat[index, _FIRST])
                groups[j + 1, run, 1] = index // (most * bands)
                index, run = int(flat[index, _PARENT]), run + 1
    return after, groups

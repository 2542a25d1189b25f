"""Good routes for several slots at once, by dynamic programming along the line.

Each slot takes up where the one before it stopped, and the n-th slot is priced as the n-th
cheapest closure of its length. Of the partial routes whose hours fall in one band, one is kept.
"""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.padding import quickest_runs
from railmaint_solvers.work.clusters.sites import SLACK, Rates, Sites, clusters_in
from railmaint_solvers.work.joint.open_hours import OpenHours
from railmaint_solvers.work.joint.solution import Route, useful_hours

_FEWEST_SITES = 50
_MAX_CLUSTERS = 30
_FEWEST_BANDS = 100
_MOST_BANDS = 400
# The most states of one slot, each of which takes 32 bytes.
_MAX_STATES = 1_500_000
# The work hours at which closures are priced; the price between them is interpolated.
_PRICED_HOURS = np.concatenate(
    [np.arange(0, 14, 0.25), np.arange(14, 36), 36 * 1.1 ** np.arange(99)]
)
# Decides ties for the quicker route, and nothing else.
_COST_PER_HOUR = 1e-7
# The columns of a state, which is a route whose last run may still go on.
_GAIN, _HOURS, _FIRST, _PARENT = range(4)
# Those of a route between two runs, after its ``_GAIN``: its hours less the time to drive from km 0
# to its end, where it ends, and the number of its state.
_CLOCK, _END_KM, _STATE = range(1, 4)


def sweep(
    sites: Sites, rates: Rates, open_hours: OpenHours, slots: int, price: float, states: int
) -> list[list[Route]]:
    """Find good plans quickly, with no proof.

    Args:
        sites: The sites to treat.
        rates: The machine.
        open_hours: When the track can be closed.
        slots: The most routes in a plan.
        price: About what an hour of work is worth.
        states: A limit on the work for one slot.

    Returns:
        One plan that uses the cheapest closures first along the line, and one that uses them last.
        Where the closures all cost the same, only the first.
    """
    if not len(sites.weight) or open_hours.longest_work_hours <= 0:
        return [[]]
    rates = rates._replace(max_clusters=min(rates.max_clusters, _MAX_CLUSTERS))
    cells = min(states, _MAX_STATES) // rates.max_clusters
    sites = sites.thinned(max(cells // _FEWEST_BANDS, _FEWEST_SITES), rates.max_km / 2)
    most = _MAX_STATES // (rates.max_clusters * _FEWEST_BANDS // 10)
    if len(sites.weight) > most:  # too far apart to be joined, so only the most valuable are kept
        sites = sites.where(np.argsort(np.argsort(-sites.weight, kind="stable")) < most)
    bands = int(np.clip(cells // len(sites.weight), _FEWEST_BANDS // 10, _MOST_BANDS))
    edges, costs = _cost_curves(sites, rates, open_hours, slots, bands)
    orders = [costs, costs[::-1]] if (costs != costs[0]).any() else [costs]
    return [_routes(sites, rates, edges, each, price + _COST_PER_HOUR) for each in orders]


def _cost_curves(
    sites: Sites, rates: Rates, open_hours: OpenHours, slots: int, bands: int
) -> tuple[Floats, Floats]:
    """The edges of the bands of work hours, and each slot's cost at those edges."""
    top = min(useful_hours(sites, rates), open_hours.longest_work_hours)
    # A closure's cost bends where it fills a span or a spell of one price.
    spells = np.append(np.diff(open_hours.spans), np.diff(open_hours.corners))
    bends = np.unique(spells.round(12))[-_FEWEST_BANDS:] - open_hours.month.setup_hours
    priced = np.unique(np.clip([*_PRICED_HOURS, *bends, top], 0, top))
    edges = np.union1d(priced, top * np.linspace(0, 1, bands) ** 1.5)
    costs = np.full((slots, len(edges)), np.inf)
    for cost, known in zip(costs, open_hours.ranked_costs(priced, slots), strict=True):
        if (fits := np.isfinite(known)).any():
            cost[:] = np.interp(edges, priced[fits], known[fits], right=np.inf)
    return edges, costs + _COST_PER_HOUR * edges


def _routes(sites: Sites, rates: Rates, edges: Floats, costs: Floats, price: float) -> list[Route]:
    """Add one slot for each row of ``costs``, and then trace the best routes back."""
    gains = np.zeros(len(sites.weight) + 1)
    choices = []
    start_km = np.minimum(sites.from_km, sites.open_to_km - rates.min_km)
    end_km = np.minimum(start_km + rates.min_km + SLACK / 4, sites.open_to_km)
    # The last site that a run of the minimum length from each site treats.
    reach = np.maximum(np.searchsorted(sites.to_km, end_km, "right") - 1, np.arange(len(end_km)))
    states = np.empty((len(reach), rates.max_clusters, len(edges), 4))
    for cost in costs:
        gains, groups = _add_slot(sites, rates, start_km, reach, edges, cost, price, gains, states)
        choices.append(groups)
    routes = []
    beyond = len(reach)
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
    """Extend the best plans by one slot.

    ``before[j]`` is the best gain on the first j sites with the earlier slots. ``states[j, c, b]``
    is a route of c + 1 clusters, with hours in band b, whose last run goes from the site ``_FIRST``
    to site j. ``_PARENT`` numbers the state of the run before it.

    Returns:
        The same gains with this slot added, and for each j the first and last site of its runs.
    """
    count, max_clusters, bands = states.shape[:3]
    flat = states.reshape(-1, 4)
    for index in range(len(flat)):
        flat[index, _GAIN] = -np.inf
        flat[index, _HOURS] = 0.0
    after = before.copy()
    groups = np.full((count + 1, max_clusters, 2), -1)
    # The best route between runs, by its clusters and band.
    between = np.full((max_clusters, bands, 4), -np.inf)
    best_gain = 0.0
    best = -1
    for j in range(count):
        # Start a run on site j: as the slot's first, or after each route that is between runs.
        worth = 0.0
        for site in range(j, reach[j] + 1):
            worth += sites.weight[site]
        size_km = max(sites.to_km[reach[j]] - start_km[j], rates.min_km)
        parts = clusters_in(size_km, rates.max_km)
        if parts <= max_clusters and size_km >= parts * rates.min_km:
            hours = size_km * rates.grinding_hours_per_km + parts * rates.switching_hours
            first = (before[j] + worth, hours, float(j), -1.0)
            _keep(states[reach[j], parts - 1], edges, 0, price, first)
            hours += start_km[j] * rates.driving_hours_per_km
            for c in range(max_clusters - parts):
                row = states[reach[j], c + parts]
                least_gain = -np.inf
                band = 0
                for b in range(bands):
                    gain = between[c, b, _GAIN]
                    clock = between[c, b, _CLOCK]
                    end_km = between[c, b, _END_KM]
                    if gain > least_gain and end_km <= start_km[j]:
                        least_gain = gain
                        while band > b and edges[band - 1] >= clock + hours:
                            band -= 1
                        while band < bands - 1 and edges[band + 1] < clock + hours:
                            band += 1
                        state = (gain + worth, clock + hours, float(j), between[c, b, _STATE])
                        _keep(row, edges, band, price, state)

        # A run that has reached site j can end the slot, end by itself, or go on to the next site.
        goes_on = j + 1 < count and sites.open_from_km[j + 1] == sites.open_from_km[j]
        for c in range(max_clusters):
            for b in range(bands):
                gain = states[j, c, b, _GAIN]
                hours = states[j, c, b, _HOURS]
                if gain == -np.inf:
                    continue
                origin = states[j, c, b, _FIRST]
                index = (j * max_clusters + c) * bands + b
                if b and cost[b] < np.inf:
                    slope = (cost[b] - cost[b - 1]) / (edges[b] - edges[b - 1])
                    net = gain - cost[b] + slope * (edges[b] - min(hours, edges[b]))
                    if net > best_gain:
                        best_gain = net
                        best = index
                began_km = start_km[int(origin)]
                end_km = max(sites.to_km[j], began_km + rates.min_km)
                clock = hours - end_km * rates.driving_hours_per_km
                rival = between[c, b, _GAIN] - price * between[c, b, _CLOCK]
                if between[c, b, _GAIN] == -np.inf or gain - price * clock > rival:
                    between[c, b, _GAIN] = gain
                    between[c, b, _CLOCK] = clock
                    between[c, b, _END_KM] = end_km
                    between[c, b, _STATE] = index
                if goes_on:
                    size_km = max(sites.to_km[j + 1], end_km) - began_km
                    parts = clusters_in(size_km, rates.max_km)
                    more_clusters = parts - clusters_in(end_km - began_km, rates.max_km)
                    if c + more_clusters < max_clusters and size_km >= parts * rates.min_km - SLACK:
                        hours += (began_km + size_km - end_km) * rates.grinding_hours_per_km
                        hours += more_clusters * rates.switching_hours
                        parent = states[j, c, b, _PARENT]
                        state = (gain + sites.weight[j + 1], hours, origin, parent)
                        _keep(states[j + 1, c + more_clusters], edges, b, price, state)

        if best_gain > before[j + 1]:  # the slot pays, so note its runs from last to first
            after[j + 1] = best_gain
            index = best
            run = 0
            while index >= 0:
                groups[j + 1, run, 0] = int(flat[index, _FIRST])
                groups[j + 1, run, 1] = index // (max_clusters * bands)
                index = int(flat[index, _PARENT])
                run += 1
    return after, groups

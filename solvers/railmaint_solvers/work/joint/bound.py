"""A lower bound on the objective, by Lagrangian relaxation of the working time.

For a given number of slots, drop the rule that the closures must hold the clusters' work. Instead,
the clusters pay a price for each hour that they use, and the closures earn it for each hour that
they offer. The two problems are then separate, and no plan is cheaper than the sum of their optima.
"""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.bound import PricedBounds, PricedCover, tightest_bound
from railmaint_solvers.work.joint.solution import Instance
from railmaint_solvers.work.slots.problem import SlotProblem

_MAX_PRICES = 60
_FEWEST_PRICES = 12
_HOURLY_PRICES = 4
# Limits on sites × clusters × trips. Beyond the first, driving is taken to be free, which needs
# only one trip. The second is for all prices together.
_MAX_STATES = 6_000_000
_MAX_TOTAL_STATES = 150_000_000


def lower_bound(instance: Instance, slots: int) -> PricedBounds:
    """The bounds on plans of 0 to ``slots`` slots, each at the best price found for it."""
    relaxed = _Relaxation(instance, slots)
    most = int(np.clip(_MAX_TOTAL_STATES // relaxed.states, _FEWEST_PRICES, _MAX_PRICES))
    return tightest_bound(relaxed.bounds, starting_prices(instance.open_hours.month), most)


def starting_prices(month: SlotProblem) -> list[float]:
    """Prices of an hour to start from. The best one is often one of the hourly costs."""
    hourly = np.unique(month.hourly_cost)
    return [0.0, 1.0, *hourly[np.linspace(0, len(hourly) - 1, _HOURLY_PRICES).astype(int)].tolist()]


class _Relaxation:
    def __init__(self, instance: Instance, slots: int) -> None:
        sites = instance.sites
        rates = instance.rates
        open_hours = instance.open_hours
        self._job = instance
        self._slots = slots
        clusters = min(slots * rates.max_clusters, len(sites.weight))
        self._trips = slots if len(sites.weight) * clusters * slots <= _MAX_STATES else 1
        if self._trips < slots:
            rates = rates._replace(driving_hours_per_km=0.0)
        self.states = len(sites.weight) * clusters * self._trips
        self._cover = PricedCover(sites, rates, instance.has_margin, clusters, self._trips)

        # Some best closures start and end on corners; with a shortest slot, on quarter hours.
        month = open_hours.month
        self._times = open_hours.corners
        if month.shortest_hours:
            self._times = np.arange(4 * len(month.hourly_cost) + 1) / 4
        self._cost_until = np.interp(self._times, open_hours.changes, open_hours.cost_until)
        self._span = np.searchsorted(open_hours.spans[:, 0], self._times, side="right")

    def bounds(self, price: float) -> Floats:
        """The bound on plans of 0, 1, 2 and so on slots, none of them idle."""
        instance = self._job
        month = self._job.open_hours.month
        gains = self._cover.gains(price)
        cluster_gains = [0.0] + [
            gains[slots : slots * instance.rates.max_clusters + 1, : slots + 1].max(initial=-np.inf)
            for slots in range(1, self._slots + 1)
        ]
        income = price * self._times - self._cost_until
        closure_gains = _best_closures(
            income, self._span, round(4 * month.shortest_hours), self._slots
        )
        set_up = (month.cost_per_slot + price * month.setup_hours) * np.arange(self._slots + 1)
        bounds: Floats = (
            instance.sites.weight.sum() - np.array(cluster_gains) - closure_gains + set_up
        )
        return bounds


@compiled()
def _best_closures(income: Floats, span: Ints, shortest: int, slots: int) -> Floats:
    """The most ``income`` from exactly so many closures, each of ``shortest`` steps or more."""
    best = np.zeros(slots + 1)
    by_then = np.zeros(len(income))
    for slot in range(1, slots + 1):
        before = by_then.copy()
        opened = -np.inf
        done = -np.inf
        for time in range(len(income)):
            if time and span[time] != span[time - 1]:
                opened = -np.inf
            if time >= shortest:
                opened = max(opened, before[time - shortest] - income[time - shortest])
            done = max(done, opened + income[time])
            by_then[time] = done
        best[slot] = done
    return best

"""A lower bound on the objective, from a price on working time.

For a given number of slots, let the clusters buy their hours at the price and the closures sell
theirs at it. The two then come apart, and no plan is cheaper than the sum of their optima.
"""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.bound import Bound, PricedCover, tightest_bound
from railmaint_solvers.work.joint.schedule import Job
from railmaint_solvers.work.slots.problem import SlotProblem

_MAX_PRICES, _FEWEST_PRICES, _HOURLY_PRICES = 60, 12, 4
# Sites × clusters × trips: for one price, beyond which driving is taken as free; and for all.
_MAX_STATES, _MAX_TOTAL_STATES = 6_000_000, 150_000_000


def lower_bound(job: Job, slots: int) -> Bound:
    """The bounds on plans of 0 to ``slots`` slots, each at the best price found for it."""
    relaxed = _Relaxation(job, slots)
    most = int(np.clip(_MAX_TOTAL_STATES // relaxed.states, _FEWEST_PRICES, _MAX_PRICES))
    return tightest_bound(relaxed.bounds, some_prices(job.timetable.month), most)


def some_prices(month: SlotProblem) -> list[float]:
    """Prices of an hour to start from. The best one is often one of the hourly costs."""
    hourly = np.unique(month.hourly_cost)
    return [0.0, 1.0, *hourly[np.linspace(0, len(hourly) - 1, _HOURLY_PRICES).astype(int)].tolist()]


class _Relaxation:
    def __init__(self, job: Job, slots: int) -> None:
        sites, rates, timetable = job.sites, job.rates, job.timetable
        self._job, self._slots = job, slots
        clusters = min(slots * rates.max_clusters, len(sites.weight))
        self._trips = slots if len(sites.weight) * clusters * slots <= _MAX_STATES else 1
        if self._trips < slots:
            rates = rates._replace(driving_hours_per_km=0.0)
        self.states = len(sites.weight) * clusters * self._trips
        self._cover = PricedCover(sites, rates, job.has_margin, clusters, self._trips)

        # Some best closures start and end on corners; with a shortest slot, on quarter hours.
        month = timetable.month
        self._times = timetable.corners
        if month.shortest_hours:
            self._times = np.arange(4 * len(month.hourly_cost) + 1) / 4
        self._total = np.interp(self._times, timetable.changes, timetable.total)
        self._span = np.searchsorted(timetable.spans[:, 0], self._times, side="right")

    def bounds(self, price: float) -> Floats:
        """The bound on plans of 0, 1, 2 and so on slots, none of them idle."""
        job, month = self._job, self._job.timetable.month
        gains = self._cover.gains(price)
        bought = [0.0] + [
            gains[slots : slots * job.rates.max_clusters + 1, : slots + 1].max(initial=-np.inf)
            for slots in range(1, self._slots + 1)
        ]
        income = price * self._times - self._total
        sold = _best_closures(income, self._span, round(4 * month.shortest_hours), self._slots)
        set_up = (month.cost_per_slot + price * month.setup_hours) * np.arange(self._slots + 1)
        bounds: Floats = job.sites.weight.sum() - np.array(bought) - sold + set_up
        return bounds


@compiled()
def _best_closures(income: Floats, span: Ints, shortest: int, slots: int) -> Floats:
    """The most ``income`` from exactly so many closures, each of ``shortest`` steps or more."""
    best, by_then = np.zeros(slots + 1), np.zeros(len(income))
    for slot in range(1, slots + 1):
        before, opened, done = by_then.copy(), -np.inf, -np.inf
        for time in range(len(income)):
            if time and span[time] != span[time - 1]:
                opened = -np.inf
            if time >= shortest:
                opened = max(opened, before[time - shortest] - income[time - shortest])
            done = max(done, opened + income[time])
            by_then[time] = done
        best[slot] = done
    return best

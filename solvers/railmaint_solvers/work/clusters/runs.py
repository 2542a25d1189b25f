"""The stretches from which some optimal clustering is made.

A run is a stretch ground without a gap: one cluster, or as few touching ones as the maximum size
allows. Runs that touch can be merged, and a run can be shortened and slid towards the others
until a squat or an end of the line stops it. So some optimum has only runs from squat to squat,
and runs of the minimum length that start or end on a squat or an end of the line.
A squat counts with its margins here, and a zone as two more ends of the line.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.sites import SLACK, Rates, Sites


class Runs(NamedTuple):
    """A run joins a start to one of the ends from ``low`` to ``high`` of that start.

    ``before_mm`` and ``through_mm`` sum the squats before a start and up to an end. Starts are in
    order, and ``following`` is the first one beyond each end.
    """

    start_km: Floats
    before_mm: Floats
    low: Ints
    high: Ints
    end_km: Floats
    through_mm: Floats
    following: Ints


def count_runs(sites: Sites, rates: Rates) -> int:
    """How many runs there are, at most, without listing them."""
    low, high = _ends(sites, rates)
    return int(np.maximum(high - low, 1).sum()) + 2 * len(low) * len(_padded_sizes_km(rates))


def candidate_runs(sites: Sites, rates: Rates) -> Runs:
    """Every run that an optimum may need, some of them too long or too short to be used."""
    from_km, to_km = sites.from_km, sites.to_km
    starts, ends, ceilings = [from_km], [to_km], [sites.ceiling_km]
    for size_km in _padded_sizes_km(rates):
        roomy = sites.where(size_km <= sites.ceiling_km - sites.floor_km + SLACK)
        # Each end is computed from its squat, so that rounding never uncovers that squat.
        onward = np.minimum(roomy.from_km + size_km, roomy.ceiling_km)
        backward = np.maximum(roomy.to_km - size_km, roomy.floor_km)
        starts += [np.minimum(roomy.from_km, roomy.ceiling_km - size_km), backward]
        ends += [onward, np.maximum(roomy.to_km, roomy.floor_km + size_km)]
        ceilings += [roomy.ceiling_km] * 2
    start_km, end_km = np.concatenate(starts), np.concatenate(ends)

    low = np.arange(len(start_km))
    high = low + 1
    low[: len(to_km)], high[: len(to_km)] = _ends(sites, rates)

    order = np.argsort(start_km, kind="stable")
    start_km = start_km[order]
    total_mm = np.concatenate([[0.0], np.cumsum(sites.weight)])
    # Runs touch only across a zone of no length.
    beyond_km = np.where(end_km == np.concatenate(ceilings), np.nextafter(end_km, -np.inf), end_km)
    return Runs(
        start_km=start_km,
        before_mm=total_mm[np.searchsorted(from_km, start_km)],
        low=low[order],
        high=high[order],
        end_km=end_km,
        through_mm=total_mm[np.searchsorted(to_km, end_km, side="right")],
        following=np.searchsorted(start_km, beyond_km, side="right"),
    )


def _ends(sites: Sites, rates: Rates) -> tuple[Ints, Ints]:
    """For a run from each site, the first site that it can end on, and the first beyond reach."""
    reach_km = min(
        rates.work_hours / rates.grinding_hours_per_km, rates.max_clusters * rates.max_km
    )
    farthest_km = np.minimum(sites.from_km + reach_km + SLACK, sites.ceiling_km)
    return (
        np.searchsorted(sites.to_km, sites.from_km + rates.min_km - SLACK),
        np.searchsorted(sites.to_km, farthest_km, side="right"),
    )


def _padded_sizes_km(rates: Rates) -> list[float]:
    """The least length of so many clusters, where fewer cannot make it up."""
    counts = range(1, rates.max_clusters + 1)
    return [n * rates.min_km for n in counts if n * rates.min_km > (n - 1) * rates.max_km]

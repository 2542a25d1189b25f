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
    """The candidate runs, as a list of starts in order and a list of ends.

    Attributes:
        start_km: Each start.
        before_mm: The summed weight of the sites before it.
        first_end: The index of the first end that it can be joined to.
        beyond_end: The index after the last such end.
        end_km: Each end.
        through_mm: The summed weight of the sites up to it.
        next_start: The index of the first start beyond it.
    """

    start_km: Floats
    before_mm: Floats
    first_end: Ints
    beyond_end: Ints
    end_km: Floats
    through_mm: Floats
    next_start: Ints


def count_runs(sites: Sites, rates: Rates) -> int:
    """How many runs there are, at most, without listing them."""
    first_end, beyond_end = _ends(sites, rates)
    return int(np.maximum(beyond_end - first_end, 1).sum()) + 2 * len(first_end) * len(
        _padded_sizes_km(rates)
    )


def candidate_runs(sites: Sites, rates: Rates) -> Runs:
    """Every run that an optimum may need, some of them too long or too short to be used."""
    from_km = sites.from_km
    to_km = sites.to_km
    # First the runs from site to site. Then those of a least length that start or end on a site.
    starts = [from_km]
    ends = [to_km]
    open_ends = [sites.open_to_km]
    for size_km in _padded_sizes_km(rates):
        roomy = sites.where(size_km <= sites.open_to_km - sites.open_from_km + SLACK)
        # Each end is computed from its squat, so that rounding never uncovers that squat.
        onward = np.minimum(roomy.from_km + size_km, roomy.open_to_km)
        backward = np.maximum(roomy.to_km - size_km, roomy.open_from_km)
        starts += [np.minimum(roomy.from_km, roomy.open_to_km - size_km), backward]
        ends += [onward, np.maximum(roomy.to_km, roomy.open_from_km + size_km)]
        open_ends += [roomy.open_to_km] * 2
    start_km = np.concatenate(starts)
    end_km = np.concatenate(ends)

    # A run of a least length has an end of its own. One from a site can end on many.
    first_end = np.arange(len(start_km))
    beyond_end = first_end + 1
    first_end[: len(to_km)], beyond_end[: len(to_km)] = _ends(sites, rates)

    order = np.argsort(start_km, kind="stable")
    start_km = start_km[order]
    total_mm = np.concatenate([[0.0], np.cumsum(sites.weight)])
    # Runs touch only across a zone of no length.
    beyond_km = np.where(end_km == np.concatenate(open_ends), np.nextafter(end_km, -np.inf), end_km)
    return Runs(
        start_km=start_km,
        before_mm=total_mm[np.searchsorted(from_km, start_km)],
        first_end=first_end[order],
        beyond_end=beyond_end[order],
        end_km=end_km,
        through_mm=total_mm[np.searchsorted(to_km, end_km, side="right")],
        next_start=np.searchsorted(start_km, beyond_km, side="right"),
    )


def _ends(sites: Sites, rates: Rates) -> tuple[Ints, Ints]:
    """For a run from each site, the first site that it can end on, and the first beyond reach."""
    reach_km = min(
        rates.work_hours / rates.grinding_hours_per_km, rates.max_clusters * rates.max_km
    )
    farthest_km = np.minimum(sites.from_km + reach_km + SLACK, sites.open_to_km)
    return (
        np.searchsorted(sites.to_km, sites.from_km + rates.min_km - SLACK),
        np.searchsorted(sites.to_km, farthest_km, side="right"),
    )


def _padded_sizes_km(rates: Rates) -> list[float]:
    """The least length of so many clusters, where fewer cannot make it up."""
    counts = range(1, rates.max_clusters + 1)
    return [n * rates.min_km for n in counts if n * rates.min_km > (n - 1) * rates.max_km]

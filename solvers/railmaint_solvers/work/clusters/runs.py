"""The stretches from which some optimal clustering is made.

A run is a stretch ground without a gap: one cluster, or as few touching ones as the maximum size
allows. Runs that touch can be merged, and a run can be shortened and slid towards the others
until a squat or an end of the line stops it. So some optimum has only runs from squat to squat,
and runs of the minimum length that start or end on a squat or an end of the line.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env.model import Floats, Ints
from railmaint_solvers.work.clusters.problem import ClusterProblem

SLACK = 1e-9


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


def candidate_runs(problem: ClusterProblem) -> Runs:
    """Every run that an optimum may need, some of them too long or too short to be used."""
    machine = problem.machine
    position_km, weight_mm = problem.sites()
    starts, ends = [position_km], [position_km]
    for clusters in range(1, machine.max_clusters + 1):
        size_km = clusters * machine.min_cluster_km
        needed = size_km > (clusters - 1) * machine.max_cluster_km
        if needed and size_km <= problem.end_km - problem.start_km + SLACK:
            # Each end is computed from its squat, so that rounding never uncovers that squat.
            onward = np.minimum(position_km + size_km, problem.end_km)
            backward = np.maximum(position_km - size_km, problem.start_km)
            starts += [np.minimum(position_km, problem.end_km - size_km), backward]
            ends += [onward, np.maximum(position_km, problem.start_km + size_km)]
    start_km, end_km = np.concatenate(starts), np.concatenate(ends)

    sites = len(position_km)
    low = np.arange(len(start_km))
    high = low + 1
    low[:sites] = np.searchsorted(position_km, position_km + machine.min_cluster_km - SLACK)
    reach_km = min(
        problem.work_hours * machine.grinding_kmh, machine.max_clusters * machine.max_cluster_km
    )
    high[:sites] = np.searchsorted(position_km, position_km + reach_km + SLACK, side="right")

    order = np.argsort(start_km, kind="stable")
    start_km = start_km[order]
    total_mm = np.concatenate([[0.0], np.cumsum(weight_mm)])
    return Runs(
        start_km=start_km,
        before_mm=total_mm[np.searchsorted(position_km, start_km)],
        low=low[order],
        high=high[order],
        end_km=end_km,
        through_mm=total_mm[np.searchsorted(position_km, end_km, side="right")],
        following=np.searchsorted(start_km, end_km, side="right"),
    )

"""Clustering as a MILP in SCIP.

Each cluster has two staircases of binaries along the sorted squats: whether it has begun, and
whether it has ended, by each squat. Without the time constraint these describe a path exactly,
so the relaxation is far tighter than that of Appendix C.2's big-M model, and each branching
halves the line. Continuous ends carry the size limits and the padding.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from railmaint_env import InputError
from railmaint_env.model import Floats
from railmaint_solvers.milp import (
    DEFAULT_LIMITS,
    ScipLimits,
    branch_only,
    dot,
    new_model,
    optimise_feasible,
    warm_start,
)
from railmaint_solvers.work.access import honouring
from railmaint_solvers.work.clusters.padding import quickest_runs
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem
from railmaint_solvers.work.clusters.sites import (
    Sites,
    cut_into_clusters,
    rates_of,
    reachable_sites,
)

# Up to this many clusters are modelled even where they cannot be used, since the model's size
# decides which of several optima SCIP gives. With more, a model soon takes hours.
_USUAL_CLUSTERS = 20
# The most clusters × sites in a model: with up to that many clusters, and with more.
_MAX_STEPS = 300_000
_MAX_STEPS_OF_MANY = 10_000


@honouring("zones", "margin")
def solve(problem: ClusterProblem, /, limits: ScipLimits = DEFAULT_LIMITS) -> ClusterPlan:
    """The optimal clusters, unless the status says that SCIP met one of its ``limits``.

    Args:
        problem: The problem.
        limits: Where SCIP stops.

    Returns:
        The best clusters found, with their gap if they are not proved optimal.

    Raises:
        InputError: If the problem is too large.
    """
    sites = reachable_sites(problem)
    machine = problem.machine
    weight_mm = sites.weight
    if not len(weight_mm):
        return ClusterPlan(())
    count = machine.max_clusters
    if count > _USUAL_CLUSTERS:
        count = rates_of(problem).max_clusters
    if count * len(weight_mm) > (_MAX_STEPS if count <= _USUAL_CLUSTERS else _MAX_STEPS_OF_MANY):
        raise InputError(
            f"scip cannot cluster {len(weight_mm):,} squats with machine.max_clusters = "
            f"{machine.max_clusters}; use the post-processor exact or joint"
        )
    model = new_model(limits)
    branch_only(model)
    line_km = problem.end_km - problem.start_km
    clusters = [_Cluster(model, problem, sites) for _ in range(count)]
    drives = [model.addVar() for _ in clusters[1:]]
    for (earlier, later), drive_km in zip(pairwise(clusters), drives, strict=True):
        for ended, begun in zip([0, *earlier.ended], later.begun, strict=False):
            model.addCons(begun <= ended)
        model.addCons(later.start_km >= earlier.end_km - line_km * (earlier.used - later.used))
        model.addCons(drive_km >= later.start_km - earlier.end_km)
    used = dot(1, [each.parts for each in clusters])
    if machine.margin_km:
        model.addCons(used <= machine.max_clusters)
    model.addCons(
        dot(1 / machine.grinding_kmh, [each.end_km - each.start_km for each in clusters])
        + dot(1 / machine.driving_kmh, drives)
        + (machine.switch_on_hours + machine.switch_off_hours) * used
        <= problem.work_hours
    )
    covered = [
        dot(weight_mm, each.begun) - dot(weight_mm[1:], each.ended[:-1]) for each in clusters
    ]
    model.setObjective(dot(1, covered) - machine.cluster_penalty_mm * used, "maximize")
    if not (problem.zones or machine.margin_km):
        warm_start(model, _best_single_cluster(problem, clusters[0]))
    else:
        warm_start(model, [])
    status = optimise_feasible(model)

    groups = [
        (_rise(model, each.begun), _rise(model, each.ended))
        for each in clusters
        if model.getVal(each.used) > 0.5
    ]
    runs = quickest_runs(sites, groups, rates_of(problem))
    plan = ClusterPlan(tuple(each for run in runs for each in cut_into_clusters(run, machine)))
    if status == "optimal":
        return plan
    bound_mm = min(model.getDualbound(), float(weight_mm.sum()))
    return ClusterPlan(plan.clusters, status, 1 - problem.value(plan) / (bound_mm or 1.0))


class _Cluster:
    """One cluster's variables. Its ends are measured from the line's start, and 0 if unused.

    Touching clusters need no margin where they meet, so with a margin this stands for a run of
    several ``parts``.
    """

    def __init__(self, model: Any, problem: ClusterProblem, sites: Sites) -> None:
        self.used = model.addVar(vtype="B")
        self.begun, self.ended = (
            [*(model.addVar(vtype="B") for _ in sites.weight[1:]), self.used] for _ in range(2)
        )
        self.start_km = model.addVar()
        self.end_km = model.addVar()
        self.parts = model.addVar(vtype="I") if problem.machine.margin_km else self.used
        for i in range(len(sites.weight) - 1):
            model.addCons(self.begun[i] <= self.begun[i + 1])
            model.addCons(self.ended[i] <= self.ended[i + 1])
            model.addCons(self.ended[i] <= self.begun[i])

        def at_rise(km: Floats, staircase: list[Any]) -> Any:
            """The entry of ``km`` for the site at which the staircase steps up."""
            return dot(-np.diff(km - problem.start_km, append=0.0), staircase)

        model.addCons(self.start_km <= at_rise(sites.from_km, self.begun))
        model.addCons(self.end_km >= at_rise(sites.to_km, self.ended))
        model.addCons(self.end_km <= (problem.end_km - problem.start_km) * self.used)
        size_km = self.end_km - self.start_km
        model.addCons(size_km >= problem.machine.min_cluster_km * self.parts)
        model.addCons(size_km <= problem.machine.max_cluster_km * self.parts)
        if problem.machine.margin_km:
            model.addCons(self.parts >= self.used)
        if problem.zones:
            model.addCons(self.start_km >= at_rise(sites.open_from_km, self.ended))
            model.addCons(self.end_km <= at_rise(sites.open_to_km, self.begun))


def _rise(model: Any, staircase: list[Any]) -> int:
    """The site at which a staircase of binaries steps up from 0 to 1."""
    return sum(model.getVal(step) < 0.5 for step in staircase)


def _best_single_cluster(problem: ClusterProblem, cluster: _Cluster) -> Iterator[tuple[Any, float]]:
    """The values of a first answer: the best window that the time allows, if any."""
    machine = problem.machine
    hours = problem.work_hours - machine.switch_on_hours - machine.switch_off_hours
    line_km = problem.end_km - problem.start_km
    size_km = min(hours * machine.grinding_kmh, machine.max_cluster_km, line_km)
    if size_km < machine.min_cluster_km:
        return
    position_km, weight_mm = problem.sites()
    total_mm = np.concatenate([[0.0], np.cumsum(weight_mm)])
    beyond = np.searchsorted(position_km, position_km + size_km, side="right")
    first = int(np.argmax(total_mm[beyond] - total_mm[:-1]))
    start_km = min(position_km[first] - problem.start_km, line_km - size_km)
    yield from ((step, 1.0) for step in cluster.begun[first:] + cluster.ended[beyond[first] - 1 :])
    yield from ((cluster.start_km, start_km), (cluster.end_km, start_km + size_km))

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
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem


def solve(problem: ClusterProblem, /, limits: ScipLimits = DEFAULT_LIMITS) -> ClusterPlan:
    """The optimal clusters, unless the status says that SCIP met one of its ``limits``."""
    position_km, weight_mm = problem.sites()
    if not len(position_km):
        return ClusterPlan(())
    machine = problem.machine
    model = new_model(limits)
    branch_only(model)
    line_km = problem.end_km - problem.start_km
    clusters = [
        _Cluster(model, problem, position_km - problem.start_km)
        for _ in range(machine.max_clusters)
    ]
    drives = [model.addVar() for _ in clusters[1:]]
    for (earlier, later), drive_km in zip(pairwise(clusters), drives, strict=True):
        for ended, begun in zip([0, *earlier.ended], later.begun, strict=False):
            model.addCons(begun <= ended)
        model.addCons(later.start_km >= earlier.end_km - line_km * (earlier.used - later.used))
        model.addCons(drive_km >= later.start_km - earlier.end_km)
    used = dot(1, [each.used for each in clusters])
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
    warm_start(model, _best_single_cluster(problem, clusters[0]))
    status = optimise_feasible(model)

    spans = [
        (position_km[_rise(model, each.begun)], position_km[_rise(model, each.ended)])
        for each in clusters
        if model.getVal(each.used) > 0.5
    ]
    return ClusterPlan(_padded(problem, spans), status)


class _Cluster:
    """One cluster's variables. Its ends are measured from the line's start, and 0 if unused."""

    def __init__(self, model: Any, problem: ClusterProblem, along_km: Floats) -> None:
        self.used = model.addVar(vtype="B")
        self.begun, self.ended = (
            [*(model.addVar(vtype="B") for _ in along_km[1:]), self.used] for _ in range(2)
        )
        self.start_km, self.end_km = model.addVar(), model.addVar()
        for i in range(len(along_km) - 1):
            model.addCons(self.begun[i] <= self.begun[i + 1])
            model.addCons(self.ended[i] <= self.ended[i + 1])
            model.addCons(self.ended[i] <= self.begun[i])
        # With these weights a staircase sums to the position of the squat where it rises.
        steps_km = -np.diff(along_km, append=0.0)
        model.addCons(self.start_km <= dot(steps_km, self.begun))
        model.addCons(self.end_km >= dot(steps_km, self.ended))
        model.addCons(self.end_km <= (problem.end_km - problem.start_km) * self.used)
        size_km = self.end_km - self.start_km
        model.addCons(size_km >= problem.machine.min_cluster_km * self.used)
        model.addCons(size_km <= problem.machine.max_cluster_km * self.used)


def _rise(model: Any, staircase: list[Any]) -> int:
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


def _padded(
    problem: ClusterProblem, spans: list[tuple[float, float]]
) -> tuple[tuple[float, float], ...]:
    """The quickest clusters around ``spans``, free of the solver's slack and rounding."""
    sizes_km = [max(last - first, problem.machine.min_cluster_km) for first, last in spans]
    start_km = problem.end_km
    for (first, _), size_km in zip(reversed(spans), reversed(sizes_km), strict=True):
        start_km = min(first, start_km - size_km)
    clusters = []
    for (first, last), size_km in zip(spans, sizes_km, strict=True):
        start_km = min(max(start_km, last - size_km), first)
        clusters.append((float(start_km), float(max(start_km + size_km, last))))
        start_km = clusters[-1][1]
    return tuple(clusters)

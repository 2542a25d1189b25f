"""The clustering problem, equations (30) to (37), and the judge of its answers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import Floats, Machine, SolverError
from railmaint_solvers.milp import Status

# A tenth of a metre, or a third of a second: room for a MILP solver's own tolerances.
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class ClusterPlan:
    """The start and end of each cluster in km, in order. Clusters may touch."""

    clusters: tuple[tuple[float, float], ...]
    status: Status = "optimal"


@dataclass(frozen=True)
class ClusterProblem:
    """Cover ``squats`` on the line within ``work_hours``: a slot less its setup time."""

    squats: Survey
    start_km: float
    end_km: float
    work_hours: float
    machine: Machine

    def sites(self) -> tuple[Floats, Floats]:
        """The distinct positions, and the summed length of the squats at each."""
        position_km, site = np.unique(self.squats.position_km, return_inverse=True)
        return position_km, np.bincount(site, self.squats.length_mm).astype(np.float64)

    def value(self, plan: ClusterPlan) -> float:
        """The objective (30): the length covered, less a penalty for each cluster."""
        covered_mm = float(self.squats.length_mm[self.squats.inside(plan.clusters)].sum())
        return covered_mm - self.machine.cluster_penalty_mm * len(plan.clusters)

    def hours(self, plan: ClusterPlan) -> float:
        """The left side of (37) without the setup: grinding, switching and driving between."""
        machine = self.machine
        grinding_km = sum(end - start for start, end in plan.clusters)
        driving_km = sum(b[0] - a[1] for a, b in pairwise(plan.clusters))
        switching = (machine.switch_on_hours + machine.switch_off_hours) * len(plan.clusters)
        return grinding_km / machine.grinding_kmh + driving_km / machine.driving_kmh + switching

    def check(self, plan: ClusterPlan) -> None:
        """Raise ``SolverError`` if ``plan`` breaks any of (31) to (37)."""
        machine = self.machine
        places = [self.start_km, *(km for cluster in plan.clusters for km in cluster), self.end_km]
        low_km, high_km = machine.min_cluster_km - _TOLERANCE, machine.max_cluster_km + _TOLERANCE
        for broken, fault in (
            (len(plan.clusters) > machine.max_clusters, "are too many"),
            (any(a > b + _TOLERANCE for a, b in pairwise(places)), "overlap or leave the line"),
            (
                not all(low_km <= end - start <= high_km for start, end in plan.clusters),
                "are too short or too long",
            ),
            (self.hours(plan) > self.work_hours + _TOLERANCE, "do not fit in the slot"),
        ):
            if broken:
                raise SolverError(f"the clusters {plan.clusters} {fault}")


class ClusterSolver(Protocol):
    """A plugin of the entry-point group ``railmaint.cluster_solvers``."""

    def __call__(self, problem: ClusterProblem, /) -> ClusterPlan: ...

"""The clustering problem, equations (30) to (37), and the judge of its answers."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from railmaint_env import InputError, Survey
from railmaint_env.model import Bools, Floats, Machine, SolverError
from railmaint_solvers.milp import Status
from railmaint_solvers.work.access import Span, Spans, tidy_spans

# A tenth of a metre, or a third of a second: room for a MILP solver's own tolerances.
_TOLERANCE = 1e-4
_ROUNDING_KM = 1e-9


@dataclass(frozen=True)
class ClusterPlan:
    """What is ground in one slot.

    Attributes:
        clusters: The start and end of each cluster in km, in order. Clusters may touch.
        status: "optimal", "node limit", "time limit", or "feasible" if the solver claims no more.
        gap: The share of the optimum that the plan may miss, if it is not proved optimal and that
            share is known.
    """

    clusters: tuple[tuple[float, float], ...]
    status: Status = "optimal"
    gap: float | None = None


@dataclass(frozen=True)
class ClusterProblem:
    """Grind as much squat length as one slot has time for.

    Attributes:
        squats: The squats to cover.
        start_km: The start of the line.
        end_km: Its end.
        work_hours: The slot's length, less its set-up time.
        machine: The grinder's speeds, and the limits on its clusters.
        zones: The stretches that no cluster may enter, in km. The grinder may drive through them.
        is_dense: Whether the month has so many squats that a quick answer with a gap is wanted.

    Raises:
        InputError: If the line's ends, the hours or the zones are not valid.
    """

    squats: Survey
    start_km: float
    end_km: float
    work_hours: float
    machine: Machine
    zones: Spans = ()
    is_dense: bool = False

    def __post_init__(self) -> None:
        if not -math.inf < self.start_km <= self.end_km < math.inf:
            raise InputError("start_km and end_km must be finite and in order")
        if not math.isfinite(self.work_hours):
            raise InputError("work_hours must be a finite number")
        zones = tidy_spans(self.zones, self.start_km, self.end_km, "no-grind zones")
        object.__setattr__(self, "zones", zones)

    def sites(self) -> tuple[Floats, Floats]:
        """Take squats at one position together.

        Returns:
            The distinct positions in km, and the summed length of the squats at each.
        """
        position_km, site = np.unique(self.squats.position_km, return_inverse=True)
        return position_km, np.bincount(site, self.squats.length_mm).astype(np.float64)

    def treated_km(self, plan: ClusterPlan) -> Spans:
        """Where a plan treats squats.

        Args:
            plan: Any clusters.

        Returns:
            The clusters in km, less their margins and the zones' edges.
        """
        if not (self.zones or self.machine.margin_km):
            return plan.clusters
        return tuple((a, b) for a, b in map(self._treated_part, self._runs(plan)) if a <= b)

    def treats(self, plan: ClusterPlan) -> Bools:
        """Which squats a plan treats.

        Args:
            plan: Any clusters.

        Returns:
            True or False for each of ``squats``.
        """
        return self.squats.inside(self.treated_km(plan))

    def _runs(self, plan: ClusterPlan) -> list[Span]:
        """The clusters, with those that touch as one: they need no margin where they meet."""
        runs: list[Span] = []
        for start, end in plan.clusters:
            joined = runs and start <= runs[-1][1] + _ROUNDING_KM
            if joined and not any(abs(start - b) <= _ROUNDING_KM for _, b in self.zones):
                start = runs.pop()[0]
            runs.append((start, end))
        return runs

    def _treated_part(self, run: Span) -> Span:
        """The part of a run that treats squats. It needs no margin at a zone or the line's end."""
        start, end = run
        margin_km = max(self.machine.margin_km - _ROUNDING_KM, 0.0)
        first = start if start <= self.start_km + _ROUNDING_KM else start + margin_km
        last = end if end >= self.end_km - _ROUNDING_KM else end - margin_km
        for zone_start, zone_end in self.zones:
            if zone_end - _TOLERANCE <= start <= zone_end + _ROUNDING_KM:
                first = math.nextafter(zone_end, math.inf)
            if zone_start - _ROUNDING_KM <= end <= zone_start + _TOLERANCE:
                last = math.nextafter(zone_start, -math.inf)
        return first, last

    def _lacks_margin(self, run: Span) -> bool:
        return bool(self.machine.margin_km) and bool(
            self.squats.inside([run]).any()
            and not self.squats.inside([self._treated_part(run)]).any()
        )

    def value(self, plan: ClusterPlan) -> float:
        """The objective (30).

        Args:
            plan: Any clusters.

        Returns:
            The summed length of the treated squats in mm, less a penalty for each cluster.
        """
        covered_mm = float(self.squats.length_mm[self.treats(plan)].sum())
        return covered_mm - self.machine.cluster_penalty_mm * len(plan.clusters)

    def hours(self, plan: ClusterPlan) -> float:
        """The left side of (37), without the set-up.

        Args:
            plan: Any clusters.

        Returns:
            The time to grind them, to switch on and off, and to drive between them.
        """
        machine = self.machine
        grinding_km = sum(end - start for start, end in plan.clusters)
        driving_km = sum(b[0] - a[1] for a, b in pairwise(plan.clusters))
        switching = (machine.switch_on_hours + machine.switch_off_hours) * len(plan.clusters)
        return grinding_km / machine.grinding_kmh + driving_km / machine.driving_kmh + switching

    def check(self, plan: ClusterPlan) -> None:
        """Hold an answer against (31) to (37), the zones and the margin.

        Args:
            plan: Any clusters.

        Raises:
            SolverError: If they break a rule.
        """
        if fault := self._fault(plan):
            raise SolverError(f"the clusters {plan.clusters} {fault}")

    def _fault(self, plan: ClusterPlan) -> str | None:
        machine = self.machine
        places = [self.start_km, *(km for cluster in plan.clusters for km in cluster), self.end_km]
        shortest_km = machine.min_cluster_km - _TOLERANCE
        longest_km = machine.max_cluster_km + _TOLERANCE
        if len(plan.clusters) > machine.max_clusters:
            return "are too many"
        if any(a > b + _TOLERANCE for a, b in pairwise(places)):
            return "overlap or leave the line"
        if not all(shortest_km <= end - start <= longest_km for start, end in plan.clusters):
            return "are too short or too long"
        if self.hours(plan) > self.work_hours + _TOLERANCE:
            return "do not fit in the slot"
        if any(map(self._enters_a_zone, plan.clusters)):
            return "enter a no-grind zone"
        if any(map(self._lacks_margin, self._runs(plan))):
            return "do not run the margin past a squat"
        return None

    def _enters_a_zone(self, cluster: Span) -> bool:
        start, end = cluster
        return any(
            start < zone_end - _TOLERANCE and zone_start + _TOLERANCE < end
            for zone_start, zone_end in self.zones
        )


class ClusterSolver(Protocol):
    """A plugin of the entry-point group ``railmaint.cluster_solvers``.

    It is given zones or a margin only if its attribute ``honours`` has "zones" or "margin".
    """

    def __call__(self, problem: ClusterProblem, /) -> ClusterPlan:
        """Choose the clusters.

        Args:
            problem: The problem.

        Returns:
            An answer that passes ``problem.check``.
        """

"""The squats that the grinder can reach, each with the track that it takes to treat it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import Bools, Floats, Ints, Machine
from railmaint_solvers.work.access import Span
from railmaint_solvers.work.clusters.problem import ClusterProblem

SLACK = 1e-9


class Rates(NamedTuple):
    """The machine's settings and the slot's working time, in a form that kernels can take."""

    work_hours: float
    grinding_hours_per_km: float
    driving_hours_per_km: float
    switching_hours: float
    min_km: float
    max_km: float
    penalty_mm: float
    max_clusters: int

    @property
    def shortest_route_hours(self) -> float:
        """The time for one cluster of the minimum length."""
        return self.switching_hours + self.min_km * self.grinding_hours_per_km


class Sites(NamedTuple):
    """The positions that have squats, in order along the line.

    Attributes:
        from_km: A site is treated if all is ground from here
        to_km: to here. That is its position, with the margins.
        weight: What treating it gains.
        open_from_km: The start of the stretch between zones, or ends of the line, that it lies on.
        open_to_km: The end of that stretch.
    """

    from_km: Floats
    to_km: Floats
    weight: Floats
    open_from_km: Floats
    open_to_km: Floats

    def where(self, chosen: Bools) -> "Sites":
        """The sites for which ``chosen`` is true."""
        return Sites(*(column[chosen] for column in self))

    def within(self, run: Span) -> slice:
        """The sites that grinding ``run`` without a gap treats."""
        first = int(np.searchsorted(self.from_km, run[0] - SLACK / 2))
        beyond = int(np.searchsorted(self.to_km, run[1] + SLACK / 2, side="right"))
        return slice(first, max(first, beyond))

    def thinned(self, most: int, widest_km: float) -> "Sites":
        """Join neighbours, to a width of up to ``widest_km``, until ``most`` or fewer are left."""
        if len(self.weight) <= most:
            return self
        # Gaps are counted up to a width only, so that clumps far apart are still cut finely.
        gaps_km = np.minimum(np.diff(self.from_km), (self.to_km[-1] - self.from_km[0]) / most)
        width_km = min(gaps_km.sum() / most / 2 + SLACK, widest_km)
        while len(firsts := self._first_sites(width_km)) > most and width_km < widest_km:
            width_km = min(1.25 * width_km, widest_km)
        lasts = np.append(firsts[1:], len(self.weight)) - 1
        return Sites(
            self.from_km[firsts],
            self.to_km[lasts],
            np.add.reduceat(self.weight, firsts),
            self.open_from_km[firsts],
            self.open_to_km[firsts],
        )

    def _first_sites(self, width_km: float) -> Ints:
        """The first site in each cell of this width. Every open stretch starts a new cell."""
        cell = np.floor((self.from_km - self.open_from_km) / width_km)
        return np.flatnonzero(
            np.append(True, (np.diff(cell) != 0) | (np.diff(self.open_from_km) != 0))
        )


def reachable_sites(problem: ClusterProblem, weight: Floats | None = None) -> Sites:
    """The sites that the grinder can treat.

    Args:
        problem: The squats, the zones and the machine.
        weight: What treating each squat gains. By default, its length.
    """
    position_km, site = np.unique(problem.squats.position_km, return_inverse=True)
    summed = np.bincount(site, problem.squats.length_mm if weight is None else weight)
    open_from_km, open_to_km = _open_stretches(problem, position_km)
    margin_km = problem.machine.margin_km
    sites = Sites(
        np.maximum(position_km - margin_km, open_from_km),
        np.minimum(position_km + margin_km, open_to_km),
        summed.astype(np.float64),
        open_from_km,
        open_to_km,
    )
    return sites.where(within_reach(problem, position_km))


def within_reach(problem: ClusterProblem, position_km: Floats) -> Bools:
    """Which positions lie off the zones and their edges, on a stretch that holds a cluster."""
    open_from_km, open_to_km = _open_stretches(problem, position_km)
    on_edge = np.isin(position_km, np.ravel(problem.zones))
    roomy = open_to_km - open_from_km >= problem.machine.min_cluster_km - SLACK
    return (open_from_km <= position_km) & (position_km <= open_to_km) & roomy & ~on_edge


def _open_stretches(problem: ClusterProblem, position_km: Floats) -> tuple[Floats, Floats]:
    """The ends of the stretch that each position lies on; in a zone, of the next stretch."""
    edges_km = np.array([problem.start_km, *np.ravel(problem.zones), problem.end_km], np.float64)
    stretch = np.searchsorted(edges_km[1:-1:2], position_km, side="right")
    return edges_km[::2][stretch], edges_km[1::2][stretch]


def rates_of(problem: ClusterProblem) -> Rates:
    """The problem's rates. ``max_clusters`` is lowered to the most that could be of any use."""
    machine = problem.machine
    switching_hours = float(machine.switch_on_hours + machine.switch_off_hours)
    useful = min(
        problem.work_hours / (switching_hours + machine.min_cluster_km / machine.grinding_kmh),
        (problem.end_km - problem.start_km) / machine.min_cluster_km,
        len(problem.squats) * (1 + np.ceil(2 * machine.margin_km / machine.max_cluster_km)),
    )
    return Rates(
        float(problem.work_hours) + SLACK,
        1 / machine.grinding_kmh,
        1 / machine.driving_kmh,
        switching_hours,
        float(machine.min_cluster_km),
        float(machine.max_cluster_km),
        float(machine.cluster_penalty_mm),
        int(min(machine.max_clusters, max(useful, 0) + 1)),
    )


@compiled(inline="always")
def clusters_in(size_km: float, max_km: float) -> int:
    """The fewest clusters that make up a run."""
    return 1 if size_km <= max_km else int(np.ceil(size_km / max_km - SLACK))


def cut_into_clusters(run: Span, machine: Machine) -> list[Span]:
    """A run as the fewest touching clusters, of equal length."""
    count = clusters_in(float(run[1] - run[0]), float(machine.max_cluster_km))
    return list(pairwise(np.linspace(*run, count + 1).tolist()))

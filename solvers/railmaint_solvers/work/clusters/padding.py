"""Where the padding goes that brings a short cluster up to the minimum length."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from railmaint_env.model import Bools, Line, SolverError
from railmaint_solvers.work.access import Span
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem
from railmaint_solvers.work.clusters.sites import Rates, Sites, clusters_in


def quickest_runs(sites: Sites, groups: list[tuple[int, int]], rates: Rates) -> list[Span]:
    """Put a run around each group of sites, padded so that the grinder drives the least.

    Args:
        sites: The sites.
        groups: The first and the last site of each group, in order along the line.
        rates: The machine.

    Returns:
        The start and end of each run, in km.
    """
    spans_km = [float(sites.to_km[last] - sites.from_km[first]) for first, last in groups]
    sizes_km = [max(km, clusters_in(km, rates.max_km) * rates.min_km) for km in spans_km]
    # Going backwards finds the latest start of the first run. From there each starts at once.
    start_km = math.inf
    for (first, _), size_km in zip(reversed(groups), reversed(sizes_km), strict=True):
        start_km = min(sites.from_km[first], min(start_km, sites.open_to_km[first]) - size_km)
    runs = []
    for (first, last), size_km in zip(groups, sizes_km, strict=True):
        earliest_km = max(start_km, sites.to_km[last] - size_km, sites.open_from_km[first])
        start_km = min(earliest_km, sites.from_km[first])
        runs.append((float(start_km), float(max(start_km + size_km, sites.to_km[last]))))
        start_km = runs[-1][1]
    return runs


def padded_inwards(
    problem: ClusterProblem, plan: ClusterPlan, line: Line, ordered: Bools
) -> ClusterPlan:
    """Slide clusters off the sections that are not ordered, where no squat is lost by that.

    Args:
        task: The problem that the plan answers.
        plan: The clusters.
        line: The line, with its sections.
        ordered: True for each section that is to be ground.

    Returns:
        The plan with its clusters moved.
    """
    edges_km = line.edges_km
    for index, (start, end) in enumerate(plan.clusters):
        first, last = line.section_of(np.array([start + 1e-9, end - 1e-9]))
        if ordered[first] == ordered[last]:
            continue
        edge_km = float(edges_km[first + 1 if ordered[last] else last])
        size_km = end - start
        slid = (edge_km, edge_km + size_km) if ordered[last] else (edge_km - size_km, edge_km)
        other = replace(plan, clusters=(*plan.clusters[:index], slid, *plan.clusters[index + 1 :]))
        with suppress(SolverError):
            problem.check(other)
            plan = plan if (problem.treats(plan) & ~problem.treats(other)).any() else other
    return plan

"""Clustering as a longest path through the runs, with a limit on time.

If time has a price instead of a limit, a plain longest path solves the problem. That gives an upper
bound on every partial plan (a Lagrangian relaxation). A labelling algorithm then goes along the
line. It keeps only the partial plans that no other dominates, and whose bound reaches a target.
The target starts just under the best bound, and is lowered until a plan meets it.

Where that is too much work, neighbouring squats are taken together, and the plan has a gap.
"""

from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from railmaint_env import InputError
from railmaint_env.compiled import compiled
from railmaint_env.model import Floats
from railmaint_solvers.work.access import Span, honouring
from railmaint_solvers.work.clusters.bound import most_value_mm
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem
from railmaint_solvers.work.clusters.runs import Runs, candidate_runs, count_runs
from railmaint_solvers.work.clusters.sites import (
    SLACK,
    Rates,
    Sites,
    clusters_in,
    cut_into_clusters,
    rates_of,
    reachable_sites,
)

_MAX_PRICE_STEPS = 30
# The first target lies this share under the bound. Each further one lies so many times as far.
_FIRST_GAP = 1e-4
_GAP_GROWTH = 3.0
# Limits on the work: runs × clusters, then a sweep's steps and the labels that it keeps.
_MAX_RUNS = 50_000_000
_MAX_STEPS = 500_000_000
_MAX_LABELS = 1_500_000
_THINNED_SITES = 500
# A label is a partial plan, as a tuple with these entries. ``_CLOCK`` is its hours less the time to
# drive from km 0 to its end, which makes labels with different ends comparable. ``_LOSS`` is its
# value, negated. ``_START`` and ``_END`` are its last run, and ``_PARENT`` is the label before it.
_CLOCK: Final = 0
_LOSS: Final = 1
_CLUSTERS: Final = 2
_START: Final = 3
_END: Final = 4
_PARENT: Final = 5


@honouring("zones", "margin")
def solve(problem: ClusterProblem, /) -> ClusterPlan:
    """The optimal clusters, unless the status says that the squats were too many for that."""
    machine = problem.machine
    rates = rates_of(problem)
    sites = reachable_sites(problem)
    most = _THINNED_SITES if problem.is_dense else 4 * _THINNED_SITES
    tried = sites.thinned(most, rates.max_km / 2) if problem.is_dense else sites
    while not (found := _best_runs(tried, rates)):  # too much work, so try half as many sites
        most = min(most, len(tried.weight)) // 2
        if not most:
            raise InputError("machine.max_clusters is too large to plan with; lower it")
        tried = sites.thinned(most, rates.max_km / 2)
    path, price = found
    plan = ClusterPlan(tuple(each for run in path for each in cut_into_clusters(run, machine)))
    if tried is sites:
        return plan
    bound_mm = most_value_mm(sites, rates, machine.margin_km > 0, price)
    gap = 1 - problem.value(plan) / bound_mm if bound_mm else 0.0
    return plan if gap < SLACK else replace(plan, status="node limit", gap=gap)


def _best_runs(sites: Sites, rates: Rates) -> tuple[list[Span], float] | None:
    """The optimal runs and the price of time, or None if they are too much work to find."""
    if count_runs(sites, rates) * rates.max_clusters > _MAX_RUNS:
        return None
    runs = candidate_runs(sites, rates)
    price, bound_mm, onward = _price_of_time(runs, rates)
    gap_mm = _FIRST_GAP * (bound_mm + 1)
    while True:
        target_mm = max(bound_mm - gap_mm, 0.0)
        value_mm, path = _extend_labels(
            runs, rates, price, onward, target_mm, (_MAX_STEPS, _MAX_LABELS)
        )
        if np.isnan(value_mm):
            return None
        if value_mm >= target_mm:
            return [(runs.start_km[start], runs.end_km[end]) for start, end in path[::-1]], price
        gap_mm = min(gap_mm * _GAP_GROWTH, bound_mm - value_mm + SLACK)


class _GainLine(NamedTuple):
    """A plan's gain as a function of the price of time."""

    value_mm: float
    hours: float


def _price_of_time(runs: Runs, rates: Rates) -> tuple[float, float, Floats]:
    """The price that gives the least upper bound, that bound, and the gains onward at that price.

    Each step tries the price at which a plan that takes too long gains as much as one that fits.
    """
    price = 0.0
    slow = _GainLine(0.0, 0.0)
    quick = _GainLine(0.0, 0.0)
    for _ in range(_MAX_PRICE_STEPS):
        onward, gain_mm, hours = _longest_paths(runs, rates, price)
        result = price, gain_mm + price * rates.work_hours, onward
        fits = hours <= rates.work_hours
        if gain_mm <= quick.value_mm - price * quick.hours + 1e-6 or (fits and not price):
            break
        if fits:
            quick = _GainLine(gain_mm + price * hours, hours)
        else:
            slow = _GainLine(gain_mm + price * hours, hours)
        price = max((slow.value_mm - quick.value_mm) / (slow.hours - quick.hours), SLACK)
    return result


@compiled(inline="always")
def _run(runs: Runs, rates: Rates, start: int, end: int) -> tuple[int, float, float]:
    """A run's clusters, value and hours. The hours are infinite if a cluster is too short."""
    size_km = runs.end_km[end] - runs.start_km[start]
    clusters = clusters_in(size_km, rates.max_km)
    value_mm = runs.through_mm[end] - runs.before_mm[start] - clusters * rates.penalty_mm
    hours = size_km * rates.grinding_hours_per_km + clusters * rates.switching_hours
    return clusters, value_mm, hours if size_km >= clusters * rates.min_km - 2 * SLACK else np.inf


@compiled()
def _longest_paths(runs: Runs, rates: Rates, price: float) -> tuple[Floats, float, float]:
    """Solve the problem in which time has a ``price`` and no limit.

    Returns:
        The table ``onward``, the best plan's gain, and its hours. ``onward[s, n]`` is the best gain
        of up to n clusters from start s on, less the price of driving to them from km 0.
    """
    starts = len(runs.start_km)
    max_clusters = rates.max_clusters
    onward = np.full((starts + 1, max_clusters + 1), -np.inf)
    onward_hours = np.zeros((starts + 1, max_clusters + 1))
    best_mm = 0.0
    best_hours = 0.0
    for start in range(starts - 1, -1, -1):
        hours_to_start = runs.start_km[start] * rates.driving_hours_per_km
        for clusters_left in range(1, max_clusters + 1):
            here_mm = -np.inf
            here_hours = 0.0
            for end in range(runs.first_end[start], runs.beyond_end[start]):
                clusters, value_mm, hours = _run(runs, rates, start, end)
                if clusters > clusters_left or hours > rates.work_hours:
                    continue
                next_start = runs.next_start[end]
                hours_to_end = runs.end_km[end] * rates.driving_hours_per_km
                more_mm = onward[next_start, clusters_left - clusters] + price * hours_to_end
                gain_mm = value_mm - price * hours + max(more_mm, 0.0)
                if gain_mm > here_mm:
                    more_hours = onward_hours[next_start, clusters_left - clusters] - hours_to_end
                    here_mm = gain_mm
                    here_hours = hours + (more_hours if more_mm > 0 else 0.0)
            if here_mm > best_mm:
                best_mm = here_mm
                best_hours = here_hours
            onward[start, clusters_left] = onward[start + 1, clusters_left]
            onward_hours[start, clusters_left] = onward_hours[start + 1, clusters_left]
            if here_mm - price * hours_to_start > onward[start, clusters_left]:
                onward[start, clusters_left] = here_mm - price * hours_to_start
                onward_hours[start, clusters_left] = here_hours + hours_to_start
    return onward, best_mm, best_hours


@compiled()
def _extend_labels(
    runs: Runs,
    rates: Rates,
    price: float,
    onward: Floats,
    target_mm: float,
    limits: tuple[int, int],
) -> tuple[float, list[tuple[int, int]]]:
    """Extend partial plans (labels) along the line, dropping those that cannot reach ``target_mm``.

    Returns:
        The value of the best plan found, and its runs from last to first. It is optimal if it
        reaches the target. The value is NaN if one of the ``limits``, on steps and labels, was met.
    """
    starts = len(runs.start_km)
    max_clusters = rates.max_clusters
    budget = rates.work_hours
    labels = [(0.0, 0.0, 0, -1, -1, -1)]
    best = labels[0]
    # Labels wait for the first start beyond their end, in a linked list for each start.
    waiting = np.full(starts + 1, -1)
    next_waiting = [-1]
    equal_labels = {(-1, -1, -1): -1}  # this entry only tells numba the types
    front = [0]
    steps = 0
    for start in range(starts):
        steps += len(front)
        if steps > limits[0] or len(labels) > limits[1]:
            return np.nan, [(0, 0)]
        if waiting[start] >= 0:
            index = waiting[start]
            while index >= 0:
                front.append(index)
                index = next_waiting[index]
            steps += 16 * len(front)  # for sorting them
            front = _undominated(labels, front, max_clusters)
        hours_to_start = runs.start_km[start] * rates.driving_hours_per_km
        for index in front:
            spent, loss_mm, used = labels[index][:3]
            bound_mm = price * (budget - spent) - loss_mm + onward[start, max_clusters - used]
            if index and bound_mm < max(target_mm - 1e-6, 1e-6 - best[_LOSS]):
                continue
            steps += max(runs.beyond_end[start] - runs.first_end[start], 0)
            for end in range(runs.first_end[start], runs.beyond_end[start]):
                clusters, value_mm, hours = _run(runs, rates, start, end)
                clusters += used
                value_mm -= loss_mm
                hours += spent + hours_to_start if index else 0.0
                if clusters > max_clusters or hours > budget:
                    continue
                clock = hours - runs.end_km[end] * rates.driving_hours_per_km
                label = (clock, -value_mm, clusters, start, end, index)
                if value_mm > SLACK - best[_LOSS]:
                    best = label
                next_start = runs.next_start[end]
                bound_mm = (
                    value_mm
                    + price * (budget - clock)
                    + onward[next_start, max_clusters - clusters]
                )
                if bound_mm < max(target_mm - 1e-6, 1e-6 - best[_LOSS]):
                    continue
                # Equal squats give countless plans of equal value; keep the quickest.
                key = (next_start, clusters, round(value_mm * 1e8))
                if key not in equal_labels:
                    equal_labels[key] = len(labels)
                    next_waiting.append(waiting[next_start])
                    waiting[next_start] = len(labels)
                    labels.append(label)
                elif clock < labels[equal_labels[key]][_CLOCK]:
                    labels[equal_labels[key]] = label

    value_mm = -best[_LOSS]
    path = []
    while best[_START] >= 0:
        path.append((best[_START], best[_END]))
        best = labels[best[_PARENT]]
    return value_mm, path


@compiled()
def _undominated(
    labels: list[tuple[float, float, int, int, int, int]], front: list[int], most: int
) -> list[int]:
    """The empty label, and each that is worth more than all quicker ones with as many clusters."""
    kept = [0]
    least_loss = np.full(most + 1, np.inf)
    for i in np.argsort(np.array([labels[index][_CLOCK] for index in front])):
        loss_mm = labels[front[i]][_LOSS]
        clusters = labels[front[i]][_CLUSTERS]
        if front[i] and loss_mm < least_loss[clusters]:
            least_loss[clusters] = loss_mm
            kept.append(front[i])
    return kept

"""Clustering as a best path over runs, with time as its one resource.

Pricing time instead of limiting it gives a plain longest path, and so an upper bound on every
partial plan. A sweep along the line then keeps only the partial plans that no other dominates
and whose bound reaches a target. The target is lowered from the best bound until it is met.

Where that is too much work, neighbouring squats are taken together, and the plan has a gap.
"""

from dataclasses import replace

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
_FIRST_GAP, _GAP_GROWTH = 1e-4, 3.0
# Limits on the work: runs × clusters, then a sweep's steps and the labels that it keeps.
_MAX_RUNS, _MAX_STEPS, _MAX_LABELS = 50_000_000, 500_000_000, 1_500_000
_THINNED_SITES = 500


@honouring("zones", "margin")
def solve(problem: ClusterProblem, /) -> ClusterPlan:
    """The optimal clusters, unless the status says that the squats were too many for that."""
    machine, rates, sites = problem.machine, rates_of(problem), reachable_sites(problem)
    most = _THINNED_SITES if problem.is_dense else 4 * _THINNED_SITES
    tried = sites.thinned(most, rates.max_km / 2) if problem.is_dense else sites
    while not (found := _best_runs(tried, rates)):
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
        value_mm, path = _sweep(runs, rates, price, onward, target_mm, (_MAX_STEPS, _MAX_LABELS))
        if np.isnan(value_mm):
            return None
        if value_mm >= target_mm:
            return [(runs.start_km[start], runs.end_km[end]) for start, end in path[::-1]], price
        gap_mm = min(gap_mm * _GAP_GROWTH, bound_mm - value_mm + SLACK)


def _price_of_time(runs: Runs, rates: Rates) -> tuple[float, float, Floats]:
    """The price that gives the least bound, by intersecting a slow and a quick plan's lines."""
    price, slow, quick = 0.0, (0.0, 0.0), (0.0, 0.0)
    for _ in range(_MAX_PRICE_STEPS):
        onward, gain_mm, hours = _longest_paths(runs, rates, price)
        bound = price, gain_mm + price * rates.work_hours, onward
        fits = hours <= rates.work_hours
        if gain_mm <= quick[0] - price * quick[1] + 1e-6 or (fits and not price):
            break
        plan = gain_mm + price * hours, hours
        slow, quick = (slow, plan) if fits else (plan, quick)
        price = max((slow[0] - quick[0]) / (slow[1] - quick[1]), SLACK)
    return bound


@compiled(inline="always")
def _run(runs: Runs, rates: Rates, start: int, end: int) -> tuple[int, float, float]:
    """A run's clusters, value and hours. One that cannot be cut into clusters takes for ever."""
    size_km = runs.end_km[end] - runs.start_km[start]
    clusters = clusters_in(size_km, rates.max_km)
    value_mm = runs.through_mm[end] - runs.before_mm[start] - clusters * rates.penalty_mm
    hours = size_km * rates.grinding_hours_per_km + clusters * rates.switching_hours
    return clusters, value_mm, hours if size_km >= clusters * rates.min_km - 2 * SLACK else np.inf


@compiled()
def _longest_paths(runs: Runs, rates: Rates, price: float) -> tuple[Floats, float, float]:
    """With time at a ``price``: the best gains onward, and the best plan's gain and hours.

    ``onward[s, n]`` is the gain of up to n clusters from start s on, after driving from km 0.
    """
    starts, most = len(runs.start_km), rates.max_clusters
    onward, onward_hours = (
        np.full((starts + 1, most + 1), -np.inf),
        np.zeros((starts + 1, most + 1)),
    )
    best_mm = best_hours = 0.0
    for start in range(starts - 1, -1, -1):
        approach = runs.start_km[start] * rates.driving_hours_per_km
        for left in range(1, most + 1):
            here_mm, here_hours = -np.inf, 0.0
            for end in range(runs.low[start], runs.high[start]):
                clusters, value_mm, hours = _run(runs, rates, start, end)
                if clusters > left or hours > rates.work_hours:
                    continue
                after, behind = runs.following[end], runs.end_km[end] * rates.driving_hours_per_km
                more_mm = onward[after, left - clusters] + price * behind
                gain_mm = value_mm - price * hours + max(more_mm, 0.0)
                if gain_mm > here_mm:
                    more_hours = onward_hours[after, left - clusters] - behind
                    here_mm, here_hours = gain_mm, hours + (more_hours if more_mm > 0 else 0.0)
            if here_mm > best_mm:
                best_mm, best_hours = here_mm, here_hours
            onward[start, left] = onward[start + 1, left]
            onward_hours[start, left] = onward_hours[start + 1, left]
            if here_mm - price * approach > onward[start, left]:
                onward[start, left] = here_mm - price * approach
                onward_hours[start, left] = here_hours + approach
    return onward, best_mm, best_hours


@compiled()
def _sweep(
    runs: Runs,
    rates: Rates,
    price: float,
    onward: Floats,
    target_mm: float,
    limits: tuple[int, int],
) -> tuple[float, list[tuple[int, int]]]:
    """The best plan found, as runs from last to first. It is optimal if it reaches the target.

    Its value is NaN if the sweep met one of its ``limits``, on steps and on labels.

    A label is a partial plan: its hours less the drive from km 0 to its end, its value negated
    (so that labels sort best first), its clusters, its last run and the label before it.
    """
    starts, most, budget = len(runs.start_km), rates.max_clusters, rates.work_hours
    labels = [(0.0, 0.0, 0, -1, -1, -1)]
    best = labels[0]
    # Labels wait for the first start beyond their end, in a linked list for each start.
    waiting, link = np.full(starts + 1, -1), [-1]
    twins = {(-1, -1, -1): -1}
    front, steps = [0], 0
    for start in range(starts):
        steps += len(front)
        if steps > limits[0] or len(labels) > limits[1]:
            return np.nan, [(0, 0)]
        if waiting[start] >= 0:
            index = waiting[start]
            while index >= 0:
                front.append(index)
                index = link[index]
            steps += 16 * len(front)  # for sorting them
            front = _undominated(labels, front, most)
        approach = runs.start_km[start] * rates.driving_hours_per_km
        for index in front:
            spent, loss_mm, used = labels[index][:3]
            promise_mm = price * (budget - spent) - loss_mm + onward[start, most - used]
            if index and promise_mm < max(target_mm - 1e-6, 1e-6 - best[1]):
                continue
            steps += max(runs.high[start] - runs.low[start], 0)
            for end in range(runs.low[start], runs.high[start]):
                clusters, value_mm, hours = _run(runs, rates, start, end)
                clusters, value_mm = clusters + used, value_mm - loss_mm
                hours += spent + approach if index else 0.0
                if clusters > most or hours > budget:
                    continue
                clock = hours - runs.end_km[end] * rates.driving_hours_per_km
                label = (clock, -value_mm, clusters, start, end, index)
                if value_mm > SLACK - best[1]:
                    best = label
                after = runs.following[end]
                promise_mm = value_mm + price * (budget - clock) + onward[after, most - clusters]
                if promise_mm < max(target_mm - 1e-6, 1e-6 - best[1]):
                    continue
                # Equal squats give countless plans of equal value; keep the quickest.
                key = (after, clusters, round(value_mm * 1e8))
                if key not in twins:
                    twins[key] = len(labels)
                    link.append(waiting[after])
                    waiting[after] = len(labels)
                    labels.append(label)
                elif clock < labels[twins[key]][0]:
                    labels[twins[key]] = label

    value_mm, path = -best[1], []
    while best[3] >= 0:
        path.append((best[3], best[4]))
        best = labels[best[5]]
    return value_mm, path


@compiled()
def _undominated(
    labels: list[tuple[float, float, int, int, int, int]], front: list[int], most: int
) -> list[int]:
    """The empty label, and those that no quicker one with as many clusters equals in value."""
    kept, least_loss = [0], np.full(most + 1, np.inf)
    for i in np.argsort(np.array([labels[index][0] for index in front])):
        _, loss_mm, clusters = labels[front[i]][:3]
        if front[i] and loss_mm < least_loss[clusters]:
            least_loss[clusters] = loss_mm
            kept.append(front[i])
    return kept

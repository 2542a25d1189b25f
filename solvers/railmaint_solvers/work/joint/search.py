"""The search for the best schedule: a sweep, then a few slots at a time planned anew."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from railmaint_solvers.work.joint.bound import lower_bound
from railmaint_solvers.work.joint.branching import branch
from railmaint_solvers.work.joint.exhaustive import MAX_SITES, Exhaustive
from railmaint_solvers.work.joint.schedule import Job, Route, Schedule
from railmaint_solvers.work.joint.sweep import sweep

# Limits on the work: the slots of one plan, the states of the first sweep and of each later
# one, and the number of those.
_MAX_SLOTS = 124
_FIRST_STATES, _LATER_STATES, _MAX_MOVES = 20_000_000, 400_000, 60


def search(job: Job, rival: Callable[[], list[Route]]) -> tuple[Schedule, float]:
    """The best schedule found, and a lower bound that equals its cost if it is proved optimal.

    The schedule is at least as good as the routes of ``rival``, where those can be booked.
    """
    nothing = job.scheduled([])
    if not job.max_slots:
        return nothing, nothing.cost
    slots = min(job.max_slots, _MAX_SLOTS)
    bounds, price = lower_bound(job, slots)
    beyond = (slots + 1) * job.timetable.month.cost_per_slot if slots < job.max_slots else math.inf
    bounds = np.append(bounds, beyond).clip(min=0)
    # A bound is a difference of sums of worth, and has their rounding.
    rounding = 1e-6 + 1e-13 * nothing.cost

    best, bound = nothing, float(bounds.min())
    for routes in sweep(job.sites, job.rates, job.timetable, slots, price, _FIRST_STATES // slots):
        best = _better(best, _as_many_as_fit(job, routes))
    if best.cost > bound + rounding and len(job.sites.weight) <= MAX_SITES:
        exhaustive = Exhaustive(job, best)
        exhaustive.search()
        best = exhaustive.best
        bound = best.cost if exhaustive.is_complete else bound
    for count in range(1, slots + 1):
        is_open = best.cost > max(bound, bounds[count]) + rounding
        if is_open and (found := branch(job, count, price, best.cost)):
            bounds[count] = max(bounds[count], found[0])
            best = _better(best, job.scheduled(sorted(found[1])))
    bound = max(bound, float(bounds.min()))
    if best.cost > bound + rounding:
        best = _improved(job, _better(best, job.scheduled(rival())), price, bound + rounding)
    return best, bound if best.cost > bound + rounding else best.cost


def _better(best: Schedule, other: Schedule) -> Schedule:
    return other if other.beats(best.cost) else best


def _as_many_as_fit(job: Job, routes: list[Route]) -> Schedule:
    """The sweep prices each closure by itself, so together they may not fit in the month."""
    routes = sorted(routes, key=lambda route: job.sites.weight[job.left_by([route])].sum())
    while (schedule := job.scheduled(sorted(routes))).cost == math.inf:
        routes.pop()
    return schedule


def _improved(job: Job, best: Schedule, price: float, bound: float) -> Schedule:
    """``best`` after moves that each plan a few of its slots anew, and one more if allowed."""
    tried: set[tuple[Route, ...]] = set()
    while len(tried) < _MAX_MOVES and best.cost > bound:
        freed = next((each for each in _neighbourhoods(best) if each not in tried), None)
        if freed is None:
            break
        tried.add(freed)
        kept = {a: b for a, b in zip(best.routes, best.closures, strict=True) if a not in freed}
        slots = min(len(freed) + 1, job.max_slots - len(kept))
        if not slots:
            continue
        sites, timetable = job.sites.where(job.left_by(kept)), job.timetable.without(kept.values())
        for routes in sweep(sites, job.rates, timetable, slots, price, _LATER_STATES // slots):
            if set(routes) != set(freed):
                best = _better(best, job.scheduled(sorted([*kept, *routes])))
    return best


def _neighbourhoods(schedule: Schedule) -> Iterator[tuple[Route, ...]]:
    yield ()
    yield from pairwise(schedule.routes)
    yield from ((route,) for route in schedule.routes)

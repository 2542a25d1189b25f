"""The search for the best schedule: a sweep, then a few slots at a time planned anew."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from railmaint_solvers.work.joint.bound import lower_bound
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
    bound, price = lower_bound(job, slots)
    bound = max(bound, 0.0)
    if slots < job.max_slots:
        bound = min(bound, (slots + 1) * job.timetable.month.cost_per_slot)

    def is_optimal(schedule: Schedule) -> bool:
        # The bound is a difference of sums of worth, and has their rounding.
        return schedule.cost <= bound + 1e-6 + 1e-13 * nothing.cost

    best = nothing
    for routes in sweep(job.sites, job.rates, job.timetable, slots, price, _FIRST_STATES // slots):
        best = _better(best, _as_many_as_fit(job, routes))
    if not is_optimal(best) and len(job.sites.weight) <= MAX_SITES:
        exhaustive = Exhaustive(job, best)
        exhaustive.search()
        best = exhaustive.best
        bound = best.cost if exhaustive.is_complete else bound
    if not is_optimal(best):
        best = _improved(job, _better(best, job.scheduled(rival())), price, is_optimal)
    return best, best.cost if is_optimal(best) else bound


def _better(best: Schedule, other: Schedule) -> Schedule:
    return other if other.beats(best.cost) else best


def _as_many_as_fit(job: Job, routes: list[Route]) -> Schedule:
    """The sweep prices each closure by itself, so together they may not fit in the month."""
    routes = sorted(routes, key=lambda route: job.sites.weight[job.left_by([route])].sum())
    while (schedule := job.scheduled(sorted(routes))).cost == math.inf:
        routes.pop()
    return schedule


def _improved(
    job: Job, best: Schedule, price: float, is_optimal: Callable[[Schedule], bool]
) -> Schedule:
    """``best`` after moves that each plan a few of its slots anew, and one more if allowed."""
    tried: set[tuple[Route, ...]] = set()
    while len(tried) < _MAX_MOVES and not is_optimal(best):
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

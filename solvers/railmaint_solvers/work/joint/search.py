"""The search for the best solution, by four methods in turn until one meets the lower bound."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from railmaint_solvers.work.joint.bound import lower_bound
from railmaint_solvers.work.joint.branching import branch
from railmaint_solvers.work.joint.exhaustive import MAX_SITES, Exhaustive
from railmaint_solvers.work.joint.solution import Instance, Route, Solution
from railmaint_solvers.work.joint.sweep import sweep

# Limits on the work.
_MAX_SLOTS = 124
_MAX_MOVES = 60
_STATES_OF_FIRST_SWEEP = 20_000_000
_STATES_OF_A_MOVE = 400_000


def search(instance: Instance, fallback: Callable[[], list[Route]]) -> tuple[Solution, float]:
    """Find the cheapest routes and their closures.

    Args:
        instance: The problem.
        fallback: Gives routes to beat. It is called only if no plan is proved optimal before.

    Returns:
        The best solution found, and a lower bound that equals its cost if it is proved optimal.
    """
    nothing = instance.solution_for([])
    if not instance.max_slots:
        return nothing, nothing.cost
    slots = min(instance.max_slots, _MAX_SLOTS)
    # A bound for each number of slots, and a last one for more slots than are searched.
    bounds, price = lower_bound(instance, slots)
    beyond = (
        (slots + 1) * instance.open_hours.month.cost_per_slot
        if slots < instance.max_slots
        else math.inf
    )
    bounds = np.append(bounds, beyond).clip(min=0)
    bound = float(bounds.min())
    # A bound is a difference of sums of worth, and has their rounding.
    rounding = 1e-6 + 1e-13 * nothing.cost

    best = nothing
    for routes in sweep(
        instance.sites,
        instance.rates,
        instance.open_hours,
        slots,
        price,
        _STATES_OF_FIRST_SWEEP // slots,
    ):
        best = _better(best, _as_many_as_fit(instance, routes))

    if best.cost > bound + rounding and len(instance.sites.weight) <= MAX_SITES:
        exhaustive = Exhaustive(instance, best)
        exhaustive.search()
        best = exhaustive.best
        if exhaustive.is_complete:
            bound = best.cost

    for count in range(1, slots + 1):
        could_be_cheaper = best.cost > max(bound, bounds[count]) + rounding
        if could_be_cheaper and (found := branch(instance, count, price, best.cost)):
            tighter_bound, routes = found
            bounds[count] = max(bounds[count], tighter_bound)
            best = _better(best, instance.solution_for(sorted(routes)))
    bound = max(bound, float(bounds.min()))

    if best.cost > bound + rounding:
        best = _better(best, instance.solution_for(fallback()))
        best = _improved(instance, best, price, bound + rounding)
    return best, bound if best.cost > bound + rounding else best.cost


def _better(best: Solution, other: Solution) -> Solution:
    return other if other.beats(best.cost) else best


def _as_many_as_fit(instance: Instance, routes: list[Route]) -> Solution:
    """The sweep prices each closure by itself, so together they may not fit in the month."""
    routes = sorted(
        routes, key=lambda route: instance.sites.weight[instance.left_by([route])].sum()
    )
    while (solution := instance.solution_for(sorted(routes))).cost == math.inf:
        routes.pop()
    return solution


def _improved(instance: Instance, best: Solution, price: float, bound: float) -> Solution:
    """Local search. Each move frees up to two slots, and sweeps again for them and for one more."""
    tried: set[tuple[Route, ...]] = set()
    while len(tried) < _MAX_MOVES and best.cost > bound:
        freed = next((each for each in _neighbourhoods(best) if each not in tried), None)
        if freed is None:
            break
        tried.add(freed)
        booked = zip(best.routes, best.closures, strict=True)
        kept = {route: closure for route, closure in booked if route not in freed}
        slots = min(len(freed) + 1, instance.max_slots - len(kept))
        if not slots:
            continue
        sites = instance.sites.where(instance.left_by(kept))
        open_hours = instance.open_hours.without(kept.values())
        for routes in sweep(
            sites, instance.rates, open_hours, slots, price, _STATES_OF_A_MOVE // slots
        ):
            if set(routes) != set(freed):
                best = _better(best, instance.solution_for(sorted([*kept, *routes])))
    return best


def _neighbourhoods(solution: Solution) -> Iterator[tuple[Route, ...]]:
    """The routes that a move may free: none, two neighbours, or one."""
    yield ()
    yield from pairwise(solution.routes)
    yield from ((route,) for route in solution.routes)

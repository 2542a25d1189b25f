"""The cheapest plan for one life of a rail, by best-first branch and bound on its grindings."""

import heapq
from typing import NamedTuple

import numpy as np

from railmaint_env.model import GRIND, NOTHING, REPLACE, Floats, Ints, compiled
from railmaint_solvers.bounds.search.lattice import costs_to_go, plain_costs_to_go
from railmaint_solvers.bounds.search.problem import Life, play_month


class _Point(NamedTuple):
    """Where some plan stands at the start of a month."""

    month: int
    ground: int
    spent: float
    length_mm: Floats


@compiled()
def cheapest_plan(life: Life, tolerance: float, max_nodes: int) -> tuple[float, float, Ints]:
    """A cost that no plan beats; then the cost and the actions of the best plan found.

    The search ends when the two costs are within ``tolerance``, or after ``max_nodes``. A node
    holds the plans that share their grindings up to some month.
    """
    months = len(life.toll)
    plan, best_plan = np.zeros(months, np.int64), np.zeros(months, np.int64)
    start = _Point(life.first_month, 0, 0.0, life.start_mm)
    known = plain_costs_to_go(life)
    best = _dive(life, start, known, plan, np.inf, best_plan)
    known = costs_to_go(life, start.month, 0, start.length_mm, known, best)
    best = _dive(life, start, known, plan, best, best_plan)

    # A node is its bound, its parent among those opened, and the month of its last grinding.
    waiting, opened = [(known[start.month, 0], -1, -1)], [(-1, -1)]
    while waiting and waiting[0][0] < best - tolerance and len(opened) <= max_nodes:
        bound, parent, last = heapq.heappop(waiting)
        opened.append((parent, last))
        plan[:] = NOTHING
        month = last
        while parent >= 0:
            plan[month] = GRIND
            parent, month = opened[parent]
        point = _follow(life, plan, max(last + 1, start.month))
        to_go = costs_to_go(
            life, point.month, point.ground, point.length_mm, known, best - point.spent
        )
        if last < 0:
            known = to_go
        if point.spent + to_go[point.month, point.ground] >= best:
            continue
        best = _dive(life, point, to_go, plan, best, best_plan)
        best, promises = _wait(life, point, to_go, plan, best, best_plan)
        for month in range(point.month, months):
            if promises[month] < best:
                heapq.heappush(waiting, (max(promises[month], bound), len(opened) - 1, month))
    return min(best, waiting[0][0]) if waiting else best, best, best_plan


@compiled()
def _follow(life: Life, plan: Ints, end: int) -> _Point:
    before, after, ground, spent = life.start_mm.copy(), life.start_mm.copy(), 0, 0.0
    for month in range(life.first_month, end):
        spent += play_month(life, month, ground, plan[month], before, after, False)
        before, after, ground = after, before, ground + plan[month]
    return _Point(end, ground, spent, before)


@compiled()
def _dive(
    life: Life, point: _Point, to_go: Floats, plan: Ints, best: float, best_plan: Ints
) -> float:
    """Take the most promising action in each month, in the hope of a plan that beats ``best``."""
    _, ground, spent, before = point
    after = np.empty((2, 2, len(before)))
    for month in range(point.month, len(plan)):
        best = _stop(life, month, spent, plan, best, best_plan)
        least, cost = np.inf, 0.0
        for action in range(GRIND + (ground < life.grindings_left)):
            if to_go[month + 1, ground + action] < np.inf:
                now = play_month(
                    life, month, ground, action, before, after[month % 2, action], False
                )
                if now + to_go[month + 1, ground + action] < least:
                    least, cost, plan[month] = now + to_go[month + 1, ground + action], now, action
        if spent + least >= best:
            return best
        ground, spent, before = ground + plan[month], spent + cost, after[month % 2, plan[month]]
    return _stop(life, len(plan), spent, plan, best, best_plan)


@compiled()
def _wait(
    life: Life, point: _Point, to_go: Floats, plan: Ints, best: float, best_plan: Ints
) -> tuple[float, Floats]:
    """Try the plans that grind no more, and bound those that grind next in each month."""
    _, ground, spent, before = point
    before, after, promises = before.copy(), before.copy(), np.full(len(plan), np.inf)
    plan[point.month :] = NOTHING
    for month in range(point.month, len(plan)):
        if spent + to_go[month, ground] >= best:
            return best, promises
        best = _stop(life, month, spent, plan, best, best_plan)
        if ground < life.grindings_left and spent + to_go[month + 1, ground + 1] < best:
            cost = play_month(life, month, ground, GRIND, before, after, False)
            promises[month] = spent + cost + to_go[month + 1, ground + 1]
        spent += play_month(life, month, ground, NOTHING, before, after, False)
        before, after = after, before
    return _stop(life, len(plan), spent, plan, best, best_plan), promises


@compiled(allocates=False)
def _stop(life: Life, month: int, spent: float, plan: Ints, best: float, best_plan: Ints) -> float:
    """End the life in ``month``, by a replacement or at the horizon, if that beats ``best``."""
    total = float(spent + life.renewal[month])
    if total >= best:
        return best
    for i in range(len(plan)):
        best_plan[i] = plan[i] if i < month else REPLACE if i == month else NOTHING
    return total

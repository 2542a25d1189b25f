"""The cheapest plan for one life of a rail, by branch and bound over its grindings."""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import GRIND, NOTHING, REPLACE, Ints
from railmaint_solvers.bounds.search.problem import Life, play_month
from railmaint_solvers.bounds.search.relaxation import Relaxation, grid_index


@compiled()
def cheapest_plan(
    life: Life, relaxation: Relaxation, tolerance: float, nodes: int
) -> tuple[float, Ints, int]:
    """A cost that no plan beats, the best plan found, and what is left of ``nodes``.

    If any are left, that plan costs no more than ``tolerance`` more.
    """
    first, months = life.first_month, len(life.toll)
    # Depth first, with two slots a month for the children that wait their turn.
    length_mm = np.empty((months + 1, 2, len(life.start_mm)))
    for i, start_mm in enumerate(life.start_mm):
        length_mm[first, NOTHING, i] = start_mm
    plan, best_plan = np.zeros(months, np.int64), np.zeros(months, np.int64)
    best = least_dropped = np.inf
    stack = [(-np.inf, first, NOTHING, 0, 0.0)]
    while stack:
        promise, month, last, ground, spent = stack.pop()
        if promise >= best - tolerance or nodes <= 0:
            least_dropped = min(least_dropped, promise)
            continue
        nodes -= 1
        if month > first:
            plan[month - 1] = last
        if spent + life.renewal[month] < best:
            best = spent + life.renewal[month]
            for i in range(months):
                best_plan[i] = plan[i] if i < month else REPLACE if i == month else NOTHING
        if month == months:
            continue

        waiting = len(stack)
        for action in range(GRIND + (ground < life.grindings_left)):
            before, after = length_mm[month, last], length_mm[month + 1, action]
            cost, mean_mm = play_month(life, month, ground, action, before, after)
            point = grid_index(mean_mm, relaxation.top_mm)
            promise = spent + cost + relaxation.to_go[month + 1, ground + action, point]
            if promise < best:
                stack.append((promise, month + 1, action, ground + action, spent + cost))
        if len(stack) == waiting + 2 and stack[-1][0] > stack[-2][0]:
            stack[-1], stack[-2] = stack[-2], stack[-1]
    return min(best, least_dropped), best_plan, nodes

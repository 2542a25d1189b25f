"""The cheapest plan for one life of a rail, by branch and bound over its grindings."""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import NOTHING, REPLACE, Ints
from railmaint_solvers.bounds.search.problem import Life, play_month
from railmaint_solvers.bounds.search.relaxation import Relaxation, grid_index


@compiled()
def cheapest_plan(
    life: Life, relaxation: Relaxation, tolerance: float, nodes: int
) -> tuple[float, Ints, int]:
    """Search the months in which to grind, and the month in which to replace.

    Args:
        life: The life, with its renewals filled in.
        relaxation: Lower bounds on the cost to go.
        tolerance: A branch is dropped unless it could save more than this.
        nodes: The most nodes to visit.

    Returns:
        A lower bound on the cost of any plan, the best plan found, and the nodes that are left. If
        any are left, that plan costs at most ``tolerance`` more than the bound.
    """
    first = life.first_month
    months = len(life.dual_penalty)
    # The search is depth first, so each month needs room for only two nodes: one for each action.
    length_mm = np.empty((months + 1, 2, len(life.start_mm)))
    for i, start_mm in enumerate(life.start_mm):
        length_mm[first, NOTHING, i] = start_mm
    plan = np.zeros(months, np.int64)
    best_plan = np.zeros(months, np.int64)
    best_cost = np.inf
    least_dropped = np.inf
    # A node is its lower bound, its month, the last action, the grindings done and the cost so far.
    stack = [(-np.inf, first, NOTHING, 0, 0.0)]
    while stack:
        lower_bound, month, last_action, grindings_done, spent = stack.pop()
        if lower_bound >= best_cost - tolerance or nodes <= 0:
            least_dropped = min(least_dropped, lower_bound)
            continue
        nodes -= 1
        if month > first:
            plan[month - 1] = last_action
        if spent + life.renewal[month] < best_cost:  # the life can end here
            best_cost = spent + life.renewal[month]
            for i in range(months):
                best_plan[i] = plan[i] if i < month else REPLACE if i == month else NOTHING
        if month == months:
            continue

        stacked = len(stack)
        actions = 2 if grindings_done < life.grindings_left else 1
        for action in range(actions):
            before = length_mm[month, last_action]
            after = length_mm[month + 1, action]
            cost, mean_mm = play_month(life, month, grindings_done, action, before, after)
            point = grid_index(mean_mm, relaxation.top_mm)
            lower_bound = spent + cost + relaxation.to_go[month + 1, grindings_done + action, point]
            if lower_bound < best_cost:
                stack.append(
                    (lower_bound, month + 1, action, grindings_done + action, spent + cost)
                )
        # Of two children, the one with the lower bound is visited first.
        if len(stack) == stacked + 2 and stack[-1][0] > stack[-2][0]:
            stack.append(stack.pop(-2))
    return min(best_cost, least_dropped), best_plan, nodes

"""The cheapest plan of a rail with few grindings left, found by trying every plan."""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import GRIND, NOTHING
from railmaint_solvers.bounds.search.ending import Ending, ending_cost
from railmaint_solvers.bounds.search.problem import Life, play_month
from railmaint_solvers.bounds.search.relaxation import Relaxation


@compiled()
def least_cost(life: Life, relaxation: Relaxation, ending: Ending) -> float:
    """Try every plan up to its last grinding, and price the months after that with ``ending``.

    Args:
        life: The life, with its renewals and dual penalties filled in.
        relaxation: The model of the section's mean.
        ending: The futures over which the last months are averaged.

    Returns:
        The least cost.
    """
    months = len(life.dual_penalty)
    # Dual penalties can be negative. This is the most that they can give back from each month on.
    rebate = np.zeros(months + 1)
    for month in range(months - 1, -1, -1):
        for penalty in life.dual_penalty[month].flat:
            rebate[month] = max(rebate[month], rebate[month + 1] - min(penalty, 0.0))
    length_mm = np.empty((months + 1, 2, len(life.start_mm)))
    for i, start_mm in enumerate(life.start_mm):
        length_mm[0, NOTHING, i] = start_mm
    best = np.inf
    stack = [(0, NOTHING, 0, 0.0)]
    while stack:
        month, last_action, grindings_done, spent = stack.pop()
        before = length_mm[month, last_action]
        if spent - rebate[month] >= best:
            continue
        if month < months and grindings_done == life.grindings_left:
            best = min(best, spent + ending_cost(life, relaxation, ending, month, before))
            continue
        best = min(best, spent + life.renewal[month])
        if month == months:
            continue
        for action in range(GRIND + 1):
            cost, _ = play_month(
                life, month, grindings_done, action, before, length_mm[month + 1, action]
            )
            stack.append((month + 1, action, grindings_done + action, spent + cost))
    return float(best)

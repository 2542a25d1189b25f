"""The cheapest plan of a rail with few grindings left, where the ending is not foreseen."""

import numpy as np

from railmaint_env.compiled import compiled
from railmaint_env.model import GRIND, NOTHING
from railmaint_solvers.bounds.search.ending import Ending, ending_cost
from railmaint_solvers.bounds.search.problem import Life, play_month
from railmaint_solvers.bounds.search.relaxation import Relaxation


@compiled()
def least_cost(life: Life, relaxation: Relaxation, ending: Ending) -> float:
    """Try every plan up to its last grinding. Only those that the tolls cannot save are dropped."""
    months = len(life.toll)
    rebate = np.zeros(months + 1)
    for month in range(months - 1, -1, -1):
        for toll in life.toll[month].flat:
            rebate[month] = max(rebate[month], rebate[month + 1] - min(toll, 0.0))
    length_mm = np.empty((months + 1, 2, len(life.start_mm)))
    for i, start_mm in enumerate(life.start_mm):
        length_mm[0, NOTHING, i] = start_mm
    best, stack = np.inf, [(0, NOTHING, 0, 0.0)]
    while stack:
        month, last, ground, spent = stack.pop()
        before = length_mm[month, last]
        if spent - rebate[month] >= best:
            continue
        if month < months and ground == life.grindings_left:
            best = min(best, spent + ending_cost(life, relaxation, ending, month, before))
            continue
        best = min(best, spent + life.renewal[month])
        if month == months:
            continue
        for action in range(GRIND + 1):
            cost, _ = play_month(life, month, ground, action, before, length_mm[month + 1, action])
            stack.append((month + 1, action, ground + action, spent + cost))
    return float(best)

"""A lower bound on the cost to go, from one set of lengths for each month and number of grindings.

Where two plans meet in a cell, each squat keeps the shorter of its two lengths. No plan through
the cell has a shorter squat, so none pays less for the next month than the cell does.
"""

import numpy as np

from railmaint_env.model import GRIND, NOTHING, Floats, compiled
from railmaint_solvers.bounds.search.problem import Life, play_month


@compiled()
def plain_costs_to_go(life: Life) -> Floats:
    """By month and grindings done: the least that prices and tolls alone add up to from there."""
    edges = np.empty((len(life.toll), life.grindings_left + 1, 2))
    for month in range(len(edges)):
        for ground in range(life.grindings_left + 1):
            edges[month, ground, NOTHING] = life.toll[month, ground]
            edges[month, ground, GRIND] = life.terms.grinding_cost
    return _cheapest_paths(life, life.first_month, edges)


@compiled()
def costs_to_go(
    life: Life, first: int, first_ground: int, length_mm: Floats, known: Floats, budget: float
) -> Floats:
    """A bound by month and grindings done, for the plans from ``length_mm`` in month ``first``.

    It holds for those that cost less than ``budget`` from there. Steps that the earlier bound
    ``known`` shows to be dearer are left out, which keeps their lengths out of the cells.
    """
    months, levels = len(life.toll), life.grindings_left + 1
    edges = np.full((months, levels, 2), np.inf)
    spent = np.full((months + 1, levels), np.inf)
    cells, trial_mm = np.empty((2, levels, len(length_mm))), np.empty(len(length_mm))
    spent[first, first_ground] = 0.0
    _copy(length_mm, cells[first % 2, first_ground], life.born[first], False)
    for month in range(first, months):
        for action in range(GRIND + 1):
            for ground in range(first_ground, levels - action):
                then = ground + action
                room = budget - spent[month, ground] - known[month + 1, then]
                if not room > (life.terms.grinding_cost if action else life.toll[month, ground]):
                    continue
                before, cell = cells[month % 2, ground], cells[1 - month % 2, then]
                after = trial_mm if action else cell
                cost = play_month(life, month, ground, action, before, after, True)
                if cost < room:
                    if action:
                        _copy(after, cell, life.born[month + 1], spent[month + 1, then] < np.inf)
                    edges[month, ground, action] = cost
                    total = spent[month, ground] + cost
                    spent[month + 1, then] = min(spent[month + 1, then], total)
    return _cheapest_paths(life, first, edges)


@compiled(allocates=False)
def _copy(source: Floats, target: Floats, count: int, if_shorter: bool) -> None:
    for i in range(count):
        target[i] = target[i] if if_shorter and target[i] < source[i] else source[i]


@compiled()
def _cheapest_paths(life: Life, first: int, edges: Floats) -> Floats:
    months, levels, _ = edges.shape
    to_go = np.zeros((months + 1, levels))
    for month in range(months - 1, first - 1, -1):
        for ground in range(levels):
            least = life.renewal[month]
            for action in range(min(GRIND + 1, levels - ground)):
                least = min(least, edges[month, ground, action] + to_go[month + 1, ground + action])
            to_go[month, ground] = least
    return to_go

"""One section's optimal plan for a known future, by branch and bound.

A replacement wipes out the past, so the cost to go after one depends on its month alone. These
costs are found from the last month back, each by a search over the grindings up to the next
replacement.
"""

from typing import NamedTuple

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    Floats,
    Ints,
    SolverError,
    advance,
    compiled,
    squat_laws,
    squat_limit_mm,
    summarise,
)
from railmaint_env.simulation import Rules, SectionFuture, rules_of
from railmaint_solvers.bounds.hindsight.relaxation import (
    GRID_POINTS,
    bound_month,
    grid_index,
    lower_laws,
)

MAX_MONTHS = 120
_MAX_NODES = 200_000_000


class _Known(NamedTuple):
    """A section's future, its rules, and the costs to go that have been found so far."""

    birth_mm: Floats
    born: Ints
    growth: Ints
    laws: Floats
    rules: Rules
    bound: Floats
    renewal: Floats


def optimal_plan(
    scenario: Scenario, future: SectionFuture, grindings_used: int
) -> tuple[float, Ints]:
    """The least cost of keeping the limits, and the actions that reach it."""
    months = len(future.growth)
    laws, rules = squat_laws(scenario), rules_of(scenario)
    lower = lower_laws(laws, future.length_mm, future.growth, rules)
    bound = np.zeros((months + 1, scenario.grinding.max_grindings + 1, GRID_POINTS))
    renewal = np.full(months, np.inf)
    plans = np.zeros((months + 1, months), np.int64)
    known = _Known(future.length_mm, future.born, future.growth, laws, rules, bound, renewal)
    nodes = _MAX_NODES

    def search(month: int, used: int) -> float:
        nonlocal nodes
        cost, nodes = _search(known, month, used, plans[month], nodes)
        if nodes < 0:
            raise SolverError(f"no optimum was proved within {_MAX_NODES:,} nodes, so no bound")
        return cost

    for month in reversed(range(months)):
        new_mm = future.length_mm[future.born[month] : future.born[month + 1]]
        mean_mm = new_mm.sum() / max(future.born[month + 1], 1)
        if mean_mm <= scenario.limits.mean_mm and (new_mm <= squat_limit_mm(scenario)).all():
            renewal[month] = scenario.costs.per_replacement + mean_mm + search(month + 1, 0)
        rate = future.growth[month]
        bound_month(bound, month, lower[rate], future.born, new_mm.sum(), renewal[month], rules)
    cost = search(0, grindings_used)
    if np.isinf(cost):
        raise InputError("no plan keeps the limits, even with the future known")

    plan = plans[0].copy()
    for month in range(months):
        if plan[month] == REPLACE:
            plan[month + 1 :] = plans[month + 1, month + 1 :]
    return cost, plan


@compiled()
def _search(
    known: _Known,
    first: int,
    grindings_used: int,
    best_plan: Ints,
    nodes: int,
) -> tuple[float, int]:
    """The cost to go from month ``first``, which is the start or follows a replacement.

    It writes the actions up to the next replacement, and returns what is left of ``nodes``.
    """
    birth_mm, born, growth, laws, rules, bound, renewal = known
    rule, months = rules[0], len(growth)
    # Depth first, with two slots a month for the children that wait their turn.
    length_mm = np.empty((months + 1, 2, len(birth_mm)))
    length_mm[first, 0] = birth_mm
    if first:
        length_mm[first, 0, : born[first - 1]] = 0.0
    plan, best = np.zeros(months, np.int64), np.inf
    stack = [(0.0, first, NOTHING, grindings_used, 0.0)]
    while stack and nodes >= 0:
        promise, month, last, used, cost = stack.pop()
        if promise >= best:
            continue
        nodes -= 1
        if month > first:
            plan[month - 1] = last
        total = cost if month == months else cost + renewal[month]
        if total < best:
            best = total
            best_plan[:month] = plan[:month]
            best_plan[month : month + 1] = REPLACE
        if month == months:
            continue

        old, count, waiting = born[month], born[month + 1], len(stack)
        for action in range(GRIND + (used < rule.max_grindings)):
            source, child_mm = length_mm[month, last], length_mm[month + 1, action]
            for i in range(old):
                child_mm[i] = source[i]
            for i in range(old, count):
                child_mm[i] = birth_mm[i]
            advance(child_mm[:old], action, laws[growth[month]])
            mean_mm, longest_mm, _, _ = summarise(child_mm[:count], np.inf)
            if mean_mm <= rule.mean_limit_mm and longest_mm <= rule.squat_limit_mm:
                spent = cost + mean_mm + action * rule.grinding_cost
                ahead = bound[month + 1, used + action, grid_index(mean_mm, rule.mean_limit_mm)]
                stack.append((spent + ahead, month + 1, action, used + action, spent))
        if len(stack) == waiting + 2 and stack[-1][0] > stack[-2][0]:
            stack[-1], stack[-2] = stack[-2], stack[-1]
    return best, nodes

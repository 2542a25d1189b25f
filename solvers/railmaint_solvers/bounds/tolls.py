"""Tolls that take back what luck gives, so that knowing the future gains a plan little.

The life-cycle planner's value function says what each draw is worth to a rail that the planner
tends. A toll is the expected value less the drawn one, so its mean is 0 however wrong they are.
"""

import numpy as np

from railmaint_env.model import AVERAGE, GRIND, REPLACE, Floats, Ints, advanced
from railmaint_solvers.agents.lifecycle.lookahead import LookAhead
from railmaint_solvers.agents.lifecycle.risk import Risk
from railmaint_solvers.bounds.search.problem import Life


def tolls(life: Life, growth: Ints, look_ahead: LookAhead, risk: Risk) -> Floats:
    """The toll on each draw of ``growth``, which depends on no later draw.

    The planner uses up a draw only when it waits. Those that it leaves are free.
    """
    months, factor = len(growth), life.terms.growth_factor

    def best(length_mm: Floats, left: int, month: int) -> tuple[float, int]:
        excess, guard = risk.assess(length_mm, factor, 0)
        plans = look_ahead.prospects(length_mm, left, months - month, guard)
        pick = np.lexsort((plans.cost, excess[plans.first_action]))[0]
        return plans.cost[pick], plans.first_action[pick]

    toll, waited = np.zeros(months), 0
    length_mm, left = life.start_mm[: life.born[0]], life.grindings_left
    _, action = best(length_mm, left, 0)
    for month in range(months - 1):
        if action == REPLACE:
            break
        new_mm = life.start_mm[life.born[month] : life.born[month + 1]]
        ahead_mm = [
            np.append(advanced(length_mm, action, law, factor), new_mm) for law in life.laws
        ]
        if action == GRIND:
            length_mm, left = ahead_mm[AVERAGE], left - 1
            _, action = best(length_mm, left, month + 1)
            continue
        values, actions = zip(*(best(each, left, month + 1) for each in ahead_mm), strict=True)
        drawn = growth[waited]
        toll[waited] = life.chances @ values - values[drawn]
        length_mm, action, waited = ahead_mm[drawn], actions[drawn], waited + 1
    return toll

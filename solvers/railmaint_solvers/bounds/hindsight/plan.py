"""One section's optimal plan for a known future."""

import math

from railmaint_env import InputError, Scenario
from railmaint_env.model import REPLACE, Ints
from railmaint_env.simulation import SectionFuture
from railmaint_solvers.bounds.search.branching import cheapest_plan
from railmaint_solvers.bounds.search.problem import Life, life_of
from railmaint_solvers.bounds.search.relaxation import relaxation_of
from railmaint_solvers.bounds.search.renewal import fill_renewals, first_life

_MAX_NODES = 200_000_000


def optimal_plan(
    scenario: Scenario, section: int, future: SectionFuture, grindings_used: int
) -> tuple[float, Ints]:
    """The least cost of keeping the limits, and the actions that reach it."""
    life = life_of(scenario, section, future)
    relaxation, nodes = relaxation_of(life), _MAX_NODES
    plans: dict[int, Ints] = {}

    def cost_of(life: Life) -> float:
        nonlocal nodes
        cost, plans[life.first_month], nodes = cheapest_plan(life, relaxation, 0.0, nodes)
        if not nodes:
            raise InputError(
                f"hindsight proved no optimum within {_MAX_NODES:,} nodes, so it gives no bound; "
                "lower horizon_months or grinding.max_grindings"
            )
        return cost

    fill_renewals(life, relaxation, cost_of)
    left = scenario.grinding.max_grindings - int(grindings_used)
    cost = cost_of(first_life(life, relaxation, left))
    if math.isinf(cost):
        raise InputError("no plan keeps the limits, even with the future known")

    plan = plans[0]
    for month in range(len(plan)):
        if plan[month] == REPLACE:
            plan[month + 1 :] = plans[month + 1][month + 1 :]
    return cost, plan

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
    """The cheapest way to keep one section within its limits.

    Args:
        scenario: The scenario.
        section: The section's index.
        future: Its squats, new squats and growth.
        grindings_used: Its wear at the start.

    Returns:
        The least cost, and each month's action.

    Raises:
        InputError: If no plan keeps the limits, or the search runs out of nodes.
    """
    life = life_of(scenario, section, future)
    relaxation = relaxation_of(life)
    nodes = _MAX_NODES
    plans: dict[int, Ints] = {}  # by the first month of a life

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

    # After each replacement, the plan of the life that starts in the next month takes over.
    plan = plans[0]
    for month in range(len(plan)):
        if plan[month] == REPLACE:
            plan[month + 1 :] = plans[month + 1][month + 1 :]
    return cost, plan

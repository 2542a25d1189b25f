"""What a replacement costs in each month, with all that follows it.

A replacement wipes out the past, so that cost depends on its month alone. These costs are found
from the last month back, each by a search up to the next replacement.
"""

from collections.abc import Callable

from railmaint_env import InputError, Scenario
from railmaint_env.model import has_route_costs
from railmaint_solvers.bounds.search.problem import Life
from railmaint_solvers.bounds.search.relaxation import Relaxation, bound_month

MAX_MONTHS = 120


def require_searchable(scenario: Scenario, name: str) -> None:
    """Refuse a scenario whose cost the search would get wrong, or that it could not finish."""
    if has_route_costs(scenario):
        raise InputError(
            f"{name} proves no bound with spot_repair, speed_restrictions, campaigns or "
            "rail_value enabled, as it knows only the paper's costs"
        )
    if scenario.horizon_months > MAX_MONTHS:
        raise InputError(
            f"{name} proves no bound for more than {MAX_MONTHS} months, "
            f"and horizon_months is {scenario.horizon_months}"
        )


def fill_renewals(life: Life, relaxation: Relaxation, cost_of: Callable[[Life], float]) -> None:
    """Fill in ``life.renewal`` and the costs to go, given the cost of each later life."""
    terms = life.terms
    for month in reversed(range(len(life.toll))):
        old, count = life.born[month : month + 2].tolist()
        start_mm = life.start_mm.copy()
        start_mm[:old] = 0.0
        new_mm = start_mm[old:count].tolist()
        mean_mm = sum(new_mm) / max(count, 1)
        cost = terms.replacement_cost + mean_mm
        if mean_mm > terms.mean_limit_mm or max(new_mm, default=0.0) > terms.squat_limit_mm:
            cost += terms.penalty
        later = life._replace(first_month=month + 1, start_mm=start_mm)
        life.renewal[month] = cost + cost_of(later)
        bound_month(life, relaxation, month)


def first_life(life: Life, relaxation: Relaxation, grindings_left: int) -> Life:
    """``life`` with only so many grindings left. The costs to go are filled in again for it."""
    life = life._replace(grindings_left=min(grindings_left, life.grindings_left))
    for month in reversed(range(len(life.toll))):
        bound_month(life, relaxation, month)
    return life

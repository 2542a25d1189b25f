"""What a replacement costs in each month, with all that follows it.

A replacement wipes out the past, so that cost depends on its month alone. These costs are found
from the last month back, each by a search up to the next replacement.
"""

from collections.abc import Callable

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import has_route_costs
from railmaint_solvers.bounds.search.problem import Life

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


def with_renewals(life: Life, cost_of: Callable[[Life], float]) -> Life:
    """``life`` with its ``renewal`` filled in, given the cost of each later life."""
    life, terms = life._replace(renewal=life.renewal.copy()), life.terms
    for month in reversed(range(len(life.toll))):
        old, count = life.born[month : month + 2].tolist()
        start_mm = np.concatenate([np.zeros(old), life.start_mm[old:]])
        new_mm = start_mm[old:count].tolist()
        mean_mm = sum(new_mm) / max(count, 1)
        cost = terms.replacement_cost + mean_mm
        if mean_mm > terms.mean_limit_mm or max(new_mm, default=0.0) > terms.squat_limit_mm:
            cost += terms.penalty
        life.renewal[month] = cost + cost_of(
            life._replace(first_month=month + 1, start_mm=start_mm)
        )
    return life

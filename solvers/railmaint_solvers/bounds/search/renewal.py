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
    """Refuse a scenario whose cost the search would get wrong, or that it could not finish.

    Args:
        scenario: The scenario.
        name: The bound's name, for the message.

    Raises:
        InputError: If it has the route's costs, or more than ``MAX_MONTHS`` months.
    """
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
    """Fill in ``life.renewal`` and the relaxation's costs to go, in place.

    Args:
        life: A life from month 0 with every grinding left.
        relaxation: Its model of the mean.
        cost_of: Gives the least cost of a life that starts on new rail, or a lower bound on it.
    """
    parameters = life.parameters
    for month in reversed(range(len(life.dual_penalty))):
        old_squats, all_squats = life.born[month : month + 2].tolist()
        start_mm = life.start_mm.copy()
        start_mm[:old_squats] = 0.0
        new_mm = start_mm[old_squats:all_squats].tolist()
        mean_mm = sum(new_mm) / max(all_squats, 1)
        cost = parameters.replacement_cost + mean_mm
        if (
            mean_mm > parameters.mean_limit_mm
            or max(new_mm, default=0.0) > parameters.squat_limit_mm
        ):
            cost += parameters.limit_penalty
        later = life._replace(first_month=month + 1, start_mm=start_mm)
        life.renewal[month] = cost + cost_of(later)
        bound_month(life, relaxation, month)


def first_life(life: Life, relaxation: Relaxation, grindings_left: int) -> Life:
    """The life of the rail that is there at the start, which may be partly worn.

    Args:
        life: A life with its renewals filled in.
        relaxation: Its costs to go are filled in again, for the result.
        grindings_left: How often that rail may still be ground.

    Returns:
        A copy of the life with only those grindings left.
    """
    life = life._replace(grindings_left=min(grindings_left, life.grindings_left))
    for month in reversed(range(len(life.dual_penalty))):
        bound_month(life, relaxation, month)
    return life

"""Refusing ``[mpc]`` settings that would run out of memory, or take hours for one episode."""

from railmaint_env import InputError
from railmaint_solvers.mpc import Controller, MpcProblem, Search
from railmaint_solvers.mpc.plans import MAX_ENUMERATED_PLANS, PlanSpace

# The most states to predict for one section, which take about ten seconds in each month. It is also
# the most numbers to hold for the whole line, which take about a gigabyte.
_MOST_NUMBERS = 150_000_000
# The optimiser's plans are predicted one at a time, which is far slower than in a batch.
_MOST_MONTHS_ONE_BY_ONE = 2_000_000
_MOST_INSTANTS = 1000


def check_size(problem: MpcProblem, sections: int, search: Search | None) -> None:
    """Refuse a problem that is too large.

    Args:
        problem: The controller's problem.
        sections: The number of sections on the line.
        search: How plans are searched, or None if all are tried.

    Raises:
        InputError: If it is too large. The message names the settings to lower.
    """
    space = PlanSpace.at_start(problem)
    months = problem.prediction_steps
    scenarios = len(problem.probabilities)
    if search is None:
        plans = space.most_plans
        source = "mpc.control_months, mpc.max_interventions"
        if plans > MAX_ENUMERATED_PLANS:
            raise InputError(
                f"mpc.control_months and mpc.max_interventions give over {MAX_ENUMERATED_PLANS:,} "
                "plans, too many to enumerate; lower them, or search with tio-mpc"
            )
    else:
        _check_search(space, search)
        coupled = Controller(problem).coupled
        # The budget counts twice: for the optimiser, and for the pattern search after it.
        plans = min(space.most_plans, search.points_for(coupled) + 2 * search.budget_for(space))
        source = f"mpc.control_months, mpc.{'coupled_' if coupled else ''}start_points"

    scenarios_text = f"{scenarios:,} scenarios (mpc.sampled_scenarios)"
    months_text = f"{months:,} months (mpc.prediction_months)"
    plans_text = f"{plans:,} plans ({source})"
    sections_text = f"{sections:,} sections (line.sections)"
    sizes = [
        (scenarios * months * plans, f"{scenarios_text} × {months_text} × {plans_text}"),
        (scenarios * plans * sections, f"{scenarios_text} × {plans_text} × {sections_text}"),
        (months * plans * sections, f"{months_text} × {plans_text} × {sections_text}"),
        (problem.scenarios.size, f"{scenarios_text} × {months_text} × {sections_text}"),
    ]
    for size, factors in sizes:
        if size > _MOST_NUMBERS:
            raise InputError(
                f"the MPC cannot run {factors}; lower their product to {_MOST_NUMBERS:,} or less"
            )


def _check_search(space: PlanSpace, search: Search) -> None:
    if space.instants > _MOST_INSTANTS:
        raise InputError(
            f"mpc.max_interventions: {space.instants:,} time instants are too many to search; "
            f"keep their sum to {_MOST_INSTANTS:,} or less"
        )
    plans = min(space.most_plans, search.budget_for(space))
    months = len(space.booked)
    if plans * months > _MOST_MONTHS_ONE_BY_ONE:
        raise InputError(
            f"the MPC cannot search {plans:,} plans (mpc.budget) × {months:,} months "
            f"(mpc.prediction_months); lower their product to {_MOST_MONTHS_ONE_BY_ONE:,} or less"
        )

"""Refusing ``[mpc]`` settings that would run out of memory, or take hours for one episode."""

from railmaint_env import InputError
from railmaint_solvers.mpc import Controller, MpcProblem, Search
from railmaint_solvers.mpc.plans import MAX_ENUMERATED_PLANS, PlanSpace

# Of each kind: predicted states for one section, and numbers held for the whole line. That is
# about ten seconds for each section and month, or a gigabyte.
_MOST_NUMBERS = 150_000_000
# The optimiser's plans are predicted one at a time, which is far slower than in a batch.
_MOST_MONTHS_ONE_BY_ONE = 2_000_000
_MOST_INSTANTS = 1000


def check_size(problem: MpcProblem, sections: int, search: Search | None) -> None:
    """Raise ``InputError`` if ``problem`` is too large to ``search``, or else to enumerate."""
    space = PlanSpace.at_start(problem)
    months, scenarios = problem.prediction_steps, len(problem.probabilities)
    if search is None:
        plans, source = space.most_plans, "mpc.control_months, mpc.max_interventions"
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

    many = f"{scenarios:,} scenarios (mpc.sampled_scenarios)"
    long = f"{months:,} months (mpc.prediction_months)"
    tried = f"{plans:,} plans ({source})"
    line = f"{sections:,} sections (line.sections)"
    sizes = [
        (scenarios * months * plans, f"{many} × {long} × {tried}"),
        (scenarios * plans * sections, f"{many} × {tried} × {line}"),
        (months * plans * sections, f"{long} × {tried} × {line}"),
        (problem.scenarios.size, f"{many} × {long} × {line}"),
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
    plans, months = min(space.most_plans, search.budget_for(space)), len(space.booked)
    if plans * months > _MOST_MONTHS_ONE_BY_ONE:
        raise InputError(
            f"the MPC cannot search {plans:,} plans (mpc.budget) × {months:,} months "
            f"(mpc.prediction_months); lower their product to {_MOST_MONTHS_ONE_BY_ONE:,} or less"
        )

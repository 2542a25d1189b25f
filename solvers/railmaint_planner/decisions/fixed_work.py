"""What the engineer's fixes mean for one month: jobs that go ahead, and places that are barred."""

import numpy as np

from railmaint_env.model import GRIND, NOTHING, REPLACE, Ints, monthly_capacity
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    actions_of,
    jobs_for,
    nights_for,
    spans_of,
    spending_on,
    squats_in,
)
from railmaint_planner.decisions.problem import FIXED_ACTIONS, PlanningProblem
from railmaint_planner.spans import SLIVER, total_length


def fixed_jobs(problem: PlanningProblem, months_ahead: int) -> list[PlannedJob]:
    """The jobs that must happen. Where whole sections are decided, each job is a section."""
    if not problem.fixes:
        return []
    if problem.by_stretch:
        return sorted(
            PlannedJob(*span, action)
            for work, action in FIXED_ACTIONS.items()
            for span in problem.fixed_km(work, months_ahead)
        )
    treatments = np.maximum(problem.fixed_actions(months_ahead), NOTHING)  # without NO_WORK
    return jobs_for(problem, problem.survey, problem.grindings_used, treatments, months_ahead)


def fixed_spending(problem: PlanningProblem, months_ahead: range) -> float:
    """What the fixed work of these months costs if nothing else is done."""
    total = 0.0
    for month in months_ahead if problem.fixes else ():
        jobs = fixed_jobs(problem, month)
        repaired = [squats_in(problem.survey, span) for span in problem.fixed_km("repair", month)]
        repairs = sum(squats.stop - squats.start for squats in repaired)
        if jobs or repairs:
            total += spending_on(problem, jobs, nights_for(problem, jobs), repairs)
    return total


def grindings_reserved(problem: PlanningProblem, months_ahead: int) -> Ints:
    """For each piece, the grindings that later months' fixes need from the rail that lies there."""
    reserved = np.zeros(problem.scenario.line.sections, np.int64)
    for month in reversed(problem.months_with_fixed_jobs):
        if month > months_ahead:
            actions = problem.fixed_actions(month)
            reserved = np.where(actions == REPLACE, 0, reserved + (actions == GRIND))
    return reserved


def allowed_by_fixes(
    problem: PlanningProblem, actions: Ints, used: Ints, months_ahead: int
) -> Ints:
    """``actions`` but for those that a fix overrules. ``used`` includes the reserved grindings."""
    if not problem.fixes:
        return actions
    is_settled = problem.fixed_actions(months_ahead) != NOTHING
    is_worn_out = (actions == GRIND) & (used >= problem.scenario.grinding.max_grindings)
    return np.where(is_settled | is_worn_out, NOTHING, actions)


def passed_limit(
    problem: PlanningProblem, jobs: list[PlannedJob], action: int, months_ahead: int
) -> str:
    """The monthly limit on one kind of work that ``jobs`` pass, in words, or else ""."""
    rules = problem.rules
    if not problem.by_stretch:
        most = monthly_capacity(problem.scenario)[action == REPLACE]
        sections = (actions_of(problem, jobs) == action).sum()
        return f"{most} sections" if sections > most else ""
    most_km = rules.max_renewal_km if action == REPLACE else problem.most_km(months_ahead)
    if total_length(spans_of(jobs, action)) > most_km + SLIVER:
        return f"{most_km:.1f} km"
    # The order's own nights are booked one by one, which shows what fits.
    if action == GRIND and months_ahead and nights_for(problem, jobs) > rules.max_nights:
        return f"{rules.max_nights:g} nights"
    return ""

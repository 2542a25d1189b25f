"""Which of the jobs that are wanted go ahead: those with room, money and nights."""

from collections.abc import Sequence

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import GRIND, NOTHING, REPLACE, Ints, squat_ceiling_mm
from railmaint_planner.decisions.budget import repairs_to_come, within_budget
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    jobs_for,
    nights_for,
    runs_km,
    spans_of,
    spending_on,
    squat_mm,
    squats_in,
    within_capacity,
)
from railmaint_planner.decisions.nights import Nights, book_nights, ground_km
from railmaint_planner.decisions.problem import PROGRAMME_MONTHS, PlanningProblem
from railmaint_planner.decisions.repairs import (
    most_repairs,
)
from railmaint_planner.months import months_on
from railmaint_planner.spans import inside, merged, overlaps, without
from railmaint_solvers.work.plan import OUTCOMES

_NO_ROOM = (
    "no night is booked: the zones, the windows and worn-out rail leave no room for a cluster"
)
_RECENT_MONTHS = 3
_NO_MONEY = "the budget has no room for it"


def without_regrinding(problem: PlanningProblem, actions: Ints) -> Ints:
    """``actions`` without grinding the pieces that have just had it, and need no repair soon.

    The planner may all but toss a coin between grinding now and later, and a job that was cut
    short should go on where it stopped.
    """
    since = months_on(problem.month, -_RECENT_MONTHS)
    recent_km = merged(
        place
        for track in problem.territory.tracks
        for job in track.history
        if job.work == "grind" and not job.doubt and since <= job.date < problem.month
        if (place := track.on_chain(job.start_km, job.end_km))
    )
    if not (problem.by_stretch and recent_km):
        return actions
    edges_km = problem.rules.edges_km
    is_recent = overlaps(recent_km, edges_km) > np.diff(edges_km) / 2
    is_due = repairs_to_come(problem, problem.survey, _RECENT_MONTHS).if_left
    is_due |= problem.survey.length_mm > squat_ceiling_mm(problem.scenario)
    is_recent[problem.piece[is_due]] = False
    return np.where(is_recent & (actions == GRIND), NOTHING, actions)


def wanted_jobs(
    problem: PlanningProblem, actions: Ints, money: float
) -> tuple[list[PlannedJob], dict[PlannedJob, str]]:
    """The jobs that have room and money, the best first; and why the others have not."""
    survey = problem.survey
    fitted = jobs_for(problem, survey, problem.grindings_used, actions, months_ahead=0)
    in_capacity = within_capacity(problem, survey, fitted, problem.monthly_limit_km)
    affordable = within_budget(problem, survey, in_capacity, money, PROGRAMME_MONTHS)
    asked = [PlannedJob(*span, GRIND) for span in runs_km(problem, actions == GRIND)]
    held_back: dict[PlannedJob, str] = {}
    for before, after, why in (
        (asked, fitted, _NO_ROOM),
        (fitted, in_capacity, "the month's limit on grinding is reached"),
        (in_capacity, affordable, _NO_MONEY),
    ):
        held_back |= dict.fromkeys(_dropped(problem, before, after), why)
    return affordable, held_back


def _dropped(
    problem: PlanningProblem, before: Sequence[PlannedJob], after: Sequence[PlannedJob]
) -> list[PlannedJob]:
    """The parts of the jobs ``before`` that are not among those ``after``, and have squats."""
    return [
        PlannedJob(*span, job.action)
        for job in before
        for span in without([job.span], spans_of(after, job.action))
        if not problem.by_stretch or _has_reachable_squats(problem, span, job.action)
    ]


def _has_reachable_squats(problem: PlanningProblem, span: tuple[float, float], action: int) -> bool:
    survey = problem.survey
    if action == REPLACE:
        return bool(squat_mm(survey, span))
    return bool(inside(problem.open_km, survey.position_km[squats_in(survey, span)]).any())


def booked_jobs(
    problem: PlanningProblem,
    left: Survey,
    wanted: list[PlannedJob],
    money: float,
    urgent_repairs: int,
    held_back: dict[PlannedJob, str],
) -> tuple[list[PlannedJob], Nights]:
    """The jobs as the nights allow them. What is not booked is not paid for, and wears no rail.

    The nights may cost more than was reckoned, and then the last grinding gives way.
    """
    scenario = problem.scenario
    reserved = scenario.spot_repair.cost * min(urgent_repairs, most_repairs(scenario, money))
    while True:
        money_left = money - spending_on(problem, wanted, nights_for(problem, wanted))
        spare_repairs = most_repairs(scenario, money_left) - urgent_repairs
        nights = book_nights(problem, left, wanted, spare_repairs)
        jobs = _as_booked(problem, left, wanted, nights)
        grindings = [job for job in wanted if job.action == GRIND]
        if not grindings or spending_on(problem, jobs, len(nights.slots)) <= money - reserved:
            break
        held_back[grindings[-1]] = _NO_MONEY
        wanted = [job for job in wanted if job != grindings[-1]]
    why = f"no night is booked: {_why_unbooked(nights)}"
    held_back |= dict.fromkeys(_dropped(problem, wanted, jobs), why)
    return jobs, nights


def _as_booked(
    problem: PlanningProblem, survey: Survey, wanted: Sequence[PlannedJob], nights: Nights
) -> list[PlannedJob]:
    renewals = [job for job in wanted if job.action == REPLACE]
    if problem.by_stretch:
        return sorted([*renewals, *(PlannedJob(*s, GRIND) for s in ground_km(problem, nights))])
    treated = problem.piece[inside(nights.treated_km, survey.position_km)]
    grindings = [job for job in wanted if job.action == GRIND]
    sections = problem.scenario.line.section_of(np.array([job.start_km for job in grindings]))
    is_booked = np.isin(sections, treated).tolist()
    return sorted([*renewals, *(job for job, ok in zip(grindings, is_booked, strict=True) if ok)])


def _why_unbooked(nights: Nights) -> str:
    if nights.outcome == "covered":
        return "it has no squat to grind, or the time is better spent on other sections"
    return OUTCOMES[nights.outcome].replace("the rest", "it")

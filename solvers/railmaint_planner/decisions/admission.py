"""Which of the jobs that are wanted go ahead: those with room, money and nights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env import InputError, Survey
from railmaint_env.model import GRIND, NOTHING, REPLACE, Ints, squat_ceiling_mm
from railmaint_env.readers import Fix
from railmaint_planner.decisions.budget import repairs_to_come, within_budget
from railmaint_planner.decisions.crew import Crew
from railmaint_planner.decisions.fixed_work import (
    allowed_by_fixes,
    fixed_jobs,
    grindings_reserved,
    passed_limit,
)
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    is_light_and_short,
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
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.decisions.repairs import most_repairs, with_urgent_grinding
from railmaint_planner.months import months_on
from railmaint_planner.spans import common, inside, merged, overlaps, total_length, without
from railmaint_solvers.work.plan import OUTCOMES

_NO_ROOM = (
    "no night is booked: the zones, the windows and worn-out rail leave no room for a cluster"
)
_RECENT_MONTHS = 3
# A fixed grinding counts as booked if no more of it than this is left out.
_BOOKED_WITHIN_KM = 0.002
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


@dataclass(frozen=True)
class WantedJobs:
    """What is left of the agent's choice after each test.

    Attributes:
        actions: Its actions, with the grinding for urgent squats, as far as the fixes allow them.
        fixed: The jobs that go ahead whatever it chooses.
        fitted: Its jobs that have room on the line.
        in_capacity: Those that also have room in the month.
        affordable: Those that also have money, the best first.
    """

    actions: Ints
    fixed: list[PlannedJob]
    fitted: list[PlannedJob]
    in_capacity: list[PlannedJob]
    affordable: list[PlannedJob]

    @property
    def jobs(self) -> list[PlannedJob]:
        """All that go ahead, if they get their nights."""
        return [*self.fixed, *self.affordable]


def wanted_jobs(crew: Crew, used: Ints, chosen: Ints, money: float) -> WantedJobs:
    """Turn the agent's actions into the jobs of the crew's month.

    Args:
        crew: It has the territory, the month and the squats.
        used: Each piece's grindings at the start of that month.
        chosen: The agent's action for each piece.
        money: The most that the month may spend.
    """
    problem = crew.problem
    month = crew.months_ahead
    survey = crew.treatable
    used = used + grindings_reserved(problem, month)
    actions = with_urgent_grinding(
        problem.scenario, survey, problem.reachable(survey), used, chosen
    )
    actions = allowed_by_fixes(problem, actions, used, month)
    fitted = jobs_for(problem, survey, used, actions, month)
    if month:  # the order's own month is booked into its windows afterwards
        closed_km = problem.closed_km(month)
        fitted = [job for job in fitted if job.action != GRIND or common([job.span], closed_km)]
    most_km = problem.most_km(month) if month else problem.monthly_limit_km
    fixed = fixed_jobs(problem, month)
    in_capacity = _beside(problem, fixed, within_capacity(problem, survey, fitted, most_km), month)
    affordable = within_budget(problem, survey, in_capacity, money, month)
    return WantedJobs(actions, fixed, fitted, in_capacity, affordable)


def _beside(
    problem: PlanningProblem, fixed: list[PlannedJob], jobs: list[PlannedJob], months_ahead: int
) -> list[PlannedJob]:
    """Those of ``jobs`` for which the fixed work of their kind leaves room in the month."""
    fixed_actions = {job.action for job in fixed}
    kept: list[PlannedJob] = []
    for job in jobs:
        competes = job.action in fixed_actions
        if not (competes and passed_limit(problem, [*fixed, *kept, job], job.action, months_ahead)):
            kept.append(job)
    return kept


def why_held_back(
    problem: PlanningProblem, wanted: WantedJobs, put_off: Ints
) -> dict[PlannedJob, str]:
    """The order's jobs that were due and do not go ahead, each with why.

    ``put_off`` has the actions that the agent itself has given up for the budget.
    """
    asked = [PlannedJob(*span, GRIND) for span in runs_km(problem, wanted.actions == GRIND)]
    given_up = jobs_for(problem, problem.survey, problem.grindings_used, put_off, 0)
    held_back: dict[PlannedJob, str] = {}
    for before, after, why in (
        (asked, wanted.fitted, _NO_ROOM),
        (wanted.fitted, wanted.in_capacity, "the month's limit on that work is reached"),
        (wanted.in_capacity, wanted.affordable, _NO_MONEY),
        (given_up, wanted.jobs, _NO_MONEY),
    ):
        held_back |= dict.fromkeys(_dropped(problem, before, after), why)
    return held_back


def _dropped(
    problem: PlanningProblem, before: Sequence[PlannedJob], after: Sequence[PlannedJob]
) -> list[PlannedJob]:
    """The parts of the jobs ``before`` that are not among those ``after``, and that matter."""
    return [
        PlannedJob(*span, job.action)
        for job in before
        for span in without([job.span], spans_of(after, job.action))
        if not problem.by_stretch or _matters(problem, span, job.action)
    ]


def _matters(problem: PlanningProblem, span: tuple[float, float], action: int) -> bool:
    survey = problem.survey
    if action == REPLACE:
        return bool(squat_mm(survey, span))
    if is_light_and_short(problem, survey, span):
        return False
    return bool(inside(problem.open_km, survey.position_km[squats_in(survey, span)]).any())


def booked_jobs(
    problem: PlanningProblem,
    left: Survey,
    wanted: WantedJobs,
    money: float,
    first_repairs: int,
    held_back: dict[PlannedJob, str],
) -> tuple[list[PlannedJob], Nights]:
    """The jobs as the nights allow them. What is not booked is not paid for, and wears no rail.

    The nights may cost more than was reckoned, or leave no time for a fixed grinding. Then the
    last of the other grindings gives way.

    Raises:
        InputError: If a fixed grinding cannot be booked or paid for even then.
    """
    scenario = problem.scenario
    reserved = scenario.spot_repair.cost * min(first_repairs, most_repairs(scenario, money))
    asked = wanted.jobs
    while True:
        money_left = money - spending_on(problem, asked, nights_for(problem, asked))
        spare_repairs = most_repairs(scenario, money_left) - first_repairs
        nights = book_nights(problem, left, asked, spare_repairs)
        jobs = _as_booked(problem, left, asked, nights)
        spending = spending_on(problem, jobs, len(nights.slots))
        unbooked = _unbooked_fix(problem, nights)
        grindings = [job for job in asked if job.action == GRIND and job not in wanted.fixed]
        if not grindings or (spending <= money - reserved and not unbooked):
            break
        held_back[grindings[-1]] = "the fixed work needs the nights" if unbooked else _NO_MONEY
        asked = [job for job in asked if job != grindings[-1]]
    if unbooked:
        raise InputError(
            f"{unbooked.at}: the nights of {unbooked.month:%Y-%m} cannot be booked to cover it: "
            f"{_why_unbooked(nights)}"
        )
    if spending > money and (fixes := problem.fixes_in("grind", 0)):
        raise InputError(f"{fixes[-1].at}: with its nights it costs more than the budget has left")
    why = f"no night is booked: {_why_unbooked(nights)}"
    held_back |= dict.fromkeys(_dropped(problem, asked, jobs), why)
    return jobs, nights


def _unbooked_fix(problem: PlanningProblem, nights: Nights) -> Fix | None:
    """The first of the month's fixed grindings that the nights do not cover."""
    for fix in problem.fixes_in("grind", 0):
        missed_km = without([(fix.start_km, fix.end_km)], ground_km(problem, nights))
        if total_length(missed_km) > _BOOKED_WITHIN_KM:
            return fix
    return None


def _as_booked(
    problem: PlanningProblem, survey: Survey, wanted: Sequence[PlannedJob], nights: Nights
) -> list[PlannedJob]:
    renewals = [job for job in wanted if job.action == REPLACE]
    if problem.by_stretch:
        return sorted([*renewals, *(PlannedJob(*s, GRIND) for s in ground_km(problem, nights))])
    treated = problem.piece[inside(nights.treated_km, survey.position_km)]
    grindings = [job for job in wanted if job.action == GRIND]
    sections = problem.scenario.line.section_of(np.array([job.start_km for job in grindings]))
    is_booked = (
        np.isin(sections, treated) | (problem.fixed_actions(0)[sections] == GRIND)
    ).tolist()
    return sorted([*renewals, *(job for job, ok in zip(grindings, is_booked, strict=True) if ok)])


def _why_unbooked(nights: Nights) -> str:
    if nights.outcome == "covered":
        return "it has no squat to grind, or the time is better spent on other sections"
    return OUTCOMES[nights.outcome].replace("the rest", "it")

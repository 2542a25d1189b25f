"""This month's decisions, in order: urgent repairs, the jobs, the nights, the crew."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railmaint_env import InputError, RailSquatEnv, Survey
from railmaint_env.model import GRIND, INSPECT, NOTHING, REPLACE, Bools, Ints
from railmaint_env.readers import Window
from railmaint_planner.condition.survey_projection import with_lengths
from railmaint_planner.decisions.admission import (
    booked_jobs,
    wanted_jobs,
    why_held_back,
    without_regrinding,
)
from railmaint_planner.decisions.budget import spendable, tell_budget
from railmaint_planner.decisions.closure_times import day_of, windows_of_renewals
from railmaint_planner.decisions.crew import Crew
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    actions_of,
    spans_of,
    spending_on,
    squats_in,
)
from railmaint_planner.decisions.nights import Nights
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.decisions.protection import (
    NEVER,
    Exposure,
    days_cured_by_grinding,
    days_due,
    exposures,
)
from railmaint_planner.decisions.repairs import (
    in_plugs,
)
from railmaint_planner.months import last_day
from railmaint_planner.spans import inside
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.decomposition.agent import DecompositionPlanner


@dataclass(frozen=True)
class AgentsChoice:
    """What the agent was told, and what it said.

    Attributes:
        survey: The squats after the fixed and the urgent repairs.
        money: What the year has left after those.
        situation: What it was shown of that.
        actions: Its order for each piece, as far as the env admits it.
        put_off: The orders that it would have added without the budget.
        reasons: Its reason for each whole section, or none if it decides on pieces.
        notes: What it says of its own planning.
    """

    survey: Survey
    money: float
    situation: Situation
    actions: Ints
    put_off: Ints
    reasons: list[str]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Decisions:
    """The month's work. The masks go by the problem's squats.

    Attributes:
        choice: What the agent wanted.
        jobs: The grindings and renewals that go ahead.
        held_back: Those that were wanted and do not, each with why.
        for_urgent: The pieces that are ground because the crew is full.
        nights: The grinder's closures.
        renewal_windows: The window of each renewal that has one.
        plugs: The squats of each repair.
        ground: The squats that the grinder treats.
        repaired: Those that the crew takes out.
        replaced: Those whose rail is renewed.
        waiting: Those that need a repair and get none.
        barred: Those that a fix keeps all work from.
        exposed: Those that are or may come over the limit before they are treated.
    """

    choice: AgentsChoice
    jobs: list[PlannedJob]
    held_back: dict[PlannedJob, str]
    for_urgent: Bools
    nights: Nights
    renewal_windows: dict[PlannedJob, Window]
    plugs: list[Ints]
    ground: Bools
    repaired: Bools
    replaced: Bools
    waiting: Bools
    barred: Bools
    exposed: dict[int, Exposure]


def decide(problem: PlanningProblem, budget: float) -> Decisions:
    """The work of the problem's month, where ``budget`` is for that month and the eleven after it.

    Raises:
        InputError: If fixed work of this month cannot be booked, done or paid for.
    """
    scenario = problem.scenario
    survey = problem.survey
    money = spendable(problem, budget, 0)
    crew = Crew(problem, 0, survey, problem.crews_margin_mm)
    at_once = crew.first_repairs(money)
    left = with_lengths(survey, np.where(at_once, 0.0, survey.length_mm))
    choice = _ask_agent(problem, left, money - scenario.spot_repair.cost * at_once.sum())
    chosen = without_regrinding(problem, choice.actions)
    wanted = wanted_jobs(crew, problem.grindings_used, chosen, money)
    held_back = why_held_back(problem, wanted, choice.put_off)
    jobs, nights = booked_jobs(problem, left, wanted, money, int(at_once.sum()), held_back)

    treatment = actions_of(problem, jobs)[problem.piece]
    ground = inside(nights.treated_km, survey.position_km) & (survey.length_mm > 0)
    ground &= problem.by_stretch or treatment == GRIND
    replaced = (treatment == REPLACE) & inside(spans_of(jobs, REPLACE), survey.position_km)
    due = days_due(scenario, survey, problem.month)
    cured = days_cured_by_grinding(scenario, survey, problem.month, ground, nights.slots)
    is_late = (due <= cured) & (due <= np.datetime64(last_day(problem.month)))
    queue = crew.queue(ground & ~is_late, replaced)
    plugs = crew.plugs(queue, money - spending_on(problem, jobs, len(nights.slots)))
    repaired = in_plugs(survey, plugs)
    _require_fixed_repairs(problem, repaired)

    cured[replaced] = last_day(problem.month)
    renewal_windows = windows_of_renewals(problem, jobs, np.where(repaired, NEVER, due))
    for job, window in renewal_windows.items():
        cured[replaced & inside([job.span], survey.position_km)] = day_of(window)
    exposed = exposures(due, cured, problem.month)
    return Decisions(
        choice,
        jobs,
        held_back,
        (wanted.actions == GRIND) & (chosen != GRIND),
        nights,
        renewal_windows,
        plugs,
        ground,
        repaired,
        replaced,
        waiting=in_plugs(survey, [queue]) & ~repaired,
        barred=crew.barred,
        exposed={squat: each for squat, each in exposed.items() if not repaired[squat]},
    )


def _require_fixed_repairs(problem: PlanningProblem, repaired: Bools) -> None:
    survey = problem.survey
    for fix in problem.fixes_in("repair", 0):
        squats = squats_in(survey, (fix.start_km, fix.end_km))
        if (survey.length_mm[squats] > 0)[~repaired[squats]].any():
            raise InputError(
                f"{fix.at}: with it the fixed repairs of {fix.month:%Y-%m} cost more than the "
                "budget has left"
            )


def _ask_agent(problem: PlanningProblem, survey: Survey, money: float) -> AgentsChoice:
    agent = problem.new_agent()
    tell_budget(problem, agent, survey, money, 0)
    env = RailSquatEnv(scenario=problem.measured, survey=survey)
    observation, _ = env.reset(seed=0)
    shown = problem.shown_to_agent(survey)
    situation = Situation(problem.scenario, 0, shown, problem.grindings_used, observation)
    info = env.step(agent.act(situation))[-1]
    reasons = []
    if not problem.by_stretch:
        reasons = [
            f"Chosen by {problem.agent_name}: the mean is {mean_mm:.1f} mm, "
            f"and the grindings left are {left}."
            for mean_mm, left in zip(situation.mean_mm, situation.grindings_left, strict=True)
        ]
        if hasattr(agent, "reasons"):
            reasons = list(agent.reasons())
        for index in np.flatnonzero(info["refused"]):
            reasons[index] = (
                f"The order of {problem.agent_name} is refused: no grinding or capacity is left."
            )
    notes = getattr(agent, "notes", None)
    actions = np.where(info["applied"] == INSPECT, NOTHING, info["applied"])
    return AgentsChoice(
        survey,
        money,
        situation,
        actions,
        agent.put_off if isinstance(agent, DecompositionPlanner) else np.zeros_like(actions),
        reasons,
        tuple(map(str, notes)) if isinstance(notes, Mapping) else (),
    )

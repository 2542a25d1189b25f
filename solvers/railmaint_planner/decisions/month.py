"""This month's decisions, in order: urgent repairs, the jobs, the nights, the crew."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railmaint_env import RailSquatEnv, Survey
from railmaint_env.model import GRIND, INSPECT, NOTHING, REPLACE, Bools, Ints
from railmaint_env.readers import Window
from railmaint_planner.condition.survey_projection import with_lengths
from railmaint_planner.decisions.admission import booked_jobs, wanted_jobs, without_regrinding
from railmaint_planner.decisions.closure_times import day_of, windows_of_renewals
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    actions_of,
    spans_of,
    spending_on,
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
    crews_queue,
    in_plugs,
    most_repairs,
    plugs_for,
    urgent_repaired,
    with_urgent_grinding,
)
from railmaint_planner.months import last_day
from railmaint_planner.spans import inside
from railmaint_solvers.agent import Situation


@dataclass(frozen=True)
class AgentsChoice:
    """What the agent was told, and what it said.

    Attributes:
        situation: The territory after the urgent repairs.
        actions: Its order for each piece, as far as the env admits it.
        reasons: Its reason for each whole section, or none if it decides on pieces.
        notes: What it says of its own planning.
    """

    situation: Situation
    actions: Ints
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
    exposed: dict[int, Exposure]


def decide(problem: PlanningProblem, money: float) -> Decisions:
    """The work of the problem's month, where ``money`` is the budget for the whole programme."""
    scenario = problem.scenario
    survey = problem.survey
    at_once = urgent_repaired(scenario, survey, most_repairs(scenario, money))
    left = with_lengths(survey, np.where(at_once, 0.0, survey.length_mm))
    choice = _ask_agent(problem, left)
    used = problem.grindings_used
    chosen = without_regrinding(problem, choice.actions)
    actions = with_urgent_grinding(scenario, survey, problem.reachable(survey), used, chosen)
    wanted, held_back = wanted_jobs(problem, actions, money)
    jobs, nights = booked_jobs(problem, left, wanted, money, int(at_once.sum()), held_back)

    treatment = actions_of(problem, jobs)[problem.piece]
    ground = inside(nights.treated_km, survey.position_km) & (survey.length_mm > 0)
    ground &= problem.by_stretch or treatment == GRIND
    replaced = (treatment == REPLACE) & inside(spans_of(jobs, REPLACE), survey.position_km)
    due = days_due(scenario, survey, problem.month)
    cured = days_cured_by_grinding(scenario, survey, problem.month, ground, nights.slots)
    is_late = (due <= cured) & (due <= np.datetime64(last_day(problem.month)))
    queue = crews_queue(scenario, survey, ground & ~is_late, replaced, problem.crews_margin_mm)
    most = most_repairs(scenario, money - spending_on(problem, jobs, len(nights.slots)))
    plugs = plugs_for(scenario, survey, queue, most)
    repaired = in_plugs(survey, plugs)

    cured[replaced] = last_day(problem.month)
    renewal_windows = windows_of_renewals(problem, jobs, np.where(repaired, NEVER, due))
    for job, window in renewal_windows.items():
        cured[replaced & inside([job.span], survey.position_km)] = day_of(window)
    exposed = exposures(due, cured, problem.month)
    return Decisions(
        choice,
        jobs,
        held_back,
        actions != chosen,
        nights,
        renewal_windows,
        plugs,
        ground,
        repaired,
        replaced,
        waiting=in_plugs(survey, [queue]) & ~repaired,
        exposed={squat: each for squat, each in exposed.items() if not repaired[squat]},
    )


def _ask_agent(problem: PlanningProblem, survey: Survey) -> AgentsChoice:
    agent = problem.new_agent()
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
    return AgentsChoice(
        situation,
        np.where(info["applied"] == INSPECT, NOTHING, info["applied"]),
        reasons,
        tuple(map(str, notes)) if isinstance(notes, Mapping) else (),
    )

"""This month's decisions, in order: urgent repairs, the sections, the nights, the crew."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railmaint_env import RailSquatEnv, Survey
from railmaint_env.model import GRIND, NOTHING, REPLACE, Bools, Ints
from railmaint_planner.condition.survey_projection import with_lengths
from railmaint_planner.decisions.budget import spending_on, within_budget
from railmaint_planner.decisions.nights import Booking
from railmaint_planner.decisions.protection import (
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
from railmaint_planner.inputs.problem import PlanningProblem
from railmaint_planner.months import last_day
from railmaint_solvers.agent import Agent, Situation
from railmaint_solvers.work.plan import OUTCOMES, WorkPlan

PROGRAMME_MONTHS = 12


@dataclass(frozen=True)
class Decisions:
    """The month's work. ``situation`` is what the agent was told, and ``plugs`` are the repairs.

    The masks go by the problem's squats. ``waiting`` marks those that need a repair and get none.
    ``exposed`` has the squats that are or may come over the limit before they are treated.
    ``agents_notes`` are what the agent says of its own planning.
    """

    situation: Situation
    actions: Ints
    reasons: tuple[str, ...]
    work: WorkPlan
    plugs: list[Ints]
    ground: Bools
    repaired: Bools
    replaced: Bools
    waiting: Bools
    exposed: dict[int, Exposure]
    unbooked: Ints
    agents_notes: tuple[str, ...]


def decide(problem: PlanningProblem, money: float) -> Decisions:
    """The work of the problem's month, where ``money`` is the budget for the whole programme."""
    scenario, survey = problem.scenario, problem.survey
    at_once = urgent_repaired(scenario, survey, most_repairs(scenario, money))
    left = with_lengths(survey, np.where(at_once, 0.0, survey.length_mm))
    agent = problem.new_agent()
    situation, agents_actions, reasons = _ask_agent(problem, agent, left)
    reachable, used = problem.reachable(survey), situation.grindings_used
    wanted = with_urgent_grinding(scenario, survey, reachable, used, agents_actions)
    for index in np.flatnonzero(wanted != agents_actions):
        reasons[index] = "The crew is full, and grinding brings urgent squats under the limit."
    actions = within_budget(scenario, survey, reachable, wanted, money, PROGRAMME_MONTHS).copy()
    for index in np.flatnonzero(actions != wanted):
        work_wanted = "grinding" if wanted[index] == GRIND else "replacement"
        reasons[index] = f"Its {work_wanted} is due, but the budget has no room for it."

    spare = most_repairs(scenario, money - spending_on(scenario, actions)) - int(at_once.sum())
    work = Booking(scenario, left, problem.month, problem.access, spare).best(actions == GRIND)
    treated_km = work.ordered.position_km[work.ordered.inside(work.stretches_km)]
    unbooked = np.setdiff1d(np.flatnonzero(actions == GRIND), scenario.line.section_of(treated_km))
    actions[unbooked] = NOTHING  # so that it is not paid for, and uses up no grinding
    ground = (actions[problem.section] == GRIND) & survey.inside(work.stretches_km)
    ground &= survey.length_mm > 0
    for index in unbooked:
        reasons[index] = f"Its grinding is due, but no night is booked: {_why_unbooked(work)}."

    replaced = actions[problem.section] == REPLACE
    due = days_due(scenario, survey, problem.month)
    cured = days_cured_by_grinding(scenario, survey, problem.month, ground, work.slots)
    is_late = (due <= cured) & (due <= np.datetime64(last_day(problem.month)))
    queue = crews_queue(scenario, survey, ground & ~is_late, replaced)
    most = most_repairs(scenario, money - spending_on(scenario, actions))
    plugs = plugs_for(scenario, survey, queue, most)
    repaired = in_plugs(survey, plugs)
    cured[replaced] = last_day(problem.month)
    exposed = exposures(due, cured, problem.month)
    notes = getattr(agent, "notes", None)
    return Decisions(
        situation,
        actions,
        tuple(reasons),
        work,
        plugs,
        ground,
        repaired,
        replaced,
        waiting=in_plugs(survey, [queue]) & ~repaired,
        exposed={squat: each for squat, each in exposed.items() if not repaired[squat]},
        unbooked=unbooked,
        agents_notes=tuple(map(str, notes)) if isinstance(notes, Mapping) else (),
    )


def _ask_agent(
    problem: PlanningProblem, agent: Agent, survey: Survey
) -> tuple[Situation, Ints, list[str]]:
    """What the agent is told, those of its orders that the env admits, and a reason for each."""
    scenario = problem.scenario
    env = RailSquatEnv(scenario=problem.measured, survey=survey)
    observation, _ = env.reset(seed=0)
    used = np.resize(scenario.line.grindings_used, scenario.line.sections)
    situation = Situation(scenario, 0, problem.shown_to_agent(survey), used, observation)
    info = env.step(agent.act(situation))[-1]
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
    return situation, info["applied"], reasons


def _why_unbooked(work: WorkPlan) -> str:
    if work.outcome == "covered":
        return "it has no squat to grind, or the time is better spent on other sections"
    return OUTCOMES[work.outcome].replace("the rest", "it")

"""The repairs that a job saves, and which jobs a budget leaves room for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import GRIND, Bools, Floats, squat_ceiling_mm
from railmaint_planner.condition.growth import SquatGrowth
from railmaint_planner.decisions.fixed_work import fixed_jobs, fixed_spending
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    nights_for,
    own_prices,
    spending_on,
    squats_in,
)
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.decisions.repairs import most_repairs
from railmaint_planner.inputs.defaults import crew_meets_limits
from railmaint_solvers.agent import Agent
from railmaint_solvers.agents.decomposition.agent import DecompositionPlanner
from railmaint_solvers.agents.decomposition.money import Allowance


@dataclass(frozen=True)
class RepairsToCome:
    """Which squats of ``survey``, all under the limit now, come due within some months."""

    survey: Survey
    if_left: Bools
    if_ground: Bools

    def saved_by(self, job: PlannedJob) -> int:
        """How many of those repairs the job makes needless."""
        squats = squats_in(self.survey, job.span)
        still_due = self.if_ground[squats].sum() if job.action == GRIND else 0
        return int(self.if_left[squats].sum() - still_due)


def repairs_to_come(problem: PlanningProblem, survey: Survey, months: int) -> RepairsToCome:
    """The repairs of the next ``months`` at average growth, with and without a grinding now."""
    scenario = problem.scenario
    growth = SquatGrowth(scenario, survey.position_km)
    now_mm = survey.length_mm

    def comes_due(length_mm: Floats) -> Bools:
        for _ in range(months - 1):
            length_mm = growth.grown_mm(length_mm)
        return (length_mm >= scenario.spot_repair.from_mm) & (now_mm <= squat_ceiling_mm(scenario))

    ground_mm = np.where(problem.reachable(survey), growth.ground_mm(now_mm), now_mm)
    return RepairsToCome(survey, comes_due(now_mm), comes_due(ground_mm))


def spendable(problem: PlanningProblem, money: float, months_ahead: int) -> float:
    """The ``money`` left in a budget year, less what the fixed work of its later months needs."""
    later = range(months_ahead + 1, months_ahead + months_left(months_ahead))
    return money - fixed_spending(problem, later)


def months_left(months_ahead: int) -> int:
    """Of the budget year, this month included. The first year starts with the order."""
    return YEAR_MONTHS - months_ahead % YEAR_MONTHS


def tell_budget(
    problem: PlanningProblem, agent: Agent, survey: Survey, money: float, months_ahead: int
) -> None:
    """Let an agent that can price money know how much the rest of the year has for its plans.

    Args:
        problem: The territory.
        agent: Any agent.
        survey: The squats that are left after the month's first repairs.
        money: What can be spent after those.
        months_ahead: The month, counted from the order's.
    """
    if math.isinf(money) or not problem.agent_prices_money:
        return
    assert isinstance(agent, DecompositionPlanner)
    months = months_left(months_ahead)
    jobs = fixed_jobs(problem, months_ahead)
    money -= spending_on(problem, jobs, nights_for(problem, jobs)) if jobs else 0.0
    is_hidden = ~problem.reachable(survey)
    if crew_meets_limits(problem.scenario) and is_hidden.any():
        hidden_repairs = repairs_to_come(problem, survey.where(is_hidden), months).if_left.sum()
        money -= problem.scenario.spot_repair.cost * hidden_repairs
    agent.allowance = Allowance(money, months)


def within_budget(
    problem: PlanningProblem,
    survey: Survey,
    jobs: Sequence[PlannedJob],
    money: float,
    months_ahead: int,
) -> list[PlannedJob]:
    """Those of ``jobs`` that ``money`` has room for beside the month's fixed work, the best first.

    Squats over the limit are paid for first. A grinding or replacement then goes ahead if it
    leaves enough for the repairs to come, or saves more in repairs than it costs. An agent that
    prices money has provided for the later months, so for it only this month's repairs count.
    """
    if math.isinf(money) or not jobs:
        return list(jobs)
    scenario = problem.scenario
    months = 1 if problem.agent_prices_money else months_left(months_ahead)
    repair_cost = scenario.spot_repair.cost
    most = most_repairs(scenario, math.inf)
    money -= repair_cost * min(int((survey.length_mm > squat_ceiling_mm(scenario)).sum()), most)
    money -= fixed_spending(problem, range(months_ahead, months_ahead + 1))
    fixed = fixed_jobs(problem, months_ahead)
    coming = repairs_to_come(problem, survey, months)
    saved = np.array([coming.saved_by(job) for job in jobs])
    repairs_left = int(coming.if_left.sum()) - sum(map(coming.saved_by, fixed))
    prices = own_prices(problem, jobs)
    kept = list(fixed)
    for index in np.argsort(-saved / np.maximum(prices, 1e-9), kind="stable").tolist():
        more = [*kept, jobs[index]]
        price = prices[index] + _grinders_price(problem, more) - _grinders_price(problem, kept)
        reserve = repair_cost * min(repairs_left - saved[index], most * months)
        pays_for_itself = most and repair_cost * saved[index] >= price
        if price + (0.0 if pays_for_itself else reserve) <= money:
            kept = more
            money -= price
            repairs_left -= saved[index]
    return kept[len(fixed) :]


def _grinders_price(problem: PlanningProblem, jobs: Sequence[PlannedJob]) -> float:
    """The hire and the nights."""
    rules = problem.rules
    if not any(job.action == GRIND for job in jobs):
        return 0.0
    return rules.hire_cost + (rules.night_cost and rules.night_cost * nights_for(problem, jobs))

"""The repairs that a job saves, and which jobs a budget leaves room for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import GRIND, Bools, Floats, squat_ceiling_mm
from railmaint_planner.condition.growth import Growth
from railmaint_planner.decisions.jobs import PlannedJob, nights_for, own_prices, squats_in
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.decisions.repairs import most_repairs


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
    growth = Growth(scenario, survey.position_km)
    now_mm = survey.length_mm

    def comes_due(length_mm: Floats) -> Bools:
        for _ in range(months - 1):
            length_mm = growth.grown_mm(length_mm)
        return (length_mm >= scenario.spot_repair.from_mm) & (now_mm <= squat_ceiling_mm(scenario))

    ground_mm = np.where(problem.reachable(survey), growth.ground_mm(now_mm), now_mm)
    return RepairsToCome(survey, comes_due(now_mm), comes_due(ground_mm))


def within_budget(
    problem: PlanningProblem, survey: Survey, jobs: Sequence[PlannedJob], money: float, months: int
) -> list[PlannedJob]:
    """Those of ``jobs`` that ``money``, which must last ``months``, has room for, the best first.

    Squats over the limit are paid for first. A grinding or replacement then goes ahead if it
    leaves enough for the repairs to come, or saves more in repairs than it costs.
    """
    if math.isinf(money) or not jobs:
        return list(jobs)
    scenario = problem.scenario
    repair_cost = scenario.spot_repair.cost
    most = most_repairs(scenario, math.inf)
    money -= repair_cost * min(int((survey.length_mm > squat_ceiling_mm(scenario)).sum()), most)
    coming = repairs_to_come(problem, survey, months)
    saved = np.array([coming.saved_by(job) for job in jobs])
    repairs_left = int(coming.if_left.sum())
    prices = own_prices(problem, jobs)
    kept: list[PlannedJob] = []
    for index in np.argsort(-saved / np.maximum(prices, 1e-9), kind="stable").tolist():
        more = [*kept, jobs[index]]
        price = prices[index] + _grinders_price(problem, more) - _grinders_price(problem, kept)
        reserve = repair_cost * min(repairs_left - saved[index], most * months)
        pays_for_itself = most and repair_cost * saved[index] >= price
        if price + (0.0 if pays_for_itself else reserve) <= money:
            kept = more
            money -= price
            repairs_left -= saved[index]
    return kept


def _grinders_price(problem: PlanningProblem, jobs: Sequence[PlannedJob]) -> float:
    """The hire and the nights."""
    rules = problem.rules
    if not any(job.action == GRIND for job in jobs):
        return 0.0
    return rules.hire_cost + (rules.night_cost and rules.night_cost * nights_for(problem, jobs))

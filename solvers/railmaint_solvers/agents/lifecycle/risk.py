"""The chance of passing a limit next month, from growth and from what the survey cannot know."""

from statistics import NormalDist

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import NOTHING, Floats, advanced, squat_limit_mm, summarise
from railmaint_solvers.agents.lifecycle.rollout import Guard

_NORMAL = NormalDist()
# Of the difference between a fast and a slow month's growth.
_BLUR = 0.4


def excess_mm(
    scenario: Scenario, laws: Floats, length_mm: Floats, action: int, survey_age: int
) -> float:
    """0 if ``action`` keeps the limits within the accepted risk; else by how much it misses.

    This is computed from every known squat, so no approximation of the look-ahead can
    put a section over its limit.
    """
    limits = scenario.limits
    ahead = _next_month(laws, length_mm, action)
    errors_mm = _errors_mm(scenario, laws, length_mm, survey_age)
    over_mm = ahead - [limits.mean_mm, squat_limit_mm(scenario)]
    chance = 0.0
    for over, probability in zip(over_mm.tolist(), scenario.growth.probabilities, strict=True):
        chances = (
            _NORMAL.cdf(x / sd) if sd else x > 0 for x, sd in zip(over, errors_mm, strict=True)
        )
        chance += probability * min(sum(chances), 1.0)
    if chance <= scenario.planner.risk:
        return 0.0
    return max(float((over_mm + _deviations(scenario) * errors_mm).max()), 1e-3)


def guard_for(scenario: Scenario, laws: Floats, length_mm: Floats) -> Guard:
    """The quick form of the same test that rollouts use, for a survey of middling age."""
    chances = np.cumsum(scenario.growth.probabilities)
    rate = min(int(np.searchsorted(chances, scenario.planner.risk, side="right")), len(laws) - 1)
    age = (scenario.inspection.interval_months - 1) / 2
    mean_mm, longest_mm = _deviations(scenario) * _errors_mm(scenario, laws, length_mm, age)
    limits = scenario.limits
    spread_mm = np.ptp(_next_month(laws, np.array([limits.mean_mm / 2]), NOTHING)[:, 0])
    return Guard(
        rate,
        limits.mean_mm - mean_mm,
        squat_limit_mm(scenario) - longest_mm,
        max(_BLUR * float(spread_mm), 1e-9),
    )


def _deviations(scenario: Scenario) -> float:
    return max(-_NORMAL.inv_cdf(scenario.planner.risk), 0.0)


def _next_month(laws: Floats, length_mm: Floats, action: int) -> Floats:
    """The mean and the longest squat after a month of each growth."""
    return np.array(
        [summarise(advanced(length_mm.copy(), action, law), np.inf)[:2] for law in laws]
    )


def _errors_mm(scenario: Scenario, laws: Floats, length_mm: Floats, age: float) -> Floats:
    """The standard errors of the known mean and longest squat, ``age`` months after a survey."""
    survey = scenario.inspection
    if survey.is_perfect or not len(length_mm):
        return np.zeros(2)
    ahead = _next_month(laws, length_mm, NOTHING)
    chances = np.array(scenario.growth.probabilities)
    monthly = chances @ (ahead - chances @ ahead) ** 2
    of_mean = (survey.noise_mm**2 + survey.miss_probability * length_mm.var()) / len(length_mm)
    errors_mm: Floats = np.sqrt(age * monthly + [of_mean, survey.noise_mm**2])
    return errors_mm

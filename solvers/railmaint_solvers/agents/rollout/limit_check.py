"""The chance of passing a limit next month, from growth and from what the survey cannot know."""

import numpy as np
from scipy.special import ndtr, ndtri

from railmaint_env import Scenario
from railmaint_env.compiled import compiled
from railmaint_env.model import (
    ACTION_NAMES,
    NOTHING,
    Floats,
    advanced,
    mean_limit_mm,
    squat_laws,
    squat_limit_mm,
    summarise,
)
from railmaint_solvers.agents.rollout.playing import Guard
from railmaint_solvers.futures import growth_chances

_ACTIONS = len(ACTION_NAMES)


class LimitCheck:
    """Tells which actions keep the scenario's limits next month, within its accepted risk."""

    def __init__(self, scenario: Scenario) -> None:
        self._survey = scenario.inspection
        self._accepted = scenario.planner.risk
        self._laws = squat_laws(scenario)
        self._chances = growth_chances(scenario)
        self._limits_mm = np.array([mean_limit_mm(scenario), squat_limit_mm(scenario)])
        self._deviations = max(-float(ndtri(self._accepted)), 0.0)
        # Rollouts guard against the fastest growth that is likelier than the accepted risk.
        rate = int(np.searchsorted(self._chances.cumsum(), self._accepted, side="right"))
        self._guard = Guard(self._laws[min(rate, len(self._laws) - 1)], *self._limits_mm.tolist())

    def assess(self, length_mm: Floats, growth_factor: float, age: int) -> tuple[Floats, Guard]:
        """Check each action on every known squat, so that no approximation can hide a danger.

        Args:
            length_mm: The section's known squats.
            growth_factor: What multiplies their growth.
            age: The months since they were surveyed.

        Returns:
            Each action's excess, which is 0 if it is safe enough, and otherwise the millimetres by
            which it misses. Then the simpler test for rollouts, for a survey of average age.
        """
        ahead_mm = _next_month(self._laws, length_mm.copy(), float(growth_factor))
        over_mm = ahead_mm - self._limits_mm  # by action, rate of growth and limit
        guard = self._guard
        if self._survey.is_perfect or not len(length_mm):
            if over_mm.max() <= 0:
                return np.zeros(_ACTIONS), guard
            errors_mm = np.zeros(2)
        else:
            ages = np.array([[age], [(self._survey.interval_months - 1) / 2]])
            errors_mm, usual_mm = self._errors_mm(length_mm, ahead_mm[NOTHING], ages)
            guard = Guard(guard.law, *(self._limits_mm - self._deviations * usual_mm).tolist())
        passing = np.where(errors_mm > 0, ndtr(over_mm / np.maximum(errors_mm, 1e-12)), over_mm > 0)
        chance = np.minimum(passing.sum(axis=2), 1.0) @ self._chances
        missed_mm = (over_mm + self._deviations * errors_mm).max(axis=(1, 2))
        return np.where(chance <= self._accepted, 0.0, np.maximum(missed_mm, 1e-3)), guard

    def _errors_mm(self, length_mm: Floats, ahead_mm: Floats, ages: Floats) -> Floats:
        """The standard errors of the known mean and longest squat, at each age of the survey."""
        survey = self._survey
        chances = self._chances
        monthly_variance = chances @ (ahead_mm - chances @ ahead_mm) ** 2
        mean_variance = (survey.noise_mm**2 + survey.miss_probability * length_mm.var()) / len(
            length_mm
        )
        errors_mm: Floats = np.sqrt(ages * monthly_variance + [mean_variance, survey.noise_mm**2])
        return errors_mm


@compiled()
def _next_month(laws: Floats, length_mm: Floats, growth_factor: float) -> Floats:
    """The mean and the longest squat after each action, in a month of each growth."""
    ahead_mm = np.empty((_ACTIONS, len(laws), 2))
    for action in range(_ACTIONS):
        for rate, law in enumerate(laws):
            summary = summarise(advanced(length_mm, action, law, growth_factor), np.inf)
            ahead_mm[action, rate, 0] = summary[0]
            ahead_mm[action, rate, 1] = summary[1]
    return ahead_mm

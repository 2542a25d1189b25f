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


class Risk:
    """Holds actions against the scenario's limits, and its accepted risk of passing them."""

    def __init__(self, scenario: Scenario) -> None:
        self._survey, self._accepted = scenario.inspection, scenario.planner.risk
        self._laws, self._chances = squat_laws(scenario), growth_chances(scenario)
        self._limits_mm = np.array([mean_limit_mm(scenario), squat_limit_mm(scenario)])
        self._deviations = max(-float(ndtri(self._accepted)), 0.0)
        rate = int(np.searchsorted(self._chances.cumsum(), self._accepted, side="right"))
        self._guard = Guard(self._laws[min(rate, len(self._laws) - 1)], *self._limits_mm.tolist())

    def assess(self, length_mm: Floats, growth_factor: float, age: int) -> tuple[Floats, Guard]:
        """Each action's excess, ``age`` months after a survey; and the test that rollouts use.

        An excess is 0 if the action keeps the limits within the accepted risk, and else says by
        how much it misses. It is computed from every known squat, so no approximation of the
        look-ahead can put a section over its limit. The guard is for a survey of middling age.
        """
        ahead_mm = _next_month(self._laws, length_mm.copy(), float(growth_factor))
        over_mm, guard = ahead_mm - self._limits_mm, self._guard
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
        survey, chances = self._survey, self._chances
        monthly = chances @ (ahead_mm - chances @ ahead_mm) ** 2
        of_mean = (survey.noise_mm**2 + survey.miss_probability * length_mm.var()) / len(length_mm)
        errors_mm: Floats = np.sqrt(ages * monthly + [of_mean, survey.noise_mm**2])
        return errors_mm


@compiled()
def _next_month(laws: Floats, length_mm: Floats, growth_factor: float) -> Floats:
    """The mean and the longest squat after each action, in a month of each growth."""
    ahead_mm = np.empty((_ACTIONS, len(laws), 2))
    for action in range(_ACTIONS):
        for rate, law in enumerate(laws):
            summary = summarise(advanced(length_mm, action, law, growth_factor), np.inf)
            ahead_mm[action, rate, 0], ahead_mm[action, rate, 1] = summary[0], summary[1]
    return ahead_mm

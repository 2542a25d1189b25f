"""Agents that follow a fixed rule."""

from typing import NamedTuple

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import GRIND, NOTHING, REPLACE, Ints, squat_limit_mm
from railmaint_solvers.agent import BatchAgent, Situation, Situations
from railmaint_solvers.tuning import nearest_built_in


class DoNothing(BatchAgent):
    """Never grinds or replaces."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        pass

    def act_batch(self, situations: Situations, /) -> Ints:
        """Wait in every section."""
        return np.full_like(situations.grindings_used, NOTHING)


class Random:
    """Waits, grinds or replaces with equal chances. It never inspects."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._sections = scenario.line.sections
        self._generator = np.random.default_rng(seed)

    def act(self, situation: Situation, /) -> Ints:
        """Draw an action for each section."""
        return self._generator.integers(3, size=self._sections)


class Current(BatchAgent):
    """Dutch practice (Section 5.4): grind the whole line twice a year; replace worn-out rail."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._period_months = scenario.cycles.current_period_months

    def act_batch(self, situations: Situations, /) -> Ints:
        """Treat every section in the months that are due, and otherwise wait."""
        due = situations.month % self._period_months == 0
        return np.where(situations.grindings_left > 0, GRIND, REPLACE) * due


class Thresholds(NamedTuple):
    """Where the rule acts, as shares of the limit on the mean and of that on a single squat."""

    grind_mean: float
    replace_mean: float
    grind_longest: float = 1.0
    replace_longest: float = 1.0

    def __call__(self, situations: Situations) -> Ints:
        """Grind above one threshold; with no grindings left, replace above another."""
        scenario = situations.scenario
        left = situations.grindings_left
        mean = situations.mean_mm / scenario.limits.mean_mm
        longest = situations.longest_mm / squat_limit_mm(scenario)
        grind = (mean > self.grind_mean) | (longest > self.grind_longest)
        replace = (mean > self.replace_mean) | (longest > self.replace_longest)
        return np.where(left > 0, GRIND * grind, REPLACE * replace)


# From scripts/tune_rules.py, on the tuning seeds of each built-in scenario.
TUNED = {
    "paper": Thresholds(0.65, 0.9375),
    "lifetime": Thresholds(0.4125, 0.9375),
    "safe": Thresholds(0.65, 0.9, 0.7, 0.925),
    "network": Thresholds(0.6125, 0.8125),
    "inspect": Thresholds(0.7, 0.85),
    "unseen": Thresholds(0.6, 0.9),
    "route": Thresholds(0.55, 0.725),
}


class Threshold(BatchAgent):
    """The rule that every learner must beat, as tuned for the most similar built-in scenario."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._thresholds = TUNED[nearest_built_in(scenario)]

    def act_batch(self, situations: Situations, /) -> Ints:
        """Treat the sections that are over a threshold."""
        return self._thresholds(situations)

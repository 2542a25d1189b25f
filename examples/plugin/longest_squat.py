"""An agent that ships as a plugin: pyproject.toml names it in an entry point."""

import numpy as np

from railmaint_env import Scenario
from railmaint_solvers import Situation


class LongestSquat:
    """Treats a section when its longest squat comes within 5 mm of being severe."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.threshold_mm = scenario.limits.severe_mm - 5

    def act(self, situation: Situation) -> np.ndarray:
        treatment = np.where(situation.grindings_left > 0, 1, 2)
        return np.where(situation.longest_mm > self.threshold_mm, treatment, 0)

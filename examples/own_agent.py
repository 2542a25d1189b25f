"""Write an agent, and compare it with a built-in one on the same seed."""

import numpy as np

from railmaint_bench import run_episode
from railmaint_env import Scenario
from railmaint_solvers import Situation


class LastMoment:
    """Treats a section only when it comes within 3 mm of the limit."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.threshold_mm = scenario.limits.mean_mm - 3

    def act(self, situation: Situation) -> np.ndarray:
        treatment = np.where(situation.grindings_left > 0, 1, 2)
        return np.where(situation.mean_mm > self.threshold_mm, treatment, 0)


for name, agent in ("last moment", LastMoment), ("threshold", "threshold"):
    totals = run_episode(agent, seed=1).totals()
    print(f"{name}: cost {totals['objective']:,.0f}, violation {totals['violation']:.2%}")

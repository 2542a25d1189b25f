"""Search the threshold rule's settings on the tuning seeds, and print them for ``rules.TUNED``."""

import numpy as np

from railmaint_env import RailSquatVectorEnv
from railmaint_solvers.agents.rules import Thresholds
from railmaint_solvers.tuning import TUNING_SEEDS, score

EPISODES = {"paper": 1000, "lifetime": 50, "safe": 1000, "network": 100, "inspect": 1000}
SHARES = np.arange(0.3, 1.001, 0.0125).round(4).tolist()


def tune(name: str) -> Thresholds:
    """The cheapest rule that keeps the limit in every episode, one threshold at a time."""
    env = RailSquatVectorEnv(EPISODES[name], scenario=name)
    scenario = env.scenario

    def rank(rule: Thresholds) -> tuple[float, float]:
        result = score(rule, env, TUNING_SEEDS)
        return result.over_limit, result.cost

    best, before = Thresholds(0.6, 0.8, 0.8, 0.8), None
    fields = best._fields if scenario.limits.squat_mm else best._fields[:2]
    while best != before:
        before = best
        for field in fields:
            best = min([best, *(best._replace(**{field: share}) for share in SHARES)], key=rank)
    print(f'    "{name}": Thresholds{best[: len(fields)]},  # over the limit, cost: {rank(best)}')
    return best


if __name__ == "__main__":
    for each in EPISODES:
        tune(each)

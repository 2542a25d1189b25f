"""Plan by rollouts: twice a year, try each of a few rules on branches, and follow the best.

Search on ``branch(seed)``, never on ``copy.deepcopy(env)``, which knows the real future.
"""

import gymnasium as gym
import numpy as np

from railmaint_env import RailSquatEnv, decode_observation

THRESHOLDS_MM = 20, 26, 32, 37
FUTURES = 6


def follow(
    env: RailSquatEnv, observation: np.ndarray, threshold_mm: float, months: int
) -> tuple[np.ndarray, float]:
    """Treat each section whose mean is over the threshold. Gives the observation and the return."""
    total = 0.0
    for _ in range(months):
        seen = decode_observation(observation, env.scenario)
        treatment = np.where(seen.grindings_used < env.scenario.grinding.max_grindings, 1, 2)
        observation, reward, *_ = env.step(np.where(seen.mean_mm > threshold_mm, treatment, 0))
        total += reward
    return observation, total


def best_threshold(env: RailSquatEnv, observation: np.ndarray, months_left: int) -> float:
    """Every rule meets the same futures, so that luck does not choose between them."""
    seeds = generator.integers(2**32, size=FUTURES).tolist()

    def mean_return(threshold_mm: float) -> float:
        branches = (env.branch(seed) for seed in seeds)
        return np.mean(
            [follow(each, observation, threshold_mm, months_left)[1] for each in branches]
        )

    return max(THRESHOLDS_MM, key=mean_return)


generator = np.random.default_rng(0)
env = gym.make("RailSquat-v0").unwrapped
observation, _ = env.reset(seed=0)
total = 0.0
for months_left in range(env.scenario.horizon_months, 0, -6):
    threshold_mm = best_threshold(env, observation, months_left)
    observation, reward = follow(env, observation, threshold_mm, 6)
    total += reward
    print(f"{months_left} months left: treat above {threshold_mm} mm")
print(f"return {total:.2f}")

"""Keeping what agents are tuned on apart from what they are judged on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railmaint_env import RailSquatVectorEnv, Scenario
from railmaint_env.model import Ints, has_monthly_limits
from railmaint_env.seeds import (
    TRAINING_SEEDS as TRAINING_SEEDS,
    TUNING_SEEDS as TUNING_SEEDS,
    VALIDATION_SEEDS as VALIDATION_SEEDS,
)
from railmaint_solvers.agent import Situations

# What the benchmark's score charges for each section-month over a hard limit.
PENALTY_REPLACEMENTS = 4.0

_LONG_HORIZON_MONTHS = 240


def nearest_built_in(scenario: Scenario) -> str:
    """The built-in scenario whose tuned settings suit ``scenario`` best."""
    if scenario.speed_restrictions.enabled:
        return "route"
    if scenario.limits.squat_mm:
        return "safe"
    if has_monthly_limits(scenario):
        return "network"
    if not scenario.inspection.is_perfect:
        return "inspect"
    if scenario.drawn_lines.enabled or set(scenario.line.growth_factor) != {1.0}:
        return "unseen"
    return "lifetime" if scenario.horizon_months > _LONG_HORIZON_MONTHS else "paper"


@dataclass(frozen=True)
class Score:
    """Means over episodes. ``penalised_cost`` adds the reward's penalty to the objective."""

    cost: float
    over_limit: float
    penalised_cost: float


def score(policy: Callable[[Situations], Ints], env: RailSquatVectorEnv, seed: int) -> Score:
    """Play one episode of a policy in each copy of a vector env.

    Args:
        policy: Gives the actions for a batch of lines.
        env: The vector env.
        seed: The seed of its first copy.

    Returns:
        The means over the episodes.
    """
    observation, _ = env.reset(seed=seed)
    cost, reward, violation = np.zeros((3, env.num_envs))
    for _ in range(env.scenario.horizon_months):
        observation, rewards, _, _, info = env.step(policy(Situations.of(env, observation)))
        cost += info["objective"]
        reward += rewards
        violation += info["violation"]
    penalised = -reward.mean() / env.scenario.costs.reward_scale
    return Score(float(cost.mean()), float((violation > 0).mean()), float(penalised))

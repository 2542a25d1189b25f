"""Paying for the rail's wear month by month in training, rather than all at the end."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper

from railmaint_env import Scenario, decode_observation
from railmaint_env.compiled import compiled
from railmaint_env.model import AVERAGE, Floats, Ints, life_left, section_prices


class MonthlyWear(VecEnvWrapper):
    """Moves the last month's charge for the rail to the months in which its value changes.

    The return is the same. But a replacement then no longer looks like a great loss, nor a
    grinding like a bargain, to a learner that cannot look ten years ahead.
    """

    def __init__(self, envs: VecEnv, scenario: Scenario) -> None:
        super().__init__(envs)
        self._scenario = scenario
        scale = scenario.costs.reward_scale * scenario.rail_value.share_of_price
        self._new_rail = scale * section_prices(scenario)[1]

    def reset(self) -> Any:
        observations = self.venv.reset()
        self._at_start = self._latest = self._value(observations)
        return observations

    def step_wait(self) -> Any:
        observations, rewards, ended, infos = self.venv.step_wait()
        value = self._value(observations)
        gained = (self._at_start if ended[0] else value) - self._latest
        self._at_start, self._latest = value if ended[0] else self._at_start, value
        return observations, (rewards + gained).astype(np.float32), ended, infos

    def _value(self, observations: Any) -> Floats:
        seen, rail = decode_observation(observations, self._scenario), self._scenario.grinding
        left = _lives_left(
            seen.grindings_used, seen.mean_mm, rail.max_grindings, rail.depth_mm[AVERAGE]
        )
        value: Floats = left @ self._new_rail
        return value


@compiled()
def _lives_left(used: Ints, mean_mm: Floats, max_grindings: int, depth_mm: float) -> Floats:
    left = np.empty(used.shape)
    for copy in range(used.shape[0]):
        for section in range(used.shape[1]):
            grindings, mean = used[copy, section], mean_mm[copy, section]
            left[copy, section] = life_left(grindings, mean, max_grindings, depth_mm)
    return left

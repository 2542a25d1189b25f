"""The native vector env as a Stable-Baselines3 ``VecEnv``. Needs the ``rl`` extra."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from railmaint_env.model.errors import InputError, require_extra
from railmaint_env.vector_env import RailSquatVectorEnv
from railmaint_env.wrappers import joint_actions, joint_masks, unflattened

require_extra("rl", "stable_baselines3")

from stable_baselines3.common.vec_env import VecEnv  # noqa: E402

__all__ = ["make_sb3_env"]

_Indices = int | Iterable[int] | None


def make_sb3_env(
    env_id: str = "RailSquat-v0", num_envs: int = 64, *, flatten: bool = False, **arguments: Any
) -> VecEnv:
    """``gym.make_vec`` for Stable-Baselines3, with masks and terminal observations.

    ``flatten`` gives the action space of ``FlattenAction``. To keep the speed, ``infos`` are
    empty but for an episode's last step. That has ``terminal_observation``, ``episode`` (as from
    ``Monitor``), and the whole episode's ``objective`` and largest ``violation``.
    """
    env = gym.make_vec(env_id, num_envs, autoreset_mode="SameStep", **arguments)
    if not isinstance(env, RailSquatVectorEnv):
        raise InputError(f"{env_id} is not one of railmaint's environments")
    return _Adapter(env, flatten)


class _Adapter(VecEnv):
    def __init__(self, env: RailSquatVectorEnv, flatten: bool) -> None:
        self._env = env
        self._started = time.time()
        self._joint = joint_actions(env.scenario.line.sections) if flatten else None
        actions = env.single_action_space
        if self._joint is not None:
            actions = gym.spaces.Discrete(len(self._joint))
        super().__init__(env.num_envs, env.single_observation_space, actions)
        self._return, self._objective, self._violation = self._totals = np.zeros((3, env.num_envs))

    def reset(self) -> Any:
        if any(options != self._options[0] for options in self._options):
            raise InputError("all copies of the vector env take the same reset options")
        observation, _ = self._env.reset(seed=self._seeds, options=self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._totals[:] = 0
        return observation

    def step_async(self, actions: Any) -> None:
        self._actions = actions if self._joint is None else unflattened(actions, self._joint)

    def step_wait(self) -> Any:
        observation, reward, terminated, truncated, info = self._env.step(self._actions)
        ended = terminated | truncated
        month = info.get("final_info", info)
        self._return += reward
        self._objective += month["objective"]
        np.maximum(self._violation, month["violation"], out=self._violation)
        infos: list[dict[str, Any]]
        if ended[0]:
            months, seconds = int(month["month"][0]), round(time.time() - self._started, 6)
            infos = [
                {
                    "terminal_observation": last,
                    "TimeLimit.truncated": not terminated[0],
                    "episode": {"r": total, "l": months, "t": seconds},
                    "objective": objective,
                    "violation": violation,
                }
                for last, (total, objective, violation) in zip(
                    info["final_obs"], self._totals.T.tolist(), strict=True
                )
            ]
            self._totals[:] = 0
        else:
            infos = [{} for _ in range(self.num_envs)]
        return observation, reward.astype(np.float32), ended, infos

    def env_method(
        self, method_name: str, *method_args: Any, indices: _Indices = None, **method_kwargs: Any
    ) -> list[Any]:
        copies = list(self._get_indices(indices))
        if method_name == "survey":
            return [self._env.survey(copy) for copy in copies]
        if method_name != "action_masks":
            raise AttributeError(f"the copies offer action_masks and survey, not {method_name}")
        masks = self._env.action_masks()[copies]
        return list(masks if self._joint is None else joint_masks(masks, self._joint))

    def get_attr(self, attr_name: str, indices: _Indices = None) -> list[Any]:
        """A copy's attribute, which for the spaces is not the batch's."""
        own = attr_name in ("action_space", "observation_space")
        return [getattr(self if own else self._env, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: _Indices = None) -> None:
        if indices is not None:
            raise InputError("the copies share their attributes; set them all at once")
        setattr(self._env, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type[Any], indices: _Indices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Any]:
        return self._env.render() or [None] * self.num_envs

    def close(self) -> None:
        self._env.close()

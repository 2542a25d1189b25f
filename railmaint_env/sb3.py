"""The native vector env as a Stable-Baselines3 ``VecEnv``. Needs the ``rl`` extra."""

import time
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from railmaint_env.model.arrays import Floats
from railmaint_env.model.errors import InputError, require_extra
from railmaint_env.seeds import TUNING_SEEDS, training_seed
from railmaint_env.simulation.observation import by_section as section_rows
from railmaint_env.vector_env import RailSquatVectorEnv
from railmaint_env.wrappers import joint_actions, joint_masks, row_space, unflattened

require_extra("rl", "stable_baselines3")

from stable_baselines3.common.vec_env import VecEnv  # noqa: E402

__all__ = ["make_sb3_env"]

_Indices = int | Iterable[int] | None


def make_sb3_env(
    env_id: str = "RailSquat-v0",
    num_envs: int = 64,
    *,
    flatten: bool = False,
    by_section: bool = False,
    training: bool | None = None,
    **arguments: Any,
) -> VecEnv:
    """``gym.make_vec`` for Stable-Baselines3, with masks and terminal observations.

    To keep the speed, ``infos`` are empty but for an episode's last step. That has
    ``terminal_observation``, ``episode`` (as from ``Monitor``), and the line's ``objective`` and
    largest ``violation`` over the whole episode.

    Args:
        env_id: One of railmaint's ids.
        num_envs: The number of lines.
        flatten: Give the action space of ``FlattenAction``.
        by_section: Make each section of each line one env, with its row of the observation, its
            action and its share of the reward. The rail's loss of value is then paid in the
            months in which it happens, and not at the end. The return is the same.
        training: With True, a model's ``seed`` picks lines that neither the benchmark nor a model
            with another seed meets. Otherwise line i takes ``seed + i``, with a warning if that
            is a seed for benchmarks. False turns the warning off, for evaluation.
        **arguments: Those of ``RailSquatVectorEnv``, such as ``scenario``.

    Returns:
        The ``VecEnv``. With ``by_section`` it has ``num_envs`` × sections envs, line by line.

    Raises:
        InputError: If the id is not railmaint's, or both ``flatten`` and ``by_section`` are given.

    Examples:
        >>> make_sb3_env("RailSquat-v0", num_envs=4, by_section=True).num_envs
        20
    """
    if flatten and by_section:
        raise InputError("flatten joins the sections' actions and by_section parts them; give one")
    if by_section:
        arguments["info"] = "arrays"
    env = gym.make_vec(env_id, num_envs, autoreset_mode="SameStep", **arguments)
    if not isinstance(env, RailSquatVectorEnv):
        raise InputError(f"{env_id} is not one of railmaint's environments")
    lines = LineEnvs(env, flatten=flatten, training=training, monthly_wear=by_section)
    return _SectionEnvs(lines) if by_section else lines


class LineEnvs(VecEnv):
    """Each line of a vector env as one env. ``month_info`` is the latest month's ``info``.

    ``monthly_wear`` moves the last month's charge for the rail to the months in which its value
    changes. A replacement then no longer looks like a great loss, nor a grinding like a bargain,
    to a learner that cannot look ten years ahead. It needs ``info="arrays"``, and also fills
    ``section_rewards``.
    """

    section_rewards: Floats
    month_info: dict[str, Any]

    def __init__(
        self,
        env: RailSquatVectorEnv,
        *,
        flatten: bool = False,
        training: bool | None = None,
        monthly_wear: bool = False,
    ) -> None:
        self.env = env
        self._training = training
        self._monthly_wear = monthly_wear
        self._started = time.time()
        actions: Any = env.single_action_space
        self.sections = len(actions.nvec)
        self.choices = int(actions.nvec[0])
        self._joint = joint_actions(self.sections, self.choices) if flatten else None
        if self._joint is not None:
            actions = gym.spaces.Discrete(len(self._joint))
        super().__init__(env.num_envs, env.single_observation_space, actions)
        self._totals = np.zeros((3, env.num_envs))  # of the episode so far; its rows are these:
        self._return = self._totals[0]
        self._objective = self._totals[1]
        self._violation = self._totals[2]

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        return super().seed(training_seed(seed) if self._training and seed is not None else seed)

    def reset(self) -> Any:
        if any(options != self._options[0] for options in self._options):
            raise InputError("all copies of the vector env take the same reset options")
        first_seed = self._seeds[0]
        if self._training is None and first_seed is not None and first_seed < TUNING_SEEDS:
            warnings.warn(
                f"seeds {first_seed:,} to {self._seeds[-1]:,} are kept for benchmarks, so a model "
                "that is trained here has seen its test. Give make_sb3_env training=True to "
                "train on other lines, or training=False to evaluate on these.",
                stacklevel=2,
            )
        observation, _ = self.env.reset(seed=self._seeds, options=self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._totals[:] = 0
        if self._monthly_wear:
            self._start_value = self.env._section_values()
            self._latest_value = self._start_value
        return observation

    def step_async(self, actions: Any) -> None:
        self._actions = actions if self._joint is None else unflattened(actions, self._joint)

    def step_wait(self) -> Any:
        observation, reward, terminated, truncated, info = self.env.step(self._actions)
        ended = terminated | truncated
        month = info.get("final_info", info)
        self.month_info = month
        if self._monthly_wear:
            self.section_rewards = month["section_reward"] + self._value_gained(ended[0])
            reward = self.section_rewards.sum(axis=1)
        self._return += reward
        self._objective += month["objective"]
        np.maximum(self._violation, month["violation"], out=self._violation)
        if ended[0]:
            infos = self._last_infos(info["final_obs"], is_truncated=not terminated[0])
            self._totals[:] = 0
        else:
            infos = [{} for _ in range(self.num_envs)]
        return observation, reward.astype(np.float32), ended, infos

    def _last_infos(self, observations: Any, is_truncated: bool) -> list[dict[str, Any]]:
        """Each line's ``info`` for the last step of its episode."""
        months = int(self.month_info["month"][0])
        seconds = round(time.time() - self._started, 6)
        return [
            {
                "terminal_observation": observation,
                "TimeLimit.truncated": is_truncated,
                "episode": {"r": float(self._return[line]), "l": months, "t": seconds},
                "objective": float(self._objective[line]),
                "violation": float(self._violation[line]),
            }
            for line, observation in enumerate(observations)
        ]

    def _value_gained(self, ended: bool) -> Floats:
        """The month's change in each rail's known value, as a reward.

        The last month gives back all that the others have paid, as the env then charges it.
        """
        value = self.env._section_values()  # after the last month, that of the next episode
        gained = (self._start_value if ended else value) - self._latest_value
        self._latest_value = value
        if ended:
            self._start_value = value
        return self.env.scenario.costs.reward_scale * gained

    def env_method(
        self, method_name: str, *method_args: Any, indices: _Indices = None, **method_kwargs: Any
    ) -> list[Any]:
        copies = list(self._get_indices(indices))
        if method_name == "survey":
            return [self.env.survey(copy) for copy in copies]
        if method_name != "action_masks":
            raise AttributeError(f"the copies offer action_masks and survey, not {method_name}")
        masks = self.env.action_masks()[copies]
        return list(masks if self._joint is None else joint_masks(masks, self._joint))

    def get_attr(self, attr_name: str, indices: _Indices = None) -> list[Any]:
        """A copy's attribute, which for the spaces is not the batch's."""
        own = attr_name in ("action_space", "observation_space")
        return [getattr(self if own else self.env, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: _Indices = None) -> None:
        if indices is not None:
            raise InputError("the copies share their attributes; set them all at once")
        setattr(self.env, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type[Any], indices: _Indices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Any]:
        return self.env.render() or [None] * self.num_envs

    def close(self) -> None:
        self.env.close()


class _SectionEnvs(VecEnv):
    """Each section as one env: section s of line i is env i × sections + s."""

    def __init__(self, lines: LineEnvs) -> None:
        self._lines = lines
        self._sections = lines.sections
        super().__init__(
            lines.num_envs * lines.sections,
            row_space(lines.observation_space, lines.sections),
            gym.spaces.Discrete(lines.choices),
        )
        self._return = np.zeros(self.num_envs)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        return [each for each in self._lines.seed(seed) for _ in range(self._sections)]

    def reset(self) -> Any:
        self._lines.set_options(self._options)
        self._reset_options()
        self._return[:] = 0
        return self._rows(self._lines.reset())

    def step_async(self, actions: Any) -> None:
        if np.size(actions) != self.num_envs:
            raise InputError(
                f"give one action for each of the {self.num_envs:,} sections, "
                f"not {np.size(actions):,}"
            )
        self._lines.step_async(np.reshape(actions, (-1, self._sections)))

    def step_wait(self) -> Any:
        observation, _, ended, line_infos = self._lines.step_wait()
        reward = self._lines.section_rewards.ravel()
        self._return += reward
        infos = self._last_infos(line_infos) if ended[0] else [{} for _ in range(self.num_envs)]
        ended = ended.repeat(self._sections)
        return self._rows(observation), reward.astype(np.float32), ended, infos

    def _last_infos(self, line_infos: list[dict[str, Any]]) -> list[dict[str, Any]]:
        rows = self._rows(np.stack([info["terminal_observation"] for info in line_infos]))
        infos = []
        for index, total in enumerate(self._return.tolist()):
            line = line_infos[index // self._sections]
            own = {"terminal_observation": rows[index], "episode": line["episode"] | {"r": total}}
            infos.append(line | own)
        self._return[:] = 0
        return infos

    def _rows(self, observation: Any) -> Any:
        return section_rows(observation, self._sections).reshape(self.num_envs, -1)

    def env_method(
        self, method_name: str, *method_args: Any, indices: _Indices = None, **method_kwargs: Any
    ) -> list[Any]:
        envs = list(self._get_indices(indices))
        if method_name == "action_masks":
            return list(self._lines.env.action_masks().reshape(self.num_envs, -1)[envs])
        lines = [each // self._sections for each in envs]
        return self._lines.env_method(method_name, indices=lines)

    def get_attr(self, attr_name: str, indices: _Indices = None) -> list[Any]:
        owner = self if attr_name in ("action_space", "observation_space") else self._lines.env
        return [getattr(owner, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: _Indices = None) -> None:
        self._lines.set_attr(attr_name, value, indices)

    def env_is_wrapped(self, wrapper_class: type[Any], indices: _Indices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Any]:
        """One picture for each line."""
        return self._lines.get_images()

    def close(self) -> None:
        self._lines.close()

"""Other views of an env: one action for the whole line, or a row of values for each section."""

from typing import Any, cast

import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Bools, Ints, Observation
from railmaint_env.model.errors import InputError
from railmaint_env.simulation.observation import (
    LINE_FEATURES,
    MAX_VALUE,
    by_section,
    observation_space,
)

_MAX_SECTIONS = 8


def joint_actions(sections: int, choices: int = 3) -> Ints:
    """Every action of a line, one to a row. Row i is i in base ``choices``, first section first."""
    if sections > _MAX_SECTIONS:
        raise InputError(
            f"{sections} sections have {choices}^{sections} joint actions, too many to flatten; "
            f"the most is {_MAX_SECTIONS} sections"
        )
    return np.indices([choices] * sections, np.int64).reshape(sections, -1).T.copy()


def unflattened(flat: ArrayLike, actions: Ints) -> Ints:
    """The rows of the joint ``actions`` that the numbers ``flat`` stand for."""
    numbers = np.asarray(flat)
    if numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= len(actions):
        raise InputError(f"an action is a whole number from 0 to {len(actions) - 1}, not {flat!r}")
    return np.take(actions, numbers, axis=0)


def joint_masks(masks: Bools, actions: Ints) -> Bools:
    """Which of the joint ``actions`` the per-section ``masks`` allow."""
    sections = actions.shape[1]
    section_offsets = masks.shape[-1] // sections * np.arange(sections)
    return np.asarray(masks[..., actions + section_offsets].all(axis=-1))


class FlattenAction(gym.ActionWrapper[Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Replace ``MultiDiscrete([3] * sections)`` by ``Discrete(3 ** sections)``, as DQN needs.

    Action i is i written in base 3, with the first section as its first digit. Where the scenario
    offers inspections, the base is 4.

    Args:
        env: A single railmaint env.

    Raises:
        InputError: If the line has more than 8 sections.

    Examples:
        >>> FlattenAction(gym.make("railmaint_env:RailSquat-v0")).action_space
        Discrete(243)
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ActionWrapper.__init__(self, env)
        choices = cast(gym.spaces.MultiDiscrete, env.action_space).nvec
        self._actions = joint_actions(len(choices), int(choices[0]))
        self.action_space = gym.spaces.Discrete(len(self._actions))

    def action(self, action: ArrayLike) -> Any:
        """Turn a joint action into one action for each section.

        Args:
            action: The joint action's number.

        Returns:
            The action for the wrapped env.

        Raises:
            InputError: If the number is not in the action space.
        """
        return unflattened(action, self._actions)

    def action_masks(self) -> Bools:
        """Say which joint actions are allowed.

        Returns:
            A flag for each joint action.
        """
        return joint_masks(self.env.get_wrapper_attr("action_masks")(), self._actions)


def row_space(line_space: gym.Space[Any], sections: int) -> gym.spaces.Box:
    """The space of one section's row: its own values, then the line's."""
    assert line_space.shape is not None
    size = (line_space.shape[0] - LINE_FEATURES) // sections + LINE_FEATURES
    return gym.spaces.Box(0.0, MAX_VALUE, (size,), np.float32)


class BySection(gym.ObservationWrapper[Any, Any, Any], gym.utils.RecordConstructorArgs):
    """The observation as a row for each section: its own values, then the line's two.

    The actions and the reward stay as they are. With ``info="arrays"``,
    ``info["section_reward"]`` has each row's share of the reward.

    Args:
        env: A single env, or a vector env, whose observations then have the shape
            (copies, sections, values).

    Raises:
        InputError: If ``env`` is not railmaint's, or another wrapper has reshaped its observation.

    Examples:
        >>> BySection(gym.make("RailSquatRoute-v0")).reset(seed=0)[0].shape
        (20, 16)
    """

    def __new__(cls, env: Any = None) -> Any:
        return _VectorBySection(env) if isinstance(env, VectorEnv) else super().__new__(cls)

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ObservationWrapper.__init__(self, env)
        self.observation_space = _rows_space(env.unwrapped, env.observation_space)
        self._sections = self.observation_space.shape[0]

    def observation(self, observation: Observation) -> Observation:
        """Reshape one observation.

        Args:
            observation: The flat observation of the wrapped env.

        Returns:
            A row for each section.
        """
        return by_section(observation, self._sections)


class _VectorBySection(VectorWrapper):
    def __init__(self, env: VectorEnv[Any, Any, Any]) -> None:
        super().__init__(env)
        rows = _rows_space(env.unwrapped, env.single_observation_space)
        self._sections = rows.shape[0]
        self.single_observation_space = rows
        self.observation_space = batch_space(rows, env.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        return by_section(observation, self._sections), info

    def step(self, actions: Any) -> Any:
        observation, *results, info = self.env.step(actions)
        if "final_obs" in info:
            rows = (by_section(last, self._sections) for last in info["final_obs"])
            info = info | {"final_obs": np.fromiter(rows, object, self.num_envs)}
        return by_section(observation, self._sections), *results, info


def _rows_space(inner: Any, line_space: gym.Space[Any]) -> gym.spaces.Box:
    scenario = getattr(inner, "scenario", None)
    if scenario is None or line_space.shape != observation_space(scenario).shape:
        raise InputError(
            "BySection takes a railmaint env from gym.make or gym.make_vec, "
            "before any wrapper that reshapes its observation"
        )
    sections = scenario.line.sections
    return cast(gym.spaces.Box, batch_space(row_space(line_space, sections), sections))

"""One discrete action for the whole line, for algorithms such as DQN."""

from typing import Any, cast

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Bools, Ints
from railmaint_env.model.errors import InputError

_MAX_SECTIONS = 8


def joint_actions(sections: int) -> Ints:
    """Every action of a line, one to a row. Row i is i in base 3, first section first."""
    if sections > _MAX_SECTIONS:
        raise InputError(
            f"{sections} sections have 3^{sections} joint actions, too many to flatten; "
            f"the most is {_MAX_SECTIONS} sections"
        )
    return np.indices([3] * sections, np.int64).reshape(sections, -1).T.copy()


def unflattened(flat: ArrayLike, actions: Ints) -> Ints:
    """The rows of the joint ``actions`` that the numbers ``flat`` stand for."""
    numbers = np.asarray(flat)
    if numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= len(actions):
        raise InputError(f"an action is a whole number from 0 to {len(actions) - 1}, not {flat!r}")
    return np.take(actions, numbers, axis=0)


def joint_masks(masks: Bools, actions: Ints) -> Bools:
    """Which of the joint ``actions`` the per-section ``masks`` allow."""
    return np.asarray(masks[..., actions + 3 * np.arange(actions.shape[1])].all(axis=-1))


class FlattenAction(gym.ActionWrapper[Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Replace ``MultiDiscrete([3] * sections)`` by ``Discrete(3 ** sections)``."""

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ActionWrapper.__init__(self, env)
        self._actions = joint_actions(len(cast(gym.spaces.MultiDiscrete, env.action_space).nvec))
        self.action_space = gym.spaces.Discrete(len(self._actions))

    def action(self, action: ArrayLike) -> Any:
        return unflattened(action, self._actions)

    def action_masks(self) -> Bools:
        """Whether each joint action is allowed."""
        return joint_masks(self.env.get_wrapper_attr("action_masks")(), self._actions)

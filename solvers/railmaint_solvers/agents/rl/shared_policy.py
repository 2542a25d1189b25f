"""One policy that every section shares, as in multi-agent RL, as an agent for the whole line."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railmaint_env import InputError, Scenario
from railmaint_env.model import Ints
from railmaint_env.simulation import by_section
from railmaint_solvers.agent import BatchAgent, Situations


def section_observations(situations: Situations) -> dict[str, NDArray[Any]]:
    """What the agents of the PettingZoo env see, with a row for each section of each line."""
    rows = by_section(situations.observation, situations.scenario.line.sections)
    rows = rows.reshape(-1, rows.shape[-1])
    masks = situations.action_masks.reshape(len(rows), -1).astype(np.int8)
    return {"observation": rows, "action_mask": masks}


class SharedPolicy(BatchAgent):
    """The base of an agent whose sections all act by one policy. Define ``act_sections``.

    Args:
        scenario: The scenario that will be played.
        seed: The agent's seed, which a policy that is played in batches must not use.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario

    @abstractmethod
    def act_sections(self, observations: dict[str, NDArray[Any]], /) -> ArrayLike:
        """Choose for many sections at once.

        Args:
            observations: ``"observation"`` and ``"action_mask"`` as in the PettingZoo env, each
                with a row for each section of each line.

        Returns:
            One action for each row.
        """

    def act_batch(self, situations: Situations, /) -> Ints:
        """Choose for many lines at once, with one call of ``act_sections``.

        Args:
            situations: What is known of each line.

        Returns:
            A row of actions for each line.

        Raises:
            InputError: If ``act_sections`` does not give one action for each section.
        """
        actions = np.asarray(self.act_sections(section_observations(situations)))
        wanted = situations.grindings_used
        if actions.size != wanted.size:
            raise InputError(
                f"act_sections must give one action for each of its {wanted.size} rows, "
                f"not an array of shape {actions.shape}"
            )
        return actions.reshape(wanted.shape)

"""The env as a PettingZoo ``ParallelEnv``, an agent a section. Needs the ``multi-agent`` extra."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, Dict, Discrete

from railmaint_env.env import RailSquatEnv
from railmaint_env.model.arrays import Observation
from railmaint_env.model.errors import InputError, require_extra, suggest
from railmaint_env.model.limits import action_count
from railmaint_env.simulation.arguments import action_names, read_orders
from railmaint_env.simulation.observation import (
    LINE_FEATURES,
    MAX_VALUE,
    by_section,
    section_features,
)

require_extra("multi-agent", "pettingzoo")

from pettingzoo import ParallelEnv  # type: ignore[import-untyped]  # noqa: E402

__all__ = ["parallel_env"]

Reward = Literal["section", "team"]
_ByAgent = dict[str, Any]


def parallel_env(
    env_id: str = "RailSquat-v0", *, reward: Reward = "section", **env_arguments: Any
) -> "SectionAgents":
    """Make a PettingZoo ``ParallelEnv``, in which each section is an agent.

    Args:
        env_id: One of railmaint's ids.
        reward: With ``"section"``, each agent gets its section's share, and the shares add up to
            the env's reward. With ``"team"``, each gets the whole reward.
        **env_arguments: Those of ``RailSquatEnv``, such as ``scenario``.

    Returns:
        An env whose agents are ``section_0``, ``section_1`` and so on. Each observes a dictionary
        with its section's ``"observation"`` and ``"action_mask"``.

    Raises:
        InputError: If the id is not railmaint's, or an argument is invalid.

    Examples:
        >>> parallel_env("RailSquat-v0").possible_agents[:2]
        ['section_0', 'section_1']
    """
    if reward not in get_args(Reward):
        raise InputError(f"unknown reward {reward!r}. {suggest(str(reward), get_args(Reward))}")
    if env_arguments.setdefault("info", "arrays") != "arrays":
        raise InputError(f"a parallel env has only info='arrays', not {env_arguments['info']!r}")
    if env_id.removeprefix("railmaint_env:") not in (known := _env_ids()):
        raise InputError(
            f"{env_id} is not one of railmaint's environments. {suggest(env_id, known)}"
        )
    return SectionAgents(gym.make(env_id, **env_arguments), reward)


class SectionAgents(ParallelEnv):  # type: ignore[misc]
    """One Gymnasium env, ``gym_env``, with its actions and results shared out by section.

    ## Actions
    0 to do nothing, 1 to grind, 2 to replace, and on the corridor 3 to inspect. Every agent
    acts in every month.

    ## Observations
    ``"observation"`` has the section's own values, then the time left and the survey's age.
    ``"action_mask"`` is 1 for each action that its rail allows. ``state()`` is the observation of
    the whole line.

    ## Infos
    The keys of ``info="arrays"``: the section's value where there is one, or else the line's.
    """

    def __init__(self, gym_env: gym.Env[Any, Any], reward: Reward) -> None:
        assert isinstance(gym_env.unwrapped, RailSquatEnv)
        assert gym_env.spec is not None
        self.gym_env = gym_env
        self._line = gym_env.unwrapped
        self.metadata = {**gym_env.metadata, "name": gym_env.spec.id}
        self.render_mode = gym_env.render_mode
        scenario = self._line.scenario
        self.possible_agents = [f"section_{index}" for index in range(scenario.line.sections)]
        self.agents: list[str] = []
        # A space for each agent, so that seeding one leaves the others alone.
        size = section_features(scenario) + LINE_FEATURES
        self._actions = action_count(scenario)
        self.observation_spaces = {
            agent: _local_space(size, self._actions) for agent in self.possible_agents
        }
        self.action_spaces = {agent: Discrete(self._actions) for agent in self.possible_agents}
        self.state_space = gym_env.observation_space
        self._team_reward = reward == "team"
        self._state: Observation | None = None

    def observation_space(self, agent: str) -> Dict:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gym.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_ByAgent, _ByAgent]:
        # PettingZoo's API test passes the key "options". Any other unknown key stays an error.
        options = {key: value for key, value in (options or {}).items() if key != "options"}
        self._state, info = self.gym_env.reset(seed=seed, options=options)
        self.agents = list(self.possible_agents)
        return self._observations(), self._infos(info)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[_ByAgent, dict[str, float], dict[str, bool], dict[str, bool], _ByAgent]:
        agents = self.agents
        if not agents:
            raise ResetNeeded("no episode is under way; call reset() first")
        self._state, reward, terminated, truncated, info = self.gym_env.step(self._orders(actions))
        if self._team_reward:
            rewards = dict.fromkeys(agents, float(reward))
        else:
            rewards = dict(zip(agents, self._line._section_rewards(), strict=True))
        if terminated or truncated:
            self.agents = []
        terminations = dict.fromkeys(agents, terminated)
        truncations = dict.fromkeys(agents, truncated)
        return self._observations(), rewards, terminations, truncations, self._infos(info)

    def state(self) -> Observation:
        """The observation of the whole line. Like the agents' own, it has only what is known."""
        if self._state is None:
            raise ResetNeeded("no episode has started; call reset() first")
        return self._state.copy()

    def render(self) -> Any:
        return self.gym_env.render()

    def close(self) -> None:
        self.gym_env.close()

    def _orders(self, actions: Mapping[str, Any]) -> list[int]:
        if not isinstance(actions, Mapping):
            raise InputError(
                "actions must be a dict such as {'section_0': 1, ...}, "
                f"not a {type(actions).__name__}"
            )
        for agent in actions:
            if agent not in self.action_spaces:
                first = self.agents[0]
                last = self.agents[-1]
                raise InputError(f"unknown agent {agent!r}; the agents are {first!r} to {last!r}")
        if missing := [agent for agent in self.agents if agent not in actions]:
            raise InputError(f"no action for {', '.join(missing)}; give 0 to do nothing")
        return [_order(agent, actions[agent], self._actions) for agent in self.agents]

    def _observations(self) -> _ByAgent:
        sections = len(self.possible_agents)
        rows = by_section(self.state(), sections)
        # int8, as `Discrete.sample(mask)` requires.
        masks = self._line.action_masks().reshape(sections, -1).astype(np.int8)
        return {
            agent: {"observation": row, "action_mask": mask}
            for agent, row, mask in zip(self.possible_agents, rows, masks, strict=True)
        }

    def _infos(self, info: dict[str, Any]) -> _ByAgent:
        return {
            agent: {key: value[index] if value.ndim else value for key, value in info.items()}
            for index, agent in enumerate(self.possible_agents)
        }


def _env_ids() -> list[str]:
    """Every id registered for our env, a user's own among them."""
    ours = RailSquatEnv, f"{RailSquatEnv.__module__}:{RailSquatEnv.__name__}"
    return [env_id for env_id, spec in gym.registry.items() if spec.entry_point in ours]


def _local_space(size: int, actions: int) -> Dict:
    return Dict(
        observation=Box(0.0, MAX_VALUE, (size,), np.float32),
        action_mask=Box(0, 1, (actions,), np.int8),
    )


def _order(agent: str, action: Any, count: int) -> int:
    try:
        return int(read_orders([action], (1,), count)[0])
    except InputError:
        raise InputError(
            f"the action of {agent} must be {action_names(count, 'or')}, not {action!r}"
        ) from None

"""An agent whose choices ``section-ppo`` starts from, playing the lines of a rollout."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from railmaint_solvers.agent import BatchAgent, Situation, Situations
from railmaint_solvers.agents.finding import make_agent
from railmaint_solvers.agents.rl.section_ppo.envs import DecisionEnvs


class Teacher:
    """The agent called ``name``, for one episode of each of the lines of ``envs``."""

    def __init__(self, name: str, envs: DecisionEnvs) -> None:
        self._envs = envs
        self._agents: list[Any] = [make_agent(name, envs.scenario)]
        if not isinstance(self._agents[0], BatchAgent):
            self._agents += [make_agent(name, envs.scenario) for _ in range(envs.num_envs - 1)]

    def __call__(self) -> Tensor:
        """Its actions on the lines as they are now."""
        lines = self._envs.lines.env
        now = Situations.of(lines, self._envs.observations)
        if isinstance(self._agents[0], BatchAgent):
            return torch.as_tensor(self._agents[0].act_batch(now))
        actions = []
        for line, agent in enumerate(self._agents):
            known = lines.survey(line), now.grindings_used[line], now.observation[line]
            actions.append(agent.act(Situation(now.scenario, now.month, *known)))
        return torch.as_tensor(np.array(actions, np.int64))

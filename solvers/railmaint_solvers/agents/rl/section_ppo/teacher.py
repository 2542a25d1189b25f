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
            situation = Situation(
                scenario=now.scenario,
                month=now.month,
                survey=lines.survey(line),
                grindings_used=now.grindings_used[line],
                observation=now.observation[line],
                length_sd_mm=lines.length_sd_mm(line) if now.scenario.estimate.enabled else None,
            )
            actions.append(agent.act(situation))
        return torch.as_tensor(np.array(actions, np.int64))

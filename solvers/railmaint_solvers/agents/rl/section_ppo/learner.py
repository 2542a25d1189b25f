"""Stable-Baselines3's PPO, with an advantage for each decision in place of one for each line."""

from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.buffers import RolloutBuffer
from torch.nn import functional

from railmaint_env import Scenario
from railmaint_env.model import AVERAGE, FAST, NOTHING
from railmaint_env.simulation import section_features
from railmaint_solvers.agents.rl.policy_file import Weights
from railmaint_solvers.agents.rl.section_ppo.envs import DecisionEnvs
from railmaint_solvers.agents.rl.section_ppo.joining import with_followers
from railmaint_solvers.agents.rl.section_ppo.network import LineDecision
from railmaint_solvers.agents.rl.section_ppo.policy import (
    JOIN_NAMES,
    WEIGHT_NAMES,
    SectionPPOPolicy,
)
from railmaint_solvers.agents.rl.section_ppo.teacher import Teacher

# How much the sections' decisions together weigh against the values' error.
_SECTIONS_WEIGHT = 2.0
# The same for the imitation of a teacher, and the exploration that it is to keep.
_IMITATION_WEIGHT = 5.0
_IMITATED_HIRE_WEIGHT = 0.5
_IMITATION_EXPLORATION = 0.01
# The values must see the years over which new rail pays, before PPO goes by them.
_IMITATION_LAMBDA = 0.95
_RIDGE = 10.0
_TINY = 1e-8


class DecisionBuffer(RolloutBuffer):
    """Whole episodes, with a reward, a value and a probability for each decision of each line."""

    def reset(self) -> None:
        super().reset()
        shape = self.buffer_size, self.n_envs, self.obs_shape[0] + 1
        self.rewards, self.values, self.log_probs = np.zeros((3, *shape), np.float32)

    def add(
        self, obs: Any, action: Any, reward: Any, episode_start: Any, value: Any, log_prob: Any
    ) -> None:
        self.observations[self.pos] = obs
        self.actions[self.pos] = action
        self.rewards[self.pos] = reward
        self.values[self.pos] = value.numpy()
        self.log_probs[self.pos] = log_prob.numpy()
        self.pos += 1
        self.full = self.pos == self.buffer_size

    def compute_returns_and_advantage(self, last_values: Any, dones: Any) -> None:
        """Left to ``SectionPPO``, which also knows what the months brought."""


class SectionPPO(PPO):
    """PPO on ``DecisionEnvs``. A rollout is one episode of each line, and the loss is PPO's own.

    Args:
        policy: ``SectionActorCritic``.
        env: The ``DecisionEnvs``.
        teacher: The name of an agent to start from.
        imitation_rollouts: So many rollouts at the start are played by the teacher.
        imitation_epochs: How often each of those is gone through.
        hire_weight: How much the hire's decision weighs against the values' error.
        **options: PPO's, with ``n_steps`` the months of an episode. ``ent_coef`` falls to 0.
    """

    def __init__(
        self,
        policy: Any,
        env: Any,
        teacher: str = "",
        imitation_rollouts: int = 0,
        imitation_epochs: int = 1,
        hire_weight: float = 0.3,
        **options: Any,
    ) -> None:
        self.hire_weight = hire_weight
        self.teacher = teacher
        self.imitation_rollouts = imitation_rollouts
        self.imitation_epochs = imitation_epochs
        options.update(rollout_buffer_class=DecisionBuffer, normalize_advantage=False)
        super().__init__(policy, env, **options)

    def collect_rollouts(self, env: Any, *arguments: Any, **options: Any) -> bool:
        network: Any = self.policy
        self._imitating = self.num_timesteps < self.imitation_rollouts * self.n_steps * self.n_envs
        network.teacher = Teacher(self.teacher, env) if self._imitating else None
        if not self.num_timesteps:
            self._standardise(env)
            network.teacher = Teacher(self.teacher, env) if self._imitating else None
        go_on = super().collect_rollouts(env, *arguments, **options)
        network.teacher = None
        if go_on:
            self._credit(env)
        env.months.clear()
        return go_on

    def train(self) -> None:
        if self._imitating:
            self._imitate()
            return
        first = self.ent_coef
        self.ent_coef = first * max(self._current_progress_remaining, 0.0)
        super().train()
        self.ent_coef = first

    def _imitate(self) -> None:
        """Make the teacher's choices likely, and learn its values."""
        network: Any = self.policy
        for _ in range(self.imitation_epochs):
            for batch in self.rollout_buffer.get(self.batch_size):
                values, log_prob, exploration = network.evaluate_actions(
                    batch.observations, batch.actions
                )
                log_prob = log_prob.view_as(values)
                loss = self.vf_coef * functional.mse_loss(values.flatten(), batch.returns)
                loss = loss - _IMITATION_WEIGHT * log_prob[:, :-1].mean()
                loss = loss - _IMITATED_HIRE_WEIGHT * log_prob[:, -1].mean()
                loss = loss - _IMITATION_EXPLORATION * exploration.mean()
                network.optimizer.zero_grad()
                loss.backward()
                torch.nn.utils.clip_grad_norm_(network.parameters(), self.max_grad_norm)
                network.optimizer.step()

    def _standardise(self, env: Any) -> None:
        """Scale the inputs by those of one episode, which is not learnt from."""
        network: Any = self.policy
        seen = []
        for _ in range(self.n_steps):
            seen.append(torch.as_tensor(self._last_obs))
            with torch.no_grad():
                self._last_obs = env.step(network(seen[-1])[0].numpy())[0]
        network.standardise_by(torch.stack(seen))
        env.months.clear()

    def _credit(self, env: DecisionEnvs) -> None:
        """Generalised advantage estimation, for each decision by itself."""
        buffer = self.rollout_buffer
        errors = buffer.rewards - buffer.values
        errors[:-1] += self.gamma * buffer.values[1:]
        if env.scenario.inspection.is_perfect:  # else a month's growth stays unseen
            errors[..., :-1] -= self._luck(errors[..., :-1], env)
        gae_lambda = _IMITATION_LAMBDA if self._imitating and self.policy.joins else self.gae_lambda
        for month in reversed(range(len(errors) - 1)):
            errors[month] += self.gamma * gae_lambda * errors[month + 1]
        buffer.returns = buffer.values + errors

        # A section answers for its own cost, and for what it saved its neighbours. The hire
        # changes what every section can do, so it answers for the line's cost. PPO takes the mean
        # over all decisions, of which the hire is only one.
        sections = errors.shape[-1] - 1
        saved = np.array([each["saved"] for each in env.months], np.float32)
        own = errors[..., :-1] + saved
        if self.policy.joins:
            willing = LineDecision.of(buffer.actions.reshape(-1, buffer.action_dim)).willing > 0
            own = with_followers(own.reshape(-1, sections), willing).reshape(own.shape)
        of_sections = _SECTIONS_WEIGHT * _standardised(own)
        of_hire = self.hire_weight * sections * _standardised(errors.sum(axis=-1, keepdims=True))
        buffer.advantages = np.concatenate([of_sections, of_hire], axis=-1)

    def _luck(self, errors: Weights, env: DecisionEnvs) -> Weights:
        """The part of the sections' TD errors that a fast or a slow month explains.

        The month's growth is drawn whatever is done, so this part has a mean of zero and can be
        taken out: a control variate, fitted by ridge regression on the sections that waited.
        """
        network: Any = self.policy
        inputs = torch.as_tensor(self.rollout_buffer.observations)
        inputs = functional.pad((inputs - network.centre) * network.gain, (0, 1), value=1.0)
        waited = np.array([each["applied"] == NOTHING for each in env.months])
        inputs *= torch.as_tensor(waited)[..., None]
        # `info` counts the kinds of month from 1.
        growth = torch.as_tensor(np.array([each["growth"] - 1 for each in env.months]))
        growth = growth.reshape(*errors.shape[:2], -1, 1)
        chances = env.scenario.growth.probabilities
        surprises = [(growth == kind).float() - chances[kind] for kind in (FAST, AVERAGE)]
        design = torch.cat([inputs * each for each in surprises], dim=-1).flatten(0, -2)
        gram = design.T @ design + _RIDGE * torch.eye(design.shape[1])
        slopes = torch.linalg.solve(gram, design.T @ torch.as_tensor(errors).flatten())
        fitted: Weights = (design @ slopes).numpy().reshape(errors.shape)
        return fitted

    def export(self, scenario: Scenario, record: dict[str, Any]) -> SectionPPOPolicy:
        """The policy as arrays, without the layers that only give values."""
        network: Any = self.policy
        names = (*WEIGHT_NAMES, *(JOIN_NAMES if network.joins else ()))
        state = network.state_dict()
        weights = {name: state[name].numpy().copy() for name in names}
        features = section_features(scenario)
        return SectionPPOPolicy(weights, features, network.hires, scenario.horizon_months, record)


def _standardised(values: Weights) -> Weights:
    result: Weights = (values - values.mean()) / (values.std() + _TINY)
    return result

"""The torch networks that are trained, and their export to arrays.

Checkpoints name these classes by their import path, so a path once used must go on working.
"""

from typing import Any, Self

import gymnasium as gym
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.distributions import MultiCategoricalDistribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor, create_mlp
from torch import Tensor, nn

from railmaint_env.simulation import DETAIL_FEATURES, LINE_FEATURES, SECTION_FEATURES
from railmaint_solvers.agents.rl.policy_file import Weights

# Roughly standardises a section's values and then the line's.
_CENTRE = (0.6, 0.9, 0.2, 0.85, 0.7, 0.5, 0.3)
_GAIN = (5.0, 2.5, 5.0, 3.0, 6.0, 4.0, 2.0)
# The same for the growth factor and the histogram of a route.
_DETAIL_CENTRE = (1.15, *[0.3] * 8)
_DETAIL_GAIN = (2.5, *[3.0] * 8)
# A mean over many sections moves little when one of them changes.
_MEAN_GAIN = 4.0
# A policy that starts out uniform replaces every third month, and learns little from that.
_FIRST_LOGITS = (0.0, -2.5, -5.5)


class Standardise(nn.Module):
    """A fixed affine map of the values of ``sections`` sections and the line."""

    def __init__(self, sections: int, detailed: bool = False) -> None:
        super().__init__()
        self.centre, self.gain = (
            torch.tensor(
                (values[:SECTION_FEATURES] + (details if detailed else ())) * sections
                + values[SECTION_FEATURES:]
            )
            for values, details in ((_CENTRE, _DETAIL_CENTRE), (_GAIN, _DETAIL_GAIN))
        )

    def forward(self, values: Tensor) -> Tensor:
        return (values - self.centre) * self.gain


class StandardFeatures(BaseFeaturesExtractor):
    """``Standardise`` for a network over the whole observation."""

    def __init__(self, observation_space: gym.spaces.Box, detailed: bool = False) -> None:
        super().__init__(observation_space, observation_space.shape[0])
        sections = observation_space.shape[0] // (SECTION_FEATURES + DETAIL_FEATURES * detailed)
        self.standardise = Standardise(sections, detailed)

    def forward(self, observations: Tensor) -> Tensor:
        features: Tensor = self.standardise(observations)
        return features


class LineLinear(nn.Linear):
    """A layer that also sees the mean and the maximum of each of its inputs over all sections."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs)
        self.pooled = nn.Linear(2 * inputs, outputs, bias=False)

    def forward(self, values: Tensor) -> Tensor:
        line = torch.cat([_MEAN_GAIN * values.mean(dim=1), values.max(dim=1).values], dim=-1)
        shared: Tensor = self.pooled(line)
        return super().forward(values) + shared[:, None]

    def whole_weight(self) -> Tensor:
        """The weights of a section's own values, of their means and of their maxima."""
        of_means, of_maxima = self.pooled.weight.chunk(2, dim=1)
        return torch.cat([self.weight, _MEAN_GAIN * of_means, of_maxima], dim=1)


class SectionNetwork(nn.Module):
    """One actor and one critic shared by all sections. The line's value is the sections' sum.

    With three or more hidden layers, the sections see each other in the last of them.
    """

    def __init__(self, sections: int, features: int, widths: list[int]) -> None:
        super().__init__()
        inputs = features + LINE_FEATURES
        self.features = features
        self.latent_dim_pi = 3 * sections
        self.latent_dim_vf = 1
        self.standardise = Standardise(1, features > SECTION_FEATURES)
        self.actor = nn.Sequential(*create_mlp(inputs, 3, widths, nn.ReLU))
        self.critic = nn.Sequential(*create_mlp(inputs, 1, widths, nn.ReLU))
        for network in (self.actor, self.critic):
            if len(widths) >= 3:
                network[-3] = LineLinear(widths[-2], widths[-1])
            linear = [layer for layer in network if isinstance(layer, nn.Linear)]
            for layer in linear:
                nn.init.orthogonal_(layer.weight, 0.01 if layer is linear[-1] else 1.0)
                nn.init.zeros_(layer.bias)
            if network is self.actor:
                linear[-1].bias.data = torch.tensor(_FIRST_LOGITS)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)

    def forward_actor(self, observations: Tensor) -> Tensor:
        logits: Tensor = self.actor(self._by_section(observations))
        return logits.flatten(1)

    def forward_critic(self, observations: Tensor) -> Tensor:
        values: Tensor = self.critic(self._by_section(observations))
        return values.sum(dim=1)

    def _by_section(self, observations: Tensor) -> Tensor:
        own = observations[:, :-LINE_FEATURES].unflatten(1, (-1, self.features))
        shared = observations[:, None, -LINE_FEATURES:].expand(-1, own.shape[1], -1)
        values: Tensor = self.standardise(torch.cat([own, shared], dim=-1))
        return values


class SectionDistribution(MultiCategoricalDistribution):
    """The library's distribution, with masks, in one tensor instead of an object per section."""

    def proba_distribution(self, action_logits: Tensor) -> Self:
        # Actions on the middle axis: torch is slow to reduce over a short last one.
        self._logits: Tensor = action_logits.unflatten(1, (-1, 3)).transpose(1, 2)
        self._log_chances: Tensor = self._logits.log_softmax(dim=1)
        return self

    def apply_masking(self, masks: Any) -> None:
        allowed = torch.as_tensor(masks, dtype=torch.bool).reshape(len(self._logits), -1, 3)
        self._log_chances = self._logits.where(allowed.transpose(1, 2), -1e8).log_softmax(dim=1)

    def log_prob(self, actions: Tensor) -> Tensor:
        return self._log_chances.gather(1, actions.long()[:, None]).sum(dim=(1, 2))

    def entropy(self) -> Tensor:
        return -(self._log_chances.exp() * self._log_chances).sum(dim=(1, 2))

    def sample(self) -> Tensor:
        """By the Gumbel-max trick."""
        return (self._log_chances - torch.empty_like(self._logits).exponential_().log()).argmax(1)

    def mode(self) -> Tensor:
        return self._log_chances.argmax(dim=1)


def _share_across_sections(policy: Any, learning_rate: float) -> None:
    sections = len(policy.action_space.nvec)
    features = (policy.observation_space.shape[0] - LINE_FEATURES) // sections
    policy.mlp_extractor = SectionNetwork(sections, features, policy.net_arch)
    policy.action_dist = SectionDistribution(policy.action_space.nvec.tolist())
    policy.action_net = policy.value_net = nn.Identity()
    policy.optimizer = policy.optimizer_class(
        policy.parameters(), lr=learning_rate, **policy.optimizer_kwargs
    )


class SectionPolicy(ActorCriticPolicy):
    """``SectionNetwork`` for PPO and A2C."""

    def _build(self, lr_schedule: Any) -> None:
        _share_across_sections(self, lr_schedule(1))


class MaskableSectionPolicy(MaskableActorCriticPolicy):
    """``SectionNetwork`` for MaskablePPO."""

    def _build(self, lr_schedule: Any) -> None:
        _share_across_sections(self, lr_schedule(1))


def export_layers(policy: Any) -> tuple[tuple[Weights, Weights], ...]:
    """The layers that choose the action, with the standardisation folded into the first."""
    if hasattr(policy, "q_net"):
        scale = policy.q_net.features_extractor.standardise
        network = policy.q_net.q_net
    else:
        scale = policy.mlp_extractor.standardise
        network = policy.mlp_extractor.actor
    layers = [
        (each.whole_weight() if isinstance(each, LineLinear) else each.weight, each.bias)
        for each in network
        if isinstance(each, nn.Linear)
    ]
    first = layers[0][0] * scale.gain
    layers[0] = (first, layers[0][1] - first @ scale.centre)
    return tuple((w.detach().numpy().copy(), b.detach().numpy().copy()) for w, b in layers)


def export_stock_layers(policy: Any) -> tuple[tuple[Weights, Weights], ...]:
    """The layers that choose the action in Stable-Baselines3's own ``MlpPolicy``."""
    return tuple(
        (each.weight.detach().numpy().copy(), each.bias.detach().numpy().copy())
        for each in (*policy.mlp_extractor.policy_net, policy.action_net)
        if isinstance(each, nn.Linear)
    )

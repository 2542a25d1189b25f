"""Each algorithm's env and Stable-Baselines3 model, and the model's export to arrays."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box, MultiDiscrete
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecEnvWrapper

from railmaint_env import InputError, RailSquatVectorEnv, Scenario
from railmaint_env.model import action_count, has_route_rules
from railmaint_env.sb3 import LineEnvs
from railmaint_env.simulation import DETAIL_FEATURES, SECTION_FEATURES
from railmaint_solvers.agents.rl import networks
from railmaint_solvers.agents.rl.policy import ACTIONS, ArrayPolicy, Policy
from railmaint_solvers.agents.rl.recipes import Recipe
from railmaint_solvers.agents.rl.section_ppo.envs import DecisionEnvs
from railmaint_solvers.agents.rl.section_ppo.learner import SectionPPO
from railmaint_solvers.agents.rl.section_ppo.network import SectionActorCritic
from railmaint_solvers.agents.rl.section_ppo.recipe import section_recipe
from railmaint_solvers.agents.rl.views import first_features

_CLASSES: dict[str, tuple[Any, Any]] = {
    "section-ppo": (SectionPPO, SectionActorCritic),
    "stock-ppo": (PPO, "MlpPolicy"),
    "ppo": (PPO, networks.SectionPolicy),
    "maskable-ppo": (MaskablePPO, networks.MaskableSectionPolicy),
    "a2c": (A2C, networks.SectionPolicy),
    "dqn": (DQN, "MlpPolicy"),
}


def training_env(algorithm: str, recipe: Recipe, scenario: Scenario, post_processor: str) -> Any:
    """The ``VecEnv`` that ``algorithm`` learns on. It takes its seeds as they are given."""
    has_more = action_count(scenario) > ACTIONS or scenario.estimate.enabled
    if has_more and algorithm == "dqn":
        raise InputError("dqn takes neither the estimate nor inspections; train section-ppo")
    by_section = algorithm == "section-ppo"
    monthly_wear = by_section or (scenario.rail_value.enabled and algorithm != "stock-ppo")
    env = RailSquatVectorEnv(
        recipe.copies,
        scenario=scenario,
        post_processor=post_processor,
        autoreset_mode="SameStep",
        threads=1,
        info="arrays" if monthly_wear else "plain",
    )
    lines = LineEnvs(env, flatten=algorithm == "dqn", monthly_wear=monthly_wear)
    if by_section:
        return DecisionEnvs(lines, section_recipe(scenario).replacement_reward)
    return _AsOnTheRoute(lines) if has_more else lines


class _AsOnTheRoute(VecEnvWrapper):
    """Hides the estimate's values and the inspection, which only ``section-ppo`` takes."""

    def __init__(self, lines: LineEnvs) -> None:
        self._sections = lines.sections
        seen = self._seen(lines.observation_space.sample()[None])
        space: Any = lines.observation_space
        observations = Box(0.0, space.high.max(), seen.shape[1:], np.float32)
        super().__init__(lines, observations, MultiDiscrete([ACTIONS] * lines.sections))

    def _seen(self, observations: Any) -> Any:
        return first_features(observations, self._sections, SECTION_FEATURES + DETAIL_FEATURES)

    def reset(self) -> Any:
        return self._seen(self.venv.reset())

    def step_wait(self) -> Any:
        observations, *results = self.venv.step_wait()
        return self._seen(observations), *results

    def env_method(self, method_name: str, *arguments: Any, **options: Any) -> list[Any]:
        results = self.venv.env_method(method_name, *arguments, **options)
        if method_name != "action_masks":
            return results
        return [masks.reshape(self._sections, -1)[:, :ACTIONS].ravel() for masks in results]


def new_model(algorithm: str, recipe: Recipe, scenario: Scenario, env: Any, seed: int) -> Any:
    """An untrained model on ``env``."""
    kind, network = _CLASSES[algorithm]
    layout: dict[str, Any] = {"net_arch": list(recipe.widths), "activation_fn": torch.nn.ReLU}
    if algorithm == "section-ppo":
        layout = {
            "width": recipe.widths[0],
            "actions": action_count(scenario),
            "hires": scenario.campaigns.enabled,
            "joins": scenario.jobs.enabled,
        }
    elif algorithm == "stock-ppo":
        layout = {}
    elif algorithm == "dqn":
        layout["features_extractor_class"] = networks.StandardFeatures
        layout["features_extractor_kwargs"] = {"detailed": has_route_rules(scenario)}
    return kind(
        network,
        env,
        learning_rate=recipe.learning_rate_at,
        policy_kwargs=layout,
        seed=seed,
        device="cpu",
        **recipe.options,
    )


def resumed_model(algorithm: str, recipe: Recipe, checkpoint: Path, env: Any) -> Any:
    """The model in ``checkpoint``, on ``env``. DQN's replay buffer starts empty."""
    return _CLASSES[algorithm][0].load(
        checkpoint, env, "cpu", learning_rate=recipe.learning_rate_at, replay_buffer_class=None
    )


def export(model: Any, scenario: Scenario, record: dict[str, Any]) -> Policy:
    """A model from ``train`` as arrays."""
    if isinstance(model, SectionPPO):
        return model.export(scenario, record)
    stock = type(model.policy) is ActorCriticPolicy
    layers_of = networks.export_stock_layers if stock else networks.export_layers
    return ArrayPolicy(
        layers_of(model.policy),
        per_section=not (stock or isinstance(model, DQN)),
        masked=isinstance(model, MaskablePPO),
        horizon_months=scenario.horizon_months,
        record=record,
        detailed=has_route_rules(scenario),
        stock=stock,
    )

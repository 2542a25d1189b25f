"""Trained policies as agents: the shipped ones, and a user's own."""

import json
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import GRIND, Bools, Ints, Observation
from railmaint_env.simulation import observation_space
from railmaint_env.wrappers import joint_actions, joint_masks
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.rl.policy import ArrayPolicy, load_policy
from railmaint_solvers.tuning import nearest_built_in

SHIPPED = Path(__file__).parent / "policies"


class PolicyAgent:
    """Acts greedily on the observation. ``horizon_months`` is the one that it was trained on."""

    def __init__(self, policy: Callable[[Observation, Bools], Ints], horizon_months: int) -> None:
        self._policy, self._horizon_months = policy, horizon_months

    def act(self, situation: Situation, /) -> Ints:
        observation = situation.observation.copy()
        months_left = situation.scenario.horizon_months - situation.month
        observation[-2] = min(months_left / self._horizon_months, 1.0)
        masks = np.ones((len(situation.grindings_left), 3), np.bool_)
        masks[:, GRIND] = situation.grindings_left > 0
        actions: Ints = self._policy(observation[None], masks.reshape(1, -1))[0]
        return actions


@cache
def shipped_policy(algorithm: str, built_in: str) -> ArrayPolicy:
    """The policy trained on the scenario ``built_in``, or else the one for the paper's."""
    path = SHIPPED / f"{algorithm}.{built_in}.npz"
    return load_policy(path if path.exists() else SHIPPED / f"{algorithm}.paper.npz")


def _shipped(algorithm: str, scenario: Scenario, seed: int) -> PolicyAgent:
    return _array_agent(shipped_policy(algorithm, nearest_built_in(scenario)), algorithm, scenario)


ppo = partial(_shipped, "ppo")
maskable_ppo = partial(_shipped, "maskable-ppo")
a2c = partial(_shipped, "a2c")
dqn = partial(_shipped, "dqn")


def from_file(path: Path, scenario: Scenario, seed: int) -> PolicyAgent:
    """An agent from an ``.npz`` of ``railmaint train``, or a Stable-Baselines3 ``.zip``."""
    if path.suffix == ".npz":
        return _array_agent(load_policy(path), str(path), scenario)
    model, masked = _load_model(path)
    sections = scenario.line.sections
    if model.observation_space.shape != observation_space(sections).shape:
        raise InputError(f"{path} was not trained on a line of {sections} sections")
    joint = joint_actions(sections) if isinstance(model.action_space, gym.spaces.Discrete) else None

    def policy(observations: Observation, masks: Bools) -> Ints:
        allowed = masks if joint is None else joint_masks(masks, joint)
        options = {"action_masks": allowed} if masked else {}
        actions: Ints = model.predict(observations, deterministic=True, **options)[0]
        return actions if joint is None else joint[actions]

    return PolicyAgent(policy, scenario.horizon_months)


def _array_agent(policy: ArrayPolicy, name: str, scenario: Scenario) -> PolicyAgent:
    if policy.sections not in (None, scenario.line.sections):
        raise InputError(
            f"{name} was trained on {policy.sections} sections and cannot act on "
            f"{scenario.line.sections}"
        )
    return PolicyAgent(policy, policy.horizon_months)


def _load_model(path: Path) -> tuple[Any, bool]:
    """The model, and whether it takes masks. An archive does not name its algorithm."""
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import A2C, DQN, PPO

    try:
        with zipfile.ZipFile(path) as archive:
            data = json.loads(archive.read("data"))
        masked = "mask" in json.dumps(data["policy_class"]).lower()
    except (KeyError, ValueError, zipfile.BadZipFile):
        raise InputError(f"{path} is not a model saved by Stable-Baselines3") from None
    on_policy = (MaskablePPO if masked else PPO) if "clip_range" in data else A2C
    algorithm: Any = DQN if "exploration_fraction" in data else on_policy
    no_replay: dict[str, Any] = {
        "buffer_size": 1,
        "replay_buffer_class": None,
        "replay_buffer_kwargs": {},
    }
    return algorithm.load(path, device="cpu", custom_objects=no_replay), masked

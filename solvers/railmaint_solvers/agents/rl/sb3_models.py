"""A user's Stable-Baselines3 model as an agent."""

import json
import zipfile
from pathlib import Path
from typing import Any

import gymnasium as gym

from railmaint_env import InputError, Scenario
from railmaint_env.model import Ints
from railmaint_env.simulation import observation_space
from railmaint_env.wrappers import joint_actions, joint_masks
from railmaint_solvers.agent import Agent, BatchAgent, Situations


class _ModelAgent(BatchAgent):
    def __init__(self, model: Any, masked: bool, joint: Ints | None) -> None:
        self._model, self._masked, self._joint = model, masked, joint

    def act_batch(self, situations: Situations, /) -> Ints:
        masks, joint = situations.action_masks, self._joint
        allowed = masks if joint is None else joint_masks(masks, joint)
        options = {"action_masks": allowed} if self._masked else {}
        actions: Ints = self._model.predict(situations.observation, deterministic=True, **options)[
            0
        ]
        return actions if joint is None else joint[actions]


def model_files(path: Path) -> list[Path]:
    """The files that the model at ``path`` is run from."""
    return [path]


def model_agent(path: Path, scenario: Scenario) -> Agent:
    """The agent that acts greedily on the model in the ``.zip`` at ``path``."""
    model, masked = _load_model(path)
    sections = scenario.line.sections
    if model.observation_space.shape != observation_space(scenario).shape:
        raise InputError(f"{path} was not trained on a line of {sections} sections")
    joint = joint_actions(sections) if isinstance(model.action_space, gym.spaces.Discrete) else None
    return _ModelAgent(model, masked, joint)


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

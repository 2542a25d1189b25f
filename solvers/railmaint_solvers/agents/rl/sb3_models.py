"""A user's Stable-Baselines3 model as an agent: run as it was trained, or refused by name."""

import warnings
from pathlib import Path
from typing import Any, Literal

import gymnasium as gym
import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import Ints, action_count
from railmaint_env.simulation import observation_space
from railmaint_env.wrappers import joint_actions, joint_masks, row_space
from railmaint_solvers.agent import Agent, BatchAgent, Situations
from railmaint_solvers.agents.rl.normalising import (
    Normaliser,
    is_plain,
    normaliser_of,
    statistics_files,
)
from railmaint_solvers.agents.rl.shared_policy import section_observations

_WRAP_IT = "wrap it in an agent of your own, and name that as file.py:Name"
_UNCHECKED = "its file keeps no observation, so it was taken to be trained without VecNormalize"
# Pickles that acting does not need, and that may not load under another Python.
_UNUSED = ("learning_rate", "lr_schedule", "clip_range", "clip_range_vf", "exploration_schedule")

# The whole line; one section's row; or that row and its mask, as the PettingZoo env gives them.
_View = Literal["line", "section", "pettingzoo"]


class _ModelAgent(BatchAgent):
    """``view`` is what the model takes. With ``joint``, its one action stands for a row of that."""

    def __init__(
        self, policy: Any, normaliser: Normaliser | None, view: _View, joint: Ints | None
    ) -> None:
        from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy

        self._policy = policy
        self._normaliser = normaliser
        self._view = view
        self._joint = joint
        self._masked = isinstance(policy, MaskableActorCriticPolicy)
        self._memory: Any = None
        self.notes: dict[str, int] = {}

    def act_batch(self, situations: Situations, /) -> Ints:
        observations, masks = self._shown(situations)
        options = {}
        if self._masked:
            joint = self._joint
            options["action_masks"] = masks if joint is None else joint_masks(masks, joint)
        chosen, self._memory = self._policy.predict(
            observations,
            state=self._memory,
            episode_start=np.full(len(masks), situations.month == 0),
            deterministic=True,
            **options,
        )
        actions: Ints = chosen if self._joint is None else self._joint[chosen]
        return actions.reshape(situations.grindings_used.shape)

    def _shown(self, situations: Situations) -> tuple[Any, Any]:
        """The observations as the model takes them, and their masks."""
        if self._view == "line":
            values = situations.observation
            masks: Any = situations.action_masks
        else:
            sections = section_observations(situations)
            values = sections["observation"]
            masks = sections["action_mask"]
        if self._view == "pettingzoo":
            return sections, masks
        return self._normaliser(values) if self._normaliser else values, masks


def model_files(path: Path) -> list[Path]:
    """The files that the model at ``path`` is run from."""
    return [path, *statistics_files(path)] if path.suffix == ".zip" else [path]


def model_agent(path: Path, scenario: Scenario) -> Agent:
    """The agent that acts greedily on the model in the ``.zip`` at ``path``."""
    data, weights = _read_model(path)
    view = _view_of(data, scenario)
    joint = _joint_actions(path, data, scenario) if view == "line" else None
    normaliser = _normaliser(path, data, view, scenario)
    agent = _ModelAgent(_policy(path, data, weights), normaliser, view, joint)
    if data.get("_last_obs") is None and data.get("num_timesteps") and not normaliser:
        if data.get("_last_original_obs") is not None and "replay_buffer_class" not in data:
            raise InputError(
                f"{path} was trained with VecNormalize; save its statistics beside it, "
                f"with env.save('{path.stem}.vecnormalize.pkl')"
            )
        agent.notes[_UNCHECKED] = scenario.horizon_months
    return agent


def _read_model(path: Path) -> tuple[dict[str, Any], Any]:
    """The settings in the archive, and the policy's weights."""
    from stable_baselines3.common.save_util import load_from_zip_file

    try:
        with warnings.catch_warnings(action="ignore"):
            data, weights, _ = load_from_zip_file(
                path, custom_objects=dict.fromkeys(_UNUSED), device="cpu"
            )
    except ImportError as error:
        raise InputError(f"{path} needs code that is not installed: {error}") from error
    except Exception as error:  # a damaged archive raises almost anything
        raise InputError(f"{path} is not a model saved by Stable-Baselines3") from error
    needed = ("policy_class", "policy_kwargs", "observation_space", "action_space")
    if not data or "policy" not in weights or any(key not in data for key in needed):
        raise InputError(f"{path} is not a model saved by Stable-Baselines3, or needs other code")
    return data, weights["policy"]


def _policy(path: Path, data: dict[str, Any], weights: Any) -> Any:
    """The policy alone. An archive does not name its algorithm, and none is needed to act."""
    from sb3_contrib.ars.policies import ARSPolicy

    kind = data["policy_class"]
    options = {key: value for key, value in data["policy_kwargs"].items() if key != "device"}
    try:
        if not issubclass(kind, ARSPolicy):  # the one that has no optimiser
            options["lr_schedule"] = lambda _: 0.0
        policy = kind(data["observation_space"], data["action_space"], **options)
        policy.load_state_dict(weights)
    except (TypeError, RuntimeError) as error:
        raise InputError(f"cannot rebuild the {kind.__name__} in {path}; {_WRAP_IT}") from error
    return policy


def _view_of(data: dict[str, Any], scenario: Scenario) -> _View:
    """A model with one section's actions was trained on single sections."""
    actions = data["action_space"]
    if not isinstance(actions, gym.spaces.Discrete) or actions.start:
        return "line"
    if actions.n > action_count(scenario):
        return "line"
    keys = getattr(data["observation_space"], "spaces", ())
    return "pettingzoo" if set(keys) == {"observation", "action_mask"} else "section"


def _normaliser(
    path: Path, data: dict[str, Any], view: _View, scenario: Scenario
) -> Normaliser | None:
    """Check the model's spaces against the scenario's, and find how it scales observations."""
    ours: Any = observation_space(scenario)
    theirs = data["observation_space"]
    last_seen = data.get("_last_obs")
    sections = scenario.line.sections
    if view != "line":
        if data["action_space"].n != action_count(scenario):
            raise InputError(
                f"{path} has {data['action_space'].n} actions for a section, and this scenario "
                f"has {action_count(scenario)}: it was trained on another scenario"
            )
        ours = row_space(ours, sections)
        sections = 1
    if view == "pettingzoo":
        theirs = theirs["observation"]
        if last_seen is not None and not is_plain(last_seen["observation"], sections):
            raise InputError(f"{path} was trained on a dictionary of changed values; {_WRAP_IT}")
    _check_observations(path, theirs, ours)
    return None if view == "pettingzoo" else normaliser_of(path, last_seen, ours.shape, sections)


def _joint_actions(path: Path, data: dict[str, Any], scenario: Scenario) -> Ints | None:
    """What each of the model's actions stands for, if it has a single one for the whole line."""
    space = data["action_space"]
    spaces = gym.spaces
    sections = scenario.line.sections
    choices = action_count(scenario)
    if not isinstance(space, spaces.Discrete | spaces.MultiDiscrete):
        raise InputError(
            f"{path} has a {data['policy_class'].__name__} with {type(space).__name__} actions. "
            "Continuous ones, as of SAC, TD3, DDPG, TQC and CrossQ, do not say what to grind or "
            f"replace; {_WRAP_IT}"
        )
    if not np.any(space.start):
        if isinstance(space, spaces.Discrete) and int(space.n) == choices**sections:
            return joint_actions(sections, choices)
        if isinstance(space, spaces.MultiDiscrete) and space.nvec.tolist() == [choices] * sections:
            return None
    raise InputError(
        f"{path} was not trained on a line of {sections} sections: its actions are {space}"
    )


def _check_observations(path: Path, space: Any, ours: Any) -> None:
    if not isinstance(space, gym.spaces.Box):
        raise InputError(f"{path} takes {type(space).__name__} observations; {_WRAP_IT}")
    frames, rest = divmod(space.low.size, ours.low.size)
    if frames > 1 and not rest:
        # The wrappers pad an episode's first months in different ways, and the file names none.
        raise InputError(
            f"{path} takes a frame stack of {frames} months, as from VecFrameStack or "
            f"FrameStackObservation; {_WRAP_IT}"
        )
    if space.shape != ours.shape:
        raise InputError(
            f"{path} takes observations of shape {space.shape}, and this scenario's have "
            f"{ours.shape}: it was trained on another scenario, or through a wrapper"
        )
    if (space.low != ours.low).any() or (space.high != ours.high).any():
        raise InputError(
            f"{path} was trained on rescaled observations, as from NormalizeObservation; {_WRAP_IT}"
        )

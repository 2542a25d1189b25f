"""What an agent is, what it is told, and how one is found."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol, Self

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError, Scenario, Survey, decode_observation
from railmaint_env.arrays import Floats, Ints, Observation
from railmaint_env.errors import require_extra
from railmaint_env.plugins import find_plugin


@dataclass(frozen=True)
class Situation:
    """What an infrastructure manager knows at the start of a month, the first being 0."""

    scenario: Scenario
    month: int
    survey: Survey
    grindings_used: Ints
    observation: Observation

    @classmethod
    def of(cls, env: gym.Env[Any, Any], observation: Observation) -> Self:
        """The situation of ``env``, whose latest observation is given."""
        scenario = env.get_wrapper_attr("scenario")
        condition = decode_observation(observation, scenario)
        month = scenario.horizon_months - int(condition.months_left)
        survey = env.get_wrapper_attr("survey")()
        return cls(scenario, month, survey, condition.grindings_used, observation)

    @cached_property
    def lengths_mm(self) -> list[Floats]:
        """The lengths of each section's squats."""
        cuts = np.searchsorted(self.survey.position_km, self.scenario.line.edges_km[1:-1])
        return np.split(self.survey.length_mm, cuts)

    @cached_property
    def mean_mm(self) -> Floats:
        """Each section's mean squat length, or 0 if it has no squat."""
        return np.array([each.sum() / max(len(each), 1) for each in self.lengths_mm])

    @cached_property
    def longest_mm(self) -> Floats:
        """Each section's longest squat."""
        return np.array([each.max(initial=0.0) for each in self.lengths_mm])

    @property
    def grindings_left(self) -> Ints:
        """How often each section can still be ground before it must be replaced."""
        return self.scenario.grinding.max_grindings - self.grindings_used


class Agent(Protocol):
    """Decides each month of one episode. It is built as ``factory(scenario, seed)``."""

    def act(self, situation: Situation, /) -> ArrayLike:
        """For each section: 0 to do nothing, 1 to grind, 2 to replace."""


AgentFactory = Callable[[Scenario, int], Agent]


def is_model_path(name: str) -> bool:
    """Whether an agent's name is the path of a trained model rather than a plugin's name."""
    return Path(name).suffix in (".zip", ".npz")


def check_agent(name: str) -> None:
    """Raise unless ``name`` is an installed agent or a model's path. No code of it is run."""
    if not is_model_path(name):
        find_plugin("agents", name)
    elif not Path(name).is_file():
        raise InputError(f"there is no model file {name}")
    elif Path(name).suffix == ".zip":
        require_extra("rl", "stable_baselines3", "sb3_contrib")


def find_agent(name: str) -> AgentFactory:
    """The factory of an installed agent, or of the trained model at the path ``name``."""
    if not is_model_path(name):
        factory: AgentFactory = find_plugin("agents", name).load()
        return factory
    check_agent(name)
    from railmaint_solvers.rl.agents import from_file

    return partial(from_file, Path(name))


def make_agent(name: str, scenario: Scenario, seed: int = 0) -> Agent:
    """An agent for one episode of ``scenario``: pass ``env.unwrapped.scenario``."""
    return find_agent(name)(scenario, seed)
